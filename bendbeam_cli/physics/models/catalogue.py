"""The models, by the names that a scenario gives them."""

from bendbeam_cli.physics.geometry.shape import Layout, ends_along_y
from bendbeam_cli.physics.models.domain import Domain
from bendbeam_cli.physics.models.full import Full
from bendbeam_cli.physics.models.propagation import Propagation, Rays
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.waves.free_space import FreeSpace

BLIND = Propagation.name
"""The model that ignores the obstacles."""
RAYS = Rays.name
WITHOUT_WALLS = "direct"
"""Stands for a scenario's own model, as if nothing reflected."""
AMONG_ENDLESS: dict[str, type[Propagation]] = {"ray": Rays, "wave": Wave, "full": Full}
AMONG_SCREENS: dict[str, type[Propagation]] = {"ray": Rays, "wave": ScreenWaves, "full": Full}


def propagation_for(
    model: str, free: FreeSpace, layout: Layout, domain: Domain, *, among_screens: bool = False
) -> Propagation:
    """The way past the obstacles of `layout`, under the `model` of this name. With `among_screens`
    it takes them as screens that end, even if a floor and a ceiling have left them endless."""
    if model == BLIND or not layout:
        return Propagation(free, (), domain)
    kinds = AMONG_SCREENS if among_screens or ends_along_y(layout) else AMONG_ENDLESS
    return kinds[model](free, layout, domain)
