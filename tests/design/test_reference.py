"""The reference cases at full size, and scenes that nothing was tuned to."""

import itertools

import numpy as np
import pytest
import yaml

import bendbeam_cli as bendbeam
from benchmarks.scenes import random_scenes
from tests.helpers import DATA, db, paper, power, run, spherical

CASES = yaml.safe_load((DATA / "reference.yaml").read_text(encoding="utf-8"))
# The reference values have three decimals.
ROUNDING = 0.001


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    expected = CASES[name].copy()
    changes = expected.pop("keys")
    result = run(paper(**changes, scheme=list(expected)))
    continuous = "trajectory.continuous" in changes
    slack = 0.05 if continuous or "array.phase_bits" in changes else 0.02
    for scheme, values in expected.items():
        beam = result.schemes[scheme]
        if scheme in ("tm", "focus"):
            assert [beam.min_power_db, beam.user_power_db] == pytest.approx(values, abs=0.01)
            continue
        best, bound = values
        level = beam.path_min_power_db if continuous else beam.min_power_db
        assert best - slack <= level <= min(beam.upper_bound_db, bound + ROUNDING)
        assert best - ROUNDING <= beam.upper_bound_db <= bound + 0.05
        # A continuous design has more samples, so its bound may lie lower.
        assert continuous or beam.upper_bound_db >= bound - 0.05
        assert beam.gap_db == pytest.approx(beam.upper_bound_db - level)
    if "dbf" in expected and not continuous:
        assert result.schemes["dbf"].min_power_db >= result.schemes["abf"].min_power_db - 1e-9


def test_algorithm_1_takes_steps_to_rank_one_on_a_steep_path():
    result = run(paper(trajectory__beta=0.002, solver__method="sca", scheme="abf,dbf"))
    abf = result.schemes["abf"]
    t, residual, rho = abf.history.T
    assert len(t) > 3 and residual[0] > 0.01 and residual[-1] < 1e-6
    assert rho[0] == 0 and (np.diff(rho) >= 0).all()
    assert db(t[0]) == pytest.approx(CASES["steep_b002"]["abf"][1], abs=0.05)
    assert db(t[-1]) == pytest.approx(abf.min_power_db, abs=0.01)
    for name, beam in result.schemes.items():
        assert beam.stop_reason == "converged"
        assert beam.min_power_db > CASES["steep_b002"][name][0] - 0.4


def test_reported_powers_follow_from_the_weights():
    result = run(paper(trajectory__beta=0.002, scheme="abf,dbf,tm,tm_exact,airy,focus"))
    channel = spherical(result.positions, result.points)
    for beam in result.schemes.values():
        assert np.linalg.norm(beam.weights) == pytest.approx(1, abs=1e-12)
        assert beam.power == pytest.approx(power(beam.weights, channel), rel=1e-7, abs=0)
        assert beam.min_power_db == pytest.approx(db(beam.power.min()))
        assert beam.user_power_db == pytest.approx(db(beam.power[-1]))
    assert result.user_limit_db == pytest.approx(result.schemes["focus"].user_power_db)


@pytest.mark.parametrize("scene", list(itertools.islice(random_scenes(7), 5)))
def test_auto_is_never_worse_than_its_rivals(scene):
    scene = scene | {"scheme": "abf,dbf,tm,tm_exact,focus"}
    auto = run(bendbeam.load_scenario(scene)).schemes
    sca = run(bendbeam.load_scenario(scene, {"solver.method": "sca"})).schemes
    for name, beam in auto.items():
        assert auto["dbf"].min_power_db >= beam.min_power_db - 1e-9
        assert name not in ("tm", "tm_exact") or auto["abf"].min_power_db >= beam.min_power_db
    for name in ("abf", "dbf"):
        # The search stops 0.002 dB from the bound, and smoothing then costs under 0.005 dB.
        searched = bendbeam.solve(bendbeam.channel(scene), name).min_power_db
        assert sca[name].min_power_db - 0.002 <= max(searched, auto[name].min_power_db)
        assert searched - 0.005 < auto[name].min_power_db
        assert auto[name].min_power_db <= min(auto[name].upper_bound_db, sca[name].upper_bound_db)
