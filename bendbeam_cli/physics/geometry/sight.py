"""Which of the array's columns can see a point, past obstacles that are endless along y."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real
from bendbeam_cli.physics.geometry.obstacles import Obstacle


@dataclass(frozen=True, eq=False)
class SightLines:
    """The straight lines from columns at `sources` to any points.

    Here and in every model, `sources` are x, or x + jz if they lie off the plane z = 0.
    """

    sources: Real | Complex
    obstacles: Sequence[Obstacle] = ()

    def factor(self, x: Real, z: Real) -> Complex | Mask | None:
        """(points, columns): the product of the transmissions, usually 0, of the obstacles that
        each line touches. None if no line touches any."""
        visible: Complex | Mask | None = None
        feet = self._feet(x, z)
        for obstacle in self.obstacles:
            low, high = obstacle.shadow(x, z)
            if np.any((low <= feet.max(axis=-1)) & (high >= feet.min(axis=-1))):
                clear = (feet < low[:, None]) | (feet > high[:, None])
                passed = (
                    np.where(clear, 1, obstacle.transmission) if obstacle.transmission else clear
                )
                visible = passed if visible is None else visible * passed
        return visible

    def state(self, x: Real, z: Real) -> Ints:
        """For each obstacle, the first hidden column and the first visible one after it."""
        state = np.zeros((len(x), 2 * len(self.obstacles)), dtype=int)
        for index, obstacle in enumerate(self.obstacles):
            low, high = obstacle.shadow(x, z)
            if (feet := self._feet(x, z)).ndim == 1:
                counts = np.searchsorted(feet, low, "left"), np.searchsorted(feet, high, "right")
            else:
                counts = (feet < low[:, None]).sum(axis=1), (feet <= high[:, None]).sum(axis=1)
            state[:, 2 * index], state[:, 2 * index + 1] = counts
        return state

    def seen(self, x: Real, z: Real) -> Ints:
        """How many columns each point sees, if only through a sheet."""
        state = self.state(x, z)[
            :, np.repeat([not one.transmission for one in self.obstacles], 2).astype(bool)
        ]
        # With both sorted, the gaps between the hidden stretches pair each end with the next start.
        ends = np.sort(np.maximum(state[:, 1::2], state[:, ::2]), axis=1)
        starts = np.sort(state[:, ::2], axis=1)
        ends = np.column_stack([np.zeros(len(x), dtype=int), ends])
        starts = np.column_stack([starts, np.full(len(x), len(self.sources))])
        return np.asarray(np.maximum(starts - ends, 0).sum(axis=1))

    def lit(self, points: Points) -> Mask:
        """Whether any element's ray reaches each point."""
        return self.seen(points[:, 0], points[:, 2]) > 0

    def hiding(self, points: Points) -> Mask:
        """(points, obstacles): whether each obstacle hides any element from a point."""
        state = self.state(points[:, 0], points[:, 2])
        return state[:, 1::2] > state[:, ::2]

    def _feet(self, x: Real, z: Real) -> Real:
        """Where the line from each point through each source meets z = 0. Every obstacle lies
        beyond every source, so it hides the two alike."""
        if not np.iscomplexobj(self.sources):
            return self.sources.real
        scale = z[:, None] / np.maximum(z[:, None] - self.sources.imag, 1e-100)
        return np.asarray(x[:, None] + (self.sources.real - x[:, None]) * scale)
