"""Writing a figure to its file, with one pass to lay it out and one to draw it."""

import zlib
from typing import BinaryIO

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bendbeam_cli.plots.style import PaperFigure, styled

# Figures are mostly runs of one colour. Looking only for those packs them about as tightly as the
# default does, in a third of the time.
PNG_OPTIONS = {"compress_type": zlib.Z_RLE}


def write(figure: PaperFigure, stream: BinaryIO, kind: str) -> None:
    """Write the figure as this `kind` of file, such as png. Its layout is fixed from then on."""
    if kind != "png":
        figure.savefig(stream, format=kind)
        return
    with styled(figure.own_style):
        _fix_layout(figure)
    figure.savefig(stream, format=kind, pil_kwargs=PNG_OPTIONS)


def _fix_layout(figure: PaperFigure) -> None:
    """To lay a figure out, `savefig` would draw all of it once more, its images included."""
    dpi = matplotlib.rcParams["savefig.dpi"]
    if dpi != "figure":
        figure.set_dpi(dpi)
    # This canvas keeps its renderer, and with it the size of every text that has been measured.
    FigureCanvasAgg(figure)
    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    # Otherwise a user's style could put another engine in its place.
    with matplotlib.rc_context(
        {"figure.autolayout": False, "figure.constrained_layout.use": False}
    ):
        figure.set_layout_engine(None)
