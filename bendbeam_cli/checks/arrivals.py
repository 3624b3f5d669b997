"""An estimate of the directions from which waves arrive at a target.

A path's field is its rays plus a diffracted part. The rays arrive along the straight line. The
diffracted part is shared among the obstacles' edges, each by the strength of its wave.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.checks.trial import Trial
from bendbeam_cli.checks.turned import GRAZING_DETOUR
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.vectors import Vectors


@dataclass(frozen=True, eq=False)
class Arrival:
    """One wave at one place."""

    column: Complex
    """(N,): its part of the channel, at an isotropic point."""
    sources: Points
    """(N, 3) or (1, 3): where it seems to come from, for each element or for all."""

    def heard(self, place: Real, antenna: Antenna) -> Complex:
        """(N,): the `column` for this `antenna` at the `place` (3,)."""
        directions = (Vectors.of_targets(place[None]) - Vectors.of_sources(self.sources)).unit()
        return np.asarray(self.column * np.ravel(antenna.amplitude(place[None], directions)))


def arrivals_at(trial: Trial) -> list[list[Arrival]]:
    """For each of the trial's places. Their columns add up to the channel there."""
    places = trial.places
    found: list[list[Arrival]] = [[] for _ in places]
    for path, rays in zip(trial.channel.paths, trial.rays.paths, strict=True):
        elements = path.tracer.frame.to_scene(path.model.free.aperture.positions)
        straight = rays.matrix(places)
        whole = path.matrix(places) if path.diffracts else straight
        backwards = _backwards(path, places, whole)
        diffracted = whole - straight - backwards
        for index, place in enumerate(places):
            behind = elements * [1, 1, -1] + [0, 0, 2 * place[2]]
            waves = [Arrival(straight[:, index], elements), Arrival(backwards[:, index], behind)]
            if diffracted[:, index].any():
                column = diffracted[:, index]
                waves += _from_edges(path, place, column) or [Arrival(column, elements)]
            found[index] += [wave for wave in waves if wave.column.any()]
    return found


def _backwards(path: Path, places: Points, whole: Complex) -> Complex:
    """(N, M): the part of the `whole` channel that obstacles beyond the `places` send back.

    Over a quarter of a wavelength towards the array, it turns by +90° and the rest by −90°.
    """
    model = path.model
    if not model.scatters_backwards:
        return np.zeros_like(whole)
    has_one_beyond = places[:, 2] < max(obstacle.front for obstacle in model.layout)
    if not has_one_beyond.any():
        return np.zeros_like(whole)
    inwards = model.free.aperture.centre - places
    inwards /= np.linalg.norm(inwards, axis=1, keepdims=True)
    nearer = path.matrix(places + inwards * model.free.wavelength / 4)
    return np.asarray((whole - 1j * nearer) / 2 * has_one_beyond)


def _from_edges(path: Path, place: Real, column: Complex) -> list[Arrival]:
    free = path.model.free
    start, end = free.aperture.centre, path.own(place[None])[0]
    edges = np.unique(path.turning_points(place, 0.0), axis=0)
    lengths = np.linalg.norm(edges - start, axis=1) + np.linalg.norm(end - edges, axis=1)
    detours = (lengths - np.linalg.norm(end - start)) / free.wavelength
    strengths = 1 / np.sqrt(detours + GRAZING_DETOUR)
    return [
        Arrival(column * strength / strengths.sum(), source[None])
        for source, strength in zip(path.tracer.frame.to_scene(edges), strengths, strict=True)
    ]
