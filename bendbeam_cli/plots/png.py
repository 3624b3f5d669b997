"""Pixels as a PNG file.

matplotlib's writer tries five filters on every row. A figure has few colours and long runs of
them, so without any filter its file takes a quarter of the time, and is at most half as
large again.
"""

import struct
import zlib
from typing import BinaryIO

import numpy as np

SIGNATURE = b"\x89PNG\r\n\x1a\n"
# The format's codes.
BITS, RGBA, NO_FILTER, PER_METRE = 8, 6, 0, 1
METRES_PER_INCH = 0.0254
# The last of zlib's quick levels. The next takes twice as long, and saves a tenth of the size.
LEVEL = 3


def write(stream: BinaryIO, pixels: np.ndarray, dpi: float) -> None:
    """`pixels` are bytes of shape (height, width, 4): red, green, blue and opacity."""
    height, width, _ = pixels.shape
    rows = np.insert(pixels.reshape(height, -1), 0, NO_FILTER, axis=1)
    density = round(dpi / METRES_PER_INCH)
    stream.write(SIGNATURE)
    _chunk(stream, b"IHDR", struct.pack(">IIBB3x", width, height, BITS, RGBA))
    _chunk(stream, b"pHYs", struct.pack(">IIB", density, density, PER_METRE))
    _chunk(stream, b"IDAT", zlib.compress(rows.data, LEVEL))
    _chunk(stream, b"IEND", b"")


def _chunk(stream: BinaryIO, kind: bytes, data: bytes) -> None:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    stream.write(struct.pack(">I", len(data)) + kind + data + struct.pack(">I", checksum))
