"""The part of an analyser's or a simulator's table that is for the carrier.

Such a table has a sweep of frequencies for each state of a cell, or for each probe. The sweeps'
grids may differ, so each gives its own row.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Ints, Mask, Real
from bendbeam_cli.reading import limits, s_parameters, units
from bendbeam_cli.reading.codes import name_key
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.weight_columns import words_of

# A cell resonates, so its table is doubtful this far from the carrier, and useless that far.
DETUNED, FAR_DETUNED = 0.02, 0.1
# Frequencies that agree to this part of their value are one, however they were rounded.
SAME_FREQUENCY = 1e-9
FREQUENCY_UNITS = {"", *map(units.fold, units.FREQUENCY.units)}


def naming(heading: str) -> tuple[str, str] | None:
    """`frequency` and its folded unit, if that is what the heading says."""
    first, *rest = words_of(heading) or [""]
    if first in ("freq", "frequency", "f", "stimulus") and "".join(rest) in FREQUENCY_UNITS:
        return "frequency", "".join(rest)
    return None


def columns_at_carrier(table: Table, named: Named, carrier: float) -> Named:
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


def in_hertz(table: Table, index: int, carrier: float) -> Real | None:
    """Each row's frequency. None if the column holds a band's name, or is a remark on one row."""
    cells = set(table.texts(index))
    is_remark = "" in cells and len(cells) == 2
    if is_remark or not any(re.match(r"\+?[\d.]", cell) for cell in cells):
        return None
    unit = "".join(words_of(table.headings[index])[1:])
    alone = table.with_columns({index: ("frequency", unit)})
    listed = np.array(alone.numbers({"frequency": units.FREQUENCY})["frequency"])
    table.explained.add(index)
    if alone.has_bare_numbers("frequency") and np.median(listed) < limits.FREQUENCIES[0]:
        factors = {name: float(factor) for name, factor in units.FREQUENCY.factors.items()}
        typical = max(float(np.median(listed)), np.finfo(float).tiny)
        unit = min(factors, key=lambda name: abs(np.log(typical * factors[name] / carrier)))
        table.note(f"{table.listed([index])} has no unit, and is read in {unit}")
        listed = listed * factors[unit]
    return listed


def without_sweeps(
    table: Table, named: Named, carrier: float, told_by: Sequence[int], what: str
) -> Named:
    """`named` without its columns of frequencies. The table is left with one row of each `what`,
    which the columns `told_by` tell apart: that nearest the carrier."""
    swept = [index for index, (name, _) in named.items() if name == "frequency"]
    for index in swept:
        listed = in_hertz(table, index, carrier)
        if listed is not None:
            sweeps = sweeps_by(table, told_by, repeated=False)
            keep_rows_at_carrier(table, index, listed, carrier, sweeps, what)
    return {index: column for index, column in named.items() if index not in swept}


def keep_rows_at_carrier(
    table: Table, index: int, listed: Real, carrier: float, sweeps: Sequence[Ints], what: str
) -> None:
    """Leave the table with one row of each sweep: that whose frequency is nearest the carrier.

    `listed` (R,) are the frequencies in the column `index`. Each of `sweeps` (R,) is a way to
    number the rows' sweeps, and the first that leaves one row for each is used. `what` is
    `state` or `probe`: that which has a sweep.
    """
    nearest = _nearest(table, index, listed, carrier)
    at_nearest = np.isclose(listed, nearest, rtol=SAME_FREQUENCY, atol=0)
    # Of two frequencies that are equally near, all sweeps take the same.
    distances = np.where(at_nearest, 0, np.abs(listed - carrier))
    choices = (_own_nearest(one, listed, distances) for one in [*sweeps, *_by_restarts(listed)])
    kept = next((choice for choice in choices if choice is not None), None)
    if kept is None:
        kept = at_nearest
        _note_of_unnamed_rows(table, index, listed, kept, what)
    else:
        kept = _without_other_bands(table, listed, carrier, kept, at_nearest, what)
    if not at_nearest[kept].all():
        table.note(
            f"the grids in {table.listed([index])} differ, so each of the {what}s takes its own "
            f"row nearest the carrier. These lie from {_in_ghz(listed[kept].min())} to "
            f"{_in_ghz(listed[kept].max())}; check that their phases can be compared"
        )
    table.rows[:] = [row for row, is_kept in zip(table.rows, kept, strict=True) if is_kept]


def sweeps_by(table: Table, columns: Sequence[int], *, repeated: bool) -> list[Ints]:
    """The rows' sweeps (R,), numbered by the cells in these columns; or nothing, if they cannot
    tell. With `repeated`, no sweep may have just one row, as under a column that counts rows."""
    cells = [table.texts(index) for index in columns]
    if not cells or not all(map(all, cells)):
        return []
    numbers: dict[tuple[str, ...], int] = {}
    keys = {cell: name_key(cell) for column in cells for cell in set(column)}
    rows = (tuple(keys[cell] for cell in row) for row in zip(*cells, strict=True))
    sweeps = np.array([numbers.setdefault(row, len(numbers)) for row in rows])
    if len(numbers) < 2 or (repeated and np.bincount(sweeps).min() < 2):
        return []
    return [sweeps]


def _by_restarts(listed: Real) -> list[Ints]:
    """The rows' sweeps (R,), if they follow one another and all span some one frequency."""
    steps = np.sign(np.diff(listed))
    direction = 1 if steps.sum() >= 0 else -1
    starts = np.flatnonzero(np.append(True, steps != direction))
    lowest, highest = np.minimum.reduceat(listed, starts), np.maximum.reduceat(listed, starts)
    if len(starts) < 2 or (lowest == highest).any() or lowest.max() > highest.min():
        return []
    return [np.searchsorted(starts, np.arange(len(listed)), side="right") - 1]


