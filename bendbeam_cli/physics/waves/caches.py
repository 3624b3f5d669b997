"""Results that are asked for again and again.

A `RecentCache` keeps whatever is computed. A `MatrixCache` is for large matrices, such as those of
a trace's dense points. Most are needed only once, and are better never formed whole.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from cachetools import LRUCache

from bendbeam_cli.ndarrays import Complex

# The bytes of all the matrices together, and the requests that are remembered.
MOST_BYTES, MOST_REQUESTS = 48e6, 64
# The bytes that an entry takes besides its numbers.
PER_ENTRY = 2e3

Found = TypeVar("Found")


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


class RecentCache:
    """Keeps up to so many bytes, and forgets the longest unused first. Threads may share it."""

    def __init__(self, most_bytes: float) -> None:
        self._kept: LRUCache[Hashable, Any] = LRUCache(most_bytes, lambda entry: entry[1])
        self._lock = threading.Lock()

    def of(self, key: Hashable, compute: Callable[[], Found], size: float | None = None) -> Found:
        """What `compute` gives. That takes about `size` bytes, or by default its own `nbytes`."""
        with self._lock:
            entry = self._kept.get(key)
        if entry is None:
            value: Any = compute()
            taken = PER_ENTRY + (value.nbytes if size is None else size)
            entry = value, min(taken, self._kept.maxsize)
            with self._lock:
                self._kept[key] = entry
        found: Found = entry[0]
        return found
