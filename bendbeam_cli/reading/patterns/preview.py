"""A quick look at a file's digits, so that an oversized one is refused before it is read whole."""

from collections.abc import Iterator
from pathlib import Path

from bendbeam_cli.reading.text import tidy, unreadable


def rough_chunks(path: Path, size: int, most_bytes: int) -> Iterator[str]:
    """Yield the ASCII characters in the first `most_bytes` of a file in any encoding, `size` bytes
    at a time. A pipe yields nothing, since it can be read only once."""
    try:
        if not path.is_file():
            return
        with path.open("rb") as file:
            for _ in range(most_bytes // size):
                chunk = file.read(size)
                if not chunk:
                    return
                yield tidy(chunk.replace(b"\0", b"").decode("ascii", "ignore"))
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
