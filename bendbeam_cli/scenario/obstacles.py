"""The keys of obstacles. A new type is one class, added to its union below."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from bendbeam_cli.physics.geometry import obstacles
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.arrays import complex_numbers
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.fields import (
    RISING,
    TWO,
    Edge,
    KeyFault,
    Length,
    Section,
    Size,
    by_type,
)

NUMBER_OR_TEXT = {"type": ["number", "string"]}


class Shift(Section):
    x: Length = 0.0
    z: Length = 0.0


def _permittivity(value: object) -> str:
    """A permittivity as text, which YAML and JSON can hold, with its loss positive."""
    try:
        (number,) = complex_numbers(
            [re.sub(r"[ij] *([\d.e]+)$", r"\1j", units.fold(str(value)))], 1
        )
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a number such as 2.4 or 5.5+5j") from None
    if not limits.PERMITTIVITIES[0] <= abs(number) <= limits.PERMITTIVITIES[1]:
        low, high = limits.PERMITTIVITIES
        raise ValueError(f"its size must be from {low:g} to {high:g}; past that, use metal")
    return f"{number.real!r}+{abs(number.imag)!r}j"


class Dielectric(Section):
    permittivity: Annotated[str, BeforeValidator(_permittivity), WithJsonSchema(NUMBER_OR_TEXT)]
    """Relative, such as 2.4 or 5.5+5j. The imaginary part is loss, whichever its sign."""


def _metal_is_absent(value: object) -> object:
    if isinstance(value, dict | Dielectric):
        return value
    if units.fold(str(value)) != "metal":
        raise ValueError(f"write metal, or as in {{permittivity: 5.5+5j}}, not {quoted(value)}")
    return None


class Placed(Section):
    material: Annotated[Dielectric | None, BeforeValidator(_metal_is_absent)] = None
    """metal, the default, or a permittivity. Only propagation: full tells them apart."""
    shift: Shift = Field(default_factory=Shift)
    """Moves the whole obstacle."""

    @model_validator(mode="after")
    def _stays_in_front(self) -> Self:
        if self.shift.z < 0 and self.shape().z_range[0] <= 0:
            raise KeyFault("shift.z", "takes the obstacle to the array's plane; shift it less")
        return self

    def shape(self) -> obstacles.Obstacle:
        raise NotImplementedError

    @property
    def _permittivity(self) -> complex | None:
        return complex(self.material.permittivity) if self.material else None

    def _box(self, x: tuple[float, float], z: tuple[float, float]) -> obstacles.Box:
        along, back = self.shift.x, self.shift.z
        x, z = (x[0] + along, x[1] + along), (z[0] + back, z[1] + back)
        return obstacles.Box(x, z, self._permittivity)


class Rectangle(Placed):
    type: Literal["rectangle"]
    x: Annotated[tuple[Edge, Edge], TWO, RISING]
    """From left to right; -.inf and .inf leave a side open."""
    z: Annotated[tuple[Size, Size], TWO, RISING]
    """From front to back."""

    def shape(self) -> obstacles.Obstacle:
        return self._box(self.x, self.z)


class Screen(Placed):
    """An obstacle without thickness."""

    type: Literal["screen"]
    x: Annotated[tuple[Edge, Edge], TWO, RISING]
    """From left to right; -.inf and .inf leave a side open."""
    z: Size

    def shape(self) -> obstacles.Obstacle:
        return self._box(self.x, (self.z, self.z))


class Circle(Placed):
    type: Literal["circle"]
    x: Length
    z: Size
    radius: Size

    @model_validator(mode="after")
    def _in_front(self) -> Self:
        if self.radius >= self.z:
            raise KeyFault(
                "radius", f"must be under z = {self.z:g} m, or it reaches the array's plane"
            )
        return self

    def shape(self) -> obstacles.Obstacle:
        x, z = self.x + self.shift.x, self.z + self.shift.z
        return obstacles.Disc(x, z, self.radius, self._permittivity)


_Obstacles = Rectangle | Circle | Screen
ObstacleKeys = Annotated[_Obstacles, Field(discriminator="type"), by_type(_Obstacles)]
