"""The channel from every element to any point, as a sum of named paths.

All that the rest of the package knows of propagation is asked here: columns of H, maps, how fine
the fringes are, what is visible, and what the model has against a scene.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, squared
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.geometry.room import Room
from bendbeam_cli.physics.maps.fieldmap import NEAR, strips
from bendbeam_cli.physics.models.propagation import Propagation, Report
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.line_solution import Cost


@dataclass(frozen=True, eq=False)
class Channel:
    """h at one frequency, for an isotropic receiver. The first path is the direct one."""

    paths: tuple[Path, ...]
    model: Propagation
    """The way past the obstacles as they are given, without any walls. It has the traits and the
    remarks of the whole channel."""
    room: Room = field(default_factory=Room)

    @classmethod
    def direct(cls, propagation: Propagation) -> "Channel":
        return cls((Path(propagation),), propagation)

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
        return _summed(path.matrix(points) for path in self.paths)

    def fields(self, weights: Complex, points: Points) -> Complex:
        """ωᴴh, of shape (S, M), for `weights` (S, N)."""
        return _summed(path.fields(weights, points) for path in self.paths)

    # Maps, all in single precision. Outside the room they are dark.

    def power_map(
        self, weights: Complex, x: Real, z: Real, report: Report = lambda _: None
    ) -> Real:
        """The power (S, len z, len x) of `weights` (S, N) in the plane y = 0."""
        return self._map(weights, 0, x, z, report)

    def side_map(self, weights: Complex, y: Real, z: Real, report: Report) -> Real:
        """The power (S, len z, len y) in the y–z plane through the array's centre."""
        return self._map(weights, 1, y, z, report)

    @property
    def maps_are_sketched(self) -> bool:
        """Whether maps give some path sharp shadows in place of its diffraction."""
        return any(path.propagation.is_sketched for path in self.paths)

    def _map(self, weights: Complex, axis: int, across: Real, z: Real, report: Report) -> Real:
        power = np.zeros((len(weights), len(z), len(across)), dtype=np.float32)
        columns, rows = self.room.holds(axis, across), self.room.holds(2, z)
        if not columns.any() or not rows.any():
            return power
        across, z = across[columns], z[rows]
        by_path = [path.strip_fields(weights, axis, across, z) for path in self.paths]
        breaks = [NEAR * self.wavelength, *(path.propagation.clear_depth for path in self.paths)]

        def power_on(depths: Real) -> Real:
            return squared(_summed(fields_on(depths) for fields_on in by_path)).astype(np.float32)

        inside = np.hstack(in_threads(power_on, strips(z, breaks), report))
        power[:, np.outer(rows, columns)] = inside.reshape(len(weights), -1)
        return power

    def cross_section(
        self, weights: Complex, x: Real, y: Real, depth: float, report: Report
    ) -> Real:
        """The power (S, len y, len x) in the plane z = `depth`."""
        power = np.zeros((len(weights), len(y), len(x)), dtype=np.float32)
        columns, rows = self.room.holds(0, x), self.room.holds(1, y)
        if not columns.any() or not rows.any():
            return power
        points = crossed(x[columns], y[rows]) + np.array([0, 0, depth])

        def fields_of(index: int, path: Path) -> Complex:
            def report_own(done: float) -> None:
                report((index + done) / len(self.paths))

            return path.propagation.section(weights, path.image.of(points), report_own)

        fields = _summed(fields_of(index, path) for index, path in enumerate(self.paths))
        power[:, np.outer(rows, columns)] = squared(fields)
        return power

    # Fringes

    def finest_fringes(self, points: Points) -> Real:
        """How many fringes fit at most into each short step between successive `points`.

        Two waves beat as their lengths grow apart. So the finest fringe is that between the wave
        whose length grows most in a step and the one whose length grows least.
        """
        growth = np.hstack([path.growth(points) for path in self.paths])
        fringes = np.ptp(growth, axis=1) / self.wavelength
        # Amplitudes change too, on the scale of the distance to the array.
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        return np.asarray(fringes + steps / self.aperture.distance(points[1:]))

    def way_lengths(self, points: Points) -> Real:
        """(points, ways), in wavelengths. As things move, their differences count the fringes."""
        lengths = [path.way_lengths(points) for path in self.paths]
        return np.asarray(np.hstack(lengths) / self.wavelength)

    # Visibility

    def shadow_state(self, points: Points) -> Ints:
        """(points, any): the power can jump only where a row differs from the next."""
        return np.hstack([model.shadow_state(images) for model, images in self._unfolded(points)])

    def visible(self, points: Points) -> Mask:
        """Whether anything at all can reach each point, along any path."""
        by_path = [model.visible(images) for model, images in self._unfolded(points)]
        return np.asarray(np.any(by_path, axis=0))

    def transmitted_fraction(self, points: Points) -> Real:
        """The part of the elements' free-space power that reaches each point."""
        by_path = [model.transmitted_fraction(images) for model, images in self._unfolded(points)]
        return np.asarray(np.sum(by_path, axis=0))

    def _unfolded(self, points: Points) -> list[tuple[Propagation, Points]]:
        return [(path.propagation, path.image.of(points)) for path in self.paths]


def _summed(parts: Iterable[Complex]) -> Complex:
    """The sum of new arrays, which is formed in the first of them."""
    remaining = iter(parts)
    total = next(remaining)
    for part in remaining:
        total += part
    return total
