"""Scalar diffraction by thin screens in three dimensions. The model is in docs/model.md.

Just behind a screen, the field is the arriving one times T. So, by Babinet's principle, a point
gets the free field plus the first Rayleigh-Sommerfeld integral of (T − 1) times the arriving field
over each screen. What arrives at a screen includes what the nearer ones scatter.

That sum cancels in a shadow only if the arriving field obeys the wave equation, which a pattern
times a spherical wave does not. So the planes may instead be *open*: the first is then summed over
its open area, with T, and stands in for the array from there on.

An element's light differs only slowly, across a screen, from that of the array's centre. So it is
computed at a few Chebyshev nodes and interpolated, and the work for a point hardly grows with the
number of elements.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.screens.planes import Lattice, Level, Planes
from bendbeam_cli.physics.waves.free_space import FreeSpace, phasor
from bendbeam_cli.physics.waves.kernels import TAPS, interpolator

# Chebyshev nodes along an axis: to each cycle of the fastest element's phase, to each angle of a
# radian that the screen spans, and besides.
PER_CYCLE, PER_RADIAN, SPARE = 3.6, 6, 9
# A narrow pattern needs more to a radian.
PER_RADIAN_OF_PATTERN = 16
# Pairs of a node and a point or a beam that are held at once; and pairs of a point and an element.
BLOCK = 1_000_000
# With so many points in a row along x, a convolution is the faster way.
ROW = 16


@dataclass(frozen=True, eq=False)
class Light:
    """The array's field on a lattice: `centre` times an interpolation from the `nodes`."""

    nodes: Points
    scale: Complex
    """One over the field of the array's centre, at the nodes."""
    along_x: Complex
    along_y: Complex
    centre: Complex
    last: dict[bytes, Complex] = field(default_factory=dict)
    """The fields at the nodes, of the beams that were last asked for."""

    def on_lattice(self, fields: Complex) -> Complex:
        """(S, len y, len x), from the `fields` (S, nodes)."""
        slow = (fields * self.scale).reshape(len(fields), self.along_y.shape[1], -1)
        return np.asarray(self.along_y @ slow.astype(np.complex64) @ self.along_x.T * self.centre)

    def shares(self, amounts: Complex) -> Complex:
        """(S, nodes): the transpose of `on_lattice`."""
        slow = self.along_y.T @ (amounts * self.centre) @ self.along_x
        return np.asarray(slow.reshape(len(amounts), -1) * self.scale)


