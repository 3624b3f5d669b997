"""Keys that are given but do nothing, for some scheme or for the whole run."""

from collections.abc import Collection, Iterator

from bendbeam_cli.physics.geometry.flats import ends_along_y
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, Solver
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import DIGITAL, SCHEMES, optimised

NO_WAVES = "has no effect without obstacles and propagation: wave or full"


def given(scenario: Scenario, *keys: str) -> list[str]:
    """Those of these dotted keys that the scenario sets."""
    parts = {key: key.rpartition(".") for key in keys}
    return [
        k for k, (up, _, name) in parts.items() if getattr(getattr(scenario, up, scenario), name)
    ]


def idle_keys(scene: Scene, evaluated: Collection[str] = ()) -> Iterator[tuple[str, str]]:
    """Each such key, with what to say of it. `evaluated` names the stored beams, if those are
    applied in place of the scenario's schemes."""
    scenario, solver = scene.scenario, scene.scenario.solver
    schemes = scenario.schemes
    for name in (name for name in scenario.beams if name not in scenario.scheme):
        yield f"beams.{name}", "has no effect unless scheme lists it"
    searched = [name for name in scenario.scheme if optimised(name)]
    named = [name for name in evaluated or scenario.scheme if name in schemes]
    if digital := [name for name in named if schemes[name].hardware == DIGITAL]:
        for key in given(scenario, "array.phase_bits", "array.plate", "array.states", "array.feed"):
            message = f"has no effect on {', '.join(digital)}: it is for the phase-only schemes"
            yield key, f"{message}, and {digital[0]} keeps continuous weights"
    if scenario.array.chains and "hbf" not in scenario.scheme:
        yield "array.chains", "has no effect without scheme: hbf"
    if isinstance(scenario.trajectory, Route):
        for key in given(
            scenario, "array.phase_bits", "array.plate", "array.states", "array.delays", "codebook"
        ):
            yield key, "has no effect on the choice of the route, which is for one ideal beam"
    unbounded = [name for name in searched if SCHEMES[name].model_for(scene.model) != scene.model]
    if solver.gap and scenario.codebook:
        yield "solver.gap", "has no effect, since a codebook has no bound"
    elif solver.gap and unbounded:
        yield "solver.gap", f"has no effect on {', '.join(unbounded)}, designed on another channel"
    for key in () if searched else ("gap", "method", "backend"):
        if getattr(solver, key) != getattr(Solver(), key):
            yield f"solver.{key}", "has no effect without a scheme such as abf or dbf"
    if solver.max_iterations != Solver().max_iterations and solver.method != "sca":
        yield "solver.max_iterations", "has no effect without solver.method: sca"
    if scenario.airy.alpha is not None and "airy" not in scenario.scheme:
        yield "airy.alpha", "has no effect without scheme: airy"
    if scenario.receiver and scenario.receiver.angle and scenario.receiver.combining != "fixed":
        yield "receiver.angle", "has no effect without combining: fixed"
    if scenario.diffraction.refinement != 1 and not scene.waves:
        yield "diffraction.refinement", NO_WAVES
    if not scenario.diffraction.spreading and scene.model != "full":
        yield "diffraction.spreading", "has no effect without obstacles and propagation: full"
    if scenario.link and scenario.link.required_snr is not None and not scenario.uncertain:
        yield "link.required_snr", "has no effect without uncertain scenes, whose outage it sets"
    if scenario.polarisation and not scene.waves:
        yield "polarisation", NO_WAVES
    elif scenario.polarisation and ends_along_y(scene.obstacles):
        yield "polarisation", "has no effect on screens that end along y, whose model is scalar"
    for index, (keys, obstacle) in enumerate(zip(scenario.obstacles, scene.obstacles, strict=True)):
        key = f"obstacles.{index}.shift.y"
        if (keys.shift.y or key in scenario.uncertain) and not ends_along_y([obstacle]):
            yield key, "has no effect on an obstacle that is endless along y"
