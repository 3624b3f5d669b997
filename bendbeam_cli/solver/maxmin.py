"""The solver's entry point."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.bound import Certificate, single_point, tighter
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.conic import Conic
from bendbeam_cli.solver.hardware import Hardware
from bendbeam_cli.solver.options import Options, Population, Solution, Stop
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.proof import Proof
from bendbeam_cli.solver.relaxation import Backend, LowRank, Relaxed, relaxed_near
from bendbeam_cli.solver.sca import algorithm_1
from bendbeam_cli.solver.search import CLOSED_DB, MaxMinSearch
from bendbeam_cli.solver.smoothing import smoothest
from bendbeam_cli.solver.softmin import State
from bendbeam_cli.solver.subsampling import subsampled

# How close the bound is brought to the relaxation's optimum.
RELAXATION_DB = 0.01
# Below this rank residual the relaxation may be tight, so its own beam is tried first.
NEARLY_RANK_ONE = 0.005
# The back ends that solve the whole relaxation through cvxpy.
CONIC = ("clarabel", "scs")


def solve(
    columns: Columns,
    hardware: Hardware,
    options: Options,
    candidates: Sequence[Complex] = (),
    earlier: Solution | None = None,
) -> Solution:
    """Maximise the weakest target's power with continuous weights. No target may be dark.

    Where no beam was found that meets the keep-out limits, this is the nearest to doing so.
    The method `auto` is never worse than any of the feasible `candidates`. Given an `earlier`
    solution for most of these columns, it goes on with that search and keeps that bound.
    """
    problem, population = Problem(columns, hardware), earlier.population if earlier else None
    if options.method == "sca":
        weights, certificate, stop, history = _paper(problem, options)
    else:
        search, stop, history = _auto(problem, options, candidates, population)
        weights, certificate, population = search.weights, search.certificate, search.population
    proof, history = certificate.proof(problem), history * [problem.scale, 1, problem.scale]
    if earlier and earlier.population:
        proof, history = min(proof, earlier.proof, key=lambda one: one.bound), earlier.history
    return Solution(weights, columns.weakest(weights), proof, stop, history, population)


def upper_bound(
    columns: Columns, hardware: Hardware, options: Options, beam: Complex | None = None
) -> Proof:
    """The relaxation's bound, without the search for a beam. A good `beam` may shorten the work."""
    problem = Problem(columns, hardware)
    return _relaxation(problem, options, beam)[1].proof(problem)


def wideband_bound(columns: Columns, hardware: Hardware, options: Options) -> Proof:
    """A bound that holds however the weights change with frequency: the least subcarrier's."""
    proofs = (upper_bound(part, hardware, options) for part in columns.by_subcarrier())
    return min(proofs, key=lambda proof: proof.bound)


def _backend(problem: Problem, options: Options) -> Backend:
    return (Conic if options.backend in CONIC else LowRank)(problem, options)


def _relaxation(
    problem: Problem, options: Options, beam: Complex | None
) -> tuple[Relaxed, Certificate]:
    found = None
    if beam is not None and options.backend not in CONIC:
        found = relaxed_near(problem, options, beam)
    return found or _backend(problem, options).relax(RELAXATION_DB)


def _paper(problem: Problem, options: Options) -> tuple[Complex, Certificate, Stop, Real]:
    backend = _backend(problem, options)
    relaxed, certificate = backend.relax(RELAXATION_DB)
    weights, history, stop = algorithm_1(problem, backend, relaxed, options)
    return weights, certificate, stop, history


def _auto(
    problem: Problem, options: Options, candidates: Sequence[Complex], earlier: Population | None
) -> tuple[MaxMinSearch, Stop, Real]:
    """The search, why it stopped, and the relaxation's line of the history."""
    known = [*map(problem.beam, [*candidates, problem.focus(problem.hardest)])]
    search = MaxMinSearch(problem, options, single_point(problem), known)
    history: Real = np.empty((0, 3))
    stop = Stop.CONVERGED
    if earlier:
        stop = search.resume(earlier)
    elif not search.closed:
        stop, history = _afresh(search)
    # A beam that is proven optimal stays so.
    least = search.certificate.estimate * 10 ** (-0.99 * CLOSED_DB / 10) * search.closed
    search.weights = smoothest(problem, options, search.weights, known[:-1], least)
    search.power = problem.worst(search.weights)
    if search.closed:
        stop = Stop.GAP_CLOSED
    elif options.expired():
        stop = Stop.TIME_LIMIT
    return search, stop, history


def _afresh(search: MaxMinSearch) -> tuple[Stop, Real]:
    """A short ascent, then the relaxation, then a multistart search, until one meets the bound.
    A large array makes its search first instead, on a sample of its elements."""
    problem, options, stop = search.problem, search.options, Stop.CONVERGED
    if sample := subsampled(problem):
        other, stop, _ = _auto(sample, replace(options, neighbours=()), (), None)
        search.follow(other)
    elif options.backend not in CONIC:  # the short ascent could leave that back end unused
        search.scout()
    if search.closed:  # so the beam itself solves the relaxation, with no rank residual
        return stop, np.array([(search.power, 0.0, 0.0)])
    relaxed, certificate = _relaxation(problem, options, search.weights)
    search.certificate = tighter(search.certificate, certificate)
    search.offer(relaxed.leading)
    if relaxed.residual < NEARLY_RANK_ONE and not search.closed:
        beam = problem.beam(relaxed.leading)[None, None]
        search.polish(State.at(problem, beam, certificate.lam))
    stop = stop.unproven if sample else search.run(relaxed.factor)
    return stop, np.array([(relaxed.t, relaxed.residual, 0.0)])
