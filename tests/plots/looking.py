"""Drawing one figure of a result, and reading its artists."""

import numpy as np

import bendbeam_cli as bendbeam
from bendbeam_cli.plots.figures import plan
from tests.helpers import DATA


def stored(name):
    return bendbeam.load_result(DATA / f"{name}.h5")


def figure_of(result, name, **choices):
    return plan(result, **choices)[name]()


def drawn(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label() == label]


def images(figure):
    return [image for axes in figure.axes for image in axes.images]


def legend(figure):
    return [text.get_text().strip() for text in figure.legends[0].get_texts()]


def ticks(axis):
    """Those within its limits."""
    low, high = sorted(axis.get_view_interval())
    return [tick for tick in axis.get_majorticklocs() if low <= tick <= high]


def laid_out(figure):
    """Each axes' width and height in inches."""
    figure.get_layout_engine().execute(figure)
    return np.array([axes.get_position().size * figure.get_size_inches() for axes in figure.axes])
