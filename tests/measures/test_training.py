"""Training in simulation, and the beam from measured readings."""

import csv
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.training.trainer import decision_for
from tests.helpers import ROOT, db, evaluate, run, spherical, unconfirmed, write

FAN = {"family": "focus", "given": {"F": 2}, "swept": {"theta": "-0.06:0.06:8"}}
STAGES = [{"theta": "-0.06:0.06:5"}, {"theta": "-0.01:0.01:3", "F": [1, 2]}]
BASE = {
    "carrier_frequency": "300 GHz",
    "array": {"elements": 64, "placement": "centered"},
    "users": [{"x": 0, "z": 1}],
    "link": {"tx_power": "20 dBm", "bandwidth": "1 GHz"},
    "uncertain": {"users.0.x": "-6cm:6cm:13"},
    "training": {"trials": 300, "symbols": 100},
    "beams": {"fan": FAN, "staged": FAN | {"swept": STAGES}},
    "scheme": ["fan"],
    "field_map": False,
}
COMBINED = {"training.decision": "combined"}
NOISE = 1.380649e-23 * 290 * 1e9


def scenario(keys=None):
    return bendbeam.load_scenario(BASE, keys or {})


def channels(result):
    return spherical(result.positions, result.trial_users)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {"fan": (32, 2.27, 4.60), "staged": (33, 1.43, 4.86)}),
        (COMBINED | {"scheme": "fan", "training.symbols": 1}, {"fan": (32, 2.55, 4.53)}),
    ],
)
def test_the_example_has_the_means_of_a_separate_program(keys, expected):
    """Those are of 20,000 trials, with Fresnel's knife edge."""
    keys = keys | {"training.trials": 600, "solver.effort": 0.1}
    result = run(bendbeam.load_scenario(ROOT / "configs" / "training.yaml", keys))
    for name, (probes, loss_db, bits) in expected.items():
        beam = result.schemes[name]
        assert beam.probes == probes
        assert abs(beam.trained_loss_db - loss_db) < 3 * beam.trained_loss_error_db < 0.3
        assert abs(beam.trained_bits_per_hz - bits) < 3 * beam.trained_bits_error < 0.3


def test_each_figure_follows_from_the_readings_and_the_true_channel():
    result = run(scenario())
    beam, true = result.schemes["fan"], channels(result)
    fields = (beam.weights.conj() @ true).T
    noise = beam.trial_readings - np.sqrt(0.1) * fields
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(NOISE / 100, rel=0.1, abs=0)
    assert np.abs(np.corrcoef(noise.T) - np.eye(8)).max() < 0.25
    sent = np.abs(fields[np.arange(300), np.abs(beam.trial_readings).argmax(axis=1)]) ** 2
    loss = db(np.abs(true).sum(axis=0) ** 2 / 64 / sent)
    assert beam.trial_loss == pytest.approx(loss)
    assert beam.trained_loss_db == pytest.approx(loss.mean())
    assert beam.trained_loss_error_db == pytest.approx(loss.std(ddof=1) / np.sqrt(300))
    assert np.mean(loss <= beam.trained_loss_p95_db + 1e-9) == pytest.approx(0.95)
    assert beam.trained_bits_per_hz == pytest.approx(np.log2(1 + 0.1 * sent / NOISE).mean())


def test_a_trial_is_drawn_between_the_listed_values_and_within_the_ranges():
    result = run(scenario({"users.0.z": [0.9, 1.1], "uncertain": {"users.0.x": [0.05, -0.05]}}))
    x, _, z = result.trial_users.T
    assert np.array_equal(x, result.trial_values[:, 0])
    for shares in ((x + 0.05) / 0.1, (z - 0.9) / 0.2):
        assert np.abs(np.sort(shares) - np.linspace(0, 1, 300)).max() < 0.1


