"""The headings of S-parameters, as simulators and network analysers write them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import units
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.weight_table import MOST_RADIANS, SIZES, WeightTable

# S(1,1) and S(FloquetPort1:1,FloquetPort1:1); CST's SZmax(1),Zmax(1); S11, S1,1 and S_{11}.
PARAMETER = re.compile(
    r"s ?[(\[] ?(?P<to>[\w:]+) ?[,;] ?(?P<source>[\w:]+) ?[)\]]"
    r"|s(?P<to_mode>\w+\(\d+\)),(?P<source_mode>\w+\(\d+\))"
    r"|s[_ ]?\{?(?P<to_port>[1-9])[,_]?(?P<source_port>[1-9])(?!\d)\}?"
)
# HFSS's Port2, WavePort2:1 and Port2_T1 are port 2 in its first mode.
PORT = r"(?:[a-z]*port|p)?_?(\d)(?::1|_t1)?"
NAMED_PORTS = re.compile(rf"s\({PORT},{PORT}\)")
REFLECTION = re.compile(r"s(\d)\1|s\((.+),\2\)")
IN_WORDS = {
    "s11": re.compile(r"(?<![a-z])(reflection|refl|return(?=[ _]loss)|gamma|γ)(?![a-z])"),
    "s21": re.compile(r"(?<![a-z])(transmission|trans|insertion)(?![a-z])"),
}
# HFSS ends a heading with the values that it holds fixed, as in " - Freq='140GHz' Phi='0deg'".
FIXED_VALUES = re.compile(r" - (?=\$?\w+=')")
SPELLINGS = {
    "real": "re real",
    "imag": "im imag imaginary",
    "phase": "phase ph pha ang cang angle arg ∠ <",
    "amplitude": "mag magnitude abs amplitude amp ampl modulus | lin linear linmag mlin",
    "power": "power",
    "attenuation": "loss",
}
PARTS = {word: part for part, words in SPELLINGS.items() for word in words.split()}
UNITS = dict.fromkeys(["db", "log", "logmag", "logm", "mlog", "dbmag"], "db")
UNITS |= dict.fromkeys(units.DEGREES, "deg") | dict.fromkeys(units.RADIANS, "rad")
FILLERS = {"in", "of", "part", "u", "unwrap", "unwrapped", "coefficient", "coeff", "shift"}
# The number of an analyser's trace or channel, and the factor of 20·log10 or dB20.
NUMBERED = re.compile(r"(?:trc|tr|trace|ch) ?\d+|20 ?[*·]? ?(?=log)|(?<=log)10|(?<=db)20")
# In dB: one parameter is plainly the cell's working one if it carries this much more power.
CLEAR_LEAD_DB = 3.0
RESPONSE = (*SPELLINGS, "weight")
WHOLE = {"size", "phase"}


@dataclass(frozen=True)
class ParameterHeading:
    parameter: str
    """Folded, such as `s21`."""
    part: str
    """The name of the column of weights that it is read as. `weight` if it names no part."""
    unit: str


def parameter_in(text: str) -> tuple[str, str] | None:
    """The parameter that a folded `text` names, and the rest of the text."""
    rest = text
    found = None
    for parameter, pattern in IN_WORDS.items():
        if pattern.search(rest):
            found, rest = parameter, pattern.sub(" ", rest)
    match = PARAMETER.search(rest)
    if match:
        to, source = filter(None, match.groups())
        found = f"s{to}{source}" if len(to + source) == 2 else f"s({to},{source})"
        rest = f"{rest[: match.start()]} {rest[match.end() :]}"
    return (found, rest) if found else None


def is_reflection(parameter: str) -> bool:
    return bool(REFLECTION.fullmatch(parameter))


def by_numbers(parameter: str) -> str:
    """`s(port2,port1)` as `s21`. Any other parameter stays as it is."""
    return NAMED_PORTS.sub(r"s\1\2", parameter)


def parse(heading: str) -> ParameterHeading | None:
    """None unless it is one part of one S-parameter, with no word that is not understood."""
    named = parameter_in(units.fold(FIXED_VALUES.split(heading)[0]))
    if named is None:
        return None
    parameter, rest = named
    rest = re.sub(r"\| ?(?:\^|\*\*)?2", " power ", NUMBERED.sub(" ", rest))
    words = re.findall(r"[^\W_]+|[^\w\s()\[\]:,./-]", rest)
    if set(words) - PARTS.keys() - UNITS.keys() - FILLERS:
        return None
    parts = {PARTS[word] for word in words if word in PARTS}
    if "power" in parts:
        parts.discard("amplitude")
    # In 'ang_deg(S(1,1)) [rad]' the numbers are in the last unit.
    unit = next((UNITS[word] for word in reversed(words) if word in UNITS), "")
    if not parts:
        parts = {{"": "weight", "db": "amplitude"}.get(unit, "phase")}
    return ParameterHeading(parameter, parts.pop(), unit) if len(parts) == 1 else None


def fixed_frequency(heading: str) -> str | None:
    """The frequency that HFSS puts in the heading of a sweep over something else."""
    found = re.search(r"\bFreq='([^']+)'", heading)
    return found[1] if found else None


def holds_complex(table: Table, index: int) -> bool:
    """Whether any cell of this column is written as in 1+2i."""
    return bool(re.search("[ijIJ]", "".join(table.texts(index))))


def one_parameter(
    table: Table, named: Named, wanted: str | None, *, is_default: bool = False
) -> Named:
    """`named` with the columns of only one S-parameter: that `wanted`, or else the strongest.

    Plain columns that are a whole response outrank them all, but for a whole parameter that the
    user wants. With `is_default`, it is the reader that wants it.
    """
    plain: Named = {}
    groups: dict[str, Named] = {}
    for index, column in named.items():
        heading = parse(table.headings[index])
        own = groups.setdefault(heading.parameter, {}) if heading else plain
        own[index] = column
    if not groups and wanted is None:
        return named
    stands_alone = _is_a_response(table, plain, list(groups))
    if wanted is None:
        merged = {name: _merged(table, plain, group) for name, group in groups.items()}
        chosen = next(iter(groups)) if stands_alone else _strongest(table, merged)
    else:
        chosen = _asked_for(table, list(groups), wanted)
        stands_alone &= is_default or _kinds(_parts(table, groups[chosen])) != WHOLE
    columns = plain if stands_alone else _merged(table, plain, groups[chosen])
    read = [index for index, (name, _) in columns.items() if name in RESPONSE]
    passed_over = [index for index in named if index not in columns]
    if passed_over and (wanted is None or plain.keys() & passed_over):
        table.note(f"{table.listed(read)} are read, and not {table.listed(passed_over)}")
    elif set(read) & plain.keys():
        table.note(f"{table.listed(read)} are read as parts of one value")
    table.explained.update(passed_over)
    return _with_degrees(table, columns, groups[chosen])


def _is_a_response(table: Table, plain: Named, parameters: list[str]) -> bool:
    """Whether the plain columns give a whole response by themselves. Beside a transmission, a
    power, an attenuation or a constant amplitude is none, but an instrument's setting."""
    has_transmission = not all(map(is_reflection, parameters))
    may_be_set = any(
        name != "amplitude" or len(set(table.texts(index))) == 1
        for index, (name, _) in plain.items()
        if name in SIZES
    )
    return _kinds(plain) == WHOLE and not (has_transmission and may_be_set)


