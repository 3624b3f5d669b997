"""The keys of obstacles. A new type is one class, added to its union below."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    WithJsonSchema,
    WrapValidator,
    field_validator,
    model_validator,
)

from bendbeam_cli.physics.geometry import obstacles
from bendbeam_cli.physics.geometry.flats import Flat
from bendbeam_cli.physics.geometry.materials import NAMED, Material
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.matrix_table import complex_numbers
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.fields import (
    RISING,
    TWO,
    Edge,
    KeyFault,
    Length,
    Number,
    Section,
    Size,
    by_type,
    closest,
)

Corner = tuple[float, float]
# Corners this part of an outline's size apart are one point, as rounding to four digits leaves it.
SAME_POINT = 1e-4
NUMBER_OR_TEXT = {"type": ["number", "string"]}
SERIALISED = PlainSerializer(lambda value: value if isinstance(value, str | None) else dict(value))


class Shift(Section):
    x: Length = 0.0
    y: Length = 0.0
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
    if (name := units.fold(str(value))) not in ("metal", *NAMED):
        hint = f"; did you mean {close}?" if (close := closest(name, ["metal", *NAMED])) else ""
        choices = f"write metal, or as in {{permittivity: 5.5+5j}}, or one of {', '.join(NAMED)}"
        raise ValueError(f"{choices}, not {quoted(value)}{hint}")
    return name if name in NAMED else None


def _named_or(value: object, handler: Callable[[object], object]) -> object:
    return value if isinstance(value := _metal_is_absent(value), str) else handler(value)


class MadeOfSomething(Section):
    # A name is kept as text, and takes no part in pydantic's search for a fitting type.
    material: Annotated[Dielectric | None, WrapValidator(_named_or), SERIALISED] = None
    """metal, the default; a name such as glass; or a permittivity."""

    @property
    def dielectric(self) -> str | complex | None:
        """The material's name, or its permittivity."""
        material: Any = self.material
        return complex(material.permittivity) if isinstance(material, Dielectric) else material


class Placed(MadeOfSomething):
    shift: Shift = Field(default_factory=Shift)
    """Moves the whole obstacle."""

    @model_validator(mode="after")
    def _stays_in_front(self) -> Self:
        if self.shift.z < 0 and self.shape().z_range[0] <= 0:
            raise KeyFault("shift.z", "takes the obstacle to the array's plane; shift it less")
        return self

    def shape(self) -> obstacles.Obstacle:
        raise NotImplementedError

    def _material(self) -> Material | None:
        return None if self.dielectric is None else Material(self.dielectric)

    def _box(self, x: tuple[float, float], z: tuple[float, float]) -> obstacles.Box:
        along, back = self.shift.x, self.shift.z
        x, z = (x[0] + along, x[1] + along), (z[0] + back, z[1] + back)
        return obstacles.Box(x, z, material=self._material())


class RectangleKeys(Placed):
    type: Literal["rectangle"]
    x: Annotated[tuple[Edge, Edge], TWO, RISING]
    """From left to right; -.inf and .inf leave a side open."""
    z: Annotated[tuple[Size, Size], TWO, RISING]
    """From front to back."""

    def shape(self) -> obstacles.Obstacle:
        return self._box(self.x, self.z)


class Thin(Placed):
    """An obstacle without depth, which faces the array."""

    z: Size
    loss: Annotated[float, Number(units.GAIN, 0, 1000)] | None = None
    """In dB: it transmits, and takes so much. By default it is opaque."""
    thickness: Size | None = None
    """With a material, in place of loss: it transmits as a slab does."""

    @model_validator(mode="after")
    def _transmits_one_way(self) -> Self:
        if self.loss is not None and (self.material or self.thickness):
            raise KeyFault("loss", "cannot stand beside material or thickness; keep one of the two")
        if self.thickness and not self.material:
            raise KeyFault("thickness", "needs a material that is not metal, such as acrylic")
        return self

    def _material(self) -> Material | None:
        material = Material(self.dielectric, self.thickness, self.loss)
        return None if material == Material() else material

    def _flat(self, x: tuple[float, float], y: tuple[float, float], **outline: Any) -> Flat:
        box, up = self._box(x, (self.z, self.z)), self.shift.y
        return Flat(**vars(box), y_range=(y[0] + up, y[1] + up), **outline)


