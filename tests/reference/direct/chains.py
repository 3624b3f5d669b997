"""Waves among flat faces at any angle, as a sum over chains of area integrals.

A *chain* runs backwards, from the target by way of up to `IN_A_ROW` faces to the elements. At each
face it takes the reflected wave or the shadow (currents.py), and each leg may meet walls. So two
blockers A and B in a row give: the free wave + A's shadow + B's shadow + A's shadow of B's shadow.
The chains that have the same reflections make up one *path*.
"""

import collections
import itertools
from typing import NamedTuple

import numpy as np

from tests.reference.direct import currents
from tests.reference.direct.faces import Face, faces_of
from tests.reference.direct.scene import ECHO, SLANT
from tests.reference.direct.surfaces import LIGHT, dot, is_metal, transmission, unit
from tests.reference.direct.waves import imaged, sequences

IN_A_ROW = 2
# In metres: a source that is this near to a face's plane does not light it.
IN_PLANE = 1e-8


class Step(NamedTuple):
    walls: tuple
    """Those that the leg to the face meets."""
    face: Face
    reflects: bool


def chains(scene, faces, reflections):
    """Each chain's steps, the walls on its leg to the elements, and its path."""
    legs = sequences(scene.walls, max(reflections, 1))
    steps = [
        Step(walls, face, reflects)
        for walls, face, reflects in itertools.product(legs, faces, (False, True))
        if (is_mirror(scene, face) if reflects else not face.wall)
    ]
    for count in range(IN_A_ROW + 1):
        for *chain, last in itertools.product(*[steps] * count, legs):
            path = path_of(chain, last)
            if len(path) <= reflections and is_possible(chain, last):
                yield chain, last, path


def is_possible(chain, last):
    """No face lights its own plane, and none is lit by way of the wall in which it lies."""
    for step, onwards in itertools.pairwise([*chain, Step(last, None, True)]):
        if step.face.wall in step.walls[-1:] + onwards.walls[:1]:
            return False
        if onwards.face:
            seen = imaged(onwards.face.sketch(), onwards.walls)
            if np.abs(step.face.height(seen)).max() < IN_PLANE:
                return False
    return True


def is_mirror(scene, face):
    if face.is_board:
        return face.keys.get("material") != "absorber" or face.wall
    return is_metal(face.keys) and ECHO not in scene.left_out


def path_of(chain, last):
    """The mirrors of a chain. A wall, a shadow and that wall again are no reflection: that is the
    shadow of the face's image. Walls at right angles are put in one order."""
    path, walls = [], []
    for step in [*chain, Step(last, None, True)]:
        for wall in step.walls:
            parallel = [n for n, other in enumerate(walls) if other.normal @ wall.normal]
            if parallel and walls[parallel[-1]] is wall:
                del walls[parallel[-1]]
            else:
                walls.append(wall)
        if step.reflects:
            path += [*sorted(walls, key=lambda wall: np.abs(wall.normal).argmax()), step.face]
            walls = []
    return tuple(path[:-1])


def by_chains(scene, reflections, target, frequency, hearing, fineness=1.0):
    """h (N,) for each path, which is named by the numbers of its mirrors. `hearing` gives the
    receiver's amplitude (K, 1) for waves that arrive along some directions (K, 3)."""
    if scene.walls and reflections > 2:
        raise NotImplementedError("a leg between faces meets two walls at most")
    link = Link(scene, target, frequency, hearing, fineness)
    faces, paths = faces_of(scene, target, LIGHT / frequency), collections.defaultdict(complex)
    for chain, last, path in chains(scene, faces, reflections):
        paths[tuple(map([*scene.walls, *faces].index, path))] += link.along(chain, last)
    return paths


