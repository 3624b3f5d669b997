"""Users with one channel each, by uplink-downlink duality.

The downlink reaches just those SINR that an uplink of the same total power reaches with MMSE
receivers (Schubert and Boche, 2004). So only the K uplink powers need be found, and for a hybrid
array its phases. The nulls that make the downlink hard to climb then take care of themselves.
"""

from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.streams.powers import balanced
from bendbeam_cli.solver.streams.problem import StreamProblem

# The optimum is reached once the users' uplink SINR agree to this part.
AGREED, MOST_ROUNDS = 1e-9, 100


def receivers(channel: Complex, powers: Real) -> tuple[Complex, Real]:
    """The MMSE directions (K, N) of unit norm, and what each gains from each user, (K, K)."""
    left, values, _ = np.linalg.svd(channel * np.sqrt(powers + TINY), full_matrices=False)
    directions = (left @ (left.conj().T @ channel / (1 + values**2)[:, None])).T
    directions /= np.linalg.norm(directions, axis=1, keepdims=True) + TINY**4
    return directions, squared(directions.conj() @ channel)


def _sinr(gains: Real, powers: Real) -> Real:
    return np.asarray(
        gains.diagonal() * powers / ((gains - np.diag(gains.diagonal())) @ powers + 1)
    )


def max_min(channel: Complex) -> tuple[Complex, Real, float]:
    """The global optimum for the least SINR: weights (K, N), the uplink powers that certify it, and
    the bound that those prove."""
    powers = 1 / (squared(channel).sum(axis=0) + TINY**2)
    powers /= powers.sum()
    for number in range(MOST_ROUNDS):
        directions, gains = receivers(channel, powers)
        sinr = _sinr(gains, powers)
        if np.ptp(sinr) <= AGREED * sinr.max() or number == MOST_ROUNDS - 1:
            break
        powers = balanced(gains)
    return directions * np.sqrt(balanced(gains.T))[:, None], powers, float(sinr.max())


def downlink(channel: Complex, powers: Real) -> Complex:
    """The weights (K, N) that give each user its SINR in the uplink with these `powers`."""
    directions, gains = receivers(channel, powers)
    sinr = _sinr(gains, powers)
    leak = (gains - np.diag(gains.diagonal())).T * sinr[:, None]
    own = np.abs(np.linalg.solve(np.diag(gains.diagonal() + TINY) - leak, sinr))
    return np.asarray(directions * np.sqrt(own / own.sum())[:, None])


def objective(
    problem: StreamProblem, analog: Complex | None, roots: Real, temperature: float
) -> tuple[Real, Any, Real]:
    """The smooth objective behind `analog` (S, N, R), for uplink powers that go as `roots`² (S, K),
    and its gradients in both. With B = Q^½·HᴴPH·Q^½, for the projection P on the analog beams,
    1 + SINR is the inverse of the diagonal of (I + B)⁻¹."""
    channel, norm = problem.channel, np.linalg.norm(roots, axis=1, keepdims=True)
    if analog is None:
        gram = channel.conj().T @ channel
    else:
        adjoint = analog.conj().mT
        seen = adjoint @ channel
        # Two chains may come to hold one beam.
        fitted = np.linalg.solve(adjoint @ analog + 1e-9 * np.eye(analog.shape[2]), seen)
        gram = seen.conj().mT @ fitted
    unit = roots / norm
    outer = unit[:, :, None] * unit[:, None]
    inverse = np.linalg.inv(np.eye(problem.users) + gram * outer)
    errors = np.abs(inverse.diagonal(axis1=1, axis2=2))
    kept = np.abs(np.vecdot(gram * outer, inverse))  # 1 − errors, but exact at a low SNR
    sinr = np.where(errors < 0.5, 1 - errors, kept) / errors
    value, slopes = problem.smooth(sinr, temperature)
    pull = (inverse * (slopes / (sinr * errors**2 + TINY**2))[:, None]) @ inverse
    by_unit = 2 * np.matvec((pull * gram.conj()).real, unit)
    by_roots = (by_unit - unit * np.vecdot(unit, by_unit)[:, None]) / norm
    if analog is None:
        return value, None, by_roots
    return value, 2 * (channel - analog @ fitted) @ ((pull * outer) @ fitted.conj().mT), by_roots
