"""The flat things that stand along one unfolded path, in the array's own frame.

Unfolded, a path is a straight line from an element to the image of its target. A reflector is then
a window, which lets the wave go on. Every other face is a screen, and has an image on each leg.
Both kinds are *stops*. Each is cut to the part that the path can meet: that within the room, and on
the right side of each mirror.

A wave may also go by way of a wall to an edge, and by way of that wall onwards. Unfolded, it turns
at the edge's image, which lies beyond a wall that the straight line never passes.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.face import FLUSH, Face
from bendbeam_cli.physics.geometry.outlines import Polygon, polygon_of
from bendbeam_cli.physics.geometry.pose import Mirror, Pose
from bendbeam_cli.physics.geometry.room import Image, Room, images_of
from bendbeam_cli.physics.geometry.surfaces import Surface
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.screens.sides import Sides
from bendbeam_cli.physics.waves.free_space import FreeSpace

# In metres: where an open side is taken to end. It sends no wave from there.
REACH = 1e4
# In metres. Each stop grows by about this much, and no two by the same. Of two rims that
# coincide, one then lies behind the other stop, and so no wave is counted twice.
GROWTH = 1e-6
# In wavelengths. A reflected path has a screen's image beyond a wall only for so narrow a gap.
NARROW_GAP = 50
# In wavelengths: how far a polygon may lie from the curve that it stands for.
ROUNDNESS = 0.02


@dataclass(frozen=True, eq=False)
class Patch:
    """A part of a stop that treats every ray alike."""

    pose: Pose
    region: Any
    """shapely's polygons, in the x and y of the `pose`."""
    surfaces: tuple[Surface, ...]
    """More than one where screens overlap."""
    walls: tuple[Mirror, ...] = ()
    """Those that the path does not cross. No wave passes round a side that lies in one."""

    @cached_property
    def _rings(self) -> list[Real]:
        """Their corners, with the region on the left."""
        import shapely
        from shapely.geometry.polygon import orient

        polygons = [orient(part) for part in shapely.get_parts(self.region) if part.area]
        return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygons)]

    @cached_property
    def _outlines(self) -> list[Polygon]:
        return [polygon_of(ring) for ring in self._rings]

    def covers(self, points: Vectors) -> Mask:
        """For `points` in its plane."""
        u, v = ((points - self.pose.origin).dot(axis) for axis in self.pose.axes[:2])
        inside = np.array(False)
        for outline in self._outlines:
            inside = inside ^ outline.covers(u, v)
        return inside

    @cached_property
    def ends(self) -> Points:
        """(K, 2, 3): the first corner and the last of each side that sends a wave."""
        pairs = np.vstack([np.stack([ring, np.roll(ring, -1, axis=0)], 1) for ring in self._rings])
        ends = self.pose.to_scene(np.pad(pairs, [(0, 0), (0, 0), (0, 1)]))
        is_edge = np.abs(pairs.mean(axis=1)).max(axis=1) < 0.9 * REACH
        is_edge &= np.linalg.norm(pairs[:, 1] - pairs[:, 0], axis=1) > GROWTH
        for wall in self.walls:
            is_edge &= np.abs(wall.heights(ends)).max(axis=1) > FLUSH
        return np.asarray(ends[is_edge])

    @cached_property
    def sides(self) -> Sides:
        first, steps = self.ends[:, 0], self.ends[:, 1] - self.ends[:, 0]
        lengths = np.linalg.norm(steps, axis=1)
        return Sides(Vectors(*first.T), Vectors(*steps.T / lengths), lengths)


@dataclass(frozen=True, eq=False)
class FlatStop:
    """A reflector, or all the screens that lie in one plane on one leg."""

    original: Face
    """The first of them, as it stands in the scene."""
    face: Face
    """The same on the unfolded path. Its pose is right-handed, and is that of the `patches`."""
    patches: tuple[Patch, ...]
    """They do not overlap. A reflector has one, or none if the path cannot meet it."""
    reflects: bool
    is_aside: bool = False
    """Whether it is a wall that the straight line does not pass, or lies beyond one."""

    @property
    def plane(self) -> Mirror:
        return self.face.plane

    def heights(self, points: Vectors) -> Any:
        return (points - self.plane.point).dot(self.plane.normal)

    @cached_property
    def polarises(self) -> bool:
        """Whether it treats the parts of E differently."""
        surfaces = (surface for patch in self.patches for surface in patch.surfaces)
        return self.reflects or any(surface.is_polarising for surface in surfaces)


