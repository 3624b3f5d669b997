"""The scenario of a stored result, under the model that wrote it."""

from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.model import Scenario

LINK = "release 1.1.0 left a feed's spillover out of the link, which has since been corrected"


def is_uncorrected(text: str) -> bool:
    """Whether release 1.1.0 or an earlier one wrote it. Every later one stores this key."""
    return "spreading" not in Draft.from_resolved(text).data.get("diffraction", {})


def scenario_of(text: str) -> Scenario:
    """Up to release 1.1.0, a plate's cells were isotropic and `full` had no spreading."""
    draft = Draft.from_resolved(text)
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
