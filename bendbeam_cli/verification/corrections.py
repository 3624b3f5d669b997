"""The models that have been corrected since a result was stored, and what that leaves unchecked."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.reading.origin import dotted
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.results import Result, Run
from bendbeam_cli.scenario.released import corrections_since_1_1, misread_formulas, scenario_of
from bendbeam_cli.scenes.scene import Scene

# The releases that took every wave to leave straight towards its target.
STRAIGHT_WAVES = ("1.0.0", "1.1.0", "1.2.0")
RUN_AGAIN = "which has since been corrected. Run its scenario again for today's figures"


@dataclass(frozen=True)
class Correction:
    """A model that is no longer in the program, so that its results cannot be recomputed."""

    reason: str
    only_cross_section: bool
    """Whether all else is as it would be today."""


def corrections(result: Result) -> list[str]:
    """A sentence on each model of this result that has been corrected."""
    if not isinstance(result, Run):
        return []
    correction = lost_model(result)
    sentences = corrections_since_1_1(result.scenario) + ([correction.reason] if correction else [])
    for key, formula in misread_formulas(result.scenario, result.versions["bendbeam"]).items():
        sentences.append(f"This result read {dotted(key)} as {quoted(formula)}, {RUN_AGAIN}")
    return sentences


def lost_model(result: Result) -> Correction | None:
    release = result.versions["bendbeam"]
    if not isinstance(result, Run) or release not in STRAIGHT_WAVES or not result.obstacles:
        return None
    scene = Scene(scenario_of(result.scenario))
    fault = "an element's pattern" if scene.aperture.pattern else "waves off the plane y = 0"
    model = f"release {release}'s model of {fault} among obstacles, {RUN_AGAIN}"
    for one in (scene, *scene.listed):
        places = np.vstack([one.path_outline, *one.user_bounds, *one.zone_bounds])
        if one.band().highest.model.corrected_at(places).any():
            return Correction(f"This result has {model}", only_cross_section=False)
    if result.cross_section_x is not None and result.cross_section_y is not None:
        pixels = crossed(result.cross_section_x, result.cross_section_y)
        pixels[:, 2] = scene.user_centres[0, 2]
        if scene.channel.model.corrected_at(pixels).any():
            return Correction(f"Its cross-section has {model}", only_cross_section=True)
    return None
