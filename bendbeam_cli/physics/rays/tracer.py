"""The rays of one path, from each element of the array to any points of the scene.

A ray's *factor* multiplies the free-space channel to its target's image. It has two parts:

- its *shadow*, which is 0 unless the ray leaves forwards, meets each reflector and passes no opaque
  shape; a sheet that it passes gives a plain factor; and
- its *coefficient*, which is what the reflections and the panes leave of its polarisation.

Sources are in the array's own frame, and points in the scene's. For P points, each array
broadcasts to (P, rows, columns), as `Vectors` explains.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bendbeam_cli.ndarrays import Ints, Mask, Points
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Image, Room
from bendbeam_cli.physics.geometry.shape import Layout, Leg, Shape, over_bundle
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.rays import electric
from bendbeam_cli.physics.rays.legs import Course, barriers_of, crossings, in_turn

# As a part of a ray's length: two bounces that are this close together may come in either order.
TIE = 1e-9


class Lighting(NamedTuple):
    """What can be told of each point from the outermost rays alone."""

    possible: Mask
    """False only if no ray arrives."""
    even: Mask
    """True only if all rays meet the same things, and so have the same shadow."""


@dataclass(frozen=True, eq=False)
class Tracer:
    image: Image
    pose: Pose
    """The array's."""
    room: Room
    obstacles: Layout = ()
    """Those that cast shadows. Under a model of waves, that model takes them instead."""

    @cached_property
    def frame(self) -> Pose:
        """The array's image. In this frame, a point is where the array sees its image."""
        return self.image.of_source(self.pose)

    @cached_property
    def _shapes(self) -> Layout:
        """A wall can block only a bounce off a board that reaches out of the room."""
        boards = [one.face for one in self.image.bounces if not one.is_wall]
        walls = () if all(map(self.room.encloses, boards)) else self.room.walls
        return (*self.obstacles, *self.room.boards, *walls)

    @cached_property
    def _courses(self) -> list[Course]:
        barriers = barriers_of(self._shapes)
        return [Course(order, self.pose, barriers, self.room) for order in self.image.orders]

    @property
    def casts_shadows(self) -> bool:
        """Whether anything but the array's own back can take a ray away."""
        return bool(self.obstacles or self.room.boards)

    @cached_property
    def has_panes(self) -> bool:
        """Whether a coefficient depends on what a ray passes through."""
        return any(shape.surface.is_polarising for shape in self._shapes)

    def arrivals(self, sources: Vectors, points: Points) -> Vectors:
        """The unit directions in which the rays travel when they arrive."""
        return (Vectors.of_targets(points) - self.frame.placed(sources)).unit()

    def by_order(
        self, sources: Vectors, points: Points
    ) -> Iterator[tuple[Course, list[Leg], Mask]]:
        """Each order that any ray takes, with its legs and those rays. A ray into the very corner
        between two walls takes the first."""
        is_free = np.array(True)
        for course in self._courses:
            legs = course.legs(sources, points)
            own = is_free & course.in_turn(legs)
            is_free = is_free & ~own
            if own.any():
                yield course, legs, own

    def _leave_forwards(self, sources: Vectors, points: Points) -> Mask:
        depths = self.frame.to_own(points)[:, 2]
        return np.asarray(depths[:, None, None] > sources.z)

    # Shadows

    def _passages(self, sources: Vectors, points: Points) -> tuple[Mask, list[tuple[Shape, Mask]]]:
        """Which rays arrive, and each sheet or pane that any pass through, with those that do."""
        forwards = self._leave_forwards(sources, points)
        if not self.casts_shadows or not forwards.any():
            return forwards, []
        arriving, passed = np.array(False), []
        for course, legs, own in self.by_order(sources, points):
            own = own & forwards & course.reflected(legs)
            for leg, barriers in zip(legs, course.barriers_by_leg, strict=True):
                for barrier in barriers if own.any() else ():
                    for shape, crossing in crossings(barrier, leg):
                        if shape.surface.transmits:
                            passed.append((shape, own & crossing))
                        else:
                            own = own & ~crossing
            arriving = arriving | own
        return arriving & forwards, passed

    def shadows(self, sources: Vectors, points: Points, wavelength: float) -> Any:
        """They are boolean, unless a sheet lets a ray through."""
        factor, passed = self._passages(sources, points)
        for shape, crossing in passed:
            if not shape.surface.is_polarising:
                factor = factor * np.where(
                    crossing, shape.surface.plain_transmission(wavelength), 1
                )
        return factor

    def marks(self, sources: Vectors, points: Points) -> Ints:
        """A number for each ray: 0 if it does not arrive, or else one for what it passes."""
        arriving, passed = self._passages(sources, points)
        marks = arriving.astype(int)
        for shape, crossing in passed:
            marks = marks + (arriving & crossing) * _code_of(self._shapes.index(shape))
        return np.broadcast_to(marks, (len(points), *marks.shape[1:]))

    def hiding(self, sources: Vectors, points: Points) -> list[Shape]:
        """The obstacles and boards that stand in the way of any ray."""
        found: list[Shape] = []
        for course, legs, own in self.by_order(sources, points):
            own = own & course.reflected(legs)
            for leg, barriers in zip(legs, course.barriers_by_leg, strict=True):
                shapes = [shape for barrier in barriers for shape in barrier]
                found += [shape for shape in shapes if (own & shape.crossed(leg)).any()]
        return found

    def lighting(self, corners: Vectors, points: Points) -> Lighting:
        """For all sources within the convex hull of the `corners`."""
        forwards = self._leave_forwards(corners, points)
        possible = over_bundle(forwards, np.any, len(points))
        even = over_bundle(forwards, np.all, len(points))
        if not self.casts_shadows or not possible.any():
            return Lighting(possible, even)
        by_order = [_lighting(course, corners, points) for course in self._courses]
        possible_by_order, even_by_order = np.any(by_order, axis=0)
        return Lighting(possible & possible_by_order, even & even_by_order)

    # Coefficients

    def coefficients(
        self, sources: Vectors, points: Points, wavelength: float, polarisation: str
    ) -> Any:
        """They mean nothing for a ray that does not arrive."""
        if not self.image.bounces and not self.has_panes:
            return 1.0
        if len(self._courses) == 1:
            return self._along(self._courses[0], sources, points, wavelength, polarisation)
        found = np.zeros((len(points), *np.broadcast(*sources).shape[1:]), dtype=complex)
        for course, _, own in self.by_order(sources, points):
            own = np.broadcast_to(own, found.shape)
            some = own.any(axis=(1, 2))
            along = self._along(course, sources, points[some], wavelength, polarisation)
            found[some] = np.where(own[some], along, found[some])
        return found

    def _along(
        self, course: Course, sources: Vectors, points: Points, wavelength: float, polarisation: str
    ) -> Any:
        legs, up = course.legs(sources, points), self.pose.axes[1]
        direction = legs[0].step.unit()
        field = electric.polarised(direction, up, polarisation)
        for index, leg in enumerate(legs):
            if self.has_panes:
                barriers = course.barriers_by_leg[index]
                field = _through_panes(field, direction, leg, barriers, wavelength)
            if index < len(course.order):
                face = course.order[index].face
                field = electric.reflected(field, direction, face, wavelength)
                direction = direction.mirrored(face.plane.normal)
        return field.dot(electric.polarised(direction, up, polarisation))


