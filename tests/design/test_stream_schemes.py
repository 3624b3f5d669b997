"""Several streams take the same schemes, scenes and stored weights as one beam."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, evaluate, run, served, spherical, unconfirmed

USERS = [{"x": 0.01, "z": 0.15}, {"x": -0.02, "z": 0.12}]
LINK = {"tx_power": "0 dBm", "bandwidth": "1 GHz"}
SNR = 1e-3 / (1.380649e-23 * 290 * 1e9)


def two_streams(**changes):
    return served(**{"users": USERS, "link": LINK, "streams": "min_sinr"} | changes)


def least_sinr_db(result, name):
    """Recomputed from the weights, without the package."""
    power = np.abs(result.schemes[name].weights.conj() @ spherical(result.positions, result.points))
    own = np.arange(2)[:, None] == result.point_users
    return db(((power**2 * own).sum(axis=0) / ((power**2 * ~own).sum(axis=0) + 1 / SNR)).min())


def test_the_nominal_scene_need_not_be_listed():
    scenario = {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 48, "placement": "centered"},
        "users": [{"x": 0.1, "z": 3}, {"x": -0.25, "z": 2.5}],
        "link": {"tx_power": "20 dBm", "bandwidth": "1 GHz", "noise_figure": "7 dB"},
        "streams": "min_sinr",
        "uncertain": {"users.0.x": [0.09, 0.11]},
        "field_map": False,
    }
    result = run(scenario)
    assert result.schemes["dbf"].min_sinr_db == pytest.approx(26.47, abs=0.01)
    assert result.schemes["dbf"].nominal_sinr_db > 26
    assert not unconfirmed(result)


@pytest.mark.parametrize("name", ["bessel", "focus", "focus_sum", "airy_sum", "dbf_blind"])
def test_a_scheme_of_one_beam_serves_each_user(name):
    result = run(two_streams(scheme=["dbf", name]))
    assert result.schemes[name].min_sinr_db == pytest.approx(least_sinr_db(result, name), abs=1e-6)
    assert 20 < result.schemes[name].min_sinr_db <= result.schemes["dbf"].sinr_bound_db + 1e-6
    assert not unconfirmed(result)


@pytest.mark.parametrize(
    "keys",
    [
        {"tuned": {"F": [0.05, 0.5], "theta": [-0.3, 0.3]}},
        {"swept": {"F": [0.12, 0.15], "theta": "-0.3:0.3:61"}},
        {"tuned": {"F": [0.05, 0.5], "theta": [-0.3, 0.3]}, "amplitude": "exp(-(x/0.05)**2)"},
    ],
    ids=["tuned", "swept", "digital"],
)
def test_a_formula_is_aimed_at_each_user(keys):
    result = run(two_streams(beams={"mine": {"family": "focus"} | keys}, scheme="mine,focus_blind"))
    mine = result.schemes["mine"]
    bearings = [np.arctan2(user["x"], user["z"]) for user in USERS]
    assert mine.parameter_values[:, 1] == pytest.approx(bearings, abs=0.006)
    assert mine.min_sinr_db == pytest.approx(result.schemes["focus_blind"].min_sinr_db, abs=0.2)
    assert (mine.analog is None) == ("amplitude" in keys)
    assert not unconfirmed(result)
    mine.parameter_values[1, 1] += 0.02
    assert "they give" in unconfirmed(result)


@pytest.mark.parametrize("wiring", ["full", "partial"])
def test_listed_amplitudes_taper_every_chain(wiring):
    taper = 1 + np.arange(16) % 3
    points = [{"x": 0.0005 * n, "amplitude": int(one)} for n, one in enumerate(taper)]
    array = {"points": points, "chains": 4, "wiring": wiring}
    result = run(two_streams(array=array, scheme="hbf,zf,focus_blind"))
    for name in ("hbf", "focus_blind"):
        for chain in np.abs(result.schemes[name].analog).T / taper:
            assert np.ptp(chain[chain > 0]) < 1e-12
        assert result.schemes[name].min_sinr_db == pytest.approx(least_sinr_db(result, name))
    if wiring == "full":
        assert result.schemes["hbf"].lead_db > -1e-6
    assert not unconfirmed(result)


def test_a_gap_that_is_not_met_is_told():
    result = run(
        two_streams(array__chains=2, array__wiring="partial", scheme="hbf", solver__gap=0.1)
    )
    assert "not the 0.1 asked: several streams have no proof by branching" in result.warnings[-1]


@pytest.mark.parametrize("label", ["zf", "dbf", "focus", "hbf", "tm"])
def test_a_label_decides_neither_the_device_nor_the_bound(label):
    scenario = served(users=USERS, array__phase_bits=3, scheme="abf")
    weights = run(scenario).schemes["abf"].weights
    mine, other = (evaluate(scenario, {name: weights}) for name in ("mine", label))
    assert other.schemes[label].upper_bound_db == mine.schemes["mine"].upper_bound_db
    assert other.schemes[label].codes.tolist() == mine.schemes["mine"].codes.tolist()
    assert other.warnings == mine.warnings
    assert not unconfirmed(other)


def test_a_label_does_not_choose_the_hybrid_array():
    scenario = two_streams(array__chains=3, scheme="hbf,focus_blind")
    designed = run(scenario).schemes
    swapped = evaluate(scenario, {"hbf": designed["focus_blind"], "focus_blind": designed["hbf"]})
    assert [beam.analog.shape[1] for beam in swapped.schemes.values()] == [2, 3]
    assert not swapped.warnings


def test_a_codebook_does_not_pass_for_streams():
    codebook = run(served(users=USERS, codebook__beams=2, scheme="abf"))
    with pytest.raises(bendbeam.InputError, match=r"streams: .* is a codebook"):
        evaluate(two_streams(scheme="dbf"), codebook)
