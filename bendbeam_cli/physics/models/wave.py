"""The model `wave` among obstacles that are endless along y."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.physics.diffraction.wavegrid import WaveGrid
from bendbeam_cli.physics.geometry.flats import kind_of
from bendbeam_cli.physics.geometry.obstacles import Disc, Obstacle
from bendbeam_cli.physics.models import validity
from bendbeam_cli.physics.models.endless import Endless, LineProblem
from bendbeam_cli.physics.models.propagation import Remark
from bendbeam_cli.physics.models.validity import SMALLEST_FEATURE
from bendbeam_cli.physics.waves.elevation import Ways
from bendbeam_cli.physics.waves.line_solution import Cost

MOST_GRID_POINTS = 2_000_000
# The level solution serves a point while its errors stay under these: in the phase of the longest
# way, in radians, and in the wavenumber. Equivalent rays fade in up to twice as much.
LEVEL_PHASE, LEVEL_WAVENUMBER = 0.06, 0.005
# With a pattern, they also put in the spreading of a way that is longer by more than this part.
LEVEL_DETOUR = 0.01
# The solutions that a scene is taken to need, when memory is judged, if it needs more than one.
USUAL_SOLUTIONS = 12


@dataclass(frozen=True, eq=False)
class Wave(Endless):
    name = "wave"
    keys_used = ("diffraction.refinement", "polarisation")
    memory_remedy = "make the scene narrower, give far edges as .inf, or use fewer scenes"

    def plan(self, problem: LineProblem) -> Diffraction:
        """With a pattern or an elevation it takes the first Rayleigh-Sommerfeld integral, as the
        screens that end do, so that a tall screen and an endless one agree."""
        domain, obstacles, wavelength = self.domain, problem.obstacles, problem.wavelength
        grid = WaveGrid.plan(
            obstacles, problem.x_range, domain.depth, wavelength, domain.refinement
        )
        in_plane = domain.polarisation == "x"
        return Diffraction(problem.sources, obstacles, wavelength, grid, in_plane, problem.plain)

    def rising_share(self, ways: Ways) -> Real:
        errors = [
            ways.phase_error(self.free.wavelength) / LEVEL_PHASE,
            ways.shortfall / LEVEL_WAVENUMBER,
        ]
        if self.free.aperture.pattern:
            errors.append(ways.detour / ways.nearest / LEVEL_DETOUR)
        return np.where(ways.detour > 0, np.clip(np.max(errors, axis=0) - 1, 0, 1), 0)

    @property
    def cost(self) -> Cost:
        one = super().cost
        if self.free.aperture.pattern is None and not np.ptp(self.domain.y_range):
            return one
        return replace(one, kept_bytes=USUAL_SOLUTIONS * one.kept_bytes)

    def opacity_message(self, obstacle: Obstacle) -> str:
        if kind_of(obstacle) != "rectangle":
            return super().opacity_message(obstacle)
        return (
            "wave takes it to be opaque, and its sides to reflect as metal does, which overstates "
            "what bounces off them. For a wall of this material, use the key walls"
        )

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
        yield from self._unresolved_detours(noun, ends)
        if self.domain.polarisation == "x":
            yield from self._creeping_waves(noun, points)
        yield from validity.near_a_surface(self, noun, points, SMALLEST_FEATURE)

    def _unresolved_detours(self, noun: str, ends: Points) -> Iterator[Remark]:
        ways, wavelength = self.ways_to(ends), self.free.wavelength
        for index in np.flatnonzero(self.rising_share(ways)).tolist():
            resolved = ways.fit_for(index, wavelength).longest_detour * wavelength
            if resolved < ways.detour[index]:
                message = (
                    f"{noun} lies so far off the elements' height that the wave from an edge is "
                    f"only a guide if its way is over {resolved:.2g} m longer than the straight "
                    "one; give far edges as .inf, or give the screens a range of y"
                )
                yield Remark("obstacles", message)
                return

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
