"""A band's figures hold at every frequency. They are held to a dense scan of plain waves."""

import re
from dataclasses import replace

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenes import retuning
from tests.helpers import (
    DATA,
    C,
    db,
    evaluate,
    filled,
    keys,
    power,
    run,
    spherical,
    unconfirmed,
    write,
)

CARRIER, WIDTH, WALL = 140e9, 6e9, 0.3
SCENE = {
    "carrier_frequency": CARRIER,
    "array": {"elements": 24, "placement": "centered"},
    "users": [{"x": 0.2, "z": 1.0}],
    "walls": [{"x": WALL}],
    "polarisation": "y",
    "band": {"width": WIDTH},
    "link": {"tx_power": "10 dBm"},
    "scheme": ["abf"],
    "solver": {"effort": 0.2},
    "field_map": False,
}
TWO_USERS = [{"x": 0.2, "z": 1.0}, {"x": -0.1, "z": 0.8}]
SCREEN = {"type": "screen", "x": [0.06, 0.13], "z": 0.5}


def scene(**changes):
    return bendbeam.load_scenario(SCENE, keys(**changes))


def scan(result, beam, points, lags=0.0, count=1201, wall=WALL):
    """The power (frequencies, rows of the weights, points), with a metal wall across x."""
    width = np.ptp(result.frequencies)
    powers = []
    for offset in np.linspace(-width / 2, width / 2, count):
        frequency = result.carrier_frequency + offset
        channel = spherical(result.positions, points, frequency)
        if wall:
            images = points * [-1, 1, 1] + [2 * wall, 0, 0]
            channel -= spherical(result.positions, images, frequency)
        sent = np.atleast_2d(beam.weights * np.exp(-2j * np.pi * offset * lags))
        powers.append(np.abs(sent.conj() @ channel) ** 2)
    return np.array(powers)


def assert_is_the_least(reported_db, scanned):
    """A scan can miss a little of a dip, but cannot find less than there is."""
    assert -1e-3 < db(scanned.min()) - reported_db < 0.02


def test_a_squinted_beam_hides_no_null_between_its_subcarriers():
    squinted = {"array__elements": 128, "band__width": "30 GHz", "users": [{"x": 2, "z": 2}]}
    squinted |= {"walls": None, "polarisation": None}
    whole, listed = (run(scene(**squinted, band__subcarriers=count)) for count in (None, 4))
    beam, parked = whole.schemes["abf"], listed.schemes["abf"]
    assert_is_the_least(beam.min_power_db, scan(whole, beam, whole.points, wall=None))
    assert beam.band_min_power_db == beam.min_power_db
    assert beam.band_power.shape == (7, 1) and not whole.warnings
    assert 0 <= beam.gap_db < 1.5 and not unconfirmed(whole)

    assert parked.min_power_db > beam.upper_bound_db + 1
    assert parked.band_min_power_db < beam.min_power_db - 10
    assert_is_the_least(parked.band_min_power_db, scan(listed, parked, listed.points, 0, 9001, 0))
    dip = parked.min_power_db - parked.band_min_power_db
    (warning,) = listed.warnings
    assert f"abf falls {dip:.1f} dB below its weakest power between the subcarriers" in warning
    assert "band.continuous: true" in warning


def test_two_rays_cancel_as_far_as_their_amplitudes_allow():
    """One element, and a wall that makes a way longer by many wavelengths."""
    result = run(scene(array__elements=1))
    direct, mirrored = np.hypot(0.2, 1), np.hypot(2 * WALL - 0.2, 1)
    # The last frequency at which the ways differ by whole wavelengths, so that metal's −1 cancels.
    fade = np.floor((CARRIER + WIDTH / 2) * (mirrored - direct) / C) * C / (mirrored - direct)
    expected = db((C / fade / (4 * np.pi) * (1 / direct - 1 / mirrored)) ** 2)
    assert result.schemes["abf"].min_power_db == pytest.approx(expected, abs=1e-3)
    assert result.user_limit_db == pytest.approx(expected, abs=0.01)


def test_continuous_is_the_default_unless_subcarriers_are_given():
    assert scene().band.continuous and not scene(band__subcarriers=7).band.continuous
    assert not scene(band__continuous=False).band.continuous
    both = scene(band__subcarriers=3, band__continuous=True)
    assert both.band.continuous and run(both).schemes["abf"].band_power.shape == (3, 1)


def test_a_range_holds_at_every_place_and_frequency():
    result = run(scene(users=[{"x": [0.19, 0.21], "z": 1.0}]))
    beam = result.schemes["abf"]
    assert_is_the_least(beam.min_power_db, scan(result, beam, filled(result.users[0], 201), 0, 401))
    assert beam.gap_db >= 0 and not unconfirmed(result)


