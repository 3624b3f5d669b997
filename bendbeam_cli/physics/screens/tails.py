"""The integral along a straight edge, from one of its points outwards for ever.

A way by a point of the edge is longer than the straight one by the phase p² + τ². Here p² is the
least such phase, and τ says where the point lies. The *tail* beyond τ is

    (1/2π)·∫ exp(j(p² + t²))/(p² + t²) dt,   from t = τ to ∞

With p as a factor, that is Owen's T function on the diagonal of the complex plane, for which no
library has a routine. Its slow part is read from a table, to about a part in 10⁴.
"""

from functools import cache

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real

# The cells of the table along each of its two axes.
CELLS = 96
# Keeps a division from failing for a ray that touches the edge.
TINY = 1e-30


def slow_tail(phase: Real, along: Real) -> Complex:
    """The tail over exp(j·`phase`), where `phase` is p² + τ² and `along` is τ ≥ 0."""
    radius = np.sqrt(phase) + TINY
    scale = 1 / (radius * (1 + radius) * (1 + along))
    across = along * (1 + radius) ** 2 * scale
    return np.asarray(_looked_up(across, radius / (1 + radius)) * scale)


def _looked_up(first: Real, second: Real) -> Complex:
    """Linear interpolation in the table, whose two coordinates run from 0 to 1."""
    row, column = first * CELLS, second * CELLS
    lower_row, lower_column = row.astype(int), column.astype(int)
    row -= lower_row
    column -= lower_column
    cells = lower_row * (CELLS + 1) + lower_column
    value, by_row, by_column, by_both = (table.take(cells) for table in _table())
    return np.asarray(value + row * by_row + column * (by_column + row * by_both))


@cache
def _table() -> list[Complex]:
    """For each cell: its first corner's value, and the differences that interpolate from there.

    With r² = p² + τ², the coordinates are τ(1 + r)/(r(1 + τ)) and r/(1 + r), and the values are
    r(1 + r)(1 + τ) times the slow tail. In those terms it is smooth and bounded everywhere.
    """
    first = np.linspace(0, 1, CELLS + 1)[:, None]
    second = np.clip(np.linspace(0, 1, CELLS + 1), 1e-6, 1 - 1e-6)
    radius, along = second / (1 - second), first * second / (1 - first * second)
    # Along the path of steepest descent, t² = τ² + ju, the integrand no longer oscillates. The
    # trapezoidal rule in log u then converges geometrically.
    step = 0.5
    u = np.exp(np.arange(-55, 4, step))[:, None, None]
    integrand = 1j * u * np.exp(-u) / (2 * np.sqrt(along**2 + 1j * u) * (radius**2 + 1j * u))
    values = integrand.sum(axis=0) * step / (2 * np.pi) * radius * (1 + radius) * (1 + along)
    values = np.pad(values, (0, 1), mode="edge")
    by_row, by_column = np.diff(values, axis=0), np.diff(values, axis=1)
    tables = values, by_row, by_column, np.diff(by_row, axis=1)
    return [table[: CELLS + 1, : CELLS + 1].ravel() for table in tables]
