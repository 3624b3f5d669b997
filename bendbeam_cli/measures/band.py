"""What a beam delivers anywhere in the band, between the subcarriers too."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.objective import Score, bits_per_hz
from bendbeam_cli.design.region import SCAN_BLOCK, Region
from bendbeam_cli.errors import BandTooWide
from bendbeam_cli.measures.codebook import worst_loss_db
from bendbeam_cli.measures.link import link_of
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.powers import HOLE_DB
from bendbeam_cli.measures.record import DECIBELS, dataset, scalar
from bendbeam_cli.measures.scores import score_record
from bendbeam_cli.measures.zones import margins_db
from bendbeam_cli.ndarrays import Real, chunks, db
from bendbeam_cli.scenes.provider import SceneProvider

# The steps of the stored curve for each ripple of the power, and the fewest.
PER_RIPPLE, LEAST_STEPS = 16, 256
# In hertz: spans that are closer together than this meet.
MEETING = 1e3


@dataclass(frozen=True, eq=False, kw_only=True)
class BandPowers:
    band_min_power_db: float | None = scalar(
        f"Weakest power anywhere in the band{DECIBELS}", "band", "anywhere in\nthe band"
    )
    """As `min_power_db`, but at every frequency of the band."""
    band_min_sinr_db: float | None = scalar(
        "Least SINR anywhere in the band (dB)", "band", "least SINR\nin the band"
    )
    band_mean_bits_per_hz: float | None = scalar(
        "Mean rate over the band (bit/s/Hz)", "band", "mean rate over\nthe band (bit/s/Hz)"
    )
    """The mean over the band of log₂(1 + the weakest SNR), or with streams of the least SINR."""
    band_curves: Real | None = dataset("band_curves", "1")
    """(curves, C): the weakest power at each of `Run.curve_frequencies`, over all scenes. There is
    a curve for any path's samples, and then one for each user."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BandAxis:
    curve_frequencies: Real | None = dataset("band/curve_frequencies", "Hz")
    """(C,): evenly spaced, and close enough together to show every ripple."""


def over_the_band(measured: Measurement, scenes: SceneProvider) -> Records:
    band = scenes.scenario.band
    if band is None:
        return
    _warn_of_unknown_materials(measured, scenes)
    try:
        yield from list(_records(measured, scenes))
    except BandTooWide as reason:
        if band.continuous:
            raise
        measured.monitor.warn(f"{reason}. The figures hold only on the subcarriers.")


def _records(measured: Measurement, scenes: SceneProvider) -> Records:
    whole = measured
    if not scenes.regions[0].whole_band:
        whole = replace(measured, provider=scenes.over_the_whole_band(), stored_points={})
    offsets = _curve_offsets(measured, scenes)
    yield None, BandAxis(curve_frequencies=scenes.scenario.carrier_frequency + offsets)
    curves = {region: _curves(measured, region, offsets) for region in scenes.regions}
    # The same path or user, in each of the scenes.
    across_scenes = zip(*scenes.regions_by_scene, strict=True)
    least = [np.min([curves[region] for region in same], axis=0) for same in across_scenes]
    powers, scores = np.swapaxes(least, 0, 1)
    for beam, traced in zip(measured.beams, whole.beams, strict=True):
        least_power = whole.least_power(beam.index, whole.provider.regions)
        least_score = whole.least_score(beam.index, whole.provider.regions)
        record = BandPowers(
            band_min_power_db=float(db(least_power)),
            band_mean_bits_per_hz=_mean_bits(beam, scenes, scores[:, beam.index].min(axis=0)),
            band_curves=powers[:, beam.index],
        )
        yield beam.name, record
        yield beam.name, score_record(scenes.objective, in_band_db=float(db(least_score)))
        for fault in _dips(measured, beam, whole, traced):
            message = f"{beam.name} {fault} between the subcarriers. {_remedy(measured, beam)}"
            measured.monitor.warn(scenes.located("band.subcarriers", message))


