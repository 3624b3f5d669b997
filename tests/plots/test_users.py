from dataclasses import replace

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.plots.figures import NAMES, plan
from tests.helpers import db, evaluate, run, small, write
from tests.plots.looking import drawn, figure_of, images

SCENE = """\
carrier_frequency: 300 GHz
array: {elements: 32, placement: centered}
users: [{x: 0.01, z: 0.2}]
scheme: [focus_blind, dbf]
field_map: {pixels: [40, 30]}
"""
POINT = {"x": -0.02, "z": 0.15}
LINE = {"x": [0.0, 0.01], "z": 0.2}
DEEP = {"x": 0.0, "z": [0.1, 0.12]}
AREA = {"x": [0.02, 0.025], "z": [0.16, 0.18]}
BAND = {"width": 2e10, "subcarriers": 3}
WALL = {"type": "screen", "x": ["-.inf", ".inf"], "z": 0.155}
FLAT = {"flat": np.ones(32), "tilted": np.exp(0.2j * np.arange(32))}


def scene(**changes):
    return bendbeam.load_scenario(write("users.yaml", SCENE), changes)


def test_the_map_shows_each_kind_of_user_and_no_path():
    figures = bendbeam.figures(evaluate(scene(users=[POINT, LINE, AREA]), FLAT))
    assert list(figures) == ["scene", "field", "users", "ranges", "weights", "pattern"]
    axes = figures["field"].axes[0]
    assert drawn(axes, "User")[0].tolist() == [[0.15, -0.02]]
    line, area = drawn(axes, "User's range")
    assert set(map(tuple, line)) == {(0.2, 0), (0.2, 0.01)}
    assert set(map(tuple, area)) == {(z, x) for z in AREA["z"] for x in AREA["x"]}
    assert [text.get_text() for text in axes.texts] == ["0", "1", "2"]
    assert not drawn(axes, "Trajectory")


def test_the_receiver_is_to_scale_and_its_gain_is_not_in_the_colours():
    point, wide = (
        figure_of(evaluate(scene(**changes), FLAT), "field").axes[0]
        for changes in ({}, {"receiver": {"elements": 11, "spacing": 0.0005}})
    )
    assert drawn(wide, "Receiver")[0] == pytest.approx(np.array([[0.2, 0.0075], [0.2, 0.0125]]))
    assert wide.images[0].get_clim() == pytest.approx(point.images[0].get_clim(), abs=2)


def test_the_scale_shows_the_beam_and_a_user_in_shadow():
    screen = {"type": "screen", "x": [-0.02, 0.1], "z": 0.1}
    result = run(scene(obstacles=[screen], propagation="wave"))
    low, high = figure_of(result, "field").axes[0].images[0].get_clim()
    beam = result.schemes["dbf"]
    at_the_edge = db(beam.field[np.searchsorted(result.field_z, 0.1) - 1].max())
    assert low < beam.min_power_db < at_the_edge - 10 and at_the_edge < high


def test_users_have_their_powers_and_limits():
    result = evaluate(scene(users=[POINT, LINE, AREA]), FLAT)
    (axes,) = figure_of(result, "users").axes
    (marks,), (limits,) = drawn(axes, "flat"), drawn(axes, "Limit for the user alone")
    assert marks[:, 0].round().tolist() == [0, 1, 2]
    assert marks[:, 1] == pytest.approx(db(result.schemes["flat"].user_power))
    assert limits[::3, 1] == pytest.approx(db(result.user_limits))


def test_one_user_has_a_row_for_each_scheme():
    result = run(scene())
    *marks, limit = figure_of(result, "users").axes[0].lines
    powers = [beam.user_power_db for beam in result.schemes.values()]
    assert [mark.get_xdata()[0] for mark in marks] == pytest.approx(powers)
    assert limit.get_xdata() == pytest.approx(result.user_limit_db)


def test_many_users_are_sorted():
    result = evaluate(scene(users=[{"x": i / 1000, "z": 0.2} for i in range(30)]), FLAT)
    figures = bendbeam.figures(result)
    (curve,) = drawn(figures["users"].axes[0], "flat")
    assert curve[:, 1] == pytest.approx(np.sort(db(result.schemes["flat"].user_power)))
    assert not figures["field"].axes[0].texts


def test_ranges_show_the_power_where_it_is():
    result = evaluate(scene(users=[LINE, DEEP, AREA]), FLAT)
    across, along, area, *_ = figure_of(result, "ranges").axes
    power = db(result.schemes["flat"].power)
    for user, (axes, column) in enumerate([(across, 0), (along, 2)]):
        own = result.point_users == user
        expected = np.column_stack([result.points[own, column], power[own]])
        assert drawn(axes, "flat")[0] == pytest.approx(expected)
    own = result.point_users == 2
    assert area.lines[0].get_xydata()[0] == pytest.approx(
        result.points[own][power[own].argmin(), [2, 0]]
    )
    corner = (result.points == [0.02, 0, 0.18]).all(axis=1)
    pixels = area.images[0].get_array()
    assert pixels[0, -1] == pytest.approx(power[corner][0], abs=0.01)
    assert not np.ma.is_masked(pixels)


