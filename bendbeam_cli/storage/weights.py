"""Stored weights, from a result, a table or a file of arrays, for `evaluate`."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.geometry.aperture import in_rows, lines_of
from bendbeam_cli.reading import arrays, codes, limits
from bendbeam_cli.reading.matrix_table import read_matrix
from bendbeam_cli.reading.named_columns import NoHeader
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.reading.text import plain, read_text
from bendbeam_cli.reading.weight_table import DEVICE_COLUMNS, WeightTable
from bendbeam_cli.results import Beam, Result, Sweep
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.storage.files import (
    SUFFIXES,
    check_no_point,
    is_hdf5,
    load_result,
    one_run,
    select,
)
from bendbeam_cli.storage.names import label_of

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
# The memory that an array of weights may take, in bytes.
MOST_BYTES = 2e9
# What a file may store beside the weights to say how the hardware is set.
OF_ELEMENTS = (*DEVICE_COLUMNS, "codes")
# A hybrid array's two stages.
STAGES = ("analog", "digital")


def stored_of(result: Result, source: str) -> Stored:
    positions = getattr(result, "array_positions", None)
    waypoints = getattr(result, "waypoints", None)
    return replace(_of_beams(result.schemes, source), positions=positions, waypoints=waypoints)


def stored_of_mapping(given: Mapping[str, Beam | ArrayLike], array: Array) -> Stored:
    """Weights given in Python, each a `Beam` or a complex array that `shaped` takes."""
    beams = {name: item for name, item in given.items() if isinstance(item, Beam)}
    weights: dict[str, Complex] = {}
    for name, item in given.items():
        if isinstance(item, Beam):
            weights[name] = item.weights
        else:
            weights[name] = shaped(np.array(item, dtype=complex), array, name)
    foreign = [name for name in given if name not in beams]
    return replace(_of_beams(beams, "the weights given"), weights=weights, foreign=foreign)


def _of_beams(beams: Mapping[str, Beam], source: str) -> Stored:
    return Stored(
        source,
        {name: beam.weights for name, beam in beams.items()},
        states={name: _named_state_of(beam) for name, beam in beams.items()},
        streams=[name for name, beam in beams.items() if beam.user_sinr_db is not None],
        codebooks=[name for name, beam in beams.items() if beam.serving is not None],
    )


def state_of(beam: Beam) -> dict[str, Real]:
    kinds = *OF_ELEMENTS, *STAGES
    return {kind: getattr(beam, kind) for kind in kinds if getattr(beam, kind) is not None}


def _named_state_of(beam: Beam) -> dict[str, Any]:
    if beam.state_names is None or beam.codes is None:
        return state_of(beam)
    return state_of(beam) | {"state_names": beam.state_names.astype(str)}


def read_all(paths: Sequence[Path], point: int | None, scenario: Scenario) -> Stored:
    """Several files together. A label that two of them share is preceded by the file's name."""
    paths = list(dict.fromkeys(paths))
    if len(paths) == 1:
        return read_weights(paths[0], point, scenario)
    sweeps = [path for path in paths if _is_result(path) and isinstance(load_result(path), Sweep)]
    if not sweeps:
        check_no_point(point, "any of these files")
    parts = {p: read_weights(p, point if p in sweeps else None, scenario) for p in paths}
    counts = Counter(label for part in parts.values() for label in part.weights)
    stems = Counter(path.stem for path in paths)
    weights, states = {}, {}
    foreign, streams, codebooks = [], [], []
    for path, part in parts.items():
        file = plain(path.stem if stems[path.stem] == 1 else str(path))
        for label, values in part.weights.items():
            name = f"{file}: {label}" if counts[label] > 1 else label
            name = file if label == "weights" and file not in counts else name
            weights[name], states[name] = values, part.states.get(label, {})
            if label in part.foreign:
                foreign.append(name)
            if label in part.streams:
                streams.append(name)
            if label in part.codebooks:
                codebooks.append(name)
    shared = {kind: _shared(parts, kind) for kind in ("positions", "waypoints")}
    notes = [note for part in parts.values() for note in part.notes]
    return Stored(
        " and ".join(map(str, paths)),
        weights,
        **shared,
        notes=notes,
        foreign=foreign,
        states=states,
        streams=streams,
        codebooks=codebooks,
    )


