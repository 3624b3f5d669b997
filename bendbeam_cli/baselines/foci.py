"""The phase of a sum of foci, which grows by one focus at a time.

Shapes are named for N elements, K foci and C candidates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineBeam
from bendbeam_cli.baselines.sums import SumTuner
from bendbeam_cli.ndarrays import Complex, Points, Real, evenly
from bendbeam_cli.physics.waves.focus_sum import FocusSum, focused, phases_of
from bendbeam_cli.physics.waves.free_space import FreeSpace, phasor
from bendbeam_cli.solver import Columns, Hardware, Options, PhaseOnly
from bendbeam_cli.solver.codebook import climbed
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.lbfgs import Differentiable
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import Stage, carried, objective, soft_minimum

# The most foci for one user or path. Several users together may add as many to their own.
MOST_FOCI = 16
# The ascent after each new focus, and the longer one for the sum that is sent.
BRIEF = (Stage(0.06, 18), Stage(0.015, 30, 0.8), Stage(0.004, 40, 1.0))
THOROUGH = (Stage(0.02, 60), Stage(0.005, 50, 1.0), Stage(0.001, 50, 1.0))
# A sum that gets a focus on every edge at once is far from its best, so its ascent starts hot.
FROM_AFAR = (Stage(0.2, 100), Stage(0.06, 150), Stage(0.02, 150, 0.8))
# Those foci start with this part of the greatest coefficient.
FAINT = 1e-3
# Sums that are only reported, and lead to none that is sent, get a shorter one.
CURSORY = (Stage(0.03, 25),)
# The steps of all these grow with the effort, but only between these factors.
EFFORTS = (0.25, 4.0)
# So many candidates are tried as the next focus. Each gets these coefficients, as parts of the
# greatest so far and turned from the phase of steepest ascent.
SHORTLIST = 6
TRIALS = np.append(0.1, np.outer([0.4, 0.9], [1, 1j, -1, -1j]))
# A sum stops growing once so many further foci together gain under this ratio (0.01 dB).
PATIENCE, WORTHWHILE = 5, 1.0023
# A focus's range changes by at most e to this power in one ascent, so that it stays finite.
MOST_STRETCH = 2.0


def named_sums(sums: Sequence[FocusSum]) -> dict[str, Any]:
    """Sums of ever more foci, of which the last is sent, as the fields of a `Beam`."""
    return {
        "foci": sums[-1].places,
        "foci_counts": np.array([len(one) for one in sums]),
        "foci_places": np.vstack([one.places for one in sums]),
        "foci_coefficients": np.concatenate([one.coefficients for one in sums]),
    }


@dataclass(frozen=True, eq=False)
class Aims:
    """The places that foci may start from, in metres."""

    on_targets: Points
    on_edges: Points
    several_targets: bool
    """Whether there are several users, or a user and a path."""


class FociTuner:
    """It first tunes the sum of the foci on the targets. Where there are edges it also grows a sum
    whose foci may move, and sends the better of the two."""

    def __init__(self, free: FreeSpace, aims: Aims, hardware: Hardware, options: Options) -> None:
        self._free, self._aims, self._hardware, self._options = free, aims, hardware, options
        self._on_targets = SumTuner(focused(free, aims.on_targets), hardware, options)
        self._grown: list[FocusSum] = []
        self._returned: dict[bytes, FocusSum] = {}
        self._growth: Growth

    def best(self, columns: Columns) -> Complex:
        """The best settings (N,) found, rounded for the hardware."""
        settings = self._on_targets.best(columns)
        found = FocusSum(self._aims.on_targets, self._on_targets.coefficients(settings))
        self._growth = Growth(self._free, self._aims, columns, self._options)
        if len(self._aims.on_edges):
            with_edges = self._with_edges(found)
            rounded = self._hardware.rounded(columns, with_edges.settings(self._free))
            if columns.weakest(rounded) > columns.weakest(settings):
                settings, found = rounded, with_edges
        self._returned[settings.tobytes()] = found
        return settings

    def describe(self, settings: Complex) -> BaselineBeam:
        """The sum behind `settings`, which `best` returned, and the sums of fewer foci."""
        sent = self._returned[settings.tobytes()]
        sums = [one for one in self._grown if len(one) < len(sent)] + [sent]
        missing = min(len(sums[0]) - 1, MOST_FOCI)
        if missing:
            sums = self._growth.grown(self._growth.best_focus(), missing, CURSORY) + sums
        parameters = named_sums([one.normalised() for one in sums])
        return BaselineBeam(sent.settings(self._free), parameters)

    def _with_edges(self, on_targets: FocusSum) -> FocusSum:
        """The sum is grown once. When targets are added, it is only tuned again."""
        growth = self._growth
        if not self._grown and self._aims.several_targets:
            self._grown = self._grown_from(on_targets)
        elif not self._grown:
            self._grown = growth.grown(growth.best_focus(), MOST_FOCI, BRIEF)
        self._grown[-1] = growth.tuned(self._grown[-1], THOROUGH)
        # Tuned for fewer targets, it may have holes that the foci on the targets never had.
        moved = growth.tuned(on_targets, THOROUGH)
        return max(self._grown[-1], moved, key=growth.weakest)

    def _grown_from(self, on_targets: FocusSum) -> list[FocusSum]:
        """Sums of ever more foci for several targets. One focus at a time can stall where two
        edges help only together, so the foci on all edges are also tried at once."""
        growth = self._growth
        sums = growth.grown(on_targets, len(on_targets) + MOST_FOCI, BRIEF)
        at_once = growth.tuned(growth.with_all_edges(on_targets), FROM_AFAR + THOROUGH)
        if growth.weakest(at_once) <= WORTHWHILE * growth.weakest(sums[-1]):
            return sums
        return [one for one in sums if len(one) < len(at_once)] + [at_once]


class Growth:
    """Adds foci to a sum and tunes it, for the weakest power of these `columns`."""

    def __init__(self, free: FreeSpace, aims: Aims, columns: Columns, options: Options) -> None:
        self._free, self._columns, self._options = free, columns, options
        self._candidates = np.vstack([aims.on_targets, aims.on_edges])
        self._edges = evenly(aims.on_edges, MOST_FOCI)
        self._foci_move = bool(len(aims.on_edges))
        # A sum is judged as it is tuned, against the start of that, and as the next one's start.
        self._settings_of = lru_cache(maxsize=2)(partial(FocusSum.settings, free=free))

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._columns, PhaseOnly())

    @cached_property
    def _candidate_beams(self) -> Complex:
        return focused(self._free, self._candidates).astype(np.complex64)

    def best_focus(self) -> FocusSum:
        """The best single focus."""
        best = self._levels(self._candidate_beams).argmax()
        return self.tuned(FocusSum(self._candidates[[best]], np.ones(1, dtype=complex)), BRIEF)

    def grown(self, start: FocusSum, most: int, stages: Sequence[Stage]) -> list[FocusSum]:
        """`start`, and sums of one more focus each. They end at `most` foci, or where more would
        gain next to nothing."""
        sums, powers = [start], [self.weakest(start)]
        last_useful = 0
        while len(sums[-1]) < most and len(sums) - last_useful <= PATIENCE:
            if self._options.expired():
                break
            self._options.report(f"adding focus {len(sums[-1]) + 1}")
            sums.append(self.tuned(self._with_another(sums[-1]), stages))
            powers.append(self.weakest(sums[-1]))
            if powers[-1] > WORTHWHILE * powers[last_useful]:
                last_useful = len(sums) - 1
        return sums[: last_useful + 1]

    def tuned(self, start: FocusSum, stages: Sequence[Stage]) -> FocusSum:
        """After an ascent of its coefficients and places. It is never worse than the `start`."""
        problem, effort = self._problem, float(np.clip(self._options.effort, *EFFORTS))
        found = start
        shares: Real = np.ones((1, problem.targets))
        if problem.targets == 1:  # there is no minimum to sharpen by cooling
            stages = stages[:1]
        for stage in stages:
            log_prior = carried(shares, stage.carry)
            ascent = _SumAscent(self._free, found.normalised(), self._foci_move)
            goal = ascent.goal(objective(problem, stage.temperature, log_prior))
            end = climbed(goal, np.asarray, ascent.start, stage.scaled(effort), self._options)
            found = ascent.sum_at(end[0])
            power = problem.power(problem.fields(self._settings_of(found)[None, None]))
            shares = soft_minimum(power, stage.temperature, log_prior)[1]
        return max(start, found, key=self.weakest)

    def weakest(self, one: FocusSum) -> float:
        """The weakest target's power, before any rounding."""
        return self._columns.weakest(self._settings_of(one))

    def with_all_edges(self, old: FocusSum) -> FocusSum:
        """With a faint focus on each edge, or on `MOST_FOCI` of them."""
        faint = np.full(len(self._edges), FAINT * np.abs(old.coefficients).max())
        return FocusSum(np.vstack([old.places, self._edges]), np.append(old.coefficients, faint))

    def _with_another(self, old: FocusSum) -> FocusSum:
        """With the candidate that helps most, among those along which the objective is steepest."""
        total = old.coefficients @ focused(self._free, old.places)
        goal = objective(self._problem, BRIEF[0].temperature, np.zeros(1))
        gradient = goal(phases_of(total)[None, None])[1][0, 0]
        slopes = (self._candidate_beams @ gradient.conj().astype(np.complex64)).conj()
        shortlist = np.argsort(-np.abs(slopes))[:SHORTLIST]
        steepest = np.exp(1j * np.angle(slopes[shortlist])) * np.abs(old.coefficients).max()
        trials = np.outer(steepest, TRIALS).astype(np.complex64)
        totals = trials[..., None] * self._candidate_beams[shortlist, None]
        totals += total.astype(np.complex64)
        beams = self._problem.hardware.normalise(totals.reshape(-1, 1, len(total)))
        listed, trial = np.unravel_index(self._levels(beams[:, 0]).argmax(), trials.shape)
        places = np.vstack([old.places, self._candidates[shortlist[listed]]])
        return FocusSum(places, np.append(old.coefficients, trials[listed, trial]))

    def _levels(self, beams: Complex) -> Real:
        """The soft minimum of the log powers, for each of the `beams` (B, N)."""
        power = self._problem.power(self._problem.fields(beams[:, None]))
        return soft_minimum(power, BRIEF[0].temperature, np.zeros(1))[0]


