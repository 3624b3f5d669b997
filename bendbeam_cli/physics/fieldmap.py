"""Power over a window of the plane y = 0."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.physics.channel import Channel
from bendbeam_cli.physics.kernels import TAPS, interpolator
from bendbeam_cli.physics.propagation import Rays

# Closer to the array, in wavelengths, the field has detail too fine to interpolate.
NEAR = 3.0
# A lattice point costs about as much as this many terms of the direct sum.
LATTICE_COST = 20
ROWS_AT_ONCE = 32


def field_map(
    channel: Channel,
    weights: Complex,
    x: Real,
    z: Real,
    clear_to: float,
    report: Callable[[float], None] = lambda _: None,
) -> Real:
    """p of shape (S, len(z), len(x)) for `weights` (S, N), in single precision.

    Space is free at depths below `clear_to`. `report` is told the part done.
    """
    power = np.empty((len(weights), len(z), len(x)), dtype=np.float32)
    convolved = (z >= NEAR * channel.wavelength) & (z < clear_to)
    row = _convolution(channel, weights, x) if convolved.any() else None
    direct = np.arange(len(z))
    if row is not None:
        direct = np.flatnonzero(~convolved)
        for index in np.flatnonzero(convolved):
            power[:, index] = row(z[index])
    for first in range(0, len(direct), ROWS_AT_ONCE):
        report(first / len(direct))
        rows = direct[first : first + ROWS_AT_ONCE]
        along, depth = (axis.ravel() for axis in np.meshgrid(x, z[rows]))
        points = np.column_stack([along, np.zeros_like(along), depth])
        power[:, rows] = channel.power(weights, points, single=True).reshape(-1, len(rows), len(x))
    return power


def _convolution(channel: Channel, weights: Complex, x: Real) -> Callable[[float], Real] | None:
    """A function from a depth in free space to that row's power, or None if the sum is faster.

    On a lattice that holds the array's columns, the field is the weights convolved with one
    element's. The lattice has four points to a wavelength, so pixels can be interpolated from it.
    """
    from scipy import fft

    aperture = channel.aperture
    columns, rows = len(aperture.x), len(aperture.y)
    if columns == 1 or not aperture.on_grid:
        return None
    spacing = aperture.width / (columns - 1)
    stride = math.ceil(4 * spacing / channel.wavelength - 1e-9)
    position = (x - aperture.x[-1]) / (spacing / stride)
    first, span = math.floor(position[0]) - TAPS, (columns - 1) * stride
    size = math.ceil(position[-1]) + TAPS - first + span
    if size * LATTICE_COST > columns * len(x):
        return None
    size = fft.next_fast_len(size)
    comb = np.zeros((len(weights), rows, span + 1), dtype=complex)
    row = np.searchsorted(aperture.y, aperture.positions[:, 1])
    comb[:, row, aperture.column * stride] = weights.conj()
    # Rows at ±y are equally far from the plane y = 0, so they share a kernel.
    half = rows // 2
    comb[:, rows - half :] += comb[:, :half][:, ::-1]
    spectra = fft.fft(comb[:, half:], size)
    column = replace(aperture, positions=aperture.y[half:, None] * [0, 1, 0])
    element = replace(channel, aperture=column, propagation=Rays(column.x))
    offsets = (first + np.arange(size)) * spacing / stride
    to_pixels = interpolator(position - first + span)

    def at(depth: float) -> Real:
        kernels = element.matrix(np.column_stack([offsets, np.zeros(size), np.full(size, depth)]))
        return squared(to_pixels(fft.ifft(np.einsum("srn,rn->sn", spectra, fft.fft(kernels)))))

    return at
