"""One way from the array to a point: straight, or by way of some walls and boards.

Its channel is a product of two things:

    h = (a model's field at the point's image) · (the factor of the ray to that image)

Under `ray`, the model is free space and the rays cast the shadows. Under a model of waves, that
model takes the obstacles, and the rays give only the reflections. Points are in the scene's frame.
"""

from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks, evenly, squared
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Image, Room
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.models.propagation import Edges, Propagation
from bendbeam_cli.physics.rays.legs import FEW_SOURCES
from bendbeam_cli.physics.rays.tracer import Tracer
from bendbeam_cli.physics.waves.free_space import (
    BLOCK,
    Blocks,
    Precision,
    fields_from,
    matrix_from,
)
from bendbeam_cli.physics.waves.line_solution import Cost

# The rays that are traced at once. With more than that, the dark points are picked out first.
RAYS = 32_768
# The direct path reaches most points, so for that the picking pays only from so many rays on.
DIRECT_RAYS = 8 * RAYS
# Up to the first number of elements, each one's shadow edge is traced. Past it, the second's are.
TRACED, TRACED_OF_MANY = 1024, 256
# A ray that a pane or an antenna leaves less than this of its field does not arrive: −300 dB.
FAINTEST = 1e-15


@dataclass(frozen=True, eq=False)
class Path:
    model: Propagation
    tracer: Tracer
    polarisation: str = "y"
    sketch: "Path | None" = None
    """The same path on rays, which pictures show where its waves would take too long."""

    @classmethod
    def straight(cls, model: Propagation) -> "Path":
        """From an array at the origin, with nothing that reflects."""
        return cls(model, Tracer(Image(), Pose(), Room(), () if model.diffracts else model.layout))

    @property
    def image(self) -> Image:
        return self.tracer.image

    @property
    def diffracts(self) -> bool:
        return self.model.diffracts

    @property
    def cost(self) -> Cost:
        return self.model.cost

    def own(self, points: Points) -> Points:
        """The points' images, in the array's own frame: where the model is asked for them."""
        return self.tracer.frame.to_own(points)

    # Where its waves turn, in the array's own frame

    def edges(self, points: Points) -> Edges:
        """Those that send waves to some `points`."""
        return self.model.edges

    def turning_points(self, target: Real, wavelength: float) -> Points:
        """Points on edges from which a wave goes on to the `target` (3,). With a `wavelength` of 0,
        each side has only its point of least detour."""
        ends = self.model.free.aperture.centre, self.own(target[None])[0]
        by_shape = [shape.turning_points(*ends, wavelength) for shape in self.model.layout]
        return np.vstack([np.empty((0, 3)), *by_shape])

    def rim_detours(self, points: Points) -> Real:
        """By how much the longest way to each point exceeds the straight one, in metres, among the
        ways that are not its model's."""
        return np.zeros(len(points))

    # The rays' factors

    def shadows(self, sources: Vectors, points: Points) -> Any:
        return self.tracer.shadows(sources, points, self.model.free.wavelength)

    def coefficients(self, sources: Vectors, points: Points) -> Any:
        wavelength = self.model.free.wavelength
        return self.tracer.coefficients(sources, points, wavelength, self.polarisation)

    def _heard(self, points: Points, antenna: Antenna | None) -> Any:
        """Each ray's shadow, times the receiver's amplitude in its direction."""
        elements = self.model.free.aperture.elements
        factor = self.shadows(elements, points)
        if antenna is None or not factor.any():
            return factor
        return factor * antenna.amplitude(points, self.tracer.arrivals(elements, points))

    def may_reach(self, points: Points) -> Mask:
        """False only for a point at which no ray arrives."""
        return self.tracer.lighting(self.model.free.aperture.corners, points).possible

    # Columns and fields

    def _blocks(self, points: Points, antenna: Antenna | None, precision: Precision) -> Blocks:
        """The rows of Hᵀ, a few points at a time. Those of dark points may be left out."""
        aperture, indices = self.model.free.aperture, np.arange(len(points))
        many = RAYS if self.image.bounces else DIRECT_RAYS
        if self.model.diffracts or len(points) * aperture.size > many:
            indices = np.flatnonzero(self.may_reach(points))
        if self.model.diffracts:  # it gains from large requests
            blocks = self.model.blocks(self.own(points[indices]), precision) if len(indices) else ()
            for some, block in blocks:
                chosen = points[indices[some]]
                yield indices[some], self._times_rays(block, chosen, self._heard(chosen, antenna))
            return
        for some in chunks(len(indices), aperture.size, RAYS):
            chosen = points[indices[some]]
            heard = self._heard(chosen, antenna)
            if heard.any():
                waves = self.model.free.spherical_waves(self.own(chosen), precision)
                yield indices[some], self._times_rays(waves, chosen, heard)

    def _times_rays(self, waves: Complex, points: Points, heard: Any) -> Complex:
        """(points, N), from the model's `waves` to these points. They are overwritten."""
        elements = self.model.free.aperture.elements
        waves = waves.reshape(len(points), *np.broadcast(*elements).shape[1:])
        if heard.dtype != bool or not heard.all():
            waves *= heard
        if self.image.bounces or self.tracer.has_panes:
            waves *= self.coefficients(elements, points)
        return waves.reshape(len(points), -1)

    def matrix(self, points: Points, antenna: Antenna | None = None) -> Complex:
        """H, of shape (N, M), for M points. Without an `antenna`, the receiver is isotropic."""
        blocks = self._blocks(points, antenna, np.float64)
        return matrix_from(blocks, self.model.free.aperture.size, len(points))

    def fields(
        self,
        weights: Complex,
        points: Points,
        antenna: Antenna | None = None,
        *,
        single: bool = False,
    ) -> Complex:
        """ωᴴh (S, M) for `weights` (S, N), in `single` precision or in double."""
        if self.model.sums_beams_itself and self._has_plain_rays(points, antenna):
            return self.model.fields(weights, self.own(points), single=single)
        matrix = None if single else self._cached_matrix(points, antenna)
        if matrix is not None:
            return np.asarray(weights.conj() @ matrix)
        blocks = self._blocks(points, antenna, np.float32 if single else np.float64)
        return fields_from(blocks, weights, len(points))

    def _has_plain_rays(self, points: Points, antenna: Antenna | None) -> bool:
        """Whether a model of waves gives the whole channel, since every ray's factor is 1."""
        if self.image.bounces:
            return False
        arrivals = self.tracer.arrivals(self.model.free.aperture.corners, points)
        return antenna is None or bool(np.all(antenna.amplitude(points, arrivals) == 1))

    def _cached_matrix(self, points: Points, antenna: Antenna | None) -> Complex | None:
        pairs = len(points) * self.model.free.aperture.size
        if pairs < BLOCK or self.image.has_boards:  # of which there are many, and most are dark
            return None
        key = self, antenna, blake2b(points.tobytes()).digest()
        matrices = self.model.domain.matrices
        return matrices.matrix(key, 16 * pairs, lambda: self.matrix(points, antenna))

    # Visibility

    def visible(self, points: Points, antenna: Antenna | None = None) -> Mask:
        """Whether anything at all reaches a receiver at each point."""
        aperture = self.model.free.aperture
        # A few elements settle most points.
        few = Vectors.of_sources(evenly(aperture.positions, FEW_SOURCES))
        found = self._reached_from(few, points, antenna)
        if not found.all():
            unsettled = np.flatnonzero(~found)[self.may_reach(points[~found])]
            found[unsettled] = self._reached_from(aperture.elements, points[unsettled], antenna)
        return found

    def _reached_from(self, elements: Vectors, points: Points, antenna: Antenna | None) -> Mask:
        found = np.zeros(len(points), dtype=bool)
        for some in chunks(len(points), np.broadcast(*elements).size, RAYS):
            found[some] = self._arriving(elements, points[some], antenna).any(axis=(1, 2))
        return found

    def _arriving(self, elements: Vectors, points: Points, antenna: Antenna | None) -> Mask:
        """Which rays are not hidden, swallowed by a thick pane, or lost on the antenna."""
        arriving, strengths = self.shadows(elements, points) != 0, 1.0
        if antenna:
            strengths = antenna.amplitude(points, self.tracer.arrivals(elements, points))
        if self.tracer.has_panes and arriving.any():
            strengths = strengths * np.abs(self.coefficients(elements, points))
        return np.asarray(arriving & (strengths > FAINTEST))

    def shadow_state(self, points: Points) -> Ints:
        """(points,): a hash of all that each point's rays meet. The power can jump only between two
        points at which it differs."""
        aperture, tracer = self.model.free.aperture, self.tracer
        sources = aperture.elements
        if aperture.size > TRACED:
            sources = Vectors.of_sources(evenly(aperture.positions, TRACED_OF_MANY))
        possible, even = tracer.lighting(aperture.corners, points)
        state = np.zeros(len(points), dtype=int)
        lit, on_an_edge = np.flatnonzero(possible & even), np.flatnonzero(possible & ~even)
        if len(lit):
            centre = Vectors.of_sources(aperture.centre[None])
            state[lit] = tracer.marks(centre, points[lit]).ravel() * _codes(sources).sum()
        for some in chunks(len(on_an_edge), min(aperture.size, TRACED), RAYS):
            marks = tracer.marks(sources, points[on_an_edge[some]])
            state[on_an_edge[some]] = (marks * _codes(sources)).sum(axis=(1, 2))
        return state

    def transmitted_fraction(self, points: Points) -> Real:
        """The part of the elements' free-space power that reaches each point."""
        aperture, fractions = self.model.free.aperture, np.zeros(len(points))
        indices = np.flatnonzero(self.may_reach(points))
        centre = Vectors.of_sources(aperture.centre[None])
        for some in chunks(len(indices), aperture.size, 16 * RAYS):
            chosen = points[indices[some]]
            factors = self.shadows(aperture.elements, chosen) * self.coefficients(centre, chosen)
            by_rays = squared(factors.astype(complex)).mean(axis=(1, 2))
            fractions[indices[some]] = by_rays * self.model.transmitted_fraction(self.own(chosen))
        return fractions


def _codes(sources: Vectors) -> Ints:
    """A number for each source, such that no two sets of them are likely to have the same sum."""
    return np.random.default_rng(0).integers(1, 2**31, np.broadcast(*sources).shape)
