"""One diffraction for obstacles that slide along x together.

To move them is to move the sources and the targets the other way. So the diffraction is computed
once, for a lattice of sources that is wide enough for every shift, and read between its points.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.waves.line_solution import Cost, LineSolution
from bendbeam_cli.physics.waves.sinc import TAPS, interpolator

# In wavelengths: what `interpolator` needs.
STEP = 0.25


def lattice(sources: Real, shifts: tuple[float, float], wavelength: float) -> Real:
    """Covers `sources` less any shift from the least of `shifts` to the greatest."""
    step, first = STEP * wavelength, sources[0] - shifts[1]
    count = math.ceil((sources[-1] - shifts[0] - first) / step)
    return np.asarray(first + step * np.arange(-TAPS // 2, count + TAPS // 2 + 2))


@dataclass(frozen=True, eq=False)
class Slid:
    """The obstacles of `base`, whose sources are a `lattice`, moved by `shift` metres."""

    base: LineSolution
    sources: Real
    shift: float

    def factor(self, x: Real, z: Real) -> Complex | None:
        return self.factor_from(self.sources, lambda: self.modes, x, z)

    def factor_from(
        self, sources: Real | Complex, modes: Callable[[], Complex], x: Real, z: Real
    ) -> Complex | None:
        return self.base.factor_from(sources - self.shift, modes, x - self.shift, z)

    @property
    def wavelength(self) -> float:
        return self.base.wavelength

    @property
    def cost(self) -> Cost:
        return self.base.cost

    @cached_property
    def modes(self) -> Complex:
        offsets = self.sources - self.shift - self.base.sources[0].real
        return interpolator(offsets / (STEP * self.base.wavelength))(self.base.modes.T).T
