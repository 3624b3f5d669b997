"""The Rayleigh-Sommerfeld integral at a picture's pixels, which are too many to sum one by one.

Pixels lie in rows along x. The sources are first thinned to as few nodes as those rows need. A
convolution then gives the field in a row at nodes with the same step, and the pixels are
interpolated from those. If all rows are at one depth, as in a cross-section, one convolution along
both x and y serves them all.
"""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks
from bendbeam_cli.physics.screens.planes import Lattice
from bendbeam_cli.physics.screens.rayleigh import RayleighIntegral
from bendbeam_cli.physics.screens.thinning import NEAREST, Resampling, step_along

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
    if len(pixels) < LONG_ROW * len(pixel_rows(pixels)):
        return integral.at_points(sources, lattice, pixels)
    fields = np.empty((len(sources), len(pixels)), dtype=np.complex64)
    # The nearest rows need every source, and must not force that on the rest.
    is_near = pixels[:, 2] - lattice.z < NEAREST * integral.wavelength
    for own in (is_near, ~is_near):
        if own.any():
            fields[:, own] = _convolved(integral, sources, lattice, pixels[own])
    return fields


def _convolved(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, pixels: Points
) -> Complex:
    distance = pixels[:, 2].min() - lattice.z
    step_x = step_along(lattice.x, pixels[:, 0], distance, integral.wavelength)
    step_y = step_along(lattice.y, pixels[:, 1], distance, integral.wavelength)
    along_x, along_y = Resampling.of(lattice.x, step_x), Resampling.of(lattice.y, step_y)
    by_column = along_x.gathered(along_y.gathered(sources).mT)
    thinned = Lattice(along_x.nodes, along_y.nodes, lattice.z, weights=np.empty(0, complex))

    x, column = np.unique(pixels[:, 0], return_inverse=True)
    y, row = np.unique(pixels[:, 1], return_inverse=True)
    to_x, to_y = Resampling.of(x, step_x), Resampling.of(y, step_y)
    nodes = (len(thinned.x) + len(to_x.nodes)) * (len(thinned.y) + len(to_y.nodes))
    is_section = len(y) > 1 and not np.ptp(pixels[:, 2])
    if is_section and nodes <= MOST_SECTION_NODES:
        grid = Lattice(to_x.nodes, to_y.nodes, pixels[0, 2], weights=np.empty(0, complex))
        on_grid = integral.between(by_column.mT, thinned, grid)
        return to_x.interpolated(to_y.interpolated(on_grid).mT)[:, column, row]
    lines, line = np.unique(pixels[:, 1:], axis=0, return_inverse=True)
    on_lines = _line_by_line(integral, by_column.mT, thinned, to_x.nodes, lines)
    return to_x.interpolated(on_lines)[:, column, line]


def _line_by_line(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, x: Real, lines: Real
) -> Complex:
    """The fields (S, len x, lines) on lines along x, whose y and z are the rows of `lines`. Each
    gets one convolution from each row of the lattice, with which the places `x` are in step."""
    from scipy import fft

    heights = lattice.y
    if not lines[:, 0].any():
        sources, heights = _folded(sources, heights)
    # The offsets from a node to a place, in cells, in rising order.
    cell = lattice.x[1] - lattice.x[0]
    length = fft.next_fast_len(len(lattice.x) + len(x) - 1)
    offsets = round((x[0] - lattice.x[-1]) / cell) + np.arange(length)
    # The kernel is the same to the left as to the right, so it is found once for both.
    distances, distance_index = np.unique(np.abs(offsets), return_inverse=True)
    source_spectra = fft.fft(sources, length)

    spectra = np.zeros((len(lines), len(sources), length), dtype=np.complex64)
    for some in chunks(len(heights), length, ROW_BLOCK):
        for spectrum, (y, z) in zip(spectra, lines, strict=True):
            one_side = integral.kernel(distances * cell, y - heights[some], z - lattice.z)
            kernel = fft.fft(one_side.take(distance_index, axis=1), overwrite_x=True)
            spectrum += (source_spectra[:, some] * kernel).sum(axis=1)
    # The FFT's convolution wraps round. Only these places are free of that.
    first = len(lattice.x) - 1
    fields = fft.ifft(spectra, overwrite_x=True)[:, :, first : first + len(x)]
    return np.asarray(fields.transpose(1, 2, 0))


def _folded(sources: Complex, heights: Real) -> tuple[Complex, Real]:
    """Towards y = 0, the rows at ±y have the same kernel. So each pair is added into one."""
    cell = heights[1] - heights[0]
    rows = np.abs(np.rint(heights / cell).astype(int))
    folded = np.zeros((len(sources), np.ptp(rows) + 1, sources.shape[2]), dtype=np.complex64)
    for side in (heights < 0, heights >= 0):
        folded[:, rows[side] - rows.min()] += sources[:, side]
    return folded, cell * np.arange(rows.min(), rows.max() + 1)
