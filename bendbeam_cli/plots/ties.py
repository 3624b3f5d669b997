"""Curves that tie would hide one another. So they are drawn one within another, and named."""

import itertools
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bendbeam_cli.ndarrays import Real

# Two curves print as one where they are within this part of the axis, which is about a line's
# width. They tie if that holds for this share of their points.
HIDDEN, MOSTLY = 0.012, 0.9
# A curve with more points has several to a line's width.
DENSE = 300
# Against its usual size: the lowest of the curves that tie, and the one on top.
WIDEST, NARROWEST = 2.2, 0.8
# They lie under the other curves, which a wide line would hide in its turn.
LAYER = 1.9
# In points: a line up to this width is a bound or the like. It stays as it is.
THIN = 0.5
# Sets of curves in one sentence.
MOST_NAMED = 4

Along = Literal["x", "y"]


def reveal(
    panels: Sequence[Axes], unit: str = "", along: Along = "x", what: str = "Tied at this scale"
) -> str:
    """Make each curve that ties visible, and return a sentence that names them, if there are any.

    The `panels` have their limits. Their curves are values in this `unit`, `along` one axis.
    """
    gaps: dict[str, list[float]] = {}
    for axes in panels:
        curves = [line for line in _curves(axes) if line.get_linewidth() > THIN]
        for group, gap in _groups(curves, axes, along):
            _nest(group)
            gaps.setdefault(_names(group, curves), []).append(gap)
        for own, thin in _with_their_thin_lines(curves, axes):
            if not math.isnan(gap := _gap(own, thin, axes, along)):
                gaps.setdefault(_names([own, thin], curves), []).append(gap)
    parts = [names + _extent(own, len(panels), unit) for names, own in gaps.items()]
    if len(parts) > MOST_NAMED:
        parts[MOST_NAMED:] = ["and others"]
    return f"{what}: {'; '.join(parts)}." if parts else ""


def _curves(axes: Axes) -> list[Line2D]:
    """The lines of data that the legend lists."""
    return [
        line
        for line in axes.lines
        if line.get_transform() is axes.transData
        and not str(line.get_label()).startswith("_")
        and np.isfinite(line.get_xydata()).all(axis=1).any()
    ]


def _with_their_thin_lines(curves: list[Line2D], axes: Axes) -> list[tuple[Line2D, Line2D]]:
    """Each curve with each thin line of its colour, such as its bound."""
    thin = [line for line in _curves(axes) if line not in curves]
    pairs = itertools.product(curves, thin)
    return [(curve, line) for curve, line in pairs if curve.get_color() == line.get_color()]


def _groups(curves: list[Line2D], axes: Axes, along: Along) -> list[tuple[list[Line2D], float]]:
    """Each set of curves that all tie, with the greatest `_gap` between two of them."""
    groups: list[list[Line2D]] = []
    widest: list[float] = []
    for curve in curves:
        for index, group in enumerate(groups):
            gaps = [_gap(curve, other, axes, along) for other in group]
            if not np.isnan(gaps).any():
                widest[index] = max(widest[index], *gaps)
                group.append(curve)
                break
        else:
            groups.append([curve])
            widest.append(0.0)
    return [(group, gap) for group, gap in zip(groups, widest, strict=True) if len(group) > 1]


def _gap(first: Line2D, second: Line2D, axes: Axes, along: Along) -> float:
    """The greatest distance between two curves that tie, where the axes show either. It is infinite
    if they part somewhere, and nan if they do not tie."""
    (places, values), (other_places, others) = (_points(line, along) for line in (first, second))
    if not np.array_equal(places, other_places):
        both = np.union1d(places, other_places)
        values, others = np.interp(both, places, values), np.interp(both, other_places, others)
    low, high = sorted(axes.get_ylim() if along == "x" else axes.get_xlim())
    pairs = np.clip([values, others], low, high)
    is_shown = (pairs == [values, others]).any(axis=0)
    gaps, hidden = np.ptp(pairs, axis=0)[is_shown], HIDDEN * (high - low)
    # On a steep flank of a dense curve, a step to the next point is less than a line's width.
    steps = np.abs(np.diff(pairs[0], prepend=pairs[0, 0]))[is_shown] * (len(values) > DENSE)
    if not len(gaps) or np.mean(gaps <= np.fmax(hidden, steps)) < MOSTLY:
        return math.nan
    return float(gaps.max()) if gaps.max() <= hidden else math.inf


def _points(line: Line2D, along: Along) -> tuple[Real, Real]:
    x, y = np.transpose(line.get_xydata())
    places, values = (x, y) if along == "x" else (y, x)
    is_placed = ~np.isnan(places)
    return places[is_placed], values[is_placed]


def _nest(group: list[Line2D]) -> None:
    """A solid line lies lowest, since it has no gaps for another to show through."""
    lines = sorted(group, key=Line2D.is_dashed)
    factors = np.linspace(WIDEST, NARROWEST, len(lines))
    for index, (line, factor) in enumerate(zip(lines, factors, strict=True)):
        line.set_linewidth(factor * line.get_linewidth())
        line.set_markersize(factor**0.75 * line.get_markersize())
        line.set_zorder(LAYER + index / 1000)


def _names(group: list[Line2D], curves: list[Line2D]) -> str:
    """Labels may hold commas, so a sign stands between them."""
    others = [line for line in curves if line not in group]
    if len(group) > 2 and len(others) < 2:
        return f"all but “{_label(others[0])}”" if others else "all"
    return " ≈ ".join(map(_label, group))


def _label(line: Line2D) -> str:
    return " ".join(str(line.get_label()).split())


def _extent(gaps: list[float], panels: int, unit: str) -> str:
    """Where and how closely some curves tie, from their greatest gap in each panel."""
    words = [f"in {len(gaps)} of {panels} panels"] if len(gaps) < panels else []
    if math.isinf(max(gaps)):
        words.append("nearly throughout")
    elif unit:
        # It is rounded up, so that the claim is true.
        words.append(f"within {max(math.ceil(max(gaps) * 100), 1) / 100:g}\N{NO-BREAK SPACE}{unit}")
    return f" ({', '.join(words)})" if words else ""
