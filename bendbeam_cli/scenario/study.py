"""A sweep's scenarios: a grid from `vary:` in a file and from `--vary`, or a table's rows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.origin import Key, case_clash, dotted, refusal, typed_key
from bendbeam_cli.reading.settings import assignment
from bendbeam_cli.reading.typed_units import WAVELENGTH, unit_of
from bendbeam_cli.scenario.axes import (
    Axis,
    as_written,
    axes_under,
    axis_of,
    resolved_at,
    split_values,
)
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenario.point_table import PointTable
from bendbeam_cli.scenario.poses import fault_of_varying


@dataclass(frozen=True)
class Study:
    """Points are in grid order, the last axis changing fastest. They are made as they are asked
    for, so that a long study takes no more memory than a short one."""

    draft: Draft
    axes: list[Axis]

    @classmethod
    def of(
        cls, draft: Draft, flags: Sequence[str] = (), table: PointTable | None = None
    ) -> "Study":
        """A flag or a `--set` replaces the file's values for the same key. Without any axis or
        `table`, there is one point."""
        settings = [key for key, place in draft.origin.places.items() if place == "--set"]
        in_file = axes_under("vary", draft.data.get("vary") or None, draft.origin)
        axes = {axis.key: axis for axis in in_file if axis.key not in settings}
        given = [assignment(flag, "--vary", "array.elements=128,256") for flag in flags]
        for key, text in given:
            first, *repeats = [typed_key(other) for other, _ in given if other == key]
            if repeats:
                remedy = case_clash(first, repeats[0]) or "list its values once"
                raise InputError(f"--vary {dotted(key)}: given twice; {remedy}")
            axes[key] = axis_of(key, split_values(text, "--vary"), "--vary")
        data = {key: value for key, value in draft.data.items() if key != "vary"}
        draft = replace(draft, data=data)
        if table:
            return TableStudy.of_rows(draft, table, list(axes.values()), settings)
        _check_keys(axes, settings, draft)
        study = cls(draft, list(axes.values()))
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
            draft = draft.changed(axis.key, value, self._place(axis, index))
        return draft.scenario()

    def scenarios(self) -> Iterator[tuple[int, Scenario]]:
        """Every valid point with its index; then one error with all the others' faults."""
        faults: dict[int, str] = {}
        for index in range(len(self)):
            try:
                yield index, self.scenario(index)
            except InputError as error:
                faults[index] = str(error)
        if faults:
            raise self.refusal(faults)

    def refusal(self, faults: Mapping[int, str]) -> InputError:
        """One error for the `faults` of several points, by their indices."""
        return refusal(line for fault in faults.values() for line in fault.split("\n"))

    def label(self, index: int) -> str:
        pairs = zip(self.axes, self._values(index), strict=True)
        return ", ".join(f"{dotted(axis.key)} = {as_written(value)}" for axis, value in pairs)

    def parameters(self, index: int, scenario: Scenario) -> list[tuple[float | str, str]]:
        """For each axis, the point's value and its unit: a number in SI, or else text. A value
        must not depend on the other axes, so under a varied carrier, wavelengths stay as such."""
        pairs = zip(self.axes, self._values(index), strict=True)
        return [self._parameter(axis, written, scenario) for axis, written in pairs]

    def typed_unit(self, axis: Axis) -> str:
        """The unit in which to show an axis. Metres cannot be shown as wavelengths that vary."""
        if self._mixes_wavelengths(axis):
            own = (unit_of([value]) for value in axis.values)
            return next((unit for unit in own if unit not in ("", WAVELENGTH)), "")
        return unit_of(axis.values)

    def _parameter(self, axis: Axis, written: Any, scenario: Scenario) -> tuple[float | str, str]:
        """A grid's axis with a null is text, which programs of earlier releases rely on."""
        if axis.has_null:
            return as_written(written), ""
        value, unit = self._resolved(axis, written, scenario)
        if unit == "m" and self._mixes_wavelengths(axis):
            return as_written(written), ""
        return value, unit

    def _resolved(self, axis: Axis, written: Any, scenario: Scenario) -> tuple[float | str, str]:
        value, unit = resolved_at(scenario, axis.key, written)
        if unit == "m" and self._has_wavelengths(axis) and not self._mixes_wavelengths(axis):
            return float(units.split(written)[0]), WAVELENGTH
        return value, unit

    def _has_wavelengths(self, axis: Axis) -> bool:
        """Whether any of its values is in wavelengths of a carrier that varies."""
        carrier_varies = any(one.key == ("carrier_frequency",) for one in self.axes)
        return carrier_varies and not axis.units.isdisjoint(units.WAVELENGTHS)

    def _mixes_wavelengths(self, axis: Axis) -> bool:
        """Whether it has other lengths beside those."""
        return self._has_wavelengths(axis) and not axis.units.issubset(units.WAVELENGTHS)

    def _values(self, index: int) -> list[Any]:
        where = np.unravel_index(index, self.shape) if self.axes else ()
        return [axis.values[i] for axis, i in zip(self.axes, where, strict=True)]

    def _place(self, axis: Axis, index: int) -> str:
        return axis.place


@dataclass(frozen=True)
class TableStudy(Study):
    """A point for each row of a table. Each axis is a column, with a value for every row."""

    places: list[str]
    """What messages call each row."""

    @classmethod
    def of_rows(
        cls, draft: Draft, table: PointTable, grid: Sequence[Axis], settings: Sequence[Key]
    ) -> "TableStudy":
        """Refuses any axis of a `grid`, and any of the keys in `settings` that it would replace."""
        if grid:
            raise InputError(
                f"{grid[0].place}: {dotted(grid[0].key)}: a table lists all the points, so nothing "
                "else can vary. Give this key a column, or one value"
            )
        _check_keys({column.key: column for column in table.columns}, settings, draft)
        return cls(replace(draft, other_folders=[table.folder]), table.columns, table.places)

    @property
    def shape(self) -> list[int]:
        return [len(self.places)]

    def refusal(self, faults: Mapping[int, str]) -> InputError:
        """Each fault once, with the first row that has it."""
        rows: dict[str, list[int]] = {}
        for index, fault in faults.items():
            for line in fault.split("\n"):
                rows.setdefault(line.removeprefix(f"{self.places[index]}: "), []).append(index)
        lines = []
        for line, (first, *others) in rows.items():
            more = f" (and {len(others):,} more)" if others else ""
            lines.append(f"{self.places[first]}{more}: {line}")
        return refusal(lines)

    def _parameter(self, axis: Axis, written: Any, scenario: Scenario) -> tuple[float | str, str]:
        """A column of numbers stays one, with nan for null."""
        return (math.nan, "") if written is None else self._resolved(axis, written, scenario)

    def _values(self, index: int) -> list[Any]:
        return [axis.values[index] for axis in self.axes]

    def _place(self, axis: Axis, index: int) -> str:
        return self.places[index]


def _check_keys(axes: Mapping[Key, Axis], settings: Sequence[Key], draft: Draft) -> None:
    """Refuse a key that cannot vary alone, or that would replace an earlier or a set one."""
    for index, key in enumerate(axes):
        has_whole = key[:-1] in axes or all((*key[:-1], name) in axes for name in "xyz")
        if not has_whole and (fault := fault_of_varying(key, draft.data)):
            raise InputError(f"{axes[key].place}: {dotted(key)}: {fault}")
        for earlier in [*settings, *list(axes)[:index]]:
            if earlier[: len(key)] == key:
                raise InputError(
                    f"{axes[key].place}: {dotted(key)}: its values would replace those given "
                    f"for {dotted(earlier)}; remove one of the two"
                )
