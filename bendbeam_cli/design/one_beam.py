"""The search for one beam: it maximises the weakest target's power, and keeps the zones.

A beam's *score* is that weakest power if it keeps every zone, and far less if it does not.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.points import CLOSED, CLOSED_COARSELY, DesignPoints, Round
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import BaselineBeams, Search
from bendbeam_cli.design.zones import broken_zones, require_kept
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, db
from bendbeam_cli.physics.targets.dips import Dips
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.solver import Columns, Proof, Solution, Stop
from bendbeam_cli.solver.hardware import TINY

# A beam that breaks a zone even at the points designed for is only made so good (0.5 dB).
CLOSED_IN_VAIN = 0.89
# A local repair stands if it keeps this ratio (0.03 dB) of the last full solution's power.
REPAIRED = 0.9931
# A zone's peak becomes a point once it gets this part of what it may (0.04 dB less).
NEARLY_LOUD = 0.99
# For a proof, in seconds, where the scenario sets no time limit.
TIME_LIMIT = 60.0
# If rounding takes more than this part of the gap, only the continuous beam is held to the gap.
MOST_ROUNDING_SHARE = 0.9

Step = Callable[[Columns, Complex | None], Complex]
"""From the columns so far and the last round's settings, if any, to this round's settings."""


@dataclass(eq=False)
class BeamSearch(Search):
    _scores: dict[bytes, float] = field(init=False, default_factory=dict)
    """The score of each excitation that has been traced."""
    _last_trace: dict[bytes, dict[Region, PowerSamples]] = field(init=False, default_factory=dict)
    _bounds: dict[bool, Proof | None] = field(init=False, default_factory=dict)
    """The bounds found so far, by whether they allow for the zones."""

    @cached_property
    def _points(self) -> DesignPoints:
        return DesignPoints(self.provider, [*self.provider.regions, *self.zones])

    # Designs

    def optimum(self, rivals: Sequence[Design]) -> Design:
        starts = self._choose_delays()
        if self.options.method == "sca":  # the paper's algorithm is run alone
            starts, rivals = [], []
        beams = [rival for rival in rivals if rival.state.settings.ndim == 1]
        weights = [rival.state.device.weights(rival.unrounded) for rival in beams]
        without_repeats = {beam.tobytes(): beam for beam in weights}.values()
        starts += [self.device.settings(beam) for beam in without_repeats]
        found = self._solve(starts)
        self._require_kept(self._state(found.weights))
        state = self.device.set_to(found.weights, self.delays)
        design = Design(state, proof=found.proof, stop=found.stop, history=found.history)
        if self.device.hardware.discrete:
            design = self._rounded(design, starts, beams)
        if design.stop is not Stop.GAP_CLOSED and self.options.expired():
            design = replace(design, stop=Stop.TIME_LIMIT)
        elif self._points.unfinished:
            design = replace(design, stop=Stop.ITERATION_LIMIT)
        if self.device.dispersive and self.provider.offsets.any():
            proof = self._bound_for_any_lags()
            reason = "its delays or its plate's wraps change the channel across the band"
            design = replace(design.unproven(), proof=proof, why_not_tighter=reason)
        return design

    def baseline(self, beams: BaselineBeams) -> Design:
        self._choose_delays()
        tuner = beams.tuner(self)
        if beams.is_tuned or self.device.hardware.discrete or self.device.delay_lines:
            settings = self._close_holes(lambda columns, _: tuner.best(columns), CLOSED_COARSELY)
        else:
            settings = tuner.best(self.columns())
        beam, stop = tuner.describe(settings), self.limit_reached()
        for warning in beam.warnings:
            self.warn(warning)
        lines, delays = self.device.delay_lines, self.delays
        if lines and delays is not None:
            undelayed = self.device.columns(self._bare_columns())
            delays = lines.best_for(settings, undelayed, delays, self.options)
        continuous = beam.settings if self.device.hardware.discrete else None
        state = self.device.set_to(settings, delays)
        return Design(state, continuous, stop=stop, parameters=beam.parameters)

    def given_codebook(self, beams: Complex, grid: BaselineBeams) -> Design:
        """Each beam is rounded for the target that it serves best."""
        columns, lines = self.columns(), self.device.delay_lines
        best_targets = (columns.power(beams) / (columns.gains + TINY)).argmax(axis=1)
        rounded = [
            self.device.hardware.rounded(columns.take([target]), beam)
            for target, beam in zip(best_targets, beams, strict=True)
        ]
        delays = np.array([lines.matching(beam) for beam in beams]) if lines else None
        return Design(self.device.set_to(np.array(rounded), delays))

    def for_nominal_scene(self, rivals: Sequence[Design]) -> DeviceState | None:
        """None if time runs out, since a poor nominal design would flatter the robust one."""
        nominal = self.provider.nominal
        if nominal is self.provider or self.options.expired():
            return None
        search = BeamSearch(nominal, self.device, self.options, self.warn, nominal.zones)
        if not search.columns().gains.all():
            return None
        try:
            design = search.optimum(rivals)
        except NotApplicable:
            return None
        return None if self.options.expired() else design.state

    # Bounds

    def tightened(self, design: Design, gap_db: float) -> Design:
        if not isinstance(design.proof, Proof) or design.why_not_tighter:
            return design
        if self.columns().group > 1:
            reason = "a receiver that sums several powers has no one phase to branch on"
            return replace(design, why_not_tighter=reason)
        if self.options.deadline == np.inf:
            self.options = replace(self.options, deadline=time.perf_counter() + TIME_LIMIT)
        unrounded_score = self._score(design.unrounded)
        rounding_loss_db = float(db(unrounded_score) - db(self._score(design.state.settings)))
        if rounding_loss_db < MOST_ROUNDING_SHARE * gap_db:
            gap_db -= rounding_loss_db
        stop = design.stop or Stop.CONVERGED
        found = self._branch(
            Solution(design.unrounded, unrounded_score, design.proof, stop), gap_db
        )
        design = replace(design, proof=found.proof, stop=found.stop)
        if self.device.hardware.discrete:  # a slightly better start says little about its rounding
            return design.unproven()
        return replace(design, state=self.device.set_to(found.weights, self.delays))

    def bound_for(self, state: DeviceState) -> Proof | None:
        """It allows for the zones if the beam keeps them. A codebook has no bound."""
        if state.settings.ndim > 1:
            return None
        keeps_zones = bool(self.zones) and not broken_zones(self._levels(state))
        if keeps_zones not in self._bounds:
            search = self if keeps_zones else replace(self, zones=())
            self._bounds[keeps_zones] = search._bound()
        return self._bounds[keeps_zones]

    def _bound(self) -> Proof | None:
        """None if no beam reaches some target."""
        columns = self.columns()
        if not columns.gains.all():
            return None
        if self.device.dispersive:
            return self._bound_for_any_lags()
        return solver.upper_bound(columns, self.device.hardware, self.options)

    def _bound_for_any_lags(self) -> Proof:
        """The least of the bounds for single frequencies: the subcarriers, and the frequency of the
        target that is hardest to serve alone."""
        columns, hardware = self.columns(), self.device.hardware
        assert columns.offsets is not None
        served, in_zones = np.split(columns.offsets, [columns.targets * columns.group])
        served = served[:: columns.group]
        hardest = columns.collect(hardware.focused(columns.matrix))[: columns.targets].argmin()
        chosen = np.append(self.provider.offsets, served[hardest])
        picks = (np.flatnonzero(np.isin(offsets, chosen)) for offsets in (served, in_zones))
        return solver.wideband_bound(columns.take(*picks), hardware, self.options)

    def _branch(self, found: Solution, gap_db: float) -> Solution:
        """Branch and bound. It starts again if a beam with holes has called for more points."""
        hardware = self.device.hardware

        def without_holes(start: Complex) -> tuple[Complex, float]:
            def repair(columns: Columns, last: Complex | None) -> Complex:
                if last is None:
                    return start
                return solver.improve(columns, hardware, self.options, last)

            beam = self._close_holes(repair, CLOSED)
            return beam, self._score(beam)

        while True:
            columns = self.columns()
            found = solver.tighten(columns, hardware, self.options, found, gap_db, without_holes)
            has_new_points = self.columns().matrix.size > columns.matrix.size
            if found.stop is not Stop.CONVERGED or not has_new_points:
                return found

    # The steps of a design

    def _choose_delays(self) -> list[Complex]:
        """Fix any delays, and return the settings that were found along with them."""
        lines = self.device.delay_lines
        if lines is None:
            return []
        settings, self.delays = lines.best_pair(self.columns(), self.device.hardware, self.options)
        return [settings]

    def _solve(self, starts: list[Complex]) -> Solution:
        """The best continuous settings, with their bound. They never lose to the `starts`."""
        hardware, options = self.device.hardware, self.options
        if not self._points.has_gaps:
            return solver.solve(self.columns(), hardware, options, starts)
        solutions: list[Solution] = []

        def repair_or_solve(columns: Columns, last: Complex | None) -> Complex:
            known, earlier = starts, None
            if last is not None and options.method == "auto":
                repaired = solver.improve(columns, hardware, options, last)
                if columns.weakest(repaired) > REPAIRED * solutions[-1].power:
                    return repaired
                known, earlier = [repaired, *starts], solutions[-1]
            solutions.append(solver.solve(columns, hardware, options, known, earlier))
            return solutions[-1].weights

        beam = self._close_holes(repair_or_solve, CLOSED)
        score, columns, last = self._score(beam), self.columns(), solutions[-1]
        # A start that is weaker at the points designed for is weaker over the whole too.
        contenders = [start for start in starts if columns.weakest(start) > score]
        beam = max([beam, *contenders], key=self._score)
        proofs = [solution.proof for solution in solutions]
        # Its search kept the old relaxation.
        if len(solutions) > 1 and last.population and not options.expired():
            proofs.append(solver.upper_bound(columns, hardware, options, beam))
        proof = min(proofs, key=lambda one: one.bound)
        score, stop = self._score(beam), last.stop
        if stop is Stop.GAP_CLOSED and score < CLOSED * proof.bound:
            stop = Stop.CONVERGED
        return Solution(beam, score, proof, stop, last.history)

    def _rounded(self, design: Design, starts: list[Complex], rivals: list[Design]) -> Design:
        """A continuous `design` on discrete hardware. It is never worse than the `rivals`."""
        continuous = design.state.settings

        def refine(columns: Columns, _: Complex | None) -> Complex:
            return self.device.hardware.refined(columns, continuous, self.options, starts)

        refined = self._close_holes(refine, CLOSED_COARSELY)
        built = [rival.state.settings for rival in rivals if rival.continuous is not None]
        state = self.device.set_to(max([refined, *built], key=self._score), self.delays)
        # The bound is for continuous weights, so these have not met it.
        return replace(design.unproven(), state=state, continuous=continuous)

    def _close_holes(self, step: Step, closed: float) -> Complex:
        """Repeat `step` until the whole is within the ratio `closed` of the points designed for."""
        if not self._points.has_gaps:
            return step(self.columns(), None)

        def play(last: Complex | None) -> Round[Complex]:
            columns = self.columns()
            settings = step(columns, last)
            if last is None and self.options.expired():  # there is no other round to compare with
                return Round(settings, 0.0, 0.0, {})
            at_targets, in_zones = np.split(columns.power(settings), [columns.targets])
            weakest, loudest = at_targets.min(), in_zones.max(initial=0)
            state = self._state(settings)
            levels = self._levels(state)
            score = self._scores[self._fingerprint(state)] = _score_of(levels)
            least_headroom = 1 / max(loudest, NEARLY_LOUD * weakest, TINY**4)
            floors = {one: weakest if one.below_db is None else least_headroom for one in levels}
            holes = {region: found.holes(0, floors[region]) for region, found in levels.items()}

            def dips_at(region: Region, points: Points) -> Dips:
                (dips,) = region.dips([state], points, region.level_of, floors[region])
                return dips.under(floors[region])

            ratio = closed if loudest <= weakest else CLOSED_IN_VAIN
            return Round(settings, score, ratio * columns.weakest(settings), holes, dips_at)

        return self._points.close_holes(play, self.options)

    # Columns and scores

    def columns(self) -> Columns:
        """The columns of the points designed for so far, as the device's settings see them."""
        return self.device.columns(self._bare_columns(), self.delays)

    def _bare_columns(self) -> Columns:
        parts = self._points.columns()
        targets = [parts[region] for region in self.provider.regions]
        return Columns.join(targets, [parts[zone] for zone in self.zones])

    def _state(self, settings: Complex) -> DeviceState:
        """The device at continuous `settings`, which it need not be able to take."""
        return DeviceState(self.device, settings, {"delays": self.delays})

    def _score(self, settings: Complex) -> float:
        """The score of these settings over the whole of every region."""
        state = self._state(settings)
        if not self._points.has_gaps:
            columns = self._bare_columns()
            return float(columns.scores(state.power(columns)[0]))
        fingerprint = self._fingerprint(state)
        if fingerprint not in self._scores:
            self._scores[fingerprint] = _score_of(self._levels(state))
        return self._scores[fingerprint]

    def _fingerprint(self, state: DeviceState) -> bytes:
        return state.excitation(self.provider.offsets).tobytes()

    def _levels(self, state: DeviceState) -> dict[Region, PowerSamples]:
        """The beam's levels all over each target and zone."""
        fingerprint = self._fingerprint(state)
        if fingerprint not in self._last_trace:
            levels = {
                region: region.levels([state], between_samples=region.between_samples)
                for region in self._points.regions
            }
            self._last_trace = {fingerprint: levels}
        return self._last_trace[fingerprint]

    def _require_kept(self, state: DeviceState) -> None:
        if self.zones:
            require_kept(self._levels(state), self.options)


def _score_of(levels: Mapping[Region, PowerSamples]) -> float:
    lowest = {region: found.power.min() for region, found in levels.items()}
    weakest = min(level for region, level in lowest.items() if region.below_db is None)
    in_zones = [1 / level for region, level in lowest.items() if region.below_db is not None]
    return float(solver.score(weakest, max(in_zones, default=0)))
