"""Builds the paths of a scenario's channels. What its scenes have in common is computed once."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.channel.diffracted import DiffractedPath
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.scene_rims import Memory, SceneRims
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Image, Room
from bendbeam_cli.physics.geometry.shape import Layout, ends_along_y
from bendbeam_cli.physics.geometry.stand_ins import flat_faces, seen_upright
from bendbeam_cli.physics.geometry.unfolding import that_matter, unfolded
from bendbeam_cli.physics.models.catalogue import BLIND, RAYS, propagation_for
from bendbeam_cli.physics.models.domain import Domain, SharedSolutions
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.rays.tracer import Tracer
from bendbeam_cli.physics.screens.planes import MOST_NODES
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenes.window import Window

# Planes that face the array leave out the waves by a wall, an edge and that wall again. They serve
# while those are under this part of the field at the targets.
BEYOND_WALLS = 0.02


@dataclass(frozen=True)
class Surroundings:
    """All that a channel depends on, and that may differ from one scene to the next."""

    obstacles: Layout = ()
    room: Room = field(default_factory=Room)
    pose: Pose = field(default_factory=Pose)
    """The array's."""
    antenna: Antenna | None = None
    """The receiver's."""

    @property
    def is_askew(self) -> bool:
        """Whether it has boards, or obstacles that do not face the array."""
        return bool(self.room.boards) or self.own_obstacles is None

    @cached_property
    def own_obstacles(self) -> Layout | None:
        """The obstacles in the array's own frame. With a pose, that is None unless they stand in
        the open, and could be given in that frame."""
        if self.pose.is_plain or not self.obstacles:
            return self.obstacles
        shapes = [seen_upright(shape, self.pose) for shape in self.obstacles]
        in_front = tuple(shape for shape in shapes if shape and shape.front > 0)
        return in_front if len(in_front) == len(shapes) and not self.room.walls else None

    def without_obstacles(self) -> "Surroundings":
        """A board that only absorbs is an obstacle too."""
        return replace(self, obstacles=(), room=self.room.without_absorbers())

    def without_reflections(self) -> "Surroundings":
        return replace(self, room=self.room.without_reflections())

    def along(self, image: Image) -> Layout:
        """The obstacles on the unfolded path to an `image`. Only walls unfold them."""
        if image.name not in self._layouts:
            self._layouts[image.name] = (
                () if image.has_boards else unfolded(self.obstacles, self.room, image)
            )
        return self._layouts[image.name]

    def tracer(self, image: Image, *, shadows: bool) -> Tracer:
        """That of the rays to an `image`, with or without the obstacles' `shadows`."""
        key = image.name, shadows
        if key not in self._tracers:
            self._tracers[key] = Tracer(image, self.pose, self.room, self.obstacles * shadows)
        return self._tracers[key]

    @cached_property
    def _layouts(self) -> dict[str, Layout]:
        """These and the tracers serve every frequency."""
        return {}

    @cached_property
    def _tracers(self) -> dict[tuple[str, bool], Tracer]:
        return {}


