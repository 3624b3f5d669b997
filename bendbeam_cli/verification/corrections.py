"""The models that have been corrected since a result was stored, and what that leaves unchecked."""

import itertools
from dataclasses import dataclass, fields

import numpy as np

from bendbeam_cli.measures.maps import Maps
from bendbeam_cli.ndarrays import Mask, Points
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.shape import Leg
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.maps.pictures import framing_of
from bendbeam_cli.physics.models.endless import Endless
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.waves.light import is_smooth
from bendbeam_cli.reading.origin import dotted
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.results import Result, Run
from bendbeam_cli.scenario.released import corrections_since_1_1, misread_formulas, scenario_of
from bendbeam_cli.scenes.scene import Scene

# The releases that took every wave to leave straight towards its target.
STRAIGHT_WAVES = ("1.0.0", "1.1.0", "1.2.0")
FIELD_MAP = ("field", "field_samples", "stream_fields", "stream_samples")
SIDE_MAP = ("side_field", "side_samples")
CROSS_SECTION = ("cross_section", "cross_section_samples")
# The releases whose figures are those of a `Measurement` that is not `thorough`.
FEW_POINTS = (*STRAIGHT_WAVES, "1.3.0")
RUN_AGAIN = "which has since been corrected. Run its scenario again for today's figures"
UNTRACED_BAND = (
    "This result's figures hold only on its {} subcarriers, and a beam may be tens of dB weaker "
    "between them. verify tells how much. Run its scenario with band.continuous: true for a "
    "design that holds at every frequency"
)


@dataclass(frozen=True)
class Correction:
    """A model that is no longer in the program, so that its results cannot be recomputed."""

    reason: str
    fields: tuple[str, ...] | None = None
    """The fields of a `Beam` that it touches. None if that is all but the weights."""


def corrections(result: Result) -> list[str]:
    """A sentence on each model of this result that has been corrected."""
    if not isinstance(result, Run):
        return []
    sentences = corrections_since_1_1(result.scenario)
    sentences += [correction.reason for correction in lost_models(result)]
    for key, formula in misread_formulas(result.scenario, result.versions["bendbeam"]).items():
        sentences.append(f"This result read {dotted(key)} as {quoted(formula)}, {RUN_AGAIN}")
    if has_untraced_band(result):
        sentences.append(UNTRACED_BAND.format(len(scenario_of(result.scenario).frequencies)))
    return sentences + _tried_at_few_points(result)


def _tried_at_few_points(result: Run) -> list[str]:
    """These figures are still checked, at the points that their release took."""
    if result.versions["bendbeam"] not in FEW_POINTS:
        return []
    scenario = scenario_of(result.scenario)
    boxes = [place.bounds() for place in (*scenario.users, *scenario.keep_out)]
    has_ranges = any((low < high).any() for low, high in boxes)
    has_gaps = has_ranges or bool(scenario.trajectory and scenario.trajectory.continuous)
    sentences = []
    if result.between_keys is not None and (has_gaps or len(set(result.between_keys)) > 1):
        sentences.append(f"This result sought holes between scenes at few points, {RUN_AGAIN}")
    if scenario.tolerances and has_gaps:
        sentences.append(f"This result tried its tolerances at few points, {RUN_AGAIN}")
    return sentences


def has_untraced_band(result: Result) -> bool:
    """Whether it is from a release that never looked between a band's subcarriers."""
    is_early = result.versions["bendbeam"] in FEW_POINTS
    return isinstance(result, Run) and result.frequencies is not None and is_early


def lost_models(result: Result) -> list[Correction]:
    """Those of this result. A new one adds its function to this list."""
    if not isinstance(result, Run):
        return []
    kinds = _straight_waves, _interpolated_pattern, _heard_from_behind, _seams, _edge_near_a_wall
    found = [kind(result) for kind in kinds]
    return [correction for correction in found if correction] + _faded_edges(result)


def _straight_waves(result: Run) -> Correction | None:
    release = result.versions["bendbeam"]
    if release not in STRAIGHT_WAVES or not result.obstacles:
        return None
    scene = Scene(scenario_of(result.scenario))
    fault = "an element's pattern" if scene.aperture.pattern else "waves off the plane y = 0"
    model = f"release {release}'s model of {fault} among obstacles, {RUN_AGAIN}"
    for one in (scene, *scene.listed):
        places = np.vstack([one.path_outline, *one.user_bounds, *one.zone_bounds])
        if _turns_at_edges(one.band().highest.model, places).any():
            return Correction(f"This result has {model}")
    if result.cross_section_x is not None and result.cross_section_y is not None:
        pixels = crossed(result.cross_section_x, result.cross_section_y)
        pixels[:, 2] = scene.user_centres[0, 2]
        if _turns_at_edges(scene.channel.model, pixels).any():
            return Correction(f"Its cross-section has {model}", CROSS_SECTION)
    return None


