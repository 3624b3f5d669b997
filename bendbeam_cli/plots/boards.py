"""Boards on a picture: their cut by its plane, and their outline beside it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.raster import IN_THE_PLANE
from bendbeam_cli.plots.line_styles import Arguments
from bendbeam_cli.results import Run

# By whether a board reflects: its name in the legend, its colour, and that of its edge. One is
# light and one dark, so that they differ in grey too.
KINDS = {True: ("Reflecting board", "#5AA5FF", "#14304D"), False: ("Absorber", "0.25", "0.85")}
# Past this many boards, their numbers would hide the map.
MOST_NUMBERED = 12


def cut(corners: Points, axis: int, place: float) -> Points:
    """The points of a board's outline (4, 3) at which the coordinate `axis` equals `place`.

    They are the two ends of a line, or all corners if the board lies in that plane, or none.
    """
    heights = corners[:, axis] - place
    heights[np.abs(heights) < IN_THE_PLANE] = 0
    next_corners, next_heights = np.roll(corners, -1, axis=0), np.roll(heights, -1)
    crosses = heights * next_heights < 0
    shares = heights[crosses] / (heights - next_heights)[crosses]
    crossings = corners[crosses] + shares[:, None] * (next_corners - corners)[crosses]
    return np.vstack([corners[heights == 0], crossings])


def on_a_map(axes: Axes, run: Run) -> None:
    """Solid where a board crosses the plane of a field map, and dotted beside that plane."""
    for corners, reflects in _each(run):
        ends = cut(corners, 1, run.field_height or 0.0)
        if not _spans(ends[:, ::2], corners[:, ::2]):
            label, colour, edge = KINDS[reflects]
            dotted(axes, corners[:, [2, 0]], f"{label}, beside this plane", colour, edge)
        _in_the_plane(axes, ends[:, [2, 0]], reflects)
    if run.boards is not None and 1 < len(run.boards) <= MOST_NUMBERED:
        for index, corners in enumerate(run.boards):
            name(axes, f"B{index}", corners[corners[:, 0].argmax(), [2, 0]])


def on_a_section(axes: Axes, run: Run, depth: float, scale: float) -> None:
    """Where boards cross the plane z = `depth`, on axes where a metre is `scale` units."""
    for corners, reflects in _each(run):
        _in_the_plane(axes, cut(corners, 2, depth)[:, :2] * scale, reflects)


def _each(run: Run) -> list[tuple[Points, bool]]:
    if run.boards is None or run.boards_reflect is None:
        return []
    return list(zip(run.boards, map(bool, run.boards_reflect), strict=True))


def _spans(ends: Points, corners: Points) -> bool:
    """Whether, seen from above, each corner is at one of the ends of the cut."""
    distances = np.linalg.norm(corners[:, None] - ends, axis=2)
    return bool((distances < IN_THE_PLANE).any(axis=1).all())


def _in_the_plane(axes: Axes, ends: Points, reflects: bool) -> None:
    if len(ends) < 2:
        return
    label, colour, edge = KINDS[reflects]
    look: Arguments = {"lw": 1.6, "path_effects": [withStroke(linewidth=2.6, foreground=edge)]}
    axes.plot(*np.vstack([ends, ends[0]]).T, color=colour, label=label, **look)


def dotted(axes: Axes, corners: Real, label: str, colour: str, edge: str) -> None:
    """The outline (K, 2) of a thing that lies beside a picture's plane."""
    look: Arguments = {"lw": 1, "dashes": (0.3, 2.6), "dash_capstyle": "round", "color": colour}
    stroke = [withStroke(linewidth=1.9, foreground=edge)]
    # Seen edge on, its far side would fill the gaps between the dots of its near side.
    _, firsts = np.unique(np.round(corners / IN_THE_PLANE) + 0.0, axis=0, return_index=True)
    outline = corners[np.sort(firsts)] if len(firsts) == 2 else np.vstack([corners, corners[0]])
    axes.plot(*outline.T, label=label, path_effects=stroke, **look)


def name(axes: Axes, text: str, place: Real) -> None:
    """Just above a `place` (2,)."""
    axes.annotate(
        text,
        tuple(place),
        xytext=(0, 2),
        ha="center",
        textcoords="offset points",
        va="bottom",
        size="small",
        color="white",
        path_effects=[withStroke(linewidth=1.4, foreground="black")],
    )
