"""`solver.gap` in whole scenarios."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.design import one_beam
from tests.helpers import paper, run, served, small, unconfirmed

USERS = [{"x": x, "z": 0.15} for x in np.linspace(-0.006, 0.006, 5)]
BAND = {"width": "30 GHz", "subcarriers": 3}


def test_the_steep_parabola_is_proven_to_a_tenth():
    plain, proven = (
        run(paper(trajectory__beta=0.002, scheme="abf", solver__gap=gap)).schemes["abf"]
        for gap in (None, "0.1 dB")
    )
    assert plain.gap_db > 0.38 and len(plain.proof_tree) == 1
    assert proven.gap_db <= 0.1 and proven.stop_reason == "gap_reached"
    assert proven.min_power_db >= plain.min_power_db


@pytest.mark.parametrize(
    ("build", "changes"),
    [
        (small, {"band": BAND}),
        (small, {"trajectory__continuous": True}),
        (small, {"uncertain": {"trajectory.beta": [0.45, 0.5]}}),
        (small, {"array__feed": {"waist": 0.03, "distance": 0.1}, "band": BAND}),
        (small, {"keep_out": [{"x": 0.03, "z": 0.384, "below": 10}]}),
        (served, {"users": USERS}),
        (served, {"users": [{"x": [-0.006, 0.006], "z": 0.15}]}),
    ],
    ids=["band", "continuous", "uncertain", "feed", "zone", "users", "range"],
)
def test_the_gap_is_reached_and_confirmed(build, changes):
    plain = run(build(scheme="abf", field_map=False, **changes)).schemes["abf"]
    gap = round(plain.gap_db / 2, 3)
    result = run(build(scheme="abf,dbf", field_map=False, solver__gap=gap, **changes))
    assert gap > 0.02 and len(result.schemes["abf"].proof_tree) > 1
    assert max(beam.gap_db for beam in result.schemes.values()) <= gap + 1e-6
    assert not [text for text in result.warnings if "proven" in text]
    assert not unconfirmed(result)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"receiver": {"elements": 3}}, "no one phase to branch on"),
        ({"array__delays": 2, "band": BAND}, "its delays"),
        ({"codebook": {"beams": 2}}, "a codebook has no bound"),
    ],
)
def test_where_branching_cannot_apply_the_first_bound_stays(changes, words):
    plain, asked = (
        run(small(scheme="abf", field_map=False, solver__gap=gap, **changes))
        for gap in (None, 0.05)
    )
    assert asked.schemes["abf"].upper_bound_db == plain.schemes["abf"].upper_bound_db
    assert words in " ".join(asked.warnings)


def test_phase_bits_get_the_tighter_bound_of_continuous_phases():
    free, coarse = (
        run(small(scheme="abf", solver__gap=0.1, array__phase_bits=b)) for b in (None, 2)
    )
    assert coarse.schemes["abf"].upper_bound_db == free.schemes["abf"].upper_bound_db
    assert coarse.schemes["abf"].stop_reason == "converged"
    assert "the bound is for continuous phases" in " ".join(coarse.warnings)


def test_a_small_loss_from_rounding_is_allowed_for():
    result = run(small(scheme="abf", solver__gap=0.1, array__phase_bits=5))
    beam = result.schemes["abf"]
    assert beam.quantisation_loss_db > 0.005 and beam.gap_db <= 0.1
    assert not [text for text in result.warnings if "proven" in text]


def test_only_the_proof_has_a_time_limit_by_default(monkeypatch):
    monkeypatch.setattr(one_beam, "TIME_LIMIT", -1)
    plain, stopped = (run(small(scheme="abf", solver__gap=gap)) for gap in (None, 0.01))
    assert stopped.schemes["abf"].min_power_db == plain.schemes["abf"].min_power_db
    assert stopped.schemes["abf"].stop_reason == "time_limit"
    assert "time ran out" in " ".join(stopped.warnings) and not unconfirmed(stopped)


def test_a_matrix_gets_a_gap_too(cli):
    np.save("H.npy", channel := bendbeam.channel(small()))
    assert bendbeam.solve(channel, gap=0.1).gap_db <= 0.1 < bendbeam.solve(channel).gap_db
    cli("solve", "H.npy", "--gap", "0.1 dB", "-o", "out.h5")
    assert "leaves" in cli("verify", "out.h5").out
    assert "gap" in cli("solve", "H.npy", "--gap", "0", status=2).err
