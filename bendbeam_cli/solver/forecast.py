"""Quick forecasts of the max-min power, for ranking many channels that resemble each other."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY, Hardware
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import Stage, State, ascend, random_factors

STARTS = 4
# The stages for fresh starts.
HOT, MIDDLE = Stage(0.3, 24), Stage(0.06, 24)
# This stage is repeated on one start until its level changes by less than SETTLED (0.002 dB). It
# then no longer matters whether the start was fresh, so that forecasts can be compared.
FINAL, MOST_REPEATS, SETTLED = Stage(0.02, 16), 6, 5e-4
# A neighbour's beam is start enough if the weakest target keeps this part of its power.
CLOSE = 0.3


@dataclass(frozen=True, eq=False)
class Forecast:
    """`power` is not a bound, and no beam need reach it. It tends to be a little high."""

    power: float
    reached: float
    """The weakest power of the beam in `state`."""
    state: State


class _Uncompressed(Problem):
    """For beams alone. Compression would cost more than it saves in so few steps."""

    def fields(self, factors: Complex) -> Complex:
        return np.asarray((factors[:, 0].conj() @ self.channel).conj()[:, None])

    def combine(self, amounts: Complex) -> Complex:
        return np.asarray((amounts[:, 0] @ self.channel.T)[:, None])


def forecast(
    columns: Columns,
    hardware: Hardware,
    options: Options,
    near: Forecast | None = None,
    rival: float = 0.0,
) -> Forecast:
    """`near` is the forecast for a like channel with the same targets, to start from. The further
    the result is below the power `rival`, the rougher it may be."""
    problem = _Uncompressed(replace(columns, matrix=columns.matrix.astype(np.complex64)), hardware)
    state = _start(problem, options, near)
    to_beat = np.log(max(rival / problem.scale, TINY))
    for _ in range(MOST_REPEATS):
        before, state = state.level[0], ascend(problem, state, FINAL, options)
        if abs(state.level[0] - before) < max(SETTLED, to_beat - state.level[0]):
            break
    return Forecast(float(np.exp(state.level[0])) * problem.scale, _weakest(problem, state), state)


def _start(problem: Problem, options: Options, near: Forecast | None) -> State:
    """The neighbour's beam if it still serves. If not, the best of it and some fresh ones."""
    known = near and replace(State.at(problem, near.state.factors), shares=near.state.shares)
    if near and known and _weakest(problem, known) > CLOSE * near.reached:
        return known
    rng = np.random.default_rng(options.seed)
    starts = random_factors(problem, rng, STARTS - bool(known), 1)
    starts[0, 0] = problem.focus(int(np.argmin(problem.gains[: problem.targets])))
    state = ascend(problem, State.at(problem, starts), HOT, options)
    # In the hot stage, the neighbour's beam would forget which optimum it was at.
    state = ascend(problem, State.join([state, known] if known else [state]), MIDDLE, options)
    return state.take(np.argsort(-state.level)[:1])


def _weakest(problem: Problem, state: State) -> float:
    return float(state.power[0, : problem.targets].min()) * problem.scale
