"""A target or a keep-out zone in a scene: its columns of H, and what beams deliver there."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.ndarrays import Points, Real, chunks
from bendbeam_cli.physics.channel.subcarriers import Subcarriers
from bendbeam_cli.physics.targets.line import Target
from bendbeam_cli.physics.targets.trace import PowerSamples, Probe
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.source import Beams, Site, strongest
from bendbeam_cli.solver import Columns

# Pairs of a beam and a point handled at once.
BLOCK = 4_000_000
# A zone that gets nothing is taken to get this, so that its headroom is a number.
SILENCE = 1e-100


def in_blocks(probe: Probe, width: int) -> Probe:
    """The same probe, for a few points at a time. It holds `width` numbers for each point."""
    return lambda at: np.dstack([probe(at[some]) for some in chunks(len(at), width, BLOCK)])


@dataclass(frozen=True, eq=False, kw_only=True)
class SceneSite(Site):
    key: str
    """The scenario's key for it."""
    noun: str
    """What a message calls it."""
    target: Target
    scene: Scene

    def band(self, model: str | None = None) -> Subcarriers:
        return self.scene.band(model)

    def at(self, points: Points, model: str | None = None) -> Columns:
        return self.scene.columns(points, self.band(model))

    def columns(self, model: str | None = None) -> Columns:
        if (model := model or self.scene.model) not in self.known:
            self.known[model] = self.at(self.samples, model)
        return self.known[model]

    @cached_property
    def points(self) -> Points:
        """Enough points to stand for it, whatever the beam: the samples, and more in a range."""
        return self.sparse() if self.ranged else self.samples

    def sparse(self, model: str | None = None) -> Points:
        return self.target.sparse(self.band(model))

    def dense(self, model: str | None = None) -> Points:
        return self.target.dense(self.band(model))

    def probe(self, beams: Beams, model: str | None = None) -> Probe:
        band = self.band(model)

        def power(points: Points) -> Real:
            return strongest(lambda weights: band.power(weights, points), beams)

        return in_blocks(power, len(band.channels) * sum(w.size // w.shape[-1] for w in beams))

    def traced(self, probe: Probe) -> PowerSamples:
        return self.target.survey(self.band(), probe)

    def survey(self, beams: Beams, model: str | None = None) -> PowerSamples:
        return self.target.survey(self.band(model), self.probe(beams, model))

    def aimed(self, aim: Real, model: str | None = None) -> BaselineInputs:
        band = self.band(model)
        return BaselineInputs(
            band.carrier, aim, partial(band.receiver.matrix, band.carrier, aim[None])
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Zone(SceneSite):
    """A place to keep quiet. Its columns are scaled by `below`, so that they must get no more than
    the weakest target. Its surveys hold the *headroom*, one over that power, whose minima are then
    the loudest points."""

    below: float
    """In dB."""

    def band(self, model: str | None = None) -> Subcarriers:
        return self.scene.band(model, isotropic=True)

    def at(self, points: Points, model: str | None = None) -> Columns:
        columns = super().at(points, model)
        return replace(columns, matrix=columns.matrix * 10 ** (self.below / 20))

    def probe(self, beams: Beams, model: str | None = None) -> Probe:
        power = super().probe(beams, model)
        return lambda points: 1 / (power(points) * 10 ** (self.below / 10) + SILENCE)

    def sampled(self, beams: Beams, model: str | None = None) -> PowerSamples:
        survey = super().sampled(beams, model)
        return replace(survey, power=1 / (survey.power + SILENCE))
