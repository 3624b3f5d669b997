"""The limits of `wave` among obstacles that are endless along y."""

import sys
from dataclasses import replace

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.physics.limits import shared
from bendbeam_cli.physics.limits.remarks import Limits, Remark, Remarks
from bendbeam_cli.physics.limits.shared import SMALLEST_FEATURE
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.rays.sight import hiding

MOST_GRID_POINTS = 2_000_000


class WaveLimits(Limits[Wave]):
    keys_used = ("diffraction.refinement", "polarisation")
    shadow_points = sys.maxsize

    @property
    def memory_remedy(self) -> str:
        return shared.NARROWER

    def of_obstacles(self) -> Remarks:
        yield from shared.near_the_array(self.model)
        yield from super().of_obstacles()
        for index, prism in enumerate(self.model.prisms):
            if np.ptp(prism.x_range) < SMALLEST_FEATURE * self.model.free.wavelength:
                message = (
                    f"is under {SMALLEST_FEATURE:g} wavelengths wide, so the wave model is only a "
                    f"guide{self.if_accepted('full', '; propagation: full is exact')}"
                )
                yield Remark(f"obstacles.{index}", message)

    def _opacity_message(self, obstacle: Shape) -> str:
        if obstacle.kind != "rectangle":
            return super()._opacity_message(obstacle)
        return (
            "wave takes it to be opaque, and its sides to reflect as metal does, which overstates "
            "what bounces off them. For a wall of this material, use the key walls"
        )

    def of_size(self) -> Remarks:
        size = self.model.cost.size
        if size > MOST_GRID_POINTS:
            message = (
                f"this scene needs a grid of {size:,} points, past the limit of "
                f"{MOST_GRID_POINTS:,}; give far edges as .inf, and keep field_map.x near the "
                "targets"
            )
            yield Remark("propagation", message, InputError)

    def of_target(self, noun: str, points: Points, ends: Points) -> Remarks:
        model = self.model
        yield from self._unresolved_detours(noun, ends)
        if model.domain.polarisation == "x":
            yield from self._creeping_waves(noun, points)
        yield from shared.near_a_surface(model, noun, points, SMALLEST_FEATURE)

    def of_direct_path(self, ends: Points) -> Remarks:
        for remark in shared.steep_ways(self.model, ends):
            advice = ""
            if shared.are_level(self.model.ways_to(ends), self.model.free.wavelength):
                advice = self.if_accepted("full", ", and propagation: full is exact")
            yield replace(remark, message=remark.message + advice)

    def _unresolved_detours(self, noun: str, ends: Points) -> Remarks:
        ways, wavelength = self.model.ways_to(ends), self.model.free.wavelength
        for index in np.flatnonzero(self.model.rising_share(ways)).tolist():
            resolved = ways.fit_for(index, wavelength).longest_detour * wavelength
            if resolved < ways.detour[index]:
                message = (
                    f"{noun} lies so far off the elements' height that the wave from an edge is "
                    f"only a guide if its way is over {resolved:.2g} m longer than the straight "
                    "one; give far edges as .inf"
                )
                if all(obstacle.kind == "screen" for obstacle in self.model.layout):
                    message += ", or give the screens a range of y"
                yield Remark("obstacles", message)
                return

    def _creeping_waves(self, noun: str, points: Points) -> Remarks:
        layout = self.model.layout
        hides = hiding(self.model.free.aperture, layout, points)
        for index, obstacle in enumerate(layout):
            if obstacle.kind == "circle" and hides[:, index].any():
                message = (
                    f"with E in the plane, waves creep round a circle to {noun}. wave leaves them "
                    "out, so its direct path can be over 10 dB too low"
                )
                message += self.if_accepted("full", "; use propagation: full")
                yield Remark(f"obstacles.{index}", message)

    def of_shadow(self, noun: str, level_db: float, where: str) -> Remarks:
        return shared.deep_shadow(self, noun, level_db, where)
