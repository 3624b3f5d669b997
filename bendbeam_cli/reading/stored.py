"""Weights that were read from a file or given in Python, to be applied without a design."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bendbeam_cli.ndarrays import Complex, Points


@dataclass(frozen=True, eq=False)
class Stored:
    source: str
    """What to call it in a message."""
    weights: Mapping[str, Complex]
    """Each is (N,), or (K, N) for a codebook."""
    positions: Points | None = None
    waypoints: Points | None = None
    notes: Sequence[str] = ()
    """What was assumed or left out in reading."""
    foreign: Sequence[str] = ()
    """The weights that may be in another sign convention: all but those of a result."""
    states: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By label, any `delays` of equal runs of elements, a plate's `thickness`, the elements'
    `codes`, and what belongs to several streams. With only codes, the weights are all zero."""

    @cached_property
    def digest(self) -> str:
        """A digest that is equal only for weights that give the same result."""
        every = [*self.weights.values(), self.positions, self.waypoints]
        every += [values for state in self.states.values() for values in state.values()]
        given = [one for one in every if one is not None]
        texts = self.source, [*self.weights], self.notes, [one.shape for one in given]
        parts = [ascii(texts).encode(), *(one.tobytes() for one in given)]
        return hashlib.sha256(b"".join(parts)).hexdigest()
