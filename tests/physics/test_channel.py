"""Arrays, curves, the free-space channel and the field map, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

from bendbeam_cli.physics.geometry import curves
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.patterns import Cosine
from bendbeam_cli.physics.geometry.prisms import Box
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.maps.pictures import power_map
from tests.helpers import C, channel_past, db, power, spherical

WAVELENGTH = C / 300e9


def channel_of(aperture, obstacles=(), **options):
    return channel_past(aperture, WAVELENGTH, obstacles, **options)


def test_the_phase_grows_with_distance():
    one = channel_of(Aperture.regular(1, 1.0))
    h = one.matrix(np.array([[0, 0, 1000.25 * WAVELENGTH]]))
    assert h[0, 0] == pytest.approx(1j / (4 * np.pi * 1000.25))


@pytest.mark.parametrize(
    ("placement", "x"),
    [("negative_x", [-2, -1, 0]), ("centered", [-1, 0, 1]), ("positive_x", [0, 1, 2])],
)
def test_elements_are_numbered_row_by_row(placement, x):
    positions = Aperture.regular(3, 1.0, placement, rows=2).positions
    assert positions.tolist() == [[column, row, 0] for row in (-0.5, 0.5) for column in x]


def test_a_planar_channel_is_equation_3():
    aperture = Aperture.regular(300, WAVELENGTH / 2, rows=3)
    points = np.random.default_rng(0).uniform(0.01, 3, (100, 3))
    expected = spherical(aperture.positions, points)
    np.testing.assert_allclose(channel_of(aperture).matrix(points), expected, rtol=1e-9)


@pytest.mark.parametrize("exponent", [0, 1, 2.5])
def test_an_element_pattern_radiates_the_power_of_an_isotropic_one(exponent):
    angle = np.linspace(0, np.pi / 2, 4001)
    points = np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)])
    h = channel_of(Aperture.regular(1, 1.0, pattern=Cosine(exponent))).matrix(points)[0]
    gain = np.abs(h * 4 * np.pi / WAVELENGTH) ** 2
    assert trapezoid(gain * np.sin(angle), angle) / 2 == pytest.approx(1, abs=1e-5)
    assert gain[2000] / gain[0] == pytest.approx(0.5 ** (exponent / 2))


def test_samples_leave_out_the_start_and_end_at_the_user():
    points = curves.polynomial([0, 0, 2], 1, 3).samples(2)
    assert points.tolist() == [[8, 0, 2], [18, 0, 3]]


@pytest.mark.parametrize("radius", [5, -5])
def test_an_arc_lies_on_its_circle(radius):
    curve = curves.arc(radius, 0, 4)
    x, _, z = curve.samples(9).T
    assert np.hypot(x - radius, z) == pytest.approx(5)
    assert curve.slope(z) == pytest.approx(z / (radius - x))


def test_a_spline_reproduces_a_cubic():
    z = np.array([0, 1, 2.5, 3, 4])
    curve = curves.spline(np.column_stack([z**3 - z, z**2, z]), 0, 4)
    assert curve.at(np.array([1.5]))[0] == pytest.approx([1.875, 2.25, 1.5])


@pytest.mark.parametrize(
    "aperture",
    [
        Aperture.regular(200, WAVELENGTH / 2),
        Aperture.regular(150, 0.83 * WAVELENGTH, "centered", pattern=Cosine(2)),
        Aperture.regular(128, WAVELENGTH / 2, rows=3),
        Aperture.regular(1, WAVELENGTH / 2),
    ],
    ids=["line", "sparse", "planar", "single"],
)
@pytest.mark.parametrize("obstacles", [[], [Box((0.0, 0.03), (1.0, 1.2))]], ids=["free", "blocked"])
def test_the_field_map_is_the_direct_sum(aperture, obstacles):
    channel = channel_of(aperture, obstacles, absorption=0.01)
    rng = np.random.default_rng(0)
    weights = np.exp(2j * np.pi * rng.random((2, aperture.size)))
    x, z = np.linspace(-0.13, 0.07, 301), np.geomspace(0.001, 3, 12)
    points = np.array([(across, 0, depth) for depth in z for across in x])
    expected = power(weights, channel.matrix(points)).reshape(2, 12, 301)
    found = power_map(channel, weights, Cut(0, 0.0), x, z)
    above_noise = expected > 1e-5 * expected.max(axis=2, keepdims=True)
    assert np.abs(db(found[above_noise] / expected[above_noise])).max() < 0.01
    assert not found[expected == 0].any()


def test_elements_may_lie_anywhere_in_the_plane_and_in_any_order():
    rng = np.random.default_rng(0)
    aperture = Aperture(rng.uniform(-0.05, 0.05, (150, 3)) * [1, 0.1, 0])
    assert not aperture.is_grid
    channel = channel_of(aperture, [Box((0.0, np.inf), (1.0, 1.0))])
    weights = np.exp(2j * np.pi * rng.random((1, 150)))
    x, z = np.linspace(-0.13, 0.07, 301), np.array([0.5, 2.0])
    points = np.array([(across, 0, depth) for depth in z for across in x])
    hidden = (points[:, 2] > 1) & (aperture.positions[:, :1] + points[:, 0] >= 0)
    expected = power(weights, spherical(aperture.positions, points) * ~hidden)
    found = power_map(channel, weights, Cut(0, 0.0), x, z)
    assert found.ravel() == pytest.approx(expected.ravel(), abs=1e-5 * expected.max())
    nearest = np.linalg.norm(points[:, None] - aperture.positions, axis=2).min(axis=1)
    assert aperture.distance(points) == pytest.approx(nearest)


def test_uneven_columns_are_no_grid():
    regular = Aperture.regular(5, 1.0, rows=2)
    assert regular.is_grid
    assert not Aperture(regular.positions**3).is_grid
    assert not Aperture(regular.positions[::-1]).is_grid
