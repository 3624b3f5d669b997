"""Fields on a window of a level plane, a strip of rows at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks
from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.geometry.patterns import Cell
from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.sinc import TAPS, interpolator

# Closer to the array, in wavelengths, the field has detail too fine to interpolate.
NEAR = 3.0
# A lattice point costs about as much as this many terms of the direct sum.
LATTICE_COST = 20
ROWS_AT_ONCE = 32
# Rows are convolved together up to so many numbers. With fewer, threads would wait for each other.
LATTICE_BLOCK = 2**17
# A cross-section is shared among the cores in so many parts.
SECTION_PARTS = 8
# Chebyshev's nodes for a row: to each radian by which an element's phase can turn, and besides.
# They serve from so many of the array's radii on.
NODES_PER_RADIAN, SPARE_NODES, FAR_ENOUGH = 1.1, 16, 8
# Among the rows of a strip, there are so many nodes besides those that the phase needs.
SPARE_ROWS = 3

StripFields = Callable[[Real], Complex]
"""From the depths of a strip's rows to the fields (beams, pixels) on it, row by row."""


def strips(z: Real, breaks: Sequence[float]) -> list[Real]:
    """Divide a map's depths `z` into strips, none of which spans any of the depths `breaks`."""
    # A strip's nearest row decides whether it needs the direct sum, so the first ones are narrow.
    starts = np.append(np.arange(0, len(z), ROWS_AT_ONCE), [ROWS_AT_ONCE // 4, ROWS_AT_ONCE // 2])
    cuts = np.union1d(starts, np.searchsorted(z, breaks))
    return np.split(z, cuts[(cuts > 0) & (cuts < len(z))])


def section_parts(points: Points) -> list[slice]:
    return chunks(len(points), block=math.ceil(len(points) / SECTION_PARTS))


def pixels(x: Real, z: Real, height: float = 0.0) -> Points:
    """The points of a map of the plane y = `height`, row by row."""
    along, depth = np.meshgrid(x, z)
    return np.column_stack([along.ravel(), np.full(along.size, height), depth.ravel()])


def from_few_angles(
    free: FreeSpace, weights: Complex, x: Real, height: float
) -> StripFields | None:
    """The free-space fields of a panel of isotropic elements on each strip of a wide map.

    Apart from the spherical wave of the array's centre, they change only as fast as the array
    resolves angles, and yet more slowly with the inverse of a row's distance. So they are summed at
    a few angles in a few rows, and interpolated from those.
    """
    aperture = free.aperture
    if aperture.pattern or len(aperture.y) == 1 or not aperture.on_grid:
        return None
    centre, wavenumber = aperture.centre, 2 * np.pi / free.wavelength
    radius = np.linalg.norm(aperture.positions - centre, axis=1).max()
    if not height:
        weights = aperture.folded(weights).reshape(len(weights), -1)
        free = replace(
            free, aperture=Aperture(crossed(aperture.x, aperture.y[aperture.unfolded :]))
        )

    rise = height - centre[1]
    # The most by which an element's phase turns, in radians, with each m⁻¹ of the inverse distance.
    bending = wavenumber * (abs(rise) * aperture.y[-1] + radius**2 / 2)

    def slow_part(angles: Real, inverses: Real) -> Complex:
        """(S, rows, angles), in the rows whose distances have these `inverses`."""
        distances = 1 / inverses[:, None]
        along = centre[0] + distances * np.tan(angles)
        depths = centre[2] + np.sqrt(np.maximum(distances**2 - rise**2, 0))
        places = np.stack(np.broadcast_arrays(along, height, depths), axis=-1).reshape(-1, 3)
        fields = free.fields(weights, places, single=True).reshape(len(weights), *along.shape)
        return np.asarray(fields * np.exp(-1j * wavenumber * distances / np.cos(angles)))

    def interpolated(depths: Real) -> Complex:
        distances = np.hypot(rise, depths - centre[2])
        angles = np.arctan2(x - centre[0], distances[:, None])
        span = Interval.spanning(angles)
        count = math.ceil(NODES_PER_RADIAN * wavenumber * radius * span.width / 2) + SPARE_NODES
        across = Interpolator(span, count)
        inverses, shares = _few_rows(1 / distances, bending)
        if count * len(inverses) >= angles.size:
            return free.fields(weights, pixels(x, depths, height), single=True)
        slow = shares @ slow_part(across.nodes, inverses)
        rows = [across.interpolate(slow[:, row], own) for row, own in enumerate(angles)]
        from_centre = np.exp(1j * wavenumber * distances[:, None] / np.cos(angles))
        return np.asarray(np.hstack(rows) * from_centre.ravel())

    def on_strip(depths: Real) -> Complex:
        is_near = np.hypot(rise, depths - centre[2]) < FAR_ENOUGH * radius
        near = free.fields(weights, pixels(x, depths[is_near], height), single=True)
        return near if is_near.all() else np.hstack([near, interpolated(depths[~is_near])])

    return on_strip


def _few_rows(inverses: Real, bending: float) -> tuple[Real, Real]:
    """Nodes among the rows' inverse distances, and their shares (rows, nodes) in each row. They
    follow a phase that turns by `bending` for each unit of those, to a part in 10⁵."""
    span = Interval.spanning(inverses)
    radians = bending * span.width / 2
    count = math.ceil(radians + 4 * math.cbrt(radians)) + SPARE_ROWS
    if count >= len(inverses):
        return inverses, np.eye(len(inverses))
    down = Interpolator(span, count)
    return down.nodes, down.shares(inverses).T


def convolution(
    free: FreeSpace, weights: Complex, x: Real, height: float = 0.0
) -> StripFields | None:
    """The free-space fields on each strip of a map, or None if the direct sum is faster.

    On a lattice that holds the array's columns, the field is the weights convolved with one
    element's. The lattice has four points to a wavelength, so pixels can be interpolated from it.
    """
    from scipy import fft

    aperture = free.aperture
    columns, rows = len(aperture.x), len(aperture.y)
    if columns == 1 or not aperture.on_grid:
        return None
    spacing = aperture.width / (columns - 1)
    stride = math.ceil(4 * spacing / free.wavelength - 1e-9)
    position = (x - aperture.x[-1]) / (spacing / stride)
    first, span = math.floor(position[0]) - TAPS, (columns - 1) * stride
    size = math.ceil(position[-1]) + TAPS - first + span
    if size * LATTICE_COST > columns * len(x):
        return None
    size = fft.next_fast_len(size + 1)
    half = 0 if height else aperture.unfolded
    column = replace(aperture, positions=aperture.y[half:, None] * [0, 1, 0])

    def transformed(excitations: Complex) -> Complex:
        comb = np.zeros((len(weights), rows - half, span + 1), dtype=complex)
        comb[..., ::stride] = (
            aperture.gridded(excitations) if height else aperture.folded(excitations)
        )
        return fft.fft(comb, size)

    if isinstance(cell := aperture.pattern, Cell) and cell.feed:
        # The feed turns each cell's lobe another way, so no one kernel serves. The integral across
        # a cell is taken here along x, in the spectrum, and along y in its row's kernel.
        column = replace(column, pattern=replace(cell, feed=(0, *cell.feed[1:]), axes=(1,)))
        sines = fft.fftfreq(size, spacing / stride / free.wavelength)
        turns, tilts = (
            1j * np.pi * cell.side / free.wavelength,
            cell.arriving(aperture.positions),
        )
        nodes = zip(*leggauss(4 + math.ceil(abs(turns))), strict=True)
        parts = [
            w
            * np.exp(turns * t * sines)
            * transformed(weights.conj() * np.exp(-turns * t * tilts[0]))
            for t, w in nodes
        ]
        # No wave has a sine over one. Fading those out keeps the filter short.
        spectra = (
            np.sum(parts, axis=0)
            / 2
            * np.sin(np.pi / 2 * np.clip((2 - abs(sines)) / 0.8, 0, 1)) ** 2
        )
    else:
        spectra = transformed(weights.conj())
    element, single = replace(free, aperture=column), spectra.astype(np.complex64)
    steps, spread = first + np.arange(size), np.arange(size)
    if column.pattern is None or isinstance(column.pattern, Cell):
        # The kernel is then the same to the left as to the right.
        steps, spread = np.unique(np.abs(steps), return_inverse=True)
    offsets = steps * spacing / stride
    to_pixels = interpolator(position - first + span)

    def on_rows(depths: Real) -> Complex:
        """(beams, depths, pixels)."""
        waves = element.spherical_waves(pixels(offsets, depths, height), np.float32)
        by_row = waves.reshape(len(depths), len(offsets), -1).transpose(2, 0, 1)
        kernels = fft.fft(by_row.take(spread, axis=2), size)
        products = (single[:, :, None] * kernels).sum(axis=1)
        on_lattice = fft.ifft(products).reshape(-1, size)
        return to_pixels(on_lattice).reshape(len(weights), len(depths), -1)

    def on_strip(depths: Real) -> Complex:
        parts = chunks(len(depths), size * max(column.size, len(weights)), LATTICE_BLOCK)
        fields = np.concatenate([on_rows(depths[some]) for some in parts], axis=1, dtype=complex)
        return fields.reshape(len(weights), -1)

    return on_strip
