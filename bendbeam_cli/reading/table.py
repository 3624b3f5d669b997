"""CSV files as spreadsheets and MATLAB save them. Every table enters through here."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import limits, stated_units, units
from bendbeam_cli.reading.origin import MOST_SHOWN, refusal
from bendbeam_cli.reading.text import quoted, read_text

DELIMITERS = ",;\t| "
# Past this many rows, a column of plain numbers is read at once, and its unit is not exact.
LONG = 10_000
# The header may stand below this many lines of title.
TITLE_LINES = 50
# x (mm), x [mm], x/mm, x_mm, x in mm; and x_mm_, which is what MATLAB makes of the first.
HEADER = re.compile(r"([a-z]+)(?:(?: in |[ _/(\[,]+)([^)\]]*?)[)\]_]*)?")
THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
# #N/A, #DIV/0! and #####, in any language: like a comment, but their row must not vanish.
SPREADSHEET_ERROR = re.compile(r"#[^a-z\s\d.+-][^a-z\s]*")


Naming = Callable[[str], tuple[str, str] | None]
"""From a heading to the name and the folded unit that it stands for."""


class NoHeader(InputError):
    """No line names any column."""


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

    def texts(self, column: str | int) -> list[str]:
        index = self.columns[column][0] if isinstance(column, str) else column
        return [cells[index].strip() if index < len(cells) else "" for _, cells in self.rows]

    def numbers(
        self, dimensions: dict[str, units.Dimension], wavelength: float | None = None
    ) -> dict[str, list[float]]:
        """Those of the columns that are present, each in its dimension's own unit."""
        present = {name: self.texts(name) for name in dimensions if name in self.columns}
        every = [cell for cells in present.values() for cell in cells]
        commas = [cell for cell in every if "," in cell]
        # 1,500 may be 1500, unless the delimiter or another number shows the comma to be decimal.
        decimal = not all(map(THOUSANDS.fullmatch, commas)) or (
            self.delimiter == ";" and not any("." in cell for cell in every)
        )
        found: dict[str, list[float]] = {name: [] for name in present}
        faults = []
        for name, cells in present.items():
            dimension, unit = dimensions[name], self.columns[name][1]
            try:
                units.quantity(f"1 {unit}", dimension, wavelength)
            except ValueError as error:
                faults.append(f"{self.path}:{self.header_line}: {name}: {error}")
                continue
            linear = unit not in map(units.fold, dimension.levels)
            if len(cells) > LONG and linear and (plain := _plain_numbers(cells)) is not None:
                found[name] = (plain * units.quantity(f"1 {unit}", dimension, wavelength)).tolist()
                continue
            for (line, _), cell in zip(self.rows, cells, strict=True):
                try:
                    found[name].append(_number(cell, decimal, unit, dimension, wavelength))
                except ValueError as error:
                    faults.append(f"{self.path}:{line}: {name}: {error}")
                    if len(faults) > MOST_SHOWN:
                        break
        if faults:
            raise refusal(faults)
        return found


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


def name_and_unit(heading: str) -> tuple[str, str] | None:
    match = HEADER.fullmatch(units.fold(heading))
    return (match[1], (match[2] or "").replace(" ", "")) if match else None


def read_table(
    path: Path,
    wanted: Sequence[Sequence[str]],
    optional: Sequence[str],
    most_rows: int,
    naming: Naming = name_and_unit,
) -> Table:
    """The table under the line that names every column of one of the `wanted` sets."""
    text = read_text(path, min(limits.CSV_BYTES, 1000 * most_rows))
    if not text.strip():
        raise InputError(f"{path}: the file is empty; it needs a header and rows of numbers")
    known, stream = {*optional, *itertools.chain(*wanted)}, io.StringIO(text)
    title = list(itertools.islice(stream, TITLE_LINES))
    best = _Header(1, "", [], {}, False)
    for line, written in enumerate(title, start=1):
        # Spaces separate only where nothing else does. A lone column has no separator at all.
        marks = [mark for mark in DELIMITERS[:-1] if mark in written.strip()] or "\t "
        found = [_header(path, line, written, mark, known, wanted, naming) for mark in marks]
        header = max(found, key=lambda one: one.rank)
        # A title such as 'Phases in degrees' can pass for a header, so look on until the numbers.
        if best.complete and not header.complete and re.search(r"\d", written):
            break
        if header.rank >= best.rank and header.named:
            best = header
    names = [name for name, _ in best.named.values()]
    if not best.complete:
        raise _incomplete(path, wanted, best.line, names)
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise InputError(
            f"{path}:{best.line}: two columns are named {twice}, or mean it; delete one"
        )
    rest = itertools.chain(title[best.line :], stream)
    rows = _body(path, rest, best.delimiter, best.line, len(best.cells), most_rows)
    columns = {
        name: (index, stated_units.short(unit)) for index, (name, unit) in best.named.items()
    }
    others = {i: cell.strip() for i, cell in enumerate(best.cells) if i not in best.named}
    table = Table(path, best.delimiter, best.line, columns, rows, others, best.cells)
    comments = title[: best.line - 1] + re.findall(
        r"(?m)^[#%].*", text[len("".join(title[: best.line])) :]
    )
    return _with_stated_units(table, comments)


