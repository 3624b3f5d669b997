"""The grid and the planes on which diffraction is computed. Lengths are in wavelengths."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Real, chunks
from bendbeam_cli.physics.geometry.prisms import Box, Prism
from bendbeam_cli.physics.waves.kernels import step
from bendbeam_cli.physics.waves.sinc import TAPS, interpolator

# A field and a kernel each hold spatial frequencies up to k, and the edge couples them.
CELL = 0.25
# The sampled kernel needs this distance. A rectangle at least so deep is a wall, which is passed
# in hops by the method of images.
SHORTEST_HOP = 1.0
# A hop's length, as a part of the depth at which the wall starts, and the steepest slope of a ray
# whose image must stay on the grid for that length.
HOP, STEEPEST = 0.25, 2.0
# Any other obstacle is a stack of screens this far apart, unless that makes more than MOST_SLICES.
SLICE, MOST_SLICES = 0.25, 200
# A stack's wall seems to lie further in than it does, by an amount that goes as the square root of
# the spacing. So a second stack has every fourth screen, and twice the first less the second
# cancels that error (Richardson).
COARSE = 4
# An obstacle under a hop deep makes the grid this many times finer. Its screens lie closer together
# than a cell is wide, so each would cut into the same blurred edge again and widen the obstacle.
FOIL = 4
# The field is kept on this many planes of each obstacle, for points that lie alongside it.
KEPT_PLANES = 32
# No plane is closer to the array than this: a source is a singularity that no grid resolves.
FIRST_PLANE = 1.0
# In Fresnel lengths: from the scene to the middle of the taper, and on to its foot. The
# taper's own diffraction then arrives below e^(−GUARD²/2), or −108 dB.
GUARD, FOOT = 5.0, 3.5
# The absorber's width, in wavelengths or in slices, whichever is more.
ABSORBER = 24
ROWS_AT_ONCE = 32


@dataclass(eq=False)
class Slice:
    """The obstacles' cross-sections at depth z, in the fine stacks and in the coarse ones."""

    z: float
    sections: list[tuple[float, float]] = field(default_factory=list)
    coarse: list[tuple[float, float]] = field(default_factory=list)
    sheets: list[tuple[float, float, complex]] = field(default_factory=list)
    """The screens that transmit, each with its T. They are among neither of those."""
    kept: bool = False
    """Whether the field behind it is stored."""
    sliced: bool = False
    """Whether the next plane is reached by a slice, in which walls act as screens, or by a hop."""
    walls: list[tuple[float, float]] = field(default_factory=list)
    """The cross-sections of the walls that go on behind it."""

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The open stretches between the walls."""
        edges = [-math.inf, *(x for wall in _merged(self.walls) for x in wall), math.inf]
        return [gap for gap in zip(edges[::2], edges[1::2], strict=True) if gap[0] < gap[1]]


@dataclass(frozen=True, eq=False)
class WaveGrid:
    """scene | guard | taper | absorber, on both sides. `left` and `right` bound the scene."""

    left: float
    right: float
    fresnel: float
    cell: float
    longest_slice: float
    planes: list[Slice]

    @classmethod
    def plan(
        cls,
        obstacles: Sequence[Prism],
        x_range: tuple[float, float],
        depth: float,
        wavelength: float,
        refinement: float,
    ) -> "WaveGrid":
        """For sources and targets within `x_range` and `depth`, in metres. Allocates little."""
        present = [obstacle for obstacle in obstacles if obstacle.z_range[0] < depth]
        edges = [x for obstacle in present for x in obstacle.x_range if math.isfinite(x)]
        left, right = min(*x_range, *edges), max(*x_range, *edges)
        stacks, walls, finest = [], [], 1
        for obstacle in present:
            if _is_wall(obstacle, depth, wavelength):
                walls.append((obstacle, _hops(obstacle, depth, wavelength)))
            else:
                finer = FOIL if 0 < np.ptp(obstacle.z_range) < SHORTEST_HOP * wavelength else 1
                stacks.append((obstacle, _slices(obstacle, depth, wavelength, refinement * finer)))
                finest = max(finest, finer)
        spacings = [(z[1] - z[0]) / wavelength for _, z in stacks if len(z) > 1]
        reaches = [(z[1] - z[0]) * min((right - left) / z[0], STEEPEST) for _, z in walls]
        reach = max(reaches, default=0.0)
        return cls(
            (left - reach) / wavelength,
            (right + reach) / wavelength,
            max(math.sqrt(depth / wavelength / (4 * np.pi)), 2.0),
            CELL / (refinement * finest),
            max([1.0, *spacings]),
            _planes(stacks, walls, wavelength),
        )

    def cropped(self, left: float, right: float, slope: float) -> "WaveGrid":
        """For waves that pass between `left` and `right`, with up to this `slope`. Its points stay
        among this grid's, so an edge meets them alike."""
        # Along a plane, the Fresnel zones of a wave at the angle θ are 1/cos^(3/2) θ times longer.
        # The guard grows by twice that, which leaves weak pixels as they are to within rounding.
        margin = 2 * GUARD * self.fresnel * (math.hypot(1, slope) ** 1.5 - 1)
        left, right, pair = left - margin, right + margin, 2 * self.cell
        cut_left, cut_right = max(left - self.left, 0) // pair, max(self.right - right, 0) // pair
        return replace(self, left=self.left + cut_left * pair, right=self.right - cut_right * pair)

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
        for section in _merged(sections):
            covered += self._cover(self.x, section)
        return (1 - covered).astype(np.float32)

    def through(self, sheets: list[tuple[float, float, complex]]) -> Complex:
        """1 in the open, and on these sheets the product of their transmissions."""
        factor = np.ones(len(self.x), dtype=complex)
        for part in itertools.pairwise(sorted({x for sheet in sheets for x in sheet[:2]})):
            own = math.prod(t for low, high, t in sheets if low <= part[0] and part[1] <= high)
            factor += (own - 1) * self._cover(self.x, part)
        return factor.astype(np.complex64)

    def _cover(self, x: Real, stretch: tuple[float, float]) -> Real:
        """1 on the stretch and 0 off it, with ends that may lie between grid points."""
        return step((x - stretch[0]) / self.cell) - step((x - stretch[1]) / self.cell)

    def within(self, gap: tuple[float, float], plane: Slice, *, even: bool) -> Mask:
        """An `even` field does not vanish on the walls. It is kept some way into them, so that it
        can be read smoothly up to their sides."""
        reach = min([TAPS * self.cell, *((high - low) / 2 for low, high in plane.walls)]) * even
        return (gap[0] - reach <= self.x) & (self.x <= gap[1] + reach)

    def mirrored(self, fields: Complex, gap: tuple[float, float], *, even: bool) -> Complex:
        """`fields` within the gap, and their images beyond it. In open space that spreads as
        `fields` do between the gap's walls, on which they vanish; or, if `even`, their slope."""
        if not any(map(math.isfinite, gap)):
            return fields
        rows = fields.reshape(-1, len(self.x))
        mirrored = np.zeros_like(rows)
        for sign, source in _images(self.x, *gap):
            inside = self._cover(source, gap)
            position = (source - self.x[0]) / self.cell
            where = (inside != 0) & (position >= TAPS) & (position < len(self.x) - TAPS)
            read, weight = interpolator(position[where]), (inside if even else sign * inside)[where]
            for some in chunks(len(rows), block=ROWS_AT_ONCE):
                mirrored[some, where] += read(rows[some]) * weight.astype(np.float32)
        return mirrored.reshape(fields.shape)