def test_a_path_holds_at_every_frequency():
    path = {"type": "parabola", "beta": 0.2, "z_start": 0.7, "z_end": 1, "samples": 4}
    result = run(scene(users=None, trajectory=path))
    beam = result.schemes["abf"]
    assert db(beam.power) == pytest.approx(
        db(scan(result, beam, result.points).min(0)[0]), abs=0.02
    )
    assert_is_the_least(beam.path_min_power_db, scan(result, beam, result.path_points, 0, 601))


def test_a_zone_is_kept_at_every_frequency():
    zone = [{"x": 0.1, "z": 1.0, "below": 25}]
    for subcarriers, is_kept in ((None, True), (2, False)):
        result = run(scene(keep_out=zone, band__subcarriers=subcarriers))
        beam = result.schemes["abf"]
        loudest = scan(result, beam, result.zones[0, :1]).max()
        margin = db(scan(result, beam, result.points).min() / loudest) - 25
        assert beam.keep_out_margin_db >= 0
        assert (margin == pytest.approx(beam.keep_out_margin_db, abs=0.02)) == is_kept
        assert any("less margin in a keep-out zone" in one for one in result.warnings) != is_kept


def test_delays_count_between_the_subcarriers():
    result = run(scene(array__delays=4))
    beam = result.schemes["abf"]
    assert np.ptp(beam.delays) * WIDTH > 0.05
    assert_is_the_least(
        beam.min_power_db, scan(result, beam, result.points, np.repeat(beam.delays, 6))
    )
    assert beam.gap_db >= 0 and not unconfirmed(result)


def test_a_plate_s_thickness_counts_between_the_subcarriers():
    result = run(scene(array__plate={"index": 1.55, "layer": 1e-4}, array__element="isotropic"))
    beam = result.schemes["abf"]
    lags = beam.thickness * 0.55 / C
    assert_is_the_least(beam.min_power_db, scan(result, beam, result.points, lags))


def test_the_least_sinr_and_the_mean_rate_are_those_of_the_whole_band():
    result = run(scene(users=TWO_USERS, streams="min_sinr", scheme="dbf,zf"))
    snr = 0.01 / (1.380649e-23 * 290 * WIDTH)
    for beam in result.schemes.values():
        power = scan(result, beam, result.points)
        wanted = np.einsum("fkk->fk", power)
        sinr = wanted / (power.sum(axis=1) - wanted + 1 / snr)
        assert_is_the_least(beam.min_sinr_db, sinr)
        assert_is_the_least(beam.min_power_db, wanted)
        rates = np.log2(1 + sinr.min(axis=1))
        assert beam.band_mean_bits_per_hz == pytest.approx(np.trapezoid(rates) / 1200, abs=0.002)
    assert 0 <= result.schemes["dbf"].gap_db < 0.1 and not unconfirmed(result)


def test_the_mean_rate_takes_the_weakest_user_at_each_frequency():
    result = run(scene(users=TWO_USERS, band__subcarriers=2))
    beam = result.schemes["abf"]
    snr = scan(result, beam, result.points).min(axis=(1, 2)) * 0.01 / (1.380649e-23 * 290 * WIDTH)
    expected = np.trapezoid(np.log2(1 + snr)) / 1200
    assert beam.band_mean_bits_per_hz == pytest.approx(expected, abs=0.002)
    curves = scan(result, beam, result.points, count=len(result.curve_frequencies))
    assert beam.band_curves == pytest.approx(curves[:, 0].T, rel=1e-4)


def test_a_codebook_s_loss_holds_at_every_frequency():
    result = run(scene(users=[*TWO_USERS, {"x": 0.16, "z": 1.0}], codebook={"beams": 2}))
    beam = result.schemes["abf"]
    power = scan(result, beam, result.points).max(axis=1)
    by_element = scan(result, replace(beam, weights=np.eye(24)), result.points)
    best_alone = np.sqrt(by_element).sum(axis=1) ** 2 / 24
    assert_is_the_least(beam.min_power_db, power)
    assert_is_the_least(-beam.worst_loss_db, power / best_alone)


def test_an_evaluation_traces_the_band():
    weights = {"mine": np.exp(0.6j * np.arange(24))}
    whole, listed = (evaluate(scene(band__subcarriers=count), weights) for count in (None, 3))
    beam = whole.schemes["mine"]
    assert_is_the_least(beam.min_power_db, scan(whole, beam, whole.points, count=6001))
    assert listed.schemes["mine"].band_min_power_db == pytest.approx(beam.min_power_db, abs=1e-3)
    assert listed.schemes["mine"].min_power_db > beam.min_power_db + 1


