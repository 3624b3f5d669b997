"""The search for several streams: K users, each with a row of the weights (K, N).

A design's *merit* is the least SINR or the sum rate, where each user's SINR is its least over its
range, the scenes and the band.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineBeam, BaselineInputs
from bendbeam_cli.design.design import Design, SinrProof
from bendbeam_cli.design.objective import SinrObjective
from bendbeam_cli.design.points import CLOSED_COARSELY, DesignPoints, Round
from bendbeam_cli.design.provider import distinct
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import BaselineBeams, Search
from bendbeam_cli.devices.device import Device, DeviceState
from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.targets.dips import Dips
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.solver.streams.bound import sinr_bound
from bendbeam_cli.solver.streams.digital import behind, best_digital
from bendbeam_cli.solver.streams.hybrid import best_hybrid
from bendbeam_cli.solver.streams.powers import with_best_powers
from bendbeam_cli.solver.streams.problem import StreamProblem

Step = Callable[[StreamProblem, DeviceState | None], DeviceState]
"""From the columns so far and the last round's design, if any, to this round's design."""


@dataclass(eq=False)
class StreamSearch(Search):
    @property
    def _objective(self) -> SinrObjective:
        assert self.provider.streams
        return self.provider.streams

    @cached_property
    def _points(self) -> DesignPoints:
        """User by user, which is the order of the solver's columns."""
        return DesignPoints(self.provider, distinct(chain(*self.provider.users)))

    # Designs

    def optimum(self, rivals: Sequence[Design]) -> Design:
        if isinstance(self.device, Hybrid):
            starts = [self.device.imitating(rival.state) for rival in rivals]
            step = self._hybrid_step(self.device, starts)
        else:
            starts = [self._digital_state(rival.state.weights) for rival in rivals]
            step = self._digital_step(starts)
        state = max([self._close_holes(step), *starts], key=self._merit)
        reason = "several streams have no proof by branching"
        return replace(self._design(state), proof=self.bound_for(state), why_not_tighter=reason)

    def baseline(self, beams: BaselineBeams) -> Design:
        """One chain for each user holds that user's own beam, behind the best digital stage."""
        users = range(len(self.provider.users))
        own_beams = [beams.beam_for_user(self, user) for user in users]
        analog = np.column_stack([self._as_built(own_beams[user], user) for user in users])

        def step(problem: StreamProblem, last: DeviceState | None) -> DeviceState:
            known = [last.weights] if last else []
            return self.device.combining(analog, behind(problem, analog, self.options, known))

        for warning in chain(*(beam.warnings for beam in own_beams)):
            self.warn(warning)
        return replace(self._design(self._close_holes(step)), parameters=_by_stream(own_beams))

    def start_from(self, device: Device, formula: Callable[[BaselineInputs], Complex]) -> Design:
        raise NotApplicable("one beam for all users is no start for their streams")

    def precoded(self, directions: Complex) -> Design:
        def step(problem: StreamProblem, _: DeviceState | None) -> DeviceState:
            return self._digital_state(with_best_powers(problem, directions, self.options))

        return self._design(self._close_holes(step))

    def _digital_step(self, starts: list[DeviceState]) -> Step:
        def step(problem: StreamProblem, last: DeviceState | None) -> DeviceState:
            known = [state.weights for state in ([last] if last else starts)]
            return self._digital_state(best_digital(problem, self.options, known, afresh=not last))

        return step

    def _hybrid_step(self, device: Hybrid, starts: list[DeviceState]) -> Step:
        def step(problem: StreamProblem, last: DeviceState | None) -> DeviceState:
            states = [last] if last else starts
            known = [(state.controls["analog"], state.weights) for state in states]
            ideal = None if last else best_digital(problem, self.options)
            found = best_hybrid(problem, device.wiring, device.bits, ideal, self.options, known)
            return device.combining(*found)

        return step

    def _digital_state(self, weights: Complex) -> DeviceState:
        return self.device.sending(weights / np.linalg.norm(weights))

    def _as_built(self, beam: BaselineBeam, user: int) -> Complex:
        """The weights (N,) of one user's chain, as its phase shifters can make them."""
        if not isinstance(self.device, Hybrid):
            return self.device.weights(beam.settings)
        shifters = self.provider.devices.shifters
        columns = shifters.columns(self.provider.nominal.users[user][0].columns)
        return shifters.weights(shifters.hardware.rounded(columns, beam.settings))

    def _design(self, state: DeviceState) -> Design:
        return Design(state, stop=self.limit_reached(unfinished=self._points.unfinished))

    def _close_holes(self, step: Step) -> DeviceState:
        def play(last: DeviceState | None) -> Round[DeviceState]:
            problem = self._problem()
            state = step(problem, last)
            at_points = problem.least(problem.sinr(state.weights))
            traced = self._traced_sinr(state)
            holes = {
                region: sinr.holes(0, float(at_points[region.user]))
                for region, sinr in traced.items()
            }

            def dips_at(region: Region, points: Points) -> Dips:
                floor = float(at_points[region.user])
                (dips,) = region.dips([state], points, self._objective.score_judge(region), floor)
                return dips.under(floor)

            good_enough = CLOSED_COARSELY * float(problem.value(at_points))
            return Round(state, _merit_of(problem, state, traced), good_enough, holes, dips_at)

        return self._points.close_holes(play, self.options)

    # Columns and merits

    def _problem(self) -> StreamProblem:
        """The columns of the points designed for so far, scaled so that the noise is one."""
        parts = self._points.columns()
        channel = np.hstack([columns.matrix for columns in parts.values()])
        users = [np.full(columns.targets, region.user) for region, columns in parts.items()]
        scaled = channel * np.sqrt(self._objective.snr)
        return StreamProblem(scaled, np.concatenate(users), self._objective.for_rate)

    def _merit(self, state: DeviceState) -> float:
        return _merit_of(self._problem(), state, self._traced_sinr(state))

    def _traced_sinr(self, state: DeviceState) -> dict[Region, PowerSamples]:
        """The SINR all over each range, and all over a continuous band."""

        def trace(region: Region) -> PowerSamples:
            def sinr_at(points: Points) -> Real:
                return self._objective.sinr([state], region, points)

            return region.trace(sinr_at)

        regions = self._points.regions
        return {one: trace(one) for one in regions if one.between_samples or one.whole_band}

    # The bound

    def bound_for(self, state: DeviceState) -> SinrProof | None:
        """It holds for any hardware. The sum rate has none."""
        problem = self._problem()
        if self._objective.for_rate or not problem.channel.any(axis=0).all():
            return None
        selections = self._weakest_columns(problem.sinr(state.weights))
        bound, columns, multipliers = sinr_bound(problem, state.weights, selections, self.options)
        targets, points, offsets = self._column_labels()
        return SinrProof(bound, targets[columns], points[columns], offsets[columns], multipliers)

    def _weakest_columns(self, sinr: Real) -> list[Ints]:
        """For each distinct scene and each subcarrier: the column of each user's least `sinr`.
        Over a continuous band there is a further row, for each user's least at any frequency."""
        subcarriers = len(self.provider.offsets)
        weakest, first = {}, 0
        for region, own in self._points.columns().items():
            columns = first + np.arange(own.targets)
            listed = subcarriers * len(self._points.points[region])
            groups = np.split(columns[:listed], subcarriers) + [columns] * region.whole_band
            weakest[region] = [group[sinr[group].argmin()] for group in groups]
            first += own.targets
        scenes = dict.fromkeys(zip(*self.provider.users, strict=True))
        by_scene = [np.column_stack([weakest[region] for region in scene]) for scene in scenes]
        return list(np.vstack(by_scene))

    def _column_labels(self) -> tuple[Ints, Points, Real]:
        """Each column's user, scene and subcarrier (M, 3), its point, and its offset."""
        targets, points, offsets = [], [], []
        for region, own in self._points.targets().items():
            frequencies = own.columns.offsets
            offsets.append(np.zeros(len(own.points)) if frequencies is None else frequencies)
            subcarriers = self.provider.subcarriers_at(offsets[-1]).tolist()
            targets += [
                (region.user, self.provider.scene_index[region], one) for one in subcarriers
            ]
            points.append(own.points)
        return np.array(targets), np.vstack(points), np.concatenate(offsets)


def _merit_of(
    problem: StreamProblem, state: DeviceState, traced: dict[Region, PowerSamples]
) -> float:
    least = problem.least(problem.sinr(state.weights))
    for region, sinr in traced.items():
        least[region.user] = min(least[region.user], sinr.power.min())
    return float(problem.value(least))


def _by_stream(beams: list[BaselineBeam]) -> dict[str, Any]:
    """A formula's parameters, with a row of values for each stream. Other baselines report none."""
    if "parameter_values" not in beams[0].parameters:
        return {}
    return {
        "parameter_names": beams[0].parameters["parameter_names"],
        "parameter_values": np.array([beam.parameters["parameter_values"] for beam in beams]),
        "tuned": "; ".join(beam.parameters["tuned"] for beam in beams),
    }
