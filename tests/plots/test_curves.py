"""Power along a path, SNR and tolerances hold the result's own numbers."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from bendbeam_cli.plots import ripples
from bendbeam_cli.plots.figures import plan
from tests.helpers import db, evaluate, run, served, small
from tests.plots.looking import drawn, figure_of, legend, stored

X = np.linspace(0, 1, 20_001)
# In dBm: 290 K over 10 GHz.
NOISE = db(1.380649e-23 * 290 * 1e10) + 30


@pytest.fixture(scope="module")
def whole():
    """A path past two obstacles, with a band, a link and tolerances."""
    return stored("format1_run")


def plotted(level):
    axes = Figure(figsize=(3.5, 2)).subplots()
    seen = ripples.plot(axes, X, level, {"color": "red"})
    return seen, axes.lines[0].get_xydata(), [band.get_xy() for band in axes.patches]


def test_fast_ripples_become_their_envelope_and_slow_ones_stay():
    level = 3 * np.sin(2 * np.pi * np.where(X < 0.5, 500, 10) * X)
    level[5030] = -20
    seen, line, (band,) = plotted(level)
    fast = line[(line[:, 0] > 0.002) & (line[:, 0] < 0.499)]
    assert seen and len(fast) < 70 and fast[:, 1].max() == pytest.approx(-3)
    assert [X[5030], -20] in fast.tolist()
    assert band[:, 1].max() == pytest.approx(3) and band[:, 0].max() < 0.5
    np.testing.assert_equal(line[line[:, 0] >= 0.5, 1], level[X >= 0.5])


@pytest.mark.parametrize(
    "level", [np.zeros(len(X)), np.where(abs(X - 0.5) < 0.001, -np.inf, X), X - np.inf]
)
def test_a_curve_without_ripples_is_left_whole(level):
    seen, line, bands = plotted(level)
    assert not seen and not bands
    np.testing.assert_equal(line[:, 1], level)


def test_the_power_curve_shows_the_holes_and_explains_its_envelope():
    result = run(small(trajectory__samples=4, scheme="dbf", field_map=False))
    (line,), beam = drawn(figure_of(result, "power").axes[0], "DBF"), result.schemes["dbf"]
    assert line[:, 1].min() == beam.path_min_power_db < beam.min_power_db - 1
    path = np.outer(np.linspace(0.1, 0.384, len(X)), [0, 0, 1])
    beam = replace(beam, path_power=1e-5 * (2 + np.sin(3000 * X)))
    figure = figure_of(replace(result, path_points=path, schemes={"dbf": beam}), "power")
    assert legend(figure) == ["DBF", "Bound for DBF", "Envelope of fast ripples"]


def test_obstacles_bounds_and_the_reference_are_marked(whole):
    (axes,) = figure_of(whole, "power").axes
    (span,), (screen,) = axes.patches, drawn(axes, "Beside a screen")
    assert (span.get_x(), span.get_width()) == pytest.approx((0.038, 0.004))
    assert set(screen[:, 0]) == {0.07}
    for name in ("abf", "dbf"):
        (bound,) = drawn(axes, f"Bound for {name.upper()}")
        assert set(bound[:, 1]) == {whole.schemes[name].upper_bound_db}
        assert axes.get_ylim()[0] < bound[0, 1] < axes.get_ylim()[1]
    assert "dB rel. transmit power" in axes.get_ylabel()
    assert axes.get_title() == "At the weakest frequency"


def test_equal_bounds_share_a_line(whole):
    figure = figure_of(replace(whole, schemes=dict.fromkeys("ab", whole.schemes["abf"])), "power")
    assert legend(figure) == [
        "a",
        "b",
        "Bound for a and b",
        "Beside an obstacle",
        "Beside a screen",
    ]


def test_the_snr_along_the_path_is_the_budgets(whole):
    figure, beam = figure_of(whole, "snr"), whole.schemes["dbf"]
    (axes,), (snr,) = figure.axes, drawn(figure.axes[0], "DBF")
    assert snr[:, 1] == pytest.approx(db(beam.path_power) - NOISE)  # of 0 dBm
    assert (snr[:, 1].min(), snr[-1, 1]) == pytest.approx((beam.weakest_snr_db, beam.user_snr_db))
    assert drawn(axes, "Bound for DBF")[0][0, 1] == pytest.approx(beam.upper_bound_db - NOISE)
    figure.draw_without_rendering()
    assert axes.child_axes[0].get_ylim() == pytest.approx(np.add(axes.get_ylim(), NOISE))


def test_a_user_has_its_snr_and_a_dark_one_has_a_reason():
    link = {"tx_power": "10 dBm", "bandwidth": "10 GHz", "rx_gain": 5}
    result = evaluate(served(link=link), {"flat": np.ones(48)}, bound=False)
    (axes,), beam = figure_of(result, "snr").axes, result.schemes["flat"]
    mark, limit = (line.get_xdata()[0] for line in axes.lines)
    assert (mark, limit) == pytest.approx((beam.user_snr_db, result.user_limit_db + 15 - NOISE))
    assert axes.get_xlabel() == "SNR (dB)"
    dark, notices = replace(beam, user_power_db=-np.inf), []
    assert "snr" not in plan(replace(result, schemes={"flat": dark}), notice=notices.append)
    assert "No snr figure: a user gets no power from any scheme." in notices


def test_tolerances_have_their_distribution(whole):
    (axes,), beam = figure_of(whole, "tolerances").axes, whole.schemes["abf"]
    (curve,) = drawn(axes, "ABF")
    np.testing.assert_equal(curve[1:, 0], np.sort(db(beam.tolerance_power)))
    assert curve[:, 1].tolist() == list(range(0, 101, 10))
    assert drawn(axes, "_faultless")[0].tolist() == [[beam.min_power_db, 100]]


def test_a_long_distribution_keeps_its_ends_and_its_median(whole):
    beam = replace(whole.schemes["abf"], tolerance_power=np.linspace(1, 3, 100_001))
    (curve,) = drawn(figure_of(replace(whole, schemes={"abf": beam}), "tolerances").axes[0], "ABF")
    assert len(curve) == 2001
    assert curve[[0, 1000, -1], 0] == pytest.approx(db([1, 2, 3]), abs=1e-4)
