"""A scenario turned into physics: its aperture, obstacles, windows and channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.channel.propagation import Rays, Waves
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.channel.subcarriers import Subcarriers
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.corridor import Corridors
from bendbeam_cli.physics.geometry.flats import Flat, ends_along_y
from bendbeam_cli.physics.geometry.obstacles import at_frequency
from bendbeam_cli.physics.screens.planes import Planes
from bendbeam_cli.physics.screens.shadows import Shadows
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenario.uncertain import Scenes
from bendbeam_cli.scenes.channels import WAVES, Channels, Layout, Range
from bendbeam_cli.solver import Columns

# The default window reaches this part of the scene's width past each side, and past the user.
SIDE_MARGIN, FAR_MARGIN = 0.2, 0.04
# The cross-section spans this many widths of a focused spot to either side of the user.
SPOTS, SECTION_PIXELS = 4, 81
# It is square, and so shows the spot's true shape, for a panel with sides up to this ratio.
SQUARE_UP_TO = 8
# In wavelengths. With none at all, a route would touch its obstacles.
LEAST_CLEARANCE = 0.1


@dataclass(frozen=True, eq=False)
class Scene:
    """Everything but the path, which a route has yet to choose. Nothing is computed until used."""

    scenario: Scenario
    nominal: "Scene | None" = None
    """Of an uncertain scene: the one whose channels it shares."""

    @cached_property
    def scenes(self) -> Scenes:
        return Scenes(self.scenario)

    @cached_property
    def listed(self) -> list["Scene"]:
        """The scenes to design for. With nothing uncertain, only this one."""
        return [self.at(values) for values in self.scenes] if self.scenario.uncertain else [self]

    def at(self, values: Sequence[Any]) -> "Scene":
        """The scene in which the uncertain keys have these values."""
        return Scene(self.scenes.at(values), self)

    @cached_property
    def channels(self) -> Channels:
        if self.nominal:
            return self.nominal.channels
        layouts = [scene.obstacles for scene in (self, *self.listed)]
        return Channels(self.scenario, layouts, self._extent)

    @property
    def aperture(self) -> Aperture:
        return self.channels.aperture

    @property
    def frequencies(self) -> Real:
        return self.channels.frequencies

    @property
    def receiver(self) -> Receiver:
        return self.channels.receiver

    @cached_property
    def obstacles(self) -> Layout:
        return tuple(obstacle.shape() for obstacle in self.scenario.obstacles)

    @cached_property
    def moved_obstacles(self) -> Layout:
        """The obstacles of the uncertain scenes that this scene lacks."""
        moved = {one for other in self.listed for one in other.obstacles} - {*self.obstacles}
        return tuple(sorted(moved, key=repr))

    @cached_property
    def path_outline(self) -> Points:
        """Enough of the path to frame it; of a route, only its end. Empty without one."""
        path = self.scenario.trajectory
        if path is None:
            return np.empty((0, 3))
        if isinstance(path, Route):
            return np.array([[path.user.x, 0, path.user.z]])
        with np.errstate(over="ignore", invalid="ignore"):
            points = path.curve().at(np.linspace(path.z_start, path.z_end, 201))
        if not np.abs(points).max() <= limits.LENGTH:
            message = f"leaves the axis by over {limits.LENGTH:g} m; check the units of its keys"
            raise InputError(say(self.scenario, "trajectory", message))
        return points

    @property
    def path_end(self) -> Points:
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
    def nominal_users(self) -> Points:
        """The middle of each user's ranges. With only a trajectory, its end."""
        return self.user_bounds.mean(axis=1) if self.scenario.users else self.path_end

    @property
    def _ends(self) -> Points:
        return np.vstack([self.path_end, *self.user_bounds, *self.zone_bounds])

    @property
    def reach(self) -> float:
        """The distance from the origin to the path's end, or to the farthest user or zone."""
        return float(np.linalg.norm(self._ends, axis=1).max())

    @cached_property
    def window(self) -> tuple[Range, Range]:
        """x and z ranges round the array, the targets and the obstacles' nearer edges, in every
        scene; round all edges, if a route has no other way."""
        window, path = self._window(1), self.scenario.trajectory
        if (
            isinstance(path, Route)
            and next(self.corridors(path, window[0]).open_ways(), None) is None
        ):
            return self._window(limits.LENGTH / self.scenario.wavelength)
        return window

    def corridors(self, route: Route, x_range: Range, others: Layout = ()) -> Corridors:
        """The ways round this scene's obstacles, and round any `others`."""
        clearance = max(route.clearance, LEAST_CLEARANCE * self.scenario.wavelength)
        start, user = (self.aperture.x[0], self.aperture.x[-1]), (route.user.x, route.user.z)
        return Corridors(self.obstacles + others, clearance, start, x_range, user)

    def _window(self, widths: float) -> tuple[Range, Range]:
        """With the edges that lie within so many `widths` of the array and the targets."""
        scenes = [self, *self.listed]
        ends = np.vstack([scene._ends for scene in scenes])
        served = np.vstack([ends, *(scene.path_outline for scene in scenes)])[:, 0]
        left, right = self.receiver.offsets[[0, -1]]
        x = [*self.aperture.x[[0, -1]], served.min() + left, served.max() + right]
        depth = float(ends[:, 2].max())
        clearance = getattr(self.scenario.trajectory, "clearance", 0.0)
        width = max(np.ptp(x), 2 * np.sqrt(self.scenario.wavelength * depth))
        near = min(x) - widths * width, max(x) + widths * width
        x += [
            edge + side * clearance
            for obstacle in self.obstacles + self.moved_obstacles
            for edge, side in zip(obstacle.x_range, (-1, 1), strict=True)
            if obstacle.z_range[0] < depth and near[0] <= edge <= near[1]
        ]
        middle, half = (max(x) + min(x)) / 2, max(np.ptp(x), width) * (0.5 + SIDE_MARGIN)
        return (float(middle - half), float(middle + half)), (0.0, depth * (1 + FAR_MARGIN))

    @cached_property
    def map_axes(self) -> tuple[Real, Real] | None:
        """The field map's x and z. It leaves out z = 0, where an element's field is endless."""
        if (wanted := self.scenario.field_map) is None:
            return None
        (near, far), (columns, rows) = wanted.z or self.window[1], wanted.pixels
        x = np.linspace(*(wanted.x or self.window[0]), columns)
        return x, np.linspace(near or far / rows, far, rows)

    @cached_property
    def section_axes(self) -> tuple[Real, Real] | None:
        """x and y of the cross-section at the first user, for a planar array."""
        if len(self.aperture.y) == 1:
            return None
        array, distance = self.scenario.array, np.linalg.norm(self.nominal_users[0])
        spot = self.scenario.wavelength * distance
        sizes = [float(np.ptp(axis)) + array.spacing for axis in (self.aperture.x, self.aperture.y)]
        if max(sizes) <= SQUARE_UP_TO * min(sizes):
            sizes = [np.sqrt(sizes[0] * sizes[1])] * 2
        # Behind screens that end, wide angles would need a far finer lattice than the design.
        widest = distance / 10 if ends_along_y(self.obstacles) else distance
        x, y = (
            centre + np.linspace(-1, 1, SECTION_PIXELS) * min(SPOTS * spot / size, widest)
            for centre, size in zip(self.nominal_users[0], sizes, strict=False)
        )
        return x, y

    @property
    def model(self) -> str:
        """What the obstacles really do: `ray`, `wave`, `full`, or `blind` if there are none."""
        return self.scenario.propagation if self.obstacles else "blind"

    @property
    def waves(self) -> list[Waves | Planes]:
        """The model for each frequency, if it solves for fields."""
        solved = self.model in WAVES
        return self.channels.diffractions(self.channels.setup(self.obstacles)) if solved else []

    def band(self, model: str | None = None, *, isotropic: bool = False) -> Subcarriers:
        """The channels under `model`; by default the scenario's own."""
        model = model if model and self.obstacles else self.model
        return self.channels.band(model, self.obstacles, isotropic=isotropic)

    def columns(self, points: Points, band: Subcarriers | None = None) -> Columns:
        """A target for each subcarrier and each of `points`, the points changing fastest."""
        band = band or self.band()
        offsets = np.repeat(self.channels.offsets, len(points) * band.receiver.group)
        return Columns(band.matrix(points), band.receiver.group, offsets=offsets)

    @property
    def rays(self) -> Rays | Shadows:
        """The lines of sight at the carrier."""
        obstacles = [at_frequency(one, self.scenario.carrier_frequency) for one in self.obstacles]
        if ends_along_y(obstacles):
            return Shadows(self.aperture, list(map(Flat.of, obstacles)))
        return Rays(self.aperture.sources, obstacles)

    @cached_property
    def heights(self) -> Range:
        """The range of y that holds the array and the targets of every scene."""
        points = [np.vstack([one._ends, one.path_outline]) for one in (self, *self.listed)]
        y = np.vstack([*points, self.aperture.positions])[:, 1]
        return float(y.min()), float(y.max())

    @cached_property
    def side_axis(self) -> Real | None:
        """y of the map's y–z cut, which a scene has if a screen ends along y. It takes in the
        nearer edges, as the x–z cut does."""
        if self.map_axes is None or not ends_along_y(self.obstacles):
            return None
        y = [*self.heights]
        width = max(np.ptp(y), 2 * np.sqrt(self.scenario.wavelength * self.window[1][1]))
        edges = [edge for one in self.obstacles for edge in Flat.of(one).y_range]
        y += [edge for edge in edges if min(y) - 2 * width <= edge <= max(y) + 2 * width]
        half = max(np.ptp(y), width) * (0.5 + SIDE_MARGIN)
        return (max(y) + min(y)) / 2 + np.linspace(-half, half, len(self.map_axes[0]))

    def _extent(self) -> tuple[Range, Range, float]:
        x, depth = [*self.window[0]], self.window[1][1]
        for axes in filter(None, (self.map_axes, self.section_axes)):
            x += [axes[0][0], axes[0][-1]]
        depth = max(depth, self.map_axes[1][-1]) if self.map_axes else depth
        return (min(x), max(x)), self.heights, depth
