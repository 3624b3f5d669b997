"""Which probe each row of readings belongs to.

Rows stand in the order of the probes, unless a column numbers them or gives a parameter that the
probes sweep. Any other column that describes a probe, such as a stage's position, moves no row.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Ints, Real
from bendbeam_cli.reading import units
from bendbeam_cli.reading.responses import is_bare_angle
from bendbeam_cli.reading.table import Table
from bendbeam_cli.reading.weight_table import WeightTable

# probe, probe_id, ProbeIndex, 'Beam #' and 'index of probe', with their words joined.
COUNT = "(?:id|idx|index|n|no|nr|num|number|#)"
NUMBERS = re.compile(rf"(?:{COUNT}(?:of)?)?(probe|beam|codeword)s?{COUNT}?")
STEERING = {"angle", "theta", "steer", "steering", "scan", "az", "azimuth", "direction"}
# Angles in another plane than that of theta.
ACROSS = {"phi", "el", "elevation", "y"}
DESCRIBING = {"x", "z", "pos", "position", "stage", "distance", "focus", "code", "codes", "state"}
DESCRIBING |= {"delay", "thickness", *STEERING, *ACROSS}
UNITS = {*units.DEGREES, *units.RADIANS, *map(units.fold, units.LENGTH.factors)}
# A value that was rounded is a swept one if it is within this part of the step to the next.
ROUNDED = 0.25
REMEDY = "number them in a column probe, as 'bendbeam export' lists the beams"


@dataclass(frozen=True, eq=False)
class Probes:
    """What is known of the probes that were read."""

    count: int | None = None
    carrier: float | None = None
    """In hertz."""
    swept: Mapping[str, Real] = field(default_factory=dict)
    """Each probe's value (K,) of each parameter that they sweep, in SI units."""

    def parameter_of(self, heading: str) -> str | None:
        """The swept parameter that a heading names. A steering angle is theta."""
        words = _words(heading)
        subject = [word for word in words if word not in {*UNITS, "1", "in", "per"}]
        for name in self.swept:
            if "".join(_words(name)) in ("".join(subject), "".join(words)):
                return name
        is_steering = STEERING & set(words) or is_bare_angle(heading)
        if "theta" in self.swept and is_steering and not ACROSS & set(words):
            return "theta"
        return None


def numbering(heading: str) -> str | None:
    """`probe`, `beam` or `codeword`, if the heading is that of their numbers."""
    found = NUMBERS.fullmatch("".join(_words(heading)))
    return found[1] if found else None


def describes(heading: str) -> bool:
    """Whether the heading is that of a probe's position, direction or code."""
    words = _words(heading)
    is_focal_range = words[:1] == ["f"] and UNITS.issuperset(words[1:])
    return bool(DESCRIBING & set(words)) or is_focal_range or is_bare_angle(heading)


def require_true_phases(table: Table, probes: Probes) -> None:
    """A bare `angle` that is read as the phase may be the direction in which each probe points."""
    if "phase" not in table.columns:
        return
    index, _ = table.columns["phase"]
    if not is_bare_angle(table.headings[index]):
        return
    for name, swept in probes.swept.items():
        if _steps(table, index, swept) is not None:
            raise InputError(
                f"{table.place}: {table.listed([index])} holds the values of {name} that the "
                "probes sweep, so the readings have no phase. Add it as phase_deg. With powers "
                "alone, send the strongest probe."
            )
    for values in _as_numbers(table, index)[:1]:
        steps = np.diff(np.sort(values))
        if len(steps) > 2 and np.ptp(steps) < 0.1 * steps.mean():
            table.note(
                f"{table.listed([index])} is read as the phase, though it steps evenly, as a "
                "steering angle does. If it is the phase, name it phase_deg or phase_rad"
            )


