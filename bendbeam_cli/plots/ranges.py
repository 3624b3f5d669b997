"""Power within the users' ranges: curves along a line, and maps over an area."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import LinearTriInterpolator, Triangulation

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.plots import colours, lengths, ripples, served, style, ties
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

MOST_USERS = 4
PIXELS = 300
# Characters of a label that leave room for a power beside it.
SHORT_LABEL = 14
# In inches: a row of curves, a row of maps, and what their titles and labels take.
CURVES, MAPS, TEXTS = 1.9, 1.35, 0.55
# In dB: the least span of an area's colours, and how far they reach below the best weakest power.
SPAN, BELOW = 10, 15


def ranges_figure(run: Run, styles: LineStyles) -> Figure:
    kinds = served.kinds(run)
    ranged = [user for user, kind in enumerate(kinds) if kind != served.POINT]
    shown = served.weakest(run, ranged, MOST_USERS)
    lines = [user for user in shown if kinds[user] == served.LINE]
    areas = [user for user in shown if kinds[user] == served.AREA]
    heights = [TEXTS + MAPS * _shape(len(run.schemes))[0]] * len(areas)
    if lines:
        heights.insert(0, TEXTS + CURVES)
    figure = style.blank(
        served.title(run, len(shown), len(ranged), "users with ranges"),
        0.2 + sum(heights),
        wide=len(lines) > 1 or (bool(areas) and len(run.schemes) > 1),
    )
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    parts = [figure.add_subfigure(grid[row]) for row in range(len(heights))]
    if lines:
        part = parts.pop(0)
        axes = _lines(part, run, styles, lines)
        heights[0] += style.legend(part, axes, ties.reveal(axes, "dB"))
        grid.set_height_ratios(heights)
    for part, user in zip(parts, areas, strict=True):
        _area(part, run, styles, user)
    return figure


def _shape(count: int) -> tuple[int, int]:
    """Rows and columns for so many maps."""
    rows = -(-count // 4)
    return rows, -(-count // rows)


def _powers(run: Run, user: int) -> Real:
    """(schemes, the user's positions)."""
    return np.array([beam.power[served.of_user(run, user)] for beam in run.schemes.values()])


def _lines(part: SubFigure, run: Run, styles: LineStyles, users: list[int]) -> list[Axes]:
    axes: list[Axes] = part.subplots(1, len(users), squeeze=False, sharey=True)[0].tolist()
    levels, rippling = [db(_powers(run, user)) for user in users], False
    for one, user, curves in zip(axes, users, levels, strict=True):
        points = run.points[served.of_user(run, user)]
        along = int(np.ptp(points, axis=0).argmax())
        for name, curve in zip(run.schemes, curves, strict=True):
            rippling |= ripples.plot(one, points[:, along], curve, styles.line(name))
        caption = served.caption(run, user)
        one.set_title(caption.replace(": ", "\n") if len(users) > 2 else caption)
        one.set_xlim(points[:, along].min(), points[:, along].max())
        one.set_xlabel(styles.axis("xyz"[along], lengths.rescale([one.xaxis])))
        one.xaxis.set_major_locator(MaxNLocator(4 if len(users) > 2 else 6))
        one.grid(visible=True)
    style.say_if_dark(axes)
    style.limit_depth(axes[0], levels)
    axes[0].set_ylabel(styles.power())
    if rippling:
        ripples.explain(axes[-1])
    return axes


def _area(part: SubFigure, run: Run, styles: LineStyles, user: int) -> None:
    """Draw each scheme's power over a user's area; in a volume, the least along y."""
    bounds = served.bounds(run)[user]
    shown = [axis for axis in (2, 0, 1) if bounds[0, axis] < bounds[1, axis]]
    points, powers = run.points[served.of_user(run, user)][:, shown[:2]], _powers(run, user)
    if len(shown) > 2:
        points, place = np.unique(points, axis=0, return_inverse=True)
        least_along_y = np.full((len(points), len(powers)), np.inf)
        np.minimum.at(least_along_y, place.ravel(), powers.T)
        powers = least_along_y.T
    low, high = bounds[:, shown[:2]]
    z, x = np.linspace(low, high, PIXELS).T
    maps = _resampled((points - low) / (high - low), powers)
    top = float(np.ceil(db(max(powers.max(), colours.DARK))))
    bottom = float(np.floor(db(max(powers.min(), powers.min(axis=1).max() / 10 ** (BELOW / 10)))))
    scale = styles.colour_range or (max(min(bottom, top - SPAN), top - 2 * colours.SPAN), top)
    grid = part.subplots(*_shape(len(powers)), squeeze=False, sharex=True, sharey=True)
    axes = style.trimmed(grid.tolist(), len(powers))
    for one, name, power, pixels in zip(axes, run.schemes, powers, maps, strict=True):
        image = colours.image(one, z, x, pixels, scale)
        least = style.level(float(db(power.min())), run.user_limit_db)
        edge = [withStroke(linewidth=2, foreground="black")]
        where = points[power.argmin()]
        one.plot(*where, "x", color="white", ms=4, mew=1, path_effects=edge, clip_on=False)
        label = styles.labels[name]
        title = f"{label}: {least}" if len(label) <= SHORT_LABEL else f"{label}:\n{least}"
        one.set(title=title, xlim=z[[0, -1]], ylim=x[[0, -1]])
        # Numbers at the corners would run into the next panel's.
        one.xaxis.set_major_locator(MaxNLocator(4, prune="both"))
    part.suptitle(
        f"{served.caption(run, user)}; $\\times$ is the weakest position", fontsize="medium"
    )
    unit = lengths.rescale_maps(axes)
    names = [styles.axis("xyz"[axis], unit) for axis in shown]
    style.label_outer(axes, names[0], names[1] + ", least along $y$" * (len(shown) > 2))
    if powers.any():
        colours.bar(part, image, axes, styles.power(), extend=styles.scale_ends)


def _resampled(points: Real, powers: Real) -> Real:
    """From a cloud in the unit square to pixels: (schemes, second coordinate, first)."""
    # One point to a pixel is enough, and bounds the time that triangulation takes. The corners
    # are kept as well, so that the triangles cover the square.
    cells = np.round(points * (PIXELS - 1)) @ [PIXELS, 1]
    corners = np.flatnonzero(np.isin(points, (0, 1)).all(axis=1))
    kept = np.union1d(np.unique(cells, return_index=True)[1], corners)
    # Amplitude is nearly linear beside a null, where power is not.
    amplitudes, triangles = np.sqrt(powers[:, kept]), Triangulation(*points[kept].T)
    pixels = np.meshgrid(*[np.linspace(0, 1, PIXELS)] * 2)
    images = [LinearTriInterpolator(triangles, own)(*pixels) for own in amplitudes]
    return np.asarray(np.square([np.ma.filled(image, np.nan) for image in images]))
