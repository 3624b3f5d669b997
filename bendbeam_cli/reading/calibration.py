"""An array's calibration: a table with each element's gain and phase, or a matrix."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Ints, Mask, db, squared
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.reading import frequencies, limits, units
from bendbeam_cli.reading.arrays import read_array
from bendbeam_cli.reading.named_columns import MissingColumns, NoHeader
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.weight_columns import ignored, naming, words_of
from bendbeam_cli.reading.weight_table import SIZES, WeightTable

TEXT_FILES = ".csv", ".tsv", ".txt"
WANTED = ("real", "imag"), ("weight",), ("phase",), *((size,) for size in SIZES)
OPTIONAL = "element", "x", "y", "z", "frequency"
HEADINGS = "element, gain_db and phase_deg"
DEAD = "For a dead element, give the gain_db -inf or the amplitude 0"
# A column that is headed so may hold the inverse of what the elements do.
INVERSE = re.compile(r"correct|compensat")
# A level in dB that stands for -inf, since the field that it gives rounds to zero.
SILENT = "-9999"
# In dB: a mean gain past the first is told, and one past the second is refused.
UNUSUAL_GAIN, MOST_GAIN = 10, 100
# A matrix whose diagonal holds under this part of its power is told.
LEAST_DIAGONAL = 0.5
# So many dead elements are named.
NAMED_ELEMENTS = 8


def read_calibration(
    path: Path, variable: str | None, aperture: Aperture, wavelength: float, notes: list[str]
) -> Complex:
    """C for this `aperture`, as `checked_calibration` returns it. `variable` names one of the
    file's arrays. What is assumed or doubtful is added to the `notes`."""
    table = _table_in(path, wavelength) if path.suffix.lower() in TEXT_FILES else None
    if table is None:
        source, factors = _array_in(path, variable, notes)
    elif variable is not None:
        raise InputError(f"{path}: is a table, whose arrays have no names; remove variable")
    else:
        source, factors = str(path), _gains(table, aperture, wavelength, notes)
    try:
        factors = checked_calibration(factors, aperture.size)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    notes += [f"{source}: {doubt}." for doubt in doubts(factors)]
    return factors


def checked_calibration(factors: Complex, size: int) -> Complex:
    """C (N, N) for N = `size` elements, or only its diagonal (N,) if it has nothing else. Raises
    `ValueError`."""
    if factors.shape in ((size, 1), (1, size)):
        factors = factors.ravel()
    if factors.ndim == 1 and len(factors) != size:
        raise ValueError(
            f"lists {len(factors):,} elements, and the array has {size:,}. List each element "
            "once, even a dead one, or correct array.elements and array.rows"
        )
    if factors.shape not in ((size,), (size, size)):
        raise ValueError(
            f"has the shape {factors.shape}, and the array has {size:,} elements. Give a matrix "
            f"({size}, {size}), or a CSV with the headings {HEADINGS}"
        )
    if not np.isfinite(factors).all():
        entry = ", ".join(map(str, np.argwhere(~np.isfinite(factors))[0]))
        raise ValueError(
            f"its entry ({entry}), counted from 0, is not finite. Measure it again; for a dead "
            "element, give 0"
        )
    if not factors.any():
        raise ValueError("every element is dead, so the array radiates nothing")
    if abs(_mean_gain_db(factors)) > MOST_GAIN:
        raise ValueError(
            f"its mean gain is over {MOST_GAIN} dB from 0 dB. Give gains against an ideal element"
        )
    if factors.ndim == 2 and np.count_nonzero(factors) == np.count_nonzero(factors.diagonal()):
        return factors.diagonal().copy()
    if factors.ndim == 2 and size > limits.COUPLED_ELEMENTS:
        raise ValueError(
            f"a matrix is for at most {limits.COUPLED_ELEMENTS:,} elements. Give only its diagonal"
        )
    return factors


def doubts(factors: Complex) -> Iterator[str]:
    """What a user should know of a calibration that `checked_calibration` has returned."""
    is_dead = np.count_nonzero(np.atleast_2d(factors), axis=0) == 0
    if is_dead.any():
        yield f"nothing is radiated for {_elements(is_dead)}, and power that is sent there is lost"
    gain_db = _mean_gain_db(factors)
    if abs(gain_db) > UNUSUAL_GAIN:
        yield (
            f"its mean gain is {gain_db:+.1f} dB, which every power includes. If that is the "
            "measurement's own gain or path loss, take it out of the file"
        )
    if factors.ndim == 2:
        share = squared(factors.diagonal()).sum() / squared(factors).sum()
        if share < LEAST_DIAGONAL:
            yield (
                f"its diagonal holds only {share:.0%} of its power, and baselines are corrected "
                "for that alone. An ideal array has the identity matrix; is this an S-matrix, or "
                "one in dB?"
            )


def _mean_gain_db(factors: Complex) -> float:
    """The power that is radiated over the power that is loaded, for random weights."""
    greatest = np.abs(factors).max()
    return float(2 * db(greatest) + db(squared(factors / greatest).sum() / len(factors)))


def _elements(chosen: Mask) -> str:
    indices = np.flatnonzero(chosen)
    listed = ", ".join(map(str, indices[:NAMED_ELEMENTS]))
    more = f" and {len(indices) - NAMED_ELEMENTS:,} more" * (len(indices) > NAMED_ELEMENTS)
    return f"element{'s' * (len(indices) > 1)} {listed}{more} (counted from 0)"