def _shared(parts: Mapping[Path, Stored], kind: str) -> Points | None:
    given = {path: getattr(part, kind) for path, part in parts.items()}
    given = {path: points for path, points in given.items() if points is not None}
    for (first, one), (second, other) in itertools.pairwise(given.items()):
        if one.shape != other.shape or not np.allclose(one, other, rtol=1e-3, atol=1e-6):
            what = "arrays" if kind == "positions" else "routes"
            raise InputError(f"{first} and {second} are for different {what}. Evaluate each alone.")
    return next(iter(given.values()), None)


def _is_result(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix not in ARRAY_SUFFIXES and (is_hdf5(path) or suffix in SUFFIXES)


def read_weights(path: Path, point: int | None, scenario: Scenario) -> Stored:
    if _is_result(path):
        result = select(load_result(path), point)
        return stored_of(one_run(result, f"{path}: holds a sweep"), str(path))
    check_no_point(point, str(path))
    if path.suffix.lower() in ARRAY_SUFFIXES:
        return _from_arrays(path, scenario.array)
    array = scenario.array
    if array.state_names:  # a grid of names such as X and Y could pass for a header
        text = read_text(path, limits.CSV_BYTES)
        first_row = _grid_cells(text.partition("\n")[0], array.state_names)
        if first_row and codes.places_of(list(first_row.values()), array.state_names) is not None:
            return _from_grid(path, _grid_cells(text, array.state_names), array, are_names=False)
    try:
        is_fed = bool(array.feed or array.states)
        table = WeightTable.read(path, scenario.wavelength, is_fed, array.state_names)
    except NoHeader:
        text = read_text(path, limits.CSV_BYTES)
        cells = _grid_cells(text, array.state_names) if array.states or array.phase_bits else {}
        if cells:
            return _from_grid(path, cells, array, codes.NAMES_LINE in text.lower())
        # Otherwise only complex numbers can be nothing but the weights.
        if not re.search(r"\d[ijIJ]\b", text):
            raise
        values, notes = read_matrix(path, text)
        found = {"weights": shaped(values, scenario.array, str(path))}
        return Stored(str(path), found, notes=notes, foreign=["weights"])
    states, positions = table.beams()
    weights = {label: state.pop("weights") for label, state in states.items()}
    for state in (state for state in states.values() if "delays" in state):
        state["delays"] = _by_runs(state["delays"], positions, scenario.array)
    foreign = [label for label, values in weights.items() if values.any()]
    return Stored(
        str(path),
        weights,
        positions,
        notes=table.notes,
        foreign=foreign,
        states=states,
        streams=list(weights) if table.holds_streams else [],
        codebooks=list(weights) if table.holds_codebooks else [],
    )


def _grid_cells(text: str, names: Sequence[str]) -> dict[tuple[int, int], str]:
    """The filled cells, by their row and column. None are returned unless all are whole numbers,
    or some are among the `names` of the states."""
    lines = [line.strip(" ") for line in text.splitlines() if line.strip(' ,;\t"')]
    lines = [line for line in lines if not re.match(r'"?(#\s|sep=)', line)]
    cells = {
        (row, column): cell
        for row, line in enumerate(lines)
        for column, cell in enumerate(_split(line, names))
        if cell
    }
    distinct = set(cells.values())
    has_names = any(codes.places_of([cell], names) is not None for cell in distinct)
    are_whole = all(codes.is_number(cell) and float(cell).is_integer() for cell in distinct)
    return cells if has_names or are_whole else {}


def _split(line: str, names: Sequence[str]) -> list[str]:
    """Any separator will do, unless a name holds one itself."""
    if not re.search('[,; "]', "".join(names)):
        return re.split(r" *[,;\t] *| +", line.replace('"', ""))
    unquoted = re.sub('"[^"]*"', "", line)
    delimiter = next((mark for mark in "\t;" if mark in unquoted), ",")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]


def _from_grid(
    path: Path, cells: dict[tuple[int, int], str], array: Array, are_names: bool
) -> Stored:
    """Codes as `export --codes` writes them, with a line for each row of the array."""
    column, row = (lines_of(array.aperture().positions, axis) for axis in (0, 1))
    places = list(zip(row.tolist(), column.tolist(), strict=True))
    if cells.keys() != set(places):
        raise InputError(
            f"{path}: is read as a grid of codes, but does not match the array. It needs "
            f"{row.max() + 1} lines of {column.max() + 1} cells, with a code for each element. "
            "For a table of weights, add a header."
        )
    texts, notes = [cells[place] for place in places], []
    if array.state_names:
        remedy = f"put the line '{codes.NAMES_LINE}' above them"
        try:
            found = codes.decoded(texts, array.state_names, are_names, remedy)
        except ValueError as error:
            raise InputError(f"{path}: {error}.") from None
        numbers = found.places
        if found.note:
            notes.append(f"{path}: {found.note}.")
    elif are_names:
        raise InputError(f"{path}: holds names of states, and array.states has none. Name them.")
    else:
        numbers = np.array(texts, dtype=float)
    weights = {"codes": np.zeros(len(places), complex)}
    return Stored(str(path), weights, notes=notes, states={"codes": {"codes": numbers}})


