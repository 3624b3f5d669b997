"""A scenario's channel to any points of its scene, and not just to its targets.

It is that of the nominal scene at the carrier, to an isotropic point. Lengths are in metres.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, chunks
from bendbeam_cli.physics.channel.bundles import Bundles
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.physics.waves.free_space import Precision
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.scene import Scene

# Pairs of an element and a point in one block: 32 MB.
BLOCK = 2_000_000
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
    """Under `ray`, single precision is several times quicker, and good enough for pixels."""

    @cached_property
    def _plain_scene(self) -> Scene:
        """The nominal scene, without what would only make its model's solution larger."""
        left_out: dict[str, object] = {"uncertain": {}, "band": None, "field_map": None}
        return Scene(self.scenario.model_copy(update=left_out))

    @cached_property
    def scene(self) -> Scene:
        plain = self._plain_scene
        inside = np.clip(self.span, *plain.room.bounds)
        box = np.array([inside.min(axis=0), inside.max(axis=0)]) if len(inside) else None
        return Scene(plain.scenario, probed=box)

    @cached_property
    def _channel(self) -> Channel | Bundles:
        is_on_rays = self.scenario.propagation == RAYS or not self.scene.shapes
        return Bundles(self.scene.channel, self.precision) if is_on_rays else self.scene.channel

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
        for some in chunks(len(points), self.scene.aperture.size, BLOCK):
            indices = some.start + np.flatnonzero(~self.is_void(points[some]))
            if len(indices):
                yield indices, self._channel.matrix(points[indices])

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, P)."""
        rows = np.zeros((len(points), self.scene.aperture.size), dtype=complex)
        for indices, block in self.blocks(points):
            rows[indices] = block.T
        return rows.T

    def fields(self, weights: Complex, points: Points) -> Complex:
        """ωᴴh, of shape (S, P), for `weights` (S, N)."""
        fields = np.zeros((len(weights), len(points)), dtype=complex)
        for indices, block in self.blocks(points):
            fields[:, indices] = weights.conj() @ block
        return fields
