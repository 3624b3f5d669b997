"""What the package leaves out with a warning, and what it once got wrong: one cause to a scene."""

import numpy as np
import pytest

from tests.reference.comparison import TOLERANCE_DB, db, errors_db, judged, run
from tests.reference.direct import channel as direct
from tests.reference.direct import scene as effects
from tests.reference.scenes import INF, drawn

BASE = {
    "carrier_frequency": 300e9,
    "array": {"elements": 4, "placement": "centered"},
    "users": [{"x": 0, "z": 0.2}],
    "propagation": "wave",
    "polarisation": "y",
    "scheme": ["abf"],
    "field_map": False,
}
STRIP = {"type": "screen", "x": [-0.012, 0.012], "z": 0.15}
PANEL = STRIP | {"loss": 8}
PANE = STRIP | {"x": [-INF, INF], "material": "glass", "thickness": 0.0011}
HORN = {"elements": 3, "combining": "fixed"}
# The scene's keys, and the right power of the best phases in dB.
SCENES = {
    effects.ECHO: ({"obstacles": [STRIP, STRIP | {"x": [-0.03, 0.03], "z": 0.23}]}, -75.43),
    effects.SLANT: (
        {"obstacles": [PANE], "users": [{"x": 0.2, "z": 0.2}], "propagation": "ray"},
        -72.98,
    ),
}


def best_db(scenario):
    """The reference's power with the best phases."""
    outputs = direct.outputs_by_path(scenario, direct.targets_of(scenario), [300e9]).sum(axis=0)
    return db(np.abs(outputs).sum() ** 2 / 4)


def test_a_fixed_receiver_does_not_hear_the_wall_behind_it():
    scenario = BASE | {"obstacles": [STRIP], "walls": [{"z": 0.3002}], "receiver": HORN}
    assert best_db(scenario) == pytest.approx(-75.26, abs=0.02)
    assert run(scenario).schemes["abf"].min_power_db == pytest.approx(-75.26, abs=TOLERANCE_DB)


def test_a_ray_through_the_joint_of_two_sheets_crosses_only_one():
    panels = [PANEL | {"y": [-0.02, 0]}, PANEL | {"y": [0, 0.02]}]
    scenario = BASE | {"obstacles": panels, "propagation": "ray"}
    assert best_db(scenario) == pytest.approx(-69.99, abs=0.02)
    assert run(scenario).schemes["abf"].min_power_db == pytest.approx(-69.99, abs=0.02)


@pytest.mark.parametrize("effect", [effects.ECHO, effects.SLANT])
def test_what_an_obstacle_lacks_is_warned_of(effect):
    verdict = judged(BASE | SCENES[effect][0])
    assert verdict.outcome == "excused by a warning"
    assert any("boards" in warning for warning in verdict.warnings)


def test_a_wave_goes_by_way_of_a_wall_an_edge_and_that_wall_again():
    scenario = BASE | {"obstacles": [STRIP | {"x": [-INF, 0.0185]}], "walls": [{"x": 0.02}]}
    assert best_db(scenario) == pytest.approx(-74.43, abs=0.02)
    assert run(scenario).schemes["abf"].min_power_db == pytest.approx(-74.43, abs=TOLERANCE_DB)


@pytest.mark.parametrize("fault", SCENES)
def test_the_right_power_is_the_references_and_this_fault_is_the_only_one(fault):
    keys, right_db = SCENES[fault]
    scenario = BASE | keys
    assert best_db(scenario) == pytest.approx(right_db, abs=0.02)
    assert max(errors_db(scenario, run(scenario), [fault]).values()) < TOLERANCE_DB


@pytest.mark.parametrize(
    ("kind", "seed", "words"),
    [
        pytest.param(
            "boards", 420326, "theories of diffraction differ", id="two rims, a weak beam"
        ),
        pytest.param("boards", 420865, "transmits differently", id="a pane's two angles"),
        pytest.param("wave", 90022, "met it squarely", id="a slab's rim that is lit aslant"),
        pytest.param("wave", 810047, "followed round the rims", id="two integrals in the open"),
        pytest.param("wave", 850108, "reflects nothing here", id="an echo whose ray just misses"),
        pytest.param("wave", 870037, "reflects nothing here", id="an echo in a disc's shadow"),
    ],
)
def test_a_doubt_that_moves_a_power_is_told(kind, seed, words, tmp_path):
    verdict = judged(drawn(kind, seed, tmp_path)[1])
    assert verdict.outcome == "excused by a warning"
    assert any(words in warning for warning in verdict.warnings)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("boards", 420637, id="a pattern's slope at two rims in a row"),
        pytest.param("boards", 830028, id="weak waves by two rims that add in phase"),
        pytest.param("wave", 5000, id="an edge beside a wall that is no metal"),
    ],
)
def test_a_hard_scene_is_right_with_no_warning(kind, seed, tmp_path):
    verdict = judged(drawn(kind, seed, tmp_path)[1])
    assert (verdict.outcome, verdict.warnings) == ("agrees", ())
    assert verdict.error_db < 0.2
