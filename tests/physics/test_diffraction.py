"""The wave model against known answers. The wavelength is 1 mm unless stated."""

import numpy as np
import pytest
from scipy.special import erfc, fresnel, hankel1, jv

from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.physics.diffraction.wavegrid import WaveGrid
from bendbeam_cli.physics.geometry.prisms import Box, Pipe

INF = np.inf


def factor(obstacles, x, z, source=0.0, wavelength=1e-3, refinement=1, margin=0.0):
    x, z = np.broadcast_arrays(np.atleast_1d(x).astype(float), float(z))
    window = min(source, x.min()) - margin, max(source, x.max()) + margin
    grid = WaveGrid.plan(obstacles, window, z.max(), wavelength, refinement)
    return Diffraction(np.array([source]), obstacles, wavelength, grid).factor(x, z)[:, 0]


def screen(left, right, z):
    return Box((left, right), (z, z))


def level(amplitude):
    return 20 * np.log10(np.abs(amplitude))


def opening(edge, z, wavelength):
    """Points a fifth of a wavelength apart from `edge` towards −x, and their quadrature weights,
    which fade out far from the scene."""
    cell, reach = wavelength / 5, 12 * np.sqrt(wavelength * z) + 0.2
    depth = cell * (np.arange(int(reach / cell)) + 0.5)
    return edge - depth, cell * erfc(10 * (depth / reach - 0.7)) / 2


def green(dx, dz, k):
    """A line source's field, and its derivative along z."""
    r = np.hypot(dx, dz)
    return hankel1(0, k * r), -k * dz / r * hankel1(1, k * r)


def past_a_wall(edge, front, back, x, z, wavelength):
    """Rayleigh-Sommerfeld integrals past a wall that fills x > edge between two depths. Along the
    wall the field vanishes, which an image source gives exactly."""
    k, (grid, weights) = 2 * np.pi / wavelength, opening(edge, z, wavelength)
    n = np.arange(len(grid))
    table = green(wavelength / 5 * np.arange(2 * len(grid)), back - front, k)[1] / 2j
    along = table[abs(n[:, None] - n)] - table[n[:, None] + n + 1]
    field = along @ (green(grid, front, k)[0] * weights)
    return green(x[:, None] - grid, z - back, k)[1] / 2j @ (field * weights) / green(x, z, k)[0]


def past_an_edge(edge, depth, x, z, wavelength):
    """Kirchhoff's integral over the open half of a screen."""
    k, (grid, weights) = 2 * np.pi / wavelength, opening(edge, z, wavelength)
    (u, du), (g, dg) = green(grid, depth, k), green(x[:, None] - grid, z - depth, k)
    return (u * dg + du * g) @ weights / 4j / green(x, z, k)[0]


@pytest.mark.parametrize(
    ("reach", "expected"),
    [(0, -6.02), (-0.010, 1.03), (0.005, -11.83), (0.010, -16.33), (0.020, -22.02)],
)
def test_knife_edge(reach, expected):
    assert level(factor([screen(-INF, reach, 0.2)], 0, 0.4)) == pytest.approx(expected, abs=0.1)


def test_the_phase_behind_an_edge_is_fresnels():
    x = np.linspace(-0.1, 0.1, 41)
    sine, cosine = fresnel(-x / 2 * np.sqrt(2 / 1e-3 * (2 / 5)))
    expected = ((0.5 - cosine) + 1j * (0.5 - sine)) / (1 + 1j)
    assert np.abs(factor([screen(-INF, 0, 5)], x, 10) - expected).max() < 1e-3


def test_babinet():
    x = np.linspace(-0.05, 0.05, 9)
    strip = factor([screen(-0.004, 0.011, 0.2)], x, 0.4)
    slit = factor([screen(-INF, -0.004, 0.2), screen(0.011, INF, 0.2)], x, 0.4)
    assert np.abs(strip - 1).max() > 0.5
    assert np.abs(strip + slit - 1).max() < 1e-3


def test_two_grazing_edges_leave_a_third():
    edges = [screen(0, INF, 0.2), screen(0, INF, 0.4)]
    assert level(factor(edges, 0, 0.6)) == pytest.approx(level(1 / 3), abs=0.02)


def test_reciprocity_at_20_degrees():
    there = [screen(0.03, INF, 0.1), Box((-0.2, 0.07), (0.2, 0.22))]
    back = [screen(0.03, INF, 0.2), Box((-0.2, 0.07), (0.08, 0.1))]
    forwards = factor(there, 0.11, 0.3, source=0.0, wavelength=2.5e-3)
    backwards = factor(back, 0.0, 0.3, source=0.11, wavelength=2.5e-3)
    assert level(forwards) < -10
    assert forwards == pytest.approx(backwards, rel=0.01)


def test_a_thick_wall_against_brute_force():
    x = np.array([-0.02, 0.0, 0.01, 0.02])
    expected = past_a_wall(0.002, 0.15, 0.25, x, 0.4, 1e-3)
    found = factor([Box((0.002, INF), (0.15, 0.25))], x, 0.4)
    assert level(found) == pytest.approx(level(expected), abs=0.1)
    assert np.abs(level(factor([screen(0.002, INF, 0.2)], x, 0.4) / expected)).max() > 3