def test_trials_follow_the_seed_and_not_the_other_schemes():
    alone, beside = run(scenario()), run(scenario({"scheme": "staged,fan"}))
    assert np.array_equal(alone.schemes["fan"].trial_loss, beside.schemes["fan"].trial_loss)
    assert not np.array_equal(alone.trial_users, run(scenario({"solver.seed": 1})).trial_users)
    assert not unconfirmed(beside)


@pytest.mark.parametrize("keys", [{}, COMBINED, {"scheme": "staged"}])
def test_without_a_signal_the_beam_is_a_blind_guess(keys):
    """A blind guess does as well in another trial's scene as in its own."""
    keys = keys | {"training.trials": 1000}
    silent = scenario(keys | {"link.tx_power": "-100 dBm"})
    result = run(silent)
    ((name, beam),) = result.schemes.items()
    scenes, taken = SceneProvider.of(Scene(silent)), np.zeros(1000, dtype=int)

    def replay(probes, trials):
        first = taken[trials][0]
        taken[trials] += len(probes)
        return beam.trial_readings[trials, first : first + len(probes)]

    probes = scenes.devices.shifters.set_to(beam.weights)
    sent = decision_for(scenes, probes, silent.schemes[name].family(scenes)).beams(replay)
    own, other = (
        db(np.abs(np.vecdot(sent, np.roll(channels(result).T, shift, axis=0))) ** 2)
        for shift in (0, 1)
    )
    assert own == pytest.approx(db(beam.trial_power))
    assert abs(own.mean() - other.mean()) < 4 * beam.trained_loss_error_db < 1.5
    assert run(scenario(keys)).schemes[name].trained_loss_db < 1 < 8 < beam.trained_loss_db


def test_a_later_stage_offsets_what_was_swept_and_sets_what_was_given():
    result = run(scenario({"scheme": "staged", "training.symbols": 10**12}))
    beam, true = result.schemes["staged"], channels(result)
    assert beam.probes == 11
    first = np.linspace(-0.06, 0.06, 5)[np.abs(beam.trial_readings[0, :5]).argmax()]
    foci = [
        (reach * np.sin(first + offset), 0, reach * np.cos(first + offset))
        for offset in (-0.01, 0, 0.01)
        for reach in (1, 2)
    ]
    probes = np.exp(1j * np.angle(spherical(result.positions, np.array(foci)))) / 8
    expected = np.abs(probes.T.conj() @ true[:, 0])
    assert np.abs(beam.trial_readings[0, 5:]) == pytest.approx(np.sqrt(0.1) * expected, rel=1e-4)
    assert beam.trial_power[0] == pytest.approx(expected.max() ** 2)


def test_phase_errors_hurt_only_the_combined_beam():
    def loss_db(keys):
        return run(scenario(keys)).schemes["fan"].trained_loss_db

    error = {"training.phase_error": "60 deg"}
    assert loss_db(error) == pytest.approx(loss_db({}), abs=0.02)
    assert loss_db(COMBINED | error) > loss_db(COMBINED) + 0.3


def test_a_designed_codebook_is_trained_and_a_single_beam_is_not():
    assert run(scenario({"scheme": "abf", "codebook.beams": 4})).schemes["abf"].probes == 4
    single = run(scenario({"scheme": "focus_blind"}))
    assert single.schemes["focus_blind"].probes is None
    assert "training: has no effect without a codebook" in " ".join(single.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"link": None}, "link: missing; training needs the noise"),
        ({"scheme": "staged"} | COMBINED, "beams.staged.swept: has stages"),
        ({"scheme": "staged", "training": None}, "beams.staged.swept: has stages"),
        ({"beams.staged.swept": [STAGES[0], {"B": [1]}]}, "swept.1.b: has no value"),
        ({"beams.staged.swept": [STAGES[0], {"theta": "wide"}]}, "swept.1.theta"),
        ({"training.phase_error": 10}, "did you mean '10 deg'"),
    ],
)
def test_what_cannot_be_trained_is_refused(keys, message):
    with pytest.raises(bendbeam.InputError, match=message):
        scenario(keys)


