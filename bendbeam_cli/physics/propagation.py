"""What obstacles do to the free-space channel, and the paper's ray model of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Real
from bendbeam_cli.physics.obstacles import Obstacle


class Propagation(Protocol):
    """The factor by which obstacles multiply the free-space channel."""

    def factor(self, x: Real, z: Real) -> Complex | Mask | None:
        """Shape (points, array columns), or None where it is 1 throughout."""

    def state(self, x: Real, z: Real) -> Ints:
        """Shape (points, any): the factor can jump only where a row differs from the next."""

    def scatterers(self) -> tuple[Real, Real, Real]:
        """x and z of the edges that radiate like further sources, and the least z each reaches."""


class Waves(Propagation, Protocol):
    """A model that solves for the fields of line sources, through a few combinations of them."""

    @property
    def sources(self) -> Real: ...

    @property
    def wavelength(self) -> float: ...

    @property
    def modes(self) -> Complex:
        """The combinations, (sources, r)."""

    @property
    def size(self) -> int:
        """The work for each point."""

    def factor_from(
        self, sources: Real, modes: Callable[[], Complex], x: Real, z: Real
    ) -> Complex | None:
        """For other `sources`, whose parts in the `modes` are given if they are needed."""

    def seconds(self) -> float:
        """A rough figure for the work before the first point."""

    def memory_needed(self) -> tuple[float, float]:
        """The bytes that stay, and those needed on the way. Allocates nothing."""


@dataclass(frozen=True, eq=False)
class Rays:
    """h = 0 where the line of sight from a column at `sources` touches an obstacle."""

    sources: Real
    obstacles: Sequence[Obstacle] = ()

    def factor(self, x: Real, z: Real) -> Mask | None:
        visible = None
        for obstacle in self.obstacles:
            low, high = obstacle.shadow(x, z)
            if np.any((low <= self.sources[-1]) & (high >= self.sources[0])):
                clear = (self.sources < low[:, None]) | (self.sources > high[:, None])
                visible = clear if visible is None else visible & clear
        return visible

    def state(self, x: Real, z: Real) -> Ints:
        """For each obstacle, the first hidden column and the first visible one after it."""
        state = np.zeros((len(x), 2 * len(self.obstacles)), dtype=int)
        for index, obstacle in enumerate(self.obstacles):
            low, high = obstacle.shadow(x, z)
            state[:, 2 * index] = np.searchsorted(self.sources, low, side="left")
            state[:, 2 * index + 1] = np.searchsorted(self.sources, high, side="right")
        return state

    def scatterers(self) -> tuple[Real, Real, Real]:
        return np.empty(0), np.empty(0), np.empty(0)
