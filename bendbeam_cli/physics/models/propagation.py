"""The one interface behind which every model of obstacles stands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b
from typing import ClassVar

import numpy as np

from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks, squared
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.physics.geometry.flats import Flat, kind_of
from bendbeam_cli.physics.geometry.obstacles import Layout, Obstacle, at_frequency
from bendbeam_cli.physics.geometry.sight import SightLines
from bendbeam_cli.physics.maps.fieldmap import (
    NEAR,
    StripFields,
    convolution,
    from_few_angles,
    pixels,
    section_parts,
)
from bendbeam_cli.physics.models.domain import Domain
from bendbeam_cli.physics.waves.free_space import BLOCK, Blocks, FreeSpace, Precision, fields_from
from bendbeam_cli.physics.waves.light import section_fields
from bendbeam_cli.physics.waves.line_solution import Cost

# Pairs of a column and a point that a model is asked for at once; it gains from large requests.
BATCH = 524_288

Report = Callable[[float], None]
"""Is told the part of some work that is done."""


@dataclass(frozen=True)
class Remark:
    """What a model has against a scene: a warning, or with an `error` a refusal."""

    key: str | None
    """The scenario's key that it is about. None stands for the target that was asked about."""
    message: str
    error: type[InputError] | None = None


@dataclass(frozen=True)
class Edges:
    """The obstacles' edges, which radiate like further sources."""

    places: Points
    """An edge that runs along an axis has nan for that coordinate."""
    nearest_z: Real
    """The least depth that each one's wave reaches, in metres."""


