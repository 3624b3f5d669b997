"""A target in a scene, or a zone: its columns of H, and what beams deliver there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.channel.subcarriers import Subcarriers
from bendbeam_cli.physics.targets.line import Target
from bendbeam_cli.physics.targets.trace import Probe, Survey
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns

Beams = Sequence[Complex] | Complex
"""Each is one beam (N,), or a codebook (K, N) of which every point gets the strongest, or either on
each subcarrier, (F, K, N)."""

# Pairs of a beam and a point handled at once.
BLOCK = 4_000_000
# A zone that gets nothing is taken to get this, so that its room is a number.
SILENCE = 1e-100


def strongest(power: Callable[[Complex], Real], beams: Beams) -> Real:
    """`power` takes weights (S, N) to (S, F, points). This gives a row for each of `beams`."""
    books = [weights.reshape(-1, weights.shape[-1]) for weights in beams]
    parts, rows = np.split(power(np.vstack(books)), np.cumsum([*map(len, books)])[:-1]), []
    for weights, part in zip(beams, parts, strict=True):
        if weights.ndim == 3:
            part = np.einsum("fkfp->kfp", part.reshape(len(weights), -1, *part.shape[1:]))
        rows.append(part.max(axis=0))
    return np.array(rows)


def in_blocks(probe: Probe, width: int) -> Probe:
    """For a probe that holds `width` numbers for each point on the way."""
    step = max(1, BLOCK // width)
    return lambda points: np.concatenate(
        [probe(points[first : first + step]) for first in range(0, len(points), step)], axis=2
    )


@dataclass(frozen=True, eq=False)
class Site:
    """A target in a scene. A `model` is as in `Scene.band`."""

    key: str
    """The scenario's key for it."""
    noun: str
    """What a message calls it."""
    target: Target
    scene: Scene
    ranged: bool = False
    """Whether its reported power is that of all its points. Otherwise it is that of its samples."""
    _sampled: dict[str, Columns] = field(default_factory=dict)

    def band(self, model: str | None = None) -> Subcarriers:
        return self.scene.band(model)

    def at(self, points: Points, model: str | None = None) -> Columns:
        return self.scene.columns(points, model)

    def columns(self, model: str | None = None) -> Columns:
        """At the samples."""
        model = model or self.scene.model
        if model not in self._sampled:
            self._sampled[model] = self.at(self.target.samples, model)
        return self._sampled[model]

    @cached_property
    def points(self) -> Points:
        """Enough to stand for it, whatever the beam: the samples, and more in a range."""
        return self.target.sparse(self.band()) if self.ranged else self.target.samples

    def dense(self, model: str | None = None) -> Points:
        return self.target.dense(self.band(model))

    def probe(self, beams: Beams, model: str | None = None) -> Probe:
        band = self.band(model)

        def power(points: Points) -> Real:
            return strongest(lambda weights: band.power(weights, points), beams)

        return in_blocks(power, len(band.channels) * sum(w.size // w.shape[-1] for w in beams))

    def survey(self, beams: Beams, model: str | None = None) -> Survey:
        return self.target.survey(self.band(model), self.probe(beams, model))

    def sampled(self, beams: Beams, model: str | None = None) -> Survey:
        """At the samples alone."""
        points, columns = self.target.samples, self.columns(model)
        power = strongest(lambda w: columns.power(w).reshape(len(w), -1, len(points)), beams)
        return Survey(points, power, np.zeros(power.shape, dtype=bool))

    def delivered(self, beams: Beams, model: str | None = None) -> Survey:
        """The powers that `min_power_db` is the least of."""
        return self.survey(beams, model) if self.ranged else self.sampled(beams, model)


@dataclass(frozen=True, eq=False)
class Zone(Site):
    """A place to keep quiet. Its columns are scaled by `below`, so that they must get no more than
    the weakest target. Its surveys hold the *room*, one over that power, whose minima are then the
    loudest points."""

    below: float = 0.0
    """In dB."""

    def band(self, model: str | None = None) -> Subcarriers:
        return self.scene.band(model, isotropic=True)

    def at(self, points: Points, model: str | None = None) -> Columns:
        columns = self.scene.columns_on(self.band(model), points)
        return replace(columns, matrix=columns.matrix * 10 ** (self.below / 20))

    def probe(self, beams: Beams, model: str | None = None) -> Probe:
        power = super().probe(beams, model)
        return lambda points: 1 / (power(points) * 10 ** (self.below / 10) + SILENCE)

    def sampled(self, beams: Beams, model: str | None = None) -> Survey:
        survey = super().sampled(beams, model)
        return replace(survey, power=1 / (survey.power + SILENCE))


def columns_of(sites: Sequence[Site], model: str | None = None) -> Columns:
    """At the samples."""
    return Columns.join([site.columns(model) for site in sites])


def weakest(sites: Sequence[Site], weights: Complex, model: str | None = None) -> float:
    """The least power that a beam or a codebook delivers to any target."""
    return min(float(site.delivered([weights], model).power.min()) for site in sites)
