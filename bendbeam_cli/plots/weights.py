"""The weights' phase and amplitude: curves for a line array, images for a planar one."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.plots import style
from bendbeam_cli.plots.colours import extent
from bendbeam_cli.results.records import Run

AMPLITUDE = r"Amplitude $\sqrt{N}\,|\omega|$"


def weights_figure(run: Run) -> Figure:
    return _images(run) if run.rows > 1 else _curves(run)


def _amplitude(weights: Complex) -> Real:
    return np.asarray(np.abs(weights) * np.sqrt(len(weights)))


def _curves(run: Run) -> Figure:
    figure, ((phase,), (amplitude,)) = style.panels(run.name, 2, 1, 1.5, sharex=True)
    x = run.positions[:, 0] * 1e3
    for index, (name, beam) in enumerate(run.schemes.items()):
        line: dict[str, Any] = style.line(name, index, marked=len(x) < 17) | {
            "label": style.beam_label(name, beam)
        }
        lit = beam.weights != 0
        turns = np.full(len(x), np.nan)
        turns[lit] = np.unwrap(np.angle(beam.weights[lit]))
        if beam.codes is not None:
            line["drawstyle"] = "steps-mid"
        if beam.phase_bits == 1:  # a step of π has no direction to unwrap in
            turns = np.abs(np.angle(beam.weights))
        # A phase common to all elements means nothing, so the curves are made to meet at one end.
        phase.plot(x, turns - turns[lit][-1], **line)
        amplitude.plot(x, _amplitude(beam.weights), **line)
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
    grid = run.positions.reshape(run.rows, -1, 3) * 1e3
    aspect = "equal" if 0.5 <= run.rows / grid.shape[1] <= 2 else "auto"
    frame = {"origin": "lower", "aspect": aspect, "interpolation": "nearest"}
    edges = extent(grid[0, :, 0], grid[:, 0, 1])
    most = max(_amplitude(beam.weights).max() for beam in run.schemes.values())
    for upper, lower, (name, beam) in zip(top, bottom, run.schemes.items(), strict=True):
        degrees = np.degrees(np.angle(beam.weights)).reshape(run.rows, -1)
        phase = upper.imshow(degrees, extent=edges, cmap="twilight", vmin=-180, vmax=180, **frame)  # type: ignore[arg-type]
        sizes = _amplitude(beam.weights).reshape(run.rows, -1)
        amplitude = lower.imshow(sizes, extent=edges, vmin=0, vmax=max(most, 1.2), **frame)  # type: ignore[arg-type]
        upper.set_title(style.beam_label(name, beam))
    style.label_outer(top + bottom, "$x$ (mm)", "$y$ (mm)")
    figure.colorbar(
        phase, ax=top, label=r"Phase of $\omega$ (°)", ticks=range(-180, 181, 90), pad=0.02
    )
    figure.colorbar(amplitude, ax=bottom, label=AMPLITUDE, pad=0.02)
    return figure
