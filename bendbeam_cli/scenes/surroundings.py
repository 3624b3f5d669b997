"""What stands round the array in one scene."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Image, Room
from bendbeam_cli.physics.geometry.shape import Layout
from bendbeam_cli.physics.geometry.stand_ins import seen_upright
from bendbeam_cli.physics.geometry.unfolding import unfolded
from bendbeam_cli.physics.rays.tracer import Tracer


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

    def same_image(self, image: Image) -> Image:
        """That by way of the same walls as an `image` in other surroundings."""
        candidates = self.room.images
        if len(image.bounces) > self.room.reflections:
            candidates = self.room.images_of(len(image.bounces))
        return next(one for one in candidates if one.name == image.name)