def _with_stated_units(table: Table, comments: list[str]) -> Table:
    """A heading's own unit comes before a comment's. A column of units is applied cell by cell."""
    columns, others, place = (
        dict(table.columns),
        dict(table.others),
        f"{table.path}:{table.header_line}",
    )
    for index, heading in table.others.items():
        if not re.search(r"(?:\b|_)units?\b", units.fold(heading)):
            continue
        del others[index]
        for (line, cells), unit in zip(table.rows, table.texts(index), strict=True):
            if not (
                names := stated_units.columns_for(unit := stated_units.short(units.fold(unit)))
            ):
                raise InputError(
                    f"{table.path}:{line}: {quoted(unit)} is no known unit; write one such "
                    f"as mm or deg"
                )
            for name in columns.keys() & names:
                if (own := columns[name])[1] not in ("", unit):
                    raise InputError(
                        f"{table.path}:{line}: {name} is headed {own[1]}, but this row says "
                        f"{unit}; correct one"
                    )
                if own[0] < len(cells) and cells[own[0]].strip()[-1:] in set("0123456789."):
                    cells[own[0]] += f" {unit}"
    for name, found in stated_units.in_comments(comments).items():
        if name in columns and not columns[name][1]:
            if len(found) > 1:
                raise InputError(
                    f"{place}: the comments give {name} the units "
                    f"{' and '.join(sorted(found))}; put its own in its heading"
                )
            columns[name] = columns[name][0], min(found)
    return replace(table, columns=columns, others=others)


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    cells: list[str]
    named: dict[int, tuple[str, str]]
    complete: bool

    @property
    def rank(self) -> tuple[bool, int]:
        return self.complete, len({name for name, _ in self.named.values()})


def _header(
    path: Path,
    line: int,
    text: str,
    delimiter: str,
    known: set[str],
    wanted: Sequence[Sequence[str]],
    naming: Naming,
) -> _Header:
    # NumPy and MATLAB write the header as a comment, but '#' may also head the row numbers.
    text = text if re.match(r"#[,;|]", text) else text.lstrip("#%")
    text = re.sub(r" +(?=[(\[])", "", text) if delimiter == " " else text
    cells = next(rows_of(path, [text[:10_000]], delimiter, line), (0, []))[1]
    read = dict(enumerate(map(naming, cells)))
    named = {index: pair for index, pair in read.items() if pair and pair[0] in known}
    # In a title such as 'path in x and z', not every word is a column's name.
    named = {} if delimiter == " " and len(named) < len(cells) else named
    names = {name for name, _ in named.values()}
    return _Header(line, delimiter, cells, named, any(names >= set(group) for group in wanted))


def _incomplete(
    path: Path, wanted: Sequence[Sequence[str]], line: int, names: list[str]
) -> InputError:
    begun = [group for group in wanted if set(group) & set(names)] or wanted
    missing = ", or ".join(" and ".join(n for n in group if n not in names) for group in begun)
    if names:
        return InputError(f"{path}:{line}: the header names {', '.join(names)} but lacks {missing}")
    return NoHeader(f"{path}:1: no header row found; add one that names the columns {missing}")


def _body(
    path: Path, stream: Iterable[str], delimiter: str, header_line: int, width: int, most_rows: int
) -> list[tuple[int, list[str]]]:
    rows = []
    for line, cells in rows_of(path, stream, delimiter, header_line + 1):
        if not any(map(str.strip, cells)) or is_comment(cells):
            continue
        if any(map(str.strip, cells[width:])):
            raise InputError(
                f"{path}:{line}: this row has {len(cells)} cells but the header has {width}. "
                "With decimal commas, separate the columns by semicolons."
            )
        rows.append((line, cells[: min(width, limits.CSV_COLUMNS)]))
        if len(rows) > most_rows:
            raise InputError(f"{path}:{line}: over the limit of {most_rows:,} rows; use fewer")
    if not rows:
        raise InputError(f"{path}:{header_line}: no rows follow the header")
    return rows


def is_comment(cells: list[str]) -> bool:
    first = cells[0].strip()
    alone = first.endswith(("!", "?", "N/A", "NV")) if len(cells) == 1 else True
    return first.startswith(("#", "%")) and not (alone and SPREADSHEET_ERROR.fullmatch(first))


def rows_of(
    path: Path, lines: Iterable[str], delimiter: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    source = (line.strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield first_line + reader.line_num - 1, cells
    except csv.Error as error:
        line = first_line + reader.line_num - 1
        raise InputError(f"{path}:{line}: {error}; check the quotation marks") from None
