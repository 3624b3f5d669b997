"""Which edges of the screens a picture takes in.

Pixels just behind a screen need a very fine lattice, so a picture's screens fade out beyond its
window. But an edge out there may be what lights the shadow, above all if a beam is aimed at it. So
the window is widened to each such edge. An edge's wave is judged by the light that falls on it,
over its distance from the straight way to the picture.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, box_round, corners_of
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.models.screen_waves import ScreenWaves

# An edge is left out if its wave is under this part of the strongest edge's, for every beam.
FAINT = 0.02
# The most nodes of a widened picture's finest lattice.
MOST_NODES = 4_000_000


@dataclass(frozen=True, eq=False)
class Framing:
    """For the picture of some `weights` (S, N) that fills the box round the `points`."""

    model: ScreenWaves
    weights: Complex
    points: Points

    @cached_property
    def best(self) -> ScreenWaves:
        """The model to draw with. It lacks the `lit_edges` only if the picture `is_cut_short`."""
        return self._narrow if self.is_cut_short else self._wide

    @cached_property
    def is_cut_short(self) -> bool:
        """Whether it has lit edges that lie too far apart for one lattice."""
        if not len(self.lit_edges):
            return False
        planes = self._wide.planes
        just_behind = [np.maximum(self._box, [-np.inf, -np.inf, one.z]) for one in planes.planes]
        nearest = np.vstack([_spread_over(box) for box in just_behind])
        nearest[:, 2] += planes.wavelength
        return planes.nodes(tuple(planes.levels(nearest).min(axis=0))) > MOST_NODES

    @cached_property
    def lit_edges(self) -> Points:
        """Points on the edges that light the picture, but would fade out beyond its own window."""
        planes = self._narrow.planes
        screens = [one for one in self.model.screens if one.front < planes.depth]
        by_screen = [self._waves_from(screen) for screen in screens]
        strongest = [waves.max(axis=1, initial=0, keepdims=True) for _, waves in by_screen]
        lit = [np.empty((0, 3))]
        for screen, (rim, waves), own in zip(screens, by_screen, strongest, strict=True):
            # A screen in the window may get its light from another's edge, and must pass it on.
            is_in_window = _overlap(screen.bounds[:, :2], planes.window)
            reference = own if is_in_window else np.max(strongest, axis=0)
            is_lit = (waves > FAINT * reference).any(axis=0)
            lit.append(rim[is_lit])
        points = np.vstack(lit)
        return np.asarray(points[planes.fades(points)])

    @cached_property
    def _box(self) -> Real:
        return box_round(self.points)

    @cached_property
    def _narrow(self) -> ScreenWaves:
        return replace(self.model, picture=self.points)

    @cached_property
    def _wide(self) -> ScreenWaves:
        return replace(self.model, picture=np.vstack([self.points, self.lit_edges]))

    def _waves_from(self, screen: Face) -> tuple[Points, Real]:
        """Points on its rim, and how strong a wave (S, points) each sends to the far pixels."""
        free = self.model.free
        source, depth = free.aperture.centre, self._box[1, 2]
        targets = _spread_over(np.maximum(self._box, [-np.inf, -np.inf, depth]))
        # The distances from the straight way count from the first Fresnel zone on.
        least = np.sqrt(free.wavelength * depth) / 2
        rims, distances = [], []
        for target in targets:
            crossing = source + (target - source) * (screen.front - source[2]) / (depth - source[2])
            rims.append(screen.turning_points(source, target, free.wavelength))
            distances.append(np.linalg.norm(rims[-1] - crossing, axis=1))
        rim = np.vstack(rims)
        light = np.abs(free.fields(self.weights, rim, single=True))
        return rim, light / np.maximum(np.concatenate(distances), least)


def _spread_over(box: Real) -> Points:
    """The distinct corners of a box (2, 3), and its middle."""
    return np.unique([*corners_of(box), box.mean(axis=0)], axis=0)


def _overlap(first: Real, second: Real) -> bool:
    """Of two boxes, each with its lowest corner and its highest."""
    return bool((first[0] <= second[1]).all() and (second[0] <= first[1]).all())
