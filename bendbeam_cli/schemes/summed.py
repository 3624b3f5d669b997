"""Baselines that are the phase of a sum of simple beams, with tuned complex coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineBeam
from bendbeam_cli.baselines.sums import SumTuner
from bendbeam_cli.design.provider import distinct
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import Search
from bendbeam_cli.ndarrays import Complex, evenly, squared
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.schemes.baseline import Baseline, shared_effort, tuning_points

# A range or a path takes foci, chosen among so many of its points, until each of those gets this
# part of its own focus's power from one of them.
MOST_FOCI, CANDIDATES, COVERED = 16, 400, 0.8

Group = Sequence[Region]
"""The regions of one user in all scenes, or those of the path."""


@dataclass(frozen=True)
class Summed(Baseline):
    def summands(self, search: Search, groups: list[Group]) -> Complex:
        """The settings (U, N) of the beams to add up."""
        raise NotImplementedError

    def tuner(self, search: Search) -> SumTuner:
        provider = search.provider
        groups: list[Group] = [distinct(regions) for regions in provider.users]
        paths = [region for region in provider.regions if region.user is None]
        if paths:
            groups.append(paths)
        return SumTuner(self.summands(search, groups), search.device.hardware, search.options)

    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        options = replace(search.options, effort=effort)
        tuner = SumTuner(self.summands(search, [regions]), self.hardware, options)
        return BaselineBeam(tuner.best(self.columns_of(search, regions)))


@dataclass(frozen=True)
class SummedFoci(Summed):
    """The summands are foci on each user and on the path, as if there were no obstacles."""

    def summands(self, search: Search, groups: list[Group]) -> Complex:
        return np.vstack([_foci(group) for group in groups])


@dataclass(frozen=True)
class SummedBeams(Summed):
    """The summands are each user's and the path's own best beam of another baseline."""

    each: Baseline

    def summands(self, search: Search, groups: list[Group]) -> Complex:
        half = len(groups[0]) // 2
        if len(groups) == 1 and half:  # one user in several scenes
            groups = [groups[0], groups[0][:half], groups[0][half:]]
        effort = shared_effort(search, len(groups))
        return np.array([self.each.beam_for(search, group, effort).settings for group in groups])


def _foci(group: Group) -> Complex:
    """Settings (foci, N). Each further focus is on the point that the others serve worst."""
    points = evenly(merged(*map(tuning_points, group)), CANDIDATES)
    channel = group[0].baseline_inputs(points[0]).channel.free.matrix(points)
    foci = np.exp(1j * np.angle(channel.T)) / np.sqrt(len(channel))
    power = squared(foci.conj() @ channel)
    chosen = [int(power.min(axis=1).argmax())]
    while len(chosen) < MOST_FOCI:
        served = power[chosen].max(axis=0)
        wanting = served < COVERED * power.diagonal()
        if not wanting.any():
            break
        chosen.append(int(np.where(wanting, served, np.inf).argmin()))
    return np.asarray(foci[chosen])
