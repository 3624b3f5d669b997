"""The reference itself: it stands alone, converges, and gives the closed forms."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy.special import fresnel

from tests.reference.direct import channel as direct
from tests.reference.direct import rays, waves
from tests.reference.direct.hardware import excitations
from tests.reference.direct.scene import ECHO, scene_of
from tests.reference.direct.surfaces import LIGHT, reflection, transmission
from tests.reference.furnished import FURNISHED
from tests.reference.scenes import INF, drawn

WAVELENGTH = 1e-3
FREQUENCY, K = LIGHT / WAVELENGTH, 2 * np.pi / WAVELENGTH
ONE_ELEMENT = {"carrier_frequency": FREQUENCY, "array": {"elements": 1}, "propagation": "wave"}


def spherical(*point):
    distance = np.linalg.norm(point)
    return np.exp(1j * K * distance) / (2 * K * distance)


def field(point, left_out=(), **keys):
    return direct.channel(ONE_ELEMENT | keys, point, left_out=left_out).item()


def screen(x, z, **keys):
    return {"type": "screen", "x": x, "z": z} | keys


def test_it_imports_nothing_from_the_package_or_the_other_tests():
    allowed = ("collections", "dataclasses", "functools", "itertools", "typing")
    allowed += ("numpy", "scipy", "shapely")
    imported = set()
    for file in (Path(__file__).parent / "direct").glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add("." * node.level + (node.module or ""))
    assert "numpy" in imported
    assert all(name.startswith((*allowed, "tests.reference.direct")) for name in imported), imported


@pytest.mark.parametrize("seed", range(10))
def test_a_finer_and_wider_lattice_changes_little(seed, tmp_path):
    """By under 1% of the channel, which is 0.09 dB."""
    scenario = drawn("wave", seed, tmp_path)[1]
    user = direct.targets_of(scenario)[-1]
    usual, fine = (direct.channel(scenario, user, fineness=fineness) for fineness in (1, 1.3))
    assert 0 < np.linalg.norm(usual - fine) < 0.01 * np.linalg.norm(fine)


@pytest.mark.parametrize("seed", [2, 3, 9])
def test_the_smoothing_of_a_walls_coefficient_matters_little(seed, tmp_path, monkeypatch):
    """It is a choice of the model, which no lattice settles. It is worth under 2%, or 0.2 dB."""
    scenario = drawn("wave", seed, tmp_path)[1]
    usual = direct.channel(scenario)
    monkeypatch.setattr(waves, "SMOOTHING", 0.75 * waves.SMOOTHING)
    assert 0 < np.linalg.norm(direct.channel(scenario) - usual) < 0.02 * np.linalg.norm(usual)


@pytest.mark.parametrize("point", [(0, 0, 0.05), (0.06, -0.03, 0.05)])
@pytest.mark.parametrize("depths", [[0.02], [0.015, 0.035]])
def test_the_integral_over_open_planes_is_the_free_wave(point, depths):
    clear = [screen([-0.004, 0.004], z, loss=0) for z in depths]
    assert field(point, obstacles=clear) == pytest.approx(spherical(*point), rel=1e-3)


@pytest.mark.parametrize("edge", [-0.02, 0, 0.01, 0.03])
def test_a_knife_edge_gives_fresnels_integrals(edge):
    detour = 2 * np.hypot(edge, 0.5) - 1
    sine, cosine = fresnel(np.sign(edge) * 2 * np.sqrt(detour / WAVELENGTH))
    expected = ((0.5 - cosine) + 1j * (0.5 - sine)) / (1 + 1j)
    found = field((0, 0, 1), obstacles=[screen([-INF, edge], 0.5)]) / spherical(0, 0, 1)
    assert found == pytest.approx(expected, rel=0.005)


def test_poissons_spot_behind_a_disc():
    """The wave from the rim, which lies r from the source and s from the point."""
    source, radius, z = 0.1, 0.02, 0.05
    disc = {"type": "disc", "x": 0, "radius": radius, "z": source}
    r, s = np.hypot(radius, source), np.hypot(radius, z)
    expected = spherical(r) * np.exp(1j * K * s) * z * r / (s * (r + s))
    assert field((0, 0, source + z), obstacles=[disc]) == pytest.approx(expected, rel=0.005)


def test_two_edges_on_the_line_of_sight_leave_a_third():
    """At equal distances. The product of two single edges would be a quarter."""
    edges = [screen([-INF, 0], z) for z in (0.3, 0.6)]
    found = field((0, 0, 0.9), obstacles=edges) / spherical(0, 0, 0.9)
    assert found == pytest.approx(1 / 3, abs=0.005)


def test_sheets_that_overlap_multiply():
    sheets = [screen([-INF, INF], 0.02, loss=loss) for loss in (6, 14)]
    assert field((0, 0, 0.05), obstacles=sheets) == pytest.approx(spherical(0.05) / 10, rel=1e-3)


@pytest.mark.parametrize("propagation", ["ray", "wave"])
@pytest.mark.parametrize(
    ("axis", "polarisation", "sign"), [("x", "y", -1), ("x", "x", 1), ("y", "y", 1), ("y", "x", -1)]
)
def test_metal_turns_over_the_field_that_lies_along_it(propagation, axis, polarisation, sign):
    keys = {"walls": [{axis: 0.02}], "polarisation": polarisation, "propagation": propagation}
    found = field((0, 0, 0.05), obstacles=[screen([-0.01, 0.01], 0.02, loss=0)], **keys)
    assert found == pytest.approx(spherical(0.05) + sign * spherical(0.04, 0.05), rel=2e-3)


def test_a_gap_at_a_metal_wall_is_half_of_a_slit():
    beside_a_wall = field((0, 0, 0.1), walls=[{"x": 0.02}], obstacles=[screen([-INF, 0.017], 0.05)])
    slit = [screen([-INF, 0.017], 0.05), screen([0.023, INF], 0.05)]
    expected = field((0, 0, 0.1), obstacles=slit) - field((0.04, 0, 0.1), obstacles=slit)
    assert beside_a_wall == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("propagation", ["ray", "wave"])
def test_a_large_metal_screen_behind_the_user_is_a_mirror(propagation):
    keys = {"obstacles": [screen([-INF, INF], 0.06)], "propagation": propagation}
    echo = field((0.01, 0, 0.05), **keys) - field((0.01, 0, 0.05), [ECHO], **keys)
    assert echo == pytest.approx(-spherical(0.01, 0.07), rel=1e-3)


def test_a_wall_reflects_nothing_at_brewsters_angle():
    """tan θ = 2, for ε = 4. The other polarisation then has r = (1 − ε)/(1 + ε)."""
    wall = {"x": 0.02, "material": {"permittivity": 4}}
    for polarisation, r in (("x", 0), ("y", -0.6)):
        found = field((0, 0, 0.08), walls=[wall], polarisation=polarisation)
        assert found == pytest.approx(spherical(0.08) + r * spherical(0.04, 0.08))


def test_the_line_where_a_wall_cuts_a_plane_sends_no_wave():
    """So a sheet that takes a thousandth of the field changes almost nothing."""
    keys = {"walls": [{"x": 0.011, "material": {"permittivity": 4}}], "polarisation": "x"}
    point, faint = (-0.006, -0.026, 0.055), screen([-INF, -0.001], 0.022, loss=0.01)
    on_rays = field(point, propagation="ray", **keys)
    assert field(point, obstacles=[faint], **keys) == pytest.approx(on_rays, rel=2e-3)


def test_a_turned_wave_meets_the_wall_at_its_own_angle():
    """A narrow slit sends its wave to the wall at Brewster's angle, where the straight line to the
    user's image would meet it at 78°."""
    slit = [screen([-INF, -0.002], 0.12), screen([0.002, INF], 0.12)]
    keys = {"obstacles": slit, "polarisation": "x"}
    wall = {"x": 0.02, "material": {"permittivity": 4}}
    paths, _ = direct.channel_by_path(
        ONE_ELEMENT | keys | {"walls": [wall]}, np.array([[0, 0, 0.2]]), [FREQUENCY]
    )
    # The slit's image is lit by way of the wall, at 72°, and sends its wave straight on.
    cosine = np.array(0.04 / np.hypot(0.04, 0.12))
    image = [screen([-INF, 0.038], 0.12), screen([0.042, INF], 0.12)]
    expected = reflection(wall, cosine, FREQUENCY)[1] * field((0.04, 0, 0.2), obstacles=image)
    assert paths[1].item() == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("name", FURNISHED)
