"""A metric over the rows of a table: its distribution, and its values against each column."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.plots import style, ties
from bendbeam_cli.plots.distributions import cumulative
from bendbeam_cli.plots.labels import first_of
from bendbeam_cli.plots.line_styles import Arguments
from bendbeam_cli.plots.sweeps import (
    GridAxis,
    SweepGrid,
    is_logarithmic,
    scale_axis,
    shade_deep_nulls,
    unit_of,
)
from bendbeam_cli.results import Parameter

# Past so many points, each is a dot, and a PDF holds them as a picture.
MOST_MARKED = 100
# From so many points on, the dots are at their smallest and faintest.
MOST_CROWDED = 10_000
# A null stands this part of its column's range to the right of the greatest number.
NULL_GAP = 0.25


class SweepRows(SweepGrid):
    """A table's summary. The points form one line, and each dimension has a value for each."""

    def _shape(self, varied: list[Parameter]) -> list[int]:
        return [len(self.sweep.points)]

    def _rows_along(self, axis: int, firsts: np.ndarray) -> np.ndarray:
        return firsts

    def label(self, point: int) -> str:
        return f"Point {point}"


def distribution_figure(rows: SweepRows, metric: str) -> Figure:
    """For each scheme, over the points at which it has a value."""
    figure, ((axes,),) = style.panels(rows.sweep.name, 1, 1, 2.2)
    for scheme in rows.schemes:
        values = rows.values(scheme, metric)
        if len(present := values[~np.isnan(values)]):
            cumulative(axes, present, rows.styles.line(scheme))
    axes.set(xlabel=rows.quantity(metric), ylabel="Points at or below (%)", ylim=(0, 102))
    axes.grid(visible=True)
    shade_deep_nulls(axes, rows, metric, upright=False)
    style.legend(figure, [axes], ties.reveal([axes], unit_of(metric), along="y"))
    return figure


def scatter_figure(rows: SweepRows, metric: str, most: int) -> Figure:
    """A panel for each of at `most` so many columns."""
    title, columns = first_of(rows.sweep.name, len(rows.dimensions), most), rows.dimensions[:most]
    figure, axes = style.flowing(title, len(columns), 2.2, sharey=True)
    is_crowded = len(rows.sweep.points) > MOST_MARKED
    levels = {scheme: rows.values(scheme, metric) for scheme in rows.schemes}
    for one, column in zip(axes, columns, strict=True):
        x = _places(column)
        for scheme, values in levels.items():
            if not np.isnan(values).all():  # a metric may belong to one scheme
                look = rows.styles.dots(scheme)
                one.plot(x, values, **(look | _small_dots(len(x)) if is_crowded else look))
                if is_crowded:  # the legend takes a label's last mark, which is of full size
                    look["marker"] = "o"
                    one.plot([], [], **look)
        one.grid(visible=True)
        _scale(one, column)
    style.label_outer(axes, "", rows.quantity(metric))
    for one, column in zip(axes, columns, strict=True):
        one.set_xlabel(column.title)
        shade_deep_nulls(one, rows, metric)
    style.legend(figure, axes, ties.reveal(axes, unit_of(metric)))
    return figure


def _small_dots(count: int) -> Arguments:
    """The more there are, the smaller and fainter, so that their density shows."""
    ends = np.log([MOST_MARKED, MOST_CROWDED])
    return {
        "marker": ".",
        "markersize": np.interp(np.log(count), ends, [5, 2]),
        "markeredgewidth": 0,
        "alpha": np.interp(np.log(count), ends, [0.9, 0.4]),
        "rasterized": True,
    }


def _places(column: GridAxis) -> Real:
    """Each row's place along the axis."""
    if not column.numeric:
        return np.unique(column.values, return_inverse=True)[1].astype(float)
    return np.where(np.isnan(column.values), _place_of_null(column), column.values)


def _numbers_in(column: GridAxis) -> Real:
    """Each once, rising, and without any null."""
    distinct = np.unique(column.values)
    return np.asarray(distinct[~np.isnan(distinct)])


def _place_of_null(column: GridAxis) -> float:
    x = _numbers_in(column)
    if not len(x):
        return 0.0
    if is_logarithmic(x):
        return float(x[-1] * (x[-1] / x[0]) ** NULL_GAP)
    return float(x[-1] + NULL_GAP * (np.ptp(x) or abs(x[-1]) or 1))


def _scale(axes: Axes, column: GridAxis) -> None:
    """A null among numbers gets a tick of its own, beyond a dotted line."""
    distinct = _numbers_in(column) if column.numeric else np.unique(column.values)
    if not len(distinct):
        axes.set_xticks([_place_of_null(column)], ["none"])
        return
    scale_axis(axes, GridAxis(column.name, column.unit, distinct.tolist()))
    if not column.numeric or not np.isnan(column.values).any():
        return
    null, ticks = _place_of_null(column), axes.get_xticks()
    labels = np.array(axes.xaxis.get_major_formatter().format_ticks(list(ticks)))
    is_kept = (axes.get_xlim()[0] <= ticks) & (ticks <= distinct[-1])
    axes.set_xticks([*ticks[is_kept], null], [*labels[is_kept], "none"])
    axes.set_xticks([], minor=True)
    axes.axvline((distinct[-1] + null) / 2, color="0.4", lw=0.6, ls=":")
