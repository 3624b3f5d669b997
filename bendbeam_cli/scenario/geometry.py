"""The keys of trajectories. A new type is one class, added to its union below."""

import itertools
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry import curves
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.scenario.fields import (
    CONTEXT,
    Depth,
    KeyFault,
    Length,
    Number,
    Section,
    Size,
    Switch,
    by_type,
    count,
    one_of,
)

Interpolation = Literal["spline", "pchip"]


class Sampled(Section):
    samples: Annotated[int, count(1, limits.SAMPLES)] = 200
    """M, the points at which the power is maximised. The last is the user."""
    continuous: Switch = False
    """Maximise the minimum over the whole curve, not only at the samples."""


class Given(Sampled):
    """A path that the scenario fixes."""

    z_start: Depth = 0.0
    """Where the path starts."""
    z_end: Size
    """The user's depth."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        _check_ends(self.z_start, self.z_end)
        return self

    def curve(self) -> curves.Curve:
        raise NotImplementedError


def _check_ends(z_start: float, z_end: float) -> None:
    if z_end - z_start < 1e-6 * z_end:
        raise KeyFault("z_end", f"must be above z_start, which is {z_start:g} m")


class Parabola(Given):
    """x = βz²"""

    type: Literal["parabola"]
    beta: Annotated[float, Number(units.CURVATURE, -1e9, 1e9)]
    """β in 1/m, of either sign."""

    def curve(self) -> curves.Curve:
        return curves.polynomial([0, 0, self.beta], self.z_start, self.z_end)


class Polynomial(Given):
    """x = c₀ + c₁z + c₂z² + …"""

    type: Literal["polynomial"]
    coefficients: Annotated[
        list[Annotated[float, Number(low=-1e50, high=1e50)]],
        Field(min_length=1, max_length=limits.COEFFICIENTS),
    ]
    """c₀, c₁, … for x and z in metres."""

    def curve(self) -> curves.Curve:
        return curves.polynomial(self.coefficients, self.z_start, self.z_end)


class Arc(Given):
    """x = R(1 − √(1 − z²/R²))"""

    type: Literal["arc"]
    radius: Length
    """R, of either sign."""

    @model_validator(mode="after")
    def _reaches_the_user(self) -> Self:
        if abs(self.radius) <= self.z_end:
            raise KeyFault(
                "radius",
                f"an arc of {abs(self.radius):g} m turns back before z_end = {self.z_end:g} m; "
                "use a larger radius or a smaller z_end",
            )
        return self

    def curve(self) -> curves.Curve:
        return curves.arc(self.radius, self.z_start, self.z_end)


class Waypoint(Section):
    x: Length
    y: Length = 0.0
    z: Depth


class Waypoints(Given):
    """A cubic curve through points."""

    type: Literal["waypoints"]
    points: Annotated[list[Waypoint], Field(max_length=limits.WAYPOINTS)] = []
    """In order of rising or falling z."""
    file: str | None = None
    """In place of points: a CSV with columns x, z and optionally y, relative to the scenario."""
    interpolation: Annotated[Interpolation, one_of(Interpolation)] = "spline"
    """spline is the smoother. pchip never swings past the points."""
    z_start: Depth = math.nan
    """By default the first point's."""
    z_end: Size = math.nan
    """By default the last point's."""

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        """With the file's points in place of its name, so that the scenario stands alone."""
        if (self.file is None) == (not self.points):
            raise KeyFault("points", "give either points or file, and not both")
        key, points = "points", self.points
        labels = [f"point {index}" for index in range(len(points))]
        if self.file is not None:
            key, (points, labels) = "file", _read_waypoints(self.file, CONTEXT.get())
        points = _in_order(key, points, labels)
        first, last = points[0].z, points[-1].z
        ends = {
            "z_start": first if math.isnan(self.z_start) else self.z_start,
            "z_end": last if math.isnan(self.z_end) else self.z_end,
        }
        for name, depth in ends.items():
            if not first <= depth <= last:
                raise KeyFault(name, f"must lie within the points' z, {first:g} to {last:g} m")
        _check_ends(**ends)
        return self.model_copy(update={"points": points, "file": None, **ends})

    def knots(self) -> Points:
        return np.array([(point.x, point.y, point.z) for point in self.points])

    def curve(self) -> curves.Curve:
        pchip = self.interpolation == "pchip"
        return curves.spline(self.knots(), self.z_start, self.z_end, pchip=pchip)


def _read_waypoints(name: str, context: Any) -> tuple[list[Waypoint], list[str]]:
    path = context.find(name)
    try:
        table = read_table(path, [("x", "z")], ["y"], limits.WAYPOINTS)
        columns = table.numbers(dict.fromkeys("xyz", units.LENGTH), context.wavelength)
    except ValueError as error:
        raise KeyFault("file", str(error)) from None
    context.notes.extend(table.notes)
    labels = [f"{path}:{line}" for line, _ in table.rows]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for label, row in zip(labels, rows, strict=True):
        if row["z"] < 0 or max(map(abs, row.values())) > limits.LENGTH:
            raise KeyFault(
                "file", f"{label}: z must be 0 or more, and all within {limits.LENGTH:g} m"
            )
    return [Waypoint(**row) for row in rows], labels


def _in_order(key: str, points: list[Waypoint], labels: list[str]) -> list[Waypoint]:
    if len(points) < 2:
        raise KeyFault(key, "a path needs at least two points; add one")
    direction = 1 if points[-1].z > points[0].z else -1
    for label, (before, point) in zip(labels[1:], itertools.pairwise(points), strict=True):
        if direction * (point.z - before.z) < 1e-12:
            raise KeyFault(
                key,
                f"{label}: z = {point.z:g} m follows {before.z:g} m, but z must keep rising or "
                "keep falling; sort the points and remove repeats",
            )
    return points[::direction]


class Destination(Section):
    x: Length
    z: Size


class Route(Sampled):
    """A path that the program chooses."""

    type: Literal["route"]
    user: Destination
    """Where the path ends."""
    clearance: Depth
    """The least distance from the path to any obstacle."""


_Trajectories = Parabola | Polynomial | Arc | Waypoints | Route
Trajectory = Annotated[_Trajectories, Field(discriminator="type"), by_type(_Trajectories)]
