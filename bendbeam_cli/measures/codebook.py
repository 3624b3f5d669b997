"""What a codebook gives each target, beside the best beam for that target alone.

The *loss* at a target is the ratio of the two, in dB.
"""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.objective import Delivery
from bendbeam_cli.design.region import Region
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import dataset, scalar
from bendbeam_cli.ndarrays import Ints, Real, db

# The cells over which a range's mean loss is taken.
CELLS = 2000


@dataclass(frozen=True, eq=False, kw_only=True)
class CodebookLoss:
    beams: int | None = scalar("", "main", "beams")
    """K, the size of the codebook."""
    worst_loss_db: float | None = scalar("Worst loss (dB)", "main", "worst\nloss")
    """The greatest of `loss`, or over a continuous band the greatest at any frequency."""
    mean_loss_db: float | None = scalar("Mean loss (dB)", "main", "mean\nloss")
    """Over the targets and subcarriers, in dB. A range counts as one target, with its own mean."""
    between_worst_loss_db: float | None = scalar(
        "Worst loss between the scenes (dB)", "scenes", "loss between\nscenes"
    )
    shown_beam: int | None = scalar()
    """The beam in the maps, which serves the nominal scene's weakest target."""
    serving: Ints | None = dataset("serving", None)
    """(M,), or with a band (subcarriers, M): the codebook's beam for each target."""
    loss: Real | None = dataset("loss", "dB")
    """Of the same shape: against the best beam of the same hardware for that target alone."""


def codebook_loss(measured: Measurement) -> Records:
    regions = measured.provider.stored_regions
    for beam in filter(measured.is_codebook, measured.beams):
        reported = [measured.reported[region] for region in regions]
        serving = np.hstack([_serving(delivery, beam) for delivery in reported])
        loss = np.hstack([_loss_db(delivery, beam) for delivery in reported])[: len(serving)]
        if not measured.provider.offsets.any():
            loss, serving = loss[0], serving[0]
        by_target = np.concatenate([_mean_losses(measured, beam, region) for region in regions])
        record = CodebookLoss(
            beams=len(beam.state.settings),
            worst_loss_db=worst_loss_db(measured, beam),
            mean_loss_db=float(by_target.mean()),
            shown_beam=shown_beam(measured, beam),
            serving=serving,
            loss=loss,
        )
        yield beam.name, record


def worst_loss_db(measured: Measurement, beam: MeasuredBeam) -> float:
    deliveries = [measured.delivered[region] for region in measured.provider.regions]
    return float(max(_loss_db(delivery, beam).max() for delivery in deliveries))


def shown_beam(measured: Measurement, beam: MeasuredBeam) -> int:
    """The codebook's beam that serves the nominal scene's weakest target."""
    deliveries = [measured.delivered[region] for region in measured.provider.nominal.regions]
    subcarriers = len(measured.provider.offsets)
    power = np.concatenate([one.power[beam.index, :subcarriers].ravel() for one in deliveries])
    serving = np.concatenate([_serving(one, beam).ravel() for one in deliveries])
    return int(serving[power.argmin()])


def _loss_db(delivery: Delivery, beam: MeasuredBeam) -> Real:
    """(subcarriers, points). A loss of nothing is +0, which prints without a sign."""
    assert delivery.share is not None
    return 0.0 - db(delivery.share[beam.index])


def _serving(delivery: Delivery, beam: MeasuredBeam) -> Ints:
    assert delivery.serving is not None
    return np.asarray(delivery.serving[beam.index])


def _mean_losses(measured: Measurement, beam: MeasuredBeam, region: Region) -> Real:
    """The mean over the subcarriers at each sample. A range has one value: the mean over the
    middles of equal cells."""
    if not region.is_range:
        loss_db = _loss_db(measured.delivered[region], beam)
        return np.asarray(loss_db[: len(region.offsets)].mean(axis=0))
    low, high = region.samples.min(axis=0), region.samples.max(axis=0)
    cells_per_axis = round(CELLS ** (1 / (low < high).sum()))
    middles = np.linspace(low, high, 2 * cells_per_axis + 1)[1::2]
    axes = [np.unique(axis) for axis in middles.T]
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    on_subcarriers = replace(region, whole_band=False)
    return np.array([_loss_db(measured.delivery_at(on_subcarriers, points), beam).mean()])
