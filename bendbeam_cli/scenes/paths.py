"""Builds the paths of a scenario's channels: on rays, by a model of waves, or by the rims."""

from dataclasses import dataclass, field, replace

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.channel.diffracted import DiffractedPath
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.scene_rims import KEPT_BYTES, SceneRims
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.room import Image
from bendbeam_cli.physics.geometry.shape import ends_along_y
from bendbeam_cli.physics.geometry.stand_ins import flat_faces
from bendbeam_cli.physics.models.catalogue import BLIND, RAYS, propagation_for
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.screens.planes import MOST_NODES
from bendbeam_cli.physics.waves.caches import RecentCache
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.scenes.facing import FacingModels
from bendbeam_cli.scenes.surroundings import Surroundings

# Planes that face the array leave out the waves by a wall, an edge and that wall again. They serve
# while those are under this part of the field at the targets.
BEYOND_WALLS = 0.02


@dataclass(frozen=True, eq=False)
class RoomPaths:
    """What the scenario's scenes have in common is computed once."""

    facing: FacingModels
    carrier: FreeSpace
    targets: Points
    """A few places of the nominal scene's targets and zones."""
    _by_rims: dict[Surroundings, bool] = field(default_factory=dict, init=False)
    _memory: RecentCache = field(default_factory=lambda: RecentCache(KEPT_BYTES), init=False)
    _rims: dict[Surroundings, SceneRims] = field(default_factory=dict, init=False)

    def path(
        self, model: str, free: FreeSpace, around: Surroundings, image: Image, *, keep: bool = True
    ) -> Path:
        """The path to this `image` of the room, under the `model` of this name. With `keep`, its
        solution is kept for other scenes."""
        if self.goes_by_rims(model, around):
            return self.by_rims(free, around, image)
        on_rays = self._on_rays(free, around, image)
        if model in (BLIND, RAYS) or not around.along(image) or not _lies_in_front(image):
            return on_rays
        waves = self.facing.model(model, free, around, image, keep=keep)
        # Diffraction over a whole map is affordable only for level waves among endless obstacles.
        rises = any(one.axis == 1 for one in image.bounces)
        is_sketched = image.bounces and (ends_along_y(around.obstacles) or rises)
        sketch = on_rays if is_sketched or not around.pose.is_square else None
        return Path(waves, around.tracer(image, shadows=False), on_rays.polarisation, sketch)

    def _on_rays(self, free: FreeSpace, around: Surroundings, image: Image) -> Path:
        rays = propagation_for(RAYS, free, around.along(image), self.facing.open_domain)
        return Path(rays, around.tracer(image, shadows=True), self.facing.open_domain.polarisation)

    def by_rims(self, free: FreeSpace, around: Surroundings, image: Image) -> DiffractedPath:
        """The same path from the integrals round the rims, which take any surroundings."""
        rays, rims = self._on_rays(free, around, image), self._rims_of(around)
        return DiffractedPath(rays.model, rays.tracer, rays.polarisation, rays, rims=rims)

    def goes_by_rims(self, model: str, around: Surroundings) -> bool:
        """Whether waves need the integrals round the rims, and not those over planes that face the
        array. A model that is blind to the obstacles still has the scenario's own boards."""
        own = self.facing.window.scenario.propagation if model == BLIND else model
        if own != Wave.name:
            return False
        if around not in self._by_rims:
            self._by_rims[around] = around.is_askew or self._is_beyond_planes(around)
        return self._by_rims[around]

    def _is_beyond_planes(self, around: Surroundings) -> bool:
        """Whether screens are too near to a wall for them, or too large."""
        if not all(isinstance(shape, Face) for shape in around.obstacles):
            return False
        if self.share_beyond_walls(around) > BEYOND_WALLS:
            return True
        highest = self.facing.window.scenario.frequencies[-1]
        free = replace(self.carrier, wavelength=SPEED_OF_LIGHT / highest)
        images = filter(_lies_in_front, around.room.images)
        models = (self.facing.model(Wave.name, free, around, image, keep=False) for image in images)
        return ends_along_y(around.obstacles) and any(one.cost.size > MOST_NODES for one in models)

    def share_beyond_walls(self, around: Surroundings) -> float:
        """At most what part of a target's field goes by a wall, an edge and that wall again."""
        if not around.room.walls or not around.obstacles:
            return 0.0
        return self._rims_of(around).share_beyond_walls(self.targets)

    def _rims_of(self, around: Surroundings) -> SceneRims:
        if around not in self._rims:
            source = around.pose.to_scene(self.carrier.aperture.centre)
            self._rims[around] = SceneRims(
                self.carrier,
                tuple(around.tracer(image, shadows=True) for image in around.room.images),
                tuple(face for shape in around.obstacles for face in flat_faces(shape, source)),
                self.facing.open_domain.polarisation,
                around.antenna,
                self.facing.open_domain.refinement,
                self._memory,
            )
        return self._rims[around]

    def release(self, last: Surroundings, following: Surroundings | None) -> None:
        """Free the solutions that only the `last` surroundings needed."""
        self._by_rims.pop(last, None)
        self._rims.pop(last, None)
        self._rims.pop(last.without_obstacles(), None)
        self.facing.release(last, following)


def _lies_in_front(image: Image) -> bool:
    """Whether waves leave towards it: unless the wall behind the array comes first."""
    ends = [one.face.plane.normal[2] for one in image.bounces if one.axis == 2]
    return not ends or ends[0] < 0
