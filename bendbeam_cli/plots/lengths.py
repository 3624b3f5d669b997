"""Lengths on axes and in words, in a unit that suits them."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter
from numpy.typing import ArrayLike

from bendbeam_cli.results.lengths import FINEST_IN_KM, KILOMETRES, METRES, LengthUnit, unit_for


def in_words(metres: float, digits: int = 4, unit: LengthUnit | None = None) -> str:
    """As in "−2.5 m"."""
    unit = unit or unit_for(metres)
    return f"{number(metres, unit, digits)} {unit.name}"


def place(metres: float) -> str:
    """A coordinate in words. However far the origin is, it keeps its millimetres."""
    unit = unit_of_places(metres)
    return f"{coordinate(metres, unit)} {unit.name}"


def unit_of_places(metres: ArrayLike) -> LengthUnit:
    """It is km only if they are round numbers of that."""
    unit = unit_for(metres)
    return METRES if unit == KILOMETRES and np.mod(metres, FINEST_IN_KM).any() else unit


def coordinate(metres: float, unit: LengthUnit) -> str:
    """Four digits, or as many more as reach a millimetre."""
    return number(metres, unit, max(4, len(f"{abs(metres) * 1000:.0f}")))


def number(metres: float, unit: LengthUnit, digits: int = 4) -> str:
    rounded = float(f"{metres * unit.per_metre:.{digits}g}") + 0.0
    return f"{rounded:.12g}".replace("-", "−")


def rescale(axes: Iterable[Axis]) -> str:
    """Number these axes in one unit, and name it. They hold metres, and their limits are set."""
    every = list(axes)
    unit = unit_for([axis.get_view_interval() for axis in every])
    for axis in every if unit != METRES else ():
        axis.set_major_formatter(_InAUnit(unit))
    return unit.name


def rescale_maps(panels: Sequence[Axes]) -> str:
    """The same for both axes of some maps."""
    return rescale(axis for one in panels for axis in (one.xaxis, one.yaxis))


class _InAUnit(Formatter):
    def __init__(self, unit: LengthUnit) -> None:
        self._unit = unit

    def __call__(self, x: float, pos: int | None = None) -> str:
        # Rounding leaves no trace of an error on a zero.
        return number(float(np.round(x, 12)), self._unit, digits=10)
