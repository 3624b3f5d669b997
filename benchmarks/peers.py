"""The alternatives to our solver and field maps, as a skilled user would write them.

None uses our numerics. Each takes H of shape (N, M) and scales it first.
"""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

from bendbeam_cli.ndarrays import Complex, Points, Real

# How hard Gerchberg-Saxton reweights. Of 0.02 to 2, this gives the best beams on the steep cases.
REWEIGHTING = 0.7
# Vector SCA stops when a step gains less than this part (0.001 dB).
SETTLED, MOST_STEPS = 2.3e-4, 100
# Ten times looser than cvxpy asks by default; the optimum is still right to 0.001 dB.
SCS_TOLERANCE = 1e-4
# The soft minimum's temperatures, in nepers of power, and the most steps at each.
TEMPERATURES, STEPS_AT_EACH = (0.3, 0.05, 0.01, 0.002), 150
# How hard Gerchberg-Saxton reweights on a table of states, where a step is a jump.
STATES_REWEIGHTING = 0.2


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


def soft_minimum_ascent(channel: Complex, starts: int) -> Complex:
    """The best of some ascents of the log powers' soft minimum, by SciPy's L-BFGS. The first starts
    from the focus on the last target, and the others from random sums of foci."""
    scaled = channel / np.linalg.norm(channel, axis=0).min()

    def loss(phases: Real, temperature: float) -> tuple[float, Real]:
        conjugate = np.exp(-1j * phases)
        field = conjugate @ scaled
        levels = np.log(abs(field) ** 2)
        shares = np.exp((levels.min() - levels) / temperature)
        slopes = 2 * (conjugate * (scaled @ (shares / shares.sum() / field))).imag
        return temperature * np.log(shares.sum()) - levels.min(), -slopes

    turns = np.random.default_rng(0).random((starts - 1, channel.shape[1]))
    sums = np.exp(2j * np.pi * turns) @ (channel / np.linalg.norm(channel, axis=0)).T
    beams, options = [], {"maxiter": STEPS_AT_EACH}
    for start in (channel[:, -1], *sums):
        phases = np.angle(start)
        for temperature in TEMPERATURES:
            phases = minimize(loss, phases, (temperature,), "L-BFGS-B", jac=True, options=options).x
        beams.append(phase_only(np.exp(1j * phases)))
    return max(beams, key=lambda beam: abs(beam.conj() @ channel).min())


def gerchberg_saxton_on_states(
    channel: Complex, table: Complex, starts: int, steps: int
) -> Complex:
    """The best beam from random starts. In each step, an element takes the state of the `table`
    that reaches farthest along the weighted sum of foci."""
    turns = np.random.default_rng(0).random((starts, channel.shape[1]))
    field, emphasis = np.exp(2j * np.pi * turns), np.ones(turns.shape)
    beams = []
    for _ in range(steps):
        wanted = (emphasis * field / abs(field)) @ channel.T
        weights = table[(wanted[..., None] * table.conj()).real.argmax(axis=2)]
        field = weights @ channel.conj()
        beams.append(weights[abs(field).min(axis=1).argmax()] / np.sqrt(len(channel)))
        emphasis *= abs(field) ** -STATES_REWEIGHTING
        emphasis /= emphasis.max(axis=1, keepdims=True)
    return max(beams, key=lambda beam: abs(beam.conj() @ channel).min())


def direct_map(positions: Points, wavelength: float, weights: Complex, x: Real, z: Real) -> Real:
    """|ωᴴh|² at every pixel, in complex128, a row at a time so that it stays in the cache."""
    across = (x[:, None] - positions[:, 0]) ** 2
    power = np.empty((len(z), len(x)))
    for row, depth in enumerate(z):
        distance = np.sqrt(across + depth**2)
        field = (np.exp(2j * np.pi / wavelength * distance) / distance) @ weights.conj()
        power[row] = abs(field * (wavelength / (4 * np.pi))) ** 2
    return power
