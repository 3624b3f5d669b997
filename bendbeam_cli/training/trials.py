"""The trials of a training: scenes that are drawn at random, and the channel in each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Points, Real, chunks
from bendbeam_cli.scenario.uncertain import Scenes
from bendbeam_cli.scenes.scene import Scene

# A block has at most so many trials, and so many entries of H.
BLOCK_TRIALS, BLOCK_ENTRIES = 100, 1_000_000
# With the scenario's seed, these tell the random numbers of the scenes from those of the noise.
FOR_SCENES, FOR_NOISE = 1, 2


@dataclass(frozen=True, eq=False)
class Block:
    """T successive trials."""

    values: Real
    """(T, keys): those of the uncertain keys. One that is no number is its index in its list."""
    users: Points
    channel: Complex
    """(N, T)."""


@dataclass(frozen=True, eq=False)
class Trials:
    nominal: Scene
    count: int

    @cached_property
    def slices(self) -> list[slice]:
        """The trials of each block."""
        size = np.clip(BLOCK_ENTRIES // self.nominal.aperture.size, 1, BLOCK_TRIALS)
        return list(chunks(self.count, block=int(size)))

    def blocks(self) -> Iterator[Block]:
        """They depend on the seed, but not on the size of a block."""
        scenario = self.nominal.scenario
        generator = np.random.default_rng([scenario.solver.seed, FOR_SCENES])
        try:
            for some in self.slices:
                count = len(range(self.count)[some])
                yield self._block(generator.random((count, len(scenario.uncertain) + 3)))
        finally:
            self.nominal.channels.visit(None)

    def _block(self, shares: Real) -> Block:
        """`shares` has a row for each trial: from 0 to 1 for each key, and for x, y and z."""
        scenario = self.nominal.scenario
        grid = Scenes(scenario)  # of its own, since it keeps every scene's sections
        coordinates, users, columns = [], [], []
        for row in shares.tolist():
            values = list(map(_drawn, scenario.uncertain.values(), row))
            try:
                scene = Scene(grid.at(values), self.nominal) if values else self.nominal
            except InputError as error:
                remedy = "Training draws between the listed values, so all must make a scene"
                raise InputError(f"{error} (where {grid.label(values)}). {remedy}") from None
            low, high = scene.user_bounds[0]
            user = low + (high - low) * row[-3:]
            scene.channels.visit(scene.surroundings)
            coordinates.append(grid.coordinates(values))
            users.append(user)
            columns.append(scene.band().matrix(user[None]))
        return Block(np.array(coordinates, dtype=float), np.array(users), np.hstack(columns))


def _drawn(listed: list[Any], share: float) -> Any:
    """A number between the least and the greatest that are `listed`, or else one entry."""
    if all(isinstance(value, float) for value in listed):
        return min(listed) + share * (max(listed) - min(listed))
    return listed[int(share * len(listed))]
