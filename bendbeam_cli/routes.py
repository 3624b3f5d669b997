"""Choosing the path to a user: the search of docs/method.md, "Routes"."""

import itertools
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.checks.targets import check_shadow_depth, check_visible
from bendbeam_cli.devices.device import Device
from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points, Real, db
from bendbeam_cli.physics.geometry import curves
from bendbeam_cli.physics.geometry.corridor import Corridors, Sides
from bendbeam_cli.physics.targets.line import Line
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion, SceneTargets
from bendbeam_cli.scenes.scene import Scene

# At effort 1: the corridors tried, the paths refined, the forecasts for each, and the paths solved.
CORRIDORS, REFINED, FORECASTS, SOLVED = 8, 3, 120, 3
# Each corridor's first paths: where on the array they start, and how far they bulge, as parts of
# the array's length and of the scene's width.
STARTS, BULGES = (0.5, 0.0, 1.0, 0.25, 0.75), (0.0, 0.1, -0.1)
# A path this close to the limit at the user cannot be bettered.
AT_LIMIT_DB = 0.01
# A path is refined while it is within this of the best, times the part of its forecasts left.
HOPEFUL_DB = 3.0
# Its refinement ends once no step gains, or even changes the forecast by FLAT_DB; or once PROSPECT
# times the greatest change would not bring it up to the best.
FLAT_DB, PROSPECT = 0.02, 4
# The score of a path that is partly out of sight, less one for each dark point.
DARK = -1000.0
SIGHT_CHECKS = 1500


@dataclass(frozen=True, eq=False)
class Candidate:
    score: float
    sides: Sides
    shape: Real
    """The arguments of `Corridors.polynomial`."""
    waypoints: Points
    ceiling: float = DARK
    """What the hardest sample would get from a beam of its own, or more. In dB, like the score."""
    forecast: solver.Forecast | None = None


def _end(scene: Scene) -> SceneRegion:
    """The user whom the route leads to."""
    point = Line.between(scene.path_end[0], scene.path_end[0])
    return SceneRegion.filling(point, key="trajectory.user", noun="the user", scene=scene)


def corridors_of(scene: Scene, route: Route) -> Corridors:
    """Raises `GeometryError` if no path keeps the clearance, or none can be lit."""
    scenario = scene.scenario
    for index, obstacle in enumerate(scene.obstacles):
        gap = obstacle.gap(scene.path_end)[0]
        if gap <= route.clearance:
            where = f"only {gap:.3g} m from" if gap else "inside"
            message = f"is {where} {scene.obstacle_names([index])}; move it, or lower the clearance"
            raise GeometryError(say(scenario, "trajectory.user", message))
    corridors = scene.window.corridors(route, scene.window.x_range)
    if next(corridors.open_ways(), None) is None:
        message = (
            f"no smooth path from the array to the user keeps {route.clearance:g} m clear: the way "
            f"is closed by {scene.obstacle_names(corridors.blockers())}. Lower the clearance, or "
            "move the user or the array"
        )
        raise GeometryError(say(scenario, "trajectory", message))
    check_visible(_end(scene), scene.path_end)
    return corridors


def find_route(others: SceneProvider, route: Route, monitor: Monitor) -> Points:
    """The waypoints of the path with the highest max-min power, for the first of abf and dbf that
    is listed. The `others` are all that the beam must also serve or avoid, in every scene."""
    scene, corridors = others.scene, corridors_of(others.scene, route)
    check_shadow_depth(_end(scene), monitor, refuse=True)
    if scene.moved_obstacles:
        everywhere = scene.window.corridors(route, corridors.window, scene.moved_obstacles)
        try:
            next(everywhere.open_ways())
            corridors = everywhere
        except (StopIteration, GeometryError):
            message = "no path was found that keeps it in every scene, so only the nominal one does"
            monitor.warn(say(scene.scenario, "trajectory.clearance", message))
    options = others.started_options(lambda _: None)
    options = replace(options, method="auto", backend="lowrank", neighbours=())
    optimised = [scheme for scheme in scene.scenario.listed_schemes().values() if scheme.optimised]
    device = optimised[0].device(others.devices) if optimised else others.devices.shifters
    return _Search(scene, others, route, corridors, device, options, monitor).run().waypoints


