"""Pictures of power: over the plane, across the beam, and against frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.plots import style
from bendbeam_cli.results.records import Run

COLOURS = "inferno"
PATH_COLOUR = "#4DD9FF"
# The scale's top is this percentile of the power along the best path: the peak beside the array
# is some 30 dB higher, and would leave the beam itself dark.
TOP_PERCENTILE = 85
# In dB: the scale's least span, and how far it reaches below the weakest point.
SPAN, BELOW = 28, 14

Scale = tuple[float, float]


def colour_scale(runs: Sequence[Run]) -> Scale:
    """One scale in dB for every map of these runs."""
    powers = [[beam.power for beam in run.schemes.values()] for run in runs]
    top = max(float(np.percentile(power, TOP_PERCENTILE)) for run in powers for power in run)
    if not top:  # the path is dark, so go by the maps
        fields = [beam.field for run in runs for beam in run.schemes.values()]
        top = max(
            [1e-30, *(float(np.percentile(field, 99)) for field in fields if field is not None)]
        )
    weakest = min(max(power.min() for power in run) for run in powers)
    high = float(np.ceil(db(top) + 4))
    return max(min(high - SPAN, float(np.floor(db(weakest))) - BELOW), high - 2 * SPAN), high


def field_figure(run: Run) -> Figure:
    count, scale = len(run.schemes), colour_scale([run])
    figure, axes = style.flowing(
        run.name, count, 2.0 if count < 3 else 1.7, sharex=True, sharey=True
    )
    for one, name in zip(axes, run.schemes, strict=True):
        image = _field(one, run, name, scale)
        one.set_title(style.label(name))
    style.label_outer(axes, style.DEPTH, "$x$ (m)")
    _colour_bar(figure, image, axes, "both")
    style.legend(figure, axes)
    return figure


def field_grid(title: str, runs: Sequence[Run], labels: Sequence[str]) -> Figure:
    """The paper's Fig. 3: a row for each run and a column for each scheme."""
    names, scale = (
        list(dict.fromkeys(name for run in runs for name in run.schemes)),
        colour_scale(runs),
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
    _colour_bar(figure, image, axes, "both")
    style.legend(figure, axes)
    return figure


def _field(axes: Axes, run: Run, name: str, scale: Scale) -> Any:
    x, z, field = run.field_x, run.field_z, run.schemes[name].field
    assert x is not None and z is not None and field is not None
    image = _image(axes, z, x, field.T, scale)
    # A window that starts at the array's plane shows the array.
    near = 0.0 if z[0] < 1.01 * (z[1] - z[0]) else z[0]
    axes.set(xlim=(near, z[-1]), ylim=(x[0], x[-1]), facecolor="black")
    for outline in run.obstacles:
        across = np.clip(outline[:, 0], 2 * x[0] - x[-1], 2 * x[-1] - x[0])
        axes.fill(
            outline[:, 1], across, facecolor="0.6", edgecolor="0.75", lw=1.2, label="Obstacle"
        )
    projected = ", projected on this plane, $y$ = 0" if run.path_points[:, 1].any() else ""
    edge = [withStroke(linewidth=1.5, foreground="#00303F")]
    path = run.path_points[:: len(run.path_points) // 2000 + 1]
    axes.plot(
        path[:, 2],
        path[:, 0],
        color=PATH_COLOUR,
        lw=0.8,
        dashes=(5, 4),
        path_effects=edge,
        label=f"Trajectory{projected}",
    )
    ends = run.positions[[0, -1], 0]
    if near == 0:
        ends = np.clip(ends, x[0], x[-1])
        axes.plot(
            [0, 0],
            ends,
            color="#00B050",
            lw=3,
            solid_capstyle="butt",
            clip_on=False,
            zorder=5,
            label="Array",
        )
    _user(axes, run.points[-1, 2], run.points[-1, 0])
    return image


def _user(axes: Axes, across: float, up: float) -> None:
    axes.plot(
        across,
        up,
        "o",
        markerfacecolor="white",
        markeredgecolor="black",
        mew=0.6,
        ms=4,
        label="User",
    )


def cross_section_figure(run: Run) -> Figure:
    x, y = run.cross_section_x, run.cross_section_y
    sections = {
        name: beam.cross_section
        for name, beam in run.schemes.items()
        if beam.cross_section is not None
    }
    assert x is not None and y is not None
    top = float(np.ceil(db(max(1e-30, *(section.max() for section in sections.values())))))
    title = run.name and f"{run.name}: across the beam at z = {run.points[-1, 2]:g} m"
    height = 2.9 if len(sections) in (1, 2, 4) else 2.3  # about square
    figure, axes = style.flowing(title, len(sections), height, sharex=True, sharey=True)
    for one, (name, section) in zip(axes, sections.items(), strict=True):
        image = _image(one, x, y, section, (top - 30, top))
        _user(one, *run.points[-1, :2])
        one.set_title(style.label(name))
    style.label_outer(axes, "$x$ (m)", "$y$ (m)")
    _colour_bar(figure, image, axes, "min")
    style.legend(figure, axes)
    return figure


def band_figure(run: Run) -> Figure:
    """Power at each sample and subcarrier. Squint shows as dark bands towards the edges."""
    assert run.frequencies is not None
    powers = {
        name: beam.band_power for name, beam in run.schemes.items() if beam.band_power is not None
    }
    low, high = colour_scale([run])
    figure, axes = style.flowing(run.name, len(powers), 1.9, sharex=True, sharey=True)
    for one, (name, power) in zip(axes, powers.items(), strict=True):
        image = _image(one, run.points[:, 2], run.frequencies / 1e9, power, (low, high), "nearest")
        one.set(title=style.label(name), ylim=run.frequencies[[0, -1]] / 1e9)
    style.label_outer(axes, "$z$ along the path (m)", "Frequency (GHz)")
    _colour_bar(figure, image, axes, "both")
    return figure


def extent(across: Real, up: Real) -> tuple[float, float, float, float]:
    """The outer edges of pixels with these evenly spaced centres."""
    halves = [np.ptp(axis) / (2 * len(axis) - 2) if len(axis) > 1 else 0.5 for axis in (across, up)]
    return across[0] - halves[0], across[-1] + halves[0], up[0] - halves[1], up[-1] + halves[1]


def _image(
    axes: Axes, across: Real, up: Real, power: Real, scale: Scale, smoothing: str = "antialiased"
) -> Any:
    return axes.imshow(
        np.maximum(db(power), scale[0] - 1),
        origin="lower",
        extent=extent(across, up),
        aspect="auto",
        cmap=COLOURS,
        vmin=scale[0],
        vmax=scale[1],
        interpolation=smoothing,
    )


def _colour_bar(figure: Figure, image: Any, axes: list[Axes], extend: str) -> None:
    aspect = 9 * figure.get_figheight()
    figure.colorbar(image, ax=axes, label=style.POWER, extend=extend, aspect=aspect, pad=0.02)
