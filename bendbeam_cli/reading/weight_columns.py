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
REMARKS = re.compile("notes?|comments?|remarks?|description|(element |antenna )?names?|serial.*")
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
    """A warning for each unknown column. Raises `InputError` for one that looks like a known one,
    and `strictly` for any that may matter."""
    found = []
    for index, heading in table.others.items():
        cells, name = table.texts(index), quoted(heading) if heading else f"column {index + 1}"
        place, folded = f"{table.path}:{table.header_line}: {name}", units.fold(heading)
        if what == "elements" and TURNING.search(folded) and re.search("[1-9]", "".join(cells)):
            raise InputError(
                f"{place} turns the elements, which bendbeam cannot model. Every element "
                f"faces +z; remove the column if that will do."
            )
        if REMARKS.fullmatch(folded) or _harmless(heading, cells):
            found += [f"{table.path}: ignoring {name}, which cannot change the {what}."] * any(
                cells
            )
            continue
        close = [
            NAMES[match]
            for word in re.findall(r"[a-z]+", folded)
            for match in difflib.get_close_matches(
                word, [n for n in NAMES if len(n) > 2], 1, NEAR_MISS
            )
        ]
        if close or strictly:
            hint = f"If it is the {close[0]}, name it so" if close else "Give it a known heading"
            raise InputError(
                f"{place} is no known column, and may change the {what}. {hint}; or name it "
                f"note if it does not matter."
            )
        found.append(
            f"{place} is no known column, and is ignored. If it sets the amplitudes, name "
            f"it amplitude."
        )
    return found


def _harmless(heading: str, cells: list[str]) -> bool:
    """The same in every row, the row numbers that pandas adds, or words that are no switches."""
    if len(set(cells)) == 1:
        return True
    if not heading or heading.startswith("Unnamed"):
        with suppress(ValueError):
            return list(map(int, cells)) == list(range(len(cells)))
    return not any(re.search(r"\d", cell) or units.fold(cell) in units.BOOLEANS for cell in cells)
