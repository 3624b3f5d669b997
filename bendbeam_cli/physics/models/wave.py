"""The model `wave` among obstacles that are endless along y."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.physics.diffraction.wavegrid import WaveGrid
from bendbeam_cli.physics.geometry.obstacles import Disc, Obstacle
from bendbeam_cli.physics.models import validity
from bendbeam_cli.physics.models.domain import Range
from bendbeam_cli.physics.models.endless import Endless
from bendbeam_cli.physics.models.propagation import Remark
from bendbeam_cli.physics.models.validity import SMALLEST_FEATURE

MOST_GRID_POINTS = 2_000_000


@dataclass(frozen=True, eq=False)
class Wave(Endless):
    name = "wave"
    keys_used = ("diffraction.refinement", "polarisation")
    memory_remedy = "make the scene narrower, give far edges as .inf, or use fewer scenes"

    def plan(
        self, sources: Real | Complex, obstacles: list[Obstacle], x_range: Range
    ) -> Diffraction:
        domain, wavelength = self.domain, self.free.wavelength
        grid = WaveGrid.plan(obstacles, x_range, domain.depth, wavelength, domain.refinement)
        return Diffraction(sources, obstacles, wavelength, grid, domain.polarisation == "x")

    def obstacle_remarks(self) -> Iterator[Remark]:
        yield from super().obstacle_remarks()
        yield from self.opacity_remarks()
        for index, obstacle in enumerate(self.layout):
            if np.ptp(obstacle.x_range) < SMALLEST_FEATURE * self.free.wavelength:
                message = (
                    f"is under {SMALLEST_FEATURE:g} wavelengths wide, so the wave model is only a "
                    "guide; propagation: full is exact"
                )
                yield Remark(f"obstacles.{index}", message)

    def size_remarks(self) -> Iterator[Remark]:
        if self.cost.size > MOST_GRID_POINTS:
            message = (
                f"this scene needs a grid of {self.cost.size:,} points, past the limit of "
                f"{MOST_GRID_POINTS:,}; give far edges as .inf, and keep field_map.x near the "
                "targets"
            )
            yield Remark("propagation", message, InputError)

    def target_remarks(self, noun: str, points: Points, ends: Points) -> Iterator[Remark]:
        yield from validity.steep_ways(self, ends, remedy=", and propagation: full is exact")
        if self.domain.polarisation == "x":
            yield from self._creeping_waves(noun, points)
        yield from validity.near_a_surface(self, noun, points, SMALLEST_FEATURE)

    def _creeping_waves(self, noun: str, points: Points) -> Iterator[Remark]:
        hiding = self.hiding(points)
        for index, obstacle in enumerate(self.layout):
            if isinstance(obstacle, Disc) and hiding[:, index].any():
                message = (
                    f"with E in the plane, waves creep round a circle to {noun}. wave leaves them "
                    "out, and can be over 10 dB too low; use propagation: full"
                )
                yield Remark(f"obstacles.{index}", message)

    def shadow_remarks(self, noun: str, level_db: float, where: str) -> Iterator[Remark]:
        return validity.deep_shadow(self, noun, level_db, where)