def probe_order(table: Table, probes: Probes, described: list[int]) -> Ints:
    """The rows (K,) in the order of the probes. `described` are the positions of the columns that
    describe them, which are all accounted for here."""
    table.explained.update(described)
    order = _by_number(table)
    is_numbered = bool({"probe", "beam"} & table.columns.keys())
    steps: dict[int, tuple[Ints, Ints]] = {}
    unmatched = []
    for index in described:
        name = probes.parameter_of(table.headings[index])
        found = _steps(table, index, probes.swept[name]) if name else None
        if found:
            steps[index] = found
        elif name and not is_numbered and len(order) == probes.count:
            swept = probes.swept[name]
            table.note(
                f"{table.listed([index])} does not hold the values of {name} that the probes "
                f"sweep, from {swept[0]:.4g} to {swept[-1]:.4g} in SI units, so it cannot order "
                f"the rows. Correct its cells, or {REMEDY}"
            )
        elif len(set(table.texts(index))) > 1:
            unmatched.append(index)
    if not steps:
        if unmatched and not is_numbered:
            table.note(
                f"the order of the rows cannot be checked by {table.listed(unmatched)}, so they "
                f"are taken to be in that of the probes. If they are not, {REMEDY}"
            )
        return order

    of_rows = np.array([own[order] for own, _ in steps.values()])
    of_probes = np.array([swept for _, swept in steps.values()])
    if np.array_equal(of_rows, of_probes):
        return order
    headings = table.listed(steps)
    if is_numbered:
        table.note(
            f"the probes' numbers are followed, though by {headings} they are in another order. "
            "Delete the column that is wrong"
        )
        return order
    matched = np.empty_like(order)
    matched[np.lexsort(of_probes)] = order[np.lexsort(of_rows)]
    is_unique = np.unique(of_probes, axis=1).shape == of_probes.shape
    ties = "" if is_unique else ". Rows that agree there keep their order"
    table.note(
        f"by {headings} the rows are in another order than the probes, and are matched to them"
        f"{ties}. To state the order yourself, {REMEDY}"
    )
    return matched


def _by_number(table: Table) -> Ints:
    """The rows by the likeliest column that numbers them, or else as they stand."""
    rows = np.arange(len(table.rows))
    name = next((name for name in ("probe", "beam", "element") if name in table.columns), None)
    if name is None:
        return rows
    reader = WeightTable(replace(table, columns={"element": table.columns[name]}), None)
    if name != "beam":
        return reader.ordered("the table", rows, "probe")
    # The hardware's own numbers for its beams may start anywhere.
    numbers = reader.counts["element"]
    if not np.array_equal(np.sort(numbers), rows + (numbers.min() == 1)):
        table.note(
            f"{table.heading(name)} does not count the probes from 0 or 1, so they are taken to "
            "be in its rising order"
        )
    return np.argsort(numbers, kind="stable")


def _steps(table: Table, index: int, swept: Real) -> tuple[Ints, Ints] | None:
    """For each row and for each probe, the place of its value among those that are `swept`. None
    unless the column holds just those values, in any order."""
    levels, of_probes = np.unique(swept, return_inverse=True)
    gaps = np.diff(levels, prepend=-np.inf, append=np.inf)
    tolerances = ROUNDED * np.minimum(gaps[:-1], gaps[1:])
    for values in _as_numbers(table, index):
        of_rows = np.searchsorted((levels[:-1] + levels[1:]) / 2, values)
        are_near = np.abs(values - levels[of_rows]) <= tolerances[of_rows]
        if are_near.all() and np.array_equal(np.sort(of_rows), np.sort(of_probes)):
            return of_rows, of_probes
    return None


def _as_numbers(table: Table, index: int) -> list[Real]:
    """What a column's cells may be in SI units. Without a unit, an angle may be in either."""
    words = _words(table.headings[index])
    stated = [word for word in words if word in UNITS]
    is_inverse = "1" in words or "per" in words
    choices = stated[-1:] if stated and not is_inverse else ["", "deg"]
    found = []
    for unit in choices:
        alone = replace(table, columns={"value": (index, unit)})
        for dimension in (units.ANGLE, units.LENGTH):
            with suppress(InputError):  # the column may hold another dimension, or words
                found.append(np.array(alone.numbers({"value": dimension})["value"]))
    return found


def _words(heading: str) -> list[str]:
    """Folded, and parted as in steering_angle and SteeringAngle alike."""
    parted = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", heading)
    text = units.fold(parted).replace("θ", "theta").replace("φ", "phi")
    return re.findall(r"[^\W_]+|[°#]", text)