@dataclass(frozen=True, eq=False)
class Kirchhoff:
    """The field of an array in `free` space, behind the screens of these `planes`.

    No point may lie within a wavelength behind a plane: see `Planes.moved_back`.
    """

    free: FreeSpace
    planes: Planes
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
        points of each row along x stay together."""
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
        """A map asks for the same beams' light again for each block of rows."""
        key = weights.tobytes()
        at_nodes = light.last.get(key)
        if at_nodes is None:
            at_nodes = self.free.fields(weights, light.nodes, single=True)
            light.last.clear()
            light.last[key] = at_nodes
        return light.on_lattice(at_nodes)

    def _direct(self, sources: Complex, lattice: Lattice, points: Points) -> Complex:
        flat, size = sources.reshape(len(sources), -1), lattice.weights.size
        parts = (
            self._kernel_to(lattice, points[some]) for some in chunks(len(points), size, 2**16)
        )
        return np.hstack([flat @ kernel.reshape(-1, size).T for kernel in parts])

    def _along_rows(self, sources: Complex, lattice: Lattice, points: Points) -> Complex:
        """Each row of points is a sum of convolutions along x, read between the lattice's nodes."""
        from scipy import fft

        places, row = np.unique(points[:, 1:] @ [1, 1j], return_inverse=True)
        if len(points) < ROW * len(places):
            return self._direct(sources, lattice, points)
        if not np.ptp(places.imag) and (grid := _around(points, lattice)):
            return _read(self._carried(sources, lattice, grid), grid, points)
        cell = lattice.x[1] - lattice.x[0]
        position = (points[:, 0] - lattice.x[0]) / cell
        least = math.floor(position.min()) - TAPS // 2 - len(lattice.x)
        size = fft.next_fast_len(math.ceil(position.max()) + TAPS // 2 + 1 - least)
        spectra, offsets = fft.fft(sources, size), (least + np.arange(size)) * cell
        fields, last = np.empty((len(sources), len(points)), dtype=np.complex64), np.empty(0)
        for index, place in enumerate(places):
            if not np.array_equal(position[own := row == index], last):
                last, read = position[own], interpolator(position[own] - least)
            total = np.zeros((len(sources), size), dtype=np.complex64)
            for some in chunks(len(lattice.y), size, 2**15):
                kernel = self._kernel(offsets, place.real - lattice.y[some], place.imag - lattice.z)
                total += (spectra[:, some] * fft.fft(kernel, overwrite_x=True)).sum(axis=1)
            fields[:, own] = read(fft.ifft(total))
        return fields

    def _carried(self, amounts: Complex, start: Lattice, end: Lattice) -> Complex:
        """The field on one lattice of the `amounts` (S, rows, columns) on another, either way."""
        from scipy import fft

        offsets = [
            other[0] - own[-1] + (own[1] - own[0]) * np.arange(len(own) + len(other) - 1)
            for own, other in ((start.x, end.x), (start.y, end.y))
        ]
        kernel = self._kernel(offsets[0], offsets[1], abs(end.z - start.z))
        shape = [fft.next_fast_len(size) for size in kernel.shape]
        fields = fft.ifft2(fft.fft2(amounts, shape) * fft.fft2(kernel, shape), overwrite_x=True)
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
                self._lights[level, index] = self._light_on(self.planes.lattices(level)[index])
            return self._lights[level, index]

    def _light_on(self, lattice: Lattice) -> Light:
        positions = self.free.aperture.positions
        distance = lattice.z - positions[:, 2].max()
        width, height, depth = np.ptp(positions, axis=0)
        x, along_x = self._nodes_along(lattice.x, width + depth + height / 4, distance)
        y, along_y = self._nodes_along(lattice.y, height + depth + width / 4, distance)
        nodes = crossed(x, y) + np.array([0, 0, lattice.z])
        scale = 1 / self._from_centre(x, y, lattice.z).ravel()
        centre = self._from_centre(lattice.x, lattice.y, lattice.z)
        return Light(nodes, scale, along_x, along_y, centre)

    def _nodes_along(
        self, places: Real, array_size: float, distance: float
    ) -> tuple[Real, Complex]:
        """Chebyshev's nodes along one axis of a lattice, and the matrix that interpolates from them
        to its `places`."""
        middle, half = (places[0] + places[-1]) / 2, np.ptp(places) / 2
        per_radian = PER_CYCLE * array_size / 2 / self.free.wavelength
        per_radian += PER_RADIAN_OF_PATTERN if self.free.aperture.pattern else PER_RADIAN
        count = math.ceil(2 * half / distance * per_radian) + SPARE
        if count >= len(places):
            return places, np.eye(len(places), dtype=np.complex64)
        nodes = chebpts1(count)
        at_places = chebvander((places - middle) / half, count - 1)
        interpolation = at_places @ np.linalg.inv(chebvander(nodes, count - 1))
        return middle + half * nodes, interpolation.astype(np.complex64)

    def _from_centre(self, x: Real, y: Real, z: float) -> Complex:
        """A spherical wave from the array's centre, (len y, len x)."""
        centre = self.free.aperture.centre
        squares = (x - centre[0]) ** 2 + ((y[:, None] - centre[1]) ** 2 + (z - centre[2]) ** 2)
        cycles = np.sqrt(squares) / self.free.wavelength
        return phasor(1 / cycles.astype(np.float32), cycles)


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
