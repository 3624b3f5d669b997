"""Each model's limits."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from bendbeam_cli.physics.limits.full import FullLimits
from bendbeam_cli.physics.limits.remarks import Limits
from bendbeam_cli.physics.limits.screens import RimLimits, ScreenLimits
from bendbeam_cli.physics.limits.wave import WaveLimits
from bendbeam_cli.physics.models.catalogue import propagation_for
from bendbeam_cli.physics.models.domain import SharedSolutions
from bendbeam_cli.physics.models.full import Full
from bendbeam_cli.physics.models.propagation import AskewWaves, Propagation
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.physics.models.wave import Wave

LIMITS: dict[type[Propagation], type[Limits[Any]]] = {
    Wave: WaveLimits,
    ScreenWaves: ScreenLimits,
    AskewWaves: RimLimits,
    Full: FullLimits,
}


def limits_of(
    model: Propagation, *, others: Collection[str] = (), is_askew: bool = False
) -> Limits[Any]:
    """`others` names the models of waves that take the scene's walls, boards and pose. If things
    in the scene are askew, those take any obstacle."""

    def accepts(name: str) -> bool:
        return name in others and (is_askew or _takes_the_obstacles(name, model))

    return LIMITS.get(type(model), Limits)(model, accepts)


def _takes_the_obstacles(name: str, model: Propagation) -> bool:
    """Whether the model of this `name` refuses nothing among the obstacles of another `model`."""
    domain = replace(model.domain, solutions=SharedSolutions())
    limits = limits_of(propagation_for(name, model.free, model.layout, domain))
    return not any(remark.error for remark in limits.of_obstacles()) and not any(limits.of_size())
