"""The paths of a scenario's bands at frequencies between the subcarriers.

A band may need hundreds of them, each with a solution of the diffraction. So they are kept only
while they fit into a fixed amount of memory, and any further one is solved anew for each use.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.materials import spans_of_formulas
from bendbeam_cli.physics.waves.chebyshev import Interval
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.surroundings import Surroundings

# In bytes, for all bands together.
MOST_KEPT = 1e9


@dataclass(eq=False)
class RetunedPaths:
    _paths: dict[Hashable, dict[tuple[int, float], Path]] = field(default_factory=dict)
    _bytes: dict[Hashable, float] = field(default_factory=dict)
    """Both are by the band."""

    def path(
        self, band: Hashable, index: int, offset: float, size: float, build: Callable[[bool], Path]
    ) -> Path:
        """The path with this `index` at this `offset`, whose solution takes about `size` bytes.
        `build` makes it, and is told whether other scenes may share its solution."""
        known = self._paths.setdefault(band, {})
        if (index, offset) in known:
            return known[index, offset]
        fits = not size or sum(self._bytes.values()) + size <= MOST_KEPT
        path = build(fits)
        if fits:
            known[index, offset] = path
            self._bytes[band] = self._bytes.get(band, 0) + size
        return path

    def release(self, band: Hashable) -> None:
        self._paths.pop(band, None)
        self._bytes.pop(band, None)


def spans_of(scenario: Scenario, listed: Sequence[Surroundings]) -> tuple[Interval, ...]:
    """The offsets of the band, in pieces on each of which every material has one formula."""
    if scenario.band is None:
        return ()
    shapes = [(*one.obstacles, *one.room.walls, *one.room.boards) for one in listed]
    materials = {shape.surface.material for own in shapes for shape in own}
    lowest, highest = scenario.frequencies[[0, -1]].tolist()
    carrier = scenario.carrier_frequency
    spans = spans_of_formulas(filter(None, materials), lowest, highest)
    return tuple(Interval(low - carrier, high - carrier) for low, high in spans)
