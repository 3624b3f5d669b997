"""Any quantity that follows from the channel, on the pixels of a plane."""

from collections.abc import Callable

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, chunks
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.probe import BLOCK, PointProbe

# The most pixels between two reports of progress: on rays, and where waves make each one slow.
ON_RAYS, AMONG_WAVES = 2048, 64


def mapped(
    scenario: Scenario,
    raster: Raster,
    values_of: Callable[[PointProbe, Points], Real],
    report: Callable[[float], None],
) -> Real:
    """(S, rows, columns), where `values_of` asks the probe for the values (S, pixels) of a few
    pixels. The channel is zero behind a wall and in an obstacle."""
    points = raster.points.reshape(-1, 3)
    probe = PointProbe(scenario, raster.outline, np.float32)

    def values_at(some: slice) -> Real:
        return values_of(probe, points[some])

    size = min(ON_RAYS, BLOCK // scenario.array.size + 1)
    if probe.scene.diffracts:  # a model of waves shares out its own work
        blocks, values = chunks(len(points), block=min(size, AMONG_WAVES)), []
        for some in blocks:
            report(some.start / len(points))
            values.append(values_at(some))
    else:
        values = in_threads(values_at, chunks(len(points), block=size), report)
    return np.hstack(values).reshape(-1, *raster.shape)
