"""A Monte Carlo over the faults of a real array: errors of phase and of gain, and dead elements.

Every scheme meets the same faults, so that their results can be compared. A dead element's power
is lost, and is not shared out among the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.design.band import DENSE, SPARSE, columns_over_band
from bendbeam_cli.design.points import MOST_DIPS
from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import DECIBELS, dataset, scalar
from bendbeam_cli.measures.scores import score_record
from bendbeam_cli.measures.streams import rate_with_faults
from bendbeam_cli.ndarrays import Points, Real, chunks, db
from bendbeam_cli.physics.targets.line import Line
from bendbeam_cli.scenario.tolerances import Tolerances
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion
from bendbeam_cli.solver import Columns

# The numbers that are held at once: for a block of trials, and for a zone's part of H.
BLOCK, ZONE_BLOCK = 500_000, 4_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class ToleranceSpread:
    tolerance_median_db: float | None = scalar(
        f"Weakest power, median{DECIBELS}", "faults", "weakest with faults,\nmedian (dB)"
    )
    tolerance_p5_db: float | None = scalar(
        f"Weakest power, 5th percentile{DECIBELS}", "faults", "5th\npercentile (dB)"
    )
    tolerance_margin_db: float | None = scalar(
        "Keep-out margin with faults, median (dB)", "faults", "keep-out margin,\nmedian (dB)"
    )
    """The median, over the trials, of the least keep-out margin."""
    tolerance_power: Real | None = dataset("tolerance_power", "1")
    """The weakest power in each trial."""


def trials(measured: Measurement, scenes: SceneProvider) -> Records:
    keys = scenes.scenario.tolerances
    if keys is None:
        return
    for beam in measured.beams:
        by_user = _least_scores(measured, beam, keys)
        weakest = by_user.min(axis=1)
        median_db, low_db = db(np.percentile(weakest, [50, 5])).tolist()
        scores = score_record(
            scenes.objective, by_trial=weakest, trials_median_db=median_db, trials_p5_db=low_db
        )
        margin_db = _median_margin_db(measured, beam, keys, weakest)
        yield beam.name, scores
        yield beam.name, ToleranceSpread(tolerance_margin_db=margin_db)
        yield beam.name, rate_with_faults(measured, by_user)


def _least_scores(measured: Measurement, beam: MeasuredBeam, keys: Tolerances) -> Real:
    """(trials, users): each user's least power or SINR. A path counts as one more user."""
    provider = measured.provider
    parts = {region: _sensitive_columns(measured, beam, region) for region in provider.regions}
    owners = [-1 if region.user is None else region.user for region in parts]
    users = np.repeat(owners, [columns.targets for columns in parts.values()])
    columns, blocks = Columns.join(list(parts.values())), []
    for power in powers_with_faults(beam.state, columns, keys, provider.options.seed):
        scores = provider.objective.scores(power, users)
        blocks.append([scores[:, users == user].min(axis=1) for user in np.unique(owners)])
    return np.hstack(blocks).T


def _sensitive_columns(measured: Measurement, beam: MeasuredBeam, region: Region) -> Columns:
    """Those of the `_sensitive_points`. Over a band, faults are felt most in the beam's dips."""
    points = _sensitive_points(measured, beam, region)
    columns = columns_over_band(measured.provider, region, points, SPARSE)
    if not region.whole_band:
        return columns
    judge = measured.provider.objective.score_judge(region)
    (dips,) = region.dips([beam.state], points, judge, below=np.inf)
    dips = dips.deepest(MOST_DIPS)
    return Columns.join([columns, region.columns_between(points, dips.points, dips.offsets)])


def _sensitive_points(measured: Measurement, beam: MeasuredBeam, region: Region) -> Points:
    """The samples. In a range, faults are felt most at the beam's own minima. They make
    new minima too, which the coarse points are close enough to find in an area, but not on a line.
    """
    is_line = isinstance(region, SceneRegion) and isinstance(region.shape, Line)
    if is_line and region.between_samples and measured.thorough:
        minima = measured.delivered[region].weak_points(beam.index)
        return np.vstack([region.dense_points(), minima])
    if not region.is_range:
        return region.samples
    minima = measured.delivered[region].weak_points(beam.index)
    return np.vstack([region.coarse_points, minima])


def _median_margin_db(
    measured: Measurement, beam: MeasuredBeam, keys: Tolerances, weakest: Real
) -> float | None:
    """The median of the least keep-out margin, given the `weakest` power in each trial."""
    provider = measured.provider
    if not provider.zones:
        return None
    entries_per_point = len(provider.offsets) * beam.state.weights.shape[-1]
    loudest = np.zeros_like(weakest)
    for zone in provider.zones:
        # Faults scatter power to any point of a zone, and not just to the beam's own peaks.
        points = measured.headroom[zone].points
        for some in chunks(len(points), entries_per_point, ZONE_BLOCK):
            columns = columns_over_band(provider, zone, points[some], DENSE)
            blocks = powers_with_faults(beam.state, columns, keys, provider.options.seed)
            peaks = np.concatenate([power.max(axis=(1, 2)) for power in blocks])
            loudest = np.maximum(loudest, peaks)
    margins = np.divide(weakest, loudest, out=np.full_like(weakest, np.inf), where=loudest > 0)
    margin_db = float(db(np.median(margins)))
    if margin_db < 0 and not beam.is_baseline:
        message = f"{beam.name} breaks a zone by {-margin_db:.1f} dB or more in half of the trials"
        measured.monitor.warn(provider.located("tolerances", message))
    return margin_db


def powers_with_faults(
    state: DeviceState, columns: Columns, keys: Tolerances, seed: int
) -> Iterator[Real]:
    """Blocks of (trials, rows of the weights, targets). The faults depend only on the `seed`."""
    for_phases, for_deaths, for_gains = np.random.default_rng(seed).spawn(3)
    shifters = state.device.shifters_per_element
    rows = len(np.atleast_2d(state.weights))
    numbers_per_trial = max(columns.matrix.shape) * max(rows, shifters)
    for block in chunks(keys.trials, numbers_per_trial, BLOCK):
        count = len(range(keys.trials)[block])
        errors = keys.phase_error * for_phases.standard_normal((count, columns.elements, shifters))
        alive = for_deaths.random((count, columns.elements, 1)) >= keys.dead_elements
        gains_db = keys.amplitude_error * for_gains.standard_normal(alive.shape)
        amplitudes = alive * 10 ** (gains_db / 20)
        yield state.power_with_faults(columns, np.exp(-1j * errors) * amplitudes)
