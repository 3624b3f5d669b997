"""The scenario of a stored result, under the model that wrote it."""

from bendbeam_cli.reading import units
from bendbeam_cli.reading.notation import translate
from bendbeam_cli.reading.origin import Key
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.model import Scenario

LINK = "release 1.1.0 left a feed's spillover out of the link, which has since been corrected"


def is_uncorrected(text: str) -> bool:
    """Whether release 1.1.0 or an earlier one wrote it. Every later one stores this key."""
    return "spreading" not in Draft.from_resolved(text).data.get("diffraction", {})


def misread_formulas(text: str, release: str | None) -> dict[Key, str]:
    """By its key, each formula as this `release` read it, if that is not what was meant.

    Release 1.2.0 knew only ² and ³ as powers, and lowered every other raised character.
    """
    if release != "1.2.0":
        return {}
    found: dict[Key, str] = {}
    for name, beam in Draft.from_resolved(text).data.get("beams", {}).items():
        for key in beam.keys() & {"phase", "amplitude"}:
            as_read = units.fold(beam[key].replace("²", "**2").replace("³", "**3"))
            as_meant = translate(beam[key]).python.replace("**(2)", "**2").replace("**(3)", "**3")
            if translate(as_read).python != as_meant:
                found["beams", name, key] = as_read
    return found


def scenario_of(text: str, release: str | None = None) -> Scenario:
    """Up to release 1.1.0, a plate's cells were isotropic and `full` had no spreading. With the
    `release` that wrote it, formulas mean what they did then."""
    draft = Draft.from_resolved(text)
    for key, formula in misread_formulas(text, release).items():
        draft = draft.changed(key, formula, "")
    if is_uncorrected(text):
        draft = draft.changed(("diffraction", "spreading"), "false", "")
        draft = draft.changed(("array", "element"), "isotropic", "")
    return draft.scenario()


def corrections_since_1_1(text: str) -> list[str]:
    """What release 1.2.0 corrected in the model of this scenario, if it was stored before that."""
    scenario = scenario_of(text) if is_uncorrected(text) else None
    changed = scenario and {
        "a plate's cells": scenario.array.plate and scenario.array.pattern_exponent is None,
        "wide-angle scattering": scenario.propagation == "full" and scenario.obstacles,
        "spillover in the link": scenario.array.feed and scenario.link,
    }
    return [
        f"This result has release 1.1.0's model of {what}, which has since been corrected. "
        "Run its scenario again for today's figures"
        for what, applies in (changed or {}).items()
        if applies
    ]
