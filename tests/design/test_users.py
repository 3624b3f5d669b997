"""Users, ranges and receivers, against closed forms and brute force."""

import json

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import (
    C,
    behind_screen,
    db,
    evaluate,
    filled,
    on_rays,
    power,
    reference_scene,
    run,
    served,
    small,
    spherical,
    write,
)

WAVELENGTH = C / 300e9
SCREEN = {"type": "screen", "x": [0.004, 0.03], "z": 0.07}
EVERY = "abf,dbf,airy_tuned,bessel,focus_blind,focus"


@pytest.mark.parametrize(
    "name",
    [
        "blocked_user",
        "receive_array",
        "receive_horn",
        "three_users",
        "moving_blocker",
        "eavesdropper",
        "quiet_zone",
    ],
)
def test_reference_case(name):
    scenario, expected = reference_scene(name)
    result = run(scenario)
    assert not result.warnings
    for scheme, values in expected.items():
        beam = result.schemes[scheme]
        found = [beam.min_power_db, beam.upper_bound_db] if beam.stop_reason else beam.min_power_db
        assert found == pytest.approx(values, abs=0.05)


def test_reference_range():
    """The reference has 81 points, and the focused beam's dip lies between two of them."""
    scenario, expected = reference_scene("user_range")
    result, blind = run(scenario), expected.pop("focus_blind")
    for scheme, values in expected.items():
        beam = result.schemes[scheme]
        found = [beam.min_power_db, beam.upper_bound_db] if beam.stop_reason else beam.min_power_db
        assert found == pytest.approx(values, abs=0.05)

    def fresnel(beam, count):
        points = filled(result.users[0], count)
        channel = behind_screen(result.positions, points, 140e9, (-0.05, 0.05), 1.5)
        return db(power(beam.weights, channel).min())

    for beam in result.schemes.values():
        assert beam.min_power_db == pytest.approx(fresnel(beam, 4001), abs=0.1)
    assert fresnel(result.schemes["focus_blind"], 81) == pytest.approx(blind, abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_user_behind_any_screen_gets_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    frequency, depth = rng.choice([100e9, 200e9, 300e9]), rng.uniform(1.5, 4)
    x, z = np.sort(rng.uniform(-0.06, 0.06, 2)).tolist(), depth * rng.uniform(0.3, 0.7)
    scenario = served(
        carrier_frequency=frequency,
        array__elements=rng.integers(100, 200),
        users=[{"x": rng.uniform(-0.03, 0.03), "z": depth}],
        obstacles=[{"type": "screen", "x": x, "z": z}],
        propagation="wave",
    )
    result = run(scenario)
    h = behind_screen(result.positions, result.points, frequency, x, z)
    found = [beam.user_power_db for beam in result.schemes.values()]
    assert found == pytest.approx(db([abs(h).sum() ** 2 / len(h), (abs(h) ** 2).sum()]), abs=0.1)
    assert result.user_limit_db == pytest.approx(found[1])


@pytest.mark.parametrize("bits", [None, 2])
def test_one_user_costs_no_search(bits):
    said = []
    result = bendbeam.run(served(scheme="abf", array__phase_bits=bits), progress=said.append)
    assert not [text for text in said if "search" in text or "relaxation" in text]
    assert not len(result.schemes["abf"].history)


@pytest.mark.parametrize("screen", [None, SCREEN], ids=["free", "rays"])
@pytest.mark.parametrize(
    "user",
    [
        {"x": [-0.012, 0.008], "z": 0.15},
        {"x": 0.004, "y": 0.01, "z": [0.09, 0.3]},
        {"x": [-0.012, 0.008], "z": [0.14, 0.17]},
    ],
    ids=["x", "z", "area"],
)
def test_a_range_has_no_holes(user, screen):
    scenario = served(users=[user], obstacles=screen and [screen], scheme="abf,dbf,bessel")
    result = run(scenario)
    points = filled(result.users[0], 301 if isinstance(user["x"], type(user["z"])) else 20_001)
    channel = on_rays(result.positions, points, screen)
    for beam in result.schemes.values():
        brute = db(power(beam.weights, channel).min())
        assert -0.005 < brute - beam.min_power_db < 0.05
        assert beam.min_power_db == beam.user_power_db <= (beam.upper_bound_db or 0)
    coarse = [dict(zip("xyz", point, strict=True)) for point in filled(result.users[0], 3).tolist()]
    holed = evaluate(scenario, run(served(users=coarse, obstacles=screen and [screen])))
    gain = result.schemes["dbf"].min_power_db - holed.schemes["dbf"].min_power_db
    assert gain > 0.1 or not isinstance(user["x"], list)  # along z, the far end is the weakest


@pytest.mark.parametrize("combining", ["adaptive", "fixed"])
def test_a_receiver_is_its_formula(combining):
    receiver = {"elements": 9, "spacing": "1 mm", "combining": combining}
    result = run(served(receiver=receiver, obstacles=[SCREEN], scheme=EVERY))
    points = result.points + np.outer(np.arange(-4, 5), [1e-3, 0, 0])
    h = on_rays(result.positions, points, SCREEN)
    h = h.sum(axis=1, keepdims=True) / 3 if combining == "fixed" else h
    for beam in result.schemes.values():
        assert beam.user_power_db == pytest.approx(db(power(beam.weights, h).sum()))
    best = db(np.linalg.norm(h, 2) ** 2)
    for level in (
        result.user_limit_db,
        *(result.schemes[s].min_power_db for s in ("dbf", "focus")),
    ):
        assert level == pytest.approx(best, abs=0.002)
    assert result.schemes["abf"].gap_db < 0.01


def test_a_horn_faces_its_angle():
    """From x < 0 the array lies towards +x, and a horn that faces it gains its K elements."""
    far = {"users": [{"x": -1, "z": np.sqrt(3)}], "scheme": "dbf"}
    horn = {"elements": 16, "combining": "fixed"}
    point, towards, away = (
        run(served(**far, receiver=angle and horn | {"angle": angle})).user_limit_db
        for angle in (None, "30 deg", "-30 deg")
    )
    assert towards - point == pytest.approx(db(16), abs=0.02)
    assert away < point


@pytest.mark.parametrize("backend", ["lowrank", "clarabel"])
def test_adaptive_receivers_share_a_multiplier_in_every_back_end(backend):
    keys = {"array__elements": 10, "users": [{"x": x, "z": 0.02} for x in (-0.01, 0, 0.012)]}
    best = run(served(**keys, receiver={"elements": 5}))
    found = run(
        served(**keys, receiver={"elements": 5}, solver={"method": "sca", "backend": backend})
    )
    for name, beam in found.schemes.items():
        assert beam.upper_bound_db == pytest.approx(best.schemes[name].upper_bound_db, abs=0.015)
        assert best.schemes[name].min_power_db <= beam.upper_bound_db
        assert beam.min_power_db == pytest.approx(best.schemes[name].min_power_db, abs=0.1)


def test_users_stand_beside_a_path():
    result = run(small(users=[{"x": -0.05, "z": 0.2}, {"x": 0.1, "z": 0.5}], scheme="abf"))
    beam = result.schemes["abf"]
    expected = power(beam.weights, spherical(result.positions, result.points))
    assert result.point_users.tolist() == [-1] * 40 + [0, 1]
    assert beam.power == pytest.approx(expected)
    assert beam.user_power == pytest.approx(expected[-2:])
    assert beam.user_power_db == pytest.approx(db(expected[-2:].min()))
    assert beam.min_power_db == pytest.approx(db(expected.min()))
    path_only = evaluate(write("both.yaml", result.scenario), run(small()))
    assert beam.min_power_db > path_only.schemes["abf"].min_power_db + 3


@pytest.mark.parametrize("bits", [None, 1, 3])
@pytest.mark.parametrize(
    "scenario",
    [
        lambda **keys: served(users__0__x=[-0.01, 0.01], obstacles=[SCREEN], **keys),
        lambda **keys: small(trajectory__continuous=True, field_map=False, **keys),
    ],
    ids=["range", "path"],
)
def test_abf_leads_the_best_baseline_of_its_hardware(scenario, bits):
    result = run(scenario(scheme=EVERY, array__phase_bits=bits, solver__effort=0.3))
    levels = {
        name: beam.path_min_power_db or beam.min_power_db for name, beam in result.schemes.items()
    }
    abf, dbf = result.schemes["abf"], result.schemes["dbf"]
    assert abf.lead_over == max(("airy_tuned", "bessel", "focus_blind"), key=levels.get)
    assert abf.lead_db == pytest.approx(levels["abf"] - levels[abf.lead_over])
    assert abf.lead_db >= 0 and dbf.lead_db >= 0
    assert dbf.lead_over == max(("focus", abf.lead_over), key=levels.get)
    assert bits or levels["airy_tuned"] >= levels["focus_blind"]
    assert result.schemes["airy_tuned"].phase_bits == bits


def test_focus_blind_aims_at_the_mean_of_the_users():
    users = [{"x": [0, 0.02], "z": 0.1}, {"x": -0.03, "z": [0.2, 0.4]}]
    result = run(served(users=users, obstacles=[SCREEN | {"x": [0.02, 1]}], scheme="focus_blind"))
    h = spherical(result.positions, np.array([[-0.01, 0, 0.2]]))[:, 0]
    assert result.schemes["focus_blind"].weights == pytest.approx(h / abs(h) / np.sqrt(48))


def test_everything_at_once(cli):
    scenario = served(
        array={"elements": 12, "rows": 3, "placement": "centered", "phase_bits": 3},
        users=[{"x": [-0.003, 0.003], "z": 0.03}, {"x": 0.01, "y": 0.002, "z": 0.04}],
        receiver={"elements": 3},
        band={"width": "30 GHz", "subcarriers": 2},
        link={"tx_power": "0 dBm"},
        tolerances={"phase_error": 0, "trials": 3},
        scheme="abf,airy_tuned",
        solver__effort=0.2,
    )
    write("all.yaml", scenario.to_yaml())
    cli("run", "all.yaml", "-o", "all.h5")
    assert "0  -0.003 to 0.003" in cli("show", "all.h5").out
    result = bendbeam.load_result("all.h5")
    elements = (result.points[:, None] + np.outer([-1, 0, 1], [WAVELENGTH / 2, 0, 0])).reshape(
        -1, 3
    )
    for beam in result.schemes.values():
        expected = [
            power(beam.weights, spherical(result.positions, elements, f)) for f in (285e9, 315e9)
        ]
        assert beam.band_power == pytest.approx(np.reshape(expected, (2, -1, 3)).sum(axis=2))
        assert beam.user_rx_dbm == pytest.approx(beam.min_power_db)
        assert beam.tolerance_p5_db == pytest.approx(beam.min_power_db)
        assert beam.quantisation_loss_db is not None and beam.min_power_db < result.user_limit_db
    cli("export", "all.h5", "-o", "w.csv")
    again = json.loads(cli("evaluate", "all.yaml", "--weights", "w.csv", "--json").out)
    for index, user in enumerate(again["users"]):
        assert user["power_db"]["abf"] == pytest.approx(db(result.schemes["abf"].user_power[index]))
    assert "only users" in cli("export", "all.h5", "--waypoints", "-o", "p.csv", status=2).err


def test_a_user_is_swept(cli):
    write("user.yaml", served(scheme="dbf").to_yaml())
    cli("sweep", "user.yaml", "--vary", "users.0.z=1m,200cm", "-j", 1, "-o", "s.h5")
    sweep = bendbeam.load_result("s.h5")
    assert (sweep.parameters[0].units, sweep.summary["users.0.z"].tolist()) == ("m", [1, 2])
    assert np.diff(sweep.summary["user_power_db"]) == pytest.approx(db(0.25), abs=0.01)


def test_the_default_schemes_suit_the_targets():
    assert served(scheme=None).scheme == ["abf", "dbf", "airy_tuned", "focus_blind"]
    assert small(scheme=None, users=[{"x": 0, "z": 1}]).scheme == ["abf", "dbf", "tm"]
    assert "follows a trajectory" in run(served(scheme="abf,tm")).skipped["tm"]


CIRCLE = {"type": "circle", "x": 0.02, "z": 0.15, "radius": 0.01}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"users": None}, "users: missing, and so is trajectory"),
        ({"users__0__x": [0.02, 0.01]}, "users.0.x: must rise"),
        ({"users__0__x": [0, 1, 2]}, "users.0.x: expected two values"),
        ({"users__0__z": [0, 1]}, "users.0: is not in front of every element"),
        ({"users__0": {"x": 0, "z": "1 um"}, "array__elements": 3}, "move it to a greater z"),
        ({"users__0": {"x": [-9, 9], "z": [0.004, 9]}, "array__elements": 400}, "past the limit"),
        ({"receiver": {"elements": 2, "angle": 20}}, "did you mean '20 deg'"),
        ({"obstacles": [CIRCLE | {"x": 0}]}, "users.0: the user is inside obstacles.0 (a circle)"),
        ({"obstacles": [CIRCLE], "users__0__x": [0, 0.1]}, "the user reaches into obstacles.0"),
        ({"obstacles": [CIRCLE], "receiver": {"elements": 30}}, "a receiver that reaches into"),
        ({"obstacles": [SCREEN | {"x": [-1, 1]}]}, "Use 'propagation: wave', or move the user"),
        (
            {"obstacles": [SCREEN | {"x": [-0.007, 0.007]}], "users__0__x": [-0.05, 0.05]},
            "wholly in the shadow of obstacles.0 (a screen) from x = -0.001581",
        ),
    ],
)
def test_bad_users_are_refused(changes, message):
    with pytest.raises(bendbeam.InputError) as error:
        run(served(**changes))
    assert message in str(error.value)
