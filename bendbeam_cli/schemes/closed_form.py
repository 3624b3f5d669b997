"""Baselines whose weights follow from a formula, with nothing to tune."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.baselines.codebooks import POOL_ENTRIES, Chosen
from bendbeam_cli.baselines.inputs import BaselineBeam, BaselineInputs
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import Search
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real, evenly
from bendbeam_cli.schemes.baseline import Baseline, aim_of
from bendbeam_cli.solver import Columns, Hardware, Stop
from bendbeam_cli.solver.codebook import BeamSet

# The most points that a codebook's candidate beams are aimed at.
MOST_AIMS = 2000


@dataclass(frozen=True, eq=False)
class RoundingTuner:
    """The tuner of a beam that is given: all that is left to choose is its rounding."""

    settings: Complex
    hardware: Hardware

    def best(self, columns: Columns) -> Complex:
        return self.hardware.rounded(columns, self.settings)

    def describe(self, settings: Complex) -> BaselineBeam:
        return BaselineBeam(self.settings)


@dataclass(frozen=True)
class ClosedForm(Baseline):
    """A beam that follows the trajectory."""

    weights: Callable[[BaselineInputs], Complex]
    """Returns settings (N,) of unit norm. Raises `NotApplicable`."""

    @property
    def sends_several_streams(self) -> bool:
        return False

    @property
    def is_tuned(self) -> bool:
        return False

    def design(self, search: Search, earlier: Sequence[Design]) -> Design:
        design = search.baseline(self)
        # One beam by a formula is no search, so no time limit can have cut it short.
        if design.state.settings.ndim == 1 and design.stop is Stop.TIME_LIMIT:
            return replace(design, stop=None)
        return design

    def check(self, provider: ChannelProvider, warn: Callable[[str], None]) -> None:
        if not provider.streams:
            self.weights(replace(provider.baseline_inputs(), warn=warn))

    def tuner(self, search: Search) -> RoundingTuner:
        inputs = replace(search.provider.baseline_inputs(), warn=search.warn)
        return RoundingTuner(self.weights(inputs), search.device.hardware)

    def beam_for(self, search: Search, regions: Sequence[Region], effort: float) -> BaselineBeam:
        return BaselineBeam(self.weights(regions[0].baseline_inputs(aim_of(regions))))


@dataclass(frozen=True)
class Focused(ClosedForm):
    """A beam that is aimed at a point. Several make a codebook, or serve a user each."""

    @property
    def sends_several_streams(self) -> bool:
        return True

    def beam_for_user(self, search: Search, user: int) -> BaselineBeam:
        """Aimed at the user's nominal place."""
        return self.beam_for(search, search.provider.nominal.users[user], search.options.effort)

    def codebook_beams(
        self, search: Search, columns: Columns, targets: Mapping[Region, Points]
    ) -> BeamSet:
        pool = []
        for region, aim in codebook_aims(targets, min(MOST_AIMS, POOL_ENTRIES // columns.elements)):
            with suppress(NotApplicable):
                pool.append(self.weights(region.baseline_inputs(aim)))
        return Chosen(np.array(pool), columns, search.device.hardware)


def codebook_aims(targets: Mapping[Region, Points], most: int) -> list[tuple[Region, Real]]:
    """At `most` so many points, each with its region: targets, and points halfway to the next."""
    owners = [region for region, points in targets.items() for _ in points]
    picks = evenly(np.arange(len(owners)), most // 2)
    points = np.vstack(list(targets.values()))[picks]
    places, place_index = np.unique(points, axis=0, return_inverse=True)
    following = places[np.minimum(place_index.ravel() + 1, len(places) - 1)]
    regions = [owners[pick] for pick in picks]
    halfway = (points + following) / 2
    return [*zip(regions, points, strict=True), *zip(regions, halfway, strict=True)]
