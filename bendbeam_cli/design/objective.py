"""Designing for whole targets: add the holes between the points as points, and design again."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.physics.targets.trace import Survey
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.sites import Site, Zone
from bendbeam_cli.solver import Columns, Front, Hardware, Options, Solution, Stop

# Holes are closed when the whole is within this ratio (0.003 dB) of the points designed for.
CLOSED = 0.9993
# Quantised and tuned beams jump from round to round, so their holes close only so far (0.02 dB).
CLOSED_ROUGHLY = 0.9954
# A beam that breaks a zone even at the points designed for is only made so good (0.5 dB).
CLOSED_IN_VAIN = 0.89
# A local repair stands if it keeps this ratio (0.03 dB) of the last full solution's power.
REPAIRED = 0.9931
# A zone's peak becomes a point once it gets this part of what it may (0.04 dB less).
NEARLY_LOUD = 0.99
MOST_ROUNDS = 25


@dataclass(eq=False)
class Goal:
    """The weakest power over `sites` under `model`, with the `zones` kept: at their samples, or
    everywhere on those that are whole. Every point designed for is part of that, so a bound for
    any set of them holds."""

    sites: Sequence[Site]
    model: str
    options: Options
    zones: Sequence[Zone] = ()
    front: Front = Front()
    """The beams here are its settings."""
    unfinished: bool = False
    """Whether holes were still open after the last round allowed."""
    _columns: dict[Site, Columns] = field(init=False)

    def __post_init__(self) -> None:
        self._columns = {s: s.columns(self.model) for s in self._all if not s.target.whole}

    @property
    def _all(self) -> list[Site]:
        return [*self.sites, *self.zones]

    @cached_property
    def _points(self) -> dict[Site, Points]:
        """Those designed for so far, on each whole site."""
        return {s: s.target.sparse(s.band(self.model)) for s in self._all if s.target.whole}

    def solve(self, hardware: Hardware, rivals: list[Complex]) -> Solution:
        """As `solver.solve`."""
        if not self._points:
            return solver.solve(self.columns(), hardware, self.options, rivals)
        solutions: list[Solution] = []

        def design(columns: Columns, last: Complex | None) -> Complex:
            known = rivals
            if last is not None and self.options.method == "auto":
                repaired = solver.improve(columns, hardware, self.options, last)
                if columns.weakest(repaired) > REPAIRED * solutions[-1].power:
                    return repaired
                known = [repaired, *rivals]
            solutions.append(solver.solve(columns, hardware, self.options, known))
            return solutions[-1].weights

        beams = np.array([self.close(design, CLOSED), *rivals])
        levels = self.levels(beams)
        proof, stop = min(solutions, key=lambda found: found.bound).proof, solutions[-1].stop
        if stop is Stop.GAP_CLOSED and levels.max() < CLOSED * proof.bound:
            stop = Stop.CONVERGED
        return Solution(beams[np.argmax(levels)], levels.max(), proof, stop, solutions[-1].history)

    def tighten(self, hardware: Hardware, found: Solution, gap_db: float) -> Solution:
        """As `solver.tighten`. It starts again if a beam with holes has shown the need for more
        points."""

        def finish(weights: Complex) -> tuple[Complex, float]:
            def design(columns: Columns, last: Complex | None) -> Complex:
                if last is None:
                    return weights
                return solver.improve(columns, hardware, self.options, last)

            beam = self.close(design, CLOSED)
            return beam, float(self.levels(beam[None])[0])

        while True:
            columns = self.columns()
            found = solver.tighten(columns, hardware, self.options, found, gap_db, finish)
            if (
                found.stop is not Stop.CONVERGED
                or self.columns().matrix.size == columns.matrix.size
            ):
                return found

    def refine(self, hardware: Hardware, weights: Complex, rivals: list[Complex]) -> Complex:
        """As `Hardware.refined`."""

        def design(columns: Columns, _: Complex | None) -> Complex:
            return hardware.refined(columns, weights, self.options, rivals)

        return self.close(design, CLOSED_ROUGHLY)

    def close(self, design: Callable[[Columns, Complex | None], Complex], enough: float) -> Complex:
        """The best beam of all rounds. `design` takes the columns and the last round's beam."""
        if not self._points:
            return design(self.columns(), None)
        rounds: list[tuple[float, Complex]] = []
        for number in range(MOST_ROUNDS):
            self.options.report(f"closing holes, round {number + 1}")
            columns = self.columns()
            weights = design(columns, rounds[-1][1] if rounds else None)
            served, quiet = np.split(columns.power(weights), [columns.targets])
            aim, loudest = served.min(), quiet.max(initial=0)
            surveys = self.surveys(weights[None])
            rounds.append((float(self._scores(surveys)[0]), weights))
            wanted = columns.weakest(weights) * (enough if loudest <= aim else CLOSED_IN_VAIN)
            if max(level for level, _ in rounds) >= wanted or self.options.expired():
                break
            for site in self._points:
                below = 1 / max(loudest, NEARLY_LOUD * aim) if isinstance(site, Zone) else aim
                if len(holes := surveys[site].holes(0, below)):
                    self._points[site] = merged(self._points[site], holes)
                    del self._columns[site]
        else:
            self.unfinished = True
        return max(rounds, key=lambda entry: entry[0])[1]

    def columns(self) -> Columns:
        """Of the points designed for so far, labelled by site, subcarrier, x, y and z."""
        if stale := [site for site in self._points if site not in self._columns]:
            count = sum(len(self._points.get(site, site.target.samples)) for site in self._all)
            memory.require_points(stale[0].scene, count)
        for site in stale:
            self._columns[site] = site.at(self._points[site], self.model)
        parts = [self._labelled(index, site) for index, site in enumerate(self._all)]
        return self.front.columns(Columns.join(parts[: len(self.sites)], parts[len(self.sites) :]))

    def _labelled(self, index: int, site: Site) -> Columns:
        columns, points = self._columns[site], self._points.get(site, site.target.samples)
        subcarrier, point = np.divmod(np.arange(columns.targets), len(points))
        labels = np.column_stack([np.full_like(point, index), subcarrier, points[point]])
        return replace(columns, labels=labels)

    def levels(self, beams: Complex) -> Real:
        """The `score` of each of `beams` (S, N)."""
        return self._scores(self.surveys(beams))

    def surveys(self, beams: Complex) -> dict[Site, Survey]:
        offsets = self.sites[0].scene.channels.offsets
        sent = [self.front.across(self.front.weights(beam), offsets) for beam in beams]
        return {
            site: (site.survey if site.target.whole else site.sampled)(sent, self.model)
            for site in self._all
        }

    def _scores(self, surveys: Mapping[Site, Survey]) -> Real:
        least = np.array([surveys[site].power.min(axis=(1, 2)) for site in self._all])
        served, room = np.split(least, [len(self.sites)])
        return solver.score(served.min(axis=0), (1 / room).max(axis=0, initial=0))
