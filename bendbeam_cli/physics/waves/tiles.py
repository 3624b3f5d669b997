"""The sum over a large array's elements on a grid that faces it, taken tile by tile.

The nodes that a `Light` needs along an axis grow with the array's size along it. So a *tile*, a
small part of the array, needs far fewer than the whole. Each tile is summed at its own few nodes,
and interpolated from those to the grid. All is in single precision.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.light import Light, is_smooth

# A tile is worth its own `Light` for so many pairs of an element and a point of the grid.
PAIRS_TO_A_TILE = 500_000
# Along each axis. Smaller tiles would need hardly fewer nodes.
MOST_TILES = 8
# Pairs of a node and an element that are held at once.
BLOCK = 1_000_000


def fields_at_nodes(free: FreeSpace, weights: Complex, light: Light) -> Complex:
    """ωᴴh (S, nodes) for `weights` (S, N), at the nodes of the whole array's `light`."""
    count = _tiles_along_an_axis(free, light)
    if count == 1:
        return free.fields(weights, light.nodes, single=True)
    fields = np.zeros((len(weights), len(light.nodes)), dtype=np.complex64)
    for members, tile, own_light in _tiles(free, light, count):
        at_own_nodes = tile.fields(weights[:, members], own_light.nodes, single=True)
        fields += own_light.on_grid(at_own_nodes).reshape(fields.shape)
    return fields


def rows_through_nodes(free: FreeSpace, shares: Complex, light: Light) -> Complex:
    """(M, N): `shares` (M, nodes) times the channel (nodes, N) to the nodes of the whole array's
    `light`. It is the transpose of `fields_at_nodes`."""
    count = _tiles_along_an_axis(free, light)
    if count == 1:
        return _times_channel(shares, free, light.nodes)
    on_grid = shares.reshape(len(shares), len(light.node_y), len(light.node_x))
    rows = np.empty((len(shares), free.aperture.size), dtype=np.complex64)
    for members, tile, own_light in _tiles(free, light, count):
        rows[:, members] = _times_channel(own_light.shares(on_grid), tile, own_light.nodes)
    return rows


def section_fields(free: FreeSpace, weights: Complex, points: Points) -> Complex:
    """ωᴴh (S, points), for `points` that fill a grid at one depth."""
    depth = float(points[0, 2])
    is_near = depth < free.aperture.positions[:, 2].max() + free.wavelength
    if is_near or not is_smooth(free.aperture.pattern):
        return free.fields(weights, points, single=True)
    x, column = np.unique(points[:, 0], return_inverse=True)
    y, row = np.unique(points[:, 1], return_inverse=True)
    light = Light.on(free, x, y, depth)
    on_grid = light.on_grid(fields_at_nodes(free, weights, light))
    return on_grid[:, row, column].astype(complex)


def _tiles_along_an_axis(free: FreeSpace, light: Light) -> int:
    if not is_smooth(free.aperture.pattern):
        return 1
    tiles = free.aperture.size * len(light.nodes) / PAIRS_TO_A_TILE
    return min(max(round(math.sqrt(tiles)), 1), MOST_TILES)


def _tiles(free: FreeSpace, light: Light, count: int) -> Iterator[tuple[Ints, FreeSpace, Light]]:
    """Each tile's elements, the tile as an array, and its light on the nodes of the whole's."""
    positions, pattern = free.aperture.positions, free.aperture.pattern
    longest_side = np.ptp(positions[:, :2], axis=0).max()
    column, row = (_bins(positions[:, axis], longest_side, count) for axis in (0, 1))
    numbers = row * count + column
    for number in np.unique(numbers):
        members = np.flatnonzero(numbers == number)
        tile = replace(free, aperture=Aperture(positions[members], pattern))
        yield members, tile, Light.on(tile, light.node_x, light.node_y, light.z)


def _bins(places: Real, length: float, count: int) -> Ints:
    """In which of `count` equal parts of a `length` each place lies, from the lowest place on."""
    borders = places.min() + length * np.arange(1, count) / count
    return np.searchsorted(borders, places)


def _times_channel(shares: Complex, free: FreeSpace, nodes: Points) -> Complex:
    """(M, N): `shares` (M, nodes) times the channel (nodes, N), which may be too large to hold."""
    elements = free.aperture.size
    rows = np.zeros((len(shares), elements), dtype=np.complex64)
    for some in chunks(len(nodes), elements, BLOCK):
        channel = np.vstack([block for _, block in free.blocks(nodes[some], np.float32)])
        rows += shares[:, some] @ channel
    return rows
