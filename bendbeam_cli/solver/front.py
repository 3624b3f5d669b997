"""What a device does to every beam, which the solver can then take for part of the channel."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.columns import Columns


@dataclass(frozen=True, eq=False)
class Front:
    """Settings u give the excitation gains·u·exp(−j2π(f − f_c)·lags). Each is (N,), or None where
    it changes nothing. `gains` have a mean square of one, and `lags` are in seconds."""

    gains: Real | None = None
    lags: Real | None = None

    def delayed(self, lags: Real | None) -> "Front":
        """By so much more."""
        return (
            self
            if lags is None
            else replace(self, lags=lags + (0 if self.lags is None else self.lags))
        )

    def weights(self, settings: Complex) -> Complex:
        """At the carrier."""
        return settings if self.gains is None else settings * self.gains

    def settings(self, weights: Complex) -> Complex:
        return weights if self.gains is None else weights / self.gains

    def across(self, weights: Complex, offsets: Real) -> Complex:
        """A beam or a codebook on each subcarrier, (F, K, N); or as it is, if it is the same."""
        if self.lags is None or not offsets.any():
            return weights
        return np.asarray(np.exp(-2j * np.pi * offsets[:, None, None] * self.lags) * weights)

    def columns(self, columns: Columns) -> Columns:
        """As the settings see them."""
        matrix = columns.matrix if self.gains is None else columns.matrix * self.gains[:, None]
        if self.lags is not None and columns.offsets is not None and columns.offsets.any():
            offsets, which = np.unique(columns.offsets, return_inverse=True)
            matrix = matrix * np.exp(2j * np.pi * self.lags[:, None] * offsets)[:, which]
        return replace(columns, matrix=matrix)