@pytest.mark.parametrize("source", [0.0, -0.1])
@pytest.mark.parametrize("z", [1.1, 1.25, 1.251, 3.9])
def test_beside_a_long_wall(source, z):
    """The light that passes the wall's front, less its mirror image."""
    k, x, (grid, weights) = 2e3 * np.pi, np.array([-0.01, 0, 0.005, 0.007]), opening(0.01, z, 1e-3)
    kernel = green(x[:, None] - grid, z - 1, k)[1] - green(0.02 - x[:, None] - grid, z - 1, k)[1]
    expected = kernel / 2j @ (green(grid - source, 1, k)[0] * weights) / green(x - source, z, k)[0]
    found = factor([Box((0.01, 0.06), (1, 4))], x, z, source)
    assert np.abs(found - expected).max() < 0.003


def test_a_corridor_is_a_waveguide():
    """Each mode that travels within 30° of the axis arrives with its own amplitude and phase."""
    k, width, front, z = 2e3 * np.pi, 0.04, 0.5, 2.5
    x, waves = (np.arange(400) + 0.5) * width / 400, np.arange(1, 40) * np.pi / width
    modes, delay = np.sin(waves[:, None] * x), np.sqrt(k**2 - waves**2) * (z - front)
    expected = modes @ green(x + 0.05, front, k)[0] * np.exp(1j * delay)
    walls = [Box((-INF, 0), (front, 3)), Box((width, INF), (front, 3))]
    found = modes @ (factor(walls, x, z, source=-0.05) * green(x + 0.05, z, k)[0])
    assert np.abs(found - expected).max() < 0.005 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("disc", "wavelength"), [(Pipe(0.02, 0.15, 0.02), 2.5e-3), (Pipe(0.21, 4, 0.2), 1e-3)]
)
def test_a_circle_against_the_exact_series(disc, wavelength):
    k, z = 2 * np.pi / wavelength, 2 * disc.z
    x = disc.x_range[0] + np.linspace(-1, 0.5, 13) * np.sqrt(wavelength * z)
    size, source, point = k * disc.radius, -disc.x - 1j * disc.z, x - disc.x + 1j * (z - disc.z)
    n = np.arange(int(size + 8 * size ** (1 / 3) + 10))[:, None]
    terms = np.where(n, 2, 1) * jv(n, size) / hankel1(n, size) * hankel1(n, k * abs(source))
    scattered = terms * hankel1(n, k * abs(point)) * np.cos(n * np.angle(point / source))
    expected = 1 - scattered.sum(axis=0) / green(x, z, k)[0]
    assert np.abs(factor([disc], x, z, wavelength=wavelength) - expected).max() < 0.01


def test_an_array_is_the_sum_of_its_columns():
    obstacles = [Box((0.02, 0.05), (0.2, 0.9)), Pipe(-0.03, 0.5, 0.003)]
    sources, x, z = np.linspace(-0.1, 0, 60), np.linspace(-0.01, 0.015, 4), np.linspace(0.3, 1, 4)
    grid = WaveGrid.plan(obstacles, (-0.1, 0.05), 1, 1e-3, 1)
    together, alone = (
        Diffraction(columns, obstacles, 1e-3, grid).factor(x, z)
        for columns in (sources, sources[:1])
    )
    assert np.abs(together[:, :1] - alone).max() < 1e-3


def test_an_edge_at_20_degrees_is_not_paraxial():
    x = np.linspace(0.07, 0.13, 7)
    expected = past_an_edge(0.055, 0.15, x, 0.3, 2.5e-3)
    found = factor([screen(0.055, INF, 0.15)], x, 0.3, wavelength=2.5e-3)
    assert found == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("obstacle", [Box((0.0, 0.04), (0.14, 0.17)), Pipe(0.02, 0.15, 0.02)])
def test_refining_the_grid_converges(obstacle):
    x = np.linspace(-0.04, 0.12, 17)
    fields = [factor([obstacle], x, 0.3, wavelength=2.5e-3, refinement=r) for r in (1, 2, 4, 8)]
    errors = np.abs(np.array(fields[:-1]) - fields[-1]).max(axis=1)
    # The accuracy that docs/model.md states, and convergence of about first order.
    assert errors[0] < 0.02
    assert (errors[1:] < 0.6 * errors[:-1]).all()


def test_the_window_does_not_matter():
    obstacles = [Pipe(0.01, 0.1, 0.01), Box((-INF, -0.01), (0.2, 0.25))]
    x = np.linspace(-0.03, 0.03, 7)
    assert np.abs(factor(obstacles, x, 0.4) - factor(obstacles, x, 0.4, margin=0.3)).max() < 1e-3


def test_nothing_wraps_round_a_closed_wall():
    assert level(factor([Box((-INF, INF), (0.1, 0.15))], [-0.1, 0, 0.1], 0.4) + 1e-9).max() < -80


def test_a_row_of_pixels_agrees_with_single_points():
    obstacles, x = [screen(0, 0.02, 0.2)], np.linspace(-0.05, 0.05, 40)
    assert np.abs(factor(obstacles, x, 0.4)[::13] - factor(obstacles, x[::13], 0.4)).max() < 1e-4
