"""Draws each kind of thing in a scene, as a camera sees it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import Points, Real, db, evenly
from bendbeam_cli.physics.channel.antennas import Horn
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.room import Image
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.plots import lengths, line_styles, solids
from bendbeam_cli.plots.cameras import Camera, stretches
from bendbeam_cli.plots.labels import numbers
from bendbeam_cli.plots.line_styles import Arguments
from bendbeam_cli.plots.overlay import ARRAY_COLOUR, MOST_NUMBERED
from bendbeam_cli.plots.rooms import WALL_COLOUR
from bendbeam_cli.results.lengths import LengthUnit
from bendbeam_cli.scenario.model import spellings_of
from bendbeam_cli.scenes.rays import TracedRay
from bendbeam_cli.scenes.scene import Scene

# By a shape's name in the legend: its colour, and that of its edge.
COLOURS = {
    "Reflecting board": ("#5AA5FF", "#14304D"),
    "Absorber": ("0.25", "black"),
    "Sheet": ("#8FD3C1", "#2B6B5A"),
    "Obstacle": ("0.6", "0.3"),
}
RAY_COLOURS = line_styles.RED, line_styles.SAND, line_styles.PINK, line_styles.WINE, "#8A5A2B"
HORN_COLOUR, ZONE_COLOUR, PLANE_COLOUR = line_styles.BLUE, "#B00020", "#6A51A3"
# An arrow's length, as a part of the scene's longest side.
ARROW = 0.16
# The part of a picture's height that a name needs above its thing.
HEADROOM = 0.16
# Of the array's elements, and of the things of the uncertain scenes.
MOST_DOTS, MOST_MOVED = 200, 30
# What lies over what. Shapes take the range from 1 to 2, by their depth.
WALLS, SHAPES, LINES, MARKS, TEXTS = 0.5, 1, 3, 4, 5


def kind_of(shape: Shape, scene: Scene) -> str:
    """Its name in a legend."""
    if shape in scene.room.boards:
        return "Reflecting board" if shape.surface.reflects else "Absorber"
    return "Sheet" if shape.surface.transmits else "Obstacle"


def short_name(key: str) -> str:
    """`boards.2` as B2, and `obstacles.0` as Ob0."""
    return key.replace("boards.", "B").replace("obstacles.", "Ob")


def top_corner(places: Real) -> int:
    """Where a shape with these corners (K, 2) gets its name: the highest, and of such the left."""
    return int(np.lexsort([places[:, 0], -places[:, 1].round(4)])[0])


def way_in_words(image: Image) -> str:
    """As in "by B1 and y = 0 m"."""
    names = []
    for bounce in image.bounces:
        place = lengths.place(bounce.face.plane.point[bounce.axis])
        wall = f"${'xyz'[bounce.axis]}$ = {place}"
        names.append(wall if bounce.is_wall else short_name(bounce.name))
    return f"by {' and '.join(names)}" if names else "direct"


@dataclass(frozen=True, eq=False)
class Scenery:
    axes: Axes
    camera: Camera
    scene: Scene
    box: Real
    """What is shown. An endless thing ends there."""

    # The things

    def shapes(self) -> None:
        scene = self.scene
        depths = self.camera.depths(solids.corners_of(self.box))
        for key, shape in scene.shapes.items():
            kind = kind_of(shape, scene)
            face, edge = COLOURS[kind]
            corners = np.vstack([np.empty((0, 3)), *solids.polygons_of(shape, self._extent(shape))])
            if not len(corners):
                continue
            nearness = (depths.max() - self.camera.depths(corners).mean()) / np.ptp(depths)
            look: Arguments = {"fc": (face, 0.6), "ec": edge, "lw": 1.2, "label": kind}
            self.axes.fill(*self._silhouette(shape, corners).T, zorder=SHAPES + nearness, **look)
            if len(scene.shapes) <= MOST_NUMBERED:
                top = corners[top_corner(self.camera.places(corners))]
                self._name(short_name(key), top, edge)
        for shape in evenly(np.array(scene.moved_obstacles), MOST_MOVED):
            for polygon in solids.polygons_of(shape, self._extent(shape))[:1]:
                label = "Obstacle in other scenes"
                self._line(np.vstack([polygon, polygon[0]]), c="0.7", lw=0.5, zorder=1, label=label)

    def _extent(self, shape: Shape) -> Real:
        """An endless shape ends at the walls. Any other is shown even where it passes one."""
        return np.where(
            np.isinf(shape.bounds), np.clip(self.box, *self.scene.room.bounds), self.box
        )

    def _silhouette(self, shape: Shape, corners: Points) -> Real:
        places = self.camera.places(corners)
        return places if isinstance(shape, Face) else solids.hull(places)

    def planes(self) -> None:
        for name, plane in self.scene.scenario.planes.items():
            look: Arguments = {"c": PLANE_COLOUR, "lw": 0.7, "dashes": (6, 2)}
            self._box(plane.bounds(), label="Mapped plane", **look)
            typed = spellings_of(self.scene.scenario).plane(name)
            self._text(typed, plane.bounds()[1], (-3, -5), PLANE_COLOUR, ha="right")

    def zones(self) -> None:
        for bounds in self.scene.zone_bounds:
            look: Arguments = {"c": ZONE_COLOUR, "lw": 1, "label": "Keep-out zone"}
            self._box(bounds, **look)
            if not np.ptp(self.camera.places(bounds), axis=0).any():
                self._line(bounds[:1], marker="x", ms=4, mew=1.1, **look)

    def array(self) -> None:
        scene = self.scene
        look: Arguments = {"ms": 3.5, "mew": 0, "mfc": ARRAY_COLOUR, "zorder": MARKS}
        outermost = scene.elements[[*scene.elements.argmin(axis=0), *scene.elements.argmax(axis=0)]]
        dots = np.vstack([outermost, np.random.default_rng(0).permutation(scene.elements)])
        if len(scene.elements) > MOST_DOTS and scene.scenario.array.rows > 1:
            # A few of a panel's elements would look like a sparse array, so it is filled in.
            outline = solids.hull(self.camera.places(scene.elements))
            self.axes.fill(*outline.T, fc=(ARRAY_COLOUR, 0.6), ec=ARRAY_COLOUR, lw=2, zorder=MARKS)
            dots = scene.centre[None]
        self._line(dots[:MOST_DOTS], marker="s", ls="none", label="Array", **look)
        # A user straight ahead would hide a smaller mark.
        self._line(scene.centre[None], marker="s", **look | {"ms": 6})
        self._arrow(scene.centre, np.array(scene.pose.normal), ARRAY_COLOUR, "Array's axis")

    def targets(self, path: Points) -> None:
        scene, centres = self.scene, self.scene.user_centres
        if len(path) > 1:
            self._line(evenly(path, 2000), c=HORN_COLOUR, lw=1, dashes=(5, 2), label="Trajectory")
        moved = np.vstack([one.user_centres for one in scene.listed])
        moved = moved[~(moved[:, None] == centres).all(axis=2).any(axis=1)]
        if len(moved):
            look: Arguments = {"marker": ".", "ls": "none", "c": "0.4", "ms": 1.5}
            self._line(evenly(moved, MOST_DOTS), label="User in other scenes", **look)
        for bounds in scene.user_bounds:
            self._box(bounds, c="black", lw=1, label="User's range")
        mark: Arguments = {"marker": "o", "ls": "none", "mfc": "white", "mec": "black", "ms": 4.5}
        self._line(centres, zorder=MARKS, label="User", **mark)
        for user, centre in enumerate(centres if len(centres) <= MOST_NUMBERED else ()):
            if len(centres) > 1:
                self._text(str(user), centre, (6, 4), "black")
            if isinstance(horn := scene.receiver.antenna, Horn):
                self._arrow(centre, horn.look_at - centre, HORN_COLOUR, "Horn's axis")

    # The rays

    def direct_ways(self, rays: list[list[TracedRay]]) -> None:
        """Those that bring nothing. `rays` are all that reach each user."""
        for centre, own in zip(self.scene.user_centres, rays, strict=False):
            if all(ray.image.bounces for ray in own):
                look: Arguments = {"c": "0.3", "lw": 0.7, "dashes": (1, 2)}
                ends = np.array([self.scene.centre, centre])
                self._line(ends, label="Direct line, with no ray", **look)

    def rays(self, rays: list[list[TracedRay]]) -> None:
        """Those to each user. While there are colours enough, each has its own entry."""
        every = [(user, ray) for user, own in enumerate(rays) for ray in own]
        for index, (user, ray) in enumerate(every):
            colour, label = RAY_COLOURS[0], "Each user's strongest ray"
            if len(every) <= len(RAY_COLOURS):
                name = f"Ray to user {user}," if len(rays) > 1 else "Ray,"
                level = f"{db(ray.power):.0f} dB".replace("-", "−")
                colour, label = RAY_COLOURS[index], f"{name} {way_in_words(ray.image)}: {level}"
            look: Arguments = {"c": colour, "lw": 1.3 if ray is rays[user][0] else 0.7}
            self._line(ray.corners, zorder=LINES - index / 100, label=label, **look)
            self._line(ray.corners[1:-1], marker="o", ls="none", ms=2.2, mew=0, mfc=colour)

    # The walls

    def fill_behind_the_walls(self) -> None:
        """For a camera along an axis, which leaves out the walls that face it."""
        corners = solids.corners_of(self.box)
        for wall in self.scene.room.walls:
            if np.ptp(self.camera.depths(np.outer([0, 1], wall.plane.normal))):
                continue
            heights = wall.plane.heights(corners)
            behind = corners - np.outer(np.maximum(heights, 0), wall.plane.normal)
            outline = solids.hull(self.camera.places(behind))
            self.axes.fill(*outline.T, fc=WALL_COLOUR, lw=0, zorder=WALLS, label="Wall")

    def far_walls(self, interior: Real) -> None:
        """In perspective. The near ones would hide the room, and so have only their edges."""
        for wall in self.scene.room.walls:
            for polygon in solids.polygons_of(wall, interior):
                middle = polygon.mean(axis=0)
                on_it, inside = self.camera.depths(middle + np.outer([0, 1], wall.plane.normal))
                face = (WALL_COLOUR, 0.45) if inside < on_it else "none"
                look: Arguments = {"fc": face, "ec": "#9A8668", "lw": 0.5, "zorder": WALLS}
                self.axes.fill(*self.camera.places(polygon).T, **look)

    def plumb_lines(self, floor: float) -> None:
        """From the array, the users and the boards down to this y, which tells how far each is."""
        scene = self.scene
        boards = [board.pose.origin for board in scene.room.boards[:MOST_NUMBERED]]
        for place in np.vstack([scene.centre, *scene.user_centres[:MOST_NUMBERED], *boards]):
            ends = np.array([place, [place[0], floor, place[2]]])
            look: Arguments = {"marker": "+", "markevery": [1], "ms": 3, "mew": 0.5}
            self._line(ends, c="0.45", lw=0.4, zorder=SHAPES, **look)

    def rulers(self, interior: Real, side: int, labels: list[str], unit: LengthUnit) -> None:
        """In perspective from this `side`: numbers along three outer edges of the `interior`."""
        self._box(interior, c="0.8", lw=0.4, zorder=WALLS / 2)
        middle = self.camera.places(interior.mean(axis=0))
        # For each axis, the sides of the box that meet in its edge.
        for axis, sides in enumerate([(0, 0, side), (1, 0, side), (0, 0, 0)]):
            ends = np.tile(interior[sides, range(3)], (2, 1))
            ends[:, axis] = interior[:, axis]
            start, end = self.camera.places(ends)
            outwards = (end - start)[::-1] * [1, -1] / np.linalg.norm(end - start)
            outwards *= np.sign(outwards @ (start - middle))
            ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*interior[:, axis]))
            # The edge of x meets both others, whose numbers would run into its own.
            spare = np.ptp(interior[:, axis]) * (0.1 if axis == 0 else 0) * np.array([1, -1])
            ticks = ticks[ticks == np.clip(ticks, *(interior[:, axis] + spare))].round(12) + 0.0
            for tick, text in zip(ticks, numbers(ticks * unit.per_metre), strict=True):
                place = np.where(np.arange(3) == axis, tick, ends[0])
                self._line(place[None], marker=".", ms=1.2, c="0.3")
                self._text(text, place, outwards * (6 + len(text)), "0.25")
            self._text(labels[axis], ends.mean(axis=0), outwards * [30, 21], "black")

    # Strokes

    def _line(self, points: Points, **look: Any) -> None:
        look.setdefault("zorder", LINES)
        self.axes.plot(*self.camera.places(points).T, **look)

    def _box(self, box: Real, **look: Any) -> None:
        """Edges that hide each other are drawn once, so that their dashes show."""
        edges = np.unique(self.camera.places(solids.edges_of(box)), axis=0)
        look.setdefault("zorder", LINES - 0.5)
        for edge in edges:
            self.axes.plot(*edge.T, **look)

    def _arrow(self, start: Real, direction: Real, colour: str, label: str) -> None:
        """It is foreshortened, and one that points along the view is left out."""
        drawn = direction * stretches(self.box)
        if not drawn.any():
            return
        step = direction * ARROW * np.ptp(self.box, axis=0).max() / np.linalg.norm(drawn)
        tail, head = self.camera.places(np.array([start, start + step]))
        sides = np.ptp([self.axes.get_xlim(), self.axes.get_ylim()], axis=1)
        if np.linalg.norm((head - tail) / sides) < ARROW / 10:
            return
        shape = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 8}
        self.axes.annotate(
            "",
            tuple(head),
            tuple(tail),
            arrowprops={"color": colour, "lw": 1.4} | shape,
            annotation_clip=False,
            in_layout=False,
            zorder=MARKS - 0.1,
        )
        # A legend takes no arrow, so a line with a head stands for it.
        self.axes.plot([], [], marker=">", c=colour, mfc=colour, ms=3, lw=1.4, label=label)

    def _name(self, text: str, point: Real, colour: str) -> None:
        """Above the `point`, unless that would cross the picture's frame."""
        low, high = self.axes.get_ylim()
        has_room = self.camera.places(point)[1] < high - HEADROOM * (high - low)
        if has_room or not self.axes.get_frame_on():
            self._text(text, point, (0, 5), colour)
        else:
            self._text(text, point, (-2, -6), colour, ha="right")

    def _text(self, text: str, point: Real, offset: Any, colour: str, ha: str = "center") -> None:
        """`offset` is in points."""
        self.axes.annotate(
            text,
            tuple(self.camera.places(point)),
            xytext=tuple(offset),
            textcoords="offset points",
            ha=ha,
            va="center",
            size="small",
            color=colour,
            zorder=TEXTS,
            annotation_clip=False,
            path_effects=[withStroke(linewidth=1.4, foreground="white")],
        )
