"""The best Airy beams of a line for one target, far sooner than the general search finds them.

An Airy beam's phases are those of a focus less a multiple of one cubic, so its field at the target
is

    Σ_n exp(−j·focus_n) · exp(+j·c·cubic_n)·h_n.

One matrix product thus scores every pair of some thousand foci and some dozen cubics. And with
one target there is no minimum to take: the power is smooth, so Newton's method climbs its peaks.

In a deep shadow the best beam is aimed at an edge, which may lie far outside the draws. The
channel's own phases point to it, so beams that are fitted to those start ascents as well.
"""

import math

import numpy as np

from bendbeam_cli.baselines.families import DIFFERENCE, Family
from bendbeam_cli.baselines.scoring import BATCH, LEAST_BATCH
from bendbeam_cli.ndarrays import Complex, Real, chunks, squared
from bendbeam_cli.solver.hardware import TINY

# At effort 1: the foci, the cubics that each is paired with, and the steps of each ascent.
FOCI, CUBICS, STEPS = 2400, 64, 8
# The effort suits so many elements. It grows for other arrays, up to so many times.
USUAL_ELEMENTS, MOST_GROWTH = 256, 4
# The cubics are chosen evenly from so many of the family's draws.
DRAWS = 4096
# In radians rms of phase: the first step's greatest length, and a length that gains nothing.
REACH, SETTLED = 0.5, 1e-3
HALVING = 3
# The greatest length is multiplied by these after a step with a gain, and after one without.
LONGER, SHORTER = 1.5, 0.3
# The least curvature of the power's logarithm that a step relies on, per square radian.
FLATTEST = 1e-3
# A beam is fitted to each of these parts of the array, in so many Gauss-Newton steps.
PARTS = np.array([[0, 4], [0, 2], [1, 3], [2, 4], [0, 1], [1, 2], [2, 3], [3, 4]]) / 4
FITTING_STEPS = 6


def effort_for(family: Family) -> float:
    """A longer array has narrower peaks. A shorter one has a wider box of draws, and costs less."""
    ratio = family.elements / USUAL_ELEMENTS
    return min(max(ratio, 1 / ratio), MOST_GROWTH)