def test_a_room_with_six_walls_gives_the_powers_of_another_tracer(name):
    scenario, right_db = FURNISHED[name]
    h = direct.outputs_by_path(scenario, direct.targets_of(scenario), [100e9]).sum(axis=0)
    powers = {"abf": np.abs(h).sum() ** 2 / h.size, "dbf": np.linalg.norm(h) ** 2}
    found_db = {scheme: 10 * np.log10(power) for scheme, power in powers.items()}
    assert found_db == pytest.approx(right_db, abs=0.01)


def test_rays_that_are_traced_back_from_images_are_those_that_are_sent_off():
    scenario = FURNISHED["ceiling"][0] | {"receiver": {}}
    scene, user, sent_off = scene_of(scenario), direct.targets_of(scenario), 0
    for mirrors in waves.sequences(scene.walls, 2):
        image = waves.imaged(user, mirrors)
        coefficient, _ = rays.carried(scene, [scene.elements, image], 100e9)
        sent_off += coefficient * scene.radiated(np.arange(144), image, 100e9)
    np.testing.assert_allclose(direct.channel(scenario), sent_off, rtol=1e-6)


def test_a_slab_without_loss_conserves_power():
    slab, cosines = {"material": {"permittivity": 5}, "thickness": 0.0013}, np.linspace(0.1, 1, 7)
    r, t = reflection(slab, cosines, FREQUENCY), transmission(slab, cosines, FREQUENCY)
    np.testing.assert_allclose(np.abs(r) ** 2 + np.abs(t) ** 2, 1)


def test_true_delays_keep_a_focus_across_the_band():
    scenario = {"carrier_frequency": FREQUENCY, "array": {"elements": 16}}
    point, frequencies = np.array([[0.05, 0, 0.05]]), FREQUENCY * np.array([0.8, 1.2])
    outputs = direct.outputs_by_path(scenario, point, frequencies)
    distances = np.hypot(0.05 + WAVELENGTH / 2 * np.arange(15, -1, -1), 0.05)
    delays = (distances.max() - distances) / LIGHT
    focus = np.exp(1j * K * distances)
    sent = excitations(scenario, frequencies, focus, analog=True, delays=delays)
    in_phase = direct.power(np.abs(outputs), np.abs(sent))
    np.testing.assert_allclose(direct.power(outputs, sent), in_phase)
