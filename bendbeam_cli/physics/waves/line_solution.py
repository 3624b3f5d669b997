"""What a two-dimensional solver gives: the fields of line sources among endless obstacles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from bendbeam_cli.ndarrays import Complex, Real


@dataclass(frozen=True)
class Cost:
    """What a solver will need. Finding it allocates nothing."""

    size: int = 0
    """Its cells, nodes or unknowns, which is also the work for each point."""
    seconds: float = 0.0
    """A rough figure for the work before the first point."""
    kept_bytes: float = 0.0
    passing_bytes: float = 0.0
    """The memory that stays in use, and that which is needed only on the way."""


class LineSolution(Protocol):
    """The field of each line source with the obstacles, over its field without them.

    What the obstacles scatter depends on only a few combinations of the sources, the *modes*.
    Nothing is computed until it is used. Lengths are in metres.
    """

    @property
    def sources(self) -> Real | Complex:
        """Their x, or x + jz if they lie off the plane z = 0."""

    @property
    def wavelength(self) -> float: ...

    @property
    def cost(self) -> Cost: ...

    @property
    def modes(self) -> Complex:
        """Orthonormal combinations of the sources, (sources, r)."""

    def factor(self, x: Real, z: Real) -> Complex | None:
        """That ratio (points, sources) at points x and z; None if it is 1 throughout."""

    def factor_from(
        self, sources: Real | Complex, modes: Callable[[], Complex], x: Real, z: Real
    ) -> Complex | None:
        """The same for other `sources`, whose parts in the `modes` are asked for if needed."""
