"""Each scheme's design, for any source of a channel."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from bendbeam_cli.baselines.sums import SumTuner
from bendbeam_cli.baselines.tuning import Tuner
from bendbeam_cli.checks.targets import require_lit_on_rays
from bendbeam_cli.design.codebooks import Codebooks, swept_design
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import CLOSED_COARSELY, Objective
from bendbeam_cli.design.optimum import optimum, proven
from bendbeam_cli.design.sums import summands
from bendbeam_cli.devices.device import Drive
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.scenes.source import Source
from bendbeam_cli.schemes import (
    DIGITAL,
    SCHEMES,
    ClosedForm,
    Optimised,
    OwnBeam,
    Scheme,
    Summed,
    Tuned,
    optimised,
)
from bendbeam_cli.solver import Stop
from bendbeam_cli.solver.delays import best_delays

# Levels within this ratio differ only by rounding.
TIED = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class Designer:
    source: Source
    monitor: Monitor
    _found: dict[str, list[tuple[Scheme, Design]]] = field(default_factory=dict)
    """The designs so far, by the model that they were designed under."""
    _codebooks: dict[str, Codebooks] = field(default_factory=dict)

    def all(self, names: Sequence[str]) -> tuple[dict[str, Design], dict[str, str]]:
        """The designs of these schemes, and the reason for each scheme that has none.

        ABF is never worse than a baseline, nor DBF than ABF. Usually all are designed at once, and
        one that a rival beats is designed again from that rival's beam. Zones, discrete settings
        and proofs gain more from such a start, so with those each stage waits for the last.
        """
        source, found = self.source, dict[str, Design | str]()
        order = {n: optimised(n) * (1 + (source.schemes[n].hardware == DIGITAL)) for n in names}
        stages = [[name for name in order if order[name] == stage] for stage in range(3)]
        discrete = any(device.hardware.discrete for device in source.devices.values())
        if not (source.zones or source.keys.gap or discrete):
            found = self._at_once([*stages[1], *stages[2], *stages[0]])
        for stage in stages:
            wanted = [name for name in stage if name not in found or self._lost(name, found[name])]
            for name, design in self._at_once(wanted).items():
                if isinstance(design, Design) and isinstance(first := found.get(name), Design):
                    design = replace(design, seconds=first.seconds + design.seconds)
                found[name] = design
            for name in stage:
                if isinstance(design := found[name], Design):
                    self._keep(name, design)
        designs = {n: one for n in names if isinstance(one := found[n], Design)}
        return designs, {n: one for n in chain(*stages) if isinstance(one := found[n], str)}

    def start_from(self, name: str) -> None:
        """Design a scheme that is not reported, as a rival of those that are."""
        self._keep(name, self._design(name, None))

    def inapplicable(self, names: Sequence[str]) -> dict[str, str]:
        """The reason for each of these schemes that is a closed form and cannot apply."""
        reasons = {}
        for name in names:
            try:
                if isinstance(scheme := self.source.schemes[name], ClosedForm):
                    scheme.weights(replace(self.source.setting(), warn=self.monitor.warn))
                elif isinstance(scheme, OwnBeam):  # a formula's faults show once it has an array
                    family = scheme.family_for(self.source.setting())
                    if family.codebook is None:
                        family.weights(np.vstack([family.plain, family.bounds]))
            except NotApplicable as error:
                reasons[name] = str(error)
        return reasons

    def _at_once(self, names: list[str]) -> dict[str, Design | str]:
        """Each scheme's design, or the reason why it has none, from what was `_found` before."""

        def attempt(name: str, monitor: Monitor) -> Design | str:
            try:
                return replace(self, monitor=monitor)._design(name, self.source.keys.gap)
            except NotApplicable as error:
                return str(error)

        if not names:
            return {}
        for site in self.monitor.counting("channel", self.source.sites):
            site.columns()  # once for all schemes
        found = self.monitor.shared_out("schemes", attempt, names, self.source.designs_at_once())
        # A design from another process comes with a copy of its device.
        devices = (self.source.devices[self.source.schemes[name].hardware] for name in names)
        return {
            name: one if isinstance(one, str) else one.on(device)
            for name, one, device in zip(names, found, devices, strict=True)
        }

    def _lost(self, name: str, design: Design | str) -> bool:
        scheme = self.source.schemes[name]
        rivals = self._earlier(scheme, scheme.model_for(self.source.model))
        own = design.level if isinstance(design, Design) else 0
        return optimised(name) and any(rival.level > own * TIED for rival in rivals)

    def _keep(self, name: str, design: Design) -> None:
        scheme, size = self.source.schemes[name], self.source.codebook
        if design.drive.settings.shape[:-1] == ((size,) if size else ()):
            self._found.setdefault(scheme.model_for(self.source.model), []).append((scheme, design))

    def _earlier(self, scheme: Scheme, model: str) -> list[Design]:
        return [design for rival, design in self._found.get(model, []) if scheme.can_take(rival)]

    def _design(self, name: str, gap_db: float | None) -> Design:
        scheme, source = self.source.schemes[name], self.source
        model = scheme.model_for(source.model)
        if model == "ray" != source.model:
            require_lit_on_rays(source.sites)
        for site in self.monitor.counting(f"{name}: channel", source.sites):
            site.columns(model)  # which is not part of the design's time
        start, device = time.perf_counter(), source.devices[scheme.hardware]
        options = replace(source.options(self.monitor.about(name)), neighbours=source.neighbours)
        zones = source.zones if isinstance(scheme, Optimised) else ()
        design = self._climbed(
            objective := Objective(source, device, model, options, zones), scheme
        )
        design = replace(design, seconds=time.perf_counter() - start)
        if design.drive.settings.ndim == 1 and not isinstance(scheme, ClosedForm):
            design = replace(design, level=objective.level(design.drive))
        if isinstance(scheme, Optimised) and source.nominal_only and not source.codebook:
            design = replace(design, nominal=self._nominal(objective, source.nominal_only, scheme))
        # The proof comes last, since it may use up the time.
        if gap_db and model == source.model:
            design = proven(objective, design, gap_db)
        if model != source.model:  # the bound is for another channel, so it proves nothing here
            design = replace(design.unproven(), proof=None, model=model)
        return design

    def _climbed(self, objective: Objective, scheme: Scheme) -> Design:
        """Delays are chosen first: once they are fixed, they are only part of the channel."""
        device, options, starts = objective.device, objective.options, []
        earlier = self._earlier(scheme, objective.model)
        if isinstance(scheme, OwnBeam) and (swept := swept_design(scheme, objective)):
            return swept
        if self.source.codebook:
            new = Codebooks(self.source, objective.model)
            rivals = [design.drive for design in earlier if design.drive.device is device]
            books = self._codebooks.setdefault(objective.model, new)
            drive, level = books.of(scheme, objective, rivals)
            return Design(drive, stop=Stop.TIME_LIMIT if options.expired() else None, level=level)
        if lines := device.delay_lines:
            beam, delays = lines.with_phases(objective.columns(), scheme.hardware, options)
            starts, objective.delays = [beam], delays
        if isinstance(scheme, Optimised) and options.method == "sca":
            return optimum(objective, [], [])
        if isinstance(scheme, Optimised):
            rounded = [design.drive.settings for design in earlier]
            return optimum(objective, starts + self._rivals(objective, scheme), rounded)
        design = self._baseline(objective, scheme)
        if lines:
            settings, objective.delays = design.drive.settings, None
            pairs = [*lines.starts(settings), (settings, delays)]
            delays = best_delays(objective.columns(), lines.runs, pairs, options, phases=False)[1]
            design = replace(design, drive=device.set_to(settings, delays))
        return design

    def _baseline(self, objective: Objective, scheme: Scheme) -> Design:
        device, setting = objective.device, replace(self.source.setting(), warn=self.monitor.warn)
        hardware, options = device.hardware, objective.options
        if isinstance(scheme, Tuned | Summed):
            tuner = (
                Tuner(scheme.family_for(setting), hardware, options)
                if isinstance(scheme, Tuned)
                else SumTuner(summands(scheme, objective), hardware, options)
            )
            settings = objective.close(lambda columns, _: tuner.best(columns), CLOSED_COARSELY)
            exact, parameters = tuner.describe(settings)
            for doubt in tuner.warnings(settings) if isinstance(tuner, Tuner) else ():
                self.monitor.warn(doubt)
            stop = Stop.TIME_LIMIT if options.expired() else None
        else:
            assert isinstance(scheme, ClosedForm)
            settings = exact = scheme.weights(setting)
            parameters, stop = {}, None
            if hardware.discrete:
                settings = objective.close(
                    lambda at, _: hardware.rounded(at, exact), CLOSED_COARSELY
                )
        continuous = exact if hardware.discrete else None
        return Design(device.set_to(settings), continuous, stop=stop, parameters=parameters)

    def _nominal(self, robust: Objective, nominal: Source, scheme: Scheme) -> Drive | None:
        """None if time runs out, since a poor nominal design would flatter the robust one."""
        own = Objective(nominal, robust.device, robust.model, robust.options, nominal.zones)
        with suppress(NotApplicable):
            if not own.options.expired() and own.columns().gains.all():
                drive = self._climbed(own, scheme).drive
                return None if own.options.expired() else drive
        return None

    def _rivals(self, objective: Objective, scheme: Scheme) -> list[Complex]:
        """Continuous settings that the method `auto` must not lose to: those searched for so far,
        and the closed forms, whether listed or not."""
        found = [
            (rival, design.unrounded)
            for rival, design in self._found.get(objective.model, [])
            if scheme.can_take(rival) and not isinstance(rival, ClosedForm)
        ]
        for rival in SCHEMES.values():
            if isinstance(rival, ClosedForm) and scheme.can_take(rival):
                with suppress(NotApplicable):
                    found.append((rival, rival.weights(self.source.setting(objective.model))))
        weights = (self.source.devices[rival.hardware].weights(beam) for rival, beam in found)
        return list(map(objective.device.settings, weights))
