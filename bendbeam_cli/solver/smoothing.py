"""Among beams that are equally good, the smoothest.

Elements that no weak target can see are free, and the search leaves them at random: they spray
power sideways. An ascent with a fading reward for likeness between neighbours tidies them.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.nulling import nulled
from bendbeam_cli.solver.options import Neighbours, Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import Stage, State, ascend

# A beam within this ratio (0.004 dB) of the best is as good.
AS_GOOD = 0.99908
# A beam that sprays a part of its power evenly has about that much roughness. A gain is worth no
# greater part of the power, and under this it is worth none.
NOTICEABLE = 2e-4
# The reward's weight in each stage. A strong one undoes turns of phase, which a weak one cannot,
# but may lose the optimum; then the weak ones are tried alone.
STAGES = (
    (3.0, Stage(0.03, 200)),
    (0.3, Stage(0.01, 60, 0.8)),
    (0.3, Stage(0.003, 80, 1.0)),
    (0.3, Stage(0.001, 80, 1.0)),
    (0.1, Stage(0.001, 80, 1.0)),
    (0.03, Stage(0.001, 80, 1.0)),
    (0.003, Stage(0.0003, 80, 1.0)),
)
FIRST_WEAK = 1
# After the first weak stage, a beam under this ratio (0.1 dB) of the best will not recover.
HOPELESS = 0.977


def likeness(neighbours: Neighbours, factors: Complex) -> tuple[Real, Complex]:
    """The mean over the array's axes of |Σ conj(ω_n)·ω_n'| for neighbours n and n', and its
    gradient. It is nearly 1 for a plane wave in any direction."""
    value, gradient = np.zeros(len(factors), factors.real.dtype), np.zeros_like(factors)
    for first, second in neighbours:
        behind, ahead = factors.take(first, axis=-1), factors.take(second, axis=-1)
        total = np.vecdot(behind, ahead)
        size = np.abs(total)
        turn = (total / (size + TINY))[..., None]
        value += size.sum(axis=1)
        gradient[..., first] += ahead * turn.conj()
        gradient[..., second] += behind * turn
    return value / len(neighbours), gradient / len(neighbours)


def smoothest(
    problem: Problem, options: Options, best: Complex, rivals: Sequence[Complex], least: float
) -> Complex:
    """`best`, or a smoother beam that is as good, no worse than any of the `rivals`, and has at
    `least` that power."""

    def smoothness(weights: Complex) -> float:
        return float(likeness(options.neighbours, weights[None, None])[0][0])

    even = np.full(problem.elements, problem.elements**-0.5, dtype=complex)
    if not options.neighbours or smoothness(best) > smoothness(even) - NOTICEABLE:
        return best
    level = problem.worst(best)
    floor = min(max([AS_GOOD * level, least, *map(problem.worst, rivals)]), level) * (1 - 1e-12)
    found = [rival for rival in rivals if problem.worst(rival) >= floor]
    # One column's optimum is a closed form, which is left as it is.
    for stages in (STAGES, STAGES[FIRST_WEAK:]) if problem.channel.shape[1] > 1 else ():
        if (beam := _tidied(problem, options, best, stages, floor)) is not None:
            found.append(beam)
            break
    winner = max(found, key=smoothness, default=best)
    price = 1 - problem.worst(winner) / level
    return winner if smoothness(winner) > smoothness(best) + max(NOTICEABLE, price) else best


def _tidied(
    problem: Problem,
    options: Options,
    start: Complex,
    stages: Sequence[tuple[float, Stage]],
    floor: float,
) -> Complex | None:
    """The first beam of the `stages` that is back above the `floor`."""

    def reward(weight: float, factors: Complex) -> tuple[Real, Complex]:
        value, gradient = likeness(options.neighbours, factors)
        return weight * value, weight * gradient

    state = State.at(problem, start[None, None])
    for weight, stage in stages:
        state = state.precise_for(problem, stage)
        state = ascend(problem, state, stage, options, reward=partial(reward, weight))
        beam = nulled(problem, problem.beam(state.factors[0, 0]))
        if (level := problem.worst(beam)) >= floor:
            return beam
        if options.expired() or (weight <= STAGES[FIRST_WEAK][0] and level < HOPELESS * floor):
            break
    return None