# A matrix


def _array_in(path: Path, variable: str | None, notes: list[str]) -> tuple[str, Complex]:
    try:
        free = psutil.virtual_memory().available
        source, factors = read_array(path, variable, free, notes.append)
    except InputError as error:
        in_keys = f"{{file: {path.name}, variable: NAME}}"
        message = str(error).replace("--variable NAME", in_keys).replace("--variable", "variable")
        raise InputError(message) from None
    is_a_list = factors.size > 1 and factors.size in factors.shape
    if is_a_list and not factors.imag.any():
        raise InputError(
            f"{source}: is a list of real numbers, which may be gains, levels or phases. Give "
            f"complex factors, or a CSV with the headings {HEADINGS}"
        )
    return source, factors


# A table


def _table_in(path: Path, wavelength: float) -> Table | None:
    """None if the file has no headings, as a matrix has none."""
    select = partial(_at_carrier, SPEED_OF_LIGHT / wavelength)
    try:
        return read_table(path, WANTED, OPTIONAL, limits.WEIGHT_ROWS, _naming, select)
    except NoHeader:
        return None
    except MissingColumns as error:
        raise InputError(f"{error}. The usual headings are {HEADINGS}") from None


def _naming(heading: str) -> tuple[str, str] | None:
    """A gain is an amplitude, and an element's error is its gain or its phase."""
    words = [word for word in words_of(heading) if word not in ("error", "err")]
    if words in (["channel"], ["ch"]):
        return "element", ""
    as_for_weights = " ".join("amplitude" if word == "gain" else word for word in words)
    return frequencies.naming(heading) or naming(as_for_weights)


def _at_carrier(carrier: float, table: Table, named: Named) -> Named:
    """The columns to read. The table is left with each element's row nearest the carrier."""
    numbering = [index for index, (name, _) in named.items() if name == "element"]
    return frequencies.without_sweeps(table, named, carrier, numbering, "element")


def _gains(table: Table, aperture: Aperture, wavelength: float, notes: list[str]) -> Complex:
    """(rows,): each element's complex gain, in the array's order."""
    table.require_no_total()
    _require_plain_headings(table)
    names, is_numbered = table.columns.keys(), "element" in table.columns
    is_whole = bool(names & {"real", "weight"} or ("phase" in names and names & set(SIZES)))
    # An unknown column may hold what is missing: the order, the gains or the phases.
    notes += ignored(table, "calibration", strictly=not (is_numbered and is_whole))
    reader = WeightTable(_with_dead_elements(table), wavelength, relative=False)
    values = reader.values()
    notes += reader.notes
    if is_numbered:
        return values[reader.ordered("the calibration", np.arange(len(values)))]
    if names & set("xyz") and len(values) == aperture.size:
        return values[_by_position(table, aperture, wavelength)]
    return values


def _require_plain_headings(table: Table) -> None:
    for heading in table.others.values():
        if INVERSE.search(units.fold(heading)):
            raise InputError(
                f"{table.place}: {quoted(heading)} may undo what the elements do. Give what they "
                "do, which is the negative of a correction, as gain_db and phase_deg"
            )
    if "amplitude" not in table.columns:
        return
    heading = table.heading("amplitude")
    if table.columns["amplitude"][1] == "dbi":
        raise InputError(
            f"{table.place}: {quoted(heading)} is an antenna's whole gain. Give each element's "
            "gain against that of array.element, as gain_db"
        )
    if "gain" in words_of(heading) and table.has_bare_numbers("amplitude"):
        raise InputError(
            f"{table.place}: {quoted(heading)} has no unit. Name it gain_db, or for a ratio of "
            "fields amplitude"
        )


def _with_dead_elements(table: Table) -> Table:
    """The table with a finite level for each -inf, and a phase for a dead element without one."""
    if "amplitude" not in table.columns:
        return table
    (column, unit), rows = table.columns["amplitude"], []
    for (line, cells), gain in zip(table.rows, table.texts("amplitude"), strict=True):
        cells = cells + [""] * (len(table.headings) - len(cells))
        folded = units.fold(gain)
        if folded in ("", "nan", "inf", "+inf"):
            raise InputError(
                f"{table.path}:{line}: {table.heading('amplitude')} is not a finite number. {DEAD}"
            )
        in_decibels = unit.startswith("db") or "db" in folded
        if re.fullmatch(r"-\.?(inf|infinity|∞) *(db)?" if in_decibels else r"0([.,]0*)?", folded):
            cells[column] = f"{SILENT} dB" if in_decibels else "0"
            if "phase" in table.columns:
                cells[table.columns["phase"][0]] = "0"
        rows.append((line, cells))
    return replace(table, rows=rows)


def _by_position(table: Table, aperture: Aperture, wavelength: float) -> Ints:
    """Each element's row. The rows' places must be the elements' own, but for a common shift."""
    found = table.numbers(dict.fromkeys("xyz", units.LENGTH), wavelength)
    listed = np.column_stack([found.get(axis, np.zeros(aperture.size)) for axis in "xyz"])
    listed += aperture.centre - Aperture(listed).centre
    rows = aperture.matching(listed)
    if np.abs(listed[rows] - aperture.positions).max() > aperture.pitch / 4:
        raise InputError(
            f"{table.place}: the rows' positions are not those of the array's elements. Check "
            "their unit, or number the rows in a column named element"
        )
    return rows
