"""A bound, with all that is needed to check it. `verification/bound.py` gives the argument."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Ints, Real
from bendbeam_cli.solver.columns import Columns


@dataclass(frozen=True, eq=False)
class PhaseArc:
    """The beams, among those of `parent`, for which the phase of a_i·conj(a_j) lies from `low` to
    `high`, at most π apart. a = Hᴴω are the fields."""

    parent: "PhaseArc | None"
    i: int
    j: int
    low: float
    high: float


def lineage(arc: PhaseArc | None) -> list[PhaseArc]:
    """The arcs from the root of the tree down to this one."""
    arcs = []
    while arc:
        arcs.append(arc)
        arc = arc.parent
    return arcs[::-1]


@dataclass(frozen=True, eq=False)
class Multipliers:
    """λ for some `targets`, μ for the first arcs of a lineage, and ν (N,)."""

    targets: Ints
    lam: Real
    mu: Real
    nu: Real


@dataclass(frozen=True, eq=False)
class Proof:
    """No feasible weights exceed `bound`. The arrays are those of a result's `proof` group."""

    bound: float
    labels: np.ndarray
    """Of the T targets that it uses."""
    tree: Ints
    arcs: Real
    lam: Real
    mu: Real
    nu: Real | None
    """None if it is even, as for digital weights."""

    @classmethod
    def of(
        cls, bound: float, columns: Columns, leaves: Sequence[tuple[PhaseArc | None, Multipliers]]
    ) -> "Proof":
        rows: dict[PhaseArc | None, int] = {None: 0}
        for leaf, _ in leaves:
            for arc in lineage(leaf):
                rows.setdefault(arc, len(rows))
        arcs = [arc for arc in rows if arc]
        found = [each for _, each in sorted(leaves, key=lambda leaf: rows[leaf[0]])]
        pairs = np.array([(arc.i, arc.j) for arc in arcs], dtype=int).reshape(-1, 2)
        used = np.unique(np.concatenate([pairs.ravel(), *(each.targets for each in found)]))
        kind = np.float32 if arcs else float
        lam = np.zeros((len(found), len(used)), kind)
        mu = np.zeros((len(found), max(len(each.mu) for each in found)), kind)
        for row, each in enumerate(found):
            lam[row, np.searchsorted(used, each.targets)] = each.lam
            mu[row, : len(each.mu)] = each.mu
        nu = np.array([each.nu for each in found], kind)
        tree = np.column_stack([[rows[arc.parent] for arc in arcs], np.searchsorted(used, pairs)])
        return cls(
            bound,
            used if columns.labels is None else columns.labels[used],
            np.vstack([[-1, -1, -1], tree]).astype(int),
            np.array([(-np.pi, np.pi), *((arc.low, arc.high) for arc in arcs)]),
            lam,
            mu,
            nu if np.ptp(nu, axis=1).any() else None,
        )
