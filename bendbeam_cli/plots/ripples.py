"""Curves with ripples too fast to print, which would run together into a blot."""

import numpy as np
from matplotlib.axes import Axes

from bendbeam_cli.ndarrays import Ints, Mask, Real
from bendbeam_cli.plots.line_styles import Arguments

# In inches: ripples with a shorter period than this print as solid ink.
PERIOD = 0.045
# The envelope has up to so many corners to such a period.
CORNERS = 2
# Fewer crests and troughs in a row than this are a feature, such as one narrow hole.
LEAST_TURNS = 7
# In dB: a band that is nowhere as tall hides behind its line, and needs no word in the legend.
VISIBLE = 0.5
# In dB: stands for no power, far below every axis.
FLOOR = -1000.0
OPACITY = 0.22


def plot(axes: Axes, x: Real, level: Real, look: Arguments) -> bool:
    """Draw `level`, in dB, against a rising `x`. Where it ripples too fast, the line follows the
    troughs, so that no hole is lost, and a band reaches up to the crests. Says if one is seen."""
    period, finite = _period(axes, x), np.maximum(level, FLOOR)
    kept, seen = np.ones(len(x), dtype=bool), False
    for turns in _stretches(x, finite, period):
        troughs = _extremes(x, finite, turns[::2], period / CORNERS)
        crests = _extremes(x, -finite, turns[1::2], period / CORNERS)
        kept[turns[0] + 1 : turns[-1]] = False
        kept[troughs] = True
        edge = np.concatenate([turns[:1], troughs, turns[-1:], crests[::-1]])
        axes.fill(x[edge], finite[edge], color=look["color"], alpha=OPACITY, lw=0)
        seen |= np.abs(np.diff(finite[turns])).max() > VISIBLE
    axes.plot(x[kept], level[kept], **look)
    return bool(seen)


def along_the_crests(axes: Axes, x: Real, level: Real) -> Mask:
    """The points of a curve that goes from crest to crest where it ripples too fast. That suits a
    pattern, in which the lobes matter and the nulls between them do not."""
    period, depth = _period(axes, x), -np.maximum(level, FLOOR)
    kept = np.ones(len(x), dtype=bool)
    for turns in _stretches(x, depth, period):
        kept[turns[0] + 1 : turns[-1]] = False
        kept[_extremes(x, depth, turns[::2], period / CORNERS)] = True
    return kept


def _period(axes: Axes, x: Real) -> float:
    """The shortest that can be printed, in the unit of `x`."""
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    return float(np.ptp(x) * PERIOD / inches)


def explain(axes: Axes) -> None:
    axes.fill([], [], color="0.2", alpha=OPACITY, lw=0, label="Envelope of fast ripples")


def _stretches(x: Real, level: Real, period: float) -> list[Ints]:
    """The turning points of each stretch of fast ripples, from a trough to a trough."""
    moving = np.flatnonzero(np.diff(level))
    rising = np.diff(level)[moving] > 0
    changes = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    turns, is_trough = moving[changes], rising[changes]
    troughs = np.flatnonzero(is_trough)
    groups = np.split(troughs, np.flatnonzero(np.diff(x[turns[troughs]]) > period) + 1)
    return [turns[own[0] : own[-1] + 1] for own in groups if 2 * len(own) > LEAST_TURNS]


def _extremes(x: Real, level: Real, among: Ints, width: float) -> Ints:
    """Of the points `among`, the lowest in each interval of that width."""
    cells = (x[among] - x[among[0]]) // width
    order = np.lexsort((level[among], cells))
    return among[order[np.unique(cells[order], return_index=True)[1]]]
