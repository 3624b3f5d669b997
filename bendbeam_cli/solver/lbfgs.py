"""L-BFGS for many independent starts at once, so that each step is a few matrix products.

A start moves by H·g, where g is its gradient and H estimates the inverse of minus the Hessian. H is
never formed. It is a first guess γG, corrected by the last few steps s and the falls y of the
gradient over them. In the compact form of Byrd, Nocedal and Schnabel (1994):

    a = R⁻¹·Sᵀg,    r = γG·(g − Ya),    b = R⁻ᵀ·(Da − Yᵀr),    H·g = r + Sb

The columns of S and Y are the pairs (s, y). R holds sᵢ·yⱼ where pair i is no newer than pair j, and
zero elsewhere, and D is its diagonal. This equals the usual two-loop recursion, but has no loop
over the pairs, which would cost NumPy several calls for each.
"""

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
# A pair is used if s·y exceeds this part of y·Gy, and this amount. Less is only rounding.
LEAST_CURVATURE, NEGLIGIBLE = 1e-10, 1e-25


class _Memory:
    """Each start's last `length` pairs (s, y), and the move H·g that follows from them.

    Vectors are real, with `size` entries. The pairs lie in a ring of slots, in which the newest
    replaces the oldest, so R is triangular in the order of age and not in that of the slots.
    """

    def __init__(self, gradient: Real, length: int, first_step: float, guess: Guess) -> None:
        """`gradient` is (starts, size). The first move follows it, and is `first_step` long."""
        starts, size = gradient.shape
        self.length, self.guess = length, guess
        self.steps = np.zeros((starts, length, size), gradient.dtype)
        """The s."""
        self.falls = np.zeros_like(self.steps)
        """The y."""
        self.curvatures = np.zeros((starts, length), gradient.dtype)
        """The s·y, which are the diagonal D."""
        self.inverse = np.zeros((starts, length, length), gradient.dtype)
        """R⁻¹. A slot whose row and column are zero has no effect on the move."""
        self.scale = first_step / (np.linalg.norm(guess(gradient), axis=1) + 1e-12)
        """γ, (starts,)."""
        self.oldest = 0

    def add(self, step: Real, fall: Real) -> None:
        """Replace the oldest pair by this one. Both are (starts, size).

        Where s·y is not positive, H would no longer point uphill, so that start ignores the pair.
        """
        slot = self.oldest
        self.oldest = (slot + 1) % self.length
        self.steps[:, slot] = step
        self.falls[:, slot] = fall
        overlaps = np.matvec(self.steps, fall)
        curvature = overlaps[:, slot]
        self.curvatures[:, slot] = curvature
        fall_squared = np.vecdot(fall, self.guess(fall))
        usable = curvature > LEAST_CURVATURE * fall_squared + NEGLIGIBLE

        # Since R is triangular, it loses its oldest pair just as its inverse does.
        self.inverse[:, slot, :] = 0
        self.inverse[:, :, slot] = 0
        # R gains the column of `overlaps` c, so R⁻¹ gains the column (R⁻¹c, −1)/(−s·y).
        column = np.matvec(self.inverse, overlaps)
        column[:, slot] = -1
        np.divide(column, -curvature[:, None], out=self.inverse[:, :, slot], where=usable[:, None])
        # γ = s·y/(y·Gy) gives the first guess the curvature that the newest step met.
        np.divide(curvature, fall_squared, out=self.scale, where=usable)

    def direction(self, gradient: Real) -> Real:
        """H·g, (starts, size). It is not finite if the memory has overflowed."""
        along_steps = np.matvec(self.steps, gradient)
        fall_weights = np.matvec(self.inverse, along_steps)  # a
        unexplained = gradient - np.vecmat(fall_weights, self.falls)
        move = self.guess(unexplained)
        move *= self.scale[:, None]  # r
        shortfall = self.curvatures * fall_weights - np.matvec(self.falls, move)
        step_weights = np.vecmat(shortfall, self.inverse)  # b
        move += np.vecmat(step_weights, self.steps)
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
