"""The keys of measured hardware: a table of states.

It takes in what its file holds, so that a stored scenario stands alone.
"""

import itertools
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.codes import name_key, state_name
from bendbeam_cli.reading.document import NULLS
from bendbeam_cli.reading.states import MOST_AMPLITUDE, read_states
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.fields import CONTEXT, KeyFault, Number, Section

# A bare phase past this, which is 2π rounded up, was meant in degrees.
MOST_BARE_PHASE = 7


@dataclass(frozen=True)
class Amplitude(Number):
    """Marks a key as a ratio of fields, plain or in dB."""

    def read(self, value: object, wavelength: float | None) -> float:
        number, unit = units.split(value)
        return super().read(
            10 ** min(float(number) / 20, 99) if unit == "db" else value, wavelength
        )


def _name(value: object) -> str:
    if isinstance(value, dict | list) or not state_name(str(value)):
        raise ValueError(f"expected a name such as ON or 01, not {quoted(value)}")
    return state_name(str(value))


def _never_null(name: str) -> str:
    """A space makes YAML quote a name such as None, which would else come back as no name."""
    return f"{name} " if name.lower() in NULLS else name


class StateKeys(Section):
    name: Annotated[str, BeforeValidator(_name), PlainSerializer(_never_null)] | None = None
    """Its code in exported and evaluated files. By default that is its place, from 0."""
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


class StateFile(Section):
    file: str
    """A CSV with a row for each state."""
    parameter: str | None = None
    """The S-parameter to read, such as S21, if the file has several. By default the strongest."""


def _from_file(value: Any) -> Any:
    """The states as a list, whichever way they are given."""
    if isinstance(value, list):
        _require_radians([one.get("phase") for one in value if isinstance(one, dict)])
        return value
    if isinstance(value, str):
        value = {"file": value}
    if not isinstance(value, dict):
        return value
    if not isinstance(value.get("file"), str) or value.keys() - StateFile.model_fields.keys():
        raise ValueError("expected a list, a CSV's name, or as in {file: cell.csv, parameter: S21}")
    keys, context = StateFile.model_validate(value), CONTEXT.get()
    carrier = SPEED_OF_LIGHT / (context.wavelength or 1)
    table = read_states(context.find(keys.file), carrier, keys.parameter)
    context.notes.extend(table.notes)
    names = table.names or itertools.repeat(None)
    return [
        {"name": name, "amplitude": float(abs(state)), "phase": float(np.angle(state))}
        for name, state in zip(names, table.values, strict=False)
    ]


def _require_radians(phases: list[Any]) -> None:
    for phase in filter(None, phases):
        number, unit = units.split(phase)
        if not unit and abs(number) > MOST_BARE_PHASE:
            raise ValueError(f"a bare phase is in radians; did you mean '{phase} deg'?")


def _named_apart(states: list[StateKeys]) -> list[StateKeys]:
    keys = {name_key(state.name) for state in states if state.name}
    if keys and len(keys) < len(states):
        raise ValueError("give each state a name of its own, or give none a name")
    return states


StateList = Annotated[list[StateKeys], Field(max_length=limits.STATES)]
States = Annotated[StateList, BeforeValidator(_from_file), AfterValidator(_named_apart)]
