"""From the columns of an analyser's table to each row's complex reading, or its power.

A reader gives `read_table` the `FORMS`, a naming that falls back on `naming`, and a selection that
ends with `one_response`. It then calls `complex_readings` or `powers`.
"""

import re

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.reading import s_parameters, units, weight_columns
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.weight_table import SIZES, WeightTable

COMPLEX = ("real", "imag"), ("weight",)
# Any of these sets of columns makes a header.
FORMS = (*COMPLEX, ("phase",), *((size,) for size in SIZES))
NEEDS_BOTH = (
    "Give real and imag, or amplitude and phase_deg. With powers alone, send the strongest probe"
)


def naming(heading: str) -> tuple[str, str] | None:
    """The name and the folded unit of an S-parameter's part, or of a heading that weights take."""
    parameter = s_parameters.parse(heading)
    return (parameter.part, parameter.unit) if parameter else weight_columns.naming(heading)


def one_response(table: Table, named: Named) -> Named:
    """`named` with one response. Of several S-parameters S21 is the link's, though a port's own
    reflection is often stronger."""
    named = without_source_power(table, without_other_angles(table, named), needs_size=True)
    headings = [s_parameters.parse(table.headings[index]) for index in named]
    parameters = {s_parameters.by_numbers(one.parameter) for one in headings if one}
    if len(parameters) > 1:
        table.note("of its S-parameters, S21 is read")
    wanted = "S21" if len(parameters) > 1 or "s21" in parameters else None
    return s_parameters.one_parameter(table, named, wanted, is_default=True)


def is_bare_angle(heading: str) -> bool:
    """Whether it is such as `angle_deg`, which does not say whether it is a phase or a bearing."""
    words = set(re.findall(r"[^\W_]+|°", units.fold(heading))) - {"in"}
    return bool(words) and words <= {"angle", *units.DEGREES, *units.RADIANS}


def without_other_angles(table: Table, named: Named) -> Named:
    """`named` without a bare `angle`, if another column gives the phase."""
    angles = [index for index in named if is_bare_angle(table.headings[index])]
    for index, (name, _) in named.items():
        is_complex = name == "weight" and s_parameters.holds_complex(table, index)
        parameter = s_parameters.parse(table.headings[index])
        # A port's match may stand beside a response that has an angle of its own.
        if index in angles or (parameter and s_parameters.is_reflection(parameter.parameter)):
            continue
        if name in ("phase", "imag") or is_complex:
            return {at: column for at, column in named.items() if at not in angles}
    return named


def without_source_power(table: Table, named: Named, *, needs_size: bool) -> Named:
    """`named` without a power that is the same in every row, as an instrument's source is set to.
    It stays if nothing else gives a size, and it is in watts or the reader `needs_size`."""
    sizes = [index for index, (name, _) in named.items() if name in (*SIZES, "real", "weight")]
    for index in sizes:
        unit = named[index][1]
        if unit not in map(units.fold, units.POWER.units) or len(set(table.texts(index))) > 1:
            continue
        if len(sizes) > 1 or (unit.startswith("db") and not needs_size):
            table.explained.add(index)
            table.note(f"{table.listed([index])} is taken for the source's power, and not used")
            return {at: column for at, column in named.items() if at != index}
    return named


def complex_readings(table: Table, notes: list[str]) -> Complex:
    """Each row's reading (R,). What was assumed is added to the `notes`."""
    if not _is_complex(table):
        if "phase" not in table.columns:
            raise InputError(f"{table.place}: the readings have no phase. {NEEDS_BOTH}.")
        if not table.columns.keys() & set(SIZES):
            raise InputError(f"{table.place}: the readings have no amplitude. {NEEDS_BOTH}.")
    return WeightTable(table, None, fed=True, notes=notes).values()


def powers(table: Table, notes: list[str]) -> Real:
    """Each row's linear power (R,), for which no phase is needed."""
    reader = WeightTable(table, None, fed=True, relative=False, notes=notes)
    sizes = reader.values() if _is_complex(table) else reader.amplitudes()
    if sizes is None:
        raise InputError(
            f"{table.place}: the readings have no amplitude. Give power_db, or real and imag."
        )
    return np.abs(sizes) ** 2


def are_in_watts(table: Table) -> bool:
    """Whether its `powers` are, and not on a scale of their own."""
    reader = WeightTable(table, None, fed=True)
    sizes = [name for name in SIZES if name in table.columns]
    return not _is_complex(table) and any(map(reader.is_in_watts, sizes))


def _is_complex(table: Table) -> bool:
    return any(table.columns.keys() >= set(group) for group in COMPLEX)
