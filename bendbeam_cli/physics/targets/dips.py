"""The weakest frequencies of a band at each of some points, found so that no dip can hide."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Ints, Mask, Real
from bendbeam_cli.physics.waves.chebyshev import Interval

# Frequencies of a scan for each ripple of the power, and the fewest.
PER_RIPPLE, LEAST_FREQUENCIES = 8, 17
# A dip is resolved once its neighbours' amplitudes are within this part of it (0.0001 dB).
RESOLVED = 1e-5
MOST_HALVINGS = 30

LevelAt = Callable[[Ints, Real], Real]
"""From the indices of Q points, and an offset for each, to the Q levels there."""


@dataclass(frozen=True, eq=False)
class Dips:
    """Local minima of a level over frequency. Each array has an entry for each of them."""

    points: Ints
    """The index of its point."""
    offsets: Real
    """From the carrier, in hertz."""
    levels: Real

    @classmethod
    def join(cls, parts: Sequence["Dips"]) -> "Dips":
        return cls(
            np.concatenate([part.points for part in parts]),
            np.concatenate([part.offsets for part in parts]),
            np.concatenate([part.levels for part in parts]),
        )

    def take(self, some: Ints | Mask) -> "Dips":
        return Dips(self.points[some], self.offsets[some], self.levels[some])

    def counted_from(self, first_point: int) -> "Dips":
        return Dips(self.points + first_point, self.offsets, self.levels)

    def lowest(self, point_count: int) -> Real:
        """(P,): the least level at each point."""
        least = np.full(point_count, np.inf)
        np.minimum.at(least, self.points, self.levels)
        return least

    def under(self, level: float) -> "Dips":
        return self.take(self.levels < level)

    def deepest(self, most: int) -> "Dips":
        return self.take(np.argsort(self.levels, kind="stable")[:most])


def scan_grid(span: Interval, cycles: float) -> Real:
    """Offsets so close together that a level with so many ripples cannot turn twice between two."""
    return np.linspace(span.low, span.high, LEAST_FREQUENCIES + int(PER_RIPPLE * cycles))


def find_dips(grid: Real, scanned: Real, level_at: LevelAt, below: float) -> Dips:
    """The lowest dip at each point, and every dip under the level `below`.

    `scanned` (F, P) holds the levels on a `scan_grid`. Each of its minima is followed down, in
    steps that are halved, for as long as it may turn out to be one of those.
    """
    amplitudes = np.sqrt(scanned)
    # Beyond each end stands its second neighbour, which tells how fast the level changes there.
    padded = np.vstack([amplitudes[2], amplitudes, amplitudes[-3]])
    falls = np.diff(amplitudes, axis=0, prepend=np.inf, append=np.inf) < 0
    row, points = np.nonzero(falls[:-1] & ~falls[1:])
    offsets, values = grid[row], amplitudes[row, points]
    rises = np.abs([padded[row, points] - values, padded[row + 2, points] - values]).max(axis=0)
    lowest, step = amplitudes.min(axis=0), grid[1] - grid[0]
    active = np.arange(len(points))
    for _ in range(MOST_HALVINGS):
        wanted = np.maximum(lowest[points[active]], np.sqrt(below))
        may_matter = values[active] - 1.5 * rises[active] < wanted
        active = active[may_matter & (rises[active] > RESOLVED * values[active])]
        if not len(active):
            break
        step /= 2
        trials = np.clip(offsets[active] + np.array([[-step], [step]]), grid[0], grid[-1])
        found = np.sqrt(level_at(np.tile(points[active], 2), trials.ravel())).reshape(2, -1)
        better = np.where(found[0] < found[1], trials[0], trials[1])
        offsets[active] = np.where(found.min(axis=0) < values[active], better, offsets[active])
        values[active] = np.minimum(values[active], found.min(axis=0))
        # Half a step leaves a quarter of a parabola's rise. Less is chance, at an end of the band.
        rises[active] = np.maximum(found.max(axis=0) - values[active], rises[active] / 4)
        np.minimum.at(lowest, points[active], values[active])
    kept = (values**2 < below) | (values <= lowest[points])
    return Dips(points, offsets, values**2).take(kept)
