"""What a scene asks of a beam, and what all of a scenario's scenes ask together."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.curves import Curve
from bendbeam_cli.physics.targets.area import box
from bendbeam_cli.physics.targets.line import Line
from bendbeam_cli.scenario.geometry import Given
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import Site, Zone

Kind = TypeVar("Kind", bound=Site)


@dataclass(frozen=True, eq=False)
class Coverage:
    """A scene with its path, if it has one, fixed."""

    scene: Scene
    curve: Curve | None = None
    waypoints: Points | None = None
    """Where the curve is a route."""
    known: dict[Any, Any] = field(default_factory=dict)
    """The sites of related scenes. One that has not moved, among the same obstacles, is shared."""

    @cached_property
    def path(self) -> Site | None:
        if self.curve is None or (keys := self.scene.scenario.trajectory) is None:
            return None
        line = Line(self.curve.at, self.curve.samples(keys.samples)[:, 2], keys.continuous)
        return self._shared(Site("trajectory", "the path", line, self.scene), keys)

    @cached_property
    def users(self) -> list[Site]:
        sites = []
        for index, keys in enumerate(self.scene.scenario.users):
            target = box(*keys.bounds())
            site = Site(f"users.{index}", "the user", target, self.scene, target.whole)
            sites.append(self._shared(site, keys))
        return sites

    @cached_property
    def zones(self) -> list[Zone]:
        zones = []
        for index, keys in enumerate(self.scene.scenario.keep_out):
            target, key = box(*keys.bounds()), f"keep_out.{index}"
            zone = Zone(key, "the zone", target, self.scene, target.whole, below=keys.below)
            zones.append(self._shared(zone, keys))
        return zones

    @property
    def sites(self) -> list[Site]:
        return [*filter(None, [self.path]), *self.users]

    def moved(self, scene: Scene, known: dict[Any, Any]) -> "Coverage":
        """In one of the uncertain scenes. A route stays where it is."""
        path = scene.scenario.trajectory
        curve = path.curve() if isinstance(path, Given) and self.curve else self.curve
        return Coverage(scene, curve, self.waypoints, known)

    def _shared(self, site: Kind, keys: object) -> Kind:
        shared: Kind = self.known.setdefault((site.key, self.scene.obstacles, repr(keys)), site)
        return shared


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The nominal scene, which is drawn, and the listed ones, which are designed for."""

    nominal: Coverage

    @property
    def scene(self) -> Scene:
        return self.nominal.scene

    @cached_property
    def listed(self) -> list[Coverage]:
        if not self.scene.scenario.uncertain:
            return [self.nominal]
        return [self.nominal.moved(scene, self.nominal.known) for scene in self.scene.listed]

    @cached_property
    def sites(self) -> list[Site]:
        return list(dict.fromkeys(site for coverage in self.listed for site in coverage.sites))

    @cached_property
    def zones(self) -> list[Zone]:
        return list(dict.fromkeys(zone for coverage in self.listed for zone in coverage.zones))

    def check(self, check: Callable[[Coverage, Monitor], object], monitor: Monitor) -> None:
        """In every scene, as `in_every_scene`."""
        coverages = {coverage.scene: coverage for coverage in (self.nominal, *self.listed)}
        in_every_scene(self.scene, lambda scene, own: check(coverages[scene], own), monitor)


def in_every_scene(
    nominal: Scene, check: Callable[[Scene, Monitor], object], monitor: Monitor
) -> None:
    """A listed scene's faults name it. Of warnings that differ only in their numbers, the first
    stands for all."""
    check(nominal, monitor)
    if not nominal.scenario.uncertain:
        return
    seen = set(map(_gist, monitor.warnings))
    for index, (scene, values) in enumerate(zip(nominal.listed, nominal.scenes, strict=True)):
        monitor.progress(f"scene {index + 1} of {len(nominal.listed)}")
        own, where = Monitor(), f"(where {nominal.scenes.label(values)})"
        try:
            check(scene, own)
        except InputError as error:
            raise type(error)(f"{error} {where}") from None
        for message in own.warnings:
            if _gist(message) not in seen:
                seen.add(_gist(message))
                monitor.warn(f"{message} {where}")


def _gist(message: str) -> str:
    return re.sub(r"(?<= )-?[\d.]+(e[-+]?\d+)?", "", message)
