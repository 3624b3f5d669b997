"""(P3) and (P3-i) as the paper writes them, through cvxpy: the reference for small arrays."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.errors import BendbeamError
from bendbeam_cli.solver.bound import Certificate, certify, single_point, tighter
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.relaxation import Relaxed
from bendbeam_cli.solver.softmin import PENALTY, SLACK, Penalty

# Eigenvalues of V below this part of the largest are the solver's noise.
NOISE = 1e-9
SCS_INTERRUPTED = -5


def memory_needed(backend: str, elements: int, targets: int) -> float:
    """Peak bytes. Clarabel factors a dense block of 32 N⁴ bytes and holds about eight of that size;
    both get M dense constraint rows of N² entries, which cvxpy copies many times."""
    rows = 320.0 * targets * elements**2
    return rows + 256.0 * elements**4 if backend == "clarabel" else rows


def _interruptibly(solve: Callable[[], Any]) -> Any:
    """Clarabel never looks for Ctrl-C, so it gets a thread that can be left behind. Not a
    daemon: it would abort the process if it woke while Python was exiting."""
    executor = ThreadPoolExecutor(1, thread_name_prefix="clarabel")
    answer = executor.submit(solve)
    executor.shutdown(wait=False)
    while not answer.done():
        wait([answer], timeout=0.1)  # on Windows, an endless wait is deaf to Ctrl-C
    return answer.result()


class Conic:
    """One semidefinite program in the full N × N matrix V, solved by Clarabel or SCS."""

    def __init__(self, problem: Problem, options: Options) -> None:
        import cvxpy as cp  # takes over a second

        self.problem, self.options = problem, options
        size = problem.elements
        self.v, self.t = cp.Variable((size, size), hermitian=True), cp.Variable()
        # Tr(R_m V) ≥ t, with each row divided by ‖h_m‖² so that all rows have one size.
        unit = problem.channel / np.sqrt(problem.columns.spread(problem.gains))
        outer = (unit.conj()[:, None] * unit).reshape(size**2, -1)
        real, imag = (cp.vec(part(self.v), order="C") for part in (cp.real, cp.imag))
        power = problem.columns.collect(outer.real).T @ real
        power -= problem.columns.collect(outer.imag).T @ imag
        # Keep-out columns may exceed t at a price, so that the program always has a solution.
        is_keep_out, excess = (
            np.arange(len(problem.gains)) >= problem.targets,
            cp.Variable(nonneg=True),
        )
        limits = self.t * np.exp(-SLACK * is_keep_out) + excess * is_keep_out
        self.signs = np.where(is_keep_out, -1, 1)
        self.coverage = cp.multiply(self.signs, power - limits / problem.gains) >= 0
        self.level = self.t - PENALTY * excess
        budget = problem.hardware.budget(real[:: size + 1])
        self.constraints = [self.coverage, budget, self.v >> 0]

    def relax(self, tolerance_db: float) -> tuple[Relaxed, Certificate]:
        self.options.report(f"relaxation by {self.options.backend}")
        relaxed = self._solve(self.level)
        multipliers = self.signs * np.abs(np.ravel(self.coverage.dual_value)) / self.problem.gains
        found = certify(self.problem, multipliers, relaxed.factor)
        return relaxed, tighter(single_point(self.problem), found)

    def penalised(self, penalty: Penalty) -> Relaxed:
        import cvxpy as cp

        s = penalty.direction
        return self._solve(self.level + penalty.rho * cp.real(s.conj() @ self.v @ s))

    def _solve(self, goal: Any) -> Relaxed:
        import cvxpy as cp

        program = cp.Problem(cp.Maximize(goal), self.constraints)
        solver, settings = self._settings()
        data, chain, inverse = program.get_problem_data(solver, solver_opts=settings)
        solve = partial(chain.solve_via_data, program, data, solver_opts=settings)
        answer = solve() if solver == "SCS" else _interruptibly(solve)
        if solver == "SCS" and answer["info"]["status_val"] == SCS_INTERRUPTED:
            raise KeyboardInterrupt
        # cvxpy's `unpack_results` would warn of an inaccurate answer, and only a filter for the
        # whole process could silence that. The answer is judged by its own power and the bound.
        solution = chain.invert(answer, inverse)
        if solution.status not in cp.settings.SOLUTION_PRESENT:
            raise BendbeamError(
                f"{self.options.backend} found no solution of the relaxation. "
                "Use solver.backend: lowrank, or allow more time."
            )
        program.unpack(solution)
        strengths, directions = np.linalg.eigh(self.v.value)
        keep = strengths > NOISE * strengths[-1]
        factor = self.problem.hardware.normalise((directions[:, keep] * np.sqrt(strengths[keep])).T)
        power = self.problem.columns.power(factor).sum(axis=0)
        return Relaxed(factor, float(power[: self.problem.targets].min()))

    def _settings(self) -> tuple[str, dict[str, float]]:
        left = min(max(self.options.deadline - time.perf_counter(), 0.01), 1e9)
        if self.options.backend == "clarabel":
            return "CLARABEL", {"time_limit": left}
        return "SCS", {"eps_abs": 1e-6, "eps_rel": 1e-6, "time_limit_secs": left}
