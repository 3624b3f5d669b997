"""A family of beams that the user gives by a formula."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.baselines.families import ALL, DIFFERENCE, Elements, Family
from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.geometry.aperture import Aperture

# The draws for one tuned parameter, and for more.
DRAWS = 4_000, 60_000
# A positive range whose ends differ by more than this ratio is searched in the logarithm.
WIDE = 4.0
# The beams over which the family's metric is averaged.
SOUNDINGS = 16
# A parameter within this part of its range from an end was stopped by that end.
AT_THE_END = 1e-4
# In radians: past it, double precision no longer holds a phase.
GREATEST_PHASE = 1e12

Expression = Callable[[Mapping[str, Any]], Real]


@dataclass(frozen=True, eq=False)
class Definition:
    """ω = amplitude·exp(j·phase), and the values of their parameters in SI units."""

    key: str
    phase: Expression
    amplitude: Expression | None
    given: Mapping[str, float]
    tuned: Mapping[str, tuple[float, float]]
    swept: Mapping[str, Sequence[float]]
    later_stages: Sequence[Mapping[str, Sequence[float]]] = ()
    """What training sweeps after that. A parameter that was swept before is then an offset."""


class Formulated(Family):
    """The search sees each tuned parameter as a part of its range, from 0 to 1."""

    def __init__(
        self, definition: Definition, aperture: Aperture, wavelength: float, aim: Real
    ) -> None:
        super().__init__(aperture, wavelength, aim)
        self._definition, size = definition, len(definition.tuned)
        self.draws = DRAWS[size > 1] if size else 0
        self.plain, self.bounds = np.full(size, 0.5), np.outer([0.0, 1.0], np.ones(size))
        self.phase_only = definition.amplitude is None
        self._known = dict(definition.given) | {"k": self._k, "wavelength": wavelength, "pi": np.pi}
        ends = np.reshape(list(definition.tuned.values()), (-1, 2)).T
        self._logarithmic = (ends[0] > 0) & (ends[1] > WIDE * ends[0])
        self._ends = np.log(ends, out=ends.copy(), where=self._logarithmic)

    def weights(self, parameters: Real) -> Complex:
        return self._beams(list(self._definition.tuned), self._values(parameters))

    def with_changes(self, nearby: Real) -> tuple[Complex, Complex]:
        weights = self.weights(nearby.reshape(-1, nearby.shape[-1])).reshape(*nearby.shape[:2], -1)
        return weights[-1], weights[:-1] - weights[-1]

    def single_precision_weights(self, parameters: Real, some: Elements = ALL) -> Complex:
        return self._beams(list(self._definition.tuned), self._values(parameters), np.float32, some)

    def phases(self, parameters: Real, some: Elements = ALL) -> Real:
        return np.angle(self.weights(parameters)[:, some])

    def codebook(self) -> Complex:
        """The beams (K, N) of the grid of swept parameters."""
        return self._beams(self._names, self._grid)

    @property
    def stage_sizes(self) -> list[int]:
        """The number of beams in the `codebook`, and in each later stage."""
        stages = self._definition.swept, *self._definition.later_stages
        return [math.prod(map(len, stage.values())) for stage in stages]

    def stage_after(self, choices: Sequence[int]) -> Complex:
        """The beams (K, N) of the next stage, given the winners of the earlier ones by index."""
        stages = self._definition.swept, *self._definition.later_stages
        best: dict[str, float] = {}
        for stage, choice in zip(stages, choices, strict=False):
            best = _stage_values(stage, best)[choice]
        grid = _stage_values(stages[len(choices)], best)
        return self._beams(list(grid[0]), np.array([list(values.values()) for values in grid]))

    def beams_of(self, named: Mapping[str, Any]) -> Complex:
        """There is a beam for each row of the values: a codebook's, or the streams'."""
        return self._beams(self._names, np.atleast_2d(named.get("parameter_values", [])))

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        return rng.random((count, len(self.plain)))

    @cached_property
    def metric(self) -> Real:
        """A formula need not be linear in its parameters, so this is a mean over its range."""
        size, covariance = len(self.plain), np.eye(len(self.plain))
        for beam in self.draw(np.random.default_rng(0), SOUNDINGS) * (1 - DIFFERENCE):
            *moved, own = self.weights(beam + DIFFERENCE * np.eye(size + 1, size))
            turned = np.array(moved) * np.exp(-1j * np.angle(np.array(moved) @ own.conj()))[:, None]
            slopes = (turned - own) / DIFFERENCE
            covariance += (slopes @ slopes.conj().T).real / SOUNDINGS
        return np.linalg.cholesky(covariance)

    def named(self, parameters: Real) -> dict[str, Any]:
        if self._definition.swept:
            names = np.array(self._names, dtype=object)
            return {"parameter_names": names, "parameter_values": self._grid}
        return self.reported(self._values(parameters))

    def confirmed(self, named: Mapping[str, Any], *, by_stream: bool) -> dict[str, Any]:
        if not by_stream or not self._names:
            return super().confirmed(named, by_stream=False)
        rows = np.asarray(named["parameter_values"], dtype=float)
        if self._definition.swept:
            nearest = np.abs(rows[:, None] - self._grid).max(axis=2).argmin(axis=1)
            return self.reported(self._grid[nearest])
        within = [self.unnamed({"parameter_values": row}) for row in rows]
        return self.reported(self._values(np.array(within)))

    def named_in_codebook(self, index: int) -> dict[str, Any]:
        """The parameters of one beam of the `codebook`, as they are reported."""
        return self.reported(self._grid[index])

    def reported(self, values: Real) -> dict[str, Any]:
        """The fields of a `Beam` for these `values` in SI units: (P,), or a row for each stream."""
        if not self._names:
            return {}
        texts = [
            ", ".join(f"{name} = {value:.5g}" for name, value in zip(self._names, row, strict=True))
            for row in np.atleast_2d(values)
        ]
        names = np.array(self._names, dtype=object)
        return {"parameter_names": names, "parameter_values": values, "tuned": "; ".join(texts)}

    def warnings(self, parameters: Real) -> list[str]:
        own, ends = self._definition, np.abs(parameters - 0.5) > 0.5 - AT_THE_END
        return [
            f"{own.key}.tuned.{name}: the best value found is at the end of this range, so a wider "
            "one may give a better beam."
            for name in itertools.compress(own.tuned, ends)
        ]

    def unnamed(self, named: Mapping[str, Any]) -> Real:
        if not self._definition.tuned:
            return self.plain
        values = np.array(named["parameter_values"], dtype=float)
        values[self._logarithmic] = np.log(np.abs(values[self._logarithmic]) + 1e-300)
        return np.asarray(np.clip((values - self._ends[0]) / np.ptp(self._ends, axis=0), 0, 1))

    @property
    def _names(self) -> list[str]:
        """The parameters that are not given."""
        return list(self._definition.swept or self._definition.tuned)

    @property
    def _grid(self) -> Real:
        return np.array(list(itertools.product(*self._definition.swept.values())))

    def _values(self, parameters: Real) -> Real:
        values = self._ends[0] + parameters * np.ptp(self._ends, axis=0)
        return np.asarray(np.exp(values, out=values, where=self._logarithmic))

    def _beams(
        self, names: Sequence[str], values: Real, dtype: type = np.float64, some: Elements = ALL
    ) -> Complex:
        """(beams, N), for the `values` (beams, names). The formulas are always in double
        precision."""
        own, offsets = self._definition, self._offsets[some]
        shape = len(values), len(offsets)
        known: dict[str, Any] = dict(zip("xyz", offsets.T, strict=True))
        known |= self._known | dict(zip(names, values.T[:, :, None], strict=True))
        try:
            part = "phase"
            if np.abs(phase := own.phase(known)).max() > GREATEST_PHASE:
                raise ValueError(
                    f"is over {GREATEST_PHASE:g} rad, and so has no digits left; check its units"
                )
            part = "amplitude"
            moduli = np.broadcast_to(own.amplitude(known) if own.amplitude else 1.0, shape)
            if not (peaks := np.abs(moduli).max(axis=1, keepdims=True)).any():
                raise ValueError("is zero at every element; check its units")
        except ValueError as error:
            raise InputError(f"{own.key}.{part}: {error}") from None
        moduli = (moduli / np.where(peaks > 0, peaks, 1)).astype(dtype)
        moduli /= np.maximum(np.linalg.norm(moduli, axis=1, keepdims=True), 1)
        phase = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(dtype)
        return np.asarray(moduli * np.cos(phase) + 1j * (moduli * np.sin(phase)))


def _stage_values(
    stage: Mapping[str, Sequence[float]], best: Mapping[str, float]
) -> list[dict[str, float]]:
    """The parameters of each beam of a stage, given the `best` values of those swept before."""
    axes = [[best.get(name, 0.0) + value for value in values] for name, values in stage.items()]
    return [{**best, **dict(zip(stage, row, strict=True))} for row in itertools.product(*axes)]
