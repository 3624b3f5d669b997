"""The scenes that `uncertain` lists: a grid of scenarios that differ in where things are."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from operator import getitem
from typing import Any

from pydantic import TypeAdapter, ValidationError

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.origin import Key, dotted, parse_key, refusal
from bendbeam_cli.reading.settings import with_value
from bendbeam_cli.scenario.axes import Axis, as_written, axes_under, resolved_at
from bendbeam_cli.scenario.explain import explain
from bendbeam_cli.scenario.fields import CONTEXT, Context
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, as_data, origin_of, with_sections
from bendbeam_cli.scenario.poses import fault_of_varying
from bendbeam_cli.scenario.reflectors import is_absorber

MOVABLE = (
    "users",
    "obstacles",
    "walls",
    "boards",
    "keep_out",
    "trajectory",
    "array.pose",
    "receiver.look_at",
)


@dataclass(frozen=True, eq=False)
class Scenes:
    """Each is known by its values, one for each key. The last key changes fastest."""

    scenario: Scenario
    _sections: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def keys(self) -> list[Key]:
        return list(map(parse_key, self.scenario.uncertain))

    @cached_property
    def units(self) -> list[str]:
        return [resolved_at(self._holder_of(key), key, None)[1] for key in self.keys]

    def _holder_of(self, key: Key) -> Scenario:
        """A scenario that has the key's section. The nominal one need not have a pose."""
        return self.at(next(iter(self))) if "pose" in key else self.scenario

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return itertools.product(*self.scenario.uncertain.values())

    def at(self, values: Sequence[Any]) -> Scenario:
        """The scene, with nothing uncertain in it. Raises `InputError`.

        Only the sections that move are validated, and each only once for the same values."""
        changes, sections = list(zip(self.keys, values, strict=True)), {}
        try:
            for name in dict.fromkeys(str(key[0]) for key in self.keys):
                own = [change for change in changes if change[0][0] == name]
                if (known := repr(own)) not in self._sections:
                    data = self._changed(own)[name]
                    self._sections[known] = _validated_section(self.scenario, name, data)
                sections[name] = self._sections[known]
            return with_sections(self.scenario, sections | {"uncertain": {}})
        except ValueError:  # the whole scenario's validation puts the fault into words
            try:
                Scenario.model_validate(self._changed(changes), context=())
            except ValidationError as error:
                raise refusal(self.say(key, message) for key, message in explain(error)) from None
            raise

    def _changed(self, changes: Sequence[tuple[Key, Any]]) -> dict[str, Any]:
        data = self._data
        for key, value in changes:
            try:
                data = with_value(data, key, value)
            except LookupError as error:
                raise InputError(self.say(key, error.args[0])) from None
        return data

    def label(self, values: Sequence[Any]) -> str:
        shown = map(_shown, values, self.units)
        return ", ".join(map("{} = {}".format, self.scenario.uncertain, shown))

    def coordinates(self, values: Sequence[Any]) -> list[float]:
        """Numbers as they are, and any other value as its place in its list."""
        pairs = zip(values, self.scenario.uncertain.values(), strict=True)
        return [value if isinstance(value, float) else axis.index(value) for value, axis in pairs]

    def say(self, key: Key, message: str) -> str:
        """About `key` in some scene, at the line of the uncertain key that is most like it."""
        own = max(self.keys, key=lambda own: sum(map(lambda a, b: a == b, own, key)))
        places = origin_of(self.scenario).places
        lines = (p for k, p in places.items() if k[:1] == ("uncertain",) and _names(k[1:], own))
        place = next(lines, places.get(("uncertain",), places[()]))
        return ": ".join(filter(None, [place, f"uncertain.{dotted(key)}", message]))

    @cached_property
    def _data(self) -> dict[str, Any]:
        return as_data(self.scenario) | {"uncertain": None}


def _names(written: Key, key: Key) -> bool:
    return len(written) == 1 and parse_key(str(written[0])) == key


