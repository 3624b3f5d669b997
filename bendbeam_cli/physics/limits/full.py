"""The limits of `full`."""

import itertools
import sys

import numpy as np

from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.prisms import Prism, separation
from bendbeam_cli.physics.limits import shared
from bendbeam_cli.physics.limits.remarks import Limits, Remark, Remarks
from bendbeam_cli.physics.models.full import Full
from bendbeam_cli.physics.scattering.layers import PER_WAVELENGTH

# The unknowns of a dense matrix, and those of a lone circle, which needs no matrix.
MOST_UNKNOWNS, MOST_ORDERS = 12_000, 100_000
# In wavelengths: the least gap between two obstacles, and between one and a target.
LEAST_GAP, NEAREST_SURFACE = 0.1, 0.25
# In dB against free space: the deepest shadow that single precision resolves.
DEEPEST_SHADOW = -90.0


class FullLimits(Limits[Full]):
    keys_used = ("diffraction.refinement", "diffraction.spreading", "polarisation")
    shadow_points = sys.maxsize

    @property
    def memory_remedy(self) -> str:
        return f"use smaller obstacles or fewer scenes{self._or_wave}"

    @property
    def _or_wave(self) -> str:
        return self.if_accepted("wave", ", or use propagation: wave")

    def of_obstacles(self) -> Remarks:
        yield from shared.near_the_array(self.model)
        for index, obstacle in enumerate(self.model.layout):
            if obstacle.ends_along_y:
                message = (
                    f"full takes no {obstacle.kind} that ends along y; give a screen without y"
                    f"{self._or_wave}"
                )
                yield Remark(f"obstacles.{index}", message, InputError)
        for index, obstacle in enumerate(self.model.prisms):
            yield from self._body_remarks(f"obstacles.{index}", obstacle)
        for (first, one), (second, other) in itertools.combinations(
            enumerate(self.model.prisms), 2
        ):
            if separation(one, other) < LEAST_GAP * self.model.free.wavelength:
                message = (
                    f"is within {LEAST_GAP:g} wavelengths of obstacles.{first}, and full takes "
                    f"only separate bodies; part them or make them one{self._or_wave}"
                )
                yield Remark(f"obstacles.{second}", message, GeometryError)

    def _body_remarks(self, key: str, obstacle: Prism) -> Remarks:
        if not np.isfinite(obstacle.x_range).all():
            per_metre = PER_WAVELENGTH * self.model.domain.refinement / self.model.free.wavelength
            message = (
                f"full takes no open side. Give it an edge, with up to about "
                f"{MOST_UNKNOWNS / per_metre:.2g} m of outline in all{self._or_wave}"
            )
            yield Remark(f"{key}.x", message, InputError)
        if obstacle.surface.transmits:
            message = f"full takes no screen that transmits; make it opaque{self._or_wave}"
            yield Remark(key, message, InputError)
        if obstacle.surface.material and obstacle.kind != "circle":
            message = "full takes a permittivity only for a circle; make this one metal"
            yield Remark(f"{key}.material", message, InputError)

    def of_size(self) -> Remarks:
        lone_circle = len(self.model.layout) == 1 and self.model.layout[0].kind == "circle"
        most = MOST_ORDERS if lone_circle else MOST_UNKNOWNS
        size = self.model.cost.size
        if size <= most:
            return
        percent = np.floor(1000 * most / size) / 10
        shorter = f"about {percent:g}%" if percent else "under 0.1%"
        message = (
            f"full needs {size:,} unknowns here, past the limit of {most:,}. Obstacles {shorter} "
            "as long would fit"
        )
        thicknesses = [min(np.ptp(one.x_range), np.ptp(one.z_range)) for one in self.model.prisms]
        if any(0 < thickness < self.model.free.wavelength / 3 for thickness in thicknesses):
            message += ", and a thin rectangle is cheaper as a screen"
        yield Remark("propagation", message + self._or_wave, InputError)

    def of_target(self, noun: str, points: Points, ends: Points) -> Remarks:
        yield from shared.near_a_surface(self.model, noun, points, NEAREST_SURFACE)
        ways = self.model.ways_to(ends)
        if not shared.are_level(ways, self.model.free.wavelength):
            elevation = np.degrees(np.arccos(1 - ways.shortfall.max()))
            message = (
                f"waves rise or fall by up to {elevation:.2g}° on their way to {noun}, off the "
                "plane y = 0. full takes them to be level, and can be several dB off"
            )
            message += self.if_accepted("wave", "; propagation: wave has no such limit")
            yield Remark("propagation", message)

    def of_shadow(self, noun: str, level_db: float, where: str) -> Remarks:
        return shared.walled_off(self.model, noun, level_db, where, DEEPEST_SHADOW)
