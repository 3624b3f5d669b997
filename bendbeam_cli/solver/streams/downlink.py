"""Users with several channels each, as in a range, a band or uncertain scenes."""

from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.streams.problem import StreamProblem


def whitening(
    problem: StreamProblem, analog: Complex | None, digital: Complex
) -> tuple[Complex, Complex]:
    """For each stream, C^(−1/2) of shape (S, K, R, R), and the digital stage (S, K, R) in that
    basis. C weighs a stream's cost in power and in interference, so the ascent there is about as
    quick at any SNR."""
    seen, gram = problem.channel[None], np.eye(digital.shape[2], dtype=complex)
    if analog is not None:
        seen, gram = analog.conj().mT @ seen, analog.conj().mT @ analog + 1e-6 * gram
    strength = squared(problem.channel).sum(axis=0) * np.bincount(problem.owners)[problem.owners]
    harm = (1 - problem.wanted) / strength / (1 / strength).sum()
    costs = np.stack([(seen * row) @ seen.conj().mT + gram for row in harm], axis=1)
    values, vectors = np.linalg.eigh(costs)
    roots = np.sqrt(np.abs(values))
    whitened = roots * np.matvec(vectors.conj().mT, digital)
    return vectors / roots[..., None, :], whitened / np.linalg.norm(
        whitened, axis=(1, 2), keepdims=True
    )


def objective(
    problem: StreamProblem, analog: Complex | None, digital: Complex, temperature: float
) -> tuple[Real, Any, Complex]:
    """The smooth objective for `digital` (S, K, R) behind `analog` (S, N, R), whatever their scale,
    and its gradients in both."""
    weights = digital if analog is None else digital @ analog.mT
    fields = weights.conj() @ problem.channel
    signal, noise = problem.parts(squared(fields))
    noise += squared(weights).sum(axis=(1, 2))[:, None]
    value, slopes = problem.smooth(signal / noise, temperature)
    up, down = (slopes / (signal + TINY**2))[:, None], (slopes / noise)[:, None]
    pull = np.where(problem.wanted, up, -down) * fields.conj()
    by_weights = 2 * (pull @ problem.channel.T - down.sum(axis=2, keepdims=True) * weights)
    if analog is None:
        return value, None, by_weights
    return value, by_weights.mT @ digital.conj(), by_weights @ analog.conj()
