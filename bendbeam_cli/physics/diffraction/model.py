"""Scalar diffraction round opaque obstacles, at any angle. The model is in docs/model.md.

The field of line sources at the array's columns is carried from plane to plane and set to zero on
the obstacles. Both u and ∂u/∂z are carried, and a point receives the mean of the two
Rayleigh-Sommerfeld integrals: either alone is not reciprocal. Only the scattered part, the
difference from free space, is kept, so that free space is exact. Private methods take lengths in
wavelengths.
"""

import itertools
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.diffraction.sheet import FieldSheet
from bendbeam_cli.physics.diffraction.wavegrid import Slice, WaveGrid
from bendbeam_cli.physics.geometry.prisms import Prism
from bendbeam_cli.physics.waves.free_space import BLOCK
from bendbeam_cli.physics.waves.kernels import line_source, offsets_from, over_free_space
from bendbeam_cli.physics.waves.line_solution import Cost

# Combinations of the columns that light the obstacles more weakly than this are dropped.
MODE_FLOOR = 3e-6
# The sampled kernel fails closer to its plane; a point there is taken to lie this far behind it.
NEAREST = 0.5
# The strength and the width, in sin θ, of the damping of grazing waves. It is nil up to 65°.
GRAZING = 0.03
# The modes that are carried through the slices together: few enough to stay in the cache.
MODES_AT_ONCE = 4

Step = tuple[Complex | None, Complex]
"""The angular spectrum's factor on the way to a plane, if any, and the fields' factor on it."""


