"""Branch and bound on the phase between two targets' fields.

    the best beam found  ≤  the optimum  ≤  the greatest bound of any leaf

The relaxation may share its time among several beams, which leaves some fields incoherent. One beam
cannot, so the relaxation's bound can be loose. Each branch confines the phase of such a pair to an
arc, where a cut makes it coherent (`cuts.py`). The leaves' arcs together hold every beam, so the
right-hand side is a bound at every moment, and the search can stop at any.

Each round takes the leaves with the greatest bounds, splits them (`splitting.py`), and relaxes the
new leaves in one batch. Now and then it also seeks a better beam near those leaves, since a gap
that will not close may be the beam's fault.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.cuts import Node, relax
from bendbeam_cli.solver.hardware import Hardware
from bendbeam_cli.solver.maxmin import RELAXATION_DB
from bendbeam_cli.solver.options import Options, Solution, Stop
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.proof import Proof
from bendbeam_cli.solver.relaxation import FIRST_RANK, USED, LowRank
from bendbeam_cli.solver.search import CLOSED_DB, FINAL, MIDDLE, SAME_LEVEL, improve
from bendbeam_cli.solver.smoothing import smoothest
from bendbeam_cli.solver.softmin import State, ascend, kicked
from bendbeam_cli.solver.splitting import split
from bendbeam_cli.solver.starts import draws

Finish = Callable[[Complex], tuple[Complex, float]]
"""From a beam (N,) that is good on the columns to the beam to keep, with its true power."""

# A batch holds about so many complex numbers.
BATCH = 80_000
# A leaf joins a batch if its gap, in dB, is at least this part of the worst leaf's.
NEAR = 0.7
# A leaf whose bound lies above its level by this part of its gap is solved further, a few times.
UNSETTLED, MOST_REFINEMENTS = 0.15, 3
# No relaxation aims at less than this part of the best beam's power: it is settled by then.
LOWEST_LEVEL = 0.9
# The norm of the noise that lets a child use a direction that its parent did not.
KICK = 0.02
# A better beam is first sought in this round, and then in rounds that are so many times later.
FIRST_SEARCH, RARER = 3, 1.4
SEARCH_STARTS = 12
# A beam is better if it gains this part of the power.
LEAST_GAIN = SAME_LEVEL / 4
# The tree stops growing at this many bytes.
MOST_BYTES = 1e9


def tighten(
    columns: Columns,
    hardware: Hardware,
    options: Options,
    found: Solution,
    gap_db: float,
    finish: Finish | None = None,
) -> Solution:
    """`found`, or a better beam, with a bound within `gap_db` of it unless a limit intervenes.
    Each target must be one column.

    Where the columns stand for more than themselves, `finish` judges each new beam. If one is far
    better on the columns than in truth, they cannot prove the gap, and this returns early.
    """
    if found.gap_db <= gap_db:
        if found.stop is Stop.GAP_CLOSED:
            return found
        return replace(found, stop=Stop.GAP_REACHED)

    def unchanged(weights: Complex) -> tuple[Complex, float]:
        return weights, columns.weakest(weights)

    tree = _Tree(Problem(columns, hardware), options, found, gap_db, finish or unchanged)
    stop = tree.grow()
    solution = replace(found, weights=tree.weights, power=tree.power, stop=stop)
    proof = tree.proof()
    if proof.bound < found.bound:
        solution = replace(solution, proof=proof)
    if solution.gap_db < CLOSED_DB:
        solution = replace(solution, stop=Stop.GAP_CLOSED)
    return solution


class _Entry(NamedTuple):
    """A leaf's place in a heap, which gives its least entry first."""

    minus_bound: float
    arrival: int
    """Breaks ties, since nodes have no order."""
    node: Node


class _Leaves:
    """The tree's leaves. The *worst* is the one with the greatest bound."""

    def __init__(self) -> None:
        self._heap: list[_Entry] = []
        self._arrivals = count()

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def nodes(self) -> list[Node]:
        return [entry.node for entry in self._heap]

    @property
    def worst(self) -> Node:
        return self._heap[0].node

    def add(self, node: Node) -> None:
        heapq.heappush(self._heap, _Entry(-node.bound, next(self._arrivals), node))

    def remove_worst(self) -> None:
        heapq.heappop(self._heap)


