"""Scalar diffraction by thin screens in three dimensions. The model is in docs/model.md.

Just behind a screen, the field is the arriving one times T. So, by Babinet's principle, a point
gets the free field plus the first Rayleigh-Sommerfeld integral of (T − 1) times the arriving field
over each screen. What arrives at a screen includes what the nearer ones scatter.

That sum cancels in a shadow only if the arriving field obeys the wave equation, which a pattern
times a spherical wave does not. So the planes may instead be *open*: the first is then summed over
its open area, with T, and stands in for the array from there on.

The array's `Light` on a screen is interpolated, so the work for a point hardly grows with the
number of elements.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks
from bendbeam_cli.physics.screens.planes import Lattice, Level, Planes
from bendbeam_cli.physics.waves.fourier import quick_length, spectrum
from bendbeam_cli.physics.waves.free_space import FreeSpace, phasor
from bendbeam_cli.physics.waves.kernels import TAPS, interpolator
from bendbeam_cli.physics.waves.light import Light

# Pairs of a node and a point or a beam that are held at once; and pairs of a point and an element.
BLOCK = 1_000_000
# With so many points in a row along x, a convolution is the faster way.
ROW = 16
# In a picture, the light's nodes reach at least this part of a screen's depth beyond its sides.
SHARED_MARGIN = 0.06
# The fields at so many sets of nodes are kept.
REMEMBERED = 16


@dataclass(frozen=True, eq=False)
class Kirchhoff:
    """The field of an array in `free` space, behind the screens of these `planes`.

    No point may lie within a wavelength behind a plane: see `Planes.moved_back`.
    """

    free: FreeSpace
    planes: Planes
    for_picture: bool = False
    _at_nodes: dict[tuple[bytes, bytes], Complex] = field(default_factory=dict, init=False)
    _lights: dict[tuple[Level, int], Light] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def rows(self, points: Points) -> Complex:
        """The channel (points, N) with the screens."""
        rows = np.zeros((len(points), self.free.aperture.size), dtype=complex)
        if self.adds_to_free_field:
            rows += self.free.matrix(points).T
        for level, lattices, own in self._groups(points):
            lights = [self._light(level, index) for index in self._lit_planes(lattices)]
            parts = chunks(len(own), max(one.weights.size for one in lattices), BLOCK)
            shares = [self._shares(lattices, lights, points[own[part]]) for part in parts]
            for light, each in zip(lights, zip(*shares, strict=True), strict=True):
                rows[own] += self._summed_back(np.vstack(each), light.nodes)
        return rows

    @property
    def adds_to_free_field(self) -> bool:
        return self.planes.open_distance is None

    def _lit_planes(self, lattices: Sequence[Lattice]) -> range:
        """The indices of those that the array's light reaches directly."""
        return range(len(lattices) if self.adds_to_free_field else 1)

    def _groups(
        self, points: Points, *, rows: bool = False
    ) -> Iterator[tuple[Level, list[Lattice], Ints]]:
        """The points that need the same lattices, and lie behind the same planes. With `rows`, the
        points of each row along x stay together, and so do all those of a cross-section."""
        axes = 1 if np.ptp(points[:, 2]) or not np.ptp(points[:, 1]) else 2
        behind = np.searchsorted([plane.z for plane in self.planes.planes], points[:, 2])
        if rows:
            order = np.lexsort(points.T)
            new = np.append(True, np.diff(points[order, 1:], axis=0).any(axis=1))
            row, ends = np.empty(len(points), int), (order[new], order[np.append(new[1:], True)])
            row[order] = np.cumsum(new) - 1
            levels = np.minimum(
                *(self.planes.levels(points[end], read_along=axes) for end in ends)
            )[row]
            if axes == 2:
                levels[:] = levels.min(axis=0)
        else:
            parts = chunks(len(points), block=4096)
            levels = np.vstack([self.planes.levels(points[some]) for some in parts])
        kinds = np.column_stack([levels, behind]) @ [1, 100, 10_000]
        for kind in np.unique(kinds[behind > 0]).tolist():
            level = kind % 100, kind // 100 % 100
            yield (
                level,
                self.planes.lattices(level)[: kind // 10_000],
                np.flatnonzero(kinds == kind),
            )

    def _shares(
        self, lattices: Sequence[Lattice], lights: Sequence[Light], points: Points
    ) -> list[Complex]:
        """For each plane, what the light at its nodes gives each point: back from the points."""
        amounts: list[Complex] = []
        for index, lattice in reversed(list(enumerate(lattices))):
            heard = self._kernel_to(lattice, points)
            for later, own in zip(lattices[index + 1 :], amounts, strict=True):
                heard += self._carried(own, later, lattice)
            amounts.insert(0, heard * lattice.weights)
        return [light.shares(own) for light, own in zip(lights, amounts, strict=False)]

    def _summed_back(self, shares: Complex, nodes: Points) -> Complex:
        """(points, N), without holding the channel to all nodes at once."""
        rows = np.zeros((len(shares), self.free.aperture.size), dtype=np.complex64)
        for some in chunks(len(nodes), self.free.aperture.size, BLOCK):
            blocks = self.free.blocks(nodes[some], np.float32)
            rows += shares[:, some].astype(np.complex64) @ np.vstack([block for _, block in blocks])
        return rows

    def scattered(self, weights: Complex, points: Points, *, rows: bool) -> Complex:
        """What the planes send to the points, (S, points), of `weights` (S, N). With `rows`, the
        points are pixels, which are read from convolutions along x."""
        fields = np.zeros((len(weights), len(points)), dtype=complex)
        for level, lattices, own in self._groups(points, rows=rows) if len(points) else ():
            for beams in chunks(len(weights), max(one.weights.size for one in lattices), 4 * BLOCK):
                sources: list[Complex] = []
                for index, lattice in enumerate(lattices):
                    arriving = np.zeros((len(weights[beams]), *lattice.weights.shape), np.complex64)
                    if index in self._lit_planes(lattices):
                        arriving += self._lit(weights[beams], self._light(level, index))
                    for earlier, amounts in zip(lattices, sources, strict=False):
                        arriving += self._carried(amounts, earlier, lattice)
                    sources.append(arriving * lattice.weights)
                    way = self._along_rows if rows else self._direct
                    fields[beams, own] += way(sources[-1], lattice, points[own])
        return fields

    def _lit(self, weights: Complex, light: Light) -> Complex:
        """A map asks for the same beams' light again for each strip, and for each lattice."""
        key = weights.tobytes(), light.nodes.tobytes()
        with self._lock:
            if key not in self._at_nodes:
                if len(self._at_nodes) == REMEMBERED:
                    del self._at_nodes[next(iter(self._at_nodes))]
                self._at_nodes[key] = self.free.fields(weights, light.nodes, single=True)
            at_nodes = self._at_nodes[key]
        return light.on_grid(at_nodes)

    def _direct(self, sources: Complex, lattice: Lattice, points: Points) -> Complex:
        flat, size = sources.reshape(len(sources), -1), lattice.weights.size
        parts = (
            self._kernel_to(lattice, points[some]) for some in chunks(len(points), size, 2**16)
        )
        return np.hstack([flat @ kernel.reshape(-1, size).T for kernel in parts])

    def _along_rows(self, sources: Complex, lattice: Lattice, points: Points) -> Complex:
        """Each row of points is a sum of convolutions along x, read between the lattice's nodes."""
        places, row = np.unique(points[:, 1:] @ [1, 1j], return_inverse=True)
        if len(points) < ROW * len(places):
            return self._direct(sources, lattice, points)
        if not np.ptp(places.imag) and (grid := _around(points, lattice)):
            return _read(self._carried(sources, lattice, grid), grid, points)
        heights = lattice.y
        if not places.real.any():
            sources, heights = _folded(sources, heights)
        cell = lattice.x[1] - lattice.x[0]
        position = (points[:, 0] - lattice.x[0]) / cell
        least = math.floor(position.min()) - TAPS // 2 - len(lattice.x)
        size = quick_length(math.ceil(position.max()) + TAPS // 2 + 1 - least)
        spectra = spectrum(sources, size)
        # The kernel is the same to the left as to the right.
        steps, spread = np.unique(np.abs(least + np.arange(size)), return_inverse=True)
        fields, last = np.empty((len(sources), len(points)), dtype=np.complex64), np.empty(0)
        for index, place in enumerate(places):
            own = row == index
            if not np.array_equal(position[own], last):
                last, read = position[own], interpolator(position[own] - least)
            total = np.zeros((len(sources), size), dtype=np.complex64)
            for some in chunks(len(heights), size, 2**15):
                half = self._kernel(
                    steps * cell, place.real - heights[some], place.imag - lattice.z
                )
                kernel = spectrum(half.take(spread, axis=1), size)
                total += (spectra[:, some] * kernel).sum(axis=1)
            fields[:, own] = read(np.fft.ifft(total))
        return fields

    def _carried(self, amounts: Complex, start: Lattice, end: Lattice) -> Complex:
        """The field on one lattice of the `amounts` (S, rows, columns) on another, either way."""
        offsets = [
            other[0] - own[-1] + (own[1] - own[0]) * np.arange(len(own) + len(other) - 1)
            for own, other in ((start.x, end.x), (start.y, end.y))
        ]
        kernel = self._kernel(offsets[0], offsets[1], abs(end.z - start.z))
        shape = [quick_length(size) for size in kernel.shape]
        fields = np.fft.ifft2(spectrum(amounts, *shape) * spectrum(kernel, *shape))
        return np.asarray(
            fields[:, len(start.y) - 1 : len(kernel), len(start.x) - 1 : kernel.shape[1]]
        )

    def _kernel_to(self, lattice: Lattice, points: Points) -> Complex:
        x, y, z = points.T[:, :, None]
        return self._kernel(x - lattice.x, y - lattice.y, z[:, None] - lattice.z)

    def _kernel(self, dx: Real, dy: Real, dz: Real | float) -> Complex:
        """Rayleigh and Sommerfeld's, (dz/r²)·(1/(2πr) − j/λ)·exp(jkr), as (..., len dy, len dx)."""
        dx, dy, dz = (np.asarray(offset) / self.free.wavelength for offset in (dx, dy, dz))
        cycles = np.sqrt(dx[..., None, :] ** 2 + (dy[..., None] ** 2 + dz**2))
        inverse = 1 / cycles.astype(np.float32)
        amplitude = inverse * inverse * (dz / self.free.wavelength**2).astype(np.float32)
        if self.free.absorption:
            amplitude *= np.exp(np.float32(-self.free.absorption * self.free.wavelength) / inverse)
        # 1/(2πr) − j in polar form, to a part in 10³ at one wavelength and far better beyond.
        inverse *= np.float32(1 / (2 * np.pi))
        amplitude *= 1 + inverse * inverse / 2
        return phasor(amplitude, cycles + (inverse * np.float32(1 / (2 * np.pi)) - 0.25))

    def _light(self, level: Level, index: int) -> Light:
        """The array's light on the lattice of this `level` in the plane of this `index`."""
        with self._lock:
            if (level, index) not in self._lights:
                if sum(one.centre.size for one in self._lights.values()) > 8 * BLOCK:
                    self._lights.clear()
                lattice, bounds = (
                    self.planes.lattices(level)[index],
                    self.planes.planes[index].bounds,
                )
                self._lights[level, index] = self._light_on(lattice, bounds)
            return self._lights[level, index]

    def _light_on(self, lattice: Lattice, bounds: Real) -> Light:
        """`bounds` are those of the lattice's screens."""
        if not self.for_picture:
            return Light.on(self.free, lattice.x, lattice.y, lattice.z)
        # A picture needs many lattices, which share their nodes by sharing a box.
        corners = np.array([lattice.x[[0, -1]], lattice.y[[0, -1]]]).T
        margin = SHARED_MARGIN * lattice.z
        while margin < np.abs(corners - bounds).max():
            margin *= 2
        box = bounds + np.array([[-margin], [margin]])
        return Light.on(self.free, lattice.x, lattice.y, lattice.z, box)


def _folded(sources: Complex, heights: Real) -> tuple[Complex, Real]:
    """Rows at ±y are equally far from the plane y = 0, so for points in it they are added."""
    cell = heights[1] - heights[0]
    steps, folded_row = np.unique(np.abs(np.rint(heights / cell)), return_inverse=True)
    folded = np.zeros((len(sources), len(steps), sources.shape[2]), dtype=sources.dtype)
    for side in (heights < 0, heights >= 0):
        folded[:, folded_row[side]] += sources[:, side]
    return folded, steps * cell


def _around(points: Points, lattice: Lattice) -> Lattice | None:
    """Nodes in step with the lattice's, round points of one depth; None if they are too many."""
    x, y = (
        own[0] + cell * np.arange(*((ends - own[0]) // cell + [-TAPS, TAPS]))
        for own, ends in zip(
            (lattice.x, lattice.y), np.sort(points, axis=0)[[0, -1]].T, strict=False
        )
        for cell in [own[1] - own[0]]
    )
    fits = (len(x) + len(lattice.x)) * (len(y) + len(lattice.y)) <= 4 * BLOCK
    return Lattice(x, y, points[0, 2], np.empty(0, complex)) if fits else None


def _read(fields: Complex, grid: Lattice, points: Points) -> Complex:
    """(S, points), between the nodes of the `fields` (S, rows, columns)."""
    where = []
    for nodes, places in ((grid.x, points[:, 0]), (grid.y, points[:, 1])):
        distinct, index = np.unique(places, return_inverse=True)
        read = interpolator((distinct - nodes[0]) / (nodes[1] - nodes[0]))
        fields = np.array([read(beam).T for beam in fields])
        where.append(index)
    return fields[:, where[1], where[0]]
