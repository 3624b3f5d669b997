"""Draws the scene over the picture of any plane: solid where the plane cuts it, and else dotted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from bendbeam_cli.ndarrays import Points, Real, evenly
from bendbeam_cli.physics.channel.antennas import Horn
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.plots import boards, colours, facing, lengths, overlay, solids, style
from bendbeam_cli.plots.cameras import AlongAnAxis
from bendbeam_cli.plots.line_styles import Arguments
from bendbeam_cli.plots.rooms import WALL_COLOUR
from bendbeam_cli.plots.scenery import kind_of, short_name, top_corner
from bendbeam_cli.scenes.scene import Scene

# By a shape's name in the legend: its colour, and that of its edge.
COLOURS = {label: (colour, edge) for label, colour, edge in boards.KINDS.values()} | {
    "Sheet": ("#8FD3C1", "#14304D"),
    "Obstacle": ("0.75", "0.2"),
}
# A picture is to scale unless one of its sides is over so many times the other.
MOST_OBLONG = 3
# A picture reaches this part of its size past where its plane leaves the room.
CROP_MARGIN = 0.05
# The colours of what lies past the two walls that face the camera, such as a ceiling and a floor.
PAST_THE_UPPER, PAST_THE_LOWER = "#DCE3EA", "#8C8478"


@dataclass(frozen=True, eq=False)
class PlanePicture:
    raster: Raster
    scene: Scene

    @cached_property
    def camera(self) -> AlongAnAxis:
        """z runs across the page, as on a field map. Without z, x does."""
        first, second, _ = self.raster.axes
        return AlongAnAxis(second, first) if second == 2 else AlongAnAxis(first, second)

    @cached_property
    def limits(self) -> Real:
        """(2, 2): the least place across and up, and the greatest. A plane that slopes out of the
        room ends just past where it does, so that the rest is not taken for a thick wall."""
        inside = self.raster.outline
        for wall in filter(self._faces_the_camera, self.scene.room.walls):
            inside = solids.clipped(inside, wall.plane.heights(inside))
        if not len(inside):
            return self._whole
        places = self.camera.places(inside)
        margin = CROP_MARGIN * np.ptp(places, axis=0).max()
        ends = [places.min(axis=0) - margin, places.max(axis=0) + margin]
        return np.asarray(np.clip(ends, *self._whole))

    @property
    def _whole(self) -> Real:
        """The `limits` of all pixels."""
        return self.camera.places(self.raster.corners[[0, 1], [0, 1]])

    def _faces_the_camera(self, wall: Face) -> bool:
        return bool(wall.plane.normal[self.raster.axes[2]])

    @property
    def height_over_width(self) -> float:
        across, up = np.ptp(self.limits, axis=0)
        return float(up / across)

    @property
    def suits_equal_axes(self) -> bool:
        return 1 / MOST_OBLONG <= self.height_over_width <= MOST_OBLONG

    def upright(self, values: Real) -> Real:
        """From (rows, columns, …) of the raster to those of the picture."""
        return values.swapaxes(0, 1) if self.camera.across == 2 else values

    def draw(self, axes: Axes, power: Real, scale: colours.Scale, path: Points | None) -> AxesImage:
        """The `power` (rows, columns), and all of the scene but its users."""
        places = self.camera.places(self.upright(self.raster.points))
        image = colours.image(axes, places[0, :, 0], places[:, 0, 1], self.upright(power), scale)
        edges = np.reshape(image.get_extent(), (2, 2))
        across, up = np.where(self.limits == self._whole, edges.T, self.limits).T
        axes.set(xlim=across, ylim=up)
        style.few_ticks(axes, 5)
        self._walls(axes)
        for key, shape in self.scene.shapes.items():
            self._shape(axes, key, shape)
        self._zones(axes)
        if path is not None:
            label = f"Trajectory{self._projected(path)}"
            axes.plot(*self.camera.places(evenly(path, 2000)).T, label=label, **overlay.TRAJECTORY)
        self._array(axes)
        return image

    def users(self, axes: Axes, powers: Real | None, image: AxesImage) -> None:
        """A point that is off the plane shows its own of the `powers` (U,), if there are any."""
        scene, centres = self.scene, self.scene.user_centres
        is_range = np.ptp(scene.user_bounds, axis=1).any(axis=1)
        for bounds in scene.user_bounds[is_range]:
            corners = solids.corners_of(bounds)
            across, up = solids.hull(self.camera.places(corners)).T
            overlay.outline(axes, across, up, f"User's range{self._projected(corners)}")
        is_off = solids.heights_over(self.raster.plane, centres) != 0
        is_point = ~is_range if len(is_range) else np.ones(1, dtype=bool)
        places = self.camera.places(centres)
        if (is_point & ~is_off).any():
            across, up = places[is_point & ~is_off].T
            overlay.mark(axes, across, up, "User")
        own = None if powers is None else powers[is_off]
        overlay.users_off_the_plane(axes, places[is_off], own, image)
        for user, centre in enumerate(centres if len(centres) <= overlay.MOST_NUMBERED else ()):
            if len(centres) > 1:
                overlay.user_number(axes, user, places[user])
            if isinstance(horn := scene.receiver.antenna, Horn):
                self._arrow(axes, centre, horn.look_at - centre, overlay.PATH_COLOUR, "Horn's axis")

    def _projected(self, points: Points) -> str:
        is_off = solids.heights_over(self.raster.plane, points).any()
        return ", projected on this plane" if is_off else ""

    def _walls(self, axes: Axes) -> None:
        outline = self.raster.outline
        # A little more than the picture, so that the outer halves of its pixels are filled too.
        wider = outline + (outline - outline.mean(axis=0))
        walls = self.scene.room.walls
        edge_on = [wall for wall in walls if not self._faces_the_camera(wall)]
        between = outline
        for wall in edge_on:
            between = solids.clipped(between, wall.plane.heights(between))
        # Those that are seen edge on come last, and so frame the others.
        for wall in [*filter(self._faces_the_camera, walls), *edge_on]:
            if (wall.plane.heights(outline if wall in edge_on else between) < 0).any():
                behind = solids.clipped(wider, -wall.plane.heights(wider))
                colour, label = (WALL_COLOUR, "Wall") if wall in edge_on else self._beyond(wall)
                axes.fill(*self.camera.places(behind).T, color=colour, lw=0, label=label)

    def _beyond(self, wall: Face) -> tuple[str, str]:
        """The colour and the name of where the plane has passed a wall that faces the camera."""
        viewed = self.raster.axes[2]
        is_upper = wall.plane.normal[viewed] < 0
        colour = PAST_THE_UPPER if is_upper else PAST_THE_LOWER
        if viewed == 1:
            return colour, "Above the ceiling" if is_upper else "Below the floor"
        place = lengths.place(wall.plane.point[viewed])
        return colour, f"Behind the wall at ${'xyz'[viewed]}$ = {place}"

    @cached_property
    def _box(self) -> Real:
        """It holds the picture, and reaches as far again on every side."""
        outline = self.raster.outline
        size = np.ptp(outline, axis=0).max()
        return np.array([outline.min(axis=0) - size, outline.max(axis=0) + size])

    def _shape(self, axes: Axes, key: str, shape: Shape) -> None:
        kind, plane = kind_of(shape, self.scene), self.raster.plane
        polygons = solids.polygons_of(shape, self._box)
        if not polygons:
            return
        colour, edge = COLOURS[kind]
        cuts = self.camera.places(np.vstack([solids.cut_lines(one, plane) for one in polygons]))
        places = self.camera.places(np.vstack(polygons))
        if not isinstance(shape, Face):
            places = solids.hull(cuts.reshape(-1, 2) if len(cuts) else places)
        lies_in_it = not solids.heights_over(plane, np.vstack(polygons)).any()
        if lies_in_it or (len(cuts) and not isinstance(shape, Face)):
            axes.fill(*places.T, fc=colour, ec=edge, lw=0.8, label=kind)
        elif len(cuts):
            stroke = [withStroke(linewidth=2.6, foreground=edge)]
            for ends in cuts:
                axes.plot(*ends.T, color=colour, lw=1.6, path_effects=stroke, label=kind)
            places = cuts.reshape(-1, 2)
        else:
            boards.dotted(axes, places, f"{kind}, beside this plane", colour, edge)
        if 1 < len(self.scene.shapes) <= overlay.MOST_NUMBERED:
            boards.name(axes, short_name(key), places[top_corner(places)])

    def _zones(self, axes: Axes) -> None:
        for bounds in self.scene.zone_bounds:
            corners = solids.corners_of(bounds)
            outline = solids.hull(self.camera.places(corners))
            look: Arguments = {"marker": "x" if len(outline) == 1 else ""} | overlay.ZONE
            axes.plot(*outline.T, label=f"Keep-out zone{self._projected(corners)}", **look)

    def _array(self, axes: Axes) -> None:
        scene, plane = self.scene, self.raster.plane
        if not self._shows(scene.centre):
            return
        label, heights = "Array", solids.heights_over(plane, scene.elements)
        places = self.camera.places(evenly(scene.elements, overlay.MOST_DOTS))
        look: Arguments = {"ls": "none", "ms": 4, "mfc": overlay.ARRAY_COLOUR, "mew": 0}
        if heights.min() > 0 or heights.max() < 0:
            distance = float(abs(plane.heights(scene.centre)))
            label += f", {lengths.in_words(distance, 3)} off this plane"
            # Seen face on, its elements would hide the map.
            places = solids.hull(self.camera.places(scene.elements))
            look |= {"ls": "-", "c": overlay.ARRAY_COLOUR, "lw": 0.8, "ms": 3, "markevery": [0]}
        normal = np.array(scene.pose.normal)
        if tilt := facing.tilt_in_words(normal):
            label += f", facing {tilt}"
        is_whole = all(map(self._shows, scene.elements[[0, -1]]))
        axes.plot(*places.T, marker="o", zorder=5, clip_on=not is_whole, label=label, **look)
        self._arrow(axes, scene.centre, normal, overlay.ARRAY_COLOUR, "Array's axis")

    def _arrow(self, axes: Axes, start: Real, direction: Real, colour: str, label: str) -> None:
        if self._shows(start):
            order = [self.camera.up, self.raster.axes[2], self.camera.across]
            facing.arrow(axes, start[order], direction[order], colour, label)

    def _shows(self, point: Real) -> bool:
        place, slack = self.camera.places(point), np.ptp(self.limits, axis=0) / 50
        return bool(((self.limits[0] - slack <= place) & (place <= self.limits[1] + slack)).all())
