"""The ray model, against walking along each line of sight."""

import numpy as np
import pytest

from bendbeam_cli.physics.geometry import curves
from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.geometry.shape import Leg
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.targets.blockage import crossing


def clear(obstacle, sources, x, z):
    """(points, sources): whether the line from each source on the x axis misses the obstacle."""
    start = Vectors(sources, 0.0, 0.0)
    return ~obstacle.crossed(Leg(start, Vectors(x[:, None], 0.0, z[:, None]) - start))


@pytest.mark.parametrize(
    ("obstacle", "depth_inside"),
    [
        (Box((-0.2, 0.3), (1, 1.5)), lambda x, z: -np.maximum(abs(x - 0.05), abs(z - 1.25)) + 0.25),
        (Box((0.1, np.inf), (1, 1.5)), lambda x, z: np.minimum(x - 0.1, 0.25 - abs(z - 1.25))),
        (Pipe(0.2, 1, 0.3), lambda x, z: 0.3 - np.hypot(x - 0.2, z - 1)),
    ],
    ids=["rectangle", "open rectangle", "circle"],
)
def test_a_line_of_sight_is_blocked_if_it_enters_the_obstacle(obstacle, depth_inside):
    rng = np.random.default_rng(0)
    sources, x, z = np.linspace(-1, 1, 21), rng.uniform(-1, 1, 300), rng.uniform(0.1, 3, 300)
    s = np.linspace(0, 1, 500)[:, None, None]
    deepest = depth_inside(sources + s * (x[:, None] - sources), s * z[:, None]).max(axis=0)
    certain = np.abs(deepest) > 0.01
    visible = clear(obstacle, sources, x, z)
    assert 0.1 < visible.mean() < 0.9
    assert (visible == (deepest < 0))[certain].all()


def test_a_screen_hides_by_similar_triangles():
    sources = np.arange(-5.0, 6)
    behind, before = clear(Box((0.6, 1.6), (1, 1)), sources, np.zeros(2), np.array([2, 0.9]))
    assert sources[~behind].tolist() == [2, 3]
    assert before.all()


def test_a_crossing_is_found_between_samples():
    diagonal = curves.polynomial([0, 1], 0, 10)
    assert crossing(diagonal, Box((2, 3), (1, 9))) == pytest.approx((2, 3), abs=0.01)
    assert crossing(diagonal, Box((2, 3), (2.5, 2.5))) == (2.5, 2.5)
    assert crossing(diagonal, Box((2.0001, 2.0002), (1, 9))) == pytest.approx((2, 2), abs=0.01)
    assert crossing(diagonal, Pipe(5, 4, 0.7)) is None
