"""The exact two-dimensional scattering problem. The model is in docs/model.md.

The field of a line source at each of the array's columns falls on the bodies. Each body sends out
a sum of outgoing fields, whose amounts make the total meet its boundary condition, the other
bodies' fields included. One factorisation serves all columns. The default grid is within 0.0003 of
the converged field.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.geometry.prisms import Pipe, Prism, separation
from bendbeam_cli.physics.scattering.body import Body, K, along, hankels
from bendbeam_cli.physics.scattering.cylinder import Cylinder
from bendbeam_cli.physics.scattering.layers import RectangleLayer, ScreenLayer
from bendbeam_cli.physics.waves.kernels import over_free_space
from bendbeam_cli.physics.waves.line_solution import Cost

# Combinations of the columns that are scattered more weakly than this are dropped.
MODE_FLOOR = 1e-6
# Bytes for each entry of the matrix: itself, and a body's own block while that is built.
PER_ENTRY, PER_OWN_ENTRY = 16, 64


@dataclass(frozen=True, eq=False)
class Scattering:
    """The field with the obstacles over that without, for columns at `sources`.

    The obstacles must be finite and apart, and only discs may have a permittivity.
    """

    sources: Real | Complex
    obstacles: Sequence[Prism]
    wavelength: float
    in_plane: bool
    """Whether E lies in the x-z plane. The field is then H along y."""
    refinement: float = 1.0

    @cached_property
    def bodies(self) -> list[Body]:
        return [self._body(obstacle) for obstacle in self.obstacles]

    @property
    def size(self) -> int:
        """The unknowns, and the work for each point."""
        return sum(body.size for body in self.bodies)

    @property
    def dense(self) -> bool:
        """Whether a matrix is needed. A lone circle's is the identity."""
        return len(self.bodies) > 1 or not isinstance(self.bodies[0], Cylinder)

    @property
    def cost(self) -> Cost:
        size, sources = self.size, len(self.sources)
        seconds = 1e-9 * size * sources**2 + 0.02
        passing_bytes = 160.0 * size * sources
        if self.dense:
            largest = max(body.size for body in self.bodies)
            seconds += 2e-7 * size**2 + 1e-10 * size**3
            passing_bytes += PER_ENTRY * size**2 + PER_OWN_ENTRY * largest**2
        return Cost(size, seconds, 8.0 * size * sources, passing_bytes)

    def factor(self, x: Real, z: Real) -> Complex:
        return self.factor_from(self.sources, lambda: self.modes, x, z)

    def factor_from(
        self, sources: Real | Complex, modes: Callable[[], Complex], x: Real, z: Real
    ) -> Complex:
        """The factor for other `sources`, given their parts in the `modes`."""
        outside = np.all([obstacle.distance(x, z) > 0 for obstacle in self.obstacles], axis=0)
        factor = np.zeros((len(x), len(sources)), dtype=np.complex64)
        if outside.any():
            factor[outside] = 1 + self.scattered(sources, modes(), x[outside], z[outside])
        return factor

    def scattered(self, sources: Real | Complex, modes: Complex, x: Real, z: Real) -> Complex:
        """The scattered field over the free one, (points, sources), outside the obstacles."""
        points: Complex = np.asarray(x + 1j * z) / self.wavelength
        # A map has fewer sources than there are modes, so it is cheaper to mix those first.
        few, mix = len(sources) < modes.shape[1], modes.conj().T
        pairs = zip(self.bodies, self._solution[0], strict=True)
        each = np.sum([body.radiated(points, a @ mix if few else a) for body, a in pairs], axis=0)
        fields = each if few else each @ mix
        return over_free_space(fields, sources / self.wavelength, points.real, points.imag)

    @property
    def modes(self) -> Complex:
        """Orthonormal combinations of the columns (columns, r) that span all that is scattered."""
        return self._solution[1]

    @cached_property
    def _solution(self) -> tuple[list[Complex], Complex]:
        """Each body's amounts (size, r) for the modes, and the modes."""
        amounts = -np.vstack([body.condition(*self._incident(body)) for body in self.bodies])
        if self.dense:
            from scipy.linalg import lu_factor, lu_solve

            # Its transpose lies in memory as LAPACK wants it, so nothing is copied.
            factors = lu_factor(self._matrix().T, overwrite_a=True, check_finite=False)
            amounts = lu_solve(factors, amounts, trans=1, check_finite=False)
        _, strengths, modes = np.linalg.svd(amounts, full_matrices=False)
        modes = modes[strengths >= MODE_FLOOR * strengths[0]].conj().T
        ends = np.cumsum([body.size for body in self.bodies])[:-1]
        return np.split((amounts @ modes).astype(np.complex64), ends), modes.astype(np.complex64)

    def _incident(self, body: Body) -> tuple[Complex, Complex]:
        nodes, normals = body.nodes
        offsets = nodes[:, None] - self.sources / self.wavelength
        h0, h1 = hankels(K * np.abs(offsets))
        return h0, -h1 * along(offsets, normals[:, None]) / np.abs(offsets)

    def _matrix(self) -> Complex:
        ends = np.cumsum([0, *(body.size for body in self.bodies)])
        blocks = list(zip(self.bodies, map(slice, ends[:-1], ends[1:]), strict=True))
        matrix = np.eye(self.size, dtype=complex)
        for body, rows in blocks:
            for other, columns in blocks:
                block = (
                    body.own() if other is body else body.condition(*other.outgoing(*body.nodes))
                )
                if block is not None:
                    matrix[rows, columns] = block
        return matrix

    def _body(self, obstacle: Prism) -> Body:
        others = (separation(obstacle, other) for other in self.obstacles if other is not obstacle)
        gap = min([obstacle.z_range[0] - self.sources.imag.max(), *others]) / self.wavelength
        (left, right), (front, back) = np.divide(
            [obstacle.x_range, obstacle.z_range], self.wavelength
        )
        shared = self.in_plane, gap, self.refinement
        if isinstance(obstacle, Pipe):
            centre = complex(left + right, front + back) / 2
            return Cylinder(
                centre, obstacle.radius / self.wavelength, obstacle.permittivity, *shared
            )
        corners = (
            complex(left, front),
            complex(right, front),
            complex(right, back),
            complex(left, back),
        )
        return (
            ScreenLayer(corners[:2], *shared) if front == back else RectangleLayer(corners, *shared)
        )
