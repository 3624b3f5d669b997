"""A user's own matrix as the source of a channel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from bendbeam_cli.devices.device import Device
from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.devices.phase_bits import PhaseShifters
from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.reading.arrays import not_numbers, other_than_numbers
from bendbeam_cli.reading.origin import dotted
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.explain import explain
from bendbeam_cli.scenario.fields import count
from bendbeam_cli.scenario.model import Solver
from bendbeam_cli.scenario.streams import Goal, hardware_faults
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.scenes.streams import Streams
from bendbeam_cli.schemes import ANALOG, DIGITAL
from bendbeam_cli.solver import Columns, PhaseBits

# A target's power under each convention, for the channel as its owner gave it.
FORMULAS = {"paper": "|sum_n conj(w_n) h_n|^2", "engineering": "|sum_n w_n h_n|^2"}
# With each column's largest entry within these, no power leaves the range of a float.
SMALLEST, LARGEST = 1e-100, 1e100
# Between the columns' gains, in dB. Past it, powers leave the range of single precision.
MOST_SPREAD = 200.0
# In dB, either way: past it, the noise or the signal is lost in rounding.
MOST_SNR = 130.0
LISTED = 8


@dataclass(frozen=True)
class Request:
    """What to design for a matrix."""

    schemes: Sequence[str]
    convention: str
    phase_bits: int | None
    keys: Solver
    streams: "StreamRequest | None" = None

    @classmethod
    def of(
        cls,
        schemes: Sequence[str] | None,
        convention: str,
        phase_bits: int | None,
        streams: "StreamRequest | None" = None,
        **keys: object,
    ) -> "Request":
        """Raises `InputError` for a bad argument. `keys` are those of a scenario's `solver`."""
        known, analog = (["dbf", "hbf", "zf", "mrt"], "hbf") if streams else (["abf", "dbf"], "abf")
        schemes = schemes or [n for n in known if n != "hbf" or (streams and streams.chains)]
        for name in (name for name in schemes if name not in known):
            how = "with" if streams else "without"
            choices = f"{', '.join(known[:-1])} or {known[-1]}"
            raise InputError(
                f"scheme: {quoted(name)} cannot be designed from a matrix {how} streams. "
                f"Choose {choices}."
            )
        if streams and (keys.get("gap") or keys.get("method", "auto") != "auto"):
            raise InputError("gap and method are for one shared stream. Leave them out.")
        if streams and streams.chains and "hbf" not in schemes:
            raise InputError("chains: apply only to hbf. Add that scheme, or leave them out.")
        if convention not in FORMULAS:
            raise InputError(f"convention: {quoted(convention)} must be paper or engineering.")
        if phase_bits is not None and analog not in schemes:
            raise InputError(
                f"phase_bits: applies only to {analog}. Add that scheme, or leave it out."
            )
        try:
            bits = None if phase_bits is None else count(1, 8).read(str(phase_bits), None)
        except ValueError as error:
            raise InputError(f"phase_bits: {error}") from None
        try:
            given = {key: str(value) for key, value in keys.items() if value is not None}
            checked = Solver.model_validate(given)
        except ValidationError as error:
            faults = [f"{dotted(key)}: {message}" for key, message in explain(error)]
            raise InputError("\n".join(faults)) from None
        return cls(
            list(dict.fromkeys(schemes)), convention, int(bits) if bits else None, checked, streams
        )


@dataclass(frozen=True)
class StreamRequest:
    """A stream for each column of a matrix. The fields are named as those of its result."""

    streams: str
    snr_db: float
    chains: int | None
    wiring: str | None

    @classmethod
    def of(
        cls, goal: str | None, snr_db: float | None, chains: int | None, wiring: str | None
    ) -> "StreamRequest | None":
        if goal is None:
            if (snr_db, chains, wiring) != (None, None, None):
                raise InputError(
                    "An SNR, chains and wiring are for several streams. Give streams too."
                )
            return None
        if goal not in get_args(Goal):
            raise InputError(f"streams: {quoted(goal)} must be min_sinr or sum_rate.")
        if snr_db is None or not abs(snr_db) < np.inf:
            raise InputError("streams: need an SNR. Give the transmit power over the noise, in dB.")
        if wiring not in (None, "full", "partial"):
            raise InputError(f"wiring: {quoted(wiring)} must be full or partial.")
        return cls(goal, float(snr_db), chains, wiring)

    def check(self, columns: Columns, schemes: Sequence[str]) -> None:
        """Raise `InputError` unless this channel can carry a stream for each of its columns."""
        shape = columns.elements, columns.targets
        for key, fault in hardware_faults(self.streams, schemes, self.chains, self.wiring, shape):
            raise InputError(f"{key}: {fault}.")
        if columns.group > 1:
            raise InputError(
                "streams: need one column for each user. Combine the receive elements first."
            )
        if np.abs(levels := db(columns.gains) + self.snr_db).max() > MOST_SNR:
            span = f"{levels.min():.0f} to {levels.max():.0f} dB"
            raise InputError(
                f"The users would have an SNR of {span}. Give the transmit power over the noise."
            )
        if np.unique(columns.matrix, axis=1).shape[1] < columns.targets:
            raise InputError(
                "streams: two columns are the same, so no array can tell them apart. Remove one."
            )


