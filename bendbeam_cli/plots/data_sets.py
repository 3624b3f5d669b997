"""A metric over the rows of a table: its distribution, and its values against each column."""

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.plots import style, ties
from bendbeam_cli.plots.distributions import cumulative
from bendbeam_cli.plots.labels import first_of
from bendbeam_cli.plots.line_styles import Arguments
from bendbeam_cli.plots.sweeps import GridAxis, SweepGrid, scale_axis, shade_deep_nulls, unit_of
from bendbeam_cli.results import Parameter

# Past so many points, each is a faint dot, and a PDF holds them as a picture.
MOST_MARKED = 100
FAINT: Arguments = {
    "marker": ".",
    "markersize": 2,
    "markeredgewidth": 0,
    "alpha": 0.4,
    "rasterized": True,
}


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
        distinct, ranks = np.unique(column.values, return_inverse=True)
        x = column.values if column.numeric else ranks
        for scheme, values in levels.items():
            if not np.isnan(values).all():  # a metric may belong to one scheme
                look = rows.styles.dots(scheme)
                one.plot(x, values, **(look | FAINT if is_crowded else look))
                if is_crowded:  # the legend takes a label's last mark, which is of full size
                    look["marker"] = "o"
                    one.plot([], [], **look)
        one.grid(visible=True)
        scale_axis(one, GridAxis(column.name, column.unit, distinct.tolist()))
    style.label_outer(axes, "", rows.quantity(metric))
    for one, column in zip(axes, columns, strict=True):
        one.set_xlabel(column.title)
        shade_deep_nulls(one, rows, metric)
    style.legend(figure, axes, ties.reveal(axes, unit_of(metric)))
    return figure
