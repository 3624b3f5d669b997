"""A pattern from a table, with a row for each direction or a column for each cut."""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Mask, Real
from bendbeam_cli.reading.frequencies import SAME_FREQUENCY
from bendbeam_cli.reading.patterns.columns import read_columns, without_unused_columns
from bendbeam_cli.reading.patterns.headings import GAINS, QUANTITIES, Heading
from bendbeam_cli.reading.patterns.samples import (
    ISOTROPIC,
    Part,
    Request,
    Samples,
    Scale,
    nearest_frequency,
)
from bendbeam_cli.reading.patterns.sheet import Sheet, read_sheet


@dataclass(frozen=True)
class _Columns:
    """A sheet with its numbers."""

    request: Request
    sheet: Sheet
    values: dict[int, Real]

    def only(self, indices: list[int]) -> int | None:
        """Return the one position among these, if any. Two columns may not mean the same."""
        if len(indices) > 1:
            names = " and ".join(map(self.sheet.name, indices[:2]))
            message = f"{names} (columns {indices[0] + 1} and {indices[1] + 1}) mean the same"
            raise self.request.fault(f"{message}; delete one", self.sheet.table.header_line)
        return indices[0] if indices else None

    def of_form(self, form: str) -> int | None:
        """Return the position of the column of this form, if there is one."""
        return self.only([index for index, one in self.sheet.known.items() if one.form == form])


def read_tabulated(request: Request) -> Samples:
    """Read the table's directions at the frequency that is nearest to the carrier."""
    sheet = without_unused_columns(request, read_sheet(request))
    columns = _Columns(request, sheet, read_columns(request, sheet))
    rows = _rows_at_the_carrier(columns)
    columns = replace(columns, values={at: one[rows] for at, one in columns.values.items()})
    headings = _of_one_quantity(columns, _headings_at_the_carrier(columns))

    cuts: dict[tuple[float | None, float | None], dict[int, Heading]] = {}
    for index, heading in headings.items():
        place = heading.theta, _phi_of(columns, index)
        cuts.setdefault(place, {})[index] = heading
    pieces = [_cut(columns, theta, phi, own) for (theta, phi), own in cuts.items()]
    return _joined(columns, pieces)


def _rows_at_the_carrier(columns: _Columns) -> Mask:
    index = columns.of_form("frequency")
    if index is None:
        return np.ones(len(columns.sheet.table.rows), dtype=bool)
    listed = columns.values[index]
    nearest = nearest_frequency(columns.request, listed, columns.sheet.name(index))
    return np.isclose(listed, nearest, rtol=SAME_FREQUENCY)


def _headings_at_the_carrier(columns: _Columns) -> dict[int, Heading]:
    """Return the columns of values, without those whose heading names another frequency."""
    headings = {index: one for index, one in columns.sheet.known.items() if one.is_value}
    listed = [one.frequency for one in headings.values() if one.frequency]
    if not listed:
        return headings
    nearest = nearest_frequency(columns.request, np.array(listed), "the headings")
    return {index: one for index, one in headings.items() if one.frequency in (None, nearest)}


def _of_one_quantity(columns: _Columns, headings: dict[int, Heading]) -> dict[int, Heading]:
    """Of several levels for one part, keep the quantity that counts the most losses."""
    kept = dict(headings)
    levels = {index: one for index, one in headings.items() if one.form == "level"}
    order = (*QUANTITIES, "")
    for part in dict.fromkeys(one.part for one in levels.values()):
        ranks = {
            index: (one.relative, order.index(one.quantity))
            for index, one in levels.items()
            if one.part == part and one.quantity
        }
        if not ranks:
            continue
        best = min(ranks, key=lambda index: ranks[index])
        dropped = [index for index, rank in ranks.items() if rank > ranks[best]]
        for index in dropped:
            del kept[index]
        if dropped:
            used, unused = columns.sheet.name(best), columns.sheet.name(dropped[0])
            columns.request.note(f"{used} is used, and not {unused}; delete it to use the other.")
    return kept


def _phi_of(columns: _Columns, index: int) -> float | None:
    """Return the φ that a heading fixes. The E-plane is the one that holds the polarisation."""
    heading, request = columns.sheet.known[index], columns.request
    if not heading.plane:
        return heading.phi
    planes = {one.plane for one in columns.sheet.known.values() if one.is_value}
    if len(planes) == 1 and request.polarisation is None:  # a cut like any other without a φ
        return None
    if request.polarisation not in ("x", "y"):
        message = (
            f"{columns.sheet.name(index)} does not say which way its plane lies; set "
            "array.element.polarisation to x or y, or put Phi=0 or Phi=90 in that heading"
        )
        raise request.fault(message, columns.sheet.table.header_line)
    along_x = (heading.plane == "e") == (request.polarisation == "x")
    return 0.0 if along_x else 90.0


