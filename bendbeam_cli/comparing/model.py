"""The power that the model gives near a scan, for a search that asks for it at many shifts.

Along one path, a beam's field is a spherical wave from the array's image, times an *envelope* that
changes far more slowly. Round a compact scan, the envelope is a Chebyshev series through a few
nodes along each axis. The model is then solved once, at those nodes, however long the search is.

Shapes are named for N elements, S rows of weights and P points. Lengths are in metres.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, Real, chunks, squared
from bendbeam_cli.physics.channel.diffracted import DiffractedPath
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.waves.chebyshev import Interval, series_through
from bendbeam_cli.scenes.probe import PointProbe

# The degrees that are tried along each axis.
DEGREES = 8, 32, 128
# As parts of the greatest field: the terms that may be left out, and a series' greatest error.
NEGLIGIBLE, TOLERANCE = 1e-3, 1e-2
# With more nodes than this, a series would cost more than the search on the model itself.
MOST_NODES = 40_000
# As a part of the greatest field: a diffracting path under this is slow, and hardly moves a shift.
FAINT_WAVES = 0.03
# The points of a series that are summed at once.
RUN = 2048
# So that progress shows, the model takes a scan in so many runs, of at least so many points.
RUNS, LEAST_RUN = 8, 256

Power = Callable[[Points], Real]
"""From points (P, 3) to the power (P,) there."""


@dataclass(frozen=True, eq=False)
class BeamModel:
    probe: PointProbe
    weights: Complex
    """(S, N). The powers of the rows add."""
    monitor: Monitor

    def power(self, points: Points) -> Real:
        parts = chunks(len(points), block=max(LEAST_RUN, math.ceil(len(points) / RUNS)))
        runs = self.monitor.counting("the model at the scan", parts)
        fields = np.hstack([self.probe.fields(self.weights, points[some]) for some in runs])
        return np.asarray(squared(fields).sum(axis=0))

    def for_a_search(self) -> "BeamModel":
        """Where rims diffract, the model at half its refinement, which is ten times quicker."""
        if not any(isinstance(path, DiffractedPath) for path in self.probe.scene.channel.paths):
            return self
        scenario = self.probe.scenario
        keys = scenario.diffraction
        coarser = keys.model_copy(update={"refinement": keys.refinement / 2})
        probe = replace(self.probe, scenario=scenario.model_copy(update={"diffraction": coarser}))
        return replace(self, probe=probe)

    def quick_power(self, box: Real, trials: Points) -> Power:
        """For points in the `box` (2, 3). A path's field is its series, if that has few enough
        nodes and holds at the `trials`. Otherwise it is the model's own."""
        spans, paths = tuple(map(Interval.spanning, box.T)), self.probe.scene.channel.paths
        counted = self.monitor.counting("the paths to the scan", paths)
        at_trials = [self.probe.fields(self.weights, trials, path) for path in counted]
        scale = float(np.abs(sum(at_trials)).max())
        envelopes = (
            Envelope(self, path, spans, trials, fields, scale)
            for path, fields in zip(paths, at_trials, strict=True)
        )
        by_path = [
            one.by_series if one.series_holds else one.by_model for one in envelopes if one.matters
        ]

        def power(points: Points) -> Real:
            fields = np.zeros((len(self.weights), len(points)), dtype=complex)
            for fields_at in by_path:
                fields += fields_at(points)
            return np.asarray(squared(fields).sum(axis=0))

        return power


@dataclass(frozen=True, eq=False)
class Envelope:
    model: BeamModel
    path: Path
    spans: tuple[Interval, ...]
    """Along x, y and z."""
    trials: Points
    """Some of the scan's points."""
    at_trials: Complex
    """(S, trials): the path's fields there."""
    scale: float
    """The greatest size of the whole field there."""

    def by_model(self, points: Points) -> Complex:
        """The path's fields (S, P)."""
        return self.model.probe.fields(self.model.weights, points, self.path)

    def by_series(self, points: Points) -> Complex:
        """The same, from the nodes."""
        parts = []
        for some in chunks(len(points), block=RUN):
            axes = zip(self.spans, points[some].T, self._node_counts, strict=True)
            x, y, z = (span.basis(places, count) for span, places, count in axes)
            parts.append(np.einsum("szyp,py,pz->sp", self._terms @ x.T, y, z))
        return np.asarray(np.hstack(parts) * self._carrier(points))

    @property
    def matters(self) -> bool:
        """Whether the path brings enough to the trials to be worth its time in the search."""
        least = FAINT_WAVES if self.path.diffracts else NEGLIGIBLE
        return bool(np.abs(self.at_trials).max() > least * self.scale)

    @property
    def series_holds(self) -> bool:
        if math.prod(self._node_counts) > MOST_NODES:
            return False
        error = np.abs(self.by_series(self.trials) - self.at_trials).max()
        return bool(error <= TOLERANCE * self.scale)

    def _carrier(self, points: Points) -> Complex:
        """(P,): the phase of a spherical wave from the image of the array's centre."""
        free = self.path.model.free
        distances = np.linalg.norm(self.path.own(points) - free.aperture.centre, axis=1)
        return np.asarray(np.exp(2j * np.pi * distances / free.wavelength))

    def _values(self, points: Points) -> Complex:
        return self.by_model(points) / self._carrier(points)

    @cached_property
    def _node_counts(self) -> list[int]:
        return [self._nodes_along(axis) for axis in range(3)]

    def _nodes_along(self, axis: int) -> int:
        """Those that the line through the path's brightest trial needs, and a few more."""
        brightest = self.trials[squared(self.at_trials).sum(axis=0).argmax()]
        for degree in DEGREES:
            line = np.tile(brightest, (degree + 1, 1))
            line[:, axis] = self.spans[axis].nodes(degree)
            sizes = np.abs(series_through(self._values(line), axis=1)).max(axis=0)
            last_term = int(np.flatnonzero(sizes > NEGLIGIBLE * self.scale).max(initial=0))
            if last_term <= degree - 3:
                return math.ceil(1.1 * last_term) + 2
        return MOST_NODES

    @cached_property
    def _terms(self) -> Complex:
        """(S, z, y, x)."""
        axes = zip(self.spans, self._node_counts, strict=True)
        x, y, z = (span.nodes(count - 1) for span, count in axes)
        across = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        # One depth at a time, which behind screens is one convolution.
        depths = self.model.monitor.counting(f"the model along {self.path.image.name}", list(z))
        layers = [self._values(np.insert(across, 2, depth, axis=1)) for depth in depths]
        terms = np.stack(layers, axis=1).reshape(-1, len(z), len(y), len(x))
        for axis in (1, 2, 3):
            terms = series_through(terms, axis)
        return terms
