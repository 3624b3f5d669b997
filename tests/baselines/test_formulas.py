"""Beams of the user's own."""

import h5py
import numpy as np
import pytest
from scipy import special

import bendbeam_cli as bendbeam
from tests.helpers import C, db, power, run, served, spherical, unconfirmed

K = 2 * np.pi * 300e9 / C
SCREEN = {"obstacles": [{"type": "screen", "x": [0.002, 0.03], "z": 0.07}], "propagation": "wave"}


def own(beam, **changes):
    return run(served(beams={"mine": beam}, **{"scheme": "abf,mine"} | changes))


def test_a_formula_gives_its_weights_and_its_gap():
    beam = {
        "phase": "k*sqrt(x**2 + y**2 + F**2) + m*atan2(y, x) + where(-1e-3 < x <= 2e-3, pi, 0)",
        "amplitude": "exp(-(x**2 + y**2)/w**2)*jv(0, 300*x)*ai(100*y)",
        "given": {"m": 2, "w": "5 mm", "F": "150 lambda"},
    }
    result = own(beam, array__elements=12, array__rows=8, scheme="dbf,mine")
    x, y, _ = result.positions.T
    phase = K * np.sqrt(x**2 + y**2 + (150 * C / 300e9) ** 2) + 2 * np.arctan2(y, x)
    exact = np.exp(1j * phase - (x**2 + y**2) / 0.005**2) * special.j0(300 * x)
    exact *= special.airy(100 * y)[0] * np.where((x > -1e-3) & (x <= 2e-3), -1, 1)
    dbf, mine = result.schemes.values()
    np.testing.assert_allclose(mine.weights, exact / np.linalg.norm(exact), atol=1e-10)
    assert mine.gap_db == pytest.approx(dbf.lead_db, abs=0.005)
    assert not unconfirmed(result)


def test_a_tuned_family_is_as_good_as_airy_tuned_and_given_its_values_is_that_beam():
    ranges = {"B": [-100, 100], "F": [0.03, 3], "theta": ["-15 deg", "15 deg"]}
    result = own({"family": "airy", "tuned": ranges}, scheme="airy_tuned,mine", **SCREEN)
    theirs, mine = result.schemes.values()
    assert mine.min_power_db == pytest.approx(theirs.min_power_db, abs=0.005)
    assert mine.parameter_names.tolist() == ["b", "f", "theta"] and mine.gap_db > 0
    values = {"B": theirs.airy_b, "F": theirs.airy_f, "theta": theirs.airy_theta}
    given = own({"family": "airy", "given": values}, **SCREEN).schemes["mine"]
    np.testing.assert_allclose(given.weights, theirs.weights, atol=1e-9)


def test_a_swept_beam_is_a_codebook_beside_a_designed_one():
    places = [{"x": x, "z": 0.15} for x in (-0.02, -0.004, 0.01, 0.03)]
    fan = {"family": "focus", "given": {"F": 0.15}, "swept": {"theta": "-10deg:10deg:3"}}
    result = own(fan, users=places, codebook={"beams": 3})
    abf, mine = result.schemes.values()
    angles = np.radians([-10, 0, 10])
    foci = 0.15 * np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
    beams = np.exp(1j * np.angle(spherical(result.positions, foci).T)) / np.sqrt(48)
    channel = spherical(result.positions, result.points)
    loss = db(np.abs(channel).sum(axis=0) ** 2 / 48 / power(beams, channel).max(axis=0))
    assert (mine.beams, abf.lead_over) == (3, "mine")
    assert (mine.worst_loss_db, mine.mean_loss_db) == pytest.approx((loss.max(), loss.mean()))


@pytest.mark.parametrize(
    ("phase", "message"),
    [
        ("__import__('os').system('touch ran')", "is not allowed"),
        ("open(1)", "'open' is no known function"),
        ("k*x.real", "'x.real' is not allowed"),
        ("[x for x in x]", "is not allowed"),
        ("x[0] + 1", r"'x\[0\]' is not allowed"),
        ("'a'*9", "is not allowed"),
        ("1j*x", "'1j' is not allowed"),
        ("k*q", "'q' is unknown"),
        ("2x", "cannot be read"),
        ("sin(x, y)", "give sin 1"),
        ("x + 1/9**9**9", "exponent over"),
        ("1e999", "not finite"),
        ("1 + sqrt(x)", r"'sqrt\(x\)' is not finite"),
        ("exp(100)", "no digits left"),
        ("-" * 1500 + "x", "nested past"),
        ("(" * 900 + "x" + ")" * 900, "cannot be read|nested past"),
        ("x+" * 2000 + "x", "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_pointed_at(phase, message, tmp_path):
    with pytest.raises(bendbeam.InputError, match=f"beams.mine.phase: .*({message})"):
        own({"phase": phase})
    assert not list(tmp_path.rglob("ran"))


@pytest.mark.parametrize(
    ("beam", "message"),
    [
        ({"family": "focus", "given": {"F": 1}}, "'theta' is unknown"),
        ({"phase": "x", "given": {"a": 1}}, "given.a: is not in the formula"),
        ({"phase": "K*x", "given": {"K": 1}}, "given.k: is taken"),
        ({"phase": "a*x", "tuned": {"a": [2, 1]}}, "must rise"),
        ({"phase": "a*x", "given": {"a": "nan"}}, "not a number"),
        ({"phase": "a*x", "swept": {"a": "0:1:5000"}}, "past the limit"),
        ({"phase": "a*x + b", "swept": {"a": [0, 1]}, "tuned": {"b": [0, 1]}}, "beside swept"),
        ({"amplitude": "0*x"}, "zero at every element"),
        ({"phse": "x"}, "did you mean phase"),
    ],
)
def test_bad_keys(beam, message):
    with pytest.raises(bendbeam.InputError, match=message):
        own(beam)


def test_a_formula_in_a_result_file_is_not_run(cli, tmp_path):
    bendbeam.save(own({"phase": "k*x"}), "theirs.h5")
    with h5py.File("theirs.h5", "r+") as root:
        text = root["scenario"].asstr()[()]
        root["scenario"][()] = text.replace("k*x", "\"open('ran', 'w')\"")
    assert "no known function" in cli("verify", "theirs.h5", status=1).out
    assert not list(tmp_path.rglob("ran"))


@pytest.mark.parametrize(("farthest", "warned"), [(0.1, True), (0.5, False)])
def test_a_parameter_that_its_range_stops_is_warned_of(farthest, warned):
    beam = {"family": "focus", "tuned": {"F": [0.02, farthest], "theta": [-0.2, 0.2]}}
    result = run(served(beams={"mine": beam}, scheme="mine"))
    assert [text.split(":")[0] for text in result.warnings] == ["beams.mine.tuned.f"] * warned
