"""A target that fills a rectangle or a box, with its sides along the axes."""

import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Ints, Points, Real
from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.targets.line import Line, Target, merged
from bendbeam_cli.physics.targets.trace import (
    PER_CYCLE,
    PowerSamples,
    Probe,
    spaced,
    steps,
)

# Points to a cycle in the first design. A field has true zeros in a plane, unlike on a line, and
# with fewer points the first beam is full of them.
FIRST_DENSITY = 4.0
# Under rays the power steps at each element's shadow. The grid has this many points to a step.
PER_STEP = 2.0
MOST_POINTS = 500_000
# The lines along each axis on which the fastest beat is sought.
SOUNDINGS = 5
# Of each beam, this many of the grid's lowest minima are followed down.
MOST_MINIMA, MOST_MOVES = 200, 40
# Each move also tries these multiples of the way that its last few moves have come.
ONWARD, MEMORY = (0.5, 2.0, 8.0), 3
# A smaller part of an amplitude is only the rounding of the wave models.
NOISE = 1e-6
# A minimum is resolved once its neighbours' amplitudes are within this part of it (0.001 dB).
RESOLVED = 1.2e-4


def box(low: Real, high: Real) -> Target:
    """All points from the corner `low` to the corner `high`: a point, line, area or volume."""
    return Area(low, high) if (low < high).sum() > 1 else Line.between(low, high)


@dataclass(frozen=True, eq=False)
class Area:
    """Its sides are traced too, which every shadow's edge must cross. Inside, a grid finds
    the minima, and a pattern search follows each one down."""

    low: Real
    high: Real
    between_samples: bool = True
    _grids: dict[Band, Points] = field(default_factory=dict)

    @cached_property
    def samples(self) -> Points:
        """The corners."""
        return self._crossed(*np.array([self.low, self.high]).T[self._axes]).reshape(-1, 3)

    def sparse(self, band: Band) -> Points:
        axes = (self._axis(band, axis, FIRST_DENSITY, 0) for axis in self._axes)
        return self._crossed(*axes).reshape(-1, 3)

    def dense(self, band: Band) -> Points:
        return merged(self._grid(band).reshape(-1, 3), *(side.dense(band) for side in self._sides))

    def trace(self, band: Band, probe: Probe) -> PowerSamples:
        grid = self._grid(band)
        points = grid.reshape(-1, 3)
        power = probe(points)
        parts = [PowerSamples(points, power, np.zeros(power.shape, dtype=bool))]
        beams, bottoms = self._descend(probe, grid, np.sqrt(power.min(axis=1)))
        power = probe(bottoms)
        own = np.arange(len(power))[:, None, None] == beams
        parts.append(PowerSamples(bottoms, power, np.broadcast_to(own, power.shape)))
        return PowerSamples.join(parts + [side.trace(band, probe) for side in self._sides])

    @cached_property
    def _axes(self) -> list[int]:
        return list(np.flatnonzero(self.low < self.high).tolist())

    @cached_property
    def _sides(self) -> list[Target]:
        ends = itertools.product(np.eye(3, dtype=bool)[self._axes[::-1]], (self.low, self.high))
        return [
            box(np.where(axis, end, self.low), np.where(axis, end, self.high)) for axis, end in ends
        ]

    def _crossed(self, *axes: Real) -> Points:
        """The grid of points over the coordinates along its `axes`, the last of them outermost."""
        if (count := math.prod(map(len, axes))) > MOST_POINTS:
            raise InputError(
                f"An area needs {count:,} points to be traced, past the limit of "
                f"{MOST_POINTS:,}. Make its ranges shorter, or check their units."
            )
        points = np.tile(self.low.astype(float), (*map(len, axes[::-1]), 1))
        points[..., self._axes[::-1]] = np.stack(np.meshgrid(*axes[::-1], indexing="ij"), axis=-1)
        return points

    def _grid(self, band: Band) -> Points:
        if band not in self._grids:
            axes = (self._axis(band, n, PER_CYCLE, PER_STEP * (n < 2)) for n in self._axes)
            self._grids[band] = self._crossed(*axes)
        return self._grids[band]

    def _axis(self, band: Band, axis: int, per_cycle: float, per_step: float) -> Real:
        """Coordinates along x (0), y (1) or z (2), as close together as any line that way needs."""
        first, last = self.low[axis], self.high[axis]
        along = steps(first, last) if axis == 2 and first > 0 else np.linspace(first, last, 1500)
        wanted = np.full(len(along) - 1, per_cycle / len(along))
        for across in np.linspace(self.low, self.high, SOUNDINGS):
            points = np.tile(across, (len(along), 1))
            points[:, axis] = along
            jumps = (np.diff(band.shadow_state(points), axis=0) != 0).sum(axis=1)
            count = per_cycle * band.finest_fringes(points)
            wanted = np.maximum(wanted, count + per_step * jumps / len(band.receiver.offsets))
        return spaced(along, wanted)

    def _descend(self, probe: Probe, grid: Points, amplitude: Real) -> tuple[Ints, Points]:
        """The low local minima of `amplitude` (beams, points of the grid): whose, and where."""
        beams, index = _lowest_minima(amplitude.reshape(-1, *grid.shape[:-1]))
        cells = np.sum([np.abs(np.gradient(grid, axis=n)) for n in range(grid.ndim - 1)], axis=0)
        moves = itertools.product(*((-1, 0, 1) if n in self._axes else (0,) for n in range(3)))
        neighbours = np.array([move for move in moves if any(move)])
        at, step = grid.reshape(-1, 3)[index], cells.reshape(-1, 3)[index] / 2
        value, lowest = amplitude[beams, index], amplitude.min(axis=1)
        active, earlier = np.arange(len(at)), [at.copy()] * MEMORY
        for _ in range(MOST_MOVES):
            # Minima lie in long valleys between the rays, so the way come is tried further too.
            onward = (at - earlier[-MEMORY])[active, None] * np.array(ONWARD)[:, None]
            earlier.append(at.copy())
            offsets = np.hstack([step[active, None] * neighbours, onward])
            trials = np.clip(at[active, None] + offsets, self.low, self.high)
            found = np.sqrt(probe(trials.reshape(-1, 3)).min(axis=1))
            found = found.reshape(len(lowest), len(active), -1)[beams[active], range(len(active))]
            pick, rise = found.argmin(axis=1), np.ptp(found[:, : len(neighbours)], axis=1)
            gained = found.min(axis=1) < value[active] * (1 - NOISE)
            at[active[gained]] = trials[gained, pick[gained]]
            value[active] = np.minimum(value[active], found.min(axis=1))
            step[active[~gained]] /= 2
            np.minimum.at(lowest, beams, value)
            may_be_lowest = value[active] - 4 * rise < lowest[beams[active]]
            active = active[may_be_lowest & (rise > RESOLVED * value[active])]
            if not len(active):
                break
        return beams, at


def _lowest_minima(amplitude: Real) -> tuple[Ints, Ints]:
    """For `amplitude` (beams, *grid): each minimum's beam, and its flat index."""
    from scipy.ndimage import minimum_filter

    least_nearby = minimum_filter(
        amplitude, 3, mode="nearest", axes=tuple(range(1, amplitude.ndim))
    )
    low = amplitude <= least_nearby
    picks = []
    for values, mask in zip(amplitude, low, strict=True):
        indices = np.flatnonzero(mask)
        picks.append(indices[np.argsort(values.ravel()[indices])[:MOST_MINIMA]])
    return np.repeat(np.arange(len(picks)), [len(pick) for pick in picks]), np.concatenate(picks)
