"""What a codebook gives each target, beside the best beam for that target alone."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import dataset, figure
from bendbeam_cli.ndarrays import Ints, Real, db
from bendbeam_cli.scenes.source import Site

# The cells over which a range's mean loss is taken.
CELLS = 2000


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    beams: int | None = figure("", "main", "beams")
    """K, the size of the codebook."""
    worst_loss_db: float | None = figure("Worst loss (dB)", "main", "worst\nloss")
    """The greatest of `loss`."""
    mean_loss_db: float | None = figure("Mean loss (dB)", "main", "mean\nloss")
    """Over the targets, in dB. A range counts as one target, with its own mean."""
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
                mean_loss_db=float(
                    np.concatenate([_losses_of(measured, row, s) for s in sites]).mean()
                ),
                shown_beam=shown_beam(measured, row),
                serving=serving.astype(int),
                loss=-db(share) + 0.0,
            )
            yield name, record


def _losses_of(measured: Measurement, row: int, site: Site) -> Real:
    """At each sample; or, of a range, the mean over the middles of equal cells."""
    row += len(measured.drives)
    if not site.ranged:
        return np.asarray(-db(measured.delivered[site].power[row]).mean(axis=0))
    low, high = site.samples.min(axis=0), site.samples.max(axis=0)
    count = round(CELLS ** (1 / (low < high).sum()))
    axes = np.linspace(low, high, 2 * count + 1)[1::2].T
    points = np.stack(np.meshgrid(*map(np.unique, axes)), axis=-1).reshape(-1, 3)
    return np.array([-db(measured.probe(site, points)[row]).mean()])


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
