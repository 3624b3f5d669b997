"""The keys that say who is served and who is not, with what receiver and how many beams."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.reading import limits, units
from bendbeam_cli.scenario.fields import (
    KeyFault,
    Number,
    NumberOrRange,
    Section,
    Size,
    count,
    one_of,
)

Combining = Literal["adaptive", "fixed"]
Span = float | tuple[float, float]


class Place(Section):
    """A point, or anywhere in a range of x, y or z, or of several."""

    x: Annotated[Span, NumberOrRange(units.LENGTH, -limits.LENGTH, limits.LENGTH)]
    """A number, or [from, to]."""
    y: Annotated[Span, NumberOrRange(units.LENGTH, -limits.LENGTH, limits.LENGTH)] = 0.0
    """A number, or [from, to]."""
    z: Annotated[Span, NumberOrRange(units.LENGTH, 1e-12, limits.LENGTH)]
    """A number, or [from, to]."""

    def bounds(self) -> Points:
        """The lowest corner and the highest."""
        corners = np.empty((2, 3))
        corners[:, 0], corners[:, 1], corners[:, 2] = self.x, self.y, self.z
        return corners


class ZoneKeys(Place):
    below: Annotated[float, Number(units.GAIN, 0, limits.QUIET_DB)]
    """How far an isotropic receiver there stays under the weakest target, such as 25 dB."""


class Codebook(Section):
    beams: Annotated[int, count(1, limits.BEAMS)]
    """K. The design minimises the greatest loss against each target's own best beam."""


class ReceiverKeys(Section):
    elements: Annotated[int, count(1, limits.RECEIVE_ELEMENTS)]
    """K isotropic elements in a line along x, centred on each target."""
    spacing: Annotated[Size, Field(validate_default=True)] = "0.5 lambda"  # type: ignore[assignment]
    combining: Annotated[Combining, one_of(Combining)] = "adaptive"
    """adaptive adds the elements' powers. fixed adds their fields, as a horn does."""
    angle: Annotated[float, Number(units.ANGLE)] = 0.0
    """Where a fixed receiver faces: from -z towards +x, such as 5 deg."""

    @model_validator(mode="after")
    def _faces_the_array(self) -> Self:
        if abs(self.angle) > math.pi / 2:
            value = f"{self.angle:g}"
            raise KeyFault("angle", f"{value} rad is over 90°; did you mean '{value} deg'?")
        return self

    def receiver(self) -> Receiver:
        offsets = (np.arange(self.elements) - (self.elements - 1) / 2) * self.spacing
        return Receiver(offsets, self.angle if self.combining == "fixed" else None)
