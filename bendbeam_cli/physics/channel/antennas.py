"""What a receive antenna hears from each direction, as a factor of an isotropic one's field."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.vectors import Triple, Vectors


class Antenna(Hashable, Protocol):
    def amplitude(self, points: Points, arrivals: Vectors) -> Any:
        """The root of its gain at each of the `points`, for rays that travel in these unit
        directions. It broadcasts as the `arrivals` do."""


@dataclass(frozen=True)
class Horn:
    """The power pattern G·cos^q θ with q = G/2 − 1, and nothing behind."""

    gain: float
    """G, as a ratio."""
    look_at: Triple
    """The point that it looks at, wherever it stands."""

    def amplitude(self, points: Points, arrivals: Vectors) -> Any:
        backwards = (Vectors.of_targets(points) - self.look_at).unit()
        cosine = np.maximum(arrivals.dot(backwards), 0)
        exponent = max(self.gain / 2 - 1, 0)
        return np.sqrt(self.gain) * cosine ** (exponent / 2) * (cosine > 0)


@dataclass(frozen=True)
class Backed:
    """An isotropic element that faces along z, and hears nothing from behind."""

    facing: int = -1
    """−1 if it faces −z, or 1."""

    def amplitude(self, points: Points, arrivals: Vectors) -> Any:
        return arrivals.z * self.facing < 0
