"""Each scheme's codebook."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.baselines.codebooks import POOL_ENTRIES, Chosen, TunedTogether
from bendbeam_cli.baselines.setting import Setting
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import Site
from bendbeam_cli.schemes import ClosedForm, Scheme, Tuned
from bendbeam_cli.solver import Columns, Front, Hardware, Options
from bendbeam_cli.solver.codebook import grow, relative
from bendbeam_cli.solver.free_codebook import codebook

# The most targets that tuned beams are drawn round, and that focused ones are aimed at.
MOST_FAMILIES, MOST_AIMS = 16, 2000


@dataclass(frozen=True, eq=False)
class Codebooks:
    """For `sites` under `model`. A range is designed for at all of its dense points, since a
    codebook's weak places lie wherever one beam takes over from another."""

    sites: Sequence[Site]
    model: str
    size: int
    front: Front
    """The beams here are its settings."""

    @cached_property
    def points(self) -> list[Points]:
        return [s.dense(self.model) if s.target.whole else s.target.samples for s in self.sites]

    @cached_property
    def columns(self) -> Columns:
        memory.require_points(self.sites[0].scene, sum(map(len, self.points)))
        pairs = zip(self.sites, self.points, strict=True)
        parts = [
            s.at(at, self.model) if s.target.whole else s.columns(self.model) for s, at in pairs
        ]
        return self.front.columns(Columns.join(parts))

    def optimised(self, hardware: Hardware, options: Options, rivals: list[Complex]) -> Complex:
        """Never worse than any of the `rivals`, which are codebooks of the same hardware."""
        columns = relative(self.columns, hardware)
        books = [codebook(columns, hardware, self.size, options), *rivals]
        return max(books, key=lambda book: columns.power(book).max(axis=0).min())

    def of_baseline(
        self,
        scheme: Scheme,
        hardware: Hardware,
        options: Options,
        setting: Callable[[Scene, Real], Setting],
    ) -> Complex:
        """`setting` takes a scene and the point to aim at."""
        columns, scene = relative(self.columns, hardware), self.sites[0].scene
        if isinstance(scheme, Tuned):
            aims = _evenly(merged(*self.points), MOST_FAMILIES)
            families = [scheme.family(scene.aperture, scene.scenario.wavelength, a) for a in aims]
            beam_set = TunedTogether(families, columns, hardware, options)
            return grow(beam_set, columns, self.size, options)
        if not isinstance(scheme, ClosedForm) or not scheme.aimed:
            raise NotApplicable("it is one beam, not a codebook; try airy_tuned or focus_blind")
        pool = []
        for where, aim in self._aims(min(MOST_AIMS, POOL_ENTRIES // columns.elements)):
            with suppress(NotApplicable):
                pool.append(scheme.weights(setting(where, aim)))
        return grow(Chosen(np.array(pool), columns, hardware), columns, self.size, options)

    def _aims(self, most: int) -> list[tuple[Scene, Real]]:
        """Targets, each in its scene, and points halfway to the next."""
        owners = np.repeat(np.arange(len(self.sites)), list(map(len, self.points)))
        picks = _evenly(np.arange(len(owners)), most // 2)
        points = np.vstack(self.points)[picks]
        places, place = np.unique(points, axis=0, return_inverse=True)
        halfway = (points + places[np.minimum(place.ravel() + 1, len(places) - 1)]) / 2
        scenes = [self.sites[owner].scene for owner in owners[picks]]
        return list(zip(scenes * 2, [*points, *halfway], strict=True))


def _evenly(items: np.ndarray, most: int) -> np.ndarray:
    return np.asarray(items[np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)])
