"""A unit cell's table of states, as a simulator, a network analyser or a person writes it."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import frequencies, limits, responses, s_parameters, units
from bendbeam_cli.reading.codes import name_key, state_name
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.weight_columns import ignored, naming, words_of
from bendbeam_cli.reading.weight_table import SIZES, VALUES, WeightTable

# A measured amplitude may be this much over one through rounding alone.
MOST_AMPLITUDE = 1 + 1e-9
FORMS = ("real", "imag"), ("phase",), ("weight",), ("amplitude",)
# The kinds of column that can name the states, the likeliest first. All but labels order them too.
NAMING = "code", "state", "label", "element"
LABELS = {"label", "name", "bits", "bit", "binary", "diode", "pin", "switch", "mode", "config"}
# What is done to the cell to put it in a state, known by a word or by its unit.
SETTING = re.compile(
    r"bias|volt|current|capacit|varactor|diode|state|^v(dc|r|b|g|ctrl|tune)?\b|^(d|pin|bit|sw) ?\d"
    r"|[ _(\[/](m?v|[mμu]a|[pf]f|[np]h|ohms?|ω|[mμu]m|mil)[)\]]?$"
)
# What a phase shifter or an attenuator was told to do, beside what it did.
NOMINAL = re.compile(r"(?<![a-z])(set|setting|setpoint|nominal|commanded)(?![a-z])")


@dataclass(frozen=True, eq=False)
class StateTable:
    values: Complex
    names: list[str] | None
    """The user's own. None if there are none, or if they only count from 0."""
    notes: list[str]
    """What was assumed or left out."""


def read_states(path: Path, carrier: float, parameter: str | None = None) -> StateTable:
    """The states at the `carrier`, in the order of their numbers or else of the rows. `parameter`
    chooses among several S-parameters."""
    optional = [*SIZES, *NAMING, "frequency"]
    select = partial(_selected, carrier, parameter)
    table = read_table(path, FORMS, optional, limits.STATE_ROWS, _naming, select)
    if len(table.rows) > limits.STATES:
        raise InputError(
            f"{path}: {len(table.rows):,} states are over the limit of {limits.STATES}; use fewer"
        )
    table.require_no_total()
    _note_settings(table)
    _note_absolute_power(table)
    if not VALUES & table.columns.keys():
        table.note("no column gives a phase, so the states differ only in amplitude")
    notes = ignored(table, "states", strictly=True)
    reader = WeightTable(table, None, fed=True, relative=False, notes=notes)
    values = reader.values()
    _require_passive(reader, values)
    order = _order(table)
    names = _names(table)
    if names is not None:
        names = [names[row] for row in order]
    if names == [str(place) for place in range(len(order))]:
        names = None
    return StateTable(values[order], names, reader.notes)


def _naming(heading: str) -> tuple[str, str] | None:
    parameter = s_parameters.parse(heading)
    if parameter:
        return parameter.part, parameter.unit
    frequency = frequencies.naming(heading)
    if frequency:
        return frequency
    first, *rest = words_of(heading) or [""]
    if first == "loss" and rest == ["db"]:
        return "attenuation", "db"
    words = {word.lstrip("$") for word in (first, *rest)}
    as_weights = naming(heading)
    if as_weights and as_weights[0] in (*SIZES, "phase", "real", "imag"):
        return as_weights
    if words & {"code", "codes", "coding", "codeword"}:
        return "code", ""
    if words & {"state", "states"}:
        return "state", ""
    if words & LABELS:
        return "label", ""
    return as_weights


def _selected(carrier: float, parameter: str | None, table: Table, named: Named) -> Named:
    """The columns to read. The table is left with only its rows at the carrier."""
    named = frequencies.columns_at_carrier(table, named, carrier)
    for index, (name, _) in list(named.items()):
        if name == "frequency":
            del named[index]
            _keep_rows_at_carrier(table, named, index, carrier)
    for kind in ("code", "state", "label"):
        named = _one_naming_column(table, named, kind)
    named = responses.without_other_angles(table, named)
    named = responses.without_source_power(table, named, needs_size=False)
    sizes = [index for index, (name, _) in named.items() if name in SIZES]
    losses = [index for index in sizes if words_of(table.headings[index])[0] == "loss"]
    if losses and len(sizes) > 1:  # the amplitudes may well include it
        del named[losses[0]]
    return s_parameters.one_parameter(table, named, parameter)


