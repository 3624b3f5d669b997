"""The channel and the fields at any points, against the direct reference."""

import tracemalloc

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenes import probe
from tests.helpers import run, served, spherical
from tests.reference.direct import channel as direct

pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")
BARE = {"carrier_frequency": 1e11, "scheme": ["abf"], "field_map": False}
LINK = {"tx_power": "0 dBm", "bandwidth": "1 GHz"}
ROOM = BARE | {
    "array": {"elements": 18, "rows": 16, "placement": "centered", "pose": {"y": 1, "yaw": 0.3}},
    "users": [{"x": 0.5, "y": 1, "z": 1}],
    "walls": [{"y": 0, "material": {"permittivity": 2.6 + 0.03j}, "thickness": 0.0125}, {"z": 2}],
    "boards": [
        {"x": 0.2, "y": 0.9, "z": 0.5, "yaw": 0.5, "width": 0.3, "height": 0.4}
        | {"material": {"permittivity": 1.8 + 0.01j}, "thickness": 0.025}
    ],
    "reflections": 2,
}
SHADED = BARE | {
    "array": {"elements": 8, "placement": "centered"},
    "users": [{"x": 0.0, "z": 0.3}],
    "propagation": "wave",
}


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float64, 1e-8), (np.float32, 1e-3)])
def test_bundles_of_rays_give_what_each_ray_does(precision, tolerance):
    """Some of the points lie behind the array, on shadows' edges, or level with its middle."""
    points = np.random.default_rng(0).uniform([-0.5, 0.1, -0.5], [1, 1.5, 1.9], (300, 3))
    points[::3, 1] = 1
    scenario = bendbeam.load_scenario(ROOM)
    own = probe.PointProbe(scenario, points, precision)
    found, traced = own.matrix(points), own.scene.channel.matrix(points)
    assert (np.abs(found - traced) <= tolerance * np.abs(traced).max(axis=0)).all()
    expected = direct.channel(ROOM, points[:40])
    assert np.abs(found[:, :40] - expected).max() < 1e-3 * np.abs(expected).mean()


@pytest.mark.parametrize("height", [{}, {"y": [-0.05, 0.05]}])
def test_waves_reach_points_far_outside_the_scenario_own_window(height):
    edge = {"type": "screen", "x": [0.01, np.inf], "z": 0.15} | height
    scenario = SHADED | {"obstacles": [edge]}
    points = np.array([[0.3, 0, 1.2], [-0.4, 0, 1.5]])
    expected = direct.channel(scenario, points)
    error = np.abs(bendbeam.channel(scenario, points=points) - expected)
    assert (error < 0.06 * np.abs(expected).max(axis=0)).all()


def test_a_small_mirror_diffracts_towards_any_point():
    mirror = {"x": 0.0, "y": 0.0, "z": 0.1, "yaw": 2.356, "width": 0.02, "height": 0.02}
    scenario = SHADED | {"boards": [mirror]}
    points = np.array([[0.4, 0.02, 0.12], [0.3, 0, 0.04]])
    expected = direct.channel(scenario, points)
    error = np.abs(bendbeam.channel(scenario, points=points) - expected)
    assert (error < 0.06 * np.abs(expected).max(axis=0)).all()


def test_void_points_get_nothing_and_are_told_of():
    body = {"type": "circle", "x": 0.05, "z": 0.1, "radius": 0.01}
    scenario = served(walls=[{"x": -0.1}], obstacles=[body], propagation="wave", array__elements=9)
    points = [[-1e5, 0, 0.1], [0.05, 0, 0.1], [0, 0, 0], [0, 0, 0.05]]
    with pytest.warns(bendbeam.BendbeamWarning) as caught:
        matrix = bendbeam.channel(scenario, points=points)
    assert matrix.any(axis=0).tolist() == [False, False, False, True]
    told = " ".join(str(one.message) for one in caught)
    for place in ("behind a wall", "in obstacles.0", "on an element"):
        assert f"1 of 4 lies {place}" in told


def test_at_the_targets_it_is_the_scenario_own_channel_and_power():
    feed = {"waist": 0.01, "distance": 0.05}
    np.save("C.npy", np.eye(48) + 0.2j * np.eye(48, k=1))
    scenario = served(array__feed=feed, array__calibration="C.npy", walls=[{"x": -0.03}], link=LINK)
    result = run(scenario)
    through_feed = bendbeam.channel(scenario, points=result.points[0], feed=True)
    np.testing.assert_allclose(through_feed, bendbeam.channel(scenario, feed=True), rtol=1e-8)
    for name, field in bendbeam.field(result, result.points).items():
        np.testing.assert_allclose(abs(field) ** 2, result.schemes[name].power, rtol=1e-8)


def test_a_field_never_holds_the_whole_channel(monkeypatch):
    monkeypatch.setattr(probe, "BLOCK", 20_000)
    users = [{"x": x, "z": 0.15} for x in (-0.02, 0.02)]
    result = run(
        served(
            users=users,
            streams="min_sinr",
            scheme="zf",
            array__elements=256,
            link=LINK,
        )
    )
    points = np.random.default_rng(0).uniform(0.05, 0.2, (10_000, 3))
    tracemalloc.start()
    fields = bendbeam.field(result, points)["zf"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * 256 * len(points) / 8
    expected = result.schemes["zf"].weights.conj() @ spherical(result.positions, points[::99])
    np.testing.assert_allclose(fields[:, ::99], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (np.ones((3, 5)), "transpose it"),
        (np.ones((4, 4, 3)), "reshape"),
        ([[0, 0, 1], [0, np.nan, 1]], r"points\[1\]"),
        ([[0, 1j, 1]], "real numbers"),
        ([[0, 0, 1], [4000, 0, 5000]], "more than the model can take"),
    ],
)
def test_bad_points_are_refused(points, message):
    scenario = SHADED | {"obstacles": [{"type": "screen", "x": [0.01, np.inf], "z": 0.15}]}
    with pytest.raises(bendbeam.InputError, match=message):
        bendbeam.channel(scenario, points=points)
