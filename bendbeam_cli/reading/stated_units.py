"""Units that a table states apart from its headings: in a comment, or in a column of their own."""

import re
from collections.abc import Iterable

from bendbeam_cli.reading import units

PREFIXES = {"": "m", "kilo": "km", "centi": "cm", "milli": "mm", "micro": "um", "nano": "nm"}
WORDS = {
    f"{prefix}{word}": short for prefix, short in PREFIXES.items() for word in ("meter", "metre")
}
WORDS |= {"micron": "um", "wavelength": "lambda", "degree": "deg", "radian": "rad"}
# For each kind of unit: its folded spellings, and the columns that it can belong to.
KINDS = (
    (
        {*map(units.fold, units.LENGTH.units), "inch", "inches", "mil", "mils", "ft", "feet"},
        ("x", "y", "z", "thickness"),
    ),
    ({*units.DEGREES, *units.RADIANS}, ("phase", "theta", "phi", "gamma")),
    ({"db", "dbi"}, ("amplitude", "power", "gain")),
    ({"ps", "ns"}, ("delay",)),
)
# A unit in a comment counts after one of these, and not in the likes of "a pitch of 1 mm".
STATED = re.compile(r"(?:\bin |[(\[])([^\s,;.:()\[\]]+)")
LISTED = re.compile(r"\bunits?\b(.*)")


def short(unit: str) -> str:
    """`millimeters` as `mm`. Any other unit stays as it is."""
    return WORDS.get(unit.removesuffix("s"), unit)


def columns_for(unit: str) -> tuple[str, ...]:
    return next((names for spellings, names in KINDS if unit in spellings), ())


def in_comments(lines: Iterable[str]) -> dict[str, set[str]]:
    """By a column's name, the units that these lines give it."""
    found: dict[str, set[str]] = {}
    for line in map(units.fold, lines):
        words = STATED.findall(line)
        words += re.findall(r"[^\W\d]+|°", listed[1]) if (listed := LISTED.search(line)) else []
        for unit in map(short, words):
            for name in columns_for(unit):
                found.setdefault(name, set()).add(unit)
    return found
