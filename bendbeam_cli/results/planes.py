"""What `show` and `--json` say of the named planes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.measures.planes import Coverage
from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.results.tables import Blocks, table
from bendbeam_cli.scenario.spellings import Spellings

REACH = "(reach)"
HEADINGS = {
    "plane": "plane",
    "scheme": "scheme",
    "peak_db": "strongest\npixel",
    "median_db": "median\npixel",
    "covered": "covered\n(%)",
}


def plane_figures(coverage: Coverage, schemes: Mapping[str, Beam]) -> dict[str, Any]:
    """By each plane's name: its size, and the figures of its reach and of each scheme."""
    found = {}
    for plane, reach in (coverage.plane_reach or {}).items():
        by_scheme = {
            name: _figures(beam.planes[plane], beam.plane_covered, plane)
            for name, beam in schemes.items()
            if beam.planes
        }
        found[plane] = {
            "shape": list(reach.shape),
            "reach": _figures(reach, coverage.plane_reach_covered, plane),
            "schemes": by_scheme,
        }
    return found


def _figures(power: Real, shares: Mapping[str, float] | None, plane: str) -> dict[str, float]:
    levels = {"peak_db": float(db(power.max())), "median_db": float(db(np.median(power)))}
    return levels | ({"covered": float(shares[plane])} if shares else {})


def plane_blocks(coverage: Coverage, schemes: Mapping[str, Beam], spellings: Spellings) -> Blocks:
    """One table of all planes, and a sentence on each one's coverage."""
    planes = plane_figures(coverage, schemes)
    rows = [
        {"plane": spellings.plane(plane), "scheme": name} | figures
        for plane, own in planes.items()
        for name, figures in ({REACH: own["reach"]} | own["schemes"]).items()
    ]
    if rows:
        yield ""
        yield table(rows, HEADINGS)
    for plane, share in (coverage.plane_reach_covered or {}).items():
        name = spellings.plane(plane)
        yield f"Aimed at each pixel in turn, phase shifters cover {share:.1%} of the plane {name}."
