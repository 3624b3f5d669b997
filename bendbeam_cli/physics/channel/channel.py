"""The channel from every element to any point, as a sum of named paths.

All that a design knows of propagation is asked here: columns of H, how fine the fringes are, and
what is visible. Points are in the scene's frame.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real
from bendbeam_cli.physics.channel import lengths
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.channel.calibration import IDEAL, Calibration
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Room
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.line_solution import Cost


@dataclass(frozen=True, eq=False)
class Channel:
    """h at one frequency. The first path is the direct one."""

    paths: tuple[Path, ...]
    model: Propagation
    """The way past the obstacles as they are given, without any walls. Its limits are those of the
    whole channel."""
    calibration: Calibration = IDEAL
    """The paths start at the radiating elements, and the channel at the weights that are loaded."""

    @classmethod
    def direct(cls, model: Propagation) -> "Channel":
        """From an array at the origin, with nothing that reflects."""
        return cls((Path.straight(model),), model)

    @property
    def free(self) -> FreeSpace:
        """The same array in empty space, in its own frame."""
        return self.model.free

    @property
    def aperture(self) -> Aperture:
        return self.free.aperture

    @property
    def wavelength(self) -> float:
        return self.free.wavelength

    @property
    def pose(self) -> Pose:
        """The array's."""
        return self.paths[0].tracer.pose

    @property
    def room(self) -> Room:
        return self.paths[0].tracer.room

    @property
    def costs(self) -> list[Cost]:
        return [path.cost for path in self.paths]

    # Columns and fields. Without an antenna, the receiver is isotropic.

    def matrix(self, points: Points, antenna: Antenna | None = None) -> Complex:
        """H, of shape (N, M), for M points."""
        from_elements = _summed(path.matrix(points, antenna) for path in self.paths)
        return self.calibration.seen_by_weights(from_elements)

    def fields(self, weights: Complex, points: Points, antenna: Antenna | None = None) -> Complex:
        """ωᴴh, of shape (S, M), for `weights` (S, N)."""
        radiated = self.calibration.radiated(weights)
        return _summed(path.fields(radiated, points, antenna) for path in self.paths)

    # Fringes

    def finest_fringes(self, points: Points) -> Real:
        """How many fringes fit at most into each short step between successive `points`.

        Two waves beat as their lengths grow apart. So the finest fringe is that between the wave
        whose length grows most in a step and the one whose length grows least.
        """
        paths = [path for path in self.paths if _may_count(path, points).any()]
        growth = np.hstack([lengths.growth(path, points) for path in paths])
        fringes = np.ptp(growth, axis=1) / self.wavelength
        # Amplitudes change too, on the scale of the distance to the array.
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        return np.asarray(fringes + steps / self.aperture.distance(self.pose.to_own(points[1:])))

    def way_lengths(self, points: Points) -> Real:
        """(points, ways), in wavelengths. As things move, their differences count the fringes. A
        way that misses its board has nan."""
        by_path = [
            np.where(_may_count(path, points)[:, None], lengths.way_lengths(path, points), np.nan)
            for path in self.paths
        ]
        return np.asarray(np.hstack(by_path) / self.wavelength)

    # Visibility

    def shadow_state(self, points: Points) -> Ints:
        """(points,): the power can jump only between two points at which this differs."""
        by_path = enumerate((path.shadow_state(points) for path in self.paths), start=1)
        return np.asarray(sum(number * state for number, state in by_path))

    def visible(self, points: Points, antenna: Antenna | None = None) -> Mask:
        """Whether anything at all reaches a receiver at each point, along any path."""
        found = np.zeros(len(points), dtype=bool)
        for path in self.paths:
            if not found.all():
                found[~found] = path.visible(points[~found], antenna)
        return found

    def transmitted_fraction(self, points: Points) -> Real:
        """The part of the elements' free-space power that reaches each point."""
        return np.asarray(sum(path.transmitted_fraction(points) for path in self.paths))


def _may_count(path: Path, points: Points) -> Mask:
    """At which points a path may make fringes. Most paths by way of boards reach few places."""
    return path.may_reach(points) if path.image.has_boards else np.ones(len(points), dtype=bool)


def _summed(parts: Iterable[Complex]) -> Complex:
    """The sum of new arrays, which is formed in the first of them."""
    remaining = iter(parts)
    total = next(remaining)
    for part in remaining:
        total += part
    return total
