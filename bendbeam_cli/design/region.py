"""A place to serve or to keep quiet: its columns of H, and what beams deliver there.

Shapes are named for N elements, B beams, F subcarriers and P points.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.targets.trace import PowerSamples, Probe
from bendbeam_cli.solver import Columns

# A zone that gets nothing is taken to get this power, so that its headroom is a number.
SILENCE = 1e-100

Beams = Sequence[Complex] | Complex
"""Each is one beam (N,), or a codebook (K, N) of which every point gets the strongest. Where a
beam differs from one subcarrier to the next, it is (F, K, N)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Region(ABC):
    """A user, a path, a keep-out zone, or some columns of a matrix.

    The *level* of a beam is what must stay high: at a target it is the power. In a keep-out zone it
    is the *headroom*, one over the power that is raised by `below_db`. So a zone's lowest level is
    at its loudest point, and a zone is kept if that level times the weakest target's is at least 1.
    """

    samples: Points
    """The points that are always designed for."""
    key: str = ""
    """The scenario's key for it."""
    between_samples: bool = False
    """Whether the design covers the points between the samples too."""
    is_path: bool = False
    user: int | None = None
    """The index of the user that it belongs to."""
    below_db: float | None = None
    """Of a keep-out zone: how far it must stay under the weakest target."""

    @property
    def is_range(self) -> bool:
        """Whether the reported weakest power covers the points between the samples too. A path's
        does not, since the paper's does not."""
        return self.between_samples and not self.is_path

    # What each kind of region supplies

    @abstractmethod
    def channel_at(self, points: Points) -> Columns:
        """A target for each subcarrier and each of `points`, the points changing fastest."""

    def power_at(self, beams: Beams, points: Points) -> Real:
        """The power (B, F, P) of the `beams` at these points."""
        return _power_through(self.channel_at(points), beams, len(points))

    def sparse_points(self) -> Points:
        """The samples, and enough points between them for a first design of the whole region."""
        return self.samples

    def dense_points(self) -> Points:
        """Points so close together that the power cannot turn twice between two of them."""
        return self.samples

    def trace(self, probe: Probe) -> PowerSamples:
        """What any `probe` gives all over the region, with every low minimum resolved."""
        return _without_minima(self.samples, probe(self.samples))

    def nearest(self, points: Points, *, between_samples: bool) -> Points:
        """The region's points that are nearest to these: among its samples, or else anywhere in it.
        Along a line, they are those of the nearest depth."""
        depths = self.samples[:, -1]
        index = np.searchsorted((depths[1:] + depths[:-1]) / 2, points[:, -1])
        return np.asarray(self.samples[index])

    def baseline_inputs(self, aim: Real) -> BaselineInputs:
        """What a baseline needs in order to aim at the point `aim` (3,) in this region's scene."""
        raise NotApplicable("a matrix has no geometry")

    def central_column(self) -> Complex:
        """(N,): the channel to the middle of the region, at the carrier."""
        return self.columns.matrix[:, 0]

    # What follows from that

    @cached_property
    def coarse_points(self) -> Points:
        """Enough points to stand for it whatever the beam: the samples, and more in a range."""
        return self.sparse_points() if self.is_range else self.samples

    def columns_at(self, points: Points) -> Columns:
        """The columns as the solver sees them. A zone's are raised by `below_db`, so that they must
        get no more than the weakest target."""
        columns = self.channel_at(points)
        if self.below_db is None:
            return columns
        return replace(columns, matrix=columns.matrix * 10 ** (self.below_db / 20))

    @cached_property
    def columns(self) -> Columns:
        """The columns of the samples."""
        return self.columns_at(self.samples)

    def levels_at(self, beams: Beams, points: Points) -> Real:
        """The level (B, F, P) of the `beams` at these points."""
        power = self.power_at(beams, points)
        if self.below_db is None:
            return power
        return 1 / (power * 10 ** (self.below_db / 10) + SILENCE)

    def levels(self, beams: Beams, *, between_samples: bool) -> PowerSamples:
        """The level of the `beams` at the samples, or else all over the region."""
        if between_samples:
            return self.trace(lambda points: self.levels_at(beams, points))
        power = _power_through(self.columns, beams, len(self.samples))
        levels = power if self.below_db is None else 1 / (power + SILENCE)
        return _without_minima(self.samples, levels)


def strongest(power_of: Callable[[Complex], Real], beams: Beams) -> Real:
    """The power (B, F, P) of the `beams`, where `power_of` takes weights (S, N) to (S, F, P)."""
    flat = [weights.reshape(-1, weights.shape[-1]) for weights in beams]
    ends = np.cumsum([len(rows) for rows in flat])
    parts = np.split(power_of(np.vstack(flat)), ends[:-1])
    powers = []
    for weights, part in zip(beams, parts, strict=True):
        if weights.ndim == 3:  # each subcarrier's weights count only on that subcarrier
            part = np.einsum("fkfp->kfp", part.reshape(len(weights), -1, *part.shape[1:]))
        powers.append(part.max(axis=0))
    return np.array(powers)


def _power_through(columns: Columns, beams: Beams, points: int) -> Real:
    return strongest(lambda rows: columns.power(rows).reshape(len(rows), -1, points), beams)


def _without_minima(points: Points, levels: Real) -> PowerSamples:
    return PowerSamples(points, levels, np.zeros(levels.shape, dtype=bool))
