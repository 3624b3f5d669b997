"""What the scattering problem asks of a body, and the kernels that bodies share."""

from typing import Protocol

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real

K = 2 * np.pi


class Body(Protocol):
    """Its scattered field is a sum of `size` outgoing fields. Nothing is computed until used.

    A *slope* is a derivative along a normal, over k.
    """

    @property
    def size(self) -> int: ...

    @property
    def nodes(self) -> tuple[Complex, Complex]:
        """Points on its surface, and the outward normals there."""

    def condition(self, field: Complex, slope: Complex) -> Complex:
        """The boundary condition, on fields (nodes, any) that come from outside: (size, any)."""

    def own(self) -> Complex | None:
        """The boundary condition on its own outgoing fields, (size, size); None if the identity."""

    def outgoing(self, points: Complex, normals: Complex) -> tuple[Complex, Complex]:
        """Their fields and slopes off the body, each (points, size)."""

    def radiated(self, points: Complex, amounts: Complex) -> Complex:
        """The fields (points, any) of `amounts` (size, any) of them, in single precision."""


def hankels(kr: Real) -> tuple[Complex, Complex]:
    """The Hankel functions H₀⁽¹⁾ and H₁⁽¹⁾."""
    from scipy.special import j0, j1, y0, y1

    return j0(kr) + 1j * y0(kr), j1(kr) + 1j * y1(kr)


def along(vectors: Complex, directions: Complex) -> Real:
    """The dot product."""
    return np.asarray(vectors.real * directions.real + vectors.imag * directions.imag)
