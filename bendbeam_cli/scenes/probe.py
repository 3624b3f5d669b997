"""A scenario's channel to any points of its scene, and not just to its targets.

It is that of the nominal scene at the carrier, to an isotropic point. Lengths are in metres.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, chunks
from bendbeam_cli.physics.channel.bundles import Bundles
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.maps.one_path import Parts
from bendbeam_cli.physics.waves.free_space import Precision
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.scene import Scene

# Pairs of an element and a point in one block: 32 MB.
BLOCK = 2_000_000
# About so many numbers are held for each beam and each pixel of a picture.
PER_PIXEL = 100
# In wavelengths. Nearer to an element than this, h = λ/(4πd) would exceed 1.
TOUCHING = 0.08
# A point this near to a flat shape lies in it. Otherwise rounding would choose its side.
IN_A_FACE = 1e-9


@dataclass(frozen=True, eq=False)
class PointProbe:
    """A model of waves is solved only for a part of space. So a probe has a scene of its own, which
    takes in the box round the points `span` (any number, 3). Ask it only for points in that box.

    A point is *void* if it lies behind a wall, in an obstacle or a board, or on an element. Its
    channel is zero. One behind the array is not void: it gets what is reflected to it.
    """

    scenario: Scenario
    span: Points
    precision: Precision = np.float64
    """Single precision is several times quicker, and good to a few parts in a thousand."""

    @cached_property
    def _plain_scene(self) -> Scene:
        """The nominal scene, without what does not bear on an isotropic point at the carrier."""
        left_out = dict.fromkeys(["band", "receiver", "field_map"])
        return Scene(self.scenario.model_copy(update=left_out | {"uncertain": {}}))

    @cached_property
    def scene(self) -> Scene:
        plain = self._plain_scene
        inside = np.clip(self.span, *plain.room.bounds)
        box = np.array([inside.min(axis=0), inside.max(axis=0)]) if len(inside) else None
        return Scene(plain.scenario, probed=box)

    def voids(self, points: Points) -> dict[str, Mask]:
        """Which of the `points` are void, by where they lie, as in "behind a wall"."""
        scene = self._plain_scene
        to_an_element = scene.aperture.distance(scene.pose.to_own(points))
        found = {
            "behind a wall": ~scene.room.holds(points),
            "on an element": to_an_element < TOUCHING * self.scenario.wavelength,
        }
        for key, shape in scene.shapes.items():
            found[f"in {key}"] = shape.gap(points) <= IN_A_FACE
        return found

    def is_void(self, points: Points) -> Mask:
        return np.asarray(np.any(list(self.voids(points).values()), axis=0))

    def blocks(self, points: Points) -> Iterator[tuple[Ints, Complex]]:
        """The indices of a few `points` at a time, in rising order, and H (N, few) to those. Void
        points are left out. Neighbours in the list should be neighbours in space, for speed."""
        channel = self._quick(self.scene.channel)
        for indices in self._live_runs(points, self.scene.aperture.size):
            yield indices, channel.matrix(points[indices])

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, P)."""
        rows = np.zeros((len(points), self.scene.aperture.size), dtype=complex)
        for indices, block in self.blocks(points):
            rows[indices] = block.T
        return rows.T

    def fields(self, weights: Complex, points: Points, path: Path | None = None) -> Complex:
        """ωᴴh, of shape (S, P), for `weights` (S, N): by one of the scene's paths, or by all."""
        channel = replace(self.scene.channel, paths=(path,)) if path else self.scene.channel
        # The integral over screens that end is slow point by point.
        has_screens = any(one.model.sums_beams_itself for one in channel.paths)
        # A lone straight path on rays needs no matrix either.
        is_lone = not self.scene.room.reflectors and not self.scene.diffracts
        if (has_screens or is_lone) and self.precision == np.float32:
            width, fields_at = len(weights) * PER_PIXEL, partial(_as_pixels, channel, weights)
        else:
            width, fields_at = channel.aperture.size, partial(self._quick(channel).fields, weights)
        fields = np.zeros((len(weights), len(points)), dtype=complex)
        for indices in self._live_runs(points, width):
            fields[:, indices] = fields_at(points[indices])
        return fields

    def _quick(self, channel: Channel) -> Channel | Bundles:
        diffracts = any(path.diffracts for path in channel.paths)
        return channel if diffracts else Bundles(channel, self.precision)

    def _live_runs(self, points: Points, width: int) -> Iterator[Ints]:
        """The indices of the points that are not void, for a block with rows of this `width`."""
        for some in chunks(len(points), width, BLOCK):
            indices = some.start + np.flatnonzero(~self.is_void(points[some]))
            if len(indices):
                yield indices


def _as_pixels(channel: Channel, weights: Complex, points: Points) -> Complex:
    """ωᴴh (S, P) as a picture finds it, which takes points in rows along x by convolutions."""
    radiated = channel.calibration.radiated(weights)
    return np.asarray(sum(Parts(path, radiated, points).fields(points) for path in channel.paths))
