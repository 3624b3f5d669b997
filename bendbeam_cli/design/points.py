"""The points that a design is made for, and the rounds in which they grow.

A range or a continuous path has endlessly many points, so it is first designed for at a few. A
*hole* is a minimum between them that is weaker than they are. Each hole then becomes a point too,
and the design goes on from there. A continuous band gains the frequencies of its dips likewise.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Generic, TypeVar

import numpy as np

from bendbeam_cli.design.band import SPARSE, frequency_grid, off_subcarriers
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.ndarrays import Ints, Points, Real, evenly
from bendbeam_cli.physics.targets.dips import Dips
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.solver import Columns, Options

# The holes are closed once the whole is within this ratio (0.003 dB) of the points designed for.
CLOSED = 0.9993
# Rounded and tuned beams jump from round to round, so their holes close only so far (0.02 dB).
CLOSED_COARSELY = 0.9954
MOST_ROUNDS = 25
# A short range starts with so many of its dense points too. With fewer, the first beams have nulls.
POINTS_BETWEEN = 32
# A zone with more points than this starts from its sides, and from so many points within.
CROWDED_ZONE, POINTS_WITHIN = 1000, 200
# So many of a region's deepest dips in the band become targets in one round.
MOST_DIPS = 400

Candidate = TypeVar("Candidate")


@dataclass(frozen=True)
class Round(Generic[Candidate]):
    """What one round of a design came to."""

    candidate: Candidate
    score: float
    """Over the whole of every region."""
    good_enough: float
    """The score at which no hole would be left."""
    holes: Mapping[Region, Points]
    dips_at: Callable[[Region, Points], Dips] | None = None
    """Finds the candidate's dips over the band that are weaker than the targets designed for."""


@dataclass(frozen=True, eq=False)
class Targets:
    """Some targets of a region: their columns, and the point of each."""

    columns: Columns
    points: Points


class DesignPoints:
    """The points designed for so far, in each of these `regions` of the `provider`.

    All of them belong to the regions, so a bound for these points holds for the regions too.
    """

    def __init__(self, provider: ChannelProvider, regions: Sequence[Region]) -> None:
        self._provider = provider
        self.regions = regions
        self.has_gaps = any(region.between_samples or region.whole_band for region in regions)
        """Whether any region has targets that are not designed for, and so may have holes."""
        self.unfinished = False
        """Whether holes were still open after the last round allowed."""
        self._targets: dict[Region, Targets] = {}
        self._between_subcarriers: dict[Region, list[Targets]] = {}

    @cached_property
    def points(self) -> dict[Region, Points]:
        return {region: _first_points(region) for region in self.regions}

    def columns(self) -> dict[Region, Columns]:
        """Each region's columns, in the order of the regions."""
        return {region: own.columns for region, own in self.targets().items()}

    def targets(self) -> dict[Region, Targets]:
        """Each region's points on every subcarrier, and then its targets between those."""
        for region in self.regions:
            if region.whole_band and region not in self._between_subcarriers:
                grid = frequency_grid(self._provider, region, self.points[region], SPARSE)
                self._add_between(region, *grid)
        missing = [region for region in self.regions if region not in self._targets]
        if missing and self.has_gaps:
            self._provider.require_room(self._equivalent_points())
        for region in missing:
            self._targets[region] = self._joined(region)
        return {region: self._targets[region] for region in self.regions}

    def _equivalent_points(self) -> int:
        """So many points on every subcarrier would make as many targets as there are."""
        parts = chain(*self._between_subcarriers.values())
        between = sum(len(part.points) for part in parts)
        return sum(map(len, self.points.values())) + between // len(self._provider.offsets)

    def _joined(self, region: Region) -> Targets:
        points = self.points[region]
        columns = region.columns_at(points) if region.between_samples else region.columns
        on_subcarriers = Targets(columns, np.tile(points, (len(region.offsets), 1)))
        parts = [on_subcarriers, *self._between_subcarriers.get(region, [])]
        points = np.vstack([part.points for part in parts])
        columns = Columns.join([part.columns for part in parts])
        return Targets(self._provider.labelled(region, points, columns), points)

    def close_holes(
        self, play: Callable[[Candidate | None], Round[Candidate]], options: Options
    ) -> Candidate:
        """Return the best candidate of all rounds. `play` is given the last round's candidate."""
        rounds: list[Round[Candidate]] = []
        for number in range(MOST_ROUNDS):
            options.report(f"closing holes, round {number + 1}")
            latest = play(rounds[-1].candidate if rounds else None)
            rounds.append(latest)
            if max(one.score for one in rounds) >= latest.good_enough or options.expired():
                break
            self._add_holes(latest)
        else:
            self.unfinished = True
        return max(rounds, key=lambda one: one.score).candidate

    def _add_holes(self, latest: Round[Candidate]) -> None:
        for region, holes in latest.holes.items():
            if len(holes):
                self.points[region] = merged(self.points[region], holes)
                del self._targets[region]
        for region in self.regions:
            if region.whole_band and latest.dips_at:
                dips = latest.dips_at(region, self.points[region]).deepest(MOST_DIPS)
                self._add_between(region, *off_subcarriers(region, dips.points, dips.offsets))

    def _add_between(self, region: Region, indices: Ints, offsets: Real) -> None:
        """Add the region's points with these `indices`, each at its own offset."""
        points = self.points[region]
        columns = region.columns_between(points, indices, offsets)
        self._between_subcarriers.setdefault(region, []).append(Targets(columns, points[indices]))
        self._targets.pop(region, None)


def _first_points(region: Region) -> Points:
    if not region.between_samples:
        return region.samples
    points = region.sparse_points()
    if region.below_db is not None:
        return _sides_first(points) if len(points) > CROWDED_ZONE else points
    if region.is_range and len(points) < POINTS_BETWEEN:
        return merged(points, evenly(region.dense_points(), POINTS_BETWEEN))
    return points


def _sides_first(points: Points) -> Points:
    """Every ray that enters a zone crosses its sides, so those stand for most of a wide one."""
    low, high = points.min(axis=0), points.max(axis=0)
    on_a_side = (((points == low) | (points == high)) & (low < high)).any(axis=1)
    within = np.random.default_rng(0).permutation(points[~on_a_side])[:POINTS_WITHIN]
    return merged(points[on_a_side], within)
