"""Fewer sources that send the same field to a picture's pixels.

A lattice is fine enough for the product of the light, the screens' sides and the kernel K. But K
alone turns more slowly, and can be interpolated along each axis from nodes that lie further apart:

    K(y) = Σₘ cₘ(y)·K(yₘ),    so that    Σₙ sₙ·K(yₙ) = Σₘ [Σₙ cₘ(yₙ)·sₙ]·K(yₘ)

The bracket is the source at yₘ. K is as smooth at the pixels' end, so the field is found at nodes
with the same step, and the same shares cₘ interpolate it to the pixels.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks, side_by_side
from bendbeam_cli.physics.screens.planes import Lattice
from bendbeam_cli.physics.waves.sinc import KaiserSinc

# This sinc follows up to so many cycles to a step. Its error is then about a part in 10⁵.
SINC, CYCLES = KaiserSinc(taps=32, beta=10.0), 0.39
# Closer behind the plane, in wavelengths, K also holds evanescent waves, which turn faster.
NEAREST = 4.0
# The steps that are tried, in wavelengths. The first resolves a wave that grazes the plane.
STEPS = CYCLES * np.geomspace(1, 1000, 140)
# So many successive places are taken together. Few nodes have a share in any of them.
NEIGHBOURS = 64


def thinned(
    sources: Complex, lattice: Lattice, pixels: Points, wavelength: float
) -> tuple[Complex, Lattice]:
    """The sources (S, rows, columns) that stand for those on the `lattice`, and their nodes. They
    serve these `pixels`."""
    distance = pixels[:, 2].min() - lattice.z
    if distance < NEAREST * wavelength:
        return sources, lattice
    along_x = Resampling.of(lattice.x, _step(lattice.x, pixels[:, 0], distance, wavelength))
    along_y = Resampling.of(lattice.y, _step(lattice.y, pixels[:, 1], distance, wavelength))
    by_column = along_x.gathered(along_y.gathered(sources).mT)
    return by_column.mT, Lattice(along_x.nodes, along_y.nodes, lattice.z)


def _step(places: Real, pixels: Real, distance: float, wavelength: float) -> float:
    """The longest step that resolves the steepest wave along one axis, from a lattice's `places` to
    the `pixels`, which lie at least a `distance` behind it. All are in metres."""
    reach = max(places[-1] - pixels.min(), pixels.max() - places[0])
    # The outermost taps lie beyond the lattice and the pixels, where the waves are steeper still.
    reaches = reach + SINC.taps * STEPS * wavelength
    cycles = STEPS * reaches / np.hypot(reaches, distance)
    return float(STEPS[cycles <= CYCLES].max() * wavelength)


@dataclass(frozen=True, eq=False)
class Resampling:
    """Between some rising places along an axis, and the multiples of a step round them."""

    nodes: Real
    """Those multiples, in metres."""
    blocks: list[tuple[slice, slice, Real]]
    """Some of the places, the nodes that have a share in them, and the shares (places, nodes)."""

    @classmethod
    def of(cls, places: Real, step: float) -> "Resampling":
        in_steps = places / step
        whole = np.floor(in_steps)
        taps = whole.astype(int)[:, None] + SINC.neighbours
        first, last = taps[0, 0], taps[-1, -1]
        shares = SINC.shares(in_steps - whole)
        blocks = []
        for some in chunks(len(places), block=NEIGHBOURS):
            near, matrix = side_by_side(shares[some], taps[some] - first)
            blocks.append((some, near, matrix))
        return cls(step * np.arange(first, last + 1), blocks)

    def gathered(self, sources: Complex) -> Complex:
        """(S, nodes, any): the sources that stand for the `sources` (S, places, any)."""
        at_places = _as_reals(sources)
        at_nodes = np.zeros((len(sources), len(self.nodes), at_places.shape[2]), np.float32)
        for some, near, shares in self.blocks:
            at_nodes[:, near] += shares.T @ at_places[:, some]
        return at_nodes.view(np.complex64)

    def interpolated(self, fields: Complex) -> Complex:
        """(S, places, any), from the `fields` (S, nodes, any)."""
        at_nodes = _as_reals(fields)
        at_places = [shares @ at_nodes[:, near] for _, near, shares in self.blocks]
        return np.concatenate(at_places, axis=1).view(np.complex64)


def _as_reals(values: Complex) -> Real:
    """The real and the imaginary parts lie side by side, and take the same real shares."""
    return np.ascontiguousarray(values, dtype=np.complex64).view(np.float32)
