"""From a scenario or a matrix to a result. docs/development.md follows one scenario through it."""

from dataclasses import asdict
from functools import partial

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from bendbeam_cli.checks import targets
from bendbeam_cli.checks.matrix import matrix_doubts
from bendbeam_cli.checks.polarisation import warn_of_polarisation
from bendbeam_cli.checks.scene import check_scene
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.designer import Designer
from bendbeam_cli.design.route import corridors_of, find_route
from bendbeam_cli.design.stored import (
    adopt_all,
    check_array,
    check_route,
    with_bounds,
    with_own_bounds,
)
from bendbeam_cli.design.stored_streams import adopt_streams
from bendbeam_cli.design.streams import StreamDesigner
from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.measures.catalogue import measure, measurement
from bendbeam_cli.measures.geometry import focused
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import db
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import MatrixRun, Run
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.matrix import Matrix, Request, as_array, checked_columns
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.source import Source
from bendbeam_cli.schemes import optimised


def run(
    scenario: Scenario,
    monitor: Monitor,
    stored: Stored | None = None,
    *,
    bound: bool | None = False,
) -> Run:
    """Design every scheme, or apply `stored` weights, with a `bound` as in `with_bounds`."""
    # The matrices are small, so threads only contend; and results stay the same on any core count.
    with threadpool_limits(1):
        ensemble = ensemble_of(_checked_scene(scenario, monitor, stored), monitor, stored)
        designs, skipped = _designs(ensemble, monitor, stored, bound)
        figures = measure(measurement(ensemble, designs, monitor, evaluated=bool(stored)))
    return Run(
        name=scenario.name,
        scenario=scenario.to_yaml(),
        method=None if stored else scenario.solver.method,
        weights_from=plain(stored.source) if stored else None,
        skipped=skipped,
        warnings=tuple(monitor.warnings),
        **figures,
    )


def solve(
    channel: ArrayLike, request: Request, monitor: Monitor, source: str = "channel", name: str = ""
) -> MatrixRun:
    """The same for a matrix. Messages call it `source`, and tables and figures `name`."""
    with threadpool_limits(1):
        columns = checked_columns(channel, request.convention, source)
        for doubt in matrix_doubts(columns, request.convention):
            monitor.warn(f"{source}: {doubt}")
        if request.streams:
            request.streams.check(columns, request.schemes)
        matrix = Matrix(columns, request.keys, request.phase_bits, request.streams)
        designer = _designer(matrix, monitor)
        if (
            isinstance(designer, Designer)
            and "abf" not in request.schemes
            and request.keys.method != "sca"
        ):
            designer.start_from("abf")  # so that DBF is never worse
        designs, skipped = designer.all(request.schemes)
        if not designs:
            raise InputError(
                "\n".join(f"{name} cannot apply: {why}." for name, why in skipped.items())
            )
        figures = measure(measurement(matrix, designs, monitor))
        return MatrixRun(
            name=plain(name),
            convention=request.convention,
            user_limit_db=float(db(focused(columns).min())),
            warnings=tuple(monitor.warnings),
            skipped=skipped,
            channel=as_array(columns),
            **request.keys.model_dump(exclude={"backend", "max_iterations"}),
            **(asdict(request.streams) if request.streams else {}) | figures,
        )


def check(
    scenario: Scenario,
    monitor: Monitor,
    stored: Stored | None = None,
    *,
    fit: bool = True,
    quick: bool = False,
) -> float:
    """Raise what `run` would raise before it solves, and return the bytes that it needs. Without
    `fit` they need not be available here. `quick` seeks shadow only at the samples."""
    scene = _checked_scene(scenario, monitor, stored, fit=fit)
    if isinstance(scenario.trajectory, Route) and not (stored and stored.waypoints is not None):
        Ensemble(Coverage(scene)).check(targets.check_servable, monitor)
        corridors_of(scene, scenario.trajectory)
    elif stored:
        ensemble_of(scene, monitor, stored).check(targets.check_targets, monitor)
    else:
        ensemble = ensemble_of(scene, monitor)
        ensemble.check(partial(targets.check_servable, quick=quick), monitor)
        if not quick:
            _report_skipped(
                scenario, Designer(ensemble, monitor).inapplicable(scenario.scheme), monitor
            )
    return memory.BASE + sum(memory.of_scene(scene).values())


def ensemble_of(scene: Scene, monitor: Monitor, stored: Stored | None = None) -> Ensemble:
    """The scenes and their targets. A route is that of the `stored` weights, or is searched for."""
    if not isinstance(route := scene.scenario.trajectory, Route):
        return Ensemble(Coverage(scene))
    if stored and stored.waypoints is not None:
        check_route(scene, route, stored.waypoints, monitor)
        return Ensemble(Coverage(scene, stored.waypoints))
    if stored:
        message = (
            f"{stored.source} holds no route, so one is searched for in this scene. To keep the "
            "weights' own, give their result file, or the path as waypoints"
        )
        monitor.warn(say(scene.scenario, "trajectory.type", message))
    (others := Ensemble(Coverage(scene))).check(targets.check_servable, monitor)
    return Ensemble(Coverage(scene, find_route(others, route, monitor)))


def _checked_scene(
    scenario: Scenario, monitor: Monitor, stored: Stored | None, *, fit: bool = True
) -> Scene:
    scene = Scene(scenario)
    if stored:
        for note in stored.notes:
            monitor.warn(note)
        check_array(scene, stored, monitor)
    check_scene(scene, monitor, fit=fit, evaluated=stored.weights if stored else ())
    return scene


def _designer(source: Source, monitor: Monitor) -> Designer | StreamDesigner:
    streams = source.streams
    return StreamDesigner(source, streams, monitor) if streams else Designer(source, monitor)


def _designs(
    ensemble: Ensemble, monitor: Monitor, stored: Stored | None, bound: bool | None
) -> tuple[dict[str, Design], dict[str, str]]:
    """Each scheme's design, and the reason for each scheme that has none."""
    monitor.progress("channel")
    if stored:
        ensemble.check(targets.check_targets, monitor)
        ensemble.check(targets.warn_of_darkness, monitor)
        skipped = dict[str, str]()
        if ensemble.streams:
            designs = adopt_streams(ensemble, stored, monitor, bound)
        else:
            designs = with_bounds(ensemble, adopt_all(ensemble, stored, monitor), monitor, bound)
    else:
        ensemble.check(targets.check_servable, monitor)
        designs, skipped = _designer(ensemble, monitor).all(ensemble.scenario.scheme)
        _report_skipped(ensemble.scenario, skipped, monitor)
        designs = with_own_bounds(ensemble, designs, monitor)
    name, design = next(iter(designs.items()))
    warn_of_polarisation(ensemble.nominal, name, design.drive.weights, monitor)
    return designs, skipped


def _report_skipped(scenario: Scenario, skipped: dict[str, str], monitor: Monitor) -> None:
    reasons = [
        say(scenario, "scheme", f"{name} cannot apply: {why}") for name, why in skipped.items()
    ]
    wanted = [name for name in scenario.scheme if optimised(name)]
    if scenario.keep_out and wanted and skipped.keys() >= set(wanted):
        # The baselines that are left ignore the zones.
        raise GeometryError(
            "\n".join(say(scenario, "keep_out", f"{n}: {skipped[n]}") for n in wanted)
        )
    if len(skipped) == len(scenario.scheme):
        raise GeometryError(
            "\n".join(f"{reason}. abf and dbf suit any target" for reason in reasons)
        )
    for reason in reasons:
        monitor.warn(reason)
