"""The figures of a result without geometry: weights by element, and power by column."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import db
from bendbeam_cli.plots import bounds, ripples, style, ties
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.plots.weights import AMPLITUDE
from bendbeam_cli.results import Result

# Up to this many columns, each has a marker.
MARKED = 40
# The matrix may have any scale, so its powers need not be ratios to the transmit power.
POWER = "Received power\n(dB, for weights of unit norm)"


def recipes(run: Result, styles: LineStyles) -> Iterator[tuple[str, Callable[[], Figure]]]:
    yield "power", partial(_power_figure, run, styles)
    yield "weights", partial(_weights_figure, run, styles)


def _power_figure(run: Result, styles: LineStyles) -> Figure:
    figure, ((axes,),) = style.panels(run.name, 1, 1, 2.2)
    rippling = False
    for name, beam in run.schemes.items():
        columns = np.arange(len(beam.power), dtype=float)
        look = styles.line(name, marked=len(columns) <= MARKED)
        rippling |= ripples.plot(axes, columns, db(beam.power), look)
    for (level,), look in bounds.of_runs([run], styles):
        axes.axhline(level, zorder=1.8, **look)
    if rippling:
        ripples.explain(axes)
    low, high = axes.get_ylim()
    margin = max(style.LEAST_SPAN - (high - low), 0) / 2
    axes.set(
        xlabel="Target (column $m$)", ylabel=styles.power(POWER), ylim=(low - margin, high + margin)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(visible=True)
    style.legend(figure, [axes], ties.reveal([axes], "dB"))
    return figure


def _weights_figure(run: Result, styles: LineStyles) -> Figure:
    figure, ((phase,), (amplitude,)) = style.panels(run.name, 2, 1, 1.65, sharex=True)
    for name, beam in run.schemes.items():
        # Neighbouring rows need not be neighbouring elements, so nothing is joined or unwrapped.
        dots = styles.line(name, marked=True)
        dots |= {"linestyle": "none", "markersize": 2.5}
        phase.plot(np.degrees(np.angle(beam.weights)), **dots)
        amplitude.plot(np.abs(beam.weights) * np.sqrt(len(beam.weights)), **dots)
    phase.set(ylabel=r"Phase of $\omega$ (°)", ylim=(-195, 195), yticks=range(-180, 181, 90))
    amplitude.set(ylabel=AMPLITUDE, xlabel="Element $n$")
    amplitude.set_ylim(0, 1.1 * max(1.2, amplitude.get_ylim()[1]))
    amplitude.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in (phase, amplitude):
        axes.grid(visible=True)
    phases = ties.reveal([phase], "deg", what="Tied phases")
    amplitudes = ties.reveal([amplitude], what="Tied amplitudes")
    style.legend(figure, [phase], f"{phases} {amplitudes}".strip())
    return figure