def test_trials_are_exported_and_drawn(cli):
    result = run(scenario({"scheme": "fan,staged"}))
    bendbeam.save(result, "run.h5")
    cli("export", "run.h5", "--trials", "-o", "trials.npz")
    with np.load("trials.npz") as arrays:
        assert list(arrays["keys"]) == ["users.0.x"]
        assert arrays["values"].shape == (300, 1)
        assert arrays["readings_staged"].shape == (300, 11)
        assert arrays["loss_db_fan"].mean() == pytest.approx(result.schemes["fan"].trained_loss_db)
    assert len(bendbeam.figures(result)["training"].axes[0].lines) == 2


@pytest.mark.parametrize(
    ("vary", "label", "places"),
    [
        ({"codebook.beams": [2, 4]}, "Probes", [2, 4]),
        ({"link.tx_power": ["0 dBm", "10 dBm"]}, "Transmit power", None),
    ],
)
def test_a_sweep_draws_loss_and_rate(vary, label, places):
    keys = {"scheme": "focus_blind", "codebook.beams": 3, "training.trials": 20}
    sweep = bendbeam.sweep(scenario(keys), vary, output="sweep.h5", jobs=1)
    loss, rate = bendbeam.figures(sweep)["training"].axes
    assert loss.get_xlabel().startswith(label)
    assert places is None or list(loss.lines[0].get_xdata()) == places
    assert list(rate.lines[0].get_ydata()) == list(sweep.summary["trained_bits_per_hz"])


# The lab's loop

USER = {"x": 0.0137, "z": 1}


def measured(result):
    """What a network analyser reads, with h ∝ exp(−jkd) and a cable's factor."""
    channel = spherical(result.positions, np.array([[USER["x"], 0, 1]]))[:, 0].conj()
    return result.schemes["fan"].weights @ channel * (3 - 4j)


def table(header, rows):
    with Path("readings.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return "readings.csv"


def loss_at_the_user(weights, keys):
    keys = keys | {"users": [USER], "uncertain": None, "training": None, "scheme": "abf"}
    (found,) = evaluate(scenario(keys), weights).schemes.values()
    return run(scenario(keys)).schemes["abf"].min_power_db - found.min_power_db


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"array.phase_bits": 3},
        {"array.states": [{"amplitude": 0.9}, {"amplitude": 0.7, "phase": 2}, {"phase": 4}]},
        {"array.feed": {"waist": 0.02, "distance": 0.1}},
    ],
)
def test_measured_readings_give_a_beam_that_evaluate_reads(keys, cli):
    result = run(scenario(keys | COMBINED))
    bendbeam.save(result, "run.h5")
    rows = [
        (index, db(abs(value) ** 2), np.degrees(np.angle(value)))
        for index, value in enumerate(measured(result))
    ]
    file = table(["probe", "amplitude_db", "phase_deg"], rows[::-1])
    assert "warning" not in cli("combine", "run.h5", "--readings", file, "-o", "beam.csv").err
    loss_db = loss_at_the_user("beam.csv", keys)
    assert abs(loss_db) < 0.15
    beam = bendbeam.combine(result, measured(result))
    assert loss_at_the_user({"beam": beam}, keys) == pytest.approx(loss_db, abs=1e-6)


def test_combine_makes_the_decision_of_the_trials():
    result = run(scenario(COMBINED))
    beam = result.schemes["fan"]
    weights = bendbeam.combine(result, beam.trial_readings[7].conj())
    assert abs(weights.conj() @ channels(result)[:, 7]) ** 2 == pytest.approx(beam.trial_power[7])


