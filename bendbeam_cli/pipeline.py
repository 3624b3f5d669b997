"""One scenario: check it, design its beams, or apply stored weights to it."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bendbeam_cli.checks import scene as checks
from bendbeam_cli.checks import targets as target_checks
from bendbeam_cli.checks.polarisation import warn_of_polarisation
from bendbeam_cli.design import proofs
from bendbeam_cli.design.designer import Designer
from bendbeam_cli.design.device import Devices
from bendbeam_cli.design.measure import measure
from bendbeam_cli.design.record import Design
from bendbeam_cli.design.route import corridors_of, find_route
from bendbeam_cli.design.scene_report import HOLE_DB
from bendbeam_cli.design.stored import (
    applied,
    check_array,
    stored_route,
    warn_of_conjugate,
    with_bounds,
)
from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.model import Scenario, Solver, say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import optimised
from bendbeam_cli.solver import Columns, Stop
from bendbeam_cli.storage.weights import Stored


def check(
    scenario: Scenario,
    monitor: Monitor,
    stored: Stored | None = None,
    *,
    fit: bool = True,
    quick: bool = False,
) -> float:
    """Raise what a run would raise before it solves, or an evaluation of `stored` weights; return
    the bytes that it needs. `quick` seeks shadow only at samples."""
    scene = Scene(scenario)
    checks.check_scene(scene, monitor, fit=fit)
    if stored:
        check_array(scene, stored, monitor)
    if isinstance(scenario.trajectory, Route) and not (stored and stored.waypoints is not None):
        _check_served(Ensemble(Coverage(scene)), monitor)
        corridors_of(scene, scenario.trajectory)
    elif stored:
        _ensemble(scene, monitor, stored).check(target_checks.check_targets, monitor)
    else:
        ensemble = _ensemble(scene, monitor)
        _check_served(ensemble, monitor, quick=quick)
        if not quick:
            _report_skipped(scenario, Designer(ensemble, monitor).inapplicable(), monitor)
    return memory.BASE + sum(memory.of_scene(scene).values())


def run(scenario: Scenario, monitor: Monitor) -> Run:
    # The matrices are small, so threads only contend; and results stay the same on any core count.
    with threadpool_limits(1):
        scene = Scene(scenario)
        checks.check_scene(scene, monitor)
        ensemble = _ensemble(scene, monitor)
        monitor.progress("channel")
        _check_served(ensemble, monitor)
        designs, skipped = Designer(ensemble, monitor).all()
        _report_skipped(scenario, skipped, monitor)
        result = _measured(ensemble, designs, skipped, monitor)
    _warn_of_beams(result, scenario, monitor)
    for name, design in designs.items():
        if warning := _stopped(name, result.schemes[name], scenario.solver, design.unbranched):
            monitor.warn(warning)
    return replace(result, method=scenario.solver.method, warnings=tuple(monitor.warnings))


def evaluate(
    scenario: Scenario, stored: Stored, monitor: Monitor, *, bound: bool | None = False
) -> Run:
    """`bound` is as in `with_bounds`."""
    for note in stored.notes:
        monitor.warn(note)
    with threadpool_limits(1):
        scene = Scene(scenario)
        check_array(scene, stored, monitor)
        checks.check_scene(scene, monitor)
        ensemble = _ensemble(scene, monitor, stored)
        ensemble.check(target_checks.check_targets, monitor)
        ensemble.check(target_checks.warn_of_darkness, monitor)
        devices = Devices(scene)
        designs = {name: applied(devices, name, stored, monitor) for name in stored.weights}
        designs = with_bounds(ensemble, designs, monitor, bound)
        for name in stored.foreign:
            warn_of_conjugate(ensemble, name, designs[name].weights, monitor)
        result = replace(
            _measured(ensemble, designs, {}, monitor), weights_from=plain(stored.source)
        )
    _warn_of_beams(result, scenario, monitor)
    return replace(result, warnings=tuple(monitor.warnings))


def channel(scenario: Scenario, monitor: Monitor) -> Columns:
    """Scene by scene, the columns of the path's samples and the users' positions. A range has
    points so dense that nothing hides between them."""
    with threadpool_limits(1):
        scene = Scene(scenario)
        checks.check_scene(scene, monitor)
        ensemble = _ensemble(scene, monitor)
        ensemble.check(lambda coverage, _: target_checks.check_clear(coverage), monitor)
        ensemble.check(target_checks.check_targets, monitor)
        points = [
            np.vstack([site.dense() if site.ranged else site.target.samples for site in one.sites])
            for one in ensemble.listed
        ]
        return _columns(scene, points)


def channel_of(run: Run) -> Columns:
    """For a result's own targets."""
    scene = Scene(Draft.from_resolved(run.scenario).scenario())
    scenes = np.zeros(len(run.points)) if run.point_scenes is None else run.point_scenes
    with threadpool_limits(1):
        return _columns(scene, np.split(run.points, np.flatnonzero(np.diff(scenes)) + 1))


