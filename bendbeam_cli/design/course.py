"""A scene with its path fixed: the samples, and the channel to them."""

from dataclasses import dataclass, field
from functools import cached_property

from bendbeam_cli.design.scene import Scene
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.curves import Curve
from bendbeam_cli.physics.path import dense_grid


@dataclass(frozen=True, eq=False)
class Course:
    scene: Scene
    curve: Curve
    waypoints: Points | None = None
    """Where the curve is a route."""
    _matrices: dict[str, Complex] = field(default_factory=dict)
    _grids: dict[str, Real] = field(default_factory=dict)

    @cached_property
    def samples(self) -> Points:
        return self.curve.samples(self.scene.scenario.trajectory.samples)

    def matrix(self, model: str | None = None) -> Complex:
        """H at the samples, of shape (N, subcarriers · M), under `model` as in `Scene.band`."""
        model = model or self.scene.model
        if model not in self._matrices:
            self._matrices[model] = self.scene.band(model).matrix(self.samples)
        return self._matrices[model]

    def grid(self, model: str | None = None) -> Real:
        """Depths dense enough to trace the power under `model`, on its highest subcarrier."""
        model = model or self.scene.model
        if model not in self._grids:
            channel = self.scene.band(model).channels[-1]
            self._grids[model] = dense_grid(channel, self.curve, self.samples[:, 2])
        return self._grids[model]
