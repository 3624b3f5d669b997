"""The weights' phase and amplitude: curves for a line array, images for a planar one."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.plots import style
from bendbeam_cli.plots.colours import extent
from bendbeam_cli.results.records import Run

AMPLITUDE = r"Amplitude $\sqrt{N}\,|\omega|$"


def weights_figure(run: Run) -> Figure:
    return _images(run) if is_panel(run) else _curves(run)


def _amplitude(weights: Complex) -> Real:
    return np.asarray(np.abs(weights) * np.sqrt(len(weights)))


def _curves(run: Run) -> Figure:
    figure, ((phase,), (amplitude,)) = style.panels(run.name, 2, 1, 1.5, sharex=True)
    order = np.argsort(run.positions[:, 0], kind="stable")
    x = run.positions[order, 0] * 1e3
    for index, (name, beam) in enumerate(run.schemes.items()):
        line: dict[str, Any] = style.line(name, index, marked=len(x) < 17) | {
            "label": style.beam_label(name, beam)
        }
        weights = beam.weights[order]
        lit = weights != 0
        turns = np.full(len(x), np.nan)
        turns[lit] = np.unwrap(np.angle(weights[lit]))
        if beam.codes is not None:
            line["drawstyle"] = "steps-mid"
        if beam.phase_bits == 1:  # a step of π has no direction to unwrap in
            turns = np.abs(np.angle(weights))
        # A phase common to all elements means nothing, so the curves are made to meet at one end.
        phase.plot(x, turns - turns[lit][-1], **line)
        amplitude.plot(x, _amplitude(weights), **line)
    phase.set_ylabel(r"Phase of $\omega$ (rad)")
    amplitude.set(ylabel=AMPLITUDE, xlabel="Element position $x$ (mm)")
    amplitude.set_ylim(0, 1.1 * max(1.2, amplitude.get_ylim()[1]))
    for axes in (phase, amplitude):
        axes.grid(visible=True)
    style.legend(figure, [phase])
    return figure


def _images(run: Run) -> Figure:
    figure, (top, bottom) = style.panels(
        run.name, 2, len(run.schemes), 1.7, sharex=True, sharey=True
    )
    most = max(_amplitude(beam.weights).max() for beam in run.schemes.values())
    for upper, lower, (name, beam) in zip(top, bottom, run.schemes.items(), strict=True):
        degrees = np.degrees(np.angle(beam.weights))
        phase = over_panel(upper, run, degrees, cmap="twilight", vmin=-180, vmax=180)
        amplitude = over_panel(lower, run, _amplitude(beam.weights), vmin=0, vmax=max(most, 1.2))
        upper.set_title(style.beam_label(name, beam))
    style.label_outer(top + bottom, "$x$ (mm)", "$y$ (mm)")
    figure.colorbar(
        phase, ax=top, label=r"Phase of $\omega$ (°)", ticks=range(-180, 181, 90), pad=0.02
    )
    figure.colorbar(amplitude, ax=bottom, label=AMPLITUDE, pad=0.02)
    return figure


def is_panel(run: Run) -> bool:
    return bool(np.ptp(run.positions[:, 1]))


def over_panel(axes: Axes, run: Run, values: Real, **colours: Any) -> ScalarMappable:
    """A value for each element: an image if they lie on a grid, and otherwise dots."""
    x, y, _ = run.positions.T * 1e3
    (across, column), (up, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    axes.set_aspect("equal" if 0.5 * np.ptp(x) <= np.ptp(y) <= 2 * np.ptp(x) else "auto")
    if run.rows == 1:  # the elements were listed
        return axes.scatter(x, y, np.clip(4000 / len(x), 1, 20), values, lw=0, **colours)
    grid = np.full((len(up), len(across)), np.nan)
    grid[row, column] = values
    frame: dict[str, Any] = {"aspect": axes.get_aspect(), "interpolation": "nearest"}
    return axes.imshow(grid, origin="lower", extent=extent(across, up), **frame, **colours)
