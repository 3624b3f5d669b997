"""A direct integral over the open part of a plane, written without the package. In metres."""

import itertools

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import erfc


def isotropic(x, y, z):
    return np.ones_like(z)


def cosine(exponent):
    return lambda x, y, z: np.sqrt(2 * (exponent + 1) * z**exponent)


def cell(side):
    """`side` is in wavelengths."""
    return lambda x, y, z: np.sqrt(4 * np.pi) * side * z * np.sinc(side * x) * np.sinc(side * y)


def gauss(low, high, wavelength):
    """Nodes and weights, twelve to each two wavelengths."""
    ends = np.linspace(low, high, int(np.ceil((high - low) / wavelength / 2)) + 1)
    nodes, weights = leggauss(12)
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def through_opening(element, point, screen, wavelength, gain=isotropic, *, reciprocal=False):
    """h behind an opaque `screen`, by the first Rayleigh-Sommerfeld integral or, if `reciprocal`,
    by Kirchhoff's. The plane fades out many Fresnel zones beyond the edges and the straight way."""
    k, depth = 2 * np.pi / wavelength, screen["z"]
    way = point - element
    crossing = element + way * (depth - element[2]) / way[2]
    fresnel = np.sqrt(np.linalg.norm(way) / k) * np.linalg.norm(way) / way[2] * 0.6
    axes = []
    for axis, name in enumerate("xy"):
        sides = list(screen.get(name, [-np.inf, np.inf]))
        edges = [side for side in sides if np.isfinite(side)]
        low = min([crossing[axis], *edges]) - fresnel
        high = max([crossing[axis], *edges]) + fresnel
        cuts = [low - 8 * fresnel, *edges, high + 8 * fresnel]
        parts = [gauss(*pair, wavelength) for pair in itertools.pairwise(cuts)]
        nodes, weights = np.concatenate(parts, axis=1)
        fade = erfc(np.maximum(low - nodes, nodes - high) / fresnel - 4.5) / 2
        axes.append((nodes, weights * fade, (sides[0] < nodes) & (nodes < sides[1])))
    (x, along_x, hidden_x), (y, along_y, hidden_y) = axes
    first = x - element[0], y[:, None] - element[1], depth - element[2]
    second = point[0] - x, point[1] - y[:, None], point[2] - depth
    r, s = (np.sqrt(dx**2 + dy**2 + dz**2) for dx, dy, dz in (first, second))
    arriving = gain(*(part / r for part in first)) * np.exp(1j * k * r) / (2 * k * r)
    slant = second[2] / s * (1 + 1j / (k * s))
    if reciprocal:
        slant = (slant + first[2] / r * (1 + 1j / (k * r))) / 2
    kernel = slant * np.exp(1j * k * s) / (1j * wavelength * s)
    return along_y @ (arriving * kernel * ~np.outer(hidden_y, hidden_x)) @ along_x
