"""A place to serve or to keep quiet: its columns of H, and what beams deliver there.

Shapes are named for N elements, B beams, F subcarriers and P points. Over a continuous band, an
array of levels has one more row after the subcarriers': the least level anywhere in the band. So
its least value holds at every frequency.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks
from bendbeam_cli.physics.channel.response import Response
from bendbeam_cli.physics.channel.spectrum import Spectrum
from bendbeam_cli.physics.targets.dips import Dips, find_dips, scan_grid
from bendbeam_cli.physics.targets.trace import PowerSamples, Probe
from bendbeam_cli.solver import Columns

# A zone that gets nothing is taken to get this power, so that its headroom is a number.
SILENCE = 1e-100
# The powers of a scan over the band that are held at once.
SCAN_BLOCK = 500_000

Beams = Sequence[Complex] | Complex
"""Each is one beam (N,), or a codebook (K, N) of which every point gets the strongest. Where a
beam differs from one subcarrier to the next, it is (F, K, N)."""
Judge = Callable[[Real], Real]
"""From the power (K, ...) of each row of a beam's weights, to a level (...) that must stay high."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Region(ABC):
    """A user, a path, a keep-out zone, or some columns of a matrix.

    The *level* of a beam is what must stay high: at a target it is the power. In a keep-out zone it
    is the *headroom*, one over the power that is raised by `below_db`. So a zone's lowest level is
    at its loudest point, and a zone is kept if that level times the weakest target's is at least 1.
    """

    samples: Points
    """The points that are always designed for."""
    key: str = ""
    """The scenario's key for it."""
    between_samples: bool = False
    """Whether the design covers the points between the samples too."""
    offsets: Real = field(default_factory=lambda: np.zeros(1))
    """Of the subcarriers from the carrier, in hertz."""
    whole_band: bool = False
    """Whether it covers the frequencies between the subcarriers too."""
    is_path: bool = False
    user: int | None = None
    """The index of the user that it belongs to."""
    below_db: float | None = None
    """Of a keep-out zone: how far it must stay under the weakest target."""

    @property
    def is_range(self) -> bool:
        """Whether the reported weakest power covers the points between the samples too. A path's
        does not, since the paper's does not."""
        return self.between_samples and not self.is_path

    # What each kind of region supplies

    @abstractmethod
    def channel_at(self, points: Points) -> Columns:
        """A target for each subcarrier and each of `points`, the points changing fastest."""

    def channel_between(self, points: Points, indices: Ints, offsets: Real) -> Columns:
        """A target for each of the `points` with these `indices`, at its own offset in the band."""
        raise NotApplicable("a matrix has no band")

    def responses(self, points: Points) -> Iterator[tuple[int, Response]]:
        """The channel over the band, as `Band.responses` gives it."""
        raise NotApplicable("a matrix has no band")

    def covers(self, offsets: Real) -> Mask:
        """Whether it must be served, or kept quiet, at each of these `offsets`."""
        return np.isin(offsets, self.offsets)

    def power_at(self, beams: Beams, points: Points) -> Real:
        """The power (B, F, P) of the `beams` at these points, on the subcarriers."""
        return _power_through(self.channel_at(points), beams, len(points))

    def sparse_points(self) -> Points:
        """The samples, and enough points between them for a first design of the whole region."""
        return self.samples

    def dense_points(self) -> Points:
        """Points so close together that the power cannot turn twice between two of them."""
        return self.samples

    def trace(self, probe: Probe) -> PowerSamples:
        """What any `probe` gives all over the region, with every low minimum resolved."""
        return _without_minima(self.samples, probe(self.samples))

    def nearest(self, points: Points, *, between_samples: bool) -> Points:
        """The region's points that are nearest to these: among its samples, or else anywhere in it.
        Along a line, they are those of the nearest depth."""
        depths = self.samples[:, -1]
        index = np.searchsorted((depths[1:] + depths[:-1]) / 2, points[:, -1])
        return np.asarray(self.samples[index])

    def baseline_inputs(self, aim: Real) -> BaselineInputs:
        """What a baseline needs in order to aim at the point `aim` (3,) in this region's scene."""
        raise NotApplicable("a matrix has no geometry")

    def central_column(self) -> Complex:
        """(N,): the channel to the middle of the region, at the carrier."""
        return self.columns.matrix[:, 0]

    # What follows from that

    @cached_property
    def coarse_points(self) -> Points:
        """Enough points to stand for it whatever the beam: the samples, and more in a range."""
        return self.sparse_points() if self.is_range else self.samples

    def columns_at(self, points: Points) -> Columns:
        """The columns as the solver sees them. A zone's are raised by `below_db`, so that they must
        get no more than the weakest target."""
        return self._raised(self.channel_at(points))

    def columns_between(self, points: Points, indices: Ints, offsets: Real) -> Columns:
        """The same for the targets of `channel_between`."""
        return self._raised(self.channel_between(points, indices, offsets))

    def columns_of_targets(self, points: Points, offsets: Real) -> Columns:
        """A target for each of the `points`, at its own offset: a subcarrier's, or one between."""
        places, indices = np.unique(points, axis=0, return_inverse=True)
        listed = np.isin(offsets, self.offsets)
        subcarriers = np.searchsorted(self.offsets, offsets[listed])
        parts = [self.columns_at(places).take(subcarriers * len(places) + indices[listed])]
        if not listed.all():
            parts.append(self.columns_between(places, indices[~listed], offsets[~listed]))
        listed_first = np.argsort(~listed, kind="stable")
        return Columns.join(parts).take(np.argsort(listed_first))

    def _raised(self, columns: Columns) -> Columns:
        if self.below_db is None:
            return columns
        return replace(columns, matrix=columns.matrix * 10 ** (self.below_db / 20))

    @cached_property
    def columns(self) -> Columns:
        """The columns of the samples."""
        return self.columns_at(self.samples)

    def level_of(self, power: Real) -> Real:
        """The usual `Judge`: the level of a beam, or of a codebook's strongest beam."""
        strongest_power = power.max(axis=0)
        if self.below_db is None:
            return np.asarray(strongest_power)
        return np.asarray(1 / (strongest_power * 10 ** (self.below_db / 10) + SILENCE))

    def levels_at(self, states: Sequence[DeviceState], points: Points) -> Real:
        """The level (B, F, P) of the `states` at these points."""
        power = self.power_at([state.excitation(self.offsets) for state in states], points)
        return self.with_least(self.level_of(power[None]), states, points, self.level_of)

    def levels(self, states: Sequence[DeviceState], *, between_samples: bool) -> PowerSamples:
        """The level of the `states` at the samples, or else all over the region."""
        if between_samples:
            return self.trace(partial(self.levels_at, states))
        beams = [state.excitation(self.offsets) for state in states]
        power = _power_through(self.columns, beams, len(self.samples))
        levels = power if self.below_db is None else 1 / (power + SILENCE)
        levels = self.with_least(levels, states, self.samples, self.level_of)
        return _without_minima(self.samples, levels)

    # Between the subcarriers

    def with_least(
        self, levels: Real, states: Sequence[DeviceState], points: Points, judge: Judge
    ) -> Real:
        """`levels` (B, F, P) on the subcarriers, with the further row for a continuous band."""
        if not self.whole_band:
            return levels
        least = [dips.lowest(len(points)) for dips in self.dips(states, points, judge)]
        return np.concatenate([levels, np.array(least)[:, None]], axis=1)

    def dips(
        self, states: Sequence[DeviceState], points: Points, judge: Judge, below: float = 0.0
    ) -> list[Dips]:
        """For each state: the lowest dip over the band at each point, and all those `below`."""
        found: list[list[Dips]] = [[] for _ in states]
        for index, first, spectrum in self.spectra(states, points):
            grid = scan_grid(spectrum.span, spectrum.cycles)
            for some in chunks(spectrum.point_count, len(grid) * spectrum.width, SCAN_BLOCK):
                part = spectrum.at_points(some)
                dips = find_dips(grid, judge(part.scan(grid)), partial(_judged, judge, part), below)
                found[index].append(dips.counted_from(first + some.start))
        return [Dips.join(parts) for parts in found]

    def column_dips(
        self, points: Points, level: Callable[[Columns], Real], lag_spread: float, width: int
    ) -> Dips:
        """The lowest dip at each point, of a `level` that needs the columns themselves. That is
        far slower than `dips`. The level may delay the elements by up to `lag_spread` seconds, and
        makes about `width` numbers of each column."""
        found = []
        for first, response in self.responses(points):
            grid = scan_grid(
                response.span, response.cycles.max() + lag_spread * response.span.width
            )
            level_at = partial(_level_of_columns, level, width, response)
            count = response.point_count
            scanned = level_at(np.repeat(np.arange(count), len(grid)), np.tile(grid, count))
            dips = find_dips(grid, scanned.reshape(count, -1).T, level_at, below=0.0)
            found.append(dips.counted_from(first))
        return Dips.join(found)

    def spectra(
        self, states: Sequence[DeviceState], points: Points
    ) -> Iterator[tuple[int, int, Spectrum]]:
        """For a few points at a time: a state's index, the first point's, and the spectrum of that
        state's rows of weights."""
        weights = [np.atleast_2d(state.weights) for state in states]
        lags = np.vstack([state.lags for state in states])
        absorption = np.vstack([state.absorption for state in states])
        ends = np.cumsum([len(rows) for rows in weights]).tolist()
        for first, response in self.responses(points):
            spectrum = Spectrum.of(response, np.vstack(weights), lags, absorption)
            for index, end in enumerate(ends):
                yield index, first, spectrum.of_beams(slice(end - len(weights[index]), end))


