"""The keys that say where a thing stands and which way it faces."""

import math
from functools import reduce
from operator import getitem
from typing import Annotated, Any, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from bendbeam_cli.physics.geometry.pose import Pose, bearing
from bendbeam_cli.physics.geometry.vectors import Triple
from bendbeam_cli.reading import units
from bendbeam_cli.reading.origin import Key, dotted
from bendbeam_cli.scenario.fields import KeyFault, Length, Number, Section

Angle = Annotated[float, Number(units.ANGLE)]
# In metres: a point that is this near to a thing gives it no direction.
SAME_PLACE = 1e-9


class PointKeys(Section):
    x: Length = 0.0
    y: Length = 0.0
    z: Length = 0.0

    @property
    def place(self) -> Triple:
        return self.x, self.y, self.z


class PoseKeys(PointKeys):
    """A place, and a way to face. In the scene, y is up. Without any angle, a thing faces +z."""

    yaw: Angle = 0.0
    """Turns it from +z towards +x, such as 30 deg."""
    pitch: Angle = 0.0
    """Tilts it up towards +y."""
    roll: Angle = 0.0
    """Turns its own +x towards its own +y."""
    look_at: PointKeys | None = None
    """A point that it faces, in place of yaw and pitch."""

    @model_validator(mode="after")
    def _has_one_direction(self) -> Self:
        for key in ("yaw", "pitch", "roll"):
            angle = getattr(self, key)
            if abs(angle) > 2 * math.pi + 1e-4:
                message = f"{angle:g} rad is over a whole turn; did you mean '{angle:g} deg'?"
                raise KeyFault(key, message)
        if self.look_at is None:
            return self
        for key in sorted(self.model_fields_set & {"yaw", "pitch"}):
            raise KeyFault(key, "cannot stand beside look_at, which sets it; remove one of the two")
        if math.dist(self.place, self.look_at.place) < SAME_PLACE:
            raise KeyFault("look_at", "is the thing's own place; give a point that it is to face")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, handler: SerializerFunctionWrapHandler) -> Any:
        unused = ("yaw", "pitch") if self.look_at else ()
        return {key: value for key, value in handler(self).items() if key not in unused}

    @property
    def angles(self) -> Triple:
        """Its yaw, pitch and roll, in radians."""
        if self.look_at is None:
            return self.yaw, self.pitch, self.roll
        return *bearing(self.place, self.look_at.place), self.roll

    def pose(self) -> Pose:
        return Pose.turned(self.place, *self.angles)


def fault_of_varying(key: Key, data: Any) -> str | None:
    """One coordinate of an aim can vary only if the scenario's `data` gives the other two."""
    if key[-2:-1] != ("look_at",):
        return None
    try:
        aim = reduce(getitem, key[:-1], data)
    except (LookupError, TypeError):
        aim = None
    if aim is not None:
        return None
    return f"the aim's other coordinates would be 0; give {dotted(key[:-1])} itself too"
