"""What `wave` and `full` have in common among obstacles that are endless along y."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.geometry.obstacles import Obstacle, extremes
from bendbeam_cli.physics.maps.proxies import with_obstacles
from bendbeam_cli.physics.models import validity
from bendbeam_cli.physics.models.domain import Range, Slide
from bendbeam_cli.physics.models.propagation import Edges, Propagation, Remark
from bendbeam_cli.physics.waves.line_solution import Cost, LineSolution
from bendbeam_cli.physics.waves.sliding import Slid, lattice


@dataclass(frozen=True, eq=False)
class Endless(Propagation):
    """Each column of the array is solved for as a line source in the x–z plane. Its elements'
    channels are multiplied by the ratio of its field with the obstacles to that without them."""

    shadow_points = sys.maxsize

    def plan(
        self, sources: Real | Complex, obstacles: list[Obstacle], x_range: Range
    ) -> LineSolution:
        """The model's solver for these `sources`, and for points within `x_range`."""
        raise NotImplementedError

    @cached_property
    def solution(self) -> LineSolution:
        shared = self.domain.solutions
        slide = shared.slide_of(self.layout)
        key = self.name, self.free.wavelength, self.domain.polarisation
        solution = shared.solution(slide, key, lambda: self._plan_for(slide))
        if slide.shifts is None:
            return solution
        return Slid(solution, self.free.aperture.x, slide.shift_of(self.layout))

    def _plan_for(self, slide: Slide) -> LineSolution:
        sources, (left, right) = self.free.aperture.sources, self.domain.x_range
        if slide.shifts:
            sources = lattice(sources.real, slide.shifts, self.free.wavelength)
            left = min(left - slide.shifts[1], sources[0])
            right = max(right - slide.shifts[0], sources[-1])
        return self.plan(sources, self.at_this_frequency(slide.layout), (left, right))

    def column_factor(self, points: Points) -> Complex | None:
        return self.solution.factor(points[:, 0], points[:, 2])

    @property
    def cost(self) -> Cost:
        return self.solution.cost

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        fields = with_obstacles(self.free, self.solution, weights, points, free_fields)
        if fields is None:
            return self.fields(weights, points, single=True)
        return fields

    @cached_property
    def edges(self) -> Edges:
        x, z = extremes(self.layout)
        places = np.column_stack([x, np.full_like(x, np.nan), z])
        return Edges(places, np.zeros_like(z) if self.scatters_backwards else z)

    def obstacle_remarks(self) -> Iterator[Remark]:
        yield from super().obstacle_remarks()
        yield from validity.near_the_array(self)
