"""A phase plate as a closed mesh."""

from typing import BinaryIO

import numpy as np

from bendbeam_cli.ndarrays import Points, Real

# Each cell's top stops this part of its width short of its sides. The steps between cells then lean
# a little, so no edge is shared by four faces where two high cells meet at a corner.
INSET = 0.002
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def plate_triangles(positions: Points, thickness: Real, spacing: float) -> Real:
    """(triangles, 3, 3), anticlockwise seen from outside. The flat side lies in z = 0, and the
    steps face +z. A line of cells is drawn out along y to a square."""
    (x, column), (y, row) = (np.unique(positions[:, axis], return_inverse=True) for axis in (0, 1))
    heights = np.full((len(y), len(x)), np.nan)
    heights[row, column] = thickness
    sides = np.array([-0.5, 0.5]) * (1 - 2 * INSET) * spacing
    along, across = x[:, None] + sides, y[:, None] + sides * (len(x) if len(y) == 1 else 1)
    heights = heights.repeat(2, axis=0).repeat(2, axis=1)
    top = np.stack(np.broadcast_arrays(along.ravel(), across.reshape(-1, 1), heights), axis=-1)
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
