"""A matrix of complex numbers in a CSV. Its rows and comments follow the rules of `table.py`."""

import io
import re
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import units
from bendbeam_cli.reading.cells import is_comment, rows_of
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.weight_columns import REMARKS, naming

# A line that starts with a number, or has one after a separator.
NUMBERS = re.compile(r"""(?m)^(?![#%])(?:.*[,;\t])?[ "(]*[-+]?\.?\d.*""")
# A whole line such as 1,5+2,5j. Its commas cannot separate columns, since 5+2 is no number.
LONE_WITH_DECIMAL_COMMAS = re.compile(
    r"(?mi)^\(?-?\d+,\d+(e[-+]\d+)?[-+]\d+,\d+(e[-+]\d+)?[ij]\)?\s*$"
)


def read_matrix(path: Path, text: str) -> tuple[Complex, list[str]]:
    """The matrix, and a note of any header or column of labels that was left out."""
    text = text.translate(units.DASHES)
    first = found[0] if (found := NUMBERS.search(text)) else ""
    stated = re.match(r'"?sep=(.)"?[,;]*\n', text)
    mark = stated[1] if stated else next((one for one in ";,\t|" if one in first), " ")
    mark = ";" if LONE_WITH_DECIMAL_COMMAS.search(text) else mark
    lines = io.StringIO(text[stated.end() :] if stated else text)
    rows = [
        (line, cells[: len(cells) - (not cells[-1].strip())])
        for line, cells in rows_of(path, lines, mark, 1 + bool(stated))
        if any(map(str.strip, cells)) and not is_comment(cells)
    ]
    # Semicolons separate where the comma is the decimal mark.
    rows = [(n, [c.replace(",", ".") for c in cells]) for n, cells in rows] if mark == ";" else rows
    header, notes = list[str](), []
    while len(rows) > 1 and _is_header(rows[0][1], rows[1][1]):
        line, header = rows.pop(0)
        notes.append(f"{path}:{line}: this is taken for a header, and not for an element.")
    while rows and len(rows[0][1]) > 1 and _is_index(header[:1], [cells[:2] for _, cells in rows]):
        header, rows = header[1:], [(line, cells[1:]) for line, cells in rows]
        notes.append(f"{path}: the first column is taken to label the rows, and is left out.")
    values = np.empty((len(rows), len(rows[0][1]) if rows else 0), complex)
    for index, (line, cells) in enumerate(rows):
        try:
            values[index] = complex_numbers(cells, values.shape[1])
        except ValueError as error:
            raise InputError(f"{path}:{line}: {error}") from None
    return _joined(path, header, values), notes


def _is_header(cells: list[str], following: list[str]) -> bool:
    """Words throughout; or the numbers from 0 that pandas writes, above a row of other numbers."""
    named = [cell.strip() for cell in cells if cell.strip() and not cell.startswith("Unnamed")]
    if named == [str(n) for n in range(len(named))]:
        return any(re.search(r"[.ij]", cell) for cell in following)
    return all(re.match(r"(?!nan|inf|err:|[ij]$)[^\W\d]", cell.lower()) for cell in named)


def _is_index(heading: list[str], rows: list[list[str]]) -> bool:
    if heading:
        name = units.fold(heading[0])
        return not name or bool(
            name.startswith("unnamed") or REMARKS.fullmatch(name) or naming(name) == ("element", "")
        )
    counted = any(
        [row[0].strip() for row in rows] == [str(n + start) for n in range(len(rows))]
        for start in (0, 1)
    )
    return counted and len(rows) > 2 and all(re.search("[ij]", row[-1].lower()) for row in rows)


def _joined(path: Path, header: list[str], values: Complex) -> Complex:
    """Columns that are headed real and imag by turns are one complex column."""
    words = [re.findall("[a-z]+", units.fold(heading)) for heading in header]
    kinds = [next((own[0] for word in some if (own := naming(word))), "") for some in words]
    if kinds and kinds == ["real", "imag"] * (values.shape[1] // 2):
        return np.asarray(values[:, ::2] + 1j * values[:, 1::2])
    if odd := [
        h
        for h, kind in zip(header, kinds, strict=True)
        if kind in ("real", "imag", "phase", "amplitude", "x", "y", "z")
    ]:
        raise InputError(
            f"{path}: the column {quoted(odd[0])} is no complex channel. Give each target "
            f"one complex column, or a real and an imag one."
        )
    return values


def complex_numbers(cells: list[str], count: int) -> list[complex]:
    if len(cells) != count:
        raise ValueError(
            f"has {len(cells)} values, and the first row has {count}. Is the file cut short?"
        )
    numbers = []
    for column, cell in enumerate(cells, start=1):
        bare = (
            cell.translate(units.DASHES).lower().replace(" ", "").strip('\t"()').replace("+-", "-")
        )
        try:
            # Joining "1 2" into 12 would be wrong, unlike joining "1 + 2i".
            if " " in cell.strip() and re.search(r"[\d.] +[\d.]", cell):
                raise ValueError
            numbers.append(complex(bare[:-1] + "j" if bare.endswith("i") else bare))
        except ValueError:
            raise ValueError(
                f"{quoted(cell)} is not a number, in column {column}. Write 1.5, 1+2i or (1+2j)."
            ) from None
    return numbers
