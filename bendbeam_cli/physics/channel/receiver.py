"""What a target makes of the field round it."""

from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks, squared
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.channel.channel import Channel

# Pairs of a receive element with a beam, or with a transmit element, handled at once.
BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class Receiver:
    """K elements at `offsets` along x, in metres, which get the fields a_k = ωᴴh_k.

    Without an `angle` it is adaptive: p = Σ|a_k|². With one it is fixed, and faces that many
    radians from −z towards +x: p = |Σ a_k·exp(+jk·offset_k·sin angle)|²/K.
    """

    offsets: Real = field(default_factory=lambda: np.zeros(1))
    angle: float | None = None
    antenna: Antenna | None = None
    """Each element's pattern. None if they are isotropic."""

    @property
    def group(self) -> int:
        """The columns of H for each target."""
        return len(self.offsets) if self.angle is None else 1

    def elements(self, points: Points) -> Points:
        """The positions (M·K, 3) of the elements of a receiver at each of M points."""
        return np.asarray(points[:, None] + self.offsets[:, None] * [1, 0, 0]).reshape(-1, 3)

    def matrix(self, channel: Channel, points: Points) -> Complex:
        """H, of shape (N, M·group), for a receiver at each of M points."""
        if self.angle is None:
            return channel.matrix(self.elements(points), self.antenna)
        blocks = self._blocks(points, channel.aperture.size)
        matrices = (channel.matrix(some, self.antenna) for some in blocks)
        return np.hstack([self.combined(channel, matrix) for matrix in matrices])

    def power(self, channel: Channel, weights: Complex, points: Points) -> Real:
        """The received power (S, M) of `weights` (S, N)."""
        outputs = (
            squared(self.combined(channel, channel.fields(weights, some, self.antenna)))
            for some in self._blocks(points, len(weights))
        )
        return np.hstack([out.reshape(len(weights), -1, self.group).sum(axis=2) for out in outputs])

    def _blocks(self, points: Points, rows: int) -> list[Points]:
        parts = chunks(len(points), rows * len(self.offsets), BLOCK)
        return [self.elements(points[some]) for some in parts]

    def combined(self, channel: Channel, fields: Complex) -> Complex:
        """The receiver's outputs (rows, M·group), from its elements' `fields` (rows, M·K)."""
        if self.angle is None:
            return fields
        steering = np.exp(2j * np.pi * self.offsets * np.sin(self.angle) / channel.wavelength)
        steering /= np.sqrt(len(steering))
        return np.asarray(fields.reshape(len(fields), -1, len(steering)) @ steering)
