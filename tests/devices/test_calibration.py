"""`array.calibration`: what it does to each kind of scheme, and how its files are read."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import bendbeam_cli as bendbeam
from tests.helpers import db, evaluate, run, served, spherical, unconfirmed, write

N = 8
RNG = np.random.default_rng(0)
GAIN_DB, PHASE_DEG = RNG.uniform(-3, 3, N).round(2), RNG.uniform(-180, 180, N).round(1)
PHASORS = np.exp(1j * np.radians(PHASE_DEG))
GAINS = 10 ** (GAIN_DB / 20) * PHASORS
MATRIX = (np.eye(N) + 0.2j * np.eye(N, k=1)) * GAINS


def scene(calibration, **changes):
    keys = {"array__elements": N, "solver__effort": 0.1, "array__calibration": calibration}
    return served(**keys | changes)


def table(header, *columns, order=range(N)):
    rows = [",".join(str(column[row]) for column in columns) for row in order]
    return write("cal.csv", "\n".join([header, *rows]))


def factors(calibration):
    return scene(calibration).array.calibrated().factors


def test_phases_alone_cost_no_scheme_anything_and_are_undone_in_the_weights():
    schemes = "abf,dbf,focus,focus_blind,airy_tuned,bessel,focus_sum,tm,airy"
    path = {"type": "parabola", "beta": -2, "z_start": 0.01, "z_end": 0.03, "samples": 5}
    keys = {"scheme": schemes, "trajectory": path, "array__placement": "positive_x"}
    ideal, real = run(scene(None, **keys)), run(scene(PHASORS, **keys))
    assert list(real.schemes) == schemes.split(",")
    for name, beam in real.schemes.items():
        assert beam.min_power_db == pytest.approx(ideal.schemes[name].min_power_db, abs=0.02)
    for name in ("tm", "airy", "focus", "focus_blind"):
        np.testing.assert_allclose(
            real.schemes[name].weights * PHASORS, ideal.schemes[name].weights
        )
    assert not unconfirmed(real)


def test_one_user_gets_the_closed_forms_and_nothing_is_scaled_again():
    scenario = scene(2 * MATRIX, scheme="abf,dbf,focus,focus_blind")
    result = run(scenario)
    h = spherical(result.positions, result.points)[:, 0].conj()
    through = h @ (2 * MATRIX)
    corrected = np.exp(-1j * np.angle(h)) / PHASORS / np.sqrt(N)
    expected = {
        "abf": np.abs(through).sum() ** 2 / N,
        "dbf": np.linalg.norm(through) ** 2,
        "focus": np.linalg.norm(through) ** 2,
        "focus_blind": abs(through @ corrected) ** 2,
    }
    for name, power in expected.items():
        assert result.schemes[name].min_power_db == pytest.approx(db(power), abs=1e-4)
    np.testing.assert_allclose(bendbeam.channel(scenario)[:, 0], through.conj())
    np.testing.assert_allclose(bendbeam.channel(scenario, feed=True)[:, 0], through.conj())


def test_codes_are_what_is_loaded_and_the_result_needs_no_file(cli):
    name = table("gain_db,phase_deg", GAIN_DB, PHASE_DEG)
    keys = {"array__phase_bits": 2, "scheme": "abf,focus_blind"}
    scenario = scene(name, **keys)
    Path(name).unlink()
    result = run(scenario)
    h = spherical(result.positions, result.points)[:, 0].conj()
    for beam in result.schemes.values():
        loaded = 1j**beam.codes / np.sqrt(N)
        np.testing.assert_allclose(beam.weights, loaded, atol=1e-12)
        assert beam.min_power_db == pytest.approx(db(abs(h @ (GAINS * loaded)) ** 2))
        assert beam.quantisation_loss_db < 0.92  # that of evenly spread errors of ±45°
    bendbeam.save(result, "run.h5")
    cli("verify", "run.h5")
    cli("export", "run.h5", "--codes", "-o", "codes.csv")
    (again,) = evaluate(scenario, "codes.csv").schemes.values()
    assert again.min_power_db == pytest.approx(result.schemes["abf"].min_power_db)


def test_a_dead_element_is_told_and_only_free_weights_save_its_power():
    gains, phases = ["0"] * N, ["0"] * N
    gains[2], phases[2] = "-inf", "nan"
    ideal, result = run(scene(None)), run(scene(table("gain_db,phase_deg", gains, phases)))
    assert any("nothing is radiated for element 2 " in text for text in result.warnings)
    for name, exponent in (("abf", 2), ("dbf", 1)):
        change = result.schemes[name].min_power_db - ideal.schemes[name].min_power_db
        assert change == pytest.approx(exponent * db(1 - 1 / N), abs=0.01)
    assert not unconfirmed(result)


SHUFFLED = [3, 0, 7, 1, 2, 6, 5, 4]


@pytest.mark.parametrize(
    ("header", "columns", "order"),
    [
        ("Gain (dB),Phase (deg)", [GAIN_DB, PHASE_DEG], range(N)),
        ("element,gain_db,phase_deg", [range(1, N + 1), GAIN_DB, PHASE_DEG], SHUFFLED),
        ("x_mm,gain_error_db,phase_error_deg", [np.arange(N) / 2, GAIN_DB, PHASE_DEG], SHUFFLED),
        ("amplitude,phase_rad", [abs(GAINS), np.angle(GAINS)], range(N)),
        ("attenuation_db,phase_deg", [-GAIN_DB, PHASE_DEG], range(N)),
        ("real,imag", [GAINS.real, GAINS.imag], range(N)),
    ],
)
def test_a_table_is_read_by_its_headings(header, columns, order):
    np.testing.assert_allclose(factors(table(header, *columns, order=order)), GAINS)


def test_a_column_of_frequencies_picks_the_carriers_rows():
    elements, gigahertz = np.repeat(range(N), 3), np.tile([290, 300, 310], N)
    columns = elements, gigahertz, GAIN_DB[elements], PHASE_DEG[elements] + gigahertz - 300
    name = table("element,freq_GHz,gain_db,phase_deg", *columns, order=range(3 * N))
    np.testing.assert_allclose(factors(name), GAINS)


def test_a_matrix_is_read_from_each_kind_of_file():
    np.savetxt("c.csv", MATRIX, delimiter=",")
    savemat("c.mat", {"C": MATRIX, "S": MATRIX.T})
    for given in ("c.csv", {"file": "c.mat", "variable": "C"}):
        np.testing.assert_allclose(factors(given), MATRIX)
    with pytest.raises(bendbeam.InputError, match=r"\{file: c.mat, variable: NAME\}"):
        factors("c.mat")


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("gain_db,phase_deg", [["nan"] * N, PHASE_DEG], "cal.csv:2: gain_db .* dead element"),
        ("gain_db,phase_deg", [["inf"] * N, PHASE_DEG], "cal.csv:2: gain_db is not a finite"),
        ("gain_db,phase_deg", [GAIN_DB, ["nan"] * N], "cal.csv:2: phase_deg: .* not a number"),
        ("gain_db,phase_deg", [["-inf"] * N, PHASE_DEG], "every element is dead"),
        ("gain,phase_deg", [abs(GAINS), PHASE_DEG], "has no unit. Name it gain_db"),
        ("gain_db,phase", [GAIN_DB, PHASE_DEG], "are these degrees"),
        ("gain_db,phase_correction_deg", [GAIN_DB, PHASE_DEG], "may undo what the elements do"),
        ("x_mm,gain_db,phase_deg", [range(N), GAIN_DB, PHASE_DEG], "positions are not those"),
        ("slot,gain_db,phase_deg", [SHUFFLED, GAIN_DB, PHASE_DEG], "'slot' is no known column"),
        ("element,S21_dB,phase_deg", [range(N), GAIN_DB, PHASE_DEG], "'S21_dB' is no known column"),
        ("element,gain_db,phase_deg", [[0] * N, GAIN_DB, PHASE_DEG], "List each element once"),
    ],
)
def test_a_doubtful_table_is_refused(header, columns, message):
    with pytest.raises(bendbeam.InputError, match=f"array.calibration: .*{message}"):
        factors(table(header, *columns))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (GAINS[1:], "lists 7 elements, and the array has 8"),
        (MATRIX[1:], r"has the shape \(7, 8\), and the array has 8"),
        (np.where(np.eye(N, k=2), np.nan, MATRIX), r"entry \(0, 2\).* not finite"),
        (GAIN_DB, "list of real numbers"),
        (MATRIX * 1e200, "mean gain"),
    ],
)
def test_a_wrong_array_is_refused(values, message):
    np.save("c.npy", values)
    with pytest.raises(bendbeam.InputError, match=f"array.calibration: .*{message}"):
        factors("c.npy")
