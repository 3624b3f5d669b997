"""Channel matrices that are asked for again and again, such as those of a trace's dense points."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from bendbeam_cli.ndarrays import Complex

# The bytes of all the matrices together, and the requests that are remembered.
MOST_BYTES, MOST_REQUESTS = 48e6, 64


@dataclass(eq=False)
class MatrixCache:
    """Keeps a matrix from the second request for it, and forgets the longest unused first."""

    _kept: dict[Hashable, Complex | None] = field(default_factory=dict)

    def matrix(self, key: Hashable, size: int, compute: Callable[[], Complex]) -> Complex | None:
        """None if it is not worth keeping, so that the caller need never hold all `size` bytes."""
        if size > MOST_BYTES:
            return None
        known, found = key in self._kept, self._kept.pop(key, None)
        while len(self._kept) >= MOST_REQUESTS or self._bytes + known * size > MOST_BYTES:
            del self._kept[next(iter(self._kept))]
        self._kept[key] = compute() if known and found is None else found
        return self._kept[key]

    def clear(self) -> None:
        self._kept.clear()

    @property
    def _bytes(self) -> int:
        return sum(matrix.nbytes for matrix in self._kept.values() if matrix is not None)