def test_readings_that_fit_no_scene_are_told():
    result = run(scenario({"beams.fan.given.F": 0.3}))
    with pytest.warns(bendbeam.BendbeamWarning, match="as well as their conjugates"):
        bendbeam.combine(result, measured(result).conj())
    with pytest.warns(bendbeam.BendbeamWarning, match="Check the order"):
        bendbeam.combine(result, measured(result)[[3, 7, 0, 5, 1, 6, 2, 4]])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("real,imag\n" + "1,2\n" * 7, ["--scheme=fan"], "has 7 readings, and fan has 8 probes"),
        ("power_dbm\n" + "-50\n" * 8, ["--scheme=fan"], "have no phase. Give real and imag"),
        ("real,imag\n" + "1,0\n" * 8, ["--scheme=fan"], "have no phase"),
        ("phase_deg\n" + "10\n" * 8, ["--scheme=fan"], "have no amplitude"),
        ("real,imag\n" + "1,2\n" * 8, [], "one of fan, staged"),
        ("real,imag\n" + "1,2\n" * 11, ["--scheme=staged"], "staged has stages"),
    ],
)
def test_bad_readings_are_refused(text, flags, message, cli):
    bendbeam.save(run(scenario({"scheme": "fan,staged", "training.trials": 5})), "run.h5")
    said = cli("combine", "run.h5", "--readings", write("r.csv", text), "-ob.csv", *flags, status=2)
    assert message in " ".join(said.err.split())
    assert not Path("b.csv").exists()


def test_the_brief_table_of_stages_counts_all_probes(cli):
    flags = "--set=training.trials=2", "--set=uncertain=null"
    table = cli("run", "configs/training.yaml", *flags).out
    (staged,) = (line.split() for line in table.splitlines() if line.startswith("staged "))
    assert "33" in staged and "24" not in staged


LEAST_SQUARES = {"training.decision": "least_squares"}


def by_least_squares(probes, readings):
    """The phases of W·(WᴴW + 0.05·I)⁻¹·y, for `readings` in the model's convention."""
    gram = probes.conj() @ probes.T
    estimate = probes.T @ np.linalg.solve(gram + 0.05 * np.eye(len(probes)), readings)
    return np.exp(1j * np.angle(estimate)) / np.sqrt(len(estimate))


def test_least_squares_shrinks_each_reading_by_the_noise():
    result = run(scenario(LEAST_SQUARES | {"training.symbols": 1, "link.tx_power": "-17 dBm"}))
    beam, true = result.schemes["fan"], channels(result)
    kept = np.maximum(0, 1 - 2 * NOISE / abs(beam.trial_readings) ** 2)
    heard = kept.any(axis=1)
    assert 0.5 < heard.mean() < 1 and (kept[heard] == 0).any()
    strongest = np.eye(8)[abs(beam.trial_readings).argmax(axis=1)]
    readings = np.where(heard[:, None], kept, strongest) * beam.trial_readings
    sent = by_least_squares(beam.weights, readings.T)
    np.testing.assert_allclose(beam.trial_power, abs((sent.conj() * true).sum(axis=0)) ** 2)


def test_combine_by_least_squares_finds_a_user_whom_no_scene_lists(cli):
    result = run(scenario({"uncertain": {"users.0.x": "-6cm:-3cm:7"}, "training.trials": 20}))
    readings = 1e-9 * measured(result)
    with pytest.warns(bendbeam.BendbeamWarning, match="use the decision least_squares"):
        assert loss_at_the_user({"beam": bendbeam.combine(result, readings)}, {}) > 1.5
    beam = bendbeam.combine(result, readings, decision="least_squares")
    expected = by_least_squares(result.schemes["fan"].weights, readings.conj())
    np.testing.assert_allclose(beam, expected)
    bendbeam.save(result, "run.h5")
    file = table(["real", "imag"], zip(readings.real, readings.imag, strict=True))
    cli("combine", "run.h5", "--readings", file, "--decision", "least_squares", "-o", "beam.csv")
    assert loss_at_the_user("beam.csv", {}) < 0.6
    trained_so = run(scenario(LEAST_SQUARES | {"training.trials": 2}))
    np.testing.assert_allclose(bendbeam.combine(trained_so, readings), expected)
