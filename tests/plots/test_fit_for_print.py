"""What would keep a figure out of a paper: false patterns, facets, idle rows and odd units."""

import io
from dataclasses import replace

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.measures.samples import OF_A_MAP
from bendbeam_cli.plots import aliasing, circles
from bendbeam_cli.plots.power_image import mean_rows
from tests.helpers import db, power, run, served, small, spherical, write
from tests.plots.looking import figure_of, images, stored

X, Z = np.arange(80.0), np.arange(60.0)


def words(figure):
    return " ".join(
        text.get_text() for text in figure.findobj(lambda one: hasattr(one, "get_text"))
    )


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    ("period", "undersampled"), [(9, False), (3, False), (1.3, True), (0.45, True)]
)
def test_fringes_finer_than_two_pixels_are_noticed(axis, period, undersampled):
    place = np.meshgrid(*OF_A_MAP.axes(X, Z))[axis]
    pixels, samples = OF_A_MAP.split(1 + np.cos(2 * np.pi * place / period)[None], X, Z)
    assert aliasing.is_undersampled(pixels[0], samples[0], OF_A_MAP, (-30, 3)) == undersampled


def test_a_coarse_map_says_that_it_is_undersampled_and_keeps_its_meaning():
    window = {"x": [-0.02, 0.02], "z": [0.03, 0.04]}
    users = [{"x": -0.02, "z": 0.1}, {"x": 0.03, "z": 0.1}]
    coarse, fine = (
        run(served(users=users, scheme="abf", field_map=window | {"pixels": pixels}))
        for pixels in ([12, 12], [300, 60])
    )
    assert "Undersampled" in words(figure_of(coarse, "field"))
    assert "Undersampled" not in words(figure_of(fine, "field"))
    x, z = np.meshgrid(coarse.field_x, coarse.field_z)
    centres = np.column_stack([x.ravel(), 0 * x.ravel(), z.ravel()])
    beam = coarse.schemes["abf"]
    frequency = bendbeam.load_scenario(write("again.yaml", coarse.scenario)).carrier_frequency
    expected = power(beam.weights, spherical(coarse.positions, centres, frequency))
    np.testing.assert_allclose(beam.field.ravel(), expected, atol=1e-4 * expected.max())


def test_nothing_is_claimed_of_a_map_without_samples():
    assert "Undersampled" not in words(figure_of(stored("format1_run"), "field"))


def test_a_map_finer_than_its_picture_shows_the_mean_power():
    np.testing.assert_allclose(mean_rows(np.array([[3.0], [0], [6]]), 2), [[2], [4]])
    result = run(small(scheme="abf", field_map={"pixels": [4000, 4]}))
    stripes = np.resize([1e-5, 1e-9], (4, 4000))
    beam = replace(result.schemes["abf"], field=stripes, field_samples=None)
    figure = figure_of(replace(result, schemes={"abf": beam}), "field")
    figure.savefig(io.BytesIO(), format="raw", dpi=50)
    (image,) = images(figure)
    assert np.abs(image.get_array() - db(0.5e-5)).max() < 0.3


def test_amplitudes_have_a_row_only_if_some_vary():
    constant, varying = (run(small(scheme=one, field_map=False)) for one in ("abf,tm", "abf,dbf"))
    assert len(figure_of(constant, "weights").axes) == 1
    assert "amplitude is constant" in words(figure_of(constant, "weights"))
    assert len(figure_of(varying, "weights").axes) == 2


def test_codebooks_of_unequal_sizes_have_a_colour_bar_each():
    def fan(count):
        return {"phase": "k*x*sin(a)", "swept": {"a": f"-20deg:20deg:{count}"}}

    users = [{"x": [-0.02, 0.02], "z": 0.1}]
    result = run(served(users=users, beams={"few": fan(3), "many": fan(40)}, scheme="few,many"))
    marks = [axes.collections[0] for axes in figure_of(result, "serving").axes[:2]]
    assert marks[0].colorbar is not marks[1].colorbar
    assert [round(one.norm.vmax + 0.6) for one in marks] == [3, 40]


@pytest.mark.parametrize("radius", [0.1, 3, 50])
def test_a_circle_has_no_facets(radius):
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    outline = circles.smoothed(radius * np.column_stack([np.cos(angles), np.sin(angles)]), 1.0)
    middles = (outline + np.roll(outline, 1, axis=0)) / 2
    assert np.linalg.norm(outline, axis=1) == pytest.approx(radius)
    assert radius - np.linalg.norm(middles, axis=1).min() < 1 / 4000


@pytest.mark.parametrize(
    ("values", "unit", "shown"),
    [
        ("7cm,9cm", "(cm)", [7, 9]),
        ("80lambda,95lambda", "lambda", [80, 95]),
        ("0.07,0.09", "(m)", [0.07, 0.09]),
    ],
)
def test_a_sweep_is_shown_in_the_unit_that_was_typed(cli, values, unit, shown):
    write("s.yaml", served(scheme="abf,focus_blind").to_yaml())
    table = cli("sweep", "s.yaml", f"--vary=users.0.z={values}", "-j1", "-os.h5").out
    assert table.count("scheme") == 1 and f"{shown[1]:g}" in table
    (axes,) = figure_of(bendbeam.load_result("s.h5"), "metric").axes
    assert unit in axes.get_xlabel()
    assert axes.lines[0].get_xdata() == pytest.approx(shown)


def test_a_tuned_parameter_is_shown_in_the_unit_that_was_typed():
    beams = {"fan": {"phase": "k*x*sin(a)", "tuned": {"a": ["-20deg", "20deg"]}}}
    beam = run(served(users=[{"x": 0.5, "z": 5}], beams=beams, scheme="fan")).schemes["fan"]
    name, _, value, unit = beam.tuned_as_typed.split()
    assert (name, unit) == ("a", "deg")
    assert float(value) == pytest.approx(np.degrees(beam.parameter_values[0]), rel=1e-4)
