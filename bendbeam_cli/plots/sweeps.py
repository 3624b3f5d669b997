"""A metric against a sweep's parameters."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.plots import style
from bendbeam_cli.results.records import Sweep
from bendbeam_cli.results.summary import METRICS, column_of, in_usual_unit

LABELS = {
    "min_power_db": "Weakest sample's power (dB)",
    "path_min_power_db": "Weakest power on the path (dB)",
    "user_power_db": "Power at the user (dB)",
    "seconds": "Design time (s)",
    "upper_bound_db": "Upper bound (dB)",
    "gap_db": "Gap to the bound (dB)",
    "user_limit_db": "Limit at the user (dB)",
    "design_power_db": "Power promised by the design (dB)",
    "quantisation_loss_db": "Quantisation loss (dB)",
    "tolerance_median_db": "Weakest power, median (dB)",
    "tolerance_p5_db": "Weakest power, 5th percentile (dB)",
    "user_rx_dbm": "Power at the user (dBm)",
    "user_snr_db": "SNR at the user (dB)",
    "user_rate_bps": "Rate at the user (Gbit/s)",
    "weakest_rx_dbm": "Weakest power (dBm)",
    "weakest_snr_db": "Weakest SNR (dB)",
    "weakest_rate_bps": "Weakest rate (Gbit/s)",
}
# Any other key is shown by its own words.
SYMBOLS = {
    "trajectory.beta": r"$\beta$",
    "trajectory.samples": "$M$",
    "trajectory.z_end": "User's depth",
    "array.elements": "$N$",
    "airy.alpha": r"$\alpha$",
    "band.width": "Bandwidth",
    "link.tx_power": "Transmit power",
    "link.rx_gain": "Receive gain",
}
UNITS = {"lambda": r"$\lambda$", "1/m": "m$^{-1}$"}
# The metrics that the bound is a bound on.
BOUNDED = ("min_power_db", "path_min_power_db")
MOST_TICKS = 7
# Characters, markup included, that fit above a panel.
ONE_LINE = 36


@dataclass(frozen=True)
class Dimension:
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

    def tick(self, index: int) -> str:
        value = self.values[index]
        return (
            f"{value:.4g}".replace("-", "−", value < 0)
            if self.numeric
            else style.literal("none" if value == "null" else value[:40])
        )

    def at(self, index: int) -> str:
        return f"{self.name} = {self.tick(index)} {self.unit}".rstrip()


def _name(key: str) -> str:
    """`array.phase_bits` as Phase bits, and `obstacles.0.x.1` as Obstacle 0 x 1."""
    words = key.replace("obstacles.", "obstacle ").split(".")
    kept = words if key.startswith("obstacles") or words[-1].isdecimal() else words[-1:]
    return SYMBOLS.get(key, style.literal(" ".join(kept).replace("_", " ").capitalize()))


class Grid:
    """The summary as arrays over the parameters that have more than one value."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        varied = [p for p in sweep.parameters if p.count > 1] or list(sweep.parameters[:1])
        self.shape = [parameter.count for parameter in varied]
        firsts = sweep.summary[np.unique(sweep.summary["point"], return_index=True)[1]]
        self.dimensions = []
        for axis, parameter in enumerate(varied):
            along = np.moveaxis(firsts[column_of(parameter)].reshape(self.shape), axis, 0)
            values, unit = along.reshape(parameter.count, -1)[:, 0], parameter.units
            if values.dtype != object:
                values, unit = in_usual_unit(values, unit)
            shown = Dimension(_name(parameter.key), UNITS.get(unit, unit), values.tolist())
            self.dimensions.append(shown)
        done = sweep.summary["scheme"][sweep.summary["status"] == "done"]
        self.schemes: list[str] = list(dict.fromkeys(done))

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
        if metric not in known:
            raise InputError(
                f"--metric {metric}: not in this sweep. Choose from {', '.join(known)}."
            )
        rows, values = summary[summary["scheme"] == scheme], np.full(np.prod(self.shape), np.nan)
        values[rows["point"]] = rows[metric]
        values /= 1e9 if metric.endswith("_bps") else 1
        return values.reshape(self.shape)

    @property
    def default_metric(self) -> str:
        """The weakest power, unless a varied key acts only on what is derived from it."""
        keys = {parameter.key for parameter in self.sweep.parameters} - {"link.gas_loss"}
        for section, metric in (("tolerances", "tolerance_p5_db"), ("link", "weakest_snr_db")):
            varied = any(key.partition(".")[0] == section for key in keys)
            if varied and metric in self.sweep.summary.dtype.names:
                return metric
        return "min_power_db"

    @property
    def longest(self) -> int:
        return int(np.argmax(self.shape))


