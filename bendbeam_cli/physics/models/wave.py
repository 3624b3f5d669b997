"""The model `wave` among obstacles that are endless along y."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.physics.diffraction.wavegrid import WaveGrid
from bendbeam_cli.physics.models.endless import Endless, LineProblem
from bendbeam_cli.physics.waves.elevation import Ways
from bendbeam_cli.physics.waves.line_solution import Cost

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
