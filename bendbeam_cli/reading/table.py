"""CSV files as spreadsheets and MATLAB save them. Every table enters through here."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import limits, units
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


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header_line: int
    columns: dict[str, tuple[int, str]]
    """For each name, its position and its unit."""
    rows: list[tuple[int, list[str]]]
    """Each with its line."""

    def texts(self, name: str) -> list[str]:
        index = self.columns[name][0]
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
            if len(cells) > LONG and (plain := _plain_numbers(cells)) is not None:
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


def read_table(
    path: Path, wanted: Sequence[Sequence[str]], optional: Sequence[str], most_rows: int
) -> Table:
    """The table under the first line that names every column of one of the `wanted` sets."""
    text = read_text(path, min(limits.CSV_BYTES, 1000 * most_rows))
    if not text.strip():
        raise InputError(f"{path}: the file is empty; it needs a header and rows of numbers")
    known = {*optional, *itertools.chain(*wanted)}
    stream = io.StringIO(text)
    for line, header in enumerate(itertools.islice(stream, TITLE_LINES), start=1):
        header = header.lstrip("#%")  # NumPy and MATLAB write the header as a comment
        for delimiter in DELIMITERS:
            cells = next(_rows(path, [header[:10_000]], delimiter, line), (0, []))[1]
            named = [(i, m) for i, c in enumerate(cells) if (m := HEADER.fullmatch(units.fold(c)))]
            names = [match[1] for _, match in named if match[1] in known]
            # In a title such as 'path in x and z', not every word is a column's name.
            prose = delimiter == " " and len(names) < len(cells)
            if prose or not any(set(group) <= set(names) for group in wanted):
                continue
            if len(set(names)) < len(names):
                twice = max(names, key=names.count)
                raise InputError(f"{path}:{line}: two columns are named {twice}; rename one")
            columns = {m[1]: (i, (m[2] or "").replace(" ", "")) for i, m in named if m[1] in known}
            rows = _body(path, stream, delimiter, line, len(cells), most_rows)
            return Table(path, delimiter, line, columns, rows)
    choices = ", or ".join(" and ".join(group) for group in wanted)
    raise InputError(f"{path}:1: no header row found; add one that names the columns {choices}")


def _body(
    path: Path, stream: io.StringIO, delimiter: str, header_line: int, width: int, most_rows: int
) -> list[tuple[int, list[str]]]:
    rows = []
    for line, cells in _rows(path, stream, delimiter, header_line + 1):
        if not any(map(str.strip, cells)) or _is_comment(cells):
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


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%")) and not (
        len(cells) > 1 and SPREADSHEET_ERROR.fullmatch(cells[0])
    )


def _rows(
    path: Path, lines: list[str] | io.StringIO, delimiter: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    source = (line.strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield first_line + reader.line_num - 1, cells
    except csv.Error as error:
        line = first_line + reader.line_num - 1
        raise InputError(f"{path}:{line}: {error}; check the quotation marks") from None
