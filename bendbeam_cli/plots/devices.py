"""What a device is set to: a plate's thickness, a surface's states, and true time delays."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.plots import colours, served, style, weights
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

STATE = "State"
# Of more states, only every few are named.
MOST_NAMED = 16


def recipes(run: Run, styles: LineStyles) -> Iterator[tuple[str, Callable[[], Figure]]]:
    beams, subarray_index = run.schemes.items(), Aperture(run.array_positions).subarray_index
    if plates := {name: b.thickness * 1e3 for name, b in beams if b.thickness is not None}:
        yield "thickness", partial(_figure, run, styles, plates, "Plate thickness (mm)")
    if codes := {
        name: b.codes * 1.0 for name, b in beams if b.codes is not None and not b.phase_bits
    }:
        yield "codes", partial(_figure, run, styles, codes, STATE)
    delays = {name: b.delays for name, b in beams if b.delays is not None}
    if each := {name: own[subarray_index(len(own))] * 1e12 for name, own in delays.items()}:
        yield "delays", partial(_figure, run, styles, each, "Delay (ps)")


def _figure(run: Run, styles: LineStyles, values: Mapping[str, Real], quantity: str) -> Figure:
    """A panel for each scheme, since their steps would hide each other."""
    panel, most = weights.is_panel(run), max(own.max() for own in values.values()) or 1
    states = _state_names(run) if quantity == STATE else []
    most = max(most, len(states) - 1)
    least = min(own.min() for own in values.values())  # a plate's base would waste colours
    height, order = (
        style.square(len(values)) if panel else 1.6,
        np.argsort(run.array_positions[:, 0]),
    )
    figure, axes = style.flowing(run.name, len(values), height, sharex=True, sharey=True)
    scale: dict[str, Any] = {"cmap": "viridis", "vmin": least * (least < most), "vmax": most}
    if quantity == STATE:
        steps = colormaps["viridis"].resampled(int(most) + 1)
        scale = {"cmap": steps, "vmin": -0.5, "vmax": most + 0.5}
    for one, (name, own) in zip(axes, values.items(), strict=True):
        one.set_title(styles.of_beam(name, run.schemes[name]))
        if panel:
            image = weights.over_panel(one, run, own, **scale)
        else:
            x = weights.own_places(run)[order, 0]
            if len(weights.gaps(run.array_positions[order])):
                one.plot(x, own[order], ".", color="black", mfc="black", clip_on=False)
            else:
                one.fill_between(x, own[order], step="mid", color="0.8", ec="black", lw=0.6)
            one.set(ylim=(0, 1.1 * most), axisbelow=True)
            one.grid(visible=True)
    if panel:
        style.label_outer(axes, *(weights.own_axis(run, styles, axis) for axis in "xy"))
        scale_axis = colours.bar(figure, image, axes, quantity).ax.yaxis
    else:
        style.label_outer(axes, weights.own_axis(run, styles, "x", weights.POSITION), quantity)
        scale_axis = axes[0].yaxis
    if states:
        named = range(0, len(states), math.ceil(len(states) / MOST_NAMED))
        scale_axis.set_ticks(named, [states[code] for code in named])
    return figure


def _state_names(run: Run) -> list[str]:
    """By code. A state without a name has its code, and its phase."""
    array = served.scene_of(run).scenario.array
    if array.state_names:
        return [style.literal(name) for name in array.state_names]
    return [f"{code}: {_degrees(state.phase)}" for code, state in enumerate(array.states)]


def _degrees(radians: float) -> str:
    return f"{round(math.degrees(radians))}°".replace("-", "−")
