"""Whether a result rests on a polarisation that the user did not choose."""

import numpy as np

from bendbeam_cli.checks.models import check_model
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, db, evenly
from bendbeam_cli.physics.geometry.flats import ends_along_y
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Coverage
from bendbeam_cli.scenes.scene import Scene

SEVERAL_DB = 3.0
# The exact model is tried if it takes about so many seconds. The beam is tried at so many points.
QUICK, MOST_POINTS = 0.5, 200


def warn_of_polarisation(coverage: Coverage, name: str, weights: Complex, monitor: Monitor) -> None:
    """Tries one beam both ways, in the nominal scene and at the carrier."""
    scene = coverage.scene
    if scene.scenario.polarisation or not scene.waves or ends_along_y(scene.obstacles):
        return
    points = evenly(np.vstack([site.points for site in coverage.sites]), MOST_POINTS)
    kinds: set[str] = {obstacle.type for obstacle in scene.scenario.obstacles}
    changes = [_change(scene, "full", kinds, weights, points)]
    if changes[0] is None:
        # wave knows the polarisation of a wall's image, and the series that of a circle.
        changes = [_change(scene, "wave", kinds, weights, points)] if "rectangle" in kinds else []
        changes += (
            [_change(scene, "full", {"circle"}, weights, points)] if "circle" in kinds else []
        )
    change = max(filter(None, changes), key=abs, default=0.0)
    if abs(change) > SEVERAL_DB:
        message = (
            f"is not given, so E lies along y. With E in the plane, the weakest target of {name} "
            f"gets about {abs(change):.0f} dB {'more' if change > 0 else 'less'}. Set it to y or x"
        )
        monitor.warn(say(scene.scenario, "polarisation", message))


def _change(
    scene: Scene, model: str, kinds: set[str], weights: Complex, points: Points
) -> float | None:
    """In dB, from y to x, among the obstacles of these `kinds`. None if `model` is no use."""
    scenario, levels = scene.scenario, []
    obstacles = [obstacle for obstacle in scenario.obstacles if obstacle.type in kinds]
    keys: dict[str, object]
    keys = {"obstacles": obstacles, "propagation": model, "uncertain": {}, "band": None}
    for polarisation in "yx":
        own = Scene(scenario.model_copy(update=keys | {"polarisation": polarisation}))
        if polarisation == "y" and (model, obstacles) == (scene.model, scenario.obstacles):
            own = scene
        try:
            check_model(own, Monitor())
        except InputError:
            return None
        if model == "full" and own.waves[0].seconds() > QUICK:
            return None
        band = own.band()
        power = band.receiver.power(band.carrier, np.atleast_2d(weights), points)
        levels.append(power.max(axis=0).min())
    return float(db(levels[1]) - db(levels[0])) if all(levels) else None
