"""Power over a window of the plane y = 0."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, squared
from bendbeam_cli.parallel import shared_out
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.propagation import Modal, Rays
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.patterns import Cell
from bendbeam_cli.physics.maps.proxies import with_obstacles
from bendbeam_cli.physics.screens.kirchhoff import Diffracted
from bendbeam_cli.physics.screens.shadows import Shadowed
from bendbeam_cli.physics.waves.kernels import TAPS, interpolator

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
    if isinstance(channel, Diffracted):
        channel = channel.within(np.array([[x[0], 0, z[0]], [x[-1], 0, z[-1]]]))
    free_row = _convolution(channel, weights, x)
    zones = np.where(z < NEAR * channel.wavelength, 0, np.where(z < clear_to, 1, 2))
    # A strip's nearest row decides whether it needs the direct sum, so the first ones are narrow.
    starts = np.append(np.arange(0, len(z), ROWS_AT_ONCE), [ROWS_AT_ONCE // 4, ROWS_AT_ONCE // 2])
    cuts = np.union1d(starts[starts < len(z)], np.flatnonzero(np.diff(zones)) + 1)

    def strip(rows: Ints) -> Real:
        report(rows[0] / len(z))
        along, depth = (axis.ravel() for axis in np.meshgrid(x, z[rows]))
        points = np.column_stack([along, np.zeros_like(along), depth])
        if free_row is None or depth[0] < NEAR * channel.wavelength:
            fields = channel.fields(weights, points, single=True)
        else:
            fields = np.hstack([free_row(one) for one in z[rows]])
            if depth[0] >= clear_to:
                fields = _obstructed(channel, weights, points, fields)
        return squared(fields).reshape(-1, len(rows), len(x)).astype(np.float32)

    return np.hstack(shared_out(strip, np.split(np.arange(len(z)), cuts[1:])))


def turned(channel: Diffracted | Shadowed) -> Channel:
    """With x and y exchanged, so that its `field_map` is the y–z cut through the array's centre."""
    aperture, x = channel.aperture, float(channel.aperture.centre[0])
    pattern, positions = aperture.pattern, (aperture.positions - [x, 0, 0]).round(13)
    return channel.turned(Aperture(positions[:, [1, 0, 2]], pattern and pattern.turned(x)), x)


def _obstructed(channel: Channel, weights: Complex, points: Points, free: Complex) -> Complex:
    """The fields among the obstacles, from those in `free` space where that is faster."""
    if isinstance(channel, Diffracted | Shadowed):
        return channel.on_map(weights, points, free)
    if isinstance(model := channel.propagation, Rays):
        lit = model.lit(points)
        fields, partly = free * lit, lit & model.hiding(points).any(axis=1)
        fields[:, partly] = channel.fields(weights, points[partly], single=True)
        return fields
    quick = (
        with_obstacles(channel, model, weights, points, free) if isinstance(model, Modal) else None
    )
    return channel.fields(weights, points, single=True) if quick is None else quick


def _convolution(channel: Channel, weights: Complex, x: Real) -> Callable[[float], Complex] | None:
    """A function from a depth to that row's fields in free space, or None if the sum is faster.

    On a lattice that holds the array's columns, the field is the weights convolved with one
    element's. The lattice has four points to a wavelength, so pixels can be interpolated from it.
    """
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
    size = min(odd << (size // odd).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27))
    half = aperture.unfolded
    column = replace(aperture, positions=aperture.y[half:, None] * [0, 1, 0])

    def spectrum(excitations: Complex) -> Complex:
        comb = np.zeros((len(weights), rows - half, span + 1), dtype=complex)
        comb[..., ::stride] = aperture.folded(excitations)
        return np.fft.fft(comb, size)

    if isinstance(cell := aperture.pattern, Cell) and cell.feed:
        # The feed turns each cell's lobe another way, so no one kernel serves. The integral across
        # a cell is taken here along x, in the spectrum, and along y in its row's kernel.
        column = replace(column, pattern=replace(cell, feed=(0, *cell.feed[1:]), axes=(1,)))
        sines = np.fft.fftfreq(size, spacing / stride / channel.wavelength)
        turns, tilts = (
            1j * np.pi * cell.side / channel.wavelength,
            cell.arriving(aperture.positions),
        )
        nodes = zip(*leggauss(4 + math.ceil(abs(turns))), strict=True)
        parts = [
            w * np.exp(turns * t * sines) * spectrum(weights.conj() * np.exp(-turns * t * tilts[0]))
            for t, w in nodes
        ]
        # No wave has a sine over one. Fading those out keeps the filter short.
        spectra = (
            np.sum(parts, axis=0)
            / 2
            * np.sin(np.pi / 2 * np.clip((2 - abs(sines)) / 0.8, 0, 1)) ** 2
        )
    else:
        spectra = spectrum(weights.conj())
    element = channel.in_free_space(column)
    offsets = (first + np.arange(size)) * spacing / stride
    to_pixels = interpolator(position - first + span)

    def at(depth: float) -> Complex:
        kernels = element.matrix(np.column_stack([offsets, np.zeros(size), np.full(size, depth)]))
        return to_pixels(np.fft.ifft(np.einsum("srn,rn->sn", spectra, np.fft.fft(kernels))))

    return at
