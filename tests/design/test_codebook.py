"""Codebooks, against losses computed from the plain channel."""

import itertools

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import (
    assert_same,
    behind_screen,
    db,
    evaluate,
    filled,
    power,
    random_scene,
    reference_scene,
    run,
    served,
    spherical,
    write,
)

MOVING = {"users.0.x": "-2cm:2cm:17"}
EVERY = "abf,dbf,airy_tuned,bessel,focus_blind,focus"


def losses(weights, channel, analog):
    """(K, M), in dB."""
    best = np.abs(channel).sum(0) ** 2 / len(channel) if analog else (np.abs(channel) ** 2).sum(0)
    return db(best / power(weights, channel))


def test_reference_case():
    scenario, expected = reference_scene("codebook_8")
    result = run(scenario)
    beam, (x, shifts) = result.schemes["abf"], result.scene_values.T
    assert beam.worst_loss_db < expected["abf"]
    channel = np.hstack(
        [
            behind_screen(
                result.positions, np.array([[at, 0, 3]]), 140e9, (s - 0.05, s + 0.05), 1.5
            )
            for at, s in zip(x, shifts, strict=True)
        ]
    )
    assert beam.loss == pytest.approx(losses(beam.weights, channel, True).min(axis=0), abs=0.1)


def test_every_scheme_reports_its_true_losses():
    result = run(
        served(uncertain=MOVING, codebook__beams=4, scheme=f"{EVERY},tm", solver__effort=0.2)
    )
    channel = spherical(result.positions, result.points)
    assert "not a codebook" in result.skipped["tm"]
    for name, beam in result.schemes.items():
        analog = name not in ("dbf", "focus")
        each = losses(beam.weights, channel, analog)
        assert beam.weights.shape == (4, 48)
        np.testing.assert_allclose(np.linalg.norm(beam.weights, axis=1), 1, rtol=1e-12)
        assert not analog or np.ptp(np.abs(beam.weights)) < 1e-12
        np.testing.assert_allclose(beam.loss, each.min(axis=0), atol=1e-7)
        np.testing.assert_allclose(each[beam.serving, np.arange(17)], beam.loss, atol=1e-7)
        np.testing.assert_allclose(beam.power, power(beam.weights, channel).max(axis=0), rtol=1e-8)
    worst = {name: beam.worst_loss_db for name, beam in result.schemes.items()}
    assert worst["abf"] <= worst["airy_tuned"] <= worst["focus_blind"] + 0.01
    assert result.schemes["abf"].lead_db == pytest.approx(worst["airy_tuned"] - worst["abf"])


def test_two_beams_match_the_best_of_all_partitions():
    x = [-0.02, -0.011, -0.004, 0.006, 0.018]
    scenario = served(uncertain={"users.0.x": x}, codebook__beams=2, scheme="dbf")
    channel = bendbeam.channel(scenario)
    channel /= np.linalg.norm(channel, axis=0)
    cells = (np.array([True, *rest]) for rest in itertools.product([True, False], repeat=4))
    bounds = [
        min(bendbeam.solve(channel[:, own], "dbf").upper_bound_db for own in (cell, ~cell))
        for cell in cells
        if not cell.all()
    ]
    assert 0 <= run(scenario).schemes["dbf"].worst_loss_db + max(bounds) < 0.03


@pytest.mark.parametrize("seed", range(2))
def test_more_beams_never_raise_the_loss(seed):
    changes = {"uncertain": {"users.0.x": "-2cm:1cm:9"}, "scheme": "abf,dbf,airy_tuned,focus_blind"}
    changes |= {"solver__effort": 0.03, "array__phase_bits": [None, 2][seed % 2]}
    found = [run(random_scene(seed, codebook__beams=size, **changes)) for size in (1, 2, 3, 5, 10)]
    for name in found[0].schemes:
        worst = [result.schemes[name].worst_loss_db for result in found]
        assert np.diff(worst).max() <= 1e-9
        assert worst[-1] < worst[0] - 1
    assert found[-1].schemes["abf"].worst_loss_db == pytest.approx(0, abs=1e-9)


