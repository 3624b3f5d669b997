"""The model `wave` among screens that end along y: scalar diffraction in three dimensions."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks, evenly
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.shape import FAR
from bendbeam_cli.physics.models.propagation import FEW_POINTS, Edges, Propagation
from bendbeam_cli.physics.rays.sight import may_hide
from bendbeam_cli.physics.screens.kirchhoff import Kirchhoff
from bendbeam_cli.physics.screens.lighting import ElementSums, ScreenLighting
from bendbeam_cli.physics.screens.planes import Planes, with_edges
from bendbeam_cli.physics.waves.free_space import Blocks, Precision
from bendbeam_cli.physics.waves.line_solution import Cost

# The corners of a screen that stand for all of it, as sources of ripples.
CORNERS = 12
# Pairs of a point and an element that are held at once.
BLOCK = 8_000_000
# The ratio of the farthest point to the nearest that one sum over the open area serves.
RANGE_RATIO = 4


@dataclass(frozen=True, eq=False)
class ScreenWaves(Propagation):
    picture: Points | None = None
    """For a map, its points and the edges that light it. The screens fade out beyond those."""
    _open_solvers: dict[int, Kirchhoff] = field(default_factory=dict, init=False)

    name = "wave"
    diffracts = sums_beams_itself = True

    @cached_property
    def screens(self) -> list[Face]:
        """Its limits refuse any other shape."""
        return [shape for shape in self.layout if isinstance(shape, Face)]

    @cached_property
    def planes(self) -> Planes:
        domain, aperture = self.domain, self.free.aperture
        window: Real
        if self.picture is None:
            window = with_edges(np.column_stack([domain.x_range, domain.y_range]), self.screens)
            depth = domain.depth
        else:
            corners = np.vstack([self.picture, aperture.positions])[:, :2]
            window = np.array([corners.min(axis=0), corners.max(axis=0)])
            depth = max(self.picture[:, 2].max(), 0.0)
        wavelength = self.free.wavelength
        return Planes(aperture, self.screens, wavelength, window, depth, domain.refinement)

    @cached_property
    def _solver(self) -> Kirchhoff:
        spanned = None if self.picture is None else self.planes
        return Kirchhoff(ScreenLighting(ElementSums(self.free), self.planes, spanned))

    def _solvers_for(self, points: Points) -> Iterator[tuple[Kirchhoff, Mask]]:
        """Each solver that these points need, with the points that it serves.

        With a pattern, a point in a shadow needs the sum over the open area. The nearer the point,
        the smaller that area can be, so there is a solver for each range of distances.
        """
        planes = self.planes.planes
        ranges = np.zeros(len(points), dtype=int)
        if self.free.aperture.pattern and planes:
            hidden = may_hide(self.free.aperture, self.layout, points).any(axis=1)
            shadowed = hidden & (points[:, 2] > planes[0].z)
            ranges[shadowed] = self._ranges(points[shadowed])
        for number in np.unique(ranges).tolist():
            yield self._open_solver(number) if number else self._solver, ranges == number

    def _open_solver(self, number: int) -> Kirchhoff:
        """For shadowed points up to `RANGE_RATIO` to this power wavelengths behind the screens."""
        if number not in self._open_solvers:
            planes = self._open_planes(number)
            lighting = replace(self._solver.lighting, planes=planes, spanned=self._widest_planes)
            self._open_solvers[number] = Kirchhoff(lighting)
        return self._open_solvers[number]

    @cached_property
    def _widest_planes(self) -> Planes | None:
        """The open planes of a picture's farthest pixels. Their light serves the nearer ranges too,
        so that a picture needs one sum over the elements."""
        if self.picture is None:
            return None
        farthest = self._ranges(self.planes.moved_back(self.picture)).max()
        return self._open_planes(int(farthest))

    def _ranges(self, points: Points) -> Ints:
        """The number of each point's range of distances behind the first plane, from 1 on."""
        distances = (points[:, 2] - self.planes.planes[0].z) / self.free.wavelength
        return np.asarray(1 + np.log(np.maximum(distances, 1)) // np.log(RANGE_RATIO), dtype=int)

    def _open_planes(self, number: int) -> Planes:
        planes, elements = self.planes, self.free.aperture.positions[:, :2]
        # The straight ways to a shadowed point all pass within the array's size of a screen.
        corners = np.vstack([elements, *(plane.bounds for plane in planes.planes)])
        size = np.ptp(elements, axis=0)
        window = np.clip([corners.min(axis=0) - size, corners.max(axis=0) + size], *planes.window)
        distance = RANGE_RATIO**number * self.free.wavelength
        return replace(planes, window=window, open_distance=distance)

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        if len(points) <= FEW_POINTS:
            yield slice(0, len(points)), self._recalled(points, self._rows).copy()
            return
        for where in chunks(len(points), self.free.aperture.size, BLOCK):
            yield where, self._rows(points[where])

    def _rows(self, points: Points) -> Complex:
        """The channel (M, N)."""
        points = self.planes.moved_back(points)
        rows = np.empty((len(points), self.free.aperture.size), dtype=complex)
        for solver, own in self._solvers_for(points):
            rows[own] = solver.rows(points[own])
        return rows

    def fields(self, weights: Complex, points: Points, *, single: bool = False) -> Complex:
        if len(points) <= FEW_POINTS and not single:
            return np.asarray(weights.conj() @ self._recalled(points, self._rows).T)
        points = self.planes.moved_back(points)
        free_fields = self.free.fields(weights, points, single=single)
        return self.with_screens(weights, points, free_fields, are_pixels=single)

    def with_screens(
        self, weights: Complex, points: Points, free_fields: Complex, *, are_pixels: bool
    ) -> Complex:
        fields = np.empty_like(free_fields)
        for solver, own in self._solvers_for(points):
            fields[:, own] = solver.scattered(weights, points[own], are_pixels=are_pixels)
            if solver.adds_to_free_field:
                fields[:, own] += free_fields[:, own]
        return fields

    def most_nodes(self, pixels: Points) -> int:
        """Those of the finest lattices for a picture of these `pixels`, all planes together."""
        model = replace(self, picture=pixels)
        if not model.planes.planes:
            return 0
        sums = [model.planes, model._widest_planes if self.free.aperture.pattern else None]
        places = model.planes.moved_back(pixels)
        return sum(one.nodes(tuple(one.levels(places).min(axis=0))) for one in sums if one)

    @property
    def cost(self) -> Cost:
        return self.planes.cost

    @cached_property
    def edges(self) -> Edges:
        corners = np.vstack([evenly(screen.corners, CORNERS) for screen in self.screens])
        corners[np.abs(corners) >= FAR] = np.nan
        # A side sends its wave from the point nearest to the target's way, which nan stands for.
        places = np.vstack([corners, corners * [np.nan, 1, 1], corners * [1, np.nan, 1]])
        places = places[~np.isnan(places[:, :2]).all(axis=1)]
        return Edges(places, places[:, 2])
