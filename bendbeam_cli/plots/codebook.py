"""A codebook: which beam serves each target."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import Ints, Real
from bendbeam_cli.plots import labels, style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Beam, Run

# So many beams each get a colour of their own, and up to so many targets show their beam's number.
DISTINCT, NUMBERED = 20, 300
# In points: the width that a panel's marks may fill.
PANEL = 150


def _books(run: Run) -> dict[str, Beam]:
    return {name: beam for name, beam in run.schemes.items() if beam.loss is not None}


def _worst(beam: Beam) -> tuple[Ints, Real]:
    """Each point's beam and loss, on the subcarrier with the greatest loss."""
    assert beam.serving is not None and beam.loss is not None
    loss, serving = np.atleast_2d(beam.loss), np.atleast_2d(beam.serving)
    where = loss.argmax(axis=0), np.arange(loss.shape[1])
    return serving[where], loss[where]


def _coordinates(run: Run, styles: LineStyles) -> dict[str, Real]:
    """What tells the targets apart, by its label: the uncertain keys, then z and x."""
    found, scenes = {}, np.zeros(len(run.points), dtype=int)
    if run.scene_values is not None and run.point_scenes is not None:
        scenes = run.point_scenes
        for key, values in enumerate(run.scene_values.T):
            found[labels.uncertain_axis(run, key, styles.labels)] = values[scenes]
    first = run.points[scenes == 0]
    found |= {styles.axis("xyz"[a]): run.points[:, a] for a in (2, 0, 1) if np.ptp(first[:, a])}
    varying = {label: values for label, values in found.items() if np.ptp(values)}
    return varying or {"Target": np.arange(len(run.points), dtype=float)}


def serving_figure(run: Run, styles: LineStyles) -> Figure:
    """Over the first two coordinates, with the greatest loss on top where targets coincide. With
    only one, against the loss."""
    books, coordinates = _books(run), _coordinates(run, styles)
    most = max(beam.beams or 1 for beam in books.values())
    figure, axes = style.flowing(run.name, len(books), 2.2, sharex=True, sharey=True)
    few = most <= DISTINCT
    # Set3 is light, so that the numbers on it can be read.
    colours = colormaps["Set3" if most <= 12 else "tab20" if few else "turbo"]
    norm = BoundaryNorm(np.arange(most + 1) - 0.5, most) if few else Normalize(0, most - 1)
    for one, (name, beam) in zip(axes, books.items(), strict=True):
        serving, loss = _worst(beam)
        (x_label, x), (y_label, y), *_ = [*coordinates.items(), ("Loss (dB)", loss.round(3))]
        top = np.argsort(loss)
        side = np.clip(PANEL / max(len(np.unique(x)), len(np.unique(y))), 2, 9)
        marks = one.scatter(
            x[top], y[top], side**2, serving[top], marker="s", lw=0, cmap=colours, norm=norm
        )
        marks.set_rasterized(len(x) > NUMBERED)
        shown = {(x[index], y[index]): serving[index] for index in top}
        for place, number in shown.items() if few and len(shown) <= NUMBERED and side > 5 else ():
            one.text(*place, str(number), size=6, color="black", ha="center", va="center_baseline")
        one.set_title(f"{styles.labels[name]}: worst loss {beam.worst_loss_db:.1f} dB")
    style.label_outer(axes, x_label, y_label)
    ticks = MaxNLocator(10, integer=True, min_n_ticks=1)
    bar = figure.colorbar(marks, ax=axes, label="Serving beam", ticks=ticks, pad=0.02)
    bar.minorticks_off()
    return figure