def leading_pairs(
    family: Family, channel: Complex, rng: np.random.Generator, effort: float
) -> Real:
    """Random foci, each with its best cubic: the parameters (beams, P), best first.

    The family's first parameter must be the cubic's. `channel` is (N, K), for K receive elements.
    """
    foci = np.clip(family.draw(rng, math.ceil(FOCI * effort)), *family.bounds)
    foci[:, 0] = 0
    bent = np.tile(family.plain, (CUBICS, 1))
    bent[:, 0] = np.quantile(family.draw(rng, DRAWS)[:, 0], np.linspace(0, 1, CUBICS))
    bends = np.exp(-1j * (family.phases(bent) - family.phases(family.plain[None])))
    # (N, cubics, K). It is conjugated, so that the many foci need not be.
    terms = (bends.T[:, :, None] * _scaled(channel)[:, None]).conj().astype(np.complex64)
    terms = terms.reshape(family.elements, -1)
    power = np.empty((len(foci), CUBICS))
    for some in chunks(len(foci), block=max(LEAST_BATCH, BATCH // family.elements)):
        fields = family.single_precision_weights(foci[some]) @ terms
        power[some] = squared(fields).reshape(len(fields), CUBICS, -1).sum(axis=2)
    foci[:, 0] = bent[power.argmax(axis=1), 0]
    return np.asarray(foci[np.argsort(-power.max(axis=1), kind="stable")])


def fitted(family: Family, channel: Complex) -> Real:
    """For each of the `PARTS`, the parameters (parts, P) of the beam whose phase changes from one
    element to the next most as the channel's does there. Such changes need no unwrapping."""
    strongest = _scaled(channel[:, np.linalg.norm(channel, axis=0).argmax()])
    wanted = strongest[1:] * strongest[:-1].conj()
    places = np.arange(len(wanted)) / len(wanted)
    trust = np.sqrt(np.abs(wanted)) * (PARTS[:, :1] <= places) * (places < PARTS[:, 1:])
    size = len(family.plain)
    beams, stencil = np.tile(family.plain, (len(PARTS), 1)), DIFFERENCE * np.eye(size + 1, size)
    for _ in range(FITTING_STEPS):
        phases = family.phases((beams[:, None] + stencil).reshape(-1, size))
        changes = np.diff(phases).reshape(len(beams), size + 1, -1)
        slopes = (changes[:, :-1] - changes[:, -1:]) / DIFFERENCE
        errors = np.angle(wanted * np.exp(-1j * changes[:, -1]))
        inverse = np.linalg.pinv(slopes * trust[:, None], DIFFERENCE)
        beams = np.clip(beams + np.einsum("bn,bnp->bp", errors * trust, inverse), *family.bounds)
    return beams


def ascended(family: Family, channel: Complex, starts: Real) -> Real:
    """The parameters (beams, P) near the peaks that the `starts` lie on, best first.

    All share the first start's slopes of phase, so only those near it reach the very top. The
    weaker half is dropped after every `HALVING` steps.
    """
    per_radian = np.linalg.inv(family.metric)
    power_of = _SmoothPower(family, _scaled(channel), per_radian @ family.slopes(starts[0]))
    beams, reach = starts.copy(), np.full(len(starts), REACH)
    power, steps = power_of.with_steps(beams)
    for number in range(STEPS):
        if number and number % HALVING == 0:
            kept = np.argsort(-power, kind="stable")[: len(beams) // 2 + 1]
            beams, power, steps, reach = beams[kept], power[kept], steps[kept], reach[kept]
        lengths = np.linalg.norm(steps, axis=1) + TINY
        taken = np.minimum(lengths, reach)
        if taken.max() < SETTLED:
            break
        trials = beams + (steps * (taken / lengths)[:, None]) @ per_radian
        trials = np.clip(trials, *family.bounds)
        trial_power, trial_steps = power_of.with_steps(trials)
        gained = trial_power > power
        beams[gained], steps[gained] = trials[gained], trial_steps[gained]
        power[gained] = trial_power[gained]
        reach = np.where(gained, LONGER * reach, SHORTER * taken)
    return np.asarray(beams[np.argsort(-power, kind="stable")])


def _scaled(channel: Complex) -> Complex:
    """With unit norm, since the squares of small fields would vanish in single precision."""
    return np.asarray(channel / (np.linalg.norm(channel) + TINY))


class _SmoothPower:
    """The power at one target, and its derivatives along P changes of the phases."""

    def __init__(self, family: Family, channel: Complex, slopes: Real) -> None:
        """`slopes` (P, N) are those changes."""
        self._family = family
        turns = -1j * (slopes - slopes.mean(axis=1, keepdims=True))
        # A beam's product with these gives the field, its gradient and its Hessian.
        first = turns[:, :, None] * channel
        second = turns[:, None, :, None] * first
        self._terms = [terms.astype(np.complex64) for terms in (channel, first, second)]

    def with_steps(self, beams: Real) -> tuple[Real, Real]:
        """Each beam's power (beams,), and Newton's step for its logarithm (beams, P)."""
        weights = self._family.single_precision_weights(beams).conj()
        field, first, second = (
            np.tensordot(weights, one, (1, -2)).astype(complex) for one in self._terms
        )
        power = squared(field).sum(axis=1) + TINY
        relative = field.conj() / power[:, None]
        gradient = 2 * np.einsum("bpk,bk->bp", first, relative).real
        hessian = 2 * np.einsum("bpqk,bk->bpq", second, relative).real
        hessian += 2 * np.einsum("bpk,bqk->bpq", first, first.conj()).real / power[:, None, None]
        hessian -= gradient[:, :, None] * gradient[:, None]
        # With the curvatures' moduli, the step leads uphill even where the power is not concave.
        curvatures, axes = np.linalg.eigh(hessian)
        along = np.einsum("bp,bpq->bq", gradient, axes) / (np.abs(curvatures) + FLATTEST)
        return power, np.einsum("bpq,bq->bp", axes, along)