class _Tree:
    """The leaves and the best beam so far. All powers but `power` are in the problem's scale."""

    def __init__(
        self, problem: Problem, options: Options, found: Solution, gap_db: float, finish: Finish
    ) -> None:
        self.problem, self.options, self.finish = problem, options, finish
        self.rng = np.random.default_rng([options.seed, 3])
        self.weights = found.weights
        self.power = found.power
        """The true power of `weights`, as `finish` judges it."""
        self.best_on_columns = problem.worst(found.weights)
        """The most that any beam has got on the columns, which no bound can fall below."""
        self.allowed_ratio = 10 ** (gap_db / 10)

        root = self._root()
        self.leaves = _Leaves()
        self.leaves.add(root)
        rank = len(root.factor)
        elements_and_columns = sum(problem.channel.shape)
        self.batch_size = max(1, BATCH // (rank * elements_and_columns))
        bytes_per_leaf = root.factor.nbytes + 8 * elements_and_columns
        self.most_leaves = MOST_BYTES / bytes_per_leaf

    @property
    def best(self) -> float:
        return self.power / self.problem.scale

    @property
    def bound(self) -> float:
        return self.leaves.worst.bound

    @property
    def goal(self) -> float:
        """The bound that would prove the gap."""
        return self.best * self.allowed_ratio

    def grow(self) -> Stop:
        """Split and relax leaves until the gap is proved, or cannot be. Returns why it stopped."""
        next_search = float(FIRST_SEARCH)
        for round_number in count(1):
            gap = db(self.bound / self.best)
            self.options.report(f"proving, gap {gap:.3f} dB with {len(self.leaves):,} branches")
            if self.bound <= self.goal:
                return Stop.GAP_REACHED
            if self.options.expired():
                return Stop.TIME_LIMIT
            if len(self.leaves) > self.most_leaves:
                return Stop.ITERATION_LIMIT
            if self.best_on_columns > self.goal:  # no bound can fall that low
                break
            batch = self._take_batch()
            if not batch:
                break
            relax(self.problem, batch, LOWEST_LEVEL * self.best)
            for node in batch:
                self.leaves.add(node)
            if round_number >= next_search:
                next_search *= RARER
                self._seek_better_beam(batch)
        # The bound can fall no further, so only a better beam could still close the gap.
        self._seek_better_beam([self.leaves.worst])
        return Stop.GAP_REACHED if self.bound <= self.goal else Stop.CONVERGED

    def proof(self) -> Proof:
        certificates = [(node.arc, node.multipliers) for node in self.leaves.nodes]
        return Proof.of(self.bound * self.problem.scale, self.problem.columns, certificates)

    def _root(self) -> Node:
        """The relaxation without any cut."""
        problem = self.problem
        backend = LowRank(problem, self.options)
        relaxed, certificate = backend.relax(RELAXATION_DB)
        # Every node inherits the factor's rank. So keep only the directions in use, and one spare.
        _, strengths, directions = np.linalg.svd(relaxed.factor, full_matrices=False)
        rank = max(FIRST_RANK, np.count_nonzero(strengths**2 > USED) + 1)
        factor = directions[:rank] * strengths[:rank, None]
        factor = problem.hardware.normalise(factor[None])[0]
        shares = np.abs(backend.state.multipliers[0])
        return Node(
            arc=None,
            bound=certificate.bound(problem),
            multipliers=certificate.multipliers(),
            level=max(relaxed.t, self.best),
            factor=factor.astype(np.complex64),
            shares=(shares / shares.sum()).astype(np.float32),
        )

    def _take_batch(self) -> list[Node]:
        """Remove the worst leaves, and return the nodes to relax in their place. Empty if nothing
        more can be done for the worst of all."""
        nearly_worst = self.best * (self.bound / self.best) ** NEAR
        threshold = max(self.goal, nearly_worst)
        batch: list[Node] = []
        while self.leaves and self.bound > threshold and len(batch) < self.batch_size:
            successors = self._successors(self.leaves.worst)
            if not successors:
                break
            self.leaves.remove_worst()
            batch += successors
        return batch

    def _successors(self, leaf: Node) -> list[Node]:
        """The leaf's children; or the leaf itself, to be solved further; or nothing.

        Its bound may be high only because its relaxation is unfinished. Solving that further is
        then cheaper than splitting it.
        """
        may_refine = leaf.refined < MOST_REFINEMENTS
        is_unsettled = db(leaf.bound / leaf.level) > UNSETTLED * db(leaf.bound / self.best)
        if not (is_unsettled and may_refine):
            children = self._children(leaf)
            if children or not may_refine:
                return children
        leaf.refined += 1
        return [leaf]

    def _children(self, parent: Node) -> list[Node]:
        """Each starts from its parent's solution, and with its bound, which holds for it too."""
        children = []
        for arc in split(self.problem, parent):
            shaken = kicked(self.rng, parent.factor[None], KICK)
            factor = self.problem.hardware.normalise(shaken)[0]
            children.append(replace(parent, arc=arc, factor=factor, refined=0))
        return children

    def _seek_better_beam(self, nodes: list[Node]) -> None:
        """Climb from beams that are drawn from the worst of these nodes, and keep any gain."""
        problem, options = self.problem, self.options
        worst = sorted(nodes, key=lambda node: -node.bound)[:SEARCH_STARTS]
        draws_each = SEARCH_STARTS // len(worst)
        starts = [draws(problem, self.rng, node.factor, draws_each) for node in worst]
        state = State.at(problem, np.concatenate(starts))
        state = ascend(problem, state, MIDDLE, options)
        state = ascend(problem, state, FINAL, options)
        if state.level.max() < np.log(self.best_on_columns) + LEAST_GAIN:
            return
        highest = problem.beam(state.factors[state.level.argmax(), 0])
        polished = improve(problem.columns, problem.hardware, options, highest)
        on_columns = problem.worst(polished)
        if on_columns <= self.best_on_columns * (1 + LEAST_GAIN):
            return
        self.best_on_columns = on_columns
        weights, power = self.finish(smoothest(problem, options, polished, (), 0))
        if power > self.power:
            self.weights, self.power = weights, power
