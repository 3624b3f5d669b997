"""A metric against a sweep's parameters."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.plots import bounds, colours, style, ties
from bendbeam_cli.plots.labels import UNITS, first_of, key_name, numbers
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Parameter, Run, Sweep
from bendbeam_cli.results.sweep import METRICS, SHOWN, TUNED, as_shown, greatest_quoted

MOST_TICKS = 7
# The part of a panel's width that one character of a tick's label takes, and a gap between two.
CHARACTER, GAP = 0.028, 0.03
# Up to this many cells each way, a heat map gives their values.
MOST_WRITTEN = 6
# Characters, markup included, that fit above a panel.
ONE_LINE = 36
DEEP_NULL = "The best baseline has a deep null"


@dataclass(frozen=True)
class GridAxis:
    """One axis of the grid, as it is shown."""

    name: str
    unit: str
    values: list[Any]

    @property
    def numeric(self) -> bool:
        return not isinstance(self.values[0], str)

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @cached_property
    def ticks(self) -> list[str]:
        if self.numeric:
            return numbers(self.values)
        return [style.literal("none" if value == "null" else value[:40]) for value in self.values]

    def at(self, index: int) -> str:
        return f"{self.name} = {self.ticks[index]} {self.unit}".rstrip()


class SweepGrid:
    """The summary as arrays over the parameters that have more than one value."""

    def __init__(self, sweep: Sweep, schemes: list[str], styles: LineStyles) -> None:
        self.sweep, self.schemes, self.styles = sweep, schemes, styles
        self.first = next(point for point in sweep.points if isinstance(point, Run))
        varied = [p for p in sweep.parameters if p.count > 1] or list(sweep.parameters[:1])
        self.shape = self._shape(varied)
        firsts = np.unique(sweep.summary["point"], return_index=True)[1]
        self.dimensions = []
        for axis, parameter in enumerate(varied):
            column, unit = as_shown(sweep, parameter)
            values = [column[row] for row in self._rows_along(axis, firsts)]
            name = styles.labels.get(parameter.key) or key_name(parameter.key, self.first)
            self.dimensions.append(GridAxis(name, UNITS.get(unit, unit), values))

    def _shape(self, varied: list[Parameter]) -> list[int]:
        return [parameter.count for parameter in varied]

    def _rows_along(self, axis: int, firsts: np.ndarray) -> np.ndarray:
        """Of each point's first row in the summary, those that give the values of one axis."""
        along = np.moveaxis(firsts.reshape(self.shape), axis, 0)
        return along.reshape(self.shape[axis], -1)[:, 0]

    def quantity(self, metric: str) -> str:
        if metric.startswith(TUNED):
            name = metric.removeprefix(TUNED)
            spelt = (self.sweep.spellings.parameter(scheme, name) for scheme in self.schemes)
            usual = f"Tuned {next((one for one in spelt if one != name), name)} (SI units)"
        else:
            usual = SHOWN[metric].get("label") or metric.replace("_", " ").capitalize()
        return usual if "metric" in self.schemes else self.styles.labels.get("metric", usual)

    def label(self, point: int) -> str:
        where = np.unravel_index(point, self.shape)
        parts = [d.at(int(i)) for d, i in zip(self.dimensions, where, strict=True)]
        return (", " if sum(map(len, parts)) < ONE_LINE else "\n").join(parts)

    def values(self, scheme: str, metric: str) -> Real:
        """nan where the point failed or the scheme has no such value."""
        summary = self.sweep.summary
        known = [
            name
            for name in METRICS
            if name in summary.dtype.names and summary.dtype[name].kind == "f"
        ]
        known += [name for name in summary.dtype.names if name.startswith(TUNED)]
        if metric not in known:
            raise InputError(
                f"--metric {metric}: not in this sweep. Choose from {', '.join(known)}."
            )
        rows, values = summary[summary["scheme"] == scheme], np.full(np.prod(self.shape), np.nan)
        values[rows["point"]] = rows[metric]
        values *= SHOWN[metric].get("factor", 1) if metric in SHOWN else 1
        return values.reshape(self.shape)

    @property
    def default_metric(self) -> str:
        """The weakest power, unless a varied key acts only on what is derived from it."""
        keys = {parameter.key for parameter in self.sweep.parameters} - {"link.gas_loss"}
        if self.first.streams:
            by_rate = self.first.streams == "sum_rate" or "link.tx_power" in keys
            return "sum_rate_bps" if by_rate else "min_sinr_db"
        if "trained_loss_db" in self.sweep.summary.dtype.names:
            return "trained_loss_db"
        for section, metric in (("tolerances", "tolerance_p5_db"), ("link", "weakest_snr_db")):
            varied = any(key.partition(".")[0] == section for key in keys)
            if varied and metric in self.sweep.summary.dtype.names:
                return metric
        return (
            "worst_loss_db" if "worst_loss_db" in self.sweep.summary.dtype.names else "min_power_db"
        )

    def bounded(self, metric: str) -> bool:
        """Whether the bound is a bound on it. That holds only where it covers every target."""
        return (
            metric == "min_power_db"
            or (metric == "path_min_power_db" and self.first.users is None)
            or (metric == "user_power_db" and self.first.path_points is None)
        )

    @property
    def longest(self) -> int:
        return int(np.argmax(self.shape))


