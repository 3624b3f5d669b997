"""From a result and a scan to their comparison: the fit, its figures, and the doubts about it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bendbeam_cli.checks.probe import check_reach, warn_of_points
from bendbeam_cli.comparing.comparison import DEPTH_DB, Comparison
from bendbeam_cli.comparing.model import BeamModel
from bendbeam_cli.comparing.shift import (
    FEW_POINTS,
    MANY_POINTS,
    FittedShift,
    ShiftSearch,
    agreement_of,
    correlation_of,
    telling_points,
)
from bendbeam_cli.errors import InputError
from bendbeam_cli.exports.one_beam import chosen_beam
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Mask, Points, Real, db
from bendbeam_cli.parallel import one_blas_thread
from bendbeam_cli.reading import units
from bendbeam_cli.reading.scans import Scan
from bendbeam_cli.results import Run
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes.probe import PointProbe
from bendbeam_cli.scenes.scene import Scene

# A match is poor under this correlation, or over this rms difference in dB.
LEAST_CORRELATION, MOST_RMS_DB = 0.9, 3.0
# From this correlation on, only the weak points can differ.
CLOSE_CORRELATION = 0.99
# A mirror image fits far better if it leaves under this part of 1 − a, and gains this much in a.
MIRROR_SHARE, MIRROR_LEAD = 1 / 3, 0.003
# A shift is at its limit from this part of it on.
AT_THE_LIMIT = 0.98
# In dB. If most of a scan lies this near its peak, noise rules the correlation.
LEAST_RANGE_DB = 3.0
# A scan that is this many times as far away as the targets was probably given in another unit.
FAR_SCAN = 50
# The fewest places that can tell anything, without a shift and with one.
LEAST_PLACES, LEAST_FOR_A_SHIFT = 4, 10


def compare(
    run: Run,
    scan: Scan,
    monitor: Monitor,
    *,
    scheme: str | None = None,
    beam: int | None = None,
    shift: float | str | None = None,
) -> Comparison:
    """`shift` is the greatest offset to fit along each axis: in metres, or as text with a unit."""
    scenario = scenario_of(run.scenario)
    name, weights = _weights_of(run, scheme, beam)
    limit = 0.0 if shift is None else _limit_of(shift, scenario.wavelength)
    _check_scan(scan, limit)
    for note in scan.notes:
        monitor.warn(note)
    if scenario.receiver:
        monitor.warn("receiver: is left out, since a scan is held against an isotropic point")
    box = np.array([scan.points.min(axis=0) - limit, scan.points.max(axis=0) + limit])
    with one_blas_thread():
        probe = PointProbe(scenario, box, np.float32)
        check_reach(probe, scan.source)
        model = BeamModel(probe, weights, monitor)
        if limit:
            search = _search_for(model.for_a_search(), scan, box, limit)
            fit = search.best()
            modelled = model.power(scan.points + fit.shift)
            mirrors = _mirrors_by_search(search, fit.agreement)
        else:
            modelled = model.power(scan.points)
            fit = FittedShift(np.zeros(3), np.zeros(3), agreement_of(scan.power, modelled))
            mirrors = _mirrors_in_place(model, scan, modelled)
        warn_of_points(probe, scan.points + fit.shift, f"{scan.source}: of its points", monitor)
    is_bright = scan.power >= scan.power.max() * 10 ** (-DEPTH_DB / 10)
    is_compared = is_bright & (modelled > 0)
    _check_lit(scan, is_compared)
    gain_db, rms_db = _gain_and_rms(scan.power[is_compared], modelled[is_compared])
    correlation = correlation_of(scan.power, modelled)
    faults = [
        *_of_a_poor_match(scan, correlation, rms_db, has_shift=bool(limit)),
        *_of_a_far_scan(scan, probe.scene),
        *_of_darkness(is_bright, is_compared),
        *_of_the_limit(fit.shift, limit),
        *_of_mirrors(mirrors),
    ]
    for fault in faults:
        monitor.warn(f"{scan.source}: {fault}")
    return Comparison(
        name=run.name,
        source=scan.source,
        scheme=name,
        _scheme_as_typed=run.spellings.beam(name),
        _is_in_watts=scan.is_in_watts,
        beam=beam,
        gain_db=gain_db,
        shift=fit.shift,
        shift_error=fit.error,
        correlation=correlation,
        rms_db=rms_db,
        matches=not faults,
        points=scan.points,
        scan_power=scan.power,
        model_power=modelled,
        warnings=tuple(monitor.warnings),
    )


# What is asked for


def _weights_of(run: Run, scheme: str | None, index: int | None) -> tuple[str, Complex]:
    """The scheme's name, and the rows (S, N) that were sent together: one, or all the streams."""
    name, beam = chosen_beam(run, scheme)
    weights = np.atleast_2d(beam.weights)
    if index is None and beam.beams and len(weights) > 1:
        raise InputError(
            f"{name} is a codebook of {len(weights)} beams. Say which was scanned with --beam, "
            "counted from 0."
        )
    if index is None:
        return name, weights
    if beam.weights.ndim == 1:
        raise InputError(f"--beam is for a codebook or for streams, and {name} is one beam.")
    if not 0 <= index < len(weights):
        raise InputError(f"--beam {index}: those of {name} count from 0 to {len(weights) - 1}.")
    return name, weights[[index]]


def _limit_of(shift: float | str, wavelength: float) -> float:
    try:
        limit = units.quantity(shift, units.LENGTH, wavelength)
    except ValueError as error:
        raise InputError(f"--shift: {error}.") from None
    if not 0 <= limit < 1:
        raise InputError(
            f"--shift: {limit:g} m is not from 0 to under 1 m. Give the greatest offset with its "
            "unit, as in 5mm."
        )
    return limit


