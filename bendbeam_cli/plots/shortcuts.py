"""Work that matplotlib can be spared, with no change to a figure's look.

Left alone, it finds and measures every axis's ticks some twenty times: for each spine, label and
title, in each pass of the layout.
"""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox

from bendbeam_cli.ndarrays import Real


class _PlainNumbers(ScalarFormatter):
    """Only a common power of ten is set as a formula. The numbers look the same as plain text,
    which is many times quicker."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


class _MeasuredOnce:
    """Stands in for an axes' `get_tightbbox`, which gives its box with all its text.

    The layout asks for that before and after it moves the axes. While the ticks stay the same, the
    text takes the same room beyond each side.
    """

    def __init__(self, axes: Axes) -> None:
        self._axes, self._measure = axes, axes.get_tightbbox
        self._margins: dict[bytes, Real] = {}

    def __call__(self, *args: Any, **options: Any) -> Bbox | None:
        axes = self._axes
        if not options.get("for_layout_only"):
            return self._measure(*args, **options)
        ticks = np.append(axes.get_xticks(), axes.get_yticks()).tobytes()
        if ticks not in self._margins:
            box = self._measure(*args, **options)
            assert box is not None  # no axes of ours is hidden
            self._margins[ticks] = box.get_points() - axes.bbox.get_points()
        return Bbox(axes.bbox.get_points() + self._margins[ticks])


def apply(figure: Figure) -> None:
    """For a figure that is complete, and is about to be written."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_PlainNumbers())
            _drop_empty_label(axis)
        _fix_title(axes)
        _leave_out_bare_spines(axes)
        if _keeps_its_margins(axes):
            axes.get_tightbbox = _MeasuredOnce(axes)  # type: ignore[method-assign]


def _keeps_its_margins(axes: Axes) -> bool:
    """A colour bar's ends, and a number that hangs over a corner, move as their axes grow."""
    return axes.get_label() != "<colorbar>" and not axes.texts


def _drop_empty_label(axis: Axis) -> None:
    """With a fixed place, it no longer has to keep clear of the numbers."""
    if not axis.label.get_text():
        axis.set_label_coords(0.5, 0.5)
        axis.label.set_visible(False)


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
