"""The limits of `wave` among screens that end along y, and among things at any angle."""

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.limits import shared
from bendbeam_cli.physics.limits.remarks import Limits, Remark, Remarks
from bendbeam_cli.physics.limits.shared import SMALLEST_FEATURE
from bendbeam_cli.physics.models.propagation import AskewWaves
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.physics.screens.planes import FEWER_NODES, MOST_NODES, NEAREST


class ScreenLimits(Limits[ScreenWaves]):
    keys_used = ("diffraction.refinement",)
    shadow_points = 32

    @property
    def memory_remedy(self) -> str:
        return shared.NARROWER

    def of_obstacles(self) -> Remarks:
        yield from shared.near_the_array(self.model)
        yield from super().of_obstacles()
        yield from self._bodies()
        layout, wavelength = self.model.layout, self.model.free.wavelength
        for index, screen in enumerate(layout):
            if np.ptp(screen.bounds[:, :2], axis=0).min() < SMALLEST_FEATURE * wavelength:
                message = (
                    f"is under {SMALLEST_FEATURE:g} wavelengths across, so the scalar model is "
                    "only a guide"
                )
                yield Remark(f"obstacles.{index}", message)
            if any(0 < screen.front - other.front < NEAREST * wavelength for other in layout):
                message = (
                    "is under a wavelength behind another screen, and is taken to lie in its plane"
                )
                yield Remark(f"obstacles.{index}", message)

    def _bodies(self) -> Remarks:
        for index, obstacle in enumerate(self.model.layout):
            (left, right), depths = obstacle.range_along(0), obstacle.range_along(2)
            if np.ptp(depths):
                stand_in = f"{{type: screen, x: [{left:g}, {right:g}], z: {np.mean(depths):g}}}"
                message = (
                    f"a {obstacle.kind} has depth, and under wave cannot share a scene with "
                    f"screens that end along y; {stand_in.replace('inf', '.inf')} would stand in "
                    "for it"
                )
                yield Remark(f"obstacles.{index}", message, InputError)

    def of_size(self) -> Remarks:
        size = self.model.cost.size
        if size > MOST_NODES:
            message = (
                f"the screens need {size:,} nodes, past the limit of {MOST_NODES:,}; {FEWER_NODES}"
            )
            yield Remark("obstacles", message, InputError)

    def of_target(self, noun: str, points: Points, ends: Points) -> Remarks:
        return shared.near_a_surface(self.model, noun, points, SMALLEST_FEATURE)

    def of_direct_path(self, ends: Points) -> Remarks:
        return shared.steep_ways(self.model, ends)

    def of_shadow(self, noun: str, level_db: float, where: str) -> Remarks:
        return shared.deep_shadow(self, noun, level_db, where)


class RimLimits(Limits[AskewWaves]):
    """Those that depend on the ways that waves take are in `checks.rims`."""

    keys_used = ("diffraction.refinement",)
    shadow_points = 4

    def of_shadow(self, noun: str, level_db: float, where: str) -> Remarks:
        return shared.deep_shadow(self, noun, level_db, where)
