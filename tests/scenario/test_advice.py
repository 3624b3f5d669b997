"""A message leads a new user to the remedy, and an outline's rounding needs none."""

import numpy as np
import pytest

from bendbeam_cli import InputError
from tests.helpers import evaluate, run, served

TWO_USERS = [{"x": -0.05, "z": 0.3}, {"x": 0.05, "z": 0.3}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ris": {"elements": 8}}, "a surface is the array itself"),
        ({"lar": 1}, "unknown key; the keys here are"),
        ({"freq": 1}, "did you mean carrier_frequency"),
        ({"obstacles": [{"type": "polygon", "points": [[0, 1], [1, 1], [0, 2]]}]}, "x–z plane"),
        ({"array__chains": 2, "codebook": {"beams": 2}}, "which codebook rules out"),
    ],
)
def test_advice(changes, words):
    with pytest.raises(InputError, match=words):
        served(**changes)


def test_chains_and_own_beams_go_together_with_streams():
    keys = {
        "scheme": None,
        "array__chains": 2,
        "users": TWO_USERS,
        "beams": {"mine": {"phase": "k*x"}},
    }
    with pytest.raises(InputError, match="add 'streams: min_sinr'"):
        served(**keys)
    assert served(**keys, streams="min_sinr", link={"tx_power": 0.1, "bandwidth": 1e9})


def test_a_null_has_no_distance_from_the_optimum(cli):
    scenario = served(array={"elements": 2, "placement": "centered"}, users=[{"x": 0, "z": 0.3}])
    result = evaluate(scenario, {"odd": np.exp([0, 1j * np.pi])})
    assert "has a null" in result._repr_html_() and "of optimal" not in result._repr_html_()


def test_a_swept_codebook_is_not_told_to_design_again():
    fan = {"family": "focus", "given": {"f": 0.3}, "swept": {"theta": [-0.165, 0.165]}}
    keys = {"users": [{"x": 0, "z": 0.3}], "uncertain": {"users.0.x": [-0.05, 0.05]}}
    warnings = " ".join(run(served(beams={"fan": fan}, scheme="fan", **keys)).warnings)
    assert "only other or more beams" in warnings and "A design" not in warnings


@pytest.mark.parametrize("error", [-5e-18, 5e-18, -1e-7])
def test_points_that_repeat_but_for_rounding_are_one(error):
    corners = [[0.01, 0], [0, 0.01], [-0.01, 0], [0, -0.01]]
    levels = []
    for points in (corners, [*corners, [0.01 + error / 2, -error]]):
        sheet = {"type": "polygon", "z": 0.1, "points": points}
        keys = {"obstacles": [sheet], "users": [{"x": 0.025, "z": 0.3}], "scheme": "focus_blind"}
        levels.append(run(served(**keys)).schemes["focus_blind"].min_power_db)
    assert levels[0] == pytest.approx(levels[1], abs=1e-3)
