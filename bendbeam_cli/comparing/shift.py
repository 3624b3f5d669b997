"""The offset of a scan's stage: the shift at which the model fits the scan best.

A bright point's power has a greater error than a faint one's, so each point is weighted by one over
its power, down to a floor. Both weighted powers are then freed of any constant power and scaled to
unit norm. Their product is the *agreement* a, a weighted correlation that no gain and no floor of
noise changes. Their squared distance is 2·(1 − a), so the shift is found by least squares.

A beam is far longer than it is wide, and noise alone would push the shift along it to its limit. So
a weak prior holds each part near zero, unless the scan tells otherwise.

Shapes are named for P points and K shifts. Lengths are in metres.
"""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.comparing.model import Power
from bendbeam_cli.ndarrays import Ints, Points, Real

# As a part of the scan's peak: the power under which a point's weight grows no more.
FLOOR = 0.05
# The search starts on so many of the points, and ends on at most so many.
FEW_POINTS, MANY_POINTS = 96, 600
# It tries so many shifts all over the range, and so many that bring the two peaks together.
STARTS, PEAKS = 200, 12
# In each of at most so many rounds, so many starts are refined, each in at most so many steps.
MOST_ROUNDS, REFINED, MOST_STEPS = 8, 5, 15
# So many of the minima are refined again on many points.
FINALISTS = 3
# In wavelengths: how far from a minimum, and how finely, other fringes are sought; and the distance
# within which two minima are one.
HOP_REACH, HOP_STEP, SAME = 3.0, 0.25, 0.2
# As parts of a point's power: the noise that is assumed at first, and the least that any scan has.
USUAL_NOISE, LEAST_NOISE = 3e-2, 5e-4
# In wavelengths: the step of a derivative.
STEP = 0.02
# A shift fits as well as the best one if its cost is higher by less than this: two deviations.
AS_GOOD = 4.0


def _weighted(power: Real, measured: Real) -> Real:
    """Each row of `power` (..., P), with the weights of the `measured` power, less the constant
    power that is nearest to it."""
    weights = 1 / (measured + FLOOR * measured.max())
    constant = np.average(power, axis=-1, weights=weights**2, keepdims=True)
    return np.asarray((power - constant) * weights)


def _unit(rows: Real) -> Real:
    norms = np.linalg.norm(rows, axis=-1, keepdims=True)
    return np.asarray(rows / np.where(norms > 0, norms, 1))


def agreement_of(measured: Real, modelled: Real) -> float:
    return float(_unit(_weighted(measured, measured)) @ _unit(_weighted(modelled, measured)))


def correlation_of(measured: Real, modelled: Real) -> float:
    """Pearson's. It is 0 if either is constant."""
    return float(_unit(measured - measured.mean()) @ _unit(modelled - modelled.mean()))


def telling_points(power: Real, count: int) -> Ints:
    """The indices of about `count` points, the brightest first. Bright ones are favoured."""
    sizes = np.sqrt(power)
    odds = 0.9 * sizes / sizes.sum() + 0.1 / len(power)
    drawn = np.random.default_rng(0).choice(len(power), min(count, len(power)), False, odds)
    brightest = power.argmax()
    return np.append(brightest, drawn[drawn != brightest])


@dataclass(frozen=True, eq=False)
class FittedShift:
    shift: Real
    """(3,): a true place is the listed one plus this."""
    error: Real
    """(3,): the standard error of each part, if the model is right and the noise is white. It is
    at least the distance to any other shift that was found to fit as well."""
    agreement: float
    """Over the points that the search took."""


