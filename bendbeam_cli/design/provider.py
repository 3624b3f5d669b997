"""All that a design, and every measure that needs no geometry, knows of a channel's origin."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.design.objective import Objective, SinrObjective
from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import Devices
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Ints, Points, Real
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.solver import Columns, Options

# A search gets this part of the time limit. The rest is for tracing the beam that it ends with.
SEARCHING = 0.9
# In a proof, this stands in place of a subcarrier's index for a frequency between the subcarriers.
BETWEEN = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelProvider:
    """The regions to serve in each scene, the devices, and what to optimise.

    A user's matrix is provided by this class itself, and a scenario by `SceneProvider`. A region
    that is the same in several scenes is one object.
    """

    regions_by_scene: Sequence[Sequence[Region]]
    """In each scene: any path, and then the users."""
    zones_by_scene: Sequence[Sequence[Region]] = ((),)
    pose: Pose = field(default_factory=Pose)
    """The array's, in the nominal scene. A design's places are in the array's own frame."""
    devices: Devices
    objective: Objective
    offsets: Real = field(default_factory=lambda: np.zeros(1))
    """Of the subcarriers from the carrier, in hertz."""
    codebook_size: int | None = None
    options: Options
    """The solver's, as yet without a deadline."""
    time_limit: float | None = None
    """For each scheme, in seconds."""
    gap_db: float | None = None
    """How close to optimal the optimised beams are to be proven."""

    @cached_property
    def regions(self) -> list[Region]:
        """Every distinct place to serve, in any scene."""
        return distinct(chain(*self.regions_by_scene))

    @cached_property
    def stored_regions(self) -> list[Region]:
        """The same scene by scene, with repeats: the order of a result's targets."""
        return list(chain(*self.regions_by_scene))

    @cached_property
    def zones(self) -> list[Region]:
        return distinct(chain(*self.zones_by_scene))

    @cached_property
    def users(self) -> list[tuple[Region, ...]]:
        """For each user, its region in each scene."""
        across_scenes = zip(*self.regions_by_scene, strict=True)
        return [regions for regions in across_scenes if regions[0].user is not None]

    @cached_property
    def scene_index(self) -> dict[Region, int]:
        """For each region and zone, a scene that has it."""
        scenes = enumerate(zip(self.regions_by_scene, self.zones_by_scene, strict=True))
        return {region: index for index, own in scenes for region in chain(*own)}

    @property
    def streams(self) -> SinrObjective | None:
        """The objective, if each user gets a stream of its own."""
        return self.objective if isinstance(self.objective, SinrObjective) else None

    @property
    def nominal(self) -> Self:
        """The provider of the nominal scene alone. With nothing uncertain, it is this one."""
        return self

    def under(self, model: str | None) -> Self:
        """The provider of the same scenes under another `model` of propagation. Where that changes
        nothing, or with None, it is this one."""
        return self

    def started_options(self, report: Callable[[str], None]) -> Options:
        """The solver's options, with the time limit starting now."""
        deadline = time.perf_counter() + SEARCHING * (self.time_limit or np.inf)
        return replace(self.options, deadline=deadline, report=report)

    def baseline_inputs(self) -> BaselineInputs:
        """What a baseline is given: the nominal channel, the path, and the point to aim at."""
        raise NotApplicable("a matrix has no geometry")

    def require_room(self, points: int) -> None:
        """Raise `InputError` unless a design for so many points fits in memory."""

    def require_visible(self) -> None:
        """Raise `NotApplicable` if part of a target lies where nothing can reach it."""

    def labelled(self, region: Region, points: Points, columns: Columns) -> Columns:
        """The `columns` of targets at these `points`, with the labels by which a proof names them.
        Without labels, a proof counts them."""
        return columns

    def subcarriers_at(self, offsets: Real) -> Ints:
        """The index of the subcarrier at each of these `offsets`, or else `BETWEEN`."""
        return np.where(
            np.isin(offsets, self.offsets), np.searchsorted(self.offsets, offsets), BETWEEN
        )

    def over_the_whole_band(self) -> "ChannelProvider":
        """The same regions and zones, each of which covers every frequency of the band."""
        whole = {one: replace(one, whole_band=True) for one in (*self.regions, *self.zones)}
        return ChannelProvider(
            regions_by_scene=[[whole[one] for one in own] for own in self.regions_by_scene],
            zones_by_scene=[[whole[one] for one in own] for own in self.zones_by_scene],
            devices=self.devices,
            objective=self.objective,
            offsets=self.offsets,
            options=self.options,
        )

    def located(self, key: str, message: str) -> str:
        """A `message` about a key, led by the place where that key was given."""
        return f"{key}: {message}"


def distinct(regions: Iterable[Region]) -> list[Region]:
    """Without repeats, in the order of their first appearance."""
    return list(dict.fromkeys(regions))
