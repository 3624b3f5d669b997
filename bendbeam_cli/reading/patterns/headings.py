"""What a column of a pattern holds, from its heading as HFSS, CST, FEKO or a person writes it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.reading import units
from bendbeam_cli.reading.patterns.radians import unrounded

ANGLES = ("theta", "phi")
GAINS = ("realized", "gain", "directivity")
QUANTITIES = (*GAINS, "field", "power", "amplitude")
"""What a level may be. Of several, the first is used."""

NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
# Phi='90deg', phi = 90° and phi90.
FIXED_ANGLE = re.compile(
    rf"(?<![a-z])(theta|phi)(?:\s*=\s*'?|[ _]?(?=\d+(?![\d.]*-)))({NUMBER})\s*(deg\w*|°|rad)?'?"
)
FIXED_FREQUENCY = re.compile(rf"(?:\bf(?:req[a-z]*)?\s*=\s*'?)?({NUMBER})[ _]*([kmgt]?hz)'?")
PLANE = re.compile(r"(?<![a-z])(xo?z|yo?z)(?:[ _-]?(?:plane|cut))?|(?<![a-z])([eh])[ _-]?plane")
# A design's variable, such as length='3mm'.
VARIABLE = re.compile(r"\$?\w+\s*=\s*'[^']*'")
# These follow from the other columns, or only count the rows.
REDUNDANT = re.compile(r"ax(ial)?[. _]*ratio|^(index|row|no\.?|#|unnamed: \d+)$")

QUANTITY_WORDS = {
    "realized": r"reali[sz]ed|rlzd?",
    "gain": r"gain(?!st\b)",
    "directivity": r"directiv\w*?ty|(?<![a-z])dir(?=total|theta|phi|[lr]hcp|l3|[^a-z]|$)",
    "field": r"(?<![a-z])r?e[ _-]?(?=total|theta|phi|[lr]hcp|l3|field|co|cross)|\(r?e\)|v/m",
    "power": r"power",
    "amplitude": r"ampl|(?<![a-z])(amp|mag)(?![a-z(])|magnitude|level|s21|pattern",
}
PART_WORDS = {
    "x": r"l3x|ludwig ?3 ?x",
    "y": r"l3y|ludwig ?3 ?y",
    "rhcp": r"rhc|right|(?<![a-z])rcp",
    "lhcp": r"lhc|left|(?<![a-z])lcp",
    "cross": r"cross|(?<![a-z])(x[ _-]?pol|cx(?![a-z]))",
    "copol": r"co[ _-]?pol|(?<![a-z])co(?![a-z])",
    "horizontal": r"horiz|(?<![a-z])h[ _-]?pol",
    "vertical": r"verti|(?<![a-z])v[ _-]?pol",
    "theta": r"theta",
    "phi": r"phi",
}
FORM_WORDS = {
    "phase": r"phase|(?<![a-z])(c?ang_(deg|rad)|arg\(|ang(le)?\()",
    "real": r"(?<![a-z])(re|real)(?![a-z])(?![ _-]?(theta|phi|total)|\))",
    "imaginary": r"(?<![a-z])(im|imag|imaginary)(?![a-z])",
}
LEVEL_UNITS = {
    "dbd": r"dbd",
    "dbi": r"dbi",
    "dbm": r"db[mwv]|dbμ|dbu",
    "db": r"db",
    "v/m": r"v/m",
    "mv": r"(?<![a-z])mv(?![a-z])",
    "v": r"[\[(]v[\])]",
    "linear": r"lin|abs|mag|\[\s*\]",
}
# V, mV or µV, each also in dB and per metre. A lone V may also stand for 'vertical'.
VOLTS = re.compile(
    r"(?<![a-z])(?P<db>db[ (]?)?(?P<prefix>[mμu])?v(?:olts?)?\)?"
    r"(?P<per> ?/ ?m|_(?:per_)?m)?(?![a-z])"
)
# What is left of a heading such as 'E [V]' or CST's 'Abs(V)[V]' without its unit.
FIELD_ALONE = re.compile(
    r"[\W_]*(abs|mag)?[\W_]*(r?e|v|(e|far)?[ _-]?field( strength)?)( in)?[\W_]*"
)
# This is a phase beside θ, and the direction where there is none.
BARE_ANGLE = re.compile(r"ang(le)?\((deg[a-z.]*|°|rad[a-z.]*)\)")
RELATIVE = re.compile(r"(?<!un)norm(?!al\b)|(?<![a-z])rel(ative|\b|_)|dbr\b|dbc\b")


@dataclass(frozen=True)
class Heading:
    """The meaning of one column."""

    form: str
    """theta, phi, angle or frequency; or level, phase, real or imaginary for a part's values."""
    unit: str = ""
    part: str = "total"
    quantity: str = ""
    """One of `QUANTITIES`, if the heading names any."""
    relative: bool = False
    decibels: int = 0
    """The 10 or 20 of HFSS's dB10 and dB20, which apply to any quantity."""
    theta: float | None = None
    phi: float | None = None
    frequency: float | None = None
    """These three are what the heading fixes for its whole column, in degrees and hertz."""
    plane: str = ""
    """e or h, for a cut that is named after its field."""

    @property
    def is_value(self) -> bool:
        return self.form in ("level", *FORM_WORDS)

    @property
    def is_in_volts(self) -> bool:
        """Whether it is a far field as rE is, and not one per metre."""
        return self.unit.removeprefix("db") in ("v", "mv", "μv")

    @property
    def is_cut(self) -> bool:
        return self.phi is not None or self.theta is not None or bool(self.plane)