def _level_of_columns(
    level: Callable[[Columns], Real], width: int, response: Response, indices: Ints, offsets: Real
) -> Real:
    parts, group = [], response.group
    for some in chunks(len(indices), width * group, SCAN_BLOCK):
        matrix = response.matrix(indices[some], offsets[some])
        parts.append(level(Columns(matrix, group, offsets=np.repeat(offsets[some], group))))
    return np.concatenate(parts)


def _judged(judge: Judge, spectrum: Spectrum, indices: Ints, offsets: Real) -> Real:
    return judge(spectrum.power_at(indices, offsets))


def strongest(power_of: Callable[[Complex], Real], beams: Beams) -> Real:
    """The power (B, F, P) of the `beams`, where `power_of` takes weights (S, N) to (S, F, P)."""
    flat = [weights.reshape(-1, weights.shape[-1]) for weights in beams]
    ends = np.cumsum([len(rows) for rows in flat])
    parts = np.split(power_of(np.vstack(flat)), ends[:-1])
    powers = []
    for weights, part in zip(beams, parts, strict=True):
        if weights.ndim == 3:  # each subcarrier's weights count only on that subcarrier
            part = np.einsum("fkfp->kfp", part.reshape(len(weights), -1, *part.shape[1:]))
        powers.append(part.max(axis=0))
    return np.array(powers)


def _power_through(columns: Columns, beams: Beams, points: int) -> Real:
    return strongest(lambda rows: columns.power(rows).reshape(len(rows), -1, points), beams)


def _without_minima(points: Points, levels: Real) -> PowerSamples:
    return PowerSamples(points, levels, np.zeros(levels.shape, dtype=bool))
