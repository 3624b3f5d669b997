"""Work that matplotlib can be spared, with no change to a figure's look.

Left alone, it finds and measures every axis's ticks some twenty times: for each spine, label and
title, in each pass of the layout.
"""

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter


class _PlainNumbers(ScalarFormatter):
    """Only a common power of ten is set as a formula. The numbers look the same as plain text,
    which is many times quicker."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


def apply(figure: Figure) -> None:
    """For a figure that is complete. Labels and titles can still be set afterwards."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_PlainNumbers())
        _fix_title(axes)
        _leave_out_bare_spines(axes)


def _fix_title(axes: Axes) -> None:
    """A title need not look for room where nothing stands above its axes."""
    settings = matplotlib.rcParams
    is_free = settings["axes.titley"] is None and not settings["xtick.labeltop"]
    if axes.get_title() and is_free and not _has_power_of_ten(axes.yaxis):
        axes.set_title(axes.get_title(), y=1.0)


def _has_power_of_ten(axis: Axis) -> bool:
    formatter = axis.get_major_formatter()
    formatter.set_locs(axis.get_majorticklocs().tolist())
    return bool(formatter.get_offset())


def _leave_out_bare_spines(axes: Axes) -> None:
    """A spine needs room only for its ticks, and their numbers reach further where it has any."""
    for axis, sides in ((axes.xaxis, ("bottom", "top")), (axes.yaxis, ("left", "right"))):
        tick = axis.get_major_ticks(1)[0]
        marks = (tick.tick1line, tick.label1), (tick.tick2line, tick.label2)
        for side, (line, number) in zip(sides, marks, strict=True):
            axes.spines[side].set_in_layout(line.get_visible() and not number.get_visible())
