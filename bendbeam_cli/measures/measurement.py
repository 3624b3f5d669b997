"""What the designs deliver. Every reported power and SINR is computed here, from the weights and
the true channel, and never taken from the solver.

A *region* is a path or a user. A user that may be anywhere along a line, or in an area or a box, is
a *range*. The *nominal* scene is the scenario as it is written, and the *listed* scenes are those
that its uncertain keys give. Powers are linear ratios to the transmit power, and an SINR is linear
too. Arrays of them have the axes (states, subcarriers, points). Over a continuous band they have a
further row after the subcarriers', which holds the least value anywhere in the band.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import Delivery
from bendbeam_cli.design.provider import ChannelProvider, distinct
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.solver import Columns

Records = Iterator[tuple[str | None, object]]
"""What a measure yields: records, each after its scheme's name, or after None if it is about the
whole run."""


@dataclass(frozen=True, eq=False)
class MeasuredBeam:
    """One scheme's design, and where to find what it delivers."""

    name: str
    design: Design
    scheme: Scheme | None
    """The scheme that designed it. Stored weights that are evaluated have none."""
    index: int
    """Its place along the first axis of each `Delivery`."""
    nominal_index: int | None
    """The same for its design for the nominal scene, if it has one."""

    @property
    def state(self) -> DeviceState:
        return self.design.state

    @property
    def is_baseline(self) -> bool:
        """Whether it is a simple beam, which makes no attempt to keep zones or to close dips."""
        return self.scheme is not None and not self.scheme.optimised


@dataclass(frozen=True, eq=False)
class WeakestPlace:
    region: Region
    point: Points
    """(1, 3)."""
    offset: float
    """From the carrier, in hertz."""

    def columns(self) -> Columns:
        return self.region.columns_of_targets(self.point, np.array([self.offset]))


