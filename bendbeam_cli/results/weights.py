"""Stored weights, from a result file or a CSV, for `evaluate`."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.table import Table, read_table
from bendbeam_cli.results.files import SUFFIXES, is_hdf5, load_result, select
from bendbeam_cli.results.records import MatrixRun, Run, Sweep
from bendbeam_cli.schemes import SCHEMES

NUMBERS = dict.fromkeys(["beam", "element", "real", "imag", "amplitude"], units.PURE)
NUMBERS |= dict.fromkeys("xyz", units.LENGTH) | {"phase": units.ANGLE}
# Two forms of one weight may differ by this part of the largest, as rounding makes them.
ROUNDING = 0.05


@dataclass(frozen=True, eq=False)
class Stored:
    source: str
    """What to call it in a message."""
    weights: Mapping[str, Complex]
    """Each is (N,), or (K, N) for a codebook."""
    positions: Points | None = None
    waypoints: Points | None = None

    @cached_property
    def digest(self) -> str:
        """Equal only for weights that give the same result."""
        every = [*self.weights.values(), self.positions, self.waypoints]
        arrays = [one for one in every if one is not None]
        parts = [repr((self.source, [*self.weights], [one.shape for one in arrays])).encode()]
        parts += [one.tobytes() for one in arrays]
        return hashlib.sha256(b"".join(parts)).hexdigest()

    @classmethod
    def of(cls, run: Run | MatrixRun, source: str) -> "Stored":
        weights = {name: beam.weights for name, beam in run.schemes.items()}
        if isinstance(run, MatrixRun):
            return cls(source, weights)
        return cls(source, weights, run.positions, run.waypoints)


def read_weights(path: Path, point: int | None = None, wavelength: float | None = None) -> Stored:
    if is_hdf5(path) or path.suffix.lower() in SUFFIXES:
        result = select(load_result(path), point)
        if isinstance(result, Sweep):
            raise InputError(f"{path}: holds a sweep. Choose one of its points with --point.")
        return Stored.of(result, str(path))
    if path.suffix.lower() in (".mat", ".npz") or point is not None:
        raise InputError(f"{path}: give a result file, or a CSV without --point.")
    most_rows = limits.ELEMENTS * len(SCHEMES)
    table = read_table(path, [("real", "imag"), ("phase",)], ["scheme", *NUMBERS], most_rows)
    found = table.numbers(NUMBERS, wavelength)
    columns = {name: np.array(values) for name, values in found.items()}
    if max(np.abs(column).max() for column in columns.values()) > 1e100:
        raise InputError(f"{path}: holds a number over 1e100. Scale the weights down.")
    values, weights, positions = _complex(table, columns), {}, None
    for name, rows in _groups(table).items():
        beams = [_ordered(table, columns, name, own) for own in _beams(table, columns, name, rows)]
        weights[name], rows = values[beams if "beam" in columns else beams[0]], beams[0]
        if "x" in columns:
            positions = np.column_stack(
                [columns.get(axis, 0 * columns["x"])[rows] for axis in "xyz"]
            )
    return Stored(str(path), weights, positions)


def _complex(table: Table, columns: dict[str, Real]) -> Complex:
    polar = None
    if "phase" in columns:
        if not table.columns["phase"][1] and np.abs(columns["phase"]).max() > 2.01 * np.pi:
            raise InputError(
                f"{table.path}:{table.header_line}: phase: are these degrees? "
                "Name the column phase_deg or phase_rad."
            )
        polar = np.exp(1j * columns["phase"])
    if polar is not None and not {"real", "imag"} <= set(columns):
        return np.asarray(polar * columns.get("amplitude", 1))
    values: Complex = columns["real"] + 1j * columns["imag"]
    if polar is not None:
        polar *= columns.get("amplitude", np.abs(values))
        if (differ := np.abs(polar - values) > ROUNDING * np.abs(values).max()).any():
            raise InputError(
                f"{table.path}:{table.rows[int(np.argmax(differ))][0]}: real and imag "
                "disagree with amplitude and phase. Delete the pair that is out of date."
            )
    return values


def _groups(table: Table) -> dict[str, Ints]:
    """Each scheme's rows, under a name that HDF5 and MATLAB accept."""
    labels = table.texts("scheme") if "scheme" in table.columns else [""] * len(table.rows)
    rows: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        rows.setdefault(unicodedata.normalize("NFKD", label).casefold(), []).append(index)
    if len(rows) > limits.STORED_SCHEMES:
        raise InputError(
            f"{table.path}: names {len(rows)} schemes, past the limit of {limits.STORED_SCHEMES}. "
            "Is the scheme column the right one?"
        )
    groups: dict[str, Ints] = {}
    for label, indices in rows.items():
        plain = label.encode("ascii", "ignore").decode()
        name = re.sub("[^a-z0-9]+", "_", plain).strip("_")[:40] or "weights"
        while name in groups:
            name += f"_{len(groups) + 1}"
        groups[name] = np.array(indices)
    return groups


def _beams(table: Table, columns: dict[str, Real], name: str, rows: Ints) -> list[Ints]:
    """The rows of each beam of a codebook, in the order of the beams' numbers."""
    if "beam" not in columns:
        return [rows]
    rows = rows[np.argsort(columns["beam"][rows], kind="stable")]
    beams = np.split(rows, np.flatnonzero(np.diff(columns["beam"][rows])) + 1)
    if odd := [own for own in beams if len(own) != len(beams[0])]:
        raise InputError(
            f"{table.path}:{table.rows[odd[0][0]][0]}: beam: this beam of {name} has "
            f"{len(odd[0])} rows, and the first has {len(beams[0])}. List every element."
        )
    return beams


def _ordered(table: Table, columns: dict[str, Real], name: str, rows: Ints) -> Ints:
    """By element number, counted from 0 or from 1; else by position; else as they stand."""
    if "element" not in columns:
        keys = [columns[axis][rows] for axis in "xy" if axis in columns]
        return rows[np.lexsort(keys)] if "x" in columns else rows
    rows = rows[np.argsort(columns["element"][rows], kind="stable")]
    numbers = columns["element"][rows]
    expected = np.arange(len(rows)) + (numbers[0] == 1)
    if (wrong := np.flatnonzero(numbers != expected)).size:
        raise InputError(
            f"{table.path}:{table.rows[rows[wrong[0]]][0]}: element: {name} has "
            f"{numbers[wrong[0]]:g} where {expected[wrong[0]]} is due. List each element once."
        )
    return rows
