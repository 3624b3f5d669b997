"""Kernels for waves on a grid: line sources and edges. Lengths are in wavelengths."""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.physics.waves.free_space import phasor

# From this distance on, three terms of the asymptotic series are good to a part in 10⁶.
FAR = 8.0


def line_source(dx: Real, dz: Real | float) -> tuple[Complex, Complex]:
    """G = H₀⁽¹⁾(kr) and (∂G/∂z)/(jk) = j(dz/r)·H₁⁽¹⁾(kr), in single precision.

    Far away the second is the first times cos θ.
    """
    r = np.sqrt(dx**2 + np.square(dz))
    inverse = np.float32(1 / (2 * np.pi)) / r.astype(np.float32)
    wave = phasor(np.sqrt(np.float32(2 / np.pi) * inverse), r - 0.125)
    series = np.empty_like(wave)
    series.real, series.imag = 1 - 9 / 128 * inverse**2, -inverse / 8
    field = wave * series
    cosine = inverse * np.asarray(2 * np.pi * dz, dtype=np.float32)
    series.real, series.imag = cosine * (1 + 15 / 128 * inverse**2), cosine * (3 / 8 * inverse)
    slope = wave * series
    if (near := r < FAR).any():
        from scipy.special import j0, j1, y0, y1

        kr = 2 * np.pi * r[near]
        field[near] = j0(kr) + 1j * y0(kr)
        slope[near] = cosine[near] * (1j * j1(kr) - y1(kr))
    return field, slope


def mixed_source(dx: Real, dz: Real, plain: float, sloped: float) -> Complex:
    """`plain` times the first field of `line_source` plus `sloped` times the second, for half the
    work. `dz` is a column."""
    r = np.sqrt(dx * dx + dz * dz)
    inverse = np.float32(1 / (2 * np.pi)) / r.astype(np.float32)
    cosine = inverse * (2 * np.pi * sloped * dz).astype(np.float32)
    wave, series = phasor(np.sqrt(2 / np.pi * inverse), r - 0.125), np.empty(r.shape, np.complex64)
    series.real = plain + cosine + inverse * inverse * (15 / 128 * cosine - 9 / 128 * plain)
    series.imag = inverse * (3 / 8 * cosine - plain / 8)
    wave *= series
    if r.min() < FAR:
        near = np.nonzero(r < FAR)
        field, slope = line_source(dx[near], dz[near[0], 0])
        wave[near] = plain * field + sloped * slope
    return wave


def offsets_from(sources: Real | Complex, x: Real, z: Real) -> tuple[Real, Real]:
    """dx and dz, which broadcast to (points, sources)."""
    return x[:, None] - sources.real, z[:, None] - (sources.imag if sources.imag.any() else 0)


def over_free_space(fields: Complex, sources: Real | Complex, x: Real, z: Real) -> Complex:
    """Divides `fields` (points, sources), in place, by the line sources' fields in free space."""
    for rows in chunks(len(x), len(sources)):
        fields[rows] *= _over_line_source(*offsets_from(sources, x[rows], z[rows]))
    return fields


def _over_line_source(dx: Real, dz: Real) -> Complex:
    """1/G, for a third of the work of `line_source`."""
    r = np.sqrt(dx * dx + dz * dz)
    if r.min() < FAR:
        return np.asarray(1 / line_source(dx, dz)[0])
    # The same series in polar form: its modulus is 1 − 1/(16(kr)²), and its phase −1/(8kr).
    kr = r.astype(np.float32) * np.float32(2 * np.pi)
    amplitude = np.sqrt(np.float32(np.pi / 2) * kr + np.float32(np.pi / 16) / kr)
    return phasor(amplitude, (0.125 + np.float32(1 / (16 * np.pi)) / kr) - r)


def step(offset: Real) -> Real:
    """A unit step at `offset` = 0, in cells, as quadrature weights of fourth order.

    It is the integral of the Catmull-Rom kernel, so an edge may lie anywhere between grid points.
    """
    weights, near = (offset > 0).astype(float), np.abs(offset) < 2
    t = np.abs(offset[near])
    inner = t - 5 / 6 * t**3 + 3 / 8 * t**4
    outer = 2 * t - 2 * t**2 + 5 / 6 * t**3 - t**4 / 8 - 1 / 6
    weights[near] = 0.5 + np.sign(offset[near]) * np.where(t < 1, inner, outer)
    return weights


def step_error(cycles: Real) -> Real:
    """The most that `step` loses of an edge's wave, as a part of it, if the integrand has so many
    `cycles` to a cell. It is the droop of the kernel's spectrum, plus its first alias."""

    def spectrum(frequency: Real) -> Real:
        sinc = np.sinc(frequency)
        return np.asarray(sinc**3 * (3 * sinc - 2 * np.cos(np.pi * frequency)))

    return np.asarray(1 - spectrum(cycles) + spectrum(1 - cycles) * cycles / (1 - cycles))
