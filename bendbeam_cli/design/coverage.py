"""What a scene asks of a beam: its targets, and their columns of H."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from bendbeam_cli.design.scene import Scene
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.curves import Curve
from bendbeam_cli.physics.targets import Line, Target
from bendbeam_cli.physics.trace import Survey
from bendbeam_cli.solver import Columns


@dataclass(frozen=True, eq=False)
class Site:
    """A target in a scene. A `model` is as in `Scene.band`."""

    key: str
    """The scenario's key for it."""
    target: Target
    scene: Scene
    _sampled: dict[str, Columns] = field(default_factory=dict)

    def columns(self, model: str | None = None) -> Columns:
        """At the samples."""
        model = model or self.scene.model
        if model not in self._sampled:
            self._sampled[model] = self.scene.columns(self.target.samples, model)
        return self._sampled[model]

    def dense(self, model: str | None = None) -> Points:
        return self.target.dense(self.scene.band(model))

    def survey(self, weights: Complex, model: str | None = None) -> Survey:
        """For weights of shape (S, N)."""
        band = self.scene.band(model)
        return self.target.survey(band, partial(band.power, weights))


def columns_of(sites: Sequence[Site], model: str | None = None) -> Columns:
    return Columns.join([site.columns(model) for site in sites])


@dataclass(frozen=True, eq=False)
class Coverage:
    """A scene with its path fixed."""

    scene: Scene
    curve: Curve
    waypoints: Points | None = None
    """Where the curve is a route."""

    @cached_property
    def path(self) -> Site:
        keys = self.scene.scenario.trajectory
        line = Line(self.curve.at, self.curve.samples(keys.samples)[:, 2], keys.continuous)
        return Site("trajectory", line, self.scene)

    @cached_property
    def sites(self) -> list[Site]:
        return [self.path]
