"""A circle of metal or of any permittivity, by the series of cylindrical waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.physics.scattering.body import K, along, hankels

# A wave that has decayed by e^(−this) on its way to the nearest neighbour is left out.
DECAYED = 5.0
# So many points and orders are held at once. With fewer points, threads would wait for each other.
POINTS_AT_ONCE, ORDERS_AT_ONCE = 6400, 32


@dataclass(frozen=True, eq=False)
class Cylinder:
    """Its outgoing fields are H_m(kr)/H_m(ka)·exp(jmθ) for m = 0…M, and then for m = 0…−M, of
    which the second m = 0 stays unused. `gap` is the distance to the nearest body or source."""

    centre: complex
    radius: float
    permittivity: complex | None
    """None for metal."""
    in_plane: bool
    gap: float
    refinement: float

    @cached_property
    def order(self) -> int:
        """The highest order M of the series."""
        ka = K * self.radius
        near = math.hypot(ka, DECAYED * self.radius / self.gap) - ka
        return math.ceil(ka + self.refinement * (max(8 * ka ** (1 / 3), near) + 15))

    @property
    def size(self) -> int:
        return 2 * self.order + 2

    @property
    def nodes(self) -> tuple[Complex, Complex]:
        normals = np.exp(2j * np.pi * np.arange(self.size) / self.size)
        return self.centre + self.radius * normals, normals

    def condition(self, field: Complex, slope: Complex) -> Complex:
        """Each order has α·u + β·∂u = 0 on the surface. The outgoing wave's ∂u/u is never real, so
        nothing here vanishes at a resonance."""
        orders = np.arange(self.order + 1)
        alpha: Complex | int = int(not self.in_plane)
        beta = int(self.in_plane)
        if self.permittivity is not None:
            alpha, beta = self._inner_slopes(self.permittivity), -1
        own = alpha + beta * (orders / (K * self.radius) - self._ratios)
        on_field, on_slope = (np.tile(part / own, 2)[:, None] for part in (alpha, beta))
        signed = np.concatenate([orders, -orders])
        spectra = [np.fft.fft(values, axis=0, norm="forward")[signed] for values in (field, slope)]
        found: Complex = on_field * spectra[0] + on_slope * spectra[1]
        found[len(orders)] = 0
        return found

    def own(self) -> None:
        return None

    def outgoing(self, points: Complex, normals: Complex) -> tuple[Complex, Complex]:
        offsets = points - self.centre
        radial, kr = offsets / np.abs(offsets), K * np.abs(offsets)
        waves = np.array(list(self._waves(offsets, np.complex128)))
        turns, orders = np.stack([radial, radial.conj()]), np.arange(self.order + 1)[:, None, None]
        # H′_m = (m/kr)·H_m − H_(m+1)
        outwards = orders / kr * waves[:-1] - self._ratios[:, None, None] * waves[1:] / turns
        around = orders / kr * waves[:-1] * np.array([[1j], [-1j]])
        slopes = outwards * along(radial, normals) + around * along(1j * radial, normals)
        return waves[:-1].T.reshape(len(points), -1), slopes.T.reshape(len(points), -1)

    def radiated(self, points: Complex, amounts: Complex) -> Complex:
        # In the order in which the waves lie in memory.
        paired = np.stack(np.split(amounts, 2), axis=1).reshape(self.size, -1)
        # Inside, the series diverges, and the field is not asked for.
        offsets = np.where(
            np.abs(points - self.centre) < self.radius, self.radius, points - self.centre
        )
        fields = np.zeros((len(points), amounts.shape[1]), dtype=np.complex64)
        for some in chunks(len(points), block=POINTS_AT_ONCE):
            waves = self._waves(offsets[some], np.complex64)
            for rows in chunks(self.size, block=2 * ORDERS_AT_ONCE):
                own = paired[rows]
                fields[some] += np.vstack(list(islice(waves, len(own) // 2))).T @ own
        return fields

    @cached_property
    def _ratios(self) -> Complex:
        """H_(m+1)(ka)/H_m(ka) for m = 0…M. The functions themselves can overflow."""
        ka = K * self.radius
        first, second = hankels(np.array(ka))
        ratios = [complex(second / first)]
        for order in range(1, self.order + 1):
            ratios.append(2 * order / ka - 1 / ratios[-1])
        return np.array(ratios)

    def _inner_slopes(self, permittivity: complex) -> Complex:
        """∂u/u just outside, for each order of the field J_m(nkr) inside."""
        from scipy.special import jve

        index = np.sqrt(complex(permittivity))
        z, top = complex(index * K * self.radius), self.order + 50
        last, before = jve([top + 1, top], z)
        # Downwards the recurrence is stable, and forgets its start where that has underflowed.
        ratios = [complex(last / before) if abs(before) > 1e-280 else 0j]
        for order in range(top, 0, -1):
            ratios.append(1 / (2 * order / z - ratios[-1]))
        orders = np.arange(self.order + 1)
        inner = orders / z - np.array(ratios[::-1])[orders]
        return np.asarray(inner / index if self.in_plane else inner * index)

    def _waves(self, offsets: Complex, dtype: type[np.complexfloating]) -> Iterator[Complex]:
        """For each m = 0…M + 1, the waves (2, points) of +m and −m, by the upward recurrence."""
        kr: Real = K * np.abs(offsets)
        turns = np.stack([offsets, offsets.conj()]) * (K / kr)
        (first, second), surface = hankels(kr), hankels(np.array(K * self.radius))
        before = np.tile(first / surface[0], (2, 1)).astype(dtype)
        last = (second / surface[1] * turns).astype(dtype)
        yield from (before, last)
        step, double = (2 * turns / kr).astype(dtype), (turns**2).astype(dtype)
        rises = (np.arange(self.order + 1) / self._ratios).astype(dtype)
        falls = (1 / (self._ratios * np.roll(self._ratios, 1))).astype(dtype)
        for m in range(1, self.order + 1):
            before, last = last, rises[m] * step * last - falls[m] * double * before
            yield last
