"""Codes in a file, which may be the user's own names for the states or their places from 0."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.text import plain, quoted

# Above a grid, this line says that its numbers are names, where they could be places as well.
NAMES_LINE = "# state names"
# A spreadsheet takes text that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def state_name(cell: str) -> str:
    """As typed, with its leading zeros. Only a whole number that is saved as 1.0e+00 becomes 1."""
    name = plain(cell)[: limits.NAME_LENGTH]
    # An apostrophe keeps a spreadsheet from taking it for a formula or a number.
    name = re.sub(r"^'(?=[-=+@\d][^']*$)", "", name)
    if re.fullmatch(r"\d+[.,]\d+(?:[eE][-+]?\d\d?)?", name):
        number = float(name.replace(",", "."))
        return str(int(number)) if number.is_integer() else name
    return name


def name_key(name: str) -> str:
    """The form in which names are compared: in any case, and without the leading zeros that a
    spreadsheet drops."""
    folded = units.fold(state_name(name))
    return str(int(folded)) if folded.isdecimal() else folded


def places_of(cells: Sequence[str], names: Sequence[str]) -> Real | None:
    """Each cell's place among the `names`. None unless every cell is one of them."""
    by_key = {name_key(name): place for place, name in enumerate(names)}
    by_cell = {cell: by_key.get(name_key(cell)) for cell in set(cells)}
    if None in by_cell.values():
        return None
    return np.array([by_cell[cell] for cell in cells], dtype=float)


def is_ambiguous(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the cells are all names, and also all places from 0, with another meaning."""
    by_name, by_place = places_of(cells, names), _as_places(cells, len(names))
    return by_name is not None and by_place is not None and not np.array_equal(by_name, by_place)


def _as_places(cells: Sequence[str], count: int) -> Real | None:
    """None unless each is a whole number under `count`, with no leading zero."""
    if {state_name(cell) for cell in set(cells)} <= {str(place) for place in range(count)}:
        return np.array([float(state_name(cell)) for cell in cells])
    return None


@dataclass(frozen=True, eq=False)
class Decoded:
    places: Real
    note: str | None = None


def decoded(cells: Sequence[str], names: Sequence[str], are_names: bool, remedy: str) -> Decoded:
    """The places of the states in `cells`, for a table with these `names`. Raises `ValueError`.

    Up to release 1.2.0 every exported code was a place. So cells that can be places are read so,
    unless the file says that they `are_names`. The `remedy` tells the user how to say that.
    """
    by_name, by_place = places_of(cells, names), _as_places(cells, len(names))
    ambiguous = is_ambiguous(cells, names)
    if by_name is not None and (are_names or not ambiguous):
        return Decoded(by_name)
    if by_place is not None and not are_names:
        note = f"the codes are read as places from 0, so that 1 is the state {quoted(names[1])}"
        if ambiguous:
            return Decoded(by_place, f"{note}. If they are the states' own names, {remedy}")
        return Decoded(by_place, f"{note}, since they are not all names of states")
    keys = set(map(name_key, names))
    stranger = next(cell for cell in cells if name_key(cell) not in keys)
    shown = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
    raise ValueError(f"{quoted(stranger)} is no state of array.states, which has {shown}")


def is_number(cell: str) -> bool:
    with suppress(ValueError):
        return bool(np.isfinite(float(cell)))
    return False
