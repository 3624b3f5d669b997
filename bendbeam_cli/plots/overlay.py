"""What is drawn over a map. On a field map z runs across and x up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.physics.geometry.raster import IN_THE_PLANE
from bendbeam_cli.plots import boards, circles, facing, lengths, rooms, screens, served, weights
from bendbeam_cli.results import Run

PATH_COLOUR, ZONE_COLOUR, MOVED_COLOUR = "#4DD9FF", "#C4CCFF", "#7FB8E6"
ARRAY_COLOUR = "#00B050"
MOST_DOTS = 2000
# Past this many users, their numbers and full-sized marks would hide the map.
MOST_NUMBERED = 12
# The part of the map's height below which a receiver hides behind its user's mark.
LEAST_RECEIVER = 0.04
# The part of a map by which the outline of an obstacle's range stands off, so a screen's has width.
STAND_OFF = 0.012
OFF_THE_PLANE = "User off this plane; any fill is its own power"
ZONE: dict[str, Any] = {
    "color": ZONE_COLOUR,
    "lw": 1.4,
    "ms": 4,
    "mew": 1.2,
    "path_effects": [withStroke(linewidth=2.6, foreground="black")],
}
TRAJECTORY: dict[str, Any] = {
    "color": PATH_COLOUR,
    "lw": 0.8,
    "dashes": (5, 4),
    "path_effects": [withStroke(linewidth=1.5, foreground="#00303F")],
}


def scene(axes: Axes, run: Run, up: str = "x") -> None:
    """All but the `users`, on a field map whose limits are set."""
    movements(axes, run)
    obstacles(axes, run)
    rooms.walls(axes, run)
    boards.on_a_map(axes, run)
    zones(axes, run)
    trajectory(axes, run)
    array(axes, run)
    if up == "x":
        receivers(axes, run)
    horns(axes, run)
    numbers(axes, run)


def obstacles(axes: Axes, run: Run) -> None:
    low, high = axes.get_ylim()
    if run.screens is not None:
        screens.cuts(axes, run)
    shorter_side = min(np.ptp(axes.get_xlim()), high - low)
    for index, stored in enumerate(run.obstacles):
        if run.screens is not None and not screens.is_a_body(stored):
            continue
        outline = circles.smoothed(stored, shorter_side)
        across = np.clip(outline[:, 0], 2 * low - high, 2 * high - low)
        sheet = run.transmissions is not None and run.transmissions[index]
        edge, label = (screens.SHEET, "Sheet") if sheet else ("0.75", "Obstacle")
        axes.fill(outline[:, 1], across, facecolor="0.6", edgecolor=edge, lw=1.2, label=label)


def movements(axes: Axes, run: Run) -> None:
    """Where obstacles and targets are in the uncertain scenes."""
    if run.moved_obstacles is not None:
        _obstacle_range(axes, run.moved_obstacles)
    if run.point_scenes is not None:
        first = run.points[run.point_scenes == 0]
        places = np.unique(run.points[:, [2, 0]], axis=0)
        alike = np.ptp(places, axis=0) == np.ptp(first[:, [2, 0]], axis=0)
        if not alike.all():
            some = places[:: len(places) // MOST_DOTS + 1]
            axes.plot(
                *some.T,
                "o",
                ms=1.8,
                mew=0.3,
                mec="black",
                mfc=PATH_COLOUR,
                label="Other scenes' targets",
            )


def _obstacle_range(axes: Axes, outlines: Real) -> None:
    """Only the edge of all that the obstacles cover in any scene, so that the field shows."""
    import shapely

    low, high = axes.get_ylim()
    sides = np.array([np.ptp(axes.get_xlim()), high - low])
    parts = []
    for stored in np.split(outlines, np.flatnonzero(np.isnan(outlines[:, 1])) + 1)[:-1]:
        x, z = circles.smoothed(stored[:-1], sides.min()).T
        parts.append(np.column_stack([z, np.clip(x, 2 * low - high, 2 * high - low)]) / sides)
    rings = [shapely.LineString([*part, part[0]]).buffer(STAND_OFF) for part in parts]
    edge = [withStroke(linewidth=1.3, foreground="black")]
    look: dict[str, Any] = {"c": MOVED_COLOUR, "lw": 0.8, "dashes": (2, 1.5), "path_effects": edge}
    for area in shapely.get_parts(shapely.union_all(rings)):
        axes.plot(*(area.exterior.coords * sides).T, label="Obstacle's range", **look)


def zones(axes: Axes, run: Run) -> None:
    every = [some[:MOST_DOTS] for some in (run.zones, run.moved_zones) if some is not None]
    for bounds in np.vstack(every) if every else ():
        z, x = bounds[[0, 1, 1, 0, 0], 2], bounds[[0, 0, 1, 1, 0], 0]
        point = not np.ptp(bounds, axis=0).any()
        axes.plot(z, x, marker="x" if point else "", label="Keep-out zone", **ZONE)


def trajectory(axes: Axes, run: Run) -> None:
    if run.path_points is None:
        return
    path = run.path_points[:: len(run.path_points) // 2000 + 1]
    label = f"Trajectory{_projected(run, run.path_points)}"
    axes.plot(path[:, 2], path[:, 0], label=label, **TRAJECTORY)


def array(axes: Axes, run: Run) -> None:
    plate = any(beam.thickness is not None for beam in run.schemes.values())
    draw = _array_anywhere if facing.goes_any_way(run) else _array_at_the_origin
    draw(axes, run, "Plate" if plate else "Array")


def _array_anywhere(axes: Axes, run: Run, name: str) -> None:
    """Its elements as they are seen from above, and an arrow for the way that it faces."""
    centre = (run.positions.min(axis=0) + run.positions.max(axis=0)) / 2
    if not _is_on_the_map(axes, centre):
        return
    above = centre[1] - (run.field_height or 0)
    label, direction = name, facing.of_the_array(run)
    # The plane may miss the centre, and still pass through the array.
    if abs(above) > np.ptp(run.positions[:, 1]) / 2 + IN_THE_PLANE:
        side = "above" if above > 0 else "below"
        label += f", {lengths.in_words(abs(above), 3)} {side} this plane"
    if tilt := facing.tilt_in_words(direction):
        label += f", facing {tilt}"
    dots = np.unique(run.positions[:, [2, 0]], axis=0)
    dots = dots[:: len(dots) // MOST_DOTS + 1]
    axes.plot(*dots.T, "o", ms=4, mfc=ARRAY_COLOUR, mew=0, zorder=5, clip_on=False, label=label)
    facing.arrow(axes, centre, direction, ARRAY_COLOUR, f"{name}'s axis")


def _array_at_the_origin(axes: Axes, run: Run, name: str) -> None:
    """A bar; or, where its elements leave the plane z = 0 or have gaps, a dot for each."""
    near, far = axes.get_xlim()
    if not near <= 0 <= far:
        return
    x, _, z = run.positions.T
    look: dict[str, Any] = {"zorder": 5, "label": name}
    if z.any() or (not weights.is_panel(run) and len(weights.gaps(run.positions[x.argsort()]))):
        dots = np.unique(np.column_stack([z, x]), axis=0)
        dots = dots[dots[:, 1] == np.clip(dots[:, 1], *axes.get_ylim())]
        dots = dots[:: len(dots) // MOST_DOTS + 1]
        axes.plot(*dots.T, "o", ms=2.6, mfc=ARRAY_COLOUR, mew=0, clip_on=False, **look)
    else:
        ends = np.clip([x.min(), x.max()], *axes.get_ylim())
        axes.plot([0, 0], ends, c=ARRAY_COLOUR, lw=3, solid_capstyle="butt", clip_on=False, **look)


def receivers(axes: Axes, run: Run) -> None:
    """To scale, at the users that are points. On a range it could be anywhere."""
    offsets = run.receiver_offsets
    if offsets is None or np.ptp(offsets) < LEAST_RECEIVER * np.ptp(axes.get_ylim()):
        return
    for x, _, z in _points(run):
        axes.plot(
            [z, z],
            x + offsets[[0, -1]],
            color=PATH_COLOUR,
            lw=2,
            solid_capstyle="butt",
            path_effects=[withStroke(linewidth=3, foreground="black")],
            label="Receiver",
        )


def horns(axes: Axes, run: Run) -> None:
    """The way that the horn faces at the middle of each user, unless arrows would hide the map."""
    places = served.bounds(run).mean(axis=1)
    if run.horn_look_at is None or len(places) > MOST_NUMBERED:
        return
    for place in places:
        if _is_on_the_map(axes, place):
            facing.arrow(axes, place, run.horn_look_at - place, PATH_COLOUR, "Horn's axis")


def users(axes: Axes, run: Run, powers: Real | None, image: AxesImage) -> None:
    """One that is off the map's plane shows its own of the `powers` (U,)."""
    bounds, height = served.bounds(run), run.field_height or 0
    is_off = (bounds[:, 0, 1] > height + IN_THE_PLANE) | (bounds[:, 1, 1] < height - IN_THE_PLANE)
    is_range = np.ptp(bounds[..., ::2], axis=1).any(axis=1)
    points = bounds[~is_range & ~is_off, 0]
    if len(points):
        size = 4 if len(points) <= MOST_NUMBERED else max(1.5, 14 / np.sqrt(len(points)))
        mark(axes, points[:, 2], points[:, 0], "User", size)
    for corners in bounds[is_range]:
        z, x = corners[[0, 1, 1, 0, 0], 2], corners[[0, 0, 1, 1, 0], 0]
        outline(axes, z, x, f"User's range{_projected(run, corners)}")
    places = bounds[is_off].mean(axis=1)[:, [2, 0]]
    users_off_the_plane(axes, places, None if powers is None else powers[is_off], image)


