"""Boards and thin screens as flat faces, and Gauss's rule for an integral over one of them."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.special import erfc, roots_legendre

from tests.reference.direct.scene import FAR, Mirror, box
from tests.reference.direct.surfaces import unit

# An endless side fades out, as an erfc, over so many of its own widths.
FADE = 6
# Gauss's rule needs π/2 nodes for each cycle of the integrand, and these few more.
SPARE_NODES = 5
# An outline with more corners than this stands for a disc.
ROUND = 32

legendre = functools.cache(roots_legendre)


@dataclass(frozen=True, eq=False)
class Face(Mirror):
    is_board: bool = True
    wall: Mirror | None = None
    """The one in which it lies."""
    fade: tuple | None = None
    """For one with an endless side: the least and the greatest x and y at which it is whole, and
    the width of its fading."""

    def in_space(self, own):
        return self.point + own @ self.axes

    def sketch(self):
        """(49, 3): points that are spread over its bounding box."""
        x, y = np.linspace(*np.reshape(self.outline.bounds, (2, 2)), 7).T
        return self.in_space(np.array(list(itertools.product(x, y))))

    def nodes(self, cycles_per_metre, fineness):
        """Places (K, 3) and their areas (K, 1), for an integrand that turns at most so fast along
        the face's own x and y. They lie in rows, in strips that end at the outline's corners."""
        corners = shapely.get_coordinates(self.outline)
        left, bottom, right, top = self.outline.bounds
        along_x, along_y = cycles_per_metre
        if not self.outline.equals(self.outline.envelope):
            along_y += along_x * (right - left) / (top - bottom)  # A slanted side moves the rows.
        if len(corners) > ROUND:
            angles, steps = gauss(0, np.pi, np.pi / 2 * along_y * (top - bottom), fineness)
            radius = (top - bottom) / 2
            rows = np.column_stack(
                [top - radius * (1 + np.cos(angles)), radius * np.sin(angles) * steps]
            )
        else:
            strips = itertools.pairwise(np.unique(corners[:, 1].round(12)))
            rows = np.hstack([gauss(a, b, along_y * (b - a), fineness) for a, b in strips]).T
        own, areas = [], []
        for y, height in rows:
            line = shapely.LineString([(left - 1, y), (right + 1, y)])
            for start, _, end, _ in shapely.bounds(shapely.get_parts(line & self.outline)):
                x, widths = gauss(start, end, along_x * (end - start), fineness)
                own.append(np.column_stack([x, np.full_like(x, y)]))
                areas.append(widths * height)
        own, areas = np.vstack(own), np.hstack(areas)
        if self.fade:
            low, high, width = self.fade
            beyond = np.maximum(low - own, own - high) / width
            areas *= np.prod(erfc(beyond - FADE / 2) / 2, axis=1)
        return self.in_space(own), areas[:, None]

    def slopes(self, before, after):
        """(2,): how fast a way's length can change along the face's own x and y, if it comes from
        one of the points `before` and goes on to one of those `after`."""
        here = self.sketch()[:, None]
        coming, going = (unit(here - ends + 1e-15) @ self.axes.T for ends in (before, after))
        extremes = [coming.max(axis=1) + going.max(axis=1), coming.min(axis=1) + going.min(axis=1)]
        return np.abs(extremes).max(axis=(0, 1))


def gauss(low, high, cycles, fineness):
    """(2, K): places and weights."""
    places, weights = legendre(int(fineness * (np.pi / 2 * cycles + SPARE_NODES)))
    return np.array([low + (high - low) * (1 + places) / 2, (high - low) * weights / 2])


def faces_of(scene, target, wavelength):
    """The scene's boards and screens, cut at the walls."""
    faces = [Face(**vars(board)) for board in scene.boards]
    faces += [Face(**vars(screen.face), is_board=False) for screen in scene.screens]
    faces = [inside for face in faces if (inside := in_the_room(face, scene.walls)).outline.area]
    for first, second in itertools.combinations(faces, 2):
        corners = second.in_space(shapely.get_coordinates(second.outline.convex_hull))
        shadow = shapely.Polygon((corners - first.point) @ first.axes.T)
        if np.abs(first.height(corners)).max() < 1e-9 and (shadow & first.outline).area > 1e-8:
            raise NotImplementedError("two faces overlap in one plane")
    corners = [face.in_space(shapely.get_coordinates(face.outline)) for face in faces]
    things = np.vstack([scene.elements, target, *corners])
    return [faded(face, things, wavelength) for face in faces]


def in_the_room(face, walls):
    for wall in walls:
        height, slope = wall.height(face.point).item(), face.axes @ wall.normal
        if np.linalg.norm(slope) > 1e-9:
            inwards, along = unit(slope), unit(slope[::-1] * [1, -1])
            foot = -height * slope / (slope @ slope)
            steps = 4 * FAR * np.array([along, along + inwards, inwards - along, -along])
            face = replace(face, outline=face.outline & shapely.Polygon(foot + steps))
        elif abs(height) < 1e-9:
            face = replace(face, wall=wall)
        elif height < 0:
            face = replace(face, outline=shapely.Polygon())
    return face


def faded(face, things, wavelength):
    """A face whose endless sides end, too gently to diffract, beyond all the `things` (K, 3)."""
    if np.abs(face.outline.bounds).max() < FAR / 2:
        return face
    own = (things - face.point) @ face.axes.T
    own = np.where(np.abs(own) < FAR / 2, own, own[0])
    finite = things[np.abs(things).max(axis=1) < FAR / 2]
    across = np.linalg.norm(np.ptp(finite, axis=0))
    length = np.hypot(across, 2 * np.abs(face.height(finite)).max())  # No way by it is much longer.
    fresnel_radius = np.sqrt(wavelength * length) / 2
    width = max(fresnel_radius / 2, wavelength)
    low, high = own.min(axis=0) - width, own.max(axis=0) + width
    window = box(*np.column_stack([low - FADE * width, high + FADE * width]))
    return replace(face, outline=face.outline & window, fade=(low, high, width))
