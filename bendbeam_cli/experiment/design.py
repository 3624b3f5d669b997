"""Each scheme's weights for a course."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.baselines import BASELINES, Setting
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.experiment import checks, memory
from bendbeam_cli.experiment.course import Course
from bendbeam_cli.experiment.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.physics.path import beat_grid, trace
from bendbeam_cli.scenario.model import Scenario, phase_only
from bendbeam_cli.solver import Options, Stop

# A continuous design starts from this many points to each cycle of the fastest beat.
FIRST_DENSITY = 1.5
# It ends when the path is within this ratio (0.003 dB) of the weakest point designed for.
NO_HOLES = 0.9993
# Quantised weights jump from round to round, so their holes close only so far (0.02 dB).
NO_HOLES_QUANTISED = 0.9954
MOST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Design:
    weights: Complex
    unquantised: Complex | None = None
    """The continuous weights, where `weights` are on the phase grid."""
    bound: float | None = None
    stop: Stop | None = None
    history: Real | None = None
    promised: float | None = None
    """The weakest power on the channel designed for, where that is not the true one."""
    seconds: float = 0.0


def options_for(scenario: Scenario, report: Callable[[str], None]) -> Options:
    """The time limit starts now."""
    keys = scenario.solver
    deadline = time.perf_counter() + (keys.time_limit or np.inf)
    return Options(
        keys.method, keys.backend, keys.seed, keys.effort, keys.max_iterations, deadline, report
    )


@dataclass(frozen=True, eq=False)
class Designer:
    course: Course
    monitor: Monitor
    _analog: dict[str, Complex] = field(default_factory=dict)
    """The ABF beams found so far, by model. DBF starts from them, so it is never worse."""

    @property
    def scenario(self) -> Scenario:
        return self.course.scene.scenario

    def all(self) -> tuple[dict[str, Design], dict[str, str]]:
        """The designs in the scenario's order, and the reason for each scheme that has none."""
        designs, skipped = {}, {}
        for name in sorted(self.scenario.scheme, key=lambda name: not phase_only(name)):
            try:
                designs[name] = self._baseline(name) if name in BASELINES else self._optimised(name)
            except NotApplicable as error:
                skipped[name] = str(error)
        return {name: designs[name] for name in self.scenario.scheme if name in designs}, skipped

    def _setting(self, model: str | None = None) -> Setting:
        carrier = self.course.scene.band(model).carrier
        return Setting(self.course.curve, carrier, self.scenario.airy.alpha)

    def _baseline(self, name: str) -> Design:
        start, bits = time.perf_counter(), self.scenario.array.phase_bits
        weights = BASELINES[name].weights(replace(self._setting(), warn=self.monitor.warn))
        design = Design(weights)
        if bits and phase_only(name):
            design = Design(solver.best_rounding(self.course.matrix(), weights, bits), weights)
        return replace(design, seconds=time.perf_counter() - start)

    def _optimised(self, name: str) -> Design:
        course, scene, analog = self.course, self.course.scene, phase_only(name)
        model = (name.partition("_")[2] if scene.obstacles else "") or scene.model
        if model == "ray" != scene.model:
            if shadow := checks.ray_shadow(scene, course.curve, course.grid(model)):
                raise NotApplicable(f"on rays, {shadow}")
        self.monitor.progress(f"{name}: channel")
        matrix = course.matrix(model)
        start, options = time.perf_counter(), options_for(self.scenario, self.monitor.about(name))
        rivals = self._rivals(model, analog)
        if self.scenario.trajectory.continuous:
            design = self._continuous(model, analog, options, rivals)
        else:
            design = self._solved(matrix, analog, options, rivals)
        if analog:
            self._analog[model] = (
                design.weights if design.unquantised is None else design.unquantised
            )
        if model != scene.model:
            design = replace(design, bound=None, promised=_weakest(design.weights, matrix))
        return replace(design, seconds=time.perf_counter() - start)

    def _rivals(self, model: str, analog: bool) -> list[Complex]:
        """Feasible beams that the method `auto` must not lose to, whether listed or not."""
        if self.scenario.solver.method == "sca":
            return []
        rivals = [self._analog[model]] if not analog and model in self._analog else []
        for baseline in BASELINES.values():
            try:
                if baseline.phase_only or not analog:
                    rivals.append(baseline.weights(self._setting(model)))
            except NotApplicable:
                continue
        return rivals

    def _solved(
        self, matrix: Complex, analog: bool, options: Options, rivals: list[Complex]
    ) -> Design:
        found = solver.solve(matrix, analog, options, rivals)
        design = Design(found.weights, None, found.bound, found.stop, found.history)
        if not (analog and (bits := self.scenario.array.phase_bits)):
            return design
        weights = solver.quantise(matrix, found.weights, bits, options, rivals)
        # The bound is for continuous phases, so a quantised beam cannot be said to have met it.
        stop = Stop.CONVERGED if found.stop is Stop.GAP_CLOSED else found.stop
        stop = Stop.TIME_LIMIT if options.expired() else stop
        return replace(design, weights=weights, unquantised=found.weights, stop=stop)

    def _continuous(
        self, model: str, analog: bool, options: Options, rivals: list[Complex]
    ) -> Design:
        """Solve, add the path's holes as samples, and solve again. Every set of samples lies on
        the path, so each round's bound holds for the whole path."""
        curve, band, z = self.course.curve, self.course.scene.band(model), self.course.samples[:, 2]
        if len(z) > 1:
            z = np.union1d(z, beat_grid(band.channels[-1], curve, z[0], FIRST_DENSITY))
        rounds: list[tuple[float, Design]] = []
        stop: Stop | None = Stop.ITERATION_LIMIT
        for number in range(MOST_ROUNDS):
            memory.require(self.scenario, memory.needs(self.scenario, len(z)))
            self.monitor.progress(f"closing holes, round {number + 1}")
            matrix = band.matrix(curve.at(z))
            earlier = [design.weights for _, design in rounds[-1:] if rivals]
            design = self._solved(matrix, analog, options, earlier + rivals)
            path = trace(band, curve, design.weights[None], self.course.grid(model))
            rounds.append((float(path.power.min()), design))
            target = _weakest(design.weights, matrix)
            enough = NO_HOLES if design.unquantised is None else NO_HOLES_QUANTISED
            if max(level for level, _ in rounds) >= enough * target or options.expired():
                stop = Stop.TIME_LIMIT if options.expired() else design.stop
                break
            z = np.union1d(z, path.minima(0, below=target))
        level, best = max(rounds, key=lambda entry: entry[0])
        if rivals and best.unquantised is None:
            levels = trace(band, curve, np.array(rivals), self.course.grid(model)).power.min(
                axis=(1, 2)
            )
            if levels.max() > level:
                best = replace(best, weights=rivals[int(np.argmax(levels))])
        return replace(best, bound=min(design.bound or np.inf for _, design in rounds), stop=stop)


def _weakest(weights: Complex, matrix: Complex) -> float:
    return float(squared(weights.conj() @ matrix).min())
