"""The one interpolator, against functions that are known everywhere."""

import numpy as np
import pytest

from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval

SPAN, PLACES = Interval(-0.3, 1.1), np.linspace(-0.3, 1.1, 57)


@pytest.mark.parametrize("count", [1, 2, 5, 12])
def test_a_polynomial_of_lower_degree_is_exact(count):
    polynomial = np.polynomial.Polynomial(np.random.default_rng(count).normal(size=count))
    across = Interpolator(SPAN, count)
    values = polynomial(across.nodes)
    assert values @ across.shares(PLACES) == pytest.approx(polynomial(PLACES), abs=1e-12)


@pytest.mark.parametrize(("count", "error"), [(16, 1e-2), (24, 1e-7), (40, 1e-13)])
def test_the_error_of_a_wave_falls_with_the_nodes(count, error):
    wavenumbers = np.array([[3], [12]])
    across = Interpolator(SPAN, count)
    found = across.interpolate(np.exp(1j * wavenumbers * across.nodes), PLACES)
    assert np.abs(found - np.exp(1j * wavenumbers * PLACES)).max() < error


@pytest.mark.parametrize("count", [1, 4])
def test_places_that_coincide_keep_their_value(count):
    places = np.full(3, 0.7)
    across = Interpolator(Interval.spanning(places), count)
    assert across.nodes @ across.shares(places) == pytest.approx(places)
