"""Poses, boards and horns are drawn where they are, and no figure claims more than it shows."""

import numpy as np
import pytest
from matplotlib.text import Annotation

import bendbeam_cli as bendbeam
from bendbeam_cli.plots.boards import cut
from bendbeam_cli.plots.figures import plan
from bendbeam_cli.plots.labels import key_name
from tests.helpers import db, run, served
from tests.plots.looking import drawn, figure_of, images, legend

MAP = {"pixels": [24, 20]}
# It turns a wave along +z towards +x.
MIRROR = {"z": 0.3, "yaw": "135 deg", "width": 0.1, "height": 0.08}
BENCH = {"users": [{"x": 0.2, "z": 0.3}], "boards": [MIRROR]}
SCREEN = {"type": "screen", "x": [-0.05, -0.02], "y": [-0.03, 0.05], "z": 0.05}


def mapped(**changes):
    return run(served(**{"array__elements": 8, "scheme": "dbf", "field_map": MAP} | changes))


def arrows(axes):
    """Each one's tail, and its unit direction, in z and x."""
    found = [one for one in axes.texts if isinstance(one, Annotation) and one.arrow_patch]
    steps = [np.subtract(one.xy, one.xyann) for one in found]
    return [(*one.xyann, *step / np.hypot(*step)) for one, step in zip(found, steps, strict=True)]


def spans(axes, label):
    """The least and the greatest coordinates of each filled shape."""
    shapes = [one for one in axes.patches if one.get_label() == label]
    corners = [
        (one.get_transform() - axes.transData).transform(one.get_path().vertices) for one in shapes
    ]
    return np.array([[*one.min(axis=0), *one.max(axis=0)] for one in corners])


def notices(result):
    said = []
    return plan(result, notice=said.append), " ".join(said)


def test_a_posed_array_is_drawn_where_it_is_and_as_it_faces():
    pose = {"x": 0.1, "y": 0.5, "z": -0.2, "yaw": "120 deg", "pitch": "-30 deg"}
    result = mapped(array__pose=pose, users=[{"x": 0.6, "y": 0.2, "z": -0.5}])
    figure = figure_of(result, "field")
    axes = figure.axes[0]
    (dots,) = drawn(axes, "Array, facing 30° down")
    np.testing.assert_allclose(dots.mean(axis=0), [-0.2, 0.1])
    np.testing.assert_allclose(arrows(axes), [[-0.2, 0.1, -0.5, np.sqrt(0.75)]])
    assert drawn(axes, "User")[0].tolist() == [[-0.5, 0.6]]
    assert figure_of(result, "weights").axes[-1].get_xlabel() == "Array's own $x$ (mm)"


def test_an_array_that_faces_down_has_no_arrow():
    desk = {"x": [-0.1, 0.1], "z": [-0.1, 0.2], "pixels": [3, 3]}
    result = mapped(array__pose={"y": 0.5, "pitch": "-90 deg"}, planes={"desk": desk})
    figure = figure_of(result, "plane_desk")
    assert "Array, 0.5 m off this plane, facing straight down" in legend(figure)
    assert not arrows(figure.axes[0])


def test_walls_fill_outwards_on_all_sides_though_the_array_is_on_one():
    walls = [{"x": 0}, {"x": 0.4}, {"y": -0.1}, {"y": 0.3}, {"z": -0.3}, {"z": 0.2}]
    panel = {"array__elements": 3, "array__rows": 3, "cross_section_pixels": 9}
    result = mapped(
        array__pose={"yaw": "90 deg"}, users=[{"x": 0.3, "z": -0.1}], walls=walls, **panel
    )
    axes = figure_of(result, "field").axes[0]
    (near, far), (low, high) = axes.get_xlim(), axes.get_ylim()
    expected = [near, low, far, 0], [near, 0.4, far, high], [near, low, -0.3, high]
    np.testing.assert_allclose(spans(axes, "Wall"), [*expected, [0.2, low, far, high]], atol=1e-12)
    axes = figure_of(result, "cross_section").axes[0]
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    assert np.isclose(spans(axes, "Wall"), [left, low, right, -100]).all(axis=1).any()
    assert np.isclose(spans(axes, "Wall"), [400, low, right, high]).all(axis=1).any()


def test_a_plane_cuts_a_board_in_a_line_or_holds_it_whole_or_misses_it():
    leaning = np.array([[0, -1, 0], [2, -1, 0], [2, 3, 4], [0, 3, 4]], float)
    np.testing.assert_allclose(cut(leaning, 1, 0), [[2, 0, 1], [0, 0, 1]])
    assert not len(cut(leaning, 1, 3.1))
    level = leaning * [1, 0, 1]
    np.testing.assert_equal(cut(level, 1, 0), level)


def test_boards_are_solid_in_the_plane_and_dotted_beside_it():
    desk = {"x": 0.1, "y": -0.1, "z": 0.2, "pitch": "90 deg", "width": 0.1, "height": 0.04}
    absorber = {"x": 0.1, "z": 0.15, "width": 0.04, "height": 0.04, "material": "absorber"}
    axes = figure_of(mapped(**BENCH | {"boards": [MIRROR, desk, absorber]}), "field").axes[0]
    half = 0.05 * np.sqrt(0.5)
    expected = {
        "Reflecting board": [[0.3 - half, -half], [0.3 + half, half]],
        "Reflecting board, beside this plane": [[0.18, 0.05], [0.22, 0.15]],
        "Absorber": [[0.15, 0.08], [0.15, 0.12]],
    }
    for label, box in expected.items():
        (line,) = drawn(axes, label)
        np.testing.assert_allclose([line.min(axis=0), line.max(axis=0)], box)
    assert not drawn(axes, "Absorber, beside this plane")
    assert {"B0", "B1", "B2"} <= {text.get_text() for text in axes.texts}


