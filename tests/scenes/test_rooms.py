"""Whole runs in a room: the powers, the rivals, the maps, the warnings and the refusals."""

import json

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, evaluate, run, unconfirmed

BOARD = {"material": "plasterboard", "thickness": 0.0125}
STRIP = {"type": "screen", "x": [-0.14, 0.16], "z": 2}
BASE = {
    "carrier_frequency": "140 GHz",
    "array": {"elements": 256, "placement": "centered"},
    "users": [{"x": 0, "z": 4}],
    "walls": [{"x": 1} | BOARD],
    "obstacles": [STRIP],
    "propagation": "wave",
    "polarisation": "y",
    "scheme": ["abf", "abf_direct", "focus_wall"],
    "field_map": False,
}
FIVE_WALLS = {
    "array": {"elements": 16, "rows": 16, "placement": "centered"},
    "users": [{"x": 0.25, "y": -0.35, "z": 3}],
    "obstacles": [],
    "reflections": 2,
    "walls": [
        {"x": 0.9} | BOARD,
        {"x": -1.3, "material": "concrete"},
        {"y": -1.1, "material": "wood", "thickness": 0.02},
        {"y": 0.8, "material": "glass", "thickness": 0.006},
        {"z": 4.5, "material": "concrete"},
    ],
}
PARTITION = {
    "users": [{"x": 0.2, "z": 4}],
    "walls": [{"x": 1, "material": "concrete"}, {"x": -1.5, "material": "wood"}],
    "obstacles": [{"type": "screen", "x": [0, np.inf], "z": 2}],
}
BREWSTER = {"walls": [{"x": 1.25, "material": "plasterboard"}], "polarisation": "x"}
ROUGH = {
    "carrier_frequency": "300 GHz",
    "array": {"elements": 400, "placement": "centered"},
    "walls": [{"x": -3, "material": "concrete", "roughness": 2e-4}],
}


def scenario(**keys):
    return bendbeam.load_scenario(BASE | keys)


def warnings_of(**keys):
    return " ".join(run(scenario(**{"scheme": "abf"} | keys)).warnings)


# In dB, from a separate program that uses images and Fresnel's knife edge.
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [-69.75, -85.65, -69.82]),
        (FIVE_WALLS, [-60.51, -61.53, -66.52]),
        (FIVE_WALLS | {"polarisation": "x"}, [-59.20, -60.27, -63.88]),
        (PARTITION, [-76.30, -85.04, -76.62]),
        (BREWSTER, [-85.96, -86.01, -109.53]),
        (ROUGH, [-93.54, -94.66, -99.05]),
    ],
)
def test_the_optimum_and_its_rivals_have_the_known_powers(keys, expected):
    found = [beam.min_power_db for beam in run(scenario(**keys)).schemes.values()]
    assert found == pytest.approx(expected, abs=0.2)


def test_a_room_has_its_rivals_by_default():
    default = bendbeam.load_scenario({key: BASE[key] for key in BASE if key != "scheme"})
    assert {"focus_wall", "abf_direct", "focus_sum"} <= set(default.scheme)


def test_foci_on_the_images_tie_with_the_optimum():
    beams = run(scenario(**FIVE_WALLS, scheme=["abf", "focus_sum", "focus_blind"])).schemes
    assert beams["focus_sum"].min_power_db > beams["focus_blind"].min_power_db + 0.8
    assert beams["abf"].lead_db < 0.2


def test_each_path_is_reported_by_its_walls(cli):
    result = run(scenario())
    assert list(result.path_names) == ["direct", "walls.0"]
    strongest = [beam.strongest_path for beam in result.schemes.values()]
    assert strongest == ["walls.0", "direct", "walls.0"]
    alone = evaluate(scenario(walls=[], scheme="abf"), result).schemes
    for name, beam in result.schemes.items():
        assert db(beam.power_by_path[0]) == pytest.approx(alone[name].min_power_db, abs=0.01)
    bendbeam.save(result, "room.h5")
    shown = json.loads(cli("show", "room.h5", "--json").out)["schemes"]["abf"]["power_by_path"]
    assert shown["walls.0"] == result.schemes["abf"].power_by_path[1]


def test_a_user_in_the_direct_shadow_is_served_on_rays():
    result = run(scenario(propagation="ray", scheme=["abf", "abf_direct"]))
    assert result.schemes["abf"].power_by_path[0] == 0
    assert result.schemes["abf"].min_power_db == pytest.approx(-69.82, abs=0.05)
    assert "shadow" in result.skipped["abf_direct"]


