"""By how much each keep-out zone is kept."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.design.region import SILENCE
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import dataset, scalar
from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.scenes.provider import SceneProvider


@dataclass(frozen=True, eq=False, kw_only=True)
class Margins:
    keep_out_margin_db: float | None = scalar("Keep-out margin (dB)", "main", "keep-out\nmargin")
    """The least of `keep_out_margins`. Negative where a zone is broken."""
    keep_out_margins: Real | None = dataset("keep_out_margins", "dB")
    """(Z,): by how much each of `Run.zones` is quieter than it must be."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Zones:
    zones: Real | None = dataset("keep_out/bounds", "m")
    """(Z, 2, 3): each zone's lowest and highest x, y and z."""
    zones_below: Real | None = dataset("keep_out/below", "dB")


def zones(measured: Measurement, scenes: SceneProvider) -> Records:
    if not scenes.zones:
        return
    below = np.array([zone.below for zone in scenes.scenario.keep_out])
    yield None, Zones(zones=scenes.scene.zone_bounds, zones_below=below)
    for beam in measured.beams:
        margins = margins_db(measured, beam)
        if margins.min() < 0 and not beam.is_baseline:
            fault = f"{beam.name} breaks keep_out.{margins.argmin()} by {-margins.min():.2f} dB."
            measured.monitor.warn(fault + _cause(beam))
        yield beam.name, Margins(keep_out_margins=margins, keep_out_margin_db=float(margins.min()))


def margins_db(measured: Measurement, beam: MeasuredBeam) -> Real:
    """(Z,): each zone's least margin over all scenes. It is endless if nothing reaches the zone."""
    by_scene = [
        [measured.headroom[zone].power[beam.index].min() for zone in zones]
        for zones in measured.provider.zones_by_scene
    ]
    headroom = np.min(by_scene, axis=0)
    silent = headroom > 0.5 / SILENCE
    return np.where(silent, np.inf, db(headroom * measured.weakest_score(beam)))


def strongest_in_zones(measured: Measurement, beam: MeasuredBeam) -> float:
    """The greatest power at any point of any zone, in any scene."""
    powers = []
    for zone, headroom in measured.headroom.items():
        assert zone.below_db is not None
        raised_power = 1 / headroom.power[beam.index].min()
        powers.append(raised_power / 10 ** (zone.below_db / 10))
    return float(max(powers))


def _cause(beam: MeasuredBeam) -> str:
    """A sentence on why a beam that was designed to keep the zones does not."""
    if beam.design.model:
        return " It was designed on another channel."
    if beam.scheme and beam.state.device.hardware.discrete:
        return " Its phases are too coarse for that null: make them finer, or lower 'below'."
    return ""
