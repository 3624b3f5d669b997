"""`full` for point sources, against the exact sum over k_y. Lengths are in wavelengths."""

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp, roots_genlaguerre

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.maps.pictures import power_map
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.physics.scattering.spreading import Spreading
from tests.helpers import C, channel_past, served

K = 2 * np.pi
BOTH = pytest.mark.parametrize("in_plane", [False, True])


def over_k_y(field, length):
    """The integral along k + jτ of a line source's `field(k)`, whose ways are about so long."""
    nodes, weights = roots_genlaguerre(6, -0.5)
    ks = K + 1j * nodes / length
    terms = zip(
        weights * np.exp(nodes) / np.sqrt(length * (nodes / length - 2j * K)), ks, strict=True
    )
    return sum(weight * k * field(k) for weight, k in terms)


def scattered(circles, points, in_plane):
    """Over the free field, for a point source at 0 and metal `circles` (centre, radius)."""

    def field(k):
        top = max(int(K * a + 8 * (K * a) ** (1 / 3) + 6) for _, a in circles)
        m = np.arange(-top, top + 1)

        def waves(offset, orders):
            return hankel1(orders, k * abs(offset)) * np.exp(1j * orders * np.angle(offset))

        pairs = (jvp, h1vp) if in_plane else (jv, hankel1)
        response = np.concatenate([-pairs[0](m, k * a) / pairs[1](m, k * a) for _, a in circles])
        none = np.zeros((len(m), len(m)))
        coupling = np.block(
            [
                [none if c == o else waves(c - o, m - m[:, None]) for o, _ in circles]
                for c, _ in circles
            ]
        )
        incident = np.concatenate([waves(centre, -m) for centre, _ in circles])
        amounts = np.linalg.solve(
            np.eye(len(response)) - response[:, None] * coupling, response * incident
        )
        return np.hstack([waves(points[:, None] - centre, m) for centre, _ in circles]) @ amounts

    way = np.mean([abs(c) + abs(points - c).mean() - a for c, a in circles])
    free = [over_k_y(lambda k, d=d: hankel1(0, k * d), d) for d in abs(points)]
    return over_k_y(field, way) / free


def factor(kind, obstacles, points, in_plane):
    return kind(np.zeros(1), obstacles, 1.0, in_plane).factor(points.real, points.imag)[:, 0]


@BOTH
@pytest.mark.parametrize(
    ("radius", "depth", "distance"),
    [(0.3, 10, 10), (3, 30, 30), (10, 25, 11), (10, 25, 15), (25, 200, 100)],
)
def test_a_cylinder_is_right_at_every_angle(radius, depth, distance, in_plane):
    points = 1j * depth + 1j * distance * np.exp(-1j * np.radians(np.arange(0, 175, 5)))
    exact = 1 + scattered([(1j * depth, radius)], points, in_plane)
    found, flat = (
        factor(kind, [Pipe(0, depth, radius)], points, in_plane) for kind in (Spreading, Scattering)
    )
    assert np.abs(found - exact).max() < 0.01 and np.abs(flat - exact).max() > 0.04


@BOTH
def test_a_reflector_beside_a_blocker_has_its_own_way(in_plane):
    circles, points = [(30j, 3), (40 + 30j, 4)], np.linspace(-5, 5, 21) + 60j
    exact = 1 + scattered(circles, points, in_plane)
    discs = [Pipe(centre.real, centre.imag, radius) for centre, radius in circles]
    found, flat = (factor(kind, discs, points, in_plane) for kind in (Spreading, Scattering))
    assert np.abs(found - exact).max() < 0.01 and np.abs(flat - exact).max() > 0.03


def test_a_wide_mirror_gives_the_image_of_a_point_source():
    """Without spreading, the image would be 1.4 times as strong. The edges add a little."""
    points = np.linspace(-1, 1, 7) + 20j
    image = 1j * 60 - points
    exact = 1 - np.abs(points / image) * np.exp(1j * K * (np.abs(image) - np.abs(points)))
    assert factor(Spreading, [Box((-70, 70), (30, 30))], points, False) == pytest.approx(
        exact, abs=0.01
    )


def test_a_shadow_stays_as_deep():
    points, pipe = np.linspace(-5, 5, 11) + 150j, [Pipe(0, 100, 30)]
    deep = factor(Scattering, pipe, points, False)
    assert np.abs(deep).max() < 0.01
    assert factor(Spreading, pipe, points, False) == pytest.approx(deep, abs=1e-6)


@pytest.mark.parametrize(
    "obstacles", [[Pipe(6, 305, 5)], [Pipe(6, 305, 5), Box((-90, -80), (330, 340))]]
)
def test_a_map_is_the_direct_sum(obstacles):
    aperture = Aperture.regular(100, 0.5)
    channel = channel_past(aperture, 1.0, obstacles, "full")
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((1, 100)))
    x, z = np.linspace(-50, 50, 201), np.array([200.0, 320, 400, 1000])
    points = np.array([(one, 0, depth) for depth in z for one in x])
    expected = np.abs(channel.fields(weights, points))
    found = np.sqrt(power_map(channel, weights, Cut(0, 0.0), x, z)).reshape(1, -1)
    assert np.abs(found - expected).max() < 2e-3 * expected.max()


def test_a_scenario_spreads_by_default():
    unit = C / 300e9
    keys = {"array__elements": 1, "users": [{"x": 30 * unit, "z": 30 * unit}]}
    pipe = {
        "obstacles": [{"type": "circle", "x": 0, "z": 30 * unit, "radius": 3 * unit}],
        "propagation": "full",
    }
    ratio = bendbeam.channel(served(**keys, **pipe)) / bendbeam.channel(served(**keys))
    assert ratio.item() == pytest.approx(
        1 + scattered([(30j, 3)], np.array([30 + 30j]), False)[0], abs=0.003
    )
