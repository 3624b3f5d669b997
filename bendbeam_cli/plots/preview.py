"""A scene from above, from the side and in perspective, with its strongest rays.

Nothing is solved or checked, so a scene that a run would refuse is drawn too.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.shape import FAR
from bendbeam_cli.plots import lengths, served, solids, style
from bendbeam_cli.plots.cameras import AlongAnAxis, Camera, Perspective, stretches
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.plots.scenery import Scenery
from bendbeam_cli.results import Run
from bendbeam_cli.results.lengths import unit_for
from bendbeam_cli.scenes.rays import TracedRay, strongest_rays
from bendbeam_cli.scenes.scene import Scene

# The room round what is shown, as a part of its size.
MARGIN = 0.06
# Rays are traced to so many users. So many are drawn in all, but at least one for each user, and
# none that is so many dB under a user's strongest.
TRACED_USERS, MOST_RAYS, DEEPEST = 12, 5, 30
LEVELS = "A ray's level is roughly what the array delivers by that way alone, without diffraction."
# In inches: the width of a view along an axis, the greatest height of the two together, and what
# their titles and labels take.
WIDTH, TALLEST, TEXTS = 2.9, 3.9, 1.25


@lru_cache(maxsize=1)
def rays_to_users(scene: Scene) -> list[list[TracedRay]]:
    """All that reach the middle of each of the first users. Two figures need them."""
    return strongest_rays(scene, scene.user_centres[:TRACED_USERS])


@dataclass(frozen=True, eq=False)
class Preview:
    scene: Scene
    path: Points
    """The trajectory, if there is one. A route is known only after a run."""

    @cached_property
    def rays(self) -> list[list[TracedRay]]:
        return rays_to_users(self.scene)

    @property
    def shown_rays(self) -> list[list[TracedRay]]:
        most = max(MOST_RAYS // len(self.rays), 1)
        least = 10 ** (-DEEPEST / 10)
        return [
            [one for one in own[:most] if one.power > least * own[0].power] for own in self.rays
        ]

    @cached_property
    def box(self) -> Real:
        """It holds everything, however far off, so that a wrong unit shows."""
        scene = self.scene
        things = [scene.elements, self.path, scene.window.places, scene.room.bounds]
        things += [shape.bounds for shape in (*scene.shapes.values(), *scene.moved_obstacles)]
        things += [plane.bounds() for plane in scene.scenario.planes.values()]
        places = np.vstack(things)
        places = np.where(np.abs(places) < FAR / 2, places, np.nan)
        box = np.array([np.nanmin(places, axis=0), np.nanmax(places, axis=0)])
        sides = np.ptp(box, axis=0)
        # A flat scene takes its height from its width, and a straight one from its length.
        room = np.where(sides > 0, MARGIN * sides, np.median(sides) / 2 or sides.max() / 4)
        room = np.where(sides > 0, np.maximum(room, MARGIN * np.median(sides) / 2), room)
        return np.asarray(box + np.outer([-1, 1], np.maximum(room, scene.scenario.wavelength)))

    @cached_property
    def interior(self) -> Real:
        """The part of the `box` between the walls."""
        return np.asarray(np.clip(self.box, *self.scene.room.bounds))

    def remarks(self) -> list[str]:
        """What is amiss, in sentences."""
        scene, found = self.scene, []
        for user, (bounds, rays) in enumerate(zip(scene.user_bounds, self.rays, strict=False)):
            if not scene.room.holds(bounds).all():
                found.append(f"User {user} is behind a wall.")
            elif not rays and scene.pose.to_own(bounds)[:, 2].max() <= 0:
                found.append(f"User {user} is behind the array, and no ray reaches it.")
            elif not rays:
                found.append(f"No ray reaches user {user}.")
        for key, shape in scene.shapes.items():
            low, high = np.clip(shape.bounds, *scene.room.bounds)
            is_cut_off = (np.ptp([low, high], axis=0) == 0) & (low != shape.bounds).all(axis=0)
            if is_cut_off.any():
                found.append(f"{key} is behind a wall.")
        if len(scene.user_centres) > TRACED_USERS:
            found.append(f"Rays are traced to the first {TRACED_USERS} users.")
        return found


def run_figure(run: Run, styles: LineStyles) -> Figure:
    return scene_figure(run.name, served.scene_of(run), run.path_points, styles)


def scene_figure(title: str, scene: Scene, path: Points | None, styles: LineStyles) -> Figure:
    """`path` is the trajectory of a result, or None for that of the scenario."""
    preview = Preview(scene, scene.path_outline if path is None else path)
    box, stretch = preview.box, stretches(preview.box)
    x, y, z = np.ptp(box, axis=0) * stretch
    height = min(WIDTH * (x + y) / z, TALLEST)
    figure = style.blank(title, height + TEXTS, wide=True)
    grid = figure.add_gridspec(2, 2, height_ratios=[x, y], width_ratios=[1, 1.15])
    above, side, oblique = (
        figure.add_subplot(cell) for cell in (grid[0, 0], grid[1, 0], grid[:, 1])
    )
    for axes, name, up in ((above, "From above", 0), (side, "From the side", 1)):
        axes.set(title=name, xlim=box[:, 2], ylim=box[:, up], aspect=stretch[up] / stretch[2])
        style.few_ticks(axes, 6 if height * z / (x + y) > WIDTH / 2 else 3)
        _scenery(axes, AlongAnAxis(2, up), preview).fill_behind_the_walls()
    above.tick_params(labelbottom=False)
    unit = lengths.rescale_maps([above, side])
    above.set_ylabel(styles.axis("x", unit))
    side.set(xlabel=styles.axis("z", unit), ylabel=styles.axis("y", unit))
    _in_perspective(oblique, preview, styles)
    if (stretch > 1).any():
        style.note(oblique, "Axes not to the same scale")
    notes = [*preview.remarks(), *[LEVELS] * any(preview.rays)]
    style.legend(figure, [above, side, oblique], " ".join(notes))
    return figure


def _scenery(axes: Axes, camera: Camera, preview: Preview) -> Scenery:
    """Draw all that the three views have in common."""
    scenery = Scenery(axes, camera, preview.scene, preview.box)
    scenery.shapes()
    scenery.planes()
    scenery.zones()
    scenery.array()
    scenery.targets(preview.path)
    scenery.direct_ways(preview.rays)
    scenery.rays(preview.shown_rays)
    return scenery


def _in_perspective(axes: Axes, preview: Preview, styles: LineStyles) -> None:
    scene = preview.scene
    camera = Perspective.across(preview.box, scene.user_centres[0] - scene.centre)
    places = camera.places(solids.corners_of(preview.box))
    ends = np.array([places.min(axis=0), places.max(axis=0)])
    axes.set(title="In perspective", xlim=ends[:, 0], ylim=ends[:, 1], aspect="equal")
    axes.set(xticks=[], yticks=[], frame_on=False)
    scenery = _scenery(axes, camera, preview)
    scenery.far_walls(preview.interior)
    # Beside a user who is far outside it, the room may be too small to carry the numbers.
    ruled = preview.interior if scene.room.holds(scene.user_centres).all() else preview.box
    scenery.plumb_lines(ruled[0, 1])
    unit = unit_for(preview.box)
    scenery.rulers(ruled, camera.side, [styles.axis(name, unit.name) for name in "xyz"], unit)