@dataclass(frozen=True, eq=False)
class Diffraction:
    """The two-dimensional field with the obstacles over that without, for columns at `sources`.

    Points must lie within the range for which `grid` was planned.
    """

    sources: Real | Complex
    obstacles: Sequence[Prism]
    wavelength: float
    grid: WaveGrid
    in_plane: bool = False
    """Whether E lies in the x-z plane, so that a wall's image keeps its sign."""
    reciprocal: bool = True
    """Whether a point receives the mean of the two integrals, and not just the first."""
    least_depth: float = 0.0
    """In metres. No point has a lesser z, so no plane that serves only such points is kept."""

    def factor(self, x: Real, z: Real) -> Complex | None:
        return self.factor_from(self.sources, lambda: self.modes, x, z)

    def factor_from(
        self, sources: Real | Complex, modes: Callable[[], Complex], x: Real, z: Real
    ) -> Complex | None:
        """For other `sources`, whose parts in the `modes` are given if they are needed."""
        depths = self._kept_depths
        behind = np.searchsorted(depths, z / self.wavelength) - 1
        if behind.max(initial=-1) < 0:
            return None
        factor = np.ones((len(x), len(sources)), dtype=np.complex64)
        along = x / self.wavelength
        for index in np.unique(behind[behind >= 0]):
            dz = np.maximum(z / self.wavelength - depths[index], NEAREST)
            for (left, right), sheet in self._scattered[index].items():
                where = (behind == index) & (left <= along) & (along <= right)
                if where.any():
                    scattered = sheet.received(along[where], dz[where]) @ modes().conj().T
                    depth = depths[index] + dz[where]
                    factor[where] += over_free_space(
                        scattered, sources / self.wavelength, along[where], depth
                    )
        for obstacle in self.obstacles:
            factor[obstacle.distance(x, z) == 0] = 0
        return factor

    @cached_property
    def _kept_depths(self) -> list[float]:
        """Of the planes whose fields are kept. Each serves the points up to the next one."""
        depths = [plane.z for plane in self.grid.planes if plane.kept]
        first = bisect_left(depths, self.least_depth / self.wavelength) - 1
        return depths[max(first, 0) :]

    @property
    def cost(self) -> Cost:
        """The memory follows from an estimate of the number of modes."""
        sources, grid = self.sources.real / self.wavelength, self.grid
        modes = 0.0
        for obstacle in self.obstacles:
            edges = np.clip(np.divide(obstacle.x_range, self.wavelength), -1e9, 1e9)
            front, back = np.maximum(np.divide(obstacle.z_range, self.wavelength), 1.0)
            width = min(float(np.ptp(edges)), grid.size * grid.cell)
            width += (grid.right - grid.left) * (1 - front / back)  # its side
            modes += 12 + np.ptp(sources) * width / front
        stack = 16.0 * grid.size * min(modes, len(sources))
        # A sheet with open space behind it also keeps its coarser copies.
        kept_planes = [plane for plane in grid.planes if plane.z in self._kept_depths]
        kept = sum(len(plane.gaps) * (2 - plane.sliced) for plane in kept_planes)
        seconds = 1.7e-6 * (grid.size * len(grid.planes) + len(sources) ** 3 / 2000)
        seconds += 5e-8 * grid.size * len(sources)  # for their light on the first plane
        return Cost(grid.size, seconds, stack * kept, 22 * stack + 64.0 * len(sources) ** 2)

    def _incident(self, x: Real, z: Real) -> tuple[Complex, Complex]:
        """u and (∂u/∂z)/(jk) in free space, each of shape (points, columns)."""
        return line_source(*offsets_from(self.sources / self.wavelength, x, z))

    @cached_property
    def modes(self) -> Complex:
        """Orthonormal combinations of the columns (columns, r) that span all light that falls on
        the obstacles. There are often only a dozen, and only they need be propagated."""
        x, z = self._probes()

        def light(rows: slice) -> Complex:
            fields = np.vstack(self._incident(x[rows], z[rows])).astype(complex)
            return np.asarray(fields / np.linalg.norm(fields, axis=1, keepdims=True))

        if 4 * len(x) < len(self.sources):
            modes, roots, _ = np.linalg.svd(light(slice(None)).conj().T, full_matrices=False)
            strengths = roots**2
        else:
            blocks = map(light, chunks(len(x), len(self.sources), 64 * BLOCK))
            strengths, modes = np.linalg.eigh(sum(block.conj().T @ block for block in blocks))
        strong = modes[:, strengths >= MODE_FLOOR**2 * strengths.max()]
        return np.ascontiguousarray(strong, np.complex64)

    def _probes(self) -> tuple[Real, Real]:
        """Points all over the kept cross-sections and along the walls, as finely as the light
        varies there."""
        grid, sources = self.grid, self.sources / self.wavelength
        # Sources nearer than z = 0 light the obstacles as a wider array would.
        nearer = 1 - max(sources.imag.max(), 0) / grid.planes[0].z
        width = float(np.ptp(sources.real) + np.ptp(sources.imag)) / nearer
        x, z = [np.zeros(1)], [np.full(1, grid.planes[0].z)]
        for plane in grid.planes:
            lit = plane.coarse + plane.walls + [sheet[:2] for sheet in plane.sheets]
            for low, high in np.clip(lit, grid.x[0], grid.x[-1]):
                spacing = max(0.5, 0.25 * plane.z / max(width, 1))
                count = 2 + plane.kept * (4 + int((high - low) / spacing))
                x.append(np.linspace(low, high, count))
                z.append(np.full(count, plane.z))
        for plane, following in itertools.pairwise(grid.planes):
            for edge in filter(math.isfinite, np.ravel(plane.walls)):
                offset = np.abs(edge - sources).max()
                cycles = offset * width * (1 / plane.z - 1 / following.z)
                count = 2 + int(4 * min(cycles, len(self.sources)))
                x.append(np.full(count, edge))
                z.append(1 / np.linspace(1 / plane.z, 1 / following.z, count))
        return np.concatenate(x), np.concatenate(z)

    @cached_property
    def _scattered(self) -> list[dict[tuple[float, float], FieldSheet]]:
        """For each kept plane and each of its gaps, the scattered u and (∂u/∂z)/(jk) just behind
        the plane, images included."""
        grid, kept, transfer = self.grid, [], lru_cache(maxsize=8)(self._transfer)
        # The field through the fine stacks, through the coarse ones, and in free space.
        fields, steps = np.stack([self._lit(grid.planes[0].z)] * 3), list[Step]()
        for last, plane in itertools.pairwise([grid.planes[0], *grid.planes]):
            dz = plane.z - last.z
            if dz > 0 and not last.sliced:
                fields = self._across(fields, last, plane.z)
            own = transfer(round(dz, 6)) if dz > 0 and last.sliced else None
            steps.append((own, self._passing(plane, absorbing=own is not None)))
            if plane.kept or not plane.sliced:
                _take_steps(fields, steps)
                steps.clear()
            if plane.z in self._kept_depths:
                kept.append({gap: self._sheet(fields, gap) for gap in plane.gaps})
        return kept

    def _passing(self, plane: Slice, *, absorbing: bool) -> Complex:
        """The factor with which each of the three fields passes a plane: (3, 1, 1, grid)."""
        grid = self.grid
        factors = np.ones((3, 1, 1, len(grid.x)), np.complex64)
        for stack, opaque in zip(factors, (plane.sections, plane.coarse), strict=False):
            if plane.sheets:
                stack *= grid.through(plane.sheets + [(*section, 0) for section in opaque])
            elif opaque:
                stack *= grid.transmission(opaque)
        return factors * grid.absorber if absorbing else factors

    def _sheet(self, fields: Complex, gap: tuple[float, float]) -> FieldSheet:
        grid, total, free = self.grid, 2 * fields[0] - fields[1], fields[2]
        scattered = (grid.mirrored(total, gap, even=self.in_plane) - free) * grid.taper
        if not self.reciprocal:
            scattered = np.concatenate([2 * scattered, np.zeros_like(scattered)])
        return FieldSheet.trimmed(grid.x[0], grid.cell, scattered)

    def _across(self, fields: Complex, start: Slice, z: float) -> Complex:
        """The three fields at z, after one hop through each gap of the plane `start`."""
        grid, arrived = self.grid, np.zeros_like(fields)
        arrived[2] = self._lit(z)
        for gap in start.gaps:
            scattered = (
                grid.mirrored(fields[:2], gap, even=self.in_plane) - fields[2]
            ) * grid.taper
            scattered = self._hop(scattered, z - start.z) * grid.taper
            arrived[:2] += (arrived[2] + scattered) * grid.within(gap, start, even=self.in_plane)
        return arrived

    def _lit(self, z: float) -> Complex:
        """The modes' tapered free-space fields on the plane at z: (2, r, grid). The first integral
        alone needs no ∂u/∂z, which leaves (1, r, grid)."""
        x, count = self.grid.x, 2 if self.reciprocal else 1
        parts = [
            np.stack(self._incident(x[rows], np.array([z]))[:count]) @ self.modes
            for rows in chunks(len(x), len(self.sources))
        ]
        return np.ascontiguousarray(np.concatenate(parts, axis=1).mT * self.grid.taper)

    @cached_property
    def _offsets(self) -> Real:
        """On twice the grid, so that every convolution is linear and nothing wraps round."""
        size = 2 * len(self.grid.x)
        return np.asarray(np.fft.fftfreq(size, 1 / size) * self.grid.cell)

    def _hop(self, fields: Complex, dz: float) -> Complex:
        """Carry fields over the open space between obstacles, by the exact kernel of Rayleigh
        and Sommerfeld, (jk/2)(dz/r)·H₁."""
        from scipy import fft

        kernel = line_source(self._offsets, dz)[1] * np.float32(np.pi * self.grid.cell)
        spectra = fft.fft(fields, len(kernel)) * fft.fft(kernel)
        return np.asarray(fft.ifft(spectra, overwrite_x=True))[..., : len(self.grid.x)]

    def _transfer(self, dz: float) -> Complex:
        """The angular spectrum's factor for one slice. Grazing waves would cross the absorber
        within the slice and wrap round, so they are damped."""
        sine = np.abs(np.fft.fftfreq(len(self.grid.x), self.grid.cell))
        damping = GRAZING * np.exp(-(((sine - 1) / GRAZING) ** 2))
        cosine = np.sqrt(1 - sine**2 + 1j * damping)
        return np.asarray(np.exp(2j * np.pi * dz * cosine), dtype=np.complex64)


def _take_steps(fields: Complex, steps: Sequence[Step]) -> None:
    """Carry `fields` (3, 1 or 2, r, grid) along, in place. Each mode goes its own way."""
    from scipy import fft

    def carry(modes: slice) -> None:
        some = fields[:, :, modes].copy()
        for transfer, passing in steps:
            if transfer is not None:
                some = fft.fft(some, overwrite_x=True)
                some *= transfer
                some = fft.ifft(some, overwrite_x=True)
            some *= passing
        fields[:, :, modes] = some

    in_threads(carry, chunks(fields.shape[2], block=MODES_AT_ONCE))
