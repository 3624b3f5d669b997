"""Every scheme that a scenario can list. A new one is a record here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bendbeam_cli.baselines.airy import airy
from bendbeam_cli.baselines.families import Family, airy_family, bessel_family
from bendbeam_cli.baselines.focus import focus, focus_blind
from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.baselines.tangent import tangent
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.solver import Digital, Hardware, PhaseOnly

ANALOG, DIGITAL = PhaseOnly(), Digital()


@dataclass(frozen=True)
class Scheme:
    label: str
    """On figures."""
    hardware: Hardware
    """At its best. A scenario's array may restrict it, as phase bits do."""

    def can_take(self, rival: "Scheme") -> bool:
        """Whether this scheme's hardware can take the rival's continuous weights."""
        return self.hardware in (DIGITAL, rival.hardware)

    def model_for(self, true: str) -> str:
        """The propagation model that it is designed under, where the `true` one is this."""
        return true


@dataclass(frozen=True)
class Optimised(Scheme):
    model: str | None = None

    def model_for(self, true: str) -> str:
        return self.model if self.model and true != "blind" else true


@dataclass(frozen=True)
class ClosedForm(Scheme):
    weights: Callable[[BaselineInputs], Complex]
    """Of unit norm and shape (N,). Raises `NotApplicable`."""
    aimed: bool = False
    """Whether it is aimed at a point, so that several make a codebook."""


@dataclass(frozen=True)
class Tuned(Scheme):
    """The best of a family of beams, on the scenario's own objective and channel."""

    family: Callable[[Aperture, float, Real], Family]
    """From the array, the wavelength and the point to aim at."""

    def family_for(self, setting: BaselineInputs) -> Family:
        return self.family(setting.channel.aperture, setting.channel.wavelength, setting.aim)


@dataclass(frozen=True)
class OwnBeam(Tuned):
    """One of a scenario's `beams`. It may have nothing to tune, or be a swept codebook."""


@dataclass(frozen=True)
class Summed(Scheme):
    """The phase of a sum of each user's own beams, with tuned coefficients."""

    each: Tuned | None = None
    """The scheme that gives a user's beam. By default they are blind foci."""


AIRY_TUNED = Tuned("Airy, tuned", ANALOG, airy_family)
SCHEMES: dict[str, Scheme] = {
    "abf": Optimised("ABF", ANALOG),
    "dbf": Optimised("DBF", DIGITAL),
    "abf_blind": Optimised("ABF, blind design", ANALOG, "blind"),
    "dbf_blind": Optimised("DBF, blind design", DIGITAL, "blind"),
    "abf_ray": Optimised("ABF, ray design", ANALOG, "ray"),
    "dbf_ray": Optimised("DBF, ray design", DIGITAL, "ray"),
    "tm": ClosedForm("Tangent", ANALOG, partial(tangent, exact=False)),
    "tm_exact": ClosedForm("Tangent, exact", ANALOG, partial(tangent, exact=True)),
    "airy": ClosedForm("Airy", DIGITAL, airy),
    "focus": ClosedForm("Focus", DIGITAL, focus, aimed=True),
    "focus_blind": ClosedForm("Focus, blind", ANALOG, focus_blind, aimed=True),
    "airy_tuned": AIRY_TUNED,
    "bessel": Tuned("Bessel, tuned", ANALOG, bessel_family),
    "focus_sum": Summed("Foci, summed", ANALOG),
    "airy_sum": Summed("Airy, summed", ANALOG, AIRY_TUNED),
    "hbf": Optimised("Hybrid", ANALOG),
    "zf": Scheme("Zero forcing", DIGITAL),
    "mrt": Scheme("Matched beams", DIGITAL),
}
# The schemes that need several streams, and all that can send them.
ONLY_FOR_STREAMS = ("hbf", "zf", "mrt")
FOR_STREAMS = ("dbf", *ONLY_FOR_STREAMS, "focus_blind", "airy_tuned")


def optimised(name: str) -> bool:
    """Whether the solver designs it. Stored weights may have any name."""
    return isinstance(SCHEMES.get(name), Optimised)
