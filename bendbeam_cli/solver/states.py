"""Elements that each take one of a table of complex states, which may be lossy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, chunks, squared
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY, PhaseOnly
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.quantise import MOST_MOVES, PATIENCE, SHORTLIST, TENURE
from bendbeam_cli.solver.softmin import PENALTY, soft_score

# The common phases under which a beam is rounded.
TURNS = 96
# The searches at effort 1. Arrays of under FEW elements get more, in proportion, up to a limit.
STARTS, FEW, MOST_STARTS = 6, 100, 40
# The steps of the ascent within the states' hull, and its first and last temperature.
STEPS, TEMPERATURES = 120, (0.3, 0.01)


@dataclass(frozen=True, eq=False)
class States(PhaseOnly):
    """The weights are `table`[code]/√N, where the greatest state has the modulus one. The bound for
    continuous phases then holds for them too."""

    table: Complex
    discrete = True
    __eq__, __hash__ = object.__eq__, object.__hash__

    def weights(self, codes: Ints) -> Complex:
        return np.asarray(self.table[codes] / math.sqrt(codes.shape[-1]))

    def codes(self, weights: Complex) -> Ints:
        """The state nearest to each weight."""
        values = weights.ravel() * math.sqrt(weights.shape[-1])
        parts = chunks(len(values), len(self.table), 2**20)
        found = [squared(values[some, None] - self.table).argmin(axis=1) for some in parts]
        return np.concatenate(found).reshape(weights.shape)

    def best_for(self, column: Complex) -> Complex:
        """The exact optimum for one column. For each direction of the sum, every element takes the
        state that adds most along it. As that direction turns, they change one at a time."""
        corners, angles = self._hull
        changes = (angles - np.angle(column)[:, None]) % (2 * np.pi)
        order = np.argsort(changes, axis=None)
        before = self.table[np.roll(corners, 1)]
        steps = column.conj()[:, None] * (self.table[corners] - before)
        first = changes.argmin(axis=1)
        sums = column.conj() @ before[first] + np.cumsum(steps.ravel()[order])
        made = np.bincount(
            order[: np.abs(sums).argmax() + 1] // len(corners), minlength=len(column)
        )
        return self.weights(corners[(first + made - 1) % len(corners)])

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        """Each element takes the state that adds most along its weight, under the best common
        phase."""
        beams = np.vstack([self._turned(weights, TURNS), self.best_for(weights)])
        return np.array(beams[columns.scores(columns.power(beams)).argmax()])

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        if columns.matrix.shape[1] == 1:
            return self.best_for(columns.matrix[:, 0])
        problem, rng = Problem(columns, self), np.random.default_rng([options.seed, 2])
        found = [self.rounded(columns, beam) for beam in (weights, *rivals)]
        count = math.ceil(options.effort * min(STARTS * max(1, FEW / len(weights)), MOST_STARTS))
        turned = self._turned(weights, 4 * min(count, STARTS))
        drawn = self.weights(rng.integers(len(self.table), size=(2 * count, len(weights))))
        options.report("search among the states")
        relaxed = self.weights(
            self.codes(self._ascended(problem, np.vstack([turned, drawn]), options))
        )
        starts = relaxed[np.argsort(-columns.scores(columns.power(relaxed)))[:STARTS]]
        for start in [found[0], *starts, *drawn][: count + 1]:
            found.append(self.weights(self._tabu(problem, self.codes(start), options, rng)))
        return max(found, key=problem.worst)

    @cached_property
    def _hull(self) -> tuple[Ints, Real]:
        """The corners of the states' convex hull, and the direction from which on each lies
        furthest."""
        import shapely

        outline = shapely.MultiPoint(
            np.column_stack([self.table.real, self.table.imag])
        ).convex_hull
        points = np.unique(shapely.get_coordinates(outline) @ np.array([1, 1j]))
        points = points[np.argsort(np.angle(points - points.mean()))]
        angles = np.angle((points - np.roll(points, 1)) / 1j)
        order = np.argsort(angles)
        return np.abs(points[order, None] - self.table).argmin(axis=1), angles[order]

    def _along(self, directions: Complex) -> Complex:
        corners, angles = self._hull
        return self.weights(corners[np.searchsorted(angles, np.angle(directions)) - 1])

    def _turned(self, weights: Complex, count: int) -> Complex:
        return self._along(np.outer(np.exp(2j * np.pi * np.arange(count) / count), weights))

    def _ascended(self, problem: Problem, beams: Complex, options: Options) -> Complex:
        """Frank and Wolfe's ascent within the hull. Most elements end at one of its corners."""
        for step, temperature in enumerate(np.geomspace(*TEMPERATURES, STEPS)):
            if options.expired():
                break
            fields = beams.conj() @ problem.channel
            pull = _pull(problem, fields, temperature)[1] * fields.conj()
            beams = beams + (self._along(pull @ problem.channel.T) - beams) * 2 / (step + 5)
        return beams

    def _tabu(
        self, problem: Problem, codes: Ints, options: Options, rng: np.random.Generator
    ) -> Ints:
        """Always take the best change of one element's state, even downhill; keep the best seen."""
        channel, columns, size = problem.channel, problem.columns, len(codes)
        states, strengths = self.table.conj() / math.sqrt(size), squared(channel)
        field, free_from, temperature = states[codes] @ channel, np.zeros(size, int), 4 / size
        best, record, last_gain = codes.copy(), columns.scores(columns.collect(squared(field))), 0
        for move in range(MOST_MOVES):
            if move > last_gain + PATIENCE or options.expired():
                break
            pull, changes = _pull(problem, field, temperature)[1], states - states[codes, None]
            gain = 2 * (changes * (channel @ (pull * field.conj()))[:, None]).real
            gain += (strengths @ pull)[:, None] * squared(changes)
            gain[(free_from > move)[:, None] | (changes == 0)] = -np.inf
            listed = np.argpartition(-gain, min(SHORTLIST, gain.size) - 1, axis=None)[:SHORTLIST]
            element, state = np.divmod(listed[gain.flat[listed] > -np.inf], len(states))
            trials = field + changes[element, state, None] * channel[element]
            pick = _pull(problem, trials, temperature)[0].argmax()
            levels = columns.scores(columns.collect(squared(trials)))
            if levels.max() > record:
                record, last_gain, best = levels.max(), move, codes.copy()
                best[element[levels.argmax()]] = state[levels.argmax()]
            field, codes[element[pick]] = trials[pick], state[pick]
            free_from[element[pick]] = move + 1 + rng.integers(min(TENURE, size // 2) + 1)
        return best


def _pull(problem: Problem, fields: Complex, temperature: float) -> tuple[Real, Real]:
    """The soft score of these fields, and its slope in each column's power."""
    quiet, power = problem.columns.keep_out_count, problem.columns.collect(squared(fields)) + TINY
    prior = np.zeros(len(problem.gains) + bool(quiet))
    prior[problem.targets : problem.targets + quiet] = -np.log(PENALTY)
    value, slopes = soft_score(power, quiet, temperature, prior)[:2]
    return value, problem.columns.spread(slopes / power)
