"""The keys of the named planes, on which each scheme's power and the coverage are mapped."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.physics.geometry.vectors import triple
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.fields import TWO, KeyFault, count
from bendbeam_cli.scenario.users import Place

Pixels = Annotated[int, count(2, limits.PIXELS)]


class PlaneKeys(Place):
    """Two of x, y and z are ranges, and the third is a number."""

    pixels: Annotated[tuple[Pixels, Pixels], TWO] = (100, 100)
    """Along the two ranges, in the order x, y, z. The first and the last lie on a range's ends."""

    @model_validator(mode="after")
    def _is_a_plane(self) -> Self:
        ranges = np.count_nonzero(np.ptp(self.bounds(), axis=0))
        if ranges != 2:
            raise ValueError(
                f"a plane takes two ranges and one number, and this has {ranges} of the three as "
                "ranges; write it as in {x: [0, 4], y: 1.1, z: [0, 5]}"
            )
        if math.prod(self.pixels) > limits.PIXELS:
            raise KeyFault("pixels", f"past the limit of {limits.PIXELS:,} in all; use fewer")
        return self

    def raster(self) -> Raster:
        box = self.bounds()
        plane = Mirror(triple(box[0]), triple(box[0] == box[1]))
        return Raster.on(plane, box, self.pixels[::-1])
