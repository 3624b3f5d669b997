"""A path by way of walls: any model's way to a point's image, times the walls' coefficient."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, evenly, squared
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.maps.fieldmap import StripFields, pixels
from bendbeam_cli.physics.models.propagation import Edges, Propagation, Remark, Report
from bendbeam_cli.physics.waves.free_space import Blocks, Precision
from bendbeam_cli.physics.waves.line_solution import Cost
from bendbeam_cli.physics.waves.reflection import Reflection

# A picture interpolates the coefficient across the array, from at most so many nodes along each
# axis. It takes the fewest that miss no more than this part of it, at so many of its points.
MOST_NODES, TOLERANCE, TRIALS = 8, 0.004, 25


@dataclass(frozen=True, eq=False)
class Reflected(Propagation):
    """All points that it is asked about are images. Its `layout` is unfolded."""

    unfolded: Propagation
    """The way past that layout, as if the walls were perfect and changed no phase."""
    drawn: Propagation
    """The same, as pictures take it."""
    reflection: Reflection
    turned: bool = False
    """Whether it is a side view, whose x and y are exchanged."""

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        positions = self.free.aperture.positions
        for where, block in self.unfolded.blocks(points, precision):
            yield where, block * self.reflection.coefficient(positions, points[where])

    @property
    def cost(self) -> Cost:
        return self.unfolded.cost

    def size_remarks(self) -> Iterator[Remark]:
        for remark in self.unfolded.size_remarks():
            message = f"by way of {self.reflection.image.name}, {remark.message}"
            yield replace(remark, message=f"{message}; or use fewer reflections")

    # Pictures

    @property
    def clear_depth(self) -> float:
        return self.drawn.clear_depth

    @property
    def is_sketched(self) -> bool:
        return self.drawn is not self.unfolded

    def side_view(self) -> "Reflected":
        return replace(self, drawn=self.drawn.side_view(), turned=True)

    def strip_fields(self, weights: Complex, x: Real, z: Real, height: float = 0.0) -> StripFields:
        nodes, parts = self._split(weights, self._unturned(pixels(x, z[-1:], height)))
        parts_on = self.drawn.strip_fields(parts, x, z, height)

        def fields_on(depths: Real) -> Complex:
            points = self._unturned(pixels(x, depths, height))
            return self._joined(parts_on(depths), nodes, points)

        return fields_on

    def section(self, weights: Complex, points: Points, report: Report) -> Complex:
        nodes, parts = self._split(weights, points)
        return self._joined(self.drawn.section(parts, points, report), nodes, points)

    def _unturned(self, points: Points) -> Points:
        if not self.turned:
            return points
        return np.asarray(points[:, [1, 0, 2]] + [self.free.aperture.centre[0], 0, 0])

    def _split(self, weights: Complex, points: Points) -> tuple[Points, Complex]:
        """Nodes on the array, and the part (nodes·S, N) of each beam that takes each node's
        coefficient. The parts can then use the fast sums, which know no coefficient."""
        trials = evenly(points, TRIALS)
        (x, along_x), (y, along_y) = (self._nodes_along(axis, trials) for axis in (0, 1))
        nodes = crossed(x, y) + np.array([0, 0, self.free.aperture.centre[2]])
        shares = (along_y[:, None] * along_x).reshape(len(nodes), 1, -1)
        return nodes, (shares * weights).reshape(-1, weights.shape[1])

    def _joined(self, fields: Complex, nodes: Points, points: Points) -> Complex:
        """The fields (S, points) of whole beams, from those of their parts."""
        coefficients = self.reflection.coefficient(nodes, points).T[:, None]
        return np.asarray((fields.reshape(len(nodes), -1, len(points)) * coefficients).sum(axis=0))

    def _nodes_along(self, axis: int, trials: Points) -> tuple[Real, Real]:
        """Chebyshev's nodes along one axis of the array, and their shares (nodes, N)."""
        aperture = self.free.aperture
        places = aperture.positions[:, axis]
        middle, half = (places.min() + places.max()) / 2, np.ptp(places) / 2

        def coefficients_at(scaled: Real) -> Complex:
            line = np.tile(aperture.centre, (len(scaled), 1))
            line[:, axis] = middle + half * scaled
            return self.reflection.coefficient(line, trials)

        def shares(nodes: Real, scaled: Real) -> Real:
            degree = len(nodes) - 1
            return np.linalg.solve(chebvander(nodes, degree).T, chebvander(scaled, degree).T)

        tested = np.linspace(-1, 1, TRIALS)
        wanted = coefficients_at(tested)
        for count in range(1, MOST_NODES + 1):
            nodes = chebpts1(count)
            error = np.abs(coefficients_at(nodes) @ shares(nodes, tested) - wanted).max()
            if error <= TOLERANCE * np.abs(wanted).max():
                break
        return middle + half * nodes, shares(nodes, (places - middle) / (half or 1))

    # Fringes and shadows

    @property
    def edges(self) -> Edges:
        return self.unfolded.edges

    def shadow_state(self, points: Points) -> Ints:
        return self.unfolded.shadow_state(points)

    def in_sight(self, points: Points) -> Mask:
        return self.unfolded.in_sight(points)

    def visible(self, points: Points) -> Mask:
        return self.unfolded.visible(points)

    def transmitted_fraction(self, points: Points) -> Real:
        reflected = self.reflection.coefficient(self.free.aperture.centre[None], points)[:, 0]
        return np.asarray(self.unfolded.transmitted_fraction(points) * squared(reflected))
