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

from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.materials import NAMED, Material
from bendbeam_cli.physics.geometry.outlines import ENDLESS, Disc, Outline, Polygon, Rectangle
from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.geometry.shape import Range, Shape
from bendbeam_cli.physics.geometry.surfaces import Surface
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.matrix_table import complex_numbers
from bendbeam_cli.reading.origin import canonical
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
from bendbeam_cli.scenario.poses import PointKeys

Corner = tuple[float, float]
# Corners this part of an outline's size apart are one point, as rounding to four digits leaves it.
SAME_POINT = 1e-4
NUMBER_OR_TEXT = {"type": ["number", "string"]}
SERIALISED = PlainSerializer(lambda value: value if isinstance(value, str | None) else dict(value))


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


class Permittivity(Section):
    permittivity: Annotated[str, BeforeValidator(_permittivity), WithJsonSchema(NUMBER_OR_TEXT)]
    """Relative, such as 2.4 or 5.5+5j. The imaginary part is loss, whichever its sign."""


def _metal_is_absent(value: object, also: tuple[str, ...]) -> object:
    if isinstance(value, dict | Permittivity):
        return value
    if (name := canonical(units.fold(str(value)))) not in ("metal", *NAMED):
        names = [*NAMED, *also]
        hint = f"; did you mean {close}?" if (close := closest(name, ["metal", *names])) else ""
        choices = f"write metal, or as in {{permittivity: 5.5+5j}}, or one of {', '.join(names)}"
        raise ValueError(f"{choices}, not {quoted(value)}{hint}")
    return name if name in NAMED else None


def named_or(
    value: object, handler: Callable[[object], object], *, also: tuple[str, ...] = ()
) -> object:
    """A material's name, or else what pydantic's `handler` makes of it. A refusal `also` offers
    these names."""
    material = _metal_is_absent(value, also)
    return material if isinstance(material, str) else handler(material)


class MadeOfSomething(Section):
    # A name is kept as text, and takes no part in pydantic's search for a fitting type.
    material: Annotated[Permittivity | None, WrapValidator(named_or), SERIALISED] = None
    """metal, the default; a name such as glass; or a permittivity."""

    @property
    def dielectric(self) -> str | complex | None:
        """The material's name, or its permittivity."""
        material: Any = self.material
        return complex(material.permittivity) if isinstance(material, Permittivity) else material


class Placed(MadeOfSomething):
    shift: PointKeys = Field(default_factory=PointKeys)
    """Moves the whole obstacle."""

    def shape(self) -> Shape:
        raise NotImplementedError

    def _material(self) -> Material | None:
        return None if self.dielectric is None else Material(self.dielectric)


def _shifted(ends: Range, shift: float) -> Range:
    return ends[0] + shift, ends[1] + shift


class RectangleKeys(Placed):
    type: Literal["rectangle"]
    x: Annotated[tuple[Edge, Edge], TWO, RISING]
    """From left to right; -.inf and .inf leave a side open."""
    z: Annotated[tuple[Length, Length], TWO, RISING]
    """From front to back."""

    def shape(self) -> Shape:
        x, z = _shifted(self.x, self.shift.x), _shifted(self.z, self.shift.z)
        return Box(x, z, surface=Surface(self._material()))


class Thin(Placed):
    """An obstacle without depth, which lies across z. Its outline is in the scene's x and y."""

    z: Length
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

    def shape(self) -> Shape:
        return Face.at_depth(self.z + self.shift.z, self.outline(), Surface(self._material()))

    def outline(self) -> Outline:
        """With the shift along x and y."""
        raise NotImplementedError


class Screen(Thin):
    """A rectangle without depth."""

    type: Literal["screen"]
    x: Annotated[tuple[Edge, Edge], TWO, RISING]
    """From left to right; -.inf and .inf leave a side open."""
    y: Annotated[tuple[Edge, Edge], TWO, RISING] | None = None
    """From bottom to top, likewise. By default it is endless."""

    def outline(self) -> Outline:
        return Rectangle(_shifted(self.x, self.shift.x), _shifted(self.y or ENDLESS, self.shift.y))


class DiscKeys(Thin):
    """A circle without depth."""

    type: Literal["disc"]
    x: Length
    y: Length = 0.0
    radius: Size

    def outline(self) -> Outline:
        return Disc((self.x + self.shift.x, self.y + self.shift.y), self.radius)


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

    def outline(self) -> Outline:
        return Polygon(tuple((x + self.shift.x, y + self.shift.y) for x, y in self.points))


class Circle(Placed):
    type: Literal["circle"]
    x: Length
    z: Length
    radius: Size

    def shape(self) -> Shape:
        x, z = self.x + self.shift.x, self.z + self.shift.z
        return Pipe(x, z, self.radius, surface=Surface(self._material()))


_Obstacles = RectangleKeys | Circle | Screen | DiscKeys | PolygonKeys
ObstacleKeys = Annotated[_Obstacles, Field(discriminator="type"), by_type(_Obstacles)]
