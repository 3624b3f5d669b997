"""Weights from a CSV. A column that may change them is read or refused, never passed over."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.geometry.aperture import in_rows
from bendbeam_cli.reading import codes, limits, units
from bendbeam_cli.reading.codes import FORMULA_STARTS
from bendbeam_cli.reading.matrix_table import complex_numbers
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.text import plain, quoted
from bendbeam_cli.reading.weight_columns import SPELLINGS, are_words, ignored, naming, words_of

# Two forms of one weight may differ by this part of the largest, as rounding makes them.
ROUNDING = 0.05
LARGEST = 1e100
FIELD = units.Dimension("amplitude", "V", {"V": "1", "mV": "1e-3", "A": "1", "mA": "1e-3"})
POWER = replace(units.POWER, levels={**units.POWER.levels, "dB": 1.0})
DEVICE_COLUMNS = {"delays": "delay", "thickness": "thickness"}
TURNS = ("phi", "theta", "gamma")
SIZES = ("amplitude", "power", "attenuation")
VALUES = {"real", "imag", "phase", "weight"}
# Where an export's codes are the user's own names, this column has their places from 0.
STATE_INDEX = "state_index"
# An export's column for people, which repeats each scheme's name as the user typed it.
TYPED_SCHEME = "scheme_as_typed"
# A phase in radians is no greater, even when 2π is rounded up.
MOST_RADIANS = 2.01 * np.pi


@dataclass(eq=False)
class WeightTable:
    table: Table
    wavelength: float | None
    fed: bool = False
    """Whether the phases are other than the codes' own, as with a feed or a table of states."""
    relative: bool = True
    """Whether only the ratios of the amplitudes matter."""
    state_names: Sequence[str] = ()
    """The user's own names for the array's states, if it has any."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out."""

    @classmethod
    def read(
        cls, path: Path, wavelength: float | None, fed: bool, state_names: Sequence[str] = ()
    ) -> "WeightTable":
        wanted = ("real", "imag"), ("phase",), ("weight",), ("code",)
        known, select = [*SPELLINGS, STATE_INDEX, TYPED_SCHEME], partial(_selected, state_names)
        with_states = (*wanted, ("state",)) if state_names else wanted
        table = read_table(path, with_states, known, limits.WEIGHT_ROWS, _naming, select)
        found = cls(table, wavelength, fed or STATE_INDEX in table.columns, state_names=state_names)
        found.notes += ignored(table)
        if set(TURNS) <= table.columns.keys():
            found._as_cst_layout()
        for name, values in found._numbers(dict.fromkeys(TURNS, units.ANGLE)).items():
            if values.any():
                raise found.fault(name, "turns the elements, which bendbeam cannot model")
        return found

    def beams(self) -> tuple[dict[str, dict[str, Any]], Points | None]:
        """By label: `weights`, (N,) or (K, N), and each element's `delays`, `thickness` and `codes`
        where a beam has them. And the elements' positions, if they are given."""
        only_codes = not VALUES & self.table.columns.keys()
        if only_codes and self.amplitudes() is not None:
            raise self.fault(
                "phase", "is missing beside the amplitudes. Give it, or only the codes"
            )
        values = np.zeros(len(self.table.rows), complex) if only_codes else self.values()
        found = dict[str, dict[str, Any]]()
        for label, own in self._schemes().items():
            beams = [self.ordered(label, one) for one in self._beams(label, own)]
            rows = np.array(beams if "beam" in self.table.columns else beams[0])
            found[label], own_rows = (
                {"weights": values[rows]},
                [self.table.rows[i] for i in rows.flat],
            )
            part = replace(self, table=replace(self.table, rows=own_rows))
            for kind, name in DEVICE_COLUMNS.items():
                if name in self.table.columns and any(part.table.texts(name)):
                    found[label][kind] = part._device_column(name).reshape(rows.shape)
            places = part._codes(only_codes)
            if places is not None:
                found[label]["codes"] = places.reshape(rows.shape)
        return found, None if self._positions is None else self._positions[beams[0]]

    @property
    def holds_streams(self) -> bool:
        """Whether the column that numbers the beams is headed as one of streams."""
        if "beam" not in self.table.columns:
            return False
        position, _ = self.table.columns["beam"]
        return "stream" in words_of(self.table.headings[position])

    @property
    def holds_codebooks(self) -> bool:
        return "beam" in self.table.columns and not self.holds_streams

    def _codes(self, are_needed: bool) -> Real | None:
        """Each row's state or phase step, counted from 0. None if the rows have none."""
        table = self.table
        if "code" not in table.columns:
            return None
        cells = table.texts("code")
        if not are_needed and not all(cells):
            return None
        indices = table.texts(STATE_INDEX) if STATE_INDEX in table.columns else [""]
        is_indexed = all(index[:1].isdecimal() for index in indices)
        are_known = codes.places_of(cells, self.state_names) is not None
        if is_indexed and not are_known:
            if self.state_names:
                self.note(
                    f"{quoted(table.heading('code'))} has names that array.states lacks, so "
                    f"{quoted(table.heading(STATE_INDEX))} is read in its place"
                )
            return self._numbers({STATE_INDEX: units.PURE})[STATE_INDEX]
        if not (are_needed or are_known or all(cell.isdecimal() for cell in cells)):
            return None
        if not self.state_names:
            return self._numbers({"code": units.PURE})["code"]
        are_names = is_indexed or "code" not in words_of(table.heading("code"))
        try:
            found = codes.decoded(cells, self.state_names, are_names, "head the column state")
        except ValueError as error:
            raise self.fault("code", str(error)) from None
        if found.note:
            self.note(found.note)
        return found.places

    def _device_column(self, name: str) -> Real:
        if "" in self._units(name):
            raise self.fault(name, "has no unit. Name the column as in delay_ps or thickness_mm")
        return self._numbers({name: units.DELAY if name == "delay" else units.LENGTH})[name]

    def note(self, message: str) -> None:
        self.notes += [text] if (text := f"{self.table.path}: {message}.") not in self.notes else []

    def fault(self, column: str, message: str, row: int | None = None) -> InputError:
        line = self.table.header_line if row is None else self.table.rows[row][0]
        return InputError(f"{self.table.path}:{line}: {self.table.heading(column)}: {message}.")

    def _as_cst_layout(self) -> None:
        """Its phases are in degrees, though no heading says so."""
        if "phase" in (columns := self.table.columns):
            place, unit = columns["phase"]
            self.table = replace(self.table, columns=columns | {"phase": (place, unit or "deg")})

    def _numbers(self, dimensions: dict[str, units.Dimension]) -> dict[str, Real]:
        found = self.table.numbers(dimensions, self.wavelength)
        for name, values in found.items():
            if max(map(abs, values)) > LARGEST:
                raise self.fault(name, f"holds a number over {LARGEST:g}. Scale the column down")
        return {name: np.array(values) for name, values in found.items()}

    def _units(self, name: str) -> set[str]:
        """Of the column's cells, other than a bare zero. A bare number's is that of the heading."""
        heading, cells = self.table.columns[name][1], set(self.table.texts(name))
        pairs = (re.fullmatch(r"(.*?[\d.]) *([^\d!]*)", units.fold(cell)) for cell in cells)
        return {m[2] or heading for m in pairs if m and (m[2] or heading or m[1].strip("-+0.,"))}

    def values(self) -> Complex:
        """Each row's complex value, from whichever forms the table gives."""
        parts = self._numbers(dict.fromkeys(["real", "imag"], FIELD) | {"phase": units.ANGLE})
        forms, size = {}, self.amplitudes()
        if "real" in parts or "imag" in parts:
            if missing := {"real", "imag"} - parts.keys():
                raise self.fault(missing.pop(), "is missing, though the other part is there")
            forms[self._headings("real", "imag")] = parts["real"] + 1j * parts["imag"]
        if "weight" in self.table.columns:
            forms[self._headings("weight")] = self._complex()
        if "phase" in parts:
            self._check_phases(parts["phase"])
        if not forms:
            return np.asarray(np.exp(1j * parts.get("phase", 0.0)) * (1 if size is None else size))
        (first, values), *_ = forms.items()
        phasors = np.exp(1j * parts.get("phase", np.angle(values)))
        forms[self._headings(*SIZES, "phase")] = phasors * (
            np.abs(values) if size is None else size
        )
        for other, given in forms.items():
            if (differ := np.abs(given - values) > ROUNDING * np.abs(values).max()).any():
                line = self.table.rows[int(np.argmax(differ))][0]
                raise InputError(
                    f"{self.table.path}:{line}: {first} disagree with {other}. "
                    "Delete the columns that are out of date."
                )
        return np.asarray(values)

    def _headings(self, *names: str) -> str:
        """The user's headings of those of these columns that are there."""
        present = [name for name in names if name in self.table.columns]
        return " and ".join(map(self.table.heading, present))

    def _complex(self) -> Complex:
        values = np.empty(len(self.table.rows), dtype=complex)
        for row, cell in enumerate(self.table.texts("weight")):
            try:
                (values[row],) = complex_numbers([cell], 1)
            except ValueError:
                raise self.fault("weight", f"{quoted(cell)} is no number like 1+2i", row) from None
        if not values.imag.any() and "phase" in self.table.columns:
            raise self.fault("weight", "is real, beside a phase. If it is one, name it amplitude")
        return values

    def _check_phases(self, phases: Real) -> None:
        if "" in self._units("phase"):
            if np.abs(phases).max() > MOST_RADIANS:
                raise self.fault(
                    "phase", "are these degrees? Name the column phase_deg or phase_rad"
                )
            self.note(
                f"{self.table.heading('phase')} has no unit, so it is read in radians; name it "
                "phase_rad or phase_deg"
            )
        if "code" in self.table.columns and not self.fed:
            rows = np.flatnonzero([cell.isdecimal() for cell in self.table.texts("code")])
            numbers = np.array(self.table.texts("code"))[rows].astype(float)
            steps = 2 * np.pi / 2.0 ** np.arange(1, 9)[:, None]
            errors = np.abs(np.exp(1j * steps * numbers) - np.exp(1j * phases[rows]))
            if errors.max(axis=1, initial=0).min() > ROUNDING:
                raise self.fault("code", "disagrees with the phases. Bring those up to date first")

    def amplitudes(self) -> Real | None:
        """Each row's modulus, if a column gives it alone."""
        names = [name for name in SIZES if name in self.table.columns]
        if len(names) > 1:
            message = f"sets the amplitudes, as {self.table.heading(names[0])} does"
            raise self.fault(names[1], f"{message}. Keep one of them")
        if not names:
            return None
        name, given = names[0], self._units(names[0])
        powers = given & set(map(units.fold, POWER.units))
        if name == "attenuation":
            level = self._numbers({name: units.GAIN})[name]
            return np.asarray(10 ** ((level.min() * self.relative - level) / 20))
        if powers and powers != given:
            raise self.fault(
                name, "has cells with a unit of power and others without. Use one unit"
            )
        dimension = POWER if powers or name == "power" else FIELD
        if (values := self._numbers({name: dimension})[name]).min() < 0:
            message = (
                "is negative. If these are levels, add (dB) to the heading; if the sign is "
                "meant, make it positive and add 180° to the phase"
            )
            raise self.fault(name, message, int(values.argmin()))
        return np.sqrt(values) if dimension is POWER else values

    def is_in_watts(self, name: str) -> bool:
        """Whether this column has an absolute unit of power, such as dBm."""
        return bool(self._units(name) & set(map(units.fold, units.POWER.units)))

    def _schemes(self) -> dict[str, Ints]:
        """Each label's rows."""
        table, rows = self.table, dict[str, list[int]]()
        cells = table.texts("scheme") if "scheme" in table.columns else [""] * len(table.rows)
        labels = {cell: _label(cell) for cell in set(cells)}
        for index, cell in enumerate(cells):
            rows.setdefault(labels[cell], []).append(index)
        if len(rows) > limits.STORED_SCHEMES:
            message = f"names {len(rows)} schemes, past the limit of {limits.STORED_SCHEMES}"
            raise self.fault("scheme", f"{message}. Is it the right column?")
        return {label: np.array(indices) for label, indices in rows.items()}

    def _beams(self, label: str, rows: Ints) -> list[Ints]:
        """The rows of each beam of a codebook, in the order of the beams' numbers."""
        if (numbers := self.counts.get("beam")) is None:
            return [rows]
        rows = rows[np.argsort(numbers[rows], kind="stable")]
        beams = np.split(rows, np.flatnonzero(np.diff(numbers[rows])) + 1)
        if odd := [own for own in beams if len(own) != len(beams[0])]:
            message = f"this beam of {label} has {len(odd[0])} rows, and the first {len(beams[0])}"
            raise self.fault("beam", f"{message}. List every element in each", odd[0][0])
        return beams

    def ordered(self, label: str, rows: Ints, each: str = "element") -> Ints:
        """By element number, counted from 0 or from 1; else by position; else as they stand."""
        if (numbers := self.counts.get("element")) is not None:
            rows = rows[np.argsort(numbers[rows], kind="stable")]
            expected = np.arange(len(rows)) + (numbers[rows[0]] == 1)
            if (wrong := np.flatnonzero(numbers[rows] != expected)).size:
                row, due = rows[wrong[0]], expected[wrong[0]]
                message = f"{label} has {numbers[row]:g} where {due} is due. List each {each} once"
                raise self.fault("element", message, row)
            return rows
        return rows if self._positions is None else rows[in_rows(self._positions[rows])]

    @cached_property
    def counts(self) -> dict[str, Real]:
        """Numbers, or the numbers in names. In Port10:1, Port10_T1 and 10,1 the other number is a
        mode or a terminal, so the first one that changes from row to row counts."""
        found: dict[str, Real] = {}
        for name in {"element", "beam"} & self.table.columns.keys():
            cells = self.table.texts(name)
            if not re.search(r"^[^\W\d]|[:(]|,0*[1-9]", cells[0]):
                found |= self._numbers({name: units.PURE})
                continue
            numbers = [re.findall(r"\d+", cell) for cell in cells]
            for row in (
                row for row, own in enumerate(numbers) if not 0 < len(own) == len(numbers[0])
            ):
                raise self.fault(
                    name, f"{quoted(cells[row])} must hold one number, as in Port12:1", row
                )
            parts = np.array(numbers, dtype=float)
            found[name] = parts[:, np.ptp(parts, axis=0).astype(bool).argmax()]
        return found

    @cached_property
    def _positions(self) -> Points | None:
        found = self._numbers(dict.fromkeys("xyz", units.LENGTH))
        if found and "x" not in found:
            raise self.fault("x", f"is missing, though {self._headings(*found)} is there")
        return np.column_stack([found.get(a, 0 * found["x"]) for a in "xyz"]) if found else None


