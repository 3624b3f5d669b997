"""The weights' phase and amplitude: curves for a line array, images for a planar one."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.geometry.aperture import Aperture, row_count
from bendbeam_cli.plots import colours, facing, style, ties
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Beam, Run
from bendbeam_cli.results.lengths import MILLIMETRES, unit_for

AMPLITUDE = r"Amplitude $\sqrt{N}\,|\omega_n|$"
POSITION = "Element position $x$"
MOST_COLUMNS = 4
# Neighbours that are over so many times the usual spacing apart have an element missing between.
GAP = 1.5
# Amplitudes that differ by under this part of the greatest would be drawn as one line or colour.
EVEN = 1e-3
# In inches: what a note under the images takes.
NOTE_ROOM = 0.4
ALL_CONSTANT = "Each beam's amplitude is constant"
NOT_SHOWN = "Amplitudes that are not shown are constant"


def weights_figure(run: Run, styles: LineStyles) -> Figure:
    return _images(run, styles) if is_panel(run) else _curves(run, styles)


def own_axis(run: Run, styles: LineStyles, name: str, usual: str = "") -> str:
    """The label of an axis of the elements' places, which a pose sets apart from the scene's."""
    words = f"Array's own ${name}$" if facing.is_posed(run) else usual
    return styles.axis(name, unit_for(run.array_positions, MILLIMETRES).name, words)


def own_places(run: Run) -> Points:
    """(N, 3): the elements' places, in the unit of `own_axis`."""
    return run.array_positions * unit_for(run.array_positions, MILLIMETRES).per_metre


def _amplitude(weights: Complex) -> Real:
    return np.asarray(np.abs(weights) * np.sqrt(len(weights)))


def _amplitudes_vary(beams: Iterable[Beam]) -> bool:
    moduli = [np.abs(beam.weights) for beam in beams]
    return any(np.ptp(own) > EVEN * own.max() for own in moduli)


def gaps(positions: Points) -> Ints:
    """The elements that follow a gap, among elements in order of x."""
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    return np.flatnonzero(steps > GAP * Aperture(positions).pitch) + 1


def _curves(run: Run, styles: LineStyles) -> Figure:
    """The phases, and under them the amplitudes unless all are constant."""
    vary = _amplitudes_vary(run.schemes.values())
    rows, height = (2, 1.65) if vary else (1, 2.0)
    figure, grid = style.panels(run.name, rows, 1, height, wide=styles.crowded, sharex=True)
    axes = style.trimmed(grid, rows)
    phase = axes[0]
    order = np.argsort(run.array_positions[:, 0], kind="stable")
    x = own_places(run)[order, 0]
    breaks = gaps(run.array_positions[order])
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
        if vary:
            axes[1].plot(broken(x), broken(_amplitude(weights)), **line)
    phase.set_ylabel(r"Phase of $\omega$ (rad)")
    if vary:
        axes[1].set(ylabel=AMPLITUDE, ylim=(0, 1.1 * max(1.2, axes[1].get_ylim()[1])))
    axes[-1].set_xlabel(own_axis(run, styles, "x", POSITION))
    for one in axes:
        one.grid(visible=True)
    notes = [ties.reveal([phase], "rad", what="Tied phases")]
    notes.append(ties.reveal(axes[1:], what="Tied amplitudes") if vary else ALL_CONSTANT)
    style.legend(figure, [phase], " ".join(notes).strip())
    return figure


def _images(run: Run, styles: LineStyles) -> Figure:
    """Rows of phases, each with its amplitudes under it unless they are all constant."""
    names = list(run.schemes)
    columns = math.ceil(len(names) / math.ceil(len(names) / MOST_COLUMNS))
    bands = [names[start : start + columns] for start in range(0, len(names), columns)]
    vary = [_amplitudes_vary(run.schemes[name] for name in band) for band in bands]
    sharing: dict[str, Any] = {"sharex": True, "sharey": True, "wide": columns > 2}
    height = {1: 2.1, 2: 1.15, 3: 1.85, 4: 1.4}[columns]
    count = len(bands) + sum(vary)
    height += 0 if all(vary) else NOTE_ROOM / count
    figure, grid = style.panels(run.name, count, columns, height, **sharing)
    rows = iter(grid)
    for band, with_amplitudes in zip(bands, vary, strict=True):
        _phase_row(figure, next(rows), run, band, styles)
        if with_amplitudes:
            _amplitude_row(figure, next(rows), run, band)
    for row in grid:
        row[0].set_ylabel(own_axis(run, styles, "y"))
    for column in zip(*grid, strict=True):
        lowest = [one for one in column if one.axison][-1]
        lowest.tick_params(labelbottom=True)
        lowest.set_xlabel(own_axis(run, styles, "x"))
    if not all(vary):
        style.note(grid[0][0], NOT_SHOWN if any(vary) else ALL_CONSTANT)
        style.legend(figure, grid[0])
    return figure


def _phase_row(
    figure: Figure, row: list[Axes], run: Run, names: list[str], styles: LineStyles
) -> None:
    for axes, name in zip(row, names, strict=False):
        degrees = np.degrees(np.angle(run.schemes[name].weights))
        shown = over_panel(axes, run, degrees, cmap="twilight", vmin=-180, vmax=180)
        axes.set_title(styles.of_beam(name, run.schemes[name]))
    for spare in row[len(names) :]:
        spare.set_axis_off()
    colours.bar(figure, shown, row, r"Phase of $\omega$ (°)", ticks=range(-180, 181, 90))


def _amplitude_row(figure: Figure, row: list[Axes], run: Run, names: list[str]) -> None:
    most = max(1.2, *(_amplitude(beam.weights).max() for beam in run.schemes.values()))
    for axes, name in zip(row, names, strict=False):
        moduli = _amplitude(run.schemes[name].weights)
        shown = over_panel(axes, run, moduli, cmap="viridis", vmin=0, vmax=most)
    for spare in row[len(names) :]:
        spare.set_axis_off()
    colours.bar(figure, shown, row, AMPLITUDE)


def is_panel(run: Run) -> bool:
    return row_count(run.array_positions) > 1


def over_panel(axes: Axes, run: Run, values: Real, **scale: Any) -> ScalarMappable:
    """A value for each element: an image if they lie on a grid, and otherwise dots."""
    x, y, _ = own_places(run).T
    (across, column), (up, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    style.to_scale(axes, x, y)
    if run.rows == 1:  # the elements were listed
        return axes.scatter(x, y, np.clip(4000 / len(x), 1, 20), values, lw=0, **scale)
    grid = np.full((len(up), len(across)), np.nan)
    grid[row, column] = values
    frame: dict[str, Any] = {"aspect": axes.get_aspect(), "interpolation": "nearest"}
    return axes.imshow(grid, origin="lower", extent=colours.extent(across, up), **frame, **scale)