@dataclass(frozen=True, eq=False)
class RoomPaths:
    """Under a model of waves, each path has a domain of its own, which holds its images of the
    window in every scene."""

    listed: Sequence[Surroundings]
    """Those of the nominal scene and of the listed ones, each once."""
    window: Window
    open_domain: Domain
    """That of the scenario without its walls."""
    widest_slide: float
    carrier: FreeSpace
    targets: Points
    """A few places of the nominal scene's targets and zones."""
    _by_rims: dict[Surroundings, bool] = field(default_factory=dict, init=False)
    _memory: Memory = field(default_factory=Memory, init=False)
    _rims: dict[Surroundings, SceneRims] = field(default_factory=dict, init=False)
    _domains: dict[str, Domain] = field(default_factory=dict, init=False)

    def path(
        self, model: str, free: FreeSpace, around: Surroundings, image: Image, *, keep: bool = True
    ) -> Path:
        """The path to this `image` of the room, under the `model` of this name. With `keep`, its
        solution is kept for other scenes."""
        if self.goes_by_rims(model, around):
            return self.by_rims(free, around, image)
        on_rays = self._on_rays(free, around, image)
        if model in (BLIND, RAYS) or not around.along(image) or not self._lies_in_front(image):
            return on_rays
        waves = self._waves(model, free, around, image, keep=keep)
        # Diffraction over a whole map is affordable only for level waves among endless obstacles.
        rises = any(one.axis == 1 for one in image.bounces)
        is_sketched = image.bounces and (ends_along_y(around.obstacles) or rises)
        sketch = on_rays if is_sketched or not around.pose.is_square else None
        return Path(waves, around.tracer(image, shadows=False), on_rays.polarisation, sketch)

    def _on_rays(self, free: FreeSpace, around: Surroundings, image: Image) -> Path:
        rays = propagation_for(RAYS, free, around.along(image), self.open_domain)
        return Path(rays, around.tracer(image, shadows=True), self.open_domain.polarisation)

    def by_rims(self, free: FreeSpace, around: Surroundings, image: Image) -> DiffractedPath:
        """The same path from the integrals round the rims, which take any surroundings."""
        rays, rims = self._on_rays(free, around, image), self._rims_of(around)
        return DiffractedPath(rays.model, rays.tracer, rays.polarisation, rays, rims=rims)

    def _waves(
        self, model: str, free: FreeSpace, around: Surroundings, image: Image, *, keep: bool
    ) -> Propagation:
        """The model of one path, among obstacles that face the array."""
        layout, domain = around.along(image), self.open_domain
        if around.room.walls:
            domain = self._domain_of(image)
        elif not around.pose.is_plain:
            layout, domain = around.own_obstacles or (), self._posed_domain
        among_screens = ends_along_y(around.obstacles)
        if among_screens and image.bounces:
            array, targets = _box(free.aperture.positions), self._box_of(image, self._targets)
            layout = that_matter(layout, around.room, array, targets, self._longest_wavelength)
        domain = domain if keep else domain.on_loan()
        return propagation_for(model, free, layout, domain, among_screens=among_screens)

    def goes_by_rims(self, model: str, around: Surroundings) -> bool:
        """Whether waves need the integrals round the rims, and not those over planes that face the
        array. A model that is blind to the obstacles still has the scenario's own boards."""
        own = self.window.scenario.propagation if model == BLIND else model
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
        free = replace(
            self.carrier, wavelength=SPEED_OF_LIGHT / self.window.scenario.frequencies[-1]
        )
        images = filter(self._lies_in_front, around.room.images)
        models = (self._waves(Wave.name, free, around, image, keep=False) for image in images)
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
                self.open_domain.polarisation,
                around.antenna,
                self.open_domain.refinement,
                self._memory,
            )
        return self._rims[around]

    def _lies_in_front(self, image: Image) -> bool:
        """Whether waves leave towards it: unless the wall behind the array comes first."""
        ends = [one.face.plane.normal[2] for one in image.bounces if one.axis == 2]
        return not ends or ends[0] < 0

    def release(self, last: Surroundings, following: Surroundings | None) -> None:
        """Free the solutions that only the `last` surroundings needed."""
        self._by_rims.pop(last, None)
        self._rims.pop(last, None)
        self._rims.pop(last.without_obstacles(), None)
        if not last.pose.is_plain and last.own_obstacles:
            needed = following.own_obstacles if following else None
            self._posed_domain.solutions.release(last.own_obstacles, needed)
        domains = self._domains if last.room.walls else {Image().name: self.open_domain}
        for image in last.room.images:
            if image.name in domains:
                needed = following.along(_same_image(following, image)) if following else None
                domains[image.name].solutions.release(last.along(image), needed)

    def _domain_of(self, image: Image) -> Domain:
        if image.name not in self._domains:
            self._domains[image.name] = self._new_domain(image)
        return self._domains[image.name]

    def _new_domain(self, image: Image) -> Domain:
        layouts = [one.along(_same_image(one, image)) for one in self.listed]
        if not image.bounces and layouts == [one.obstacles for one in self.listed]:
            return self.open_domain
        # Screens that end make a lattice of their own for each picture.
        places = self._targets if ends_along_y(self.listed[0].obstacles) else self._everywhere
        return self._domain_round(self._box_of(image, places), layouts)

    @cached_property
    def _posed_domain(self) -> Domain:
        """That of an array with a pose, in the open."""
        places = []
        for one in self.listed:
            box = self._targets
            if one.pose.is_square:  # its maps are no sketches
                box = _box(np.vstack([box, self._everywhere]))
            places.append(one.pose.to_own(np.array(list(itertools.product(*box.T)))))
        layouts = [one.own_obstacles for one in self.listed if one.own_obstacles]
        return self._domain_round(np.vstack(places), layouts)

    def _domain_round(self, places: Points, layouts: list[Layout]) -> Domain:
        """That which holds the array and these `places`, in its own frame."""
        low, high = _box(np.vstack([places, self.carrier.aperture.positions])).tolist()
        domain = self.open_domain
        return Domain(
            (low[0], high[0]),
            (low[1], high[1]),
            high[2],
            domain.refinement,
            domain.polarisation,
            solutions=SharedSolutions(layouts, self.widest_slide),
            matrices=domain.matrices,
        )

    def _box_of(self, image: Image, places: Real) -> Real:
        """The box round one path's images of the box `places`, in every scene."""
        corners = [
            _same_image(one, image).of(np.clip(places, *one.room.bounds)) for one in self.listed
        ]
        return _box(np.vstack(corners))

    @property
    def _targets(self) -> Real:
        """The box round the targets and the zones. A route may run anywhere in the window."""
        window = self.window
        places = window.places
        if isinstance(window.scenario.trajectory, Route):
            places = np.vstack([places, [(x, 0, 0) for x in window.x_range]])
        return np.asarray(_box(places) + np.outer(window.receiver_offsets[[0, -1]], [1, 0, 0]))

    @property
    def _everywhere(self) -> Real:
        """The box round all points at which a field will be asked for."""
        domain = self.open_domain
        return np.column_stack([domain.x_range, domain.y_range, (0.0, domain.depth)])

    @property
    def _longest_wavelength(self) -> float:
        scenario = self.window.scenario
        return float(scenario.wavelength * scenario.carrier_frequency / scenario.frequencies[0])


def _same_image(around: Surroundings, image: Image) -> Image:
    """That by way of the same walls, in other surroundings."""
    candidates = around.room.images
    if len(image.bounces) > around.room.reflections:
        candidates = around.room.images_of(len(image.bounces))
    return next(one for one in candidates if one.name == image.name)


def _box(points: Real) -> Real:
    """(2, 3): the lowest corner and the highest."""
    return np.array([points.min(axis=0), points.max(axis=0)])
