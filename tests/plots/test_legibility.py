"""Lengths in a fitting unit, curves that tie, the names of states, and narrow lobes."""

import re

import numpy as np
import pytest

from bendbeam_cli.plots import lengths, ripples, style, ties
from bendbeam_cli.results.lengths import KILOMETRES
from tests.helpers import run, served
from tests.plots.looking import drawn, figure_of, ticks


@pytest.mark.parametrize(
    ("metres", "words"),
    [(0, "0 m"), (0.05, "0.05 m"), (-0.002, "−2 mm"), (3e-5, "30 µm"), (2e4, "20 km")],
)
def test_a_length_has_a_unit_that_suits_it(metres, words):
    assert lengths.in_words(metres) == words


@pytest.mark.parametrize(("z", "unit", "metres"), [(30, "m", 1), (3000, "km", 1000)])
def test_a_far_user_is_not_placed_in_millimetres(z, unit, metres):
    array = {"elements": 4, "rows": 4, "placement": "centered"}
    keys = {"users": [{"x": 20, "z": z}], "cross_section_pixels": 9, "scheme": "abf"}
    result = run(served(array=array, field_map={"pixels": [12, 12]}, **keys))
    section, field = (figure_of(result, name).axes[0] for name in ("cross_section", "field"))
    assert (section.get_xlabel(), field.get_xlabel()) == (f"$x$ ({unit})", f"$z$ ({unit})")
    (user,) = drawn(section, f"User, in the plane $z$ = {z / metres:g} {unit}")
    assert user[0, 0] == pytest.approx(20 / metres)
    numbers = field.xaxis.get_major_formatter().format_ticks(places := ticks(field.xaxis))
    assert float(re.sub("[^0-9.]", "", numbers[-1])) == places[-1] / metres


def test_a_small_scene_far_from_the_origin_keeps_its_digits():
    array = {"elements": 4, "rows": 4, "pose": {"x": 1000, "z": 2000}}
    keys = {"users": [{"x": 1000.05, "z": 2000.2}], "cross_section_pixels": 3, "scheme": "abf"}
    result = run(served(array=array, field_map={"pixels": [12, 12]}, **keys))
    section, field = (figure_of(result, name).axes[0] for name in ("cross_section", "field"))
    assert drawn(section, "User, in the plane $z$ = 2000.2 m")
    assert (section.get_xlabel(), field.get_ylabel()) == ("$x$ (m)", "$x$ (m)")
    assert lengths.number(1000.025, KILOMETRES, digits=10) == "1.000025"


def test_curves_that_tie_are_named_and_each_is_visible():
    _, ((axes,),) = style.panels("", 1, 1, 2)
    x = np.arange(5.0)
    (dashed,) = axes.plot(x, 5 * x + 0.034, "--", label="B", zorder=2)
    (solid,) = axes.plot(x, 5 * x, label="A", zorder=3)
    axes.plot(x, 5 * x + 1, label="C")
    axes.plot(x, np.where(x < 3, 5 * x, np.nan), label="D, which ends early")
    assert (
        ties.reveal([axes], "dB") == "Tied at this scale: B ≈ A (within 0.04\N{NO-BREAK SPACE}dB)."
    )
    assert dashed.get_zorder() > solid.get_zorder()
    assert solid.get_linewidth() > 2 * dashed.get_linewidth()


def test_a_run_says_which_of_its_curves_tie():
    # For one user in free space, the optimum is the focus.
    result = run(served(users=[{"x": 0.01, "z": 0.2}], scheme=["abf", "focus_blind"]))
    for name in ("weights", "pattern"):
        assert "ABF ≈ Focus, blind" in footnote(figure_of(result, name))


@pytest.mark.parametrize("rows", [1, 2])
def test_the_figure_of_codes_names_the_states(rows):
    states = [{"name": "OFF", "phase": "0 deg"}, {"name": "On", "phase": "160 deg"}]
    array = {"elements": 4, "rows": rows, "states": states}
    result = run(served(array=array, users=[{"x": 0, "z": 1}], scheme="abf"))
    scale = figure_of(result, "codes").axes[-1]
    assert [(one.get_position()[1], one.get_text()) for one in scale.get_yticklabels()] == [
        (0, "OFF"),
        (1, "On"),
    ]


def test_only_lobes_too_narrow_to_print_give_way_to_their_peaks():
    _, ((axes,),) = style.panels("", 1, 1, 2)
    x = np.linspace(0, 1, 4001)
    assert ripples.along_the_crests(axes, x, np.cos(2 * np.pi * 10 * x)).all()
    fast = np.cos(2 * np.pi * 200 * x)
    assert fast[ripples.along_the_crests(axes, x, fast)][20:-20] == pytest.approx(1)


def footnote(figure):
    return " ".join(figure.legends[0].get_title().get_text().split())
