"""CSV files as spreadsheets and MATLAB save them. Every table enters through here."""

import io
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits, stated_units, units
from bendbeam_cli.reading.cells import is_comment, rows_of
from bendbeam_cli.reading.header import find_header, title_lines
from bendbeam_cli.reading.named_columns import (
    NamedColumns,
    Naming,
    missing_columns,
    name_and_unit,
    names_all,
)
from bendbeam_cli.reading.table import Named, Table, is_bare
from bendbeam_cli.reading.text import quoted, read_text

# A line that has a letter or a digit, and is no comment.
ROW = re.compile(r'^(?![ \t"]*[#%!])[^\w\n]*\w.*', re.MULTILINE)
# Keysight's analysers put the rows between such lines.
BRACKETS = re.compile(r"END|BEGIN( \w+)?")
# A Touchstone file is named as in .s2p, and has a line such as '# GHz S RI R 50'.
TOUCHSTONE_SUFFIX = re.compile(r"(?i)\.s\d+p")
TOUCHSTONE_OPTIONS = re.compile(r"(?i)\s*#\s*[kmg]?hz\s+[syz]\s+(ri|ma|db)\b")

Selection = Callable[[Table, Named], Named]
"""From the columns with known headings to those that are read, in view of the table's cells."""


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
    header = find_header(title, NamedColumns(path, known, wanted, naming))
    if not header.is_complete:
        _refuse_touchstone(path, title)
        raise missing_columns(path, wanted, header)
    body = text[len("".join(title[: header.line])) :]
    _require_few_rows(path, body, header.line, most_rows)
    width = len(header.cells)
    rows = _body(path, io.StringIO(body), header.delimiter, header.line, width, most_rows)
    comments = title[: header.line - 1] + re.findall(r"(?m)^[#%!].*", body)
    unread = Table(
        path, header.delimiter, header.line, {}, rows, {}, header.cells, frozenset(known), comments
    )
    named = select(unread, header.known) if select else header.known
    if not names_all(named, wanted):
        raise missing_columns(path, wanted, replace(header, known=named))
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
        if index < len(cells) and is_bare(cells[index]):
            cells[index] += f" {unit}"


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