def read_elements(
    path: Path, wavelength: float, notes: list[str]
) -> tuple[list[str], list[list[float]]]:
    """An array's elements, in the order of their numbers or else of the rows: each one's line, and
    its x, y, z and amplitude."""
    known = ["y", "z", "element", "amplitude", "power", "attenuation"]
    select = partial(_selected, ())
    table = read_table(path, [("x",)], known, limits.LISTED_ELEMENTS, naming, select)
    table.require_no_total()
    notes += ignored(table, "elements", strictly=True)
    found = WeightTable(table, wavelength)
    rows: Ints = np.arange(len(table.rows))
    ids = table.texts("element") if "element" in table.columns else []
    try:
        rows = found.ordered("the array", rows) if ids else rows
    except InputError:
        if len(set(ids)) < len(ids):
            raise
        notes.append(
            f"{path}: {quoted(table.heading('element'))} does not count from 0 or 1, so the "
            "elements keep the order of the rows."
        )
    positions, amplitudes = found._positions, found.amplitudes()
    assert positions is not None
    amplitudes = np.ones(len(rows)) if amplitudes is None else amplitudes
    if (wrong := (amplitudes < 1e-30) | (np.abs(positions) > limits.LENGTH).any(axis=1)).any():
        raise InputError(
            f"{path}:{table.rows[int(wrong.argmax())][0]}: an element needs an amplitude above "
            f"zero, and a place within {limits.LENGTH:g} m."
        )
    lines = [f"{path}:{table.rows[row][0]}" for row in rows]
    return lines, np.column_stack([positions, amplitudes])[rows].tolist()


