"""The keys of the field maps and the cross-sections."""

import math
from typing import Annotated, Self

from pydantic import field_serializer, model_validator

from bendbeam_cli.reading import limits, units
from bendbeam_cli.scenario.fields import RISING, TWO, KeyFault, Length, Section, count
from bendbeam_cli.scenario.planes import Pixels


class FieldMap(Section):
    x: Annotated[tuple[Length, Length], TWO, RISING] | None = None
    """By default a window round the array, the path and the obstacles."""
    z: Annotated[tuple[Length, Length], TWO, RISING] | None = None
    pixels: Annotated[tuple[Pixels, Pixels], TWO] = (400, 300)
    """Along x and along z. By default [400, 300], or [160, 120] in a sloping plane."""

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if math.prod(self.pixels) > limits.PIXELS:
            raise KeyFault("pixels", f"past the limit of {limits.PIXELS:,} in all; use fewer")
        return self

    @field_serializer("pixels")
    def _only_if_given(self, pixels: tuple[int, int]) -> tuple[int, int] | None:
        """Otherwise a sloping plane would lose its own default, once the scenario is read back."""
        return pixels if "pixels" in self.model_fields_set else None

    @property
    def slice_pixels(self) -> tuple[int, int]:
        """A sloping plane has no quick sums, so each of its pixels costs more."""
        return self.pixels if "pixels" in self.model_fields_set else (160, 120)


def map_or_none(value: object) -> object:
    switch = None if isinstance(value, dict) else units.BOOLEANS.get(units.fold(str(value)))
    if switch is None:
        return value
    return {} if switch else None


def pixels_or_false(value: object) -> float | None:
    """True stands for the default."""
    switch = units.BOOLEANS.get(units.fold(str(value)))
    if value is None or switch:
        return None
    return False if switch is False else count(2, limits.SECTION_PIXELS).read(value, None)
