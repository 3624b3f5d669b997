"""The part of space that is drawn, and in which a route is sought. Lengths are in metres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.corridor import Corridors
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.raster import IN_THE_PLANE
from bendbeam_cli.physics.geometry.room import Room
from bendbeam_cli.physics.geometry.shape import Layout, Range, ends_along_y
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.maps import FieldMap
from bendbeam_cli.scenario.model import Scenario

# The default window reaches this part of the scene's width past each side, and past the user.
SIDE_MARGIN, FAR_MARGIN = 0.2, 0.04
# A map reaches this part of its size past a wall, so that the wall shows.
WALL_MARGIN = 0.025
# The cross-section spans this many widths of a focused spot to either side of the user.
SPOTS, SECTION_PIXELS = 4, 81
# A furnished room has dozens of paths, each of which is summed at every pixel.
PIXELS_IN_A_FURNISHED_ROOM = 41
# The edges of screens make finer fringes than the array. Their diffraction costs no more for that.
PIXELS_BEHIND_SCREENS = 241
# It is square, and so shows the spot's true shape, for a panel with sides up to this ratio.
SQUARE_UP_TO = 8
# Behind screens that end, it spans at most this part of the distance to either side. Wider angles
# would need a far finer lattice than the design does.
WIDEST_BEHIND_SCREENS = 0.1
# In wavelengths. With no clearance at all, a route would touch its obstacles.
LEAST_CLEARANCE = 0.1


@dataclass(frozen=True, eq=False)
class Window:
    """It frames the array, the targets and the obstacles' nearer edges, in every scene."""

    scenario: Scenario
    aperture: Aperture
    pose: Pose
    """The array's, in the nominal scene."""
    obstacles: Layout
    """Those of the nominal scene."""
    moved_obstacles: Layout
    """Those that only the other scenes have."""
    room: Room
    """That of the nominal scene."""
    places: Points
    """Enough points of the paths, users and zones of all scenes to frame them."""
    first_user: Real
    """(3,): where the cross-section is taken."""
    receiver_offsets: Real
    """Along x, from each target to its receiver's elements."""

    @cached_property
    def elements(self) -> Points:
        """Their positions in the scene."""
        return self.pose.to_scene(self.aperture.positions)

    @property
    def height(self) -> float:
        """The y of the field map. With a pose, it is the first user's."""
        return 0.0 if self.pose.is_plain else float(self.first_user[1])

    @property
    def is_level(self) -> bool:
        """Whether the field map's plane passes through both the array and the first user."""
        y = self.elements[:, 1]
        meets_the_array = y.min() - IN_THE_PLANE <= self.height <= y.max() + IN_THE_PLANE
        return bool(meets_the_array and abs(self.first_user[1] - self.height) < IN_THE_PLANE)

    @property
    def slice_pixels(self) -> tuple[int, int] | None:
        """The columns and the rows of the slice, which the scene has unless it `is_level`."""
        wanted = self.scenario.field_map
        return None if wanted is None or self.is_level else wanted.slice_pixels

    @cached_property
    def box(self) -> Real:
        """(2, 3): the lowest corner and the highest of what a slice may show."""
        wanted = self.scenario.field_map or FieldMap()
        heights = np.append(self.y_range, self._on_boards[:, 1]).tolist()
        x = wanted.x or self._to_the_walls(0, self.x_range)
        y = self._to_the_walls(1, self._framed(heights, [], self._reach, within=0))
        return np.column_stack([x, y, wanted.z or self._to_the_walls(2, self._z_range)])

    @cached_property
    def x_range(self) -> Range:
        """It takes in all edges, and not just the nearer ones, if a route has no other way."""
        narrow = self._x_range_with_edges(within=1)
        route = self.scenario.trajectory
        if (
            isinstance(route, Route)
            and next(self.corridors(route, narrow).open_ways(), None) is None
        ):
            return self._x_range_with_edges(within=limits.LENGTH / self.scenario.wavelength)
        return narrow

    @cached_property
    def y_range(self) -> Range:
        """It holds the array and the targets."""
        y = np.append(self.places[:, 1], self.elements[:, 1])
        return float(y.min()), float(y.max())

    @property
    def depth(self) -> float:
        return self._z_range[1]

    @cached_property
    def _z_range(self) -> Range:
        """It starts at z = 0 if all lies in front of an array at the origin."""
        depths = np.append(self.places[:, 2], self._on_boards[:, 2])
        if self.pose.is_plain and depths.min() >= 0:
            return 0.0, float(depths.max()) * (1 + FAR_MARGIN)
        core = np.append(depths, self.elements[:, 2]).tolist()
        return self._framed(core, [], self._reach, within=0)

    @property
    def _on_boards(self) -> Points:
        """Their corners."""
        return np.reshape([board.corners for board in self.room.boards], (-1, 3))

    @property
    def _reach(self) -> float:
        """How far the targets lie along the array's axis, in front of it or behind."""
        return float(np.abs(self.pose.to_own(self.places)[:, 2]).max()) or self.scenario.wavelength

    def corridors(self, route: Route, x_range: Range, others: Layout = ()) -> Corridors:
        """The ways round the nominal scene's obstacles, and round any `others`."""
        clearance = max(route.clearance, LEAST_CLEARANCE * self.scenario.wavelength)
        start = self.aperture.x[0], self.aperture.x[-1]
        user = route.user.x, route.user.z
        left, right = self.room.bounds[:, 0]
        x_range = max(x_range[0], left + clearance), min(x_range[1], right - clearance)
        return Corridors(self.obstacles + others, clearance, start, x_range, user)

    @cached_property
    def map_axes(self) -> tuple[Real, Real] | None:
        """The field map's x and z. It leaves out z = 0, where an element's field is endless.

        An array at the origin always has its map of y = 0, which users' programs read.
        """
        wanted = self.scenario.field_map
        if wanted is None or not (self.is_level or self.pose.is_plain):
            return None
        (left, right), _, (near, far) = self.box.T
        columns, rows = wanted.pixels
        return np.linspace(left, right, columns), np.linspace(near or far / rows, far, rows)

    @cached_property
    def side_axis(self) -> Real | None:
        """y of the map's y–z cut, which a scene has if a screen ends along y."""
        if self.map_axes is None or not ends_along_y(self.obstacles) or not self.pose.is_plain:
            return None
        edges = [edge for screen in self.obstacles for edge in screen.range_along(1)]
        low, high = self._framed(self.y_range, edges, self.depth, within=2)
        # Diffraction over the whole height of a room would take minutes.
        if self.scenario.propagation == "ray":
            low, high = self._to_the_walls(1, (low, high))
        return np.linspace(low, high, len(self.map_axes[0]))

    @cached_property
    def section_axes(self) -> tuple[Real, Real] | None:
        """x and y of the cross-section at the first user, for a planar array."""
        if len(self.aperture.y) == 1 or self.scenario.cross_section_pixels is False:
            return None
        distance = np.linalg.norm(self.first_user - self.pose.origin)
        sides = np.ptp(self.aperture.positions[:, :2], axis=0) + self.scenario.array.spacing
        if sides.max() <= SQUARE_UP_TO * sides.min():
            sides = np.full(2, np.sqrt(sides.prod()))
        spot_widths = self.scenario.wavelength * distance / sides
        widest = WIDEST_BEHIND_SCREENS * distance if ends_along_y(self.obstacles) else distance
        half_widths = np.minimum(SPOTS * spot_widths, widest)
        across = np.linspace(-1, 1, self.section_pixels)
        x, y = self.first_user[:2, None] + np.outer(half_widths, across)
        return x, y

    @property
    def section_pixels(self) -> int:
        if self.scenario.cross_section_pixels:
            return self.scenario.cross_section_pixels
        if self.room.boards and self.room.walls:
            return PIXELS_IN_A_FURNISHED_ROOM
        diffracts = self.scenario.propagation == "wave" and ends_along_y(self.obstacles)
        # A wall's waves have sharp shadows, which take their time for each pixel.
        return PIXELS_BEHIND_SCREENS if diffracts and not self.room.walls else SECTION_PIXELS

    @property
    def field_x_range(self) -> Range:
        """It holds every point at which a field will be asked for, the maps' pixels included."""
        x = list(self.x_range)
        for axes in (self.map_axes, self.section_axes):
            if axes:
                x += [axes[0][0], axes[0][-1]]
        return min(x), max(x)

    @property
    def field_depth(self) -> float:
        """The same along z."""
        return max(self.depth, self.map_axes[1][-1]) if self.map_axes else self.depth

    def _to_the_walls(self, axis: int, framed: Range) -> Range:
        """The range, with each end that has a wall moved to just beyond that wall."""
        walls = self.room.bounds[:, axis]
        ends = np.where(np.isfinite(walls), walls, framed)
        low, high = ends + np.isfinite(walls) * WALL_MARGIN * np.ptp(ends) * [-1, 1]
        return float(low), float(high)

    @cached_property
    def _farthest(self) -> float:
        return float(self.places[:, 2].max())

    def _x_range_with_edges(self, within: float) -> Range:
        x = self.places[:, 0]
        served = x.min() + self.receiver_offsets[0], x.max() + self.receiver_offsets[-1]
        every = self.obstacles + self.moved_obstacles
        in_front = [obstacle for obstacle in every if obstacle.front < self._farthest]
        edges = [edge for obstacle in in_front for edge in obstacle.range_along(0)]
        clearance = getattr(self.scenario.trajectory, "clearance", 0.0)
        margins = np.tile([-clearance, clearance], len(in_front))
        across = np.append(self.elements[:, 0], self._on_boards[:, 0])
        core = [across.min(), across.max(), *served]
        return self._framed(core, edges, self._reach, within, margins)

    def _framed(
        self,
        core: Sequence[float],
        edges: Sequence[float],
        depth: float,
        within: float,
        margins: Real | float = 0.0,
    ) -> Range:
        """The range round the `core` coordinates, and round those `edges` that lie `within` so many
        of its widths. Each such edge is first moved by its margin."""
        # No frame is narrower than the first Fresnel zone at this depth.
        width = max(np.ptp(core), 2 * np.sqrt(self.scenario.wavelength * depth))
        places = np.array(edges, dtype=float)
        near = (min(core) - within * width <= places) & (places <= max(core) + within * width)
        framed = np.append(core, (places + margins)[near])
        middle = (framed.max() + framed.min()) / 2
        half = max(np.ptp(framed), width) * (0.5 + SIDE_MARGIN)
        return float(middle - half), float(middle + half)
