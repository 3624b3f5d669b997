"""A unit cell's table of states, as a simulator, a network analyser or a person writes it."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.reading import limits, s_parameters, units
from bendbeam_cli.reading.codes import name_key, state_name
from bendbeam_cli.reading.table import Named, Table, read_table
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.weight_columns import ignored, naming, words_of
from bendbeam_cli.reading.weight_table import SIZES, VALUES, WeightTable

# A measured amplitude may be this much over one through rounding alone.
MOST_AMPLITUDE = 1 + 1e-9
# A cell resonates, so its table is doubtful this far from the carrier, and useless that far.
DETUNED, FAR_DETUNED = 0.02, 0.1
FREQUENCY_UNITS = {"", *map(units.fold, units.FREQUENCY.units)}
FORMS = ("real", "imag"), ("phase",), ("weight",), ("amplitude",)
# The kinds of column that can name the states, the likeliest first. All but labels order them too.
NAMING = "code", "state", "label", "element"
LABELS = {"label", "name", "bits", "bit", "binary", "diode", "pin", "switch", "mode", "config"}
# What is done to the cell to put it in a state, known by a word or by its unit.
SETTING = re.compile(
    r"bias|volt|current|capacit|varactor|diode|state|^v(dc|r|b|g|ctrl|tune)?\b|^(d|pin|bit|sw) ?\d"
    r"|[ _(\[/](m?v|[mμu]a|[pf]f|[np]h|ohms?|ω|[mμu]m|mil)[)\]]?$"
)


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
    first, *rest = words_of(heading) or [""]
    if first in ("freq", "frequency", "f", "stimulus") and "".join(rest) in FREQUENCY_UNITS:
        return "frequency", "".join(rest)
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
    named = _columns_at_carrier(table, named, carrier)
    for index, (name, _) in list(named.items()):
        if name == "frequency":
            del named[index]
            _keep_rows_at_carrier(table, index, carrier)
    for kind in ("code", "state", "label"):
        named = _one_naming_column(table, named, kind)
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


def _columns_at_carrier(table: Table, named: Named, carrier: float) -> Named:
    """`named` without the columns whose headings say that they are for another frequency."""
    frequencies = {}
    for index in named:
        stated = s_parameters.fixed_frequency(table.headings[index])
        with suppress(ValueError):
            frequencies[index] = units.quantity(stated, units.FREQUENCY)
    if not frequencies:
        return dict(named)
    listed = np.array(list(frequencies.values()))
    nearest = _nearest(table, min(frequencies), listed, carrier)
    others = {index for index, frequency in frequencies.items() if frequency != nearest}
    table.explained.update(others)
    return {index: column for index, column in named.items() if index not in others}


def _keep_rows_at_carrier(table: Table, index: int, carrier: float) -> None:
    if not re.match(r"\+?[\d.]", table.texts(index)[0]):
        return  # such as the name of a band
    unit = "".join(words_of(table.headings[index])[1:])
    alone = table.with_columns({index: ("frequency", unit)})
    listed = np.array(alone.numbers({"frequency": units.FREQUENCY})["frequency"])
    if alone.has_bare_numbers("frequency") and np.median(listed) < limits.FREQUENCIES[0]:
        factors = {name: float(factor) for name, factor in units.FREQUENCY.factors.items()}
        typical = max(float(np.median(listed)), np.finfo(float).tiny)
        unit = min(factors, key=lambda name: abs(np.log(typical * factors[name] / carrier)))
        table.note(f"{table.listed([index])} has no unit, and is read in {unit}")
        listed = listed * factors[unit]
    nearest = _nearest(table, index, listed, carrier)
    table.rows[:] = [row for row, own in zip(table.rows, listed, strict=True) if own == nearest]
    table.explained.add(index)


def _nearest(table: Table, index: int, listed: Real, carrier: float) -> float:
    """The one of the frequencies `listed` in a column that is used, with a word if it matters."""
    nearest = float(listed[np.abs(listed - carrier).argmin()])
    detuning, count = abs(nearest / carrier - 1), len(np.unique(listed))
    heading, shown = table.listed([index]), f"{nearest / 1e9:g} GHz"
    far_off = f"{detuning:.0%} from the carrier of {carrier / 1e9:g} GHz"
    if count > 1 and detuning > FAR_DETUNED:
        raise InputError(
            f"{table.place}: {heading} comes no nearer than {shown}, which is {far_off}; "
            "export the states at the carrier"
        )
    if detuning > DETUNED:
        table.note(
            f"by {heading} the states are those at {shown}, which is {far_off}. They are used as "
            "they are, though a real cell differs there"
        )
    elif count > 1:
        table.note(f"of the {count} frequencies in {heading}, the states at {shown} are used")
    return nearest


def _tells_rows_apart(table: Table, index: int) -> bool:
    keys = [name_key(cell) for cell in table.texts(index)]
    return all(keys) and len(set(keys)) == len(keys)


def _note_settings(table: Table) -> None:
    """A bias or a size puts the cell in a state, and the other columns say what it does there."""
    for index, heading in table.others.items():
        if index not in table.explained and SETTING.search(units.fold(heading)):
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
