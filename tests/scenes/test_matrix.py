import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenes import memory
from tests.helpers import db, power, run, small, spherical

H = np.random.default_rng(0).standard_normal((12, 9, 2)) @ [1, 1j]
# These matrices are on no physical scale.
pytestmark = pytest.mark.filterwarnings("ignore:channel. (has a gain over 1|holds only real)")


def changed(index, value):
    channel = H.copy()
    channel[index] = value
    return channel


def test_one_column_is_focused_on():
    h = H[:, :1]
    assert bendbeam.solve(h).min_power_db == pytest.approx(db(abs(h).sum() ** 2 / len(h)))
    assert bendbeam.solve(h, "dbf").min_power_db == pytest.approx(db((abs(h) ** 2).sum()))


@pytest.mark.parametrize("kind", [int, np.uint8, np.float32, np.complex64])
def test_orthogonal_columns_share_the_power(kind):
    gains = np.array([50, 100, 200])
    channel = np.diag(gains).astype(kind)
    best = db(1 / (1 / gains**2).sum())
    digital = bendbeam.solve(channel, "dbf")
    assert best - 0.02 < digital.min_power_db <= best + 1e-9 <= digital.upper_bound_db + 2e-9
    assert bendbeam.solve(channel).min_power_db == pytest.approx(db(50**2 / 3))


def test_an_adaptive_receiver_gets_the_largest_singular_value():
    beam = bendbeam.solve(H[:, None, :3], "dbf")
    assert beam.min_power_db == pytest.approx(db(np.linalg.norm(H[:, :3], 2) ** 2), abs=1e-3)


def test_each_convention_has_its_formula():
    paper, other = bendbeam.solve(H), bendbeam.solve(H, convention="engineering")
    np.testing.assert_allclose(paper.power, power(paper.weights, H))
    np.testing.assert_allclose(other.power, abs(other.weights @ H) ** 2)
    assert other.min_power_db == pytest.approx(paper.min_power_db, abs=0.05)


def test_more_freedom_is_never_worse():
    coarse = bendbeam.solve(H, phase_bits=2)
    np.testing.assert_allclose(coarse.weights, 1j**coarse.codes / np.sqrt(12), atol=1e-15)
    np.testing.assert_allclose(coarse.power, power(coarse.weights, H))
    analog, digital = bendbeam.solve(H), bendbeam.solve(H, "dbf")
    assert coarse.min_power_db < analog.min_power_db <= digital.min_power_db
    assert coarse.quantisation_loss_db == pytest.approx(analog.min_power_db - coarse.min_power_db)


@pytest.mark.parametrize("exponent", [-99, 99])
def test_scale_moves_only_the_level(exponent):
    level = bendbeam.solve(H * 10.0**exponent).min_power_db - 20 * exponent
    assert level == pytest.approx(bendbeam.solve(H).min_power_db, abs=0.02)


def test_a_time_limit_is_warned_of():
    with pytest.warns(bendbeam.BendbeamWarning, match="time limit"):
        assert bendbeam.solve(H, time_limit=1e-9).stop_reason == "time_limit"


@pytest.mark.parametrize(
    ("channel", "options", "message"),
    [
        (changed((3, 4), np.nan), {}, r"nan at \(3, 4\)"),
        (changed((0, 8), np.inf), {}, r"inf at \(0, 8\)"),
        (changed(np.s_[:, 5], 0), {}, "column 5 is all zero"),
        (changed(np.s_[:, 5], 1e-20), {}, "column 5 is 40. dB weaker"),
        (H * 1e-200, {}, "Scale the array"),
        (H * 1e200, {}, "Scale the array"),
        (H[:, 0], {}, r"H\[:, None\]"),
        (H[None, None], {}, r"shape \(1, 1, 12, 9\)"),
        (H[:0], {}, r"shape \(0, 9\)"),
        ([[1, 2], [3]], {}, "differ in length"),
        ("H.npy", {}, "holds text"),
        (H, {"scheme": "tm"}, "Choose abf or dbf"),
        (H, {"convention": "physics"}, "paper or engineering"),
        (H, {"phase_bits": 0}, "phase_bits: must be above zero"),
        (H, {"scheme": "dbf", "phase_bits": 2}, "only to abf"),
        (H, {"effort": np.nan}, "effort: "),
        (H, {"seed": -1}, "seed: "),
        (H, {"method": "best"}, "method: "),
    ],
)
def test_refusals(channel, options, message):
    with pytest.raises(bendbeam.InputError, match=message):
        bendbeam.solve(channel, **options)


def test_a_matrix_that_will_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: memory.BASE)
    with pytest.raises(bendbeam.InputError, match="GB of memory"):
        bendbeam.solve(H)


def test_a_scenarios_channel_gives_its_optimum():
    result, channel = run(small()), bendbeam.channel(small())
    np.testing.assert_allclose(channel, spherical(result.positions, result.points), rtol=1e-8)
    expected = result.schemes["abf"].min_power_db
    assert bendbeam.solve(channel).min_power_db == pytest.approx(expected, abs=0.05)
