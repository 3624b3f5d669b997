"""Interpolation between evenly spaced samples, by a sinc in a Kaiser window.

    f(x) ≈ Σₙ f(n)·sinc(x − n)·I₀(β·√u)/I₀(β),    u = 1 − (2(x − n)/taps)²

The sum is over the `taps` nearest samples. A greater β lowers the error, and more taps follow a
faster wave.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from bendbeam_cli.ndarrays import Complex, Ints, Real


@dataclass(frozen=True)
class KaiserSinc:
    taps: int
    beta: float

    @cached_property
    def neighbours(self) -> Ints:
        """(taps,): the samples that have a share in a place, counted from the last before it."""
        return np.arange(1 - self.taps // 2, 1 + self.taps // 2)

    def shares(self, fraction: Real) -> Real:
        """(places, taps), for places that lie a `fraction` of a step past a sample."""
        offset = fraction[:, None] - self.neighbours
        window = polyval(1 - (2 * offset / self.taps) ** 2, self._series) / self._series.sum()
        return np.asarray(np.sinc(offset) * window, dtype=np.float32)

    @cached_property
    def _series(self) -> Real:
        """The power series in u of I₀(β·√u). Up to β = 12 it is good to a part in 10⁹."""
        return np.cumprod([1, *(self.beta / 2 / np.arange(1, 20)) ** 2])


# For fields on a grid. It is good to a part in 10⁶ for anything sampled four times a period.
TAPS = 16
GRID_SINC = KaiserSinc(TAPS, beta=12.0)


def interpolator(position: Real) -> Callable[[Complex], Complex]:
    """A function that reads each row of an array at these fractional indices, by `GRID_SINC`."""
    whole = np.floor(position)
    index = whole.astype(int)[:, None] + GRID_SINC.neighbours
    # Places that are in step with the lattice share one fraction, but for rounding.
    fractions, own = np.unique((position - whole).round(10), return_inverse=True)
    weights = GRID_SINC.shares(fractions)[own]

    def read(values: Complex) -> Complex:
        # As real numbers with the rows last, each position is one small matrix product.
        pairs = np.ascontiguousarray(values.T).view(values.real.dtype)
        return np.asarray((weights[:, None] @ pairs[index])[:, 0].view(values.dtype).T)

    return read
