"""Each way of saving work gives what the plain way gives."""

import numpy as np
import pytest

from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.geometry.patterns import Cell, Cosine, Tabulated
from bendbeam_cli.physics.targets.area import _lowest_minima
from bendbeam_cli.physics.waves.free_space import FreeSpace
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