def with_scenes(scenario: Scenario, written: Any) -> Scenario:
    """With the values of `uncertain`, as `written`, resolved; every scene is checked."""
    if isinstance(written, dict):
        written = {name: values for name, values in written.items() if values is not None}
    if not (axes := axes_under("uncertain", written, origin_of(scenario))):
        return scenario
    values = {dotted(axis.key): axis.values for axis in axes}
    scenes = Scenes(scenario.model_copy(update={"uncertain": values}))
    _check_keys(scenes, axes)
    resolved: list[dict[int, Any]] = [{} for _ in values]
    places = itertools.product(*(range(len(axis)) for axis in values.values()))
    for place, combination in zip(places, scenes, strict=True):
        scene = scenes.at(combination)
        for key, found, index in zip(scenes.keys, resolved, place, strict=True):
            if _outline(scene) != _outline(scenario):
                message = "adds or removes something. Scenes differ only in where things are"
                raise InputError(scenes.say(key, message))
            if index not in found:
                found[index] = _value_at(scenes, scene, key)
    uncertain = {name: _distinct(found) for name, found in zip(values, resolved, strict=True)}
    return scenario.model_copy(update={"uncertain": uncertain})


def _check_keys(scenes: Scenes, axes: list[Axis]) -> None:
    for index, axis in enumerate(axes):
        key, message = axis.key, fault_of_varying(axis.key, scenes._data)
        if not {dotted(key[:1]), dotted(key[:2])} & set(MOVABLE):
            message = (
                f"only keys of {', '.join(MOVABLE)} can be uncertain. For a beam for each value, "
                "use vary"
            )
        elif key[0] == "trajectory" and isinstance(scenes.scenario.trajectory, Route):
            message = "one route is found for all scenes; give the path as waypoints"
        elif any(earlier.key[: len(key)] == key for earlier in axes[:index]):
            message = "its values would replace those of an earlier key; remove one of the two"
        elif axis.has_null:
            message = "null is no place for anything; list only values"
        if message:
            raise InputError(scenes.say(key, message))
    if math.prod(shape := [len(axis.values) for axis in axes]) > limits.SCENES:
        size = " × ".join(map(str, shape))
        message = (
            f"a grid of {size} scenes is past the limit of {limits.SCENES:,}; use fewer values"
        )
        raise InputError(origin_of(scenes.scenario).say(("uncertain",), message))


def _outline(scene: Scenario) -> tuple[object, ...]:
    path = scene.trajectory
    kind = path and (isinstance(path, Route), path.continuous)
    walls = [(wall.x is None, wall.y is None) for wall in scene.walls]
    boards = [is_absorber(board.material) for board in scene.boards]
    return len(scene.users), len(scene.obstacles), len(scene.keep_out), walls, boards, kind


def _value_at(scenes: Scenes, scene: Scenario, key: Key) -> Any:
    try:
        return reduce(getitem, key, as_data(scene))  # type: ignore[arg-type]
    except LookupError:
        message = "is not kept once the scenario is read; give the points themselves"
        raise InputError(scenes.say(key, message)) from None


def _distinct(found: dict[int, Any]) -> list[Any]:
    """`1 cm` and `10 mm` are one scene."""
    return list({repr(value): value for value in found.values()}.values())


def _shown(value: Any, unit: str) -> str:
    if not isinstance(value, float):
        return as_written(value)
    if unit == "rad":
        return f"{math.degrees(value):.6g} deg"
    return f"{value:.6g} {unit}".strip()


def _validated_section(scenario: Scenario, name: str, data: Any) -> Any:
    """`data` as the value of this key of the scenario. Raises `ValueError`."""
    token = CONTEXT.set(Context(scenario.wavelength, ()))
    try:
        return _adapter(name).validate_python(data)
    finally:
        CONTEXT.reset(token)


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(Scenario.model_fields[name].rebuild_annotation())
