"""What every design maximises: the weakest target's power, with the keep-out zones kept.

A range or a continuous path is designed for at some points. Any *hole*, a minimum between them
that is weaker than they are, then becomes a point too, and the design goes on from there.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bendbeam_cli import solver
from bendbeam_cli.devices.device import Device, Drive
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real, db
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.scenes.sites import Zone
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.solver import Columns, Options, Solution, Stop

# Holes are closed when the whole is within this ratio (0.003 dB) of the points designed for.
CLOSED = 0.9993
# Quantised and tuned beams jump from round to round, so their holes close only so far (0.02 dB).
CLOSED_COARSELY = 0.9954
# A beam that breaks a zone even at the points designed for is only made so good (0.5 dB).
CLOSED_IN_VAIN = 0.89
# A local repair stands if it keeps this ratio (0.03 dB) of the last full solution's power.
REPAIRED = 0.9931
# A zone's peak becomes a point once it gets this part of what it may (0.04 dB less).
NEARLY_LOUD = 0.99
MOST_ROUNDS = 25


@dataclass(eq=False)
class Objective:
    """The source's sites and these `zones`, as the settings of a `device` see them under `model`.
    Every point that is designed for belongs to them, so a bound for any such points holds."""

    source: Source
    device: Device
    model: str
    options: Options
    zones: Sequence[Site] = ()
    delays: Real | None = None
    """Once the device's delays are chosen, they are part of the channel."""
    unfinished: bool = False
    """Whether holes were still open after the last round allowed."""
    _columns: dict[Site, Columns] = field(init=False, default_factory=dict)
    _levels: dict[bytes, float] = field(init=False, default_factory=dict)
    """The score of each excitation that has been surveyed."""

    @property
    def _all(self) -> list[Site]:
        return [*self.source.sites, *self.zones]

    @cached_property
    def _points(self) -> dict[Site, Points]:
        """The points designed for so far, on each whole site."""
        return {site: site.sparse(self.model) for site in self._all if site.whole}

    def solve(self, rivals: list[Complex]) -> Solution:
        """The best continuous settings, with their bound; never worse than the `rivals`."""
        hardware = self.device.hardware
        if not self._points:
            return solver.solve(self.columns(), hardware, self.options, rivals)
        solutions: list[Solution] = []

        def design(columns: Columns, last: Complex | None) -> Complex:
            known, earlier = rivals, None
            if last is not None and self.options.method == "auto":
                repaired = solver.improve(columns, hardware, self.options, last)
                if columns.weakest(repaired) > REPAIRED * solutions[-1].power:
                    return repaired
                known, earlier = [repaired, *rivals], solutions[-1]
            solutions.append(solver.solve(columns, hardware, self.options, known, earlier))
            return solutions[-1].weights

        level, columns = self.level(self._drive(beam := self.close(design, CLOSED))), self.columns()
        # A rival that is weaker at the points designed for is weaker over the whole too.
        beams = np.array([beam, *(rival for rival in rivals if columns.weakest(rival) > level)])
        levels, proofs = self.levels(beams), [found.proof for found in solutions]
        if len(solutions) > 1 and solutions[-1].population:  # its search kept the old relaxation
            proofs.append(solver.upper_bound(columns, hardware, self.options))
        proof, stop = min(proofs, key=lambda one: one.bound), solutions[-1].stop
        if stop is Stop.GAP_CLOSED and levels.max() < CLOSED * proof.bound:
            stop = Stop.CONVERGED
        return Solution(beams[np.argmax(levels)], levels.max(), proof, stop, solutions[-1].history)

    def tighten(self, found: Solution, gap_db: float) -> Solution:
        """Branch until the bound is within `gap_db`. It starts again if a beam with holes has
        shown the need for more points."""
        hardware = self.device.hardware

        def finish(weights: Complex) -> tuple[Complex, float]:
            def design(columns: Columns, last: Complex | None) -> Complex:
                if last is None:
                    return weights
                return solver.improve(columns, hardware, self.options, last)

            beam = self.close(design, CLOSED)
            return beam, self.level(self._drive(beam))

        while True:
            columns = self.columns()
            found = solver.tighten(columns, hardware, self.options, found, gap_db, finish)
            if (
                found.stop is not Stop.CONVERGED
                or self.columns().matrix.size == columns.matrix.size
            ):
                return found

    def close(self, design: Callable[[Columns, Complex | None], Complex], enough: float) -> Complex:
        """The best beam of all rounds. `design` takes the columns and the last round's beam."""
        if not self._points:
            return design(self.columns(), None)
        rounds: list[tuple[float, Complex]] = []
        for number in range(MOST_ROUNDS):
            self.options.report(f"closing holes, round {number + 1}")
            columns = self.columns()
            weights = design(columns, rounds[-1][1] if rounds else None)
            served, quiet = np.split(columns.power(weights), [columns.targets])
            aim, loudest = served.min(), quiet.max(initial=0)
            surveys = self.surveys([drive := self._drive(weights)])
            self._levels[self._key(drive)] = float(self._scores(surveys)[0])
            rounds.append((self.level(drive), weights))
            wanted = columns.weakest(weights) * (enough if loudest <= aim else CLOSED_IN_VAIN)
            if max(level for level, _ in rounds) >= wanted or self.options.expired():
                break
            for site in self._points:
                below = 1 / max(loudest, NEARLY_LOUD * aim) if isinstance(site, Zone) else aim
                if len(holes := surveys[site].holes(0, below)):
                    self._points[site] = merged(self._points[site], holes)
                    del self._columns[site]
        else:
            self.unfinished = True
        return max(rounds, key=lambda entry: entry[0])[1]

    def columns(self) -> Columns:
        """The columns of the points designed for so far, through the device."""
        return self.device.columns(self._bare_columns(), self.delays)

    def _bare_columns(self) -> Columns:
        points = {site: self._points.get(site, site.samples) for site in self._all}
        if self._points.keys() - self._columns.keys():
            self.source.require_room(sum(map(len, points.values())))
        for site in (site for site in points if site not in self._columns):
            own = site.at(points[site], self.model) if site.whole else site.columns(self.model)
            self._columns[site] = self.source.labelled(site, points[site], own)
        parts, count = [self._columns[site] for site in points], len(self.source.sites)
        return Columns.join(parts[:count], parts[count:])

    def levels(self, beams: Complex) -> Real:
        """The `score` of each of the settings `beams` (S, N), over the whole of every site."""
        return np.array([self.level(self._drive(beam)) for beam in beams])

    def level(self, drive: Drive) -> float:
        """The `score` of one beam over the whole of every site."""
        if (key := self._key(drive)) in self._levels:
            return self._levels[key]
        if self._points:
            return float(self._scores(self.surveys([drive]))[0])
        columns = self._bare_columns()
        return float(columns.scores(drive.power(columns)[0]))

    def surveys(self, drives: Sequence[Drive]) -> dict[Site, PowerSamples]:
        beams = [drive.excitation(self.source.offsets) for drive in drives]
        return {s: (s.survey if s.whole else s.sampled)(beams, self.model) for s in self._all}

    def require_kept(self, drive: Drive) -> None:
        """Raises `NotApplicable`, with the level that is kept in each zone that is broken."""
        if not self.zones:
            return
        surveys, levels = self.surveys([drive]), dict[str, float]()
        power = min(surveys[site].power.min() for site in self.source.sites)
        for zone in (site for site in surveys if isinstance(site, Zone)):
            if (margin := float(db(power * surveys[zone].power.min()))) < 0:
                levels[zone.key] = min(zone.below + margin, levels.get(zone.key, np.inf))
        if not levels:
            return
        # Rounded down, so that the level can be asked for.
        had = [f"{key} {np.floor(10 * level + 1e-6) / 10:g} dB" for key, level in levels.items()]
        remedy = "Lower 'below' to that, or move the zone away from the targets"
        if self.options.expired():
            remedy = "Raise solver.time_limit, which stopped the search"
        elif min(levels.values()) <= 0:
            remedy = "Move the zone away from the targets"
        elif self.options.method == "sca":
            remedy += ", or try solver.method: auto"
        raise NotApplicable(
            f"the zones cannot be kept. The best beam found holds {' and '.join(had)} below the "
            f"weakest target, which then gets {db(power):.1f} dB. {remedy}"
        )

    def _drive(self, settings: Complex) -> Drive:
        return Drive(self.device, settings, {"delays": self.delays})

    def _key(self, drive: Drive) -> bytes:
        return drive.excitation(self.source.offsets).tobytes()

    def _scores(self, surveys: Mapping[Site, PowerSamples]) -> Real:
        least = np.array([surveys[site].power.min(axis=(1, 2)) for site in self._all])
        served, headroom = np.split(least, [len(self.source.sites)])
        return solver.score(served.min(axis=0), (1 / headroom).max(axis=0, initial=0))
