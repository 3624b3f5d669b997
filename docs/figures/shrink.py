"""Copies the given pictures into this folder, small enough to keep in git."""

import sys
from pathlib import Path

from PIL import Image

SIZE = 1500, 1500

for source in map(Path, sys.argv[1:]):
    with Image.open(source) as picture:
        picture.thumbnail(SIZE, Image.Resampling.LANCZOS)
        picture.convert("RGB").quantize().save(Path(__file__).parent / source.name, optimize=True)
