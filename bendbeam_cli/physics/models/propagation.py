"""The one interface behind which every model of obstacles stands.

A model gives the field past some shapes. It works in the array's own frame, along one straight
way: a `Path` brings the points there. `maps` draws a model's field, and `limits` says where the
model fails.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks, squared
from bendbeam_cli.physics.geometry.shape import Layout
from bendbeam_cli.physics.models.domain import Domain
from bendbeam_cli.physics.waves.caches import PER_ENTRY, Found, RecentCache
from bendbeam_cli.physics.waves.free_space import (
    Blocks,
    FreeSpace,
    Precision,
    fields_from,
    matrix_from,
)
from bendbeam_cli.physics.waves.line_solution import Cost

# Pairs of a column and a point that a model is asked for at once; it gains from large requests.
BATCH = 524_288
# A model remembers requests of up to so many points, and about so many points in all.
FEW_POINTS, KEPT_POINTS = 8, 64


@dataclass(frozen=True)
class Edges:
    """The obstacles' edges, which radiate like further sources."""

    places: Points
    """An edge that runs along an axis has nan for that coordinate."""
    nearest_z: Real
    """The least depth that each one's wave reaches, in metres."""


@dataclass(frozen=True, eq=False)
class Propagation:
    """The way from every element past the obstacles of a `layout`, at one frequency.

    This class itself gives the field in free space. A model of waves overrides at least `blocks`.
    Nothing is computed until it is used.
    """

    free: FreeSpace
    layout: Layout
    domain: Domain

    name: ClassVar[str] = "blind"
    """What a scenario calls the model."""
    diffracts: ClassVar[bool] = False
    """Whether the obstacles are in its field. If not, a path's rays cast their shadows."""
    scatters_backwards: ClassVar[bool] = False
    """Whether obstacles change the field in front of them."""
    sums_beams_itself: ClassVar[bool] = False
    """Whether its `fields` are far quicker than a sum over the rows of its `blocks`."""

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        """The rows of Hᵀ, a few points at a time."""
        return self.free.blocks(points, precision)

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, M), for M points."""
        return matrix_from(self.blocks(points, np.float64), self.free.aperture.size, len(points))

    def fields(self, weights: Complex, points: Points, *, single: bool = False) -> Complex:
        """ωᴴh (S, M) for `weights` (S, N), in `single` precision or in double."""
        blocks = self.blocks(points, np.float32 if single else np.float64)
        return fields_from(blocks, weights, len(points))

    def _recalled(self, points: Points, compute: Callable[[Points], Found]) -> Found:
        """What `compute` gives, which is remembered for a few points. The checks, the designs and
        the measures all ask for those of the users. A model has only one such function, and the
        caller must not change its result."""
        if len(points) > FEW_POINTS:
            return compute(points)
        size = len(points) * self._bytes_per_point
        return self._memory.of(points.tobytes(), lambda: compute(points), size)

    @cached_property
    def _memory(self) -> RecentCache:
        return RecentCache(KEPT_POINTS * (self._bytes_per_point + PER_ENTRY))

    @property
    def _bytes_per_point(self) -> int:
        """Those of one complex number for each element."""
        return 16 * self.free.aperture.size

    @property
    def cost(self) -> Cost:
        return Cost()

    @property
    def edges(self) -> Edges:
        return Edges(np.empty((0, 3)), np.empty(0))

    def transmitted_fraction(self, points: Points) -> Real:
        """The part of the elements' free-space power that reaches each point."""
        if not self.diffracts:
            return np.ones(len(points))
        fractions = []
        for some in chunks(len(points), self.free.aperture.size, BATCH):
            with_obstacles = squared(self.matrix(points[some])).sum(axis=0)
            without = squared(self.free.matrix(points[some])).sum(axis=0)
            fractions.append(with_obstacles / np.maximum(without, np.finfo(float).tiny))
        return np.concatenate(fractions)


@dataclass(frozen=True, eq=False)
class Rays(Propagation):
    """The model `ray`. Its field is that of free space, and a `Tracer` puts in the shadows."""

    name = "ray"


@dataclass(frozen=True, eq=False)
class AskewWaves(Propagation):
    """The model `wave` among things that need not face the array. Its field is that of free space,
    and a `DiffractedPath` puts in the shadows and the rims' waves."""

    name = "wave"
