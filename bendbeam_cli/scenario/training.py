"""The keys of training, and the other keys that cannot stand beside them."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from bendbeam_cli.reading import limits, units
from bendbeam_cli.scenario.fields import KeyFault, Number, Section, count, one_of

Decision = Literal["strongest", "combined", "least_squares"]


class Training(Section):
    trials: Annotated[int, count(2, limits.TRIALS)] = 1000
    """Each draws the uncertain keys and the user's place anew."""
    symbols: Annotated[int, count(1, 10**12)] = 1
    """The pilot symbols in one reading, which divide its noise."""
    decision: Annotated[Decision, one_of(Decision)] = "strongest"
    """strongest sends the probe that read best. combined estimates the channel from all of them
    and from the listed scenes, and least_squares from the readings alone."""
    phase_error: Annotated[float, Number(units.ANGLE, 0)] = 0.0
    """The rms of a Gaussian error in each reading's phase, such as 10 deg."""

    @model_validator(mode="after")
    def _meant(self) -> Self:
        if self.phase_error > math.pi:
            value = f"{self.phase_error:g}"
            raise KeyFault("phase_error", f"{value} rad is over 180°; did you mean '{value} deg'?")
        return self


def faults(scenario: Any) -> Iterator[tuple[str, str]]:
    """Each key of a `Scenario` that does not suit its training, with the reason."""
    keys = scenario.training
    for name, beam in scenario.beams.items():
        has_stages = name in scenario.scheme and len(beam.stages) > 1
        if has_stages and (keys is None or keys.decision != "strongest"):
            message = (
                "has stages, which need training with decision: strongest; set that, or leave "
                "it out of scheme"
            )
            yield f"beams.{name}.swept", message
    if keys is None:
        return
    if scenario.streams:
        yield "streams", "cannot be trained, since a probe is one beam; remove one of the two keys"
    if scenario.trajectory:
        yield "trajectory", "takes no readings, so it cannot be trained; give one user in its place"
    if len(scenario.users) > 1:
        yield "users", "training is for one user, who takes the readings; train each alone"
    if scenario.band:
        yield "band", "training takes one reading at the carrier; remove one of the two keys"
    if scenario.receiver and scenario.receiver.group > 1:
        yield "receiver.combining", "training needs one output to read; set it to fixed"
    if scenario.keep_out and keys.decision != "strongest":
        yield "keep_out", "the beam that training combines ignores zones; use decision: strongest"
    if scenario.link is None:
        message = "missing; training needs the noise, as in {tx_power: 20 dBm, bandwidth: 1 GHz}"
        yield "link", message
