"""One beam for several scenes, against each scene run on its own."""

import itertools
import json
import re

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.scenario import uncertain
from bendbeam_cli.scenes import memory
from tests.helpers import (
    assert_same,
    db,
    evaluate,
    keys,
    power,
    random_scene,
    reference_scene,
    run,
    served,
    small,
    spherical,
    write,
)

SHIFT = "obstacles.0.shift.x"
SCREEN = {"type": "screen", "x": [-0.004, 0.004], "z": 0.07}
CIRCLE = {"type": "circle", "x": 0.0, "z": 0.07, "radius": 0.004}
WALL = {"type": "rectangle", "x": [0.006, "inf"], "z": [0.05, 0.08]}


def each_scene(scenario):
    for values in itertools.product(*scenario.uncertain.values()):
        changes = dict(zip(scenario.uncertain, values, strict=True))
        yield bendbeam.load_scenario(scenario, {"uncertain": None} | changes)


@pytest.mark.parametrize(
    ("obstacles", "propagation", "uncertain"),
    [
        ([SCREEN], "ray", {SHIFT: "-3mm:3mm:3", "users.0.z": [0.14, 0.16]}),
        ([SCREEN], "wave", {SHIFT: [-0.0031, 0.0007, 0.002], "users.0.x": [0, 0.004]}),
        ([SCREEN], "wave", {SHIFT: [-0.2, 0, 0.2]}),
        ([CIRCLE], "wave", {"obstacles.0.x": [-0.0013, 0.002]}),
        ([WALL], "wave", {SHIFT: [0.0004, 0.003]}),
        ([SCREEN], "wave", {"obstacles.0.shift.z": [-0.01, 0.01]}),
        ([SCREEN, WALL], "wave", {SHIFT: [-0.004, -0.003]}),
        ([SCREEN], "wave", {"obstacles.0.x": [[-0.003, 0.003], [-0.005, 0.002]]}),
    ],
)
def test_each_scene_gets_what_it_gets_alone(obstacles, propagation, uncertain):
    changes = {"obstacles": obstacles, "propagation": propagation, "uncertain": uncertain}
    # A circle's staircase depends on where it lies on the grid, by 0.01 dB on the default one.
    changes["diffraction__refinement"] = 2 if obstacles == [CIRCLE] else 1
    scenario = served(**changes, scheme="abf,dbf,focus_blind", solver__effort=0.1)
    result = run(scenario)
    alone = [evaluate(scene, result).schemes for scene in each_scene(scenario)]
    nominal = evaluate(bendbeam.load_scenario(scenario, {"uncertain": None}), result)
    for name, beam in result.schemes.items():
        levels = [one[name].min_power_db for one in alone]
        assert db(beam.scene_power) == pytest.approx(levels, abs=0.005)
        assert beam.min_power_db == db(beam.power.min()) == db(beam.scene_power[beam.worst_scene])
        assert beam.nominal_power_db == pytest.approx(nominal.schemes[name].min_power_db, abs=0.005)
    assert result.point_scenes.tolist() == list(range(len(alone)))
    own = bendbeam.solve(bendbeam.channel(scenario), "dbf")
    assert own.min_power_db == pytest.approx(result.schemes["dbf"].min_power_db, abs=0.01)


def test_a_shift_moves_every_kind_of_obstacle():
    moved = [
        SCREEN | {"x": [-0.003, 0.005], "z": 0.072},
        CIRCLE | {"x": 0.001, "z": 0.072},
        WALL | {"x": [0.007, "inf"], "z": [0.052, 0.082]},
    ]
    for obstacle, there in zip([SCREEN, CIRCLE, WALL], moved, strict=True):
        shifted = served(obstacles=[obstacle | {"shift": {"x": "1 mm", "z": "2 mm"}}])
        np.testing.assert_allclose(run(shifted).obstacles, run(served(obstacles=[there])).obstacles)


def test_the_nominal_design_loses_where_the_robust_one_holds():
    scenario, _ = reference_scene("moving_blocker", scheme="abf")
    beam = run(scenario).schemes["abf"]
    plain = run(bendbeam.load_scenario(scenario, {"uncertain": None}))
    assert beam.nominal_design_db == pytest.approx(-78.8, abs=0.05)
    assert beam.nominal_design_db == pytest.approx(
        evaluate(scenario, plain).schemes["abf"].min_power_db, abs=0.005
    )