class Matrix(Source):
    """One site, whose points are the numbers of the matrix's targets. With streams, each target
    is a user with a site of its own."""

    def __init__(
        self, columns: Columns, keys: Solver, bits: int | None, asked: StreamRequest | None = None
    ) -> None:
        self.keys, numbers = keys, np.arange(columns.targets, dtype=float)[:, None]
        self.sites = self.stored_sites = [Site(numbers, known={None: columns})]
        analog = PhaseShifters(PhaseBits(bits), bits=bits) if bits else Device(ANALOG)
        self.devices = {ANALOG: analog, DIGITAL: Device(DIGITAL)}
        if asked:
            self.sites = self.stored_sites = [
                Site(numbers[:1], known={None: columns.take([user])})
                for user in range(len(numbers))
            ]
            self.users, size, hybrid = [[site] for site in self.sites], columns.elements, None
            if chains := asked.chains:
                runs = np.arange(size) * chains // size if asked.wiring == "partial" else None
                hybrid = Hybrid.of(size, chains, runs, bits)
            each = Hybrid.of(size, len(numbers), None, bits)
            self.streams = Streams(asked.streams, 10 ** (asked.snr_db / 10), None, hybrid, each)


def as_array(columns: Columns) -> Complex:
    """H as users see it: (N, M), or (N, M, K) where targets have several columns."""
    grouped = columns.matrix.reshape(columns.elements, columns.targets, columns.group)
    return grouped if columns.group > 1 else columns.matrix


def checked_columns(channel: ArrayLike, convention: str, source: str) -> Columns:
    """H in the paper's convention. `source` is what to call it in a message."""
    try:
        values = np.asarray(channel)
    except ValueError:
        raise InputError(f"{source}: its rows differ in length. Give one full array.") from None
    if other := other_than_numbers(values.dtype):
        raise not_numbers(source, other)
    if values.ndim not in (2, 3) or not values.size:
        remedy = "For one target, use H[:, None]" if values.ndim == 1 else "Reshape or index it"
        raise InputError(
            f"{source}: has shape {values.shape}, but a channel is (N, M) for N elements and M "
            f"targets, or (N, M, K) for K receive elements. {remedy if values.size else 'Fill it'}."
        )
    elements, width = len(values), values.size // len(values)
    need = memory.BASE + memory.of_matrix(elements, width)
    if need > (free := memory.available()):
        raise InputError(
            f"{source}: solving shape {values.shape} needs about {need / 1e9:,.1f} GB of memory, "
            f"and {free / 1e9:.1f} GB is available. Use fewer elements or targets."
        )
    # One layout in memory, so that every file format gives the same digits.
    matrix = np.ascontiguousarray(values, dtype=complex).reshape(elements, width)
    matrix = matrix.conj() if convention == "engineering" else matrix
    _check_values(columns := Columns(matrix, width // values.shape[1]), source)
    return columns


def _check_values(columns: Columns, source: str) -> None:
    values = as_array(columns)
    if (bad := ~np.isfinite(values)).any():
        where = tuple(map(int, np.unravel_index(np.argmax(bad), bad.shape)))
        kind = "nan" if np.isnan(values[where]) else "inf"
        raise InputError(
            f"{source}: holds {kind} at {where}, counted from 0 (entries that are not finite: "
            f"{bad.sum():,}). Replace them; 0 means that no signal passes."
        )
    peaks = np.abs(values).reshape(columns.elements, columns.targets, -1).max(axis=(0, 2))
    if dark := np.flatnonzero(peaks == 0).tolist():
        which = ", ".join(map(str, dark[:LISTED]))
        which += f" and {len(dark) - LISTED} more" * (len(dark) > LISTED)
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
