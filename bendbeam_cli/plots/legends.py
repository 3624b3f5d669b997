"""One legend for a whole figure, below it, where it hides no curve."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.legend import Legend

# In inches: the height that every figure has to spare for it.
SPARE = 0.2


def legend(part: Figure | SubFigure, axes: Iterable[Axes]) -> float:
    """In as few rows as fit. The figure grows, so that its axes keep their height; returns by
    how many inches."""
    entries: dict[str, Any] = {}
    for one in axes:
        handles, labels = one.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return 0
    place: dict[str, Any] = {"loc": "outside lower center"}
    shown = part.legend(entries.values(), entries, ncols=len(entries), **place)
    if shown.get_window_extent().width > part.bbox.width:
        columns = _columns(shown, part.bbox.width)
        shown.remove()
        shown = part.legend(entries.values(), entries, ncols=columns, **place)
    extra = float(max(shown.get_window_extent().height / part.dpi - SPARE, 0))
    figure = part.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(figure.get_figheight() + extra)
    return extra


def _columns(in_one_row: Legend, room: float) -> int:
    texts = np.array([text.get_window_extent().width for text in in_one_row.get_texts()])
    # With an entry's share of the handles and gaps.
    widths = texts + (in_one_row.get_window_extent().width - texts.sum()) / len(texts)
    for rows in range(2, len(widths)):
        columns = np.array_split(widths, -(-len(widths) // rows))
        if sum(column.max() for column in columns) <= room:
            return len(columns)
    return 1