def _cut(
    columns: _Columns, theta: float | None, phi: float | None, headings: dict[int, Heading]
) -> Samples:
    """Return the samples in the columns whose headings fix this `theta` and `phi`."""
    count = len(columns.values[min(headings)])
    thetas = _thetas(columns, min(headings)) if theta is None else np.full(count, theta)
    phis, phi_column = None, columns.of_form("phi")
    if phi is not None:
        phis = np.full(count, phi)
    elif phi_column is not None:
        phis = columns.values[phi_column]

    levels = {index: one for index, one in headings.items() if one.form in ("level", "real")}
    names = list(dict.fromkeys(one.part for one in levels.values()))
    if len(names) == 1:  # a phase can then belong to nothing else
        headings = {index: replace(one, part=names[0]) for index, one in headings.items()}
    for index, heading in headings.items():
        if heading.part not in names:
            message = f"{columns.sheet.name(index)} has no magnitude beside it; add that column"
            raise columns.request.fault(message, columns.sheet.table.header_line)
    parts = {name: _part(columns, name, headings) for name in names}

    totals = [index for index, one in levels.items() if one.part == "total"]
    leading = (totals or list(levels))[0]
    scale = _scale(levels[leading])
    if levels[leading].quantity == "directivity" and scale == "gain":
        _note_of_directivity(columns.request, columns.sheet.name(leading))
    is_named_plane = levels[leading].plane and list(parts) == ["total"]
    if is_named_plane and columns.request.polarisation:
        parts[columns.request.polarisation] = parts["total"]
    return Samples(thetas, phis, parts, scale)


def _thetas(columns: _Columns, value_column: int) -> Real:
    index = columns.of_form("theta")
    if index is not None:
        return columns.values[index]
    index = columns.of_form("angle")
    if index is None:
        message = f"{columns.sheet.name(value_column)} has no θ; add a column Theta [deg]"
        raise columns.request.fault(message, columns.sheet.table.header_line)
    columns.request.note(
        f"{columns.sheet.name(index)} is read as θ, the angle from the z axis, which the array "
        "faces; head it Theta to confirm that."
    )
    return columns.values[index]


def _part(columns: _Columns, name: str, headings: dict[int, Heading]) -> Part:
    """Return one polarisation, from its real and imaginary parts or its level and phase."""

    def column(form: str) -> int | None:
        own = [index for index, one in headings.items() if (one.part, one.form) == (name, form)]
        return columns.only(own)

    level, phase, real, imaginary = map(column, ("level", "phase", "real", "imaginary"))
    if real is not None and imaginary is not None:
        field = columns.values[real] + 1j * columns.values[imaginary]
        if level is not None:  # the level is in the better known unit
            field = columns.values[level] * np.exp(1j * np.angle(field))
        source, phased = real if level is None else level, True
    elif level is not None:
        degrees = 0.0 if phase is None else columns.values[phase]
        field = columns.values[level] * np.exp(1j * np.radians(degrees))
        source, phased = level, phase is not None
    else:
        assert real is not None
        message = f"{columns.sheet.name(real)} has no imaginary part beside it; add that column"
        raise columns.request.fault(message, columns.sheet.table.header_line)
    if _scale(headings[source]) == "volts":
        field = field / np.sqrt(ISOTROPIC)
    return Part(field.astype(complex), columns.sheet.name(source), phased)


def _scale(heading: Heading) -> Scale:
    """Return what the level in this column is. A field in V/m holds at some unknown distance."""
    if heading.relative or heading.unit == "dbm":
        return "relative"
    if heading.quantity in GAINS:
        return "gain"
    return "volts" if heading.is_in_volts else "relative"


def _note_of_directivity(request: Request, name: str) -> None:
    if request.efficiency is None and request.peak_gain_db is None:
        message = "is a directivity, so the element is taken to be lossless"
        request.note(f"{name} {message}; if it is not, set array.element.efficiency.")


def _joined(columns: _Columns, cuts: list[Samples]) -> Samples:
    """Return the samples of all the `cuts`, which must hold the same columns."""
    first = cuts[0]
    if len(cuts) == 1:
        return first
    for cut in cuts:
        phases = [{name: part.phased for name, part in one.parts.items()} for one in (first, cut)]
        if phases[0] != phases[1] or cut.scale != first.scale or cut.phi is None:
            names = [next(iter(one.parts.values())).source for one in (first, cuts[-1])]
            message = (
                f"the cuts from {names[0]} to {names[1]} differ in their columns; give each its φ "
                "and the same quantities"
            )
            raise columns.request.fault(message, columns.sheet.table.header_line)
    parts = {}
    for name, part in first.parts.items():
        parts[name] = replace(part, field=np.concatenate([cut.parts[name].field for cut in cuts]))
    theta = np.concatenate([cut.theta for cut in cuts])
    phi = np.concatenate([cut.phi for cut in cuts if cut.phi is not None])
    return Samples(theta, phi, parts, first.scale)
