"""Tells whether an effect that the model leaves out would matter, from an estimate of it.

The estimate is a channel for a few points of each target, at one frequency.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, db, evenly, squared
from bendbeam_cli.physics.channel.calibration import IDEAL
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.diffracted import DiffractedPath
from bendbeam_cli.physics.geometry.shape import Layout
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.physics.screens.sample import PathSample
from bendbeam_cli.physics.screens.ways import USUAL_FORM, Form
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneTargets
from bendbeam_cli.scenes.scene import Scene

# In dB: the least change that is told.
TOLD_DB = 1.0
# The same for a rim's waves. Their estimates err too, so it is under the half dB that matters.
DOUBT_DB = 0.4
# In dB under the best beam. A weaker beam has a null at its target, which anything would change.
NULL_DB = 20.0
# The targets share so many points, or fewer if those would give more than so many rays.
TRIED_POINTS, TRIED_RAYS = 24, 32_768
# Effects are tried in so many scenes, at the carrier and on some of a band's subcarriers: so many
# under `ray`, and its two ends under a model of waves, whose estimates are slow.
TRIED_SCENES, ON_RAYS, AMONG_WAVES = 3, 7, 2

Doubts = Iterator[tuple[str, str]]
"""Each doubtful key, with what to say of it."""


@dataclass(frozen=True, eq=False)
class Trial:
    targets: SceneTargets
    beams: Mapping[str, Complex]
    """What the elements radiate in any schemes that have been designed, by their names."""
    subcarrier: int | None = None
    """Its index. None stands for the carrier."""

    @property
    def scene(self) -> Scene:
        return self.targets.scene

    @property
    def channel(self) -> Channel:
        return self._under(None)

    @property
    def rays(self) -> Channel:
        """The scene's channel on rays, whichever model it has."""
        return self._under(RAYS)

    def _under(self, model: str | None) -> Channel:
        """It starts at the radiating elements, as the estimates for single paths do."""
        band = self.scene.band(model)
        channel = band.carrier if self.subcarrier is None else band.channels[self.subcarrier]
        return replace(channel, calibration=IDEAL)

    @cached_property
    def _points_by_target(self) -> list[Points]:
        rays_per_point = self.scene.aperture.size * len(self.scene.receiver.offsets)
        most = min(TRIED_POINTS, TRIED_RAYS // rays_per_point) // len(self.targets.regions)
        return [evenly(region.coarse_points, max(most, 2)) for region in self.targets.regions]

    @cached_property
    def places(self) -> Points:
        """(M, 3): the elements of a receiver at each point that is tried."""
        return self.scene.receiver.elements(np.vstack(self._points_by_target))

    @cached_property
    def matrix(self) -> Complex:
        """(N, M): the model's channel to the `places`, with the receiver's antenna."""
        return self.channel.matrix(self.places, self.scene.receiver.antenna)

    @cached_property
    def rim_paths(self) -> list[DiffractedPath]:
        """The paths whose waves are summed round the rims."""
        return [path for path in self.channel.paths if isinstance(path, DiffractedPath)]

    @cached_property
    def rim_samples(self) -> list[PathSample]:
        """The waves of each of those, one by one."""
        return [path.rims.sample(path.tracer, self.places) for path in self.rim_paths]

    def by_rims(self, obstacles: Layout, form: Form = USUAL_FORM) -> Complex:
        """(N, M): the same among these `obstacles`, from the integrals round the rims."""
        around = replace(self.scene.surroundings, obstacles=obstacles)
        builder, free = self.scene.channels.room_paths, self.channel.free
        paths = (builder.by_rims(free, around, image) for image in around.room.images)
        channel = replace(self.rays, paths=tuple(replace(path, form=form) for path in paths))
        return channel.matrix(self.places, self.scene.receiver.antenna)

    def change_with(
        self, estimate: Complex, least_db: float = TOLD_DB, *, of_schemes: bool = True
    ) -> str | None:
        """Words for the first power that changes by over `least_db` if the `estimate` (N, M) takes
        the place of the `matrix`. Each target's own best beam is tried, and then the schemes."""
        before, after = self._by_point(self.matrix), self._by_point(estimate)
        best, best_afterwards = (np.abs(one).sum(axis=0) ** 2 for one in (before, after))
        phases = np.exp(1j * np.angle(before))
        kept = squared((phases.conj() * after).sum(axis=0))
        for power in (best_afterwards, kept):
            changes = _ratio_db(self._least_by_target(power), self._least_by_target(best))
            index = np.abs(changes).argmax()
            if abs(changes[index]) > least_db:
                key = self.targets.regions[index].key
                return f"the best beam for {key} gives {_in_words(changes[index])}"
        floor = best.sum(axis=1).min() / len(before) * 10 ** (-NULL_DB / 10)
        for name, weights in self.beams.items() if of_schemes else ():
            least, least_afterwards = (_least_power(weights, one) for one in (before, after))
            change = float(_ratio_db(least_afterwards, least))
            if least > floor and abs(change) > least_db:
                return f"the weakest target of {name} gets {_in_words(change)}"
        return None

    def _by_point(self, matrix: Complex) -> Complex:
        """(N, points, G): the receiver's columns for each point."""
        receiver = self.scene.receiver
        columns = receiver.combined(self.channel, matrix)
        return columns.reshape(len(matrix), -1, receiver.group)

    def _least_by_target(self, power: Real) -> Real:
        """(targets,), from the `power` (points, G) in each column."""
        counts: Ints = np.array([len(points) for points in self._points_by_target])
        return np.minimum.reduceat(power.sum(axis=1), np.cumsum(counts) - counts)


def trials_of(scenes: SceneProvider, states: Mapping[str, DeviceState]) -> Iterator[Trial]:
    offsets: dict[int | None, float] = {None: 0.0}
    if len(scenes.offsets) > 1:
        most = AMONG_WAVES if scenes.scene.diffracts else ON_RAYS
        subcarriers = evenly(np.arange(len(scenes.offsets)), most).tolist()
        offsets |= {one: float(scenes.offsets[one]) for one in subcarriers}
    size, calibration = scenes.scene.aperture.size, scenes.scene.channel.calibration
    for subcarrier, offset in offsets.items():
        beams = {
            name: calibration.radiated(state.excitation(np.array([offset])).reshape(-1, size))
            for name, state in states.items()
        }
        for index in evenly(np.arange(len(scenes.listed)), TRIED_SCENES):
            yield Trial(scenes.listed[index], beams, subcarrier)


def _least_power(weights: Complex, columns: Complex) -> Real:
    """At the weakest point. Of several beams, each point takes the strongest."""
    fields = np.tensordot(np.atleast_2d(weights).conj(), columns, axes=1)
    return np.asarray(squared(fields).sum(axis=2).max(axis=0).min())


def _ratio_db(after: Real, before: Real) -> Real:
    """It is 0 for a target that is dark, which has a warning of its own."""
    tiny = np.finfo(float).tiny
    return np.where(before > 0, db(after + tiny) - db(before + tiny), 0.0)


def _in_words(change_db: float) -> str:
    size = f"about {abs(change_db):.1f}" if abs(change_db) < 40 else "over 40"
    return f"{size} dB {'more' if change_db > 0 else 'less'}"
