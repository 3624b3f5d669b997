"""The planes that hold screens, and the lattices on which their fields are summed."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real
from bendbeam_cli.physics.diffraction.wavegrid import FOOT, GUARD
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.shape import FAR
from bendbeam_cli.physics.screens.quadrature import PASSBAND, REACH, cover
from bendbeam_cli.physics.waves.line_solution import Cost

# In wavelengths. Screens that are closer together share a plane, and a point that is closer behind
# a plane is moved back to this distance: the kernel is too sharp to sample there.
NEAREST = 1.0
# A lattice of level l has cells of FINEST·2^(l/2) wavelengths, along x and along y apart.
FINEST, LEVELS = 0.15, 18
# Cells beyond a screen's sides that still weigh enough for their angles to count.
WEIGHTY = 6
MOST_NODES = 12_000_000
FEWER_NODES = (
    "give far edges as .inf, which costs nothing; or enter a large screen under boards with "
    "material: absorber, which needs no nodes"
)
# Up to so many Fresnel lengths beyond the window, a screen has faded by under 2 parts in 10⁴.
UNFADED = GUARD - 2.5
# The bytes for each node: its weight, its light, and an FFT of twice the width and height.
PER_NODE = 120

Level = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Plane:
    z: float
    regions: list[tuple[Any, complex]]
    """shapely's polygons, which do not overlap, each with its transmission."""
    bounds: Real
    """The lowest x and y, and the highest."""
    is_open: bool = False
    """Whether the field is summed over its open area, and not over its screens."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """The nodes of one plane. `weights` (len y, len x) are a cell's area times T − 1, or on an open
    plane times T. Nodes that only hold sources or fields have none."""

    x: Real
    y: Real
    z: float
    weights: Complex = field(default_factory=lambda: np.empty(0, dtype=complex))


@dataclass(frozen=True, eq=False)
class Planes:
    """Exact for sources and points within the `window`: the lowest x and y, and the highest. A
    screen fades out beyond that, too gently to diffract into it."""

    aperture: Aperture
    screens: Sequence[Face]
    """Each lies across z."""
    wavelength: float
    window: Real
    depth: float
    refinement: float = 1.0
    open_distance: float | None = None
    """If it is given, the first lattice covers the whole window, with the weights T in place of
    T − 1, so that no free field is to be added. It then serves points up to this far behind."""
    _lattices: dict[Level, list[Lattice]] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    @cached_property
    def _fresnel(self) -> float:
        """The length over which a screen fades out, in metres."""
        # At a distance from one end, a Fresnel zone is no wider than midway along four times that.
        way = min(self.depth, 4 * (self.open_distance or self.depth))
        return max(math.sqrt(way * self.wavelength / (4 * np.pi)), 2 * self.wavelength)

    @cached_property
    def planes(self) -> list[Plane]:
        import shapely

        margin = (GUARD + FOOT) * self._fresnel
        frame = shapely.box(*self.window[0] - margin, *self.window[1] + margin)
        found: dict[float, list[tuple[Any, complex]]] = {}
        for screen in sorted(self.screens, key=lambda screen: screen.front):
            z = max(
                [z for z in found if screen.front - z < NEAREST * self.wavelength] or [screen.front]
            )
            own = rest = screen.seen_along_z().intersection(frame)
            regions, transmission = [], screen.surface.plain_transmission(self.wavelength)
            for region, through in found.get(z, []):
                regions += [(region - own, through), (region & own, through * transmission)]
                rest = rest - region
            found[z] = [pair for pair in (*regions, (rest, transmission)) if pair[0].area]
        planes = [
            Plane(z, regions, shapely.total_bounds([one for one, _ in regions]).reshape(2, 2))
            for z, regions in found.items()
            if regions and z < self.depth
        ]
        if self.open_distance and planes:
            planes[0] = replace(planes[0], bounds=np.reshape(frame.bounds, (2, 2)), is_open=True)
        return planes

    def fades(self, points: Points) -> Mask:
        """Whether a screen would have begun to fade out at each point."""
        beyond = np.maximum(self.window[0] - points[:, :2], points[:, :2] - self.window[1])
        return np.asarray(beyond.max(axis=1) > UNFADED * self._fresnel)

    def moved_back(self, points: Points) -> Points:
        points = points.copy()
        for plane in self.planes:
            close = (plane.z < points[:, 2]) & (points[:, 2] < plane.z + NEAREST * self.wavelength)
            points[close, 2] = plane.z + NEAREST * self.wavelength
        return points

    def levels(self, points: Points) -> Ints:
        """(points, 2): the coarsest lattice that resolves every wave on its way to each point."""
        cells = self.cell(np.arange(LEVELS))[:, None]
        coarsest = np.full((len(points), 2), LEVELS - 1)
        boxes = [plane.bounds[:, None] + WEIGHTY * cells * [[[-1]], [[1]]] for plane in self.planes]
        positions = self.aperture.positions
        array = np.array([positions.min(axis=0), positions.max(axis=0)])
        sides = [
            (array[:, None, :2], array[1, 2]),
            *zip(boxes, (p.z for p in self.planes), strict=True),
        ]
        for index, (box, z) in enumerate(sides[1:], start=1):
            arriving = np.max(
                [_sines(box, other, z - depth) for other, depth in sides[:index]], axis=0
            )
            dz = np.maximum(points[:, 2] - z, 0)[:, None, None]
            leaving = _sines(box, points[None, :, None, :2].repeat(2, axis=0), dz)
            for other, depth in sides[index + 1 :]:
                onwards = _sines(box, other, depth - z) * (points[:, 2] > depth)[:, None, None]
                leaving = np.maximum(leaving, onwards)
            cycles = (arriving + leaving) / PASSBAND
            fits = (cycles * cells <= self.wavelength).sum(axis=1) - 1
            coarsest = np.where(dz[:, 0] > 0, np.clip(fits, 0, coarsest), coarsest)
        return coarsest

    def cell(self, level: Any) -> Real:
        return np.asarray(FINEST * self.wavelength * 2 ** (np.asarray(level) / 2))

    def nodes(self, level: Level) -> int:
        cell = self.cell(level) / self.refinement
        return int(
            sum(np.prod(np.ptp(p.bounds, axis=0) / cell + 2 * REACH + 5) for p in self.planes)
        )

    def lattices(self, level: Level) -> list[Lattice]:
        """One for each plane, all with the same cells and in step with each other."""
        if (count := self.nodes(level)) > MOST_NODES:
            raise GeometryError(
                f"obstacles: the screens need {count:,} nodes, past the limit of {MOST_NODES:,}. "
                f"{FEWER_NODES.capitalize()}."
            )
        with self._lock:
            if level not in self._lattices:
                while self._lattices and sum(map(self.nodes, self._lattices)) + count > MOST_NODES:
                    del self._lattices[next(iter(self._lattices))]
                self._lattices[level] = [self._lattice(plane, level) for plane in self.planes]
            return self._lattices[level]

    def _lattice(self, plane: Plane, level: Level) -> Lattice:
        cell, axes, fades = self.cell(level) / self.refinement, [], []
        for step, (low, high), (first, last) in zip(
            cell, plane.bounds.T, self.window.T, strict=True
        ):
            axes.append(
                step * np.arange(math.floor(low / step) - REACH - 1, high / step + REACH + 3)
            )
            beyond = np.maximum(first - axes[-1], axes[-1] - last) / self._fresnel - GUARD
            fades.append(np.vectorize(math.erfc)(beyond) / 2)
        weights = np.full((len(axes[1]), len(axes[0])), plane.is_open, dtype=np.complex64)
        for region, through in plane.regions:
            weights += np.complex64(through - 1) * cover(region, *axes).astype(np.float32)
        weights *= fades[1].astype(np.float32)[:, None]
        weights *= (fades[0] * cell.prod()).astype(np.float32)
        return Lattice(axes[0], axes[1], plane.z, weights)

    @property
    def cost(self) -> Cost:
        """That for a point at the far end of the window."""
        point = np.array([[*self.aperture.centre[:2], self.depth]])
        nodes, elements = self.nodes(tuple(self.levels(point)[0])), self.aperture.size
        seconds = 0.01 + 2e-7 * nodes + 2e-5 * elements
        return Cost(nodes, seconds, 16.0 * nodes + 8e3 * elements, PER_NODE * float(nodes))


def _sines(box: Real, other: Real, dz: Any) -> Real:
    """Along x and along y, that of the steepest line between two boxes that are `dz` apart."""
    reach = np.maximum(box[1] - other[0], other[1] - box[0])
    return np.asarray(reach / np.hypot(reach, dz))


def with_edges(window: Real, screens: Sequence[Face]) -> Real:
    """The window, widened to take in every side of the screens that is not open."""
    corners = np.vstack([window, *(screen.corners[:, :2] for screen in screens)])
    corners[np.abs(corners) >= FAR] = np.nan
    return np.array([np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)])