def test_a_horn_has_its_arrow_and_leaves_the_colours_to_the_map():
    horn = {"gain": "30 dBi", "look_at": {"z": 0.3}}
    result = mapped(**BENCH, receiver=horn)
    figure = figure_of(result, "field")
    np.testing.assert_allclose(arrows(figure.axes[0])[1], [0.3, 0.2, 0, -1])
    assert "Colours leave out the horn's gain and its aim" in legend(figure)
    assert figure.axes[-1].get_ylabel().startswith("Power at a point")
    low, high = images(figure)[0].get_clim()
    assert low < result.schemes["dbf"].min_power_db - 30 < high
    assert high < db(result.schemes["dbf"].field.max()) + 1


def test_dark_paths_get_no_row_but_for_the_direct_one():
    blocker = {"x": 0.1, "z": 0.15, "width": 0.04, "height": 0.04, "material": "absorber"}
    aside = [{"x": -0.2, "y": 0.2 * n, "z": 0.2, "width": 0.01, "height": 0.01} for n in range(6)]
    scene = BENCH | {"boards": [blocker, MIRROR, *aside], "field_map": False}
    result = mapped(**scene, reflections=2)
    (axes,) = figure_of(result, "paths").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Direct", "Board 1"]
    assert axes.get_title() == "2 of 50 paths; the rest bring nothing"
    level = result.schemes["dbf"].min_power_db
    np.testing.assert_allclose(axes.lines[0].get_xdata(), [np.nan, level])


def test_bodies_keep_their_depth_among_screens_that_end():
    pipe = {"type": "circle", "x": 0.006, "z": 0.1, "radius": 0.01}
    box = {"type": "rectangle", "x": [0.03, 0.04], "z": [0.04, 0.06]}
    result = mapped(obstacles=[pipe, box, SCREEN], users=[{"x": 0.05, "z": 0.2}])
    above, side, view = (
        figure_of(result, name).axes[0] for name in ("field", "side_field", "view")
    )
    expected = [0.09, -0.004, 0.11, 0.016], [0.04, 0.03, 0.06, 0.04]
    np.testing.assert_allclose(spans(above, "Obstacle"), expected)
    # The plane x = 0 cuts the pipe in a chord of 16 mm, and misses the other two.
    np.testing.assert_allclose(spans(side, "Obstacle")[:, ::2], [[0.092, 0.108]], atol=1e-4)
    assert [line[0, 0] for line in drawn(side, "Obstacle, beside this plane")] == [0.04, 0.05]
    # The box hides from its far inner edge to its near outer one.
    np.testing.assert_allclose(spans(view, "Obstacle at $z$ = 0.04 m")[:, ::2], [[0.1, 0.2]])


def test_a_screen_is_cut_at_the_maps_height():
    result = mapped(
        obstacles=[SCREEN], array__pose={"y": 0.1}, users=[{"x": -0.06, "y": 0.1, "z": 0.2}]
    )
    axes = figure_of(result, "field").axes[0]
    assert drawn(axes, "Obstacle, beside this plane") and not drawn(axes, "Obstacle")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"array__pose": {"yaw": 0.1}}, "has a pose"),
        (BENCH, "has boards"),
        ({"users": [{"x": 0.2, "z": -0.1}], "walls": [{"z": 0.2}]}, "behind the array"),
    ],
)
def test_a_view_that_would_mislead_is_left_out_and_all_else_is_drawn(changes, reason):
    planned, said = notices(mapped(obstacles=[SCREEN], **changes))
    assert "view" not in planned and reason in said
    for name in planned.keys() & {"field", "side_field"}:
        assert "Array's axis" in legend(planned[name]())


def test_angles_are_in_degrees_whether_swept_or_uncertain():
    scenario = served(array__elements=8, scheme="dbf", array__pose={"y": 0.01}, field_map=MAP)
    sweep = bendbeam.sweep(scenario, {"array.pose.yaw": [0, np.pi / 18]}, output="s.h5")
    uncertain = mapped(array__pose={"y": 0.01}, uncertain={"array.pose.yaw": ["0deg", "10deg"]})
    for axes in (figure_of(sweep, "metric").axes[0], figure_of(uncertain, "scenes").axes[0]):
        assert axes.get_xlabel() == "Yaw of the array (deg)"
        np.testing.assert_allclose(axes.lines[0].get_xdata()[[0, -1]], [0, 10])
    turned = figure_of(sweep, "field").axes[1]
    np.testing.assert_allclose(arrows(turned)[0][2:], [np.cos(np.pi / 18), np.sin(np.pi / 18)])


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("array.pose.x", "Position $x$ of the array"),
        ("array.pose.look_at.y", "$y$ of the point that the array faces"),
        ("boards.0.x", "Position $x$ of board 0"),
        ("boards.2.pitch", "Pitch of board 2"),
        ("receiver.gain", "Gain of the horn"),
        ("receiver.look_at.z", "$z$ of the point that the horn faces"),
    ],
)
def test_keys_are_put_into_words(key, name):
    assert key_name(key) == name
