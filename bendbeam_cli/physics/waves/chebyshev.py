"""Chebyshev series: a smooth function on an interval, from its values at a few nodes.

    f(x) ≈ Σₖ cₖ·Tₖ(u),    u = (2x − low − high)/(high − low)

The nodes crowd towards the ends, so the error falls geometrically with their number, where evenly
spaced ones would ring. `Interpolator` serves where that number is known. Where it is found by
doubling, `Interval.nodes` and `series_through` reuse the values that are already known.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from bendbeam_cli.ndarrays import Complex, Mask, Real


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    @classmethod
    def spanning(cls, places: Real) -> "Interval":
        return cls(float(places.min()), float(places.max()))

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    def holds(self, places: Real) -> Mask:
        return (self.low <= places) & (places <= self.high)

    def nodes(self, degree: int) -> Real:
        """The `degree` + 1 Chebyshev-Lobatto nodes, from `high` down to `low`. Every other one is a
        node for half the degree."""
        cosines = np.sin(np.pi * (0.5 - np.arange(degree + 1) / degree))
        return np.clip(self.middle + cosines * self.width / 2, self.low, self.high)

    def basis(self, places: Real, terms: int) -> Real:
        """(places, terms): the polynomials' values. A series is summed by a product with this."""
        # An interval without width is its own middle, where u = 0.
        scaled = (2 * places - self.low - self.high) / (self.width or 1)
        return chebvander(scaled, terms - 1)


@dataclass(frozen=True)
class Interpolator:
    """The polynomial through `count` nodes within `span`: the zeros of T with that degree. A single
    node lies in the middle, and gives a constant. The `span` may have no width."""

    span: Interval
    count: int

    @property
    def nodes(self) -> Real:
        """(count,), in rising order."""
        return self.span.middle + chebpts1(self.count) * self.span.width / 2

    def shares(self, places: Real) -> Real:
        """(count, places): each node's share in the value at each place, so that the values there
        are `values @ shares`. A place's shares add up to one."""
        return _to_series(self.count) @ self.span.basis(places, self.count).T

    def interpolate(self, values: Complex, places: Real) -> Complex:
        """(…, places), from the `values` (…, count) at the nodes. For a few rows of values, this is
        less work than finding the `shares`."""
        series = values @ _to_series(self.count)
        return series @ self.span.basis(places, self.count).T


@lru_cache(maxsize=16)
def _to_series(count: int) -> Real:
    """(nodes, terms). The polynomials are orthogonal over the nodes, so that
    cₖ = (2/count)·Σₙ f(xₙ)·Tₖ(uₙ), and c₀ is half of that."""
    matrix = chebvander(chebpts1(count), count - 1) * (2 / count)
    matrix[:, 0] /= 2
    return matrix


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