def _through_panes(
    field: Vectors,
    direction: Vectors,
    leg: Leg,
    barriers: list[tuple[Shape, ...]],
    wavelength: float,
) -> Vectors:
    """E at the end of a leg. Each ray passes its panes in its own order."""
    panes, places = [], []
    for barrier in barriers:
        if not any(shape.surface.is_polarising for shape in barrier):
            continue
        for shape, crossing in crossings(barrier, leg):
            if isinstance(shape, Face) and shape.surface.is_polarising:
                panes.append(shape)
                places.append(np.where(crossing, leg.meets(shape.plane), np.nan))
    for index, is_next in in_turn(places):
        passed = electric.transmitted(field, direction, panes[index], wavelength)
        field = Vectors(*map(np.where, [is_next] * 3, passed, field))
    return field


def _lighting(course: Course, corners: Vectors, points: Points) -> Lighting:
    """That by way of one order of bounces.

    The rays from the `corners` enclose all others only while none of them has missed a reflector.
    So a barrier is judged only at the points for which all rays are reflected.
    """
    legs = course.legs(corners, points)
    possible, all_reflected = _reflections(course, legs, len(points))
    even = all_reflected.copy()
    for leg, barriers in zip(legs, course.barriers_by_leg, strict=True):
        for barrier in barriers if (possible & all_reflected).any() else ():
            for shape in barrier:
                meeting = shape.extent(leg)
                if not shape.surface.transmits:
                    possible &= ~(all_reflected & meeting.wholly)
                # Of several faces in one plane, a ray on a seam may pass either.
                all_pass_it = meeting.wholly & (len(barrier) == 1)
                even &= ~meeting.possibly | all_pass_it
    return Lighting(possible, even)


def _reflections(course: Course, legs: list[Leg], count: int) -> tuple[Mask, Mask]:
    """For each of `count` points, whether any ray may meet every reflector, and whether all do."""
    any_may, all_do = np.ones(count, dtype=bool), np.ones(count, dtype=bool)
    for leg, reflector, covering in zip(legs, course.order, course.coverings, strict=False):
        after_the_last_bounce = Leg(leg.start, leg.step, leg.first - TIE, 1.0 + TIE)
        whole_line = Leg(leg.start, leg.step, -TIE, 1.0 + TIE)
        bounce = reflector.face.extent(after_the_last_bounce)
        # Once an outer ray has missed a reflector, the place of its last bounce means nothing.
        any_may &= np.where(all_do, bounce.possibly, reflector.face.extent(whole_line).possibly)
        all_do &= bounce.wholly
        for board in covering:
            all_do &= ~board.extent(whole_line).possibly
        if not any_may.any():
            return any_may, np.zeros(count, dtype=bool)
    return any_may, all_do


def _code_of(index: int) -> int:
    """A number for a shape, such that no two sets of shapes are likely to have the same sum."""
    return int(np.random.default_rng(index).integers(1, 2**20))
