"""Any quantity that follows from the channel, on the pixels of a plane."""

from collections.abc import Callable

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.probe import BLOCK, PointProbe

# The most pixels between two reports of progress: on rays, and where waves make each one slow.
ON_RAYS, AMONG_WAVES = 2048, 256


def mapped(
    scenario: Scenario,
    raster: Raster,
    values_of: Callable[[Complex], Real],
    report: Callable[[float], None],
) -> Real:
    """(S, rows, columns), where `values_of` gives (S, pixels) from the channel (N, pixels).

    The channel is zero behind a wall and in an obstacle.
    """
    points = raster.points.reshape(-1, 3)
    probe = PointProbe(scenario, raster.outline, np.float32)

    def values_at(some: slice) -> Real:
        return values_of(probe.matrix(points[some]))

    most = AMONG_WAVES if probe.scene.diffracts else ON_RAYS
    blocks = chunks(len(points), block=int(np.clip(BLOCK // scenario.array.size, 1, most)))
    # The first block solves the model, which all others then share.
    report(0)
    first = values_at(blocks[0])
    rest = in_threads(values_at, blocks[1:], report)
    return np.hstack([first, *rest]).reshape(-1, *raster.shape)
