"""The points that a design is made for, and the rounds in which they grow.

A range or a continuous path has endlessly many points, so it is first designed for at a few. A
*hole* is a minimum between them that is weaker than they are. Each hole then becomes a point too,
and the design goes on from there.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.ndarrays import Points, evenly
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


class DesignPoints:
    """The points designed for so far, in each of these `regions` of the `provider`.

    All of them belong to the regions, so a bound for these points holds for the regions too.
    """

    def __init__(self, provider: ChannelProvider, regions: Sequence[Region]) -> None:
        self._provider = provider
        self.regions = regions
        self.has_gaps = any(region.between_samples for region in regions)
        """Whether any region has points that are not designed for, and so may have holes."""
        self.unfinished = False
        """Whether holes were still open after the last round allowed."""
        self._columns: dict[Region, Columns] = {}

    @cached_property
    def points(self) -> dict[Region, Points]:
        return {region: _first_points(region) for region in self.regions}

    def columns(self) -> dict[Region, Columns]:
        """Each region's columns at its points, in the order of the regions."""
        missing = [region for region in self.regions if region not in self._columns]
        if missing and self.has_gaps:
            self._provider.require_room(sum(map(len, self.points.values())))
        for region in missing:
            points = self.points[region]
            columns = region.columns_at(points) if region.between_samples else region.columns
            self._columns[region] = self._provider.labelled(region, points, columns)
        return {region: self._columns[region] for region in self.regions}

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
            for region, holes in latest.holes.items():
                if len(holes):
                    self.points[region] = merged(self.points[region], holes)
                    del self._columns[region]
        else:
            self.unfinished = True
        return max(rounds, key=lambda one: one.score).candidate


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
