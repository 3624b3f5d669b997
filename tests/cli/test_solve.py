import json
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import DATA, assert_same, db, power, run, small, write

H = np.random.default_rng(0).standard_normal((64, 5, 2)) @ [1, 1j]
SOLUTION, STORED = "results/solution.h5", DATA / "format2_matrix.h5"


def test_solve_says_what_it_read_and_keeps_the_earlier_result(cli):
    np.save("H.npy", H.T)
    out = cli("solve", "H.npy", "--transpose", "--convention=engineering").out
    assert "N = 64 elements, M = 5 targets" in out and "p = |sum_n w_n h_n|^2" in out
    assert cli("show", SOLUTION).out == out
    result = bendbeam.load_result(SOLUTION)
    assert list(result.schemes) == ["abf", "dbf"] and (result.channel == H.conj()).all()
    for beam in result.schemes.values():
        np.testing.assert_allclose(beam.power, abs(beam.weights @ H) ** 2)
    again = cli("solve", "H.npy", "--scheme=dbf", "--json", "--quiet")
    data = json.loads(again.out)
    assert (data["kind"], data["shape"], list(data["schemes"])) == ("matrix", [5, 64], ["dbf"])
    assert not again.err and len(list(Path("results/previous").iterdir())) == 1


def test_the_other_commands_take_a_solution(cli):
    np.save("H.npy", bendbeam.channel(small()))
    cli("solve", "H.npy", "--phase-bits=3", "-o", "m.h5")
    beam = bendbeam.load_result("m.h5").schemes["abf"]
    cli("evaluate", write(), "--weights", "m.h5", "-o", "e.h5")
    np.testing.assert_allclose(bendbeam.load_result("e.h5").schemes["abf"].power, beam.power)
    cli("export", "m.h5", "-o", "w.csv")
    cli("evaluate", write(), "--weights", "w.csv", "-o", "e.h5")
    np.testing.assert_allclose(bendbeam.load_result("e.h5").schemes["abf"].power, beam.power)
    cli("export", "m.h5", "-o", "w.npz")
    with np.load("w.npz") as arrays:
        assert (arrays["codes_abf"] == beam.codes).all()
    cli("export", "m.h5", "--channel", "-o", "G.npy")
    assert (np.load("G.npy") == np.load("H.npy")).all()


@pytest.mark.parametrize("name", ["H.npy", "H.npz", "H.mat", "H.csv"])
def test_an_exported_channel_is_read_back_exactly(cli, name):
    for _ in range(2):  # the second replaces the first
        cli("export", write(), "--channel", "-o", name)
    cli("solve", name, "--scheme=abf", "--effort=0.1")
    assert (bendbeam.load_result(SOLUTION).channel == bendbeam.channel(small())).all()


def test_a_results_channel_gives_its_powers(cli):
    band, receiver = {"width": "10 GHz", "subcarriers": 3}, {"elements": 2}
    result = run(small(scheme="tm", band=band, receiver=receiver))
    bendbeam.save(result, "r.h5")
    cli("export", "r.h5", "--channel", "-o", "H.mat")
    assert "M = 120 targets, K = 2" in cli("solve", "H.mat", "--effort=0.01").out
    beam, channel = result.schemes["tm"], bendbeam.load_result(SOLUTION).channel
    total = sum(power(beam.weights, channel[..., k]) for k in range(2))
    np.testing.assert_allclose(total, beam.band_power.ravel(), rtol=1e-8)
    assert "two axes" in cli("export", "r.h5", "--channel", "-o", "H.csv", status=2).err


def test_a_point_of_an_old_sweep_gives_its_powers(cli):
    cli("export", DATA / "format1_sweep.h5", "--channel", "--point=0", "-o", "H.npy")
    beam = bendbeam.load_result(DATA / "format1_sweep.h5").points[0].schemes["abf"]
    np.testing.assert_allclose(power(beam.weights, np.load("H.npy")), beam.power, rtol=1e-8)


def test_a_stored_solution_opens_whole():
    result = bendbeam.load_result(STORED)
    assert isinstance(result, bendbeam.MatrixRun) and result.channel.shape == (6, 4, 2)
    assert (result.convention, result.seed, result.time_limit) == ("engineering", 3, 60)
    assert list(result.schemes) == ["abf", "dbf"] and result.schemes["abf"].phase_bits == 2
    for beam in result.schemes.values():
        total = sum(power(beam.weights, result.channel[..., k]) for k in range(2))
        np.testing.assert_allclose(total, beam.power)
        assert beam.min_power_db == pytest.approx(db(total.min()))
    bendbeam.save(result, "again.h5")
    assert_same(result, bendbeam.load_result("again.h5"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", STORED, "--scenario"], "has no scenario"),
        (["show", STORED, "--point=0"], "is for sweeps"),
        (["plot", STORED, "--metric=seconds"], "whole sweep"),
        (["export", STORED, "--waypoints", "-o", "w.csv"], "a matrix has none"),
        (["export", STORED, "--waypoints", "--channel", "-o", "w.csv"], "Choose one"),
        (["export", STORED, "--channel", "-o", "H.txt"], "cannot tell the format"),
        (["export", "small.yaml", "--channel", "-o", "mine.csv"], "holds something else"),
        (["export", "small.yaml", "--channel", "--point=0", "-o", "H.npy"], "not a scenario"),
        (["export", DATA / "format1_sweep.h5", "--channel", "-o", "H.npy"], "with --point"),
        (["evaluate", "small.yaml", "--weights", STORED], "has 6 elements"),
        (["solve", "mine.csv"], "mine.csv: holds nan at (1, 0)"),
        (["solve", "mine.csv", "--variable=H"], "Leave out --variable"),
        (["solve", "m.h5", "--variable=channel", "-o", "m.h5"], "would be replaced"),
    ],
)
def test_refusals(cli, arguments, message):
    write()
    write("mine.csv", "1,2\nNaN,Inf\n")
    Path("m.h5").write_bytes(STORED.read_bytes())
    assert message in cli(*arguments, status=2).err
