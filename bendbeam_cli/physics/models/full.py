"""The model `full`: exact scattering by separate bodies that are endless along y."""

from dataclasses import dataclass

from bendbeam_cli.physics.models.endless import Endless, LineProblem
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.physics.scattering.spreading import Spreading


@dataclass(frozen=True, eq=False)
class Full(Endless):
    name = "full"
    scatters_backwards = True

    def plan(self, problem: LineProblem) -> Scattering:
        solver = Spreading if self.domain.spreading else Scattering
        in_plane, refinement = self.domain.polarisation == "x", self.domain.refinement
        return solver(problem.sources, problem.obstacles, problem.wavelength, in_plane, refinement)
