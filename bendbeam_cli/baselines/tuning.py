"""The best beam of a family: random draws, a local search from the leaders, and a polish.

A beam's power at any few targets bounds its weakest power from above. So most beams are dismissed
on a few targets, and what is known of a beam stays true when targets are added.
"""

import math

import numpy as np

from bendbeam_cli.baselines import one_target
from bendbeam_cli.baselines.families import Family
from bendbeam_cli.baselines.inputs import BaselineBeam
from bendbeam_cli.baselines.polish import polished
from bendbeam_cli.baselines.scoring import Scorer
from bendbeam_cli.ndarrays import Complex, Ints, Real, chunks
from bendbeam_cli.solver import Columns, Digital, Hardware, Options, PhaseOnly
from bendbeam_cli.solver.codebook import single_target_optimum
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.subsampling import sample_of_elements

# Up to so many elements, and entries of H, the search is made in full; beyond, it is scaled down.
FULL_ELEMENTS, FULL_ENTRIES = 1024, 500_000
# Starts of the local search at effort 1: on the first call, on later ones, and however large H is.
FIRST_STARTS, LATER_STARTS, LEAST_STARTS = 256, 64, 8
# For one target, Newton's method climbs from so many beams at effort 1.
ASCENTS = 128
# It then starts again at about these distances from the best peak, in radians rms: at each, with
# this share of as many beams.
LEAPS, LEAPING = (0.5, 1.0, 2.0, 4.0), 1 / 8
# Each peak within this ratio (1 dB) of the best is climbed to its very top.
CLOSE_RATIO = 1.26
# If the best has less than this share (−5 dB) of the optimum, there are many rival peaks far apart.
# The general search is then made as well.
RUGGED = 0.32
# Starts are chosen from this many leading beams for each, since the leaders crowd on a few peaks.
LEADERS = 8
# In radians rms of phase: beams that are closer share a peak. It is also the first step's length.
APART = 0.4
# Each start tries TRIALS steps at once. After ROUNDS of that, the weaker half of them is dropped.
TRIALS, ROUNDS = 8, 4
# A step's length is multiplied by these after a round with a gain, and after one without.
LONGER, SHORTER = 1.3, 0.5
# The local optima that are polished, and the beams compared after rounding.
POLISHED, ROUNDED = 4, 24
# The polish starts again near the best optimum, so many times for each start of the local search.
HOPS = 1 / 16
# A large array's beams are ranked on a sample of so many elements, if that leaves out at least
# two in three. The sample serves until the local search is down to so many starts.
SAMPLE, WORTHWHILE, FINALISTS = 512, 3, 16
# It is trusted if its leaders' scores are within this ratio (1 dB) of the true ones, in the median.
TRUSTED_RATIO = 1.26
# The time limit is looked at after so many beams.
PROBED_AT_ONCE = 16_384


