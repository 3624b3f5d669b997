"""A table that has been read: its named columns, their units, and their cells as numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import stated_units, units
from bendbeam_cli.reading.origin import MOST_SHOWN, refusal
from bendbeam_cli.reading.text import plain, quoted

# Past this many rows, a column of plain numbers is read at once, and its unit is not exact.
LONG = 10_000
THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
TOTAL = re.compile(r"(?i)((grand )?totals?|sum|mean|average):?")

Named = dict[int, tuple[str, str]]
"""By a column's position, its name and its folded unit."""


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header_line: int
    columns: dict[str, tuple[int, str]]
    """For each name, its position and its unit."""
    rows: list[tuple[int, list[str]]]
    """Each with its line."""
    others: dict[int, str]
    """The position and the heading of each column that is not known."""
    headings: list[str]
    """Every column's, as it was written."""
    known: frozenset[str] = frozenset()
    """The names that a column of such a table may have."""
    comments: list[str] = field(default_factory=list)
    """The title, and the lines of comment."""
    notes: list[str] = field(default_factory=list)
    """What was assumed in reading, for a run to warn of."""
    explained: set[int] = field(default_factory=set)
    """The positions of those `others` that are accounted for, and need no further warning."""

    @property
    def place(self) -> str:
        """The file and the header's line."""
        return f"{self.path}:{self.header_line}"

    def heading(self, name: str) -> str:
        """The user's own heading of a column. One that is missing has only our name."""
        if name not in self.columns:
            return name
        return plain(self.headings[self.columns[name][0]])

    def listed(self, positions: Iterable[int]) -> str:
        """These columns' headings, for a message."""
        return listed_headings([self.headings[position] for position in positions])

    def note(self, message: str) -> None:
        text = f"{self.path}: {message}."
        if text not in self.notes:
            self.notes.append(text)

    def require_no_total(self) -> None:
        """A spreadsheet's last row of sums would pass for one more element or state."""
        line, cells = self.rows[-1]
        for cell in cells:
            if TOTAL.fullmatch(cell.strip()):
                raise InputError(f"{self.path}:{line}: {quoted(cell)} sums up the rows; delete it")

    def has_bare_numbers(self, name: str) -> bool:
        """Whether a number in this column has no unit, either of its own or from the heading."""
        return not self.columns[name][1] and any(map(is_bare, self.texts(name)))

    def with_columns(self, named: Named) -> "Table":
        """The table in which just these columns are read, with any units that comments state."""
        columns: dict[str, tuple[int, str]] = {}
        for index, (name, unit) in named.items():
            if name in columns:
                raise InputError(
                    f"{self.place}: two columns, {self.listed([columns[name][0], index])}, mean "
                    "the same; delete one"
                )
            columns[name] = index, stated_units.short(unit)
        others = {i: cell.strip() for i, cell in enumerate(self.headings) if i not in named}
        return _with_units_of_comments(replace(self, columns=columns, others=others))

    def texts(self, column: str | int) -> list[str]:
        index = self.columns[column][0] if isinstance(column, str) else column
        return [cells[index].strip() if index < len(cells) else "" for _, cells in self.rows]

    def has_decimal_commas(self, numbers: Sequence[str]) -> bool:
        """1,500 may be 1500, unless the delimiter or another of the `numbers` shows otherwise."""
        commas = [cell for cell in numbers if "," in cell]
        return not all(map(THOUSANDS.fullmatch, commas)) or (
            self.delimiter == ";" and not any("." in cell for cell in numbers)
        )

    def numbers(
        self, dimensions: dict[str, units.Dimension], wavelength: float | None = None
    ) -> dict[str, list[float]]:
        """Those of the columns that are present, each in its dimension's own unit."""
        present = {name: self.texts(name) for name in dimensions if name in self.columns}
        decimal = self.has_decimal_commas([cell for cells in present.values() for cell in cells])
        found: dict[str, list[float]] = {name: [] for name in present}
        faults = []
        for name, cells in present.items():
            dimension, unit = dimensions[name], self.columns[name][1]
            try:
                units.quantity(f"1 {unit}", dimension, wavelength)
            except ValueError as error:
                faults.append(f"{self.place}: {self.heading(name)}: {error}")
                continue
            linear = unit not in map(units.fold, dimension.levels)
            bare = _plain_numbers(cells) if len(cells) > LONG and linear else None
            if bare is not None:
                found[name] = (bare * units.quantity(f"1 {unit}", dimension, wavelength)).tolist()
                continue
            for (line, _), cell in zip(self.rows, cells, strict=True):
                try:
                    found[name].append(_number(cell, decimal, unit, dimension, wavelength))
                except ValueError as error:
                    faults.append(f"{self.path}:{line}: {self.heading(name)}: {error}")
                    if len(faults) > MOST_SHOWN:
                        break
        if faults:
            raise refusal(faults)
        return found


def listed_headings(headings: Sequence[str]) -> str:
    *first, last = [quoted(heading) for heading in headings] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def is_bare(cell: str) -> bool:
    return cell.strip().endswith(tuple("0123456789."))


def _plain_numbers(cells: list[str]) -> Real | None:
    """All at once, if every cell is a finite number as programs write them."""
    with suppress(ValueError):
        if np.isfinite(values := np.array(cells, dtype=float)).all():
            return values
    return None


def _number(
    cell: str, decimal: bool, unit: str, dimension: units.Dimension, wavelength: float | None
) -> float:
    if not cell:
        raise ValueError("the cell is empty; fill it in or remove the row")
    number, own = units.split(cell.replace(",", ".") if decimal and "." not in cell else cell)
    value = units.convert(number, own or unit, dimension, wavelength)
    if not math.isfinite(value):
        raise ValueError(f"{quoted(cell)} is not finite; write a number")
    return value


def _with_units_of_comments(table: Table) -> Table:
    """A comment gives a unit only to a column that has none, and a note says so."""
    mentions = [one for comment in table.comments for one in stated_units.mentions(comment)]
    columns = dict(table.columns)
    taken: dict[str, list[int]] = {}
    doubted: dict[str, list[int]] = {}
    for name, (index, _) in table.columns.items():
        fitting = [one for one in mentions if name in stated_units.columns_for(one.unit)]
        if not fitting or not table.has_bare_numbers(name):
            continue
        stated = sorted({one.unit for one in fitting if name in one.stated_for})
        implied = sorted({one.unit for one in fitting if name in one.implied_for})
        if len(stated) > 1:
            raise InputError(
                f"{table.place}: the comments give {table.listed([index])} the units "
                f"{' and '.join(stated)}; put its own in its heading"
            )
        likely = stated or implied
        if len(likely) == 1:
            columns[name] = index, likely[0]
            taken.setdefault(likely[0], []).append(index)
        else:
            doubted.setdefault(fitting[0].unit, []).append(index)
    # A bare length is in metres anyway.
    for unit in sorted(taken.keys() - {units.LENGTH.unit}):
        table.note(f"{unit} is taken as the unit of {table.listed(taken[unit])}, as a comment says")
    for unit in sorted(doubted.keys() - {units.LENGTH.unit}):
        table.note(
            f"a comment mentions {unit}, but not plainly as the unit of "
            f"{table.listed(doubted[unit])}, so it is not applied. If it is, put it in the heading"
        )
    return replace(table, columns=columns)