def _one_naming_column(table: Table, named: Named, kind: str) -> Named:
    """Of the columns of one `kind`, such as each diode's state, at most one names the states."""
    rivals = [index for index, (name, _) in named.items() if name == kind]
    usable = [index for index in rivals if _tells_rows_apart(table, index)]
    if kind != "label":
        usable = [index for index in rivals if words_of(table.headings[index]) == [kind]] + usable
    surplus = set(rivals) - set(usable[:1])
    return {index: column for index, column in named.items() if index not in surplus}


def _keep_rows_at_carrier(table: Table, named: Named, index: int, carrier: float) -> None:
    """Each state's rows are known by its name, or else by what sets it."""
    listed = frequencies.in_hertz(table, index, carrier)
    if listed is None:
        return
    states, codes, labels, numbers = (
        [at for at, (name, _) in named.items() if name == kind]
        for kind in ("state", "code", "label", "element")
    )
    settings = [at for at in range(len(table.headings)) if at not in named and _sets(table, at)]
    sweeps = []
    for columns in (states, codes, states + codes):
        sweeps += frequencies.sweeps_by(table, columns, repeated=False)
    for columns in (labels, numbers, settings, states + codes + labels + settings):
        sweeps += frequencies.sweeps_by(table, columns, repeated=True)
    frequencies.keep_rows_at_carrier(table, index, listed, carrier, sweeps, "state")


def _note_absolute_power(table: Table) -> None:
    """A state is a ratio of two waves, which a level in dBm is not."""
    for name in table.columns.keys() & set(SIZES):
        index, unit = table.columns[name]
        if unit in map(units.fold, units.POWER.levels):
            table.note(
                f"{table.listed([index])} is read as what each state passes of 1 W. If the source "
                "had another power, subtract it, and head the column amplitude_db"
            )


def _tells_rows_apart(table: Table, index: int) -> bool:
    keys = [name_key(cell) for cell in table.texts(index)]
    return all(keys) and len(set(keys)) == len(keys)


def _sets(table: Table, index: int) -> bool:
    return bool(SETTING.search(units.fold(table.headings[index])))


def _note_settings(table: Table) -> None:
    """A bias or a size puts the cell in a state, and the other columns say what it does there."""
    has_phase = bool(VALUES & table.columns.keys())
    for index, heading in table.others.items():
        is_nominal = NOMINAL.search(units.fold(heading)) or responses.is_bare_angle(heading)
        is_setting = _sets(table, index) or (has_phase and is_nominal)
        if index not in table.explained and is_setting:
            table.explained.add(index)
            table.note(f"{table.listed([index])} is taken for what sets each state, and not used")


def _require_passive(reader: WeightTable, values: Complex) -> None:
    row = int(np.abs(values).argmax())
    if abs(values[row]) > MOST_AMPLITUDE:
        columns = reader.table.columns
        name = next(name for name in (*SIZES, "weight", "real") if name in columns)
        message = (
            f"gives the amplitude {abs(values[row]):g}, which is over 1, so the element would "
            "add power; check its sign and its unit, or divide all by the greatest"
        )
        raise reader.fault(name, message, row)


def _names(table: Table) -> list[str] | None:
    """Each row's, from the likeliest column that has any."""
    present = [name for name in NAMING if name in table.columns]
    if not present:
        return None
    names = [state_name(cell) for cell in table.texts(present[0])]
    counts = Counter(map(name_key, names))
    for (line, _), name in zip(table.rows, names, strict=True):
        place = f"{table.path}:{line}: {table.heading(present[0])}"
        if not name:
            raise InputError(f"{place}: the cell is empty; name each state")
        if counts[name_key(name)] > 1:
            raise InputError(f"{place}: {quoted(name)} is in several rows; list each state once")
    return names


def _order(table: Table) -> list[int]:
    """The rows by the numbers in the likeliest column that counts them, or else as they stand."""
    rows = list(range(len(table.rows)))
    for name in ("element", "code", "state"):
        if name not in table.columns:
            continue
        cells = [state_name(cell) for cell in table.texts(name)]
        if all(cell.isdecimal() for cell in cells):
            return sorted(rows, key=[int(cell) for cell in cells].__getitem__)
        numbered = table.with_columns({table.columns[name][0]: ("element", "")})
        with suppress(InputError):  # names such as ON and OFF have no order
            return list(WeightTable(numbered, None).ordered("the table", np.array(rows)))
    return rows