@dataclass(frozen=True, eq=False)
class UnfoldedPath:
    """That to an `image`, from an array with this `pose`."""

    image: Image
    pose: Pose
    room: Room
    screens: tuple[Face, ...]
    """The obstacles."""
    free: FreeSpace

    def stops(self) -> list[FlatStop]:
        """The reflectors come first."""
        mirrors, bounces = self._mirrors, self.image.bounces
        if any(one.is_flush_with(other) for one, other in itertools.combinations(mirrors, 2)):
            return [
                FlatStop(bounces[0].face, mirrors[0], (), reflects=True)
            ]  # which no line can meet
        stops = []
        for turn, (one, frame) in enumerate(zip(bounces, self._frames, strict=False)):
            bounds = [] if one.is_wall else self._bounds(turn, frame, but=turn)
            stops.append(self._window(one.face, frame, bounds, turn))
        faces = (*self.screens, *self.room.boards)
        for leg, frame in _legs(self.image, self.pose):
            stops += self._screens(faces, leg, frame, len(stops))
            for wall in () if self.image.has_boards else self.room.walls:
                stops += self._aside(wall, faces, leg, frame, stops)
        return stops

    @cached_property
    def _frames(self) -> list[Pose]:
        return images_of(self.pose, self.image.bounces)

    @cached_property
    def _mirrors(self) -> list[Face]:
        pairs = zip(self.image.bounces, self._frames, strict=False)
        return [one.face.seen_from(frame) for one, frame in pairs]

    def _is_a_mirror(self, face: Face) -> bool:
        return any(map(face.is_flush_with, self._mirrors))

    def _bounds(self, leg: int, frame: Pose, but: int | None = None) -> list[Mirror]:
        """The planes in front of which a leg runs: the walls, and the boards that the path meets,
        `but` for one. Walls come in any order, but every order meets a board at the same turn."""
        planes = [wall.seen_from(frame).plane for wall in self.room.walls]
        for turn, (one, mirror) in enumerate(zip(self.image.bounces, self._mirrors, strict=True)):
            if not one.is_wall and turn != but:
                faces_the_array = mirror.plane.heights(self.free.aperture.centre) > 0
                is_ahead = leg <= turn
                planes.append(
                    mirror.plane if faces_the_array == is_ahead else mirror.plane.reversed()
                )
        return planes

    def _window(self, reflector: Face, frame: Pose, bounds: list[Mirror], number: int) -> FlatStop:
        face = _right_handed(reflector.seen_from(frame))
        region = _region(face, face.pose, bounds)
        for board in self.room.covering(reflector):
            region -= _region(board.seen_from(frame), face.pose, [])
        region = _grown(region, number)
        patches = (Patch(face.pose, region, (face.surface,)),) if region.area else ()
        return FlatStop(reflector, face, patches, reflects=True)

    def _screens(self, faces: Sequence[Face], leg: int, frame: Pose, count: int) -> list[FlatStop]:
        """Those of one leg. `count` stops are known already."""
        walls = [wall.seen_from(frame) for wall in self.room.walls]
        unpassed = tuple(wall.plane for wall in walls if not self._is_a_mirror(wall))
        standing = {}
        for original in faces:
            corners = original.outline.corners_within(ROUNDNESS * self.free.wavelength)
            face = replace(original, outline=polygon_of(corners)).seen_from(frame)
            if not self._is_a_mirror(face) and not any(map(face.is_flush_with, walls)):
                standing[face] = original
        stops = []
        for number, group in enumerate(_by_plane(list(standing)), start=count):
            first = _right_handed(group[0])
            patches = tuple(
                Patch(first.pose, _grown(region, number), surfaces, unpassed)
                for surfaces, region in _regions(
                    group, first.pose, self._bounds(leg, frame)
                ).items()
                if region.area > GROWTH * region.length
            )
            stops += (
                [FlatStop(standing[group[0]], first, patches, reflects=False)] if patches else []
            )
        return stops

    def _aside(
        self, wall: Face, faces: Sequence[Face], leg: int, frame: Pose, known: list[FlatStop]
    ) -> list[FlatStop]:
        """The images of the `faces` beyond a `wall` of one leg, and that wall if it is new."""
        if self.image.bounces:
            gap = NARROW_GAP * self.free.wavelength
            faces = [face for face in faces if _leaves_a_gap(face, wall, gap)]
        seen = wall.seen_from(frame)
        holds_the_array = seen.plane.heights(self.free.aperture.positions).min() < FLUSH
        if not faces or holds_the_array or self._is_a_mirror(seen):
            return []
        stops = self._screens(faces, leg, frame.mirrored(wall.plane), len(known))
        window = self._window(wall, frame, [], len(known))
        if stops and not any(one.reflects and one.face.is_flush_with(window.face) for one in known):
            stops.append(window)
        return [replace(stop, is_aside=True) for stop in stops]


