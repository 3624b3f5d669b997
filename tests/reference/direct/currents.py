"""Physical optics: the currents that a wave sets up on a face, and the wave that they radiate.

Each node acts as a piece of an endless face under a plane wave. The face adds a reflected wave on
its lit side. On the other side it adds (t − 1) times the arriving wave, which is its *shadow*.
Either has the currents J = n × H and M = E × n, where n points to that side. For metal their sum is
the usual J = 2n × H, and for an absorber the shadow alone is Kirchhoff's integral.

H is in the unit of E, so that a plane wave along d has H = d × E.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from tests.reference.direct.surfaces import dot, reflection, scattered, unit

# So many pairs of nodes are worked at once.
PAIRS = 20_000


class Wave(NamedTuple):
    """At K places. Each part is (K, 3)."""

    electric: np.ndarray
    magnetic: np.ndarray
    direction: np.ndarray

    def times(self, factor):
        return Wave(factor * self.electric, factor * self.magnetic, self.direction)


class Currents(NamedTuple):
    """At K nodes, times their areas. They stand for a wave on the side of the normal `outwards`
    (3,). Each other part is (K, 3)."""

    places: np.ndarray
    electric: np.ndarray
    magnetic: np.ndarray
    outwards: np.ndarray

    def part(self, kept):
        return Currents(self.places[kept], self.electric[kept], self.magnetic[kept], self.outwards)


def along_rays(electric, direction):
    return Wave(electric, np.cross(direction, electric), direction)


def changed(wave, after, normal, factors, lengthwise):
    """The `wave` in the direction `after`. `factors` are for E's parts s and p, and `lengthwise` is
    for what a near field has along its direction."""
    electric, magnetic = (
        scattered(field, wave.direction, after, normal, own)
        + factor * dot(field, wave.direction) * after
        for field, own, factor in zip(wave[:2], (factors, factors[::-1]), lengthwise, strict=True)
    )
    return Wave(electric, magnetic, after)


def reflected(wave, mirror, frequency, in_place_of=None):
    """If the mirror stands `in_place_of` a wall, this is what it adds to that wall's wave."""
    cosine = abs(dot(wave.direction, mirror.normal))
    factors = np.array(reflection(mirror.keys, cosine, frequency))
    if in_place_of:
        factors = factors - reflection(in_place_of.keys, cosine, frequency)
    mean = (factors[0] - factors[1]) / 2
    return changed(wave, mirror.turned(wave.direction), mirror.normal, factors, (mean, -mean))


def shadow(wave, face, transmitted):
    """`transmitted` holds t for s and p."""
    factors = [t - 1 for t in transmitted]
    mean = sum(factors) / 2
    return changed(wave, wave.direction, face.normal, factors, (mean, mean))


def currents_of(wave, places, areas, outwards):
    electric, magnetic = np.cross(outwards, wave.magnetic), np.cross(wave.electric, outwards)
    return Currents(places, areas * electric, areas * magnetic, outwards)


def radiated(currents, points, k):
    """The wave at `points` (K, 3), by the whole dyadic Green's function. Its direction is that of
    Poynting's vector."""
    blocks = np.array_split(points, 1 + len(points) * len(currents.places) // PAIRS)
    electric, magnetic = np.hstack([fields(currents, block, k) for block in blocks if len(block)])
    flow = np.cross(electric, magnetic.conj()).real
    return Wave(electric, magnetic, unit(flow + 1e-100))


def fields(currents, points, k):
    """E and H, as (2, K, 3). With R from a node to a point, u = 1/(jkR) and G = exp(jkR)/(4πR):

    E = jk Σ G·[(1 − u + u²)·J − (1 − 3u + 3u²)·R̂(R̂·J) − (1 − u)·R̂ × M]

    H follows with M for J and −J for M. Nodes within half a wavelength of a point fade out.
    """
    places = currents.places
    inverse = 1 / cdist(points, places)
    green = np.exp(1j * k / inverse) * inverse
    if inverse.max() > k.real / (2 * np.pi):  # Where faces touch, a rim's field has no limit.
        green *= -np.expm1(-((k.real / np.pi / inverse) ** 4))
    u = inverse * (1 / (1j * k))
    near = u * (u - 1)
    plain, radial = green * (1 + near), green * (1 + 3 * near) * inverse**2
    curling = green * (1 - u) * inverse

    def field(own, other):
        along = radial * (points @ own.T - dot(places, own).T)
        lengthwise = points * along.sum(axis=1, keepdims=True) - along @ places
        curl = np.cross(points, curling @ other) - curling @ np.cross(places, other)
        return 1j * k / (4 * np.pi) * (plain @ own - lengthwise - curl)

    return field(currents.electric, currents.magnetic), field(currents.magnetic, -currents.electric)
