"""The channel as a receiver sees it on several subcarriers. A narrow band has just one."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.waves.line_solution import Cost


@dataclass(frozen=True, eq=False)
class Band:
    """The F subcarriers' channels, in order of rising frequency, and the carrier's."""

    channels: tuple[Channel, ...]
    carrier: Channel
    receiver: Receiver

    @property
    def highest(self) -> Channel:
        """The channel with the finest fringes, and the greatest cost."""
        return self.channels[-1]

    @property
    def costs(self) -> list[Cost]:
        """Those of every path at every frequency."""
        distinct = dict.fromkeys([self.carrier, *self.channels])
        return [cost for channel in distinct for cost in channel.costs]

    def matrix(self, points: Points) -> Complex:
        """Shape (N, F·M·group): the subcarriers' matrices side by side."""
        matrices = [self.receiver.matrix(channel, points) for channel in self.channels]
        return np.hstack(matrices) if len(matrices) > 1 else matrices[0]

    def power(self, weights: Complex, points: Points) -> Real:
        """The received power (S, F, M) of `weights` (S, N) on each subcarrier."""
        powers = [self.receiver.power(channel, weights, points) for channel in self.channels]
        return np.stack(powers, axis=1)

    def finest_fringes(self, points: Points) -> Real:
        """How many fringes fit at most into each short step between successive `points`."""
        return self.highest.finest_fringes(points)

    def shadow_state(self, points: Points) -> Ints:
        """Shape (points, any): the power can jump only where a row differs from the next."""
        state = self.carrier.shadow_state(self.receiver.elements(points))
        return state.reshape(len(points), state.size // len(points))
