"""A beam that is the phase of a sum of K foci, for N elements."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.waves.free_space import FreeSpace


def focused(free: FreeSpace, places: Points) -> Complex:
    """The settings (K, N) that focus on each of the `places`, as if there were no obstacles."""
    return phases_of(free.matrix(places).T)


@dataclass(frozen=True, eq=False)
class FocusSum:
    """The beam exp(j·arg Σ c_k·ω_k)/√N, where ω_k is focused on the k-th place."""

    places: Points
    """(K, 3), in metres."""
    coefficients: Complex
    """c, of shape (K,)."""

    def __len__(self) -> int:
        return len(self.places)

    def settings(self, free: FreeSpace) -> Complex:
        """(N,), before any rounding."""
        return phases_of(self.coefficients @ focused(free, self.places))

    def normalised(self) -> "FocusSum":
        """The same beam, with coefficients of unit norm and the strongest focus first."""
        order = np.argsort(-np.abs(self.coefficients), kind="stable")
        coefficients = self.coefficients / np.linalg.norm(self.coefficients)
        return FocusSum(self.places[order], coefficients[order])


def phases_of(total: Complex) -> Complex:
    """The settings (…, N) of equal moduli and unit norm that have the phases of `total`."""
    return np.asarray(np.where(total == 0, 1, np.sign(total)) / np.sqrt(total.shape[-1]))
