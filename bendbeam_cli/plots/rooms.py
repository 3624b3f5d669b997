"""Rooms: the walls on a map, and where each beam's power goes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import db
from bendbeam_cli.plots import style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

WALL_COLOUR = "#C9B79C"
# The figure has rows for so many paths, and reaches this far below the strongest, in dB.
MOST_PATHS, DEEPEST = 12, 50
# The part of a row over which the schemes' marks are spread, and a row's height in inches.
SPREAD, ROW_HEIGHT = 0.6, 0.36


def walls(axes: Axes, run: Run) -> None:
    """On a field map whose limits are set. Each wall fills the map from its face outwards."""
    if run.walls is None:
        return
    (near, far), (low, high) = axes.get_xlim(), axes.get_ylim()
    middle = run.positions[:, 0].mean()
    for x, _, z in run.walls:
        if middle < x < high:
            axes.axhspan(x, high, color=WALL_COLOUR, lw=0, label="Wall")
        if low < x < middle:
            axes.axhspan(low, x, color=WALL_COLOUR, lw=0, label="Wall")
        if near < z < far:
            axes.axvspan(z, far, color=WALL_COLOUR, lw=0, label="Wall")


def paths_figure(run: Run, styles: LineStyles) -> Figure:
    """A row for each path, with a mark for what it alone delivers under each beam."""
    assert run.path_names is not None
    levels = db(np.array([beam.power_by_path for beam in run.schemes.values()]))
    shown = np.sort(np.argsort(-levels.max(axis=0), kind="stable")[:MOST_PATHS])
    figure, ((axes,),) = style.panels(run.name, 1, 1, 0.8 + ROW_HEIGHT * len(shown))
    top = levels.max() if np.isfinite(levels.max()) else run.user_limit_db
    floor = top - DEEPEST
    offsets = SPREAD * ((np.arange(len(levels)) + 0.5) / len(levels) - 0.5)
    for name, own, offset in zip(run.schemes, levels[:, shown], offsets, strict=True):
        rows, look = np.arange(len(shown)) + offset, styles.dots(name)
        axes.hlines(rows, floor, np.maximum(own, floor), color=look["color"], lw=0.8)
        axes.plot(np.where(own >= floor, own, np.nan), rows, **look)
    any_unmarked = (levels[:, shown] < floor).any()
    footnote = f"No mark: over {DEEPEST} dB below the strongest" if any_unmarked else ""
    if len(shown) < len(run.path_names):
        axes.set_title(f"The {len(shown)} strongest of {len(run.path_names)} paths")
    axes.set_yticks(range(len(shown)), [_label(run, name) for name in run.path_names[shown]])
    axes.set(xlim=(floor, top + 3), ylim=(len(shown) - 0.5, -0.5))
    axes.set_xlabel(f"Path's power at the weakest target{style.DECIBELS}")
    axes.grid(axis="x")
    style.legend(figure, [axes], footnote)
    return figure


def _label(run: Run, path_name: str) -> str:
    """A path's walls by their places, each on a line."""
    assert run.walls is not None
    lines = []
    for key in path_name.split(" + "):
        if not key.startswith("walls."):
            return "Direct"
        place = run.walls[int(key.removeprefix("walls."))]
        axis = int(np.flatnonzero(np.isfinite(place))[0])
        lines.append(f"${'xyz'[axis]} = {place[axis]:.4g}$ m")
    return "\n".join(lines)