def _turns_at_edges(model: Propagation, points: Points) -> Mask:
    """Where it matters that a wave leaves towards an edge, and not towards its target."""
    if model.diffracts and model.free.aperture.pattern:
        return np.ones(len(points), dtype=bool)
    if isinstance(model, Endless):
        return model.rising_share(model.ways_to(points)) > 0
    return np.zeros(len(points), dtype=bool)


def _heard_from_behind(result: Run) -> Correction | None:
    if result.versions["bendbeam"] != "1.3.0":
        return None
    scenario = scenario_of(result.scenario)
    is_fixed = scenario.receiver is not None and scenario.receiver.combining == "fixed"
    if not is_fixed or all(wall.z is None for wall in scenario.walls):
        return None
    return Correction(f"This result's fixed receiver heard the wall behind it, {RUN_AGAIN}")


def _edge_near_a_wall(result: Run) -> Correction | None:
    """Up to release 1.3.0, no wave went by way of a wall, an edge and that wall again."""
    if result.versions["bendbeam"] not in FEW_POINTS:
        return None
    scene = Scene(scenario_of(result.scenario))
    if not any(one.goes_by_rims for one in (scene, *scene.listed)):
        return None
    return Correction(f"This result left out the waves between an edge and a wall, {RUN_AGAIN}")


def _seams(result: Run) -> Correction | None:
    """Up to release 1.3.0, a ray on the seam between two sheets passed through both."""
    if result.versions["bendbeam"] not in FEW_POINTS or result.transmissions is None:
        return None
    scene = Scene(scenario_of(result.scenario))
    sheets = [one for one in scene.obstacles if isinstance(one, Face) and one.surface.transmits]
    seams = [
        (one, other)
        for one, other in itertools.combinations(sheets, 2)
        if one.front == other.front and one.seen_along_z().touches(other.seen_along_z())
    ]
    if scene.diffracts or not seams:
        return None
    fault = f"a ray on the seam between two sheets through both, {RUN_AGAIN}"
    elements = scene.aperture.elements
    for image in scene.room.images:
        rays = Leg(elements, Vectors.of_targets(image.of(result.points)) - elements)
        if any((one.crossed(rays) & other.crossed(rays)).any() for one, other in seams):
            return Correction(f"This result took {fault}")
    return Correction(f"Its pictures took {fault}", tuple(field.name for field in fields(Maps)))


def _faded_edges(result: Run) -> list[Correction]:
    """Up to release 1.3.0, a picture left out every edge beyond its window, even a lit one."""
    if result.versions["bendbeam"] not in FEW_POINTS or not result.obstacles:
        return []
    scene = Scene(scenario_of(result.scenario))
    weights = np.vstack([beam.weights for beam in result.schemes.values()])
    section_depth = scene.user_centres[0, 2:]
    pictures = {
        "field map": ((result.field_x, np.zeros(1), result.field_z), FIELD_MAP),
        "side map": ((scene.centre[:1], result.field_y, result.field_z), SIDE_MAP),
        "cross-section": (
            (result.cross_section_x, result.cross_section_y, section_depth),
            CROSS_SECTION,
        ),
    }
    found = []
    for name, (axes, own_fields) in pictures.items():
        given = [axis for axis in axes if axis is not None]
        framing = framing_of(scene.channel, weights, given) if len(given) == len(axes) else None
        if framing and len(framing.lit_edges):
            fault = f"left out edges that light it from beyond its window, {RUN_AGAIN}"
            found.append(Correction(f"Its {name} {fault}", own_fields))
    return found


def _interpolated_pattern(result: Run) -> Correction | None:
    """Release 1.3.0 interpolated a cross-section whatever the elements' pattern, unless it had
    the waves round endless obstacles to add."""
    if result.versions["bendbeam"] != "1.3.0" or result.cross_section_x is None:
        return None
    scene = Scene(scenario_of(result.scenario))
    if is_smooth(scene.aperture.pattern) or isinstance(scene.channel.model, Endless):
        return None
    model = "release 1.3.0's interpolation of the element's pattern"
    return Correction(f"Its cross-section has {model}, {RUN_AGAIN}", CROSS_SECTION)
