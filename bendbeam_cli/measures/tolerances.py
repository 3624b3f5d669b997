"""A Monte Carlo over the faults of a real array: phase errors and dead elements."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.devices.device import Drive
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import DECIBELS, dataset, figure
from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.scenario.model import Tolerances, say
from bendbeam_cli.schemes import optimised
from bendbeam_cli.solver import Columns

# Trials times elements, or times targets, handled at once; and a zone's entries of H.
BLOCK, ZONE_BLOCK = 500_000, 4_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Trials:
    tolerance_median_db: float | None = figure(
        f"Weakest power, median{DECIBELS}", "faults", "weakest with faults,\nmedian (dB)"
    )
    tolerance_p5_db: float | None = figure(
        f"Weakest power, 5th percentile{DECIBELS}", "faults", "5th\npercentile (dB)"
    )
    tolerance_margin_db: float | None = figure(
        "Keep-out margin with faults, median (dB)", "faults", "keep-out margin,\nmedian (dB)"
    )
    """The median, over the trials, of the least keep-out margin."""
    tolerance_power: Real | None = dataset("tolerance_power", "1")
    """The weakest power in each trial."""


def trials(measured: Measurement) -> Figures:
    """Every scheme meets the same faults, so that their results can be compared. In a range, they
    are felt most at the beam's own minima. In a zone, they scatter power to any point."""
    ensemble, seed = measured.ensemble, measured.source.keys.seed
    if (keys := ensemble.scenario.tolerances) is None:
        return
    for row, name, design in measured:
        parts = [
            site.at(np.vstack([site.points, measured.delivered[site].holes(row, np.inf)]))
            if site.ranged
            else site.columns()
            for site in ensemble.sites
        ]
        powers = _powers(design.drive, Columns.join(parts), keys, seed)
        weakest = np.concatenate([power.min(axis=1) for power in powers])
        loudest, margin = np.zeros_like(weakest), None
        for zone in ensemble.zones:
            points = measured.zones[zone].points
            size = len(points) * len(ensemble.offsets) * ensemble.scene.aperture.size
            for some in np.array_split(points, min(len(points), size // ZONE_BLOCK + 1)):
                powers = _powers(design.drive, zone.at(some), keys, seed)
                loudest = np.maximum(loudest, np.concatenate([p.max(axis=1) for p in powers]))
            ratios = np.divide(
                weakest, loudest, out=np.full_like(weakest, np.inf), where=loudest > 0
            )
            margin = float(db(np.median(ratios)))
        if margin is not None and margin < 0 and (optimised(name) or measured.evaluated):
            message = f"{name} breaks a zone by {-margin:.1f} dB or more in half of the trials"
            measured.monitor.warn(say(ensemble.scenario, "tolerances", message))
        median, low = db(np.percentile(weakest, [50, 5])).tolist()
        yield (
            name,
            Trials(
                tolerance_median_db=median,
                tolerance_p5_db=low,
                tolerance_margin_db=margin,
                tolerance_power=weakest,
            ),
        )


def _powers(drive: Drive, columns: Columns, keys: Tolerances, seed: int) -> Iterator[Real]:
    """Blocks of (trials, targets), from a codebook's strongest beam. A dead element's power is
    lost, not shared out."""
    phases, deaths = np.random.default_rng(seed).spawn(2)
    step = max(1, BLOCK // max(columns.matrix.shape) // len(np.atleast_2d(drive.weights)))
    for first in range(0, keys.trials, step):
        shape = min(step, keys.trials - first), columns.elements
        errors = np.exp(-1j * keys.phase_error * phases.standard_normal(shape))
        yield drive.power(columns, errors * (deaths.random(shape) >= keys.dead_elements)).max(
            axis=1
        )
