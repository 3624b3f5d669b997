"""The model `wave` among screens that end along y: scalar diffraction in three dimensions."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Points, Real, chunks, evenly
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.shape import FAR
from bendbeam_cli.physics.models.propagation import Edges, Propagation
from bendbeam_cli.physics.rays.sight import may_hide
from bendbeam_cli.physics.screens.kirchhoff import Kirchhoff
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
    """For a map, its points. The screens then fade out beyond it, so far edges are left out."""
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
            depth = self.picture[:, 2].max()
        wavelength = self.free.wavelength
        return Planes(aperture, self.screens, wavelength, window, depth, domain.refinement)

    @cached_property
    def _solver(self) -> Kirchhoff:
        return Kirchhoff(self.free, self.planes, self.picture is not None)

    def _solvers_for(self, points: Points) -> Iterator[tuple[Kirchhoff, Mask]]:
        """Each solver that these points need, with the points that it serves.

        With a pattern, a point in a shadow needs the sum over the open area. The nearer the point,
        the smaller that area can be, so there is a solver for each range of distances.
        """
        planes = self.planes.planes
        ranges = np.zeros(len(points), dtype=int)
        if self.free.aperture.pattern and planes:
            distances = (points[:, 2] - planes[0].z) / self.free.wavelength
            shadowed = (distances > 0) & may_hide(self.free.aperture, self.layout, points).any(
                axis=1
            )
            ranges[shadowed] = 1 + np.log(np.maximum(distances[shadowed], 1)) // np.log(RANGE_RATIO)
        for number in np.unique(ranges).tolist():
            yield self._open_solver(number) if number else self._solver, ranges == number

    def _open_solver(self, number: int) -> Kirchhoff:
        """For shadowed points up to `RANGE_RATIO` to this power wavelengths behind the screens."""
        if number not in self._open_solvers:
            planes, elements = self.planes, self.free.aperture.positions[:, :2]
            # The straight ways to such a point all pass within the array's size of a screen.
            corners = np.vstack([elements, *(plane.bounds for plane in planes.planes)])
            size = np.ptp(elements, axis=0)
            window = np.clip(
                [corners.min(axis=0) - size, corners.max(axis=0) + size], *planes.window
            )
            distance = RANGE_RATIO**number * self.free.wavelength
            open_planes = replace(planes, window=window, open_distance=distance)
            self._open_solvers[number] = replace(self._solver, planes=open_planes)
        return self._open_solvers[number]

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        points, elements = self.planes.moved_back(points), self.free.aperture.size
        for where in chunks(len(points), elements, BLOCK):
            some = points[where]
            rows = np.empty((len(some), elements), dtype=complex)
            for solver, own in self._solvers_for(some):
                rows[own] = solver.rows(some[own])
            yield where, rows

    def fields(self, weights: Complex, points: Points, *, single: bool = False) -> Complex:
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
