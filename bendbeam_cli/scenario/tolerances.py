"""The keys of the elements' random faults."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from bendbeam_cli.reading import limits, units
from bendbeam_cli.scenario.fields import KeyFault, Number, Section, count


class Tolerances(Section):
    phase_error: Annotated[float, Number(units.ANGLE, 0)] = 0.0
    """The rms of each element's Gaussian phase error, such as 10 deg."""
    amplitude_error: Annotated[float, Number(units.GAIN, 0, 20)] = 0.0
    """The rms of each element's Gaussian error of gain in dB, such as 0.5 dB."""
    dead_elements: Annotated[float, Number(units.SHARE, 0)] = 0.0
    """The chance that an element is dead, such as 2%."""
    trials: Annotated[int, count(1, limits.TRIALS)] = 1000

    @model_validator(mode="after")
    def _meant(self) -> Self:
        if self.phase_error > math.pi / 2:
            value = f"{self.phase_error:g}"
            raise KeyFault("phase_error", f"{value} rad is over 90°; did you mean '{value} deg'?")
        if self.dead_elements >= 1:
            raise KeyFault("dead_elements", "is a share of the array; write it as in 2% or 0.02")
        if not self.model_fields_set & {"phase_error", "amplitude_error", "dead_elements"}:
            raise ValueError("give at least one of phase_error, amplitude_error and dead_elements")
        return self
