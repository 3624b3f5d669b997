"""The fields of one model on the pixels of a picture, by that model's shortcuts.

A painter works in the array's own frame, and in single precision. Shapes are named for S beams.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.maps.few_rows import FewRows
from bendbeam_cli.physics.maps.fieldmap import (
    NEAR,
    StripFields,
    convolution,
    from_few_angles,
    pixels,
    section_parts,
)
from bendbeam_cli.physics.maps.framing import Framing
from bendbeam_cli.physics.maps.proxies import with_obstacles
from bendbeam_cli.physics.models.endless import Endless
from bendbeam_cli.physics.models.full import Full
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.waves.subarray import Subarrays
from bendbeam_cli.physics.waves.tiles import section_fields

Model = TypeVar("Model", bound=Propagation, covariant=True)
Report = Callable[[float], None]
"""Is told the part of some work that is done."""


@dataclass(frozen=True)
class Painter(Generic[Model]):
    """That of free space. A model of waves adds what its obstacles do."""

    model: Model

    @property
    def clear_depth(self) -> float:
        """The model's field is that of free space at depths under this, in metres."""
        if self.model.scatters_backwards:
            return 0.0
        fronts = [obstacle.front for obstacle in self.model.layout if self.model.diffracts]
        return min(fronts, default=np.inf)

    def strip_fields(self, weights: Complex, x: Real, z: Real, height: float) -> StripFields:
        """Return the function that gives the fields on any strip of the map with these rising axes,
        in the plane y = `height`."""
        free = self.model.free
        painter = self.within(weights, pixels(x[[0, -1]], z[[0, -1]], height))
        free_strip = convolution(free, weights, x, height)
        free_strip = free_strip or from_few_angles(free, weights, x, height)

        def fields_on(depths: Real) -> Complex:
            points = pixels(x, depths, height)
            if free_strip is None or depths[0] < NEAR * free.wavelength:
                if depths[-1] < self.clear_depth:
                    return free.fields(weights, points, single=True)
                return painter.summed(weights, points)
            free_fields = free_strip(depths)
            if depths[-1] < self.clear_depth:
                return free_fields
            return painter.obstructed(weights, points, free_fields)

        return fields_on

    def section(self, weights: Complex, points: Points, report: Report) -> Complex:
        """The fields (S, pixels) at the `points` of a grid at one depth."""
        free_fields = section_fields(self.model.free, weights, points)
        return self.within(weights, points).obstructed(weights, points, free_fields)

    def within(self, weights: Complex, points: Points) -> "Painter[Model]":
        """The same, with a model that need only serve these beams, in the box round the points."""
        return self

    def summed(self, weights: Complex, points: Points) -> Complex:
        """The fields (S, pixels) from a sum over the elements, where no quicker way serves."""
        return self.model.fields(weights, points, single=True)

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        """The fields (S, pixels) among the obstacles, from those in free space."""
        return free_fields


class ScreenPainter(Painter[ScreenWaves]):
    def within(self, weights: Complex, points: Points) -> "ScreenPainter":
        return ScreenPainter(Framing(self.model, weights, points).best)

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        model = self.model
        places = model.planes.moved_back(points)
        moved = places[:, 2] != points[:, 2]
        fields = free_fields.copy()
        fields[:, moved] = model.free.fields(weights, places[moved], single=True)
        return model.with_screens(weights, places, fields, are_pixels=True)


class EndlessPainter(Painter[Endless]):
    def within(self, weights: Complex, points: Points) -> "EndlessPainter":
        if points[:, 1].any():
            return EndlessPainter(self.model.only_for(points))
        return EndlessPainter(replace(self.model, level=True))

    def section(self, weights: Complex, points: Points, report: Report) -> Complex:
        """The quick sums of `obstructed` hold only for a level plane."""
        painter = self.within(weights, points)
        # Each part holds whole columns of pixels, since those share much of their work.
        order = np.argsort(points[:, 0], kind="stable")
        few_rows = FewRows.serving(painter.model, points)

        def fields_at(some: slice) -> Complex:
            if few_rows:
                return few_rows.fields(weights, points[order[some]])
            return painter.model.fields(weights, points[order[some]], single=True)

        fields = np.hstack(in_threads(fields_at, section_parts(points), report))
        return fields[:, np.argsort(order)]

    def summed(self, weights: Complex, points: Points) -> Complex:
        if few_rows := FewRows.serving(self.model, points):
            return few_rows.fields(weights, points)
        return super().summed(weights, points)

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        model, fields = self.model, None
        if model.subarrays is None:
            fields = with_obstacles(model.free, model.solution, weights, points, free_fields)
        elif model.free.aperture.on_grid:
            fields = self._through_subarrays(model.subarrays, weights, points, free_fields)
        return self.summed(weights, points) if fields is None else fields

    def _through_subarrays(
        self, subarrays: Subarrays, weights: Complex, points: Points, free_fields: Complex
    ) -> Complex | None:
        """The fields on a strip of a map, from an array of isotropic elements at the subarrays'
        sources. None if that is no quicker than the direct sum."""
        model, x, depths = self.model, np.unique(points[:, 0]), np.unique(points[:, 2])
        sources = crossed(subarrays.sources.real, model.free.aperture.y)
        space = replace(model.free, aperture=Aperture(sources))
        spread = subarrays.spread(weights, depths.mean())
        free_strip = convolution(space, spread, x)
        if free_strip is None:
            direct = space.fields(spread, points, single=True)
        else:
            direct = free_strip(depths)
        fields = with_obstacles(space, model.solution, spread, points, direct)
        if fields is None:
            return None
        return np.where(model.in_front(points), fields - direct + free_fields, fields)


PAINTERS: dict[type[Propagation], type[Painter[Any]]] = {
    Wave: EndlessPainter,
    Full: EndlessPainter,
    ScreenWaves: ScreenPainter,
}


def painter_of(model: Propagation) -> Painter[Any]:
    return PAINTERS.get(type(model), Painter)(model)
