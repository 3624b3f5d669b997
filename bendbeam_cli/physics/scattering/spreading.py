"""From the scattering of line sources to that of point sources, at the plane y = 0.

A wave that goes a way L, where the direct one goes d, spreads more along y, so its amplitude is
√(d/L) of what the two-dimensional ratio says. In a shadow the scattered wave must still cancel the
direct one, so the factor belongs to the path, and not to the body. All that is scattered is scaled
for the shortest path that touches a body, which in a shadow is the straight one.

Other bodies may lie on far longer paths. A second solution at the wavenumber k + δ turns each
path's wave by δ·L, so a mix of the two has the right factor for the longest of those paths too.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.physics.geometry.prisms import Pipe, Prism, extremes
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.physics.waves.line_solution import Cost

# Where the factors of the shortest and the longest path differ by less than this, the second
# solution is not needed. It fades in up to twice as much.
ALIKE = 0.01


@dataclass(frozen=True, eq=False)
class Spreading(Scattering):
    @property
    def cost(self) -> Cost:
        one, solutions = super().cost, min(len(self.obstacles), 2)
        return replace(one, seconds=solutions * one.seconds, kept_bytes=solutions * one.kept_bytes)

    def scattered(self, sources: Real | Complex, modes: Complex, x: Real, z: Real) -> Complex:
        found, starts = super().scattered(sources, modes, x, z), sources.astype(np.complex64)
        ends, mix = np.asarray(x + 1j * z, dtype=np.complex64)[:, None], None
        for rows in chunks(len(x), len(sources)):
            direct = np.abs(ends[rows] - starts)
            ways = np.array([_shortest_way(one, starts, ends[rows]) for one in self.obstacles])
            short, long = np.maximum([ways.min(axis=0), ways.max(axis=0)], direct)
            factor: Real | Complex = np.sqrt(direct / short)
            if (drop := np.sqrt(direct / long) - factor).min() < -ALIKE:
                turn = np.expm1(1j * self._step * np.maximum(long - short, self.wavelength * 1e-3))
                part = drop * np.clip(-drop / ALIKE - 1, 0, 1) / turn
                mix = np.zeros_like(found) if mix is None else mix
                mix[rows], factor = (
                    part * np.exp(-1j * self._step * (short - direct)),
                    factor - part,
                )
            found[rows] *= factor
        if mix is not None:
            # At so near a wavenumber, the same combinations of the sources span what is scattered.
            own = modes @ (self.modes.conj().T @ self._detuned.modes)
            found += mix * self._detuned.scattered(sources, own, x, z)
        return found

    @cached_property
    def _step(self) -> float:
        """δ, in radians a metre. Paths by any two bodies then turn at most a radian apart."""
        x, z = extremes(self.obstacles)
        return 0.5 / float(
            max(np.hypot(np.ptp(x), np.ptp(z)), np.ptp(self.sources.real), 20 * self.wavelength)
        )

    @cached_property
    def _detuned(self) -> Scattering:
        wavelength = 1 / (1 / self.wavelength + self._step / (2 * np.pi))
        return Scattering(self.sources, self.obstacles, wavelength, self.in_plane, self.refinement)


def _shortest_way(obstacle: Prism, starts: Complex, ends: Complex) -> Real:
    """The length from each start to each end, all as x + jz, by a point of the obstacle."""
    if isinstance(obstacle, Pipe):
        starts, ends = (place - complex(obstacle.x, obstacle.z) for place in (starts, ends))
        radius, way = obstacle.radius, ends - starts
        nearest = starts + way * np.clip((-starts / way).real, 0, 1)
        heights = np.abs(starts) - radius, np.abs(ends) - radius
        # The point nearest to the straight way, and those of a mirror that is flat or very small.
        points = [_unit(nearest) * np.minimum(np.abs(nearest), radius)]
        points += [radius * _unit(starts * heights[1] + ends * heights[0])]
        points += [radius * _unit(_unit(starts) + _unit(ends))]
        return np.asarray(np.min([np.abs(starts - at) + np.abs(ends - at) for at in points], 0))
    corners, ways = (np.array([1, 1j]) @ obstacle.footprint()).tolist(), []
    for first, last in {
        frozenset(pair): pair for pair in zip(corners, np.roll(corners, 1).tolist(), strict=True)
    }.values():
        if length := abs(last - first):
            # Along and across the side, a way by its line meets that as light would.
            one, other = ((place - first) * (length / (last - first)) for place in (starts, ends))
            near, far = np.abs(one.imag), np.abs(other.imag)
            at = np.clip((one.real * far + other.real * near) / (near + far + 1e-30), 0, length)
            ways.append(np.abs(one - at) + np.abs(other - at))
    return np.asarray(np.min(ways, axis=0))


def _unit(vectors: Complex) -> Complex:
    return np.asarray(vectors / (np.abs(vectors) + 1e-30))
