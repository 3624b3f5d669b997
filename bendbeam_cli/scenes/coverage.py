"""What a scene asks of a beam, and what all of a scenario's scenes ask together."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.devices.build import devices_of
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.curves import Curve, spline
from bendbeam_cli.physics.targets.area import box
from bendbeam_cli.physics.targets.line import Line, Target
from bendbeam_cli.scenario.geometry import Given
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import SceneSite, Zone
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.scenes.streams import Streams
from bendbeam_cli.solver import Columns

# Fewer scenes than this are checked sooner than another process would start.
SCENES_PER_CORE = 200


@dataclass(frozen=True, eq=False)
class Coverage:
    """The sites of one scene."""

    scene: Scene
    waypoints: Points | None = None
    """Of a route, once it is chosen. It is the same in every scene."""
    known: dict[Any, SceneSite] = field(default_factory=dict)
    """The sites of related scenes. One that has not moved, among the same obstacles, is shared."""

    @cached_property
    def curve(self) -> Curve | None:
        if isinstance(path := self.scene.scenario.trajectory, Given):
            return path.curve()
        return None if self.waypoints is None else spline(self.waypoints, 0, self.waypoints[-1, 2])

    @cached_property
    def path(self) -> SceneSite | None:
        if self.curve is None or (keys := self.scene.scenario.trajectory) is None:
            return None
        line = Line(self.curve.at, self.curve.samples(keys.samples)[:, 2], keys.continuous)
        return self._site("trajectory", "the path", line, keys)

    @cached_property
    def users(self) -> list[SceneSite]:
        listed = enumerate(self.scene.scenario.users)
        return [self._site(f"users.{i}", "the user", box(*one.bounds()), one) for i, one in listed]

    @cached_property
    def zones(self) -> list[SceneSite]:
        return [
            self._site(f"keep_out.{index}", "the zone", box(*one.bounds()), one, below=one.below)
            for index, one in enumerate(self.scene.scenario.keep_out)
        ]

    @property
    def sites(self) -> list[SceneSite]:
        return [*filter(None, [self.path]), *self.users]

    def _site(self, key: str, noun: str, target: Target, keys: object, **zone: Any) -> SceneSite:
        flags = target.whole, target.whole and key != "trajectory"
        site = (Zone if zone else SceneSite)(
            target.samples, *flags, key=key, noun=noun, target=target, scene=self.scene, **zone
        )
        return self.known.setdefault((key, self.scene.obstacles, repr(keys)), site)


class Ensemble(Source):
    """A scenario as the source of a channel: the `nominal` scene, which is drawn, and the `listed`
    ones, which are designed for. With nothing uncertain, or with `alone`, they are the same."""

    sites: list[SceneSite]
    stored_sites: list[SceneSite]
    users: list[tuple[SceneSite, ...]]
    zones: list[SceneSite]

    def __init__(self, nominal: Coverage, *, alone: bool = False) -> None:
        self.nominal, self.scene, self.listed = nominal, nominal.scene, [nominal]
        scene, self.scenario = self.scene, self.scene.scenario
        if self.scenario.uncertain and not alone:
            self.listed = [replace(nominal, scene=other) for other in scene.listed]
            self.nominal_only = Ensemble(nominal, alone=True)
        self.stored_sites = [site for coverage in self.listed for site in coverage.sites]
        self._places: dict[Site, tuple[int, int]] = {}
        for index, coverage in enumerate(self.listed):
            self._places |= dict.fromkeys(coverage.sites, (index, -1))
            self._places |= {zone: (index, number) for number, zone in enumerate(coverage.zones)}
        self.sites = list(dict.fromkeys(self.stored_sites))
        self.users = list(zip(*(coverage.users for coverage in self.listed), strict=True))
        self.zones = list(dict.fromkeys(zone for one in self.listed for zone in one.zones))
        self.keys, self.model, self.offsets = (
            self.scenario.solver,
            scene.model,
            scene.channels.offsets,
        )
        self.codebook = self.scenario.codebook.beams if self.scenario.codebook else None
        self.aim, self.neighbours = scene.nominal_users.mean(axis=0), scene.aperture.neighbours
        self.devices = devices_of(self.scenario, scene.aperture, self.aim)
        self.schemes = self.scenario.schemes
        self.streams = Streams.of(self.scenario, scene.aperture)

    def setting(self, model: str | None = None) -> BaselineInputs:
        aimed = self.nominal.sites[0].aimed(self.aim, model)
        return replace(aimed, path=self.nominal.curve, airy_alpha=self.scenario.airy.alpha)

    def require_room(self, points: int) -> None:
        memory.require(self.scenario, memory.needs(self.scenario, points))

    def designs_at_once(self) -> int:
        points = sum(len(site.sparse() if site.whole else site.samples) for site in self.sites)
        return memory.copies(memory.of_scene(self.scene) | memory.needs(self.scenario, points))

    def labelled(self, site: Site, points: Points, columns: Columns) -> Columns:
        """The columns, each labelled by its scene, subcarrier, zone or −1, x, y and z."""
        subcarrier, point = np.divmod(np.arange(columns.targets), len(points))
        scene, zone = (np.full_like(point, index) for index in self._places[site])
        return replace(columns, labels=np.column_stack([scene, subcarrier, zone, points[point]]))

    def check(self, check: Callable[[Coverage, Monitor], object], monitor: Monitor) -> None:
        """Apply `check` to every scene, as `in_every_scene` does."""
        coverages = {coverage.scene: coverage for coverage in (self.nominal, *self.listed)}
        most = memory.copies(memory.of_scene(self.scene))
        in_every_scene(self.scene, lambda scene, own: check(coverages[scene], own), monitor, most)


def in_every_scene(
    nominal: Scene, check: Callable[[Scene, Monitor], object], monitor: Monitor, most: int = 1
) -> None:
    """A listed scene's faults name it. Of warnings that differ only in their numbers, the first
    stands for all. At `most` so many cores share the scenes."""
    check(nominal, monitor)
    if not nominal.scenario.uncertain:
        return
    seen = set(map(_gist, monitor.warnings))

    def warnings(pair: tuple[Scene, tuple[Any, ...]], _: Monitor) -> list[str]:
        try:
            check(pair[0], own := Monitor())
        except InputError as error:
            raise type(error)(f"{error} (where {nominal.scenes.label(pair[1])})") from None
        return own.warnings

    pairs = list(zip(nominal.listed, nominal.scenes, strict=True))
    most = min(most, len(pairs) // SCENES_PER_CORE)
    found = monitor.shared_out("checking the scenes", warnings, pairs, most)
    for (_, values), messages in zip(pairs, found, strict=True):
        for message in messages:
            if _gist(message) not in seen:
                seen.add(_gist(message))
                monitor.warn(f"{message} (where {nominal.scenes.label(values)})")


def _gist(message: str) -> str:
    return re.sub(r"(?<= )-?[\d.]+(e[-+]?\d+)?", "", message)
