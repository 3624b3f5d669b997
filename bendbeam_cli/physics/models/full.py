"""The model `full`: exact scattering by separate bodies that are endless along y."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.flats import Flat, kind_of
from bendbeam_cli.physics.geometry.obstacles import Disc, Obstacle, separation
from bendbeam_cli.physics.models import validity
from bendbeam_cli.physics.models.endless import Endless, LineProblem
from bendbeam_cli.physics.models.propagation import Remark
from bendbeam_cli.physics.scattering.layers import PER_WAVELENGTH
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.physics.scattering.spreading import Spreading

# The unknowns of a dense matrix, and those of a lone circle, which needs no matrix.
MOST_UNKNOWNS, MOST_ORDERS = 12_000, 100_000
# In wavelengths: the least gap between two obstacles, and between one and a target.
LEAST_GAP, NEAREST_SURFACE = 0.1, 0.25
# Waves that are not level may cost 0.3 dB past these errors: in the phase of the longest way, in
# radians, and in the wavenumber.
LEVEL_PHASE, LEVEL_WAVENUMBER = 0.2, 0.05
# In dB against free space: the deepest shadow that single precision resolves.
DEEPEST_SHADOW = -90.0


@dataclass(frozen=True, eq=False)
class Full(Endless):
    name = "full"
    scatters_backwards = True
    keys_used = ("diffraction.refinement", "diffraction.spreading", "polarisation")
    memory_remedy = "use smaller obstacles or fewer scenes, or propagation: wave"

    def plan(self, problem: LineProblem) -> Scattering:
        solver = Spreading if self.domain.spreading else Scattering
        in_plane, refinement = self.domain.polarisation == "x", self.domain.refinement
        return solver(problem.sources, problem.obstacles, problem.wavelength, in_plane, refinement)

    def obstacle_remarks(self) -> Iterator[Remark]:
        yield from super().obstacle_remarks()
        for index, obstacle in enumerate(self.layout):
            if isinstance(obstacle, Flat):
                message = (
                    f"full takes no {kind_of(obstacle)} that ends along y; use propagation: wave"
                )
                yield Remark(f"obstacles.{index}", message, InputError)
        for index, obstacle in enumerate(self.layout):
            yield from self._body_remarks(f"obstacles.{index}", obstacle)
        for (first, one), (second, other) in itertools.combinations(enumerate(self.layout), 2):
            if separation(one, other) < LEAST_GAP * self.free.wavelength:
                message = (
                    f"is within {LEAST_GAP:g} wavelengths of obstacles.{first}, and full takes "
                    "only separate bodies; part them, make them one, or use propagation: wave"
                )
                yield Remark(f"obstacles.{second}", message, GeometryError)

    def _body_remarks(self, key: str, obstacle: Obstacle) -> Iterator[Remark]:
        if not np.isfinite(obstacle.x_range).all():
            per_metre = PER_WAVELENGTH * self.domain.refinement / self.free.wavelength
            message = (
                f"full takes no open side. Give it an edge, with up to about "
                f"{MOST_UNKNOWNS / per_metre:.2g} m of outline in all, or use propagation: wave"
            )
            yield Remark(f"{key}.x", message, InputError)
        if obstacle.material and obstacle.material.transmits:
            message = "full takes no screen that transmits; use propagation: wave"
            yield Remark(key, message, InputError)
        if obstacle.material and not isinstance(obstacle, Disc):
            message = "full takes a permittivity only for a circle; make this one metal"
            yield Remark(f"{key}.material", message, InputError)

    def size_remarks(self) -> Iterator[Remark]:
        lone_circle = len(self.layout) == 1 and isinstance(self.layout[0], Disc)
        most = MOST_ORDERS if lone_circle else MOST_UNKNOWNS
        size = self.cost.size
        if size <= most:
            return
        percent = np.floor(1000 * most / size) / 10
        shorter = f"about {percent:g}%" if percent else "under 0.1%"
        message = (
            f"full needs {size:,} unknowns here, past the limit of {most:,}. Obstacles {shorter} "
            "as long would fit"
        )
        thicknesses = [min(np.ptp(one.x_range), np.ptp(one.z_range)) for one in self.layout]
        if any(0 < thickness < self.free.wavelength / 3 for thickness in thicknesses):
            message += ", and a thin rectangle is cheaper as a screen"
        yield Remark("propagation", f"{message}; or use propagation: wave", InputError)

    def target_remarks(self, noun: str, points: Points, ends: Points) -> Iterator[Remark]:
        yield from validity.near_a_surface(self, noun, points, NEAREST_SURFACE)
        ways = self.ways_to(ends)
        phase_error = ways.phase_error(self.free.wavelength).max()
        if phase_error > LEVEL_PHASE or ways.shortfall.max() > LEVEL_WAVENUMBER:
            elevation = np.degrees(np.arccos(1 - ways.shortfall.max()))
            message = (
                f"waves rise or fall by up to {elevation:.2g}° on their way to {noun}, off the "
                "plane y = 0. full takes them to be level, and can be several dB off; "
                "propagation: wave has no such limit"
            )
            yield Remark("propagation", message)

    def shadow_remarks(self, noun: str, level_db: float, where: str) -> Iterator[Remark]:
        return validity.walled_off(self, noun, level_db, where, DEEPEST_SHADOW)