@dataclass(frozen=True, eq=False)
class Measurement:
    """All designs are traced together, so that they are reported at the same points."""

    provider: ChannelProvider
    designs: Mapping[str, Design]
    schemes: Mapping[str, Scheme]
    """All that a name can stand for."""
    monitor: Monitor
    evaluated: bool = False
    """Whether the weights were stored, and not designed for this provider."""
    stored_points: Mapping[Region, Points] = field(default_factory=dict)
    """For `verify`: where a result gives its powers, in the ranges and along the path."""
    stored_beams: Mapping[str, Any] = field(default_factory=dict)
    """For `verify`: a result's `Beam`s. The maps and the training follow their choices."""
    thorough: bool = True
    """For `verify`: False gives the figures of releases up to 1.3.0. They sought no hole beyond the
    looks between scenes, and tried faults at few points."""

    @cached_property
    def states(self) -> list[DeviceState]:
        """Those of the designs, and then those that were designed for the nominal scene."""
        designs = self.designs.values()
        return [one.state for one in designs] + [one.nominal for one in designs if one.nominal]

    @cached_property
    def beams(self) -> list[MeasuredBeam]:
        beams = []
        for index, (name, design) in enumerate(self.designs.items()):
            scheme = None if self.evaluated else self.schemes[name]
            nominal_index = self.states.index(design.nominal) if design.nominal else None
            beams.append(MeasuredBeam(name, design, scheme, index, nominal_index))
        return beams

    def is_codebook(self, beam: MeasuredBeam) -> bool:
        return self.provider.objective.is_codebook(beam.state)

    def delivery_at(self, region: Region, points: Points) -> Delivery:
        """What all `states` deliver at these points of a region."""
        return self.provider.objective.delivery(self.states, region, points)

    @cached_property
    def delivered(self) -> dict[Region, Delivery]:
        """For each region of the listed scenes and of the nominal one: at its samples, or all over
        it if it is a range."""
        return {
            region: self.delivery_in(region, between_samples=region.is_range)
            for region in self._counted(self._regions)
        }

    @cached_property
    def reported(self) -> dict[Region, Delivery]:
        """`delivered`, with each range computed again at any `stored_points`."""
        ranges = {region: at for region, at in self.stored_points.items() if region.is_range}
        again = {region: self.delivery_at(region, points) for region, points in ranges.items()}
        return self.delivered | again

    @cached_property
    def along_paths(self) -> dict[Region, PowerSamples]:
        """The power along the whole of each path, between its samples too."""
        traced = {}
        for path in self._counted([region for region in self._regions if region.is_path]):
            along = path.levels(self.states, between_samples=True)
            # The trace rises in z and holds every sample. Overwrite those, so both agree exactly.
            samples = np.searchsorted(along.points[:, 2], path.samples[:, 2])
            along.power[:, :, samples] = self.delivered[path].power
            traced[path] = along
        return traced

    @cached_property
    def headroom(self) -> dict[Region, PowerSamples]:
        """All over each keep-out zone: one over the power there, after that is raised by the zone's
        `below`. More is better. The array is in the field `power`."""
        return {
            zone: zone.levels(self.states, between_samples=zone.is_range)
            for zone in self.provider.zones
        }

    def with_minima(self, minima: Mapping[Region, Mask]) -> "Measurement":
        """For `verify`: the same, but with these of the `reported` points as each beam's minima."""
        delivered = dict(self.delivered)
        for region, mask in minima.items():
            reported = self.reported[region]
            delivered[region] = replace(
                reported, minima=np.broadcast_to(mask, reported.power.shape)
            )
        other = copy(self)
        vars(other)["delivered"] = delivered  # which is where `cached_property` keeps it
        return other

    def worst_off(self, beam: MeasuredBeam, regions: Sequence[Region], tie: float) -> WeakestPlace:
        """Where and at which frequency the beam's score is least, among the `reported` points of
        these regions. Of the targets within the ratio `tie` of the least, it is the first."""
        scores = {region: self.reported[region].score[beam.index] for region in regions}
        weak = tie * min(score.min() for score in scores.values())
        region = next(region for region, score in scores.items() if score.min() <= weak)
        row, index = np.argwhere(scores[region] <= weak)[0].tolist()
        point = self.reported[region].points[[index]]
        if row < len(region.offsets):
            return WeakestPlace(region, point, float(region.offsets[row]))
        judge = self.provider.objective.score_judge(region)
        (dips,) = region.dips([beam.state], point, judge, weak)
        return WeakestPlace(region, point, float(dips.offsets.min()))

    def least_power(self, index: int, regions: Sequence[Region]) -> float:
        """That of the state at this `index`, over these regions."""
        return float(min(self.delivered[region].power[index].min() for region in regions))

    def least_score(self, index: int, regions: Sequence[Region]) -> float:
        """The same for the objective's score, which is the power or the SINR."""
        return float(min(self.delivered[region].score[index].min() for region in regions))

    def least_scores(self, beam: MeasuredBeam) -> Real:
        """The least score of any path and then of each user, over its range and the scenes. It
        counts all of a path that is continuous."""
        least = []
        for across_scenes in zip(*self.provider.regions_by_scene, strict=True):
            regions = distinct(across_scenes)
            continuous = [one for one in regions if one.is_path and one.between_samples]
            between = [self.along_paths[path].power[beam.index].min() for path in continuous]
            least.append(min([self.least_score(beam.index, regions), *between]))
        return np.array(least)

    def weakest_score(self, beam: MeasuredBeam) -> float:
        """What the design maximised: the least of the `least_scores`."""
        return float(self.least_scores(beam).min())

    @property
    def _regions(self) -> list[Region]:
        return distinct([*self.provider.regions, *self.provider.nominal.regions])

    def _counted(self, regions: Sequence[Region]) -> Iterator[Region]:
        return self.monitor.counting("tracing the targets", regions)

    def delivery_in(self, region: Region, *, between_samples: bool) -> Delivery:
        """What all `states` deliver at the region's samples, or else all over it."""
        only_single_beams = all(state.settings.ndim == 1 for state in self.states)
        if only_single_beams:  # the power is all that matters, so its trace is the result
            found = region.levels(self.states, between_samples=between_samples)
            return Delivery(found.points, found.power, minima=found.minima)
        # With codebooks or streams, the lowest points of several quantities are sought together.
        points = region.samples
        if between_samples:
            points = region.trace(lambda at: self.delivery_at(region, at).curves).points
        return self.delivery_at(region, points)
