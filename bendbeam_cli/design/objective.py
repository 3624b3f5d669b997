"""What counts as good: the weakest power of one shared stream, or the SINR of several streams.

Shapes are named for B beams, K rows of a beam's weights, F subcarriers and P points. The rows are
a codebook's beams or the users' streams; a single beam has one.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np

from bendbeam_cli.design.region import Judge, Region
from bendbeam_cli.design.shares import least_shares, served_at
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, db


class Score(StrEnum):
    """What an objective scores a target by. The value is what messages call the least of it."""

    POWER = "weakest power"
    SINR = "least SINR"


@dataclass(frozen=True, eq=False)
class Delivery:
    """What B beams deliver at some points of a region. Each array has the shape (B, F, P).

    Over a continuous band, all but `serving` have a further row: the least anywhere in the band.
    """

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

    score: ClassVar[Score]
    """It selects the search, and the fields of a result that hold the scores."""

    @property
    def for_rate(self) -> bool:
        """Whether the design maximises the sum of the users' rates instead."""
        return False

    @abstractmethod
    def scores(self, power: Real, users: Ints) -> Real:
        """The score (..., M) of M targets, from the `power` (..., K, M) that each row of the
        weights delivers to them. `users` (M,) tells whose target each one is."""

    @abstractmethod
    def serving_rows(self, region: Region) -> slice:
        """The rows of the weights that may serve this region. At each target the strongest does."""

    @abstractmethod
    def power_judge(self, region: Region) -> Judge:
        """Gives the useful power in this region."""

    @abstractmethod
    def score_judge(self, region: Region) -> Judge:
        """Gives the score in this region."""

    @abstractmethod
    def delivery(self, states: Sequence[DeviceState], region: Region, points: Points) -> Delivery:
        """What the `states` deliver at these points."""

    @abstractmethod
    def norms(self, weights: Complex) -> Real:
        """The norms that the transmit power holds at one. They broadcast against the `weights`."""

    @abstractmethod
    def as_snr(self, scores: Real, snr_at_unit_power: float) -> Real:
        """The SNR that these scores stand for, on a link with this P/σ². Any interference counts
        as noise."""

    def merit(self, least_scores: Real) -> float:
        """What ranks designs, from the least score of any path and of each user: the least of them
        in dB, or else the sum rate in bit/s/Hz."""
        if self.for_rate:
            return float(bits_per_hz(least_scores).sum())
        return float(db(least_scores.min()))

    def is_codebook(self, state: DeviceState) -> bool:
        """Whether each target takes the strongest of several beams."""
        return False


class PowerObjective(Objective):
    """All targets share one stream. The score is the received power."""

    score = Score.POWER

    def scores(self, power: Real, users: Ints) -> Real:
        return np.asarray(power.max(axis=-2))

    def serving_rows(self, region: Region) -> slice:
        return slice(None)

    def power_judge(self, region: Region) -> Judge:
        return region.level_of

    def score_judge(self, region: Region) -> Judge:
        return region.level_of

    def delivery(self, states: Sequence[DeviceState], region: Region, points: Points) -> Delivery:
        if not any(map(self.is_codebook, states)):
            return Delivery(points, region.levels_at(states, points))
        power, share, serving = served_at(states, region, points)
        power = region.with_least(power, states, points, region.level_of)
        if region.whole_band:
            share = np.concatenate([share, least_shares(states, region, points)[:, None]], axis=1)
        return Delivery(points, power, share=share, serving=serving)

    def norms(self, weights: Complex) -> Real:
        return np.asarray(np.linalg.norm(weights, axis=-1, keepdims=True))

    def as_snr(self, scores: Real, snr_at_unit_power: float) -> Real:
        return scores * snr_at_unit_power

    def is_codebook(self, state: DeviceState) -> bool:
        return state.settings.ndim > 1


@dataclass(frozen=True)
class SinrObjective(Objective):
    """Each user has a stream of its own. The score is the SINR of that stream."""

    score = Score.SINR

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

    def serving_rows(self, region: Region) -> slice:
        assert region.user is not None  # a path has no stream
        return slice(region.user, region.user + 1)

    def power_judge(self, region: Region) -> Judge:
        return lambda power: np.asarray(power[region.user])

    def score_judge(self, region: Region) -> Judge:
        def sinr(power: Real) -> Real:
            flat = self.scores(power.reshape(len(power), -1), np.array([region.user]))
            return flat.reshape(power.shape[1:])

        return sinr

    def delivery(self, states: Sequence[DeviceState], region: Region, points: Points) -> Delivery:
        judges = self.power_judge(region), self.score_judge(region)
        power, sinr = _judged(states, region, points, judges)
        return Delivery(points, power, sinr)

    def sinr(self, states: Sequence[DeviceState], region: Region, points: Points) -> Real:
        """The `sinr` of their delivery, without the rest of it."""
        return _judged(states, region, points, [self.score_judge(region)])[0]

    def norms(self, weights: Complex) -> Real:
        return np.asarray(np.linalg.norm(weights))

    def as_snr(self, scores: Real, snr_at_unit_power: float) -> Real:
        return scores


def _judged(
    states: Sequence[DeviceState], region: Region, points: Points, judges: Sequence[Judge]
) -> list[Real]:
    """(B, F, P) for each of the `judges`: what it makes of each state's streams."""
    streams = np.vstack([state.weights for state in states])
    by_state = np.split(region.power_at(streams, points), len(states))
    return [
        region.with_least(np.array([judge(power) for power in by_state]), states, points, judge)
        for judge in judges
    ]


def bits_per_hz(snr: Real) -> Real:
    """Shannon's log₂(1 + SNR)."""
    return np.asarray(np.log1p(snr) / np.log(2))
