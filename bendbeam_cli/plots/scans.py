"""A measured scan beside its model. A scan is a line, a plane or scattered points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Mask, Points, Real, db
from bendbeam_cli.plots.style import legend, letter, panels, styled, to_scale
from bendbeam_cli.results.lengths import MILLIMETRES, unit_for

# In dB: the span of the scale of power, and the least half-span of that of the difference.
SPAN_DB, LEAST_DIFFERENCE_DB = 40.0, 3.0
# Points lie on a line or in a plane if they leave it by less than this part of their extent.
FLAT = 0.01
DIFFERENCE = "Scan less model (dB)"

Coordinate = tuple[Real, str]
"""Each point's place along one axis of the picture, and that axis's label."""


def scan_figure(
    title: str, points: Points, measured: Real, fitted: Real, unit: str, depth_db: float
) -> Figure:
    """`measured` and `fitted` (P,) are powers on one scale, whose levels have this `unit`. Their
    difference is drawn where either is within `depth_db` of the scan's peak."""
    peak_db = float(db(measured.max()))
    floor_db = peak_db - SPAN_DB
    scan, model = (np.maximum(db(power), floor_db) for power in (measured, fitted))
    is_bright = np.maximum(scan, model) >= peak_db - depth_db
    coordinates = _coordinates(points)
    with styled():
        if len(coordinates) == 1:
            figure = _curves(title, unit, coordinates[0], scan, model, is_bright)
        else:
            figure = _maps(title, unit, coordinates, scan, model, is_bright)
        letter(figure)
    return figure


def _coordinates(points: Points) -> list[Coordinate]:
    """One for a line, two for a plane, and three for points that fill a volume. They are the
    scene's own axes, the widest first."""
    extents = np.ptp(points, axis=0)
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    count = int((spreads > FLAT * spreads[0]).sum())
    # A long and narrow plane is still a plane, if its points are many to a row.
    if (
        count == 1
        and len(np.unique(points[:, extents.argmax()])) < len(np.unique(points, axis=0)) / 2
    ):
        count = 2
    axes = _independent_axes(points, count)
    unit = unit_for(points[:, axes], MILLIMETRES)
    ordered = sorted(axes[:2]) + axes[2:]
    return [
        (unit.per_metre * points[:, axis], f"${'xyz'[axis]}$ ({unit.name})") for axis in ordered
    ]


def _independent_axes(points: Points, count: int) -> list[int]:
    """So many axes, each the one along which most spread is left by those before it."""
    from scipy.linalg import qr

    order = qr(points - points.mean(axis=0), mode="economic", pivoting=True)[2]
    return [int(axis) for axis in order[:count]]


def _curves(
    title: str, unit: str, along: Coordinate, scan: Real, model: Real, is_bright: Mask
) -> Figure:
    figure, ((above,), (below,)) = panels(title, 2, 1, 1.5, sharex=True)
    order = np.argsort(along[0])
    places = along[0][order]
    above.plot(places, model[order], label="Model, with the gain")
    above.plot(places, scan[order], "o", markersize=2, label="Scan")
    above.set_ylabel(f"Power ({unit})")
    below.axhline(0, color="0.6", linewidth=0.6)
    below.plot(places, np.where(is_bright, scan - model, np.nan)[order], "o", markersize=2, c="k")
    reach = _reach(scan - model, is_bright, 100) * 1.1
    below.set(xlabel=along[1], ylabel=DIFFERENCE, ylim=(-reach, reach))
    legend(figure, [above])
    return figure


def _maps(
    title: str, unit: str, coordinates: list[Coordinate], scan: Real, model: Real, is_bright: Mask
) -> Figure:
    (across, x_label), (up, y_label), *hidden = coordinates
    figure, (axes,) = panels(title, 1, 3, 2.5, sharex=True, sharey=True)
    of_power = {"vmin": scan.max() - SPAN_DB, "vmax": max(scan.max(), model.max())}
    reach = _reach(scan - model, is_bright, 95)
    of_difference = {"vmin": -reach, "vmax": reach, "cmap": "RdBu_r"}
    difference = np.where(is_bright, scan - model, np.nan)
    # Of points that hide one another, the scan's brightest is on top.
    order = np.argsort(scan)
    shown = [
        _paint(one, across[order], up[order], values[order], colours)
        for one, values, colours in zip(
            axes, (model, scan, difference), (of_power, of_power, of_difference), strict=True
        )
    ]
    seen = f", seen along {hidden[0][1].split()[0]}" if hidden else ""
    for one, name in zip(axes, ("Model", "Scan", "Difference"), strict=True):
        one.set(title=name + seen, xlabel=x_label, facecolor="0.85")
        to_scale(one, across, up)
    axes[0].set_ylabel(y_label)
    label = f"Power on the scan's scale ({unit})"
    figure.colorbar(shown[0], ax=axes[:2], location="bottom", label=label, aspect=40)
    figure.colorbar(
        shown[2], ax=axes[2], location="bottom", label=f"{DIFFERENCE}; grey if faint", extend="both"
    )
    return figure


def _paint(axes: Axes, across: Real, up: Real, values: Real, colours: Any) -> ScalarMappable:
    """As pixels if the points fill most of a grid, and otherwise as dots."""
    (x, column), (y, row) = (np.unique(one, return_inverse=True) for one in (across, up))
    if len(x) * len(y) > 2 * len(values):
        area = np.clip(12_000 / len(values), 1, 30)
        return axes.scatter(across, up, area, values, linewidths=0, rasterized=True, **colours)
    pixels = np.full((len(y), len(x)), np.nan)
    pixels[row, column] = values
    return axes.pcolormesh(x, y, pixels, shading="nearest", rasterized=True, **colours)


def _reach(differences: Real, is_bright: Mask, percentile: float) -> float:
    """Half the span of a scale that holds this `percentile` of the bright points' differences."""
    return max(
        float(np.percentile(np.abs(differences[is_bright]), percentile)), LEAST_DIFFERENCE_DB
    )
