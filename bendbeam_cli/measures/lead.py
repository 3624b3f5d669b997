"""By how much each optimised beam leads the best baseline of the same hardware."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.codebook import losses
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import figure
from bendbeam_cli.measures.zones import margins
from bendbeam_cli.ndarrays import db
from bendbeam_cli.schemes import optimised


@dataclass(frozen=True, eq=False, kw_only=True)
class Lead:
    lead_db: float | None = figure("Lead over the best baseline (dB)")
    lead_over: str | None = figure()


def lead(measured: Measurement) -> Figures:
    """Only if a baseline needs the same hardware: a lead over simpler ones alone would be the
    hardware's. Codebooks of one size are compared by their loss. Only beams that keep the zones
    count."""
    schemes, sizes = (
        measured.source.schemes,
        {name: d.drive.settings.shape[:-1] for _, name, d in measured},
    )
    levels = {
        name: float(-losses(measured, row).max() if sizes[name] else db(measured.objective(row)))
        for row, name, _ in measured
        if name in schemes and (margins(measured, row) >= 0).all()
    }
    for name in filter(optimised, levels):
        scheme = schemes[name]
        baselines = [
            n
            for n in levels
            if not optimised(n) and levels[n] > -np.inf and sizes[n] == sizes[name]
        ]
        if rivals := [rival for rival in baselines if schemes[rival].hardware == scheme.hardware]:
            # A loss is against the hardware's own best, so only like hardware compares.
            rivals = (
                rivals if sizes[name] else [r for r in baselines if scheme.can_take(schemes[r])]
            )
            best = max(rivals, key=levels.__getitem__)
            yield name, Lead(lead_db=levels[name] - levels[best], lead_over=best)
