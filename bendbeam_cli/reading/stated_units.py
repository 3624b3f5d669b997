"""Units that a table states apart from its headings: in a comment, or in a column of their own."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from bendbeam_cli.reading import units

PREFIXES = {"": "m", "kilo": "km", "centi": "cm", "milli": "mm", "micro": "um", "nano": "nm"}
WORDS = {
    f"{prefix}{word}": short for prefix, short in PREFIXES.items() for word in ("meter", "metre")
}
WORDS |= {"micron": "um", "wavelength": "lambda", "degree": "deg", "radian": "rad"}
PLACES, ANGLES = ("x", "y", "z"), ("phase", "theta", "phi", "gamma")
LEVELS = "amplitude", "power", "gain"
# For each kind of unit: its folded spellings, and the columns that it can belong to.
KINDS = (
    (
        {*map(units.fold, units.LENGTH.units), "inch", "inches", "mil", "mils", "ft", "feet"},
        (*PLACES, "thickness"),
    ),
    ({*units.DEGREES, *units.RADIANS}, ANGLES),
    ({"db", "dbi", "dbd"}, LEVELS),
    ({"ps", "ns"}, ("delay",)),
    (set(map(units.fold, units.FREQUENCY.units)), ("frequency",)),
)
# The words by which a comment speaks of columns, each in the singular.
SUBJECTS: dict[str, tuple[str, ...]] = {name: (name,) for _, names in KINDS for name in names}
SUBJECTS |= dict.fromkeys(["position", "coordinate", "location", "layout", "geometry"], PLACES)
SUBJECTS |= dict.fromkeys(["path", "waypoint", "point", "trajectory", "xy", "xyz"], PLACES)
SUBJECTS |= dict.fromkeys(["length", "dimension", "distance"], (*PLACES, "thickness"))
SUBJECTS |= dict.fromkeys(["magnitude", "mag", "amp"], ("amplitude",))
SUBJECTS |= {"angle": ANGLES, "level": LEVELS, "θ": ("theta",), "φ": ("phi",)}
SUBJECTS |= {"freq": ("frequency",), "frequencies": ("frequency",)}
# With one of these, a statement is about every column that can have the unit.
EVERY_COLUMN = {"unit", "units", "all", "values", "everything"}
# These join a subject to its unit.
LINKS = {"in", "is", "are", "the", "of", "and", "for", "given", "expressed", "measured", "(", "["}
LINKS |= {")", "]", "column", "columns", "value"} | EVERY_COLUMN
# These may stand beside a subject. Any other word, as in 'feed position', makes it another thing.
OWNERS = {"element", "elements", "antenna", "array", "each", "port", "state", "cell", "weight"}
OWNERS |= {"weights", "excitation", "reflection", "transmission", "s11", "s21", "shift", "shifts"}
OWNERS |= {"realized", "realised"}
SEPARATORS = {",", ";", ":", ".", "=", "-", "/"}
TOKEN = re.compile(r"\d+(?:\.\d+)?|\w+|[°,;:.=/()\[\]-]")
# A longer line is data that was commented out, and no statement.
LONGEST_COMMENT = 500


@dataclass(frozen=True)
class Mention:
    """A unit in a comment that belongs to no number there, as 'mm' does in 'a pitch of 1 mm'."""

    unit: str
    columns: tuple[str, ...]
    """Those whose unit the comment plainly states. Empty if it may speak of something else."""


def short(unit: str) -> str:
    """`millimeters` as `mm`. Any other unit stays as it is."""
    return WORDS.get(unit.removesuffix("s"), unit)


def columns_for(unit: str) -> tuple[str, ...]:
    """The columns that can have this folded unit."""
    return next((names for spellings, names in KINDS if unit in spellings), ())


def mentions(comment: str) -> Iterator[Mention]:
    """Each unit that one line of comment names."""
    text = re.sub(r"\bunit[ -]?cells?\b", "cell", units.fold(comment[:LONGEST_COMMENT]))
    tokens = TOKEN.findall(text.replace("_", " "))
    start, in_a_list = 0, False
    for index, token in enumerate(tokens):
        unit = short(token)
        if not columns_for(unit):
            continue
        before, start = tokens[start:index], index + 1
        if _has_a_number(before, tokens[index + 1 :]):
            continue
        clause = _plain_clause(before)
        columns = _columns_in(clause, unit)
        only_links = set(before) <= LINKS | SEPARATORS
        follows_on = in_a_list and (only_links or before[-1] == ",")
        opens_the_line = only_links and len(before) == index
        says_all = bool(EVERY_COLUMN & set(clause)) and set(clause) <= LINKS | SEPARATORS
        if not columns and (says_all or follows_on or opens_the_line):
            columns = columns_for(unit)
        in_a_list = in_a_list or says_all
        yield Mention(unit, columns)


def _has_a_number(before: list[str], after: list[str]) -> bool:
    """Whether the unit between these is that of a number, as in '45 deg' or 'tilt (deg): 45'."""
    left = [token for token in before if token not in ("(", "[")]
    right = [token for token in after if token not in (")", "]", "-")]
    if left and left[-1][0].isdigit():
        return True
    return len(right) > 1 and right[0] in (":", "=") and right[1][0].isdigit()


def _plain_clause(before: list[str]) -> list[str]:
    """The last of these tokens, back to the end of the last phrase that has a foreign word."""
    clause: list[str] = []
    is_foreign = False
    for token in before:
        if is_foreign:
            is_foreign = token not in SEPARATORS
        elif _subject(token) or token in LINKS | OWNERS | SEPARATORS:
            clause.append(token)
        elif not _is_described(clause):
            clause, is_foreign = [], True
    return clause


def _is_described(clause: list[str]) -> bool:
    """Whether further words only say whose columns these are, as in 'positions of the new panel'.
    In the singular, as in 'position of the feed', they make it another thing."""
    for word, following in itertools.pairwise(clause):
        if word.endswith("s") and _subject(word) and following in ("of", "for"):
            return not SEPARATORS & set(clause[clause.index(word) :])
    return False


def _subject(token: str) -> tuple[str, ...]:
    return SUBJECTS.get(token) or SUBJECTS.get(token.removesuffix("s"), ())


def _columns_in(clause: list[str], unit: str) -> tuple[str, ...]:
    """Those that the clause speaks of, and that can have the unit."""
    named = {name for token in clause for name in _subject(token)}
    return tuple(name for name in columns_for(unit) if name in named)
