"""The numbers in a pattern's columns, each in a unit that the program uses."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import units
from bendbeam_cli.reading.patterns.headings import GAINS, REDUNDANT, Heading
from bendbeam_cli.reading.patterns.radians import unrounded
from bendbeam_cli.reading.patterns.samples import DETUNED, GREATEST_GAIN, Request
from bendbeam_cli.reading.patterns.sheet import Sheet

# A half-wave dipole has 2.15 dBi, which is what 0 dBd means.
DIPOLE = 10**0.215
VOLTS = {"V": "1", "mV": "1e-3", "µV": "1e-6"}
LEVEL = units.Dimension(
    "gain",
    "",
    {"linear": "1"} | {unit + per: size for unit, size in VOLTS.items() for per in ("", "/m")},
    {"dB": 1.0, "dBi": 1.0, "dBd": DIPOLE, "dBm": 1.0}
    | {f"dB{unit}{per}": float(size) ** 2 for unit, size in VOLTS.items() for per in ("", "/m")},
)
DECIBELS = tuple(map(units.fold, LEVEL.levels))
# No angle in radians is greater, even after rounding.
FULL_TURN = 6.3
REMARK = re.compile("notes?|comments?|remarks?|description|(element |antenna )?names?|serial.*")


def without_unused_columns(request: Request, sheet: Sheet) -> Sheet:
    """Name each column that is not used, and refuse one that may change the pattern."""
    table, known = sheet.table, {}
    unused = list(table.others)
    has_gain = any(one.quantity in GAINS for one in sheet.known.values())
    for index, heading in sheet.known.items():
        is_optional = heading.form == "frequency" or (has_gain and not heading.quantity)
        is_needed = heading.form in ("theta", "phi", "angle", "phase") or not is_optional
        is_unset = heading.form == "frequency" and set(table.texts(index)) == {"0"}
        if is_needed or (_has_digits(table.texts(index)) and not is_unset):
            known[index] = heading
        else:
            unused.append(index)
    for index in unused:
        _judge_unused(request, sheet, index)
    return replace(sheet, known=known)


def _judge_unused(request: Request, sheet: Sheet, index: int) -> None:
    cells, name = sheet.table.texts(index), sheet.name(index)
    heading = units.fold(sheet.table.headings[index])
    is_row_count = not heading and cells == [str(row) for row in range(len(cells))]
    if not any(cells) or is_row_count or REDUNDANT.search(heading):
        return
    has_switches = any(units.fold(cell) in units.BOOLEANS for cell in set(cells))
    if REMARK.fullmatch(heading):
        request.note(f"ignoring {name}, which holds remarks.")
    elif len(set(cells)) == 1:
        request.note(
            f"ignoring {name}, which is no known column and is {cells[0][:20]} in every row. If it "
            "changes the level, give array.element.peak_gain or efficiency."
        )
    elif not _has_digits(cells) and not has_switches:
        request.note(f"ignoring {name}, which is no known column and holds only words.")
    else:
        raise request.fault(
            f"{name} is no known column, and may change the pattern. Give it a known heading; "
            "or name it note if it does not matter.",
            sheet.table.header_line,
        )


def _has_digits(cells: list[str]) -> bool:
    return any(re.search(r"\d", cell) for cell in cells)


def read_columns(request: Request, sheet: Sheet) -> dict[int, Real]:
    """Return each known column by its position. Angles and phases are in degrees, frequencies in
    hertz, and a level is the root of a power."""
    columns = {}
    for index, values in _numbers(sheet).items():
        heading = sheet.known[index]
        longest = max(sheet.table.texts(index), key=len)
        has_unit = bool(heading.unit) or not re.fullmatch(r".*[\d.]", longest)
        is_bare = bool(values.any()) and not has_unit
        if heading.form == "frequency":
            columns[index] = _guessed_hertz(request, sheet, index, values) if is_bare else values
        elif heading.form == "level":
            columns[index] = _root_of_power(request, sheet, index, values, is_bare)
        elif heading.form in ("real", "imaginary"):
            columns[index] = values
        elif is_bare:
            columns[index] = _bare_degrees(request, sheet, index, values)
        elif heading.unit in units.RADIANS and heading.form != "phase":
            columns[index] = unrounded(values)
        else:
            columns[index] = np.degrees(values)
    return columns


def _dimension(heading: Heading) -> units.Dimension:
    if heading.form == "frequency":
        return units.FREQUENCY
    return LEVEL if heading.form in ("level", "real", "imaginary") else units.ANGLE


def _numbers(sheet: Sheet) -> dict[int, Real]:
    """Return the known columns in their dimensions' own units."""
    with suppress(ValueError):
        return {index: _plain_numbers(sheet, index) for index in sheet.known}
    # The table reads cell by cell, and names a fault by the column's key: here its own heading.
    keys: dict[int, str] = {}
    for index in sheet.known:
        name = sheet.name(index)
        keys[index] = f"{name} (column {index + 1})" if name in keys.values() else name
    columns = {keys[index]: (index, one.unit) for index, one in sheet.known.items()}
    dimensions = {keys[index]: _dimension(one) for index, one in sheet.known.items()}
    found = replace(sheet.table, columns=columns).numbers(dimensions)
    return {index: np.array(found[key]) for index, key in keys.items()}