def _merged(table: Table, plain: Named, group: Named) -> Named:
    """The columns of one parameter, and the plain ones that add something to them. A plain power
    or phase that the parameter gives too is an instrument's setting."""
    own = _parts(table, group)
    given = _kinds(own)
    others = {index: one for index, one in plain.items() if not _kinds({index: one}) & given}
    return dict(sorted((others | own).items()))


def _parts(table: Table, group: Named) -> Named:
    """One parameter's columns, with one size at most. A bare S21 of real numbers is a size."""
    parts: Named = {}
    for index, (name, unit) in group.items():
        if name == "weight" and not holds_complex(table, index):
            name = "amplitude"
        twins = [at for at, column in parts.items() if column == (name, unit)]
        if twins:
            raise InputError(
                f"{table.place}: {table.listed([twins[0], index])} are two traces of one "
                "parameter. Keep one, with a row for each value; in HFSS, sweep that variable first"
            )
        if not any(_kind(other) == _kind(name) for other, _ in parts.values()):
            parts[index] = name, unit
    return parts


def _kinds(columns: Named) -> set[str]:
    """Which of a response's size and phase these columns give."""
    kinds = {_kind(name) for name, _ in columns.values()}
    return WHOLE if kinds & {"real", "imag", "weight"} else kinds & WHOLE


