"""A measured scan: the power at some places, from a CSV with x, y, z and a reading's headings."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.reading import frequencies, limits, responses, s_parameters, units
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.weight_columns import ignored
from bendbeam_cli.reading.weight_table import SIZES

AXES = "x", "y", "z"
# The powers need no phase, and the rows no numbers.
UNUSED = "phase", "element"

HIGHEST_DB = 1000


@dataclass(frozen=True, eq=False)
class Scan:
    source: str
    """What messages call it."""
    points: Points
    """(P, 3), in the scene's frame and in metres."""
    power: Real
    """(P,): linear, on any scale."""
    notes: list[str] = field(default_factory=list)
    """What was assumed in reading it."""
    is_in_watts: bool = False


def read_scan(path: Path, carrier: float) -> Scan:
    """Of a sweep over frequency at each place, the row nearest to the `carrier` is read."""
    wanted = [("x", "z", *form) for form in responses.FORMS if form != ("phase",)]
    optional = "y", "frequency", *UNUSED
    select = partial(_selected, carrier)
    table = read_table(path, wanted, optional, limits.SCAN_ROWS, _naming, select)
    table.require_no_total()
    if "y" not in table.columns:
        table.note("it has no column y, so the scan is taken to lie in the plane y = 0")
    places = table.numbers(dict.fromkeys(AXES, units.LENGTH), SPEED_OF_LIGHT / carrier)
    points = np.column_stack([places.get(axis, np.zeros(len(table.rows))) for axis in AXES])
    is_too_far = (np.abs(points) > limits.LENGTH).any(axis=1)
    if is_too_far.any():
        line = table.rows[int(is_too_far.argmax())][0]
        raise InputError(f"{path}:{line}: lies over {limits.LENGTH:g} m away; check the units")
    assumed: list[str] = []
    power = responses.powers(table, assumed)
    notes = ignored(table, "scan") + assumed
    return Scan(str(path), points, power, notes, responses.are_in_watts(table))


def scan_of(given: ArrayLike) -> Scan:
    """From rows of x, y and z in metres, and the power in dB. That may be −inf."""
    wanted = "a row for each place, with its x, y and z in metres, and then its power in dB"
    try:
        rows = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"scan: give a CSV's path, or real numbers in {wanted}.") from None
    if rows.ndim != 2 or rows.shape[1] != 4:
        raise InputError(f"scan: has the shape {rows.shape}. Give (P, 4): {wanted}.")
    points, levels = rows[:, :3], rows[:, 3]
    is_sound = (np.abs(points) <= limits.LENGTH).all(axis=1) & (levels <= HIGHEST_DB)
    if not is_sound.all():
        index = int(is_sound.argmin())
        raise InputError(f"scan[{index}]: is {rows[index].tolist()}. Give {wanted}.")
    return Scan("the scan", points, 10 ** (levels / 10))


def _naming(heading: str) -> tuple[str, str] | None:
    return frequencies.naming(heading) or responses.naming(heading)


def _selected(carrier: float, table: Table, named: Named) -> Named:
    """The columns to read. The table is left with only its rows at the carrier."""
    named = frequencies.columns_at_carrier(table, named, carrier)
    places = [index for index, (name, _) in named.items() if name in AXES]
    kept = frequencies.without_sweeps(table, named, carrier, places, "point")
    kept = responses.one_response(table, _without_reflections(table, kept))
    unused = {index for index, (name, _) in kept.items() if name in UNUSED}
    table.explained.update(unused)
    return {index: column for index, column in kept.items() if index not in unused}


def _without_reflections(table: Table, named: Named) -> Named:
    """A port's own S11 or S22 is no scan of the beam, if the table has a plain power too."""
    parameters = {index: s_parameters.parse(table.headings[index]) for index in named}
    plain = {named[index][0] for index, one in parameters.items() if one is None}
    if not plain & {"real", "weight", *SIZES}:
        return named
    return {
        index: named[index]
        for index, one in parameters.items()
        if one is None or s_parameters.by_numbers(one.parameter) not in ("s11", "s22")
    }
