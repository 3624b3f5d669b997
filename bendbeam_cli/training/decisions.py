"""From the readings of some probes to the beam that is sent.

A decision learns of a trial only through its `Reader`. Shapes are named for T trials, K probes and
N elements. Beams are a device's settings, and channels are as those settings see them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bendbeam_cli.baselines.formula import Formulated
from bendbeam_cli.ndarrays import Complex, Ints, squared
from bendbeam_cli.solver import Columns, Hardware

# Least squares adds this part of a probe's power to the diagonal of WᴴW. Neighbouring probes
# overlap, and without it their small differences would amplify the noise.
RIDGE = 0.05
# A reading counts only by its power above so many times that of the noise.
NOISE_FLOOR = 2.0

Reader = Callable[[Complex, Ints | slice], Complex]
"""Sends probes (K, N) in some of the trials, and returns their readings (trials, K)."""
EVERY_TRIAL = slice(None)
Nudge = Callable[[Complex], Complex]
"""Changes vectors a little before the hardware rounds them, so that a tie falls another way."""


def unchanged(vectors: Complex) -> Complex:
    return vectors


class Decision(Protocol):
    @property
    def probe_count(self) -> int:
        """The readings that one trial takes."""

    def beams(self, read: Reader, nudge: Nudge = unchanged) -> Complex:
        """(T, N): the beam that is sent in each trial."""


def matched(hardware: Hardware, channels: Complex) -> Complex:
    """(T, N): the hardware's best beam for each of the `channels` (N, T)."""
    beams = []
    for channel in channels.T:
        # Any beam is as good as another for a channel of nothing.
        channel = channel if channel.any() else np.ones_like(channel)
        beams.append(hardware.rounded(Columns(channel[:, None]), hardware.nearest(channel)))
    return np.array(beams)


@dataclass(frozen=True, eq=False)
class Strongest:
    """Sends the probe with the greatest reading."""

    probes: Complex

    @property
    def probe_count(self) -> int:
        return len(self.probes)

    def beams(self, read: Reader, nudge: Nudge = unchanged) -> Complex:
        return np.asarray(self.probes[np.abs(read(self.probes, EVERY_TRIAL)).argmax(axis=1)])


@dataclass(frozen=True, eq=False)
class InStages:
    """Each stage probes round the strongest probe of the one before. The last one's is sent."""

    probes: Complex
    """Those of the first stage."""
    family: Formulated
    hardware: Hardware

    @property
    def probe_count(self) -> int:
        return sum(self.family.stage_sizes)

    def beams(self, read: Reader, nudge: Nudge = unchanged) -> Complex:
        choices = np.abs(read(self.probes, EVERY_TRIAL)).argmax(axis=1)[:, None]
        beams: Complex = self.probes[choices[:, 0]]
        for _ in self.family.stage_sizes[1:]:
            histories, history_of_trial = np.unique(choices, axis=0, return_inverse=True)
            chosen = np.empty(len(choices), dtype=int)
            for index, history in enumerate(histories.tolist()):
                trials = np.flatnonzero(history_of_trial == index)
                probes = matched(self.hardware, nudge(self.family.stage_after(history).T))
                chosen[trials] = np.abs(read(probes, trials)).argmax(axis=1)
                beams[trials] = probes[chosen[trials]]
            choices = np.column_stack([choices, chosen])
        return beams


@dataclass(frozen=True, eq=False)
class Estimating(ABC):
    """Reads every probe once, and sends the hardware's best beam for an estimate of the channel."""

    probes: Complex

    @property
    def probe_count(self) -> int:
        return len(self.probes)

    def beams(self, read: Reader, nudge: Nudge = unchanged) -> Complex:
        return self.beams_for(read(self.probes, EVERY_TRIAL), nudge)

    @abstractmethod
    def beams_for(self, readings: Complex, nudge: Nudge = unchanged) -> Complex:
        """(T, N), for `readings` (T, K)."""


@dataclass(frozen=True, eq=False)
class Combined(Estimating):
    """Sends the best beam for the linear estimate R·W·(WᴴR·W + σ²I)⁻¹·y of the channel.

    W holds the probes and y the readings. R is the covariance of the listed channels.
    """

    listed: Complex
    """(N, any): the channels of the listed scenes."""
    noise: float
    """The variance of a reading, on the scale of |ωᴴh|²."""
    phase_error: float
    """The rms of each reading's, in radians."""
    hardware: Hardware

    def beams_for(self, readings: Complex, nudge: Nudge = unchanged) -> Complex:
        """A common factor in a trial's readings changes no power."""
        return matched(self.hardware, nudge(self._estimator @ readings.T))

    @cached_property
    def expected(self) -> Complex:
        """(K, any): the readings of the levelled channels, without noise."""
        return np.asarray(self.probes.conj() @ self._levelled)

    @cached_property
    def covariance(self) -> Complex:
        """(K, K): that of the readings. An error of phase turns a part of each into noise."""
        signal = self.expected @ self.expected.conj().T / self.expected.shape[1]
        scrambled = np.diag(signal).real * np.expm1(self.phase_error**2)
        return np.asarray(signal + np.diag(self.noise + scrambled))

    @cached_property
    def _levelled(self) -> Complex:
        """Each listed channel at their median norm, so that lit scenes do not swamp the others."""
        norms = np.sqrt(squared(self.listed).sum(axis=0))
        reached = norms > 0
        if not reached.any():
            return self.listed
        return np.asarray(self.listed[:, reached] * (np.median(norms[reached]) / norms[reached]))

    @cached_property
    def _estimator(self) -> Complex:
        """(N, K), but for a constant factor."""
        cross = self.expected @ self._levelled.conj().T
        return np.asarray(np.linalg.solve(self.covariance, cross).conj().T)


@dataclass(frozen=True, eq=False)
class LeastSquares(Estimating):
    """Sends the best beam for the estimate W·(WᴴW + εI)⁻¹·y, which knows no scene.

    Most probes point at nothing, and read only noise. So each reading is first shrunk by the factor
    max(0, 1 − 2σ²/|y|²).
    """

    noise: float
    """σ², the variance of a reading, on the scale of |ωᴴh|². With 0, no reading is shrunk."""
    hardware: Hardware

    def beams_for(self, readings: Complex, nudge: Nudge = unchanged) -> Complex:
        return matched(self.hardware, nudge(self._estimator @ self._shrunk(readings).T))

    def _shrunk(self, readings: Complex) -> Complex:
        """If all of a trial's readings are lost in the noise, its strongest is kept alone."""
        power = squared(readings)
        excess = np.maximum(power - NOISE_FLOOR * self.noise, 0)
        kept = np.divide(excess, power, out=np.zeros_like(power), where=power > 0)
        lost = np.flatnonzero(~kept.any(axis=1))
        kept[lost, power[lost].argmax(axis=1)] = 1
        return np.asarray(readings * kept)

    @cached_property
    def _estimator(self) -> Complex:
        """(N, K). It is found from the singular values, whichever of N and K is the greater."""
        left, values, right = np.linalg.svd(self.probes.T, full_matrices=False)
        ridge = RIDGE * squared(self.probes).sum(axis=1).mean()
        return np.asarray((left * (values / (values**2 + ridge))) @ right)
