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
from bendbeam_cli.physics.screens.thinning import NEAREST, Resampling, thinned

# With so many pixels to a row, a convolution is faster than the direct sum.
LONG_ROW = 16
# The most nodes of a convolution along both axes.
MOST_SECTION_NODES = 4_000_000
# So many values of a row's kernel are transformed at once.
ROW_BLOCK = 2**16


def lie_in_rows(pixels: Points) -> bool:
    """Whether they lie in rows along x that are long enough for a convolution."""
    return len(pixels) >= LONG_ROW * len(_lines_of(pixels)[0])


def _lines_of(pixels: Points) -> tuple[Real, Ints]:
    """Each distinct pair of y and z, (lines, 2), and the index of each pixel's."""
    lines, line = np.unique(pixels[:, 1] + 1j * pixels[:, 2], return_inverse=True)
    return np.column_stack([lines.real, lines.imag]), line


def at_pixels(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, pixels: Points
) -> Complex:
    """The fields (S, pixels) of the `sources` (S, rows, columns), by the fastest way."""
    if not lie_in_rows(pixels):
        return integral.at_points(sources, lattice, pixels)
    fields = np.empty((len(sources), len(pixels)), dtype=np.complex64)
    # Farther pixels need fewer sources, so those are thinned again as the distance doubles.
    distances = (pixels[:, 2] - lattice.z) / (NEAREST * integral.wavelength)
    doublings = np.floor(np.log2(np.maximum(distances, 0.5)))
    for doubling in np.unique(doublings):
        own = doublings == doubling
        if not pixels[:, 1].any():
            sources, lattice = _folded(sources, lattice)
        remaining = pixels[doublings >= doubling]
        sources, lattice = thinned(sources, lattice, remaining, integral.wavelength)
        fields[:, own] = _convolved(integral, sources, lattice, pixels[own])
    return fields


def _convolved(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, pixels: Points
) -> Complex:
    """(S, pixels), interpolated from nodes that are in step with the lattice's."""
    x, column = np.unique(pixels[:, 0], return_inverse=True)
    y, row = np.unique(pixels[:, 1], return_inverse=True)
    to_x = Resampling.of(x, lattice.x[1] - lattice.x[0])
    to_y = Resampling.of(y, lattice.y[1] - lattice.y[0])
    nodes = (len(lattice.x) + len(to_x.nodes)) * (len(lattice.y) + len(to_y.nodes))
    is_section = len(y) > 1 and not np.ptp(pixels[:, 2])
    if is_section and nodes <= MOST_SECTION_NODES:
        on_grid = integral.between(sources, lattice, Lattice(to_x.nodes, to_y.nodes, pixels[0, 2]))
        return to_x.interpolated(to_y.interpolated(on_grid).mT)[:, column, row]
    lines, line = _lines_of(pixels)
    on_lines = _line_by_line(integral, sources, lattice, to_x.nodes, lines)
    return to_x.interpolated(on_lines)[:, column, line]


def _line_by_line(
    integral: RayleighIntegral, sources: Complex, lattice: Lattice, x: Real, lines: Real
) -> Complex:
    """The fields (S, len x, lines) on lines along x, whose y and z are the rows of `lines`. Each
    gets one convolution from each row of the lattice, with which the places `x` are in step."""
    from scipy import fft

    # The offsets from a node to a place, in cells, in rising order.
    cell = lattice.x[1] - lattice.x[0]
    length = fft.next_fast_len(len(lattice.x) + len(x) - 1)
    offsets = round((x[0] - lattice.x[-1]) / cell) + np.arange(length)
    # The kernel is the same to the left as to the right, so it is found once for both.
    distances, distance_index = np.unique(np.abs(offsets), return_inverse=True)

    spectra = np.zeros((len(lines), len(sources), length), dtype=np.complex64)
    for some in chunks(len(lattice.y), length, ROW_BLOCK):
        source_spectra = fft.fft(sources[:, some], length)
        for spectrum, (y, z) in zip(spectra, lines, strict=True):
            one_side = integral.kernel(distances * cell, y - lattice.y[some], z - lattice.z)
            kernel = fft.fft(one_side.take(distance_index, axis=1), overwrite_x=True)
            spectrum += (source_spectra * kernel).sum(axis=1)
    # The FFT's convolution wraps round. Only these places are free of that.
    first = len(lattice.x) - 1
    fields = fft.ifft(spectra, overwrite_x=True)[:, :, first : first + len(x)]
    return np.asarray(fields.transpose(1, 2, 0))


def _folded(sources: Complex, lattice: Lattice) -> tuple[Complex, Lattice]:
    """Towards y = 0, the rows at ±y have the same kernel. So each pair is added into one."""
    cell = lattice.y[1] - lattice.y[0]
    rows = np.rint(lattice.y / cell).astype(int)
    if rows[0] >= 0 or rows[-1] <= 0:
        return sources, lattice
    below, above = sources[:, -rows[0] - 1 :: -1], sources[:, -rows[0] :]
    count = np.abs(rows).max() + 1
    folded = np.zeros((len(sources), count, len(lattice.x)), dtype=np.complex64)
    folded[:, : above.shape[1]] = above
    folded[:, 1 : below.shape[1] + 1] += below
    return folded, Lattice(lattice.x, cell * np.arange(count), lattice.z)
