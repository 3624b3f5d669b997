"""A phase plate as a closed mesh."""

import math
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from bendbeam_cli.ndarrays import Points, Real

# Each cell's top stops this part of its width short of its sides. The steps between cells then lean
# a little, so no edge is shared by four faces where two high cells meet at a corner.
INSET = 0.002
# The mark is a square tab. Its side is about this part of the plate's width.
MARK = 0.1
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


@dataclass(frozen=True, eq=False)
class Relief:
    """A grid of cells with flat tops. Lengths are in metres."""

    x: Real
    """(columns + 1,): the borders of the cells."""
    y: Real
    """(rows + 1,)."""
    heights: Real
    """(rows, columns), with nan where there is no cell."""

    @classmethod
    def of(cls, positions: Points, thickness: Real, spacing: float) -> "Relief":
        x, column = np.unique(positions[:, 0], return_inverse=True)
        y, row = np.unique(positions[:, 1], return_inverse=True)
        heights = np.full((len(y), len(x)), np.nan)
        heights[row, column] = thickness
        row_height = spacing * (len(x) if len(y) == 1 else 1)
        return cls(_borders(x, spacing), _borders(y, row_height), heights)

    def marked(self) -> "Relief":
        """With a tab in the middle of its +x side. It lies outside the cells, and is as thick as
        the thinnest of them."""
        side, y, heights = MARK * (self.x[-1] - self.x[0]), self.y, self.heights
        if len(heights) == 1:  # a row is cut in three, so that the tab can join the middle part
            y = np.insert(y, 1, y.mean() + np.array([-side, side]) / 2)
            heights = heights.repeat(3, axis=0)
        off_centre = np.abs((y[1:] + y[:-1]) / 2 - y.mean())
        reach = max(side / 2, off_centre.min()) * (1 + INSET)
        has_tab = (off_centre <= reach) & ~np.isnan(heights[:, -1])
        spacing = self.x[1] - self.x[0]
        columns = math.ceil(side / spacing - INSET)
        tab = np.outer(np.where(has_tab, np.nanmin(heights), np.nan), np.ones(columns))
        x = np.append(self.x, self.x[-1] + spacing * np.arange(1, columns + 1))
        return Relief(x, y, np.hstack([heights, tab]))


def _borders(centres: Real, width: float) -> Real:
    return np.append(centres - width / 2, centres[-1] + width / 2)


def _tops(borders: Real) -> Real:
    """(2·cells,): where each cell's top starts and ends."""
    insets = INSET * np.diff(borders)
    return np.column_stack([borders[:-1] + insets, borders[1:] - insets]).ravel()


def plate_triangles(
    positions: Points, thickness: Real, spacing: float, *, mark: bool = False
) -> Real:
    """(triangles, 3, 3), anticlockwise seen from outside. The flat side lies in z = 0, and the
    steps face +z. A line of cells is drawn out along y to a square. The `mark` is a tab on the
    +x side."""
    relief = Relief.of(positions, thickness, spacing)
    relief = relief.marked() if mark else relief
    heights = relief.heights.repeat(2, axis=0).repeat(2, axis=1)
    top = np.stack(np.broadcast_arrays(_tops(relief.x), _tops(relief.y)[:, None], heights), axis=-1)
    corners = np.stack([top[:-1, :-1], top[:-1, 1:], top[1:, 1:], top[1:, :-1]], axis=2)
    present = ~np.isnan(corners).any(axis=(2, 3))
    flat, around = np.array([1, 1, 0]), np.pad(present, 1)
    quads = [corners[present], corners[present][:, ::-1] * flat]
    beyond = around[:-2, 1:-1], around[1:-1, 2:], around[2:, 1:-1], around[1:-1, :-2]
    for side, neighbour in enumerate(beyond):
        start, end = corners[present & ~neighbour][:, [side, (side + 1) % 4]].swapaxes(0, 1)
        quads.append(np.stack([end, start, start * flat, end * flat], axis=1))
    return np.asarray(np.vstack(quads)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3))


def write_stl(file: BinaryIO, triangles: Real) -> None:
    """Write the triangles as a binary STL file, in millimetres."""
    records = np.zeros(len(triangles), TRIANGLE)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    records["corners"] = 1e3 * triangles + 0.0
    file.write(b"bendbeam phase plate in mm; the steps face the user (+z)".ljust(80))
    file.write(len(records).to_bytes(4, "little") + records.tobytes())