@pytest.mark.parametrize(
    "changes",
    [
        {"obstacles": [SCREEN]},
        {"obstacles": [SCREEN | {"y": [-0.2, 0.03]}]},
        {"obstacles": [SCREEN], "receiver": {"elements": 3, "combining": "fixed", "angle": 0.3}},
        {"walls": [{"x": WALL, "material": {"permittivity": 6.0}, "thickness": 0.05}]},
    ],
    ids=["endless", "finite", "receiver", "echoes"],
)
def test_between_its_nodes_the_channel_is_that_of_the_model(changes):
    """The subcarriers are solved one by one, and the curve is interpolated."""
    scenario = scene(**changes, propagation="wave", band__subcarriers=17, scheme="focus_blind")
    beam = run(scenario).schemes["focus_blind"]
    (curve,) = np.sqrt(beam.band_curves)
    solved = np.sqrt(beam.band_power[:, 0])
    assert curve[:: len(curve) // 16] == pytest.approx(solved, abs=1e-3 * solved.max())


def test_the_result_is_the_same_if_no_solution_is_kept(monkeypatch):
    scenario = scene(obstacles=[SCREEN], propagation="wave", scheme="focus_blind")
    kept = run(scenario).schemes["focus_blind"].min_power_db
    monkeypatch.setattr(retuning, "MOST_KEPT", 0)
    assert run(scenario).schemes["focus_blind"].min_power_db == pytest.approx(kept, abs=1e-6)


def test_a_band_may_span_two_formulas_of_a_material():
    glass = {"carrier_frequency": "100 GHz", "walls__0__material": "glass", "scheme": "focus_wall"}
    whole, dense = (run(scene(**glass, band__subcarriers=count)) for count in (None, 401))
    assert_is_the_least(whole.schemes["focus_wall"].min_power_db, dense.schemes["focus_wall"].power)


def test_frequencies_at_which_a_material_is_unknown_are_named():
    changes = {"carrier_frequency": "120 GHz", "band__width": "50 GHz", "band__subcarriers": 3}
    result = run(scene(**changes, walls__0__material="concrete"))
    assert any("not known from 100 to 110 GHz" in warning for warning in result.warnings)
    assert not ((result.curve_frequencies > 100e9) & (result.curve_frequencies < 110e9)).any()


def test_a_band_that_ripples_too_often_is_refused_or_left_untraced():
    with pytest.raises(bendbeam.InputError, match=r"band\.width: the power can ripple"):
        run(scene(walls__0__x=9000))
    result = run(scene(walls__0__x=9000, band__subcarriers=3))
    assert result.schemes["abf"].band_min_power_db is None
    assert any("hold only on the subcarriers" in warning for warning in result.warnings)


def test_a_proof_may_use_only_the_frequencies_that_are_asked_for():
    result = run(scene())
    beam = result.schemes["abf"]
    between = beam.proof_targets[:, 1] < 0
    assert between.any() and not unconfirmed(result)
    outside = replace(beam, proof_offsets=np.where(between, WIDTH, beam.proof_offsets))
    assert "a frequency that the scenario" in unconfirmed(replace(result, schemes={"abf": outside}))
    listed = result.scenario.replace("continuous: true", "continuous: false")
    assert "a frequency that the scenario" in unconfirmed(replace(result, scenario=listed))


def test_the_matrix_of_a_continuous_band_says_that_it_holds_only_subcarriers():
    with pytest.warns(bendbeam.BendbeamWarning, match="only its 7 subcarriers"):
        assert bendbeam.channel(scene()).shape == (24, 7)


def test_a_band_of_release_1_3_keeps_its_numbers_and_is_told_its_dip(cli):
    path = DATA / "format2_band.h5"
    assert bendbeam.load_result(path).schemes["abf"].min_power_db == pytest.approx(
        -76.633, abs=1e-3
    )
    said = cli("verify", path).out
    assert "confirmed: abf, powers" in said and "hold only on its 7 subcarriers" in said
    stored = bendbeam.load_result(path)
    places = np.vstack([filled(bounds, 21) for bounds in stored.users]).tolist()
    changes = {"band.subcarriers": 801, "users": [{"x": x, "z": z} for x, _, z in places]}
    dense = bendbeam.load_scenario(write("old.yaml", stored.scenario), changes)
    found = re.search(r"between the subcarriers: abf has (\S+) dB", said)
    scanned = power(stored.schemes["abf"].weights, bendbeam.channel(dense))
    assert_is_the_least(float(found[1]), scanned)