def test_an_uncertain_path_is_served_in_every_shape():
    scenario = small(uncertain={"trajectory.beta": [0.45, 0.5, 0.55]}, scheme="abf,tm")
    result, z = run(scenario), np.linspace(0, 0.384, 41)[1:]
    points = np.vstack([np.column_stack([b * z**2, 0 * z, z]) for b in (0.45, 0.5, 0.55)])
    for beam in result.schemes.values():
        expected = power(beam.weights, spherical(result.positions, points))
        np.testing.assert_allclose(beam.power, expected, rtol=1e-8)
        assert beam.user_power_db == pytest.approx(db(expected[39::40].min()))
        assert beam.path_min_power_db <= beam.min_power_db


@pytest.mark.parametrize("seed", range(6))
def test_more_scenes_never_raise_the_optimum(seed):
    shifts, last = np.random.default_rng(seed).uniform(-0.003, 0.003, 5), None
    for count in (1, 2, 5):
        scenario = random_scene(seed, uncertain={SHIFT: shifts[:count]}, solver__effort=0.3)
        beams = run(scenario).schemes
        for name, beam in beams.items():
            assert beam.min_power_db <= beam.upper_bound_db
            assert not last or beam.min_power_db <= last[name].upper_bound_db + 1e-3
            assert not last or beam.min_power_db <= last[name].min_power_db + 0.01
        last = beams


def test_a_hole_between_values_is_found_and_its_cure_works():
    scenario = served(uncertain={"users.0.x": [-0.012, 0.012]}, scheme="abf")
    result = run(scenario)
    beam, x = result.schemes["abf"], np.linspace(-0.012, 0.012, 2001)
    line = np.column_stack([x, 0 * x, np.full(len(x), 0.15)])
    brute = db(power(beam.weights, spherical(result.positions, line)))
    assert brute.min() - 1e-3 <= beam.between_min_power_db < beam.min_power_db - 10
    (warning,) = result.warnings
    cure = re.search("'users.0.x: (.*)'", warning)[1]
    cured = run(served(uncertain={"users.0.x": cure}, scheme="abf"))
    assert not cured.warnings
    beam = cured.schemes["abf"]
    assert (
        db(power(beam.weights, spherical(result.positions, line))).min() > beam.min_power_db - 0.5
    )


def test_too_few_looks_are_admitted():
    uncertain = {"users.0.x": [-0.1, 0.1], "users.0.z": "0.1:0.2:3"}
    result = run(served(uncertain=uncertain, scheme="focus", solver__effort=0.01))
    assert any("too few to rule out a hole" in warning for warning in result.warnings)


@pytest.mark.parametrize("key", ["users.0.x", SHIFT])
def test_moving_a_user_or_sliding_an_obstacle_needs_no_new_diffraction(key, monkeypatch):
    made, original = [], Diffraction.__init__
    monkeypatch.setattr(Diffraction, "__init__", lambda *a: made.append(1) or original(*a))
    result = run(served(obstacles=[SCREEN], propagation="wave", uncertain={key: "-4mm:4mm:5"}))
    assert len(result.between_values) >= 4
    assert len(made) == 1


def test_values_are_resolved_and_survive_the_file(cli):
    scenario = served(obstacles=[SCREEN], uncertain={"obstacles[0].shift.x": ["1 mm", "2 lambda"]})
    assert scenario.uncertain == {SHIFT: [0.001, 2 * scenario.wavelength]}
    name = write("scene.yaml", scenario.to_yaml())
    assert bendbeam.load_scenario(name) == scenario
    data = json.loads(cli("run", name, "--set=uncertain.users.0.x=0:1mm:2", "--json").out)
    assert len(data["scenes"]) == 4
    assert data["scenes"][1] == f"{SHIFT} = 0.001 m, users.0.x = 0.001 m"
    stored = bendbeam.load_result("results/run.h5")
    again = run(bendbeam.load_scenario(write("again.yaml", stored.scenario)))
    assert_same(stored, again, ignore=("seconds", "created", "warnings"))
    assert (
        stored.scene_labels[stored.schemes["abf"].worst_scene] in cli("show", "results/run.h5").out
    )
    cli("export", "results/run.h5", "--channel", "-o", "H.npy")
    beam = stored.schemes["abf"]
    np.testing.assert_allclose(power(beam.weights, np.load("H.npy")), beam.power)


