"""Foci on the obstacles' edges, and an Airy beam that is only a focus."""

from dataclasses import replace

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.channel.edges import stepping_stones
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.geometry.surfaces import Surface
from tests.helpers import ROOT, channel_past, db, power, run, served, spherical, unconfirmed

SCREEN = {"type": "screen", "x": [-0.012, 0.014], "z": 0.07}
SHADOW = {"obstacles": [SCREEN], "propagation": "wave"}
TARGET = np.array([0, 0.2, 2.0])


def edges_of(obstacle):
    aperture = Aperture(np.array([[-0.01, 0, 0], [0.01, 0, 0]]))
    return stepping_stones(channel_past(aperture, 0.002, [obstacle]), TARGET)


def test_an_endless_screen_has_a_point_on_each_edge_that_it_has():
    both = edges_of(Box((-0.1, 0.3), (1, 1)))
    np.testing.assert_allclose(both, [[-0.1, 0.1, 1], [0.3, 0.1, 1]])
    np.testing.assert_allclose(edges_of(Box((-0.1, np.inf), (1, 1))), both[:1])
    assert not len(edges_of(Box((-0.1, 0.3), (3, 3))))


def test_a_circle_is_grazed_on_both_sides():
    x, _, z = edges_of(Pipe(0, 1, 0.2)).T
    np.testing.assert_allclose(np.hypot(x, z - 1), 0.2)
    assert x.min() < -0.19
    assert x.max() > 0.19


def test_a_screen_has_points_on_its_rim_and_none_on_an_open_side():
    points = edges_of(Face.at_depth(1.0, Rectangle((-0.1, 0.3), (-np.inf, 0.25)), Surface()))
    x, y, _ = points.T
    assert (np.isclose(x, -0.1) | np.isclose(x, 0.3) | np.isclose(y, 0.25)).all()
    assert np.abs(points).max() <= 1
    for least_detour in ([-0.1, 0.1, 1], [0.3, 0.1, 1], [0, 0.25, 1]):
        assert np.linalg.norm(points - least_detour, axis=1).min() < 1e-6


@pytest.mark.parametrize(
    ("name", "within_db"), [("person_screen", 0.2), ("bracket", 1.2), ("moving_blocker", 0.25)]
)
def test_foci_on_the_edges_come_close_to_the_optimum(name, within_db):
    keys = {"scheme": "abf,focus_sum", "field_map": False}
    beams = run(bendbeam.load_scenario(ROOT / "configs" / f"{name}.yaml", keys)).schemes
    assert -1e-6 < beams["abf"].min_power_db - beams["focus_sum"].min_power_db < within_db
    assert len(beams["focus_sum"].foci) <= 16


def test_each_stored_sum_delivers_its_stored_power(cli):
    scenario = served(**SHADOW, scheme="focus_sum")
    result, start = run(scenario), 0
    beam, channel = result.schemes["focus_sum"], bendbeam.channel(scenario)
    assert beam.foci_counts[:2].tolist() == [1, 2]
    for count, level in zip(beam.foci_counts, beam.foci_power_db, strict=True):
        own = slice(start, start + count)
        foci = np.exp(1j * np.angle(spherical(result.positions, beam.foci_places[own])))
        weights = np.exp(1j * np.angle(foci @ beam.foci_coefficients[own])) / 48**0.5
        assert db(power(weights, channel).min()) == pytest.approx(level, abs=1e-6)
        start += count
    np.testing.assert_allclose(weights, beam.weights, atol=1e-8)
    bendbeam.save(result, "foci.h5")
    shown = cli("show", "foci.h5").out
    assert all(f"{value:.3f}" in shown for value in [*beam.foci_power_db, *beam.foci[:, 2]])


@pytest.mark.parametrize("field", ["foci", "foci_places", "foci_coefficients", "foci_power_db"])
def test_a_forged_first_entry_is_refuted(field):
    result = run(served(**SHADOW, scheme="focus_sum"))
    beam = result.schemes["focus_sum"]
    assert not unconfirmed(result)
    forged = getattr(beam, field).copy()
    forged[0] *= 0.7
    assert unconfirmed(replace(result, schemes={"focus_sum": replace(beam, **{field: forged})}))


def test_several_users_lose_nothing_by_the_edges(monkeypatch):
    users = [{"x": 0.005, "z": 0.15}, {"x": -0.05, "z": 0.15}]
    scenario = served(**SHADOW, users=users, scheme="focus_sum")
    with_edges = run(scenario).schemes["focus_sum"]
    monkeypatch.setattr("bendbeam_cli.schemes.summed.stepping_stones", lambda *_: np.empty((0, 3)))
    without = run(scenario).schemes["focus_sum"]
    assert len(without.foci) == 2
    assert with_edges.min_power_db > without.min_power_db


def test_two_edges_that_help_only_together_are_found():
    """Adding one focus at a time stalls 0.4 dB short of the optimum here."""
    keys = {"scheme": "abf,focus_sum", "field_map": False, "solver.seed": 3}
    beams = run(bendbeam.load_scenario(ROOT / "configs" / "users.yaml", keys)).schemes
    assert beams["abf"].min_power_db - beams["focus_sum"].min_power_db < 0.25


def test_it_is_a_default_for_a_user_among_obstacles():
    link = {"tx_power": "0 dBm", "bandwidth": "1 GHz"}
    assert "focus_sum" in served(**SHADOW, scheme=None).scheme
    assert "focus_sum" not in served(scheme=None).scheme
    assert "focus_sum" not in served(**SHADOW, scheme=None, codebook={"beams": 2}).scheme
    assert "focus_sum" not in served(**SHADOW, scheme=None, streams="min_sinr", link=link).scheme


def test_an_airy_beam_in_the_open_is_said_to_be_a_focus(cli):
    result = run(served(scheme="airy_tuned,focus_blind"))
    airy, focus = result.schemes.values()
    assert airy.airy_focus_rms < 0.01
    assert airy.airy_focus_db == pytest.approx(focus.min_power_db, abs=1e-3)
    assert not result.warnings
    bendbeam.save(result, "open.h5")
    assert "airy_tuned is in effect a plain focus" in cli("show", "open.h5").out


def test_an_airy_beam_along_a_steep_path_is_not(cli):
    keys = {"trajectory.beta": 0.002, "scheme": "airy_tuned", "field_map": False}
    result = run(bendbeam.load_scenario(None, keys))
    beam = result.schemes["airy_tuned"]
    # A narrow beam's focus has a quadratic phase, so the rest of the cubic is what remains.
    u = result.positions[:, 0] - result.positions[:, 0].mean()
    cubic = (2 * np.pi * beam.airy_b * u) ** 3 / 3
    rest = cubic - np.polyval(np.polyfit(u, cubic, 2), u)
    assert beam.airy_focus_rms == pytest.approx(rest.std(), rel=0.01)
    bendbeam.save(result, "steep.h5")
    assert "plain focus" not in cli("show", "steep.h5").out
