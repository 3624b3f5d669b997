"""The shares of the planes that are covered, counted again in a result's own maps.

A pixel whose SNR is just the required one may count either way on another machine. The stored maps
are compared with the recomputed ones, so the stored shares need only follow from those.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.measures.planes import covered_shares
from bendbeam_cli.results import Run
from bendbeam_cli.scenes.provider import SceneProvider


def with_recounted_shares(
    recomputed: Mapping[str, Any], result: Run, measured: Measurement, scenes: SceneProvider
) -> dict[str, Any]:
    """The `recomputed` fields of the `result`, with the shares that its stored maps give."""
    found, beams = dict(recomputed), dict(recomputed["schemes"])
    if result.plane_reach:
        shares = covered_shares(result.plane_reach, scenes.devices.shifters, scenes)
        found["plane_reach_covered"], found["reach_covered"] = shares
    for beam in measured.beams:
        if planes := result.schemes[beam.name].planes:
            by_plane, of_all = covered_shares(planes, beam.state.device, scenes)
            beams[beam.name] = replace(beams[beam.name], plane_covered=by_plane, covered=of_all)
    return found | {"schemes": beams}
