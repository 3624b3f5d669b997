"""From a scenario or a matrix to a result. docs/development.md follows one scenario through it."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from bendbeam_cli import evaluation
from bendbeam_cli.checks import targets
from bendbeam_cli.checks.left_out import warn_of_left_out
from bendbeam_cli.checks.matrix import matrix_warnings
from bendbeam_cli.checks.planes import check_planes
from bendbeam_cli.checks.scene import check_scene
from bendbeam_cli.checks.sensitivity import warn_of_sensitivity
from bendbeam_cli.checks.stored import check_array, check_route
from bendbeam_cli.checks.turned import warn_of_turned_waves
from bendbeam_cli.design.designer import Outcome, design_all
from bendbeam_cli.errors import GeometryError, InputError, NotApplicable
from bendbeam_cli.measures.catalogue import PicturesInterrupted, measure_matrix, measure_scenes
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.monitor import Monitor, rough_time
from bendbeam_cli.parallel import one_blas_thread
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import MatrixRun, Run
from bendbeam_cli.routes import corridors_of, find_route
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenes import duration, memory, picture_duration
from bendbeam_cli.scenes.matrix import MatrixRequest
from bendbeam_cli.scenes.matrix_values import as_array, checked_columns
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C during the pictures. The `result` has every beam, and names what is `missing`."""

    def __init__(self, result: Run) -> None:
        super().__init__(
            f"the finished beams are in this exception's .result, without {result.missing}"
        )
        self.result = result


def run(
    scenario: Scenario,
    monitor: Monitor,
    stored: Stored | None = None,
    *,
    bound: bool | None = False,
) -> Run:
    """Design every scheme, or apply `stored` weights with a `bound` as in `designs_of`."""
    with one_blas_thread():
        scene = _checked_scene(scenario, monitor, stored)
        provider = provider_of(scene, monitor, stored)
        expected = rough_time(duration.on_this_machine(duration.of_obstacles(scene)))
        monitor.progress(f"finding the channel, which takes about {expected}")
        if stored:
            outcome = _evaluated(provider, stored, monitor, bound)
        else:
            outcome = _designed(provider, monitor)
        name, first = next(iter(outcome.designs.items()))
        targets.warn_of_polarisation(provider.nominal_targets, name, first.state.weights, monitor)
        measured = Measurement(provider, outcome.designs, scenario.schemes, monitor, bool(stored))
        optima = [beam for beam in measured.beams if not (beam.is_baseline or beam.design.model)]
        tried = {beam.name: beam.state.weights for beam in (measured.beams[0], *optima)}
        warn_of_sensitivity(provider, tried, monitor)
        states = {beam.name: beam.state for beam in measured.beams}
        warn_of_turned_waves(provider, states, monitor)
        warn_of_left_out(provider, states, monitor)
        try:
            fields = measure_scenes(measured, provider)
        except PicturesInterrupted as stop:
            raise RunInterrupted(_run_of(scenario, stored, outcome, monitor, stop.fields)) from None
    return _run_of(scenario, stored, outcome, monitor, fields)


def _run_of(
    scenario: Scenario,
    stored: Stored | None,
    outcome: Outcome,
    monitor: Monitor,
    fields: dict[str, Any],
) -> Run:
    return Run(
        name=scenario.name,
        scenario=scenario.to_yaml(),
        method=None if stored else scenario.solver.method,
        weights_from=plain(stored.source) if stored else None,
        skipped=outcome.skipped,
        warnings=tuple(monitor.warnings),
        **fields,
    )


def solve(
    channel: ArrayLike,
    request: MatrixRequest,
    monitor: Monitor,
    source: str = "channel",
    name: str = "",
) -> MatrixRun:
    """The same for a matrix. Messages call it `source`, and tables and figures `name`."""
    with one_blas_thread():
        columns = checked_columns(channel, request.convention, source)
        for warning in matrix_warnings(columns, request.convention):
            monitor.warn(f"{source}: {warning}")
        provider, schemes = request.provider(columns), request.schemes_to_design()
        outcome = design_all(provider, schemes, monitor)
        designs = {one: outcome.designs[one] for one in request.schemes if one in outcome.designs}
        if not designs:
            reasons = [f"{one} cannot apply: {why}." for one, why in outcome.skipped.items()]
            raise InputError("\n".join(reasons))
        fields = measure_matrix(Measurement(provider, designs, schemes, monitor))
    return MatrixRun(
        name=plain(name),
        channel=as_array(columns),
        convention=request.convention,
        snr_db=request.snr_db,
        chains=request.chains,
        wiring=request.wiring,
        skipped=outcome.skipped,
        warnings=tuple(monitor.warnings),
        **request.solver.model_dump(exclude={"backend", "max_iterations"}),
        **fields,
    )


@dataclass(frozen=True)
class RunForecast:
    """What `check` expects of a run."""

    memory: float
    """In bytes."""
    seconds: float
    planes_seconds: float
    """The part of those that the named planes take."""
    pictures_seconds: float
    """The part that the maps and the cross-section take."""
    thorough: bool
    """Whether the model was solved, to judge the depth of the shadows and the baselines."""


