"""Looking between the listed values of each uncertain key, as a trace looks between samples.

A *look* is a scene that differs from a listed one in a single key. The looks are as close together
as the fringes need, if the budget allows that.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.ndarrays import Real, chunks
from bendbeam_cli.physics.targets.trace import PER_CYCLE
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneTargets

# Work is counted in units of about a millisecond: a scene with one point, and no new diffraction.
# At effort 1 the looks may take this much, or so many times the listed scenes' if that is more.
BUDGET, TIMES_LISTED = 4000, 2
UNITS_PER_SECOND = 1000
# Looks are taken together up to this much work, between which the time limit is checked.
BATCH_UNITS = 200
# So many pairs of a point with an element or a cell are one unit of work.
PAIRS_PER_UNIT = 30_000
# With fewer looks than this to a fringe, a hole can hide.
LEAST_PER_FRINGE = 2
# So many listed values to a fringe leave no hole that is worth a warning.
ENOUGH_PER_FRINGE = 4
# The fringes are counted at so many of the targets, and at so many corners of the other keys' grid.
COUNTED_POINTS, COUNTED_CORNERS = 16, 4
# The keys of an obstacle that only slide it along x.
SURROUNDINGS = "obstacles", "walls", "boards", "array", "receiver"
SLIDES = (("shift", "x"), ("x",))


@dataclass(frozen=True)
class Look:
    values: tuple[Any, ...]
    """One for each uncertain key."""
    key_index: int | None = None
    """Which key's value is not a listed one. None in a search, where any number may not be."""


@dataclass(frozen=True, eq=False)
class Between:
    """What T looks found. Each array has the shape (T, states of the `Measurement`)."""

    looks: list[Look]
    score: Real
    """The least power or SINR."""
    share: Real
    """A codebook's least share of a target's own best power. Endless without codebooks."""
    headroom: Real
    """The least in any keep-out zone. Endless without zones."""
    finer_values: dict[int, str]
    """By a key's index: values that would be close enough together, as FIRST:LAST:COUNT."""
    out_of_time: bool
    """Whether the time limit left some looks out."""


def look_between(measured: Measurement, scenes: SceneProvider) -> Between | None:
    """None if no key has two numbers to lie between."""
    axes = list(scenes.scenario.uncertain.values())
    numeric = [index for index, axis in enumerate(axes) if is_numeric(axis)]
    fringes = {index: _fringes_along(scenes, index) for index in numeric}
    if not fringes:
        return None
    steps = _affordable_steps(scenes, fringes)
    options = scenes.started_options(measured.monitor.progress)
    found: list[tuple[Look, Real]] = []
    batches, out_of_time = _batches(scenes, _looks(scenes, steps)), False
    for batch in measured.monitor.counting("between the scenes", batches):
        if out_of_time := options.expired():
            break
        targets = targets_of(scenes, batch)
        if targets:
            found += zip(
                [batch[index] for index in targets], _least(measured, targets), strict=True
            )
    scenes.scene.channels.visit(None)
    too_few = any((steps[index] < LEAST_PER_FRINGE * fringes[index]).any() for index in numeric)
    if too_few or out_of_time:
        key = "time_limit" if out_of_time else "effort"
        message = (
            f"only {len(found):,} scenes between the listed ones were looked at, too few to rule "
            f"out a hole; a higher solver.{key} looks at more"
        )
        measured.monitor.warn(scenes.located("uncertain", message))
    if not found:
        return None
    looks, results = zip(*found, strict=True)
    score, share, headroom = np.swapaxes(results, 0, 1)
    finer_values = {index: _finer_values(axes[index], fringes[index]) for index in numeric}
    return Between(list(looks), score, share, headroom, finer_values, out_of_time)


def is_numeric(axis: list[Any]) -> bool:
    return len(axis) > 1 and all(isinstance(value, float) for value in axis)


