"""Each way of saving work gives what the plain way gives."""

import numpy as np
import pytest

from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.geometry.patterns import Cell, Cosine, Tabulated
from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.maps.few_rows import FewRows
from bendbeam_cli.physics.maps.fieldmap import from_few_angles, pixels, strips
from bendbeam_cli.physics.models.domain import Domain
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.screens.pixels import at_pixels
from bendbeam_cli.physics.screens.planes import Lattice
from bendbeam_cli.physics.screens.rayleigh import RayleighIntegral
from bendbeam_cli.physics.targets.area import _lowest_minima
from bendbeam_cli.physics.waves import tiles
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.light import Light
from bendbeam_cli.physics.waves.tiles import section_fields

WAVELENGTH = 1e-3
# It has a kink every 10°.
TABLE = Tabulated(np.radians(np.arange(0, 91, 10)), np.zeros(1), 0.7 ** np.arange(10)[:, None] + 0j)


@pytest.mark.parametrize("pattern", [None, Cell(WAVELENGTH / 2), Cosine(200), Cosine(1000), TABLE])
@pytest.mark.parametrize(("depth", "half_width"), [(0.5, 0.05), (0.04, 0.03)])
def test_a_cross_section_from_few_nodes_is_the_direct_sum(pattern, depth, half_width):
    free = FreeSpace(Aperture.regular(20, WAVELENGTH / 2, "negative_x", 12, pattern), WAVELENGTH)
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 240)))
    axis = np.linspace(-half_width, half_width, 101)
    points = crossed(axis, axis + 0.01) + np.array([0, 0, depth])
    direct = weights.conj() @ free.matrix(points)
    assert (
        np.abs(section_fields(free, weights, points) - direct).max() < 1e-4 * np.abs(direct).max()
    )


def test_distances_to_a_round_array_are_to_its_nearest_element():
    aperture = Aperture.regular(30, 0.002, "centered", 30).rounded()
    points = np.random.default_rng(0).uniform([-0.05, -0.05, 0], 0.05, (50, 3))
    to_each = np.linalg.norm(points[:, None] - aperture.positions, axis=2)
    np.testing.assert_allclose(aperture.distance(points), to_each.min(axis=1))
    assert aperture.pitch == pytest.approx(0.002)


@pytest.mark.parametrize("shape", [(2, 9, 7), (1, 4, 5, 6)])
def test_a_grids_minima_are_lower_than_all_their_neighbours(shape):
    amplitude = np.random.default_rng(0).random(shape)
    expected = [
        (beam, flat)
        for beam, grid in enumerate(amplitude)
        for flat, index in enumerate(np.ndindex(grid.shape))
        if grid[index] == grid[tuple(slice(max(n - 1, 0), n + 2) for n in index)].min()
    ]
    assert sorted(zip(*_lowest_minima(amplitude), strict=True)) == expected


@pytest.mark.parametrize("pattern", [None, Cell(WAVELENGTH / 2, (0.01, 0, -0.03)), Cosine(20)])
def test_sums_by_tiles_are_the_direct_sums(pattern, monkeypatch):
    monkeypatch.setattr(tiles, "PAIRS_TO_A_TILE", 50_000)
    aperture = Aperture.regular(30, WAVELENGTH / 2, "negative_x", 20, pattern).rounded()
    free, axis = FreeSpace(aperture, WAVELENGTH, absorption=3), np.linspace(-0.03, 0.04, 300)
    light = Light.on(free, axis, axis[:200], 0.03)
    random = np.random.default_rng(0)
    weights = np.exp(2j * np.pi * random.random((2, aperture.size)))
    shares = np.exp(2j * np.pi * random.random((2, len(light.nodes)))).astype(np.complex64)
    channel = free.matrix(light.nodes)
    assert_close(tiles.fields_at_nodes(free, weights, light), weights.conj() @ channel, 2e-5)
    assert_close(tiles.rows_through_nodes(free, shares, light), shares @ channel.T, 2e-5)


