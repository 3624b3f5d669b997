"""A sweep's grid of scenarios, from `vary:` in a file and from `--vary`."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.origin import Key, dotted, parse_key, refusal
from bendbeam_cli.reading.text import plain, quoted
from bendbeam_cli.scenario.fields import Number, Section, count, parts_of
from bendbeam_cli.scenario.load import Draft, assignment, flag_value
from bendbeam_cli.scenario.model import Scenario

# Keys whose values are never numbers or ranges.
TEXTS = ("name", "file")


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
        """Those of its numbers other than zero; a bare number's is empty."""
        found = set()
        for value in self.values:
            with suppress(ValueError):
                number, unit = units.split(str(value))
                found |= {unit} if number and number.is_finite() else set()
        return found


@dataclass(frozen=True)
class Study:
    """Points are in grid order, the last axis changing fastest. They are made as they are asked
    for, so that a long study takes no more memory than a short one."""

    draft: Draft
    axes: list[Axis]

    @classmethod
    def of(cls, draft: Draft, flags: Sequence[str] = ()) -> "Study":
        """A flag or a `--set` replaces the file's values for the same key. Without any axis,
        there is one point."""
        settings = [key for key, place in draft.origin.places.items() if place == "--set"]
        axes = {axis.key: axis for axis in _file_axes(draft) if axis.key not in settings}
        given = [assignment(flag, "--vary", "array.elements=128,256") for flag in flags]
        for key, text in given:
            if [other for other, _ in given].count(key) > 1:
                raise InputError(f"--vary {dotted(key)}: given twice; list its values once")
            axes[key] = _axis(key, _split(text), "--vary")
        for index, key in enumerate(axes):
            for earlier in [*settings, *list(axes)[:index]]:
                if earlier[: len(key)] == key:
                    raise InputError(
                        f"{axes[key].place}: {dotted(key)}: its values would replace those given "
                        f"for {dotted(earlier)}; remove one of the two"
                    )
        data = {key: value for key, value in draft.data.items() if key != "vary"}
        study = cls(replace(draft, data=data), list(axes.values()))
        if math.prod(study.shape) > limits.SWEEP_POINTS:
            raise InputError(
                f"A grid of {' × '.join(map(str, study.shape))} points is past the limit of "
                f"{limits.SWEEP_POINTS:,}. Use fewer values, or split the study."
            )
        return study

    @property
    def shape(self) -> list[int]:
        return [len(axis.values) for axis in self.axes]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def scenario(self, index: int) -> Scenario:
        draft = self.draft
        for axis, value in zip(self.axes, self._values(index), strict=True):
            draft = draft.changed(axis.key, value, axis.place)
        return draft.scenario()

    def scenarios(self) -> Iterator[tuple[int, Scenario]]:
        """Every valid point with its index; then one error with all the others' faults."""
        faults: dict[str, None] = {}
        for index in range(len(self)):
            try:
                yield index, self.scenario(index)
            except InputError as error:
                faults |= dict.fromkeys(str(error).split("\n"))
        if faults:
            raise refusal(faults)

    def label(self, index: int) -> str:
        pairs = zip(self.axes, self._values(index), strict=True)
        return ", ".join(f"{dotted(axis.key)} = {_written(value)}" for axis, value in pairs)

    def parameters(self, index: int, scenario: Scenario) -> list[tuple[float | str, str]]:
        """For each axis, the point's value and its unit: a number in SI, or else text. A value
        must not depend on the other axes, so under a varied carrier, wavelengths stay as such."""
        carrier_varies = any(axis.key == ("carrier_frequency",) for axis in self.axes)
        found = []
        for axis, written in zip(self.axes, self._values(index), strict=True):
            value, unit = _resolved(scenario, axis.key, written)
            relative = carrier_varies and unit == "m" and axis.units & set(units.WAVELENGTHS)
            if axis.has_null or (relative and relative != axis.units):
                value, unit = _written(written), ""
            elif relative:
                value, unit = float(units.split(written)[0]), "lambda"
            found.append((value, unit))
        return found

    def _values(self, index: int) -> list[Any]:
        where = np.unravel_index(index, self.shape) if self.axes else ()
        return [axis.values[i] for axis, i in zip(self.axes, where, strict=True)]


def _file_axes(draft: Draft) -> list[Axis]:
    vary = draft.data.get("vary") or {}
    if not isinstance(vary, dict):
        example = "expected dotted keys with values, as in 'trajectory.beta: [0.001, 0.002]'"
        raise InputError(draft.origin.say(("vary",), example))
    return [
        _axis(
            parse_key(name),
            values if isinstance(values, list) else _split(_written(values)),
            draft.origin.places.get(("vary", name), "vary"),
        )
        for name, values in vary.items()
    ]


def _split(text: str) -> list[Any]:
    """At the commas that are outside brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += character
    found = [flag_value(piece, "--vary") for piece in pieces if piece.strip()]
    if faults := [fault for document in found for fault in document.faults]:
        raise refusal(faults)
    return [document.data for document in found]


def _axis(key: Key, items: list[Any], place: str) -> Axis:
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
        if "" in axis.units and len(axis.units) > 1 and key[-1] not in TEXTS:
            raise ValueError("some values have a unit and some have none; give each its unit")
        value, times = Counter(map(_written, values)).most_common(1)[0]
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


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return "null" if value is None else plain(value)


def _resolved(scenario: Scenario, key: Key, written: Any) -> tuple[float | str, str]:
    value: Any = scenario
    unit = ""
    for part in key:
        if isinstance(value, Section) and isinstance(part, str):
            field = type(value).model_fields.get(part)
            inside = [*field.metadata, *parts_of(field.annotation)] if field else []
            unit = next((kind.dimension.unit for kind in inside if isinstance(kind, Number)), "")
            value = getattr(value, part, None)
        else:
            listed = isinstance(value, list | tuple) and isinstance(part, int) and part < len(value)
            value = value[part] if listed else None
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value, unit
    return value if isinstance(value, str) else _written(written), ""
