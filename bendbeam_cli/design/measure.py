"""What weights deliver. Every reported power is computed here, on the full channel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bendbeam_cli.design.coverage import Coverage
from bendbeam_cli.design.designer import Design
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.design.scene import Scene
from bendbeam_cli.design.tolerances import weakest_powers
from bendbeam_cli.ndarrays import Complex, Real, db, squared
from bendbeam_cli.physics.fieldmap import field_map
from bendbeam_cli.physics.link import reception
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.solver import Columns, Digital, Options, solve


def measure(
    coverage: Coverage, designs: Mapping[str, Design], skipped: Mapping[str, str], monitor: Monitor
) -> Run:
    scene, scenario = coverage.scene, coverage.scene.scenario
    weights = np.array([design.weights for design in designs.values()])
    monitor.progress("tracing the path")
    path = coverage.path.survey(weights)
    maps, sections = _maps(scene, weights, monitor), _cross_sections(scene, weights)
    beams = {
        name: _beam(
            coverage,
            design,
            path.points[:, 2],
            path.power[index].min(axis=0),
            maps[index],
            sections[index],
        )
        for index, (name, design) in enumerate(designs.items())
    }
    at_user = coverage.path.columns().matrix.reshape(
        scene.aperture.size, len(scene.frequencies), -1
    )[..., -1]
    field_x, field_z = scene.map_axes or (None, None)
    section_x, section_y = scene.section_axes or (None, None)
    return Run(
        name=scenario.name,
        scenario=scenario.to_yaml(),
        carrier_frequency=scenario.carrier_frequency,
        rows=scenario.array.rows,
        user_limit_db=float(db(_limit(at_user))),
        schemes=beams,
        skipped=skipped,
        obstacles=tuple(np.column_stack(obstacle.outline()) for obstacle in scene.obstacles),
        positions=scene.aperture.positions,
        points=coverage.path.target.samples,
        path_points=path.points,
        waypoints=coverage.waypoints,
        frequencies=scene.frequencies if scenario.band else None,
        field_x=field_x,
        field_z=field_z,
        cross_section_x=section_x,
        cross_section_y=section_y,
    )


def _limit(at_user: Complex) -> float:
    """For the channel (N, subcarriers). Focusing reaches ‖h‖² at one frequency only, so with a band
    it is the bound on one digital beam for all of them."""
    focused = float(squared(at_user).sum(axis=0).min())
    if at_user.shape[1] == 1 or not focused:
        return focused
    return solve(Columns(at_user), Digital(), Options(effort=0.01)).bound


def _beam(
    coverage: Coverage,
    design: Design,
    z: Real,
    path: Real,
    field: Real | None,
    section: Real | None,
) -> Beam:
    scenario, columns = coverage.scene.scenario, coverage.path.columns()
    band_power = columns.power(design.weights).reshape(-1, len(coverage.path.target.samples))
    power = band_power.min(axis=0)
    # The samples are on the path too. Taking their own values keeps rounding from saying otherwise.
    path[np.searchsorted(z, coverage.path.target.samples[:, 2])] = power
    objective = float(db((path if scenario.trajectory.continuous else power).min()))
    extras: dict[str, Any] = {}
    if design.bound is not None:
        extras |= {
            "upper_bound_db": float(db(design.bound)),
            "gap_db": float(db(design.bound)) - objective,
        }
    if design.promised is not None:
        extras["design_power_db"] = float(db(design.promised))
    extras |= design.hardware.settings(design.weights)
    if design.continuous is not None:
        before = columns.weakest(design.continuous)
        extras["quantisation_loss_db"] = float(db(before) - db(power.min()))
    return Beam(
        weights=design.weights,
        power=power,
        path_power=path,
        min_power_db=float(db(power.min())),
        path_min_power_db=float(db(path.min())),
        path_min_z=float(z[np.argmin(path)]),
        user_power_db=float(db(power[-1])),
        seconds=design.seconds,
        stop_reason=design.stop and design.stop.value,
        history=design.history,
        band_power=band_power if scenario.band else None,
        field=field,
        cross_section=section,
        **extras,
        **_link(coverage.scene, user=power[-1], weakest=path.min()),
        **_tolerances(coverage, design.weights),
    )


def _link(scene: Scene, **powers: float) -> dict[str, Any]:
    link, band = scene.scenario.link, scene.scenario.band
    figures: dict[str, Any] = {}
    if link and (bandwidth := link.bandwidth or (band and band.width)):
        for place, power in powers.items():
            got = reception(float(power), link.tx_power, link.rx_gain, link.noise_figure, bandwidth)
            figures |= {
                f"{place}_rx_dbm": got.dbm,
                f"{place}_snr_db": got.snr_db,
                f"{place}_rate_bps": got.rate,
            }
    return figures


def _tolerances(coverage: Coverage, weights: Complex) -> dict[str, Any]:
    """Every scheme meets the same faults, so that their results can be compared."""
    scenario = coverage.scene.scenario
    if (keys := scenario.tolerances) is None:
        return {}
    trials = weakest_powers(
        coverage.path.columns(),
        weights,
        keys.phase_error,
        keys.dead_elements,
        keys.trials,
        scenario.solver.seed,
    )
    median, low = db(np.percentile(trials, [50, 5])).tolist()
    return {"tolerance_power": trials, "tolerance_median_db": median, "tolerance_p5_db": low}


def _maps(scene: Scene, weights: Complex, monitor: Monitor) -> list[Real | None]:
    if scene.map_axes is None:
        return [None] * len(weights)
    clear_to = min((obstacle.z_range[0] for obstacle in scene.obstacles), default=np.inf)

    def report(done: float) -> None:
        monitor.progress(f"field maps, {done:.0%}")

    return list(field_map(scene.band().carrier, weights, *scene.map_axes, clear_to, report))


def _cross_sections(scene: Scene, weights: Complex) -> list[Real | None]:
    if scene.section_axes is None:
        return [None] * len(weights)
    x, y = np.meshgrid(*scene.section_axes)
    points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, scene.user[0, 2])])
    power = scene.band().carrier.power(weights, points, single=True)
    return list(power.reshape(-1, *x.shape).astype(np.float32))