def _measured(
    ensemble: Ensemble, designs: dict[str, Design], skipped: dict[str, str], monitor: Monitor
) -> Run:
    name, design = next(iter(designs.items()))
    warn_of_polarisation(ensemble.nominal, name, design.weights, monitor)
    return measure(ensemble, designs, skipped, monitor)


def ensemble_of(run: Run) -> Ensemble:
    """A result's scenes and targets, with the route that it found."""
    scene = Scene(Draft.from_resolved(run.scenario).scenario())
    return _ensemble(scene, Monitor(), Stored.of(run, "the result"))


def _columns(scene: Scene, points: list[Points]) -> Columns:
    memory.require_points(scene, sum(map(len, points)))
    return Columns.join([one.columns(at) for one, at in zip(scene.listed, points, strict=True)])


def _check_served(ensemble: Ensemble, monitor: Monitor, *, quick: bool = False) -> None:
    def check(coverage: Coverage, monitor: Monitor) -> None:
        target_checks.check_clear(coverage)
        target_checks.check_targets(coverage, monitor)
        for site in coverage.sites:
            if coverage.scene.model == "ray":
                target_checks.check_lit(site, site.target.samples if quick else site.dense())
            if not quick:
                target_checks.check_shadow_depth(site, monitor, refuse=True)

    ensemble.check(check, monitor)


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


def _ensemble(scene: Scene, monitor: Monitor, stored: Stored | None = None) -> Ensemble:
    path = scene.scenario.trajectory
    if not isinstance(path, Route):
        coverage = Coverage(scene, path.curve() if path else None)
    elif stored and stored.waypoints is not None:
        coverage = stored_route(scene, path, stored.waypoints, monitor)
    else:
        if stored:
            message = (
                f"{stored.source} holds no route, so one is searched for in this scene. To keep "
                "the weights' own, give their result file, or the path as waypoints"
            )
            monitor.warn(say(scene.scenario, "trajectory.type", message))
        # Before the search, which serves the users too.
        _check_served(Ensemble(Coverage(scene)), monitor)
        coverage = find_route(scene, path, monitor)
    return Ensemble(coverage)


def _hole(beam: Beam) -> float:
    """How far the path falls below the weakest target, in dB."""
    return 0.0 if beam.path_min_power_db is None else beam.min_power_db - beam.path_min_power_db


def _broken(name: str, beam: Beam, result: Run) -> str:
    assert beam.keep_out_margins is not None
    zone = int(beam.keep_out_margins.argmin())
    cure = "" if result.weights_from else " It was designed on another channel."
    if beam.quantisation_loss_db is not None and beam.design_power_db is None:
        cure = " Its phases are too coarse for that null: make them finer, or lower 'below'."
    return f"{name} breaks keep_out.{zone} by {-beam.keep_out_margins[zone]:.2f} dB.{cure}"


def _warn_of_beams(result: Run, scenario: Scenario, monitor: Monitor) -> None:
    for name, beam in result.schemes.items():
        if scenario.trajectory and (hole := _hole(beam)) > HOLE_DB:
            if result.weights_from:
                cure = "A design with trajectory.continuous: true has no such holes."
            elif not optimised(name) or beam.design_power_db is not None:
                cure = "Only abf and dbf can close such holes, with trajectory.continuous: true."
            elif scenario.trajectory.continuous:
                cure = "trajectory.continuous is on, so path_min_power_db is what was maximised."
            else:
                cure = "Set trajectory.continuous: true to close such holes."
            monitor.warn(
                f"{name} falls {hole:.1f} dB below its weakest sample between two samples, at "
                f"z = {beam.path_min_z:.4g} m. {cure}"
            )
        if (beam.keep_out_margin_db or 0) < 0 and (optimised(name) or result.weights_from):
            monitor.warn(_broken(name, beam, result))


def _stopped(name: str, beam: Beam, keys: Solver, unbranched: str | None) -> str | None:
    """The warning for a search that ended short of its aim."""
    if keys.gap and (warning := proofs.shortfall(name, beam, keys.gap, unbranched)):
        return warning
    if beam.stop_reason == Stop.TIME_LIMIT:
        return f"{name} reached solver.time_limit; this is the best beam found by then."
    if beam.stop_reason == Stop.ITERATION_LIMIT:
        key = "max_iterations" if keys.method == "sca" else "effort"
        return f"{name} reached its iteration limit; a higher solver.{key} may do better."
    return None
