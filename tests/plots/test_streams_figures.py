"""The figures that streams share with one beam."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, run, served
from tests.plots.looking import drawn, figure_of, images, legend


@pytest.fixture(scope="module")
def result():
    scenario = served(
        array={"elements": 12, "rows": 8, "placement": "centered"},
        users=[{"x": -0.01, "z": 0.05}, {"x": 0.012, "z": 0.06}],
        band={"width": 2e10, "subcarriers": 3},
        link={"tx_power": 0.001, "bandwidth": 1e9, "noise_figure": 7},
        streams="min_sinr",
        scheme="dbf,mrt",
        field_map={"pixels": [24, 20]},
    )
    return run(scenario)


def test_plot_writes_the_band_and_the_cross_section(cli, result):
    bendbeam.save(result, "r.h5")
    names = [
        "scene",
        "field",
        "sinr",
        "coupling",
        "streams",
        "weights",
        "pattern",
        "band",
        "cross_section",
    ]
    assert cli("plot", "r.h5").out.split() == [f"r_{name}.png" for name in names]


def test_the_band_shows_each_users_own_stream(result):
    figure = figure_of(result, "band")
    assert len(figure.axes) == 2 and "Each user's own stream" in legend(figure)
    for user, axes in enumerate(figure.axes):
        (curve,) = drawn(axes, "DBF")
        line = curve[::128]
        np.testing.assert_allclose(line[:, 0], result.frequencies / 1e9)
        np.testing.assert_allclose(line[:, 1], db(result.schemes["dbf"].band_power[:, user]))


def test_the_cross_section_says_that_it_sums_the_streams(result):
    figure = figure_of(result, "cross_section")
    assert "Sum of all streams" in legend(figure)
    for image, beam in zip(images(figure), result.schemes.values(), strict=True):
        assert image.get_array().max() == pytest.approx(db(beam.cross_section.max()))
