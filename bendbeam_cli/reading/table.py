"""CSV files as spreadsheets and MATLAB save them. Every table enters through here."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import limits, stated_units, units
from bendbeam_cli.reading.header import (
    ANY_NUMBER,
    DELIMITERS,
    TableHeader,
    find_header,
    title_lines,
    uncommented,
)
from bendbeam_cli.reading.origin import MOST_SHOWN, refusal
from bendbeam_cli.reading.text import plain, quoted, read_text

# Past this many rows, a column of plain numbers is read at once, and its unit is not exact.
LONG = 10_000
# Only so many characters of a line are read as headings.
LONGEST_HEADER = 10_000
# x (mm), x [mm], x/mm, x_mm, x in mm; and x_mm_, which is what MATLAB makes of the first.
HEADER = re.compile(r"([a-z]+)(?:(?: in |[ _/(\[,]+)([^)\]]*?)[)\]_]*)?")
THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
# #N/A, #DIV/0! and #####, in any language: like a comment, but their row must not vanish.
SPREADSHEET_ERROR = re.compile(r"#[^a-z\s\d.+-][^a-z\s]*")

# A line that has a letter or a digit, and is no comment.
ROW = re.compile(r'^(?![ \t"]*[#%!])[^\w\n]*\w.*', re.MULTILINE)
# The bars in |S11| and |Γ| separate nothing.
MODULUS = re.compile(r"(?i)\|(?:s_?[({]?\d[^|]{0,4}|γ|gamma)\|")
# Two cells, with a line break between them, that are the halves of one S-parameter's name.
SPLIT_PARAMETER = re.compile(r"(?i)s\([\w:]+\n[\w:]+\)|s\d\n\d|s\w+\(\d+\)\n\w+\(\d+\)")
TOTAL = re.compile(r"(?i)((grand )?totals?|sum|mean|average):?")
# Keysight's analysers put the rows between such lines.
BRACKETS = re.compile(r"END|BEGIN( \w+)?")
# A Touchstone file is named as in .s2p, and has a line such as '# GHz S RI R 50'.
TOUCHSTONE_SUFFIX = re.compile(r"(?i)\.s\d+p")
TOUCHSTONE_OPTIONS = re.compile(r"(?i)\s*#\s*[kmg]?hz\s+[syz]\s+(ri|ma|db)\b")


Naming = Callable[[str], tuple[str, str] | None]
"""From a heading to the name and the folded unit that it stands for."""
Named = dict[int, tuple[str, str]]
"""By a column's position, its name and its folded unit."""
NamedHeader = TableHeader[tuple[str, str]]
Selection = Callable[["Table", Named], Named]
"""From the columns with known headings to those that are read, in view of the table's cells."""


class MissingColumns(InputError):
    """The header lacks some of the columns that are wanted."""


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
        return _listed([self.headings[position] for position in positions])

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
        return not self.columns[name][1] and any(map(_is_bare, self.texts(name)))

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


def _listed(headings: Sequence[str]) -> str:
    *first, last = [quoted(heading) for heading in headings] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _is_bare(cell: str) -> bool:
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


def name_and_unit(heading: str) -> tuple[str, str] | None:
    match = HEADER.fullmatch(units.fold(heading))
    return (match[1], (match[2] or "").replace(" ", "")) if match else None


