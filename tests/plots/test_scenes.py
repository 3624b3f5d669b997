"""The figures of uncertain scenes, zones and codebooks hold the result's own numbers."""

import numpy as np
import pytest

from bendbeam_cli.plots.overlay import STAND_OFF
from tests.helpers import db, run, served, small
from tests.plots.looking import figure_of

SCREEN = {"type": "screen", "x": [-0.004, 0.004], "z": 0.07}
MAP = {"pixels": [30, 20]}


def drawn(scenario, *names):
    result = run(scenario)
    return result, {name: figure_of(result, name) for name in names}


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def test_power_is_drawn_against_the_key_beside_the_nominal_design():
    zone, uncertain = (
        {"x": [0.02, 0.03], "z": 0.1, "below": 9},
        {"obstacles.0.shift.x": "-2mm:2mm:3"},
    )
    result, figures = drawn(
        served(obstacles=[SCREEN], keep_out=[zone], uncertain=uncertain, field_map=MAP),
        "scenes",
        "field",
    )
    (axes,), beam = figures["scenes"].axes, result.schemes["abf"]
    assert axes.get_xlabel() == "Shift of the obstacle along $x$ (mm)"
    assert axes.lines[0].get_xdata()[[0, -1]] == pytest.approx([-2, 2])
    for label, listed in (
        ("ABF", beam.scene_power),
        ("ABF, nominal design", beam.nominal_scene_power),
    ):
        line = lines(axes)[label]
        np.testing.assert_allclose(line.get_ydata()[line.get_markevery()], db(listed))
        assert len(line.get_xdata()) == 3 + len(result.between_values)
    field = figures["field"].axes[0]
    edge, reach = lines(field)["Obstacle's range"].get_ydata(), STAND_OFF * np.ptp(field.get_ylim())
    np.testing.assert_allclose([edge.min() + reach, edge.max() - reach], [-0.006, 0.006], 1e-3)
    assert not field.collections and len(field.patches) == 1  # only the obstacle hides the field
    assert set(lines(field)["Keep-out zone"].get_ydata()) == {0.02, 0.03}


def test_a_codebook_gets_its_map_and_its_distribution():
    uncertain = {"users.0.x": "-2cm:2cm:5", "users.0.z": [0.12, 0.15]}
    result, figures = drawn(
        served(uncertain=uncertain, codebook__beams=3, field_map=MAP, solver__effort=0.05),
        "serving",
        "loss",
        "field",
    )
    beam, (marks,) = result.schemes["abf"], figures["serving"].axes[0].collections
    shown = dict(zip(map(tuple, marks.get_offsets()), marks.get_array(), strict=True))
    assert shown == dict(zip(map(tuple, result.scene_values), beam.serving, strict=True))
    curve = lines(figures["loss"].axes[0])["ABF"]
    np.testing.assert_equal(curve.get_xdata()[1:], np.sort(beam.loss))
    assert figures["field"].axes[0].get_title() == f"(a) ABF, beam {beam.shown_beam} of 3"


def test_ranges_and_bands_are_drawn_in_the_worst_scene():
    changes = {"users": [{"x": [0.01, 0.015], "z": 0.3}], "band": {"width": 5e9, "subcarriers": 2}}
    changes |= {"uncertain": {"users.0.z": [0.28, 0.33]}, "scheme": "focus_blind"}
    result, figures = drawn(small(**changes), "ranges")
    beam = result.schemes["focus_blind"]
    assert result.scene_labels[beam.worst_scene] in figures["ranges"].get_suptitle()
    own = (result.point_scenes == beam.worst_scene) & (result.point_users == 0)
    np.testing.assert_equal(figures["ranges"].axes[0].lines[0].get_ydata(), db(beam.power[own]))
