"""Named planes, and the slice through the array and the user, against the direct reference."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.scenes import duration
from bendbeam_cli.scenes.probe import PointProbe
from tests.helpers import ROOT, db, evaluate, run, served, spherical, unconfirmed, write
from tests.reference.direct import channel as direct

POSE = {"x": 0.1, "y": 0.9, "z": 0.1, "look_at": {"x": 0.5, "y": 0.4, "z": 0.8}}
ROOM = {
    "carrier_frequency": 100e9,
    "array": {"elements": 8, "rows": 8, "placement": "centered", "pose": POSE},
    "users": [{"x": 0.5, "y": 0.4, "z": 0.8}],
    "walls": [{"y": 0, "material": {"permittivity": 5 + 0.4j}}, {"z": 1.2}],
    "boards": [
        {"x": 0.8, "y": 0.5, "z": 0.6, "yaw": -1.55, "width": 0.5, "height": 0.5},
        {"x": 0.3, "y": 0.65, "z": 0.45, "width": 0.1, "height": 0.1, "material": "absorber"},
    ],
    "reflections": 2,
    "polarisation": "y",
    "scheme": ["abf", "focus_blind"],
}
DESK = {"x": [0.03, 0.97], "y": 0.4, "z": [0.2, 1.1], "pixels": [9, 7]}
SIDE = {"x": 0.5, "y": [0.1, 0.8], "z": [0.3, 1.0], "pixels": [2, 3]}
# With it, the SNR is the power plus 94 dB.
LINK = {"tx_power": "10 dBm", "bandwidth": "1 GHz", "required_snr": 35}
NEAR = {"x": [-0.02, 0.02], "z": [0.1, 0.2], "pixels": [5, 4]}


def reference(points):
    """H, of shape (N, points)."""
    return direct.channel_by_path(ROOM, points, np.array([100e9]))[0].sum(axis=0)[0]


@pytest.fixture(scope="module")
def room():
    views = {"planes": {"desk": DESK, "cut": SIDE}, "field_map": {"pixels": [11, 9]}}
    return run(bendbeam.load_scenario(ROOM | views | {"link": LINK, "cross_section_pixels": 2}))


def test_pixels_and_reach_are_those_of_the_direct_reference(room):
    points = room.plane_points["desk"]
    assert points.shape == (7, 9, 3) and room.plane_points["cut"].shape == (3, 2, 3)
    np.testing.assert_allclose(points[0, -1], [0.97, 0.4, 0.2])
    channel = reference(points.reshape(-1, 3))
    beam, reach = room.schemes["abf"], np.abs(channel).sum(axis=0) ** 2 / 64
    power = np.abs(beam.weights.conj() @ channel) ** 2
    np.testing.assert_allclose(beam.planes["desk"].ravel(), power, rtol=0.01)
    np.testing.assert_allclose(room.plane_reach["desk"].ravel(), reach, rtol=1e-3)
    least = 10**3.5 * 1.380649e-23 * 290 * 1e9 / 0.01
    assert 0 < beam.plane_covered["desk"] == np.mean(power >= least)
    assert 1 > room.plane_reach_covered["desk"] == np.mean(reach >= least)
    assert beam.covered == pytest.approx(np.dot(list(beam.plane_covered.values()), [63, 6]) / 69)


def test_the_slice_holds_the_array_the_user_and_the_bounce_and_has_true_pixels(room):
    beam = room.schemes["abf"]
    raster = Raster(room.slice_corners, beam.slice_field.shape)
    assert beam.field is None and beam.strongest_path == "boards.0"
    normal = np.array([np.sin(-1.55), 0, np.cos(-1.55)])
    image = room.points[0] - 2 * normal * ((room.points[0] - [0.8, 0.5, 0.6]) @ normal)
    ends = np.array([room.positions.mean(axis=0), room.points[0], image])
    np.testing.assert_allclose(raster.plane.heights(ends), 0, atol=2e-3)
    points = raster.points.reshape(-1, 3)
    inside = (points[:, 1] > 0) & (points[:, 2] < 1.2)
    power = np.abs(beam.weights.conj() @ reference(points[inside])) ** 2
    np.testing.assert_allclose(beam.slice_field.ravel()[inside], power, rtol=0.01, atol=1e-14)
    assert not beam.slice_field.ravel()[~inside].any()


def test_the_file_holds_the_planes_and_verify_covers_them(room, cli):
    bendbeam.save(room, "r.h5")
    with h5py.File("r.h5") as root:
        assert root["planes/desk/points"].shape == (7, 9, 3)
        assert root["planes/desk/reach"].shape == root["schemes/abf/planes/desk"].shape == (7, 9)
    shown = json.loads(cli("show", "r.h5", "--json").out)["planes"]
    assert list(shown) == ["desk", "cut"]
    assert shown["desk"]["reach"]["covered"] == room.plane_reach_covered["desk"]
    stored, beam = bendbeam.load_result("r.h5"), room.schemes["abf"]
    assert not unconfirmed(stored)
    forged = replace(beam, slice_field=1.1 * beam.slice_field, covered=0.99)
    reach = room.plane_reach | {"cut": 1.1 * room.plane_reach["cut"]}
    faults = unconfirmed(
        replace(stored, schemes=stored.schemes | {"abf": forged}, plane_reach=reach)
    )
    assert all(
        f"{name} is off" in faults for name in ("slice_field", "covered", "plane_reach[cut]")
    )


def test_a_codebook_maps_each_pixels_best_beam():
    weights = np.exp(1j * np.outer([0, 0.3, -0.3], np.arange(48))) / np.sqrt(48)
    result = evaluate(served(planes={"near": NEAR}), {"fan": weights})
    channel = spherical(result.positions, result.plane_points["near"].reshape(-1, 3))
    best = (np.abs(result.schemes["fan"].weights.conj() @ channel) ** 2).max(axis=0)
    np.testing.assert_allclose(result.schemes["fan"].planes["near"].ravel(), best, rtol=1e-4)


def test_the_reach_at_a_user_is_what_abf_gives_it_behind_a_feed_and_an_edge():
    screen = {"type": "screen", "x": [-0.002, 0.03], "z": 0.05}
    scene = {"obstacles": [screen], "propagation": "wave", "users": [{"x": 0.02, "z": 0.2}]}
    result = run(served(**scene, scheme="abf", array__feed={"waist": 0.008}, planes={"near": NEAR}))
    beam = result.schemes["abf"]
    at_the_user = [beam.planes["near"][-1, -1], result.plane_reach["near"][-1, -1]]
    assert db(np.array(at_the_user)) == pytest.approx(beam.min_power_db, abs=0.02)


@pytest.mark.parametrize(
    ("plane", "message"),
    [
        ({"x": [0, 1], "z": 1}, "planes.p: a plane takes two ranges and one number"),
        ({"x": [0, 1], "z": [1, 2], "pixel": [3, 3]}, "did you mean pixels"),
        ({"x": [0, 1], "y": -0.2, "z": [1, 2]}, "planes.p: lies wholly behind a wall"),
    ],
)
def test_a_wrong_plane_is_refused_by_name(plane, message):
    with pytest.raises(bendbeam.InputError, match=message):
        run(served(planes={"p": plane}, walls=[{"y": -0.1}]))


def test_check_forecasts_the_planes_and_warns_of_dark_pixels(cli, monkeypatch):
    monkeypatch.setattr(duration, "_seconds_for_the_sample", lambda: duration.SAMPLE)
    plane = "--set=planes.p={x: [0, 1], z: [-1, 1], pixels: [1000, 1000]}"
    checked = cli("check", write(), plane)
    assert "the planes' 1,000,000 pixels take 6 s" in checked.out
    assert "50% of its pixels lie behind the array" in checked.err


def test_check_times_a_few_pixels_where_waves_go_round_rims(cli, monkeypatch):
    """Here each pixel moves a false clock on by a tenth of a second."""
    tried, matrix = [], PointProbe.matrix

    def counted(probe, points):
        tried.extend(points)
        return matrix(probe, points)

    def on_the_false_clock(work, number):
        before = len(tried)
        work()
        return (len(tried) - before) / 10

    monkeypatch.setattr(PointProbe, "matrix", counted)
    monkeypatch.setattr("timeit.timeit", on_the_false_clock)
    plane = "--set=planes.p={x: [-0.1, 0.1], z: [0.6, 1], pixels: [60, 50]}"
    checked = cli("check", ROOT / "configs" / "mirror_bench.yaml", plane)
    assert "the planes' 3,000 pixels take 5 min" in checked.out
    assert len(tried) < 10
