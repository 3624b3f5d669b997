"""A path's waves one by one, from a few elements. Checks weigh them against the whole channel.

Shapes are named for P points and Q elements.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.screens.rims import RimWaves, TurnedWay, Turns
from bendbeam_cli.physics.screens.summing import HeardAt


@dataclass(frozen=True, eq=False)
class PathSample:
    waves: RimWaves
    elements: Ints
    ends: Points
    turns: list[Turns]
    heard: HeardAt

    @cached_property
    def whole(self) -> Complex:
        """(P, Q): the path's channel."""
        heard = partial(self.heard, np.arange(len(self.ends)))
        straight = self.waves.straight(self.elements, self.ends, heard)[:, 0]
        return np.asarray(straight * self._spherical + self.sum_of(self.turns))

    def sum_of(
        self, turns: Iterable[Turns], factor: Callable[[TurnedWay], Any] = lambda way: 1.0
    ) -> Complex:
        """(P, Q): the waves of some `turns`, each node's with a further `factor`."""
        total = np.zeros((len(self.ends), len(self.elements)), dtype=complex)
        for one in turns:
            way = self.waves.way_by(one, self.elements, self.ends)
            by_node = self.waves.turning(way, partial(self.heard, one.points)) * factor(way)
            np.add.at(total, one.points, by_node.sum(axis=0)[:, 0])
        return np.asarray(total * self._spherical)

    @cached_property
    def _spherical(self) -> Complex:
        return self.waves.spherical(self.elements, self.ends)[:, 0]


def relative(part: Any, whole: Any) -> Real:
    """(P,): the size of a `part` (P, Q) of the channel, over that of the `whole`."""
    sizes = np.linalg.norm(whole, axis=1)
    return np.asarray(np.linalg.norm(part, axis=1) / np.where(sizes > 0, sizes, np.inf))
