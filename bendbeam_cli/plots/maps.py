"""Pictures of power: over the plane, and across the beam."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from bendbeam_cli.ndarrays import db
from bendbeam_cli.plots import colours, overlay, served, style
from bendbeam_cli.results.records import Run


def field_figure(run: Run) -> Figure:
    count, scale = len(run.schemes), colours.field_scale([run])
    figure, axes = style.flowing(
        run.name, count, 2.0 if count < 3 else 1.7, sharex=True, sharey=True
    )
    for one, name in zip(axes, run.schemes, strict=True):
        image = _field(one, run, name, scale)
        one.set_title(style.beam_label(name, run.schemes[name]))
    style.label_outer(axes, style.DEPTH, "$x$ (m)")
    colours.bar(figure, image, axes, "both", _quantity([run]))
    style.legend(figure, axes)
    return figure


def field_grid(title: str, runs: Sequence[Run], labels: Sequence[str]) -> Figure:
    """The paper's Fig. 3: a row for each run and a column for each scheme."""
    names, scale = (
        list(dict.fromkeys(name for run in runs for name in run.schemes)),
        colours.field_scale(runs),
    )
    figure, grid = style.panels(title, len(runs), len(names), 1.55, sharex="row", sharey="row")
    for row, run, text in zip(grid, runs, labels, strict=True):
        for one, name in zip(row, names, strict=True):
            one.set_title(
                f"{style.label(name)}, {text}" if len(text) < 32 else f"{style.label(name)}\n{text}"
            )
            if name in run.schemes:
                image = _field(one, run, name, scale)
            else:
                one.text(0.5, 0.5, "does not apply", ha="center", transform=one.transAxes)
    axes = [one for row in grid for one in row]
    style.label_outer(axes, style.DEPTH, "$x$ (m)")
    colours.bar(figure, image, axes, "both", _quantity(runs))
    style.legend(figure, axes)
    return figure


def _field(axes: Axes, run: Run, name: str, scale: colours.Scale) -> AxesImage:
    x, z, field = run.field_x, run.field_z, run.schemes[name].field
    assert x is not None and z is not None and field is not None
    image = colours.image(axes, z, x, field.T, scale)
    # A window that starts at the array's plane shows the array.
    near = 0.0 if z[0] < 1.01 * (z[1] - z[0]) else z[0]
    axes.set(xlim=(near, z[-1]), ylim=(x[0], x[-1]), facecolor="black")
    overlay.scene(axes, run)
    return image


def cross_section_figure(run: Run) -> Figure:
    x, y = run.cross_section_x, run.cross_section_y
    sections = {
        name: beam.cross_section
        for name, beam in run.schemes.items()
        if beam.cross_section is not None
    }
    assert x is not None and y is not None
    top = float(np.ceil(db(max(colours.DARK, *(section.max() for section in sections.values())))))
    bounds = served.bounds(run)
    (low, high), label = bounds[0], "User 0" if len(bounds) > 1 else "User"
    title = run.name and f"{run.name}: across the beam at z = {(low[2] + high[2]) / 2:g} m"
    height = 2.9 if len(sections) in (1, 2, 4) else 2.3  # about square
    figure, axes = style.flowing(title, len(sections), height, sharex=True, sharey=True)
    for one, (name, section) in zip(axes, sections.items(), strict=True):
        image = colours.image(one, x, y, section, (top - 30, top))
        if low[0] < high[0]:
            overlay.outline(one, bounds[0, :, 0], bounds[0, :, 1], label)
        else:
            overlay.mark(one, low[:1], low[1:2], label)
        edges = image.get_extent()
        one.set(title=style.beam_label(name, run.schemes[name]), xlim=edges[:2], ylim=edges[2:])
    style.label_outer(axes, "$x$ (m)", "$y$ (m)")
    colours.bar(figure, image, axes, "min", _quantity([run]))
    style.legend(figure, axes)
    return figure


def _quantity(runs: Sequence[Run]) -> str:
    """The maps leave out the receiver's gain, which every other figure includes."""
    plain = all(run.receiver_offsets is None for run in runs)
    return style.POWER if plain else "Power at a point receiver (dB)"