def test_phase_bits_are_judged_against_the_best_quantised_beam():
    changes = {"array__elements": 8, "array__phase_bits": 1, "scheme": "abf"}
    result = run(served(uncertain={"users.0.x": "-4cm:4cm:7"}, codebook__beams=2, **changes))
    beam, channel = result.schemes["abf"], spherical(result.positions, result.points)
    np.testing.assert_allclose(beam.weights, (-1.0) ** beam.codes / np.sqrt(8))
    best = power(np.array(list(itertools.product([1, -1], repeat=8))) / np.sqrt(8), channel)
    np.testing.assert_allclose(beam.loss, db(best.max(axis=0) / beam.power), atol=1e-7)


def test_a_range_has_no_worse_place_than_reported():
    result = run(served(users=[{"x": [-0.02, 0.02], "z": 0.15}], codebook__beams=3))
    channel = spherical(result.positions, filled(result.users[0], 20_001))
    for name, beam in result.schemes.items():
        brute = losses(beam.weights, channel, name == "abf").min(axis=0).max()
        assert beam.worst_loss_db == pytest.approx(brute, abs=0.02)
        weakest = db(power(beam.weights, channel).max(axis=0).min())
        assert beam.min_power_db == pytest.approx(weakest, abs=0.02)


def test_bands_receivers_and_faults_combine():
    changes = {"band": {"width": "30 GHz", "subcarriers": 2}, "receiver": {"elements": 3}}
    changes |= {"tolerances": {"phase_error": 1e-9, "trials": 3}, "solver__effort": 0.2}
    scenario = served(uncertain={"users.0.x": "-2cm:2cm:5"}, codebook__beams=3, **changes)
    beam, channel = run(scenario).schemes["dbf"], bendbeam.channel(scenario)
    best = np.linalg.svd(channel.transpose(1, 0, 2), compute_uv=False)[:, 0] ** 2
    got = (np.abs(np.tensordot(beam.weights.conj(), channel, 1)) ** 2).sum(axis=2).max(axis=0)
    np.testing.assert_allclose(beam.loss, db(best / got).reshape(5, 2).T, atol=1e-7)
    assert beam.tolerance_median_db == pytest.approx(beam.min_power_db, abs=1e-6)


@pytest.mark.parametrize("file", ["h5", "csv", "npz", "mat"])
def test_1024_beams_come_back_from_a_file(cli, file):
    users = [{"x": [-0.02, 0.02], "z": 0.03}]
    changes = {"array__elements": 8, "array__phase_bits": 3, "scheme": "abf"}
    scenario = served(users=users, codebook__beams=1024, **changes)
    designed = run(scenario)
    bendbeam.save(designed, "book.h5")
    if file != "h5":
        cli("export", "book.h5", "-o", f"book.{file}")
    again = evaluate(scenario, f"book.{file}")
    assert again.schemes["abf"].weights.shape == (1024, 8)
    assert_same(again.schemes, designed.schemes, ignore=["seconds"])


def test_a_sweep_gives_loss_against_size(cli):
    scenario = served(uncertain=MOVING, scheme="abf,focus_blind", solver__effort=0.05)
    name = write("book.yaml", scenario.to_yaml())
    assert "worst" in cli("sweep", name, "--vary=codebook.beams=2,4,8", "-j1").out
    sweep = bendbeam.load_result("results/sweep.h5")
    (axes,) = bendbeam.figures(sweep)["metric"].axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Beams $K$", "Worst loss (dB)")
    np.testing.assert_equal(axes.lines[0].get_ydata(), sweep.summary["worst_loss_db"][::2])


def test_a_time_limit_still_gives_every_beam():
    result = run(served(uncertain=MOVING, codebook__beams=5, solver__time_limit=1e-6))
    assert result.schemes["abf"].weights.shape == (5, 48)
    assert result.schemes["abf"].stop_reason == "time_limit"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solver__method": "sca"}, "is for one beam"),
        ({"codebook__beams": 5000}, "at most 4,096"),
    ],
)
def test_what_a_codebook_cannot_do_is_refused(changes, words):
    with pytest.raises(bendbeam.InputError, match=words):
        served(**{"codebook__beams": 2} | changes)