def _images(x: Real, left: float, right: float) -> Iterator[tuple[Real | int, Real]]:
    """For the images of a gap that lie at or next to each x: the sign, and the point shown."""
    if not math.isfinite(width := right - left):
        yield 1, x
        yield -1, 2 * (left if math.isfinite(left) else right) - x
        return
    for turn in (x - left) // width + [[-1], [0], [1]]:
        rest = x - left - turn * width
        yield 1 - 2 * (turn % 2), np.where(turn % 2, right - rest, left + rest)


def _is_wall(obstacle: Prism, depth: float, wavelength: float) -> bool:
    length = min(obstacle.z_range[1], depth) - obstacle.z_range[0]
    return isinstance(obstacle, Box) and length >= SHORTEST_HOP * wavelength


def _hops(wall: Prism, depth: float, wavelength: float) -> Real:
    front, back = max(wall.z_range[0], FIRST_PLANE * wavelength), min(wall.z_range[1], depth)
    most = min(KEPT_PLANES, (back - front) // (SHORTEST_HOP * wavelength))
    count = min(math.ceil((back - front) / (HOP * front)), most)
    return np.linspace(front, back, max(int(count), 1) + 1)


def _slices(obstacle: Prism, depth: float, wavelength: float, refinement: float) -> Real:
    front, back = obstacle.z_range[0], min(obstacle.z_range[1], depth)
    count = min((back - front) / wavelength / SLICE, MOST_SLICES) * refinement
    return np.linspace(front, back, COARSE * math.ceil(count / COARSE - 1e-9) + 1)


def _planes(
    stacks: list[tuple[Prism, Real]], walls: list[tuple[Prism, Real]], wavelength: float
) -> list[Slice]:
    def rounded(z: Real) -> list[float]:
        return list(np.maximum(z / wavelength, FIRST_PLANE).round(6).tolist())

    planes = {z: Slice(z) for z in sorted({z for _, at in stacks + walls for z in rounded(at)})}
    for plane, following in itertools.pairwise(planes.values()):
        plane.sliced = following.z - plane.z < 0.999 * SHORTEST_HOP
    for obstacle, z in stacks:
        depths = rounded(z)
        stride = COARSE * math.ceil(len(z) / COARSE / KEPT_PLANES)
        for index, (depth, low, high) in enumerate(zip(depths, *obstacle.section(z), strict=True)):
            plane = planes[depth]
            plane.kept |= index % stride == 0 or index == len(z) - 1
            if obstacle.transmission:
                plane.sheets.append((low / wavelength, high / wavelength, obstacle.transmission))
            elif low < high:
                plane.sections.append((low / wavelength, high / wavelength))
                plane.coarse += plane.sections[-1:] if index % COARSE == 0 else []
        for plane in planes.values():
            plane.sliced |= depths[0] <= plane.z < depths[-1]
    for wall, z in walls:
        depths, section = rounded(z), (wall.x_range[0] / wavelength, wall.x_range[1] / wavelength)
        for plane in planes.values():
            if depths[0] <= plane.z <= depths[-1]:
                plane.kept |= plane.z in depths
                plane.walls += [section] if plane.z < depths[-1] else []
                if plane.sliced or plane.z == depths[-1]:
                    plane.sections.append(section)
                    plane.coarse += [section] if plane.kept or plane.coarse else []
    return list(planes.values())


def _merged(sections: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(sections):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged
