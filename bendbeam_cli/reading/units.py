"""Numbers and units as people type them. Every number enters through here."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from bendbeam_cli.reading.text import quoted

DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-"))
NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+))"
    r"(?:[ed](?P<exponent>[-+]?[0-9]{1,4})| ?[×x*·] ?10\^(?P<power>[-+]?[0-9]{1,4}))?"
    r"\s*(?P<unit>(?:1?/|[^-+0-9.,:\s]).*)?"
)
INFINITY = re.compile(r"([-+]?)\.?(?:inf|infinity|∞)")
BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
WAVELENGTHS = ("lambda", "λ", "wavelength", "wavelengths")
LONGEST = 200


@dataclass(frozen=True, eq=False)
class Dimension:
    name: str
    unit: str
    """What a bare number means."""
    factors: Mapping[str, str] = field(default_factory=dict)
    """Each unit's size, as decimal text so that `2 cm` is exactly `0.02`."""
    levels: Mapping[str, float] = field(default_factory=dict)
    """Logarithmic units, each with the value of its 0 dB."""

    @property
    def units(self) -> list[str]:
        return [*self.factors, *self.levels, *(WAVELENGTHS[:2] if self is LENGTH else ())]


PURE = Dimension("number", "")
LENGTH = Dimension(
    "length",
    "m",
    {"km": "1e3", "m": "1", "cm": "1e-2", "mm": "1e-3", "µm": "1e-6", "um": "1e-6", "nm": "1e-9"},
)
CURVATURE = Dimension(
    "inverse length",
    "1/m",
    {
        form.format(unit): size
        for form in ("1/{}", "/{}", "{}^-1", "{}-1")
        for unit, size in (("m", "1"), ("cm", "1e2"), ("mm", "1e3"))
    },
)
FREQUENCY = Dimension(
    "frequency", "Hz", {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"}
)
POWER = Dimension(
    "power",
    "W",
    {"kW": "1e3", "W": "1", "mW": "1e-3", "µW": "1e-6", "uW": "1e-6"},
    {"dBm": 1e-3, "dBW": 1.0},
)
GAIN = Dimension("gain", "dB", {"dB": "1", "dBi": "1"})
LOSS = Dimension("loss", "dB/km", {"dB/km": "1", "dB/m": "1e3"})
DEGREES, RADIANS = ("deg", "°", "degree", "degrees"), ("rad", "radian", "radians")
ANGLE = Dimension(
    "angle", "rad", dict.fromkeys(RADIANS, "1") | dict.fromkeys(DEGREES, repr(math.pi / 180))
)
TIME = Dimension("time", "s", {"ms": "1e-3", "s": "1", "min": "60", "h": "3600"})
DELAY = Dimension("delay", "s", {"s": "1", "ns": "1e-9", "ps": "1e-12"})
SHARE = Dimension("share", "", {"%": "1e-2"})
DIMENSIONS = LENGTH, CURVATURE, FREQUENCY, POWER, GAIN, LOSS, ANGLE, TIME, SHARE


def fold(text: str) -> str:
    """The form in which names and units are compared: any case, any dash, no typographic quotes."""
    return unicodedata.normalize("NFKC", text).translate(DASHES).casefold().strip().strip("“”‘’")


def split(value: object) -> tuple[Decimal, str]:
    """The number and its folded unit. Raises `ValueError` with a message for the user."""
    if isinstance(value, dict | list | tuple) or value is None or len(str(value)) > LONGEST:
        raise ValueError(f"expected a number, not {quoted(value)}")
    # A raised exponent must be marked before folding turns 10⁴ into 104.
    text = fold(re.sub("(?<=[0-9])(?=[⁻⁰¹²³⁴-⁹])", "^", str(value)))
    if text in BOOLEANS:
        raise ValueError(f"{quoted(value)} is a boolean; write a number")
    if found := INFINITY.fullmatch(text):
        return Decimal(f"{found[1]}inf"), ""
    if re.match("[-+]?[0-9]+,[0-9]", text):
        raise ValueError(comma_advice(str(value)))
    if not (found := NUMBER.fullmatch(text)):
        raise ValueError(f"{quoted(value)} is not a number; write one such as 0.0008 or 8e-4")
    exponent = found["exponent"] or found["power"] or 0
    return Decimal(f"{found['digits']}e{exponent}"), (found["unit"] or "").replace(" ", "")


def comma_advice(text: str) -> str:
    return (
        f"the comma in {quoted(text)} is ambiguous; for a decimal write "
        f"{quoted(text.replace(',', '.', 1))}, and leave out thousands separators"
    )


def convert(number: Decimal, unit: str, dimension: Dimension, wavelength: float | None) -> float:
    """The number in the dimension's own unit. `unit` is folded, and may be empty."""
    if not unit:
        return float(number)
    if dimension is LENGTH and wavelength and unit in WAVELENGTHS:
        return float(number) * wavelength
    for name, factor in dimension.factors.items():
        if unit == fold(name):
            return float(number * Decimal(factor))
    for name, reference in dimension.levels.items():
        if unit == fold(name):
            return reference * math.pow(10, min(float(number) / 10, 300))
    if dimension is PURE:
        raise ValueError(f"takes a plain number, and cannot convert from {quoted(unit)}")
    choices = ", ".join(dimension.units[:3] if dimension is CURVATURE else dimension.units)
    raise ValueError(f"{quoted(unit)} is not a unit of {dimension.name}; use {choices}")


def quantity(value: object, dimension: Dimension, wavelength: float | None = None) -> float:
    """`value` in the dimension's own unit. It may be infinite, but not nan."""
    return convert(*split(value), dimension, wavelength)
