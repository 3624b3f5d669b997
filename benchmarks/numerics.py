"""The solver and the field maps against their peers, in one process and on one thread."""

import statistics
import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from unittest.mock import patch

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks import peers
from benchmarks.scenes import runnable_scenes
from benchmarks.timing import Row, timed
from bendbeam_cli.design.designer import design_all
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.maps.pictures import power_map
from bendbeam_cli.pipeline import provider_of
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns, Options, PhaseOnly
from bendbeam_cli.solver.maxmin import RELAXATION_DB
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.relaxation import LowRank
from bendbeam_cli.solver.search import MaxMinSearch

STEEP, PAPER = (0.002, 0.004), (0.0005, 0.0008, 0.001)
REPEATS, GS_STEPS, ASCENTS = 7, 2000, 5
# Beams this close, in dB, are equally good: the solver stops at such a gap to the bound.
TIE = 0.002
# Maps are compared wherever they are within this many dB of the user's power.
MAP_DEPTH = 50


@dataclass
class Race:
    """For one β: the bound, and each method's (seconds, weakest power in dB) as it goes on."""

    beta: float
    bound: float
    methods: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


def shape(beta: float, elements: int = 400, samples: int = 200) -> dict[str, object]:
    """Keys for the parabola that is to this array what `beta` is to the paper's."""
    scale = elements / 400
    return {
        "array.elements": elements,
        "trajectory.beta": beta / scale**3,
        "trajectory.z_end": 15 * scale**2,
        "trajectory.samples": samples,
        "scheme": "abf",
        "field_map": False,
    }


def _run(keys: dict[str, object], base: bendbeam.Scenario | None = None) -> bendbeam.Run:
    with warnings.catch_warnings(action="ignore", category=bendbeam.BendbeamWarning):
        return bendbeam.run(bendbeam.load_scenario(base, keys))


def design(
    keys: dict[str, object], seeds: Iterable[int] = range(REPEATS)
) -> tuple[float, bendbeam.Beam]:
    """The median `seconds` over seeds, and the worst of their beams."""
    beams = [_run(keys | {"solver.seed": seed}).schemes["abf"] for seed in seeds]
    worst = min(beams, key=lambda beam: beam.min_power_db)
    return statistics.median(beam.seconds for beam in beams), worst


def _channel_and_tangent(keys: dict[str, object]) -> tuple[Complex, Complex]:
    run = _run(keys | {"scheme": "tm"})
    channel = Scene(bendbeam.load_scenario(None, keys)).band().matrix(run.points)
    return channel, run.schemes["tm"].weights


def relaxation(elements: int) -> Row:
    channel, _ = _channel_and_tangent(shape(STEEP[0], elements))

    def ours() -> float:
        problem = Problem(Columns(channel), PhaseOnly())
        _, certificate = LowRank(problem, Options()).relax(RELAXATION_DB)
        return certificate.bound(problem) * problem.scale

    seconds, bound = timed(ours, REPEATS)
    theirs, optimum = timed(lambda: peers.relaxation_by_scs(channel))
    apart = float(db(bound / optimum))
    return Row(
        f"one relaxation, N = {elements}",
        f"{seconds:.3f} s",
        f"cvxpy + SCS: {theirs:.1f} s",
        "1,000× faster" if elements == 400 else "the same optimum (speed is judged at N = 400)",
        f"{theirs / seconds:,.0f}× faster; bound {apart:.3f} dB above its optimum",
        abs(apart) < 0.05 and (elements != 400 or theirs / seconds >= 1000),
    )