def metric_figure(grid: SweepGrid, metric: str) -> Figure:
    """Against the parameter with the most values; a panel for each combination of the others."""
    along = grid.dimensions[grid.longest]
    others = [d for d in grid.dimensions if d is not along]
    combinations = list(itertools.product(*(range(len(d.values)) for d in others)))
    height = 2.0 if others else 2.4
    figure, axes = style.flowing(
        grid.sweep.name, len(combinations), height, sharex=True, sharey=True
    )
    x = np.array(along.values) if along.numeric else np.arange(len(along.values))
    order = np.argsort(x)
    curves = [
        (grid.values(s, metric), grid.styles.line(s, marked=len(x) <= 40)) for s in grid.schemes
    ]
    if grid.bounded(metric):
        levels = {scheme: grid.values(scheme, "upper_bound_db") for scheme in grid.schemes}
        curves += bounds.lines(levels, grid.styles)
    for values, look in curves:
        if not np.isnan(values).all():  # a metric may belong to one scheme
            for one, where in zip(axes, combinations, strict=True):
                one.plot(x[order], np.moveaxis(values, grid.longest, -1)[where][order], **look)
    for one, where in zip(axes, combinations, strict=True):
        one.set_title("\n".join(d.at(i) for d, i in zip(others, where, strict=True)))
        one.grid(visible=True)
        scale_axis(one, along)
    style.label_outer(axes, along.title, grid.quantity(metric))
    for one in axes:
        shade_deep_nulls(one, grid, metric)
    style.legend(figure, axes, ties.reveal(axes, unit_of(metric)))
    return figure


def unit_of(metric: str) -> str:
    """For a difference between two of its values. It is empty unless that is in dB."""
    return "dB" if metric.endswith(("_db", "_dbm")) else ""


def shade_deep_nulls(axes: Axes, grid: SweepGrid, metric: str, *, upright: bool = True) -> None:
    """Mark the range in which a lead is only the depth of a baseline's null. The `metric` is along
    y if it is `upright`, and else along x."""
    start = greatest_quoted(grid.sweep, metric)
    if not any((grid.values(scheme, metric) > start).any() for scheme in grid.schemes):
        return
    low, high = axes.get_ylim() if upright else axes.get_xlim()
    shade, set_limits = (axes.axhspan, axes.set_ylim) if upright else (axes.axvspan, axes.set_xlim)
    shade(start, high, color="0.88", lw=0, zorder=0, label=DEEP_NULL)
    set_limits(low, high)


