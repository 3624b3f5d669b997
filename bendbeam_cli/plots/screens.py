"""Screens that end along y: their cut by a map's plane, and the view from the array.

Endless bodies may stand among them. A result holds the front of each as if it were a screen.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Points, Real, db
from bendbeam_cli.physics.geometry.shape import FAR
from bendbeam_cli.plots import facing, lengths, served, style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

OPAQUE, SHEET = "0.6", "#8FD3C1"
# The room round what the view shows, as a part of its size.
MARGIN = 0.15


def faces(run: Run) -> list[tuple[Points, complex]]:
    """Each screen's corners, and its transmission."""
    assert run.screens is not None
    parts = np.split(run.screens, np.flatnonzero(np.isnan(run.screens[:, 0])) + 1)[:-1]
    through = np.zeros(len(parts)) if run.transmissions is None else run.transmissions
    return [(part[:-1], complex(own)) for part, own in zip(parts, through, strict=True)]


def is_a_body(outline: Real) -> bool:
    """Whether an obstacle has depth, from its outline's rows of x and z."""
    return bool(np.ptp(outline[:, 1]))


def turned(run: Run) -> Run:
    """With x and y exchanged, so that its field map is the y–z cut through the array's centre."""
    centre = np.array([(run.positions[:, 0].min() + run.positions[:, 0].max()) / 2, 0, 0])
    keys = "positions", "points", "users", "path_points", "path_samples", "zones", "moved_zones"
    places = {key: getattr(run, key) for key in (*keys, "screens", "boards", "horn_look_at")}
    moved = {key: (own - centre)[..., [1, 0, 2]] for key, own in places.items() if own is not None}
    schemes = {
        name: replace(beam, field=beam.side_field, field_samples=beam.side_samples)
        for name, beam in run.schemes.items()
    }
    if run.walls is not None:
        moved["walls"] = (run.walls - centre)[:, [1, 0, 2]]
    moved["obstacles"] = [_from_the_side(outline, centre[0]) for outline in run.obstacles]
    return replace(run, schemes=schemes, field_x=run.field_y, moved_obstacles=None, **moved)


def _from_the_side(outline: Real, x: float) -> Real:
    """y and z round an endless body's cut by the plane at this `x`. A screen, or a body that the
    plane misses, is left with no depth."""
    import shapely

    near = far = outline[:, 1].min()
    if is_a_body(outline) and outline[:, 0].min() <= x <= outline[:, 0].max():
        line = shapely.LineString([(x, near), (x, outline[:, 1].max())])
        _, near, _, far = (shapely.Polygon(np.clip(outline, -FAR, FAR)) & line).bounds
    return np.array([[-FAR, near], [FAR, near], [FAR, far], [-FAR, far]])


def cuts(axes: Axes, run: Run) -> None:
    """On a field map: solid where a screen crosses its plane, and dotted beside it."""
    import shapely

    height, (low, high) = run.field_height or 0, axes.get_ylim()
    plane = shapely.LineString([(-2 * FAR, height), (2 * FAR, height)])
    for (corners, through), outline in zip(faces(run), run.obstacles, strict=True):
        if is_a_body(outline):
            continue
        z, whole = corners[[0, 0], 2], np.clip(corners[:, 0], low, high)
        look: dict[str, Any] = {"color": SHEET if through else "0.75", "solid_capstyle": "butt"}
        cut = shapely.get_parts(shapely.Polygon(corners[:, :2]) & plane)
        spans = [np.clip(part.bounds[::2], low, high) for part in cut if part.length]
        for span in spans:
            axes.plot(z, span, lw=2, label="Sheet" if through else "Obstacle", **look)
        if sum(map(np.ptp, spans)) < 0.99 * np.ptp(whole):
            ends = [whole.min(), whole.max()]
            axes.plot(z, ends, ":", lw=1, label="Obstacle, beside this plane", **look)


