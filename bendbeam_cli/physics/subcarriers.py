"""One set of weights seen through several subcarriers. A narrow band has just one."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.channel import Channel


@dataclass(frozen=True, eq=False)
class Subcarriers:
    """The K subcarriers' channels, in order of rising frequency, and the carrier's."""

    channels: tuple[Channel, ...]
    carrier: Channel

    def matrix(self, points: Points) -> Complex:
        """Shape (N, K·M): the subcarriers' matrices side by side."""
        matrices = [channel.matrix(points) for channel in self.channels]
        return np.hstack(matrices) if len(matrices) > 1 else matrices[0]

    def power(self, weights: Complex, points: Points) -> Real:
        """Shape (S, K, M), for weights of shape (S, N)."""
        return np.stack([channel.power(weights, points) for channel in self.channels], axis=1)

    def state(self, points: Points) -> Ints:
        """Shape (points, any): the power can jump only where a row differs from the next."""
        return self.carrier.propagation.state(points[:, 0], points[:, 2])