def meanings(headings: list[str]) -> dict[int, Heading]:
    """Return the meaning of each known column by its position. A vague heading yields to a clear
    one: beside a gain, `Power` is not the pattern, and beside θ, `Angle` is not the direction."""
    read = {index: meaning(text) for index, text in enumerate(headings)}
    known = {index: one for index, one in read.items() if one}
    angles = [at for at in known if BARE_ANGLE.fullmatch(units.fold(headings[at]))]
    if angles and not has_direction(known):
        known[angles[0]] = Heading("angle", known[angles[0]].unit)
    has_theta = any(one.form == "theta" for one in known.values())
    named_gains = [at for at in known if _first(QUANTITY_WORDS, units.fold(headings[at])) in GAINS]

    def is_vague(index: int, one: Heading) -> bool:
        if one.form == "angle":
            return has_theta
        is_total = one.form == "level" and one.part == "total" and not one.is_cut
        return is_total and bool(named_gains) and index not in named_gains

    return {index: one for index, one in known.items() if not is_vague(index, one)}


def has_direction(known: dict[int, Heading]) -> bool:
    return any(one.form in ("theta", "angle") or one.theta is not None for one in known.values())


def meaning(heading: str) -> Heading | None:
    """Return what the heading says, or None if it is not known."""
    text = units.fold(heading).replace("θ", "theta").replace("φ", "phi")
    if REDUNDANT.search(text):
        return None
    text, fixed = _without_conditions(text)
    quantity = _first(QUANTITY_WORDS, text)
    form = _first(FORM_WORDS, text)
    part = _first(PART_WORDS, text)
    angle_unit = _first({"deg": "deg|°", "rad": "rad(?!iat)"}, text)
    level_unit = _first(LEVEL_UNITS, text)
    is_relative = bool(RELATIVE.search(text))
    volts = None if quantity in (*GAINS, "power") else _volts_in(text, quantity)
    if volts:
        unit, rest = volts
        if FIELD_ALONE.fullmatch(rest):
            quantity, form = "field", ""
        # A chamber's receiver gives its level in µV or dBµV, which is no far field.
        is_far_field = quantity == "field" or part in ANGLES or level_unit in ("v", "mv")
        level_unit, is_relative = unit, is_relative or not is_far_field

    if form != "phase" and quantity in GAINS:  # a gain has no real part, whatever it is called
        form = ""
    if form == "phase":
        return replace(fixed, form=form, unit=angle_unit, part=part or "total", quantity=quantity)
    is_level = bool(quantity or form or level_unit or fixed.is_cut) and not angle_unit
    if not is_level:
        return _coordinate(text, angle_unit)
    if not (quantity or part or fixed.is_cut or level_unit in ("dbi", "dbd")):
        return None
    if level_unit in ("dbi", "dbd") and quantity not in GAINS:
        quantity = "gain"
    decibels = re.search("db(10|20)", text)
    return replace(
        fixed,
        form=form or "level",
        unit=level_unit,
        part=part or "total",
        quantity=quantity,
        relative=is_relative,
        decibels=int(decibels[1]) if decibels else 0,
    )


def _volts_in(text: str, quantity: str) -> tuple[str, str] | None:
    """Return the folded unit, if it is one of volts, and the heading without it."""
    *_, found = None, *VOLTS.finditer(text)
    if found is None:
        return None
    before, after = text[: found.start()], text[found.end() :]
    is_marked = re.search(r"([\[(]| in) *$", before) or (quantity == "field" and not after)
    is_lone = found[0].strip(")") == "v"
    if "db" in before + after or (is_lone and not is_marked):
        return None
    prefix = (found["prefix"] or "").replace("u", "μ")
    level = "db" if found["db"] else ""
    per_metre = "/m" if found["per"] else ""
    return f"{level}{prefix}v{per_metre}", before + after


def _coordinate(text: str, angle_unit: str) -> Heading | None:
    """Return the meaning of a column of angles or frequencies."""
    for form, start in (("theta", "theta"), ("phi", "phi"), ("angle", r"angle|azimuth|az\b")):
        if re.match(start, text):
            return Heading(form, angle_unit)
    if re.match(r"freq|f(?![a-z])", text):
        unit = re.search("[kmgt]?hz", text)
        return Heading("frequency", unit[0] if unit else "")
    return None


def _without_conditions(text: str) -> tuple[str, Heading]:
    """Return the heading without the angles and the frequency that it fixes, and those."""
    angles: dict[str, float] = {}
    for name, number, unit in FIXED_ANGLE.findall(text):
        value = float(number.replace(",", "."))
        angles[name] = float(unrounded(np.array([value]))[0]) if unit == "rad" else value
    text = FIXED_ANGLE.sub(" ", text)

    frequency, stated = None, FIXED_FREQUENCY.search(text)
    if stated:
        frequency = units.quantity(stated[1].replace(",", ".") + stated[2], units.FREQUENCY)
    text = VARIABLE.sub(" ", FIXED_FREQUENCY.sub(" ", text))

    plane, named = "", PLANE.search(text)
    if named and named[1]:
        angles.setdefault("phi", 0.0 if named[1].startswith("x") else 90.0)
    elif named and "phi" not in angles:
        plane = named[2]
    fixed = Heading("level", theta=angles.get("theta"), phi=angles.get("phi"), plane=plane)
    return PLANE.sub(" ", text), replace(fixed, frequency=frequency)


def _first(words: dict[str, str], text: str) -> str:
    """Return the first name whose expression is found in the text, or an empty one."""
    return next((name for name, expression in words.items() if re.search(expression, text)), "")
