"""Branch and bound on the phase between two targets' fields.

The relaxation may share its time among several beams, which leaves some fields incoherent. One beam
cannot. Each branch confines the phase of such a pair to an arc, where a cut makes it coherent.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from bendbeam_cli.ndarrays import Complex, db, squared
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.cuts import Node, relax
from bendbeam_cli.solver.hardware import TINY, Hardware
from bendbeam_cli.solver.maxmin import RELAXATION_DB
from bendbeam_cli.solver.options import Options, Solution, Stop
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.proof import PhaseArc, Proof, lineage
from bendbeam_cli.solver.relaxation import FIRST_RANK, USED, LowRank
from bendbeam_cli.solver.search import CLOSED_DB, FINAL, MIDDLE, SAME_LEVEL, improve
from bendbeam_cli.solver.smoothing import smoothest
from bendbeam_cli.solver.softmin import State, ascend, kicked
from bendbeam_cli.solver.starts import draws

Finish = Callable[[Complex], tuple[Complex, float]]
"""From a beam that is good on the columns to the beam to keep, with its true power."""

# A batch holds about so many complex numbers, of nodes with at least this part of the worst gap.
BATCH, NEAR = 80_000, 0.7
# A node whose bound lies above its level by this part of its gap is solved further, a few times.
UNSETTLED, MOST_REFINEMENTS = 0.15, 3
# Pairs are chosen among this many targets.
SHORTLIST = 40
# The weight that the nearly weakest targets share, beside multipliers that sum to one.
WEAK = 0.7
# Cuts that hold all of that sum count for so much less: narrowing them again then gains little.
CROWDED = 0.9
# A pair this nearly coherent is not worth a branch.
COHERENT = 1 - 1e-4
# The norm of the noise that lets a child use a direction that its parent did not.
KICK = 0.02
# After so many batches, and ever more rarely, the worst nodes start a search for a better beam.
FIRST_SEARCH, RARER, SEARCH_STARTS = 3, 1.4, 12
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
        return found if found.stop is Stop.GAP_CLOSED else replace(found, stop=Stop.GAP_REACHED)
    finish = finish or (lambda weights: (weights, columns.weakest(weights)))
    tree = _Tree(Problem(columns, hardware), options, found, gap_db, finish)
    stop, proof = tree.grow(), tree.proof()
    proof = proof if proof.bound < found.bound else found.proof
    better = replace(found, weights=tree.weights, power=tree.power, proof=proof, stop=stop)
    return replace(better, stop=Stop.GAP_CLOSED) if better.gap_db < CLOSED_DB else better


class _Tree:
    """Its leaves are a heap, with the greatest bound first."""

    def __init__(
        self, problem: Problem, options: Options, found: Solution, gap_db: float, finish: Finish
    ) -> None:
        self.problem, self.options, self.finish = problem, options, finish
        self.weights, self.power, self.ratio = found.weights, found.power, 10 ** (gap_db / 10)
        self.on_columns = problem.worst(found.weights)
        """The most that any beam has got there, which no bound can fall below."""
        self.rng, self.order = np.random.default_rng([options.seed, 3]), count()
        root = self._root()
        self.leaves = [(-root.bound, next(self.order), root)]
        self.batch = max(1, BATCH // (len(root.factor) * sum(problem.channel.shape)))
        self.most = MOST_BYTES / (root.factor.nbytes + 8 * sum(problem.channel.shape))

    @property
    def best(self) -> float:
        return self.power / self.problem.scale

    @property
    def bound(self) -> float:
        return -self.leaves[0][0]

    def grow(self) -> Stop:
        next_search = float(FIRST_SEARCH)
        for number in count(1):
            gap = db(self.bound / self.best)
            self.options.report(f"proving, gap {gap:.3f} dB with {len(self.leaves):,} branches")
            if self.bound <= self.best * self.ratio:
                return Stop.GAP_REACHED
            if self.options.expired():
                return Stop.TIME_LIMIT
            if len(self.leaves) > self.most:
                return Stop.ITERATION_LIMIT
            if self.on_columns > self.best * self.ratio or not (nodes := self._next()):
                break
            relax(self.problem, nodes, 0.9 * self.best)
            for node in nodes:
                heapq.heappush(self.leaves, (-node.bound, next(self.order), node))
            if number >= next_search:
                next_search *= RARER
                self._search(nodes)
        self._search([self.leaves[0][2]])
        return Stop.GAP_REACHED if self.bound <= self.best * self.ratio else Stop.CONVERGED

    def proof(self) -> Proof:
        leaves = [(node.arc, node.multipliers) for _, _, node in self.leaves]
        return Proof.of(self.bound * self.problem.scale, self.problem.columns, leaves)

    def _root(self) -> Node:
        problem, backend = self.problem, LowRank(self.problem, self.options)
        relaxed, certificate = backend.relax(RELAXATION_DB)
        _, strengths, directions = np.linalg.svd(relaxed.factor, full_matrices=False)
        rank = max(FIRST_RANK, np.count_nonzero(strengths**2 > USED) + 1)
        factor = problem.hardware.normalise((directions * strengths[:, None])[None, :rank])[0]
        shares = np.abs(backend.state.multipliers[0])
        return Node(
            None,
            certificate.bound(problem),
            certificate.multipliers(),
            max(relaxed.t, self.best),
            factor.astype(np.complex64),
            (shares / shares.sum()).astype(np.float32),
        )

    def _next(self) -> list[Node]:
        """The worst leaves leave the heap, and their children or they themselves are returned.
        Empty if the worst of all has no pair left to branch on."""
        least = self.best * max(self.ratio, (self.bound / self.best) ** NEAR)
        nodes: list[Node] = []
        while self.leaves and self.bound > least and len(nodes) < self.batch:
            node = self.leaves[0][2]
            unsettled = db(node.bound / node.level) > UNSETTLED * db(node.bound / self.best)
            patient = node.refined < MOST_REFINEMENTS
            children = [] if unsettled and patient else list(self._children(node))
            if not children and not patient:
                break
            node.refined += 1
            nodes += children or [node]
            heapq.heappop(self.leaves)
        return nodes

    def _children(self, node: Node) -> Iterator[Node]:
        arcs = lineage(node.arc)
        i, j, overlap = _pair(self.problem, node, arcs)
        if abs(overlap) > COHERENT:
            return
        known = next((arc for arc in reversed(arcs) if (arc.i, arc.j) == (i, j)), None)
        for low, high in pairwise(_edges(overlap, known)):
            factor = self.problem.hardware.normalise(kicked(self.rng, node.factor[None], KICK))[0]
            yield replace(node, arc=PhaseArc(node.arc, i, j, low, high), factor=factor, refined=0)

    def _search(self, nodes: list[Node]) -> None:
        problem, options = self.problem, self.options
        worst = sorted(nodes, key=lambda node: -node.bound)[:SEARCH_STARTS]
        each = SEARCH_STARTS // len(worst)
        starts = np.concatenate([draws(problem, self.rng, node.factor, each) for node in worst])
        state = ascend(problem, State.at(problem, starts), MIDDLE, options)
        state = ascend(problem, state, FINAL, options)
        if state.level.max() < np.log(self.on_columns) + SAME_LEVEL / 4:
            return
        start = problem.beam(state.factors[state.level.argmax(), 0])
        weights = improve(problem.columns, problem.hardware, options, start)
        if (power := problem.worst(weights)) > self.on_columns * (1 + SAME_LEVEL / 4):
            self.on_columns = power
            weights, power = self.finish(smoothest(problem, options, weights, (), 0))
            if power > self.power:
                self.weights, self.power = weights, power


def _pair(problem: Problem, node: Node, arcs: list[PhaseArc]) -> tuple[int, int, complex]:
    """The targets i < j whose coherence would cost the node most, and a_i·conj(a_j) over its level.

    The cost is their lack of coherence times the harmonic mean of their weights. A target weighs
    its multiplier, those of its cuts, and something for being nearly the weakest.
    """
    fields = problem.fields(node.factor[None])[0, :, : problem.targets]
    weak = np.minimum(node.level / (squared(fields).sum(axis=0) + TINY), 1) ** 3 + TINY
    weight = node.shares[: problem.targets] + WEAK * weak / weak.sum()
    cuts = node.shares[len(problem.gains) :]
    for arc, share in zip(arcs, cuts * (1 - CROWDED * cuts.sum()), strict=True):
        weight[[arc.i, arc.j]] += share
    targets = np.sort(np.argsort(-weight)[:SHORTLIST])
    overlaps = fields[:, targets].T @ fields[:, targets].conj() / node.level
    cost = (1 - np.abs(overlaps)) / np.add.outer(1 / weight[targets], 1 / weight[targets])
    i, j = np.unravel_index(np.triu(cost, 1).argmax(), cost.shape)
    return int(targets[i]), int(targets[j]), complex(overlaps[i, j]) if i < j else 1


def _edges(overlap: complex, known: PhaseArc | None) -> list[float]:
    """Of arcs that cover the `known` one, or the circle. An edge passes through the relaxation's
    own phase, so that the chords on both sides cut it off."""
    phase = float(np.angle(overlap))
    if known is None:
        width = min(np.pi / 2, 1.2 * float(np.arccos(abs(overlap))))
        return [phase + turn for turn in (-np.pi, -width, 0, width, np.pi)]
    middle, reach = (known.low + known.high) / 2, (known.high - known.low) / 4
    apart = (phase - middle + np.pi) % (2 * np.pi) - np.pi
    return [known.low, middle + min(max(apart, -reach), reach), known.high]
