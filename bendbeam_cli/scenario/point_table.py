"""A sweep's points as a table: a column for each dotted key, and a row for each point."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits, stated_units, typed_units, units
from bendbeam_cli.reading.named_columns import NoHeader
from bendbeam_cli.reading.origin import Key, case_clash, dotted, parse_key, refusal, typed_key
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.settings import flag_value
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.axes import MIXED_UNITS, TEXTS, Axis
from bendbeam_cli.scenario.load import plain_data
from bendbeam_cli.scenario.model import Scenario

# A key and its unit: users.0.x (cm), users[0].x [cm], users.0.x/cm or users.0.x in cm.
WITH_UNIT = re.compile(r"(.+?)(?:\s*[(\[](?!\d+\])(.+)[)\]]|\s*/\s*(.+)| in (.+))")
# A line that has not been split at its own separator.
SEVERAL_KEYS = re.compile(r"\..*[\s,;|].*\.")
WITH_COMMA = re.compile(r"[-+−]?\d*,\d[^,.]*")
EXAMPLE = "dotted keys, such as users.0.x and obstacles.0.z"


@dataclass(frozen=True)
class PointTable:
    columns: list[Axis]
    """Each has a value for every row."""
    places: list[str]
    """What messages call each row."""
    folder: Path = Path()
    """Where else to look for a file that a cell names."""
    notes: Sequence[str] = ()
    """Doubts about how it was read."""


def table_of(columns: Mapping[str, object]) -> PointTable:
    """From dotted keys, each with a list or an array of values."""
    axes = []
    for name, given in columns.items():
        values = plain_data(given)
        if not isinstance(values, list) or not values:
            raise InputError(f"table: {quoted(name)}: give a list or an array, a value to a row")
        axes.append(Axis(parse_key(str(name)), values, "table"))
    if not axes:
        raise InputError(f"table: has no columns; give {EXAMPLE}, each with its values")
    size = len(axes[0].values)
    if any(len(axis.values) != size for axis in axes):
        sizes = ", ".join(f"{dotted(axis.key)} has {len(axis.values)}" for axis in axes)
        raise InputError(f"table: its columns must have as many values, but {sizes}")
    if size > limits.TABLE_POINTS:
        raise InputError(f"table: over the limit of {limits.TABLE_POINTS:,} rows; use fewer")
    return PointTable(_checked(axes), [f"table, row {index}" for index in range(size)])


def read_points(path: Path) -> PointTable:
    """From a CSV whose headings are dotted keys."""
    sections = [[name] for name in Scenario.model_fields]
    try:
        table = read_table(path, sections, (), limits.TABLE_POINTS, _section_of, _first_only)
    except NoHeader:
        raise InputError(f"{path}:1: no header row found; add one of {EXAMPLE}") from None
    table.require_no_total()
    headed = [index for index in range(len(table.headings)) if _is_read(table, index)]
    cells = [cell for index in headed for cell in table.texts(index)]
    numbers = [cell for cell in cells if WITH_COMMA.fullmatch(cell) or _unit_of(cell) is not None]
    decimal_commas = table.has_decimal_commas(numbers)
    axes = _checked([_column(table, index, decimal_commas) for index in headed])
    places = [f"{path}:{line}" for line, _ in table.rows]
    return PointTable(axes, places, path.parent, _doubts(table, axes))


def _key_and_unit(heading: str) -> tuple[Key, str]:
    """The key remembers its letter case, and a known unit has its usual spelling."""
    match = WITH_UNIT.fullmatch(units.fold(heading))
    if not match:
        return parse_key(heading), ""
    typed = heading.strip()[: match.end(1)]
    key = parse_key(typed if typed.lower() == match[1] else match[1])
    unit = (match[2] or match[3] or match[4]).strip()
    return key, typed_units.NAMES.get(unit, unit)


def _section_of(heading: str) -> tuple[str, str] | None:
    """The header is the line that names a scenario's sections."""
    if SEVERAL_KEYS.search(heading.strip()):
        return None
    key, _ = _key_and_unit(heading)
    return str(key[0]), ""


def _first_only(_: Table, named: Named) -> Named:
    """Several columns may share a section, so they are read by their positions instead."""
    first = min(named)
    return {first: named[first]}


def _is_read(table: Table, index: int) -> bool:
    """Only an empty column may lack a heading, or the rows' numbers, as pandas writes them."""
    if table.headings[index].strip():
        return True
    cells = table.texts(index)
    if any(cells) and not (index == 0 and all(map(str.isdecimal, cells))):
        raise InputError(f"{table.place}: column {index + 1} has no heading; give it a dotted key")
    return False


def _column(table: Table, index: int, decimal_commas: bool) -> Axis:
    key, unit = _key_and_unit(table.headings[index])
    values, faults = [], []
    for (line, _), cell in zip(table.rows, table.texts(index), strict=True):
        place = f"{table.path}:{line}: {dotted(key)}"
        if not cell:
            faults.append(f"{place}: the cell is empty; fill it in, or write null for no value")
            continue
        has_comma = decimal_commas and key[-1] not in TEXTS and WITH_COMMA.fullmatch(cell)
        document = flag_value(cell.replace(",", ".") if has_comma else cell, place)
        faults += document.faults
        values.append(_with_unit(document.data, unit) if unit else document.data)
    if faults:
        raise refusal(faults)
    return Axis(key, values, table.place)


def _unit_of(value: Any) -> str | None:
    """A number's unit, which may be empty. None for any other value."""
    with suppress(ValueError):
        return units.split(value)[1]
    return None


def _with_unit(value: Any, unit: str) -> Any:
    """The value, in which each bare number has the heading's `unit`."""
    if isinstance(value, list):
        return [_with_unit(item, unit) for item in value]
    return f"{value} {unit}" if _unit_of(value) == "" else value


def _checked(axes: list[Axis]) -> list[Axis]:
    keys = [axis.key for axis in axes]
    for axis in axes:
        if "" in axis.key or len(axis.key) > limits.NESTING:
            raise InputError(f"{axis.place}: {quoted(dotted(axis.key))} is no key; use {EXAMPLE}")
        first, *repeats = [typed_key(key) for key in keys if key == axis.key]
        if repeats:
            remedy = case_clash(first, repeats[0]) or "delete one"
            raise InputError(f"{axis.place}: {dotted(axis.key)}: has two columns; {remedy}")
        if axis.mixes_units:
            raise InputError(f"{axis.place}: {dotted(axis.key)}: {MIXED_UNITS}")
    return axes


def _doubts(table: Table, axes: list[Axis]) -> list[str]:
    """The columns may be of any kind, so a unit in a comment cannot be given to one of them."""
    bare = ", ".join(dotted(axis.key) for axis in axes if "" in axis.units)
    mentioned = {one.unit for comment in table.comments for one in stated_units.mentions(comment)}
    return [
        f"{table.path}: a comment mentions {unit}, but that is not applied to {bare}. If it is "
        f"their unit, put it in the headings, as in 'KEY ({unit})'."
        for unit in sorted(mentioned - {units.LENGTH.unit})
        if bare
    ]
