"""The first Rayleigh-Sommerfeld integral, from a lattice to points or to another lattice.

    u(p) = Σₙ sₙ·K(p − nₙ),    K = (dz/r²)·(1/(2πr) − j/λ)·exp(jkr)

A node's *source* sₙ is the field that leaves it, times its cell's area. K depends only on the
offset, so between two lattices with the same cells the sum is a convolution, which an FFT takes.
Everything is in single precision but the distances, whose phase needs double.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks
from bendbeam_cli.physics.screens.planes import Lattice
from bendbeam_cli.physics.waves.free_space import phasor

# So many values of the kernel are found at once, which then stay in the processor's cache.
KERNEL_BLOCK = 2**16


@dataclass(frozen=True)
class RayleighIntegral:
    wavelength: float
    """In metres."""
    absorption: float
    """Of the amplitude, in nepers to a metre."""

    def kernel(self, dx: Real, dy: Real, dz: Real | float) -> Complex:
        """K in m⁻², as (…, rows, columns), for offsets in metres: `dx` is (…, columns), `dy` is
        (…, rows), and `dz` is a number or (…, 1, 1)."""
        # From here on, lengths are in wavelengths.
        dx, dy, dz = (np.asarray(offset) / self.wavelength for offset in (dx, dy, dz))
        distance = np.sqrt(dx[..., None, :] ** 2 + (dy[..., None] ** 2 + dz**2))
        inverse = 1 / distance.astype(np.float32)
        amplitude = inverse * inverse * (dz / self.wavelength**2).astype(np.float32)
        if self.absorption:
            loss = np.float32(self.absorption * self.wavelength)
            amplitude *= np.exp(-loss / inverse)
        # With ε = 1/(kr), the factor ε − j has the modulus 1 + ε²/2 and the angle ε − π/2. That
        # holds to a part in 10³ at one wavelength, and far better beyond.
        per_radian = np.float32(1 / (2 * np.pi))
        epsilon = np.multiply(inverse, per_radian, out=inverse)
        amplitude *= 1 + epsilon * epsilon / 2
        angle_in_cycles = epsilon * per_radian - 0.25
        return phasor(amplitude, distance + angle_in_cycles)

    def kernel_to(self, lattice: Lattice, points: Points) -> Complex:
        """K from each node to each point: (points, rows, columns)."""
        x, y, z = points.T[:, :, None]
        return self.kernel(x - lattice.x, y - lattice.y, z[:, None] - lattice.z)

    def at_points(self, sources: Complex, lattice: Lattice, points: Points) -> Complex:
        """The fields (S, points) of the `sources` (S, rows, columns), summed node by node."""
        nodes = lattice.weights.size
        flat_sources = sources.reshape(len(sources), nodes)
        fields = []
        for some in chunks(len(points), nodes, KERNEL_BLOCK):
            kernel = self.kernel_to(lattice, points[some]).reshape(-1, nodes)
            fields.append(flat_sources @ kernel.T)
        return np.hstack(fields)

    def between(self, sources: Complex, start: Lattice, end: Lattice) -> Complex:
        """The fields (S, rows, columns) on the lattice `end`, of the `sources` on `start`.

        Either lattice may be the nearer one. K is the same both ways, so the way back is the
        transpose of the way there.
        """
        from scipy import fft

        dx, dy = _offsets(start.x, end.x), _offsets(start.y, end.y)
        kernel = self.kernel(dx, dy, abs(end.z - start.z))
        shape = [fft.next_fast_len(length) for length in kernel.shape]
        convolved = fft.ifft2(fft.fft2(sources, shape) * fft.fft2(kernel, shape), overwrite_x=True)
        # The FFT's convolution wraps round. Only these rows and columns are free of that.
        rows, columns = slice(len(start.y) - 1, len(dy)), slice(len(start.x) - 1, len(dx))
        return np.asarray(convolved[:, rows, columns])


def _offsets(start: Real, end: Real) -> Real:
    """Every offset from a node of one axis to a node of another, in rising order."""
    cell = start[1] - start[0]
    least = end[0] - start[-1]
    return np.asarray(least + cell * np.arange(len(start) + len(end) - 1))