def users_off_the_plane(axes: Axes, places: Real, powers: Real | None, image: AxesImage) -> None:
    """The colours round such a user are not what it gets. So each of the `places` (U, 2) has a
    diamond in the colour of that user's own power, or an empty one without any `powers`."""
    if not axes.viewLim.count_contains(places):
        return
    size = 7 if len(places) <= MOST_NUMBERED else max(2.5, 24 / np.sqrt(len(places)))
    floor = image.get_clim()[0] - 1
    fills: Any = "none" if powers is None else image.to_rgba(np.maximum(db(powers), floor))
    look: dict[str, Any] = {"marker": "D", "s": size**2, "zorder": 6}
    axes.scatter(*places.T, fc="none", ec="black", lw=2, **look)
    axes.scatter(*places.T, fc=fills, ec="white", lw=0.9, **look)
    axes.plot([], [], "D", mfc="white", mec="black", ms=4, label=OFF_THE_PLANE)


def numbers(axes: Axes, run: Run) -> None:
    bounds = served.bounds(run)
    for user, (low, high) in enumerate(bounds if 1 < len(bounds) <= MOST_NUMBERED else ()):
        user_number(axes, user, np.array([low[2], (low[0] + high[0]) / 2]))


def user_number(axes: Axes, user: int, place: Real) -> None:
    axes.annotate(
        str(user),
        tuple(place),
        xytext=(-5, -0.5),
        textcoords="offset points",
        ha="right",
        va="center",
        color="white",
        fontweight="bold",
        zorder=7,
        path_effects=[withStroke(linewidth=1.6, foreground="black")],
    )


def mark(axes: Axes, across: Real, up: Real, label: str, size: float = 4) -> None:
    axes.plot(across, up, "o", mfc="white", mec="black", mew=0.15 * size, ms=size, label=label)


def outline(axes: Axes, across: Real, up: Real, label: str) -> None:
    edge = [withStroke(linewidth=2.2, foreground="black")]
    axes.plot(across, up, color="white", lw=1.1, path_effects=edge, label=label)


def _points(run: Run) -> Real:
    """The users that are points on a field map."""
    bounds = served.bounds(run)
    return np.asarray(bounds[~np.ptp(bounds[..., ::2], axis=1).any(axis=1), 0])


def _projected(run: Run, points: Real) -> str:
    return ", projected on this plane" if (points[:, 1] != (run.field_height or 0)).any() else ""


def _is_on_the_map(axes: Axes, point: Real) -> bool:
    (near, far), (low, high) = axes.get_xlim(), axes.get_ylim()
    return bool(near <= point[2] <= far and low <= point[0] <= high)
