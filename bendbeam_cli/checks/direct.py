"""What a model has against the direct path, where that path matters."""

from bendbeam_cli.ndarrays import Points, squared
from bendbeam_cli.physics.limits.remarks import Remark
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.scenes.scene import Scene

# With less than this part of the reflections' power, the direct path may be 3 dB off, and move a
# target's best beam by under half a dB.
NEGLIGIBLE = 0.1


def direct_path_remarks(scene: Scene, ends: Points) -> list[Remark]:
    """For a target with these `ends`. Where walls carry the power there are none. A beam that still
    relies on the edges is then named by `warn_of_turned_waves`."""
    remarks = list(scene.limits.of_direct_path(scene.pose.to_own(ends)))
    if not remarks or not scene.room.walls:
        return remarks
    direct = squared(scene.channel.paths[0].matrix(ends)).sum(axis=0)
    reflections = scene.band(RAYS).carrier.paths[1:]
    reflected = sum(squared(path.matrix(ends)).sum(axis=0) for path in reflections)
    matters = direct >= NEGLIGIBLE * reflected
    return list(scene.limits.of_direct_path(ends[matters])) if matters.any() else []
