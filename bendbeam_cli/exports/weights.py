"""Weights, waypoints and summaries for other programs, at full precision."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Ints, Points
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.reading.codes import FORMULA_STARTS, is_number
from bendbeam_cli.reading.weight_table import STATE_INDEX, TYPED_SCHEME
from bendbeam_cli.results import Beam, Result, Run, Sweep
from bendbeam_cli.results.rows import row_words
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.storage.files import weights_of
from bendbeam_cli.storage.names import MATLAB_NAME, PREFIX, identifiers, label_arrays
from bendbeam_cli.storage.output import check_output, check_replaceable, replacing, starting_with

BEAM_ARRAYS = "weights power codes band_power user_power serving loss delays thickness"
STREAM_ARRAYS = "analog digital analog_codes user_sinr_db user_rates coupling_db"
PLACE_COLUMNS, WEIGHT_COLUMNS = ["x_m", "y_m", "z_m"], ["real", "imag", "amplitude", "phase_deg"]


class Code(str):
    """A state's name. One such as -1 is a number to the hardware, and is written as it is."""


def export(
    result: Result | Sweep, path: Path, *, waypoints: bool = False, stage: str | None = None
) -> None:
    """The suffix of `path` chooses the format."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".mat", ".npz"):
        raise InputError(
            f"{path}: cannot tell the format. Use .csv, .mat or .npz; for a plate, .stl; "
            "for a report, .html."
        )
    if waypoints and not isinstance(result, Run | Sweep):
        raise InputError("--waypoints writes a path, and a matrix has none. Leave it out.")
    if waypoints and (suffix != ".csv" or isinstance(result, Sweep)):
        raise InputError(
            "--waypoints writes one run's path to a .csv file. For a sweep add --point."
        )
    if stage and (suffix != ".csv" or isinstance(result, Sweep)):
        raise InputError("--stage writes one run to a .csv file. A .mat or .npz holds both stages.")
    check_output(path)
    if suffix == ".csv":
        header = next(_rows(result, waypoints, stage))
        check_replaceable(path, starting_with(f"{header[0]},"))
    with replacing(path) as file:
        if suffix == ".csv":
            write_csv(file, _rows(result, waypoints, stage))
        else:
            write_arrays(file, suffix, _arrays(result, str if suffix == ".npz" else object))


def write_arrays(file: BinaryIO, suffix: str, arrays: dict[str, Any]) -> None:
    """As `.npz`, or else as `.mat`."""
    if suffix == ".npz":
        np.savez(file, **arrays)
        return
    from scipy.io import savemat

    # Integers there round whatever they are multiplied by.
    doubles = {
        name: one * 1.0 if np.asarray(one).dtype.kind in "iu" else one
        for name, one in arrays.items()
    }
    savemat(file, doubles, oned_as="column")  # type: ignore[arg-type]


def _waypoints(run: Run) -> Points:
    """A route's knots, or else the path's start and its samples."""
    if run.waypoints is not None:
        return run.waypoints
    path = Draft.from_resolved(run.scenario).scenario().trajectory
    if path is None or run.path_samples is None:
        raise InputError("--waypoints writes a path, and this run has only users. Leave it out.")
    assert not isinstance(path, Route)
    return np.vstack([path.curve().at(np.array([path.z_start], dtype=float)), run.path_samples])


def _rows(result: Result | Sweep, waypoints: bool, stage: str | None) -> Iterator[Sequence[Any]]:
    if isinstance(result, Sweep):
        names = result.summary.dtype.names
        rows = ([row.get(name, "") for name in names] for row in result.rows())
        yield from _with_typed_names(
            result, result.summary["scheme"], itertools.chain([names], rows)
        )
    elif waypoints and isinstance(result, Run):
        yield "x_m", "y_m", "z_m"
        yield from _waypoints(result).tolist()
    else:
        table = _stage_rows(result, stage) if stage else _weight_rows(result)
        yield from _with_typed_names(result, result.schemes, table)


def _with_typed_names(
    result: Result | Sweep, schemes: Iterable[str], rows: Iterator[Sequence[Any]]
) -> Iterator[Sequence[Any]]:
    """Programs go by the column `scheme`. If a name was typed otherwise, a last column says how."""
    typed = {name: result.spellings.beam(name) for name in schemes}
    if list(typed) == list(typed.values()):
        yield from rows
        return
    header = next(rows)
    column = header.index("scheme")
    yield [*header, TYPED_SCHEME]
    yield from ([*row, typed[row[column]]] for row in rows)


def _stage_rows(run: Result, stage: str) -> Iterator[Sequence[Any]]:
    """A row for each phase shifter of a hybrid array, or for each entry of its digital stage."""
    if not (hybrid := {n: beam for n, beam in run.schemes.items() if beam.analog is not None}):
        raise InputError("--stage is for a hybrid array, and this result has none. Leave it out.")
    coded = stage == "analog" and any(beam.analog_codes is not None for beam in hybrid.values())
    yield ["scheme", "chain", "element" if stage == "analog" else "stream", *WEIGHT_COLUMNS] + [
        "code"
    ] * coded
    for name, beam in hybrid.items():
        for (chain, index), value in np.ndenumerate(getattr(beam, stage).T):
            if value or stage == "digital":
                numbers = [value.real, value.imag, abs(value), np.degrees(np.angle(value))]
                code = (
                    [beam.analog_codes[index, chain]]
                    if coded and beam.analog_codes is not None
                    else []
                )
                yield [name, chain, index, *map(float, numbers), *code]


def _weight_rows(run: Result) -> Iterator[Sequence[Any]]:
    coded = any(beam.codes is not None for beam in run.schemes.values())
    positions = [run.array_positions] if isinstance(run, Run) else []
    header = ["element", *PLACE_COLUMNS * len(positions), *WEIGHT_COLUMNS]
    booked = any(beam.weights.ndim > 1 for beam in run.schemes.values())
    devices = {name: _device_columns(run, beam) for name, beam in run.schemes.items()}
    extras = list(dict.fromkeys(heading for device in devices.values() for heading in device))
    yield (["scheme"] + [row_words(run).heading] * booked + header + ["code"] * coded + extras)
    for name, beam in run.schemes.items():
        for index, weights in enumerate(np.atleast_2d(beam.weights)):
            own, blank = devices[name], [""] * len(weights)
            more = [own[heading][index].tolist() if heading in own else blank for heading in extras]
            codes, phase = blank, np.degrees(np.angle(weights))
            if beam.codes is not None:
                steps = np.atleast_2d(beam.codes)[index]
                codes, exact = (
                    written_codes(beam, steps),
                    steps * (360 / 2 ** (beam.phase_bits or 0)),
                )
                # A feed's own phases come on top of the codes'.
                phase = (
                    exact
                    if beam.phase_bits and np.allclose(np.exp(1j * np.radians(exact - phase)), 1)
                    else phase
                )
            numbers = np.column_stack([*positions, weights.real, weights.imag, abs(weights), phase])
            for element, row in enumerate((numbers + 0.0).tolist()):
                last = [codes[element]] * coded + [values[element] for values in more]
                yield [name] + [index] * booked + [element, *row] + last


def written_codes(beam: Beam, codes: Ints) -> list[str]:
    """Some of a beam's `codes` (N,), as the user's own names if the states have any."""
    if beam.state_names is None:
        return [str(code) for code in codes]
    return [Code(name) for name in beam.state_names[codes]]


def _device_columns(run: Result, beam: Beam) -> dict[str, np.ndarray]:
    """By heading, a value for each beam and element."""
    found: dict[str, np.ndarray] = (
        {} if beam.thickness is None else {"thickness_m": np.atleast_2d(beam.thickness)}
    )
    if beam.state_names is not None and beam.codes is not None:
        found[STATE_INDEX] = np.atleast_2d(beam.codes)
    if beam.delays is not None and isinstance(run, Run):
        runs = Aperture(run.array_positions).subarray_index(beam.delays.shape[-1])
        found["delay_s"] = np.atleast_2d(beam.delays)[:, runs]
    return found


def write_csv(file: BinaryIO, rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    # Excel needs the mark to read anything but ASCII, and other readers are better without it.
    file.write(text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig"))


def _inert(cell: Any) -> Any:
    if isinstance(cell, Code) and is_number(cell):
        return cell
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip(" ").startswith(FORMULA_STARTS) else cell
    return cell


def _arrays(result: Result | Sweep, text: type) -> dict[str, Any]:
    """`text` is the dtype that the format wants for columns of text: `object` for MATLAB."""
    length = MATLAB_NAME if text is object else 10**6
    if isinstance(result, Sweep):
        columns = {name: result.summary[name] for name in result.summary.dtype.names}
        names = identifiers(columns, length)
        summary = {
            names[name]: column.astype(text) if column.dtype == object else column
            for name, column in columns.items()
        }
        weights = weights_of(result)
        names = identifiers(weights, length - PREFIX)
        stacks = {f"weights_{names[label]}": stack for label, stack in weights.items()}
        return summary | label_arrays(names) | stacks
    arrays: dict[str, Any] = {}
    if isinstance(result, Run):
        arrays |= {"positions": result.positions, "points": result.points}
        arrays |= {"pose": result.pose, "own_positions": result.own_positions}
        arrays |= {"frequencies": result.frequencies, "waypoints": result.waypoints}
        arrays |= {"point_scenes": result.point_scenes, "scene_values": result.scene_values}
        if result.users is not None:
            arrays |= {"users": result.users, "point_users": result.point_users}
    names = identifiers(result.schemes, length - PREFIX)
    arrays |= label_arrays(names)
    for name, beam in zip(names.values(), result.schemes.values(), strict=True):
        for kind in (*BEAM_ARRAYS.split(), *STREAM_ARRAYS.split()):
            arrays[f"{kind}_{name}"] = getattr(beam, kind)
        if beam.state_names is not None:
            arrays[f"state_names_{name}"] = beam.state_names.astype(text)
    return {name: array for name, array in arrays.items() if array is not None}
