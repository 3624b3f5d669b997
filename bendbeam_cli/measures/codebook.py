"""What a codebook gives each target, beside the best beam for that target alone."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import dataset, figure
from bendbeam_cli.ndarrays import Ints, Real, db


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    beams: int | None = figure("", "main", "beams")
    """K, the size of the codebook."""
    worst_loss_db: float | None = figure("Worst loss (dB)", "main", "worst\nloss")
    """The greatest of `loss`."""
    between_worst_loss_db: float | None = figure(
        "Worst loss between the scenes (dB)", "scenes", "loss between\nscenes"
    )
    shown_beam: int | None = figure()
    """The beam in the maps, which serves the nominal scene's weakest target."""
    serving: Ints | None = dataset("serving", None)
    """(M,), or with a band (subcarriers, M): the codebook's beam for each target."""
    loss: Real | None = dataset("loss", "dB")
    """Of the same shape: against the best beam of the same hardware for that target alone."""


def service(measured: Measurement) -> Figures:
    count, sites = len(measured.drives), measured.source.stored_sites
    for row, name, design in measured:
        if design.drive.settings.ndim > 1:
            rows = np.dstack([measured.reported[s].power[row + count :: count] for s in sites])
            share, serving = rows if measured.source.offsets.any() else rows[:, 0]
            record = Service(
                beams=len(design.drive.settings),
                worst_loss_db=float(losses(measured, row).max()),
                shown_beam=shown_beam(measured, row),
                serving=serving.astype(int),
                loss=-db(share) + 0.0,
            )
            yield name, record


def losses(measured: Measurement, row: int) -> Real:
    """The worst loss on each site, in dB."""
    shares = [measured.least(row + len(measured.drives), [site]) for site in measured.source.sites]
    return -db(shares) + 0.0


def shown_beam(measured: Measurement, row: int) -> int:
    if measured.drives[row].settings.ndim == 1:
        return 0
    site = min(measured.ensemble.nominal.sites, key=lambda site: measured.least(row, [site]))
    power, _, serving = measured.delivered[site].power[row :: len(measured.drives)]
    return int(serving.flat[power.argmin()])
