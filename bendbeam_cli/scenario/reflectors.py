"""The keys of walls and boards, and what they and a posed array cannot be combined with."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import WrapValidator, model_validator

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.materials import Material
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.room import AXES, Room, wall_across
from bendbeam_cli.physics.geometry.shape import TOUCH
from bendbeam_cli.physics.geometry.surfaces import Dielectric, Surface
from bendbeam_cli.reading import limits, units
from bendbeam_cli.scenario.fields import Depth, KeyFault, Length, Size
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.obstacles import SERIALISED, MadeOfSomething, Permittivity, named_or
from bendbeam_cli.scenario.poses import PoseKeys

ABSORBER = "absorber"


class Reflecting(MadeOfSomething):
    thickness: Size | None = None
    """It is a slab with air behind it. By default, nothing comes back from within it."""
    roughness: Depth = 0.0
    """The rms height of its surface."""

    @model_validator(mode="after")
    def _has_a_material_to_be_thick(self) -> Self:
        if self.thickness and self.material is None:
            raise KeyFault("thickness", "has no effect on metal; give a material, or remove it")
        return self

    def surface(self, *, is_wall: bool) -> Surface:
        material = None if self.dielectric is None else Material(self.dielectric, self.thickness)
        return Dielectric(material, self.roughness, is_wall)


class WallKeys(Reflecting):
    """An endless plane across one axis."""

    x: Length | None = None
    """For a wall to one side."""
    y: Length | None = None
    """For a floor or a ceiling."""
    z: Length | None = None
    """For a wall at either end."""

    @model_validator(mode="after")
    def _is_one_plane(self) -> Self:
        given = [axis for axis in AXES if getattr(self, axis) is not None]
        if len(given) != 1:
            raise ValueError(
                "a wall is an endless plane, so give exactly one of x, y and z, as in {x: 1.5 m}"
            )
        return self

    def face(self, inside: Real) -> Face:
        """That of a room which holds the point `inside` (3,)."""
        axis = next(index for index, name in enumerate(AXES) if getattr(self, name) is not None)
        return wall_across(axis, getattr(self, AXES[axis]), inside, self.surface(is_wall=True))


def is_absorber(material: object) -> bool:
    return isinstance(material, str) and units.fold(material) == ABSORBER


def _absorber_or(value: object, handler: Callable[[object], object]) -> object:
    return ABSORBER if is_absorber(value) else named_or(value, handler, also=(ABSORBER,))


class BoardKeys(Reflecting, PoseKeys):
    """A flat rectangle round a point, at any angle. Both of its sides reflect and block."""

    width: Size
    """Along its own x."""
    height: Size
    """Along its own y."""
    material: Annotated[Permittivity | None, WrapValidator(_absorber_or), SERIALISED] = None
    """metal, the default; absorber, which reflects nothing; a name such as glass; or a
    permittivity. With a thickness, it transmits too."""

    @model_validator(mode="after")
    def _absorbs_all(self) -> Self:
        for key in ("thickness", "roughness") if is_absorber(self.material) else ():
            if getattr(self, key):
                raise KeyFault(key, "has no effect on an absorber; give a material, or remove it")
        return self

    @property
    def dielectric(self) -> str | complex | None:
        return None if is_absorber(self.material) else super().dielectric

    def face(self) -> Face:
        # With this margin, rounding opens no gap between two boards that meet.
        across, up = self.width / 2 + TOUCH, self.height / 2 + TOUCH
        outline = Rectangle((-across, across), (-up, up))
        surface = Surface() if is_absorber(self.material) else self.surface(is_wall=False)
        return Face(self.pose(), outline, surface)


def room_of(scenario: Any, inside: Real) -> Room:
    """The scenario's walls and boards, round the point `inside` (3,)."""
    walls = tuple(keys.face(inside) for keys in scenario.walls)
    boards = tuple(keys.face() for keys in scenario.boards)
    return Room(walls, boards, scenario.reflections or 1)


def faults(scenario: Any) -> Iterator[tuple[str, str]]:
    """Each has a key, and what is wrong with it."""
    model, is_posed = scenario.propagation, not scenario.array.placed_at().is_plain
    beyond_full = {
        "walls": scenario.walls,
        "boards": scenario.boards,
        "array.pose among obstacles": is_posed and scenario.obstacles,
    }
    for what in (key for key, is_given in beyond_full.items() if is_given and model == "full"):
        message = (
            f"full takes no {what}, since it solves for finite bodies along the array's y axis; "
            "use wave"
        )
        yield "propagation", message
    if isinstance(scenario.trajectory, Route) and (is_posed or scenario.boards):
        message = (
            "a route is sought in the plane y = 0, from an array at the origin, so it takes no "
            f"{'array.pose' if is_posed else 'boards'}; give the path as waypoints"
        )
        yield "trajectory.type", message
    if scenario.boards:
        room = room_of(scenario, np.zeros(3))
        paths = room.most_paths(room.reflections)
        if paths > limits.PATHS:
            message = (
                f"{room.reflections} among {len(room.reflectors)} walls and boards give {paths:,} "
                f"paths, past the limit of {limits.PATHS:,}; use fewer reflections or boards"
            )
            yield "reflections", message


def has_reflectors(data: dict[str, Any]) -> bool:
    """Judged from the keys as they were typed."""
    boards = data.get("boards")
    materials = [
        one.get("material") if isinstance(one, dict) else getattr(one, "material", None)
        for one in (boards if isinstance(boards, list | tuple) else ())
    ]
    return bool(data.get("walls")) or not all(map(is_absorber, materials))
