"""Looking between the listed values of each uncertain key, as a trace looks between samples."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.targets.trace import PER_CYCLE
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.coverage import Coverage, Ensemble

# Work is counted in scenes with one point and no new diffraction, which take about a millisecond.
# At effort 1, the looks may take this much, or so many times the listed scenes' if that is more.
BUDGET, TIMES_LISTED = 4000, 2
# So many pairs of a point with an element or a cell are one unit of work.
PAIRS = 30_000
# With fewer looks than this to a cycle, a hole can hide.
LEAST_PER_CYCLE = 2
# Listed values to a cycle that leave no hole worth a warning.
CURE_PER_CYCLE = 4
SOUNDED_POINTS = 16
# The keys of an obstacle that only slide it along x.
SLIDES = (("shift", "x"), ("x",))

Values = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Between:
    """T scenes, each of which differs from a listed one in a single key."""

    values: list[Values]
    axes: list[int]
    """That key's index."""
    levels: Real
    """(T, ...): what was measured in each."""
    cures: dict[int, str]
    """For each key, values that are close enough together."""


def look_between(
    ensemble: Ensemble, measure: Callable[[Coverage], Real], monitor: Monitor
) -> Between | None:
    """`measure` scenes between the listed ones; None if no key has two numbers to lie between."""
    scene, scenario = ensemble.scene, ensemble.scene.scenario
    axes = list(scenario.uncertain.values())
    listed = dict(zip(map(repr, scene.scenes), ensemble.listed, strict=True))
    cycles = {
        index: _cycles_along(axes, index, listed)
        for index, axis in enumerate(axes)
        if len(axis) > 1 and all(isinstance(value, float) for value in axis)
    }
    if not cycles:
        return None
    enough, wanted = _affordable(ensemble, axes, cycles)
    options = ensemble.options(monitor.progress)

    def look(values: Values, _: Monitor) -> Real | None:
        if options.expired():
            return None
        try:
            moved = scene.at(values)
        except InputError:  # no scene has these values, such as an arc whose radius changes sign
            return None
        scene.channels.visit(moved.obstacles)
        return measure(Coverage(moved, ensemble.nominal.waypoints))

    places, most = [values for _, values in wanted], memory.copies(memory.of_scene(scene))
    looks = zip(wanted, monitor.shared_out("between the scenes", look, places, most), strict=True)
    found = [(values, axis, level) for (axis, values), level in looks if level is not None]
    scene.channels.visit(None)
    if not enough or options.expired():
        key = "time_limit" if options.expired() else "effort"
        message = (
            f"only {len(found):,} scenes between the listed ones were looked at, too few to rule "
            f"out a hole; a higher solver.{key} looks at more"
        )
        monitor.warn(say(scenario, "uncertain", message))
    if not found:
        return None
    cures = {index: _cure(axes[index], counts) for index, counts in cycles.items()}
    seen, along, levels = zip(*found, strict=True)
    return Between(list(seen), list(along), np.array(levels), cures)


def _cycles_along(axes: list[list[Any]], index: int, listed: dict[str, Coverage]) -> Real:
    """The cycles of the fastest beat, from each of a key's values to the next higher."""
    others = [[axis[0], axis[-1]] if i != index else [None] for i, axis in enumerate(axes)]
    counts = []
    for corner in itertools.islice(itertools.product(*others), 4):
        line = [(*corner[:index], value, *corner[index + 1 :]) for value in sorted(axes[index])]
        lengths = [_lengths(listed[repr(values)]) for values in line]
        counts.append(
            [
                np.ptp(last - first, axis=1).max() if first.shape == last.shape else 0
                for first, last in itertools.pairwise(lengths)
            ]
        )
    return np.asarray(np.max(counts, axis=0))