def metric_figure(grid: Grid, metric: str) -> Figure:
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
    for index, scheme in enumerate(grid.schemes):
        line = style.line(scheme, index, marked=len(x) <= 40)
        values, bounds = (
            np.moveaxis(grid.values(scheme, name), grid.longest, -1)
            for name in (metric, "upper_bound_db")
        )
        for one, where in zip(axes, combinations, strict=True):
            one.plot(x[order], values[where][order], **line)
            if metric in BOUNDED and np.isfinite(bounds[where]).any():
                thin = {
                    "color": line["color"],
                    "lw": 0.6,
                    "ls": ":",
                    "label": f"{line['label']} bound",
                }
                one.plot(x[order], bounds[where][order], **thin)
    for one, where in zip(axes, combinations, strict=True):
        one.set_title("\n".join(d.at(i) for d, i in zip(others, where, strict=True)))
        one.grid(visible=True)
        _scale(one, along)
    style.label_outer(axes, along.title, LABELS.get(metric, metric))
    style.legend(figure, axes)
    return figure


def _scale(axes: Axes, along: Dimension) -> None:
    if not along.numeric:
        _name_ticks(axes.xaxis, along)
        return
    x = np.sort(along.values)
    wide = len(x) > 2 and 0 < 7 * x[0] < x[-1]
    if wide and _unevenness(np.log(x)) < _unevenness(x):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        if len(x) <= MOST_TICKS:
            axes.set_xticks(x, [f"{value:.3g}" for value in x])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=bool((x % 1 == 0).all())))


def _unevenness(x: Real) -> float:
    return float(np.std(np.diff(x)) / np.ptp(x))


def _name_ticks(axis: Any, dimension: Dimension) -> None:
    shown = range(0, len(dimension.values), -(-len(dimension.values) // MOST_TICKS))
    labels = [dimension.tick(index) for index in shown]
    crowded = axis.axis_name == "x" and sum(map(len, labels)) > 24
    axis.set_ticks(shown, labels, **({"rotation": 30, "ha": "right"} if crowded else {}))


def heat_figure(grid: Grid, metric: str) -> Figure:
    """For two parameters: a panel for each scheme, on one scale. Cells without a value are grey."""
    up, across = grid.dimensions
    tables = [np.ma.masked_invalid(grid.values(scheme, metric)) for scheme in grid.schemes]
    present = np.concatenate([table.compressed() for table in tables])
    low, high = (present.min(), present.max()) if len(present) else (0, 1)
    figure, axes = style.flowing(grid.sweep.name, len(tables), 2.1, sharex=True, sharey=True)
    for one, scheme, table in zip(axes, grid.schemes, tables, strict=True):
        image = one.imshow(
            table, origin="lower", aspect="auto", vmin=low, vmax=high, interpolation="nearest"
        )
        one.set(title=style.label(scheme), facecolor="0.85")
        _name_ticks(one.xaxis, across)
        _name_ticks(one.yaxis, up)
    style.label_outer(axes, across.title, up.title)
    figure.colorbar(image, ax=axes, label=LABELS.get(metric, metric), pad=0.02)
    return figure
