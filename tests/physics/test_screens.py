"""Screens in three dimensions, against closed forms and a plain Rayleigh-Sommerfeld sum."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.geometry.materials import Material, named_permittivity
from bendbeam_cli.physics.maps import framing
from tests.helpers import C, db, keys, power, run, spherical

FREQUENCY = 140e9
WAVELENGTH = C / FREQUENCY
USERS = [{"x": 0.004, "y": -0.007, "z": 0.5}, {"x": -0.05, "y": 0.03, "z": 0.4}]
PLACES = np.array([[user[axis] for axis in "xyz"] for user in USERS])
SQUARE = {"type": "screen", "x": [-0.02, 0.015], "y": [-0.01, 0.025], "z": 0.2}

pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")


def scene(*obstacles, **changes):
    scenario = {
        "carrier_frequency": FREQUENCY,
        "array": {"elements": 6, "rows": 4, "spacing": 0.004, "placement": "centered"},
        "users": USERS,
        "obstacles": list(obstacles),
        "propagation": "wave",
        "scheme": "dbf",
        "field_map": False,
    }
    return bendbeam.load_scenario(scenario, keys(**changes))


def ratio(*obstacles, **changes):
    """The channel over that in free space."""
    return bendbeam.channel(scene(*obstacles, **changes)) / bendbeam.channel(scene(**changes))


def nodes(screen, count=70):
    t, w = leggauss(count)
    (x, wx), (y, wy) = (
        (np.mean(screen[a]) + t * np.ptp(screen[a]) / 2, w * np.ptp(screen[a]) / 2) for a in "xy"
    )
    points = np.stack([*np.meshgrid(x, y), np.full((count, count), screen["z"])], axis=-1)
    return points.reshape(-1, 3), np.outer(wy, wx).ravel()


def onwards(points, areas, targets):
    r = np.linalg.norm(points[:, None] - targets, axis=2)
    slant = (targets[:, 2] - points[:, 2:]) / r**2
    kernel = slant * (1 / (2 * np.pi * r) - 1j / WAVELENGTH) * np.exp(2j * np.pi * r / WAVELENGTH)
    return areas[:, None] * kernel


def test_two_screens_are_the_plain_integral():
    second = {"type": "screen", "x": [-0.005, 0.02], "y": [-0.02, 0.0], "z": 0.3, "loss": 6}
    scenario = scene(SQUARE, second)
    elements, near, far = scenario.array.aperture().positions, nodes(SQUARE), nodes(second, 50)
    first = spherical(elements, near[0], FREQUENCY)
    arriving = spherical(elements, far[0], FREQUENCY) - first @ onwards(*near, far[0])
    free = spherical(elements, PLACES, FREQUENCY)
    exact = (
        free - first @ onwards(*near, PLACES) + (10**-0.3 - 1) * arriving @ onwards(*far, PLACES)
    )
    assert np.abs((bendbeam.channel(scenario) - exact) / free).max() < 5e-4


@pytest.mark.parametrize("radius", [0.01, 0.04, 0.1])
def test_the_spot_behind_a_disc(radius):
    disc, one = {"type": "disc", "x": 0, "radius": radius, "z": 0.25}, {"elements": 1}
    spot = ratio(disc, array=one, users=[{"x": 0, "z": 0.5}])
    assert abs(spot[0, 0]) == pytest.approx(0.25**2 / (radius**2 + 0.25**2), abs=1e-3)


def test_a_screen_and_its_hole_add_up_to_free_space():
    (left, right), (low, high), inf = SQUARE["x"], SQUARE["y"], np.inf
    sides = [([-inf, left], None), ([right, inf], None)]
    sides += [([-inf, inf], [-inf, low]), ([-inf, inf], [high, inf])]
    frame = [SQUARE | {"x": x, "y": y} for x, y in sides]  # they overlap at the corners
    assert np.abs(ratio(SQUARE) + ratio(*frame) - 1).max() < 1e-3


@pytest.mark.parametrize("through", [{}, {"material": "glass", "thickness": 0.003}])
def test_a_tall_screen_is_the_endless_one(through):
    endless = {"type": "screen", "x": [-0.02, 0.015], "z": 0.2} | through
    users = [{"x": 0.004, "z": 0.5}, {"x": -0.05, "z": 0.4}]
    tall, flat = (ratio(one, users=users) for one in (endless | {"y": [-np.inf, 0.6]}, endless))
    assert np.abs(tall - flat).max() < 0.01


def test_a_polygon_in_either_sense_is_the_union_of_its_rectangles():
    corners = [[-0.02, -0.02], [0.02, -0.02], [0.02, 0], [0, 0], [0, 0.02], [-0.02, 0.02]]
    bars = [{"x": [-0.02, 0.02], "y": [-0.02, 0]}, {"x": [-0.02, 0], "y": [-0.02, 0.02]}]
    for model in ("wave", "ray"):
        joined = ratio(*(SQUARE | bar for bar in bars), propagation=model, users=USERS[1:])
        for points in (corners, corners[::-1]):
            polygon = {"type": "polygon", "points": points, "z": 0.2}
            own = ratio(polygon, propagation=model, users=USERS[1:])
            np.testing.assert_allclose(own, joined, atol=1e-5)


def test_a_finer_lattice_changes_nothing():
    assert 0 < np.abs(ratio(SQUARE) - ratio(SQUARE, diffraction__refinement=2)).max() < 2e-4


def test_rays_that_cross_a_sheet_take_its_transmission():
    elements = scene().array.aperture().positions[:, None]
    x, y, _ = np.moveaxis(elements + (PLACES - elements) * 0.2 / PLACES[:, 2:], 2, 0)
    across = (x > -0.02) & (x < 0.015)
    for sheet, hit in (
        (SQUARE, across & (y > -0.01) & (y < 0.025)),
        (SQUARE | {"y": None}, across),
    ):
        assert 0 < hit.mean() < 1
        found = ratio(sheet | {"loss": 20}, propagation="ray")
        np.testing.assert_allclose(found, np.where(hit, 0.1, 1))


def test_a_slab_is_that_of_its_transfer_matrix_at_each_subcarrier():
    slab = {"type": "screen", "x": [-1, 1], "y": [-1, 1], "z": 0.2}
    slab |= {"material": "glass", "thickness": 0.004}
    found = ratio(slab, propagation="ray", users=USERS[:1], band={"width": 2e10, "subcarriers": 3})
    frequency = np.array([130e9, 140e9, 150e9])
    n = np.sqrt(6.5767 + 17.98j * 0.0012 * (frequency / 1e9) ** 0.4697)
    phase = 2 * np.pi * frequency / C * 0.004
    exact = np.exp(-1j * phase) / (np.cos(n * phase) - 0.5j * (n + 1 / n) * np.sin(n * phase))
    np.testing.assert_allclose(found[0], exact, rtol=1e-9)


def test_a_lossless_slab_of_half_a_wavelength_is_clear():
    assert abs(Material(4 + 0j, WAVELENGTH / 4).transmission(FREQUENCY)) == pytest.approx(1)
    assert named_permittivity("acrylic", FREQUENCY) == pytest.approx(2.58 + 0.045j, abs=1e-3)


@pytest.mark.parametrize("model", ["wave", "ray"])
def test_both_cuts_and_the_cross_section_are_those_of_the_channel(model):
    changes = {"propagation": model, "array__offset": 0.003, "array__spacing": 0.001}
    result = run(scene(SQUARE | {"loss": 10}, field_map={"pixels": [40, 9]}, **changes))
    beam, z = result.schemes["dbf"], result.field_z[-2]
    for row, places in (
        (beam.field[-2], [{"x": x, "z": z} for x in result.field_x]),
        (beam.side_field[-2], [{"x": 0.003, "y": y, "z": z} for y in result.field_y]),
        (
            beam.cross_section[3],
            [{"x": x, "y": result.cross_section_y[3], "z": 0.5} for x in result.cross_section_x],
        ),
    ):
        channel = bendbeam.channel(scene(SQUARE | {"loss": 10}, users=places, **changes))
        exact = np.sqrt(power(beam.weights, channel))
        assert np.abs(np.sqrt(row) - exact).max() < 0.01 * exact.max()


def test_maps_have_the_edges_that_light_them_from_beyond_their_windows():
    wide = {"type": "screen", "x": [-0.1, 0.09], "y": [-0.11, 0.08], "z": 0.2}
    window = {"x": [-0.02, 0.02], "z": [0.3, 0.5], "pixels": [21, 2]}
    changes = {"users": [{"x": 0, "z": 0.5}], "array__spacing": 0.001}
    result = run(scene(wide, field_map=window, cross_section_pixels=17, **changes))
    beam = result.schemes["dbf"]
    points, areas = nodes(wide, 400)
    light = beam.weights.conj() @ spherical(result.positions, points, FREQUENCY)
    free = beam.weights.conj() @ spherical(result.positions, result.points, FREQUENCY)
    (exact,) = db(np.abs(free - light @ onwards(points, areas, result.points)) ** 2)
    assert db(beam.field[-1, 10]) == pytest.approx(exact, abs=0.05)
    assert db(beam.cross_section[8, 8]) == pytest.approx(exact, abs=0.05)
    assert not result.warnings


def test_a_map_whose_lit_edges_are_too_far_apart_says_so(monkeypatch):
    monkeypatch.setattr(framing, "MOST_NODES", 1000)
    wide = {"type": "screen", "x": [-0.1, 0.09], "y": [-0.11, 0.08], "z": 0.2}
    result = run(scene(wide, field_map={"pixels": [3, 2]}, cross_section_pixels=False))
    assert any("the edges that light the field map lie too far" in one for one in result.warnings)


def test_the_optimum_goes_through_a_sheet_only_where_that_beats_going_round():
    panel = {"array": {"elements": 32, "rows": 32, "placement": "centered"}, "users": USERS[:1]}
    wide = SQUARE | {"x": [-0.05, 0.05], "y": [-0.05, 0.05]}
    free, clear, dark, opaque = (
        run(scene(*obstacles, **panel)).schemes["dbf"].min_power_db
        for obstacles in ([], [wide | {"loss": 3}], [wide | {"loss": 60}], [wide])
    )
    assert clear == pytest.approx(free + db(0.5), abs=0.15)
    assert dark == pytest.approx(opaque, abs=0.05) and opaque > free - 30
