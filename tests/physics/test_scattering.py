"""The exact model, against laws that it was not built from and methods that it does not use."""

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp, wofz

from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.scattering.model import Scattering

K = 2 * np.pi
BOTH = pytest.mark.parametrize("in_plane", [False, True], ids=["y", "x"])
SCENES = {
    "circle": [Pipe(0.5, 8, 2.2)],
    "glass": [Pipe(0.5, 8, 2.2, 4.0)],
    "rectangle": [Box((-1.3, 2.1), (6, 8.4))],
    "sheet": [Box((-1.3, 2.1), (6, 6.1))],
    "screen": [Box((-1.3, 2.1), (6, 6))],
    "crowd": [Pipe(-2.5, 8, 1.5, 2.4), Box((-0.5, 2), (6, 8)), Box((1, 4), (9, 9)), Pipe(4, 6, 1)],
}
EVERY = pytest.mark.parametrize("scene", SCENES)
AROUND = 0.5 + 8j + 7 * np.exp(1j * np.linspace(-1.2, 4.3, 23))


def total(obstacles, in_plane, points, source=0.0, refinement=1.0):
    """The field of a line source at (source, 0), with lengths in wavelengths."""
    model = Scattering(np.array([source]), obstacles, 1.0, in_plane, refinement)
    return model.factor(points.real, points.imag)[:, 0] * hankel1(0, K * np.abs(points - source))


@BOTH
@pytest.mark.parametrize("permittivity", [None, 2.4, 5.5 + 5j, 0.3, -4 + 0.1j])
def test_a_circle_matches_the_series(in_plane, permittivity):
    radius, centre, m = 2.2, 0.5 + 8j, np.arange(-45, 46)[:, None]
    ka, alpha, beta = K * radius, int(not in_plane), int(in_plane)
    if permittivity:
        n = np.sqrt(complex(permittivity))
        alpha, beta = jvp(m, n * ka) * (1 / n if in_plane else n), -jv(m, n * ka)
    response = -(alpha * jv(m, ka) + beta * jvp(m, ka)) / (
        alpha * hankel1(m, ka) + beta * h1vp(m, ka)
    )
    turn = np.exp(1j * m * np.angle((AROUND - centre) / -centre))
    waves = hankel1(m, K * abs(centre)) * hankel1(m, K * np.abs(AROUND - centre)) * turn
    expected = hankel1(0, K * np.abs(AROUND)) + (response * waves).sum(axis=0)
    found = total([Pipe(0.5, 8, radius, permittivity)], in_plane, AROUND)
    np.testing.assert_allclose(found, expected, atol=2e-6)


@BOTH
def test_a_permittivity_of_one_is_free_space_and_a_huge_one_is_metal(in_plane):
    air, copper, metal = (total([Pipe(0.5, 8, 2.2, e)], in_plane, AROUND) for e in (1, 7e8j, None))
    np.testing.assert_allclose(air, hankel1(0, K * np.abs(AROUND)), atol=1e-6)
    np.testing.assert_allclose(copper, metal, atol=5e-5)


@BOTH
@EVERY
def test_reciprocity(scene, in_plane):
    """Turned half round, the scene has the receiver in the array's plane."""
    end = 3 + 15j

    def turned(one):
        if isinstance(one, Pipe):
            return Pipe(3 - one.x, 15 - one.z, one.radius, one.permittivity)
        return Box(tuple(3 - np.array(one.x_range)[::-1]), tuple(15 - np.array(one.z_range)[::-1]))

    there, back = (
        total(obstacles, in_plane, np.array([end]))
        for obstacles in (SCENES[scene], list(map(turned, SCENES[scene])))
    )
    assert abs(there - back) < 1e-4 * abs(hankel1(0, K * abs(end)))


def absorbed(obstacles, in_plane):
    """The power that flows into a ring round the obstacles, over all that crosses the ring."""
    turns, step = np.exp(2j * np.pi * np.arange(512) / 512), 0.01
    inner, outer = (total(obstacles, in_plane, 0.5 + 8j + (6.5 + d) * turns) for d in (0, step))
    flow = (inner.conj() * outer).imag
    return -flow.sum() / np.abs(flow).sum()


@BOTH
@EVERY
def test_energy_is_conserved(scene, in_plane):
    assert abs(absorbed(SCENES[scene], in_plane)) < 1e-4


@BOTH
def test_a_lossy_circle_absorbs(in_plane):
    assert absorbed([Pipe(0.5, 8, 2.2, 5.5 + 5j)], in_plane) > 0.05


