"""What all baselines share: the simpler beams that the optimum is compared with."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineBeam
from bendbeam_cli.design.band import SPARSE, columns_over_band
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.provider import distinct
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.design.search import BeamTuner, Search
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Points, evenly
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.codebook import BeamSet

# So many dense points of a range are added to those of a first design, when a beam is tuned for it.
POINTS_BETWEEN = 100
# Past so many users, each one's own beam is tuned with less effort.
FULL_EFFORT_USERS = 8


@dataclass(frozen=True)
class Baseline(Scheme):
    """It offers its beams to the search, which picks the best of them: see `BaselineBeams`."""

    @property
    def is_tuned(self) -> bool:
        return True

    def design(self, search: Search, earlier: Sequence[Design]) -> Design:
        return search.baseline(self)

    @abstractmethod
    def tuner(self, search: Search) -> BeamTuner: ...

    @abstractmethod
    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        """Its best continuous beam for these `regions` alone, sought with this `effort`."""

    def codebook_beams(
        self, search: Search, columns: Columns, targets: Mapping[Region, Points]
    ) -> BeamSet:
        raise NotApplicable("it is one beam, not a codebook; try airy_tuned or focus_blind")

    def beam_for_user(self, search: Search, user: int) -> BaselineBeam:
        users = search.provider.users
        return self.beam_for(search, distinct(users[user]), shared_effort(search, len(users)))

    def columns_of(self, search: Search, regions: Sequence[Region]) -> Columns:
        """The columns of the `tuning_points` of some regions, as one RF chain sees them."""
        provider = search.provider
        parts = [columns_over_band(provider, one, tuning_points(one), SPARSE) for one in regions]
        device = provider.devices.one_chain(self.hardware)
        return device.columns(Columns.join(parts), search.delays)


def shared_effort(search: Search, beams: int) -> float:
    """The effort for each of so many beams that are tuned one after another."""
    return search.options.effort * min(1, FULL_EFFORT_USERS / beams)


def tuning_points(region: Region) -> Points:
    """Enough points of a region that a beam which is good on them has no deep hole."""
    if not region.between_samples:
        return region.samples
    return merged(region.sparse_points(), evenly(region.dense_points(), POINTS_BETWEEN))


def aim_of(regions: Sequence[Region]) -> Points:
    """(3,): the end of a path, or else the middle of the regions."""
    samples = np.vstack([region.samples for region in regions])
    return np.asarray(samples[-1] if regions[0].is_path else samples.mean(axis=0))