def scale_axis(axes: Axes, along: GridAxis) -> None:
    """Give the x axis the scale and the ticks that suit a parameter's values."""
    if not along.numeric:
        _name_ticks(axes.xaxis, along)
        return
    x = np.unique(along.values)
    logarithmic = is_logarithmic(x)
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    if len(x) <= MOST_TICKS:
        axes.set_xticks(x, _spaced(numbers(x), np.log(x) if logarithmic else x))
        axes.set_xticks([], minor=True)
    elif not logarithmic:
        whole = bool((x % 1 == 0).all())
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))


def is_logarithmic(x: Real) -> bool:
    """Whether that scale suits these rising values."""
    return bool(len(x) > 2 and 0 < 7 * x[0] < x[-1] and _unevenness(np.log(x)) < _unevenness(x))


def _spaced(labels: list[str], places: Real) -> list[str]:
    """The ticks' labels, without those that would run into the one before."""
    shown, free = [], -np.inf
    for label, place in zip(labels, (places - places[0]) / (np.ptp(places) or 1), strict=True):
        half = CHARACTER * len(label) / 2
        shown.append(label if place - half >= free else "")
        free = place + half + GAP if shown[-1] else free
    return shown


def _unevenness(x: Real) -> float:
    return float(np.std(np.diff(x)) / np.ptp(x))


def _name_ticks(axis: Any, dimension: GridAxis) -> None:
    shown = range(0, len(dimension.values), -(-len(dimension.values) // MOST_TICKS))
    labels = [dimension.ticks[index] for index in shown]
    crowded = axis.axis_name == "x" and sum(map(len, labels)) > 24
    axis.set_ticks(shown, labels, **({"rotation": 30, "ha": "right"} if crowded else {}))


def heat_figure(grid: SweepGrid, metric: str, most: int) -> Figure:
    """For two parameters: a panel for each of at `most` so many schemes, on one scale. Cells
    without a value are grey."""
    up, across = grid.dimensions
    schemes = [name for name in grid.schemes if not np.isnan(grid.values(name, metric)).all()]
    title, schemes = first_of(grid.sweep.name, len(schemes), most), schemes[:most]
    tables = [np.ma.masked_invalid(grid.values(scheme, metric)) for scheme in schemes]
    greatest = greatest_quoted(grid.sweep, metric)
    present = np.concatenate([table.compressed() for table in tables])
    has_nulls, present = (present > greatest).any(), np.minimum(present, greatest)
    low, high = (present.min(), present.max()) if len(present) else (0, 1)
    figure, axes = style.flowing(title, len(tables), 2.1, sharex=True, sharey=True)
    for one, scheme, table in zip(axes, schemes, tables, strict=True):
        image = one.imshow(
            table,
            "viridis",
            origin="lower",
            aspect="auto",
            vmin=low,
            vmax=high,
            interpolation="nearest",
        )
        one.set(title=grid.styles.labels[scheme], facecolor="0.85")
        if max(table.shape) <= MOST_WRITTEN:
            form = ".1f" if "_db" in metric else ".3g"
            _write_values(one, table, (low + high) / 2, form, greatest)
        _name_ticks(one.xaxis, across)
        _name_ticks(one.yaxis, up)
    style.label_outer(axes, across.title, up.title)
    colours.bar(
        figure, image, axes, grid.quantity(metric), extend="max" if has_nulls else "neither"
    )
    if has_nulls:
        style.note(axes[-1], f"Over {greatest:g} dB, {DEEP_NULL.lower()}")
        style.legend(figure, axes)
    return figure


def _write_values(
    axes: Axes, table: np.ma.MaskedArray[Any, Any], middle: float, form: str, greatest: float
) -> None:
    """A value past the `greatest` stands for a null."""
    for row, column in np.argwhere(~np.ma.getmaskarray(table)):
        value = table[row, column]
        text = "null" if value > greatest else f"{value:{form}}".replace("-", "−")
        colour = "black" if value > middle else "white"
        axes.text(column, row, text, color=colour, size="small", ha="center", va="center")
