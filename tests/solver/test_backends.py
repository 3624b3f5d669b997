"""Our low-rank back end against the paper's programs in cvxpy."""

import warnings

import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import InputError
from bendbeam_cli.solver import conic
from tests.helpers import db, paper, run, small

# Small enough for Clarabel, and hard enough that ABF's relaxation is not of rank one.
TINY = {
    "array": {"elements": 16, "placement": "positive_x"},
    "trajectory": {"type": "parabola", "beta": 60, "z_end": 0.024, "samples": 12},
}


@pytest.mark.parametrize("backend", ["clarabel", "scs"])
@pytest.mark.parametrize("method", ["sca", "auto"])
def test_the_back_ends_agree(backend, method):
    ours, theirs = (
        run(small(**TINY, scheme="abf,dbf", solver={"method": method, "backend": name})).schemes
        for name in ("lowrank", backend)
    )
    assert theirs["abf"].history[0, 1] > 0.01
    for name, beam in theirs.items():
        assert db(beam.history[0, 0] / ours[name].history[0, 0]) == pytest.approx(0, abs=0.01)
        assert beam.upper_bound_db == pytest.approx(db(beam.history[0, 0]), abs=0.002)
        assert beam.upper_bound_db == pytest.approx(ours[name].upper_bound_db, abs=0.01)
        assert beam.min_power_db == pytest.approx(ours[name].min_power_db, abs=0.02)
        assert method == "auto" or beam.history[-1, 1] < 1e-6


def test_gains_near_1e_minus_11_do_not_fool_the_conic_solvers():
    far = {"array__elements": 8, "trajectory__z_end": 100, "trajectory__samples": 5}
    ours, theirs = (
        run(paper(**far, scheme="abf", solver={"method": "sca", "backend": name})).schemes["abf"]
        for name in ("lowrank", "clarabel")
    )
    assert theirs.min_power_db == pytest.approx(ours.min_power_db, abs=0.005)
    assert theirs.min_power_db < -110


@pytest.mark.parametrize(("backend", "elements"), [("clarabel", 400), ("scs", 20_000)])
def test_a_size_that_will_not_fit_is_refused(backend, elements):
    with pytest.raises(InputError, match=rf"solver.backend: with {elements:,} .* GB.*lowrank"):
        run(paper(solver__backend=backend, array__elements=elements))


def test_a_warning_of_the_caller_is_not_lost_during_a_solve(monkeypatch):
    solve_in_a_thread = conic._interruptibly

    def with_a_warning(solve):
        """It comes from another thread, while the solver's own waits for the answer."""
        solve_in_a_thread(lambda: warnings.warn("the caller's own", UserWarning, stacklevel=1))
        return solve_in_a_thread(solve)

    monkeypatch.setattr(conic, "_interruptibly", with_a_warning)
    with pytest.warns(UserWarning, match="the caller's own"):
        run(small(**TINY, scheme="dbf", solver={"method": "sca", "backend": "clarabel"}))


@pytest.mark.parametrize(
    ("backend", "settings"),
    [("clarabel", ("CLARABEL", {"max_iter": 3})), ("scs", ("SCS", {"max_iters": 50}))],
)
def test_an_unfinished_answer_is_used_without_a_warning_of_cvxpy(monkeypatch, backend, settings):
    monkeypatch.setattr(conic.Conic, "_settings", lambda _: settings)
    solver = {"method": "sca", "backend": backend, "max_iterations": 1}
    with warnings.catch_warnings(record=True, action="always") as caught:
        beam = bendbeam.run(small(**TINY, scheme="dbf", solver=solver)).schemes["dbf"]
    assert {one.category for one in caught} <= {bendbeam.BendbeamWarning}
    assert beam.min_power_db < beam.upper_bound_db
