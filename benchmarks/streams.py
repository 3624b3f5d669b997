"""Several streams: against bisection with cvxpy, and against alternating minimisation."""

import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks.timing import Row, command, timed
from bendbeam_cli.ndarrays import Complex, Real, db
from bendbeam_cli.solver import Options
from bendbeam_cli.solver.streams import search
from bendbeam_cli.solver.streams.digital import behind
from bendbeam_cli.solver.streams.problem import StreamProblem

SNR_DB = 90.0
# The bisection ends at this width in dB, and alternating minimisation at this change of its error.
WIDTH_DB, SETTLED = 0.01, 1e-5
# The random phases from which zero forcing is fitted.
STARTS = 10
REPEATS = 5


def _users(count: int) -> list[dict[str, float]]:
    places = np.random.default_rng(0).uniform([-0.5, 2], [0.5, 6], (count, 2))
    return [{"x": x, "z": z} for x, z in places.tolist()]


def _least_sinr_db(weights: Complex, channel: Complex) -> float:
    power = np.abs(weights.conj() @ channel) ** 2
    return float(db((power.diagonal() / (power.sum(axis=0) - power.diagonal() + 1)).min()))


def _bisection(channel: Complex) -> float:
    """A cone program for each trial SINR. It is compiled once, and starts between the SINR of
    matched beams and the weakest user's SNR."""
    import cvxpy as cp

    count = channel.shape[1]
    weights, margin = cp.Variable(channel.T.shape, complex=True), cp.Parameter(nonneg=True)
    fields = weights @ channel
    rules = [
        cp.norm(cp.hstack([fields[np.arange(count) != k, k], np.ones(1)]))
        <= margin * cp.real(fields[k, k])
        for k in range(count)
    ]
    problem = cp.Problem(cp.Minimize(cp.norm(weights, "fro")), rules)
    low = _least_sinr_db(channel.T / np.linalg.norm(channel), channel)
    high = float(db(np.linalg.norm(channel, axis=0).min() ** 2))
    while high - low > WIDTH_DB:
        margin.value = 10 ** (-(middle := (low + high) / 2) / 20)
        low, high = (middle, high) if problem.solve(cp.CLARABEL) <= 1 else (low, middle)
    return low


