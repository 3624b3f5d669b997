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
    """Each is (N,), or (K, N) for a codebook or for K streams."""
    positions: Points | None = None
    waypoints: Points | None = None
    notes: Sequence[str] = ()
    """What was assumed or left out in reading."""
    foreign: Sequence[str] = ()
    """The weights that may be in another sign convention: all but those of a result."""
    states: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By label, any `delays` of equal runs of elements, a plate's `thickness`, the elements'
    `codes`, and a hybrid array's `analog` and `digital` stages. With only codes, the weights are
    all zero."""
    streams: Sequence[str] = ()
    """The labels whose rows are known to be streams, which are sent at once."""
    codebooks: Sequence[str] = ()
    """The labels whose rows are known to be a codebook's beams, which are sent one at a time. A
    bare (K, N) array is in neither list, and is whichever the scenario needs."""

    @cached_property
    def digest(self) -> str:
        """A digest that is equal only for weights that give the same result."""
        every = [*self.weights.values(), self.positions, self.waypoints]
        every += [values for state in self.states.values() for values in state.values()]
        given = [one for one in every if one is not None]
        labels = [list(own) for own in (self.weights, self.foreign, self.streams, self.codebooks)]
        texts = self.source, labels, self.notes, [one.shape for one in given]
        parts = [ascii(texts).encode(), *(one.tobytes() for one in given)]
        return hashlib.sha256(b"".join(parts)).hexdigest()
