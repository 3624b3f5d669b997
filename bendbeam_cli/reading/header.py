"""The search for a table's header, among the lines of title that may stand above it.

A title such as 'Phases in degrees' can pass for a header. So every line down to the first row of
numbers is tried, and the last of those that name the most columns wins. A `TableFormat` says what
a line's headings mean in one kind of table.
"""

import itertools
import re
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

DELIMITERS = ",;\t| "
# The header may stand below this many lines of title.
TITLE_LINES = 50
# A digit after a letter, as in S11, starts no number.
ANY_NUMBER = re.compile(r"(?<![^\W\d])(?<!\d)\d")

Meaning = TypeVar("Meaning")


@dataclass(frozen=True)
class TableHeader(Generic[Meaning]):
    """One line, read as a header. By default it names nothing."""

    line: int = 1
    """Counted from 1. The rows follow it."""
    delimiter: str = ""
    cells: list[str] = field(default_factory=list)
    known: dict[int, Meaning] = field(default_factory=dict)
    """What each known heading means, by its column's position."""
    quantities: int = 0
    """How many different things the known headings name."""
    is_complete: bool = False
    """Whether it names all the columns that the table needs."""
    has_row_of_units: bool = False
    """Whether `line` holds only units, which were joined to the names above them."""

    @property
    def rank(self) -> tuple[bool, int]:
        return self.is_complete, self.quantities


class TableFormat(Protocol[Meaning]):
    def header_on(self, title: list[str], line: int) -> TableHeader[Meaning]:
        """The best reading of this `line` of the `title`, counted from 1."""

    def is_row(self, written: str, as_header: TableHeader[Meaning]) -> bool:
        """Whether the line that is so `written` holds values, which ends the search."""


def title_lines(text: str) -> list[str]:
    """The lines among which the header is sought, each with its line end."""
    lines = re.finditer(".*\n|.+", text)
    return [line[0] for line in itertools.islice(lines, TITLE_LINES)]


def uncommented(written: str) -> str:
    """NumPy and MATLAB write the header as a comment, but '#' may also head the row numbers."""
    return written if re.match("#[,;|]", written) else written.lstrip("#%")


def find_header(title: list[str], table_format: TableFormat[Meaning]) -> TableHeader[Meaning]:
    """The best header among the lines of the `title`. It may be incomplete, or name nothing."""
    best = TableHeader[Meaning]()
    for line, written in enumerate(title, start=1):
        header = table_format.header_on(title, line)
        if best.is_complete and table_format.is_row(written, header):
            break
        # A comment may speak of more columns than the header below it has.
        best_is_comment = title[best.line - 1].startswith(("# ", "% "))
        is_bare = not written.startswith(("#", "%")) and not ANY_NUMBER.search(written)
        replaces_comment = best_is_comment and is_bare and header.is_complete
        if header.known and (header.rank >= best.rank or replaces_comment):
            best = header
    return best