def _check_scan(scan: Scan, limit: float) -> None:
    places, least = (
        len(np.unique(scan.points, axis=0)),
        LEAST_FOR_A_SHIFT if limit else LEAST_PLACES,
    )
    if places < least:
        fit = "a shift" if limit else "a gain"
        raise InputError(f"{scan.source}: to fit {fit} takes {least} places, and it has {places}.")
    if not np.ptp(scan.power):
        raise InputError(f"{scan.source}: has the same power everywhere. Is it the right column?")


def _check_lit(scan: Scan, is_lit: Mask) -> None:
    if not is_lit.any():
        raise InputError(
            f"{scan.source}: the model has no power where the scan has. Give its places in the "
            "scene's frame, and their unit in the headings, as in x_mm."
        )


# The fit


def _search_for(model: BeamModel, scan: Scan, box: Real, limit: float) -> ShiftSearch:
    power = model.quick_power(box, scan.points[telling_points(scan.power, FEW_POINTS)])
    model.monitor.progress("fitting the shift")
    peak = scan.points[power(scan.points).argmax()]
    return ShiftSearch(power, scan.points, scan.power, limit, model.probe.scenario.wavelength, peak)


def _gain_and_rms(measured: Real, modelled: Real) -> tuple[float, float]:
    """Both in dB. A fit of the amplitudes is not swayed by the model's nulls, as one in dB is."""
    gain = (np.sqrt(measured * modelled).sum() / modelled.sum()) ** 2
    differences = db(measured / (gain * modelled))
    return float(db(gain)), float(np.sqrt(np.mean(differences**2)))


Mirrors = dict[str, tuple[float, float]]
"""By axis: the agreement of the scan with the model, and that of its mirror image."""


def _mirror_images(points: Points) -> Iterator[tuple[str, Points]]:
    """For each axis along which the points spread, their mirror image about their middle."""
    for axis in np.flatnonzero(np.ptp(points, axis=0)):
        image = points.copy()
        image[:, axis] = points[:, axis].min() + points[:, axis].max() - points[:, axis]
        yield "xyz"[axis], image


def _mirrors_in_place(model: BeamModel, scan: Scan, modelled: Real) -> Mirrors:
    some = telling_points(scan.power, MANY_POINTS)
    own = agreement_of(scan.power[some], modelled[some])
    if own > 1 - MIRROR_LEAD:
        return {}
    return {
        axis: (own, agreement_of(scan.power[some], model.power(image[some])))
        for axis, image in _mirror_images(scan.points)
    }


def _mirrors_by_search(search: ShiftSearch, own: float) -> Mirrors:
    """Each image gets a shift of its own. `own` is the scan's agreement in the same search."""
    if own > 1 - MIRROR_LEAD:
        return {}
    return {
        axis: (own, replace(search, points=image).rough().agreement)
        for axis, image in _mirror_images(search.points)
    }


# What keeps it from being a good match


def _of_a_poor_match(
    scan: Scan, correlation: float, rms_db: float, *, has_shift: bool
) -> Iterator[str]:
    if correlation >= LEAST_CORRELATION and rms_db <= MOST_RMS_DB:
        return
    remedy = "Check the scheme, and the units, origin and directions of the scan's axes"
    if db(np.quantile(scan.power, 0.25) / scan.power.max()) > -LEAST_RANGE_DB:
        remedy = "The scan is nearly flat; if it lies within the beam, scan a wider part"
    elif correlation >= CLOSE_CORRELATION:
        remedy = f"Its bright parts agree, so its noise may lie within {DEPTH_DB:g} dB of its peak"
    elif not has_shift:
        remedy += "; --shift fits an offset"
    yield (
        f"matches poorly, with a correlation of {correlation:.3f} and {rms_db:.2f} dB rms. A good "
        f"match has at least {LEAST_CORRELATION:g} and at most {MOST_RMS_DB:g} dB. {remedy}"
    )


def _of_a_far_scan(scan: Scan, scene: Scene) -> Iterator[str]:
    """In the far field, a scan matches at any scale."""
    distance = np.linalg.norm(scan.points - scene.centre, axis=1).min()
    if distance > FAR_SCAN * scene.reach:
        yield (
            f"lies {distance:.4g} m from the array, and the targets within {scene.reach:.3g} m. A "
            "bare number is in m; give the unit in the headings, as in x_mm"
        )


def _of_darkness(is_bright: Mask, is_compared: Mask) -> Iterator[str]:
    dark = int((is_bright & ~is_compared).sum())
    if dark:
        yield (
            f"the model has no power at {dark:,} of its {is_bright.sum():,} points within "
            f"{DEPTH_DB:g} dB of the peak. The gain and the rms difference leave those out"
        )


def _of_the_limit(shift: Real, limit: float) -> Iterator[str]:
    axes = [
        axis for axis, size in zip("xyz", shift, strict=True) if abs(size) > AT_THE_LIMIT * limit
    ]
    if axes:
        yield (
            f"the shift ends at its limit of {1e3 * limit:g} mm along {' and '.join(axes)}, so the "
            "true offset may be greater. Check the scan's origin, or raise --shift"
        )


def _of_mirrors(mirrors: Mirrors) -> Iterator[str]:
    for axis, (own, mirrored) in mirrors.items():
        is_far_better = 1 - mirrored < MIRROR_SHARE * (1 - own) and mirrored > own + MIRROR_LEAD
        if is_far_better and mirrored >= LEAST_CORRELATION:
            yield (
                f"its mirror image along {axis} fits far better. Check the direction of the "
                f"stage's {axis} axis, and that the array or the plate is not turned over"
            )