class Tuner:
    """Maximises the weakest power over a family. Each call's targets must include the last's."""

    def __init__(self, family: Family, hardware: Hardware, options: Options) -> None:
        self._family, self._hardware, self._options = family, hardware, options
        self._rng = np.random.default_rng([options.seed, 3])
        self._pool = np.empty((0, len(family.plain)))
        self._ceilings = np.empty(0)
        """No beam of the pool has a higher weakest power."""
        self._returned: dict[bytes, Real] = {}
        self._sample: Ints | None = None
        if family.phase_only and family.elements >= WORTHWHILE * SAMPLE:
            self._sample = sample_of_elements(family.elements, family.elements // SAMPLE)

    def best(self, columns: Columns) -> Complex:
        """The best weights (N,) found, rounded for the hardware."""
        family = self._family
        found = self._candidates(columns) if len(family.plain) else []
        candidates = np.array([family.plain, *found, *self._returned.values()])
        beams = [self._hardware.rounded(columns, beam) for beam in family.weights(candidates)]
        winner = int(np.argmax(columns.power(np.array(beams)).min(axis=1)))
        self._returned[beams[winner].tobytes()] = candidates[winner]
        return beams[winner].copy()

    def _candidates(self, columns: Columns) -> list[Real]:
        family, options = self._family, self._options
        # Rounding makes a lottery among lesser beams, in which the general search has more tickets.
        is_smooth = columns.matrix.shape[1] == columns.group and not self._hardware.discrete
        is_usual = 1 < family.elements <= FULL_ELEMENTS
        if family.is_bent_focus and is_smooth and is_usual and not options.expired():
            found = self._for_one_target(columns)
            power = columns.power(family.weights(np.array(found))).max()
            if power >= RUGGED * single_target_optimum(columns, PhaseOnly())[0]:
                return found
            return [*found, *self._for_any_targets(columns)]
        return self._for_any_targets(columns)

    def _for_any_targets(self, columns: Columns) -> list[Real]:
        family, options = self._family, self._options
        if not len(self._pool):
            self._draw_pool()
        share = options.effort * min(1, FULL_ENTRIES / columns.matrix.size)
        count = max(LEAST_STARTS, round(share * (LATER_STARTS if self._returned else FIRST_STARTS)))
        exact = Scorer(family, columns)

        options.report("ranking beams")
        rough, leaders = self._ranked(columns, exact, LEADERS * count)
        starts = leaders[self._distinct(self._pool[leaders], count)]
        options.report("local search")
        peaks = self._climb(rough, exact, np.vstack([family.plain, self._pool[starts]]))
        ends = self._finish(columns, peaks[: math.ceil(POLISHED * math.sqrt(share))], count)
        self._pool = np.vstack([self._pool, peaks, ends])
        self._ceilings = np.append(self._ceilings, np.full(len(peaks) + len(ends), np.inf))

        # Rounding costs each beam a different amount, so lesser peaks may then win.
        compared = math.ceil(ROUNDED * share) if self._hardware.discrete else 0
        others = [] if options.expired() else [*peaks[:compared]]
        return [*ends, *others]

    def _for_one_target(self, columns: Columns) -> list[Real]:
        family, options = self._family, self._options
        options.report("ranking beams")
        effort = options.effort * one_target.effort_for(family)
        count = max(LEAST_STARTS, round(effort * ASCENTS))
        leaders = one_target.leading_pairs(family, columns.matrix, self._rng, effort)[:count]
        starts = np.vstack([family.plain, one_target.fitted(family, columns.matrix), leaders])
        peaks = one_target.ascended(family, columns.matrix, starts)
        # A narrow peak is easily missed, but its side lobes lead to it.
        peaks = peaks[self._distinct(peaks, POLISHED)]
        origins = np.tile(peaks[0], (len(LEAPS), 1))
        around = self._near(origins, np.array(LEAPS), math.ceil(LEAPING * count))
        peaks = one_target.ascended(family, columns.matrix, np.vstack([peaks, *around]))
        peaks = peaks[self._distinct(peaks, POLISHED)]
        power = columns.power(family.weights(peaks))[:, 0]
        close = peaks[power >= power.max() / CLOSE_RATIO]
        ends = np.vstack([one_target.ascended(family, columns.matrix, one[None]) for one in close])
        # Newton's steps stall against a bound, which the polish slides along.
        is_bounded = (ends == family.bounds[:, None]).any()
        return list(self._finish(columns, ends, count) if is_bounded else ends)

    def _draw_pool(self) -> None:
        family, options = self._family, self._options
        self._rng = np.random.default_rng([options.seed, 3])  # whatever has been drawn before
        count = math.ceil(family.draws * options.effort * min(1, FULL_ELEMENTS / family.elements))
        count = 1 if options.expired() else count
        self._pool = np.clip(family.draw(self._rng, count), *family.bounds)
        self._ceilings = np.full(count, np.inf)

    def describe(self, weights: Complex) -> BaselineBeam:
        """The continuous beam behind `weights`, which `best` returned."""
        family, parameters = self._family, self._returned[weights.tobytes()]
        continuous = family.weights(parameters[None])[0]
        return BaselineBeam(continuous, family.named(parameters), family.warnings(parameters))

    def _ranked(self, columns: Columns, exact: Scorer, count: int) -> tuple[Scorer, Ints]:
        """The quickest scorer that can be trusted, and the best `count` of the pool by it."""
        if self._sample is not None:
            rough = Scorer(self._family, columns, self._sample)
            leaders = self._leaders(rough, count)
            best = self._pool[leaders[: 2 * FINALISTS]]
            errors = np.log(rough.scores(best, 0.0) + TINY) - np.log(exact.scores(best, 0.0) + TINY)
            if self._options.expired() or np.median(np.abs(errors)) < np.log(TRUSTED_RATIO):
                return rough, leaders
            self._sample = None
            self._ceilings[:] = np.inf
        return exact, self._leaders(exact, count)

    def _leaders(self, scorer: Scorer, count: int) -> Ints:
        """The best `count` of the pool, best first. Beams are scored in the order of their
        ceilings, until no other can be among them."""
        ceilings, leaders, floor = self._ceilings, np.empty(0, dtype=int), 0.0
        waiting = np.argsort(-ceilings, kind="stable")
        size = math.ceil(count / 4)
        while len(waiting) and not self._options.expired():
            batch, waiting = waiting[:size], waiting[size:]
            ceilings[batch] = np.minimum(ceilings[batch], scorer.scores(self._pool[batch], floor))
            leaders = np.append(leaders, batch)
            leaders = leaders[np.argsort(-ceilings[leaders], kind="stable")[:count]]
            floor = ceilings[leaders[-1]] if len(leaders) == count else 0.0
            unseen = waiting[np.isinf(ceilings[waiting])]
            if len(unseen):
                # The first batch has shown which targets are weak, so those now rank the rest.
                self._probe(scorer, unseen)
                waiting = waiting[np.argsort(-ceilings[waiting], kind="stable")]
            waiting = waiting[ceilings[waiting] > floor]
        return leaders

    def _probe(self, scorer: Scorer, beams: Ints) -> None:
        """Give these `beams` of the pool a ceiling, from a few targets."""
        for some in chunks(len(beams), block=PROBED_AT_ONCE):
            if self._options.expired():
                return
            self._ceilings[beams[some]] = scorer.scores(self._pool[beams[some]], np.inf)

    def _distinct(self, beams: Real, count: int) -> Ints:
        """The first `count` of `beams` that are each `APART` from those before."""
        places, left = beams @ self._family.metric, np.arange(len(beams))
        kept: list[int] = []
        while len(left) and len(kept) < count:
            if len(kept) >= POLISHED and self._options.expired():
                break
            kept.append(left[0])
            left = left[np.linalg.norm(places[left] - places[left[0]], axis=1) > APART]
        return np.array(kept, dtype=int)

    def _climb(self, rough: Scorer, exact: Scorer, beams: Real) -> Real:
        """Random search with successive halving. Returns the distinct ends, best first."""
        scorer = rough
        levels, lengths = scorer.scores(beams, 0.0), np.full(len(beams), APART)
        active, size = np.arange(len(beams)), beams.shape[1]
        while len(active) >= POLISHED:
            if scorer is not exact and len(active) <= 2 * FINALISTS:
                scorer, levels = exact, exact.scores(beams, 0.0)
                active = np.argsort(-levels, kind="stable")
                active = active[self._distinct(beams[active], FINALISTS)]
            for _ in range(ROUNDS):
                if self._options.expired():
                    break
                trials = self._near(beams[active], lengths[active], TRIALS)
                scores = scorer.scores(trials.reshape(-1, size), levels[active].repeat(TRIALS))
                scores = scores.reshape(-1, TRIALS)
                gained = scores.max(axis=1) > levels[active]
                beams[active[gained]] = trials[gained, scores[gained].argmax(axis=1)]
                levels[active[gained]] = scores[gained].max(axis=1)
                lengths[active] *= np.where(gained, LONGER, SHORTER)
            active = active[np.argsort(-levels[active], kind="stable")]
            active = active[self._distinct(beams[active], len(active) // 2)]
        beams = beams[np.argsort(-levels, kind="stable")]
        return beams[self._distinct(beams, len(beams))]

    def _finish(self, columns: Columns, peaks: Real, starts: int) -> Real:
        """Polish the `peaks`, since random steps stall on the ridges where several targets are
        equally weak. Those have many local maxima close together, so beams near the best one are
        polished too."""
        family, options = self._family, self._options
        if options.expired() or not columns.gains.all():  # the latter leaves some target dark
            return peaks
        problem = Problem(columns, Digital())
        ends = polished(family, problem, peaks, options)
        if columns.targets == 1 or options.expired():
            return ends
        top = ends[columns.power(family.weights(ends)).min(axis=1).argmax()]
        near = self._near(top[None], np.array([APART]), math.ceil(HOPS * starts))[0]
        return np.vstack([peaks[:1], ends, polished(family, problem, near, options)])

    def _near(self, beams: Real, lengths: Real, count: int) -> Real:
        """`count` random steps from each of `beams`, of about its length in radians rms."""
        steps = self._rng.standard_normal((len(beams), count, beams.shape[1]))
        steps = lengths[:, None, None] * steps @ np.linalg.inv(self._family.metric)
        return np.asarray(np.clip(beams[:, None] + steps, *self._family.bounds))
