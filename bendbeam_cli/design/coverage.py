"""What a scene asks of a beam: its targets, and their columns of H."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.design.scene import Scene
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.area import box
from bendbeam_cli.physics.curves import Curve
from bendbeam_cli.physics.targets import Line, Target
from bendbeam_cli.physics.trace import Survey
from bendbeam_cli.solver import Columns


@dataclass(frozen=True, eq=False)
class Site:
    """A target in a scene. A `model` is as in `Scene.band`."""

    key: str
    """The scenario's key for it."""
    noun: str
    """What a message calls it."""
    target: Target
    scene: Scene
    ranged: bool = False
    """Whether its reported power is that of all its points. Otherwise it is that of its samples."""
    _sampled: dict[str, Columns] = field(default_factory=dict)

    def columns(self, model: str | None = None) -> Columns:
        """At the samples."""
        model = model or self.scene.model
        if model not in self._sampled:
            self._sampled[model] = self.scene.columns(self.target.samples, model)
        return self._sampled[model]

    @cached_property
    def points(self) -> Points:
        """Enough to stand for it, whatever the beam: the samples, and more in a range."""
        return self.target.sparse(self.scene.band()) if self.ranged else self.target.samples

    def dense(self, model: str | None = None) -> Points:
        return self.target.dense(self.scene.band(model))

    def survey(self, weights: Complex, model: str | None = None) -> Survey:
        """For weights of shape (S, N)."""
        band = self.scene.band(model)
        return self.target.survey(band, partial(band.power, weights))

    def delivered(self, weights: Complex, model: str | None = None) -> Survey:
        """The powers that `min_power_db` is the least of."""
        if self.ranged:
            return self.survey(weights, model)
        points = self.target.samples
        power = np.array([self.columns(model).power(beam) for beam in weights])
        power = power.reshape(len(weights), -1, len(points))
        return Survey(points, power, np.zeros(power.shape, dtype=bool))


def columns_of(sites: Sequence[Site], model: str | None = None) -> Columns:
    """At the samples."""
    return Columns.join([site.columns(model) for site in sites])


def weakest(sites: Sequence[Site], weights: Complex, model: str | None = None) -> float:
    """The least power that `weights` (N,) deliver to any target."""
    return min(float(site.delivered(weights[None], model).power.min()) for site in sites)


@dataclass(frozen=True, eq=False)
class Coverage:
    """A scene with its path, if it has one, fixed."""

    scene: Scene
    curve: Curve | None = None
    waypoints: Points | None = None
    """Where the curve is a route."""

    @cached_property
    def path(self) -> Site | None:
        if self.curve is None or (keys := self.scene.scenario.trajectory) is None:
            return None
        line = Line(self.curve.at, self.curve.samples(keys.samples)[:, 2], keys.continuous)
        return Site("trajectory", "the path", line, self.scene)

    @cached_property
    def users(self) -> list[Site]:
        targets = [box(*bounds) for bounds in self.scene.user_bounds]
        return [
            Site(f"users.{index}", "the user", target, self.scene, ranged=target.whole)
            for index, target in enumerate(targets)
        ]

    @property
    def sites(self) -> list[Site]:
        return [*filter(None, [self.path]), *self.users]
