"""The scene's preview, the slice through the user, the planes, and the pattern."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.plots.cameras import Perspective
from bendbeam_cli.plots.solids import cut_lines
from tests.helpers import C, db, evaluate, run, served, write
from tests.plots.looking import drawn, figure_of, images, laid_out, legend

MAP = {"pixels": [12, 10]}
# It turns a wave along +z towards +x. The absorber stands on the straight way to the user.
MIRROR = {"z": 0.3, "yaw": "135 deg", "width": 0.1, "height": 0.08}
ABSORBER = {"x": 0.1, "z": 0.15, "width": 0.04, "height": 0.04, "material": "absorber"}
BENCH = {"users": [{"x": 0.2, "z": 0.3}], "boards": [MIRROR, ABSORBER]}


def footnote(figure):
    return " ".join(figure.legends[0].get_title().get_text().split())


def test_a_scenario_shows_its_mirrors_ray_at_the_level_of_its_image():
    (figure,) = bendbeam.figures(served(**BENCH, array__elements=9)).values()
    above, side, _ = figure.axes
    level = db(9 * (C / 300e9 / (4 * np.pi * 0.5)) ** 2)
    label = f"Ray, by B0: −{-level:.0f} dB"
    np.testing.assert_allclose(drawn(above, label), [[[0, 0], [0.3, 0], [0.3, 0.2]]], atol=1e-12)
    np.testing.assert_allclose(drawn(side, label)[0][:, 1], 0, atol=1e-12)
    assert {"Direct line, with no ray", "Absorber", "Array's axis"} <= set(legend(figure))


def test_a_scene_that_a_run_refuses_is_drawn_with_its_faults():
    far_off = MIRROR | {"x": 300}
    scenario = served(users=[{"x": 0.2, "z": -0.3}], walls=[{"x": 1}], boards=[far_off])
    figure = figure_of(scenario, "scene")
    assert figure.axes[0].get_ylim()[1] > 300
    assert "User 0 is behind the array" in footnote(figure)
    assert "boards.0 is behind a wall" in footnote(figure)


@pytest.mark.parametrize("side", [0, 1])
def test_the_perspective_is_no_mirror_image(side):
    origin, x, y, z = Perspective(np.array([[-1.0] * 3, [1.0] * 3]), side).places(np.eye(4, 3, -1))
    # From above the floor, z turns anticlockwise into x.
    assert np.linalg.det([z - origin, x - origin]) > 0 and y[1] > origin[1]


def test_a_plane_cuts_both_prongs_of_a_concave_screen():
    fork = np.array([[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]], float)
    lines = cut_lines(np.column_stack([fork, np.ones(8)]), Mirror((0, 1.5, 0), (0, 1, 0)))
    assert lines[..., 0].tolist() == [[0, 1], [2, 3]]


def test_a_body_that_is_open_to_one_side_fills_that_side_of_a_plane():
    body = {"type": "rectangle", "x": ["-.inf", -0.015], "z": [0.01, 0.035]}
    plane = {"x": [-0.02, 0.01], "y": [-0.01, 0.01], "z": 0.03, "pixels": [4, 2]}
    result = run(served(obstacles=[body], planes={"p": plane}, scheme="focus_blind"))
    (patch,) = figure_of(result, "plane_p").axes[0].patches
    inside = patch.get_path().contains_points([(-0.02, -0.01), (-0.016, 0.01), (-0.014, 0)])
    assert inside.tolist() == [True, True, False]


def test_plot_takes_a_scenario_and_refuses_what_is_for_a_result(cli):
    assert cli("plot", write(), "--set=array.elements=4").out.split() == ["small_scene.png"]
    assert Path("small_scene.png").stat().st_size
    for flag in ("--scheme=abf", "--colour-range=-90,-50", "--metric=gap_db", "--point=0"):
        assert flag.partition("=")[0] in cli("plot", "small.yaml", flag, status=2).err


def test_no_map_lends_its_colours_to_a_user_off_its_plane():
    head = {"type": "disc", "x": 0.02, "y": 0.03, "z": 0.1, "radius": 0.02}
    users = [{"x": 0.04, "y": 0.06, "z": 0.2}, {"x": -0.03, "z": 0.15}]
    blind = evaluate(served(users=users, obstacles=[head], field_map=MAP), {"flat": np.ones(48)})
    through = figure_of(blind, "field").axes[0]
    assert through.get_title().endswith("User 0: no power")
    assert len(drawn(through, "User")[0]) == 2 and drawn(through, "Obstacle")
    level = figure_of(blind, "level_field").axes[0]
    assert drawn(level, "User")[0].tolist() == [[0.15, -0.03]]
    diamond = level.collections[-1]
    assert diamond.get_offsets().tolist() == [[0.2, 0.04]]
    np.testing.assert_allclose(diamond.get_facecolor(), [level.images[0].cmap(0.0)])


def test_a_slice_among_waves_says_that_it_is_a_sketch():
    screen = {"type": "screen", "x": [0.02, 0.03], "z": 0.05}
    scene = {"users": [{"x": 0, "y": 0.01, "z": 0.1}], "obstacles": [screen], "field_map": MAP}
    result = run(served(**scene, array__elements=8, scheme="focus_blind", propagation="wave"))
    assert "Only a sketch" in footnote(figure_of(result, "field"))
    assert "sketch" not in footnote(figure_of(result, "level_field"))


def test_a_planes_pixels_are_drawn_in_their_places_on_the_fixed_scale():
    front = {"x": [0, 0.02], "y": [0, 0.03], "z": 0.1, "pixels": [3, 4]}
    side = {"x": 0.01, "y": [0, 0.03], "z": [0.1, 0.2], "pixels": [4, 2]}
    result = run(served(scheme="dbf", planes={"front": front, "side": side}, field_map=MAP))
    for name in ("field", "plane_front", "plane_side"):
        shown = images(figure_of(result, name, colour_range=(-150, -30)))
        assert {image.get_clim() for image in shown} == {(-150, -30)}
    # Of the side: z runs across, and y up. Its column at z = 0.1 is the front's at x = 0.01.
    np.testing.assert_allclose(shown[1].get_extent(), [0.05, 0.25, -0.005, 0.035])
    column = db(result.schemes["dbf"].planes["front"][:, 1])
    np.testing.assert_allclose(shown[1].get_array()[:, 0], column, atol=1e-3)
    with pytest.raises(bendbeam.InputError, match="the lower first"):
        figure_of(result, "field", colour_range=(-30, -90))
    with pytest.raises(bendbeam.InputError, match="there are none"):
        figure_of(run(served(scheme="dbf")), "users", colour_range=(-90, -30))


def test_the_pattern_is_the_array_factor_times_the_elements_gain():
    panel = {"array__elements": 8, "array__rows": 4, "array__pattern_exponent": 2}
    scenario = served(**panel, users=[{"x": 0, "z": 3}], cross_section_pixels=2)
    figure = figure_of(evaluate(scenario, {"flat": np.ones(32)}), "pattern")
    for axes, count in zip(figure.axes[:2], (8, 4), strict=True):
        degrees, level = drawn(axes, "flat")[0].T
        sine = np.sin(np.radians(degrees))
        factor = np.sinc(count * sine / 2) / np.sinc(sine / 2)
        np.testing.assert_allclose(
            10 ** (level / 10), 32 * factor**2 * 6 * (1 - sine**2), atol=1e-3
        )


def test_a_focus_has_its_whole_gain_only_at_the_users_range_and_in_the_arrays_frame():
    scene = {"array__pose": {"yaw": "30 deg"}, "users": [{"x": 0, "z": 0.06}]}
    far, near = figure_of(run(served(**scene, scheme="abf")), "pattern").axes
    (curve,) = drawn(near, "ABF")
    assert curve[curve[:, 1].argmax()] == pytest.approx([-30, db(48)], abs=0.15)
    assert drawn(far, "ABF")[0][:, 1].max() < db(48) - 5


def test_a_beam_with_a_null_on_its_way_is_named_by_its_path_and_cut_through_its_lobe():
    scene = {"users": [{"x": 0, "z": 3}], "walls": [{"x": 1, "material": "glass"}]}
    scenario = served(**scene, array__elements=16, array__rows=16, cross_section_pixels=False)
    # Its halves cancel straight ahead, but not along the way by the wall.
    halves = np.tile(np.repeat([1, -1], 8), 16)
    result = evaluate(scenario, {"split": halves})
    # So it is for a beam round a blocker, whose edges bring its lobes to the user directly.
    beam = replace(result.schemes["split"], strongest_path="direct")
    figure = figure_of(replace(result, schemes={"split": beam}), "pattern")
    sine = np.linspace(0.01, 0.3, 300)
    peak = db(16 * (4 * np.sin(4 * np.pi * sine) ** 4 / np.sin(np.pi * sine / 2) ** 2).max() / 16)
    for axes in figure.axes[:2]:
        assert drawn(axes, "split")[0][:, 1].max() == pytest.approx(peak, abs=0.1)
    assert "Towards a user" in legend(figure) and "highest lobe" in footnote(figure)


def test_a_steep_slice_ends_where_it_leaves_the_room_and_says_so():
    scene = {
        "array__pose": {"x": 2.5, "y": 2.4, "z": 2, "pitch": "-90 deg", "roll": "90 deg"},
        "users": [{"x": 3.5, "y": 0.9, "z": 2}],
        "walls": [{"x": 0}, {"x": 5}, {"y": 0}, {"y": 2.7}, {"z": 0}, {"z": 4}],
    }
    result = run(served(**scene, array__elements=4, scheme="focus_blind", field_map=MAP))
    figure = figure_of(result, "field")
    # The plane falls by 1.5 m for each metre of x, so it is in the room from x = 2.3 m to 4.1 m.
    assert figure.axes[0].get_ylim() == pytest.approx((2.3 - 0.21, 4.1 + 0.21))
    assert {"Above the ceiling", "Below the floor", "Wall"} <= set(legend(figure))
    assert laid_out(figure)[0, 1] > 0.8


def test_a_planes_legend_lists_only_what_is_in_its_window():
    near = {"x": [-0.02, 0.02], "y": 0, "z": [0.27, 0.33], "pixels": [3, 3]}
    above = near | {"y": 0.01}
    planes = {"near": near, "above": above, "all": near | {"x": [-0.1, 0.3], "z": [0.1, 0.4]}}
    result = run(served(**BENCH, array__elements=4, scheme="abf", planes=planes))
    assert {"Absorber", "User"} <= set(legend(figure_of(result, "plane_all")))
    for name in ("plane_near", "plane_above"):
        assert legend(figure_of(result, name)) == ["Reflecting board"]