def check(
    scenario: Scenario,
    monitor: Monitor,
    stored: Stored | None = None,
    *,
    fit: bool = True,
    patience: float = math.inf,
) -> RunForecast:
    """Raise what `run` would raise before it searches, and return what it will need.

    Without `fit`, the memory need not be available here. If the channel would take more seconds
    than the `patience`, it is not computed, and shadow is sought only at the samples. With no
    patience at all, no pixel of a plane is tried either.
    """
    scene = _checked_scene(scenario, monitor, stored, fit=fit)
    route = scenario.trajectory
    has_stored_route = stored is not None and stored.waypoints is not None
    open_route = route if isinstance(route, Route) and not has_stored_route else None
    provider = SceneProvider.of(scene) if open_route else provider_of(scene, monitor, stored)
    thorough = duration.of_channel(provider) < patience
    check_servable = partial(targets.check_servable, quick=not thorough)
    if open_route:
        provider.check(check_servable, monitor)
        corridors_of(scene, open_route)
    elif stored:
        provider.check(targets.check_targets, monitor)
    else:
        provider.check(check_servable, monitor)
        if thorough:
            _report_skipped(scenario, _inapplicable(provider, monitor), monitor)
    if thorough and not open_route:
        warn_of_left_out(provider, {}, monitor)
    needed = memory.BASE + sum(memory.of_scene(scene, stored).values())
    planes_seconds = picture_duration.of_planes_here(scene, may_try=patience > 0)
    pictures_seconds = duration.on_this_machine(picture_duration.of_pictures(scene))
    seconds = duration.on_this_machine(duration.of_run(provider))
    seconds += planes_seconds + pictures_seconds
    return RunForecast(needed, seconds, planes_seconds, pictures_seconds, thorough)


def provider_of(scene: Scene, monitor: Monitor, stored: Stored | None = None) -> SceneProvider:
    """The scenes and their regions. A route is that of the `stored` weights, or is searched for."""
    route = scene.scenario.trajectory
    if not isinstance(route, Route):
        return SceneProvider.of(scene)
    if stored and stored.waypoints is not None:
        check_route(scene, route, stored.waypoints, monitor)
        return SceneProvider.of(scene, stored.waypoints)
    if stored:
        message = (
            f"{stored.source} holds no route, so one is searched for in this scene. To keep the "
            "weights' own, give their result file, or the path as waypoints"
        )
        monitor.warn(say(scene.scenario, "trajectory.type", message))
    without_path = SceneProvider.of(scene)
    without_path.check(targets.check_servable, monitor)
    return SceneProvider.of(scene, find_route(without_path, route, monitor))


def _checked_scene(
    scenario: Scenario, monitor: Monitor, stored: Stored | None, *, fit: bool = True
) -> Scene:
    scene = Scene(scenario)
    if stored:
        for note in stored.notes:
            monitor.warn(note)
        check_array(scene, stored, monitor)
    check_scene(scene, monitor, fit=fit, stored=stored)
    check_planes(scene, monitor)
    return scene


def _designed(provider: SceneProvider, monitor: Monitor) -> Outcome:
    provider.check(targets.check_servable, monitor)
    outcome = design_all(provider, provider.scenario.listed_schemes(), monitor)
    _report_skipped(provider.scenario, outcome.skipped, monitor)
    return outcome


def _evaluated(
    provider: SceneProvider, stored: Stored, monitor: Monitor, bound: bool | None
) -> Outcome:
    provider.check(targets.check_targets, monitor)
    provider.check(targets.warn_of_darkness, monitor)
    return Outcome(evaluation.designs_of(provider, stored, monitor, bound))


def _inapplicable(provider: SceneProvider, monitor: Monitor) -> dict[str, str]:
    """The reason for each scheme that can tell without a search that it does not apply."""
    reasons = {}
    for name, scheme in provider.scenario.listed_schemes().items():
        try:
            scheme.check(provider, monitor.warn)
        except NotApplicable as reason:
            reasons[name] = str(reason)
    return reasons


def _report_skipped(scenario: Scenario, skipped: dict[str, str], monitor: Monitor) -> None:
    """Warn of each scheme that has no design, or refuse the run if nothing of use is left."""
    optimised = [name for name, scheme in scenario.listed_schemes().items() if scheme.optimised]
    if scenario.keep_out and optimised and skipped.keys() >= set(optimised):
        # The baselines that are left ignore the zones.
        faults = [say(scenario, "keep_out", f"{name}: {skipped[name]}") for name in optimised]
        raise GeometryError("\n".join(faults))
    reasons = [
        say(scenario, "scheme", f"{one} cannot apply: {why}") for one, why in skipped.items()
    ]
    if len(skipped) == len(scenario.scheme):
        raise GeometryError("\n".join(f"{one}. abf and dbf suit any target" for one in reasons))
    for reason in reasons:
        monitor.warn(reason)
