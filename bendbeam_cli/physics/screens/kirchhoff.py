"""Scalar diffraction by thin screens in three dimensions. The model is in docs/model.md.

    u = u₀ + Σᵢ Rᵢ[(Tᵢ − 1)·aᵢ],    aᵢ = u₀ + Σₗ Rₗ[(Tₗ − 1)·aₗ] over the nearer planes l < i

u₀ is the array's free field, aᵢ the field that arrives at plane i, Tᵢ its transmission, and Rᵢ the
first Rayleigh-Sommerfeld integral over it. Just behind a screen the field is T·a, so the screen
adds (T − 1)·a to what free space would carry on. That is Babinet's principle, and it confines each
integral to the screens themselves.

The sum cancels in a shadow only if u₀ obeys the wave equation, which a pattern times a spherical
wave does not. So the planes may instead be *open*: the first is then summed over its open area,
with T in place of T − 1, and stands in for u₀ from there on.

The chain is linear, and is run from whichever end has fewer inputs. `scattered` sends a few beams
forwards. `rows` needs every element's field, so it goes backwards from the points. Either way the
array's `Light` on a screen is interpolated, so the work hardly grows with the number of elements.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, chunks
from bendbeam_cli.physics.screens.groups import PointGroup, groups_of
from bendbeam_cli.physics.screens.lighting import ScreenLighting
from bendbeam_cli.physics.screens.pixels import at_pixels
from bendbeam_cli.physics.screens.planes import Lattice, Planes
from bendbeam_cli.physics.screens.rayleigh import RayleighIntegral
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.tiles import rows_through_nodes

# Pairs of a node and a point that are held at once; and pairs of a node and a beam.
BLOCK, BEAM_BLOCK = 1_000_000, 4_000_000


@dataclass(frozen=True, eq=False)
class Kirchhoff:
    """The field of an array behind the screens of some planes, which have this `lighting`.

    Points are (M, 3), in metres. None may lie within a wavelength behind a plane: see
    `Planes.moved_back`.
    """

    lighting: ScreenLighting

    @property
    def free(self) -> FreeSpace:
        return self.lighting.sums.free

    @property
    def planes(self) -> Planes:
        return self.lighting.planes

    @property
    def adds_to_free_field(self) -> bool:
        """False if the planes are open, and so give the whole field."""
        return self.planes.open_distance is None

    def scattered(self, weights: Complex, points: Points, *, are_pixels: bool) -> Complex:
        """The fields (S, M) that the planes send to the points, for `weights` (S, N). A picture's
        pixels are read from convolutions along x."""
        fields = np.zeros((len(weights), len(points)), dtype=complex)
        for group in groups_of(self.planes, points, are_pixels=are_pixels):
            own_points = points[group.members]
            for beams in chunks(len(weights), group.most_nodes, BEAM_BLOCK):
                by_plane = self._sources(weights[beams], group)
                for lattice, sources in zip(group.lattices, by_plane, strict=True):
                    if are_pixels:
                        sent = at_pixels(self._integral, sources, lattice, own_points)
                    else:
                        sent = self._integral.at_points(sources, lattice, own_points)
                    fields[beams, group.members] += sent
        return fields

    def rows(self, points: Points) -> Complex:
        """The channel (M, N) with the screens, free field included."""
        rows = np.zeros((len(points), self.free.aperture.size), dtype=complex)
        if self.adds_to_free_field:
            rows += self.free.matrix(points).T
        for group in groups_of(self.planes, points, are_pixels=False):
            rows[group.members] += self._scattered_rows(group, points[group.members])
        return rows

    @cached_property
    def _integral(self) -> RayleighIntegral:
        return RayleighIntegral(self.free.wavelength, self.free.absorption)

    def _lit_planes(self, group: PointGroup) -> range:
        """The indices of the planes at which u₀ itself arrives."""
        return range(len(group.lattices) if self.adds_to_free_field else 1)

    # Forwards, from the beams

    def _sources(self, weights: Complex, group: PointGroup) -> list[Complex]:
        """For each plane, (T − 1)·a times a cell's area: (S, rows, columns)."""
        sources: list[Complex] = []
        for plane, lattice in enumerate(group.lattices):
            arriving = [
                self._integral.between(sources[nearer], group.lattices[nearer], lattice)
                for nearer in range(plane)
            ]
            if plane in self._lit_planes(group):
                arriving.append(self.lighting.fields(weights, group.level, plane))
            sources.append(reduce(np.add, arriving) * lattice.weights)
        return sources

    # Backwards, from the points

    def _scattered_rows(self, group: PointGroup, points: Points) -> Complex:
        """(M, N): what the planes send to the group's `points`, of each element's field."""
        lights = [self.lighting.light(group.level, plane) for plane in self._lit_planes(group)]
        # For each light, what a unit field at each of its few nodes gives each point.
        shares = [np.empty((len(points), len(light.nodes)), np.complex64) for light in lights]
        for some in chunks(len(points), group.most_nodes, BLOCK):
            responses = self._responses(group.lattices, points[some])
            for plane, light in enumerate(lights):
                shares[plane][some] = light.shares(responses[plane])
        rows = np.zeros((len(points), self.free.aperture.size), dtype=complex)
        for light, own_shares in zip(lights, shares, strict=True):
            rows += rows_through_nodes(self.free, own_shares, light)
        return rows

    def _responses(self, lattices: list[Lattice], points: Points) -> dict[int, Complex]:
        """By each plane's index, (M, rows, columns): what a unit field that arrives at a node adds
        at each point, both directly and by way of the farther planes."""
        responses: dict[int, Complex] = {}
        for plane in reversed(range(len(lattices))):
            lattice = lattices[plane]
            onwards = self._integral.kernel_to(lattice, points)
            for farther in range(plane + 1, len(lattices)):
                onwards += self._integral.between(responses[farther], lattices[farther], lattice)
            responses[plane] = onwards * lattice.weights
        return responses
