"""A scenario as physics: its array, its obstacles, where its users are, and its channels."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points, Real, evenly
from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.face import FLUSH
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Room
from bendbeam_cli.physics.geometry.shape import Layout, Shape
from bendbeam_cli.physics.geometry.vectors import triple
from bendbeam_cli.physics.limits.catalogue import limits_of
from bendbeam_cli.physics.limits.remarks import Limits
from bendbeam_cli.physics.models.catalogue import BLIND, RAYS, WITHOUT_WALLS
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.waves.line_solution import Cost
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenario.reflectors import room_of
from bendbeam_cli.scenario.uncertain import Scenes
from bendbeam_cli.scenes.channels import Channels
from bendbeam_cli.scenes.surroundings import Surroundings
from bendbeam_cli.scenes.window import Window
from bendbeam_cli.solver import Columns

# The points of a path that are enough to frame it.
OUTLINE_POINTS = 201
TYPICAL_PLACES = 16


@dataclass(frozen=True, eq=False)
class Scene:
    """One arrangement of the users and the obstacles. Nothing is computed until it is used.

    The *nominal* scene is the scenario as it is written. Its `uncertain` keys list further scenes,
    which share its array and its store of channels. Lengths are in metres.
    """

    scenario: Scenario
    nominal: "Scene | None" = None
    """None if this is the nominal scene."""
    probed: Points | None = None
    """Points besides the targets at which the channel will be asked for."""

    @cached_property
    def grid(self) -> Scenes:
        """The values of the uncertain keys in each listed scene."""
        return Scenes(self.scenario)

    @cached_property
    def listed(self) -> list["Scene"]:
        """The scenes to design for. With nothing uncertain, there is only this one."""
        if not self.scenario.uncertain:
            return [self]
        return [self.at(values) for values in self.grid]

    def at(self, values: Sequence[Any]) -> "Scene":
        """The scene in which the uncertain keys have these values."""
        return Scene(self.grid.at(values), self)

    # The array, the obstacles and the walls

    @cached_property
    def aperture(self) -> Aperture:
        return self.nominal.aperture if self.nominal else self.scenario.array.aperture()

    @cached_property
    def pose(self) -> Pose:
        """The array's."""
        return self.scenario.array.placed_at()

    @cached_property
    def elements(self) -> Points:
        """Their positions in the scene. The `aperture` has them in the array's own frame."""
        return self.pose.to_scene(self.aperture.positions)

    @cached_property
    def centre(self) -> Real:
        """(3,): the array's, in the scene."""
        return self.pose.to_scene(self.aperture.centre)

    @cached_property
    def receiver(self) -> Receiver:
        keys = self.scenario.receiver
        return keys.receiver(triple(self.centre)) if keys else Receiver()

    @cached_property
    def obstacles(self) -> Layout:
        return tuple(obstacle.shape() for obstacle in self.scenario.obstacles)

    @cached_property
    def moved_obstacles(self) -> Layout:
        """The obstacles of the listed scenes that this scene lacks."""
        every = {obstacle for scene in self.listed for obstacle in scene.obstacles}
        return tuple(sorted(every - set(self.obstacles), key=repr))

    @cached_property
    def room(self) -> Room:
        # An array may be mounted on a wall, so the room is on the side that it faces.
        return room_of(self.scenario, self.centre + 2 * FLUSH * np.array(self.pose.normal))

    @cached_property
    def surroundings(self) -> Surroundings:
        return Surroundings(self.obstacles, self.room, self.pose, self.receiver.antenna)

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        """The obstacles and the boards, by their keys."""
        obstacles = {f"obstacles.{index}": one for index, one in enumerate(self.obstacles)}
        return obstacles | {f"boards.{index}": one for index, one in enumerate(self.room.boards)}

    def names_of(self, shapes: Collection[Shape]) -> str:
        """What a message calls these obstacles and boards."""
        names = [
            key if shape in self.room.boards else f"{key} (a {shape.kind})"
            for key, shape in self.shapes.items()
            if shape in shapes
        ]
        return " and ".join(names)

    def obstacle_names(self, indices: Sequence[int]) -> str:
        return self.names_of([self.obstacles[index] for index in indices])

    # The targets

    @cached_property
    def path_outline(self) -> Points:
        """Enough of the path to frame it. Of a route it is only the end, and without a path it is
        empty."""
        path = self.scenario.trajectory
        if path is None:
            return np.empty((0, 3))
        if isinstance(path, Route):
            return np.array([[path.user.x, 0, path.user.z]])
        with np.errstate(over="ignore", invalid="ignore"):
            points = path.curve().at(np.linspace(path.z_start, path.z_end, OUTLINE_POINTS))
        if not np.abs(points).max() <= limits.LENGTH:
            message = f"leaves the axis by over {limits.LENGTH:g} m; check the units of its keys"
            raise InputError(say(self.scenario, "trajectory", message))
        return points

    @property
    def path_end(self) -> Points:
        """(1, 3), or (0, 3) without a path."""
        return self.path_outline[-1:]

    @cached_property
    def user_bounds(self) -> Real:
        """(U, 2, 3): each user's lowest corner and its highest."""
        return np.array([user.bounds() for user in self.scenario.users]).reshape(-1, 2, 3)

    @cached_property
    def zone_bounds(self) -> Real:
        """(Z, 2, 3): each keep-out zone's lowest corner and its highest."""
        return np.array([zone.bounds() for zone in self.scenario.keep_out]).reshape(-1, 2, 3)

    @property
    def user_centres(self) -> Points:
        """The middle of each user's ranges. With only a trajectory, its end."""
        return self.user_bounds.mean(axis=1) if self.scenario.users else self.path_end

    @property
    def reach(self) -> float:
        """From the array's origin to the path's end, or to the farthest user or zone."""
        ends = np.vstack([self.path_end, *self.user_bounds, *self.zone_bounds])
        return float(np.linalg.norm(ends - self.pose.origin, axis=1).max())

    @property
    def own_places(self) -> Points:
        """The path's outline, and the corners of the users and the zones."""
        return np.vstack([self.path_outline, *self.user_bounds, *self.zone_bounds])

    @cached_property
    def window(self) -> Window:
        places = [scene.own_places for scene in (self, *self.listed)]
        if self.probed is not None:
            places.append(self.probed)
        return Window(
            self.scenario,
            self.aperture,
            self.pose,
            self.obstacles,
            self.moved_obstacles,
            self.room,
            np.vstack(places),
            self.user_centres[0],
            self.receiver.offsets,
        )

    @property
    def typical_places(self) -> Points:
        """A few places of the targets and the zones, which tell what tracing a band will cost."""
        return evenly(self.window.places, TYPICAL_PLACES)

    # The channels

    @cached_property
    def channels(self) -> Channels:
        if self.nominal:
            return self.nominal.channels
        every = dict.fromkeys(scene.surroundings for scene in (self, *self.listed))
        targets = evenly(self.own_places, TYPICAL_PLACES)
        return Channels(
            self.scenario, self.aperture, self.receiver, list(every), self.window, targets
        )

    def model(self, assumed: str | None = None) -> str:
        """The name of the model that applies: the `assumed` one, or else the scenario's own."""
        if assumed == WITHOUT_WALLS:
            return assumed if self.room.reflectors else self.model()
        own = self.scenario.propagation
        if not self.obstacles and self.room == self.room.without_absorbers():
            # There is nothing to be blind to, but the rims of boards may diffract.
            if own == RAYS or not self.room.boards:
                return BLIND
            return RAYS if assumed == RAYS else own
        return assumed or own

    @property
    def diffracts(self) -> bool:
        """Whether a model of waves takes its obstacles."""
        return self.model() not in (BLIND, RAYS)

    @property
    def goes_by_rims(self) -> bool:
        """Whether its waves come from integrals round the rims, which each point needs afresh."""
        return self.channels.room_paths.goes_by_rims(self.model(), self.surroundings)

    def limits_of(self, model: Propagation) -> Limits[Any]:
        """Those of the model of one of its paths."""
        return limits_of(model, others=self.models_of_waves, is_askew=self.surroundings.is_askew)

    @property
    def models_of_waves(self) -> tuple[str, ...]:
        """The names of those that take its walls, its boards and its array's pose."""
        is_open = not self.room.walls and not self.room.boards and self.pose.is_plain
        return ("wave", "full") if is_open else ("wave",)

    @property
    def limits(self) -> Limits[Any]:
        """Those of the whole channel."""
        return self.limits_of(self.channel.model)

    def band(self, assumed: str | None = None) -> Band:
        """The channels under that model."""
        if self.model(assumed) == WITHOUT_WALLS:
            return self.channels.band(self.model(), self.surroundings.without_reflections())
        return self.channels.band(self.model(assumed), self.surroundings)

    @property
    def channel(self) -> Channel:
        """The true channel at the carrier."""
        return self.band().carrier

    @cached_property
    def costs_between_subcarriers(self) -> list[Cost]:
        """Those of solving each path of each listed scene at the frequencies of a band's trace."""
        bands = self.channels.distinct_bands() if self.scenario.band else []
        return [cost for band in bands for cost in band.costs_between(self.typical_places)]

    def columns(self, points: Points, band: Band | None = None) -> Columns:
        """A target for each subcarrier and each of `points`, the points changing fastest."""
        band = band or self.band()
        group = band.receiver.group
        offsets = np.repeat(self.scenario.offsets, len(points) * group)
        return Columns(band.matrix(points), group, offsets=offsets)
