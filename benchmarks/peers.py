"""The alternatives to our solver and field maps, as a skilled user would write them.

None uses our numerics. Each takes H of shape (N, M) and scales it first.
"""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real

# How hard Gerchberg-Saxton reweights. Of 0.02 to 2, this gives the best beams on the steep cases.
REWEIGHTING = 0.7
# Vector SCA stops when a step gains less than this part (0.001 dB).
SETTLED, MOST_STEPS = 2.3e-4, 100
# Ten times looser than cvxpy asks by default; the optimum is still right to 0.001 dB.
SCS_TOLERANCE = 1e-4


def phase_only(vector: Complex) -> Complex:
    return np.asarray(np.exp(1j * np.angle(vector)) / np.sqrt(len(vector)))


def relaxation_by_scs(channel: Complex) -> float:
    """The optimum of (P3) for ABF."""
    size, gains = len(channel), np.linalg.norm(channel, axis=0) ** 2
    unit = channel / np.sqrt(gains)
    rows = np.einsum("im,jm->mij", unit.conj(), unit).reshape(len(gains), -1)
    # V is scaled to a unit diagonal, which suits the absolute tolerance.
    v, t = cp.Variable((size, size), hermitian=True), cp.Variable()
    real, imag = (cp.vec(part(v), order="C") for part in (cp.real, cp.imag))
    coverage = rows.real @ real - rows.imag @ imag >= t * gains.min() / gains
    program = cp.Problem(cp.Maximize(t), [coverage, real[:: size + 1] == 1, v >> 0])
    program.solve(solver="SCS", eps_abs=SCS_TOLERANCE, eps_rel=SCS_TOLERANCE)
    return float(t.value * gains.min() / size)


def vector_sca(channel: Complex, start: Complex) -> Iterator[Complex]:
    """The beam after each step. A step maximises the least of the powers' tangents over
    |ω_n| ≤ 1/√N, which is a second-order cone program."""
    size, norms = len(channel), np.linalg.norm(channel, axis=0)
    rows = channel.conj().T / (norms.min() * np.sqrt(size))
    weights, level = start * np.sqrt(size), 0.0
    for _ in range(MOST_STEPS):
        field = rows @ weights
        tangents = 2 * field.conj()[:, None] * rows
        parts, t = cp.Variable((2, size)), cp.Variable()
        coverage = tangents.real @ parts[0] - tangents.imag @ parts[1] - abs(field) ** 2 >= t
        cp.Problem(cp.Maximize(t), [coverage, cp.SOC(np.ones(size), parts)]).solve("CLARABEL")
        weights = parts.value[0] + 1j * parts.value[1]
        yield phase_only(weights)
        if t.value < level * (1 + SETTLED):
            return
        level = t.value


def gerchberg_saxton(channel: Complex, start: Complex, steps: int) -> Complex:
    """The best beam of `steps` weighted Gerchberg-Saxton steps."""
    forward = np.ascontiguousarray(channel / np.linalg.norm(channel, axis=0).min())
    back = np.ascontiguousarray(forward.conj().T)
    emphasis = 1 / np.linalg.norm(forward, axis=0) ** 2
    weights = best = start / abs(start)
    record = 0.0
    for _ in range(steps):
        field = back @ weights
        size = abs(field)
        if (weakest := size.min()) > record:
            best, record = weights, weakest
        emphasis *= size**-REWEIGHTING
        emphasis = np.maximum(emphasis / emphasis.max(), 1e-12)
        weights = forward @ (field * (emphasis / size))
        weights /= abs(weights)
    return phase_only(best)


def direct_map(positions: Points, wavelength: float, weights: Complex, x: Real, z: Real) -> Real:
    """|ωᴴh|² at every pixel, in complex128, a row at a time so that it stays in the cache."""
    across = (x[:, None] - positions[:, 0]) ** 2
    power = np.empty((len(z), len(x)))
    for row, depth in enumerate(z):
        distance = np.sqrt(across + depth**2)
        field = (np.exp(2j * np.pi / wavelength * distance) / distance) @ weights.conj()
        power[row] = abs(field * (wavelength / (4 * np.pi))) ** 2
    return power
