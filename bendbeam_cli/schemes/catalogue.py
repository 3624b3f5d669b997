"""Every built-in scheme, by the name that a scenario lists. A new one is a line here.

A scenario's own beam may have any of these names, and then takes the scheme's place. So ask
`Scenario.schemes` or `results.run.built_in_schemes` what a name stands for.
"""

from functools import partial

from bendbeam_cli.baselines.airy import airy
from bendbeam_cli.baselines.families import airy_family, bessel_family
from bendbeam_cli.baselines.focus import focus, focus_blind
from bendbeam_cli.baselines.tangent import tangent
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import ANALOG, DIGITAL
from bendbeam_cli.schemes.closed_form import ClosedForm, Focused
from bendbeam_cli.schemes.optimised import Optimised, OptimisedHybrid
from bendbeam_cli.schemes.precoders import Precoder, maximum_ratio, zero_forcing
from bendbeam_cli.schemes.summed import SummedBeams, SummedFoci
from bendbeam_cli.schemes.tuned import Tuned
from bendbeam_cli.schemes.wall_focus import WallFocus

CLOSED_FORMS = {
    "tm": ClosedForm("Tangent", ANALOG, partial(tangent, exact=False)),
    "tm_exact": ClosedForm("Tangent, exact", ANALOG, partial(tangent, exact=True)),
    "airy": ClosedForm("Airy", DIGITAL, airy),
    "focus": Focused("Focus", DIGITAL, focus),
    "focus_blind": Focused("Focus, blind", ANALOG, focus_blind),
}
STARTS = tuple(CLOSED_FORMS.values())
AIRY_TUNED = Tuned("Airy, tuned", ANALOG, airy_family)
SCHEMES: dict[str, Scheme] = {
    "abf": Optimised("ABF", ANALOG, STARTS),
    "dbf": Optimised("DBF", DIGITAL, STARTS),
    "abf_blind": Optimised("ABF, blind design", ANALOG, STARTS, "blind"),
    "dbf_blind": Optimised("DBF, blind design", DIGITAL, STARTS, "blind"),
    "abf_ray": Optimised("ABF, ray design", ANALOG, STARTS, "ray"),
    "dbf_ray": Optimised("DBF, ray design", DIGITAL, STARTS, "ray"),
    "abf_direct": Optimised("ABF, ignoring walls", ANALOG, STARTS, "direct"),
    **CLOSED_FORMS,
    "focus_wall": WallFocus("Focus, by a wall", ANALOG),
    "airy_tuned": AIRY_TUNED,
    "bessel": Tuned("Bessel, tuned", ANALOG, bessel_family),
    "focus_sum": SummedFoci("Foci, summed", ANALOG),
    "airy_sum": SummedBeams("Airy, summed", ANALOG, AIRY_TUNED),
    "hbf": OptimisedHybrid("Hybrid", ANALOG),
    "zf": Precoder("Zero forcing", DIGITAL, zero_forcing),
    "mrt": Precoder("Matched beams", DIGITAL, maximum_ratio),
}
