"""The Rayleigh-Sommerfeld integral at a picture's pixels, which are too many to sum one by one.

Pixels lie in rows along x. A convolution gives the field in such a row at places that are in step
with the lattice's nodes, and the pixels are interpolated from those. If all rows are at one depth,
as in a cross-section, one convolution along both x and y serves them all.
"""

import math

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks
from bendbeam_cli.physics.screens.planes import Lattice
from bendbeam_cli.physics.screens.rayleigh import RayleighIntegral
from bendbeam_cli.physics.screens.thinning import fewer_rows
from bendbeam_cli.physics.waves.kernels import TAPS, interpolator

# With so many pixels to a row, a convolution is faster than the direct sum.
LONG_ROW = 16
# The most nodes of a convolution along both axes.
MOST_SECTION_NODES = 4_000_000
# So many values of a row's kernel are transformed at once.
ROW_BLOCK = 2**15


def pixel_rows(pixels: Points) -> list[Ints]:
    """For each pair of y and z, the indices of the pixels that have it, in the order of x."""
    order = np.lexsort(pixels.T)
    row_ends = np.diff(pixels[order, 1:], axis=0).any(axis=1)
    return np.split(order, np.flatnonzero(row_ends) + 1)


def at_pixels(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, pixels: Points
) -> Complex:
    """The fields (S, pixels) of the `sources` (S, rows, columns), by the fastest way."""
    rows = pixel_rows(pixels)
    if len(pixels) < LONG_ROW * len(rows):
        return integral.at_points(sources, lattice, pixels)
    at_one_depth = not np.ptp(pixels[:, 2])
    if at_one_depth:
        grid = _grid_round(pixels, lattice)
        nodes = (len(grid.x) + len(lattice.x)) * (len(grid.y) + len(lattice.y))
        if nodes <= MOST_SECTION_NODES:
            return _interpolated(integral.between(sources, lattice, grid), grid, pixels)
    return _row_by_row(integral, sources, lattice, pixels, rows)


def _row_by_row(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, pixels: Points, rows: list[Ints]
) -> Complex:
    """(S, pixels). A row of pixels gets one convolution along x from each row of the lattice."""
    from scipy import fft

    sources, heights = fewer_rows(sources, lattice, pixels, integral.wavelength)

    # Places along x are counted in cells, from the lattice's first node. The kernel must span
    # every offset from a node to a place that the interpolation reads.
    cell = lattice.x[1] - lattice.x[0]
    places = (pixels[:, 0] - lattice.x[0]) / cell
    least_offset = math.floor(places.min()) - TAPS // 2 - len(lattice.x)
    greatest_offset = math.ceil(places.max()) + TAPS // 2
    length = fft.next_fast_len(greatest_offset - least_offset + 1)
    offsets = least_offset + np.arange(length)
    # The kernel is the same to the left as to the right, so it is found once for both.
    distances, distance_index = np.unique(np.abs(offsets), return_inverse=True)
    source_spectra = fft.fft(sources, length)

    def convolved(y: float, z: float) -> Complex:
        """(S, length): the fields at the `offsets` from the first node, in the row at y and z."""
        spectra = np.zeros((len(sources), length), dtype=np.complex64)
        for some in chunks(len(heights), length, ROW_BLOCK):
            one_side = integral.kernel(distances * cell, y - heights[some], z - lattice.z)
            kernel = one_side.take(distance_index, axis=1)
            spectra += (source_spectra[:, some] * fft.fft(kernel, overwrite_x=True)).sum(axis=1)
        return np.asarray(fft.ifft(spectra))

    fields = np.empty((len(sources), len(pixels)), dtype=np.complex64)
    last_places = np.empty(0)
    for row in rows:
        # A map's rows all have the same x, and so share the weights of their interpolation.
        if not np.array_equal(places[row], last_places):
            last_places = places[row]
            read = interpolator(last_places - least_offset)
        _, y, z = pixels[row[0]]
        fields[:, row] = read(convolved(y, z))
    return fields


def _grid_round(pixels: Points, lattice: Lattice) -> Lattice:
    """Nodes round pixels of one depth, in step with the lattice's. They have no weights."""
    x = _axis_round(pixels[:, 0], lattice.x)
    y = _axis_round(pixels[:, 1], lattice.y)
    return Lattice(x, y, pixels[0, 2], weights=np.empty(0, complex))


def _axis_round(places: Real, nodes: Real) -> Real:
    """The evenly spaced `nodes`, continued or cut to reach `TAPS` cells beyond the `places`."""
    cell = nodes[1] - nodes[0]
    first = (places.min() - nodes[0]) // cell - TAPS
    last = (places.max() - nodes[0]) // cell + TAPS
    return np.asarray(nodes[0] + cell * np.arange(first, last))


def _interpolated(fields: Complex, grid: Lattice, pixels: Points) -> Complex:
    """(S, pixels), from the `fields` (S, rows, columns) on the `grid`."""
    x, column = np.unique(pixels[:, 0], return_inverse=True)
    y, row = np.unique(pixels[:, 1], return_inverse=True)
    along_x = interpolator((x - grid.x[0]) / (grid.x[1] - grid.x[0]))
    along_y = interpolator((y - grid.y[0]) / (grid.y[1] - grid.y[0]))
    at_pixels = []
    for field in fields:
        by_column = along_x(field).T
        at_pixels.append(along_y(by_column)[column, row])
    return np.array(at_pixels)