@dataclass(frozen=True, eq=False)
class ShiftSearch:
    model: Power
    points: Points
    measured: Real
    """(P,): the scan's power."""
    limit: float
    """The greatest shift along each axis."""
    wavelength: float
    peak: Real
    """(3,): where in the scan's part of space the model is brightest."""

    def rough(self) -> FittedShift:
        """One local search on a few of the points, from where the two peaks meet."""
        few, starts = self._on(FEW_POINTS), np.vstack([np.zeros(3), self._onto_the_peak])
        return few._refined(starts[few._costs(starts).argmin()])

    def best(self) -> FittedShift:
        """Local searches on a few of the points find the minima, and many points decide."""
        many = self._on(MANY_POINTS)
        minima = self._on(FEW_POINTS)._minima(np.vstack([self._spread, self._onto_the_peak]))
        leading = minima[np.argsort(many._costs(minima))[:FINALISTS]]
        noise = many._noise_at(leading[0])
        fits = [many._refined(start, noise) for start in leading]
        shifts = np.array([fit.shift for fit in fits])
        fit = fits[many._costs(shifts, noise).argmin()]
        # A scan in a beam's plane of symmetry cannot tell to which side of that plane it lay.
        rivals = np.vstack([shifts, fit.shift * (1 - 2 * np.eye(3))])
        costs = many._costs(rivals, noise)
        distances = np.abs(rivals - fit.shift)[costs < costs.min() + AS_GOOD]
        return replace(fit, error=np.maximum(fit.error, distances.max(axis=0)))

    @property
    def _spread(self) -> Real:
        """(K, 3): no shift, and others all over the range. A grid could be in step with fringes."""
        others = np.random.default_rng(0).uniform(-self.limit, self.limit, (STARTS, 3))
        return np.vstack([np.zeros(3), others])

    @property
    def _onto_the_peak(self) -> Real:
        """(K, 3): the shifts that take each of the scan's brightest points to the model's."""
        shifts = self.peak - self.points[np.argsort(-self.measured)[:PEAKS]]
        return np.asarray(np.clip(shifts, -self.limit, self.limit))

    def _minima(self, starts: Real) -> Real:
        """(K, 3): those from the best of the `starts`, and from the fringes round the least."""
        minima, least = np.empty((0, 3)), np.inf
        for _ in range(MOST_ROUNDS):
            promising = starts[np.argsort(self._costs(starts))[:REFINED]]
            minima = np.vstack([minima, *(self._refined(start).shift for start in promising)])
            costs = self._costs(minima)
            if costs.min() > least - AS_GOOD:
                break
            least, starts = costs.min(), self._other_fringes(minima[costs.argmin()])
            if not len(starts):
                break
        _, distinct = np.unique((minima / (SAME * self.wavelength)).round(), True, axis=0)
        return np.asarray(minima[distinct])

    def _on(self, count: int) -> "ShiftSearch":
        chosen = telling_points(self.measured, count)
        return replace(self, points=self.points[chosen], measured=self.measured[chosen])

    def _other_fringes(self, shift: Real) -> Real:
        """(K, 3): the other minima on the lines through `shift` along the axes. Where two
        paths interfere, each of their fringes has one."""
        offsets = np.arange(-HOP_REACH, HOP_REACH + HOP_STEP, HOP_STEP) * self.wavelength
        starts = []
        for direction in np.eye(3):
            own = offsets[np.abs(shift @ direction + offsets) <= 1.01 * self.limit]
            line = shift + np.outer(own, direction)
            along = np.pad(self._costs(line), 1, constant_values=np.inf)
            is_minimum = (along[1:-1] < along[:-2]) & (along[1:-1] < along[2:]) & (own != 0)
            starts.append(line[is_minimum])
        return np.vstack(starts)

    # The cost

    def _misfits(self, shifts: Real) -> Real:
        """(K, P), in parts of each point's power."""
        modelled = self.model((shifts[:, None] + self.points).reshape(-1, 3))
        modelled = _unit(_weighted(modelled.reshape(len(shifts), -1), self.measured))
        measured = _weighted(self.measured, self.measured)
        # A dark model explains nothing, and must not pass for better than a wrong one.
        modelled[~modelled.any(axis=1)] = -_unit(measured)
        return np.asarray(modelled * np.linalg.norm(measured) - measured)

    def _noise_at(self, shift: Real) -> float:
        """The rms misfit where the scan is bright, which is where it tells of the shift."""
        brightness = np.minimum(self.measured, FLOOR * self.measured.max())
        mean_square = np.average(self._misfits(shift[None])[0] ** 2, weights=brightness)
        return max(float(np.sqrt(mean_square)), LEAST_NOISE)

    def _penalised(self, shifts: Real, noise: float) -> Real:
        """(K, P + 3): the misfits and the prior, each in its own standard deviations."""
        return np.hstack([self._misfits(shifts) / noise, shifts / (self.limit / 2)])

    def _costs(self, shifts: Real, noise: float = USUAL_NOISE) -> Real:
        return np.asarray((self._penalised(shifts, noise) ** 2).sum(axis=1))

    def _refined(self, start: Real, noise: float = USUAL_NOISE) -> FittedShift:
        from scipy.optimize import least_squares

        # SciPy scales its first step and its tolerance by the variables, so those run from 1 to 3
        # over the range of shifts, and are never near zero.
        def shift_of(scaled: Real) -> Real:
            return np.asarray((scaled - 2) * self.limit)

        def residuals(scaled: Real) -> Real:
            return np.asarray(self._penalised(shift_of(scaled)[None], noise)[0])

        def slopes(scaled: Real) -> Real:
            step = min(STEP * self.wavelength, self.limit / 2)
            inwards = np.where(scaled > 2, -step, step)
            shifts = shift_of(scaled) + np.vstack([np.zeros(3), np.diag(inwards)])
            rows = self._penalised(shifts, noise)
            return np.asarray((rows[1:] - rows[0]).T / inwards * self.limit)

        first = np.clip(start / self.limit + 2, 1, 3)
        found = least_squares(
            residuals, first, slopes, (1, 3), ftol=1e-4, xtol=3e-4, max_nfev=MOST_STEPS
        )
        shift = shift_of(found.x)
        jacobian = np.asarray(found.jac, dtype=float)
        error = self.limit * np.sqrt(np.linalg.inv(jacobian.T @ jacobian).diagonal())
        agreement = agreement_of(self.measured, self.model(self.points + shift))
        return FittedShift(shift, error, agreement)
