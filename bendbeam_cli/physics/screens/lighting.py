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
from bendbeam_cli.physics.waves.tiles import fields_at_nodes

# In a picture, the light's nodes reach at least this part of a screen's depth beyond its sides.
SHARED_MARGIN = 0.06
# Lights are kept until their lattices have so many nodes in all.
KEPT_NODES = 8_000_000
# So many sums over the elements are kept.
KEPT_SUMS = 16


@dataclass(frozen=True, eq=False)
class ElementSums:
    """The beams' fields at the nodes of lights. All the lattices of one model share them."""

    free: FreeSpace
    _known: dict[tuple[bytes, bytes], Complex] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def at_nodes(self, weights: Complex, light: Light) -> Complex:
        """(S, nodes), for `weights` (S, N)."""
        key = weights.tobytes(), light.nodes.tobytes()
        with self._lock:
            if key not in self._known:
                if len(self._known) == KEPT_SUMS:
                    oldest = next(iter(self._known))
                    del self._known[oldest]
                self._known[key] = fields_at_nodes(self.free, weights, light)
            return self._known[key]


@dataclass(frozen=True, eq=False)
class ScreenLighting:
    sums: ElementSums
    planes: Planes
    spanned: Planes | None = None
    """For a picture: the planes whose bounds the lights' nodes span. They are these, or wider."""
    _latest: dict[tuple[bytes, Level, int], Complex] = field(default_factory=dict, init=False)
    _lights: dict[tuple[Level, int], Light] = field(default_factory=dict, init=False)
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
        key = weights.tobytes(), level, plane
        fields = self._latest.get(key)
        if fields is None:
            light = self.light(level, plane)
            fields = light.on_grid(self.sums.at_nodes(weights, light))
            self._latest.clear()
            if self.spanned:  # a picture's next strip mostly asks for the same
                self._latest[key] = fields
        return fields

    def _new_light(self, level: Level, plane: int) -> Light:
        lattice = self.planes.lattices(level)[plane]
        box = None
        if self.spanned:
            margin = _shared_margin(lattice, self.planes.planes[plane].bounds)
            box = self.spanned.planes[plane].bounds + np.array([[-margin], [margin]])
        return Light.on(self.sums.free, lattice.x, lattice.y, lattice.z, box)


def _shared_margin(lattice: Lattice, bounds: Real) -> float:
    """In metres, a margin round the screens' `bounds` that holds the lattice. Those are (2, 2): the
    lowest x and y, and the highest.

    A picture needs lattices of many levels, which reach beyond the screens by different amounts.
    The margin grows only by doubling, so most get the same, and so one sum over the elements.
    """
    corners = np.column_stack([lattice.x[[0, -1]], lattice.y[[0, -1]]])
    overhang = np.abs(corners - bounds).max()
    margin = SHARED_MARGIN * lattice.z
    while margin < overhang:
        margin *= 2
    return margin