def _lengths(coverage: Coverage) -> Real:
    """(points, routes), in the shortest wavelength: from across the array to some of the targets,
    directly and by way of each obstacle's edges."""
    scene, aperture = coverage.scene, coverage.scene.aperture
    samples = np.vstack([site.samples for site in (*coverage.sites, *coverage.zones)])
    points = samples[np.linspace(0, len(samples) - 1, SOUNDED_POINTS).astype(int), None]
    sources = np.linspace(aperture.positions.min(axis=0), aperture.positions.max(axis=0), 3)
    routes = [np.linalg.norm(points - sources, axis=2)]
    for obstacle in scene.obstacles:
        sides = [(x, 0.0) for x in obstacle.x_range] + [
            (0.0, y) for y in getattr(obstacle, "y_range", ())
        ]
        for x, y in (side for side in sides if np.isfinite(side).all()):
            edge = np.array([x, y, np.mean(obstacle.z_range)])
            legs = np.linalg.norm(points - edge, axis=2) + np.linalg.norm(sources - edge, axis=1)
            reached = (points[..., 2] > obstacle.z_range[0]) | (scene.model == "full")
            routes.append(np.where(reached, legs, routes[0]))
    return np.asarray(np.hstack(routes) / scene.band().channels[-1].wavelength)


def _affordable(
    ensemble: Ensemble, axes: list[list[Any]], cycles: dict[int, Real]
) -> tuple[bool, list[tuple[int, Values]]]:
    """Whether the budget allows enough looks, and each look's key and values. Those that share a
    diffraction are neighbours."""
    scene, channels, keys = ensemble.scene, ensemble.scene.channels, ensemble.scene.scenes.keys
    moving = [index for index, key in enumerate(keys) if key[0] == "obstacles"]
    sliding = len(scene.obstacles) == 1 and channels.slides
    renewing = [index for index in moving if not (sliding and keys[index][2:] in SLIDES)]
    look, diffraction = _work(ensemble)
    listed = len(ensemble.listed) * look + len(channels.setups) * diffraction
    budget = max(BUDGET, TIMES_LISTED * listed) * scene.scenario.solver.effort / len(cycles)
    looks, enough = [], True
    for index, each in cycles.items():
        cost = look * _lines(axes, index, range(len(axes)))
        cost += diffraction * _lines(axes, index, renewing) * (index in renewing)
        per_cycle = min(PER_CYCLE, budget / cost / max(each.sum(), 1e-9))
        steps = np.maximum(2, np.ceil(per_cycle * each)).astype(int)
        enough &= bool((steps >= LEAST_PER_CYCLE * each).all())
        gaps = zip(itertools.pairwise(sorted(axes[index])), steps, strict=True)
        inner = [x for ends, count in gaps for x in np.linspace(*ends, count + 1)[1:-1].tolist()]
        lines = itertools.product(*axes[:index], inner, *axes[index + 1 :])
        looks += [(index, values) for values in lines]
    looks.sort(key=lambda entry: repr([entry[1][index] for index in renewing + moving]))
    return enough, looks


def _lines(axes: list[list[Any]], index: int, among: Sequence[int]) -> int:
    return math.prod(len(axes[other]) for other in among if other != index)


def _work(ensemble: Ensemble) -> tuple[float, float]:
    """The units of work for one more scene, and for one more diffraction."""
    scene, coverage = ensemble.scene, ensemble.nominal
    sites = [*coverage.sites, *coverage.zones]
    points = sum(len(site.points) * len(site.band().receiver.offsets) for site in sites)
    count, waves = len(scene.frequencies), scene.waves
    width = scene.aperture.size + max((model.size for model in waves), default=0)
    return count * (len(sites) + points * width / PAIRS), 1e3 * sum(m.seconds() for m in waves)


def _cure(axis: list[float], cycles: Real) -> str:
    count = max(math.ceil(CURE_PER_CYCLE * cycles.sum()), 2 * (len(axis) - 1)) + 1
    return f"{min(axis):.6g}:{max(axis):.6g}:{count}"
