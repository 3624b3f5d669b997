"""Properties of the solver, on seeded random channels."""

import itertools

import numpy as np
import pytest

from bendbeam_cli import solver
from bendbeam_cli.solver import Columns, Digital, Options, PhaseBits, PhaseOnly, Stop, search
from bendbeam_cli.solver.problem import Problem, compress
from bendbeam_cli.solver.quantise import codes_of, on_grid
from bendbeam_cli.solver.softmin import Penalty, ascend, objective
from tests.helpers import db, power, run, small, spherical

kinds = pytest.mark.parametrize("analog", [True, False], ids=["abf", "dbf"])
methods = pytest.mark.parametrize("method", ["auto", "sca"])
seeds = pytest.mark.parametrize("seed", range(3))


def solve(channel, analog, options, group=1):
    return solver.solve(Columns(channel, group), PhaseOnly() if analog else Digital(), options)


def quantise(channel, weights, bits, options):
    return PhaseBits(bits).refined(Columns(channel), weights, options)


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.fixture
def steep():
    result = run(small(scheme="tm"))
    return spherical(result.positions, result.points)


def assert_sound(found, channel, analog):
    if analog:
        assert np.abs(found.weights) == pytest.approx(len(channel) ** -0.5, rel=1e-12)
    assert np.linalg.norm(found.weights) == pytest.approx(1, rel=1e-12)
    assert found.power == pytest.approx(power(found.weights, channel).min(), rel=1e-9, abs=0)
    assert found.power <= found.bound


@kinds
@methods
@seeds
def test_feasible_and_below_the_bound(analog, method, seed):
    channel = gaussian(seed, 12, 20) * np.geomspace(1e-6, 1e-4, 20)
    assert_sound(solve(channel, analog, Options(method)), channel, analog)


@kinds
@pytest.mark.parametrize(
    ("change", "gain"),
    [
        (lambda h: h * 1e-9, -180),
        (lambda h: h * 1e7, 140),
        (lambda h: h * np.exp(1j * np.arange(h.shape[1]) ** 2), 0),
        (lambda h: h[::-1], 0),
        (lambda h: np.repeat(h, 3, axis=1), 0),
    ],
    ids=["scaled down", "scaled up", "column phases", "mirrored", "duplicate samples"],
)
def test_invariance(steep, analog, change, gain):
    before, after = (solve(h, analog, Options()) for h in (steep, change(steep)))
    assert db(after.power / before.power) == pytest.approx(gain, abs=0.005)
    assert db(after.bound / before.bound) == pytest.approx(gain, abs=0.02)


def test_mirroring_the_scene_changes_nothing():
    def levels(side, placement):
        circle = {"type": "circle", "x": side * 0.03, "z": 0.15, "radius": 0.008}
        changes = {"trajectory__beta": side * 0.5, "array__placement": placement}
        return [b.min_power_db for b in run(small(obstacles=[circle], **changes)).schemes.values()]

    assert levels(1, "negative_x") == pytest.approx(levels(-1, "positive_x"), abs=0.01)


@kinds
@methods
def test_one_sample_is_focused_on(analog, method):
    h = gaussian(0, 9, 1)
    expected = np.abs(h).sum() ** 2 / 9 if analog else np.linalg.norm(h) ** 2
    found = solve(h, analog, Options(method))
    assert [found.power, found.bound] == pytest.approx([expected] * 2, rel=1e-4)


@kinds
@methods
def test_one_element_has_no_choice(analog, method):
    h = gaussian(0, 1, 9)
    found = solve(h, analog, Options(method))
    assert [found.power, found.bound] == pytest.approx([np.abs(h).min() ** 2] * 2)


@methods
def test_orthogonal_samples_share_the_power(method):
    gains = np.array([1.0, 2, 5])
    found = solve(np.diag(np.sqrt(gains)) + 0j, False, Options(method))
    assert db(found.power * (1 / gains).sum()) == pytest.approx(0, abs=0.02)


@kinds
@methods
def test_elements_blocked_from_everything(steep, analog, method):
    padded = np.vstack([steep, np.zeros_like(steep)])
    found, alone = (solve(h, analog, Options(method)) for h in (padded, steep))
    assert_sound(found, padded, analog)
    # Equal moduli waste half the power on them; free weights waste none.
    assert db(found.bound / alone.bound) == pytest.approx(db(0.5) * analog, abs=0.02)
    assert db(found.power / alone.power) == pytest.approx(db(0.5) * analog, abs=0.02)


