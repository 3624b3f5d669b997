"""A calibrated array against the direct reference, in the engineer's own terms: the elements
radiate C·ω, and a receiver gets Σ (C·ω)_n·h_n with h ∝ exp(−jkd)."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, run, unconfirmed
from tests.reference.direct import channel as direct
from tests.reference.direct.hardware import excitations

N = 16
SCENE = {
    "carrier_frequency": 300e9,
    "array": {"elements": N, "placement": "centered"},
    "users": [{"x": 0.004, "z": 0.06}, {"x": -0.007, "z": 0.05}],
    "walls": [{"x": 0.02}],
    "polarisation": "y",
}
QUICK = {"solver.effort": 0.05, "field_map": False, "scheme": "abf,dbf,focus_blind"}


def coupling(size=N):
    """Neither symmetric nor Hermitian, so that a transpose or a conjugate would show."""
    rng = np.random.default_rng(1)
    own = rng.uniform(0.6, 1.3, size) * np.exp(2j * np.pi * rng.random(size))
    return (np.eye(size) + 0.2j * np.eye(size, k=1) - 0.1 * np.eye(size, k=-1)) * own


def received(scene, matrix, loaded, points, frequencies=(300e9,)):
    """(F, M), for the weights (F, N) that are `loaded` at each frequency."""
    h = direct.channel_by_path(scene, points, np.array(frequencies))[0].sum(axis=0).conj()
    return np.abs(np.einsum("fn,fnm->fm", np.atleast_2d(loaded) @ matrix.T, h)) ** 2


def calibrated(scene, matrix, **changes):
    np.save("cal.npy", matrix)
    return run(bendbeam.load_scenario(scene, QUICK | {"array.calibration": "cal.npy"} | changes))


@pytest.mark.parametrize("matrix", [coupling(), np.diag(coupling().diagonal())])
def test_powers_and_pictures_are_those_of_the_radiated_weights(matrix):
    scene = SCENE | {"array": {"elements": 4, "rows": 4, "placement": "centered"}}
    window = {"x": [-0.01, 0.01], "z": [0.03, 0.06], "pixels": [5, 4]}
    result = calibrated(scene, matrix, field_map=window, cross_section_pixels=5)
    on_map = [(x, 0, z) for z in result.field_z for x in result.field_x]
    across = [(x, y, 0.06) for y in result.cross_section_y for x in result.cross_section_x]
    for beam in result.schemes.values():
        assert np.linalg.norm(beam.weights) == pytest.approx(1)
        pictures = {"power": result.points, "field": on_map, "cross_section": across}
        for name, points in pictures.items():
            points = np.array(points)
            expected = received(scene, matrix, beam.weights, points)[0] * (points[:, 0] <= 0.02)
            found = getattr(beam, name).ravel()
            np.testing.assert_allclose(found, expected, atol=1e-4 * expected.max())
    assert not unconfirmed(result)


def test_delays_act_before_the_coupling_all_over_a_band():
    scene = SCENE | {"band": {"width": 40e9}, "array": SCENE["array"] | {"delays": 4}}
    result = calibrated(scene, coupling(), scheme="abf")
    beam, frequencies = result.schemes["abf"], direct.frequencies_of(scene, 401)
    loaded = excitations(scene, frequencies, beam.weights, analog=True, delays=beam.delays)
    least = received(scene, coupling(), loaded, result.points, frequencies).min()
    assert np.ptp(beam.delays) > 0
    assert beam.min_power_db == pytest.approx(db(least), abs=0.01)
    assert beam.upper_bound_db >= beam.min_power_db


def test_streams_interfere_through_the_coupling():
    link = {"tx_power": "0 dBm", "bandwidth": "1 GHz"}
    result = calibrated(SCENE, coupling(), streams="min_sinr", link=link, scheme="zf,focus_blind")
    noise = 1.380649e-23 * 290 * 1e9 / 1e-3
    for beam in result.schemes.values():
        power = np.vstack([received(SCENE, coupling(), row, result.points) for row in beam.weights])
        sinr = power.diagonal() / (power.sum(axis=0) - power.diagonal() + noise)
        assert beam.user_sinr_db == pytest.approx(db(sinr), abs=1e-3)


def test_planes_and_any_points_have_it_too():
    plane = {"x": [-0.01, 0.01], "y": 0.002, "z": [0.03, 0.06], "pixels": [4, 3]}
    result = calibrated(SCENE, coupling(), planes={"desk": plane}, scheme="focus_blind")
    points, beam = result.plane_points["desk"].reshape(-1, 3), result.schemes["focus_blind"]
    through = direct.channel(SCENE, points).conj().T @ coupling()
    fields, close = through @ beam.weights, {"atol": 1e-6 * abs(through).max()}
    scenario = bendbeam.load_scenario(SCENE, {"array.calibration": "cal.npy"})
    np.testing.assert_allclose(bendbeam.channel(scenario, points=points).conj().T, through, **close)
    np.testing.assert_allclose(
        bendbeam.field(result, points)["focus_blind"].conj(), fields, **close
    )
    np.testing.assert_allclose(np.sqrt(beam.planes["desk"].ravel()), abs(fields), **close)
    reach = abs(through).sum(axis=1) ** 2 / N
    np.testing.assert_allclose(result.plane_reach["desk"].ravel(), reach, rtol=1e-4)
