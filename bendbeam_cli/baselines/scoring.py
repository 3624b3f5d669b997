"""The weakest powers of many beams of a family, quickly and in single precision."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from bendbeam_cli.baselines.families import ALL, Elements, Family
from bendbeam_cli.ndarrays import Complex, Ints, Real, chunks, squared
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import compress

# Beams are first tried on this many targets.
PROBES = 16
# Numbers in one batch of phases or fields: few enough to stay in the cache.
BATCH = 2**17
# Smaller batches would spend their time reading H.
LEAST_BATCH = 32
# H is compressed as finely as its weakest column needs, down to this part of its strongest.
FAINTEST = 1e-6


class Scorer:
    """It learns which targets tend to be the weakest. From only `some` of the elements, its scores
    are estimates."""

    def __init__(self, family: Family, columns: Columns, some: Elements = ALL) -> None:
        if not isinstance(some, slice):
            scale = math.sqrt(columns.elements / len(some))
            columns = replace(columns, matrix=scale * columns.matrix[some])
        self._some = some
        # Scaled, since the squares of small fields would be subnormal numbers, which are slow.
        self._family, self._unit = family, float(columns.gains.max()) + TINY
        matrix = columns.matrix.astype(np.complex64)
        matrix /= math.sqrt(self._unit)
        self._columns = Columns(matrix, columns.group)
        self._weakest = np.zeros(columns.targets)
        least = max(math.sqrt(columns.gains.min() / self._unit), FAINTEST)
        parts = compress(columns.matrix / (least * math.sqrt(self._unit)))
        self._parts = [part.astype(np.complex64) for part in (*parts[:-1], least * parts[-1])]

    def scores(self, beams: Real, floor: float | Real) -> Real:
        """Each beam's weakest power; or, if that is under its `floor`, perhaps only an upper bound
        that is under it too."""
        columns, floors = self._columns, np.broadcast_to(floor, len(beams)) / self._unit
        probes = columns.take(np.argsort(-self._weakest, kind="stable")[:PROBES])

        def scored(batch: slice) -> tuple[Real, Ints]:
            weights = self._family.single_precision_weights(beams[batch], self._some)
            scores = probes.power(weights).min(axis=1)
            hopeful = (scores >= floors[batch]) & (probes.targets < columns.targets)
            scores[hopeful], weakest = self._in_full(weights[hopeful])
            return scores, weakest

        batches = chunks(len(beams), block=max(LEAST_BATCH, BATCH // columns.elements))
        scores, weakest = zip(*in_threads(scored, batches or [slice(0)]), strict=True)
        np.add.at(self._weakest, np.concatenate(weakest), 1)
        return np.asarray(np.concatenate(scores).astype(float) * self._unit)

    def _in_full(self, weights: Complex) -> tuple[Real, Ints]:
        """Each beam's weakest power, and the target that gets it."""
        scores, weakest = np.empty(len(weights)), np.empty(len(weights), dtype=int)
        size = max(LEAST_BATCH, BATCH // self._columns.matrix.shape[1])
        for some in chunks(len(weights), block=size):
            fields = reduce(np.matmul, self._parts, weights[some].conj())
            power = self._columns.collect(squared(fields))
            scores[some], weakest[some] = power.min(axis=1), power.argmin(axis=1)
        return scores, weakest
