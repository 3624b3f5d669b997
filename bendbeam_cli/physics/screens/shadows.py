"""The ray model for screens that end along y: a line that crosses one is multiplied by its T."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.flats import Flat

# Up to so many elements, each one's shadow edge is traced. Past it, those of rows and columns are.
TRACED = 1024


@dataclass(frozen=True, eq=False)
class Shadows:
    aperture: Aperture
    screens: Sequence[Flat]

    def darken(self, rows: Complex, points: Points) -> None:
        """Multiply each ray's entry in `rows` (points, N) by the T of each screen it crosses."""
        blocked = np.zeros(rows.shape, dtype=bool)
        for screen, hiding in zip(self.screens, self.hiding(points).T, strict=True):
            if not hiding.any():
                continue
            hidden = self._hidden(screen, points[hiding])
            if screen.transmission:
                rows[hiding] *= np.where(hidden, screen.transmission, 1)
            else:
                blocked[hiding] |= hidden
        rows *= ~blocked

    def factor(self, points: Points) -> Complex:
        """(points, N): what `darken` multiplies by."""
        factor = np.ones((len(points), self.aperture.size), dtype=complex)
        self.darken(factor, points)
        return factor

    def lit(self, points: Points) -> Mask:
        """Whether any element's ray reaches each point."""
        parts = chunks(len(points), self.aperture.size, 2**18)
        return np.concatenate([self.factor(points[some]).any(axis=1) for some in parts])

    def hiding(self, points: Points) -> Mask:
        """(points, screens): whether each screen's bounding box hides any element from a point."""
        found = []
        for screen in self.screens:
            x, y, behind = _crossings(screen, points, self._corners)
            for across, (first, last) in ((x, screen.x_range), (y, screen.y_range)):
                behind = behind & (across.max(axis=1) >= first) & (across.min(axis=1) <= last)
            found.append(behind)
        return np.column_stack(found)

    def behind_a_rectangle(self, points: Points) -> Mask:
        """Whether one opaque rectangle hides the whole array from each point."""
        hidden = np.zeros(len(points), dtype=bool)
        for screen in self.screens:
            if not (screen.round or screen.corners or screen.transmission):
                x, y, behind = _crossings(screen, points, self._corners)
                hidden |= behind & screen.covers(x, y).all(axis=1)
        return hidden

    @cached_property
    def _corners(self) -> Points:
        """Those of the box round the array whose lines reach farthest along x and along y."""
        low, high = self.aperture.positions.min(axis=0), self.aperture.positions.max(axis=0)
        return np.array([low, high, [*low[:2], high[2]], [*high[:2], low[2]]])

    def state(self, points: Points) -> Ints:
        """(points, any): the power can jump by much only where a row differs from the next."""
        aperture, counts = self.aperture, []
        columns, rows = aperture.x[:, None] * [1, 0, 0], aperture.y[:, None] * [0, 1, 0]
        for screen, hiding in zip(self.screens, self.hiding(points).T, strict=True):
            if aperture.size <= TRACED:
                parts = chunks(len(points), aperture.size, 2**18)
                counts += [
                    np.concatenate(
                        [self._hidden(screen, points[some]).sum(axis=1) for some in parts]
                    )
                ]
                continue
            x, y = _crossings(screen, points, columns)[0], _crossings(screen, points, rows)[1]
            for across, edges in ((x, screen.x_range), (y, screen.y_range)):
                counts += [hiding * ((edges[0] <= across) & (across <= edges[1])).sum(axis=1)]
        return np.column_stack(counts)

    def _hidden(self, screen: Flat, points: Points) -> Mask:
        """(points, N)."""
        aperture = self.aperture
        if not aperture.is_grid:
            x, y, behind = _crossings(screen, points, aperture.positions)
            return screen.covers(x, y) & behind[:, None]
        # All the rays of a column cross at one x, and all those of a row at one y.
        x, _, behind = _crossings(screen, points, aperture.x[:, None] * [1, 0, 0])
        _, y, _ = _crossings(screen, points, aperture.y[:, None] * [0, 1, 0])
        covered = screen.covers(x[:, None, :], y[:, :, None])
        return covered.reshape(len(points), -1) & behind[:, None]


def _crossings(screen: Flat, points: Points, elements: Points) -> tuple[Real, Real, Mask]:
    """x and y (points, elements) where the lines meet its plane, and which points lie behind it."""
    x, y, z = elements.T
    part = (screen.z - z) / (np.maximum(points[:, 2:], screen.z) - z)
    return x + (points[:, :1] - x) * part, y + (points[:, 1:2] - y) * part, points[:, 2] >= screen.z
