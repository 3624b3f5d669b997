"""The fields that one path brings to the pixels of a picture.

The quick sums of a `Painter` know no shadows and no reflections. Both are put in afterwards:

1. A reflection's coefficient changes slowly across the array. So each beam is split into a few
   *parts*, each of which takes the coefficient of one node on the array.
2. A pixel whose rays all have the same shadow takes that as a factor. Only a pixel on the edge of a
   shadow needs a sum over the elements.

Shapes are named for N elements, S beams and P pixels.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks, evenly
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.geometry.pose import Mirror, Pose
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.maps.fieldmap import StripFields, pixels
from bendbeam_cli.physics.maps.painters import Report, painter_of
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval

# The coefficient is interpolated from at most so many nodes along each axis of the array. The
# fewest are taken that miss no more than this part of it, at so many of the pixels.
MOST_NODES, TOLERANCE, TRIALS = 8, 0.004, 25
# The rays whose shadows are found at once, and the pixels of a cross-section that are lit at once.
RAYS, PIXELS = 2**15, 2**12


@dataclass(frozen=True)
class Cut:
    """A plane along z, in the scene: level, or upright and along y."""

    axis: int
    """The other axis that it lies along: 0 for x, or 1 for y."""
    place: float
    """Its y, or its x."""

    def pixels(self, across: Real, z: Real) -> Points:
        """The points of a map with these axes, row by row."""
        points = pixels(across, z, self.place)
        return points[:, [1, 0, 2]] if self.axis else points


def strip_fields(path: Path, weights: Complex, cut: Cut, across: Real, z: Real) -> StripFields:
    """Return the function that gives the fields (S, pixels) on any strip of a map."""
    parts = Parts(path, weights, cut.pixels(across, z[-1:] if _is_plain(path) else z))
    if path.tracer.frame.is_square:
        unshaded_on = _unshaded_strips(path, parts.weights, cut, across, z)
        return lambda depths: parts.fields(cut.pixels(across, depths), lambda: unshaded_on(depths))
    return lambda depths: parts.fields(cut.pixels(across, depths))


def _is_plain(path: Path) -> bool:
    """Whether only walls make its coefficient, for an array that faces +z. Then any pixels can
    stand for the rest."""
    tracer = path.tracer
    faces_along_z = tracer.pose.axes == Pose().axes
    return faces_along_z and not tracer.has_panes and not path.image.has_boards


def section_fields_of(path: Path, weights: Complex, points: Points, report: Report) -> Complex:
    """The fields (S, pixels) at the `points` of a grid at one depth."""
    parts, own_points = Parts(path, weights, points), path.own(points)
    unshaded = None
    if path.tracer.frame.is_square and own_points[0, 2] > 0:
        unshaded = painter_of(path.model).section(parts.weights, own_points, report)

    def fields_at(some: slice) -> Complex:
        return parts.fields(points[some], None if unshaded is None else lambda: unshaded[:, some])

    return np.hstack(in_threads(fields_at, chunks(len(points), block=PIXELS), lambda _: None))


def _unshaded_strips(path: Path, weights: Complex, cut: Cut, across: Real, z: Real) -> StripFields:
    """The model's own fields, for a path in whose frame the cut is still a cut along z."""
    model = path.model
    own_across = path.own(cut.pixels(across, z[:1]))[:, cut.axis]
    height = float(path.own(cut.pixels(across[:1], z[:1]))[0, 1 - cut.axis])
    if cut.axis:
        height -= model.free.aperture.centre[0]
        model = _exchanged(model)

    def own_depths(depths: Real) -> Real:
        return path.own(cut.pixels(across[:1], depths))[:, 2]

    # A painter takes rising axes, which a mirror turns round, and only what lies in front.
    columns, in_front = np.argsort(own_across), np.sort(own_depths(z)[own_depths(z) > 0])
    if not len(in_front):
        return lambda depths: np.zeros((len(weights), len(depths) * len(across)), dtype=complex)
    fields_on = painter_of(model).strip_fields(weights, own_across[columns], in_front, height)

    def unshaded_on(depths: Real) -> Complex:
        own = own_depths(depths)
        rows = np.argsort(own)[np.sort(own) > 0]
        fields = np.zeros((len(weights), len(depths), len(across)), dtype=complex)
        fields[:, rows[:, None], columns] = fields_on(own[rows]).reshape(-1, len(rows), len(across))
        return fields.reshape(len(weights), -1)

    return unshaded_on


def _exchanged(model: Propagation) -> Propagation:
    """Its image in a mirror that takes y to x, and the array's middle to y = 0. A level map of that
    is an upright one of the model itself. The model must be scalar."""
    aperture = model.free.aperture
    middle = float(aperture.centre[0])
    # Rounded, so that the rows of a regular array stay exactly symmetric.
    centred = (aperture.positions - [middle, 0, 0]).round(13)
    pattern = aperture.pattern.turned(middle) if aperture.pattern else None
    free = replace(model.free, aperture=Aperture(centred[:, [1, 0, 2]], pattern))
    # The first two mirrors together are a shift.
    mirrors = [Mirror((x, 0.0, 0.0), (1.0, 0.0, 0.0)) for x in (middle / 2, 0.0)]
    mirrors.append(Mirror((0.0, 0.0, 0.0), (0.5**0.5, -(0.5**0.5), 0.0)))
    layout = model.layout if model.diffracts else ()
    for mirror in mirrors:
        layout = tuple(shape.mirrored(mirror) for shape in layout)
    return replace(model, free=free, layout=layout)


