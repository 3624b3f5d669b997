"""The channel from every element to any point, as a sum of named paths.

All that the rest of the package knows of propagation is asked here: columns of H, maps, how fine
the fringes are, what is visible, and what the model has against a scene.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, squared
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.maps.fieldmap import NEAR, strips
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.line_solution import Cost

DIRECT = "direct"
# A cross-section is shared among the cores in so many parts.
SECTION_PARTS = 8
# The places along x and along y that stand for the whole array, as sources of fringes.
SOURCES_ALONG_X, SOURCES_ALONG_Y = 9, 3

Report = Callable[[float], None]
"""Is told the part of some work that is done."""


@dataclass(frozen=True, eq=False)
class Path:
    """One way from the array to a point."""

    name: str
    propagation: Propagation


@dataclass(frozen=True, eq=False)
class Channel:
    """h at one frequency, for an isotropic receiver. The first path is the direct one."""

    paths: tuple[Path, ...]

    @classmethod
    def direct(cls, propagation: Propagation) -> "Channel":
        return cls((Path(DIRECT, propagation),))

    @property
    def model(self) -> Propagation:
        """The direct path's model. It has the traits and the remarks of the whole channel."""
        return self.paths[0].propagation

    @property
    def free(self) -> FreeSpace:
        """The same array in empty space."""
        return self.model.free

    @property
    def aperture(self) -> Aperture:
        return self.free.aperture

    @property
    def wavelength(self) -> float:
        return self.free.wavelength

    @property
    def costs(self) -> list[Cost]:
        return [path.propagation.cost for path in self.paths]

    # Columns and fields

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, M), for M points."""
        return _summed(path.propagation.matrix(points) for path in self.paths)

    def fields(self, weights: Complex, points: Points) -> Complex:
        """ωᴴh, of shape (S, M), for `weights` (S, N)."""
        return _summed(path.propagation.fields(weights, points) for path in self.paths)

    # Maps, all in single precision

    def power_map(
        self, weights: Complex, x: Real, z: Real, report: Report = lambda _: None
    ) -> Real:
        """The power (S, len z, len x) of `weights` (S, N) in the plane y = 0."""
        by_path = [path.propagation.strip_fields(weights, x, z) for path in self.paths]
        breaks = [NEAR * self.wavelength, *(path.propagation.clear_depth for path in self.paths)]

        def power_on(depths: Real) -> Real:
            fields = _summed(fields_on(depths) for fields_on in by_path)
            return squared(fields).reshape(-1, len(depths), len(x)).astype(np.float32)

        return np.hstack(in_threads(power_on, strips(z, breaks), report))

    def side_map(self, weights: Complex, y: Real, z: Real, report: Report) -> Real:
        """The power (S, len z, len y) in the y–z plane through the array's centre."""
        paths = (Path(path.name, path.propagation.side_view()) for path in self.paths)
        return Channel(tuple(paths)).power_map(weights, y, z, report)

    def cross_section(
        self, weights: Complex, x: Real, y: Real, depth: float, report: Report
    ) -> Real:
        """The power (S, len y, len x) in the plane z = `depth`."""
        points = crossed(x, y) + np.array([0, 0, depth])
        models = [path.propagation.for_picture(points) for path in self.paths]

        def power_at(some: Points) -> Real:
            return squared(_summed(model.fields(weights, some, single=True) for model in models))

        parts = in_threads(power_at, np.array_split(points, SECTION_PARTS), report)
        return np.hstack(parts).reshape(-1, len(y), len(x)).astype(np.float32)

    # Fringes

    def finest_fringes(self, points: Points) -> Real:
        """How many fringes fit at most into each short step between successive `points`.

        Two waves beat as their lengths grow apart. So the finest fringe is that between the wave
        whose length grows most in a step and the one whose length grows least.
        """
        growth = np.hstack([_growth(path.propagation, points) for path in self.paths])
        fringes = np.ptp(growth, axis=1) / self.wavelength
        # Amplitudes change too, on the scale of the distance to the array.
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        return np.asarray(fringes + steps / self.aperture.distance(points[1:]))

    def way_lengths(self, points: Points) -> Real:
        """(points, ways), in wavelengths: from across the array to each point, both straight and by
        way of each side of each obstacle. As things move, their differences count the fringes."""
        lengths = [_way_lengths(path.propagation, points) for path in self.paths]
        return np.asarray(np.hstack(lengths) / self.wavelength)

    # Visibility

    def shadow_state(self, points: Points) -> Ints:
        """(points, any): the power can jump only where a row differs from the next."""
        return np.hstack([path.propagation.shadow_state(points) for path in self.paths])

    def visible(self, points: Points) -> Mask:
        """Whether anything at all can reach each point, along any path."""
        by_path = [path.propagation.visible(points) for path in self.paths]
        return np.asarray(np.any(by_path, axis=0))

    def transmitted_fraction(self, points: Points) -> Real:
        """The part of the elements' free-space power that reaches each point."""
        by_path = [path.propagation.transmitted_fraction(points) for path in self.paths]
        return np.asarray(np.sum(by_path, axis=0))


def _summed(parts: Iterable[Complex]) -> Complex:
    """The sum of new arrays, which is formed in the first of them."""
    remaining = iter(parts)
    total = next(remaining)
    for part in remaining:
        total += part
    return total


def _growth(model: Propagation, points: Points) -> Real:
    """(steps, waves): by how much each wave's length grows in each step, in metres."""
    aperture = model.free.aperture
    face = crossed(
        np.linspace(aperture.x[0], aperture.x[-1], SOURCES_ALONG_X),
        np.linspace(aperture.y[0], aperture.y[-1], SOURCES_ALONG_Y),
    )
    depths = aperture.positions[:, 2]
    sources = np.vstack([face + np.array([0, 0, z]) for z in {depths.min(), depths.max()}])
    from_array = np.diff(np.linalg.norm(points[:, None] - sources, axis=2), axis=0)
    edge_distances = np.sqrt(np.nansum((points[:, None] - model.edges.places) ** 2, axis=2))
    reached = points[1:, 2:] > model.edges.nearest_z
    from_edges = np.where(reached, np.diff(edge_distances, axis=0), from_array[:, :1])
    return np.hstack([from_array, from_edges])


def _way_lengths(model: Propagation, points: Points) -> Real:
    positions = model.free.aperture.positions
    sources = np.linspace(positions.min(axis=0), positions.max(axis=0), 3)
    straight = np.linalg.norm(points[:, None] - sources, axis=2)
    ways = [straight]
    for obstacle in model.layout:
        depth = np.mean(obstacle.z_range)
        sides = [(x, 0.0, float(depth)) for x in obstacle.x_range]
        sides += [(0.0, y, float(depth)) for y in getattr(obstacle, "y_range", ())]
        reached = (points[:, 2:] > obstacle.z_range[0]) | model.scatters_backwards
        for side in np.array(sides)[np.isfinite(sides).all(axis=1)]:
            first_leg = np.linalg.norm(sources - side, axis=1)
            second_leg = np.linalg.norm(points - side, axis=1, keepdims=True)
            ways.append(np.where(reached, first_leg + second_leg, straight))
    return np.hstack(ways)
