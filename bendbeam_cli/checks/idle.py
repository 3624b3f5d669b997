"""Keys that are given but do nothing, for some scheme or for the whole run."""

from collections.abc import Iterator
from operator import attrgetter

from bendbeam_cli.devices.device import DIGITAL
from bendbeam_cli.physics.geometry.shape import ends_along_y
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenario.solver import Solver
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.slicing import slice_of

Idle = Iterator[tuple[str, str]]
"""Each idle key, with what to say of it."""

DISCRETE_DEVICES = "array.phase_bits", "array.plate", "array.states"


def given(scenario: Scenario, *keys: str) -> list[str]:
    """Those of these dotted keys that the scenario sets."""
    return [key for key in keys if attrgetter(key)(scenario)]


def idle_keys(scene: Scene, *, evaluated: bool) -> Idle:
    """If stored weights are `evaluated`, they take the place of the scenario's schemes."""
    if not evaluated:
        yield from _idle_for_digital_schemes(scene.scenario)
    yield from _idle_for_the_schemes(scene.scenario)
    yield from _idle_in_the_solver(scene)
    yield from _idle_in_the_channel(scene)
    yield from _idle_in_the_slice(scene)


def _idle_for_digital_schemes(scenario: Scenario) -> Idle:
    schemes = scenario.schemes
    digital = [name for name in scenario.scheme if schemes[name].hardware == DIGITAL]
    if digital:
        message = (
            f"has no effect on {', '.join(digital)}: it is for the phase-only schemes, and "
            f"{digital[0]} keeps continuous weights"
        )
        for key in given(scenario, *DISCRETE_DEVICES, "array.feed"):
            yield key, message


def _idle_for_the_schemes(scenario: Scenario) -> Idle:
    for name in scenario.beams:
        if name not in scenario.scheme:
            yield f"beams.{name}", "has no effect unless scheme lists it"
    if scenario.array.chains and not scenario.lists_built_in("hbf"):
        yield "array.chains", "has no effect without scheme: hbf"
    if scenario.airy.alpha is not None and not scenario.lists_built_in("airy"):
        yield "airy.alpha", "has no effect without scheme: airy"
    if isinstance(scenario.trajectory, Route):
        for key in given(scenario, *DISCRETE_DEVICES, "array.delays", "codebook"):
            yield key, "has no effect on the choice of the route, which is for one ideal beam"


def _idle_in_the_solver(scene: Scene) -> Idle:
    scenario, solver, schemes = scene.scenario, scene.scenario.solver, scene.scenario.schemes
    optimised = [name for name in scenario.scheme if schemes[name].optimised]
    unbounded = [name for name in optimised if scene.model(schemes[name].model) != scene.model()]
    if solver.gap and scenario.codebook:
        yield "solver.gap", "has no effect, since a codebook has no bound"
    elif solver.gap and scenario.streams == "sum_rate":
        yield "solver.gap", "has no effect, since the sum rate has no bound"
    elif solver.gap and unbounded:
        yield "solver.gap", f"has no effect on {', '.join(unbounded)}, designed on another channel"
    for key in ("gap", "method", "backend"):
        if not optimised and getattr(solver, key) != getattr(Solver(), key):
            yield f"solver.{key}", "has no effect without a scheme such as abf or dbf"
    if solver.max_iterations != Solver().max_iterations and solver.method != "sca":
        yield "solver.max_iterations", "has no effect without solver.method: sca"


def _only_under(scene: Scene, *models: str) -> str:
    """Of a key that only these `models` use. It names those that would take the scene."""
    accepted = " or ".join(filter(scene.limits.accepts, models))
    if accepted:
        return f"has no effect without obstacles and propagation: {accepted}"
    return f"has no effect: it is for {' and '.join(models)}, which this scene rules out; remove it"


def _idle_in_the_channel(scene: Scene) -> Idle:
    scenario, used = scene.scenario, scene.limits.keys_used
    if scenario.receiver and scenario.receiver.angle and scenario.receiver.combining != "fixed":
        yield "receiver.angle", "has no effect without combining: fixed"
    if scenario.diffraction.refinement != 1 and "diffraction.refinement" not in used:
        yield "diffraction.refinement", _only_under(scene, "wave", "full")
    if not scenario.diffraction.spreading and "diffraction.spreading" not in used:
        yield "diffraction.spreading", _only_under(scene, "full")
    has_threshold = scenario.link and scenario.link.required_snr is not None
    if has_threshold and not scenario.uncertain and not scenario.planes:
        message = "has no effect without uncertain scenes or planes, whose outage or cover it sets"
        yield "link.required_snr", message
    if scenario.polarisation and "polarisation" not in used and not scene.room.reflectors:
        if scene.surroundings.is_askew:
            yield "polarisation", "has no effect on these obstacles, whose model is scalar"
        elif ends_along_y(scene.obstacles):
            yield "polarisation", "has no effect on screens that end along y, whose model is scalar"
        else:
            yield "polarisation", _only_under(scene, "wave", "full")
    if scenario.cross_section_pixels and len(scene.aperture.y) == 1:
        yield (
            "cross_section_pixels",
            "has no effect on an array of one row",
        )
    if scenario.reflections and not scene.room.reflectors:
        yield "reflections", "has no effect without walls or boards"
    for index, obstacle in enumerate(scene.obstacles):
        key = f"obstacles.{index}.shift.y"
        moves_along_y = scenario.obstacles[index].shift.y or key in scenario.uncertain
        if moves_along_y and not obstacle.ends_along_y:
            yield key, "has no effect on an obstacle that is endless along y"


def _idle_in_the_slice(scene: Scene) -> Idle:
    """A slice has no range along the axis that it is seen along."""
    keys = scene.scenario.field_map
    if keys is None or not (keys.x or keys.z) or scene.window.map_axes:
        return
    raster = slice_of(scene)
    viewed = "xyz"[raster.axes[2]] if raster else "y"
    if getattr(keys, viewed, None):
        message = f"has no effect, since the map through the user is seen along {viewed}; remove it"
        yield f"field_map.{viewed}", message
