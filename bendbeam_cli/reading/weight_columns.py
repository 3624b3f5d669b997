"""The headings of a table of weights, as people and programs write them."""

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
    "element": "element elements elem index idx id n # number no nr num port source antenna",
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
REMARKS = re.compile("notes?|comments?|remarks?|description")


def naming(heading: str) -> tuple[str, str] | None:
    words = re.split(r"[\s_/()\[\],.-]+", units.fold(heading))
    words = [word for word in words if word and word not in FILLERS]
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
    """The headings of the unknown columns. Raises `InputError` if one may change the weights."""
    found = []
    for index, heading in table.others.items():
        cells, name = table.texts(index), quoted(heading) if heading else f"column {index + 1}"
        if not (REMARKS.fullmatch(units.fold(heading)) or _harmless(heading, cells)):
            raise InputError(
                f"{table.path}:{table.header_line}: {name} is no known column, and may change the "
                "weights. Name it amplitude, amplitude_db, power, phase_deg, element or scheme if "
                "that is what it holds, or note if it does not matter."
            )
        found += [name] if any(cells) else []
    return found


def _harmless(heading: str, cells: list[str]) -> bool:
    """The same in every row, the row numbers that pandas adds, or words that are no switches."""
    if len(set(cells)) == 1:
        return True
    if not heading or heading.startswith("Unnamed"):
        with suppress(ValueError):
            return list(map(int, cells)) == list(range(len(cells)))
    return not any(re.search(r"\d", cell) or units.fold(cell) in units.BOOLEANS for cell in cells)