def why_no_view(run: Run) -> str | None:
    """The reason why `view_figure` would mislead, if there is one."""
    if facing.is_posed(run):
        return "it looks along +z from the origin, and this array has a pose"
    if run.boards is not None:
        return "it shows only obstacles, and this scene has boards"
    if served.bounds(run)[..., 2].min() <= 0:
        return "it looks along +z, and a user is behind the array"
    return None


def view_figure(run: Run, styles: LineStyles) -> Figure:
    """In perspective from the array's centre, at the scale of the first user's depth."""
    eye = (run.positions.min(axis=0) + run.positions.max(axis=0)) / 2
    bounds = served.bounds(run)
    depth = bounds[0, :, 2].mean()

    def seen(points: Points) -> Real:
        scale = (depth - eye[2]) / np.maximum(points[:, 2:] - eye[2], 1e-9)
        return np.asarray(eye[:2] + (points - eye)[:, :2] * scale)

    figure, ((axes,),) = style.panels(run.name, 1, 1, 2.9)
    screens = sorted(_in_sight(run, eye), key=lambda face: -face[0][:, 2].min())
    ends = [np.where(np.abs(corners) < FAR, corners, np.nan) for corners, _ in screens]
    shown = np.vstack([run.positions[:, :2], seen(np.vstack([*bounds, *ends]))])
    low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
    low, high = (low + high) / 2 + np.array([[-1], [1]]) * (0.5 + MARGIN) * (high - low).max()
    for corners, through in screens:
        loss = f", {-db(abs(through) ** 2):.1f} dB of loss" if through else ""
        place = lengths.place(corners[:, 2].min())
        label = f"{'Sheet' if through else 'Obstacle'} at $z$ = {place}{loss}"
        outline = np.clip(seen(corners), 2 * low - high, 2 * high - low)
        look: dict[str, Any] = {"fc": SHEET if through else OPAQUE, "ec": "black", "lw": 0.6}
        axes.fill(*outline.T, alpha=0.7, label=label, **look)
    if run.path_points is not None:
        path = run.path_points[run.path_points[:, 2] > depth / 20]
        axes.plot(*seen(path).T, color="#0072B2", lw=0.8, dashes=(5, 4), label="Trajectory")
    for corners in bounds:
        places = seen(np.vstack([_rectangle(corners), corners]))
        axes.plot(*places.T, color="black", lw=0.8)
        axes.plot(*places[-2:].mean(axis=0), "o", mfc="white", mec="black", ms=4, label="User")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    unit = lengths.rescale_maps([axes])
    axes.set_xlabel(f"{styles.axis('x', unit)}, as seen at $z$ = {lengths.place(depth)}")
    axes.set_ylabel(styles.axis("y", unit))
    axes.set_title("Seen from the array's centre")
    style.legend(figure, [axes])
    return figure


def _in_sight(run: Run, eye: Real) -> list[tuple[Points, complex]]:
    """The `faces` that lie ahead of the `eye` (3,). A body's is between the two edges that hide all
    the rest of it."""
    found = []
    for (corners, through), outline in zip(faces(run), run.obstacles, strict=True):
        x, z = np.clip(outline, -FAR, FAR).T
        if z.max() <= eye[2]:
            continue
        if is_a_body(outline):
            bearings = np.arctan2(x - eye[0], np.maximum(z - eye[2], 0))
            left, right = bearings.argmin(), bearings.argmax()
            edges = [left, right, right, left]
            found.append((np.column_stack([x[edges], [-FAR, -FAR, FAR, FAR], z[edges]]), through))
        else:
            found.append((corners, through))
    return found


def _rectangle(corners: Real) -> Points:
    """The closed outline of the front face of the box between two corners."""
    x, y = corners[[0, 1, 1, 0, 0], 0], corners[[0, 0, 1, 1, 0], 1]
    return np.column_stack([x, y, np.full(5, corners[0, 2])])