@dataclass(frozen=True, eq=False)
class Propagation:
    """The way from every element past the obstacles of a `layout`, at one frequency.

    This class itself ignores the obstacles. A model overrides what differs from that: at least
    `column_factor` or `blocks`. Nothing is computed until it is used.
    """

    free: FreeSpace
    layout: Layout
    domain: Domain

    name: ClassVar[str] = "blind"
    """What a scenario calls the model."""
    sharp_shadows: ClassVar[bool] = False
    """Whether a shadow has a sharp edge, behind which nothing arrives."""
    scatters_backwards: ClassVar[bool] = False
    """Whether obstacles change the field in front of them."""
    keys_used: ClassVar[tuple[str, ...]] = ()
    """Those of the scenario's optional keys for models that have an effect on this one."""
    shadow_points: ClassVar[int] = 0
    """At most so many points of a target are searched for its deepest shadow."""
    memory_remedy: ClassVar[str] = "use fewer elements"

    @cached_property
    def obstacles(self) -> list[Obstacle]:
        """With the permittivity and the transmission that they have at this frequency."""
        return self.at_this_frequency(self.layout)

    def at_this_frequency(self, layout: Layout) -> list[Obstacle]:
        frequency = SPEED_OF_LIGHT / self.free.wavelength
        return [at_frequency(obstacle, frequency) for obstacle in layout]

    # Columns and fields

    def column_factor(self, points: Points) -> Complex | Mask | None:
        """(points, columns): the factor by which the obstacles multiply the free-space channel of
        each of the array's columns. None if it is 1 throughout."""
        return None

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        """The rows of Hᵀ, a few points at a time."""
        free, aperture = self.free, self.free.aperture
        columns = slice(None) if aperture.is_grid else aperture.column
        blocks_per_batch = max(1, BATCH // len(aperture.sources) // free.points_per_block)
        batch_size = blocks_per_batch * free.points_per_block
        for start in range(0, len(points), batch_size):
            batch = points[start : start + batch_size]
            factor = self.column_factor(batch)
            for where in free.block_slices(len(batch)):
                block = free.spherical_waves(batch[where], precision)
                if factor is not None:
                    block *= factor[where][:, None, columns]
                among_all = slice(start + where.start, start + where.stop)
                yield among_all, block.reshape(-1, aperture.size)

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, M), for M points."""
        rows = np.empty((len(points), self.free.aperture.size), dtype=complex)
        for where, block in self.blocks(points, np.float64):
            rows[where] = block
        return rows.T

    def fields(self, weights: Complex, points: Points, *, single: bool = False) -> Complex:
        """ωᴴh (S, M) for `weights` (S, N), in `single` precision or in double."""
        matrix = None if single else self._cached_matrix(points)
        if matrix is None:
            blocks = self.blocks(points, np.float32 if single else np.float64)
        else:
            # In the same blocks, so that the last bit does not depend on what was cached.
            blocks = ((where, matrix.T[where]) for where in self.free.block_slices(len(points)))
        return fields_from(blocks, weights, len(points))

    def _cached_matrix(self, points: Points) -> Complex | None:
        pairs = len(points) * self.free.aperture.size
        if pairs < BLOCK:
            return None
        key = self, blake2b(points.tobytes()).digest()
        return self.domain.matrices.matrix(key, 16 * pairs, lambda: self.matrix(points))

    @property
    def cost(self) -> Cost:
        return Cost()

    # Maps

    @property
    def clear_depth(self) -> float:
        """Space is free at depths under this, in metres."""
        if self.scatters_backwards:
            return 0.0
        return min((obstacle.z_range[0] for obstacle in self.layout), default=np.inf)

    @property
    def is_sketched(self) -> bool:
        """Whether its maps have sharp shadows, although its own shadows are soft."""
        return False

    def strip_fields(self, weights: Complex, x: Real, z: Real, height: float = 0.0) -> StripFields:
        """Return the function that gives the fields on any strip of the map with these axes, in the
        plane y = `height`."""
        model = self.for_picture(pixels(x[[0, -1]], z[[0, -1]], height))
        free_strip = convolution(self.free, weights, x, height)
        free_strip = free_strip or from_few_angles(self.free, weights, x, height)

        def fields_on(depths: Real) -> Complex:
            points = pixels(x, depths, height)
            if free_strip is None or depths[0] < NEAR * self.free.wavelength:
                return model.fields(weights, points, single=True)
            free_fields = free_strip(depths)
            if depths[-1] < self.clear_depth:
                return free_fields
            return model.obstructed(weights, points, free_fields)

        return fields_on

    def section(self, weights: Complex, points: Points, report: Report) -> Complex:
        """The fields (S, pixels) at the `points` of a cross-section."""
        free_fields, model = section_fields(self.free, weights, points), self.for_picture(points)

        def fields_at(some: slice) -> Complex:
            return model.obstructed(weights, points[some], free_fields[:, some])

        return np.hstack(in_threads(fields_at, section_parts(points), report))

    def obstructed(self, weights: Complex, points: Points, free_fields: Complex) -> Complex:
        """The fields (S, pixels) among the obstacles. A model may start from the `free_fields`."""
        return self.fields(weights, points, single=True) if self.layout else free_fields

    def for_picture(self, points: Points) -> "Propagation":
        """The same model, which need only be right within the box round these points."""
        return self

    def side_view(self) -> "Propagation":
        """With x and y exchanged, so that its map is the y–z cut through the array's centre. Only
        open space and screens that may end along y have one."""
        aperture = self.free.aperture
        middle = float(aperture.centre[0])
        # Rounded, so that the rows of a regular array stay exactly symmetric.
        centred = (aperture.positions - [middle, 0, 0]).round(13)
        pattern = aperture.pattern.turned(middle) if aperture.pattern else None
        free = replace(self.free, aperture=Aperture(centred[:, [1, 0, 2]], pattern))
        layout = tuple(Flat.of(obstacle).turned(middle) for obstacle in self.layout)
        return replace(self, free=free, layout=layout)

    # Fringes and shadows

    @property
    def edges(self) -> Edges:
        return Edges(np.empty((0, 3)), np.empty(0))

    def shadow_state(self, points: Points) -> Ints:
        """(points, any): the power can jump only where a row differs from the next."""
        return np.zeros((len(points), 0), dtype=int)

    def visible(self, points: Points) -> Mask:
        """Whether anything at all can reach each point."""
        return np.ones(len(points), dtype=bool)

    def in_sight(self, points: Points) -> Mask:
        """Whether any element has a line of sight to each point, if only through a sheet."""
        return self.sight_lines.lit(points)

    def hiding(self, points: Points) -> Mask:
        """(points, obstacles): whether each obstacle hides any element from a point."""
        return self.sight_lines.hiding(points)

    @cached_property
    def sight_lines(self) -> SightLines:
        return SightLines(self.free.aperture.sources, self.obstacles)

    def transmitted_fraction(self, points: Points) -> Real:
        """The part of the elements' free-space power that reaches each point."""
        factor = self.column_factor(points)
        if factor is None:
            return np.ones(len(points))
        return np.asarray(squared(factor.astype(complex)).mean(axis=1))

    def corrected_at(self, points: Points) -> Mask:
        """Where release 1.2.0 had another, wrong, channel."""
        return np.zeros(len(points), dtype=bool)

    def fraction_from_matrix(self, points: Points) -> Real:
        """The same, for a model in which a column's elements need not fare alike."""
        fractions = []
        for some in chunks(len(points), self.free.aperture.size, BATCH):
            with_obstacles = squared(self.matrix(points[some])).sum(axis=0)
            without = squared(self.free.matrix(points[some])).sum(axis=0)
            fractions.append(with_obstacles / np.maximum(without, np.finfo(float).tiny))
        return np.concatenate(fractions)

    # What the model has against a scene

    def obstacle_remarks(self) -> Iterator[Remark]:
        """On obstacles that it cannot take, or cannot be trusted with. Until these have passed,
        nothing else may be asked of it."""
        for index, obstacle in enumerate(self.layout):
            if self.gap_to_array(obstacle) <= 0:
                message = "is not in front of every element; move it to a greater z"
                yield Remark(f"obstacles.{index}", message, GeometryError)

    def size_remarks(self) -> Iterator[Remark]:
        """On a scene that is too large for it at this frequency."""
        return iter(())

    def target_remarks(self, noun: str, points: Points, ends: Points) -> Iterator[Remark]:
        """On a target that is called `noun`, has these `points`, and `ends` at those."""
        return iter(())

    def shadow_remarks(self, noun: str, level_db: float, where: str) -> Iterator[Remark]:
        """On a target whose deepest shadow is at `level_db`, against free space."""
        return iter(())

    def gap_to_array(self, obstacle: Obstacle) -> float:
        """From the foremost element to the obstacle's front, along z, in metres."""
        foremost = max(self.free.aperture.positions[:, 2].max(), 0)
        return float(obstacle.z_range[0] - foremost)

    def opacity_remarks(self) -> Iterator[Remark]:
        """For a model that knows no dielectric bodies."""
        for index, obstacle in enumerate(self.layout):
            if obstacle.material and not obstacle.material.transmits:
                yield Remark(f"obstacles.{index}.material", self.opacity_message(obstacle))

    def opacity_message(self, obstacle: Obstacle) -> str:
        remedy = OPACITY_REMEDIES.get(kind_of(obstacle), FOR_THIN_OBSTACLES)
        return f"{self.name} takes it to be opaque, like metal; {remedy}"


FOR_THIN_OBSTACLES = "propagation: full models that for circles, and a thickness makes it transmit"
OPACITY_REMEDIES = {
    "circle": "propagation: full models it",
    "rectangle": "propagation: full models that for circles",
}
