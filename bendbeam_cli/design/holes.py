"""Designing for the whole curve: add the holes between samples as samples, and design again."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.design import memory
from bendbeam_cli.design.course import Course
from bendbeam_cli.ndarrays import Complex, Real, weakest
from bendbeam_cli.physics.path import Trace, beat_grid, trace
from bendbeam_cli.solver import Options, Solution, Stop

# The first design has this many points to each cycle of the fastest beat.
FIRST_DENSITY = 1.5
# Holes are closed when the path is within this ratio (0.003 dB) of the points designed for.
CLOSED = 0.9993
# Quantised weights jump from round to round, so their holes close only so far (0.02 dB).
CLOSED_QUANTISED = 0.9954
# A local repair stands if it keeps this ratio (0.03 dB) of the last full solution's power.
REPAIRED = 0.9931
MOST_ROUNDS = 25


@dataclass(eq=False)
class WholePath:
    """Max-min over the curve under `model`. All points designed for lie on the curve, so a bound
    for any set of them holds for the whole curve."""

    course: Course
    model: str
    options: Options
    z: Real = field(init=False)
    unfinished: bool = False
    """Whether holes were still open after the last round allowed."""

    def __post_init__(self) -> None:
        self.z = self.course.samples[:, 2]
        if len(self.z) > 1:
            channel = self.course.scene.band(self.model).channels[-1]
            beats = beat_grid(channel, self.course.curve, self.z[0], FIRST_DENSITY)
            self.z = np.union1d(self.z, beats)

    def solve(self, analog: bool, rivals: list[Complex]) -> Solution:
        """As `solver.solve`, with the power of the path's weakest point."""
        solutions: list[Solution] = []

        def design(matrix: Complex, last: Complex | None) -> Complex:
            known = rivals
            if last is not None and self.options.method == "auto":
                repaired = solver.improve(matrix, analog, self.options, last)
                if weakest(repaired, matrix) > REPAIRED * solutions[-1].power:
                    return repaired
                known = [repaired, *rivals]
            solutions.append(solver.solve(matrix, analog, self.options, known))
            return solutions[-1].weights

        beams = np.array([self._close(design, CLOSED), *rivals])
        levels = self._trace(beams).power.min(axis=(1, 2))
        bound, stop = min(found.bound for found in solutions), solutions[-1].stop
        if stop is Stop.GAP_CLOSED and levels.max() < CLOSED * bound:
            stop = Stop.CONVERGED
        return Solution(beams[np.argmax(levels)], levels.max(), bound, stop, solutions[-1].history)

    def quantise(self, weights: Complex, bits: int, rivals: list[Complex]) -> Complex:
        def design(matrix: Complex, _: Complex | None) -> Complex:
            return solver.quantise(matrix, weights, bits, self.options, rivals)

        return self._close(design, CLOSED_QUANTISED)

    def _close(
        self, design: Callable[[Complex, Complex | None], Complex], enough: float
    ) -> Complex:
        """The best beam of all rounds. `design` takes the channel and the last round's beam."""
        scene = self.course.scene
        rounds: list[tuple[float, Complex]] = []
        for number in range(MOST_ROUNDS):
            memory.require(scene.scenario, memory.needs(scene.scenario, len(self.z)))
            self.options.report(f"closing holes, round {number + 1}")
            matrix = scene.band(self.model).matrix(self.course.curve.at(self.z))
            weights = design(matrix, rounds[-1][1] if rounds else None)
            path, target = self._trace(weights[None]), weakest(weights, matrix)
            rounds.append((float(path.power.min()), weights))
            if max(level for level, _ in rounds) >= enough * target or self.options.expired():
                break
            self.z = np.union1d(self.z, path.minima(0, below=target))
        else:
            self.unfinished = True
        return max(rounds, key=lambda entry: entry[0])[1]

    def _trace(self, beams: Complex) -> Trace:
        band = self.course.scene.band(self.model)
        return trace(band, self.course.curve, beams, self.course.grid(self.model))
