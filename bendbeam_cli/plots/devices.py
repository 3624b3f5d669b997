"""What a device is set to: a plate's thickness, and true time delays."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.aperture import Aperture
from bendbeam_cli.plots import style, weights
from bendbeam_cli.results.records import Run


def recipes(run: Run) -> Iterator[tuple[str, Callable[[], Figure]]]:
    beams, runs = run.schemes.items(), Aperture(run.positions).runs
    if plates := {name: b.thickness * 1e3 for name, b in beams if b.thickness is not None}:
        yield "thickness", partial(_figure, run, plates, "Thickness (mm)")
    delays = {name: b.delays for name, b in beams if b.delays is not None}
    if each := {name: own[runs(len(own))] * 1e12 for name, own in delays.items()}:
        yield "delays", partial(_figure, run, each, "Delay (ps)")


def _figure(run: Run, values: Mapping[str, Real], quantity: str) -> Figure:
    """A panel for each scheme, since their steps would hide each other."""
    panel, most = weights.is_panel(run), max(own.max() for own in values.values()) or 1
    height, order = 2.3 if panel else 1.6, np.argsort(run.positions[:, 0])
    figure, axes = style.flowing(run.name, len(values), height, sharex=True, sharey=True)
    for one, (name, own) in zip(axes, values.items(), strict=True):
        one.set_title(style.label(name))
        if panel:
            image = weights.over_panel(one, run, own, vmin=0, vmax=most)
        else:
            x = run.positions[order, 0] * 1e3
            one.fill_between(x, own[order], step="mid", color="0.8", edgecolor="black", lw=0.6)
            one.set_ylim(0, 1.1 * most)
    style.label_outer(axes, "$x$ (mm)", "$y$ (mm)" if panel else quantity)
    if panel:
        figure.colorbar(image, ax=axes, label=quantity, pad=0.02)
    return figure