def test_of_many_ranges_the_weakest_are_shown_and_the_title_says_so():
    users = [{"x": [0, 0.001], "z": z} for z in (0.9, 0.5, 0.8, 0.7, 0.4, 0.6)]
    result = replace(evaluate(scene(users=users), {"flat": FLAT["flat"]}), name="")
    figure = figure_of(result, "ranges")
    assert figure.get_suptitle() == "The weakest 4 of 6 users with ranges"
    assert [axes.get_title()[4:10] for axes in figure.axes] == [f"User {i}" for i in (0, 2, 3, 5)]


def test_a_band_keeps_the_path_and_the_users_apart():
    result = evaluate(small(users=[POINT, LINE], band=BAND), {"flat": np.ones(64)})
    figures, power = bendbeam.figures(result), db(result.schemes["flat"].band_power)
    assert set(figures) <= set(NAMES)
    assert figures["band"].axes[0].images[0].get_array().shape == (3, 40)
    point, line = (drawn(axes, "flat")[0] for axes in figures["band_users"].axes)
    assert len(point) == 257  # the curves go between the subcarriers too
    assert point[::128] == pytest.approx(np.column_stack([[290, 300, 310], power[:, 40]]))
    assert line[::128, 1] == pytest.approx(power[:, 41:].min(axis=1))
    assert figures["power"].axes[0].get_xlim()[1] == pytest.approx(0.384)


def test_the_cross_section_is_at_the_first_user():
    result = run(scene(array={"elements": 8, "rows": 8}, users=[DEEP | {"y": 0.004}, POINT]))
    figure = figure_of(result, "cross_section")
    assert drawn(figure.axes[0], "User 0, in the plane $z$ = 0.11 m")[0].tolist() == [[0, 4]]


def flat(**changes):
    scenario = scene(**changes)
    return evaluate(scenario, {"flat": np.ones(scenario.array.elements)}, bound=False)


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_users_without_power_are_said_to_have_none():
    assert texts(figure_of(flat(obstacles=[WALL]), "users")) == ["no power"]
    figures = bendbeam.figures(flat(obstacles=[WALL], users=[POINT, LINE, AREA], band=BAND))
    assert drawn(figures["users"].axes[0], "Below the scale")[0][:, 0].tolist() == [1, 2]
    assert texts(figures["band"]) == ["no power"] * 2 and texts(figures["ranges"]) == ["no power"]
    assert figures["ranges"].axes[1].get_title() == "(b) flat: no power"
    for name in ("users", "band", "ranges"):  # endless values must not upset the layout
        figures[name].draw_without_rendering()
        assert all(np.isfinite(axes.viewLim).all() for axes in figures[name].axes)
    many = flat(obstacles=[WALL], users=[{"x": i / 1000, "z": 0.2} for i in range(30)])
    assert figure_of(many, "users").axes[0].lines[0].get_label() == "flat (30 without power)"


def test_a_receiver_on_a_band_has_its_powers_and_the_map_says_that_it_has_not():
    result = flat(users=[AREA, DEEP], band=BAND, receiver={"elements": 3})
    (curve,) = drawn(figure_of(result, "band").axes[1], "flat")
    own = result.schemes["flat"].band_power[:, result.point_users == 1]
    assert curve[::128, 1] == pytest.approx(db(own.min(axis=1)))
    assert "at a point, at the carrier" in figure_of(result, "field").axes[-1].get_ylabel()


def test_one_elements_even_power_keeps_a_scale():
    (image,) = images(figure_of(flat(array={"elements": 1}, users=[LINE, AREA]), "ranges"))
    low, high = image.get_clim()
    assert high - low == 10 and low < image.get_array().min() < image.get_array().max() <= high


def test_a_path_of_one_sample_has_a_column_of_subcarriers():
    result = flat(
        trajectory={"type": "parabola", "beta": 0.5, "z_end": 0.3, "samples": 1}, band=BAND
    )
    (image,) = images(figure_of(result, "band"))
    assert image.get_array().data == pytest.approx(db(result.schemes["flat"].band_power[:, :1]))


def test_a_sweep_of_users_has_no_power_figure(cli):
    cli("sweep", write(text=SCENE), "--vary=users.0.x=0,0.01", "-j1")
    sweep = bendbeam.load_result("results/sweep.h5")
    figures = bendbeam.figures(sweep)
    assert list(figures) == ["metric", "field"]
    assert figures["metric"].axes[0].get_xlabel() == "Position $x$ of the user (m)"
    assert drawn(figures["field"].axes[2], "User")[0].tolist() == [[0.2, 0.01]]
    assert list(plan(sweep, "path_min_power_db")) == ["field"]


def test_a_deep_null_does_not_flatten_the_users():
    result = evaluate(scene(users=[POINT, LINE]), FLAT)
    null = replace(result.schemes["flat"], user_power=np.array([1e-7, 1e-24]))
    result = replace(result, schemes={**result.schemes, "flat": null})
    (axes,) = figure_of(result, "users").axes
    assert axes.get_ylim()[0] > -100
    assert drawn(axes, "Below the scale")[0][:, 0].round().tolist() == [1]
