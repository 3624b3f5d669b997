"""A codebook: which beam serves each target."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import Ints, Real
from bendbeam_cli.plots import labels, style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Beam, Run
from bendbeam_cli.results.lengths import unit_for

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
            label = labels.uncertain_axis(run, key, styles.labels)
            found[label] = labels.uncertain_values(run, key, values[scenes])
    first = run.points[scenes == 0]
    for axis in (axis for axis in (2, 0, 1) if np.ptp(first[:, axis])):
        unit = unit_for(run.points[:, axis])
        found[styles.axis("xyz"[axis], unit.name)] = run.points[:, axis] * unit.per_metre
    varying = {label: values for label, values in found.items() if np.ptp(values)}
    return varying or {"Target": np.arange(len(run.points), dtype=float)}


def serving_figure(run: Run, styles: LineStyles) -> Figure:
    """Over the first two coordinates, with the greatest loss on top where targets coincide. With
    only one, against the loss. Only codebooks of one size share a colour bar."""
    books, coordinates = _books(run), _coordinates(run, styles)
    one_size = len({beam.beams for beam in books.values()}) == 1
    figure, axes = style.flowing(run.name, len(books), 2.2, sharex=True, sharey=True)
    for one, (name, beam) in zip(axes, books.items(), strict=True):
        serving, loss = _worst(beam)
        (x_label, x), (y_label, y), *_ = [*coordinates.items(), ("Loss (dB)", loss.round(3))]
        top = np.argsort(loss)
        marks = _marks(one, x[top], y[top], serving[top], beam.beams or 1)
        worst = f"worst loss {beam.worst_loss_db:.1f} dB"
        if one_size:
            one.set_title(f"{styles.labels[name]}: {worst}")
        else:
            one.set_title(f"{styles.labels[name]}, $K$ = {beam.beams}\n{worst}")
            ends_its_row = one.get_subplotspec().is_last_col()  # type: ignore[union-attr]
            _bar(figure, marks, [one], labelled=ends_its_row or one is axes[-1])
    style.label_outer(axes, x_label, y_label)
    if one_size:
        _bar(figure, marks, axes, labelled=True)
    return figure


def _marks(axes: Axes, x: Real, y: Real, serving: Ints, beams: int) -> ScalarMappable:
    """A square for each target, in the colour of its beam. Later ones cover earlier ones."""
    side = np.clip(PANEL / max(len(np.unique(x)), len(np.unique(y))), 2, 9)
    marks = axes.scatter(x, y, side**2, serving, marker="s", lw=0, **_colours(beams))
    marks.set_rasterized(len(x) > NUMBERED)
    shown = dict(zip(zip(x, y, strict=True), serving, strict=True))
    if beams <= DISTINCT and len(shown) <= NUMBERED and side > 5:
        look: dict[str, Any] = {
            "size": 6,
            "color": "black",
            "ha": "center",
            "va": "center_baseline",
        }
        for place, number in shown.items():
            # They lie within their axes, so the layout need not measure them.
            axes.text(*place, str(number), in_layout=False, **look)
    return marks


def _colours(beams: int) -> dict[str, Any]:
    if beams > DISTINCT:
        return {"cmap": "turbo", "norm": Normalize(0, beams - 1)}
    # Set3 is light, so that the numbers on it can be read.
    name = "Set3" if beams <= colormaps["Set3"].N else "tab20"
    return {"cmap": name, "norm": BoundaryNorm(np.arange(beams + 1) - 0.5, beams)}


def _bar(figure: Figure, marks: ScalarMappable, axes: list[Axes], *, labelled: bool) -> None:
    ticks = MaxNLocator(10, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
    label = "Serving beam" if labelled else ""
    bar = figure.colorbar(marks, ax=axes, label=label, ticks=ticks, pad=0.02)
    bar.minorticks_off()
