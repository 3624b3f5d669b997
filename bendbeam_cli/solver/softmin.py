"""Ascent on a soft minimum of the log powers: the one engine under every method.

    f = −τ log Σ_m π_m p_m^(−1/τ)

As the temperature τ falls, f tends to min log p, but grows stiffer. The prior π carries each
target's share of the last stage into the next, as in a method of multipliers, which brings the
maximiser close to the true one while τ is still mild.
"""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.lbfgs import Objective, climb
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem

# Shares below e^this are raised to it: smaller ones end as subnormal numbers, which are slow.
SMALLEST_EXPONENT = -30.0
# No target's prior falls below this share, so that it can become active again.
PRIOR_FLOOR = 1e-5
# A stage has settled when PATIENCE steps gain less than SETTLED·τ.
PATIENCE, SETTLED = 8, 2e-4


@dataclass(frozen=True)
class Stage:
    temperature: float
    steps: int
    carry: float = 0.5
    """The prior is the last stage's shares to this power."""


@dataclass(frozen=True, eq=False)
class Penalty:
    """The term ρ·sᴴVs of (P3-i)."""

    direction: Complex
    rho: float


@dataclass(frozen=True, eq=False)
class State:
    """Feasible factors (starts, k, N), with each target's power and share (starts, M)."""

    factors: Complex
    power: Real
    shares: Real

    @classmethod
    def at(cls, problem: Problem, factors: Complex, multipliers: Real | None = None) -> "State":
        """With equal shares, or with those that the `multipliers` λ (M,) stand for."""
        factors = problem.hardware.normalise(np.ascontiguousarray(factors))
        power = problem.power(problem.fields(factors))
        shares = np.ones_like(power) if multipliers is None else multipliers * power
        return cls(factors, power, shares / shares.sum(axis=1, keepdims=True))

    @classmethod
    def join(cls, states: list["State"]) -> "State":
        return cls(
            np.concatenate([state.factors for state in states]),
            np.concatenate([state.power for state in states]),
            np.concatenate([state.shares for state in states]),
        )

    @property
    def level(self) -> Real:
        """log of the share-weighted power: a forecast of where each start's minimum will end."""
        return np.asarray(np.vecdot(self.shares, np.log(self.power)))

    @property
    def multipliers(self) -> Real:
        """λ of the constraints p_m ≥ t, up to scale."""
        return self.shares / self.power

    def take(self, starts: Ints | slice) -> "State":
        return State(self.factors[starts], self.power[starts], self.shares[starts])

    def in_double(self) -> "State":
        return replace(self, factors=self.factors.astype(complex))


def soft_minimum(power: Real, temperature: float, log_prior: Real) -> tuple[Real, Real]:
    """f for each start, and its derivatives by log p_m: the shares, which sum to one."""
    exponent = log_prior - np.log(power) * (1 / temperature)
    top = exponent.max(axis=-1, keepdims=True)
    shares = np.exp(np.maximum(exponent - top, SMALLEST_EXPONENT))
    total = shares.sum(axis=-1, keepdims=True)
    return -temperature * (top + np.log(total))[..., 0], shares / total


def objective(
    problem: Problem, temperature: float, log_prior: Real, penalty: Penalty | None = None
) -> Objective:
    """f and its gradient along the constraint; with a penalty, e^f + ρ·sᴴVs, where e^f is t."""

    def evaluate(factors: Complex) -> tuple[Real, Complex]:
        fields = problem.fields(factors)
        power = problem.power(fields)
        value, shares = soft_minimum(power, temperature, log_prior)
        gradient = problem.combine(fields * problem.columns.spread(2 * shares / power)[:, None])
        if penalty is not None:
            t = np.exp(value)
            overlap = factors @ penalty.direction.conj()
            value = t + penalty.rho * squared(overlap).sum(axis=1)
            gradient *= t[:, None, None]
            gradient += 2 * penalty.rho * overlap[..., None] * penalty.direction
        return value, problem.hardware.tangent(factors, gradient)

    return evaluate


def ascend(
    problem: Problem, state: State, stage: Stage, options: Options, penalty: Penalty | None = None
) -> State:
    """Run one stage on every start, in the precision of the factors."""
    tau = stage.temperature
    log_prior = stage.carry * np.log(state.shares.astype(state.factors.real.dtype) + PRIOR_FLOOR)
    # With Σπ = 1, f lies between the least and the greatest log power.
    log_prior -= np.log(np.exp(log_prior).sum(axis=1, keepdims=True))
    # A long memory saves steps, but with many starts it costs more than the steps that it saves.
    memory = 20 if len(state.factors) <= 2 else 6
    steps = climb(
        objective(problem, tau, log_prior, penalty),
        problem.hardware.normalise,
        state.factors,
        memory,
        first_step=0.3 * min(tau, 0.1),
    )
    factors, earlier = next(steps)
    for count in range(1, stage.steps + 1):
        if options.expired():
            break
        factors, value = next(steps)
        if count % PATIENCE == 0:
            unit = 1.0 if penalty is None else float(state.power.min())
            if 0 < (value - earlier).max() < SETTLED * tau * unit:
                break
            if count > PATIENCE and (value == earlier).all():
                break
            earlier = value
    power = problem.power(problem.fields(factors))
    return State(factors, power, soft_minimum(power, tau, log_prior)[1])


def noise(rng: np.random.Generator, *shape: int) -> Complex:
    """Complex Gaussian numbers in single precision."""
    return rng.standard_normal((*shape, 2), dtype=np.float32).view(np.complex64)[..., 0]


def random_factors(problem: Problem, rng: np.random.Generator, starts: int, rank: int) -> Complex:
    """Random sums of the targets' channels, each target getting a like field."""
    gains = problem.columns.spread(problem.gains).astype(np.float32)
    amounts = noise(rng, starts, rank, len(gains)) / gains
    return problem.hardware.normalise(problem.combine(amounts))
