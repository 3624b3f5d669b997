"""What a field on one plane sends to the points behind it. Lengths are in wavelengths."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Real, chunks
from bendbeam_cli.physics.waves.kernels import line_source
from bendbeam_cli.physics.waves.sinc import GRID_SINC, TAPS, interpolator

# Samples to a period of the kernel's fastest wave: what `interpolator` needs.
PER_PERIOD = 4
# A sheet with so few cells gains nothing from coarser ones.
FEWEST_CELLS = 4 * TAPS
# With this many points at one depth, a convolution along the whole row is the faster way.
ROW = 16


@dataclass(frozen=True, eq=False)
class FieldSheet:
    """`fields` (2, r, cells) holds u and (∂u/∂z)/(jk) of r modes, from x = `first` on. A point gets
    the mean of the two Rayleigh-Sommerfeld integrals, with the kernels (jk/2)(dz/r)·H₁ and
    (k/2)·H₀."""

    first: float
    cell: float
    fields: Complex

    @classmethod
    def trimmed(cls, first: float, cell: float, fields: Complex) -> "FieldSheet":
        """Without the empty cells at either end. A lone screen scatters only where it stands."""
        used = np.asarray(fields.any(axis=(0, 1)))
        start, stop = int(used.argmax()), len(used) - int(used[::-1].argmax())
        return cls(first + start * cell, cell, np.ascontiguousarray(fields[..., start:stop]))

    @property
    def x(self) -> Real:
        return self.first + self.cell * np.arange(self.fields.shape[-1])

    def received(self, x: Real, dz: Real) -> Complex:
        """Each mode's field at points `dz` behind the sheet: (points, r)."""
        if (far := self._far(x, dz)).all() and len(x):
            return self._coarser.received(x, dz)
        if len(x) < ROW and len(x) and not far.any():
            return self._summed(x, dz)
        received = np.empty((len(x), self.fields.shape[1]), dtype=np.complex64)
        _, group, counts = np.unique(dz, return_inverse=True, return_counts=True)
        in_row = counts[group] >= ROW
        # A row stays together, so that it is convolved only once.
        far &= ~(in_row & np.isin(group, group[~far]))
        for where, way in (
            (far, lambda x, dz: self._coarser.received(x, dz)),
            (~far & in_row, self._convolved),
            (~far & ~in_row, self._summed),
        ):
            if where.any():
                received[where] = way(x[where], dz[where])
        return received

    def _far(self, x: Real, dz: Real) -> Mask:
        """Which points see the sheet within so narrow an angle that cells twice as wide will do."""
        cells, margin = self.fields.shape[-1], 2 * TAPS * self.cell
        half = cells * self.cell / 2
        reach = np.abs(x - self.first - half) + half + margin
        sine = reach / np.hypot(reach, dz)
        return np.asarray((PER_PERIOD * 2 * self.cell * sine <= 1) & (cells > FEWEST_CELLS))

    @cached_property
    def _coarser(self) -> "FieldSheet":
        """With every other cell. The kernel at a dropped cell could be interpolated from those at
        the kept ones, so the dropped cell's field is shared out among them by the same weights."""
        kept, dropped = self.fields[..., ::2], self.fields[..., 1::2]
        fields = np.zeros((*kept.shape[:2], kept.shape[2] + TAPS - 1), dtype=kept.dtype)
        before = TAPS // 2 - 1
        fields[..., before : before + kept.shape[2]] = kept
        for start, weight in enumerate(GRID_SINC.shares(np.array([0.5]))[0]):
            fields[..., start : start + dropped.shape[2]] += weight * dropped
        fields /= 2
        return FieldSheet(self.first - 2 * before * self.cell, 2 * self.cell, fields)

    def _summed(self, x: Real, dz: Real) -> Complex:
        own, parts = self.x, []
        for rows in chunks(len(x), len(own)):
            field, slope = line_source(x[rows, None] - own, dz[rows, None])
            parts.append(slope @ self.fields[0].T + field @ self.fields[1].T)
        return np.asarray(np.vstack(parts) * np.float32(np.pi * self.cell / 2))

    def _convolved(self, x: Real, dz: Real) -> Complex:
        """Depth by depth, on the sheet's own lattice, from which the points are interpolated."""
        from scipy import fft

        position, cells = (x - self.first) / self.cell, self.fields.shape[-1]
        least = math.floor(position.min()) - TAPS // 2 - cells
        size = fft.next_fast_len(math.ceil(position.max()) + TAPS // 2 + 1 - least)
        offsets = (least + np.arange(size)) * self.cell
        spectra = fft.fft(self.fields, size) * np.float32(np.pi * self.cell / 2)
        received = np.empty((len(x), self.fields.shape[1]), dtype=np.complex64)
        last = np.empty(0)
        for depth in np.unique(dz):
            where = dz == depth
            if not np.array_equal(position[where], last):
                last, read = position[where], interpolator(position[where] - least)
            field, slope = fft.fft(np.stack(line_source(offsets, depth)))
            row = fft.ifft(spectra[0] * slope + spectra[1] * field, overwrite_x=True)
            received[where] = read(row).T
        return received