def _leaves_a_gap(face: Face, wall: Face, widest: float) -> bool:
    heights = wall.plane.heights(face.corners)
    return bool(((heights > FLUSH) & (heights < widest)).any())


def _legs(image: Image, pose: Pose) -> list[tuple[int, Pose]]:
    """Each leg that any order of the bounces has, once: its number, and the array's image."""
    found = {}
    for order in image.orders:
        for leg, frame in enumerate(images_of(pose, order)):
            found[leg, *sorted(one.name for one in order[:leg])] = leg, frame
    return list(found.values())


def _by_plane(faces: list[Face]) -> list[list[Face]]:
    groups: list[list[Face]] = []
    for face in faces:
        flush = next((group for group in groups if face.is_flush_with(group[0])), None)
        if flush:
            flush.append(face)
        else:
            groups.append([face])
    return groups


def _regions(
    faces: list[Face], frame: Pose, bounds: list[Mirror]
) -> dict[tuple[Surface, ...], Any]:
    """Faces in one plane, by the surfaces that a ray meets. Where two overlap, both act."""
    regions: dict[tuple[Surface, ...], Any] = {}
    for face in faces:
        own = rest = _region(face, frame, bounds)
        pieces = []
        for surfaces, region in regions.items():
            pieces += [(surfaces, region - own), ((*surfaces, face.surface), region & own)]
            rest -= region
        regions = {}
        for surfaces, region in (*pieces, ((face.surface,), rest)):
            opaque = tuple(one for one in surfaces if not one.transmits)
            key = opaque[:1] or surfaces
            regions[key] = regions[key] | region if key in regions else region
    return regions


def _grown(region: Any, number: int) -> Any:
    """That of the stop with this `number`, without corners where two faces were joined."""
    growth = GROWTH * (1 + number / 100)
    return region.buffer(growth, join_style="mitre").simplify(growth / 100)


def _right_handed(face: Face) -> Face:
    u, v, _ = face.pose.axes
    x, y, z = np.cross(u, v).tolist()
    return replace(face, pose=Pose(face.pose.origin, (u, v, (x, y, z))))


def _region(face: Face, frame: Pose, bounds: list[Mirror]) -> Any:
    """The part of a face in the plane of a `frame` that lies in front of all the `bounds`."""
    import shapely

    corners = np.pad(np.clip(face.outline.corners, -REACH, REACH), [(0, 0), (0, 1)])
    corners = face.pose.to_scene(corners)
    region = shapely.make_valid(shapely.Polygon(frame.to_own(corners)[:, :2]))
    for plane in bounds:
        heights = plane.heights(corners)
        if heights.min() > -FLUSH:
            continue
        if heights.max() < FLUSH:
            return shapely.Polygon()
        slope = np.array(frame.axes[:2]) @ plane.normal
        inwards = slope / np.linalg.norm(slope)
        nearest = -inwards * plane.heights(np.array(frame.origin)) / np.linalg.norm(slope)
        along, inwards = 4 * REACH * inwards[::-1] * [1, -1], 4 * REACH * inwards
        half_plane = np.array([along, -along, inwards - along, inwards + along])
        region &= shapely.Polygon(nearest + half_plane)
    return region
