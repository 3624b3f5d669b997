"""What the solver is asked, and what it answers."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, db
from bendbeam_cli.solver.proof import Proof

Method = Literal["auto", "sca"]
BackendName = Literal["auto", "lowrank", "clarabel", "scs"]
Neighbours = Sequence[tuple[Ints, Ints]]
"""For each axis of the array: elements, and the next one along from each."""


@dataclass(frozen=True)
class Options:
    """See `solver` in docs/scenario.md."""

    method: Method = "auto"
    backend: BackendName = "auto"
    seed: int = 0
    effort: float = 1.0
    max_iterations: int = 50
    deadline: float = np.inf
    """On the clock of `time.perf_counter`."""
    report: Callable[[str], None] = lambda _: None
    """Told what the solver is doing."""
    neighbours: Neighbours = ()
    """With these, the method `auto` returns the smoothest of the beams that are equally good."""

    def expired(self) -> bool:
        return time.perf_counter() > self.deadline


class Stop(StrEnum):
    """Why the solver stopped. The bound is valid in every case."""

    GAP_CLOSED = "gap_closed"
    """The beam meets the bound: it is the global optimum."""
    GAP_REACHED = "gap_reached"
    """The beam is as close to the bound as was asked."""
    CONVERGED = "converged"
    """The search's starts agree, or Algorithm 1 reached rank one."""
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"

    @property
    def unproven(self) -> "Stop":
        """The reason to give where the bound was met for other weights, or another channel."""
        return Stop.CONVERGED if self in (Stop.GAP_CLOSED, Stop.GAP_REACHED) else self


@dataclass(frozen=True, eq=False)
class Population:
    """Where a search stood when it ended. One with a few more targets can go on from there."""

    relaxed: Complex
    """The relaxation's factor, (k, N)."""
    elite: Complex
    """The best distinct beams, (P, 1, N)."""
    patience: int


@dataclass(frozen=True, eq=False)
class Solution:
    """`power` is the `score` through the full channel."""

    weights: Complex
    power: float
    proof: Proof
    stop: Stop
    history: Real = field(default_factory=lambda: np.empty((0, 3)))
    """t, rank residual and ρ for the relaxation and for each SCA step taken."""
    population: Population | None = None

    @property
    def bound(self) -> float:
        return self.proof.bound

    @property
    def gap_db(self) -> float:
        return float(db(self.bound) - db(self.power))
