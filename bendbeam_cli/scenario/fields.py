"""The base of every section of a scenario, and the kinds of value that its keys take."""

import difflib
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.origin import canonical
from bendbeam_cli.reading.text import quoted


def without_nulls(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: value for key, value in data.items() if value is not None}
    return data


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        return without_nulls(data)


@dataclass(frozen=True)
class Context:
    """What validation needs from outside the key at hand."""

    wavelength: float | None
    folders: Sequence[Path]
    """Where a named file is sought, in this order."""
    polarisation: str | None = None
    """The axis along which E is taken to lie at walls and obstacles, if that is known to matter."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out in reading, for a run to warn of."""

    def find(self, name: str) -> Path:
        # The second spelling is for a name written on Windows.
        paths = [folder / one for folder in self.folders for one in (name, name.replace("\\", "/"))]
        return next(filter(os.path.exists, paths), paths[-1])


NO_SCENARIO = Context(None, ())
CONTEXT = ContextVar("CONTEXT", default=NO_SCENARIO)
"""That of the scenario that is being validated."""


class KeyFault(ValueError):
    """Raised by a section about one of its own keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Number:
    """Marks a key as a number with an optional unit, from `low` to `high` inclusive."""

    dimension: units.Dimension = units.PURE
    low: float = -1e100
    high: float = 1e100
    whole: bool = False
    endless: bool = False
    """Whether ±inf is allowed as well."""

    def read(self, value: object, wavelength: float | None) -> float:
        number = units.quantity(value, self.dimension, wavelength)
        if math.isinf(number) and self.endless:
            return number
        if self.low > 0 >= number:
            level = next(iter(self.dimension.levels), None)
            hint = f"; for a level, add its unit, such as {level}" if level else ""
            raise ValueError(f"must be above zero, not {quoted(value)}{hint}")
        if not self.low <= number <= self.high:
            side, limit = ("least", self.low) if number < self.low else ("most", self.high)
            shown = f"{limit:,.0f}" if self.whole else f"{limit:g} {self.dimension.unit}".strip()
            raise ValueError(f"{quoted(value)} is past the limit; it must be at {side} {shown}")
        if self.whole and number != round(number):
            raise ValueError(f"must be a whole number, not {quoted(value)}")
        return round(number) if self.whole else number + 0.0

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: self.read(value, CONTEXT.get().wavelength), handler(source)
        )

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        return {"type": ["integer" if self.whole else "number", "string"]}


Length = Annotated[float, Number(units.LENGTH, -limits.LENGTH, limits.LENGTH)]
Depth = Annotated[float, Number(units.LENGTH, 0, limits.LENGTH)]
Size = Annotated[float, Number(units.LENGTH, 1e-12, limits.LENGTH)]
Edge = Annotated[float, Number(units.LENGTH, -limits.LENGTH, limits.LENGTH, endless=True)]


def count(low: int, high: int) -> Number:
    return Number(low=low, high=high, whole=True)


def _switch(value: object) -> bool:
    if (word := units.fold(str(value))) not in units.BOOLEANS:
        raise ValueError(f"expected true or false, not {quoted(value)}")
    return units.BOOLEANS[word]


Switch = Annotated[bool, BeforeValidator(_switch)]


def choose(value: object, choices: Iterable[str]) -> str:
    """The one of `choices` that `value` names, in any letter case."""
    choices, name = list(choices), canonical(units.fold(str(value)))
    if name not in choices:
        hint = f"did you mean {close}?" if (close := closest(name, choices)) else "choose one"
        raise ValueError(f"{quoted(value)} is not among {', '.join(choices)}; {hint}")
    return name


def one_of(literal: Any) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, get_args(literal)))


def closest(name: str, choices: list[str]) -> str | None:
    """The choice that `name` is a slip for, or that has it at the start or the end of a word."""
    close = difflib.get_close_matches(name[:80], choices, 1, 0.7)
    edges = f"_{name}", f"{name}_"
    parts = [one for one in choices if len(name) > 2 and any(e in f"_{one}_" for e in edges)]
    return next(iter(close + parts), None)


def _two(value: object) -> object:
    if not isinstance(value, list):
        raise ValueError(f"expected two values, as in [0.06, 0.16], not {quoted(value)}")
    if len(value) != 2:
        hint = "; if a comma is a decimal comma, write a point" if len(value) > 2 else ""
        raise ValueError(f"expected two values, not {len(value)}{hint}")
    return value


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError(f"must rise, as [low, high], but goes from {pair[0]:g} to {pair[1]:g} m")
    return pair


@dataclass(frozen=True)
class NumberOrRange(Number):
    """Marks a key as one such number, or as a rising pair of them."""

    def read(self, value: object, wavelength: float | None) -> Any:
        if not isinstance(value, list | tuple):
            return super().read(value, wavelength)
        _two(list(value))
        low, high = (Number.read(self, end, wavelength) for end in value)
        return _rising((low, high))

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        one = super().__get_pydantic_json_schema__(_, __)
        return {"anyOf": [one, {"type": "array", "items": one, "minItems": 2, "maxItems": 2}]}


TWO, RISING = BeforeValidator(_two), AfterValidator(_rising)


def by_type(union: Any) -> BeforeValidator:
    """Checks the `type` key of a choice between the sections in `union`."""

    def check(value: object) -> object:
        names = [tag(section) for section in get_args(union)]
        if not isinstance(value, dict):
            raise ValueError(f"expected keys such as 'type: {names[0]}', not {quoted(value)}")
        if value.get("type") is None:
            raise KeyFault("type", f"missing; add it, with one of {', '.join(names)}")
        try:
            return value | {"type": choose(value["type"], names)}
        except ValueError as error:
            raise KeyFault("type", str(error)) from None

    return BeforeValidator(check)


def tag(section: type[Section]) -> str:
    """The value of the section's `type` key; empty if it has none."""
    key = section.model_fields.get("type")
    return get_args(key.annotation)[0] if key else ""


def parts_of(annotation: Any) -> Iterator[Any]:
    """A type and everything named inside it."""
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)