def _alternating(channel: Complex, partial: bool) -> float:
    """The least SINR of a hybrid array that is fitted to the digital optimum, from its phases."""
    ideal = bendbeam.solve(channel, streams="min_sinr", snr_db=0).weights.T
    elements, chains = ideal.shape
    wired = np.kron(np.eye(chains), np.ones((elements // chains, 1))) if partial else 1 + 0 * ideal
    return _fitted(channel, ideal, np.exp(1j * np.angle(ideal)) * wired)


def _fitted(channel: Complex, ideal: Complex, start: Complex) -> float:
    """Phases and a digital stage take turns to fit the `ideal` weights (N, K). The stage is then
    replaced by the best one for those phases, without which the interference would be far worse.

    `start` holds the first phases (N, K), and zero where nothing is wired.
    """
    analog, wired, error = start.copy(), start != 0, np.inf
    while True:
        digital = np.linalg.lstsq(analog, ideal)[0]
        last, error = error, float(np.linalg.norm(rest := ideal - analog @ digital))
        if last - error < SETTLED:
            break
        for chain, row in enumerate(digital):
            rest += np.outer(analog[:, chain], row)
            analog[:, chain] = np.exp(1j * np.angle(rest @ row.conj())) * wired[:, chain]
            rest -= np.outer(analog[:, chain], row)
    seen = np.linalg.qr(analog)[0].conj().T @ channel
    return bendbeam.solve(seen, streams="min_sinr", snr_db=0).min_sinr_db or 0.0


def rows(folder: Path) -> Iterator[Row]:
    # The channels here are scaled by the SNR.
    warnings.filterwarnings("ignore", "channel: has a gain over 1")
    plain = {"users": _users(8), "streams": None, "array.chains": None, "scheme": "dbf"}
    scenario = bendbeam.load_scenario("configs/streams.yaml", plain)
    channel = bendbeam.channel(scenario) * 10 ** (SNR_DB / 20)
    ours, beam = timed(lambda: bendbeam.solve(channel, streams="min_sinr", snr_db=0), 5)
    theirs, level = timed(lambda: _bisection(channel))
    yield Row(
        "`dbf`, N = 256 and 8 streams",
        f"{ours:.4f} s, {beam.min_sinr_db:.3f} dB",
        f"bisection with cvxpy: {theirs:.1f} s, {level:.3f} dB",
        "100× faster",
        f"{theirs / ours:.0f}× faster",
        theirs / ours >= 100,
    )
    for wiring in ("full", "partial"):
        yield _hybrid(channel, wiring)
    yield _shipped_hybrid()
    large = ["array={elements: 64, rows: 64, chains: 32}", "obstacles=[]", "field_map=false"]
    for scheme in ("dbf", "hbf"):
        flags = [f"--set={one}" for one in (*large, f"users={_users(32)}", f"scheme={scheme}")]
        seconds, megabytes = command(["run", "configs/streams.yaml", *flags], folder)
        work = f"`run`, `{scheme}`, N = 4,096 and 32 streams"
        yield Row(work, f"{seconds:.1f} s, {megabytes:.0f} MB", "", "", "", True)


def _shipped_hybrid() -> Row:
    """The lead that is printed for this example is over beams chosen for one user at a time."""
    scenario = bendbeam.load_scenario("configs/streams.yaml", {"field_map": False})
    beams, link = bendbeam.run(scenario).schemes, scenario.link_budget()
    assert link
    channel = bendbeam.channel(scenario) * np.sqrt(link.snr_at_unit_power)
    ideal = beams["zf"].weights.T
    starts = np.exp(2j * np.pi * np.random.default_rng(0).random((STARTS, *ideal.shape)))
    level = max(_fitted(channel, ideal, start) for start in starts)
    ours = beams["hbf"].min_sinr_db or 0.0
    return Row(
        "`hbf`, configs/streams.yaml",
        f"{ours:.3f} dB",
        f"alternating minimisation on zero forcing, best of {STARTS}: {level:.3f} dB",
        "no worse",
        f"{ours - level:+.2f} dB",
        ours >= level,
    )


def _hybrid(channel: Complex, wiring: str) -> Row:
    def design() -> bendbeam.Beam:
        return bendbeam.solve(channel, streams="min_sinr", snr_db=0, chains=8, wiring=wiring)

    ours, beam = timed(design, REPEATS)
    theirs, level = timed(lambda: _alternating(channel, wiring == "partial"), REPEATS)
    reached = statistics.median(_time_to_reach(level, design) for _ in range(REPEATS))
    return Row(
        f"`hbf`, 8 chains, {wiring} wiring",
        f"{ours:.2f} s, {beam.min_sinr_db:.3f} dB",
        f"alternating minimisation: {theirs:.3f} s, {level:.3f} dB",
        "its SINR in at most its time",
        f"its SINR in {reached:.3f} s, {reached / theirs:.2f}× its time",
        reached <= theirs,
    )


def _time_to_reach(level_db: float, design: Callable[[], object]) -> float:
    """The seconds until a stage of the `design` ends with phases that allow this SINR."""
    ends, climbed = [], search._climbed

    def noted(problem: StreamProblem, *arguments: Any) -> tuple[search.Starts, Real]:
        starts, values = climbed(problem, *arguments)
        ends.append((time.perf_counter(), problem, starts.take([values.argmax()])))
        return starts, values

    with patch.object(search, "_climbed", noted):
        start = time.perf_counter()
        design()
    for moment, problem, best in ends:
        assert best.analog is not None
        if db(problem.score(behind(problem, best.analog[0], Options()))) >= level_db:
            return moment - start
    return np.inf
