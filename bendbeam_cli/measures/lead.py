"""By how much each optimised beam leads the best baseline that its hardware could send too."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.codebook import worst_loss_db
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import scalar
from bendbeam_cli.measures.zones import margins_db


@dataclass(frozen=True, eq=False, kw_only=True)
class Lead:
    lead_db: float | None = scalar("Lead over the best baseline (dB)")
    lead_over: str | None = scalar()
    lead_bits_per_hz: float | None = scalar("Lead over the best baseline (bit/s/Hz)")
    """For the sum rate, in place of `lead_db`."""


def lead(measured: Measurement) -> Records:
    for beam, by_rival in leads(measured).items():
        if not by_rival:
            continue
        best = min(by_rival, key=by_rival.__getitem__)
        if measured.provider.objective.for_rate:
            yield beam.name, Lead(lead_bits_per_hz=by_rival[best], lead_over=best)
        else:
            yield beam.name, Lead(lead_db=by_rival[best], lead_over=best)


def leads(measured: Measurement) -> dict[MeasuredBeam, dict[str, float]]:
    """Each beam's lead over each of its rivals, by the rival's name.

    A lead compares two schemes, so it is only for beams that have a scheme's name. Only beams that
    keep the zones count.
    """
    named = [beam for beam in measured.beams if beam.name in measured.schemes]
    merits = {
        beam: _merit(measured, beam) for beam in named if (margins_db(measured, beam) >= 0).all()
    }
    serving = [one for one in merits if merits[one] > -np.inf]
    return {
        beam: {rival.name: merit - merits[rival] for rival in _rivals(measured, beam, serving)}
        for beam, merit in merits.items()
    }


def _merit(measured: Measurement, beam: MeasuredBeam) -> float:
    """What beams are ranked by, in dB. For the sum rate it is in bit/s/Hz."""
    if measured.is_codebook(beam):
        return -worst_loss_db(measured, beam)
    return measured.provider.objective.merit(measured.least_scores(beam))


def _rivals(
    measured: Measurement, beam: MeasuredBeam, others: list[MeasuredBeam]
) -> list[MeasuredBeam]:
    """The baselines among `others` that an optimised `beam` is fairly compared with."""
    schemes, devices = measured.schemes, measured.provider.devices
    scheme = schemes[beam.name]
    if not scheme.optimised:
        return []
    baselines = [
        other
        for other in others
        if not schemes[other.name].optimised
        and other.state.weights.shape == beam.state.weights.shape
    ]
    same_hardware = [one for one in baselines if schemes[one.name].hardware == scheme.hardware]
    # A codebook's loss is against its own hardware's best, so only like hardware compares.
    if measured.is_codebook(beam):
        return same_hardware
    # With one stream, a lead over simpler hardware alone would be the hardware's, not the design's.
    if not same_hardware and not measured.provider.streams:
        return []
    device = scheme.device(devices)
    return [one for one in baselines if device.can_imitate(schemes[one.name].device(devices))]