def _batches(scenes: SceneProvider, looks: list[Look]) -> list[list[Look]]:
    """Runs of looks that have the same obstacles and walls, and so the same channel."""
    keys, batches = _keys_of_surroundings(scenes), []
    size = max(1, int(BATCH_UNITS / units_of_work(scenes)[0]))
    for _, same in itertools.groupby(looks, lambda look: [look.values[index] for index in keys]):
        run = list(same)
        batches += [run[some] for some in chunks(len(run), block=size)]
    return batches


def targets_of(scenes: SceneProvider, batch: list[Look]) -> dict[int, SceneTargets]:
    """By the index of each look that has a scene."""
    targets: dict[int, SceneTargets] = {}
    for index, look in enumerate(batch):
        try:
            scene = scenes.scene.at(look.values)
        except InputError:  # no scene has these values, such as an arc whose radius changes sign
            continue
        if not targets:
            scene.channels.visit(scene.surroundings)
        targets[index] = SceneTargets(scene, scenes.nominal_targets.waypoints)
    return targets


def _least(measured: Measurement, targets: dict[int, SceneTargets]) -> Real:
    """(scenes, 3, states): each state's least score, share and headroom, judged at few points.
    The scenes share one channel, so each region's points in all of them are taken together."""
    score, share, headroom = np.full((3, len(measured.states), len(targets)), np.inf)
    for regions in zip(*(one.regions for one in targets.values()), strict=True):
        points = [region.coarse_points for region in regions]
        starts = np.cumsum([0, *map(len, points[:-1])])
        delivery = measured.delivery_at(regions[0], np.vstack(points))
        score = np.minimum(score, np.minimum.reduceat(delivery.score.min(axis=1), starts, axis=1))
        if delivery.share is not None:
            shares = np.minimum.reduceat(delivery.share.min(axis=1), starts, axis=1)
            share = np.minimum(share, shares)
    for index, one in enumerate(targets.values()):
        for zone in one.zones:
            levels = zone.levels_at(measured.states, zone.coarse_points)
            headroom[:, index] = np.minimum(headroom[:, index], levels.min(axis=(1, 2)))
    return np.array([score, share, headroom]).transpose(2, 0, 1)


def _fringes_along(scenes: SceneProvider, index: int) -> Real:
    """The most fringes that pass a target, from each of one key's values to the next higher."""
    axes = list(scenes.scenario.uncertain.values())
    listed = dict(zip(map(repr, scenes.scene.grid), scenes.listed, strict=True))
    ends = [[axis[0], axis[-1]] for axis in axes[:index] + axes[index + 1 :]]
    by_corner = []
    for corner in itertools.islice(itertools.product(*ends), COUNTED_CORNERS):
        line = [(*corner[:index], value, *corner[index:]) for value in sorted(axes[index])]
        lengths = [_way_lengths(listed[repr(values)]) for values in line]
        by_corner.append([_fringes(*pair) for pair in itertools.pairwise(lengths)])
    return np.asarray(np.max(by_corner, axis=0))


def _way_lengths(targets: SceneTargets) -> Real:
    """(points, ways), in the shortest wavelength, for some points of the targets and the zones."""
    samples = np.vstack([region.samples for region in (*targets.regions, *targets.zones)])
    picks = np.linspace(0, len(samples) - 1, COUNTED_POINTS).astype(int)
    return targets.scene.band().highest.way_lengths(samples[picks])


def _fringes(before: Real, after: Real) -> float:
    """How many cycles any two ways to one point slip against each other."""
    if before.shape != after.shape:  # an edge has come or gone
        return 0.0
    slips = after - before
    return float((np.nanmax(slips, axis=1) - np.nanmin(slips, axis=1)).max())


def budget_of(scenes: SceneProvider) -> float:
    """The units of work that the looks may take."""
    per_scene, per_solution = units_of_work(scenes)
    solutions = len(scenes.scene.channels.distinct_bands())
    for_listed = len(scenes.listed) * per_scene + solutions * per_solution
    return max(BUDGET, TIMES_LISTED * for_listed) * scenes.options.effort


