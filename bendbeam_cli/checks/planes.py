"""Named planes that the model cannot map, or that lie partly where there is nothing to cover."""

from dataclasses import replace

from bendbeam_cli.checks.probe import check_reach
from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Mask, Points
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.probe import PointProbe
from bendbeam_cli.scenes.scene import Scene

# A plane is judged by at most so many of its rows, and as many of its columns.
JUDGED = 200
# A smaller share of dark pixels is not worth a warning. A plane that cuts a body has some.
NOTICED = 0.05


def check_planes(scene: Scene, monitor: Monitor) -> None:
    scenario = scene.scenario
    for name, keys in scenario.planes.items():
        key, raster = f"planes.{name}", keys.raster()
        probe = PointProbe(scenario, raster.outline)
        rows, columns = raster.shape
        few = replace(raster, shape=(min(rows, JUDGED), min(columns, JUDGED)))
        places = _dark_places(probe, few.points.reshape(-1, 3))
        for place, mask in places.items():
            if mask.all():
                message = f"lies wholly {place}, where nothing arrives; move it"
                raise GeometryError(say(scenario, key, message))
            if mask.mean() >= NOTICED:
                message = (
                    f"{mask.mean():.0%} of its pixels lie {place}, so they get nothing and are "
                    "never covered; move it, or narrow its ranges"
                )
                monitor.warn(say(scenario, key, message))
        check_reach(probe, say(scenario, key, "").removesuffix(": "))


def _dark_places(probe: PointProbe, points: Points) -> dict[str, Mask]:
    """Which of the `points` get nothing from any beam, by where they lie."""
    scene, places = probe.scene, probe.voids(points)
    if not scene.room.reflectors:
        places["behind the array"] = scene.pose.to_own(points)[:, 2] <= 0
    return places
