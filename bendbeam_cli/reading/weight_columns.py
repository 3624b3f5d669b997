"""The headings of a table of weights, as people and programs write them."""

import difflib
import re
from contextlib import suppress

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import units
from bendbeam_cli.reading.table import Table
from bendbeam_cli.reading.text import quoted

SPELLINGS = {
    "real": "real re",
    "imag": "imag im imaginary",
    "phase": "phase phases angle arg argument",
    "amplitude": "amplitude amplitudes ampl amp magnitude mag abs modulus",
    "power": "power pwr",
    "attenuation": "attenuation atten att",
    "weight": "weight weights w omega ω excitation complex",
    "element": "element elements elem index idx id n # number no nr num port source antenna ant",
    "scheme": "scheme label",
    "beam": "beam codeword stream",
    "code": "code",
    "delay": "delay delays",
    "thickness": "thickness",
    "x": "x",
    "y": "y",
    "z": "z",
    # An element's orientation, in the layout of CST and Antenna Magus.
    "phi": "phi",
    "theta": "theta",
    "gamma": "gamma",
}
NAMES = {spelling: name for name, spelt in SPELLINGS.items() for spelling in spelt.split()}
# Words that add nothing to a column's name, as in 'real part' and 'x position'.
FILLERS = {"in", "of", "part", "pos", "position", "value", "lin", "linear", "shift"}
# In 'Re(weight)' and 'beam index', the other name is the column's.
VAGUE = ("weight", "element")
REMARKS = re.compile(
    r"notes?|comments?|remarks?|description|serial.*|(\w+[ _]?)?(names?|labels?|tags?)"
    r"|label\b.*|ref|refdes|designator"
)
TURNING = re.compile(
    r"theta|phi|gamma|tilt|rot|azim|elev|yaw|roll|pitch|orient|normal|\bn[xy]\b|\baz\b"
)
# A heading this similar to a known one is taken for a slip.
NEAR_MISS = 0.72


def words_of(heading: str) -> list[str]:
    """Its folded words, without the fillers."""
    words = re.split(r"[\s_/()\[\],.-]+", units.fold(heading))
    return [word for word in words if word and word not in FILLERS]


def naming(heading: str) -> tuple[str, str] | None:
    words = words_of(heading)
    if len(words) == 1 and words[0] in (*units.DEGREES, *units.RADIANS):
        return "phase", words[0]
    names = {NAMES[word] for word in words if word in NAMES}
    rest = [word for word in words if word not in NAMES]
    if words[-1:] == ["w"] and names & {"amplitude", "power"}:
        # Watts, or the weights' symbol: 'Magnitude (W)' and 'abs(w)' are clear, 'mag_w' is not.
        watts = "power" in names or heading.rstrip(" )]").endswith("W")
        if watts == (words[0] == "abs"):
            return None
        rest += ["w"] * watts
    names = names - set(VAGUE) or names - {"weight"} or names
    return (names.pop(), "".join(rest)) if len(names) == 1 and len(rest) < 2 else None


def ignored(table: Table, what: str = "weights", *, strictly: bool = False) -> list[str]:
    """The table's own notes, and a warning for each column that is not read.

    Raises `InputError` for one that looks like a known one, and `strictly` for any other whose
    numbers change from row to row.
    """
    found = list(table.notes)
    for index, heading in table.others.items():
        cells = table.texts(index)
        if index in table.explained or not any(cells):
            continue
        name = quoted(heading) if heading else f"column {index + 1}"
        place, folded = f"{table.place}: {name}", units.fold(heading)
        is_remark = REMARKS.fullmatch(folded)
        turns = TURNING.search(folded) and re.search("[1-9]", "".join(cells))
        if what == "elements" and turns and not is_remark:
            raise InputError(
                f"{place} turns the elements, which bendbeam cannot model. Every element "
                f"faces +z; remove the column if that will do."
            )
        meant = _meant(folded, table)
        hint = f"If it is the {meant}, name it so" if meant else "Give it a known heading"
        if is_remark:
            found.append(f"{table.path}: ignoring {name}, which is taken for a label or a remark.")
        elif _counts_rows(heading, cells):
            found.append(f"{table.path}: ignoring {name}, which only counts the rows.")
        elif are_words(cells):
            found.append(f"{table.path}: ignoring {name}, which holds only words.")
        elif len(set(cells)) == 1:
            found.append(
                f"{table.path}: ignoring {name}, which is {quoted(cells[0])} in every row. Check "
                f"that it does not bear on the {what}."
            )
        elif meant or strictly:
            raise InputError(
                f"{place} is no known column, and may change the {what}. {hint}; or name it "
                f"note if it does not matter."
            )
        else:
            found.append(
                f"{place} is no known column, and is ignored. If it sets the amplitudes, name "
                f"it amplitude."
            )
    return found


def are_words(cells: list[str]) -> bool:
    """Whether they are neither numbers nor switches."""
    return not any(re.search(r"\d", cell) or units.fold(cell) in units.BOOLEANS for cell in cells)


def _meant(folded: str, table: Table) -> str | None:
    """The column of this kind of table that a heading may be a slip for."""
    spellings = [word for word, name in NAMES.items() if len(word) > 2 and name in table.known]
    for word in re.findall(r"[a-z]+", folded):
        for match in difflib.get_close_matches(word, spellings, 1, NEAR_MISS):
            return NAMES[match]
    return None


def _counts_rows(heading: str, cells: list[str]) -> bool:
    """Whether they are the row numbers that pandas adds."""
    if not heading or heading.startswith("Unnamed"):
        with suppress(ValueError):
            return list(map(int, cells)) == list(range(len(cells)))
    return False