@pytest.mark.parametrize(
    ("wall", "span"), [({"x": 1}, {"x": [-0.05, 0.05]}), ({"z": 4.5}, {"z": [3.98, 4]})]
)
def test_no_dip_hides_between_the_samples(wall, span):
    keys = {"array": {"elements": 1}, "obstacles": [], "walls": [wall], "scheme": "focus_blind"}
    result = run(scenario(users=[{"x": 0, "z": 4} | span], **keys))
    ((axis, ends),) = span.items()
    users = [{"x": 0, "z": 4, axis: place} for place in np.linspace(*ends, 900).tolist()]
    beam = result.schemes["focus_blind"]
    sampled = evaluate(scenario(users=users, **keys), result).schemes["focus_blind"]
    assert beam.min_power_db <= sampled.min_power_db + 0.01
    assert np.ptp(db(sampled.power)) > 10


@pytest.mark.parametrize("key", ["x", "thickness", "roughness"])
def test_a_wall_can_be_uncertain(key):
    values = {"x": [1, 1.05], "thickness": [0.0125, 0.0128], "roughness": [0, 3e-4]}[key]
    keys = {"array": {"elements": 32}, "obstacles": [], "scheme": "focus_wall"}
    result = run(scenario(uncertain={f"walls.0.{key}": values}, **keys))
    moved = scenario(walls=[BASE["walls"][0] | {key: values[1]}], **keys)
    powers = result.schemes["focus_wall"].power
    assert powers[1] == pytest.approx(evaluate(moved, result).schemes["focus_wall"].power[0])
    assert abs(db(powers[1] / powers[0])) > 0.1
    assert not unconfirmed(result)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"propagation": "ray", "scheme": "abf"},
        FIVE_WALLS | {"users": [{"x": 0, "z": 4}]},
        {"walls": [{"x": -1} | BOARD, {"z": 4.5}], "array": {"elements": 64, "element": "cell"}},
    ],
)
def test_a_map_holds_the_reflections(keys):
    window = {"x": [-2, 2], "z": [1, 5], "pixels": [401, 5]}
    result = run(scenario(**keys, field_map=window))
    for beam in result.schemes.values():
        assert db(beam.field[3, 200]) == pytest.approx(beam.min_power_db, abs=0.1)
    behind_a_wall = np.abs(result.field_x) > 1.31
    assert not beam.field[:, behind_a_wall & (result.field_x * result.walls[0, 0] > 0)].any()


def test_a_sketched_map_is_close_to_the_model_round_the_user():
    keys = {
        "array": {"elements": 8, "rows": 8, "placement": "centered"},
        "users": [{"x": 0, "z": 1}],
        "obstacles": [{"type": "screen", "x": [-0.05, 0.05], "y": [-0.4, 0.05], "z": 0.5}],
        "walls": [{"x": 0.3}, {"y": -0.4}, {"y": 0.3}],
        "scheme": "abf",
    }
    result = run(scenario(**keys, field_map={"x": [-0.01, 0.01], "z": [0.9, 1], "pixels": [7, 3]}))
    beam = result.schemes["abf"]
    assert db(beam.field[2, 3]) == pytest.approx(beam.min_power_db, abs=0.01)
    pixels = [{"x": x, "z": z} for z in result.field_z for x in result.field_x]
    at_pixels = evaluate(scenario(**keys | {"users": pixels}), result, bound=False)
    modelled, drawn = db(at_pixels.schemes["abf"].power), db(beam.field.ravel())
    # Two pixels lie in nulls, over 30 dB below the user. Each other is judged by its own level.
    is_null = modelled < beam.min_power_db - 30
    assert is_null.sum() == 2
    assert drawn[~is_null] == pytest.approx(modelled[~is_null], abs=0.3)
    assert drawn[is_null].max() < beam.min_power_db - 30


@pytest.mark.parametrize(
    "far", [{"walls": [{"y": -1e4}]}, {"users": [{"x": 0, "y": 1e4, "z": 0.5}]}]
)
def test_a_way_too_steep_for_waves_is_refused_and_the_remedy_works(far):
    keys = {"array": {"elements": 8}, "walls": [], "scheme": "focus_blind"}
    keys |= {"users": [{"x": 0, "z": 0.5}]} | far
    near = {"type": "screen", "x": [-0.02, 0.02], "z": 0.25}
    with pytest.raises(bendbeam.InputError, match=r"too steep .* screens with a range of y"):
        run(scenario(**keys, obstacles=[near]))
    result = run(scenario(**keys, obstacles=[near | {"y": [-0.02, 0.02]}]))
    assert np.isfinite(result.schemes["focus_blind"].min_power_db)