@pytest.mark.parametrize(
    ("uncertain", "words"),
    [
        ({"array.elements": [8, 16]}, "use vary"),
        ({"obstacles.1.shift.x": [0]}, "there is no item 1"),
        ({"obstacles.0.shift.q": [0]}, "unknown key"),
        ({SHIFT: ["1 GHz"]}, "not a unit of length"),
        ({SHIFT: []}, "no values"),
        ({SHIFT: [0, None]}, "null"),
        ({"users.1": [{"x": 0, "z": 1}]}, "adds or removes"),
        ({"obstacles.0.shift.z": [0, -1]}, "not in front of every element"),
        ({SHIFT: "0:1:200", "users.0.x": "0:1:200"}, "200 × 200 scenes"),
        ({"users.0.z": [0.15, 0.07], "users.0.x": [0]}, r"inside .*where users.0.z = 0.07 m"),
        ("users.0.x", "dotted keys"),
    ],
)
def test_bad_scenes_are_refused(uncertain, words):
    with pytest.raises(bendbeam.InputError, match=words):
        run(served(obstacles=[SCREEN], uncertain=uncertain))


def test_size_is_judged_beforehand(monkeypatch):
    sizes = keys(band={"width": "9 GHz", "subcarriers": 100}, receiver={"elements": 100})
    with pytest.raises(bendbeam.InputError, match="6,000,000 columns"):
        run(served(uncertain={"users.0.x": "0:1cm:600"}, **sizes))
    monkeypatch.setattr(memory, "available", lambda: 2e9)
    with pytest.raises(bendbeam.InputError, match=r"uncertain: .* 6\.4 GB .* fewer scenes"):
        run(served(uncertain={"users.0.x": "0:1cm:100"}, **sizes))


def test_a_section_is_validated_once_for_each_of_its_values(monkeypatch):
    sections, validate = [], uncertain._validated_section
    moving = {SHIFT: "-2mm:2mm:5", "users.0.x": "0mm:6mm:7"}
    scenario = served(obstacles=[SCREEN], uncertain=moving)
    monkeypatch.setattr(
        uncertain, "_validated_section", lambda *args: sections.append(args[1]) or validate(*args)
    )
    scenes = uncertain.Scenes(scenario)
    places = [(one.obstacles[0].shift.x, one.users[0].x) for one in map(scenes.at, scenes)]
    assert len(set(places)) == 35 and sorted(sections) == 5 * ["obstacles"] + 7 * ["users"]


def test_a_stored_beam_meets_a_moving_blocker(cli):
    scenario = served(obstacles=[WALL | {"x": [-0.004, 0.004]}], propagation="wave")
    name = write("scene.yaml", scenario.to_yaml())
    cli("run", name, "-o", "beam.h5")
    flags = "--weights=beam.h5", "--vary=obstacles.0.shift.z=0,0.02,0.075", "--vary=users.0.x=0"
    cli("sweep", name, *flags, "-j1", "-o", "swept.h5")
    designed, swept = bendbeam.load_result("beam.h5"), bendbeam.load_result("swept.h5")
    for point, shift in zip(swept.points, (0, 0.02, 0.075), strict=True):
        moved = bendbeam.load_scenario(scenario, {"obstacles.0.shift.z": shift, "users.0.x": 0})
        assert_same(point.schemes, evaluate(moved, designed, bound=False).schemes)
    assert swept.points[2].schemes["abf"].min_power_db == -np.inf
    cli("run", name, "--set=users.0.x=0", "-o", "beam.h5")
    assert "Reusing" not in cli("sweep", name, *flags, "-j1", "-o", "swept.h5").err
    assert "would be replaced" in cli("sweep", name, *flags, "-o", "beam.h5", status=2).err