@pytest.mark.parametrize(
    ("heights", "depths"),
    [
        ([0], [0.0045, 0.009]),
        ([0], [0.2, 0.4]),
        ([0], [30]),
        ([0.01], [0.03, 0.06]),
        ([-0.01, 0, 0.02], [0.05]),
        ([-0.01, 0.02], [0.0045, 0.05]),
    ],
)
def test_pixels_from_fewer_sources_are_the_sum_over_all(heights, depths):
    cell = 0.15 * WAVELENGTH
    x, y = cell * np.arange(60), cell * np.arange(-100, 300)
    lattice, integral = Lattice(x, y, 0, np.ones((400, 60))), RayleighIntegral(WAVELENGTH, 0)
    sources = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 400, 60)))
    along = np.linspace(-0.01, 0.015, 17)
    points = np.vstack([pixels(along, np.array(depths), height) for height in heights])
    found = at_pixels(integral, sources, lattice, points)
    assert_close(found, integral.at_points(sources, lattice, points), 5e-5)


@pytest.mark.parametrize("height", [0, 0.8])
def test_a_map_from_few_angles_and_rows_is_the_direct_sum(height):
    free = FreeSpace(Aperture.regular(24, WAVELENGTH / 2, "negative_x", 16), WAVELENGTH)
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 384)))
    x, z = np.linspace(-1, 0.6, 150), np.linspace(0.01, 1, 64)
    on_strip = from_few_angles(free, weights, x, height)
    for depths in strips(z, []):
        assert_close(on_strip(depths), free.fields(weights, pixels(x, depths, height)), 5e-5)


@pytest.mark.parametrize("height", [0, 1])
@pytest.mark.parametrize(("feed_y", "rows"), [(0, 32), (0, 33), (0.01, 32)])
def test_a_picture_from_few_rows_of_elements_is_the_sum_over_all(feed_y, rows, height):
    cell = Cell(WAVELENGTH / 2, (0, feed_y, -0.05))
    free = FreeSpace(Aperture.regular(6, WAVELENGTH / 2, "centered", rows, cell), WAVELENGTH)
    screen = Box((-0.001, 0.01), (0.05, 0.05))
    model = Wave(free, (screen,), Domain((-0.02, 0.02), (-0.02, 0.02), 0.11, 1.0, "y"))
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 6 * rows)))
    axis = np.linspace(-0.015, 0.015, 6)
    points = crossed(axis, height * axis) + np.array([0, 0, 0.1])
    found = FewRows.serving(model, points).fields(weights, points)
    assert_close(found, model.fields(weights, points), 5e-5)


@pytest.mark.parametrize(
    "obstacles",
    [
        (Pipe(0.002, 0.02, 0.003),),
        (Box((-np.inf, 0.001), (0.02, 0.02)),),
        (Box((-0.004, 0.001), (0.01, 0.015)), Box((0.004, np.inf), (0.03, 0.03))),
    ],
)
def test_a_narrower_grid_serves_a_picture_far_behind_the_obstacles(obstacles):
    free = FreeSpace(Aperture.regular(6, WAVELENGTH / 2, "centered", 4), WAVELENGTH)
    model = Wave(free, obstacles, Domain((-0.06, 0.06), (-0.03, 0.03), 0.15))
    points = crossed(np.linspace(-0.06, 0.06, 7), np.array([0, 0.02])) + np.array([0, 0, 0.15])
    narrow = model.only_for(points)
    assert narrow.cost.size < 0.7 * model.cost.size
    assert_close(narrow.matrix(points), model.matrix(points), 1e-4)


def test_the_narrower_grid_holds_steep_waves():
    """Their Fresnel zones are long, so the usual guard would cut into them."""
    free = FreeSpace(Aperture.regular(4, WAVELENGTH / 2, "centered", 4), WAVELENGTH)
    screens = Box((-np.inf, 0.006), (0.012, 0.012)), Box((0.01, np.inf), (0.03, 0.03))
    model = Wave(free, screens, Domain((-0.06, 0.06), (-0.03, 0.03), 0.055))
    points = crossed(np.linspace(-0.06, 0.06, 7), np.array([0.015])) + np.array([0, 0, 0.055])
    assert_close(model.only_for(points).matrix(points), model.matrix(points), 1e-5)


def assert_close(found, wanted, part):
    assert np.abs(found - wanted).max() < part * np.abs(wanted).max()
