"""Channel matrices that are asked for again and again, such as those of a trace's dense points."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from cachetools import LRUCache

from bendbeam_cli.ndarrays import Complex, Points

# The bytes of all the matrices together, and the requests that are remembered.
MOST_BYTES, MOST_REQUESTS = 48e6, 64
# A model remembers requests of up to so many points, until they have about so many in all.
FEW_POINTS, MOST_POINTS = 8, 64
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


@dataclass(frozen=True, eq=False)
class PointMemory(Generic[Found]):
    """What a model found for a few points. The checks, the designs and the measures all ask for
    those of the users. Threads may share it."""

    _known: dict[bytes, Found] = field(default_factory=dict)

    def recall(self, points: Points, compute: Callable[[Points], Found]) -> Found:
        """The caller must not change the result."""
        if len(points) > FEW_POINTS:
            return compute(points)
        key = points.tobytes()
        with suppress(KeyError):
            return self._known[key]
        if len(self._known) * len(points) >= MOST_POINTS:
            self._known.clear()
        found = self._known[key] = compute(points)
        return found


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
