"""The mean rate over the scenes and the secrecy rate, from the weights and Eq. (3) alone."""

import numpy as np
import pytest

from tests.helpers import power, run, served, spherical

LINK = {"tx_power": "0 dBm", "bandwidth": "1 GHz"}
UNIT_SNR = 1e-3 / (1.380649e-23 * 290 * 1e9)
PLACES = np.linspace(-0.008, 0.008, 5)
MOVING = {"uncertain": {"users.0.x": PLACES}, "link": LINK}
ALONG = np.array([[x, 0, 0.15] for x in PLACES])
FEED = {"array__feed": {"waist": 0.02, "distance": 0.05}, "array__element": "isotropic"}
ARRAYS = pytest.mark.parametrize("array", [{}, FEED], ids=["shifters", "feed"])


def rates(result, beam, points):
    """log₂(1 + SNR) at each point, with what a feed spills taken off the transmit power."""
    kept = 10 ** ((beam.spillover_db or 0) / 10)
    return np.log2(1 + UNIT_SNR * kept * power(beam.weights, spherical(result.positions, points)))


@ARRAYS
def test_the_mean_rate_is_that_of_the_scenes(array):
    result = run(served(**MOVING, **array, scheme="abf,focus_blind"))
    for beam in result.schemes.values():
        assert (beam.spillover_db is not None and beam.spillover_db < -1) == bool(array)
        assert beam.mean_bits_per_hz == pytest.approx(rates(result, beam, ALONG).mean())


def test_with_streams_the_mean_rate_is_of_the_least_sinr():
    users = [{"x": 0, "z": 0.15}, {"x": -0.04, "z": 0.12}]
    result = run(served(**MOVING, users=users, streams="min_sinr", scheme="zf"))
    beam, least = result.schemes["zf"], []
    for place in ALONG:
        channel = spherical(result.positions, np.array([place, [-0.04, 0, 0.12]]))
        received = UNIT_SNR * power(beam.weights, channel)
        signal = received.diagonal()
        least.append((signal / (received.sum(axis=0) - signal + 1)).min())
    assert beam.mean_bits_per_hz == pytest.approx(np.log2(1 + np.array(least)).mean())


@ARRAYS
def test_the_secrecy_rate_is_against_the_strongest_point_of_any_zone(array):
    zones = [{"x": [0.02, 0.03], "z": 0.15, "below": 10}, {"x": -0.02, "z": 0.15, "below": 25}]
    result = run(served(link=LINK, keep_out=zones, **array, scheme="abf,focus_blind"))
    listeners = np.array([[x, 0, 0.15] for x in [*np.linspace(0.02, 0.03, 2001), -0.02]])
    for beam in result.schemes.values():
        own = rates(result, beam, np.array([[0.005, 0, 0.15]]))[0]
        expected = own - rates(result, beam, listeners).max()
        # A zone's peak is found to 0.01 dB, which is 0.0033 bit/s/Hz.
        assert beam.secrecy_bits_per_hz == pytest.approx(expected, abs=0.0033)


def test_a_listener_with_more_power_leaves_no_secrecy():
    nearer = [{"x": 0.0047, "z": 0.14, "below": 3}]
    beam = run(served(link=LINK, keep_out=nearer, scheme="focus_blind")).schemes["focus_blind"]
    assert beam.secrecy_bits_per_hz == 0


def test_neither_is_reported_without_scenes_or_zones():
    beam = run(served(link=LINK, scheme="abf")).schemes["abf"]
    assert beam.mean_bits_per_hz is None
    assert beam.secrecy_bits_per_hz is None
