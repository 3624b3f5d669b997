"""Where a node of the search tree is split: which pair of targets, and into which arcs of phase.

For targets i and j with fields a, a node's relaxation at the level t has the *coherence*

    c = a_i·conj(a_j)/t,    summed over the beams among which it shares its time.

One beam that gives both targets t has |c| ≥ 1. A smaller |c| is an advantage that only the
relaxation has, and the split should remove the one that helps it most.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.cuts import Node
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.proof import PhaseArc, lineage

# Pairs are chosen among this many targets.
SHORTLIST = 40
# The importance that the nearly weakest targets share, beside multipliers that sum to one.
WEAK = 0.7
# Cuts that hold all of that sum count for so much less: narrowing them again then gains little.
CROWDED = 0.9
# A pair this nearly coherent is not worth a split.
COHERENT = 1 - 1e-4
# An arc of width acos|c| would just reach the coherence |c|. A first one is so many times as wide.
WIDER = 1.2


@dataclass(frozen=True)
class TargetPair:
    i: int
    j: int
    coherence: complex

    @property
    def phase(self) -> float:
        """In radians."""
        return float(np.angle(self.coherence))


def split(problem: Problem, node: Node) -> list[PhaseArc]:
    """Arcs that together hold every beam of the `node`. Empty if no pair is worth a split."""
    arcs = lineage(node.arc)
    pair = _costliest_pair(problem, node, arcs)
    if pair is None or abs(pair.coherence) > COHERENT:
        return []
    earlier = [arc for arc in arcs if arc.i == pair.i and arc.j == pair.j]
    edges = _edges_within(earlier[-1], pair) if earlier else _edges_round_circle(pair)
    return [PhaseArc(node.arc, pair.i, pair.j, low, high) for low, high in pairwise(edges)]


def _costliest_pair(problem: Problem, node: Node, arcs: list[PhaseArc]) -> TargetPair | None:
    """The targets i < j whose coherence would cost the relaxation most, if any would cost it.

    For targets of importance w, that cost is taken to be (1 − |c|)/(1/w_i + 1/w_j): it is small if
    either of the two has power to spare.
    """
    fields = problem.fields(node.factor[None])[0, :, : problem.targets]
    importance = _importance(problem, node, arcs, fields)
    shortlist = np.sort(np.argsort(-importance)[:SHORTLIST])
    listed_fields = fields[:, shortlist]
    coherences = listed_fields.T @ listed_fields.conj() / node.level
    slack = 1 / importance[shortlist]
    costs = (1 - np.abs(coherences)) / np.add.outer(slack, slack)
    each_pair_once = np.triu(costs, 1)
    row, column = np.unravel_index(each_pair_once.argmax(), costs.shape)
    if row >= column:
        return None
    return TargetPair(int(shortlist[row]), int(shortlist[column]), complex(coherences[row, column]))


def _importance(problem: Problem, node: Node, arcs: list[PhaseArc], fields: Complex) -> Real:
    """(targets,): how much each holds the level down, given the node's `fields` (rank, targets).

    That is its multiplier and those of the cuts of its `arcs`. A target that is nearly the weakest
    has none yet, but would soon get one, so it is given something too.
    """
    power = squared(fields).sum(axis=0)
    nearness = np.minimum(node.level / (power + TINY), 1)
    weakness = nearness**3 + TINY
    importance: Real = node.shares[: problem.targets] + WEAK * weakness / weakness.sum()
    cut_shares = node.shares[len(problem.gains) :]
    discount = 1 - CROWDED * cut_shares.sum()
    for arc, share in zip(arcs, cut_shares * discount, strict=True):
        importance[[arc.i, arc.j]] += share
    return importance


def _edges_round_circle(pair: TargetPair) -> list[float]:
    """The edges of four arcs, in radians: a narrow one on each side of the pair's phase, and the
    rest. The cut of an arc is its chord, so both narrow ones exclude the present coherence."""
    width = WIDER * float(np.arccos(abs(pair.coherence)))
    width = min(width, np.pi / 2)
    return [pair.phase + turn for turn in (-np.pi, -width, 0, width, np.pi)]


def _edges_within(arc: PhaseArc, pair: TargetPair) -> list[float]:
    """The edges of two parts of the `arc`, in radians. They meet as near to the pair's phase as
    leaves each a quarter of the arc, so that both are narrower."""
    middle = (arc.low + arc.high) / 2
    quarter = (arc.high - arc.low) / 4
    from_middle = (pair.phase - middle + np.pi) % (2 * np.pi) - np.pi
    from_middle = min(max(from_middle, -quarter), quarter)
    return [arc.low, middle + from_middle, arc.high]
