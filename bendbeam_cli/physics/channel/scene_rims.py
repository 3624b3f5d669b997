"""The rims of one scene, as all its paths need them at every frequency.

A room has hundreds of rims on its paths, and most of their waves are far weaker than the strongest
ray to the same point. Those are left out. The choice is made at the carrier, so that the channel
changes smoothly across a band.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.rays.tracer import Tracer
from bendbeam_cli.physics.screens.rims import RimWaves
from bendbeam_cli.physics.screens.sample import PathSample, relative
from bendbeam_cli.physics.screens.stops import FlatStop, UnfoldedPath
from bendbeam_cli.physics.screens.summing import node_counts, rows_of
from bendbeam_cli.physics.screens.survey import Survey, Surveyor
from bendbeam_cli.physics.waves.caches import RecentCache
from bendbeam_cli.physics.waves.free_space import FreeSpace

# A wave is summed if its field may pass this part of the strongest ray's. Where the rays are
# weaker than the second part of an isotropic wave in free space, that stands in for them.
FLOOR, LEAST_RAY = 1e-3, 0.03
# The bytes of all that is kept for a later request.
KEPT_BYTES = 100e6


@dataclass(frozen=True, eq=False)
class SceneRims:
    carrier: FreeSpace
    tracers: tuple[Tracer, ...]
    """Those of all paths, with the obstacles' shadows."""
    screens: tuple[Face, ...]
    """The obstacles, or what stands in for them."""
    polarisation: str
    antenna: Antenna | None
    """The receiver's."""
    refinement: float
    memory: RecentCache
    """Designs, measures and checks all ask for the same points."""
    _stops: dict[Tracer, list[FlatStop]] = field(default_factory=dict, init=False)

    def waves(self, tracer: Tracer, free: FreeSpace, polarisation: str) -> RimWaves:
        """Those of the path that a `tracer` follows."""
        if tracer not in self._stops:
            path = UnfoldedPath(tracer.image, tracer.pose, tracer.room, self.screens, self.carrier)
            self._stops[tracer] = path.stops()
        return RimWaves(free, self._stops[tracer], tracer.pose, tracer.frame, polarisation)

    def rows(
        self, tracer: Tracer, waves: RimWaves, points: Points, antenna: Antenna | None
    ) -> Complex:
        """Hᵀ (P, N) of one path, which the caller must not change."""
        key = self, tracer, waves.free, waves.polarisation, waves.form, antenna, points.tobytes()
        compute = partial(self._rows, tracer, waves, points, antenna)
        return self.memory.of(key, compute)

    def _rows(
        self, tracer: Tracer, waves: RimWaves, points: Points, antenna: Antenna | None
    ) -> Complex:
        ends, survey = tracer.frame.to_own(points), self.survey(tracer, points)
        counts = node_counts(self._at_the_carrier(tracer), ends, survey, self.refinement)
        return rows_of(waves, ends, survey, counts, partial(_heard, antenna, tracer, points))

    def sample(self, tracer: Tracer, points: Points) -> PathSample:
        """One path's waves from a few elements, to the scene's own receiver at the carrier."""
        ends, turns = tracer.frame.to_own(points), self.survey(tracer, points).turns
        heard = partial(_heard, self.antenna, tracer, points)
        return PathSample(self._at_the_carrier(tracer), self.probes, ends, turns, heard)

    def share_beyond_walls(self, points: Points) -> float:
        """At most what part of the field at the `points` goes by a wall, an edge and that wall."""
        direct = self.sample(self.tracers[0], points)
        aside = direct.sum_of(one for one in direct.turns if one.stop.is_aside)
        if not aside.any():
            return 0.0
        whole = sum(self.sample(tracer, points).whole for tracer in self.tracers)
        return float(relative(aside, whole).max())

    def survey(self, tracer: Tracer, points: Points) -> Survey:
        """The waves that are summed on one path to the `points`."""
        key = self, tracer, points.tobytes()
        return self.memory.of(key, partial(self._survey, tracer, points), size=200 * len(points))

    def _survey(self, tracer: Tracer, points: Points) -> Survey:
        ends, key = tracer.frame.to_own(points), (self, points.tobytes())
        floors = self.memory.of(key, partial(self._floors, points), size=40 * len(points))
        amplitudes = self._amplitudes(ends)

        def in_floors(some: Ints, directions: Vectors) -> Any:
            ratio = 0.0
            for antenna, floor in floors.items():
                heard = _heard(antenna, tracer, points, some, directions)
                ratio = np.maximum(ratio, heard * (amplitudes / floor)[some, None, None])
            return ratio

        return Surveyor(
            self._at_the_carrier(tracer), self.probes, ends, in_floors, self.refinement
        ).survey()

    def _floors(self, points: Points) -> dict[Antenna | None, Real]:
        """The floor at each point, both for an isotropic receiver and for the scene's own."""
        least = LEAST_RAY * self._amplitudes(self.tracers[0].frame.to_own(points))
        strongest = dict.fromkeys([None, self.antenna], least)
        for tracer in self.tracers:
            waves, ends = self._at_the_carrier(tracer), tracer.frame.to_own(points)
            lit = np.flatnonzero(waves.may_be_lit(ends))
            for antenna, before in strongest.items() if len(lit) else ():
                heard = partial(_heard, antenna, tracer, points, lit)
                rays = np.zeros(len(points))
                rays[lit] = np.abs(waves.straight(self.probes, ends[lit], heard)).mean(axis=(1, 2))
                strongest[antenna] = np.maximum(before, rays * self._amplitudes(ends))
        return {antenna: ray * FLOOR / self.refinement**2 for antenna, ray in strongest.items()}

    def _at_the_carrier(self, tracer: Tracer) -> RimWaves:
        return self.waves(tracer, self.carrier, self.polarisation)

    def _amplitudes(self, ends: Points) -> Real:
        """Those of isotropic waves in free space, but for a common factor."""
        distances = np.linalg.norm(ends - self.carrier.aperture.centre, axis=1)
        return np.asarray(1 / np.maximum(distances, self.carrier.wavelength))

    @cached_property
    def probes(self) -> Ints:
        """The elements nearest to the array's middle and to its corners."""
        aperture = self.carrier.aperture
        places = np.vstack([aperture.centre, crossed(aperture.x[[0, -1]], aperture.y[[0, -1]])])
        distances = np.linalg.norm(places[:, None] - aperture.positions, axis=2)
        return np.array(list(dict.fromkeys(distances.argmin(axis=1).tolist())))


def _heard(
    antenna: Antenna | None, tracer: Tracer, points: Points, some: Ints, directions: Vectors
) -> Any:
    """The `antenna`'s amplitude at `some` of the `points`, for directions on the unfolded path."""
    if antenna is None:
        return 1.0
    in_the_scene = replace(tracer.frame, origin=Pose().origin).placed(directions)
    return antenna.amplitude(points[some], in_the_scene)
