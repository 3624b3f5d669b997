"""The regions of one scene: its path, its users and its keep-out zones."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.design.region import Beams, Region, strongest
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks, evenly
from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.channel.edges import aim_at
from bendbeam_cli.physics.channel.response import Response
from bendbeam_cli.physics.geometry.curves import Curve, spline
from bendbeam_cli.physics.targets.area import box
from bendbeam_cli.physics.targets.blockage import first_dark_stretch, whereabouts
from bendbeam_cli.physics.targets.line import Line, Target
from bendbeam_cli.physics.targets.trace import PowerSamples, Probe
from bendbeam_cli.scenario.geometry import Given
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns

# Pairs of a beam and a point that are handled at once.
BLOCK = 4_000_000
# So many points of a dark stretch tell what hides it.
CULPRIT_POINTS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class SceneRegion(Region):
    """A region with a place in a scene."""

    noun: str
    """What a message calls it."""
    shape: Target
    """The point, line or box that it fills."""
    scene: Scene
    model: str | None = None
    """The propagation model that is assumed, in place of the scenario's own."""

    @classmethod
    def filling(cls, shape: Target, scene: Scene, **fields: Any) -> "SceneRegion":
        band = scene.scenario.band
        return cls(
            shape=shape,
            scene=scene,
            samples=shape.samples,
            between_samples=shape.between_samples,
            offsets=scene.scenario.offsets,
            whole_band=band is not None and band.continuous,
            **fields,
        )

    @property
    def band(self) -> Band:
        """A zone is judged by an isotropic receiver, whichever one the users have."""
        band = self.scene.band(self.model)
        return band if self.below_db is None else self.scene.channels.isotropic(band)

    def channel_at(self, points: Points) -> Columns:
        return self.scene.columns(points, self.band)

    def channel_between(self, points: Points, indices: Ints, offsets: Real) -> Columns:
        band = self.band
        matrix, group = band.matrix_between(points, indices, offsets), band.receiver.group
        return Columns(matrix, group, offsets=np.repeat(offsets, group))

    def responses(self, points: Points) -> Iterator[tuple[int, Response]]:
        return self.band.responses(points)

    def covers(self, offsets: Real) -> Mask:
        spans = self.band.spans if self.whole_band else ()
        return np.asarray(
            np.any([super().covers(offsets), *(one.holds(offsets) for one in spans)], axis=0)
        )

    def power_at(self, beams: Beams, points: Points) -> Real:
        band = self.band
        rows = sum(weights.size // weights.shape[-1] for weights in beams)
        parts = [
            strongest(partial(band.power, points=points[some]), beams)
            for some in chunks(len(points), rows * len(band.channels), BLOCK)
        ]
        return np.dstack(parts)

    def sparse_points(self) -> Points:
        return self.shape.sparse(self.band)

    def dense_points(self) -> Points:
        return self.shape.dense(self.band)

    def trace(self, probe: Probe) -> PowerSamples:
        return self.shape.trace(self.band, probe)

    def nearest(self, points: Points, *, between_samples: bool) -> Points:
        low, high = self.samples.min(axis=0), self.samples.max(axis=0)
        if self.is_range:
            return np.asarray(np.clip(points, low, high))
        if between_samples and isinstance(self.shape, Line):
            return self.shape.at(np.clip(points[:, 2], low[2], high[2]))
        return super().nearest(points, between_samples=False)

    def baseline_inputs(self, aim: Real) -> BaselineInputs:
        band = self.band
        at_aim = partial(band.receiver.matrix, band.carrier, aim[None])
        return BaselineInputs(band.carrier, aim, aim_at(band.carrier, aim), at_aim)

    def central_column(self) -> Complex:
        return self.baseline_inputs(self.samples.mean(axis=0)).at_aim()[:, 0]

    def darkness(self, points: Points | None = None) -> str | None:
        """Say where nothing at all reaches it, if that is so at any of the `points`. By default
        they are its dense points."""
        band, direct = self.band, self.band.carrier.paths[0]
        if points is None:
            points = self.dense_points() if direct.tracer.casts_shadows else self.coarse_points
        stretch = first_dark_stretch(band, points)
        if not len(stretch):
            return None
        return f"{self.noun} {self._cause_of_darkness(stretch)} {whereabouts(stretch)}"

    def _cause_of_darkness(self, stretch: Points) -> str:
        channel, some = self.band.carrier, evenly(stretch, CULPRIT_POINTS)
        direct = channel.paths[0]
        if channel.visible(some).any():
            return "has a receiver that faces away from every path"
        if (direct.own(some)[:, 2] <= 0).all():
            return "lies behind the array, and gets no reflection,"
        culprits = direct.tracer.hiding(channel.aperture.elements, some)
        return f"is wholly in the shadow of {self.scene.names_of(culprits)}"


@dataclass(frozen=True, eq=False)
class SceneTargets:
    """All the regions of one scene."""

    scene: Scene
    waypoints: Points | None = None
    """Of a route, once it is chosen. It is the same in every scene."""
    model: str | None = None
    """The propagation model that is assumed, in place of the scenario's own."""
    shared: dict[Any, SceneRegion] = field(default_factory=dict)
    """The regions of related scenes. One that has not moved, in the same surroundings, is used
    again, so that its channel is computed once."""

    @cached_property
    def curve(self) -> Curve | None:
        trajectory = self.scene.scenario.trajectory
        if isinstance(trajectory, Given):
            return trajectory.curve()
        if self.waypoints is None:
            return None
        return spline(self.waypoints, 0, self.waypoints[-1, 2])

    @cached_property
    def path(self) -> SceneRegion | None:
        keys = self.scene.scenario.trajectory
        if keys is None or self.curve is None:
            return None
        depths = self.curve.samples(keys.samples)[:, 2]
        line = Line(self.curve.at, depths, keys.continuous)
        return self._region("trajectory", keys, line, noun="the path", is_path=True)

    @cached_property
    def users(self) -> list[SceneRegion]:
        return [
            self._region(f"users.{index}", keys, box(*keys.bounds()), noun="the user", user=index)
            for index, keys in enumerate(self.scene.scenario.users)
        ]

    @cached_property
    def zones(self) -> list[SceneRegion]:
        return [
            self._region(
                f"keep_out.{index}", keys, box(*keys.bounds()), noun="the zone", below_db=keys.below
            )
            for index, keys in enumerate(self.scene.scenario.keep_out)
        ]

    @property
    def regions(self) -> list[SceneRegion]:
        """The places to serve: any path, and then the users."""
        return [self.path, *self.users] if self.path else self.users

    def _region(self, key: str, keys: object, shape: Target, **fields: Any) -> SceneRegion:
        region = SceneRegion.filling(shape, key=key, scene=self.scene, model=self.model, **fields)
        return self.shared.setdefault((key, self.scene.surroundings, repr(keys)), region)
