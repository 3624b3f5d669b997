"""The model `ray`: a line of sight that touches an obstacle is multiplied by its transmission."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, chunks
from bendbeam_cli.physics.models.finite import AmongScreens
from bendbeam_cli.physics.models.propagation import Propagation, Remark
from bendbeam_cli.physics.waves.free_space import Blocks, Precision

# Pairs of a point and an element whose shadows are found at once.
PAIRS = 2**18


@dataclass(frozen=True, eq=False)
class Rays(Propagation):
    """Among obstacles that are endless along y, which hide whole columns of the array."""

    name = "ray"
    sharp_shadows = True

    def column_factor(self, points: Points) -> Complex | Mask | None:
        return self.sight_lines.factor(points[:, 0], points[:, 2])

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        visible = self.visible(points)
        partly_hidden = visible & self.hiding(points).any(axis=1)
        fields = free_fields * visible
        fields[:, partly_hidden] = self.fields(weights, points[partly_hidden], single=True)
        return fields

    def shadow_state(self, points: Points) -> Ints:
        return self.sight_lines.state(points[:, 0], points[:, 2])

    def visible(self, points: Points) -> Mask:
        return self.in_sight(points)

    def obstacle_remarks(self) -> Iterator[Remark]:
        yield from super().obstacle_remarks()
        yield from self.opacity_remarks()


@dataclass(frozen=True, eq=False)
class ScreenRays(AmongScreens):
    """Among screens that end along y, which hide single elements."""

    name = "ray"
    sharp_shadows = True

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        for where in chunks(len(points), self.free.aperture.size, PAIRS):
            block = np.vstack([rows for _, rows in self.free.blocks(points[where], precision)])
            self.shadows.darken(block, points[where])
            yield where, block

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        may_be_lit = ~self.shadows.behind_a_rectangle(points)
        partly_hidden = may_be_lit & self.hiding(points).any(axis=1)
        fields = free_fields * may_be_lit
        fields[:, partly_hidden] = self.fields(weights, points[partly_hidden], single=True)
        return fields

    def shadow_state(self, points: Points) -> Ints:
        return self.shadows.state(points)

    def visible(self, points: Points) -> Mask:
        return self.in_sight(points)
