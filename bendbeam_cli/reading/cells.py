"""The lines of a CSV file, split into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from bendbeam_cli.errors import InputError

# #N/A, #DIV/0! and #####, in any language: like a comment, but their row must not vanish.
SPREADSHEET_ERROR = re.compile(r"#[^a-z\s\d.+-][^a-z\s]*")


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
