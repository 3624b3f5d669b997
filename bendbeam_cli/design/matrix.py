"""Beams for a channel matrix that is given, with no scene behind it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from bendbeam_cli import solver
from bendbeam_cli.design import proofs
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.reading.arrays import not_numbers, other_than_numbers
from bendbeam_cli.reading.origin import dotted
from bendbeam_cli.reading.text import plain, quoted
from bendbeam_cli.results.records import FORMULAS, Beam, MatrixRun
from bendbeam_cli.scenario.explain import explain
from bendbeam_cli.scenario.fields import count
from bendbeam_cli.scenario.model import Solver
from bendbeam_cli.scenes import memory
from bendbeam_cli.schemes import ANALOG, DIGITAL
from bendbeam_cli.solver import Columns, Hardware, Options, PhaseBits, Stop

# With each column's largest entry within these, no power leaves the range of a float.
SMALLEST, LARGEST = 1e-100, 1e100
# Between the columns' gains, in dB. Past it, powers leave the range of single precision.
MOST_SPREAD = 200.0
LISTED = 8


@dataclass(frozen=True)
class Request:
    """What to design for a matrix."""

    schemes: Sequence[str]
    convention: str
    analog: Hardware
    keys: Solver

    @classmethod
    def of(
        cls, schemes: Sequence[str], convention: str, phase_bits: int | None, **keys: object
    ) -> "Request":
        """Checked. `keys` are those of a scenario's `solver`."""
        for name in schemes:
            if name not in ("abf", "dbf"):
                raise InputError(
                    f"scheme: {quoted(name)} cannot be designed from a matrix. Choose abf or dbf."
                )
        if convention not in FORMULAS:
            raise InputError(f"convention: {quoted(convention)} must be paper or engineering.")
        if phase_bits is not None and "abf" not in schemes:
            raise InputError("phase_bits: applies only to abf. Add that scheme, or leave it out.")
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
        analog = PhaseBits(int(bits)) if bits else ANALOG
        return cls(list(dict.fromkeys(schemes)), convention, analog, checked)


def as_array(columns: Columns) -> Complex:
    """H as users see it: (N, M), or (N, M, K) where targets have several columns."""
    grouped = columns.matrix.reshape(columns.elements, columns.targets, columns.group)
    return grouped if columns.group > 1 else columns.matrix


def solve(
    channel: ArrayLike, request: Request, monitor: Monitor, source: str = "channel", name: str = ""
) -> MatrixRun:
    """`source` is what to call the channel in a message, and `name` on tables and figures."""
    # As in a run: threads only contend, and results stay the same on any core count.
    with threadpool_limits(1):
        columns = _columns(channel, request.convention, source)
        _check_values(columns, source)
        beams: dict[str, Beam] = {}
        rivals: list[Complex] = []
        # DBF starts from ABF, whether that is listed or not, so it is never worse.
        searching = request.keys.method != "sca"
        for scheme, hardware in (("abf", request.analog), ("dbf", DIGITAL)):
            if scheme in request.schemes or (scheme == "abf" and searching):
                gap = request.keys.gap if scheme in request.schemes and columns.group == 1 else None
                options = _options(request, scheme, monitor)
                beams[scheme] = _beam(columns, hardware, options, rivals, gap)
        groups = columns.matrix.T.reshape(columns.targets, columns.group, -1)
        limit = np.linalg.svd(groups, compute_uv=False)[:, 0].min() ** 2
    for scheme in request.schemes:
        gap, reason = request.keys.gap, proofs.GROUPS if columns.group > 1 else None
        if gap and (warning := proofs.shortfall(scheme, beams[scheme], gap, reason)):
            monitor.warn(warning)
        elif beams[scheme].stop_reason == Stop.TIME_LIMIT:
            monitor.warn(f"{scheme} reached the time limit; this is the best beam found by then.")
        elif beams[scheme].stop_reason == Stop.ITERATION_LIMIT:
            remedy = "a higher effort" if searching else "the method auto"
            monitor.warn(f"{scheme} reached its iteration limit; {remedy} may do better.")
    return MatrixRun(
        name=plain(name),
        convention=request.convention,
        **request.keys.model_dump(include={"method", "seed", "effort", "gap", "time_limit"}),
        user_limit_db=float(db(limit)),
        schemes={scheme: beams[scheme] for scheme in request.schemes},
        warnings=tuple(monitor.warnings),
        channel=as_array(columns),
    )


def _columns(channel: ArrayLike, convention: str, source: str) -> Columns:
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
    need = memory.BASE + memory.PER_ENTRY * values.size
    need += memory.PER_ELEMENT * elements + memory.PER_SAMPLE * width
    if need > (free := memory.available()):
        raise InputError(
            f"{source}: solving shape {values.shape} needs about {need / 1e9:,.1f} GB of memory, "
            f"and {free / 1e9:.1f} GB is available. Use fewer elements or targets."
        )
    # One layout in memory, so that every file format gives the same digits.
    matrix = np.ascontiguousarray(values, dtype=complex).reshape(elements, width)
    return Columns(
        matrix.conj() if convention == "engineering" else matrix, width // values.shape[1]
    )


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


def _options(request: Request, scheme: str, monitor: Monitor) -> Options:
    """The time limit starts now."""
    keys = request.keys
    deadline = time.perf_counter() + (keys.time_limit or np.inf)
    report = monitor.about(scheme)
    return Options(
        keys.method, seed=keys.seed, effort=keys.effort, deadline=deadline, report=report
    )


def _beam(
    columns: Columns, hardware: Hardware, options: Options, rivals: list[Complex], gap: float | None
) -> Beam:
    """Adds what it finds to `rivals`."""
    start = time.perf_counter()
    found = solver.solve(columns, hardware, options, rivals)
    weights = hardware.refined(columns, found.weights, options)
    continuous = found.power
    if gap:
        gap = proofs.before_rounding(gap, float(db(continuous) - db(columns.weakest(weights))))
        found = solver.tighten(columns, hardware, proofs.limited(options), found, gap)
        weights = weights if hardware.discrete else found.weights
    rivals += [found.weights, weights]
    power, stop = columns.power(weights), found.stop
    level, bound = float(db(power.min())), float(db(found.bound))
    extras: dict[str, Any] = hardware.settings(weights) | proofs.matrix_fields(found.proof)
    beam = Beam(
        weights=weights,
        power=power,
        min_power_db=level,
        user_power_db=level,
        upper_bound_db=bound,
        gap_db=bound - level,
        stop_reason=stop.value,
        history=found.history,
        seconds=time.perf_counter() - start,
        **extras,
    )
    if not hardware.discrete:
        return beam
    # The bound is for continuous weights, so these have not met it.
    return replace(
        beam,
        stop_reason=(Stop.TIME_LIMIT if options.expired() else stop.unproven).value,
        quantisation_loss_db=float(db(continuous)) - level,
    )
