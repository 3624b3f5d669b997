"""What a codebook gives each target, beside the best beam for that target alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bendbeam_cli.design.record import Design
from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.targets.trace import Survey
from bendbeam_cli.scenes.sites import Site, in_blocks
from bendbeam_cli.solver import Hardware
from bendbeam_cli.solver.codebook import alone


@dataclass(frozen=True, eq=False)
class Service:
    """At the points of a site. Each array is (designs, subcarriers, points)."""

    survey: Survey
    share: Real
    """The power over the most that the design's hardware could give there; one if both are zero."""
    serving: Real
    """The index of the strongest beam."""


def service(site: Site, designs: Sequence[Design]) -> Service:
    """In a range, the lowest powers and the greatest losses are both sought out."""
    points, count = site.target.samples, len(designs)
    if site.ranged:
        probe = partial(served, site, designs)
        points = site.target.survey(site.band(), lambda at: probe(at)[: 2 * count]).points
    power, share, serving = np.split(served(site, designs, points), 3)
    lowest = power == power.min(axis=(1, 2), keepdims=True)
    return Service(Survey(points, power, lowest), share, serving)


def served(site: Site, designs: Sequence[Design], points: Points) -> Real:
    """Rows for the designs' powers, then for their shares, then for their serving beams."""

    def probe(some: Points) -> Real:
        plain, rows, best = site.at(some), [], dict[Hardware, Real]()
        for design in designs:
            columns = design.front.columns(plain)
            if design.hardware not in best:
                best[design.hardware] = alone(columns, design.hardware)
            each = columns.power(np.atleast_2d(design.settings))
            power = each.max(axis=0)
            # For several columns on phase shifters, the best beam is only searched for.
            most = np.maximum(best[design.hardware], power)
            share = np.divide(power, most, out=np.ones_like(power), where=most > 0)
            rows.append([power, share, each.argmax(axis=0)])
        return np.swapaxes(rows, 0, 1).reshape(3 * len(designs), -1, len(some))

    band = site.band()
    width = max(sum(np.atleast_2d(design.weights).shape) for design in designs)
    return in_blocks(probe, width * len(band.channels) * band.receiver.group)(points)
