"""Each scheme's weights."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli.baselines.setting import Setting
from bendbeam_cli.design import checks
from bendbeam_cli.design.coverage import Coverage, columns_of
from bendbeam_cli.design.goal import Goal
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.scenario.model import Scenario, hardware_of
from bendbeam_cli.schemes import DIGITAL, SCHEMES, ClosedForm, Optimised, Scheme
from bendbeam_cli.solver import Hardware, Options, Stop


@dataclass(frozen=True, eq=False)
class Design:
    weights: Complex
    hardware: Hardware
    continuous: Complex | None = None
    """On discrete hardware, the weights that `weights` were found from."""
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


def _within(rival: Scheme, scheme: Scheme) -> bool:
    """Whether the scheme's hardware can take the rival's continuous weights."""
    return scheme.hardware in (DIGITAL, rival.hardware)


@dataclass(frozen=True, eq=False)
class Designer:
    coverage: Coverage
    monitor: Monitor
    _found: dict[str, list[tuple[Scheme, Complex]]] = field(default_factory=dict)
    """The continuous beams searched for so far, by the model that they were designed under."""

    @property
    def scenario(self) -> Scenario:
        return self.coverage.scene.scenario

    def all(self) -> tuple[dict[str, Design], dict[str, str]]:
        """The designs in the scenario's order, and the reason for each scheme that has none."""
        designs, skipped = {}, {}
        # DBF comes after ABF and starts from it, so it is never worse.
        for name in sorted(self.scenario.scheme, key=lambda n: SCHEMES[n].hardware == DIGITAL):
            try:
                match SCHEMES[name]:
                    case Optimised() as scheme:
                        designs[name] = self._optimised(name, scheme)
                    case ClosedForm() as formula:
                        designs[name] = self._closed_form(name, formula)
            except NotApplicable as error:
                skipped[name] = str(error)
        return {name: designs[name] for name in self.scenario.scheme if name in designs}, skipped

    def inapplicable(self) -> dict[str, str]:
        """The reason for each listed baseline that cannot apply."""
        reasons = {}
        for name in self.scenario.scheme:
            try:
                if isinstance(scheme := SCHEMES[name], ClosedForm):
                    scheme.weights(replace(self._setting(), warn=self.monitor.warn))
            except NotApplicable as error:
                reasons[name] = str(error)
        return reasons

    def _setting(self, model: str | None = None) -> Setting:
        carrier = self.coverage.scene.band(model).carrier
        return Setting(self.coverage.curve, carrier, self.scenario.airy.alpha)

    def _closed_form(self, name: str, scheme: ClosedForm) -> Design:
        start, hardware = time.perf_counter(), hardware_of(self.scenario, name)
        weights = scheme.weights(replace(self._setting(), warn=self.monitor.warn))
        design = Design(weights, hardware)
        if hardware.discrete:
            rounded = hardware.rounded(columns_of(self.coverage.sites), weights)
            design = Design(rounded, hardware, weights)
        return replace(design, seconds=time.perf_counter() - start)

    def _optimised(self, name: str, scheme: Optimised) -> Design:
        scene, sites = self.coverage.scene, self.coverage.sites
        model = (scene.obstacles and scheme.model) or scene.model
        for site in sites if model == "ray" and scene.model == "wave" else ():
            if shadow := checks.ray_shadow(scene, site.dense(model)):
                raise NotApplicable(f"on rays, {shadow}")
        self.monitor.progress(f"{name}: channel")
        columns, start = columns_of(sites, model), time.perf_counter()
        goal = Goal(sites, model, options_for(self.scenario, self.monitor.about(name)))
        design = self._solved(goal, scheme, hardware_of(self.scenario, name))
        if model != scene.model:
            # The bound is for another channel, so it proves nothing here.
            promised = columns.weakest(design.weights)
            design = replace(_unproven(design), bound=None, promised=promised)
        return replace(design, seconds=time.perf_counter() - start)

    def _rivals(self, model: str, scheme: Scheme) -> list[Complex]:
        """Feasible beams that the method `auto` must not lose to, closed forms included."""
        if self.scenario.solver.method == "sca":
            return []
        rivals = [beam for rival, beam in self._found.get(model, []) if _within(rival, scheme)]
        for rival in SCHEMES.values():
            if isinstance(rival, ClosedForm) and _within(rival, scheme):
                with suppress(NotApplicable):
                    rivals.append(rival.weights(self._setting(model)))
        return rivals

    def _solved(self, goal: Goal, scheme: Scheme, hardware: Hardware) -> Design:
        rivals = self._rivals(goal.model, scheme)
        found = goal.solve(hardware, rivals)
        self._found.setdefault(goal.model, []).append((scheme, found.weights))
        design = Design(found.weights, hardware, None, found.bound, found.stop, found.history)
        if hardware.discrete:
            weights = goal.refine(hardware, found.weights, rivals)
            # The bound is for continuous weights, so these have not met it.
            design = replace(_unproven(design), weights=weights, continuous=found.weights)
        if design.stop is not Stop.GAP_CLOSED and goal.options.expired():
            return replace(design, stop=Stop.TIME_LIMIT)
        return replace(design, stop=Stop.ITERATION_LIMIT) if goal.unfinished else design
