"""Each scheme's weights for a course."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.baselines import BASELINES, Setting
from bendbeam_cli.design import checks
from bendbeam_cli.design.course import Course
from bendbeam_cli.design.holes import WholePath
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Real, weakest
from bendbeam_cli.scenario.model import Scenario, phase_only
from bendbeam_cli.solver import Options, Stop


@dataclass(frozen=True, eq=False)
class Design:
    weights: Complex
    unquantised: Complex | None = None
    """The continuous weights that `weights` were put on the phase grid from."""
    on_grid: bool = False
    """Whether stored weights lie on the phase grid."""
    bound: float | None = None
    stop: Stop | None = None
    history: Real | None = None
    promised: float | None = None
    """The weakest power on the channel designed for, where that is not the true one."""
    seconds: float = 0.0


def _unproven(design: Design) -> Design:
    return replace(design, stop=Stop.CONVERGED) if design.stop is Stop.GAP_CLOSED else design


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

    def inapplicable(self) -> dict[str, str]:
        """The reason for each listed baseline that cannot apply."""
        reasons = {}
        for name in filter(BASELINES.__contains__, self.scenario.scheme):
            try:
                self._closed_form(name)
            except NotApplicable as error:
                reasons[name] = str(error)
        return reasons

    def _setting(self, model: str | None = None) -> Setting:
        carrier = self.course.scene.band(model).carrier
        return Setting(self.course.curve, carrier, self.scenario.airy.alpha)

    def _closed_form(self, name: str) -> Complex:
        return BASELINES[name].weights(replace(self._setting(), warn=self.monitor.warn))

    def _baseline(self, name: str) -> Design:
        start, bits = time.perf_counter(), self.scenario.array.phase_bits
        weights = self._closed_form(name)
        design = Design(weights)
        if bits and phase_only(name):
            design = Design(solver.best_rounding(self.course.matrix(), weights, bits), weights)
        return replace(design, seconds=time.perf_counter() - start)

    def _optimised(self, name: str) -> Design:
        course, scene, analog = self.course, self.course.scene, phase_only(name)
        model = (name.partition("_")[2] if scene.obstacles else "") or scene.model
        on_rays = model == "ray" and scene.model == "wave"
        if on_rays and (shadow := checks.ray_shadow(scene, course.curve, course.grid(model))):
            raise NotApplicable(f"on rays, {shadow}")
        self.monitor.progress(f"{name}: channel")
        matrix, start = course.matrix(model), time.perf_counter()
        design = self._solved(model, analog, options_for(self.scenario, self.monitor.about(name)))
        if model != scene.model:
            # The bound is for another channel, so it proves nothing here.
            design = replace(
                _unproven(design), bound=None, promised=weakest(design.weights, matrix)
            )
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

    def _solved(self, model: str, analog: bool, options: Options) -> Design:
        matrix, rivals = self.course.matrix(model), self._rivals(model, analog)
        whole = None
        if self.scenario.trajectory.continuous:
            whole = WholePath(self.course, model, options)
        found = (
            whole.solve(analog, rivals) if whole else solver.solve(matrix, analog, options, rivals)
        )
        design = Design(found.weights, bound=found.bound, stop=found.stop, history=found.history)
        if analog:
            self._analog[model] = found.weights
        if analog and (bits := self.scenario.array.phase_bits):
            if whole:
                weights = whole.quantise(found.weights, bits, rivals)
            else:
                weights = solver.quantise(matrix, found.weights, bits, options, rivals)
            # The bound is for continuous phases, so a quantised beam has not met it.
            design = replace(_unproven(design), weights=weights, unquantised=found.weights)
        if design.stop is not Stop.GAP_CLOSED and options.expired():
            return replace(design, stop=Stop.TIME_LIMIT)
        return replace(design, stop=Stop.ITERATION_LIMIT) if whole and whole.unfinished else design