def _by_runs(each: Real, positions: Points | None, array: Array) -> Real:
    """From each element's delay to the fewest equal runs that say the same."""
    positions = array.aperture().positions if positions is None else positions
    size = each.shape[-1]
    ordered = each[..., in_rows(positions)] if len(positions) == size else each
    return ordered[..., :: math.gcd(size, *(np.nonzero(np.diff(ordered))[-1] + 1))]


def _from_arrays(path: Path, array: Array) -> Stored:
    with arrays.headers(path) as found:

        def load(name: str) -> Complex:
            return arrays.loaded(found[name], f"{path}: {name}" if name else str(path), MOST_BYTES)

        exported = [name for name in found if name.startswith("weights_")]
        names = exported or ["weights"] if exported or "weights" in found else []
        names = names or [
            n for n, one in found.items() if not one.other and math.prod(one.shape) > 1
        ]
        if not names or (len(names) > 1 and not exported):
            raise InputError(
                f"{path}: holds {arrays.listed(found) or 'no array'}, so which are the weights? "
                "Save them as one complex array named weights, or several named weights_NAME."
            )
        geometry = {
            kind: load(kind).real
            for kind in ("positions", "own_positions", "waypoints")
            if exported and kind in found and found[kind].shape[1:] == (3,)
        }
        if "own_positions" in geometry:  # of a posed array, whose `positions` are the scene's
            geometry["positions"] = geometry.pop("own_positions")
        weights, notes, states = {}, [], dict[str, dict[str, Any]]()
        streams, codebooks = [], []
        for name in names:
            label, values = label_of(name, found) if exported else "weights", load(name)
            stem = name.removeprefix("weights_")
            # An export has these arrays beside the weights.
            if f"user_sinr_db_{stem}" in found:
                streams.append(label)
            if f"serving_{stem}" in found:
                codebooks.append(label)
            in_rows_already = label in streams or label in codebooks
            weights[label] = values if in_rows_already else shaped(values, array, f"{path}: {name}")
            own = {kind: name.replace("weights", kind, 1) for kind in OF_ELEMENTS if exported}
            shape = (*weights[label].shape[:-1], -1)
            states[label] = {k: load(n).real.reshape(shape) for k, n in own.items() if n in found}
            states[label] |= {k: load(f"{k}_{stem}") for k in STAGES if f"{k}_{stem}" in found}
            if not values.imag.any() and not np.iscomplexobj(found[name].load()):
                notes.append(
                    f"{path}: holds real numbers, which are read as the weights themselves. If "
                    "they are phases, save exp(1j * radians) instead."
                )
        others = [plain(name) for name in found if name not in names and not exported]
    notes += [f"{path}: only {names[0]} is read, not {', '.join(others)}."] if others else []
    return Stored(
        str(path),
        weights,
        **geometry,
        notes=notes,
        foreign=list(weights),
        states=states,
        streams=streams,
        codebooks=codebooks,
    )


def shaped(values: Complex, array: Array, source: str) -> Complex:
    """One beam (N,) from a row, a column or a panel's (rows, elements); or a codebook (K, N)."""
    size, panel, shape = array.size, (array.rows, array.elements), values.shape
    if (shape == panel and values.size == size) or values.size in shape or not shape:
        return values.ravel()
    if shape[1:] in ((size,), panel) and math.prod(shape[1:]) == size:
        return values.reshape(-1, size)
    if shape == panel[::-1] or shape[:-1] == (size,):
        wanted = "(rows, elements)" if values.size == size else "(beams, elements)"
        remedy = f"but it must be {wanted}. Transpose it, without conjugating: .' in MATLAB"
    else:
        remedy = f"but the array has {size} elements. Give ({size},), or (beams, {size})"
    raise InputError(f"{source.removesuffix(': ')}: has shape {shape}, {remedy}.")
