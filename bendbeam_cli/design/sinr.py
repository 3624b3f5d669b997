"""The objective for several streams, over the whole of every user's range.

As in `objective.py`, a range is designed for at some points, and its holes are added in rounds.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.design.design import SinrProof
from bendbeam_cli.design.objective import CLOSED_COARSELY, MOST_ROUNDS
from bendbeam_cli.devices.device import Drive
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.scenes.streams import Streams
from bendbeam_cli.solver import Options
from bendbeam_cli.solver.streams.bound import sinr_bound
from bendbeam_cli.solver.streams.problem import Problem


@dataclass(eq=False)
class SinrObjective:
    source: Source
    streams: Streams
    unfinished: bool = False
    """Whether holes were still open after the last round allowed."""
    _columns: dict[Site, Complex] = field(default_factory=dict)

    @cached_property
    def _points(self) -> dict[Site, Points]:
        """The points designed for so far, user by user."""
        return {site: site.sparse() if site.whole else site.samples for site in self.source.owners}

    def problem(self) -> Problem:
        self.source.require_room(sum(map(len, self._points.values())))
        for site in self._points.keys() - self._columns.keys():
            self._columns[site] = (
                site.at(self._points[site]) if site.whole else site.columns()
            ).matrix
        parts = [self._columns[site] for site in self._points]
        owners = np.repeat(list(self.source.owners.values()), [part.shape[1] for part in parts])
        return Problem(np.hstack(parts) * np.sqrt(self.streams.snr), owners, self.streams.for_rate)

    def close(self, search: Callable[[Problem, Drive | None], Drive], options: Options) -> Drive:
        """The best drive of all rounds."""
        rounds: list[tuple[float, Drive]] = []
        for _ in range(MOST_ROUNDS):
            drive = search(problem := self.problem(), rounds[-1][1] if rounds else None)
            aims, surveys = problem.least(problem.sinr(drive.weights)), self._surveys(drive.weights)
            rounds.append((self._value(problem, drive.weights, surveys), drive))
            if (
                max(level for level, _ in rounds) >= CLOSED_COARSELY * problem.value(aims)
                or options.expired()
            ):
                break
            for site, survey in surveys.items():
                if len(holes := survey.holes(0, aims[self.source.owners[site]])):
                    self._points[site] = merged(self._points[site], holes)
                    del self._columns[site]
        else:
            self.unfinished = True
        return max(rounds, key=lambda entry: entry[0])[1]

    def value(self, weights: Complex) -> float:
        return self._value(self.problem(), weights, self._surveys(weights))

    def proof(self, weights: Complex, options: Options) -> SinrProof | None:
        """None for the sum rate, which has no bound."""
        problem, source = self.problem(), self.source
        if self.streams.for_rate or not problem.channel.any(axis=0).all():
            return None
        bands, rows, firsts = len(source.offsets), list[tuple[float, ...]](), dict[Site, int]()
        scenes = {site: scene for sites in source.users for scene, site in enumerate(sites)}
        for site, points in self._points.items():
            firsts[site] = len(rows)
            user = source.owners[site]
            rows += [
                (user, scenes[site], band, *point)
                for band in range(bands)
                for point in points.tolist()
            ]
        sinr = problem.sinr(weights)

        def weakest(site: Site, band: int) -> int:
            first = firsts[site] + band * (count := len(self._points[site]))
            return first + int(sinr[first : first + count].argmin())

        selections = [
            np.array([weakest(site, band) for site in sites])
            for sites in dict.fromkeys(zip(*source.users, strict=True))
            for band in range(bands)
        ]
        bound, columns, multipliers = sinr_bound(problem, weights, selections, options)
        labels = np.array(rows)[columns]
        return SinrProof(bound, labels[:, :3].astype(int), labels[:, 3:], multipliers)

    def _surveys(self, weights: Complex) -> dict[Site, PowerSamples]:
        def sinr(site: Site, points: Points) -> Real:
            return heard(self.source, site, weights[None], points)[1:]

        return {site: site.traced(partial(sinr, site)) for site in self._points if site.whole}

    def _value(
        self, problem: Problem, weights: Complex, surveys: dict[Site, PowerSamples]
    ) -> float:
        least = problem.least(problem.sinr(weights))
        for site, survey in surveys.items():
            user = self.source.owners[site]
            least[user] = min(least[user], survey.power.min())
        return float(problem.value(least))


def heard(
    source: Source, site: Site, weights: Complex, points: Points, user: int | None = None
) -> Real:
    """For each of `weights` (S, K, N), the power of the user's own stream; and then for each, its
    SINR. The shape is (2S, subcarriers, points). The `user` is by default the site's."""
    assert source.streams
    power = site.probe(weights.reshape(-1, weights.shape[2]))(points)
    power = power.reshape(*weights.shape[:2], *power.shape[1:])
    user = source.owners[site] if user is None else user
    noise = np.delete(power, user, axis=1).sum(axis=1) + 1 / source.streams.snr
    return np.vstack([power[:, user], power[:, user] / noise])