def read_table(
    path: Path,
    wanted: Sequence[Sequence[str]],
    optional: Sequence[str],
    most_rows: int,
    naming: Naming = name_and_unit,
    select: Selection | None = None,
) -> Table:
    """The table under the line that names every column of one of the `wanted` sets."""
    text = read_text(path, min(limits.CSV_BYTES, 1000 * most_rows))
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty; it needs a header and rows of numbers")
    known = {*optional, *itertools.chain(*wanted)}
    title = title_lines(text)
    header = find_header(title, _NamedColumns(path, known, wanted, naming))
    if not header.is_complete:
        _refuse_touchstone(path, title)
        raise _incomplete(path, wanted, header)
    body = text[len("".join(title[: header.line])) :]
    _require_few_rows(path, body, header.line, most_rows)
    width = len(header.cells)
    rows = _body(path, io.StringIO(body), header.delimiter, header.line, width, most_rows)
    comments = title[: header.line - 1] + re.findall(r"(?m)^[#%!].*", body)
    unread = Table(
        path, header.delimiter, header.line, {}, rows, {}, header.cells, frozenset(known), comments
    )
    named = select(unread, header.known) if select else header.known
    if not _is_complete(named, wanted):
        raise _incomplete(path, wanted, replace(header, known=named))
    _apply_columns_of_units(unread, named)
    return unread.with_columns(named)


def _refuse_touchstone(path: Path, title: list[str]) -> None:
    if TOUCHSTONE_SUFFIX.fullmatch(path.suffix) or any(map(TOUCHSTONE_OPTIONS.match, title)):
        raise InputError(
            f"{path}: this is a Touchstone file, which bendbeam does not read. Copy one "
            "parameter's two columns into a CSV, with a row for each probe, state or element. Head "
            "them real,imag (for RI), amplitude,phase_deg (MA) or amplitude_db,phase_deg (DB). "
            "With two ports, S21 is the 4th and 5th number of a row."
        )


def _require_few_rows(path: Path, body: str, header_line: int, most_rows: int) -> None:
    """The lines are only counted, since splitting millions into cells takes long."""
    if body.count("\n") < most_rows:
        return
    surplus = next(itertools.islice(ROW.finditer(body), most_rows, None), None)
    if surplus:
        raise _too_long(path, header_line + 1 + body.count("\n", 0, surplus.start()), most_rows)


def _too_long(path: Path, line: int, most_rows: int) -> InputError:
    return InputError(f"{path}:{line}: over the limit of {most_rows:,} rows; use fewer")


def _apply_columns_of_units(table: Table, named: Named) -> None:
    """Write each row's unit into its cells. A column without any unit in it is one of words."""
    for index, heading in enumerate(table.headings):
        if index in named or not re.search(r"(?:\b|_)units?\b", units.fold(heading)):
            continue
        stated = [stated_units.short(units.fold(cell)) for cell in table.texts(index)]
        if not any(map(stated_units.columns_for, set(stated))):
            continue
        table.explained.add(index)
        for (line, cells), unit in zip(table.rows, stated, strict=True):
            _apply_unit(table, named, f"{table.path}:{line}", cells, unit)


def _apply_unit(table: Table, named: Named, place: str, cells: list[str], unit: str) -> None:
    names = stated_units.columns_for(unit)
    if not names:
        raise InputError(f"{place}: {quoted(unit)} is no known unit; write one such as mm or deg")
    for index, (name, own) in named.items():
        if name not in names:
            continue
        if stated_units.short(own) not in ("", unit):
            raise InputError(
                f"{place}: the column is headed {table.listed([index])}, but this row says "
                f"{unit}; correct one"
            )
        if index < len(cells) and _is_bare(cells[index]):
            cells[index] += f" {unit}"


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


@dataclass(frozen=True)
class _NamedColumns:
    """The `TableFormat` in which each heading is one of the `known` names, with a unit."""

    path: Path
    known: set[str]
    wanted: Sequence[Sequence[str]]
    naming: Naming

    def header_on(self, title: list[str], line: int) -> NamedHeader:
        written = title[line - 1]
        if written.startswith("!"):
            return NamedHeader()
        readings = [self._split_at(mark, written, line) for mark in _delimiters_in(written.strip())]
        return max(readings, key=lambda header: header.rank)

    def is_row(self, written: str, as_header: NamedHeader) -> bool:
        """A row may start with a label, so a number anywhere counts."""
        return not as_header.is_complete and bool(ANY_NUMBER.search(written))

    def _split_at(self, delimiter: str, written: str, line: int) -> NamedHeader:
        text = uncommented(written)
        if delimiter == " ":  # a unit in brackets stays with its name
            text = re.sub(r" +(?=[(\[])", "", text)
        cells = cells_of(self.path, text[:LONGEST_HEADER], delimiter, line)
        if delimiter == ",":
            cells = _rejoined(cells)
        meanings = enumerate(map(self.naming, cells))
        named = {index: pair for index, pair in meanings if pair and pair[0] in self.known}
        # In a title such as 'path in x and z', not every word is a column's name.
        if delimiter == " " and len(named) < len(cells):
            named = {}
        quantities = len({name for name, _ in named.values()})
        is_complete = _is_complete(named, self.wanted)
        return NamedHeader(line, delimiter, cells, named, quantities, is_complete)


