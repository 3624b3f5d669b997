"""Waves among flat faces at any angle, as a sum over chains of area integrals.

A *chain* runs backwards, from the target by way of up to `IN_A_ROW` faces to the elements. At each
face it takes the reflected wave or the shadow (currents.py), and each leg may meet walls. So two
blockers A and B in a row give: the free wave + A's shadow + B's shadow + A's shadow of B's shadow.
The chains that have the same reflections make up one *path*.
"""

import collections
import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tests.reference.direct import currents
from tests.reference.direct.faces import Face, faces_of
from tests.reference.direct.scene import BOTH_SIDES, ECHO, SLANT, TARGETS_ANGLE, Scene
from tests.reference.direct.sources import near_pattern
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
    receiver's amplitude (..., 1) for waves that arrive along some directions (..., 3)."""
    if scene.walls and reflections > 2:
        raise NotImplementedError("a leg between faces meets two walls at most")
    faces, paths = faces_of(scene, target, LIGHT / frequency), collections.defaultdict(complex)
    sending = partial(scene.gain, wavelength=LIGHT / frequency)
    for steps, last, path in chains(scene, faces, reflections):
        chain = Chain(steps, last, scene, target, frequency, sending, hearing)
        parts = chain.with_ends_exchanged() if TARGETS_ANGLE in scene.left_out else [chain]
        h = np.hstack([part.channel(fineness) for part in parts])
        paths[tuple(map([*scene.walls, *faces].index, path))] += h
    return paths


@dataclass(frozen=True)
class Chain:
    steps: list
    last: tuple
    """The walls on the leg to the elements."""
    scene: Scene
    target: np.ndarray
    frequency: float
    sending: Callable
    """An element's amplitude, for its index and some directions."""
    hearing: Callable

    def with_ends_exchanged(self):
        """For each element, this chain with the element as its target. It meets the faces in the
        same order, so only the sum over all chains is the same channel."""
        for index, element in enumerate(self.scene.elements):
            yield replace(
                self,
                scene=replace(self.scene, elements=self.target[None]),
                target=element,
                sending=lambda _, leaving: self.hearing(-leaving),
                hearing=lambda arriving, index=index: self.sending(index, -arriving),
            )

    @cached_property
    def k(self):
        return self.scene.wavenumber(self.frequency)

    @cached_property
    def legs(self):
        """For each leg: some points (K, 3) at its start, its walls, and some points at its end."""
        faces = [step.face.sketch() for step in self.steps]
        walls = [*(step.walls for step in self.steps), self.last]
        starts, ends = [self.target[None], *faces], [*faces, self.scene.elements]
        return list(zip(starts, walls, ends, strict=True))

    @cached_property
    def length(self):
        """By way of the faces' middles."""
        ways = [imaged(end, walls).mean(0) - start.mean(0) for start, walls, end in self.legs]
        return np.linalg.norm(ways, axis=1).sum()

    def channel(self, fineness):
        """h (N,)."""
        elements = range(len(self.scene.elements))
        if not self.steps:
            return np.array([self.without_faces(index) for index in elements])
        sheets = [None]
        for step, (places, areas) in zip(self.steps, self.nodes(fineness), strict=True):
            sheets = [
                self.induced(step, wave, places, side * step.face.normal, areas)
                for sheet in sheets
                for side, wave in self.lighting(step, sheet, places)
            ]
        h = np.zeros(len(elements), dtype=complex)
        for index, sheet in itertools.product(elements, sheets):
            # By reciprocity, an element hears the currents as it would light them.
            wave = self.from_element(index, sheet.places, self.length)
            reaction = np.sum(wave.electric * sheet.electric - wave.magnetic * sheet.magnetic)
            seen = imaged(self.scene.elements[index], self.last)
            h[index] += reaction * self.reaches(sheet, seen).item()
        return h * 1j * self.k * self.frequency / LIGHT

    def reaches(self, sheet, points):
        """(..., 1): whether the `sheet` of currents radiates to each point."""
        is_outwards = dot(points - sheet.places[0], sheet.outwards) > 0
        return is_outwards | (BOTH_SIDES not in self.scene.left_out)

    def without_faces(self, index):
        length = np.linalg.norm(imaged(self.scene.elements[index], self.last) - self.target)
        electric, _, arriving = self.from_element(index, self.target[None], length)
        heard = self.hearing(arriving) * self.scene.polarisations(arriving)[0]
        return dot(electric, heard).item()

    def nodes(self, fineness):
        """Each face's places and areas, as dense as its neighbours in the chain make necessary."""
        for step, (coming, going) in zip(self.steps, itertools.pairwise(self.legs), strict=True):
            (start, walls_before, _), (_, walls_after, end) = coming, going
            slopes = step.face.slopes(imaged(start, walls_before[::-1]), imaged(end, walls_after))
            yield step.face.nodes(slopes * self.frequency / LIGHT, fineness)

    def spherical(self, ways):
        distance = np.linalg.norm(ways, axis=1, keepdims=True)
        return np.exp(1j * self.k * distance) / (2 * self.k.real * distance)

    def from_element(self, index, places, length):
        element, walls = self.scene.elements[index], self.last[::-1]
        ways = imaged(places, walls) - element
        pattern = partial(self.sending, index)
        sent = near_pattern(pattern, ways, length, self.k) * self.spherical(ways)
        electric = sent * self.scene.polarisations(unit(ways))[0]
        return self.bounced(currents.along_rays(electric, unit(ways)), element, walls)

    def from_target(self, places):
        ways = places - self.target
        sent = near_pattern(self.hearing, -ways, self.length, self.k) * self.spherical(ways)
        return currents.along_rays(sent * self.scene.polarisations(-unit(ways))[0], unit(ways))

    def lighting(self, step, sheet, places):
        """For each side of a face that is lit, its sign and the wave there. Without a `sheet` of
        currents, the wave is the target's."""
        seen = imaged(places, step.walls)
        origins = self.target[None] if sheet is None else sheet.places
        heights = step.face.height(imaged(origins, step.walls[::-1]))[:, 0]
        for side in (-1, 1):
            lit = side * heights > IN_PLANE
            if not lit.any():
                continue
            if sheet is None:
                wave = self.from_target(seen)
            else:
                wave = currents.radiated(sheet.part(lit), seen, self.k)
                wave = wave.times(self.reaches(sheet, seen))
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
