"""Curves stay distinct, and legends whole, for any beams."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from bendbeam_cli.plots.figures import plan
from bendbeam_cli.plots.line_styles import DASHES, USUAL, LineStyles
from bendbeam_cli.schemes.catalogue import SCHEMES
from tests.plots.looking import figure_of, laid_out, legend, stored


def lines(names):
    styles = LineStyles.of(names, {}, (), SCHEMES)
    return {name: styles.line(name) for name in names}


def with_beams(names):
    result = stored("format1_run")
    return replace(result, name="", schemes=dict.fromkeys(names, result.schemes["focus"]))


def test_the_usual_schemes_differ_in_grey():
    styles = [USUAL[name] for name in ("abf", "dbf", "airy_tuned", "focus_blind", "bessel")]
    colours, dashes, markers = zip(*styles, strict=True)
    greys = np.array([to_rgb(colour) for colour in colours]) @ [0.299, 0.587, 0.114]
    assert np.diff(np.sort(greys)).min() > 0.05
    assert len(set(dashes)) == len(set(markers)) == 5


def test_a_few_curves_share_neither_colour_nor_dashes():
    names = [*SCHEMES, "mine", "yours"]
    runs = (names[first : first + len(DASHES)] for first in range(len(names)))
    for some in [*itertools.combinations(names, 2), *runs]:
        styles = lines(some).values()
        assert len({look["color"] for look in styles}) == len(some)
        assert len({look["linestyle"] for look in styles}) == len(some)


@pytest.mark.parametrize("count", [len(DASHES) + 1, 100])
def test_more_curves_differ_in_their_markers_whatever_the_order(count):
    names = [*SCHEMES, *map(str, range(count))][:count]
    styles = lines(names)
    assert len({look["marker"] for look in styles.values()} - {""}) == count
    assert lines(names[::-1]) == styles


def test_fifty_beams_leave_the_axes_their_size():
    names = ["_mine", "$1 and $2", *(f"beam {number}" for number in range(48))]
    few, many = (figure_of(with_beams(some), "power") for some in (names[:2], names))
    assert legend(many)[:50] == ["_mine", r"\$1 and \$2", *names[2:]]
    assert (laid_out(many) > 0.95 * laid_out(few)).all()
    assert many.legends[0].get_window_extent().width <= many.bbox.width


def test_panels_are_for_the_first_beams_and_say_so():
    notices = []
    figure = plan(with_beams(map(str, range(13))), notice=notices.append)["band"]()
    assert [axes.get_title()[4:] for axes in figure.axes if axes.images] == list(
        map(str, range(12))
    )
    assert figure.get_suptitle() == "The first 12 of 13 beams"
    assert notices == ["Panels show the first 12 of 13 beams; --scheme chooses."]


def test_weights_named_as_a_schemes_label_keep_their_own_entry():
    assert [look["label"] for look in lines(["abf", "ABF"]).values()] == ["abf", "ABF"]
