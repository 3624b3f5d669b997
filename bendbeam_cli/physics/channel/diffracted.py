"""A path under `wave` among flat things at any angle. `screens.rims` has its integral."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Ints, Mask, Points, Real, chunks, evenly, squared
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.scene_rims import SceneRims
from bendbeam_cli.physics.geometry.face import ALONG_A_SIDE
from bendbeam_cli.physics.models.propagation import Edges
from bendbeam_cli.physics.screens.rims import RimWaves, Turns
from bendbeam_cli.physics.screens.stops import GROWTH, REACH
from bendbeam_cli.physics.screens.ways import USUAL_FORM, Form
from bendbeam_cli.physics.waves.free_space import Blocks, Precision
from bendbeam_cli.physics.waves.line_solution import Cost

# The pairs of a point and an element that are held at once.
BLOCK = 2**19
# So many points of a line tell which rims make its fringes.
EDGE_POINTS = 5
# For more points than this, it is not worth asking which of them the rims' waves reach.
SURVEYED_POINTS = 32
# For each flat thing: the seconds to find its stops, and the work for each pair of a point and an
# element, in the unit of a `Cost`'s size. A point's survey counts as so many elements.
PER_FACE, PER_PAIR, FOR_A_SURVEY = 0.015, 130, 100


@dataclass(frozen=True, eq=False, kw_only=True)
class DiffractedPath(Path):
    """Its `model` and its `tracer` are those of the same path on rays, which is its `sketch`."""

    rims: SceneRims
    form: Form = USUAL_FORM

    @property
    def diffracts(self) -> bool:
        return True

    @property
    def cost(self) -> Cost:
        faces = len(self.rims.screens) + len(self.tracer.room.boards)
        elements = self.model.free.aperture.size + FOR_A_SURVEY
        return Cost(PER_PAIR * faces * elements, PER_FACE * faces)

    @cached_property
    def waves(self) -> RimWaves:
        usual = self.rims.waves(self.tracer, self.model.free, self.polarisation)
        return replace(usual, form=self.form)

    def _blocks(self, points: Points, antenna: Antenna | None, precision: Precision) -> Blocks:
        for some in self._parts(points):
            if self.waves.may_be_lit(self.own(points[some])).any():
                yield some, self.rims.rows(self.tracer, self.waves, points[some], antenna)

    def _parts(self, points: Points) -> list[slice]:
        return chunks(len(points), self.model.free.aperture.size, BLOCK)

    # Where its waves turn

    def edges(self, points: Points) -> Edges:
        few = evenly(points, EDGE_POINTS)
        places = self._nodes(self.rims.survey(self.tracer, few).turns, few).reshape(-1, 3)
        places = places[np.abs(places).max(axis=1) < REACH / 2]
        return Edges(places, np.full(len(places), -np.inf))

    def turning_points(self, target: Real, wavelength: float) -> Points:
        strong = self.rims.survey(self.tracer, target[None]).strong
        first, nearest, last = self._nodes(strong, target[None])
        ends = self.model.free.aperture.centre, self.own(target[None])[0]
        before, behind, from_first = (_distances(nearest, one) for one in (*ends, first))
        fresnel_radius = np.sqrt(wavelength * before * behind / (before + behind))
        places = from_first + fresnel_radius * ALONG_A_SIDE
        shares = np.clip(places / np.maximum(_distances(last, first), GROWTH), 0, 1)[..., None]
        found = first[:, None] + shares * (last - first)[:, None]
        return np.unique(found.reshape(-1, 3), axis=0)

    def _nodes(self, turns: list[Turns], points: Points) -> Real:
        """(3, any, 3): each side's first corner, point of least detour and last corner."""
        found, middle = [np.empty((3, 0, 3))], self.rims.probes[:1]
        for one in turns:
            way = self.waves.way_by(replace(one, between=0), middle, self.own(points))
            found.append(np.stack(list(way.nodes.places), axis=-1).reshape(3, -1, 3))
        return np.hstack(found)

    def rim_detours(self, points: Points) -> Real:
        surveys = [self.rims.survey(self.tracer, points[some]) for some in self._parts(points)]
        return np.concatenate([survey.detours for survey in surveys])

    # Visibility

    def may_reach(self, points: Points) -> Mask:
        """False only for a point at which neither a ray nor a wave from a rim is summed."""
        if len(points) > SURVEYED_POINTS:
            return self.waves.may_be_lit(self.own(points))
        reached = np.array(super().may_reach(points))
        for turns in self.rims.survey(self.tracer, points).turns:
            reached[turns.points] = True
        return reached

    def visible(self, points: Points, antenna: Antenna | None = None) -> Mask:
        found = self.on_rays.visible(points, antenna)
        if not found.all():
            found |= self.matrix(points, antenna).any(axis=0)
        return found

    def shadow_state(self, points: Points) -> Ints:
        return np.zeros(len(points), dtype=int)

    def transmitted_fraction(self, points: Points) -> Real:
        fractions, power = np.zeros(len(points)), squared(self.matrix(points)).sum(axis=0)
        reached = power > 0
        without = squared(self.model.free.matrix(self.own(points[reached]))).sum(axis=0)
        fractions[reached] = power[reached] / np.where(without > 0, without, np.inf)
        return fractions

    @property
    def on_rays(self) -> Path:
        assert self.sketch
        return self.sketch


def _distances(points: Points, others: Real) -> Real:
    """(points, 1)."""
    return np.asarray(np.linalg.norm(points - others, axis=1, keepdims=True))
