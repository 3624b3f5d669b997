"""Whether a beam keeps the keep-out zones, and what to say if no beam can."""

from collections.abc import Mapping

import numpy as np

from bendbeam_cli.design.region import Region
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import db
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.solver import Options

Levels = Mapping[Region, PowerSamples]
"""One beam's power at each target, and its headroom in each zone: see `Region`."""


def broken_zones(levels: Levels) -> dict[str, float]:
    """By the key of each zone that is broken: how far under the weakest target it is, in dB."""
    weakest, broken = _weakest_power(levels), dict[str, float]()
    for zone, headroom in levels.items():
        margin_db = float(db(weakest * headroom.power.min()))
        if zone.below_db is not None and margin_db < 0:
            broken[zone.key] = min(zone.below_db + margin_db, broken.get(zone.key, np.inf))
    return broken


def require_kept(levels: Levels, options: Options) -> None:
    """Raise `NotApplicable` if the best beam found, which has these `levels`, breaks a zone."""
    broken = broken_zones(levels)
    if not broken:
        return
    # Rounded down, so that the level can be asked for.
    held = [f"{key} {np.floor(10 * level + 1e-6) / 10:g} dB" for key, level in broken.items()]
    remedy = "Lower 'below' to that, or move the zone away from the targets"
    if options.expired():
        remedy = "Raise solver.time_limit, which stopped the search"
    elif min(broken.values()) <= 0:
        remedy = "Move the zone away from the targets"
    elif options.method == "sca":
        remedy += ", or try solver.method: auto"
    raise NotApplicable(
        f"the zones cannot be kept. The best beam found holds {' and '.join(held)} below the "
        f"weakest target, which then gets {db(_weakest_power(levels)):.1f} dB. {remedy}"
    )


def _weakest_power(levels: Levels) -> float:
    targets = [found for region, found in levels.items() if region.below_db is None]
    return float(min(found.power.min() for found in targets))