@dataclass(eq=False)
class _Search:
    scene: Scene
    others: SceneProvider
    route: Route
    corridors: Corridors
    device: Device
    options: solver.Options
    monitor: Monitor
    tried: list[Candidate] = field(default_factory=list)
    solved: dict[Candidate, float] = field(default_factory=dict)
    limit: float = np.inf

    def run(self) -> Candidate:
        at_user = self.device.columns(self.scene.columns(self.scene.path_end))
        self.limit = float(db(solver.solve(at_user, self.device.hardware, self.options).power))
        ways = list(itertools.islice(self.corridors.open_ways(), self._scaled(CORRIDORS)))
        (left, right), width = self.corridors.start, np.ptp(self.corridors.window)
        for bulge, start, sides in itertools.product(BULGES, STARTS, ways):
            if not self._finished:
                shape = np.array([left + start * (right - left), bulge * width, 0])
                if self._try(sides, shape, self._top.score if self.tried else DARK):
                    self._solve_if_promising(self.tried[-1])
        for candidate in self._best(self._scaled(REFINED), apart=0.1 * width):
            self._refine(candidate, 0.08 * width)
            self._solve_if_promising(self._top)
        if self._top.score < DARK:
            probes = self._probes(self._top.waypoints)
            with_path = SceneProvider.of(self.scene, self._top.waypoints)
            with_path.check(lambda own, _: check_visible(own.regions[0], probes), Monitor())
        for candidate in self._best(self._scaled(SOLVED), apart=0.01 * width):
            hope = min(candidate.score, candidate.ceiling) - AT_LIMIT_DB
            beaten = any(level > hope for level in self.solved.values())
            if candidate.score > DARK and not (self.solved and self._finished) and not beaten:
                self._solve(candidate)
        if self.options.expired():
            self.monitor.warn(
                "The search for a route reached solver.time_limit; a better one may exist."
            )
        return max(self.solved, key=self.solved.__getitem__)

    def _scaled(self, count: int) -> int:
        return math.ceil(count * self.options.effort)

    @property
    def _top(self) -> Candidate:
        return max(self.tried, key=lambda candidate: candidate.score)

    @property
    def _finished(self) -> bool:
        at_limit = any(level > self.limit - AT_LIMIT_DB for level in self.solved.values())
        return at_limit or (self.options.expired() and bool(self.tried) and self._top.score > DARK)

    def _probes(self, waypoints: Points) -> Points:
        """Where a path is checked for being in sight."""
        samples, depth = self.route.samples, self.route.user.z
        dense = max(1, SIGHT_CHECKS // samples) * (samples - 1) + 1
        return curves.spline(waypoints, 0.0, depth).at(np.linspace(depth / samples, depth, dense))

    def _best(self, count: int, apart: float) -> list[Candidate]:
        """The best paths, leaving out any within `apart` of a better one."""
        chosen: list[Candidate] = []
        for candidate in sorted(self.tried, key=lambda candidate: -candidate.score):
            if all(np.abs(candidate.waypoints - c.waypoints).max() > apart for c in chosen):
                chosen.append(candidate)
        return chosen[:count]

    def _refine(self, best: Candidate, step: float) -> None:
        """A compass search on the shape: the score is too rough for gradients."""
        first, budget = len(self.tried), self._scaled(FORECASTS)
        # The fourth moves the start but not the path's end, which is where power is scarcest.
        directions = np.array([[1, 0, 0], [0, 0.5, 0], [0, 0, 0.25], [1, -0.25, 0]])
        while step > self.scene.scenario.wavelength / 4:
            before, change = best, 0.0
            for direction in (*directions, *-directions):
                left, top = 1 - (len(self.tried) - first) / budget, self._top.score
                hopeless = top > DARK and best.score < max(top - HOPEFUL_DB * left, DARK)
                if self._finished or left <= 0 or hopeless:
                    return
                found = self._try(best.sides, best.shape + step * direction, best.score)
                change = max(change, abs(found.score - before.score) if found else 0)
                best = found if found and found.score > best.score + 1e-3 else best
            flat = best is before and change < FLAT_DB
            if best.score > DARK + 1 and (flat or best.score + PROSPECT * change < self._top.score):
                return
            step /= 2 if best is before else 1

    def _try(self, sides: Sides, shape: Real, rival: float) -> Candidate | None:
        shape[0] = np.clip(shape[0], *self.corridors.start)
        knots = self.corridors.nearest(self.corridors.polynomial(*shape), sides)
        if knots is None:
            return None
        waypoints = np.column_stack([knots, np.zeros_like(knots), self.corridors.z])
        for earlier in self.tried:
            if np.abs(earlier.waypoints - waypoints).max() < self.scene.scenario.wavelength / 100:
                return replace(earlier, shape=shape)
        candidate = self._judged(Candidate(DARK, sides, shape, waypoints), rival)
        self.tried.append(candidate)
        self.monitor.progress(f"route: {len(self.tried)} paths tried")
        return candidate

    def _judged(self, path: Candidate, rival: float) -> Candidate:
        """The path with its score, which is rough if it is far below the score `rival`."""
        if self.scene.channel.paths[0].tracer.casts_shadows:
            probes = self._probes(path.waypoints)
            dark = sum(np.count_nonzero(~one.channel.visible(probes)) for one in self._layouts)
            if dark:
                return replace(path, score=DARK - int(dark))
        columns = self._columns(path)
        if columns.gains[: columns.targets].min() < 1e-9 * 10 ** (self.limit / 10):
            return replace(path, score=DARK + 1)  # lit in name only, and too faint to scale
        focused = columns.collect(self.device.hardware.focused(columns.matrix))
        ceiling = float(db(focused[: columns.targets].min()))
        if self.tried and ceiling < self._top.score - HOPEFUL_DB:
            return replace(path, score=ceiling, ceiling=ceiling)
        near = min(  # the far samples count most, since power is scarcest there
            (other for other in self.tried if other.forecast),
            key=lambda other: np.abs(other.waypoints - path.waypoints)[:, 0] @ self.corridors.z,
            default=None,
        )
        options = replace(self.options, deadline=np.inf)
        found = solver.forecast(
            columns,
            self.device.hardware,
            options,
            near.forecast if near else None,
            10 ** (rival / 10),
        )
        return replace(path, score=float(db(found.power)), ceiling=ceiling, forecast=found)

    @cached_property
    def _layouts(self) -> list[Scene]:
        """One scene for each arrangement of the obstacles, which is all that a path depends on."""
        return list({scene.surroundings: scene for scene in self.scene.listed}.values())

    @cached_property
    def _user_columns(self) -> list[solver.Columns]:
        return [user.columns_at(user.coarse_points) for user in self.others.regions]

    @cached_property
    def _zone_columns(self) -> list[solver.Columns]:
        return [zone.columns_at(zone.coarse_points) for zone in self.others.zones]

    def _columns(self, path: Candidate) -> solver.Columns:
        samples = SceneTargets(self.scene, path.waypoints).regions[0].samples
        along = [scene.columns(samples) for scene in self._layouts]
        return self.device.columns(
            solver.Columns.join(along + self._user_columns, self._zone_columns)
        )

    def _solve_if_promising(self, path: Candidate) -> None:
        """If it may be at the limit, which would end the search."""
        # Forecasts run high, by about as much as the last one that was put to the test.
        excess = [tested.score - level for tested, level in self.solved.items()]
        hope = min(path.score - max([0, *excess[-1:]]), path.ceiling)
        affordable = len(self.solved) < 2 * self._scaled(SOLVED) and not self._finished
        if affordable and hope > self.limit - AT_LIMIT_DB:
            self._solve(path)

    def _solve(self, candidate: Candidate) -> None:
        if candidate not in self.solved:
            found = solver.solve(self._columns(candidate), self.device.hardware, self.options)
            self.solved[candidate] = float(db(found.power))
