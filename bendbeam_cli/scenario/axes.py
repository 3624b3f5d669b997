"""A dotted key with several values, as `vary` and `uncertain` give them."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.origin import Key, Origin, dotted, parse_key, refusal
from bendbeam_cli.reading.settings import flag_value
from bendbeam_cli.reading.text import plain, quoted
from bendbeam_cli.scenario.fields import Number, Section, count, parts_of

# Keys whose values are never numbers or ranges.
TEXTS = ("name", "file")
MIXED_UNITS = "some values have a unit and some have none; give each its unit"


@dataclass(frozen=True)
class Axis:
    key: Key
    values: list[Any]
    place: str

    @cached_property
    def has_null(self) -> bool:
        return None in self.values

    @cached_property
    def units(self) -> set[str]:
        """The units of its numbers other than zero; a bare number's is empty."""
        found = set()
        for value in self.values:
            with suppress(ValueError):
                number, unit = units.split(str(value))
                found |= {unit} if number and number.is_finite() else set()
        return found

    @property
    def mixes_units(self) -> bool:
        """Whether a bare number, which is in SI, stands among numbers with units."""
        return "" in self.units and len(self.units) > 1 and self.key[-1] not in TEXTS


def axes_under(section: str, data: Any, origin: Origin) -> list[Axis]:
    """The axes in the `data` of a section that maps dotted keys to their values."""
    if not isinstance(data, dict | None):
        example = "expected dotted keys with values, as in 'trajectory.beta: [0.001, 0.002]'"
        raise InputError(origin.say((section,), example))
    axes = []
    for name, values in (data or {}).items():
        place = origin.places.get((section, name), section)
        listed = values if isinstance(values, list) else split_values(as_written(values), place)
        axes.append(axis_of(parse_key(name), listed, place))
    return axes


def split_values(text: str, place: str) -> list[Any]:
    """The values in a text, split at the commas that are outside brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += character
    found = [flag_value(piece, place) for piece in pieces if piece.strip()]
    if faults := [fault for document in found for fault in document.faults]:
        raise refusal(faults)
    return [document.data for document in found]


def axis_of(key: Key, items: list[Any], place: str) -> Axis:
    values: list[Any] = []
    try:
        for item in items:
            ranged = isinstance(item, str) and ":" in item and key[-1] not in TEXTS
            values += _range(item) if ranged else [item]
            if isinstance(item, str) and item.startswith("00") and item.isdecimal():
                raise ValueError(units.comma_advice(f"0,{item}"))
            if len(values) > limits.SWEEP_POINTS:
                raise ValueError(f"past the limit of {limits.SWEEP_POINTS:,} values; use fewer")
        if not values:
            raise ValueError("no values; give them as A,B,C or FIRST:LAST:COUNT")
        axis = Axis(key, values, place)
        if axis.mixes_units:
            raise ValueError(MIXED_UNITS)
        value, times = Counter(map(as_written, values)).most_common(1)[0]
        if times > 1:
            raise ValueError(
                f"{quoted(value)} comes {times} times; list it once. A range is FIRST:LAST:COUNT"
            )
    except ValueError as error:
        raise InputError(f"{place}: {dotted(key)}: {error}") from None
    return axis


def _range(text: str) -> list[str]:
    """FIRST:LAST:COUNT, with both ends included; add :log for even ratios."""
    parts = [units.fold(part) for part in text.split(":")]
    try:
        if len(parts) < 3 or parts[3:] not in ([], ["log"]):
            raise ValueError("it has the wrong parts")
        if not parts[2].isdecimal():
            raise ValueError("COUNT is the number of values, not a step or an end")
        size = int(count(2, limits.SWEEP_POINTS).read(parts[2], None))
        first, last, unit = _in_one_unit(units.split(parts[0]), units.split(parts[1]))
        if not math.isfinite(last - first) or (parts[3:] and not first * last > 0):
            raise ValueError("its ends must be finite, and of one sign for log")
    except ValueError as error:
        raise ValueError(
            f"{quoted(text)} is not a range FIRST:LAST:COUNT or FIRST:LAST:COUNT:log ({error})"
        ) from None
    values = (np.geomspace if parts[3:] else np.linspace)(first, last, size)
    if not parts[3:]:
        values[np.abs(values) < 1e-13 * abs(last - first)] = 0
    return [f"{value:.12g} {unit}".strip() for value in values]


def _in_one_unit(first: tuple[Decimal, str], last: tuple[Decimal, str]) -> tuple[float, float, str]:
    for dimension in units.DIMENSIONS:
        known = {units.fold(unit): unit for unit in dimension.units}
        if first[1] in known and last[1] in known and first[1] != last[1]:
            ends = (units.convert(*end, dimension, None) for end in (first, last))
            return next(ends), next(ends), dimension.unit
    if first[1] != last[1] and not any(end == (Decimal(0), "") for end in (first, last)):
        raise ValueError("give both ends a unit")
    unit = first[1] or last[1]
    spelt = (name for d in units.DIMENSIONS for name in d.units if units.fold(name) == unit)
    return float(first[0]), float(last[0]), next(spelt, unit)


def as_written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_written, value))}]"
    return "null" if value is None else plain(str(value))


def resolved_at(scenario: Section, key: Key, written: Any) -> tuple[float | str, str]:
    """The value there and its unit: a number in SI, or else text."""
    value: Any = scenario
    unit = ""
    for part in key:
        if isinstance(value, Section) and isinstance(part, str):
            field = type(value).model_fields.get(part)
            inside = [*field.metadata, *parts_of(field.annotation)] if field else []
            unit = next((kind.dimension.unit for kind in inside if isinstance(kind, Number)), "")
            value = getattr(value, part, None)
        elif isinstance(value, dict):
            value = value.get(part)
        else:
            listed = isinstance(value, list | tuple) and isinstance(part, int) and part < len(value)
            value = value[part] if listed else None
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value, unit
    return value if isinstance(value, str) else as_written(written), ""
