"""A scenario as the provider of a channel: its nominal scene, and the scenes to design for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.design.objective import Objective, PowerObjective, SinrObjective
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.errors import InputError, NotApplicable
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.channel.edges import aim_at
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.devices import devices_of
from bendbeam_cli.scenes.regions import SceneTargets
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns

# In a proof's labels, this stands in place of a zone's index for a point of a target.
NO_ZONE = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class SceneProvider(ChannelProvider):
    nominal_targets: SceneTargets
    """Those of the nominal scene, which is the one that is drawn."""
    listed: list[SceneTargets]
    """Those of each scene to design for. With nothing uncertain, there is only the nominal one."""
    _under: dict[str, Self] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, scene: Scene, waypoints: Points | None = None) -> Self:
        """For a nominal `scene`. A route is left out until it has its `waypoints`."""
        scenario, nominal = scene.scenario, SceneTargets(scene, waypoints)
        listed = _in_listed_scenes(nominal)
        aim = scene.user_centres.mean(axis=0)
        if scenario.array.delays:
            aim = aim_at(scene.channel, aim)
        return cls(
            nominal_targets=nominal,
            listed=listed,
            regions_by_scene=[targets.regions for targets in listed],
            zones_by_scene=[targets.zones for targets in listed],
            pose=scene.pose,
            devices=devices_of(scenario, scene.aperture, aim),
            objective=_objective(scenario),
            offsets=scenario.offsets,
            codebook_size=scenario.codebook.beams if scenario.codebook else None,
            options=replace(scenario.solver.options(), neighbours=scene.aperture.neighbours),
            time_limit=scenario.solver.time_limit,
            gap_db=scenario.solver.gap,
        )

    @property
    def scene(self) -> Scene:
        """The nominal scene."""
        return self.nominal_targets.scene

    @property
    def scenario(self) -> Scenario:
        return self.scene.scenario

    @cached_property
    def nominal(self) -> Self:
        if self.listed == [self.nominal_targets]:
            return self
        return self._with(self.nominal_targets, [self.nominal_targets])

    def under(self, model: str | None) -> Self:
        if model is None or self.scene.model(model) == self.scene.model():
            return self
        if model not in self._under:
            nominal = SceneTargets(self.scene, self.nominal_targets.waypoints, model)
            self._under[model] = self._with(nominal, _in_listed_scenes(nominal))
        return self._under[model]

    def _with(self, nominal: SceneTargets, listed: list[SceneTargets]) -> Self:
        return replace(
            self,
            nominal_targets=nominal,
            listed=listed,
            regions_by_scene=[targets.regions for targets in listed],
            zones_by_scene=[targets.zones for targets in listed],
        )

    def baseline_inputs(self) -> BaselineInputs:
        aim = self.scene.user_centres.mean(axis=0)
        inputs = self.nominal_targets.regions[0].baseline_inputs(aim)
        return replace(inputs, path=self.nominal_targets.curve, airy_alpha=self.scenario.airy.alpha)

    def require_room(self, points: int) -> None:
        memory.require(self.scene, memory.needs(self.scenario, points))

    def require_visible(self) -> None:
        regions = [region for targets in self.listed for region in targets.regions]
        for region in dict.fromkeys(regions):
            darkness = region.darkness()
            if darkness:
                raise NotApplicable(f"on rays, {darkness}")

    def labelled(self, region: Region, points: Points, columns: Columns) -> Columns:
        """A target's label is its scene, its subcarrier, its zone or `NO_ZONE`, its x, y and z,
        and its offset from the carrier."""
        assert columns.offsets is not None
        scene, offsets = self.scene_index[region], columns.offsets[:: columns.group]
        zones = self.zones_by_scene[scene]
        zone = zones.index(region) if region in zones else NO_ZONE
        numbers = np.broadcast_arrays(scene, self.subcarriers_at(offsets), zone)
        return replace(columns, labels=np.column_stack([*numbers, points, offsets]))

    def located(self, key: str, message: str) -> str:
        return say(self.scenario, key, message)

    def check(self, check: Callable[[SceneTargets, Monitor], object], monitor: Monitor) -> None:
        """Apply `check` to the targets of every scene, as `in_every_scene` does."""
        by_scene = {targets.scene: targets for targets in (self.nominal_targets, *self.listed)}
        in_every_scene(self.scene, lambda scene, own: check(by_scene[scene], own), monitor)


def in_every_scene(
    nominal: Scene, check: Callable[[Scene, Monitor], object], monitor: Monitor
) -> None:
    """Apply `check` to the nominal scene and to each listed one.

    A fault or a warning of a listed scene names that scene. Of warnings that differ only in their
    numbers, the first stands for all.
    """
    check(nominal, monitor)
    if not nominal.scenario.uncertain:
        return
    seen = set(map(_without_numbers, monitor.warnings))
    scenes = monitor.counting("checking the scenes", nominal.listed)
    for scene, values in zip(scenes, nominal.grid, strict=True):
        own = Monitor()
        try:
            check(scene, own)
        except InputError as error:
            raise type(error)(f"{error} (where {nominal.grid.label(values)})") from None
        for message in own.warnings:
            if _without_numbers(message) not in seen:
                seen.add(_without_numbers(message))
                monitor.warn(f"{message} (where {nominal.grid.label(values)})")


def _without_numbers(message: str) -> str:
    return re.sub(r"(?<= )-?[\d.]+(e[-+]?\d+)?", "", message)


def _in_listed_scenes(nominal: SceneTargets) -> list[SceneTargets]:
    if not nominal.scene.scenario.uncertain:
        return [nominal]
    return [replace(nominal, scene=scene) for scene in nominal.scene.listed]


def _objective(scenario: Scenario) -> Objective:
    link = scenario.link_budget()
    if scenario.streams and link:
        return SinrObjective(scenario.streams, link.snr_at_unit_power, link.bandwidth)
    return PowerObjective()