def test_the_default_window_shows_the_bounce():
    walls = [{"x": 1}, {"x": -0.8}, {"z": 5}]
    result = run(scenario(walls=walls, obstacles=[], field_map={"pixels": [30, 20]}))
    assert result.field_x[0] < -0.8 < 1 < result.field_x[-1]
    assert result.field_z[-1] > 5
    drawn = bendbeam.figures(result)
    assert "Wall" in [text.get_text() for text in drawn["field"].legends[0].get_texts()]
    assert len(drawn["paths"].axes[0].get_yticks()) == 4


def test_one_more_reflection_is_told_where_it_matters():
    corridor = [{"x": 0.5}, {"x": -0.5}]
    assert "reflections: with 2 in place of 1" in warnings_of(walls=corridor, obstacles=[])
    assert "the model takes no more" in warnings_of(walls=corridor, reflections=3, obstacles=[])
    assert "reflections" not in warnings_of()


def test_a_rough_wall_is_told():
    assert "walls.0.roughness: is too rough" in warnings_of(**ROUGH)
    assert "rough" not in warnings_of(walls=[{"x": 1, "roughness": 2e-4}])


def test_a_missing_polarisation_is_told_where_it_matters():
    assert "polarisation: is not given" in warnings_of(polarisation=None)
    assert "polarisation" not in warnings_of(polarisation=None, walls=[{"x": 1}])
    assert not warnings_of()


def test_idle_keys_are_told():
    assert "reflections: has no effect without walls" in warnings_of(walls=[], reflections=2)
    assert "outside the room" in warnings_of(obstacles=[STRIP | {"x": [1.2, 1.4]}])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"users": [{"x": [0.5, 1.2], "z": 4}]}, "users.0: is not inside the room.*walls.0"),
        ({"keep_out": [{"x": 2, "z": 3, "below": 10}]}, "keep_out.0: is not inside"),
        ({"uncertain": {"walls.0.x": [1, 0.1]}}, "elements outside.*where walls.0.x = 0.1"),
        ({"walls": [{"x": 1}, {"x": 2}]}, "walls.1.x: is on the same side"),
        ({"walls": [{"x": 1, "y": 2}]}, "exactly one of x, y and z"),
        ({"walls": [{"x": 1, "thickness": 0.01}]}, "no effect on metal"),
        ({"carrier_frequency": "500 GHz"}, "walls.0.material: plasterboard is known from"),
        ({"reflections": 4}, "reflections: .*3"),
        ({"propagation": "full"}, "full takes no walls"),
        ({"obstacles": [{"type": "circle", "x": 1.1, "z": 2, "radius": 0.3}]}, "centre behind"),
    ],
)
def test_what_makes_no_room_is_refused(keys, message):
    with pytest.raises(bendbeam.InputError, match=message):
        run(scenario(**keys))


def test_a_reflection_that_cancels_the_beam_that_bends_is_told():
    """One element's direct wave and that of a metal wall are 20 wavelengths apart."""
    wavelength = 299_792_458 / 140e9
    place = np.sqrt((4 + 20 * wavelength) ** 2 - 16) / 2
    lone = BASE | {"array": {"elements": 1}, "obstacles": [], "scheme": "abf_direct"}
    for shift, warned in ((0, True), (3.6e-3, False)):
        result = run(bendbeam.load_scenario(lone | {"walls": [{"x": float(place + shift)}]}))
        assert any("stray reflection" in warning for warning in result.warnings) == warned


def test_a_wall_cannot_be_removed_by_null():
    with pytest.raises(bendbeam.InputError, match="give the whole list without it"):
        bendbeam.load_scenario(BASE, {"walls.0": None})


def test_a_cross_section_with_no_pixel_in_the_room_is_dark():
    scenario = {
        "carrier_frequency": "300 GHz",
        "array": {"elements": 4, "rows": 4, "placement": "centered"},
        "users": [{"x": 0, "z": 0.06}],
        "walls": [{"x": -0.005}, {"x": 0.005}],
        "cross_section_pixels": 2,
        "scheme": "abf",
        "field_map": False,
    }
    assert not run(bendbeam.load_scenario(scenario)).schemes["abf"].cross_section.any()