def race(beta: float) -> Race:
    keys = shape(beta)
    channel, tangent = _channel_and_tangent(keys)
    seconds, beam = design(keys)
    assert beam.upper_bound_db is not None
    found = Race(beta, beam.upper_bound_db, {"auto": [(seconds, beam.min_power_db)]})

    def level(weights: Complex) -> float:
        return float(db(Columns(channel).weakest(weights)))

    def gerchberg_saxton(steps: int) -> tuple[float, float]:
        seconds, weights = timed(lambda: peers.gerchberg_saxton(channel, tangent, steps), REPEATS)
        return seconds, level(weights)

    found.methods["Gerchberg-Saxton"] = [gerchberg_saxton(GS_STEPS // n) for n in (30, 10, 3, 1)]
    if beta in STEEP:
        seconds, beam = design(keys | {"solver.method": "sca"})
        found.methods["Algorithm 1"] = [(seconds, beam.min_power_db)]
        start = time.perf_counter()
        found.methods["vector SCA"] = [
            (time.perf_counter() - start, level(weights))
            for weights in peers.vector_sca(channel, tangent)
        ]
    return found


def race_rows(found: Race) -> Iterator[Row]:
    seconds, level = found.methods["auto"][-1]
    targets = {"Gerchberg-Saxton": (0.5, "under half its time")}
    if found.beta in STEEP:
        targets = {
            "vector SCA": (0.1, "10× faster, no worse"),
            "Gerchberg-Saxton": (3, "at most 3× its time, no worse"),
        }
    for peer, (most, target) in targets.items():
        theirs, best = found.methods[peer][-1][0], max(p for _, p in found.methods[peer])
        ratio = seconds / theirs
        yield Row(
            f"ABF with its bound, β = {found.beta:g}",
            f"{seconds:.3f} s, {level:.3f} dB",
            f"{peer}: {theirs:.3g} s, {best:.3f} dB",
            target,
            f"{1 / ratio:.0f}× faster" if ratio < 0.1 else f"{ratio:.2f}× its time",
            ratio <= most and level > best - TIE,
        )


def unseen(count: int) -> Iterator[Row]:
    """Gerchberg-Saxton starts from the focused beam here, since many paths have no tangent beam."""
    seconds: list[float] = []
    leads: dict[str, list[float]] = {"Algorithm 1": [], "Gerchberg-Saxton": [], "L-BFGS": []}
    ratios, matched = [], []
    for scenario in islice(runnable_scenes(0), count):
        run = _run({}, scenario)
        channel, ours = Scene(scenario).band().matrix(run.points), run.schemes["abf"]
        paper = _run({"solver.method": "sca"}, scenario).schemes["abf"]
        focused = peers.phase_only(channel[:, -1])
        taken, theirs = timed(partial(peers.gerchberg_saxton, channel, focused, GS_STEPS))
        seconds.append(ours.seconds)
        ratios.append(ours.seconds / taken)
        leads["Algorithm 1"].append(ours.min_power_db - paper.min_power_db)
        level = float(db(Columns(channel).weakest(theirs)))
        leads["Gerchberg-Saxton"].append(ours.min_power_db - level)
        ascended = peers.soft_minimum_ascent(channel, ASCENTS)
        leads["L-BFGS"].append(ours.min_power_db - float(db(Columns(channel).weakest(ascended))))
        matched.append(_time_to_reach(level - TIE, scenario) / taken)
    yield Row(
        f"ABF with its bound, {count} random scenes",
        f"median {np.median(seconds):.2f} s, longest {max(seconds):.2f} s",
        "Gerchberg-Saxton",
        "median at most its time, none over 8×",
        f"median {np.median(ratios):.2f}×, at most {max(ratios):.1f}×",
        bool(np.median(ratios) <= 1 and max(ratios) <= 8),
    )
    yield Row(
        f"ABF until it has the peer's power, {count} random scenes",
        "",
        "Gerchberg-Saxton",
        "median under half its time",
        f"median {np.median(matched):.2f}×, at most {max(matched):.1f}×",
        bool(np.median(matched) < 0.5),
    )
    for peer, lead in leads.items():
        yield Row(
            f"ABF, {count} random scenes",
            "",
            peer,
            "never worse",
            f"ahead by {min(lead):+.4f} to {max(lead):+.2f} dB, mean {np.mean(lead):+.2f}",
            min(lead) > -TIE,
        )


def _time_to_reach(level_db: float, scenario: bendbeam.Scenario) -> float:
    """The seconds from the start of ABF's design until its search holds so good a beam."""
    times, original = [], MaxMinSearch.closed.fget

    def closed(search: MaxMinSearch) -> bool:  # the search asks this after every step that it takes
        if db(search.power * search.problem.scale) >= level_db:
            times.append(time.perf_counter())
        return original(search)

    provider = provider_of(Scene(scenario), Monitor())
    for region in provider.regions:
        _ = region.columns
    with patch.object(MaxMinSearch, "closed", property(closed)):
        start = time.perf_counter()
        design_all(provider, {"abf": scenario.schemes["abf"]}, Monitor())
    return min(times, default=np.inf) - start


def large() -> Row:
    """The two sizes take turns, so that a drift in the machine's speed falls on both."""
    small_times, large_times, gaps = [], [], []
    for seed in range(REPEATS):
        small, _ = design(shape(STEEP[0]))
        seconds, beam = design(shape(STEEP[0], 4000, 2000), [seed])
        assert beam.gap_db is not None
        small_times.append(small)
        large_times.append(seconds)
        gaps.append(beam.gap_db)
    small, seconds, gap = statistics.median(small_times), statistics.median(large_times), max(gaps)
    return Row(
        "ABF, N = 4,000, M = 2,000",
        f"{seconds:.2f} s, gap {gap:.2f} dB",
        f"ours at N = 400: {small:.3f} s",
        "at most 12× its time, gap under 0.45 dB",
        f"{seconds / small:.0f}× its time",
        seconds <= 12 * small and gap < 0.45,
    )


def maps() -> Row:
    scenario, run = bendbeam.load_scenario(), _run({})
    x, z = run.field_x, run.field_z
    assert x is not None and z is not None
    weights = np.array([beam.weights for beam in run.schemes.values()])
    channel = Scene(scenario).channel
    seconds, ours = timed(lambda: power_map(channel, weights, Cut(0, 0.0), x, z), REPEATS)
    theirs, direct = timed(
        lambda: db([peers.direct_map(run.positions, scenario.wavelength, w, x, z) for w in weights])
    )
    error = np.abs(db(ours) - direct)[direct > run.user_limit_db - MAP_DEPTH].max()
    return Row(
        "three field maps, 400 × 300",
        f"{seconds:.3f} s",
        f"direct sum: {theirs:.1f} s",
        "10× faster, within 0.01 dB",
        f"{theirs / seconds:.0f}× faster, within {error:.4f} dB",
        theirs > 10 * seconds and error < 0.01,
    )
