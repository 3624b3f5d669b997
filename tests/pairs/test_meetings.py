"""The right numbers where two features meet, against independent computations."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, evaluate, power, run, served, spherical, unconfirmed, write

SQUINT = {
    "carrier_frequency": "140 GHz",
    "array__elements": 64,
    "users": [{"x": 0.2, "z": 0.25}],
    "band": {"width": "30 GHz", "subcarriers": 5},
    "scheme": "abf",
}
ROUTE = {"type": "route", "user": {"x": 0, "z": 0.15}, "clearance": 0.002, "samples": 20}
CIRCLE = {"type": "circle", "x": 0, "z": 0.07, "radius": 0.004}
FAN = [{"x": x, "z": 0.15} for x in (-0.03, -0.01, 0.01, 0.03)]


def across_band(result, beam, points):
    """(beams, subcarriers, points), with each run of elements behind its own delay."""
    weights, size = np.atleast_2d(beam.weights), len(result.positions)
    delays = np.zeros((1, 1)) if beam.delays is None else np.atleast_2d(beam.delays)
    lags = delays.repeat(size // delays.shape[1], axis=1)
    return np.stack(
        [
            power(
                weights * np.exp(-2j * np.pi * (frequency - result.carrier_frequency) * lags),
                spherical(result.positions, np.array(points), frequency),
            )
            for frequency in result.frequencies
        ],
        axis=1,
    )


def test_the_bound_of_an_evaluation_is_for_the_arrays_delays():
    plain, delayed = served(**SQUINT), served(**SQUINT, array__delays=8)
    best = run(delayed).schemes["abf"].min_power_db
    beam = evaluate(delayed, run(plain)).schemes["abf"]
    assert (beam.min_power_db, best) == pytest.approx((-54.424, -48.613), abs=0.01)
    assert beam.upper_bound_db >= best and not beam.delays.any()


@pytest.mark.parametrize("count", [None, 4])
def test_an_array_is_not_credited_with_delays_that_it_lacks(count):
    result = evaluate(served(**SQUINT, array__delays=count), run(served(**SQUINT, array__delays=8)))
    beam = result.schemes["abf"]
    assert beam.delays is None or not beam.delays.any()
    assert beam.min_power_db == pytest.approx(db(across_band(result, beam, [[0.2, 0, 0.25]]).min()))
    assert any("needs 8 delays" in warning for warning in result.warnings)


def test_finer_delay_lines_take_a_coarser_beam():
    coarse = run(served(**SQUINT, array__delays=4))
    result = evaluate(served(**SQUINT, array__delays=8), coarse)
    assert result.schemes["abf"].min_power_db == pytest.approx(coarse.schemes["abf"].min_power_db)
    assert not result.warnings


def test_delays_and_their_bound_allow_for_a_zone():
    zone = {"x": 0.1, "z": 0.125, "below": 10}
    result = run(served(**SQUINT, array__delays=16, keep_out=[zone]))
    beam = result.schemes["abf"]
    user, quiet = db(across_band(result, beam, [[0.2, 0, 0.25], [0.1, 0, 0.125]]))[0].T
    assert quiet.max() <= user.min() - 10
    # Delays that ignore the zone reach -50.2 dB, and the bound without it is -48.3 dB.
    assert user.min() > -49.65 and beam.gap_db < 0.1


def test_the_margin_under_faults_is_that_of_an_independent_trial():
    keys = {"carrier_frequency": "140 GHz", "array__elements": 128, "users": [{"x": 0, "z": 2}]}
    zone, faults = {"x": 0.06, "z": 2, "below": 40}, {"phase_error": "10 deg", "trials": 20_000}
    result = run(served(**keys, keep_out=[zone], tolerances=faults, scheme="abf"))
    beam, errors = result.schemes["abf"], np.random.default_rng(1).normal(size=(20_000, 128))
    channel = spherical(result.positions, np.array([[0, 0, 2], [0.06, 0, 2]]), 140e9)
    user, quiet = db(power(beam.weights * np.exp(1j * np.radians(10) * errors), channel)).T
    assert beam.keep_out_margin_db > 0 > beam.tolerance_margin_db
    assert beam.tolerance_margin_db == pytest.approx(np.median(user - quiet) - 40, abs=0.15)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_route_takes_the_side_without_the_zone(side):
    zone = {"x": sorted([side * 0.005, side * 0.012]), "z": 0.07, "below": 10}
    result = run(served(users=None, trajectory=ROUTE, obstacles=[CIRCLE], keep_out=[zone]))
    assert side * np.interp(0.07, *result.path_points.T[[2, 0]]) < 0
    assert result.schemes["abf"].keep_out_margin_db >= 0


@pytest.mark.parametrize("side", [-1, 1])
def test_a_route_keeps_its_clearance_in_every_scene(side):
    shifts = [0, side * 0.004, side * 0.008]
    moving = {"obstacles.0.shift.x": shifts}
    result = run(served(users=None, trajectory=ROUTE, obstacles=[CIRCLE], uncertain=moving))
    x, _, z = result.path_points.T
    assert min(np.hypot(x - shift, z - 0.07).min() for shift in shifts) >= 0.006


def test_every_beam_of_a_codebook_keeps_the_zone():
    zone = {"x": 0.045, "z": 0.15, "below": 25}
    result = run(served(users=FAN, codebook__beams=2, keep_out=[zone]))
    points = np.array([[user["x"], 0, 0.15] for user in [*FAN, zone]])
    free = run(served(users=FAN, codebook__beams=2))
    for name, beam in result.schemes.items():
        each = db(power(beam.weights, spherical(result.positions, points)))
        assert each[:, -1].max() <= each[:, :-1].max(axis=0).min() - 25
        assert beam.worst_loss_db < free.schemes[name].worst_loss_db + 0.5
        unaware = db(power(free.schemes[name].weights, spherical(result.positions, points)))
        assert unaware[:, -1].max() > unaware[:, :-1].max(axis=0).min() - 22


def test_each_beam_of_a_codebook_has_its_own_delays(cli):
    keys = SQUINT | {"users": [{"x": x, "z": 0.25} for x in (-0.2, 0.2)], "codebook__beams": 2}
    result = run(scenario := served(**keys, array__delays=8))
    beam = result.schemes["abf"]
    each = across_band(result, beam, [[-0.2, 0, 0.25], [0.2, 0, 0.25]])
    assert beam.delays.shape == (2, 8)
    assert beam.min_power_db == pytest.approx(db(each.max(axis=0).min()))
    assert beam.min_power_db > -48.613 - 0.8  # which one user gets from a beam of its own
    bendbeam.save(result, "book.h5")
    for name in ("book.csv", "book.mat"):
        cli("export", "book.h5", "-o", name)
        assert evaluate(scenario, name).schemes["abf"].min_power_db == pytest.approx(
            beam.min_power_db
        )
    assert "delays" in bendbeam.figures(result)


def test_a_codebook_of_plates_gives_a_file_for_each(cli):
    plate = {"index": 1.55, "layer": 1e-4}
    result = run(served(users=FAN, codebook__beams=2, array__plate=plate, scheme="abf"))
    bendbeam.save(result, "plates.h5")
    assert "plate_0.stl, plate_1.stl" in cli("export", "plates.h5", "-o", "plate.stl").err
    assert result.schemes["abf"].thickness.shape == (2, 48) and not unconfirmed(result)


def test_a_channel_says_that_it_leaves_out_the_feed_or_includes_it(cli):
    feed = {"waist": 0.006, "distance": 0.05}
    scenario = served(
        array__feed=feed, array__element="isotropic", array__phase_bits=2, scheme="abf"
    )
    with pytest.warns(bendbeam.BendbeamWarning, match="array.feed: the matrix leaves out"):
        bendbeam.channel(scenario)
    beam, fed = run(scenario).schemes["abf"], bendbeam.channel(scenario, feed=True)
    assert bendbeam.solve(fed, phase_bits=2).min_power_db == pytest.approx(beam.min_power_db)
    assert power(np.exp(0.5j * np.pi * beam.codes) / 48**0.5, fed) == pytest.approx(beam.power)
    file = write("fed.yaml", scenario.to_yaml())
    assert "leaves out the feed" in cli("export", file, "--channel", "-o", "H.npy").err
    assert "warning" not in cli("export", file, "--channel", "--feed", "-o", "H.npy").err
    assert np.load("H.npy") == pytest.approx(fed)


def test_a_scenario_can_be_constructed_directly():
    keys = {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 8},
        "users": [{"x": "2 lambda", "z": 0.1}],
        "receiver": {"elements": 2},
        "scheme": "abf",
    }
    assert bendbeam.Scenario(**keys) == bendbeam.load_scenario(keys)
    assert bendbeam.Scenario.model_validate(keys).array.spacing == pytest.approx(1.0707e-3, 1e-4)
    moving = bendbeam.Scenario(**keys, uncertain={"users.0.x": "0cm:1cm:3"})
    assert run(moving).scene_values.ravel().tolist() == [0, 0.005, 0.01]
