"""Ascent on a soft minimum of the log powers: the one engine under every method.

    f = −τ log Σ_m π_m p_m^(−1/τ)

As the temperature τ falls, f tends to min log p, but grows stiffer. The prior π carries each
target's share of the last stage into the next, as in a method of multipliers, which brings the
maximiser close to the true one while τ is still mild.

Keep-out columns with powers q add an exact penalty: a multiple of the same soft minimum, taken over
zero and every f − log q. Their shares are then negative.
"""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.lbfgs import Differentiable, Guess, Settling, climb, follow
from bendbeam_cli.solver.nulling import valley
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem

# Shares below e^this are raised to it: smaller ones end as subnormal numbers, which are slow.
SMALLEST_EXPONENT = -30.0
# No target's prior falls below this share, so that it can become active again.
PRIOR_FLOOR = 1e-5
# A stage has settled when so many steps gain less than this part of τ. Nulls slow the ascent.
SETTLED, SETTLED_WITH_KEEP_OUT = (4, 1e-3), (8, 2e-4)
# Cooler stages need double precision.
COOLEST_SINGLE = 0.003
# The penalty on keep-out columns: they are kept while a dB less there costs under so many of power.
PENALTY = 20.0
# They are aimed this far under their limit (0.02 dB), which leaves room for what is not converged.
SLACK = 0.0046
# For factors of a higher rank, the `valley` of the nulls costs more time than it saves.
VALLEY_RANK = 2


@dataclass(frozen=True)
class Stage:
    temperature: float
    steps: int
    carry: float = 0.5
    """The prior is the last stage's shares to this power."""

    @property
    def first_step(self) -> float:
        """A cooler objective is stiffer, so its ascent starts with a shorter step."""
        return 0.3 * min(self.temperature, 0.1)

    def scaled(self, part: float) -> "Stage":
        return replace(self, steps=round(part * self.steps))


@dataclass(frozen=True, eq=False)
class Penalty:
    """The term ρ·sᴴVs of (P3-i)."""

    direction: Complex
    rho: float


@dataclass(frozen=True, eq=False)
class State:
    """Feasible factors (starts, k, N), with each target's power and share (starts, M + Z)."""

    factors: Complex
    power: Real
    shares: Real

    @classmethod
    def at(cls, problem: Problem, factors: Complex, multipliers: Real | None = None) -> "State":
        """The state with equal shares, or with those that the `multipliers` λ (M,) stand for."""
        factors = problem.hardware.normalise(np.ascontiguousarray(factors))
        power = problem.power(problem.fields(factors))
        shares = (
            first_shares(power, problem.targets) if multipliers is None else multipliers * power
        )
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
        """λ of the constraints p_m ≥ t, and −μ of q ≤ t, up to scale."""
        return self.shares / self.power

    def take(self, starts: Ints | slice) -> "State":
        return State(self.factors[starts], self.power[starts], self.shares[starts])

    def in_double(self) -> "State":
        return replace(self, factors=self.factors.astype(complex))

    def precise_for(self, problem: Problem, stage: Stage) -> "State":
        """In single precision where that will do: a large channel is then read twice as fast."""
        single = stage.temperature >= COOLEST_SINGLE and not problem.columns.keep_out_count
        return replace(self, factors=self.factors.astype(np.complex64 if single else complex))


def first_shares(power: Real, targets: int) -> Real:
    """Equal shares. Keep-out columns get a tenth of the weight, about what they end with."""
    shares = np.ones_like(power)
    shares[:, targets:] = -0.1 * targets / max(power.shape[1] - targets, 1)
    return shares


def soft_minimum(power: Real, temperature: float, log_prior: Real) -> tuple[Real, Real]:
    """f for each start, and its derivatives by log p_m: the shares, which sum to one."""
    return from_exponents(log_prior - np.log(power) * (1 / temperature), temperature)


def from_exponents(exponent: Real, temperature: float) -> tuple[Real, Real]:
    """−τ log Σ exp(`exponent`) along the last axis, and each term's share of the sum."""
    top = exponent.max(axis=-1, keepdims=True)
    shares = np.exp(np.maximum(exponent - top, SMALLEST_EXPONENT))
    total = shares.sum(axis=-1, keepdims=True)
    return -temperature * (top + np.log(total))[..., 0], shares / total


def soft_score(
    power: Real, keep_out_count: int, temperature: float, log_prior: Real
) -> tuple[Real, Real]:
    """As `soft_minimum`, where the last `keep_out_count` powers must stay under the others."""
    if not keep_out_count:
        return soft_minimum(power, temperature, log_prior)
    level, shares = soft_minimum(
        power[..., :-keep_out_count], temperature, log_prior[..., : -keep_out_count - 1]
    )
    room = np.exp(level - SLACK)[..., None] / power[..., -keep_out_count:]
    room = np.concatenate([room, np.ones_like(room[..., :1])], axis=-1)
    excess, binding = soft_minimum(room, temperature, log_prior[..., -keep_out_count - 1 :])
    pressure = PENALTY * binding[..., :-1]
    shares *= 1 + pressure.sum(axis=-1, keepdims=True)
    return level + PENALTY * excess, np.concatenate([shares, -pressure], axis=-1)


