"""Each scheme's weights."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.baselines.setting import Setting
from bendbeam_cli.baselines.tuning import Tuner
from bendbeam_cli.checks import targets as target_checks
from bendbeam_cli.design import proofs
from bendbeam_cli.design.codebooks import Codebooks
from bendbeam_cli.design.device import Devices
from bendbeam_cli.design.objective import CLOSED_ROUGHLY, Goal
from bendbeam_cli.design.record import Design
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Real, db
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import weakest
from bendbeam_cli.schemes import (
    DIGITAL,
    SCHEMES,
    ClosedForm,
    Optimised,
    Scheme,
    Tuned,
    optimised,
    within,
)
from bendbeam_cli.solver import Hardware, Options, Solution, Stop, wideband_bound


def _unproven(design: Design) -> Design:
    return replace(design, stop=design.stop.unproven) if design.stop else design


def options_for(scenario: Scenario, report: Callable[[str], None]) -> Options:
    """The time limit starts now."""
    keys = scenario.solver
    deadline = time.perf_counter() + (keys.time_limit or np.inf)
    return Options(
        keys.method, keys.backend, keys.seed, keys.effort, keys.max_iterations, deadline, report
    )


def _check_kept(goal: Goal, weights: Complex) -> None:
    """Raises `NotApplicable` with the level that the beam does keep in each zone that it breaks."""
    if not goal.zones:
        return
    least = {site: survey.power.min() for site, survey in goal.surveys(weights[None]).items()}
    power, levels = min(least[site] for site in goal.sites), dict[str, float]()
    for zone in goal.zones:
        if (margin := float(db(power * least[zone]))) < 0:
            levels[zone.key] = min(zone.below + margin, levels.get(zone.key, np.inf))
    if not levels:
        return
    # Rounded down, so that the level can be asked for.
    had = [f"{key} {np.floor(10 * level + 1e-6) / 10:g} dB" for key, level in levels.items()]
    remedy = "Lower 'below' to that, or move the zone away from the targets"
    if goal.options.expired():
        remedy = "Raise solver.time_limit, which stopped the search"
    elif min(levels.values()) <= 0:
        remedy = "Move the zone away from the targets"
    elif goal.options.method == "sca":
        remedy += ", or try solver.method: auto"
    raise NotApplicable(
        f"the zones cannot be kept. The best beam found holds {' and '.join(had)} below the "
        f"weakest target, which then gets {db(power):.1f} dB. {remedy}"
    )


@dataclass(frozen=True, eq=False)
class Designer:
    ensemble: Ensemble
    monitor: Monitor
    _found: dict[str, list[tuple[Scheme, Design]]] = field(default_factory=dict)
    """The designs so far, by the model that they were designed under."""
    _codebooks: dict[tuple[str, Hardware], Codebooks] = field(default_factory=dict)

    @property
    def scenario(self) -> Scenario:
        return self.ensemble.scene.scenario

    @cached_property
    def devices(self) -> Devices:
        return Devices(self.ensemble.scene)

    def all(self) -> tuple[dict[str, Design], dict[str, str]]:
        """The designs in the scenario's order, and the reason for each scheme that has none."""
        designs, skipped = {}, {}
        # ABF starts from the baselines and DBF from ABF, so neither is ever worse.
        order = {n: (optimised(n), SCHEMES[n].hardware == DIGITAL) for n in self.scenario.scheme}
        for name in sorted(order, key=order.__getitem__):
            try:
                designs[name] = self._design(name)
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
        scene = self.ensemble.scene
        return self._aimed(scene, scene.nominal_users.mean(axis=0), model)

    def _aimed(self, scene: Scene, aim: Real, model: str | None = None) -> Setting:
        band, curve = scene.band(model), self.ensemble.nominal.curve
        at_aim = partial(band.receiver.matrix, band.carrier, aim[None])
        return Setting(band.carrier, aim, at_aim, curve, self.scenario.airy.alpha)

    def _design(self, name: str) -> Design:
        scheme, scene, sites = SCHEMES[name], self.ensemble.scene, self.ensemble.sites
        wanted = scheme.model if isinstance(scheme, Optimised) and scene.obstacles else None
        model = wanted or scene.model
        for site in sites if model == "ray" != scene.model else ():
            if shadow := target_checks.ray_shadow(site, site.dense(model)):
                raise NotApplicable(f"on rays, {shadow}")
        for index, site in enumerate(sites):
            self.monitor.progress(f"{name}: channel, {index / len(sites):.0%}")
            site.columns(model)  # which is not part of the design's time
        start = time.perf_counter()
        options = options_for(self.scenario, self.monitor.about(name))
        options = replace(options, neighbours=scene.aperture.neighbours)
        goal = Goal(sites, model, options, self.ensemble.zones if optimised(name) else ())
        design, goal = self._on_device(goal, scheme)
        design = replace(design, seconds=time.perf_counter() - start)
        if optimised(name) and self.scenario.uncertain and not self.scenario.codebook:
            design = replace(design, nominal=self._nominal(goal, scheme))
        # The proof comes last, since it may use up the time.
        if optimised(name) and model == scene.model and (gap := self.scenario.solver.gap):
            design = self._proven(goal, design, gap)
        self._found.setdefault(model, []).append((scheme, design))
        if "thickness" in design.fields():
            self.devices.warn_if_thick(name, design.weights, self.monitor)
        if model != scene.model:
            # The bound is for another channel, so it proves nothing here.
            promised = weakest(sites, design.sent(scene.channels.offsets), model)
            design = replace(_unproven(design), proof=None, promised=promised)
        return design

    def _on_device(self, goal: Goal, scheme: Scheme) -> tuple[Design, Goal]:
        """With the goal as the device sees it. Delays come first: once they are fixed, they are
        only part of the channel."""
        hardware, front = self.devices.of(scheme.hardware)
        bare, delays, starts = replace(goal, front=front), None, []
        if self.scenario.array.delays:
            beam, delays = self.devices.joint(bare.columns(), scheme.hardware, goal.options)
            goal, starts = replace(goal, front=front.delayed(delays[self.devices.runs])), [beam]
        else:
            goal = bare
        match scheme:
            case _ if self.scenario.codebook:
                design = self._codebook(goal, scheme, hardware, self.scenario.codebook.beams)
            case ClosedForm():
                design = self._closed_form(goal, scheme, hardware)
            case Tuned():
                design = self._tuned(goal, scheme, hardware)
            case _:
                design = self._solved(goal, scheme, hardware, starts)
        if delays is not None and not isinstance(scheme, Optimised):
            delays = self.devices.fitted(bare.columns(), design.settings, delays, goal.options)
        own = hardware.lags(design.settings) if delays is None else delays[self.devices.runs]
        if own is not None and design.proof and self.scenario.band:
            # Other delays, or other wraps, would make another channel of it.
            proof = wideband_bound(goal.columns(), hardware, goal.options)
            reason = "its delays or its plate's wraps change the channel across the band"
            design = replace(_unproven(design), proof=proof, unbranched=reason)
        return replace(design, front=front.delayed(own), delays=delays), goal

    def _proven(self, goal: Goal, design: Design, gap: float) -> Design:
        if design.proof is None:
            return replace(design, unbranched="a codebook has no bound")
        if design.unbranched or goal.columns().group > 1:
            return replace(design, unbranched=design.unbranched or proofs.GROUPS)
        start, hardware = time.perf_counter(), design.hardware
        goal.options = proofs.limited(goal.options)
        weights = design.settings if design.continuous is None else design.continuous
        power, built = goal.levels(np.array([weights, design.settings])).tolist()
        gap = proofs.before_rounding(gap, float(db(power) - db(built)))
        stop = design.stop or Stop.CONVERGED
        found = goal.tighten(hardware, Solution(weights, power, design.proof, stop), gap)
        # Discrete weights stay: a slightly better start says little about its rounding.
        design = replace(design, proof=found.proof, stop=found.stop)
        design = _unproven(design) if hardware.discrete else replace(design, settings=found.weights)
        return replace(design, seconds=design.seconds + time.perf_counter() - start)

    def _nominal(self, goal: Goal, scheme: Scheme) -> Design | None:
        """None if time runs out, since a poor nominal design would flatter the robust one."""
        coverage = self.ensemble.nominal
        own = Goal(coverage.sites, goal.model, goal.options, coverage.zones)
        with suppress(NotApplicable):
            if not goal.options.expired() and own.columns().gains.all():
                design = replace(self._on_device(own, scheme)[0], proof=None, continuous=None)
                return None if goal.options.expired() else design
        return None

    def _codebook(self, goal: Goal, scheme: Scheme, hardware: Hardware, size: int) -> Design:
        new = Codebooks(goal.sites, goal.model, size, goal.front)
        books = self._codebooks.setdefault((goal.model, scheme.hardware), new)
        if isinstance(scheme, Optimised):
            earlier = self._found.get(goal.model, [])
            rivals = [design.settings for _, design in earlier if design.hardware == hardware]
            weights = books.optimised(hardware, goal.options, rivals)
        else:
            weights = books.of_baseline(scheme, hardware, goal.options, self._aimed)
        return Design(weights, hardware, stop=Stop.TIME_LIMIT if goal.options.expired() else None)

    def _closed_form(self, goal: Goal, scheme: ClosedForm, hardware: Hardware) -> Design:
        weights = scheme.weights(replace(self._setting(), warn=self.monitor.warn))
        if not hardware.discrete:
            return Design(weights, hardware)
        rounded = goal.close(lambda columns, _: hardware.rounded(columns, weights), CLOSED_ROUGHLY)
        return Design(rounded, hardware, weights)

    def _tuned(self, goal: Goal, scheme: Tuned, hardware: Hardware) -> Design:
        aperture, aim = self.ensemble.scene.aperture, self._setting().aim
        tuner = Tuner(
            scheme.family(aperture, self.scenario.wavelength, aim), hardware, goal.options
        )
        weights = goal.close(lambda columns, _: tuner.best(columns), CLOSED_ROUGHLY)
        continuous, parameters = tuner.describe(weights)
        return Design(
            weights,
            hardware,
            continuous if hardware.discrete else None,
            stop=Stop.TIME_LIMIT if goal.options.expired() else None,
            parameters=parameters,
        )

    def _solved(
        self, goal: Goal, scheme: Scheme, hardware: Hardware, starts: list[Complex]
    ) -> Design:
        searching = self.scenario.solver.method != "sca"
        earlier = [d for rival, d in self._found.get(goal.model, []) if within(rival, scheme)]
        rivals = [*starts, *self._rivals(goal, scheme)] if searching else []
        found = goal.solve(hardware, rivals)
        _check_kept(goal, found.weights)
        design = Design(found.weights, hardware, None, found.proof, found.stop, found.history)
        if hardware.discrete:
            beams = [goal.refine(hardware, found.weights, rivals)]
            beams += [rival.settings for rival in earlier if searching]
            weights = beams[np.argmax(goal.levels(np.array(beams)))]
            # The bound is for continuous weights, so these have not met it.
            design = replace(_unproven(design), settings=weights, continuous=found.weights)
        if design.stop is not Stop.GAP_CLOSED and goal.options.expired():
            return replace(design, stop=Stop.TIME_LIMIT)
        return replace(design, stop=Stop.ITERATION_LIMIT) if goal.unfinished else design

    def _rivals(self, goal: Goal, scheme: Scheme) -> list[Complex]:
        """Continuous beams that the method `auto` must not lose to: those searched for so far, and
        the closed forms, whether listed or not."""
        found = [
            (rival, design.settings if design.continuous is None else design.continuous)
            for rival, design in self._found.get(goal.model, [])
            if within(rival, scheme) and not isinstance(rival, ClosedForm)
        ]
        for rival in SCHEMES.values():
            if isinstance(rival, ClosedForm) and within(rival, scheme):
                with suppress(NotApplicable):
                    found.append((rival, rival.weights(self._setting(goal.model))))
        fronts = (self.devices.of(rival.hardware)[1] for rival, _ in found)
        pairs = zip(fronts, found, strict=True)
        return [goal.front.settings(front.weights(beam)) for front, (_, beam) in pairs]
