"""Elements that each take one of a table of complex states, which may be lossy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, chunks, squared
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import PhaseOnly
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.tabu import Neighbourhood, SoftScore, tabu_search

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
            codes = self.codes(start)
            best = tabu_search(problem, self._any_state, codes, options, rng, any_trial=True)
            found.append(self.weights(best))
        return max(found, key=problem.worst)

    @cached_property
    def _any_state(self) -> Neighbourhood:
        """A move takes one element to any other state."""
        count = len(self.table)
        reachable = np.broadcast_to(np.arange(count), (count, count))
        return Neighbourhood(self.table, reachable, stride=1.0)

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
        soft = SoftScore(problem)
        for step, temperature in enumerate(np.geomspace(*TEMPERATURES, STEPS)):
            if options.expired():
                break
            fields = beams.conj() @ problem.channel
            pull = soft.slopes(fields, temperature) * fields.conj()
            beams = beams + (self._along(pull @ problem.channel.T) - beams) * 2 / (step + 5)
        return beams
