"""What `wave` and `full` have in common among obstacles that are endless along y.

Both solve for line sources in the x–z plane. An element's channel is its free one times a *factor*:
its column's field with the obstacles, over that without them. A pattern is put in as `Subarrays`,
and a target far off the plane as equivalent rays, which `waves/elevation.py` explains.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from bendbeam_cli.ndarrays import Complex, Mask, Points, Real, chunks, squared
from bendbeam_cli.physics.geometry.prisms import Prism, extremes, prism_of
from bendbeam_cli.physics.geometry.shape import Layout, Range
from bendbeam_cli.physics.models.domain import Slide
from bendbeam_cli.physics.models.propagation import BATCH, Edges, Propagation
from bendbeam_cli.physics.waves.elevation import Fit, Ways, risen
from bendbeam_cli.physics.waves.free_space import Blocks, FreeSpace, Precision
from bendbeam_cli.physics.waves.kernels import line_source, offsets_from, over_free_space
from bendbeam_cli.physics.waves.line_solution import Cost, LineSolution
from bendbeam_cli.physics.waves.sliding import Slid, lattice
from bendbeam_cli.physics.waves.subarray import Subarrays, gain

# Pairs of a point and an element or a source that are handled at once.
BLOCK = 131_072


@dataclass(frozen=True, eq=False)
class LineProblem:
    """Line sources among obstacles, and the range of x in which their fields will be asked for."""

    sources: Real | Complex
    obstacles: list[Prism]
    wavelength: float
    x_range: Range
    plain: bool
    """Whether it is for isotropic elements and level waves."""


@dataclass(frozen=True, eq=False)
class Endless(Propagation):
    level: bool = False
    """Whether every wave is taken to be level, as it nearly is on the way to a map's pixels."""
    _solutions: dict[float | None, LineSolution] = field(default_factory=dict, init=False)

    diffracts = True

    @cached_property
    def prisms(self) -> list[Prism]:
        """The obstacles, with the permittivity and the transmission of this frequency."""
        return self._prisms_of(self.layout)

    def _prisms_of(self, layout: Layout) -> list[Prism]:
        return [prism_of(shape).at_wavelength(self.free.wavelength) for shape in layout]

    def plan(self, problem: LineProblem) -> LineSolution:
        """The model's solver for this problem."""
        raise NotImplementedError

    def rising_share(self, ways: Ways) -> Real:
        """For each point, the part of its channel, from 0 to 1, that is taken from equivalent rays
        and not from the level solution."""
        return np.zeros(len(ways.detour))

    def only_for(self, points: Points) -> "Endless":
        """The same model, which need only serve the box round these points."""
        return self

    # The two-dimensional solutions

    def count_solutions(self, points: Points) -> int:
        """Those that the equivalent rays to these points need."""
        ways = self.ways_to(points)
        rising = np.flatnonzero(self.rising_share(ways)).tolist()
        fits = {ways.fit_for(index, self.free.wavelength) for index in rising}
        return len({cosine for fit in fits for cosine in fit.cosines.tolist()})

    @property
    def solution(self) -> LineSolution:
        """That for level waves."""
        return self._solution_at(None)

    def _solution_at(self, cosine: float | None) -> LineSolution:
        """That for equivalent rays, at an elevation with this `cosine`; or with None, that for
        level waves."""
        if cosine not in self._solutions:
            shared = self.domain.solutions
            slide = shared.slide_of(self.layout)
            key = self.name, self.free.wavelength, cosine, self.domain.polarisation
            solution = shared.solution(slide, key, lambda: self.plan(self._problem(slide, cosine)))
            if slide.shifts:
                solution = Slid(solution, self._sources.real, slide.shift_of(self.layout))
            self._solutions[cosine] = solution
        return self._solutions[cosine]

    def _problem(self, slide: Slide, cosine: float | None) -> LineProblem:
        sources, (left, right) = self._sources, self.domain.x_range
        wavelength = self.free.wavelength / (cosine or 1)
        if slide.shifts:
            sources = lattice(sources.real, slide.shifts, wavelength)
            left, right = left - slide.shifts[1], right - slide.shifts[0]
        x_range = min(left, sources.real.min()), max(right, sources.real.max())
        plain = cosine is None and self.subarrays is None
        return LineProblem(sources, self._prisms_of(slide.layout), wavelength, x_range, plain)

    @property
    def _sources(self) -> Real | Complex:
        return self.subarrays.sources if self.subarrays else self.free.aperture.sources

    @cached_property
    def subarrays(self) -> Subarrays | None:
        """None for isotropic elements."""
        if self.free.aperture.pattern is None:
            return None
        return self.domain.subarrays(self.free)

    @property
    def cost(self) -> Cost:
        return self.solution.cost

    # Columns

    def column_factor(self, points: Points) -> Complex | None:
        """(points, columns): the factor by which the obstacles multiply the free-space channel of
        each of the array's columns. None if it is 1 throughout."""
        return self._recalled(points, lambda own: self.solution.factor(own[:, 0], own[:, 2]))

    def ways_to(self, points: Points) -> Ways:
        aperture = self.free.aperture
        return Ways.to(points, aperture, self.layout, backwards=self.scatters_backwards)

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        if self.is_plain(points):
            yield from self._plain_blocks(points, precision)
            return
        for where in chunks(len(points), max(self.free.aperture.size, len(self._sources)), BLOCK):
            yield where, self._rows(points[where], precision)

    def _plain_blocks(self, points: Points, precision: Precision) -> Blocks:
        free, aperture = self.free, self.free.aperture
        columns = slice(None) if aperture.is_grid else aperture.column
        blocks_per_batch = max(1, BATCH // len(aperture.sources) // free.points_per_block)
        batch_size = blocks_per_batch * free.points_per_block
        for start in range(0, len(points), batch_size):
            batch = points[start : start + batch_size]
            factor = self.column_factor(batch)
            for where in free.block_slices(len(batch)):
                block = free.spherical_waves(batch[where], precision)
                if factor is not None:
                    block *= factor[where][:, None, columns]
                among_all = slice(start + where.start, start + where.stop)
                yield among_all, block.reshape(-1, aperture.size)

    def is_plain(self, points: Points) -> bool:
        """Whether one factor for each column is all that these points need."""
        heights = np.append(points[:, 1], self.free.aperture.y)
        if self.subarrays:
            return False
        return (
            self.level or not np.ptp(heights) or not self.rising_share(self.ways_to(points)).any()
        )

    def _rows(self, points: Points, precision: Precision) -> Complex:
        """(points, N)."""
        rows = self._isotropic.spherical_waves(points, precision)
        rows *= self.element_factor(points, self.free, rows.dtype)
        in_front = self.in_front(points)
        rows[in_front] += self.free.spherical_waves(points[in_front], precision)
        return rows.reshape(len(points), -1)

    def element_factor(self, points: Points, free: FreeSpace, dtype: DTypeLike) -> Complex:
        """The channel over the free one of isotropic elements, in the shape of the waves of `free`.
        That is the model's own array, or other elements in the same columns. Points `in_front` get
        only what is scattered."""
        ways = self.ways_to(points)
        rising = np.zeros(len(points)) if self.level else self.rising_share(ways)
        factor = np.zeros((len(points), *np.broadcast(*free.aperture.elements).shape[1:]), dtype)
        some_level = rising < 1
        if some_level.any():
            share = 1 - rising[some_level, None, None]
            factor[some_level] = share * self._level_factor(points[some_level], free)
        by_fit = defaultdict(list)
        for index in np.flatnonzero(rising).tolist():
            by_fit[ways.fit_for(index, free.wavelength)].append(index)
        for fit, own in by_fit.items():
            factor[own] += rising[own, None, None] * self._rising_factor(points[own], fit, free)
        return factor

    @cached_property
    def _isotropic(self) -> FreeSpace:
        return replace(self.free, aperture=replace(self.free.aperture, pattern=None))

    def in_front(self, points: Points) -> Mask:
        """Which points lie before every obstacle. They get the elements' own direct waves, and only
        what is scattered from the solution. Behind an obstacle that would leave a remainder in the
        shadow, so the direct waves come from the solution too."""
        return points[:, 2] < min(obstacle.front for obstacle in self.layout)

    def _level_factor(self, points: Points, free: FreeSpace) -> Complex:
        """The `element_factor` from the level solution."""
        x, y, z = free.offsets_to(points)
        across = np.hypot(x, z)
        whole = np.hypot(across, y)
        return self._weighted(self._factors(points, None), y / whole, across / whole, free)

    def _rising_factor(self, points: Points, fit: Fit, free: FreeSpace) -> Complex:
        """The same from equivalent rays."""
        x, y, z = free.offsets_to(points)
        across, loss = np.hypot(x, z), self.free.absorption * self.free.wavelength
        factors = np.array([self._factors(points, cosine) for cosine in fit.cosines.tolist()])
        detours, to_rays = fit.rays()
        amplitudes = np.tensordot(to_rays, factors, axes=1).astype(np.complex64)
        total: Complex = np.zeros(1, dtype=np.complex64)
        for detour, amplitude in zip(detours, amplitudes, strict=True):
            ray, sine, cosine = risen(across, y, detour, loss)
            total = total + ray * self._weighted(amplitude, sine, cosine, free)
        return total

    def _factors(self, points: Points, cosine: float | None) -> Complex:
        """(terms, points, columns): the factor for each term of the pattern, or for none, at an
        elevation with this `cosine`."""
        # Points that lie one above another have the same factors.
        _, distinct, index = np.unique(points @ [1, 0, 1j], return_index=True, return_inverse=True)
        return self._distinct_factors(points[distinct], cosine)[:, index]

    def _distinct_factors(self, points: Points, cosine: float | None) -> Complex:
        solution, x, z = self._solution_at(cosine), points[:, 0], points[:, 2]
        factor = solution.factor(x, z)
        if factor is None:
            factor = np.ones((len(points), len(self._sources)), dtype=np.complex64)
        factor[self.in_front(points)] -= 1
        if self.subarrays is None:
            return factor[None]
        wavelength = solution.wavelength
        x, z = x / wavelength, z / wavelength
        fields = factor * line_source(*offsets_from(self._sources / wavelength, x, z))[0]
        columns = self.free.aperture.sources / wavelength
        by_term = [(matrix @ fields.T).T for matrix in self.subarrays.matrices(wavelength)]
        return np.array([over_free_space(own, columns, x, z) for own in by_term])

    def _weighted(self, factors: Complex, sine: Real, cosine: Real, free: FreeSpace) -> Complex:
        """The `factors` of each element's column, summed with its gains at this elevation."""
        aperture = free.aperture
        by_element = factors[:, :, None, slice(None) if aperture.is_grid else aperture.column]
        if self.subarrays is None:
            return np.asarray(by_element[0])
        gains = (gain(free, one, sine, cosine) for one in self.subarrays.azimuths)
        return np.asarray(sum(one * own for one, own in zip(gains, by_element, strict=True)))

    def transmitted_fraction(self, points: Points) -> Real:
        if not self.is_plain(points):
            return super().transmitted_fraction(points)
        factor = self.column_factor(points)
        if factor is None:
            return np.ones(len(points))
        return np.asarray(squared(factor.astype(complex)).mean(axis=1))

    @cached_property
    def edges(self) -> Edges:
        x, z = extremes(self.layout)
        places = np.column_stack([x, np.full_like(x, np.nan), z])
        return Edges(places, np.zeros_like(z) if self.scatters_backwards else z)
