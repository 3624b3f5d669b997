"""The model `wave` among obstacles that are endless along y."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, box_round
from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.physics.diffraction.wavegrid import WaveGrid
from bendbeam_cli.physics.geometry.prisms import extremes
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
    only_behind: Real | None = None
    """(2, 3): a box behind all the obstacles, if no field will be asked for outside it."""

    name = "wave"

    def plan(self, problem: LineProblem) -> Diffraction:
        """With a pattern or an elevation it takes the first Rayleigh-Sommerfeld integral, as the
        screens that end do, so that a tall screen and an endless one agree."""
        domain, obstacles, wavelength = self.domain, problem.obstacles, problem.wavelength
        grid = WaveGrid.plan(
            obstacles, problem.x_range, domain.depth, wavelength, domain.refinement
        )
        in_plane = domain.polarisation == "x"
        whole = Diffraction(problem.sources, obstacles, wavelength, grid, in_plane, problem.plain)
        if self.only_behind is None:
            return whole
        crossings, slope = self._steepest_ways(self.only_behind)
        narrow = grid.cropped(crossings.min() / wavelength, crossings.max() / wavelength, slope)
        return replace(whole, grid=narrow, least_depth=self.only_behind[0, 2])

    def only_for(self, points: Points) -> "Wave":
        """Points far off the plane can need a hundred solutions. If they all lie behind the
        obstacles, each can have a narrower grid, and need keep only its last plane."""
        are_behind = points[:, 2].min() > self._back
        are_rising = self.rising_share(self.ways_to(points)).any()
        if not (are_behind and are_rising) or self.domain.solutions.any_slides:
            return self
        return replace(self, domain=self.domain.afresh(), only_behind=box_round(points))

    @property
    def _back(self) -> float:
        """The greatest z of any obstacle."""
        return max(prism.z_range[1] for prism in self.prisms)

    def _steepest_ways(self, box: Real) -> tuple[Real, float]:
        """Of the ways to the `box` from the outermost elements and from the edges: the x at which
        they start and at which they pass the obstacles' back, and their greatest |dx/dz|."""
        edge_x, edge_z = extremes(self.layout)
        elements = box_round(self.free.aperture.positions)
        start_x, start_z = np.append(edge_x, elements[:, 0]), np.append(edge_z, elements[:, 2])
        slopes = (box[:, :1] - start_x) / (box[0, 2] - start_z)
        at_the_back = start_x + slopes * (self._back - start_z)
        return np.append(start_x, at_the_back), float(np.abs(slopes).max())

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
