"""The schemes that a scenario lists, those that it gets by default, and the key of `airy`."""

import re
from typing import Annotated, Any

from pydantic import ValidationInfo

from bendbeam_cli.reading import units
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario import streams as several
from bendbeam_cli.scenario.fields import Number, Section, choose
from bendbeam_cli.scenario.reflectors import has_reflectors
from bendbeam_cli.schemes.catalogue import SCHEMES

FOR_A_PATH, FOR_USERS = ["abf", "dbf", "tm"], ["abf", "dbf", "airy_tuned", "focus_blind"]
FOR_A_POSED_PATH = ["abf", "dbf", "focus_sum"]
IN_A_ROOM = ["focus_wall", "abf_direct"]


class Airy(Section):
    alpha: Annotated[float, Number(units.CURVATURE, 0, 1e9)] | None = None
    """The truncation α in 1/m. By default 1/L, where L is the array's length."""


def scheme_names(value: object, info: ValidationInfo) -> list[str]:
    names = value if isinstance(value, list) else re.findall(r"[^,;\s]+", str(value))
    if isinstance(value, dict) or not names:
        raise ValueError(f"name at least one of {', '.join(SCHEMES)}, not {quoted(value)}")
    if "beams" not in info.data:  # they have a fault of their own, which is reported
        return [name for name in names if name in SCHEMES]
    return list(dict.fromkeys(choose(name, [*SCHEMES, *info.data["beams"]]) for name in names))


def default_schemes(data: dict[str, Any]) -> list[str]:
    """The built-in schemes that suit a scenario's keys, as they were given."""
    in_a_room = has_reflectors(data)
    if data.get("streams") is not None:
        return several.default_schemes(_of_the_array(data, "chains")) + ["focus_wall"] * in_a_room
    if data.get("codebook") is not None:
        return FOR_USERS + IN_A_ROOM * in_a_room
    users = data.get("users")
    user_count = len(users) if isinstance(users, list | tuple) else 0
    sums = []
    if user_count > 1:
        sums = ["airy_sum", "focus_sum"]
    elif user_count and (in_a_room or data.get("obstacles")):
        sums = ["focus_sum"]
    usual = FOR_USERS
    if data.get("trajectory") is not None:
        usual = FOR_A_PATH if _of_the_array(data, "pose") is None else FOR_A_POSED_PATH
    return list(dict.fromkeys(usual + sums + IN_A_ROOM * in_a_room))


def _of_the_array(data: dict[str, Any], key: str) -> Any:
    array = data.get("array")
    return array.get(key) if isinstance(array, dict) else getattr(array, key, None)
