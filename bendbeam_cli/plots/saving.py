"""Writing a figure to its file, with one pass to lay it out and one to draw it."""

import io
from typing import BinaryIO

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bendbeam_cli.plots import png, shortcuts
from bendbeam_cli.plots.style import PaperFigure, styled


def write(figure: PaperFigure, stream: BinaryIO, kind: str) -> None:
    """Write the figure as this `kind` of file, such as png. It cannot be changed afterwards."""
    with styled(figure.own_style):
        shortcuts.apply(figure)
        if kind == "png":
            _write_png(figure, stream)
        else:
            figure.savefig(stream, format=kind)


def _write_png(figure: PaperFigure, stream: BinaryIO) -> None:
    dpi = matplotlib.rcParams["savefig.dpi"]
    if dpi != "figure":
        figure.set_dpi(dpi)
    # This canvas keeps its renderer, and with it the size of every text that has been measured.
    canvas = FigureCanvasAgg(figure)
    _fix_layout(figure)
    # `savefig` heeds a style's margins and background, and leaves its pixels on the canvas.
    figure.savefig(io.BytesIO(), format="raw")
    pixels = canvas.buffer_rgba()  # type: ignore[no-untyped-call]
    png.write(stream, np.asarray(pixels), figure.dpi)


def _fix_layout(figure: PaperFigure) -> None:
    """To lay a figure out, `savefig` would draw all of it once more, its images included."""
    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    # With either of these, a user's style would put another engine in its place.
    with matplotlib.rc_context():
        matplotlib.rcParams["figure.autolayout"] = False
        matplotlib.rcParams["figure.constrained_layout.use"] = False
        figure.set_layout_engine(None)
