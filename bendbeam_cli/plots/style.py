"""The look of every figure: IEEE column widths, 8-point serif, and grids of panels."""

import io
import itertools
import re
import string
import textwrap
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from bendbeam_cli.measures.record import DECIBELS as DECIBELS
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.results.tables import is_null

# In inches.
COLUMN, PAGE = 3.5, 7.16
# In inches: the height that every figure has to spare for its legend.
LEGEND_ROOM = 0.2
# On a line of its own, so that the label fits beside a low panel.
POWER, WEAKEST = f"Received power{DECIBELS}", f"Weakest power{DECIBELS}"
ALONG_PATH = "$z$ along the path"
# An axis of power reaches at most this far below the best scheme's weakest target, in dB.
DEEPEST = 35
# The least span of an axis of power in dB, so that rounding does not pass for a difference.
LEAST_SPAN = 1.0
# A footnote's line holds so many times as many characters as a title's.
SMALLER = 1.25
# A thing that lies within half this part of a map's size beyond its edge still shows.
AT_THE_EDGE = 0.02
FORMULA = re.compile(r"(?<!\\)\$.+?(?<!\\)\$")
# For names in scripts that the main font lacks; used where they are installed.
FALLBACK_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
# Sizes of text are relative, so that a user's font.size changes them all.
SETTINGS = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "figure.titlesize": "large",
    "figure.labelsize": "medium",
    "figure.figsize": (COLUMN, COLUMN),
    "image.cmap": "inferno",
    "image.aspect": "auto",
    "legend.fontsize": "medium",
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.1,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markerfacecolor": "none",
    "lines.markeredgewidth": 0.7,
    "grid.linewidth": 0.4,
    "grid.alpha": 0.5,
    "savefig.dpi": 300,
    # IEEE refuses the default, Type 3.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
}


def styled(own: Mapping[str, Any] | None = None) -> AbstractContextManager[None]:
    """matplotlib's defaults, then our settings, then the user's `own`. No matplotlibrc counts."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["STIXGeneral", *(name for name in FALLBACK_FONTS if name in installed)]
    settings: dict[str, Any] = SETTINGS | dict(own or {})
    # Ours stand behind a user's font, which may lack a minus sign.
    settings["font.family"] = [*settings.get("font.family", ()), *fonts]
    return matplotlib.style.context(["default", settings])


class PaperFigure(Figure):
    """Keeps its style when it is saved later, and shows itself in a notebook without pyplot."""

    own_style: Mapping[str, Any] | None = None

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with styled(self.own_style):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


class _Layout(ConstrainedLayoutEngine):
    """Axes that are to scale shrink within their place, and matplotlib would then leave their
    titles too little room. So they are laid out as if they filled it."""

    def execute(self, fig: Figure) -> None:
        aspects = [(axes, axes.get_aspect()) for axes in fig.axes]
        for axes, _ in aspects:
            axes.set_aspect("auto")
        super().execute(fig)
        for axes, aspect in aspects:
            axes.set_aspect(aspect)


def blank(title: str, height: float, *, wide: bool) -> Figure:
    """`height` is in inches. A style with a wider column than ours enlarges the whole figure."""
    scale = matplotlib.rcParams["figure.figsize"][0] / COLUMN
    width = scale * (PAGE if wide else COLUMN)
    wrapped = _wrapped(title, width)
    height = scale * height + 0.16 * wrapped.count("\n")
    figure = PaperFigure(figsize=(width, height), layout=_Layout())
    if title:
        figure.suptitle(wrapped, parse_math=False)
    return figure


def _wrapped(text: str, inches: float) -> str:
    """The text in lines that fit this width, in type as large as a title's. A formula stays whole,
    since matplotlib sets each line alone."""
    joined = FORMULA.sub(lambda formula: formula[0].replace(" ", "\0"), text)
    width = max(int(108 * inches / matplotlib.rcParams["font.size"]), 1)
    is_plain = not FORMULA.search(text)
    lines = textwrap.fill(joined, width, break_long_words=is_plain, break_on_hyphens=is_plain)
    return lines.replace("\0", " ")


def panels(
    title: str, rows: int, columns: int, height: float, *, wide: bool | None = None, **sharing: Any
) -> tuple[Figure, list[list[Axes]]]:
    """A figure with a grid of axes, each `height` inches high. By default, several columns of
    them take the page's width."""
    figure = blank(title, 0.55 + rows * height, wide=columns > 1 if wide is None else wide)
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing).tolist()