class _SumAscent:
    """The sums near one sum, as a real vector: the coefficients' real parts, their imaginary parts,
    and then for each focus its moves along x, along y and in range.

    A move of one changes the focus's phases by about a radian rms, so that all slopes are alike.
    """

    def __init__(self, free: FreeSpace, origin: FocusSum, foci_move: bool) -> None:
        self._centre, self._wavelength = free.aperture.centre, free.wavelength
        self._elements = free.aperture.positions - self._centre
        self._radii_squared = np.vecdot(self._elements, self._elements)
        self._places = origin.places - self._centre
        self._units = self._units_of_moves() * foci_move
        # Whatever phase an element's pattern adds is taken not to change as a focus moves.
        spherical = self._waves(self._places, self._distances(self._places))
        self._patterns = (focused(free, origin.places) * spherical.conj()).astype(np.complex64)
        parts = [origin.coefficients.real, origin.coefficients.imag, np.zeros(3 * len(origin))]
        self.start = np.concatenate(parts)[None]

    def sum_at(self, vector: Real) -> FocusSum:
        coefficients, moves = self._split(vector)
        places = self._moved(moves)
        # The ascent counts each focus's phase from the array's centre, and `focused` does not.
        farther = np.linalg.norm(places, axis=1) - np.linalg.norm(self._places, axis=1)
        turns = np.exp(-2j * np.pi * farther / self._wavelength)
        return FocusSum(places + self._centre, coefficients * turns)

    def goal(self, of_settings: Differentiable) -> Callable[[Any], tuple[Real, Any]]:
        """An objective of settings (1, 1, N), as one of vectors (1, 5K)."""

        def evaluate(vectors: Real) -> tuple[Real, Real]:
            coefficients, moves = self._split(vectors[0])
            coefficients = coefficients.astype(np.complex64)
            places = self._moved(moves)
            distances = self._distances(places)
            beams = self._waves(places, distances) * self._patterns
            total = coefficients @ beams
            scale = 1 / (np.abs(total) * len(total) ** 0.5 + TINY)
            value, gradient = of_settings((total * scale).astype(complex)[None, None])
            pulls = beams * (gradient[0, 0].conj() * scale).astype(np.complex64)
            by_coefficient = pulls.sum(axis=1).conj()
            by_phase = -(coefficients[:, None] * pulls).imag
            by_move = self._by_move(by_phase, places, distances, moves)
            parts = [by_coefficient.real, by_coefficient.imag, by_move.ravel()]
            return value, np.concatenate(parts)[None]

        return evaluate

    def _units_of_moves(self) -> Real:
        """(K, 3): metres along x and y, and the log of the range. It is zero along an axis on which
        the array has no extent."""
        k = 2 * np.pi / self._wavelength
        ranges = np.linalg.norm(self._places, axis=1)
        spreads = k * self._elements[:, :2].std(axis=0)
        sideways = np.outer(ranges, (spreads > 1) / np.maximum(spreads, 1))
        defocus = k * self._radii_squared.std() / (2 * ranges)
        return np.column_stack([sideways, 1 / np.maximum(defocus, 1)])

    def _split(self, vector: Real) -> tuple[Complex, Real]:
        """The coefficients (K,), and the moves (K, 3) in metres and in the log of the range."""
        count = len(self._places)
        real, imaginary, moves = np.split(vector, [count, 2 * count])
        return real + 1j * imaginary, moves.reshape(count, 3) * self._units

    def _moved(self, moves: Real) -> Points:
        return np.asarray((self._places + moves * [1, 1, 0]) * _stretches(moves))

    def _distances(self, places: Points) -> Real:
        """(K, N), in metres."""
        squares = np.vecdot(places, places)[:, None] + self._radii_squared
        return np.asarray(np.sqrt(np.abs(squares - 2 * places @ self._elements.T)))

    def _waves(self, places: Points, distances: Real) -> Complex:
        """(K, N), of unit moduli, and with no phase at the array's centre."""
        cycles = (distances - np.linalg.norm(places, axis=1, keepdims=True)) / self._wavelength
        return phasor(np.ones(1, np.float32), cycles)

    def _by_move(self, by_phase: Real, places: Points, distances: Real, moves: Real) -> Real:
        """The slopes (K, 3) along the moves, from those (K, N) along each focus's phases."""
        by_distance = by_phase.astype(float) * (2 * np.pi / self._wavelength)
        per_metre = by_distance / distances
        by_place = places * per_metre.sum(axis=1, keepdims=True) - per_metre @ self._elements
        outwards = places / np.linalg.norm(places, axis=1, keepdims=True)
        by_place -= outwards * by_distance.sum(axis=1, keepdims=True)
        sideways = by_place[:, :2] * _stretches(moves)
        in_range = np.vecdot(by_place, places) * (np.abs(moves[:, 2]) < MOST_STRETCH)
        return np.asarray(np.column_stack([sideways, in_range]) * self._units)


def _stretches(moves: Real) -> Real:
    """(K, 1): the factor by which each focus's range has grown."""
    return np.asarray(np.exp(np.clip(moves[:, 2:], -MOST_STRETCH, MOST_STRETCH)))
