"""The sum of a path's waves for every element of an array.

Over the straight wave, that sum changes only slowly across the array, since all its waves leave in
nearly one direction. So it is found at a few Chebyshev nodes, and interpolated from there.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, chunks
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.screens.rims import RimWaves, Turns
from bendbeam_cli.physics.screens.survey import Survey
from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval
from bendbeam_cli.physics.waves.light import PER_CYCLE, is_smooth

# The ways that are followed at once, so that they stay in the processor's cache.
WAYS = 16_384
# Nodes along an axis of the array: for each radian that the array spans from an end, and besides.
PER_RADIAN, SPARE = 40, 3

HeardAt = Callable[[Ints, Vectors], Any]
"""The receiver's amplitude, from the indices of some ends and the directions of arrival there."""


def rows_of(waves: RimWaves, ends: Points, survey: Survey, counts: Ints, heard: HeardAt) -> Complex:
    """Hᵀ (P, N). `counts` (P, 2) are those of `node_counts`."""
    aperture, lit = waves.free.aperture, waves.may_be_lit(ends)
    rows = np.zeros((len(ends), aperture.size), dtype=complex)
    for count in np.unique(counts[lit], axis=0):
        own = lit & (counts == count).all(axis=1)
        points, turns = np.flatnonzero(own), survey.of(own)
        if count.all():
            rows[own] = _interpolated(waves, ends, points, turns, count, heard)
        else:
            rows[own] = _factors(waves, ends, points, turns, heard)
    reached = rows.any(axis=1)
    rows[reached] *= waves.spherical(np.arange(aperture.size), ends[reached])[:, 0]
    return rows


def node_counts(waves: RimWaves, ends: Points, survey: Survey, refinement: float) -> Ints:
    """(P, 2): along the array's x and y. They are 0 where each element is taken by itself."""
    aperture = waves.free.aperture
    if not aperture.is_flat or not is_smooth(aperture.pattern):
        return np.zeros((len(ends), 2), dtype=int)
    sizes = np.ptp(aperture.positions[:, :2], axis=0)
    cycles = survey.spreads * sizes / waves.free.wavelength
    radians = sizes / np.maximum(aperture.distance(ends), waves.free.wavelength)[:, None]
    needed = (PER_CYCLE * cycles + PER_RADIAN * radians + SPARE) * refinement
    counts = np.where(sizes > 0, 2 * np.ceil(needed / 2), 1).astype(int)
    # A path that ends somewhere across the array's own width is no smooth function there.
    outer = waves.is_in_reach(waves.outer_lines(ends))
    is_worth_it = (counts.prod(axis=1) < aperture.size / 2) & outer.all(axis=(1, 2))
    return np.asarray(counts * is_worth_it[:, None])


def _interpolated(
    waves: RimWaves, ends: Points, points: Ints, turns: list[Turns], count: Ints, heard: HeardAt
) -> Complex:
    aperture = waves.free.aperture
    x, y = aperture.positions[:, :2].T
    along_x = Interpolator(Interval.spanning(x), int(count[0]))
    along_y = Interpolator(Interval.spanning(y), int(count[1]))
    nodes = replace(aperture, positions=crossed(along_x.nodes, along_y.nodes))
    from_nodes = replace(waves, free=replace(waves.free, aperture=nodes))
    at_nodes = _factors(from_nodes, ends, points, turns, heard).reshape(-1, *count[::-1])
    by_row = at_nodes @ along_x.shares(x)
    return np.asarray(np.einsum("pyn,yn->pn", by_row, along_y.shares(y)))


def _factors(
    waves: RimWaves, ends: Points, points: Ints, turns: list[Turns], heard: HeardAt
) -> Complex:
    """(points, N): h over h₀, at the `ends` with the indices `points`."""
    elements = np.arange(waves.free.aperture.size)
    factors = np.zeros((len(ends), len(elements)), dtype=complex)
    for some in (points[part] for part in chunks(len(points), len(elements), WAYS)):
        factors[some] = waves.straight(elements, ends[some], partial(heard, some))[:, 0]
    for few, own in _in_parts(waves, turns):
        by_node = waves.turning(waves.way_by(few, elements[own], ends), partial(heard, few.points))
        np.add.at(factors[:, own], few.points, by_node.sum(axis=0)[:, 0])
    return factors[points]


def _in_parts(waves: RimWaves, turns: list[Turns]) -> Iterator[tuple[Turns, slice]]:
    """A few of the turns at a time, each with some of the elements."""
    size = waves.free.aperture.size
    for one in turns:
        width = one.ways_per_pair
        for elements in chunks(size, width, WAYS):
            for some in chunks(len(one.points), width * size, WAYS):
                yield one.some(some), elements
