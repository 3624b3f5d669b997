"""Designs behind screens that end, against values that were computed independently."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, filled, keys, power, run, unconfirmed

SMALL = {"type": "screen", "x": [-0.04, 0.04], "y": [-0.05, 0.03], "z": 0.5}
DISC = {"type": "disc", "x": 0, "radius": 0.04, "z": 0.5}
CORNERS = [[-0.05, -0.05], [0.05, -0.05], [0.05, 0.01], [0.01, 0.01], [0.01, 0.05], [-0.05, 0.05]]
BRACKET = {"type": "polygon", "points": CORNERS, "z": 0.5}
TWO = [
    {"type": "screen", "x": [-0.05, 0.01], "y": [-0.04, 0.04], "z": 0.35},
    {"type": "disc", "x": 0.015, "radius": 0.03, "z": 0.7},
]
SLAB = {"material": {"permittivity": "2.58+0.045j"}, "thickness": 0.005}
PERSON = {"type": "screen", "x": [-0.12, 0.18], "y": [-1.5, 0.2], "z": 2}
# abf, dbf and focus_blind.
EXACT = {
    "small": ([SMALL], -53.792, -52.802, -74.179),
    "low": ([SMALL | {"x": [-0.06, 0.06], "y": [-0.1, 0.005]}], -46.212, -45.138, -48.869),
    "disc": ([DISC], -50.476, -49.718, -61.011),
    "bracket": ([BRACKET], -53.871, -52.784, -64.683),
    "two": (TWO, -56.234, -55.329, -65.714),
    "lossy": ([SMALL | {"loss": 12}], -50.523, -50.073, -51.603),
    "slab": ([SMALL | {"x": [-0.01, 0.06], "y": [-0.06, 0.06]} | SLAB], -42.62, -41.841, -45.382),
    "person": ([PERSON], -79.677, -78.906, -102.331),
}


def scene(obstacles, **changes):
    scenario = {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 64, "rows": 64, "placement": "centered"},
        "users": [{"x": 0, "z": 1}],
        "obstacles": obstacles,
        "propagation": "wave",
        "scheme": "abf,dbf,focus_blind",
        "field_map": False,
        "cross_section_pixels": False,
    }
    return bendbeam.load_scenario(scenario, keys(**changes))


def levels(scenario):
    return [beam.min_power_db for beam in run(scenario).schemes.values()]


@pytest.mark.parametrize("name", EXACT)
def test_exact_values(name):
    obstacles, *expected = EXACT[name]
    changes = {"array__rows": 16, "users__0__z": 4} if name == "person" else {}
    assert levels(scene(obstacles, **changes)) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("name", "best"), [("disc", (-52.88, -51.13)), ("two", (-59.42, -59.8))])
def test_the_rivals_reach_the_best_known(name, best):
    result = run(scene(EXACT[name][0], scheme="airy_tuned,bessel"))
    for beam, level in zip(result.schemes.values(), best, strict=True):
        assert level - 0.01 < beam.min_power_db < EXACT[name][1]
    assert not unconfirmed(result)


def test_a_drifting_disc():
    shifts = {f"uncertain.obstacles.0.shift.{axis}": [-0.01, 0, 0.01] for axis in "xy"}
    drifting = scene([DISC | {"radius": 0.03}], array__elements=48, array__rows=48, **shifts)
    abf, dbf, focus = levels(drifting)
    assert abf > -57.11 and dbf > -56.45 and focus == pytest.approx(-60.672, abs=0.005)


@pytest.mark.parametrize("ranges", ["y", "xy", "yz", "xyz"])
def test_a_range_along_y_has_no_hole(ranges):
    spans = {"x": [0, 0.003], "y": [-0.01, 0.01], "z": [0.3, 0.305]}
    if ranges == "xyz":  # a volume takes far more points
        spans["y"] = [-0.002, 0.002]
    user = {axis: span if axis in ranges else span[0] for axis, span in spans.items()}
    small = {"array__elements": 12, "array__rows": 12, "scheme": "abf"}
    disc = [DISC | {"radius": 0.01, "z": 0.15}]
    result = run(scene(disc, users=[user], **small))
    places = filled(result.users[0], {1: 300, 2: 25, 3: 9}[len(ranges)])
    users = [dict(zip("xyz", place, strict=True)) for place in places.tolist()]
    beam = result.schemes["abf"]
    dense = db(power(beam.weights, bendbeam.channel(scene(disc, users=users, **small))).min())
    assert beam.min_power_db - 0.01 < dense
    weakest = result.points[beam.power.argmin()]
    assert (result.users[0, 0] <= weakest).all() and (weakest <= result.users[0, 1]).all()
    assert {"ranges", "view"} <= bendbeam.figures(result).keys()
    assert not unconfirmed(result)


@pytest.mark.parametrize(
    ("obstacle", "changes", "message"),
    [
        (BRACKET | {"points": [[0, 0], [1, 1], [1, 0], [0, 1]]}, {}, "crosses.* x = 0.5, y = 0.5"),
        (BRACKET | {"points": [[0, 0], [1, 1], [2, 2]]}, {}, "no area"),
        (BRACKET | {"points": []}, {}, "no area"),
        (SMALL | {"z": 0}, {}, "obstacles.0: is not in front of every element"),
        (SMALL | {"z": 0.001}, {}, "array's plane"),
        (SMALL | {"z": 1}, {}, "obstacles.0"),
        (SMALL | {"x": [-30, 30], "y": [-30, 30]}, {}, "wholly in the shadow"),
        (DISC, {"propagation": "full"}, "full takes no disc"),
        (SMALL | {"y": None, "loss": 3}, {"propagation": "full"}, "full takes no screen that"),
        (DISC, {"propagation": "ray"}, "propagation: wave"),
        (SMALL | {"loss": 3, "thickness": 0.01}, {}, "keep one"),
        (SMALL | {"thickness": 0.01}, {}, "needs a material"),
        (SMALL | {"material": "glas", "thickness": 0.01}, {}, "did you mean glass"),
        (SMALL | {"material": "brick"}, {"carrier_frequency": "60 GHz"}, "110 to 330 GHz"),
        (SMALL | {"material": "brick"}, {"band": {"width": "80 GHz"}}, "not at 100 GHz"),
    ],
)
def test_bad_input(obstacle, changes, message):
    with pytest.raises(bendbeam.BendbeamError, match=message):
        run(scene([obstacle], array__rows=4, **changes))


def test_a_deep_obstacle_beside_a_screen_is_refused_with_its_stand_in():
    circle = {"type": "circle", "x": 0.1, "z": 0.3, "radius": 0.02}
    with pytest.raises(bendbeam.InputError, match=r"\{type: screen, x: \[0.08, 0.12\], z: 0.3\}"):
        run(scene([DISC, circle]))


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [
        (DISC | {"radius": 0.001}, "scalar model is only a guide"),
        (DISC | {"radius": 0.06, "z": 0.98}, "past 60°"),
        (SMALL | {"y": None, "shift": {"y": 0.1}}, "shift.y: has no effect"),
        (SMALL | {"material": "glass"}, "a thickness makes it transmit"),
    ],
)
def test_doubts(obstacle, message):
    result = run(scene([obstacle], array__elements=8, array__rows=8, scheme="dbf"))
    assert any(message in warning for warning in result.warnings), result.warnings


def test_the_view_shows_each_outline_in_perspective():
    small = {"array__elements": 8, "array__rows": 8, "field_map": {"pixels": [20, 10]}}
    drawn = bendbeam.figures(run(scene([SMALL | {"loss": 3}], **small)))
    (outline,) = drawn["view"].axes[0].patches
    np.testing.assert_allclose(outline.get_xy().max(axis=0), [0.08, 0.06])
    assert "3.0 dB" in outline.get_label()
    assert drawn["side_field"].axes[0].get_ylabel() == "$y$ (m)"
