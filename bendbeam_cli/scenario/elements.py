"""The keys of measured hardware: a table of states.

It takes in what its file holds, so that a stored scenario stands alone.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.weight_table import read_states
from bendbeam_cli.scenario.fields import CONTEXT, KeyFault, Number, Section

# A measured amplitude may be this much over one through rounding alone.
MOST_AMPLITUDE = 1 + 1e-9


@dataclass(frozen=True)
class Amplitude(Number):
    """Marks a key as a ratio of fields, plain or in dB."""

    def read(self, value: object, wavelength: float | None) -> float:
        number, unit = units.split(value)
        return super().read(
            10 ** min(float(number) / 20, 99) if unit == "db" else value, wavelength
        )


class StateKeys(Section):
    amplitude: Annotated[float, Amplitude(low=0)] = 1.0
    """From 0 to 1, or in dB: the part of the arriving field that the element sends on."""
    phase: Annotated[float, Number(units.ANGLE, -1e3, 1e3)] = 0.0
    """Such as 160 deg. A bare number is in radians."""

    @model_validator(mode="after")
    def _is_passive(self) -> Self:
        if self.amplitude > MOST_AMPLITUDE:
            message = (
                f"{self.amplitude:g} is over 1, so the element would add power; divide all by "
                f"the greatest"
            )
            raise KeyFault("amplitude", message)
        return self


def _from_file(value: Any) -> Any:
    if not isinstance(value, str):
        for phase in (
            (one.get("phase") for one in value if isinstance(one, dict))
            if isinstance(value, list)
            else ()
        ):
            if phase is not None and not units.split(phase)[1] and abs(units.split(phase)[0]) > 7:
                raise ValueError(f"a bare phase is in radians; did you mean '{phase} deg'?")
        return value
    states = read_states(CONTEXT.get().find(value), CONTEXT.get().notes)
    return [{"amplitude": float(abs(one)), "phase": float(np.angle(one))} for one in states]


States = Annotated[list[StateKeys], Field(max_length=limits.STATES), BeforeValidator(_from_file)]
