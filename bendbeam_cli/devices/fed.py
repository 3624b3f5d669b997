"""Discrete hardware that a feed lights through the air."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.solver import Columns, Hardware, Options, PhaseOnly


@dataclass(frozen=True, eq=False)
class Fed(PhaseOnly):
    """Discrete `cells`, whose phases add to those of the `arriving` phasors (N,)."""

    cells: Hardware
    arriving: Complex
    discrete = True
    __eq__, __hash__ = object.__eq__, object.__hash__

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        return self.cells.rounded(self._seen(columns), weights / self.arriving) * self.arriving

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        first, *others = (beam / self.arriving for beam in (weights, *rivals))
        return self.cells.refined(self._seen(columns), first, options, others) * self.arriving

    def _seen(self, columns: Columns) -> Columns:
        return replace(columns, matrix=columns.matrix / self.arriving[:, None])
