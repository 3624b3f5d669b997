"""Headings that each give a column's name and its unit, and the refusal if some are missing."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import units
from bendbeam_cli.reading.cells import cells_of
from bendbeam_cli.reading.header import ANY_NUMBER, DELIMITERS, TableHeader, uncommented
from bendbeam_cli.reading.origin import MOST_SHOWN
from bendbeam_cli.reading.table import Named, listed_headings

# Only so many characters of a line are read as headings.
LONGEST_HEADER = 10_000
# x (mm), x [mm], x/mm, x_mm, x in mm; and x_mm_, which is what MATLAB makes of the first.
HEADER = re.compile(r"([a-z]+)(?:(?: in |[ _/(\[,]+)([^)\]]*?)[)\]_]*)?")
# The bars in |S11| and |Γ| separate nothing.
MODULUS = re.compile(r"(?i)\|(?:s_?[({]?\d[^|]{0,4}|γ|gamma)\|")
# Two cells, with a line break between them, that are the halves of one S-parameter's name.
SPLIT_PARAMETER = re.compile(r"(?i)s\([\w:]+\n[\w:]+\)|s\d\n\d|s\w+\(\d+\)\n\w+\(\d+\)")

Naming = Callable[[str], tuple[str, str] | None]
"""From a heading to the name and the folded unit that it stands for."""
NamedHeader = TableHeader[tuple[str, str]]


class MissingColumns(InputError):
    """The header lacks some of the columns that are wanted."""


class NoHeader(InputError):
    """No line names any column."""


def name_and_unit(heading: str) -> tuple[str, str] | None:
    match = HEADER.fullmatch(units.fold(heading))
    return (match[1], (match[2] or "").replace(" ", "")) if match else None


@dataclass(frozen=True)
class NamedColumns:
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
        is_complete = names_all(named, self.wanted)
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


def names_all(named: Named, wanted: Sequence[Sequence[str]]) -> bool:
    names = {name for name, _ in named.values()}
    return any(names >= set(group) for group in wanted)


def missing_columns(path: Path, wanted: Sequence[Sequence[str]], header: NamedHeader) -> InputError:
    names = {name for name, _ in header.known.values()}
    begun = [group for group in wanted if set(group) & names] or wanted
    lacking = list(dict.fromkeys(tuple(n for n in group if n not in names) for group in begun))
    least = [one for one in lacking if not any(set(other) < set(one) for other in lacking)]
    missing = ", or ".join(" and ".join(one) for one in least)
    if header.cells:
        headings = listed_headings([cell for cell in header.cells[:MOST_SHOWN] if cell.strip()])
        message = f"the header names {headings} but lacks {missing}"
        return MissingColumns(f"{path}:{header.line}: {message}")
    return NoHeader(f"{path}:1: no header row found; add one that names the columns {missing}")
