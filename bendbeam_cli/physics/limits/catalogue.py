"""Each model's limits."""

from typing import Any

from bendbeam_cli.physics.limits.full import FullLimits
from bendbeam_cli.physics.limits.remarks import Limits
from bendbeam_cli.physics.limits.screens import ScreenLimits
from bendbeam_cli.physics.limits.wave import WaveLimits
from bendbeam_cli.physics.models.full import Full
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.physics.models.wave import Wave

LIMITS: dict[type[Propagation], type[Limits[Any]]] = {
    Wave: WaveLimits,
    ScreenWaves: ScreenLimits,
    Full: FullLimits,
}


def limits_of(model: Propagation, *, full_applies: bool = True) -> Limits[Any]:
    return LIMITS.get(type(model), Limits)(model, full_applies)
