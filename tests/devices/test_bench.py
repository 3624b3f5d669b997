"""Errors of gain, a horn that is given by its gain, and a plate that absorbs: closed forms."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import C, db, evaluate, power, run, served, spherical, unconfirmed

WAVELENGTH = C / 300e9
PLATE = {"index": 1.6, "layer": "0.05 mm", "base": "2 mm", "loss_tangent": 0.05}


def test_errors_of_gain_give_the_moments_of_a_lognormal_sum():
    """Each of N equal terms has a factor of mean exp(s²/2) and mean square exp(2s²)."""
    faults = {"amplitude_error": "3 dB", "trials": 20_000}
    keys = {"array__elements": 4, "users": [{"x": 0, "z": 1}], "scheme": "abf"}
    beam = run(served(**keys, tolerances=faults)).schemes["abf"]
    s, amplitudes = 3 * np.log(10) / 20, np.sqrt(beam.tolerance_power / beam.power)
    assert amplitudes.mean() == pytest.approx(np.exp(s**2 / 2), rel=0.005)
    assert amplitudes.var() == pytest.approx((np.exp(2 * s**2) - np.exp(s**2)) / 4, rel=0.04)


def test_a_horns_gain_sets_its_waist_and_what_a_small_array_catches_is_friis():
    gain, distance = 100, 0.2
    own = WAVELENGTH / np.pi * np.sqrt(gain / 8)
    waist = own * np.sqrt(1 + (WAVELENGTH * distance / (np.pi * own**2)) ** 2)
    keys = {"array__elements": 8, "array__rows": 8, "scheme": "abf", "cross_section_pixels": 2}
    by_gain, by_waist = (
        run(served(**keys, array__feed=feed | {"distance": distance})).schemes["abf"]
        for feed in ({"gain": "20 dBi"}, {"waist": waist})
    )
    np.testing.assert_allclose(abs(by_gain.weights), abs(by_waist.weights), rtol=1e-12)
    caught = gain * (4 * WAVELENGTH) ** 2 / (4 * np.pi * distance**2)
    assert by_gain.spillover_db == pytest.approx(db(caught), abs=0.02)
    near = run(served(scheme="abf", array__feed={"gain": 30, "distance": 0.02}))
    assert any("Rayleigh range of 0.0398 m" in text for text in near.warnings)


@pytest.mark.parametrize(
    ("feed", "message"),
    [
        ({"gain": 20}, "feed.distance: missing"),
        ({"gain": 20, "waist": 0.01, "distance": 0.1}, "feed.gain: .* remove one"),
        ({"distance": 0.1}, "feed.waist: missing"),
    ],
)
def test_a_feed_has_one_width(feed, message):
    with pytest.raises(bendbeam.InputError, match=message):
        served(array__feed=feed)


def through_plate(thickness, frequency):
    """A plane wave in the engineering convention, where the index is n·(1 − j·tan δ/2)."""
    excess = PLATE["index"] * (1 - 0.5j * PLATE["loss_tangent"]) - 1
    return np.exp(-2j * np.pi * frequency / C * excess * thickness) / np.sqrt(len(thickness))


def test_each_cell_of_a_plate_loses_by_its_thickness_all_over_a_band(cli):
    keys = {"array__plate": PLATE, "array__element": "isotropic", "solver__effort": 0.1}
    keys |= {"users": [{"x": 0.03, "z": 0.08}], "band": {"width": "60 GHz"}}
    scenario = served(**keys, scheme="abf,focus_blind,airy_tuned")
    result = run(scenario)
    for beam in result.schemes.values():
        np.testing.assert_allclose(beam.weights, through_plate(beam.thickness, 300e9))
        powers = [
            power(through_plate(beam.thickness, f), spherical(result.positions, result.points, f))
            for f in np.linspace(270e9, 330e9, 61)
        ]
        np.testing.assert_allclose(beam.band_power, powers[::10])
        assert beam.band_min_power_db == pytest.approx(db(np.min(powers)), abs=1e-3)
    assert not unconfirmed(result)
    bendbeam.save(result, "r.h5")
    cli("export", "r.h5", "-o", "plate.csv")
    again = evaluate(scenario, "plate.csv", bound=False)
    assert not any("norm" in text for text in again.warnings)
    assert again.schemes["abf"].min_power_db == pytest.approx(result.schemes["abf"].min_power_db)


def test_a_plate_that_is_designed_for_its_loss_is_the_best_for_one_user():
    keys = {"array__element": "isotropic", "users": [{"x": 0.03, "z": 0.08}], "scheme": "abf"}
    result = run(served(**keys, array__plate=PLATE))
    levels = through_plate(np.arange(40, 74) * 5e-5, 300e9) * np.sqrt(34 / 48)
    terms = spherical(result.positions, result.points).conj() * levels
    directions = np.exp(2j * np.pi * np.arange(720) / 720)[:, None, None]
    best = (terms * directions).real.max(axis=2).sum(axis=1).max()
    assert result.schemes["abf"].min_power_db == pytest.approx(2 * db(best), abs=0.02)
