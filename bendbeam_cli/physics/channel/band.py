"""The channel as a receiver sees it over a band: on the subcarriers, and anywhere between them.
A narrow band has just one subcarrier."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from hashlib import blake2b

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.channel.response import PathResponse, Response, expected_degrees
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.waves.caches import RecentCache
from bendbeam_cli.physics.waves.chebyshev import Interval
from bendbeam_cli.physics.waves.line_solution import Cost

# About so many numbers are in one response, and at most so many bytes in those that are kept.
RESPONSE_SIZE, KEPT_BYTES = 4_000_000, 200e6
# A series' degree is found by doubling, so about this many times the needed solutions are computed.
OVERSHOOT = 1.5


@dataclass(frozen=True, eq=False)
class Band:
    """The F subcarriers' channels, in order of rising frequency, and the carrier's."""

    channels: tuple[Channel, ...]
    carrier: Channel
    receiver: Receiver
    spans: tuple[Interval, ...]
    """The offsets from the carrier that it covers, in hertz. A span ends wherever a material's
    formula does. A narrow band has none."""
    path_at: Callable[[int, float], Path]
    """From the index of one of the carrier's paths, and an offset, to that path at that offset."""
    cache: RecentCache
    """A design asks for the same points in every round."""
    _key: object = field(default_factory=object, init=False)
    """Stands for it in the `cache`, which would otherwise keep its channels alive."""

    @property
    def highest(self) -> Channel:
        """The channel with the finest fringes, and the greatest cost."""
        return self.channels[-1]

    @property
    def costs(self) -> list[Cost]:
        """Those of every path on every subcarrier."""
        distinct = dict.fromkeys([self.carrier, *self.channels])
        return [cost for channel in distinct for cost in channel.costs]

    # On the subcarriers

    def matrix(self, points: Points) -> Complex:
        """Shape (N, F·M·group): the subcarriers' matrices side by side."""
        matrices = [self.receiver.matrix(channel, points) for channel in self.channels]
        return np.hstack(matrices) if len(matrices) > 1 else matrices[0]

    def power(self, weights: Complex, points: Points) -> Real:
        """The received power (S, F, M) of `weights` (S, N) on each subcarrier."""
        powers = [self.receiver.power(channel, weights, points) for channel in self.channels]
        return np.stack(powers, axis=1)

    # Between the subcarriers

    def solved_frequencies(self, points: Points) -> Real:
        """For each path, about how many frequencies its model is solved at for `responses`."""
        counts = np.zeros(len(self.carrier.paths))
        for span in self.spans:
            counts += [expected_degrees(path, span, points).max() for path in self.carrier.paths]
        return counts

    def ripples(self, points: Points) -> float:
        """About how often the power can ripple over the band, judged without solving anything."""
        ways = self.carrier.way_lengths(points) * self.carrier.wavelength
        spread = (np.nanmax(ways, axis=1) - np.nanmin(ways, axis=1)).max()
        return float(spread / SPEED_OF_LIGHT * sum(span.width for span in self.spans))

    def costs_between(self, points: Points) -> list[Cost]:
        """For each path, about what all those solutions need together."""
        pairs = zip(self.carrier.costs, self.solved_frequencies(points).tolist(), strict=True)
        return [
            replace(
                cost, seconds=OVERSHOOT * count * cost.seconds, kept_bytes=count * cost.kept_bytes
            )
            for cost, count in pairs
        ]

    def responses(self, points: Points) -> Iterator[tuple[int, Response]]:
        """For a few points at a time, and for each span: the first point's index, and the response.

        Raises `BandTooWide`.
        """
        # Few of the paths by way of boards reach any one point.
        is_general = [not path.image.has_boards for path in self.carrier.paths]
        terms = int(self.solved_frequencies(points)[is_general].sum())
        width = terms * self.carrier.aperture.size * self.receiver.group
        for some in chunks(len(points), width, RESPONSE_SIZE):
            digest = blake2b(points[some].tobytes()).digest()
            for span in self.spans:
                compute = partial(self._response, span, points[some])
                yield some.start, self.cache.of((self._key, span, digest), compute)

    def _response(self, span: Interval, points: Points) -> Response:
        paths = [
            PathResponse.of(path, partial(self._path_matrix, index), span, points)
            for index, path in enumerate(self.carrier.paths)
            if not index or path.may_reach(self.receiver.elements(points)).any()
        ]
        frequency = SPEED_OF_LIGHT / self.carrier.wavelength
        return Response(tuple(paths), span, frequency, self.carrier.calibration)

    def _path_matrix(self, index: int, offset: float, points: Points) -> Complex:
        """From the radiating elements, each of which has a delay of its own."""
        path = self.path_at(index, offset)
        return self.receiver.matrix(Channel((path,), path.model), points)

    def paths_alone(self, offset: float) -> Iterator[Channel]:
        """At this `offset`, a channel for each path that has only that path."""
        for index in range(len(self.carrier.paths)):
            path = self.path_at(index, offset)
            yield Channel((path,), path.model, self.carrier.calibration)

    def matrix_between(self, points: Points, indices: Ints, offsets: Real) -> Complex:
        """Shape (N, Q·group), for the `points` with these Q `indices`, each at its own offset.
        Every offset must lie in a span."""
        shape = self.carrier.aperture.size, len(indices), self.receiver.group
        matrix = np.empty(shape, dtype=complex)
        for first, response in self.responses(points):
            own = response.span.holds(offsets) & (first <= indices)
            own &= indices < first + response.point_count
            columns = response.matrix(indices[own] - first, offsets[own])
            matrix[:, own] = columns.reshape(len(matrix), -1, response.group)
        return matrix.reshape(len(matrix), -1)

    # Along a line

    def finest_fringes(self, points: Points) -> Real:
        """How many fringes fit at most into each short step between successive `points`."""
        return self.highest.finest_fringes(points)

    def shadow_state(self, points: Points) -> Ints:
        """Shape (points, K): the power can jump only where a row differs from the next."""
        return self.carrier.shadow_state(self.receiver.elements(points)).reshape(len(points), -1)
