"""A stored training, gone through again with the choices that were made then.

Two readings may be equally strong, and two roundings of a beam equally good. Which one wins hangs
on the last digit, and so on the machine.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.training.trainer import Trainer

# On discrete hardware, a block of trials that differs from the stored one is taken again up to so
# many times. Each time, what is to be rounded is first moved at random by up to this part.
RETRIES, NUDGE = 64, 1e-4
# Readings or powers that differ by under this part of the greatest come from the same rounding.
SAME = 1e-4


@dataclass(eq=False, kw_only=True)
class Replay(Trainer):
    """Its decisions see the stored readings. What it keeps is computed, so that it can be compared
    with those."""

    stored_readings: Complex
    """(trials, K), on the scale of ωᴴh."""
    stored_power: Real
    """(trials,): that of the beam sent."""

    def _outcome(self, channels: Complex, noise: Complex, turns: Complex) -> tuple[Complex, Real]:
        done = sum(map(len, self.readings))
        block = slice(done, done + len(noise))
        seen, stored_power = self.stored_readings[block], self.stored_power[block]
        attempt = partial(self._attempt, channels, noise, turns, seen)
        readings, power = attempt()
        generator = np.random.default_rng(0)
        for _ in range(RETRIES if self.device.hardware.discrete else 0):
            if _same(seen, readings) and _same(stored_power, power):
                break
            other_readings, other_power = attempt(partial(_nudged, generator))
            readings = _nearer(seen, readings, other_readings)
            power = _nearer(stored_power, power, other_power)
        return readings, power


def _nudged(generator: np.random.Generator, vectors: Complex) -> Complex:
    size = NUDGE * generator.random() ** 4
    return np.asarray(vectors * np.exp(1j * generator.uniform(-size, size, vectors.shape)))


def _same(stored: np.ndarray, found: np.ndarray) -> bool:
    return bool(np.abs(stored - found).max() <= SAME * np.abs(found).max())


def _nearer(stored: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.where(np.abs(other - stored) < np.abs(one - stored), other, one)