def _kind(name: str) -> str:
    return "size" if name in SIZES else name


def _asked_for(table: Table, parameters: list[str], wanted: str) -> str:
    named = parameter_in(units.fold(wanted))
    asked = named[0] if named else ""
    if asked in parameters:
        return asked
    alike = [one for one in parameters if by_numbers(one) == by_numbers(asked)]
    if len(alike) != 1:
        headings = table.listed(range(len(table.headings)))
        raise InputError(f"{table.place}: no column holds {quoted(wanted)}; it has {headings}")
    return alike[0]


def _strongest(table: Table, merged: dict[str, Named]) -> str:
    """Among the parameters that have a phase, and that are for a wave from port 1, if any are."""
    phased = [
        parameter
        for parameter, columns in merged.items()
        if {"phase", "imag", "weight"} & {name for name, _ in columns.values()}
    ]
    choices = phased or list(merged)
    choices = [parameter for parameter in choices if parameter in ("s11", "s21")] or choices
    if {"s11", "s21"} <= set(map(by_numbers, choices)):
        choices = [one for one in choices if by_numbers(one) not in ("s12", "s22")]
    if len(choices) == 1 or merged[choices[0]] == merged[choices[1]]:
        return choices[0]
    powers = {parameter: _mean_power(table, merged[parameter]) for parameter in choices}
    first, second, *_ = sorted(choices, key=powers.__getitem__, reverse=True)
    if powers[first] <= powers[second] * 10 ** (CLEAR_LEAD_DB / 10):
        differing = sorted(merged[first].keys() ^ merged[second].keys())
        raise InputError(
            f"{table.place}: {table.listed(differing)} give parameters of like strength, so "
            f"which does the surface send on? Say so, as in {{file: {table.path.name}, "
            f"parameter: '{first.upper()}'}}"
        )
    return first


def _mean_power(table: Table, columns: Named) -> float:
    """Zero for a parameter of which only the phase is given."""
    sizes = {index: column for index, column in columns.items() if column[0] != "phase"}
    alone = replace(table, notes=[]).with_columns(sizes)
    reader = WeightTable(alone, None, fed=True, relative=False)
    if not {*SIZES, "real", "weight"} & reader.table.columns.keys():
        return 0.0
    return float(np.mean(np.abs(reader.values()) ** 2))


def _with_degrees(table: Table, columns: Named, group: Named) -> Named:
    """Analysers and ADS give a phase in degrees without saying so. A value past 2π shows it."""
    for index in group.keys() & columns.keys():
        if columns[index] != ("phase", ""):
            continue
        alone = table.with_columns({index: columns[index]})
        phases = alone.numbers({"phase": units.ANGLE})["phase"]
        if alone.has_bare_numbers("phase") and np.abs(phases).max() > MOST_RADIANS:
            table.note(f"{table.listed([index])} has no unit and passes 2π, so it is read in deg")
            return columns | {index: ("phase", "deg")}
    return columns