def _plain_numbers(sheet: Sheet, index: int) -> Real:
    """Read a column at once. Raises `ValueError` unless it is all as programs write numbers."""
    heading = sheet.known[index]
    values = np.array(sheet.table.texts(index), dtype=float)
    if not np.isfinite(values).all():
        raise ValueError("a number is not finite")
    if heading.unit in DECIBELS:
        reference = units.quantity(f"0 {heading.unit}", LEVEL)
        return np.asarray(reference * 10 ** np.minimum(values / 10, 300))
    return np.asarray(values * units.quantity(f"1 {heading.unit}", _dimension(heading)))


def _bare_degrees(request: Request, sheet: Sheet, index: int, values: Real) -> Real:
    """Take angles without a unit as degrees, if they cannot be radians."""
    name, greatest = sheet.name(index), np.abs(values).max()
    if greatest <= FULL_TURN:
        message = f"{name} has no unit; add [deg] or [rad] to that heading"
        raise request.fault(message, sheet.table.header_line)
    request.note(f"{name} has no unit and reaches {greatest:g}, so it is read in degrees.")
    return values


def _guessed_hertz(request: Request, sheet: Sheet, index: int, values: Real) -> Real:
    """Take frequencies without a unit in the one unit that puts any of them near the carrier."""
    name = sheet.name(index)
    for unit, size in units.FREQUENCY.factors.items():
        hertz = values * float(size)
        if np.abs(hertz / request.carrier - 1).min() <= DETUNED:
            request.note(f"{name} has no unit, and is read in {unit}, which fits the carrier.")
            return hertz
    message = (
        f"{name} has no unit, and in none is it near the carrier of {request.carrier / 1e9:g} GHz; "
        "export the pattern at the carrier"
    )
    raise request.fault(message, sheet.table.header_line)


def _root_of_power(request: Request, sheet: Sheet, index: int, values: Real, is_bare: bool) -> Real:
    heading, name, table = sheet.known[index], sheet.name(index), sheet.table
    if is_bare:
        message = f"{name} has no unit; add [dBi], [dBd], [dB] or [linear] to that heading"
        raise request.fault(message, table.header_line)
    if values.min() < 0:
        message = f"{name} is negative; if it is a level, add [dBi] or [dB] to that heading"
        raise request.fault(message, table.rows[int(values.argmin())][0])
    if values.max() > GREATEST_GAIN:
        message = f"{name} is over 100 dBi; check the value and its unit"
        raise request.fault(message, table.rows[int(values.argmax())][0])
    is_field = heading.quantity in ("field", "amplitude") or heading.is_in_volts
    if heading.unit not in DECIBELS:
        return values if is_field else np.sqrt(values)
    # HFSS takes 10 or 20 times the logarithm as it is told, whatever the quantity.
    proper = 20 if is_field else 10
    return np.asarray(np.sqrt(values) ** (proper / (heading.decibels or proper)))
