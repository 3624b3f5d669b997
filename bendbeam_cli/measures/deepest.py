"""The search for the deepest hole between the listed scenes.

The looks change one key at a time, and judge a range at few points. A beam can hide a null from
both. So the middle of each cell of the scenes' grid is tried too, and each beam's worst scene is
then followed down along every key. In these scenes, all of a range, zone or continuous path counts.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from bendbeam_cli.measures.between import (
    PAIRS_PER_UNIT,
    Between,
    Look,
    budget_of,
    frequencies_of_work,
    keys_that_need_new_solutions,
    targets_of,
    units_of_work,
)
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.ndarrays import Real, evenly
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion, SceneTargets

# The step of each round of the descent, as a part of the gap between two listed values.
STEPS = (1 / 4, 1 / 4, 1 / 8, 1 / 8, 1 / 16, 1 / 32, 1 / 64)
# The units of work to trace one region, besides those for its points.
UNITS_PER_TRACE = 10
# Of scenes within this part of the worst, the first is taken, so that rounding does not choose.
TIE = 1e-4

Values = tuple[Any, ...]
"""One for each uncertain key."""


def with_deepest_holes(measured: Measurement, scenes: SceneProvider, between: Between) -> Between:
    """The looks of `between`, and after them the scenes of the search."""
    targets = scenes.nominal_targets
    traced = [one for one in (*targets.regions, *targets.zones) if one.between_samples]
    looks_suffice = len(between.finer_values) == 1 and not traced
    if looks_suffice or between.out_of_time:
        return between
    affordable = _affordable_scenes(scenes, traced)
    middles = _middles(scenes, between)
    tried = [middles[index] for index in evenly(np.arange(len(middles)), affordable)]
    if len(tried) < len(middles):
        message = (
            f"only {len(tried):,} of the {len(middles):,} cells between the listed scenes were "
            "searched, too few to rule out a hole; a higher solver.effort searches more"
        )
        measured.monitor.warn(scenes.located("uncertain", message))
    between = _with_scenes(measured, scenes, between, tried)
    for step in measured.monitor.counting("seeking the deepest hole", STEPS):
        near = [
            values
            for worst in _worst_scenes(measured, between)
            for values in _neighbours(scenes, between, worst, step)
        ]
        new = [values for values in _distinct(near) if values not in tried]
        new = new[: 2 * affordable - len(tried)]
        between = _with_scenes(measured, scenes, between, new)
        tried += new
    return between


def _affordable_scenes(scenes: SceneProvider, traced: list[SceneRegion]) -> int:
    """So many take as much work as the looks may."""
    units, per_solution = units_of_work(scenes)
    if keys_that_need_new_solutions(scenes):
        units += per_solution
    for region in traced:
        pairs = (
            len(region.dense_points()) * frequencies_of_work(scenes) * scenes.scene.aperture.size
        )
        units += UNITS_PER_TRACE + pairs / PAIRS_PER_UNIT
    return max(1, int(budget_of(scenes) / units))


def _middles(scenes: SceneProvider, between: Between) -> list[Values]:
    """The scenes in which every key that is a number is halfway between two of its values."""
    axes = list(scenes.scenario.uncertain.values())
    for index in between.finer_values:
        axes[index] = [(low + high) / 2 for low, high in itertools.pairwise(sorted(axes[index]))]
    return list(itertools.product(*axes))


def _worst_scenes(measured: Measurement, between: Between) -> list[Values]:
    """For each beam: those of its least score, share and headroom so far."""
    worst = []
    for beam in measured.beams:
        for quantity in (between.score, between.share, between.headroom):
            levels = quantity[:, beam.index]
            if np.isfinite(levels.min()):
                first = np.argmax(levels <= levels.min() * (1 + TIE))
                worst.append(between.looks[first].values)
    return worst


def _neighbours(
    scenes: SceneProvider, between: Between, values: Values, step: float
) -> list[Values]:
    """This scene, and those a `step` to either side of it along each key."""
    axes, found = list(scenes.scenario.uncertain.values()), [values]
    for index in between.finer_values:
        listed = sorted(axes[index])
        ranks = np.arange(len(listed))
        rank = np.interp(values[index], listed, ranks)
        for value in np.interp([rank - step, rank + step], ranks, listed).tolist():
            found.append((*values[:index], value, *values[index + 1 :]))
    return found


def _distinct(scenes: list[Values]) -> list[Values]:
    """A value may be a list, which a set cannot hold."""
    return list({repr(values): values for values in scenes}.values())


def _with_scenes(
    measured: Measurement, scenes: SceneProvider, between: Between, further: list[Values]
) -> Between:
    looks, found = list(between.looks), []
    for look in map(Look, further):
        for targets in targets_of(scenes, [look]).values():
            looks.append(look)
            found.append(_least_anywhere(measured, targets))
    scenes.scene.channels.visit(None)
    score, share, headroom = np.reshape(found, (-1, 3, len(measured.states))).swapaxes(0, 1)
    return replace(
        between,
        looks=looks,
        score=np.vstack([between.score, score]),
        share=np.vstack([between.share, share]),
        headroom=np.vstack([between.headroom, headroom]),
    )


def _least_anywhere(measured: Measurement, targets: SceneTargets) -> Real:
    """(3, states): each state's least score, share and headroom in one scene."""
    score, share, headroom = np.full((3, len(measured.states)), np.inf)
    for region in targets.regions:
        delivery = measured.delivery_in(region, between_samples=region.between_samples)
        score = np.minimum(score, delivery.score.min(axis=(1, 2)))
        if delivery.share is not None:
            share = np.minimum(share, delivery.share.min(axis=(1, 2)))
    for zone in targets.zones:
        levels = zone.levels(measured.states, between_samples=zone.between_samples)
        headroom = np.minimum(headroom, levels.power.min(axis=(1, 2)))
    return np.array([score, share, headroom])