class Screen(Thin):
    """A rectangle without depth."""

    type: Literal["screen"]
    x: Annotated[tuple[Edge, Edge], TWO, RISING]
    """From left to right; -.inf and .inf leave a side open."""
    y: Annotated[tuple[Edge, Edge], TWO, RISING] | None = None
    """From bottom to top, likewise. By default it is endless."""

    def shape(self) -> obstacles.Obstacle:
        if self.y is None or not any(map(math.isfinite, self.y)):
            return self._box(self.x, (self.z, self.z))
        return self._flat(self.x, self.y)


class DiscKeys(Thin):
    """A circle without depth."""

    type: Literal["disc"]
    x: Length
    y: Length = 0.0
    radius: Size

    def shape(self) -> obstacles.Obstacle:
        x, y = ((middle - self.radius, middle + self.radius) for middle in (self.x, self.y))
        return self._flat(x, y, round=True)


class PolygonKeys(Thin):
    """A polygon without depth. It may be concave."""

    type: Literal["polygon"]
    points: Annotated[list[Annotated[tuple[Length, Length], TWO]], Field(max_length=limits.CORNERS)]
    """x and y of each corner, in order round the outline."""

    @model_validator(mode="before")
    @classmethod
    def _faces_the_array(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("z") is None:
            message = (
                "missing. A polygon is a thin sheet that faces the array: its points are [x, y], "
                "and z is its distance. For a shape in the x–z plane, use rectangles and circles"
            )
            raise KeyFault("z", message)
        return data

    @field_validator("points")
    @classmethod
    def _without_repeats(cls, points: list[Corner]) -> list[Corner]:
        """A point that repeats its neighbour but for rounding can make an outline cross itself.
        One that does no such harm stays, so that stored results keep their outlines."""
        import shapely

        if len(set(points)) < 3 or shapely.Polygon(points).is_valid:
            return points
        size = max(max(axis) - min(axis) for axis in zip(*points, strict=True))
        kept = points[:1]
        for point in points[1:]:
            if math.dist(point, kept[-1]) > SAME_POINT * size:
                kept.append(point)
        if math.dist(kept[-1], kept[0]) <= SAME_POINT * size:
            kept.pop()
        return kept

    @model_validator(mode="after")
    def _is_simple(self) -> Self:
        import shapely

        if len(set(self.points)) < 3 or shapely.MultiPoint(self.points).convex_hull.area < 1e-24:
            raise KeyFault("points", "enclose no area; give at least three that are not in line")
        if not (outline := shapely.Polygon(self.points)).is_valid:
            x, y = re.findall(r"-?\d[-+\d.e]*", shapely.is_valid_reason(outline))[-2:]
            message = (
                f"the outline crosses or touches itself at x = {float(x):.4g}, y = {float(y):.4g}"
            )
            raise KeyFault("points", f"{message} m; list the corners in order round it")
        return self

    def shape(self) -> obstacles.Obstacle:
        x, y = ((min(axis), max(axis)) for axis in zip(*self.points, strict=True))
        corners = tuple((across + self.shift.x, up + self.shift.y) for across, up in self.points)
        return self._flat(x, y, corners=corners)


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
        return obstacles.Disc(x, z, self.radius, material=self._material())


_Obstacles = RectangleKeys | Circle | Screen | DiscKeys | PolygonKeys
ObstacleKeys = Annotated[_Obstacles, Field(discriminator="type"), by_type(_Obstacles)]