def flowing(title: str, count: int, height: float, **options: Any) -> tuple[Figure, list[Axes]]:
    """`count` axes, at most three to a row. With shared axes, only the outer ones have numbers."""
    columns = columns_for(count)
    figure, grid = panels(title, -(-count // columns), columns, height, **options)
    return figure, trimmed(grid, count)


def columns_for(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def square(count: int) -> float:
    """The height at which so many panels of `flowing` are about square."""
    return 2.5 if count == 1 else 2.9 if count in (2, 4) else 2.1


def trimmed(grid: list[list[Axes]], count: int) -> list[Axes]:
    """The first `count` axes. The rest are removed."""
    axes, columns = list(itertools.chain(*grid)), len(grid[0])
    for index, spare in enumerate(axes[count:], start=count):
        spare.remove()
        axes[index - columns].tick_params(labelbottom=True)
    return axes[:count]


def label_outer(axes: list[Axes], x: str, y: str) -> None:
    """Label the axes of `flowing` along the left and the bottom. The texts may be a user's."""
    columns = axes[0].get_gridspec().ncols  # type: ignore[union-attr]
    for one in axes[-columns:]:
        one.set_xlabel(x)
    for one in axes[::columns]:
        one.set_ylabel(y)


def letter(figure: Figure) -> None:
    """Put (a), (b) and so on before the titles of several panels, for a caption to refer to."""
    shown = [one for one in figure.axes if one.axison and one.get_label() != "<colorbar>"]
    for one, mark in zip(shown, string.ascii_lowercase, strict=False) if len(shown) > 1 else ():
        one.set_title(f"({mark}) {title_of(one)}".rstrip())


def title_of(axes: Axes) -> str:
    """Axes have a title on the left, the centre and the right. The style says which is in use."""
    return axes.get_title(matplotlib.rcParams["axes.titlelocation"])


def few_ticks(axes: Axes, intervals: int) -> None:
    """matplotlib's own follow the axes' width, so they crowd, or change after the layout is set."""
    axes.xaxis.set_major_locator(MaxNLocator(intervals, steps=[1, 2, 5, 10]))


def legend(part: Figure | SubFigure, axes: Iterable[Axes], footnote: str = "") -> float:
    """One legend below the whole figure, where it hides no curve, in as few rows as fit.

    The figure grows, so that its axes keep their height. Returns by how many inches. A `footnote`
    gets a line of its own above the entries.
    """
    entries: dict[str, Any] = {}
    for one in axes:
        handles, labels = one.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return 0
    place: dict[str, Any] = {"loc": "outside lower center"}
    if footnote:
        place["title"] = _wrapped(footnote, SMALLER * part.bbox.width / part.dpi)
    shown = part.legend(entries.values(), entries, ncols=len(entries), **place)
    if shown.get_window_extent().width > part.bbox.width:
        columns = _legend_columns(shown, part.bbox.width)
        shown.remove()
        shown = part.legend(entries.values(), entries, ncols=columns, **place)
    shown.get_title().set_multialignment("center")
    extra = float(max(shown.get_window_extent().height / part.dpi - LEGEND_ROOM, 0))
    figure = part.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(figure.get_figheight() + extra)
    return extra


def unlist_the_unseen(axes: Axes) -> None:
    """Keep out of the legend what is drawn wholly outside the limits, which are set."""
    view = axes.viewLim.expanded(1 + AT_THE_EDGE, 1 + AT_THE_EDGE)
    for line in axes.lines:
        is_placed = line.get_transform() is axes.transData and len(line.get_path())
        if is_placed and line.get_clip_on() and not _is_seen(line, view):
            line.set_label(f"_{line.get_label()}")
    for patch in axes.patches:
        is_placed = isinstance(patch, Polygon) and patch.get_data_transform() is axes.transData
        if is_placed and not patch.get_path().intersects_bbox(view):
            patch.set_label(f"_{patch.get_label()}")


def _is_seen(line: Line2D, view: Bbox) -> bool:
    has_a_stroke = line.get_linestyle() != "None"
    if has_a_stroke and line.get_path().intersects_bbox(view, filled=False):
        return True
    return bool(view.count_contains(line.get_xydata()))


def _legend_columns(in_one_row: Legend, room: float) -> int:
    texts = np.array([text.get_window_extent().width for text in in_one_row.get_texts()])
    # With an entry's share of the handles and gaps.
    widths = texts + (in_one_row.get_window_extent().width - texts.sum()) / len(texts)
    for rows in range(2, len(widths)):
        columns = np.array_split(widths, -(-len(widths) // rows))
        if sum(column.max() for column in columns) <= room:
            return len(columns)
    return 1


def note(axes: Axes, text: str | None) -> None:
    """Any words for the legend, with no mark."""
    if text:
        axes.plot([], [], linestyle="none", label=text)


def to_scale(axes: Axes, across: Real, up: Real) -> None:
    """Keep a circle round, unless that would leave a thin strip."""
    if 0.5 * np.ptp(across) <= np.ptp(up) <= 2 * np.ptp(across):
        axes.set_aspect("equal")


def level(level_db: float, limit_db: float) -> str:
    """A power in words, where no beam delivers more than the limit."""
    if is_null(level_db, limit_db):
        return "a null" if np.isfinite(level_db) else "no power"
    return f"{level_db:.1f} dB".replace("-", "−")


def literal(text: str) -> str:
    """A user's text, safe from being read as mathematics."""
    return listable(text.replace("$", r"\$"))


def listable(label: str) -> str:
    """matplotlib's legends leave out a label that starts with an underscore."""
    return f" {label}" if label.startswith("_") else label


def limit_depth(axes: Axes, panels: Iterable[Real]) -> None:
    """Keep a rival's nulls from flattening the curves. Each panel is (schemes, values), in dB."""
    levels = list(panels)
    lowest = min(panel.min(axis=1).max() for panel in levels) - DEEPEST
    if axes.get_ylim()[0] < lowest:
        axes.set_ylim(lowest, max(panel.max() for panel in levels) + 2)


def say_if_dark(axes: list[Axes]) -> None:
    """Write 'no power' on empty axes. They share a scale, which is hidden if all are empty."""
    dark = [one for one in axes if not any(np.isfinite(c.get_ydata()).any() for c in one.lines)]
    for one in dark:
        one.text(0.5, 0.5, "no power", ha="center", transform=one.transAxes)
    if len(dark) == len(axes):
        axes[0].set_yticks([])
