"""The keys that say who is served and who is not, with what receiver and how many beams."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.channel.antennas import Backed, Horn
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.vectors import Triple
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
from bendbeam_cli.scenario.poses import PointKeys

Combining = Literal["adaptive", "fixed"]
Span = float | tuple[float, float]


class Place(Section):
    """A point, or anywhere in a range of x, y or z, or of several."""

    x: Annotated[Span, NumberOrRange(units.LENGTH, -limits.LENGTH, limits.LENGTH)]
    """A number, or [from, to]."""
    y: Annotated[Span, NumberOrRange(units.LENGTH, -limits.LENGTH, limits.LENGTH)] = 0.0
    """A number, or [from, to]."""
    z: Annotated[Span, NumberOrRange(units.LENGTH, -limits.LENGTH, limits.LENGTH)]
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


# The keys of a line of elements, which a horn takes the place of.
OF_A_LINE = ("elements", "spacing", "combining", "angle")


class ReceiverKeys(Section):
    elements: Annotated[int, count(1, limits.RECEIVE_ELEMENTS)] = 1
    """K isotropic elements in a line along x, centred on each target."""
    spacing: Annotated[Size, Field(validate_default=True)] = "0.5 lambda"  # type: ignore[assignment]
    combining: Annotated[Combining, one_of(Combining)] = "adaptive"
    """adaptive adds the elements' powers. fixed adds their fields, and hears nothing behind."""
    angle: Annotated[float, Number(units.ANGLE)] = 0.0
    """Where a fixed receiver faces: from -z towards +x, such as 5 deg. At 180 deg, it faces +z."""
    gain: Annotated[float, Number(units.GAIN, *limits.HORN_GAINS)] | None = None
    """A horn of this gain at each target, such as 20 dBi, in place of the keys above."""
    look_at: PointKeys | None = None
    """The point that the horn faces. By default the array's centre."""

    @model_validator(mode="after")
    def _is_a_line_or_a_horn(self) -> Self:
        given = [key for key in OF_A_LINE if key in self.model_fields_set]
        if self.gain is not None and given:
            raise KeyFault(given[0], "is for a line of elements, and gain gives a horn; remove one")
        if self.gain is None and self.look_at:
            raise KeyFault("gain", "missing; look_at turns a horn, as in {gain: 20 dBi}")
        if self.gain is None and "elements" not in given:
            raise KeyFault("elements", "missing; add it, or give the gain of a horn")
        if abs(self.angle) > math.pi + 1e-4:
            value = f"{self.angle:g}"
            raise KeyFault("angle", f"{value} rad is over 180°; did you mean '{value} deg'?")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, handler: SerializerFunctionWrapHandler) -> Any:
        unused = () if self.gain is None else OF_A_LINE
        return {key: value for key, value in handler(self).items() if key not in unused}

    @property
    def group(self) -> int:
        """The columns of H for each target."""
        return self.elements if self.combining == "adaptive" else 1

    def receiver(self, array_centre: Triple) -> Receiver:
        if self.gain is not None:
            look_at = self.look_at.place if self.look_at else array_centre
            return Receiver(antenna=Horn(10 ** (self.gain / 10), look_at))
        offsets = (np.arange(self.elements) - (self.elements - 1) / 2) * self.spacing
        if self.combining == "fixed":
            facing = 1 if abs(self.angle) > math.pi / 2 else -1
            return Receiver(offsets, self.angle, Backed(facing))
        return Receiver(offsets)
