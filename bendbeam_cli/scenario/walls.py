"""The keys of a wall."""

from typing import Self

from pydantic import model_validator

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.materials import Material
from bendbeam_cli.physics.geometry.room import AXES, Wall
from bendbeam_cli.scenario.fields import Depth, KeyFault, Length, Size
from bendbeam_cli.scenario.obstacles import MadeOfSomething


class WallKeys(MadeOfSomething):
    """An endless plane across one axis."""

    x: Length | None = None
    """For a wall to one side of the array."""
    y: Length | None = None
    """For a floor or a ceiling."""
    z: Length | None = None
    """For a wall beyond the users."""
    thickness: Size | None = None
    """It is a slab with air behind it. By default it goes on for ever."""
    roughness: Depth = 0.0
    """The rms height of its surface."""

    @model_validator(mode="after")
    def _is_one_plane(self) -> Self:
        given = [axis for axis in AXES if getattr(self, axis) is not None]
        if len(given) != 1:
            raise ValueError(
                "a wall is an endless plane, so give exactly one of x, y and z, as in {x: 1.5 m}"
            )
        if self.thickness and self.dielectric is None:
            raise KeyFault("thickness", "has no effect on metal; give a material, or remove it")
        return self

    def wall(self, inside: Real) -> Wall:
        """That of a room which holds the point `inside` (3,)."""
        axis = next(index for index, name in enumerate(AXES) if getattr(self, name) is not None)
        place = getattr(self, AXES[axis])
        material = None if self.dielectric is None else Material(self.dielectric, self.thickness)
        return Wall(axis, place, bool(place > inside[axis]), material, self.roughness)