def _own_nearest(sweeps: Ints, listed: Real, distances: Real) -> Mask | None:
    """Each sweep's row of least distance. None if one has two rows at that frequency."""
    order = np.lexsort([listed, distances, sweeps])
    _, firsts = np.unique(sweeps[order], return_index=True)
    chosen = listed[order[firsts]]
    kept = np.isclose(listed, chosen[sweeps], rtol=SAME_FREQUENCY, atol=0)
    return kept if np.count_nonzero(kept) == len(chosen) else None


def _without_other_bands(
    table: Table, listed: Real, carrier: float, kept: Mask, at_nearest: Mask, what: str
) -> Mask:
    """`kept` without the sweeps that come nowhere near the carrier, as in a file of two bands."""
    is_far = kept & ~at_nearest & (np.abs(listed / carrier - 1) > FAR_DETUNED)
    if is_far.any():
        first = int(is_far.argmax())
        table.note(
            f"{np.count_nonzero(is_far)} of the {what}s are left out, since they have no row "
            f"within {FAR_DETUNED:.0%} of the carrier. That on line {table.rows[first][0]} "
            f"comes no nearer than {_in_ghz(listed[first])}"
        )
    return kept & ~is_far


def _note_of_unnamed_rows(table: Table, index: int, listed: Real, kept: Mask, what: str) -> None:
    """Where nothing tells the sweeps apart, one that lacks the chosen frequency is lost."""
    if not kept.all():
        table.note(
            f"only the {np.count_nonzero(kept)} of its {len(kept)} rows that have "
            f"{_in_ghz(listed[kept][0])} under {table.listed([index])} are read. If there are more "
            f"{what}s, number them in a column {what}"
        )


def _nearest(table: Table, index: int, listed: Real, carrier: float) -> float:
    """The one of the frequencies `listed` in a column that is used, with a word if it matters."""
    nearest = float(listed[np.abs(listed - carrier).argmin()])
    distinct = np.unique(listed)
    count = 1 + np.count_nonzero(np.diff(distinct) > SAME_FREQUENCY * distinct[1:])
    detuning = abs(nearest / carrier - 1)
    heading, shown = table.listed([index]), _in_ghz(nearest)
    far_off = f"{detuning:.0%} from the carrier of {_in_ghz(carrier)}"
    if count > 1 and detuning > FAR_DETUNED:
        raise InputError(
            f"{table.place}: {heading} comes no nearer than {shown}, which is {far_off}; "
            "export the table at the carrier"
        )
    if detuning > DETUNED:
        table.note(
            f"by {heading} the values are those at {shown}, which is {far_off}. They are used as "
            "they are, though the real ones differ there"
        )
    elif count > 1:
        table.note(
            f"of the {count} frequencies in {heading}, {shown} is the nearest to the carrier"
        )
    return nearest


def _in_ghz(frequency: float) -> str:
    return f"{frequency / 1e9:.9g} GHz"