def _naming(heading: str) -> tuple[str, str] | None:
    words = words_of(heading)
    if words == ["state", "index"]:
        return STATE_INDEX, ""
    if words == words_of(TYPED_SCHEME):
        return TYPED_SCHEME, ""
    if words in (["state"], ["states"], ["state", "name"]):
        return "state", ""
    return naming(heading)


def _selected(state_names: Sequence[str], table: Table, named: Named) -> Named:
    """Without the columns whose cells show that they are not what their headings suggest."""
    kept = {}
    names = {name for name, _ in named.values()}
    for index, (name, unit) in named.items():
        cells, words = table.texts(index), words_of(table.headings[index])
        if name == "state":
            are_states = bool(state_names) and codes.places_of(cells, state_names) is not None
            if "code" not in names and (are_states or not names & VALUES):
                kept[index] = "code", unit
        elif {"stream", "ant"} & set(words) and name in ("beam", "element"):
            # Release 1.1.0 knew neither heading, and ignored such cells under them.
            is_constant = len(cells) > 1 and len(set(cells)) == 1
            if not (is_constant or are_words(cells)):
                kept[index] = name, unit
            elif name == "beam" and cells[0].isdecimal():
                table.explained.add(index)  # a single stream is a plain beam
        elif not ("label" in words and 1 < len(cells) == len(set(cells))):
            kept[index] = name, unit
    return kept


def _label(cell: str) -> str:
    """As typed, less the apostrophe that keeps a spreadsheet from taking it for a formula."""
    cell = cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
    return plain(unicodedata.normalize("NFC", cell))[: limits.NAME_LENGTH] or "weights"
