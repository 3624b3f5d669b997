"""L-BFGS for many independent starts at once, so that each step is a few matrix products."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.options import Options

Differentiable = Callable[[Complex], tuple[Real, Complex]]
"""Points (starts, ...) to values (starts,) and gradients."""
Guess = Callable[[Real], Real]
"""A first guess at the inverse Hessian, up to scale, applied to flat gradients."""

# Points have unit norm, so a longer step would forget where it came from.
LONGEST_STEP = 1.0


class _Memory:
    """The last few steps s and gradient changes y, in the compact form of Byrd, Nocedal and
    Schnabel. `inverse` is R⁻¹, where R holds s_i·y_j for pairs i no newer than j."""

    def __init__(self, gradient: Real, length: int, first_step: float, guess: Guess) -> None:
        self.guess = guess
        starts, size = gradient.shape
        self.steps = np.zeros((starts, length, size), gradient.dtype)
        self.changes = np.zeros_like(self.steps)
        self.inverse = np.zeros((starts, length, length), gradient.dtype)
        self.curvature = np.zeros((starts, length), gradient.dtype)
        self.scale = first_step / (np.linalg.norm(guess(gradient), axis=1) + 1e-12)
        self.count = 0

    def add(self, step: Real, change: Real) -> None:
        """Replace the oldest pair. A pair without positive curvature is kept with no weight."""
        slot = self.count % self.curvature.shape[1]
        self.count += 1
        self.steps[:, slot], self.changes[:, slot] = step, change
        overlaps, length = np.matvec(self.steps, change), np.vecdot(change, self.guess(change))
        self.curvature[:, slot] = curvature = overlaps[:, slot]
        usable = curvature > 1e-10 * length + 1e-25
        self.inverse[:, slot] = self.inverse[:, :, slot] = 0
        column = np.matvec(self.inverse, overlaps)
        column[:, slot] = -1
        np.divide(column, -curvature[:, None], out=self.inverse[:, :, slot], where=usable[:, None])
        np.divide(curvature, length, out=self.scale, where=usable)

    def direction(self, gradient: Real) -> Real:
        """Each start's move, which is not finite if the memory has overflowed."""
        first = np.matvec(self.inverse, np.matvec(self.steps, gradient))
        move = self.guess(gradient - np.vecmat(first, self.changes))
        move *= self.scale[:, None]
        second = np.vecmat(self.curvature * first - np.matvec(self.changes, move), self.inverse)
        move += np.vecmat(second, self.steps)
        return move


def climb(
    objective: Differentiable,
    retract: Callable[[Complex], Complex],
    points: Complex,
    memory: int,
    first_step: float,
    guess: Guess = lambda gradient: gradient,
) -> Iterator[tuple[Complex, Real]]:
    """Yield the points and their values after each evaluation; `retract` restores feasibility.

    There is no inner line search, which would keep all starts waiting for one: a start whose
    step does not gain stays where it is, and tries a shorter one in the next round. On small
    problems the number of NumPy calls sets the time, so the usual step takes the fewest.
    """
    shape, kind, real = points.shape, points.dtype, points.real.dtype

    def flat(values: Complex) -> Real:
        return values.reshape(shape[0], -1).view(real)

    points = points.copy()
    value, gradient = objective(points)
    pairs, reach = _Memory(flat(gradient), memory, first_step, guess), None
    latest = None
    while True:
        yield points, value
        with np.errstate(over="ignore", invalid="ignore"):
            if latest:
                pairs.add(*latest)
            move = pairs.direction(flat(gradient))
            longest = np.vecdot(move, move).max()
        if not longest < np.inf:  # a start has converged, and its pairs are only rounding
            pairs = _Memory(flat(gradient), memory, first_step, guess)
            move = pairs.direction(flat(gradient))
        if longest > LONGEST_STEP**2:
            move /= np.maximum(np.sqrt(np.vecdot(move, move)) / LONGEST_STEP, 1)[:, None]
        if reach is not None:
            move *= reach[:, None]
        trial = retract(points + move.view(kind).reshape(shape))
        trial_value, trial_gradient = objective(trial)
        latest = flat(trial - points), flat(gradient - trial_gradient)
        if (gained := trial_value > value).all():
            points, value, gradient, reach = trial, trial_value, trial_gradient, None
        else:
            lost = ~gained
            trial[lost], trial_gradient[lost] = points[lost], gradient[lost]
            points, value, gradient = trial, np.where(gained, trial_value, value), trial_gradient
            reach = np.where(gained, 1, np.maximum((1 if reach is None else reach) * 0.3, 1e-6))


@dataclass(frozen=True)
class Settling:
    """An ascent has settled when no start gains `least_gain` over `patience` steps."""

    patience: int
    least_gain: float
    least_steps: int = 0
    """These are taken even after the time limit."""


def follow(
    path: Iterator[tuple[Complex, Real]], steps: int, settling: Settling, options: Options
) -> tuple[Complex, Real]:
    """Follow a `climb` for so many steps, or until it settles or the time is up.

    Returns the points (starts, ...) and their values (starts,).
    """
    points, values = next(path)
    earlier = values
    for count in range(1, steps + 1):
        if count > settling.least_steps and options.expired():
            break
        points, values = next(path)
        if count % settling.patience:
            continue
        gain = (values - earlier).max()
        # The first steps may all fail only because they are still too long.
        finding_step_length = gain == 0 and count == settling.patience
        if gain < settling.least_gain and not finding_step_length:
            break
        earlier = values
    return points, values
