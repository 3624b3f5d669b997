"""Forecasts against full solutions."""

import numpy as np
import pytest

from bendbeam_cli.solver import Columns, Digital, Options, PhaseOnly, forecast, solve
from tests.helpers import db, spherical


def parabola(beta):
    elements = np.arange(-63, 1)[:, None] * [5e-4, 0, 0]
    z = np.linspace(0.01, 0.4, 40)
    return Columns(spherical(elements, np.column_stack([beta * z**2, 0 * z, z])))


@pytest.mark.parametrize("hardware", [PhaseOnly(), Digital()])
@pytest.mark.parametrize("neighbour", [None, 0.295, -0.3], ids=["fresh", "near", "far"])
def test_a_forecast_is_close_to_the_solution_from_any_start(hardware, neighbour):
    near = neighbour and forecast(parabola(neighbour), hardware, Options())
    found, solved = (
        forecast(parabola(0.3), hardware, Options(), near),
        solve(parabola(0.3), hardware, Options()),
    )
    assert db(found.power) == pytest.approx(db(solved.power), abs=0.05)
    assert found.reached == pytest.approx(parabola(0.3).weakest(found.state.factors[0, 0]), 1e-4, 0)
    assert found.reached <= solved.bound


def test_a_forecast_far_below_its_rival_is_still_roughly_right():
    exact = forecast(parabola(0.3), PhaseOnly(), Options())
    rough = forecast(parabola(0.3), PhaseOnly(), Options(), rival=2 * exact.power)
    assert db(rough.power) == pytest.approx(db(exact.power), abs=0.2)
