"""Phase bits, bands, panels, link budgets and faults, alone and together."""

import numpy as np
import pytest

from tests.helpers import C, db, evaluate, paper, power, run, small, spherical

SCREEN = [{"type": "screen", "x": [0.028, 0.05], "z": 0.2}]


@pytest.mark.parametrize("bits", [1, 2, 5, 8])
def test_quantised_weights_lie_on_the_grid(bits):
    free, result = run(small()), run(small(array__phase_bits=bits))
    channel = spherical(result.positions, result.points)
    for name in ("abf", "tm"):
        beam = result.schemes[name]
        assert set(beam.codes) <= set(range(2**bits))
        assert 8 * beam.weights == pytest.approx(
            np.exp(2j * np.pi * beam.codes / 2**bits), abs=1e-15
        )
        assert beam.min_power_db == pytest.approx(db(power(beam.weights, channel).min()))
        loss = free.schemes[name].min_power_db - beam.min_power_db
        assert beam.quantisation_loss_db == pytest.approx(loss, abs=0.002)
    assert result.schemes["dbf"].codes is None
    assert any("dbf keeps continuous weights" in warning for warning in result.warnings)


def test_a_band_keeps_the_carriers_positions():
    result = run(small(band={"width": "30 GHz", "subcarriers": 4}))
    assert result.frequencies == pytest.approx([285e9, 295e9, 305e9, 315e9])
    assert np.diff(result.positions[:, 0]) == pytest.approx(C / 600e9)
    for beam in result.schemes.values():
        channels = [spherical(result.positions, result.points, f) for f in result.frequencies]
        expected = np.array([power(beam.weights, channel) for channel in channels])
        np.testing.assert_allclose(beam.band_power, expected, rtol=1e-8)
        np.testing.assert_allclose(beam.power, expected.min(axis=0), rtol=1e-8)


def test_a_panel_follows_a_path_out_of_the_plane():
    points = [
        {"x": 0, "z": 0.02},
        {"x": 0.002, "y": 0.003, "z": 0.05},
        {"x": 0.01, "y": 0.01, "z": 0.1},
    ]
    path = {"type": "waypoints", "points": points, "samples": 20}
    result = run(small(array={"elements": 16, "rows": 16}, trajectory=path, scheme="abf,focus,tm"))
    assert result.points[-1] == pytest.approx([0.01, 0.01, 0.1])
    assert "y = 0" in result.skipped["tm"]
    for beam in result.schemes.values():
        expected = power(beam.weights, spherical(result.positions, result.points))
        np.testing.assert_allclose(beam.power, expected, rtol=1e-8)
        assert db(beam.cross_section[40, 40]) == pytest.approx(beam.user_power_db, abs=0.001)


def test_the_link_budget_is_friis():
    link = {
        "tx_power": "20 dBm",
        "noise_figure": "10 dB",
        "bandwidth": "10 GHz",
        "rx_gain": "25 dBi",
        "gas_loss": "5.25 dB/km",
    }
    array = {"elements": 10, "placement": "centered", "pattern_exponent": 2}
    path = {"type": "parabola", "beta": 0, "z_end": 200}
    beam = run(paper(link=link, array=array, trajectory=path, scheme="abf")).schemes["abf"]
    path_loss = 92.4478 + 20 * np.log10(300) + 20 * np.log10(0.2)
    received = 20 + 10 + db(6) + 25 - path_loss - 5.25 * 0.2
    snr = received - (-173.9752 + 100 + 10)
    assert [beam.user_rx_dbm, beam.weakest_rx_dbm] == pytest.approx([received] * 2, abs=0.001)
    assert beam.user_snr_db == pytest.approx(snr, abs=0.001)
    assert beam.user_rate_bps == pytest.approx(1e10 * np.log2(1 + 10 ** (snr / 10)), rel=1e-3)


def test_the_weakest_point_of_a_link_lies_between_samples():
    link = {"tx_power": "1 W", "bandwidth": "1 GHz"}
    beam = run(small(link=link, trajectory__samples=4)).schemes["abf"]
    assert beam.weakest_rx_dbm == pytest.approx(beam.path_min_power_db + 30)
    assert beam.user_rx_dbm == pytest.approx(beam.user_power_db + 30)


def test_faults_cost_what_ruze_predicts():
    def faulty(seed):
        tolerances = {"phase_error": "20 deg", "dead_elements": "10%", "trials": 4000}
        scenario = paper(tolerances=tolerances, trajectory__samples=1, solver__seed=seed)
        return run(scenario).schemes["abf"]

    beam, coherent = faulty(0), 0.81 * np.exp(-(np.radians(20) ** 2))
    expected = coherent + (0.9 - coherent) / 400
    assert db(beam.tolerance_power.mean()) - beam.min_power_db == pytest.approx(
        db(expected), abs=0.01
    )
    below = [
        (db(beam.tolerance_power) < level).mean()
        for level in (beam.tolerance_p5_db, beam.tolerance_median_db)
    ]
    assert below == pytest.approx([0.05, 0.5], abs=0.001)
    assert faulty(0).tolerance_p5_db == beam.tolerance_p5_db != faulty(1).tolerance_p5_db


@pytest.mark.parametrize("propagation", ["ray", "wave"])
def test_everything_at_once(propagation):
    scenario = small(
        array={"elements": 64, "rows": 2, "phase_bits": 3, "pattern_exponent": 1},
        band={"width": "2 GHz", "subcarriers": 2},
        link={"tx_power": "10 mW", "gas_loss": 5},
        tolerances={"phase_error": "5 deg", "trials": 20},
        obstacles=SCREEN,
        propagation=propagation,
        trajectory__continuous=True,
        cross_section_pixels=11,
        solver__effort=0.1,
    )
    abf, dbf, tm = run(scenario).schemes.values()
    assert tm.path_min_power_db < abf.path_min_power_db < dbf.path_min_power_db
    assert abf.path_min_power_db == pytest.approx(abf.min_power_db, abs=0.1)
    assert abf.tolerance_median_db < abf.min_power_db < abf.upper_bound_db
    assert abf.codes.shape == (128,) and abf.band_power.shape == (2, 40)


def test_a_time_limit_is_reported():
    result = run(small(solver__time_limit="1e-6 s", scheme="abf,tm"))
    assert result.schemes["abf"].stop_reason == "time_limit"
    assert result.schemes["abf"].min_power_db >= result.schemes["tm"].min_power_db
    assert any("solver.time_limit" in warning for warning in result.warnings)


def test_with_a_band_the_limit_at_the_user_is_for_one_beam():
    band = {"width": "60 GHz"}
    result = run(small(band=band, trajectory__samples=1, trajectory__beta=3, scheme="dbf"))
    assert 0 <= result.user_limit_db - result.schemes["dbf"].min_power_db < 0.1
    focused = db((abs(spherical(result.positions, result.points, 330e9)) ** 2).sum())
    assert result.user_limit_db < focused - 3


def test_an_evaluation_keeps_codes_and_says_what_it_is():
    scenario = small(array__phase_bits=2, scheme="abf", trajectory__samples=4)
    result = run(scenario)
    again = evaluate(scenario, result)
    assert (again.schemes["abf"].codes == result.schemes["abf"].codes).all()
    assert result.weights_from is None and again.weights_from == "the run"
    assert any("between two samples" in warning for warning in again.warnings)
