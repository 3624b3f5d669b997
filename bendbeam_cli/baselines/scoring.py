"""The weakest powers of many beams of a family, quickly and in single precision."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from bendbeam_cli.baselines.families import ALL, Elements, Family
from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import compress

# Beams are first tried on this many targets.
PROBES = 16
# Numbers in one batch of phases or fields: few enough to stay in the cache.
BATCH = 2**16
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
        scores, size = np.empty(len(beams)), max(LEAST_BATCH, BATCH // columns.elements)
        for start in range(0, len(beams), size):
            batch = slice(start, start + size)
            weights = self._family.single_precision_weights(beams[batch], self._some)
            scores[batch] = probes.power(weights).min(axis=1)
            if probes.targets < columns.targets:
                hopeful = np.flatnonzero(scores[batch] >= floors[batch])
                scores[start + hopeful] = self._in_full(weights[hopeful])
        return scores * self._unit

    def _in_full(self, weights: Complex) -> Real:
        scores = np.empty(len(weights))
        size = max(LEAST_BATCH, BATCH // self._columns.matrix.shape[1])
        for start in range(0, len(weights), size):
            fields = reduce(np.matmul, self._parts, weights[start : start + size].conj())
            power = self._columns.collect(squared(fields))
            np.add.at(self._weakest, weakest := power.argmin(axis=1), 1)
            scores[start : start + size] = power[np.arange(len(power)), weakest]
        return scores
