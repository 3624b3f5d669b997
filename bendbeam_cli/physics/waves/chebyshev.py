"""Chebyshev series: a smooth function on an interval, from its values at a few nodes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from bendbeam_cli.ndarrays import Complex, Mask, Real


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def holds(self, places: Real) -> Mask:
        return (self.low <= places) & (places <= self.high)

    def nodes(self, degree: int) -> Real:
        """The `degree` + 1 Chebyshev-Lobatto nodes, from `high` down to `low`. Every other one is a
        node for half the degree."""
        cosines = np.sin(np.pi * (0.5 - np.arange(degree + 1) / degree))
        middle = (self.low + self.high) / 2
        return np.clip(middle + cosines * self.width / 2, self.low, self.high)

    def basis(self, places: Real, terms: int) -> Real:
        """(places, terms): the polynomials' values. A series is summed by a product with this."""
        return chebvander((2 * places - self.low - self.high) / self.width, terms - 1)


def series_through(values: Complex, axis: int) -> Complex:
    """The coefficients of the series that has these `values` at the nodes, along one `axis`."""
    from scipy.fft import dct

    series: Complex = np.asarray(dct(values, type=1, axis=axis)) / (values.shape[axis] - 1)
    np.moveaxis(series, axis, 0)[[0, -1]] /= 2
    return series


def degree_for(cycles: float) -> int:
    """The degree that gives a phasor to a part in 10⁸, if it turns so often over the interval."""
    radians = math.pi * cycles
    return math.ceil(radians + 6 * math.cbrt(radians) + 4)