class Link(NamedTuple):
    scene: object
    target: np.ndarray
    frequency: float
    hearing: object
    fineness: float

    def along(self, chain, last):
        """h (N,) of one chain."""
        scene, elements = self.scene, range(len(self.scene.elements))
        if not chain:
            waves = [self.from_element(index, last[::-1], self.target[None]) for index in elements]
            return np.array([dot(w.electric, self.heard(w.direction)).item() for w in waves])
        sources = None
        for step, (places, areas) in zip(chain, self.nodes(chain, last), strict=True):
            parts = [
                self.induced(step, wave, places, side * step.face.normal, areas)
                for side, wave in self.lighting(step, sources, places)
            ]
            if not parts:
                return np.zeros(len(elements))
            _, electric, magnetic = np.sum(parts, axis=0)
            sources = currents.Currents(places, electric, magnetic)
        h = []
        for index in elements:  # By reciprocity, each hears the currents as it would light them.
            wave = self.from_element(index, last[::-1], sources.places)
            h.append(np.sum(wave.electric * sources.electric - wave.magnetic * sources.magnetic))
        return np.array(h) * 1j * scene.wavenumber(self.frequency) * self.frequency / LIGHT

    def nodes(self, chain, last):
        """Each face's places and areas, as dense as its neighbours in the chain make necessary."""
        stops = [self.target[None], *(step.face.sketch() for step in chain), self.scene.elements]
        legs = [*(step.walls for step in chain), last]
        for n, step in enumerate(chain):
            before, after = imaged(stops[n], legs[n][::-1]), imaged(stops[n + 2], legs[n + 1])
            cycles_per_metre = step.face.slopes(before, after) * self.frequency / LIGHT
            yield step.face.nodes(cycles_per_metre, self.fineness)

    def heard(self, arriving):
        return self.hearing(arriving) * self.scene.polarisations(arriving)[0]

    def from_element(self, index, walls, places):
        element, seen = self.scene.elements[index], imaged(places, walls)
        direction = unit(seen - element)
        sent = self.scene.radiated(index, seen, self.frequency)
        wave = currents.along_rays(sent * self.scene.polarisations(direction)[0], direction)
        return self.bounced(wave, element, walls)

    def lighting(self, step, sources, places):
        """For each side of a face that is lit, its sign and the wave there. Without `sources`, the
        wave is the target's."""
        k, seen = self.scene.wavenumber(self.frequency), imaged(places, step.walls)
        origins = self.target[None] if sources is None else sources.places
        heights = step.face.height(imaged(origins, step.walls[::-1]))[:, 0]
        for side in (-1, 1):
            lit = side * heights > IN_PLANE
            if not lit.any():
                continue
            if sources is None:
                distance = np.linalg.norm(seen - self.target, axis=1, keepdims=True)
                direction = (seen - self.target) / distance
                spherical = np.exp(1j * k * distance) / (2 * k.real * distance)
                wave = currents.along_rays(spherical * self.heard(-direction), direction)
            else:
                wave = currents.radiated(currents.Currents(*(p[lit] for p in sources)), seen, k)
            yield side, self.bounced(wave, origins[lit].mean(axis=0), step.walls)

    def bounced(self, wave, origin, walls):
        """A wave from `origin` after the `walls`. Of two at right angles, each ray meets the nearer
        one first."""

        def in_order(order):
            after = wave
            for wall in order:
                after = currents.reflected(after, wall, self.frequency)
            return after

        if len(walls) < 2 or walls[0].normal @ walls[1].normal:
            return in_order(walls)
        first, second = (-dot(wave.direction, w.normal) / w.height(origin) for w in walls)
        both = zip(in_order(walls), in_order(walls[::-1]), strict=True)
        return currents.Wave(*(np.where(first > second, *parts) for parts in both))

    def induced(self, step, wave, places, towards_the_light, areas):
        face = step.face
        if step.reflects:
            added = currents.reflected(wave, face, self.frequency, in_place_of=face.wall)
            return currents.currents_of(added, places, areas, towards_the_light)
        cosine = abs(dot(wave.direction, face.normal))
        if SLANT in self.scene.left_out and not face.is_board:
            cosine = np.ones_like(cosine)
        added = currents.shadow(wave, face, transmission(face.keys, cosine, self.frequency))
        return currents.currents_of(added, places, areas, -towards_the_light)
