"""The keys of measured hardware: a table of states, and an element's pattern.

Each takes in what its file holds, so that a stored scenario stands alone.
"""

import base64
import binascii
import itertools
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.codes import name_key, state_name
from bendbeam_cli.reading.document import NULLS
from bendbeam_cli.reading.patterns import read_pattern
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
States = Annotated[
    StateList,
    BeforeValidator(_from_file, json_schema_input_type=StateList | str | StateFile),
    AfterValidator(_named_apart),
]


class PatternKeys(Section):
    file: str | None = None
    """A CSV of θ, φ, gain and phase, or an .ffd file of HFSS."""
    table: str | None = None
    """What the file held, as a stored scenario has it."""

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        if self.file is None:
            try:
                self.pattern()
            except (ValueError, IndexError, OverflowError, binascii.Error):
                raise KeyFault(
                    "file", "missing, and there is no whole table; name a CSV or an .ffd"
                ) from None
            return self
        context = CONTEXT.get()
        try:
            theta, phi, field = read_pattern(
                context.find(self.file), SPEED_OF_LIGHT / (context.wavelength or 1), context.notes
            )
        except ValueError as error:
            raise KeyFault("file", str(error)) from None
        numbers = np.concatenate([field.shape, theta, phi, field.ravel().view(float)]).astype("<f4")
        return self.model_copy(
            update={"file": None, "table": base64.b64encode(numbers.tobytes()).decode()}
        )

    def pattern(self) -> Tabulated:
        """The table is base64 of single floats: the counts of θ and φ, those angles in degrees, and
        the field's real and imaginary parts."""
        numbers = np.frombuffer(base64.b64decode(self.table or ""), "<f4").astype(float)
        rows, columns = numbers[:2].astype(int)
        theta, phi, field = np.split(numbers[2:], [rows, rows + columns])
        if rows < 2 or not np.isfinite(numbers).all():
            raise ValueError("not a table")
        return Tabulated(
            np.radians(theta), np.radians(phi), field.view(complex).reshape(rows, columns)
        )
