"""A user's own array of numbers as the columns of a channel, or the reason why it is none."""

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.reading.arrays import not_numbers, other_than_numbers
from bendbeam_cli.scenes import memory
from bendbeam_cli.solver import Columns

# A target's power under each convention, for the channel as its owner gave it.
FORMULAS = {"paper": "|sum_n conj(w_n) h_n|^2", "engineering": "|sum_n w_n h_n|^2"}
# With each column's largest entry within these, no power leaves the range of a float.
SMALLEST, LARGEST = 1e-100, 1e100
# Between the columns' gains, in dB. Past it, powers leave the range of single precision.
MOST_SPREAD = 200.0
# The most columns that a message lists.
LISTED = 8


def as_array(columns: Columns) -> Complex:
    """H as users see it: (N, M), or (N, M, K) where targets have several columns."""
    if columns.group == 1:
        return columns.matrix
    return columns.matrix.reshape(columns.elements, columns.targets, columns.group)


def checked_columns(channel: ArrayLike, convention: str, source: str) -> Columns:
    """H in the paper's convention. `source` is what to call it in a message."""
    try:
        values = np.asarray(channel)
    except ValueError:
        raise InputError(f"{source}: its rows differ in length. Give one full array.") from None
    other = other_than_numbers(values.dtype)
    if other:
        raise not_numbers(source, other)
    _check_shape(values, source)
    # One layout in memory, so that every file format gives the same digits.
    matrix = np.ascontiguousarray(values, dtype=complex).reshape(len(values), -1)
    if convention == "engineering":
        matrix = matrix.conj()
    columns = Columns(matrix, group=matrix.shape[1] // values.shape[1])
    _check_finite(as_array(columns), source)
    _check_levels(columns, source)
    return columns


def _check_shape(values: np.ndarray, source: str) -> None:
    if values.ndim not in (2, 3) or not values.size:
        remedy = "Reshape or index it"
        if not values.size:
            remedy = "Fill it"
        elif values.ndim == 1:
            remedy = "For one target, use H[:, None]"
        raise InputError(
            f"{source}: has shape {values.shape}, but a channel is (N, M) for N elements and M "
            f"targets, or (N, M, K) for K receive elements. {remedy}."
        )
    needed = memory.BASE + memory.of_matrix(len(values), values.size // len(values))
    available = memory.available()
    if needed > available:
        raise InputError(
            f"{source}: solving shape {values.shape} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:.1f} GB is available. Use fewer elements or targets."
        )


def _check_finite(values: Complex, source: str) -> None:
    bad = ~np.isfinite(values)
    if bad.any():
        where = tuple(map(int, np.unravel_index(np.argmax(bad), bad.shape)))
        kind = "nan" if np.isnan(values[where]) else "inf"
        raise InputError(
            f"{source}: holds {kind} at {where}, counted from 0 (entries that are not finite: "
            f"{bad.sum():,}). Replace them; 0 means that no signal passes."
        )


def _check_levels(columns: Columns, source: str) -> None:
    by_target = columns.matrix.reshape(columns.elements, columns.targets, -1)
    peaks = np.abs(by_target).max(axis=(0, 2))
    dark = np.flatnonzero(peaks == 0).tolist()
    if dark:
        which = ", ".join(map(str, dark[:LISTED]))
        if len(dark) > LISTED:
            which += f" and {len(dark) - LISTED} more"
        subject = f"columns {which} are" if len(dark) > 1 else f"column {which} is"
        raise InputError(
            f"{source}: {subject} all zero, counted from 0, so no beam delivers anything there. "
            "Remove such targets; or, if the elements are the columns, transpose the array."
        )
    for column in (np.argmin(peaks), np.argmax(peaks)):
        if not SMALLEST <= peaks[column] <= LARGEST:
            raise InputError(
                f"{source}: the largest entry of column {column} is {peaks[column]:.3g}, outside "
                f"{SMALLEST:g} to {LARGEST:g}. Scale the array; that does not change the weights."
            )
    levels = db(columns.gains)
    if np.ptp(levels) > MOST_SPREAD:
        raise InputError(
            f"{source}: column {np.argmin(levels)} is {np.ptp(levels):.0f} dB weaker than column "
            f"{np.argmax(levels)}, counted from 0, past the limit of {MOST_SPREAD:g} dB. "
            "Remove the targets that nothing reaches."
        )
