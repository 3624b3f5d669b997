"""The weights' phase and amplitude: curves for a line array, images for a planar one."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.geometry.aperture import Aperture, row_count
from bendbeam_cli.plots import colours, style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

AMPLITUDE = r"Amplitude $\sqrt{N}\,|\omega_n|$"
POSITION = "Element position $x$"
MOST_COLUMNS = 4
# Neighbours that are over so many times the usual spacing apart have an element missing between.
GAP = 1.5


def weights_figure(run: Run, styles: LineStyles) -> Figure:
    return _images(run, styles) if is_panel(run) else _curves(run, styles)


def _amplitude(weights: Complex) -> Real:
    return np.asarray(np.abs(weights) * np.sqrt(len(weights)))


def gaps(positions: Points) -> Ints:
    """The elements that follow a gap, among elements in order of x."""
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    return np.flatnonzero(steps > GAP * Aperture(positions).pitch) + 1


def _curves(run: Run, styles: LineStyles) -> Figure:
    figure, ((phase,), (amplitude,)) = style.panels(
        run.name, 2, 1, 1.65, wide=styles.crowded, sharex=True
    )
    order = np.argsort(run.positions[:, 0], kind="stable")
    x = run.positions[order, 0] * 1e3
    breaks = gaps(run.positions[order])
    broken = partial(np.insert, obj=breaks, values=np.nan)
    for name, beam in run.schemes.items():
        line = styles.line(name, marked=len(x) < 17 or len(breaks) > 0)
        if len(x) >= 17 and len(breaks):  # an element between two gaps has no line to show it
            line["markersize"] = 2
        line["label"] = styles.of_beam(name, beam)
        weights = beam.weights[order]
        lit = weights != 0
        turns = np.full(len(x), np.nan)
        turns[lit] = np.unwrap(np.angle(weights[lit]))
        if beam.codes is not None:
            line["drawstyle"] = "steps-mid"
        if beam.phase_bits == 1:  # a step of π has no direction to unwrap in
            turns = np.abs(np.angle(weights))
        # A phase common to all elements means nothing, so the curves are made to meet at one end.
        phase.plot(broken(x), broken(turns - turns[lit][-1:].sum()), **line)
        amplitude.plot(broken(x), broken(_amplitude(weights)), **line)
    phase.set_ylabel(r"Phase of $\omega$ (rad)")
    amplitude.set(ylabel=AMPLITUDE, xlabel=styles.axis("x", "mm", POSITION))
    amplitude.set_ylim(0, 1.1 * max(1.2, amplitude.get_ylim()[1]))
    for axes in (phase, amplitude):
        axes.grid(visible=True)
    style.legend(figure, [phase])
    return figure


def _images(run: Run, styles: LineStyles) -> Figure:
    """Each scheme's amplitude under its phase."""
    beams = list(run.schemes.items())
    bands = -(-len(beams) // MOST_COLUMNS)
    columns = -(-len(beams) // bands)
    sharing: dict[str, Any] = {"sharex": True, "sharey": True, "wide": columns > 2}
    height = {1: 2.1, 2: 1.15, 3: 1.85, 4: 1.4}[columns]
    figure, grid = style.panels(run.name, 2 * bands, columns, height, **sharing)
    most = max(1.2, *(_amplitude(beam.weights).max() for _, beam in beams))
    for band, (top, bottom) in enumerate(zip(grid[::2], grid[1::2], strict=True)):
        own = beams[band * columns : (band + 1) * columns]
        for upper, lower, (name, beam) in zip(top, bottom, own, strict=False):
            degrees, moduli = np.degrees(np.angle(beam.weights)), _amplitude(beam.weights)
            phase = over_panel(upper, run, degrees, cmap="twilight", vmin=-180, vmax=180)
            amplitude = over_panel(lower, run, moduli, cmap="viridis", vmin=0, vmax=most)
            upper.set_title(styles.of_beam(name, beam))
        for spare in top[len(own) :] + bottom[len(own) :]:
            spare.set_axis_off()
        colours.bar(figure, phase, top, r"Phase of $\omega$ (°)", ticks=range(-180, 181, 90))
        colours.bar(figure, amplitude, bottom, AMPLITUDE)
    style.label_outer(
        [one for row in grid for one in row], styles.axis("x", "mm"), styles.axis("y", "mm")
    )
    return figure


def is_panel(run: Run) -> bool:
    return row_count(run.positions) > 1


def over_panel(axes: Axes, run: Run, values: Real, **scale: Any) -> ScalarMappable:
    """A value for each element: an image if they lie on a grid, and otherwise dots."""
    x, y, _ = run.positions.T * 1e3
    (across, column), (up, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    style.to_scale(axes, x, y)
    if run.rows == 1:  # the elements were listed
        return axes.scatter(x, y, np.clip(4000 / len(x), 1, 20), values, lw=0, **scale)
    grid = np.full((len(up), len(across)), np.nan)
    grid[row, column] = values
    frame: dict[str, Any] = {"aspect": axes.get_aspect(), "interpolation": "nearest"}
    return axes.imshow(grid, origin="lower", extent=colours.extent(across, up), **frame, **scale)
