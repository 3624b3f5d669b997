"""Where fields will be asked for, and the solutions that a scenario's scenes share."""

import copy
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli.physics.geometry.shape import Layout, Range, ends_along_y
from bendbeam_cli.physics.waves.caches import MatrixCache
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.line_solution import LineSolution
from bendbeam_cli.physics.waves.subarray import Subarrays


@dataclass(frozen=True)
class Slide:
    """The obstacles that a solution is computed for, and the shifts along x that it serves."""

    layout: Layout
    shifts: Range | None = None
    """The least and the greatest, in metres. None if it serves only `layout` itself."""

    def shift_of(self, layout: Layout) -> float:
        return _offset(layout) - _offset(self.layout)


@dataclass
class _Travel:
    """The first layout of some shape, and the least and greatest offset of any such layout."""

    first: Layout
    low: float
    high: float


class SharedSolutions:
    """Two-dimensional solutions. Layouts that differ only by a shift along x share one.

    One solution serves shifts over at most `widest_slide` metres, since its cost grows faster than
    its reach. With a width of 0, nothing slides.
    """

    def __init__(self, layouts: Sequence[Layout] = (), widest_slide: float = 0.0) -> None:
        self._widest_slide = widest_slide
        self._solutions: dict[Slide, dict[Hashable, LineSolution]] = {}
        self._travels: dict[Hashable, _Travel] = {}
        for layout in dict.fromkeys(layouts):
            offset = _offset(layout)
            travel = self._travels.setdefault(_shape(layout), _Travel(layout, offset, offset))
            travel.low = min(travel.low, offset)
            travel.high = max(travel.high, offset)
        self.listed = {self.slide_of(layout): layout for layout in dict.fromkeys(layouts)}
        """The slides that the `layouts` need, each with one layout that it serves."""
        self.any_slides = any(slide.shifts for slide in self.listed)

    def slide_of(self, layout: Layout) -> Slide:
        travel, offset = self._travels.get(_shape(layout)), _offset(layout)
        if not self._widest_slide or travel is None or ends_along_y(layout):
            return Slide(layout)
        length = travel.high - travel.low
        if not length or not travel.low <= offset <= travel.high:
            return Slide(layout)
        count = math.ceil(length / self._widest_slide)
        ends = np.linspace(travel.low, travel.high, count + 1) - _offset(travel.first)
        part = min(int(count * (offset - travel.low) / length), count - 1)
        return Slide(travel.first, (float(ends[part]), float(ends[part + 1])))

    def solution(
        self, slide: Slide, key: Hashable, plan: Callable[[], LineSolution]
    ) -> LineSolution:
        """The solution of this `slide` and `key`. The first request for it calls `plan`."""
        known = self._solutions.setdefault(slide, {})
        if key not in known:
            known[key] = plan()
        return known[key]

    def on_loan(self) -> "SharedSolutions":
        """A copy that knows the solutions so far. Those that are added to it go when it does."""
        loan = copy.copy(self)
        loan._solutions = {slide: dict(known) for slide, known in self._solutions.items()}
        return loan

    def expect(self, layout: Layout) -> None:
        """Let obstacles of a new shape slide as far as the listed ones do."""
        if self.any_slides and _shape(layout) not in self._travels:
            low = min(travel.low for travel in self._travels.values())
            high = max(travel.high for travel in self._travels.values())
            self._travels[_shape(layout)] = _Travel(layout, low, high)

    def release(self, layout: Layout, following: Layout | None) -> None:
        """Free the solutions of `layout`, unless a listed layout or the next one needs them."""
        if self._solutions.keys() <= self.listed.keys():
            return
        slide = self.slide_of(layout)
        needed_next = following is not None and slide == self.slide_of(following)
        if slide not in self.listed and not needed_next:
            self._solutions.pop(slide, None)


@dataclass(frozen=True, eq=False)
class Domain:
    """What a model must know besides the array and the obstacles. Lengths are in metres."""

    x_range: Range
    y_range: Range
    depth: float
    """With the two ranges, it bounds every point at which a field will be asked for."""
    refinement: float = 1.0
    """How many times finer than usual the grids are."""
    polarisation: str = "y"
    spreading: bool = True
    """Whether a longer way spreads more along y."""
    solutions: SharedSolutions = field(default_factory=SharedSolutions)
    matrices: MatrixCache = field(default_factory=MatrixCache)
    _subarrays: dict[FreeSpace, Subarrays] = field(default_factory=dict)

    def on_loan(self) -> "Domain":
        """For a model whose solutions are not to be kept."""
        return replace(self, solutions=self.solutions.on_loan(), _subarrays=dict(self._subarrays))

    def afresh(self) -> "Domain":
        """For a model that shares no solution and no matrix with others."""
        return replace(self, solutions=SharedSolutions(), matrices=MatrixCache())

    def subarrays(self, free: FreeSpace) -> Subarrays:
        """Those of an array with a pattern. All scenes share them."""
        if free not in self._subarrays:
            self._subarrays[free] = Subarrays(free, level=self.y_range[0] == self.y_range[1])
        return self._subarrays[free]


def _offset(layout: Layout) -> float:
    """How far along x the obstacles are: the place of their first finite side."""
    sides = (x for obstacle in layout for x in obstacle.range_along(0))
    return next(filter(math.isfinite, sides), 0.0)


def _shape(layout: Layout) -> Hashable:
    """What stays the same when the obstacles slide along x together."""
    offset, parts = _offset(layout), []
    for obstacle in layout:
        left, right = (round(x - offset, 12) for x in obstacle.range_along(0))
        parts.append((obstacle.kind, obstacle.surface, left, right, obstacle.range_along(2)))
    return tuple(parts)