def _curve_offsets(measured: Measurement, scenes: SceneProvider) -> Real:
    """The steps are a power of two, so that their number does not hang on a rounding error."""
    lowest, highest = scenes.offsets[[0, -1]]
    ripples_per_hertz = max(
        response.cycles.max() / response.span.width
        for region in scenes.regions
        for _, response in region.responses(region.samples)
    )
    ripples_per_hertz += max(np.ptp(state.lags) for state in measured.states)
    steps = max(PER_RIPPLE * ripples_per_hertz * (highest - lowest), LEAST_STEPS)
    offsets = np.linspace(lowest, highest, 2 ** int(np.ceil(np.log2(steps))) + 1)
    return offsets[np.any([span.holds(offsets) for span in scenes.scene.band().spans], axis=0)]


def _curves(measured: Measurement, region: Region, offsets: Real) -> Real:
    """(2, beams, offsets): the least power and the least score over the region, at each offset."""
    objective, states = measured.provider.objective, [beam.state for beam in measured.beams]
    judges = objective.power_judge(region), objective.score_judge(region)
    least = np.full((2, len(states), len(offsets)), np.inf)
    for index, _, spectrum in region.spectra(states, measured.reported[region].points):
        own = spectrum.span.holds(offsets)
        for some in chunks(spectrum.point_count, len(offsets) * spectrum.width, SCAN_BLOCK):
            power = spectrum.at_points(some).scan(offsets[own])
            found = [judge(power).min(axis=1) for judge in judges]
            least[:, index, own] = np.minimum(least[:, index, own], found)
    return least


def _mean_bits(beam: MeasuredBeam, scenes: SceneProvider, scores: Real) -> float | None:
    """From the least score at evenly spaced frequencies. None without a link."""
    link = link_of(beam, scenes)
    if link is None:
        return None
    snr = scenes.objective.as_snr(scores, link.snr_at_unit_power)
    return float(np.trapezoid(bits_per_hz(snr)) / (len(snr) - 1))


def _dips(
    listed: Measurement, beam: MeasuredBeam, whole: Measurement, traced: MeasuredBeam
) -> Iterator[str]:
    """Words for each way in which a beam is worse over the `whole` band than it is reported."""
    if whole is listed:
        return
    reported, found = _figures_db(listed, beam), _figures_db(whole, traced)
    for wording, level_db in reported.items():
        if found[wording] < level_db - HOLE_DB:
            yield wording.format(f"{level_db - found[wording]:.1f} dB")


def _figures_db(measured: Measurement, beam: MeasuredBeam) -> dict[str, float]:
    """What must stay high, by the wording of a warning that it does not."""
    regions = measured.provider.regions
    # Where the score is the power, these two are one.
    least = {
        Score.POWER: measured.least_power(beam.index, regions),
        measured.provider.objective.score: measured.least_score(beam.index, regions),
    }
    figures = {f"falls {{}} below its {score}": db(value) for score, value in least.items()}
    if measured.is_codebook(beam):
        figures["loses {} more than its worst loss"] = -np.array(worst_loss_db(measured, beam))
    if measured.provider.zones:
        figures["has {} less margin in a keep-out zone"] = margins_db(measured, beam).min()
    return {wording: float(level_db) for wording, level_db in figures.items()}


def _remedy(measured: Measurement, beam: MeasuredBeam) -> str:
    if measured.evaluated or beam.is_baseline or beam.design.model:
        return "With band.continuous: true, its figures hold at every frequency"
    return "Set band.continuous: true to design for every frequency"


def _warn_of_unknown_materials(measured: Measurement, scenes: SceneProvider) -> None:
    carrier, spans = scenes.scenario.carrier_frequency, scenes.scene.band().spans
    starts = [scenes.offsets[0], *(span.high for span in spans)]
    ends = [*(span.low for span in spans), scenes.offsets[-1]]
    for start, end in zip(starts, ends, strict=True):
        if end - start > MEETING:
            message = (
                f"a material is not known from {(carrier + start) / 1e9:g} to "
                f"{(carrier + end) / 1e9:g} GHz, so the figures leave those frequencies out; give "
                "its permittivity in place of its name"
            )
            measured.monitor.warn(scenes.located("band.width", message))
