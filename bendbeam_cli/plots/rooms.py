"""Rooms: the walls on a map, and where each beam's power goes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Ints, Real, db
from bendbeam_cli.plots import facing, lengths, style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

WALL_COLOUR = "#C9B79C"
# The figure has rows for so many paths, and reaches this far below the strongest, in dB.
MOST_PATHS, DEEPEST = 12, 50
# The part of a row over which the schemes' marks are spread, and a row's height in inches.
SPREAD, ROW_HEIGHT = 0.6, 0.36


def walls(axes: Axes, run: Run, across: int = 2, up: int = 0, scale: float = 1.0) -> None:
    """Each wall fills a picture from its face outwards. The picture's limits are set, it has these
    axes of the scene `across` and `up`, and a metre is `scale` of its units."""
    if run.walls is None:
        return
    # The array or a user may be on a wall, but the way between them is inside the room.
    inside = scale * (run.positions.mean(axis=0) + run.points.mean(axis=0)) / 2
    sides = (up, axes.get_ylim(), axes.axhspan), (across, axes.get_xlim(), axes.axvspan)
    for wall in scale * run.walls:
        for axis, (low, high), fill in sides:
            if low < wall[axis] < high:
                ends = (low, wall[axis]) if wall[axis] < inside[axis] else (wall[axis], high)
                fill(*ends, color=WALL_COLOUR, lw=0, label="Wall")


def paths_figure(run: Run, styles: LineStyles) -> Figure:
    """A row for each path, with a mark for what it alone delivers under each beam."""
    assert run.path_names is not None
    levels = db(np.array([beam.power_by_path for beam in run.schemes.values()]))
    shown = _shown(run, levels.max(axis=0))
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
        axes.set_title(_title(levels.max(axis=0), shown))
    axes.set_yticks(
        range(len(shown)), [_label(run, name) for name in run.path_names[shown]], linespacing=0.9
    )
    axes.set(xlim=(floor, top + 3), ylim=(len(shown) - 0.5, -0.5))
    axes.set_xlabel(f"Path's power at the weakest target{style.DECIBELS}")
    axes.grid(axis="x")
    # Lines part the rows, so that each mark plainly belongs to one path.
    axes.set_yticks(np.arange(1, len(shown)) - 0.5, minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.grid(axis="y", which="minor", color="0.4")
    style.legend(figure, [axes], footnote)
    return figure


def _shown(run: Run, levels: Real) -> Ints:
    """The paths that get a row, in their order, from each one's greatest level in dB.

    With a pose or boards most paths are dark, so only those with a mark get one. The direct path,
    which is the first, then has its row even if it is blocked.
    """
    strongest = np.argsort(-levels, kind="stable")[:MOST_PATHS]
    if not facing.goes_any_way(run):
        return np.sort(strongest)
    marked = strongest[(levels[strongest] > levels.max() - DEEPEST) & (strongest > 0)]
    return np.union1d([0], marked[: MOST_PATHS - 1])


def _title(levels: Real, shown: Ints) -> str:
    """What is left out, from each path's greatest level in dB."""
    left_out = np.delete(levels, shown)
    if not np.isfinite(left_out).any():
        return f"{len(shown)} of {len(levels)} paths; the rest bring nothing"
    if levels[shown].min() >= left_out.max():
        return f"The {len(shown)} strongest of {len(levels)} paths"
    return f"The direct path, and the strongest of {len(levels) - 1} more"


def _label(run: Run, path_name: str) -> str:
    """A path's walls by their places and its boards by their numbers, each on a line."""
    between = " +\n" if facing.goes_any_way(run) else "\n"
    return between.join(_reflector(run, key) for key in path_name.split(" + "))


def _reflector(run: Run, key: str) -> str:
    section, _, index = key.partition(".")
    if section == "boards":
        return f"Board {index}"
    if section != "walls":
        return "Direct"
    assert run.walls is not None
    place = run.walls[int(index)]
    axis = int(np.flatnonzero(np.isfinite(place))[0])
    return f"${'xyz'[axis]}$ = {lengths.place(place[axis])}"
