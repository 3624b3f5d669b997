"""L-BFGS for many independent starts at once, so that each step is a few matrix products."""

from collections.abc import Callable, Iterator

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real

Objective = Callable[[Complex], tuple[Real, Complex]]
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

    @np.errstate(over="ignore", invalid="ignore")
    def add(self, step: Real, change: Real) -> None:
        """Replace the oldest pair. A pair without positive curvature is kept with no weight."""
        slot = self.count % self.curvature.shape[1]
        self.count += 1
        curvature, length = np.vecdot(step, change), np.vecdot(change, self.guess(change))
        usable = curvature > 1e-10 * length + 1e-25
        weight = usable / np.where(usable, curvature, 1)
        self.steps[:, slot], self.changes[:, slot] = step, change
        self.curvature[:, slot] = curvature
        self.inverse[:, slot] = 0
        self.inverse[:, :, slot] = 0
        column = np.matvec(self.inverse, np.matvec(self.steps, change))
        column[:, slot] = -1
        self.inverse[:, :, slot] = column * -weight[:, None]
        np.divide(curvature, length, out=self.scale, where=usable)

    @np.errstate(over="ignore", invalid="ignore")
    def direction(self, gradient: Real) -> tuple[Real, Real]:
        """Each start's move and its length, which is not finite if the memory has overflowed."""
        first = np.matvec(self.inverse, np.matvec(self.steps, gradient))
        middle = self.guess(gradient - np.vecmat(first, self.changes)) * self.scale[:, None]
        second = np.vecmat(self.curvature * first - np.matvec(self.changes, middle), self.inverse)
        move = middle + np.vecmat(second, self.steps)
        return move, np.sqrt(np.vecdot(move, move))


def _flat(points: Complex) -> Real:
    return points.reshape(len(points), -1).view(points.real.dtype)


def climb(
    objective: Objective,
    retract: Callable[[Complex], Complex],
    points: Complex,
    memory: int,
    first_step: float,
    guess: Guess = lambda gradient: gradient,
) -> Iterator[tuple[Complex, Real]]:
    """Yield the points and their values after each evaluation; `retract` restores feasibility.

    There is no inner line search, which would keep all starts waiting for one: a start whose
    step does not gain stays where it is, and tries a shorter one in the next round.
    """
    points = points.copy()
    value, gradient = objective(points)
    pairs = _Memory(_flat(gradient), memory, first_step, guess)
    reach = np.ones_like(value)
    while True:
        yield points, value
        move, length = pairs.direction(_flat(gradient))
        if not np.isfinite(length).all():  # a start has converged, and its pairs are only rounding
            pairs = _Memory(_flat(gradient), memory, first_step, guess)
            move, length = pairs.direction(_flat(gradient))
        move *= (reach / np.maximum(length / LONGEST_STEP, 1))[:, None]
        trial = retract(points + move.view(points.dtype).reshape(points.shape))
        trial_value, trial_gradient = objective(trial)
        pairs.add(_flat(trial - points), _flat(gradient - trial_gradient))
        gained = trial_value > value
        if gained.all():
            points, gradient = trial, trial_gradient
        else:
            points[gained], gradient[gained] = trial[gained], trial_gradient[gained]
        value = np.where(gained, trial_value, value)
        reach = np.where(gained, 1, np.maximum(reach * 0.3, 1e-6))
