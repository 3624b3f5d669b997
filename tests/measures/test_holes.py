"""The weakest point between samples, against a very fine even grid."""

import numpy as np
import pytest

from tests.helpers import db, paper, power, run, small, spherical

BLOCK = [{"type": "rectangle", "x": [0.06, 0.16], "z": [7.0, 7.5]}]


def brute_minimum(result, beta, weights, screen=None):
    """On an even grid, and on a finer one round its lowest point."""
    z = np.linspace(result.points[0, 2], result.points[-1, 2], 60_001)
    for _ in range(2):
        x, elements = beta * z**2, result.positions[:, :1]
        channel = spherical(result.positions, np.column_stack([x, 0 * z, z]))
        if screen:
            hit = elements + (x - elements) * screen["z"] / z
            channel[(z > screen["z"]) & (hit >= screen["x"][0]) & (hit <= screen["x"][1])] = 0
        lowest = (levels := power(weights, channel)).argmin()
        z = np.linspace(z[max(lowest - 1, 0)], z[min(lowest + 1, len(z) - 1)], 201)
    return db(levels.min())


@pytest.mark.parametrize("samples", [2, 5, 40])
@pytest.mark.parametrize("screen", [None, {"type": "screen", "x": [0.028, 0.05], "z": 0.2}])
def test_the_path_minimum_is_found(samples, screen):
    scenario = small(trajectory__samples=samples, obstacles=screen and [screen], scheme="abf,dbf")
    result = run(scenario)
    for beam in result.schemes.values():
        expected = brute_minimum(result, 0.5, beam.weights, screen)
        assert beam.path_min_power_db == pytest.approx(expected, abs=0.05)
        assert beam.path_min_power_db == pytest.approx(db(beam.path_power.min()))


def test_the_lowest_point_is_resolved_finer_than_a_closed_gap():
    """Or a continuous design's weakest power could be reported above its own bound."""
    result = run(small(scheme="abf,dbf,focus"))
    for beam in result.schemes.values():
        expected = brute_minimum(result, 0.5, beam.weights)
        assert beam.path_min_power_db == pytest.approx(expected, abs=1e-5)


def test_a_hole_is_warned_of_with_its_cure():
    result = run(paper(obstacles=BLOCK, scheme="dbf"))
    beam = result.schemes["dbf"]
    assert beam.path_min_power_db < beam.min_power_db - 0.5
    assert f"z = {beam.path_min_z:.4g} m. Set trajectory.continuous: true" in result.warnings[0]


@pytest.mark.parametrize("method", ["auto", "sca"])
def test_continuous_closes_the_holes_of_few_samples(method):
    def designed(continuous):
        path = {"trajectory__samples": 4, "trajectory__continuous": continuous}
        return run(small(**path, scheme="abf,dbf", solver__method=method))

    holed, whole = designed(False), designed(True)
    assert holed.warnings and not whole.warnings
    for name, beam in whole.schemes.items():
        level = brute_minimum(whole, 0.5, beam.weights)
        assert holed.schemes[name].path_min_power_db + 0.5 < level <= beam.upper_bound_db
        assert level == pytest.approx(beam.min_power_db, abs=0.05)


def test_one_sample_is_a_path_of_one_point():
    beam = run(small(trajectory__samples=1, trajectory__continuous=True)).schemes["dbf"]
    assert beam.min_power_db == beam.path_min_power_db == beam.user_power_db
