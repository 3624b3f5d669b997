"""The targets that lie between a band's subcarriers: each is a point at a frequency of its own.

A continuous band has endlessly many. A design starts from an even grid of them, and adds each
*dip* of its beam, as it adds the holes along a range.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.ndarrays import Ints, Points, Real
from bendbeam_cli.solver import Columns


@dataclass(frozen=True)
class Density:
    """How fine a grid of frequencies is. The limits are for all regions together."""

    per_ripple: float
    most_targets: int
    most_entries: int
    """Those of the channel's matrix."""


# For a design that then adds its dips, and for work that has only the grid.
SPARSE = Density(per_ripple=1.5, most_targets=4096, most_entries=2_000_000)
DENSE = Density(per_ripple=6, most_targets=32_768, most_entries=8_000_000)


def frequency_grid(
    provider: ChannelProvider, region: Region, points: Points, density: Density
) -> tuple[Ints, Real]:
    """Even frequencies for each of a region's `points`, as the points' indices and the offsets.

    Each point's steps are a power of two, so that the points share their frequencies.
    """
    pieces = []
    for first, response in region.responses(points):
        steps = 2 ** np.ceil(np.log2(1 + density.per_ripple * response.cycles))
        pieces += [(first + index, response.span, count) for index, count in enumerate(steps)]
    entries_per_target = region.columns.elements * region.columns.group
    most = min(density.most_targets, density.most_entries / entries_per_target)
    share = most / (len(provider.regions) + len(provider.zones))
    wanted = sum(count for _, _, count in pieces)
    thinning = 2 ** max(np.ceil(np.log2(wanted / share)), 0)
    grids = [
        np.linspace(span.low, span.high, int(count / thinning) + 1) for _, span, count in pieces
    ]
    indices = np.repeat([index for index, _, _ in pieces], [len(grid) for grid in grids])
    return off_subcarriers(region, indices, np.concatenate(grids))


def off_subcarriers(region: Region, indices: Ints, offsets: Real) -> tuple[Ints, Real]:
    """The same targets, without those on a subcarrier. Every point has those anyway."""
    is_new = ~np.isin(offsets, region.offsets)
    return indices[is_new], offsets[is_new]


def columns_over_band(
    provider: ChannelProvider, region: Region, points: Points, density: Density
) -> Columns:
    """The columns of these points on the subcarriers, and over a continuous band on a grid too."""
    columns = region.columns if points is region.samples else region.columns_at(points)
    if not region.whole_band:
        return columns
    grid = frequency_grid(provider, region, points, density)
    return Columns.join([columns, region.columns_between(points, *grid)])
