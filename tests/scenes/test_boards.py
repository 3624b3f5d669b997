"""Poses, boards and horns in a whole run: the rivals, the scenes, and what is refused."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import DATA, db, evaluate, keys, run, spherical, unconfirmed, write

MIRROR = {"z": 0.3, "yaw": "-45 deg", "width": 0.2, "height": 0.2}
BLOCKER = {"x": 0.15, "z": 0.15, "yaw": "45 deg", "width": 0.1, "height": 0.1}
BLOCKER |= {"material": "absorber"}
BENCH = {
    "carrier_frequency": "300 GHz",
    "array": {"elements": 8, "rows": 4, "placement": "centered"},
    "users": [{"x": 0.3, "z": 0.3}],
    "boards": [MIRROR, BLOCKER],
    "polarisation": "y",
    "solver": {"effort": 0.1},
    "field_map": False,
    "cross_section_pixels": 5,
}
SIX_WALLS = [{axis: side} for axis in "xyz" for side in (-1, 1)]


def bench(**changes):
    return bendbeam.load_scenario(BENCH, keys(**changes))


def focused_db(result, point):
    """What phase shifters deliver to a point in free space."""
    channel = spherical(result.positions, np.array([point]))
    return db(np.abs(channel).sum() ** 2 / len(channel))


def test_the_rivals_aim_at_a_board():
    result = run(bench())
    at_the_image = focused_db(result, [0, 0, 0.6])
    for name in ("abf", "focus_wall", "focus_sum"):
        assert result.schemes[name].min_power_db == pytest.approx(at_the_image, abs=0.01)
        assert result.schemes[name].strongest_path == "boards.0"
    assert result.path_names.tolist() == ["direct", "boards.0"]
    assert "in the shadow of boards.1" in result.skipped["abf_direct"]
    assert not unconfirmed(result)


@pytest.mark.parametrize("scheme", ["focus", "focus_blind", "airy_tuned", "bessel", "focus_sum"])
def test_a_rival_aims_from_where_the_array_is(scheme):
    pose = {"x": -1, "y": 2, "z": 1, "yaw": "140 deg", "pitch": "-30 deg", "roll": "20 deg"}
    result = run(bench(boards=None, polarisation=None, array__pose=pose, scheme=scheme))
    beam = result.schemes[scheme]
    assert beam.min_power_db == pytest.approx(focused_db(result, [0.3, 0, 0.3]), abs=0.01)
    assert not unconfirmed(result)
    if scheme == "focus_sum":
        towards_focus, towards_user = beam.foci[0] - [-1, 2, 1], result.points[0] - [-1, 2, 1]
        assert np.linalg.norm(np.cross(towards_focus, towards_user)) < 0.05 * np.dot(
            towards_focus, towards_user
        )


def test_a_user_behind_the_array_is_served_by_a_wall():
    changes = {"boards": None, "walls": [{"z": 0.5}], "users": [{"x": 0.2, "z": -0.3}]}
    result = run(bench(**changes))
    at_the_image = focused_db(result, [0.2, 0, 1.3])
    for name in ("abf", "focus_wall", "focus_blind", "airy_tuned"):
        assert result.schemes[name].min_power_db == pytest.approx(at_the_image, abs=0.01)
    assert result.schemes["abf"].power_by_path[0] == 0


def test_a_range_may_reach_behind_the_array():
    changes = {"boards": None, "walls": [{"z": 0.5}], "users": [{"x": 0.3, "z": [-0.004, 0.004]}]}
    result = run(bench(**changes, scheme="focus_wall"))
    assert result.points[:, 2].min() == -0.004 and not unconfirmed(result)


def test_an_array_may_be_mounted_on_a_wall():
    pose = {"y": 1, "pitch": "-90 deg"}
    result = run(bench(boards=None, walls=SIX_WALLS, array__pose=pose, scheme="abf"))
    by_path = dict(zip(result.path_names, result.schemes["abf"].power_by_path, strict=True))
    assert by_path["walls.3"] == 0 and by_path["direct"] > 0


def test_under_wave_the_wall_behind_the_array_takes_a_second_bounce():
    screen = {"type": "screen", "x": [-1.7, -1.6], "z": 0.2}
    changes = {"boards": None, "walls": [{"z": -0.1}, {"z": 0.5}], "reflections": 2}
    changes |= {"obstacles": [screen], "scheme": "focus_blind", "array__rows": 1}
    on_rays, as_waves = (
        run(bench(**changes, cross_section_pixels=None, propagation=model)).schemes["focus_blind"]
        for model in ("ray", "wave")
    )
    assert (on_rays.power_by_path > 0).tolist() == [True, False, True, False, True]
    assert as_waves.power_by_path == pytest.approx(on_rays.power_by_path, rel=0.2)


@pytest.mark.parametrize(
    ("key", "values"),
    [("array.pose.yaw", [0, 0.02]), ("boards.0.yaw", [-0.78, -0.79]), ("boards.0.z", [0.3, 0.31])],
)
def test_each_uncertain_scene_is_the_scenario_with_that_value(key, values):
    robust = run(bench(scheme="abf", uncertain={key: values}))
    for value, power in zip(values, robust.schemes["abf"].scene_power, strict=True):
        alone = evaluate(bendbeam.load_scenario(BENCH, {key: value}), robust, bound=False)
        assert alone.schemes["abf"].min_power_db == pytest.approx(db(power), abs=1e-6)
    assert not unconfirmed(robust)


def test_a_pose_can_be_swept():
    scenario = bench(boards=None, polarisation=None, array__pattern_exponent=2, scheme="abf")
    study = bendbeam.sweep(scenario, {"array.pose.yaw": ["45 deg", "-15 deg"]}, output="s.h5")
    facing, aside = (point.schemes["abf"].min_power_db for point in study.points)
    assert aside - facing == pytest.approx(db(np.cos(np.radians(60)) ** 2), abs=0.01)


def test_a_scenario_with_directions_is_stored_as_it_is_read():
    horn = {"gain": "20 dBi", "look_at": {"z": 0.3}}
    scenario = bench(array__pose={"x": 0.01, "look_at": {"z": 0.3}, "roll": 0.1}, receiver=horn)
    again = bendbeam.load_scenario(write("again.yaml", scenario.to_yaml()))
    assert again.to_yaml() == scenario.to_yaml()


def test_rays_pass_any_mix_of_shapes():
    obstacles = [
        {"type": "circle", "x": 0.1, "z": 0.1, "radius": 0.01},
        {"type": "rectangle", "x": [-0.2, -0.1], "z": [0.1, 0.2]},
        {"type": "disc", "x": 0, "z": 0.1, "radius": 0.05, "loss": 6},
    ]
    clear, through = (run(bench(scheme="abf", obstacles=own)) for own in (None, obstacles))
    loss = clear.schemes["abf"].min_power_db - through.schemes["abf"].min_power_db
    assert loss == pytest.approx(6) and not unconfirmed(through)


MANY = [MIRROR | {"y": 0.01 * index} for index in range(20)]
SCREEN = {"type": "screen", "x": [1, 2], "z": 1}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"walls": SIX_WALLS, "array__pose": {"x": 2}}, "the array is outside the room"),
        ({"walls": SIX_WALLS, "array__pose": {"y": 1}}, "walls.3.y: leaves elements outside"),
        ({"walls": SIX_WALLS, "users__0__z": -2}, "users.0: is not inside the room.*walls.4"),
        ({"boards__1": {"yaw": 1, "width": 1, "height": 1}}, "boards.1: passes through the array"),
        ({"users": [{"x": 0.15, "z": 0.15}]}, "the user is inside boards.1"),
        ({"users": [{"x": [0.1, 0.2], "z": 0.15}]}, "the user reaches into boards.1"),
        ({"array__pose": {"x": 1, "look_at": {"x": 1}}}, "pose.look_at: is the thing's own place"),
        ({"boards__0__look_at": {"z": 1}}, "boards.0.yaw: cannot stand beside look_at"),
        ({"boards__0__yaw": 45}, "did you mean '45 deg'"),
        ({"boards__1__thickness": 0.01}, "has no effect on an absorber"),
        ({"boards__1__material": "absorbor"}, "did you mean absorber"),
        ({"receiver": {"gain": 20, "look_at": {"x": 0.3, "z": 0.3}}}, "own place of users.0"),
        ({"receiver": {"gain": 20, "look_at": {"x": 1, "z": 0.3}}}, "faces away from every path"),
        ({"receiver": {"gain": 20, "elements": 4}}, "elements: is for a line of elements"),
        ({"receiver": {"look_at": {"x": 1}}}, "receiver.gain: missing"),
        ({"boards__0__y": 1}, "wholly in the shadow of boards.1.*no ray reaches it"),
        ({"array__pose": {"yaw": "180 deg"}}, "lies behind the array"),
        ({"array__pose": {"yaw": "180 deg"}, "boards": None}, "lies behind the array.*array.pose"),
        ({"uncertain": {"array.pose.yaw": [0, "180 deg"]}}, "where array.pose.yaw = 180 deg"),
        ({"boards__0__yaw": "-75 deg"}, "No board reflects one to it"),
        (
            {"boards": [BLOCKER | {"material": "glass", "thickness": 4}]},
            "in the shadow of boards.0",
        ),
        ({"receiver__gain": 20, "uncertain": {"receiver.look_at.x": [0, 1]}}, "look_at itself"),
        ({"propagation": "full"}, "propagation: full takes no boards, .*; use wave"),
        (
            {"boards": None, "obstacles": [SCREEN], "array__pose__x": 0.1, "propagation": "full"},
            "takes no array.pose among obstacles",
        ),
        ({"boards": MANY, "reflections": 3}, "reflections: .* 7,621 paths, past the limit"),
        ({"boards": 4 * MANY}, "boards: .*64"),
    ],
)
def test_bad_geometry_is_refused_with_its_cause(changes, words):
    with pytest.raises(bendbeam.InputError, match=words):
        run(bench(**changes))


def test_a_tangent_beam_takes_no_pose():
    path = {"type": "parabola", "beta": 0.5, "z_start": 0.05, "z_end": 0.1, "samples": 4}
    scene = {"boards": None, "users": None, "trajectory": path, "array__pose__yaw": 0.1}
    assert "takes no array.pose" in run(bench(**scene, scheme="abf,tm")).skipped["tm"]
    by_default = run(bench(**scene))
    assert by_default.schemes["abf"].lead_over == "focus_sum" and not by_default.skipped


def warnings_of(**changes):
    return "\n".join(run(bench(**changes, scheme="abf")).warnings)


def test_a_path_towards_the_array_is_told():
    points = [{"x": 0, "z": 0.25}, {"x": 0.01, "z": 0.15}, {"x": 0, "z": 0.05}]
    path = {"type": "waypoints", "points": points, "samples": 4}
    scene = {"boards": None, "users": None, "trajectory": path}
    assert "nearer to the array" in warnings_of(**scene, array__pose={"z": 0.3, "yaw": "180 deg"})
    assert "nearer to the array" not in warnings_of(**scene, array__pose={"z": -0.1})


def test_one_coordinate_of_a_default_aim_cannot_be_swept():
    with pytest.raises(bendbeam.InputError, match=r"give receiver\.look_at itself"):
        bendbeam.sweep(bench(receiver__gain=20), {"receiver.look_at.x": [0, 0.1]}, output="s.h5")


def test_a_fixed_receiver_can_face_either_way():
    def power(sign, yaw, angle):
        receiver = {"elements": 4, "combining": "fixed", "angle": angle}
        scene = {"users": [{"x": 0.05, "z": sign * 0.3}], "receiver": receiver}
        result = run(bench(**scene, boards=None, array__pose__yaw=yaw, scheme="abf"))
        return result.schemes["abf"].min_power_db

    assert power(-1, "180 deg", "-160 deg") == pytest.approx(power(1, 0, "-20 deg"), abs=1e-6)


def test_a_zone_in_the_shadow_of_a_narrow_board_is_told():
    scene = {"users": [{"x": 0.2, "z": 2}], "keep_out": [{"x": 0, "z": 2, "below": 20}]}
    strip = {"z": 1, "height": 1, "material": "absorber"}
    assert "breaks a keep-out zone" in warnings_of(**scene, boards=[strip | {"width": 0.01}])
    scene["users"] = [{"x": 2, "z": 2}]
    assert "keep-out" not in warnings_of(**scene, boards=[strip | {"width": 1}])


def test_a_board_that_is_partly_hidden_is_told():
    patch = MIRROR | {"width": 0.01, "y": 0.08, "material": "absorber"}
    assert "overlaps boards.0" in warnings_of(boards=[MIRROR, patch])
    assert "overlaps" not in warnings_of(boards=[MIRROR, MIRROR | {"y": 0.2}])
    assert "boards.0: reaches behind a wall" in warnings_of(walls=[{"y": 0.08}])
    assert "behind a wall" not in warnings_of(walls=[{"y": 0.1}])


def test_a_board_in_the_wrong_unit_is_told_with_a_user_behind_the_array():
    behind, mirror = [{"x": 0.05, "z": -0.02}], {"z": 3, "width": 0.2, "height": 0.2}
    assert "far outside" not in warnings_of(users=behind, boards=[mirror])
    in_millimetres = {"z": 300, "width": 200, "height": 200}
    assert "boards.0: lies 300 m away" in warnings_of(users=behind, boards=[in_millimetres])
    boards = [mirror | {"z": 0.3}, BLOCKER | {"z": 15}]
    assert "boards.1: lies 14.9" in warnings_of(users=behind, boards=boards)


def test_a_sheet_of_any_loss_hides_nothing():
    sheet = {"type": "screen", "x": [-1, 1], "z": 0.1, "loss": 500}
    result = run(bench(boards=None, obstacles=[sheet], scheme="abf"))
    in_the_open = focused_db(result, [0.3, 0, 0.3])
    assert result.schemes["abf"].min_power_db == pytest.approx(in_the_open - 500, abs=0.01)


@pytest.mark.parametrize(
    ("name", "words"), [("seam", "seam between two sheets"), ("rear_wall", "the wall behind it")]
)
def test_a_result_of_release_1_3_keeps_its_numbers_and_names_the_correction(name, words):
    path = DATA / f"format2_{name}.h5"
    old, findings = bendbeam.load_result(path), bendbeam.verify(path)
    assert not [one for one in findings if one.verdict == "refuted"]
    assert any(words in one.detail for one in findings if one.claim == "min_power_db")
    today = run(write("again.yaml", old.scenario))
    assert abs(today.schemes["abf"].min_power_db - old.schemes["abf"].min_power_db) > 1
    assert not unconfirmed(today)


def test_a_wave_along_the_axis_of_polarisation_is_told_and_the_advice_works():
    periscope = {"z": 0.3, "pitch": "45 deg", "width": 0.3, "height": 0.3}
    shield = {"y": -0.15, "z": 0.15, "width": 0.2, "height": 0.2, "material": "absorber"}
    changes = {"boards": [periscope, shield], "users": [{"x": 0, "y": -0.3, "z": 0.3}]}
    changes |= {"array__rows": 8, "scheme": "abf"}
    upright = run(bench(**changes))
    turned = run(bench(**changes, array__pose={"roll": "90 deg"}, polarisation="x"))
    at_the_image = focused_db(upright, [0, 0, 0.6])
    assert upright.schemes["abf"].min_power_db < at_the_image - 3
    assert any("arrives along that axis" in warning for warning in upright.warnings)
    assert turned.schemes["abf"].min_power_db == pytest.approx(at_the_image, abs=0.01)
    assert not any("that axis" in warning for warning in turned.warnings)