@dataclass(frozen=True, eq=False)
class Parts:
    """Some `beams` (S, N), split so that a `path`'s coefficient is right at these `points`."""

    path: Path
    beams: Complex
    points: Points

    @cached_property
    def _split(self) -> tuple[Points, Real]:
        """The nodes on the array, and each one's share (nodes, N) in each element."""
        aperture = self.path.model.free.aperture
        (x, along_x), (y, along_y) = (self._nodes_along(axis) for axis in (0, 1))
        nodes = crossed(x, y) + np.array([0, 0, aperture.centre[2]])
        return nodes, (along_y[:, None] * along_x).reshape(len(nodes), -1)

    @cached_property
    def weights(self) -> Complex:
        """(nodes·S, N)."""
        return np.asarray(self._split[1][:, None] * self.beams).reshape(-1, self.beams.shape[1])

    def fields(self, points: Points, unshaded: Callable[[], Complex] | None = None) -> Complex:
        """(S, P). `unshaded` gives the model's own fields of the `weights` in a quick way."""
        path, aperture = self.path, self.path.model.free.aperture
        fields = np.zeros((len(self.beams), len(points)), dtype=complex)
        possible, even = path.tracer.lighting(aperture.corners, points)
        lit, on_an_edge = possible & even, possible & ~even
        if lit.any():
            if unshaded:
                of_parts = unshaded()[:, lit]
            else:
                of_parts = path.model.fields(self.weights, path.own(points[lit]), single=True)
            shadows = path.shadows(Vectors.of_sources(aperture.centre[None]), points[lit])
            fields[:, lit] = self._joined(of_parts, points[lit]) * shadows[:, 0, 0]
        for some in chunks(on_an_edge.sum(), aperture.size, RAYS):
            own = np.flatnonzero(on_an_edge)[some]
            fields[:, own] = self._on_an_edge(points[own])
        return fields

    def _on_an_edge(self, points: Points) -> Complex:
        path = self.path
        # A pane's coefficient jumps at its edge, and a board's is not known beyond its own.
        if path.tracer.has_panes or path.image.has_boards:
            return path.fields(self.beams, points, single=True)
        free = path.model.free
        waves = free.spherical_waves(path.own(points), np.float32)
        waves *= path.shadows(free.aperture.elements, points)
        of_parts = self.weights.conj().astype(np.complex64) @ waves.reshape(len(points), -1).T
        return self._joined(of_parts, points)

    def _joined(self, of_parts: Complex, points: Points) -> Complex:
        """The fields (S, P) of whole beams, from those of their parts."""
        nodes = self._split[0]
        by_node = of_parts.reshape(len(nodes), -1, len(points))
        return np.asarray((by_node * self._coefficients(nodes, points).T[:, None]).sum(axis=0))

    def _coefficients(self, sources: Points, points: Points) -> Complex:
        """(points, sources)."""
        found = self.path.coefficients(Vectors.of_sources(sources), points)
        return np.broadcast_to(found, (len(points), 1, len(sources)))[:, 0]

    @cached_property
    def _trials(self) -> Points:
        """A few pixels, at which the coefficient is smooth across the array. Each set of panes that
        rays pass has its own."""
        if _is_plain(self.path):
            return evenly(self.points, TRIALS)
        tracer, aperture = self.path.tracer, self.path.model.free.aperture
        points = evenly(self.points, 400 * TRIALS)
        possible, even = tracer.lighting(aperture.corners, points)
        points = points[possible & even]
        if not len(points):
            return points
        marks = tracer.marks(Vectors.of_sources(aperture.centre[None]), points).ravel()
        return np.vstack([evenly(points[marks == mark], TRIALS) for mark in np.unique(marks)])

    def _nodes_along(self, axis: int) -> tuple[Real, Real]:
        """The nodes along one axis of the array, and their shares (nodes, N)."""
        aperture = self.path.model.free.aperture
        places = aperture.positions[:, axis]
        span = Interval.spanning(places)

        def coefficients_at(along: Real) -> Complex:
            line = np.tile(aperture.centre, (len(along), 1))
            line[:, axis] = along
            return self._coefficients(line, self._trials)

        tested = np.linspace(span.low, span.high, TRIALS)
        wanted = coefficients_at(tested)
        for count in range(1, MOST_NODES + 1):
            interpolator = Interpolator(span, count)
            found = coefficients_at(interpolator.nodes) @ interpolator.shares(tested)
            if np.abs(found - wanted).max(initial=0) <= TOLERANCE * np.abs(wanted).max(initial=0):
                break
        return interpolator.nodes, interpolator.shares(places)
