"""A sweep's figures."""

from dataclasses import replace

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.plots.figures import plan
from bendbeam_cli.plots.labels import key_name, numbers
from bendbeam_cli.results.sweep import SHOWN
from tests.helpers import write
from tests.plots.looking import drawn, figure_of, images, legend, stored, ticks


@pytest.fixture(scope="module")
def sweep():
    """Over three values of β, of which the second failed."""
    return stored("format1_sweep")


def with_betas(sweep, values):
    summary = sweep.summary.copy()
    summary["trajectory.beta"] = np.array(values)[summary["point"]]
    return replace(sweep, summary=summary)


def test_the_metric_has_its_bound_and_a_gap_where_a_point_failed(sweep):
    figure, beam = figure_of(sweep, "metric"), sweep.points[0].schemes["abf"]
    assert legend(figure) == ["ABF", "Focus", "Bound for ABF"]
    (abf,), (bound,) = (drawn(figure.axes[0], label) for label in ("ABF", "Bound for ABF"))
    assert abf[0, 1] == beam.min_power_db and np.isnan(abf[1, 1])
    assert bound[0, 1] == beam.upper_bound_db


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0.0005, 0.0008, 0.001], ["0.0005", "0.0008", "0.001"]),
        ([1, 10, 100], ["1", "10", "100"]),
        ([1, 1.001, 2], ["1", "", "2"]),
    ],
)
def test_few_values_each_have_a_tick(sweep, values, labels):
    (axes,) = figure_of(with_betas(sweep, values), "metric").axes
    assert ticks(axes.xaxis) == values
    assert [text.get_text() for text in axes.get_xticklabels()] == labels


def test_the_rows_of_maps_share_their_range_and_mark_what_they_lack(sweep):
    first, failed, last = sweep.points
    points = [replace(first, field_x=np.linspace(-0.02, 0.02, len(first.field_x))), failed]
    points.append(replace(last, field_x=np.linspace(-0.02, 0.04, len(last.field_x))))
    notices = []
    figure = plan(replace(sweep, points=points), notice=notices.append)["field"]()
    panels = [image.axes for image in images(figure)]
    assert [axes.get_ylim() for axes in panels] == [(-0.02, 0.04)] * 4
    hatched = [any("Not computed" in p.get_label() for p in axes.patches) for axes in panels]
    assert hatched == [True, True, False, False]
    assert "Not computed: outside this row's map" in legend(figure)
    assert "--set 'field_map.x=[-0.02,0.04]'" in notices[-1]
    points[2] = replace(last, field_x=np.linspace(-1, 1, len(last.field_x)))
    figure = figure_of(replace(sweep, points=points), "field", schemes=["abf"])
    assert [image.axes.get_ylim() for image in images(figure)] == [(-0.02, 0.02), (-1, 1)]


def test_two_parameters_give_a_heat_map_and_no_illegible_grid(cli):
    flags = "--beta=0.1,0.3", "--vary=array.elements=32:56:4", "--set=scheme=tm", "-j1"
    cli("sweep", write(), *flags, "--set=field_map=false")
    sweep = bendbeam.load_result("results/sweep.h5")
    figures = bendbeam.figures(sweep, "user_power_db")
    assert list(figures) == ["metric", "heatmap"]
    (image,), power = images(figures["heatmap"]), sweep.points[6].schemes["tm"].user_power_db
    assert image.get_array()[1, 2] == power
    written = {text.get_position(): text.get_text() for text in image.axes.texts}
    assert written[2, 1] == f"−{-power:.1f}"
    assert "Choose from min_power_db" in cli("plot", "results/sweep.h5", "--metric=x", status=2).err


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("users.2.z.1", "Upper edge $z$ of user 2"),
        ("obstacles.0.x", "Position $x$ of the first obstacle"),
        ("obstacles.1.shift.z", "Shift of the second obstacle along $z$"),
        ("obstacles.11.material.permittivity", "Permittivity of obstacle no. 12"),
        ("keep_out.0.below", "Suppression of the first keep-out zone"),
        ("trajectory.points.2.x", "Position $x$ of the third waypoint"),
        ("receiver.elements", "Receiver elements"),
    ],
)
def test_keys_have_words(key, words):
    assert key_name(key) == words


def test_metrics_have_words_and_close_values_enough_digits():
    assert {"lead_db", "airy_b", "airy_f", "airy_theta", "cone_angle"} <= {
        key for key in SHOWN if SHOWN[key]["label"]
    }
    assert numbers([300.01, 300.02, -1 / 3]) == ["300.01", "300.02", "−0.33333"]
    assert numbers([16384, 1e-5]) == ["16384", "1e−05"]
