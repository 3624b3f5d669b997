"""The bound that a certificate proves. This file needs only NumPy, and can be read alone.

Let a beam ω give every target at least t, and every column of a keep-out zone at most t.
Write a = Hᴴω.

1. A tree divides the beams by the phases of products a_i·conj(a_j). If every node's children cover
   its own arc, ω belongs to some leaf.
2. On the way to that leaf, each phase is within δ ≤ π/2 of an arc's middle φ. Both powers are at
   least t, so Re(e^(−jφ)·a_i·conj a_j) ≥ t·cos δ.
3. Add these with weights μ ≥ 0, and the powers with weights λ, which are ≥ 0 for targets and ≤ 0
   for the zones: ωᴴAω ≥ t·(Σλ + Σμ·cos δ).
4. If |ω_n|² = 1/N, then ωᴴ·diag(ν)·ω = mean(ν) for any ν > 0. If only ‖ω‖ = 1, that holds for an
   even ν. So ωᴴAω ≤ mean(ν)·λ_max(diag(ν)^(−1/2)·A·diag(ν)^(−1/2)).

Dividing gives the leaf's bound on t, and the greatest over the leaves holds for every beam.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Real

# Arcs meet, and span at most π, to within this rounding.
ANGLE = 1e-12


class Refuted(Exception):
    """What is stored does not hold."""


def require(holds: ArrayLike, otherwise: str) -> None:
    if not np.all(holds):
        raise Refuted(otherwise)


def leaf_bounds(
    channel: Complex, in_zone: Mask, tree: Ints, arcs: Real, lam: Real, mu: Real, nu: Real
) -> Iterator[float]:
    """`channel` is (N, T, K): a target sums K powers. A row of `tree` is a node's parent, i and j,
    and one of `arcs` its least and greatest phase. Each leaf has a row of the multipliers."""
    paths, pairs = leaf_paths(tree, arcs), tree[1:, 1:]
    require(len(paths) == len(lam) == len(mu) == len(nu), "a leaf has no multipliers")
    require(np.where(in_zone, lam <= 0, lam >= 0), "a λ has the wrong sign")
    require((mu >= 0).all() and (nu > 0).all(), "a μ is negative, or a ν is not positive")
    require((pairs >= 0) & ~in_zone[pairs], "a branch is on a column that is no target")
    require(channel.shape[2] == 1 or not len(pairs), "a branch is on a sum of powers")
    for path, *rows in zip(paths, lam, mu, nu, strict=True):
        lams, mus, nus = (row.astype(float) for row in rows)
        cuts = np.array(path, dtype=int)[np.flatnonzero(mus)]
        yield _bound(channel, tree[cuts, 1:], arcs[cuts], lams, mus[mus != 0], nus)


def leaf_paths(tree: Ints, arcs: Real) -> list[list[int]]:
    """For each leaf in order, the nodes from below the root down to it. Checks step 1."""
    require(
        (tree[0] == -1).all() and (arcs[0] == [-np.pi, np.pi]).all(),
        "the leaves do not cover all phases",
    )
    paths: list[list[int]] = [[]]
    children = defaultdict(list)
    for node, parent in enumerate(tree[1:, 0].tolist(), start=1):
        require(0 <= parent < node, "the branches form no tree")
        paths.append([*paths[parent], node])
        children[parent].append(node)
    for parent, nodes in children.items():
        pair = tree[nodes[0], 1:].tolist()
        require(tree[nodes, 1:] == pair, "a node's children divide different phases")
        low, high = arcs[nodes][np.argsort(arcs[nodes, 0])].T
        require((low <= high) & (high - low <= np.pi + ANGLE), "an arc is wider than π")
        earlier = [node for node in paths[parent] if tree[node, 1:].tolist() == pair]
        start, end = arcs[earlier[-1]] if earlier else (low[0], low[0] + 2 * np.pi)
        covered = np.append(low, end) <= np.append(start, high) + ANGLE
        require(covered, "the leaves do not cover all phases")
    return [path for node, path in enumerate(paths) if node not in children]


def _bound(channel: Complex, pairs: Ints, arcs: Real, lam: Real, mu: Real, nu: Real) -> float:
    """One leaf's bound, by steps 2 to 4 of the argument above."""
    middle, half = arcs.mean(axis=1), np.ptp(arcs, axis=1) / 2
    total = lam.sum() + mu @ np.cos(half)
    require(total > 0, "a leaf's multipliers have no positive sum")
    used, group = np.union1d(np.flatnonzero(lam), pairs), channel.shape[2]
    h = channel[:, used].reshape(len(nu), -1) * np.sqrt(nu.mean() / nu)[:, None]
    # In an orthonormal basis of the columns, A keeps its non-zero eigenvalues and is far smaller.
    h = np.asarray(np.linalg.qr(h, mode="r")) if h.shape[1] < len(h) else h
    i, j = np.searchsorted(used, pairs.T)
    cuts = (h[:, j] * (mu * np.exp(-1j * middle))) @ h[:, i].conj().T
    matrix = (h * np.repeat(lam[used], group)) @ h.conj().T + (cuts + cuts.conj().T) / 2
    return float(max(np.linalg.eigvalsh(matrix)[-1], 0) / total)
