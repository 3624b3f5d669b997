"""What the two models of screens that end along y have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.flats import Flat, kind_of
from bendbeam_cli.physics.models.propagation import Propagation, Remark
from bendbeam_cli.physics.screens.shadows import Shadows


@dataclass(frozen=True, eq=False)
class AmongScreens(Propagation):
    """Every obstacle is a thin screen, and at least one of them ends along y."""

    @cached_property
    def screens(self) -> list[Flat]:
        return [Flat.of(obstacle) for obstacle in self.obstacles]

    @cached_property
    def shadows(self) -> Shadows:
        return Shadows(self.free.aperture, self.screens)

    def in_sight(self, points: Points) -> Mask:
        return self.shadows.lit(points)

    def hiding(self, points: Points) -> Mask:
        return self.shadows.hiding(points)

    def transmitted_fraction(self, points: Points) -> Real:
        return self.fraction_from_matrix(points)

    def obstacle_remarks(self) -> Iterator[Remark]:
        yield from super().obstacle_remarks()
        yield from self.opacity_remarks()
        for index, obstacle in enumerate(self.layout):
            if np.ptp(obstacle.z_range):
                left, right = obstacle.x_range
                depth = np.mean(obstacle.z_range)
                stand_in = f"{{type: screen, x: [{left:g}, {right:g}], z: {depth:g}}}"
                message = (
                    f"a {kind_of(obstacle)} has depth, and cannot share a scene with screens that "
                    f"end along y; {stand_in.replace('inf', '.inf')} would stand in for it"
                )
                yield Remark(f"obstacles.{index}", message, InputError)
