"""By how much each keep-out zone is kept."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import dataset, figure
from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.scenes.sites import SILENCE
from bendbeam_cli.schemes import optimised


@dataclass(frozen=True, eq=False, kw_only=True)
class Margins:
    keep_out_margin_db: float | None = figure("Keep-out margin (dB)", "main", "keep-out\nmargin")
    """The least of `keep_out_margins`. Negative where a zone is broken."""
    keep_out_margins: Real | None = dataset("keep_out_margins", "dB")
    """(Z,): by how much each of `Run.zones` is quieter than it must be."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Zones:
    zones: Real | None = dataset("keep_out/bounds", "m")
    """(Z, 2, 3): each zone's lowest and highest x, y and z."""
    zones_below: Real | None = dataset("keep_out/below", "dB")


def zones(measured: Measurement) -> Figures:
    if not (keys := measured.ensemble.scenario.keep_out):
        return
    below = np.array([zone.below for zone in keys])
    yield None, Zones(zones=measured.ensemble.scene.zone_bounds, zones_below=below)
    for row, name, design in measured:
        if (own := margins(measured, row)).min() < 0 and (optimised(name) or measured.evaluated):
            cause = " It was designed on another channel." * bool(design.model)
            if design.drive.device.hardware.discrete and not (cause or measured.evaluated):
                cause = (
                    " Its phases are too coarse for that null: make them finer, or lower 'below'."
                )
            measured.monitor.warn(
                f"{name} breaks keep_out.{own.argmin()} by {-own.min():.2f} dB.{cause}"
            )
        yield name, Margins(keep_out_margins=own, keep_out_margin_db=float(own.min()))


def margins(measured: Measurement, row: int) -> Real:
    """(Z,) in dB: each zone's least over all scenes, which is endless if nothing reaches it."""
    each = [
        [measured.zones[z].power[row].min() for z in one.zones] for one in measured.ensemble.listed
    ]
    headroom = np.min(each, axis=0)
    return np.where(headroom * SILENCE > 0.5, np.inf, db(headroom * measured.objective(row)))
