"""Baselines that are the phase of a sum of simple beams, with tuned complex coefficients."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from bendbeam_cli.baselines.foci import MOST_FOCI, Aims, FociTuner
from bendbeam_cli.baselines.inputs import BaselineBeam
from bendbeam_cli.baselines.sums import SumTuner
from bendbeam_cli.design.provider import distinct
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import BeamTuner, Search
from bendbeam_cli.ndarrays import Points, evenly, squared
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.edges import aim_at, stepping_stones
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.physics.waves.focus_sum import focused
from bendbeam_cli.schemes.baseline import Baseline, shared_effort, tuning_points
from bendbeam_cli.solver import Hardware, Options

# A range or a path takes foci, chosen among so many of its points, until each of those gets this
# part of its own focus's power from one of them.
CANDIDATES, COVERED = 400, 0.8
# Edges are sought for so many regions, and for so many points of each. Tuning moves the foci on.
EDGE_REGIONS, EDGE_TARGETS = 32, 3

Group = Sequence[Region]
"""The regions of one user in all scenes, or those of the path."""


@dataclass(frozen=True)
class Summed(Baseline):
    @abstractmethod
    def sum_tuner(
        self, search: Search, groups: list[Group], hardware: Hardware, options: Options
    ) -> BeamTuner:
        """The tuner of a sum that serves these `groups`."""

    def tuner(self, search: Search) -> BeamTuner:
        provider = search.provider
        groups: list[Group] = [distinct(regions) for regions in provider.users]
        paths = [region for region in provider.regions if region.user is None]
        if paths:
            groups.append(paths)
        return self.sum_tuner(search, groups, search.device.hardware, search.options)

    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        options = replace(search.options, effort=effort)
        tuner = self.sum_tuner(search, [regions], self.hardware, options)
        return BaselineBeam(tuner.best(self.columns_of(search, regions)))


@dataclass(frozen=True)
class SummedFoci(Summed):
    """The summands are free-space foci: on the targets, on their images and on the edges."""

    def sum_tuner(
        self, search: Search, groups: list[Group], hardware: Hardware, options: Options
    ) -> FociTuner:
        channel = search.provider.baseline_inputs().channel
        on_targets = np.vstack([_on_target(channel, group) for group in groups])
        aims = Aims(on_targets, _on_edges(groups), several_targets=len(groups) > 1)
        return FociTuner(channel.free, aims, hardware, options)


@dataclass(frozen=True)
class SummedBeams(Summed):
    """The summands are each user's and the path's own best beam of another baseline."""

    each: Baseline

    def sum_tuner(
        self, search: Search, groups: list[Group], hardware: Hardware, options: Options
    ) -> SumTuner:
        half = len(groups[0]) // 2
        if len(groups) == 1 and half:  # one user in several scenes
            groups = [groups[0], groups[0][:half], groups[0][half:]]
        effort = shared_effort(search, len(groups))
        beams = [self.each.beam_for(search, group, effort).settings for group in groups]
        return SumTuner(np.array(beams), hardware, options)


def _on_target(channel: Channel, group: Group) -> Points:
    """The places of its foci, in the array's own frame. Each further one is the point that the
    others serve worst."""
    free, targets = channel.free, evenly(merged(*map(tuning_points, group)), CANDIDATES)
    points = np.array([aim_at(channel, target) for target in targets])
    power = squared(focused(free, points).conj() @ free.matrix(points))
    chosen = [int(power.min(axis=1).argmax())]
    while len(chosen) < MOST_FOCI:
        served = power[chosen].max(axis=0)
        wanting = served < COVERED * power.diagonal()
        if not wanting.any():
            break
        chosen.append(int(np.where(wanting, served, np.inf).argmin()))
    return np.asarray(points[chosen])


def _on_edges(groups: list[Group]) -> Points:
    """The images and the edges by way of which the regions are reached, each in its own scene."""
    regions = list(chain(*groups))
    found = []
    for index in evenly(np.arange(len(regions)), EDGE_REGIONS):
        for target in evenly(regions[index].samples, EDGE_TARGETS):
            channel = regions[index].baseline_inputs(target).channel
            found.append(stepping_stones(channel, target))
    return evenly(merged(*found), CANDIDATES)
