"""What a reader of a paper needs from the panels: letters, true shapes, and marks explained."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import run, served, small, write
from tests.plots.looking import drawn, figure_of, images, legend, stored

NOTE = "Axes not to the same scale"
MAP = {"pixels": [30, 20]}


def titles(figure):
    return [axes.get_title() for axes in figure.axes]


def test_several_panels_get_letters_but_a_colour_bar_or_a_single_panel_does_not():
    result = run(small())
    figures = bendbeam.figures(result)
    assert titles(figures["field"]) == ["(a) ABF", "(b) DBF", "(c) Tangent", ""]
    assert titles(figures["weights"]) == ["(a)", "(b)"]
    assert titles(figures["power"]) == [""]
    assert titles(bendbeam.figures(result, letters=False)["field"])[0] == "ABF"


@pytest.mark.parametrize("depth", [0.15, 3])
def test_a_map_is_to_scale_or_says_that_it_is_not(depth):
    result = run(served(users=[{"x": 0, "z": depth}], field_map=MAP))
    assert NOTE in legend(figure_of(result, "field"))
    figure = bendbeam.figures(result, equal_axes=True)["field"]
    figure.draw_without_rendering()
    axes = figure.axes[0]
    ((along_z, along_x),) = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)
    assert along_z == pytest.approx(along_x) and NOTE not in legend(figure)
    assert (axes.get_position().width > 0.6) == (depth == 3)


def test_the_flags_reach_the_panels(cli):
    bendbeam.save(run(small()), "r.h5")
    flags = "--no-letters", "--equal-axes", "--label=z=Range", "--format=svg"
    cli("plot", "r.h5", *flags, "--style", write("my.mplstyle", "svg.fonttype: none"))
    text = Path("r_field.svg").read_text(encoding="utf-8")
    assert ">ABF<" in text and ">Range (m)<" in text and NOTE not in text


def test_relabelled_axes_keep_their_units_in_every_figure():
    labels = {"x": "Across", "y": "Up", "z": "Range"}
    figures = bendbeam.figures(stored("format1_run"), labels=labels)
    every = [axes for figure in figures.values() for axes in figure.axes]
    texts = {text for axes in every for text in (axes.get_xlabel(), axes.get_ylabel())}
    assert {"Across (m)", "Across (mm)", "Up (mm)", "Range (m)"} <= texts
    assert not [text for text in texts if any(f"${axis}$" in text for axis in "xyz")]


def test_a_sparse_array_is_not_joined_across_its_gaps():
    points = [{"x": place / 2000} for place in (*range(10), 15, *range(20, 30))]
    result = run(served(array={"points": points}, scheme="abf", field_map=MAP))
    for axes in figure_of(result, "weights").axes:
        x = drawn(axes, "ABF")[0][:, 0]
        assert np.flatnonzero(np.isnan(x)).tolist() == [10, 12] and x[11] == pytest.approx(7.5)
        assert axes.lines[0].get_marker() == "o"
    assert len(drawn(figure_of(result, "field").axes[0], "Array")[0]) == len(points)
    delayed = {"abf": replace(result.schemes["abf"], delays=np.arange(3) * 1e-12)}
    (axes,) = figure_of(replace(result, schemes=delayed), "delays").axes
    assert not axes.collections and len(axes.lines[0].get_xdata()) == len(points)


def test_the_users_figure_says_who_breaks_a_zone_and_that_the_scene_is_the_worst():
    zones, uncertain = [{"x": 0.0025, "z": 0.075, "below": 20}], {"users.0.z": [0.15, 0.151]}
    result = run(served(keep_out=zones, uncertain=uncertain, scheme="dbf,focus_blind"))
    (axes,) = figure_of(result, "users").axes
    names = [text.get_text() for text in axes.get_yticklabels()]
    assert names == ["DBF", "Focus, blind*"] and "* Breaks a keep-out zone" in legend(axes.figure)
    assert axes.get_title().endswith("In the worst scene")
    assert "Markers are at listed scenes" in legend(figure_of(result, "scenes"))


def test_a_tie_is_not_stretched_into_a_difference():
    (axes,) = figure_of(run(served()), "users").axes
    assert np.ptp(axes.get_xlim()) == pytest.approx(1)


def test_the_map_of_several_streams_says_that_it_is_their_sum():
    result = run(bendbeam.load_scenario("configs/streams.yaml", {"scheme": "zf", "field_map": MAP}))
    assert "Sum of all streams" in legend(figure_of(result, "field"))
    each = figure_of(result, "streams", labels={"z": "Range"})
    assert "Sum of all streams" not in legend(each) and each.axes[0].get_xlabel() == "Range (m)"


def test_each_state_has_one_colour():
    result = run(served(array={"elements": 3, "rows": 2}, scheme="abf"))
    coded = {"abf": replace(result.schemes["abf"], codes=np.arange(6) % 3)}
    (image,) = images(figure_of(replace(result, schemes=coded), "codes"))
    assert (image.get_cmap().N, image.get_clim()) == (3, (-0.5, 2.5))


def test_four_columns_of_a_sweeps_maps_keep_their_titles_apart(cli):
    schemes = "--set=scheme=tm,tm_exact,focus_blind,focus"
    cli("sweep", write(), "--beta=0.4001,0.5001", schemes, "-j1")
    figure = figure_of(bendbeam.load_result("results/sweep.h5"), "field")
    figure.draw_without_rendering()
    boxes = [axes.title.get_window_extent() for axes in figure.axes[:4]]
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_the_ticks_along_a_path_do_not_change_with_the_layout():
    (axes,) = figure_of(run(small(field_map=False)), "power").axes
    before = axes.get_xticks().tolist()
    axes.set_position((0, 0, 0.2, 1))
    assert axes.get_xticks().tolist() == before
