"""The look of every figure: IEEE column widths, 8-point serif, lines fit for grey print."""

import io
import itertools
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.results.records import Beam
from bendbeam_cli.schemes import SCHEMES

# In inches.
COLUMN, PAGE = 3.5, 7.16
POWER = "Received power (dB)"
WEAKEST = "Weakest power (dB)"
DEPTH = "$z$ (m)"
# An axis of power reaches at most this far below the best scheme's weakest target, in dB.
DEEPEST = 35
# For names in scripts that the main font lacks; used where they are installed.
FALLBACK_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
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
# Colour (Okabe and Ito's, safe for colour-blind readers), dashes and marker. Schemes that are
# drawn together by default differ in all three, and in lightness.
LOOKS: dict[str, tuple[str, Any, str]] = {
    "abf": ("#0072B2", "-", "o"),
    "dbf": ("#D55E00", (0, (4, 2)), "s"),
    "tm": ("#009E73", (0, (5, 1.5, 1, 1.5)), "^"),
    "tm_exact": ("#56B4E9", (0, (3, 1, 1, 1, 1, 1)), "v"),
    "airy": ("#CC79A7", (0, (2, 1)), "D"),
    "focus": ("#333333", (0, (1, 1.2)), "x"),
    "focus_blind": ("#999999", (0, (1, 1.2)), "X"),
    "airy_tuned": ("#661150", (0, (5, 1.5, 1, 1.5)), "d"),
    "bessel": ("#DDB830", (0, (8, 1.5)), "v"),
    "abf_blind": ("#332288", (0, (5, 1.5, 1, 1.5)), "<"),
    "dbf_blind": ("#882255", (0, (5, 1.5, 1, 1.5)), ">"),
    "abf_ray": ("#999933", (0, (2, 1)), "P"),
    "dbf_ray": ("#E69F00", "-", "*"),
}
# For other names, by their place in the list. No scheme has these colours, and no two of the first
# 56 places have the same colour and dashes.
SPARE_LOOKS: tuple[Sequence[Any], ...] = (
    ("#000000", "#E6194B", "#3CB44B", "#911EB4", "#808000", "#00A5B5", "#9A6324", "#F032E6"),
    ((0, (6, 2)), (0, (1, 1)), "-", (0, (4, 1, 1, 1)), (0, (2, 2)), (0, (9, 2)), (0, (2, 1, 6, 1))),
    "hp^sD",
)


def styled() -> AbstractContextManager[None]:
    """Our settings on matplotlib's defaults, whatever the user's own are."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["STIXGeneral", *(name for name in FALLBACK_FONTS if name in installed)]
    return matplotlib.style.context(["default", SETTINGS | {"font.family": fonts}])


class PaperFigure(Figure):
    """Keeps its style when it is saved later, and shows itself in a notebook without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with styled():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


def blank(title: str, height: float, *, wide: bool) -> Figure:
    width = PAGE if wide else COLUMN
    figure = PaperFigure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(title, int(14 * width)), parse_math=False)
    return figure


def panels(
    title: str, rows: int, columns: int, height: float, *, wide: bool = False, **sharing: Any
) -> tuple[Figure, list[list[Axes]]]:
    """A figure with a grid of axes, each `height` inches high."""
    figure = blank(title, 0.55 + rows * height, wide=wide or columns > 1)
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing).tolist()


def flowing(title: str, count: int, height: float, **options: Any) -> tuple[Figure, list[Axes]]:
    """`count` axes, at most three to a row. With shared axes, only the outer ones have numbers."""
    columns = 2 if count == 4 else min(count, 3)
    figure, grid = panels(title, -(-count // columns), columns, height, **options)
    return figure, trimmed(grid, count)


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


def label(scheme: str) -> str:
    return SCHEMES[scheme].label if scheme in SCHEMES else literal(scheme)


def beam_label(scheme: str, beam: Beam) -> str:
    """Where only one beam of a codebook is drawn, says which."""
    which = "" if beam.beams is None else f", beam {beam.shown_beam} of {beam.beams}"
    return label(scheme) + which


def literal(text: str) -> str:
    """A user's text, safe from being read as mathematics."""
    return text.replace("$", r"\$")


def line(scheme: str, index: int, *, marked: bool = False) -> dict[str, Any]:
    """Arguments for `Axes.plot`. `index` tells apart schemes without a style of their own."""
    spare = tuple(choices[index % len(choices)] for choices in SPARE_LOOKS)
    colour, dashes, marker = LOOKS.get(scheme, spare)
    return {"label": label(scheme), "color": colour, "linestyle": dashes, "marker": marker * marked}


def dots(scheme: str, index: int) -> dict[str, Any]:
    """As `line`, for values that no curve joins."""
    look = line(scheme, index, marked=True)
    return look | {"linestyle": "none", "markerfacecolor": look["color"], "ms": 4.5}


def limit_depth(axes: Axes, panels: Iterable[Real]) -> None:
    """Keep a rival's nulls from flattening the curves. Each panel is (schemes, values), in dB."""
    levels = list(panels)
    lowest = min(panel.min(axis=1).max() for panel in levels) - DEEPEST
    if axes.get_ylim()[0] < lowest:
        axes.set_ylim(lowest, max(panel.max() for panel in levels) + 2)


def say_if_dark(axes: list[Axes]) -> None:
    """For axes that share their scale, which means nothing if none has a curve."""
    dark = [one for one in axes if not any(np.isfinite(c.get_ydata()).any() for c in one.lines)]
    for one in dark:
        one.text(0.5, 0.5, "no power", ha="center", transform=one.transAxes)
    if len(dark) == len(axes):
        axes[0].set_yticks([])


def legend(figure: FigureBase, axes: Iterable[Axes]) -> None:
    """One for the whole figure, below it, where it hides no curve."""
    entries: dict[str, Any] = {}
    for one in axes:
        handles, labels = one.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    width = figure.bbox.width / figure.dpi  # type: ignore[attr-defined]
    room = int(width / (0.5 + 0.05 * max(map(len, entries), default=0)))
    rows = -(-len(entries) // max(room, 1))
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=-(-len(entries) // rows)
        )
