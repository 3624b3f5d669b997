"""Summed beams are tuned as well as a search of all their coefficients."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, power, run, served, spherical

TWO = {"carrier_frequency": "140 GHz", "array__elements": 128, "scheme": None}


def test_two_users_in_the_open_tie_with_summed_foci(cli):
    result = run(served(**TWO, users=[{"x": x, "z": 2} for x in (-0.3, 0.3)]))
    assert list(result.schemes)[-2:] == ["airy_sum", "focus_sum"]
    assert result.schemes["focus_sum"].min_power_db == pytest.approx(-64.33, abs=0.01)
    assert result.schemes["abf"].lead_db < 0.01
    bendbeam.save(result, "two.h5")
    assert "These users share one stream" in cli("show", "two.h5").out


@pytest.mark.parametrize("seed", range(3))
def test_no_sum_on_a_fine_grid_is_better(seed):
    rng = np.random.default_rng(seed)
    points = np.column_stack([rng.uniform(-0.04, 0.04, 3), np.zeros(3), rng.uniform(0.1, 0.3, 3)])
    result = run(served(users=[{"x": x, "z": z} for x, _, z in points], scheme="focus_sum"))
    channel, beam = spherical(result.positions, points), result.schemes["focus_sum"]
    values = np.outer(np.geomspace(0.3, 3, 16), np.exp(2j * np.pi * np.arange(20) / 20)).ravel()
    sums = np.stack(np.meshgrid(1, values, values), -1).reshape(-1, 3) @ np.exp(
        1j * np.angle(channel.T)
    )
    best = db(power(np.exp(1j * np.angle(sums)) / 48**0.5, channel).min(axis=1).max())
    assert beam.min_power_db >= best - 1e-3
    # The weights are the phase of a sum of those foci: some such sum is real once they are undone.
    turned = np.exp(1j * np.angle(channel)) / beam.weights[:, None]
    assert np.linalg.svd(np.hstack([turned.imag, turned.real]), compute_uv=False)[-1] < 1e-6


def test_a_range_takes_several_foci():
    result = run(
        served(users=[{"x": [-0.02, 0.02], "z": 0.15}], scheme="abf,focus_sum,focus_blind")
    )
    abf, summed, single = (beam.min_power_db for beam in result.schemes.values())
    assert abf + 1e-3 >= summed > abf - 1 > single + 10


def test_each_user_behind_a_screen_has_its_own_airy_beam(monkeypatch):
    """So their sum beats that of foci on the users alone."""
    monkeypatch.setattr("bendbeam_cli.schemes.summed.stepping_stones", lambda *_: np.empty((0, 3)))
    screen = {
        "obstacles": [{"type": "screen", "x": [-0.004, 0.03], "z": 0.07}],
        "propagation": "wave",
    }
    users = [{"x": 0.005, "z": 0.15}, {"x": -0.05, "z": 0.15}]
    beams = run(served(users=users, scheme="airy_sum,focus_sum,airy_tuned", **screen)).schemes
    assert beams["airy_sum"].min_power_db > beams["focus_sum"].min_power_db + 1
