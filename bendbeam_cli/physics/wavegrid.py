"""The grid and the planes on which diffraction is computed. Lengths are in wavelengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.kernels import step
from bendbeam_cli.physics.obstacles import Obstacle

# A field and a kernel each hold spatial frequencies up to k, and the edge couples them.
CELL = 0.25
# A thick obstacle is a stack of screens this far apart, unless that makes more than MOST_SLICES.
SLICE, MOST_SLICES = 0.25, 200
# A stack's wall seems to lie further in than it does, by an amount that goes as the square root of
# the spacing. So a second stack has every fourth screen, and twice the first less the second
# cancels that error (Richardson).
COARSE = 4
# The field is kept on this many planes of each obstacle, for points that lie alongside it.
KEPT_PLANES = 32
# No plane is closer to the array than this: a source is a singularity that no grid resolves.
FIRST_PLANE = 1.0
# In Fresnel lengths: from the scene to the middle of the taper, and on to its foot. The
# taper's own diffraction then arrives below e^(−GUARD²/2), or −108 dB.
GUARD, FOOT = 5.0, 3.5
# The absorber's width, in wavelengths or in slices, whichever is more.
ABSORBER = 24


@dataclass(eq=False)
class Plane:
    """The obstacles' cross-sections at depth z, in the fine stacks and in the coarse ones."""

    z: float
    sections: list[tuple[float, float]] = field(default_factory=list)
    coarse: list[tuple[float, float]] = field(default_factory=list)
    kept: bool = False
    """Whether the field behind it is stored."""


@dataclass(frozen=True, eq=False)
class WaveGrid:
    """scene | guard | taper | absorber, on both sides. `left` and `right` bound the scene."""

    left: float
    right: float
    fresnel: float
    cell: float
    longest_slice: float
    planes: list[Plane]

    @classmethod
    def plan(
        cls,
        obstacles: Sequence[Obstacle],
        x_range: tuple[float, float],
        depth: float,
        wavelength: float,
        refinement: float,
    ) -> "WaveGrid":
        """For sources and targets within `x_range` and `depth`, in metres. Allocates little."""
        present = [obstacle for obstacle in obstacles if obstacle.z_range[0] < depth]
        edges = [x for obstacle in present for x in obstacle.x_range if math.isfinite(x)]
        stacks = [_slices(obstacle, depth, wavelength, refinement) for obstacle in present]
        spacings = [(z[1] - z[0]) / wavelength for z in stacks if len(z) > 1]
        return cls(
            min(*x_range, *edges) / wavelength,
            max(*x_range, *edges) / wavelength,
            max(math.sqrt(depth / wavelength / (4 * np.pi)), 2.0),
            CELL / refinement,
            max([1.0, *spacings]),
            _planes(present, stacks, wavelength),
        )

    @property
    def size(self) -> int:
        from scipy.fft import next_fast_len

        margin = (GUARD + FOOT) * self.fresnel + ABSORBER * self.longest_slice
        cells = math.ceil((self.right - self.left + 2 * margin) / self.cell)
        return int(next_fast_len(cells, real=True)) if cells < 2**31 else cells

    @cached_property
    def x(self) -> Real:
        size = self.size
        return (self.left + self.right) / 2 + (np.arange(size) - size // 2) * self.cell

    @cached_property
    def _beyond(self) -> Real:
        return np.asarray(np.maximum(self.left - self.x, self.x - self.right))

    @cached_property
    def taper(self) -> Real:
        """Fades a field out too gently to diffract it back into the scene."""
        from scipy.special import erfc

        return np.asarray(erfc(self._beyond / self.fresnel - GUARD) / 2, dtype=np.float32)

    @cached_property
    def absorber(self) -> Real:
        """Applied at every slice, so that the end of the grid does not act as a wall."""
        depth = (self._beyond - (GUARD + FOOT) * self.fresnel) / (ABSORBER * self.longest_slice)
        return np.asarray(np.exp(-8 * np.clip(depth, 0, 1) ** 3), dtype=np.float32)

    def transmission(self, sections: list[tuple[float, float]]) -> Real:
        """1 in the open and 0 on the obstacles."""
        covered = np.zeros(len(self.x))
        for low, high in _merged(sections):
            covered += step((self.x - low) / self.cell) - step((self.x - high) / self.cell)
        return (1 - covered).astype(np.float32)


def _slices(obstacle: Obstacle, depth: float, wavelength: float, refinement: float) -> Real:
    front, back = obstacle.z_range[0], min(obstacle.z_range[1], depth)
    count = min((back - front) / wavelength / SLICE, MOST_SLICES) * refinement
    return np.linspace(front, back, COARSE * math.ceil(count / COARSE - 1e-9) + 1)


def _planes(obstacles: Sequence[Obstacle], stacks: list[Real], wavelength: float) -> list[Plane]:
    planes: dict[float, Plane] = {}
    for obstacle, z in zip(obstacles, stacks, strict=True):
        depths = np.maximum(z / wavelength, FIRST_PLANE).round(6).tolist()
        stride = COARSE * math.ceil(len(z) / COARSE / KEPT_PLANES)
        for index, (depth, low, high) in enumerate(zip(depths, *obstacle.section(z), strict=True)):
            plane = planes.setdefault(depth, Plane(depth))
            plane.kept |= index % stride == 0 or index == len(z) - 1
            if low < high:
                plane.sections.append((low / wavelength, high / wavelength))
                plane.coarse += plane.sections[-1:] if index % COARSE == 0 else []
    return [planes[z] for z in sorted(planes)]


def _merged(sections: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(sections):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged
