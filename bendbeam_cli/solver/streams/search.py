"""Many starts climb together, and after each stage the weaker half of them is dropped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Real
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.streams import downlink, uplink
from bendbeam_cli.solver.streams.problem import StreamProblem, ascended

Stages = Sequence[tuple[float, int]]
"""Each has the temperature of the soft minimum in nepers, and the most steps at effort 1."""
UPLINK: Stages = ((0.2, 25), (0.1, 40), (0.05, 60), (0.02, 100), (0.01, 200))
# The downlink's nulls tie a hybrid array's phases together, so it needs far more steps.
DOWNLINK: Stages = ((0.1, 100), (0.1, 500), (0.1, 2000), (0.03, 500), (0.01, 300), (0.002, 300))


@dataclass(frozen=True, eq=False)
class Starts:
    """S candidates for a digital or a hybrid array."""

    stage: Any
    """For a plain problem, the roots of the uplink powers (S, K); else digital stages (S, K, R)."""
    phases: Real | None = None
    """Of the phase shifters, (S, shifters), in the order of `wiring`'s entries."""
    wiring: Real | None = None
    """(N, R): the fixed modulus of each phase shifter, and 0 where there is none."""

    @property
    def analog(self) -> Complex | None:
        if self.phases is None or self.wiring is None:
            return None
        return analog_of(self.phases, self.wiring)

    def take(self, rows: Any) -> "Starts":
        phases = None if self.phases is None else self.phases[rows]
        return replace(self, stage=self.stage[rows], phases=phases)


def analog_of(phases: Real, wiring: Real) -> Complex:
    """The analog beams (..., N, R). With partial wiring, each element has one phase."""
    phasors = np.exp(1j * phases)
    if wiring.all():
        return np.asarray(phasors.reshape(*phases.shape[:-1], *wiring.shape) * wiring)
    return np.asarray(phasors[..., None] * wiring)


def searched(
    problem: StreamProblem,
    starts: Starts,
    options: Options,
    stages: Stages = (),
    free: Mask | None = None,
) -> Starts:
    """The survivors, best first. Only the `free` phases move."""
    for temperature, steps in stages or (UPLINK if problem.is_plain else DOWNLINK):
        options.report(f"climbing from {len(starts.stage)} starts")
        steps = math.ceil(steps * math.sqrt(options.effort))
        starts, values = _climbed(problem, starts, temperature, steps, options, free)
        starts = starts.take(np.argsort(-values)[: len(values) // 2 + 1])
    return starts


def _climbed(
    problem: StreamProblem,
    starts: Starts,
    temperature: float,
    steps: int,
    options: Options,
    free: Mask | None,
) -> tuple[Starts, Real]:
    count, stage, basis = len(starts.stage), starts.stage, None
    if not problem.is_plain:
        basis, stage = downlink.whitening(problem, starts.analog, stage)
    phases = np.empty((count, 0)) if starts.phases is None else starts.phases
    # A step of unit length then turns the phases by about a radian rms.
    size, scale = phases.shape[1], math.sqrt(max(phases.shape[1], 1))

    wired = None if starts.wiring is None else starts.wiring > 0

    def unpacked(points: Real) -> Starts:
        own: Any = np.ascontiguousarray(points[:, size:])
        if basis is not None:
            own = np.matvec(basis, own.view(complex).reshape(stage.shape))
        return Starts(own, points[:, :size] * scale if size else None, starts.wiring)

    def objective(points: Real) -> tuple[Real, Real]:
        now, link = unpacked(points), uplink if basis is None else downlink
        value, by_analog, by_stage = link.objective(
            problem, analog := now.analog, now.stage, temperature
        )
        if basis is not None:
            by_stage = np.vecmat(by_stage, basis).conj().reshape(count, -1).view(float)
        if analog is None:
            return value, by_stage
        by_phases = (analog.conj() * by_analog).imag[:, wired] * scale
        return value, np.hstack([by_phases if free is None else by_phases * free, by_stage])

    flat = np.ascontiguousarray(stage).reshape(count, -1).view(float)
    points, values = ascended(objective, np.hstack([phases / scale, flat]), steps, options)
    return unpacked(points), values