def _delimiters_in(line: str) -> list[str]:
    """Spaces separate only where nothing else does. A lone column has no separator at all."""
    if re.search(r"[^,;|\s]\t+[^,;|\s]", line):  # CST has commas within its headings
        return ["\t"]
    marks = [mark for mark in DELIMITERS[:-1] if mark in line]
    if MODULUS.search(line):
        marks.remove("|")
    return marks or ["\t", " "]


def _rejoined(cells: list[str]) -> list[str]:
    """Headings that were split at the comma in an unquoted S(1,1) or S1,1, made whole again."""
    whole: list[str] = []
    for cell in cells:
        if whole and SPLIT_PARAMETER.search(f"{whole[-1]}\n{cell}"):
            whole[-1] += f",{cell}"
        else:
            whole.append(cell)
    return whole


def _is_complete(named: Named, wanted: Sequence[Sequence[str]]) -> bool:
    names = {name for name, _ in named.values()}
    return any(names >= set(group) for group in wanted)


def _incomplete(path: Path, wanted: Sequence[Sequence[str]], header: NamedHeader) -> InputError:
    names = {name for name, _ in header.known.values()}
    begun = [group for group in wanted if set(group) & names] or wanted
    lacking = list(dict.fromkeys(tuple(n for n in group if n not in names) for group in begun))
    least = [one for one in lacking if not any(set(other) < set(one) for other in lacking)]
    missing = ", or ".join(" and ".join(one) for one in least)
    if header.cells:
        headings = _listed([cell for cell in header.cells[:MOST_SHOWN] if cell.strip()])
        message = f"the header names {headings} but lacks {missing}"
        return MissingColumns(f"{path}:{header.line}: {message}")
    return NoHeader(f"{path}:1: no header row found; add one that names the columns {missing}")


def _body(
    path: Path, stream: Iterable[str], delimiter: str, header_line: int, width: int, most_rows: int
) -> list[tuple[int, list[str]]]:
    rows = []
    for line, cells in rows_of(path, stream, delimiter, header_line + 1):
        if not any(map(str.strip, cells)) or is_comment(cells):
            continue
        if cells[0].startswith("!") or (BRACKETS.fullmatch(cells[0]) and not any(cells[1:])):
            continue
        if any(map(str.strip, cells[width:])):
            raise InputError(
                f"{path}:{line}: this row has {len(cells)} cells but the header has {width}. "
                "With decimal commas, separate the columns by semicolons."
            )
        rows.append((line, cells[: min(width, limits.CSV_COLUMNS)]))
        if len(rows) > most_rows:
            raise _too_long(path, line, most_rows)
    if not rows:
        raise InputError(f"{path}:{header_line}: no rows follow the header")
    return rows


def is_comment(cells: list[str]) -> bool:
    first = cells[0].strip()
    alone = first.endswith(("!", "?", "N/A", "NV")) if len(cells) == 1 else True
    return first.startswith(("#", "%")) and not (alone and SPREADSHEET_ERROR.fullmatch(first))


def cells_of(path: Path, text: str, delimiter: str, line: int) -> list[str]:
    """The cells in the `text` of one line."""
    _, cells = next(rows_of(path, [text], delimiter, line), (line, []))
    return cells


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
