"""Codebooks: several beams, of which each target uses the best.

A codebook grows a beam at a time, and is refined at set sizes. Nothing depends on the size that is
wanted in the end, so a larger codebook passes through every smaller one and is never worse.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, db
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY, Hardware
from bendbeam_cli.solver.lbfgs import Differentiable, Settling, climb, follow
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import focus_on
from bendbeam_cli.solver.softmin import (
    SETTLED_WITH_KEEP_OUT,
    SMALLEST_EXPONENT,
    Stage,
    soft_minimum,
)

# Every size up to this is refined; past it, four sizes in each doubling.
EVERY_UP_TO = 16
# A target with this part of its own best power (0.001 dB) has nothing left to gain.
SERVED = 0.99977
STAGES = (
    Stage(0.2, 24),
    Stage(0.08, 24),
    Stage(0.03, 32),
    Stage(0.01, 40, 0.8),
    Stage(0.003, 40, 1.0),
)
# The pairs that L-BFGS remembers.
MEMORY = 6
# Past so many pairs of a beam and a column, the stages are shortened.
FULL_PAIRS = 300_000
# Smaller parts of the gradient would end as subnormal numbers, which are slow.
LEAST_PART = 1e-12


@dataclass(frozen=True, eq=False)
class Codeword:
    """A beam of a codebook, and whatever its kind needs to refine it."""

    weights: Complex
    origin: Any = None


class BeamSet(Protocol):
    """The beams that a codebook may hold."""

    def codeword(self, target: int) -> Codeword:
        """A beam for that target alone."""

    def refined(self, book: Sequence[Codeword]) -> list[Codeword]:
        """A codebook of the same size, which may do better than `book`."""


def own_beam(columns: Columns, hardware: Hardware, target: int) -> Complex:
    """The best continuous weights for that target alone."""
    return hardware.nearest(focus_on(columns.take([target]), hardware)[0])


def single_target_optimum(columns: Columns, hardware: Hardware) -> Real:
    """What each target gets from the best beam of this hardware for it alone."""
    if columns.group == 1 and not hardware.discrete:
        return hardware.focused(columns.matrix)
    best, vectors = np.zeros(columns.targets), focus_on(columns, hardware)
    for target in np.flatnonzero(columns.gains):
        own = columns.take([int(target)])
        best[target] = own.weakest(hardware.rounded(own, hardware.nearest(vectors[target])))
    return best


def served(columns: Columns, book: Sequence[Codeword]) -> Real:
    """Each target's power from its best beam."""
    return np.asarray(columns.power(np.array([codeword.weights for codeword in book])).max(axis=0))


def cells(columns: Columns, beams: Complex) -> Iterator[tuple[Columns, Complex]]:
    """Each of `beams` (K, N) after the targets that it serves, or else the one it suits best."""
    power = columns.power(beams)
    serving = power.argmax(axis=0)
    for index, beam in enumerate(beams):
        own = np.flatnonzero(serving == index)
        yield columns.take(own if len(own) else [int(power[index].argmax())]), beam


def grow(beam_set: BeamSet, columns: Columns, size: int, options: Options) -> Complex:
    """`size` beams (K, N) that maximise the weakest power, where each target's best is one."""
    book: list[Codeword] = []
    power: Real = np.zeros(columns.targets)
    tried = np.zeros(columns.targets, dtype=bool)
    while len(book) < size:
        # A target that has had a beam of its own gains nothing from a second.
        target = int(np.argmin(np.where(tried, np.inf, power)))
        book.append(beam_set.codeword(target))
        power, tried[target] = np.maximum(power, served(columns, book[-1:])), True
        if _is_refined(len(book)) and power.min() < SERVED and not options.expired():
            trial = beam_set.refined(book)
            if (found := served(columns, trial)).min() > power.min():
                book, power, tried = trial, found, np.zeros_like(tried)
        options.report(f"beam {len(book)} of {size}, worst loss {-db(power.min()):.2f} dB")
    return np.array([codeword.weights for codeword in book])


def _is_refined(size: int) -> bool:
    return size <= EVERY_UP_TO or size % 2 ** (size.bit_length() - 3) == 0


def stages(columns: Columns, size: int, options: Options) -> list[Stage]:
    part = min(1, options.effort * FULL_PAIRS / (size * columns.matrix.shape[1])) ** 0.5
    return [replace(stage, steps=max(4, round(stage.steps * part))) for stage in STAGES]


def climbed(
    objective: Differentiable,
    retract: Callable[[Any], Any],
    start: Any,
    stage: Stage,
    options: Options,
) -> Any:
    """`start` after one stage of ascent, which ends early if it has settled."""
    path = climb(objective, retract, start, MEMORY, stage.first_step)
    patience, part = SETTLED_WITH_KEEP_OUT
    settling = Settling(patience, part * stage.temperature)
    # The evaluation at the start counts as one of the stage's steps.
    end, _ = follow(path, stage.steps - 1, settling, options)
    return end


def soft_best(power: Real, temperature: float, log_prior: Real) -> tuple[Real, Real, Real]:
    """For `power` (starts, K, M): the soft minimum over the targets of a soft maximum over the
    beams, its derivatives by `power`, and the targets' shares."""
    power = power + TINY
    top = power.max(axis=1, keepdims=True)
    uses = np.exp(np.maximum(np.log(power / top) * (1 / temperature), SMALLEST_EXPONENT))
    total = uses.sum(axis=1, keepdims=True)
    value, shares = soft_minimum((top * total**temperature)[:, 0], temperature, log_prior)
    parts = np.maximum(uses * (shares[:, None] / total), LEAST_PART)
    return value, parts / power, shares