@BOTH
@EVERY
def test_refinement_converges(scene, in_plane):
    coarse, fine, finest = (total(SCENES[scene], in_plane, AROUND, refinement=r) for r in (1, 2, 4))
    errors = [np.abs(field - finest).max() / np.abs(finest).max() for field in (coarse, fine)]
    # The series of a lone circle is exact to the last digit. For any other, the field must change.
    assert errors[0] > 0 or scene in ("circle", "glass")
    assert errors[0] < 3e-4
    assert errors[1] < max(errors[0] / 4, 3e-6)


def by_inner_sources(in_plane, points):
    """A rectangle and a circle by the method of fundamental solutions: least squares on their
    surfaces, with multipoles inside, and sources that crowd into the corners."""
    corners = np.array([-0.5 + 6j, 2 + 6j, 2 + 8j, -0.5 + 8j])
    ends = np.geomspace(1e-7, 0.5, 130)
    part = np.unique(np.concatenate([ends, 1 - ends, np.linspace(0.01, 0.99, 60)]))
    sides, ring = np.roll(corners, -1) - corners, np.exp(2j * np.pi * np.arange(150) / 150)
    surface = np.concatenate(
        [(corners[:, None] + sides[:, None] * part).ravel(), -2.5 + 8j + 1.5 * ring]
    )
    normals = np.concatenate([np.repeat(-1j * sides / abs(sides), len(part)), ring])
    inward = (sides / abs(sides)) * (1 + 1j) / np.sqrt(2)
    poles = (corners[:, None] + inward[:, None] * np.geomspace(3e-7, 0.9, 45)).ravel()
    centres = [(pole, [-1, 0, 1]) for pole in poles]
    centres += [(0.75 + 7j, range(-22, 23)), (-2.5 + 8j, range(-30, 31))]

    def fields(at):
        return np.column_stack(
            [
                hankel1(m, K * np.abs(at - centre)) * np.exp(1j * m * np.angle(at - centre))
                for centre, orders in [*centres, (0, [0])]
                for m in orders
            ]
        )

    near = np.minimum(np.abs(surface[:, None] - corners).min(axis=1), 0.2)
    step = 1e-3 * near * normals
    rows = (fields(surface + step) - fields(surface - step)) if in_plane else fields(surface)
    sizes = np.linalg.norm(rows[:, :-1], axis=0)
    amounts = np.linalg.lstsq(rows[:, :-1] / sizes, -rows[:, -1], rcond=1e-11)[0] / sizes
    return fields(points) @ np.append(amounts, 1)


@BOTH
def test_two_bodies_match_an_independent_method(in_plane):
    bodies = [Box((-0.5, 2), (6, 8)), Pipe(-2.5, 8, 1.5)]
    found, expected = total(bodies, in_plane, AROUND), by_inner_sources(in_plane, AROUND)
    assert np.abs(found - expected).max() < 1e-3 * np.abs(expected).max()
    alone = sum(total([body], in_plane, AROUND) for body in bodies) - hankel1(0, K * np.abs(AROUND))
    assert np.abs(alone - expected).max() > 0.05 * np.abs(expected).max()


@BOTH
def test_a_wide_screen_has_sommerfelds_edge(in_plane):
    """A far source lights it squarely. Near one edge, the other is too far off to matter much."""
    depth, angles, r = 1e5, np.linspace(0.3, 6, 12), 1.5
    points = 1j * depth + r * np.exp(-1j * angles)

    def half(angle):
        return np.exp(1j * K * r) * wofz(-np.sqrt(2j * K * r) * np.cos(angle / 2)) / 2

    expected = half(angles - np.pi / 2) + (1 if in_plane else -1) * half(angles + np.pi / 2)
    found = total([Box((0, 150), (depth, depth))], in_plane, points) / hankel1(0, K * depth)
    assert np.abs(found - expected).max() < 0.03


@BOTH
@pytest.mark.parametrize("shape", ["rectangle", "circle"])
def test_nothing_fails_at_an_interior_resonance(shape, in_plane):
    """A square of side 2.5 has the modes (3, 4) of both kinds; J₀ has a zero at 14.9309."""

    def field(scale):
        radius = (13.323691936314223 if in_plane else 14.930917708487787) / K * scale
        square = Box((0, 2.5 * scale), (6, 6 + 2.5 * scale))
        return total([square if shape == "rectangle" else Pipe(0.5, 8, radius)], in_plane, AROUND)

    below, on, above = field(1 - 1e-4), field(1), field(1 + 1e-4)
    assert np.abs(on - (below + above) / 2).max() < 1e-4 * np.abs(on).max()
