"""What weights deliver. Every reported power is computed here, on the full channel."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.design.coverage import Coverage, Site, weakest
from bendbeam_cli.design.designer import Design
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.design.scene import Scene
from bendbeam_cli.design.tolerances import weakest_powers
from bendbeam_cli.ndarrays import Complex, Points, Real, db
from bendbeam_cli.physics.fieldmap import field_map
from bendbeam_cli.physics.link import reception
from bendbeam_cli.physics.trace import Survey
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.schemes import SCHEMES, optimised
from bendbeam_cli.solver import Columns, Digital, Options, solve


def measure(
    coverage: Coverage, designs: Mapping[str, Design], skipped: Mapping[str, str], monitor: Monitor
) -> Run:
    scene, scenario, path = coverage.scene, coverage.scene.scenario, coverage.path
    weights = np.array([design.weights for design in designs.values()])
    monitor.progress("tracing the targets")
    delivered = {site: site.delivered(weights) for site in coverage.sites}
    powers = _Powers(coverage, delivered, path.survey(weights) if path else None)
    maps, sections = _maps(scene, weights, monitor), _cross_sections(scene, weights)
    beams = {
        name: replace(powers.beam(index, design), field=maps[index], cross_section=sections[index])
        for index, (name, design) in enumerate(designs.items())
    }
    limits = [_limit(scene, site.points) for site in coverage.users]
    owners = np.arange(-1 if path else 0, len(coverage.users))
    field_x, field_z = scene.map_axes or (None, None)
    section_x, section_y = scene.section_axes or (None, None)
    return Run(
        name=scenario.name,
        scenario=scenario.to_yaml(),
        carrier_frequency=scenario.carrier_frequency,
        rows=scenario.array.rows,
        user_limit_db=float(db(min(limits) if limits else _limit(scene, scene.path_end))),
        schemes=_with_leads(beams, {name: powers.objective(i) for i, name in enumerate(beams)}),
        skipped=skipped,
        obstacles=tuple(np.column_stack(obstacle.outline()) for obstacle in scene.obstacles),
        positions=scene.aperture.positions,
        points=np.vstack([survey.points for survey in delivered.values()]),
        point_users=np.repeat(owners, [len(survey.points) for survey in delivered.values()]),
        users=scene.user_bounds if limits else None,
        user_limits=np.array(limits) if limits else None,
        receiver_offsets=scene.receiver.offsets if scenario.receiver else None,
        path_samples=path.target.samples if path else None,
        path_points=powers.path.points if powers.path else None,
        waypoints=coverage.waypoints,
        frequencies=scene.frequencies if scenario.band else None,
        field_x=field_x,
        field_z=field_z,
        cross_section_x=section_x,
        cross_section_y=section_y,
    )


def _limit(scene: Scene, points: Points) -> float:
    """The most that any beam delivers to the hardest of `points` alone. Focusing is best at one
    frequency only, so with a band it is the bound on one digital beam for all of them."""
    columns, subcarriers = scene.columns(points), len(scene.frequencies)
    groups = columns.matrix.T.reshape(columns.targets, columns.group, -1)
    focused = np.linalg.svd(groups, compute_uv=False)[:, 0] ** 2
    if subcarriers == 1 or not focused.min():
        return float(focused.min())
    hardest = np.argmin(focused) % len(points) + len(points) * np.arange(subcarriers)
    return solve(columns.take(hardest), Digital(), Options(effort=0.01)).bound


def _with_leads(beams: Mapping[str, Beam], levels: Mapping[str, float]) -> dict[str, Beam]:
    """Each optimised beam with its lead over the best baseline of the same hardware."""
    baselines = [name for name in beams if name in SCHEMES and not optimised(name) and levels[name]]
    led = dict(beams)
    for name in filter(optimised, beams):
        if rivals := [b for b in baselines if SCHEMES[b].hardware == SCHEMES[name].hardware]:
            best = max(rivals, key=levels.__getitem__)
            lead = float(db(levels[name] / levels[best]))
            led[name] = replace(beams[name], lead_db=lead, lead_over=best)
    return led


@dataclass(frozen=True, eq=False)
class _Powers:
    """Of all beams, which are known by their index."""

    coverage: Coverage
    delivered: dict[Site, Survey]
    path: Survey | None
    """Along the whole curve."""

    def objective(self, index: int) -> float:
        """What the design maximises."""
        site, levels = self.coverage.path, [s.power[index].min() for s in self.delivered.values()]
        if site and self.path and site.target.whole:
            levels.append(self._path_power(index).min())
        return float(min(levels))

    def beam(self, index: int, design: Design) -> Beam:
        coverage, scene = self.coverage, self.coverage.scene
        band_power = np.hstack([survey.power[index] for survey in self.delivered.values()])
        power = band_power.min(axis=0)
        users = np.array([self.delivered[site].power[index].min() for site in coverage.users])
        user, lowest = users.min() if len(users) else power[-1], power.min()
        extras = {**design.parameters, **design.hardware.settings(design.weights)}
        if self.path:
            path = self._path_power(index)
            lowest = min(lowest, path.min())
            extras |= {
                "path_power": path,
                "path_min_power_db": float(db(path.min())),
                "path_min_z": float(self.path.points[np.argmin(path), 2]),
            }
        if design.bound is not None:
            extras["upper_bound_db"] = float(db(design.bound))
            extras["gap_db"] = float(db(design.bound) - db(self.objective(index)))
        if design.promised is not None:
            extras["design_power_db"] = float(db(design.promised))
        if design.continuous is not None and power.min():
            before = weakest(coverage.sites, design.continuous)
            extras["quantisation_loss_db"] = float(db(before) - db(power.min()))
        return Beam(
            weights=design.weights,
            power=power,
            user_power=users if len(users) else None,
            min_power_db=float(db(power.min())),
            user_power_db=float(db(user)),
            seconds=design.seconds,
            stop_reason=design.stop and design.stop.value,
            history=design.history,
            band_power=band_power if scene.scenario.band else None,
            **extras,
            **_link(scene, user=user, weakest=lowest),
            **self._tolerances(index, design.weights),
        )

    def _path_power(self, index: int) -> Real:
        assert self.path and self.coverage.path
        power, samples = self.path.power[index].min(axis=0), self.delivered[self.coverage.path]
        # The samples are on the path too. Their own values keep rounding from saying otherwise.
        where = np.searchsorted(self.path.points[:, 2], samples.points[:, 2])
        power[where] = samples.power[index].min(axis=0)
        return np.asarray(power)

    def _tolerances(self, index: int, weights: Complex) -> dict[str, Any]:
        """Every scheme meets the same faults, so that their results can be compared. In a range,
        they are felt most at the beam's own minima."""
        scene = self.coverage.scene
        if (keys := scene.scenario.tolerances) is None:
            return {}
        parts = [
            scene.columns(np.vstack([site.points, survey.holes(index, np.inf)]))
            if site.ranged
            else site.columns()
            for site, survey in self.delivered.items()
        ]
        faults = keys.phase_error, keys.dead_elements, keys.trials, scene.scenario.solver.seed
        trials = weakest_powers(Columns.join(parts), weights, *faults)
        median, low = db(np.percentile(trials, [50, 5])).tolist()
        return {"tolerance_power": trials, "tolerance_median_db": median, "tolerance_p5_db": low}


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
    points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, scene.nominal_users[0, 2])])
    power = scene.band().carrier.power(weights, points, single=True)
    return list(power.reshape(-1, *x.shape).astype(np.float32))
