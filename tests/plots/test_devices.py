"""Plates and curved arrays."""

import numpy as np
import pytest

from tests.helpers import evaluate, run, served
from tests.plots.looking import drawn, figure_of, images, laid_out, legend, stored

MAP = {"pixels": [20, 20]}


def test_a_round_plate_and_its_beam_are_to_scale():
    array = {
        "elements": 8,
        "rows": 8,
        "outline": "round",
        "plate": {"index": 1.5, "layer": 1e-4, "base": 1e-3},
    }
    result = run(served(array=array, users__0__x=0.05, scheme="focus_blind", field_map=MAP))
    thickness = 1e3 * result.schemes["focus_blind"].thickness
    plate, beam = (figure_of(result, name) for name in ("thickness", "cross_section"))
    assert images(plate)[0].get_clim() == (thickness.min(), thickness.max())
    for figure in (plate, beam):
        (width, height), _ = laid_out(figure)
        assert width == pytest.approx(height) and width > 1.8
    assert "Plate" in legend(figure_of(result, "field"))


def test_the_titles_of_square_panels_stay_clear_of_the_figures():
    figure = figure_of(stored("format1_run"), "cross_section", schemes=["abf", "dbf", "focus"])
    for axes in figure.axes[:3]:
        axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    figure.draw_without_rendering()
    (title,) = figure.texts
    assert figure.axes[1].title.get_window_extent().y1 < title.get_window_extent().y0


def test_a_curved_array_is_drawn_where_it_is():
    points = [{"x": x, "z": -50 * x**2} for x in (-0.01, 0, 0.005)]
    result = evaluate(served(array={"points": points}, field_map=MAP), {"flat": np.ones(3)})
    axes = figure_of(result, "field").axes[0]
    (dots,) = drawn(axes, "Array")
    assert set(map(tuple, dots)) == {(point["z"], point["x"]) for point in points}
    assert axes.get_xlim()[0] < -0.005