def _affordable_steps(scenes: SceneProvider, fringes: dict[int, Real]) -> dict[int, Real]:
    """By a key's index: into how many steps each gap between its values is divided."""
    axes = list(scenes.scenario.uncertain.values())
    per_scene, per_solution = units_of_work(scenes)
    budget = budget_of(scenes) / len(fringes)
    renewing, steps = keys_that_need_new_solutions(scenes), {}
    for index, counts in fringes.items():
        per_value = per_scene * _combinations(axes, range(len(axes)), without=index)
        if index in renewing:
            per_value += per_solution * _combinations(axes, renewing, without=index)
        affordable = budget / per_value / max(counts.sum(), 1e-9)
        steps[index] = np.maximum(2, np.ceil(min(PER_CYCLE, affordable) * counts))
    return steps


def _looks(scenes: SceneProvider, steps: dict[int, Real]) -> list[Look]:
    """In an order in which those that share a solution are neighbours."""
    axes, looks = list(scenes.scenario.uncertain.values()), []
    for index, counts in steps.items():
        inner: list[float] = []
        for (low, high), count in zip(itertools.pairwise(sorted(axes[index])), counts, strict=True):
            inner += np.linspace(low, high, int(count) + 1)[1:-1].tolist()
        lines = itertools.product(*axes[:index], inner, *axes[index + 1 :])
        looks += [Look(values, index) for values in lines]
    slowest = keys_that_need_new_solutions(scenes) + _keys_of_surroundings(scenes)
    return sorted(looks, key=lambda look: repr([look.values[index] for index in slowest]))


def _keys_of_surroundings(scenes: SceneProvider) -> list[int]:
    keys = scenes.scene.grid.keys
    return [index for index, key in enumerate(keys) if key[0] in SURROUNDINGS]


def keys_that_need_new_solutions(scenes: SceneProvider) -> list[int]:
    """The indices of the keys of the surroundings, but for those that slide a lone obstacle."""
    scene = scenes.scene
    indices = _keys_of_surroundings(scenes)
    is_alone = len(scene.obstacles) == 1 and not scene.room.walls
    if is_alone and scene.channels.domain.solutions.any_slides:
        return [index for index in indices if scene.grid.keys[index][2:] not in SLIDES]
    return indices


def _combinations(axes: list[list[Any]], indices: Iterable[int], without: int) -> int:
    return math.prod(len(axes[index]) for index in indices if index != without)


def units_of_work(scenes: SceneProvider) -> tuple[float, float]:
    """Those for one more scene, and those for one more solution of the diffraction."""
    targets, costs = scenes.nominal_targets, scenes.scene.band().costs
    regions = [*targets.regions, *targets.zones]
    if regions[0].whole_band:
        costs += scenes.scene.band().costs_between(scenes.scene.typical_places)
    points = sum(len(one.coarse_points) * len(one.band.receiver.offsets) for one in regions)
    pairs = points * (scenes.scene.aperture.size + max(cost.size for cost in costs))
    per_scene = frequencies_of_work(scenes) * (len(regions) + pairs / PAIRS_PER_UNIT)
    return per_scene, UNITS_PER_SECOND * sum(cost.seconds for cost in costs)


def frequencies_of_work(scenes: SceneProvider) -> float:
    """A point takes as much work as at so many frequencies."""
    if not scenes.regions[0].whole_band:
        return len(scenes.offsets)
    band, places = scenes.scene.band(), scenes.scene.typical_places
    return float(len(scenes.offsets) + band.solved_frequencies(places).sum() + band.ripples(places))


def _finer_values(axis: list[float], fringes: Real) -> str:
    gaps = max(math.ceil(ENOUGH_PER_FRINGE * fringes.sum()), 2 * (len(axis) - 1))
    return f"{min(axis):.6g}:{max(axis):.6g}:{gaps + 1}"