@seeds
def test_exhaustive_search_on_three_phases(seed):
    channel = gaussian(seed, 3, 7)
    phasors = np.exp(2j * np.pi * np.arange(400) / 400)
    beams = np.array(list(itertools.product([1], phasors, phasors))) / np.sqrt(3)
    best, found = power(beams, channel).min(axis=1).max(), solve(channel, True, Options())
    assert -0.002 < db(found.power / best) < 0.1
    assert best <= found.bound


@seeds
def test_exhaustive_search_on_two_weights(seed):
    channel = gaussian(seed, 2, 7)
    tilt, turn = (a.ravel() for a in np.mgrid[0 : np.pi / 2 : 300j, 0 : 2 * np.pi : 600j])
    beams = np.column_stack([np.cos(tilt), np.sin(tilt) * np.exp(1j * turn)])
    best, found = power(beams, channel).min(axis=1).max(), solve(channel, False, Options())
    assert -0.002 < db(found.power / best) < 0.1
    assert best <= found.bound


@kinds
@pytest.mark.parametrize("rho", [None, 0.7])
def test_gradient_against_differences(analog, rho):
    problem = Problem(Columns(gaussian(0, 6, 9)), PhaseOnly() if analog else Digital())
    penalty = rho and Penalty(gaussian(1, 6), rho)
    evaluate = objective(problem, 0.2, np.log(np.arange(1, 10) / 45), penalty)
    point, step = problem.hardware.normalise(gaussian(2, 2, 3, 6)), 1e-6 * gaussian(3, 2, 3, 6)
    ahead, behind = (
        evaluate(problem.hardware.normalise(point + side * step))[0] for side in (1, -1)
    )
    slope = (evaluate(point)[1].conj() * step).real.sum(axis=(1, 2))
    assert (ahead - behind) / 2 == pytest.approx(slope, rel=1e-6)


def test_compression_finds_the_rank():
    channel = gaussian(0, 300, 20) @ gaussian(1, 20, 200)
    basis, coordinates = compress(channel)
    assert basis.shape == (300, 20)
    assert np.abs(basis @ coordinates - channel).max() < 1e-9


@kinds
@methods
def test_a_time_limit_keeps_the_bound_valid(steep, analog, method):
    hurried = solve(steep, analog, Options(method, deadline=0))
    assert hurried.stop is Stop.TIME_LIMIT
    assert_sound(hurried, steep, analog)
    assert hurried.bound >= solve(steep, analog, Options()).power


def test_an_iteration_cap_is_reported(steep):
    found = solve(steep, True, Options("sca", max_iterations=1))
    assert (found.stop, len(found.history)) == (Stop.ITERATION_LIMIT, 2)
    assert_sound(found, steep, True)


def test_a_closed_gap_ends_the_search(steep):
    said = []
    found = solve(steep, False, Options(report=said.append))
    assert found.stop is Stop.GAP_CLOSED and db(found.bound / found.power) < 0.003
    assert not any("round 2" in text for text in said)


@methods
def test_a_seed_repeats_the_result(method):
    channel = gaussian(0, 24, 40)
    first, again, other = (solve(channel, True, Options(method, seed=s)).weights for s in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


def test_effort_lengthens_the_search(steep, monkeypatch):
    def starts(effort):
        counts = []

        def counted(problem, state, *rest):
            counts.append(len(state.factors))
            return ascend(problem, state, *rest)

        monkeypatch.setattr(search, "ascend", counted)
        solve(steep, True, Options(effort=effort))
        return sum(counts)

    assert starts(0.01) < starts(1) < starts(3)


@seeds
@pytest.mark.parametrize(("bits", "size"), [(1, 10), (2, 6)])
def test_the_discrete_search_finds_the_best_of_all_codes(seed, bits, size):
    channel = gaussian(seed, size, 5)
    found = quantise(channel, solve(channel, True, Options()).weights, bits, Options())
    every = np.array(
        list(itertools.product(np.exp(2j * np.pi * np.arange(2**bits) / 2**bits), repeat=size))
    )
    best = power(every, channel).min(axis=1).max() / size
    assert power(found, channel).min() == pytest.approx(best)


@pytest.mark.parametrize("bits", [1, 3, 8])
def test_no_common_phase_rounds_better(steep, bits):
    weights = solve(steep, True, Options()).weights
    shifts = np.exp(2j * np.pi * np.linspace(0, 1, 500) / 2**bits)
    plain = max(power(on_grid(codes_of(weights * s, bits), bits), steep).min() for s in shifts)
    rounded = power(PhaseBits(bits).rounded(Columns(steep), weights), steep).min()
    searched = power(quantise(steep, weights, bits, Options()), steep).min()
    assert plain * (1 - 1e-9) <= rounded <= searched * (1 + 1e-9)
