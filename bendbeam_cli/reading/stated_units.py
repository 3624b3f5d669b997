"""Units that a table states apart from its headings: in a comment, or in a column of their own.

A comment's unit is that of the columns, unless it belongs to a value, as in 'tilted by 45 deg', or
the comment speaks of another quantity, as in 'feed position in mm'.
"""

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
# A unit that is stated for one of these is likely to be that of the others too.
SIBLINGS = PLACES, LEVELS, ("theta", "phi", "gamma")
# The words by which a comment speaks of columns, each in the singular.
SUBJECTS: dict[str, tuple[str, ...]] = {name: (name,) for _, names in KINDS for name in names}
SUBJECTS |= dict.fromkeys(["position", "coordinate", "location", "layout", "geometry"], PLACES)
SUBJECTS |= dict.fromkeys(["path", "waypoint", "point", "trajectory", "xy", "xyz"], PLACES)
SUBJECTS |= dict.fromkeys(["centre", "center", "place"], PLACES)
SUBJECTS |= dict.fromkeys(["length", "dimension", "distance"], (*PLACES, "thickness"))
SUBJECTS |= dict.fromkeys(["magnitude", "mag", "amp"], ("amplitude",))
SUBJECTS |= dict.fromkeys(["azimuth", "elevation"], ("theta", "phi"))
SUBJECTS |= dict.fromkeys(["weight", "excitation"], ("phase", "amplitude"))
SUBJECTS |= {"angle": ANGLES, "level": LEVELS, "θ": ("theta",), "φ": ("phi",)}
SUBJECTS |= {"freq": ("frequency",), "frequencies": ("frequency",)}
# What no column holds. Before some words, as in 'horn array', it only says whose columns they are.
OTHER_QUANTITY = re.compile(
    r"\b(?:feed|horn|source|obstacle|blocker|screen|wall|substrate"
    r"|focus|focal|wavelength|lambda|reference|tolerance|error|accuracy|resolution|temperature"
    r"|tilt(?:ed)?|rotat(?:ed|ion)|orientation|direction|incidence|arrival|beamwidth|side ?lobe|sll"
    r"|(?:scan|scanning|steer|steering|beam|look|pointing|cone|incident)[ -](?:angle|range))s?\b"
    r"(?![ -](?:array|fed|elements?|pattern|gain|phases|weights|amplitudes)\b)"
)
# One place is another quantity too, though a table may well list the user's positions.
ONE_PLACE = re.compile(
    r"\b(?:user|receiver|rx|target) (?:position|location|distance|range|angle|height)\b"
    r"|\b(?:position|location|angle|height) of (?:the )?(?:user|receiver|rx|target)\b"
    r"|\bdistance (?:to|from)\b"
)
# From one of these on, a phrase only describes its subject: 'positions relative to the feed'.
DESCRIPTION = re.compile(r" (?:for|from|to|towards?|at|on|with|without|after|before|behind|by) ")
EVERY_COLUMN = re.compile(r"\b(?:units?|all|values|everything)\b")
END_OF_PHRASE = re.compile(r"[,:(\[]| - ")
END_OF_SENTENCE = re.compile(r";|\.\s")
WORD = re.compile(r"[^\W\d]\w*|°")
# Here a unit's name is none.
IDIOMS = re.compile(r"\bunit[ -]?cells?\b|\b(?:mm|millimet(?:er|re))[ -]waves?\b")
# What stands before a unit that is stated, and not merely named as in 'half wavelength spacing'.
INTRODUCTION = re.compile(r"(?:^\W*|\b(?:in|is|are|and) |[(\[,;:=/] ?| - |\bunits?\b.*)$")
# A unit's own value stands before it, as in '45 deg' and 'at 45 (deg)', or after it, as in
# 'tilt (deg): 45' and 'lambda/2'.
VALUE_BEFORE = re.compile(
    r"(?<![\w.])[\d.][\d.e]*[ -]?$"  # 45 deg
    r"|(?:\b(?:at|of|by|to) |[:=] ?)-?[\d.]+ ?[(\[]$"  # at 45 (deg), but not: panel 2 (mm)
)
VALUE_AFTER = re.compile(r"[)\]]? ?(?:[:=/]|is)? ?-?\d[\d.]* ?(?:[cmu]?m|°|deg)? ?(?:$|[,;)])|/\d")
# A longer line is data that was commented out, and no statement.
LONGEST_COMMENT = 500


@dataclass(frozen=True)
class Mention:
    """A unit in a comment that belongs to no value there. It has no columns if the comment speaks
    of something else."""

    unit: str
    stated_for: tuple[str, ...] = ()
    """The columns that the comment names, as in 'x in mm' or 'units: mm'."""
    implied_for: tuple[str, ...] = ()
    """Those that have the unit unless another is stated for them, as in 'the new panel, in mm'."""


def short(unit: str) -> str:
    """`millimeters` as `mm`. Any other unit stays as it is."""
    return WORDS.get(unit.removesuffix("s"), unit)


def columns_for(unit: str) -> tuple[str, ...]:
    """The columns that can have this folded unit."""
    return next((names for spellings, names in KINDS if unit in spellings), ())


def mentions(comment: str) -> Iterator[Mention]:
    """Each unit that one line of comment names."""
    text = IDIOMS.sub("cell", units.fold(comment[:LONGEST_COMMENT]).replace("_", " "))
    for sentence in END_OF_SENTENCE.split(text):
        start = 0
        for word in WORD.finditer(sentence):
            unit, before, after = short(word[0]), sentence[: word.start()], sentence[word.end() :]
            if not columns_for(unit) or VALUE_BEFORE.search(before) or VALUE_AFTER.match(after):
                continue
            if unit == "lambda" and re.match(r" ?[(\[]| in ", after):
                continue  # the wavelength is the subject here, and its unit follows
            own_words, start = before[start:], word.end()
            last_word = before.strip().rpartition(" ")[2]
            is_stated = INTRODUCTION.search(before) or _columns_in(last_word, unit)
            yield _statement(own_words, unit) if is_stated else Mention(unit)


def _statement(words: str, unit: str) -> Mention:
    """What these `words` before a unit give it to. The nearest phrase with a subject decides."""
    named: tuple[str, ...] = ()
    for phrase in reversed(END_OF_PHRASE.split(words)):
        head = DESCRIPTION.split(phrase)[0]
        one_place = ONE_PLACE.search(phrase)
        is_other = OTHER_QUANTITY.search(head) or (one_place and one_place.start() < len(head))
        has_its_value = re.search(r"\s-?\d", phrase) and not words.endswith(phrase)
        if is_other and not named and not has_its_value:
            return Mention(unit)
        if is_other:
            break
        named += _columns_in(head, unit) or _columns_in(phrase, unit)
    if named:
        siblings = [name for group in SIBLINGS if set(group) & set(named) for name in group]
        return Mention(unit, named, tuple(siblings))
    if EVERY_COLUMN.search(words):
        return Mention(unit, stated_for=columns_for(unit))
    return Mention(unit, implied_for=columns_for(unit))


def _columns_in(phrase: str, unit: str) -> tuple[str, ...]:
    """Those that the phrase speaks of, and that can have the unit."""
    named: set[str] = set()
    for word in WORD.findall(phrase):
        named.update(SUBJECTS.get(word) or SUBJECTS.get(word.removesuffix("s"), ()))
    return tuple(name for name in columns_for(unit) if name in named)