def carried(shares: Real, carry: float) -> Real:
    """The next log π. With Σπ = 1, f lies between the least and the greatest log power."""
    logs = carry * np.log(shares + PRIOR_FLOOR)
    return np.asarray(logs - np.log(np.exp(logs).sum(axis=1, keepdims=True)))


def next_prior(shares: Real, keep_out_count: int, carry: float) -> Real:
    """The `log_prior` of `soft_score` for the next stage, from the last stage's `shares`."""
    if not keep_out_count:
        return carried(shares, carry)
    pressure = -shares[:, -keep_out_count:]
    total = pressure.sum(axis=1, keepdims=True)
    # Their sum is carried whole. It tells how hard the zones press, and a root would inflate it.
    part = np.clip(total / PENALTY, PRIOR_FLOOR / PENALTY, 0.9)
    zones = carried(pressure / (total + TINY), carry) + np.log(part)
    return np.hstack(
        [carried(shares[:, :-keep_out_count] / (1 + total), carry), zones, np.log1p(-part)]
    )


def objective(
    problem: Problem,
    temperature: float,
    log_prior: Real,
    penalty: Penalty | None = None,
    reward: Differentiable | None = None,
) -> Differentiable:
    """f plus any `reward`, and its gradient along the constraint; with a penalty, e^f + ρ·sᴴVs,
    where e^f is t."""

    def evaluate(factors: Complex) -> tuple[Real, Complex]:
        fields = problem.fields(factors)
        power = problem.power(fields)
        value, shares = soft_score(power, problem.columns.keep_out_count, temperature, log_prior)
        gradient = problem.combine(fields * problem.columns.spread(2 * shares / power)[:, None])
        if reward is not None:
            gain, slope = reward(factors)
            value, gradient = value + gain, gradient + slope
        if penalty is not None:
            t = np.exp(value)
            overlap = factors @ penalty.direction.conj()
            value = t + penalty.rho * squared(overlap).sum(axis=1)
            gradient *= t[:, None, None]
            gradient += 2 * penalty.rho * overlap[..., None] * penalty.direction
        return value, problem.hardware.tangent(factors, gradient)

    return evaluate


def ascend(
    problem: Problem,
    state: State,
    stage: Stage,
    options: Options,
    penalty: Penalty | None = None,
    reward: Differentiable | None = None,
) -> State:
    """Run one stage on every start, in the precision of the factors."""
    tau, keep_out_count = stage.temperature, problem.columns.keep_out_count
    log_prior = next_prior(
        state.shares.astype(state.factors.real.dtype), keep_out_count, stage.carry
    )
    # A long memory saves steps, but with many starts it costs more than the steps that it saves.
    memory = 20 if len(state.factors) <= 2 else 6
    guess: Guess = np.asarray
    starts, rank = state.factors.shape[:2]
    if keep_out_count and starts == 1 and rank <= VALLEY_RANK and state.factors.dtype == complex:
        guess = valley(problem, state.factors[0], state.multipliers[0])
    goal = objective(problem, tau, log_prior, penalty, reward)
    path = climb(goal, problem.hardware.normalise, state.factors, memory, stage.first_step, guess)
    patience, part = SETTLED_WITH_KEEP_OUT if keep_out_count else SETTLED
    least_gain = part * tau
    if penalty is not None:  # the objective is then a power, and not its logarithm
        least_gain *= float(state.power[:, : problem.targets].min())
    factors, _ = follow(path, stage.steps, Settling(patience, least_gain), options)
    power = problem.power(problem.fields(factors))
    return State(factors, power, soft_score(power, keep_out_count, tau, log_prior)[1])


def noise(rng: np.random.Generator, *shape: int) -> Complex:
    """Complex Gaussian numbers in single precision."""
    return rng.standard_normal((*shape, 2), dtype=np.float32).view(np.complex64)[..., 0]


def kicked(rng: np.random.Generator, factors: Complex, size: float) -> Complex:
    """With noise of that norm, from which an ascent can grow a direction that is not in use."""
    kick = noise(rng, *factors.shape)
    return np.asarray(factors + kick * (size / np.linalg.norm(kick)))


def random_factors(problem: Problem, rng: np.random.Generator, starts: int, rank: int) -> Complex:
    """Random sums of the targets' channels, each target getting a like field."""
    amounts = noise(rng, starts, rank, len(problem.equalising_gains)) * problem.equalising_gains
    return problem.hardware.normalise(problem.combine(amounts))
