"""The array's light on the screens' lattices, kept for the next time that it is needed.

A map asks for the same beams' light again for each of its strips, from several threads.
"""

import threading
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.screens.planes import Lattice, Level, Planes
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.light import Light

# In a picture, the light's nodes reach at least this part of a screen's depth beyond its sides.
SHARED_MARGIN = 0.06
# Lights are kept until their lattices have so many nodes in all.
KEPT_NODES = 8_000_000
# So many sums over the elements are kept.
KEPT_SUMS = 16


@dataclass(frozen=True, eq=False)
class ScreenLighting:
    free: FreeSpace
    planes: Planes
    for_picture: bool
    _lights: dict[tuple[Level, int], Light] = field(default_factory=dict, init=False)
    _sums: dict[tuple[bytes, bytes], Complex] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def light(self, level: Level, plane: int) -> Light:
        """That on the lattice of this `level`, in the `plane` with this index."""
        with self._lock:
            if (level, plane) not in self._lights:
                if sum(light.centre.size for light in self._lights.values()) > KEPT_NODES:
                    self._lights.clear()
                self._lights[level, plane] = self._new_light(level, plane)
            return self._lights[level, plane]

    def fields(self, weights: Complex, level: Level, plane: int) -> Complex:
        """The free-space fields (S, rows, columns) of `weights` (S, N), on that lattice."""
        light = self.light(level, plane)
        key = weights.tobytes(), light.nodes.tobytes()
        with self._lock:
            if key not in self._sums:
                if len(self._sums) == KEPT_SUMS:
                    oldest = next(iter(self._sums))
                    del self._sums[oldest]
                self._sums[key] = self.free.fields(weights, light.nodes, single=True)
            at_nodes = self._sums[key]
        return light.on_grid(at_nodes)

    def _new_light(self, level: Level, plane: int) -> Light:
        lattice = self.planes.lattices(level)[plane]
        bounds = self.planes.planes[plane].bounds
        box = _shared_box(lattice, bounds) if self.for_picture else None
        return Light.on(self.free, lattice.x, lattice.y, lattice.z, box)


def _shared_box(lattice: Lattice, bounds: Real) -> Real:
    """A box round the lattice, whose screens have these `bounds`. Both are (2, 2), in metres: the
    lowest x and y, and the highest.

    A picture needs lattices of many levels, which reach beyond the screens by different amounts.
    The margin grows only by doubling, so most get the same box, and so one sum over the elements.
    """
    corners = np.column_stack([lattice.x[[0, -1]], lattice.y[[0, -1]]])
    overhang = np.abs(corners - bounds).max()
    margin = SHARED_MARGIN * lattice.z
    while margin < overhang:
        margin *= 2
    return np.array([bounds[0] - margin, bounds[1] + margin])
