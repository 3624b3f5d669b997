"""What counts as good: the weakest power of one shared stream, or the SINR of several streams.

Shapes are named for B beams, K rows of a beam's weights, F subcarriers and P points. The rows are
a codebook's beams or the users' streams; a single beam has one.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import Device, DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks, db
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.codebook import single_target_optimum

# Numbers that are held at once, when a codebook's beams are compared at many points.
BLOCK = 4_000_000


@dataclass(frozen=True, eq=False)
class Delivery:
    """What B beams deliver at some points of a region. Each array has the shape (B, F, P)."""

    points: Points
    power: Real
    """The useful power: that of a codebook's strongest beam, or of the user's own stream."""
    sinr: Real | None = None
    """With streams."""
    share: Real | None = None
    """If any beam is a codebook: the power, over that of the best beam for this point alone."""
    serving: Ints | None = None
    """If any beam is a codebook: which of its beams is the strongest."""
    minima: Mask | None = None
    """Where the score has a local minimum, if that is known."""

    @property
    def score(self) -> Real:
        """What the design maximises the least of."""
        return self.power if self.sinr is None else self.sinr

    @property
    def curves(self) -> Real:
        """(any, F, P): all the quantities whose lowest points are reported."""
        return np.vstack([one for one in (self.power, self.sinr, self.share) if one is not None])

    def weak_points(self, index: int) -> Points:
        """Where the score of one beam has its local minima, or else its lowest one."""
        score = self.score[index]
        weak = score == score.min() if self.minima is None else self.minima[index]
        return self.points[np.flatnonzero(weak.any(axis=0))]


class Objective(ABC):
    """Scores the fields of a beam. The design maximises the least score over all targets."""

    @abstractmethod
    def scores(self, power: Real, users: Ints) -> Real:
        """The score (..., M) of M targets, from the `power` (..., K, M) that each row of the
        weights delivers to them. `users` (M,) tells whose target each one is."""

    @abstractmethod
    def delivery(
        self, states: Sequence[DeviceState], region: Region, points: Points, offsets: Real
    ) -> Delivery:
        """What the `states` deliver at these points, on subcarriers with these `offsets`."""

    @abstractmethod
    def norms(self, weights: Complex) -> Real:
        """The norms that the transmit power holds at one. They broadcast against the `weights`."""

    def is_codebook(self, state: DeviceState) -> bool:
        """Whether each target takes the strongest of several beams."""
        return False


class PowerObjective(Objective):
    """All targets share one stream. The score is the received power."""

    def scores(self, power: Real, users: Ints) -> Real:
        return np.asarray(power.max(axis=-2))

    def delivery(
        self, states: Sequence[DeviceState], region: Region, points: Points, offsets: Real
    ) -> Delivery:
        if not any(map(self.is_codebook, states)):
            beams = [state.excitation(offsets) for state in states]
            return Delivery(points, region.power_at(beams, points))
        widest = max(sum(np.atleast_2d(state.weights).shape) for state in states)
        numbers_per_point = widest * region.columns_at(points[:1]).matrix.shape[1]
        parts = [
            _of_codebooks(states, points[some], region.columns_at(points[some]))
            for some in chunks(len(points), numbers_per_point, BLOCK)
        ]
        power, share, serving = (
            np.dstack([getattr(part, name) for part in parts])
            for name in ("power", "share", "serving")
        )
        return Delivery(points, power, share=share, serving=serving)

    def norms(self, weights: Complex) -> Real:
        return np.asarray(np.linalg.norm(weights, axis=-1, keepdims=True))

    def is_codebook(self, state: DeviceState) -> bool:
        return state.settings.ndim > 1


def _of_codebooks(states: Sequence[DeviceState], points: Points, columns: Columns) -> Delivery:
    best_alone: dict[Device, Real] = {}
    powers, shares, serving = [], [], []
    for state in states:
        device = state.device
        if device not in best_alone:
            best_alone[device] = single_target_optimum(device.columns(columns), device.hardware)
        by_beam = state.power(columns)
        power = by_beam.max(axis=0)
        # For several columns on phase shifters, the best beam is only searched for.
        most = np.maximum(best_alone[device], power)
        powers.append(power)
        shares.append(np.divide(power, most, out=np.ones_like(power), where=most > 0))
        serving.append(by_beam.argmax(axis=0))
    shape = len(states), -1, len(points)
    return Delivery(
        points,
        np.reshape(powers, shape),
        share=np.reshape(shares, shape),
        serving=np.reshape(serving, shape),
    )


@dataclass(frozen=True)
class SinrObjective(Objective):
    """Each user has a stream of its own. The score is the SINR of that stream."""

    goal: str
    """`min_sinr`, or `sum_rate` for the sum of the rates at each user's least SINR."""
    snr: float
    """P/σ²: the SNR that a power ratio of one would give."""
    bandwidth: float | None = None
    """In hertz. A matrix has none."""

    @property
    def for_rate(self) -> bool:
        return self.goal == "sum_rate"

    def scores(self, power: Real, users: Ints) -> Real:
        wanted = users == np.arange(power.shape[-2])[:, None]
        signal = np.where(wanted, power, 0).sum(axis=-2)
        interference = np.where(wanted, 0, power).sum(axis=-2)
        return np.asarray(signal / (interference + 1 / self.snr))

    def delivery(
        self, states: Sequence[DeviceState], region: Region, points: Points, offsets: Real
    ) -> Delivery:
        streams = np.vstack([state.weights for state in states])
        power = region.power_at(streams, points)
        by_stream = power.reshape(len(states), -1, power[0].size)
        sinr = self.scores(by_stream, np.array([region.user]))
        shape = len(states), -1, len(points)
        return Delivery(points, by_stream[:, region.user].reshape(shape), sinr.reshape(shape))

    def norms(self, weights: Complex) -> Real:
        return np.asarray(np.linalg.norm(weights))

    def merit(self, user_sinr: Real) -> float:
        """What ranks designs, from each user's least SINR: the sum rate in bit/s/Hz, or the least
        SINR in dB."""
        return float(bits_per_hz(user_sinr).sum() if self.for_rate else db(user_sinr.min()))


def bits_per_hz(snr: Real) -> Real:
    """Shannon's log₂(1 + SNR)."""
    return np.asarray(np.log1p(snr) / np.log(2))
