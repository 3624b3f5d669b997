"""Result files: writing runs and sweeps, and opening them with care."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, overload

import h5py
import numpy as np

from bendbeam_cli.errors import BendbeamWarning, InputError
from bendbeam_cli.measures.record import Scalar
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import typed_units
from bendbeam_cli.reading.text import unreadable
from bendbeam_cli.results import Failure, MatrixRun, Parameter, Result, Run, Sweep
from bendbeam_cli.results.result import now, versions
from bendbeam_cli.results.sweep import column_of, rows_of
from bendbeam_cli.storage import layout, summary
from bendbeam_cli.storage.names import group_name
from bendbeam_cli.storage.output import check_output, replacing
from bendbeam_cli.storage.shield import Shield

SIGNATURE = b"\x89HDF\r\n\x1a\n"
SUFFIXES = (".h5", ".hdf5", ".hdf", ".he5")
OTHER_FORMATS = (".csv", ".mat", ".npz", ".json", ".xlsx", ".png", ".pdf", ".svg")
# Releases have written results under such names, so these are not refused.
EXPORTED = (".stl", ".html", ".htm", ".npy", ".tsv", ".txt")
# In bytes as HDF5 counts them; in memory it takes some ten times more.
METADATA_CACHE = 256_000
NO_WEIGHT = complex(np.nan, np.nan)


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(SIGNATURE)) == SIGNATURE
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def check_result_path(path: Path) -> None:
    """Raise `InputError` unless a result may be written there."""
    if path.suffix.lower() in OTHER_FORMATS:
        raise InputError(
            f"{path}: a result is HDF5, so end its name in .h5. 'bendbeam export' and "
            "'bendbeam plot' make other formats from it."
        )
    check_output(path)
    if path.suffix.lower() not in SUFFIXES and path.exists() and not is_hdf5(path):
        raise InputError(
            f"{path}: exists and is not a result file. Choose a name that ends in .h5."
        )


def doubts_of_the_name(path: Path) -> list[str]:
    """A warning, if a result is written under a name that promises an export."""
    if path.suffix.lower() not in EXPORTED:
        return []
    return [
        f"{path}: this writes HDF5, whatever the name, so end it in .h5. For a real {path.suffix} "
        "file, use 'bendbeam export', or export(result, path) in Python."
    ]


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result as an HDF5 file, which the commands and `load_result` read.

    Parameters
    ----------
    result : Run or MatrixRun
        A `Sweep` is a file already.
    path : path
        Usually ends in `.h5`. An existing file is replaced whole or not at all.

    Warns
    -----
    BendbeamWarning
        If the name ends as a plate's or a report's does. `export` writes those.

    Examples
    --------
    >>> bendbeam.save(bendbeam.run(), "paper.h5")
    """
    if not isinstance(result, Result):
        raise TypeError(
            f"save takes a Run or a MatrixRun, not {type(result).__name__}; "
            "a Sweep is a file already"
        )
    check_result_path(Path(path))
    for doubt in doubts_of_the_name(Path(path)):
        warnings.warn(doubt, BendbeamWarning, stacklevel=2)
    with replacing(Path(path)) as file:
        file.write(encoded(result))


def encoded(point: Result | Failure) -> bytes:
    """The bytes of its file. Built in memory, so HDF5 never meets a full disk or a file lock."""
    if isinstance(point, Failure):
        point = replace(point, error=_storable(point.error))
    else:
        point = replace(point, warnings=tuple(map(_storable, point.warnings)))
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as root:
        layout.write_point(root, point)
    return buffer.getvalue()


def _storable(text: str) -> str:
    """HDF5 takes only UTF-8, which the name of a file in a message need not be."""
    return text.encode(errors="backslashreplace").decode()


@dataclass(frozen=True)
class Entry:
    """A finished point, on its way into a sweep's file."""

    fingerprint: str
    values: Sequence[Scalar]
    group: h5py.Group


@dataclass(frozen=True)
class SweepHeading:
    """What a sweep's file says of all its points, as in a `Sweep`."""

    name: str
    parameters: Sequence[Parameter]
    is_table: bool


def write_sweep(file: BinaryIO, heading: SweepHeading, entries: Iterable[Entry]) -> None:
    """Copy the points in one at a time, so that a long sweep needs no more memory.

    A failed point has only its `scenario` and the attribute `error`. `/parameters` and
    `/typed_units` describe the grid's axes, or a table's columns if the root has `is_table`.
    """
    parameters = heading.parameters
    rows = summary.SummaryRows()
    shield = Shield(file.fileno())
    with h5py.File(shield, "w") as root:
        _limit_cache(root)
        layout.write_header(root, "sweep", versions())
        root.attrs.update(name=heading.name, created=now())
        if heading.is_table:
            root.attrs["is_table"] = 1
        points = root.create_group("points")
        for index, entry in enumerate(entries):
            shield.check()
            points.copy(entry.group, point_name(index))
            points[point_name(index)].attrs["fingerprint"] = entry.fingerprint
            values = [_storable(one) if isinstance(one, str) else one for one in entry.values]
            cells = zip(map(column_of, parameters), values, strict=True)
            start: summary.Row = {"point": index, **dict(cells)}
            point = layout.read_point(entry.group, arrays=False)
            for row in rows_of(point):
                rows.add(start | row)
        root["summary"] = rows.table(parameters)
        kinds = [("key", layout.TEXT), ("units", layout.TEXT), ("count", int)]
        root["parameters"] = np.array([(p.key, p.units, p.count) for p in parameters], kinds)
        root["typed_units"] = np.array([p.typed_unit for p in parameters], layout.TEXT)
    shield.check()


def _limit_cache(root: h5py.File) -> None:
    """HDF5 would otherwise keep the headers of every point that it has met."""
    config = root.id.get_mdc_config()
    config.set_initial_size = True
    config.initial_size = config.min_size = config.max_size = METADATA_CACHE
    root.id.set_mdc_config(config)


def point_name(index: int) -> str:
    return f"{index:04d}"


def load_result(path: str | os.PathLike[str]) -> Run | MatrixRun | Sweep:
    """Read a result file of this release or of any earlier one.

    Parameters
    ----------
    path : path
        A file of `run`, `evaluate`, `solve`, `sweep` or `save`.

    Returns
    -------
    Run, MatrixRun or Sweep
        Whichever the file holds, in SI units.

    Raises
    ------
    InputError
        If the file is not a result, is damaged, or has a newer format.

    Examples
    --------
    >>> bendbeam.save(bendbeam.run(), "paper.h5")
    >>> list(bendbeam.load_result("paper.h5").schemes)
    ['abf', 'dbf', 'tm']
    """
    with opened(Path(path)) as root:
        if root.attrs["kind"] == "sweep":
            return _read_sweep(root, Path(path))
        run = layout.read_result(root)
        if isinstance(run, Failure) or not run.schemes:
            raise KeyError("no schemes")
        return run


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    """One of our files, in a format that this version knows."""
    if not is_hdf5(path):
        raise InputError(
            f"{path}: not a bendbeam result (it is not HDF5). 'bendbeam run' writes one."
        )
    try:
        # Our files are replaced, never changed in place, so a reader needs no lock.
        with path.open("rb") as file, h5py.File(file, "r") as root:
            _limit_cache(root)
            if str(root.attrs.get("format")) != layout.FORMAT:
                raise InputError(f"{path}: HDF5, but not a bendbeam result. Is it the right file?")
            if (version := root.attrs["format_version"]) > layout.FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format version {version}, which is newer than this program's "
                    f"({layout.FORMAT_VERSION}). Upgrade bendbeam."
                )
            yield root
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(
            f"{path}: the file is truncated or damaged ({error}). Copy it again, or repeat the run."
        ) from None


def _read_sweep(root: h5py.File, path: Path) -> Sweep:
    table = root["summary"][()]
    for name in table.dtype.names:
        if table.dtype[name] == layout.TEXT:
            table[name] = [cell.decode() for cell in table[name]]
    axes = root["parameters"][()].tolist()
    # Release 1.2.0 and those before it did not store them.
    typed = root["typed_units"].asstr()[()] if "typed_units" in root else [""] * len(axes)
    if not set(typed) <= {"", *typed_units.NAMES.values()}:
        raise ValueError("a typed unit is unknown")
    return Sweep(
        name=root.attrs["name"],
        parameters=[
            Parameter(key.decode(), units.decode(), count, typed_unit)
            for (key, units, count), typed_unit in zip(axes, typed, strict=True)
        ],
        summary=table,
        points=_Points(path.resolve(), len(root["points"]), _stamp(path)),
        created=root.attrs["created"],
        versions=layout.read_versions(root),
        is_table=bool(root.attrs.get("is_table")),
    )


def file_of(sweep: Sweep) -> Path:
    """The file that its points are read from."""
    assert isinstance(sweep.points, _Points)
    return sweep.points.unchanged()


def warnings_of(sweep: Sweep) -> list[tuple[int, str]]:
    """Each warning of each point, after that point's number. No array is read for them."""
    doubtful = np.unique(sweep.summary["point"][sweep.summary["warnings"] > 0]).tolist()
    with opened(file_of(sweep)) as root:
        return [
            (index, message)
            for index in doubtful
            for message in root["points"][point_name(index)]["warnings"].asstr()[()]
        ]


def weights_of(sweep: Sweep) -> dict[str, Complex]:
    """Each scheme's weights as (points, N), or as (points, K, N) for K beams or streams.

    They are nan where a point has none, and past the end of a point that has fewer than others.
    """
    done = sweep.summary[sweep.summary["status"] == "done"]
    stacks: dict[str, Complex] = {}
    with opened(file_of(sweep)) as root:
        for index, name in zip(done["point"].tolist(), done["scheme"], strict=True):
            weights = root[f"points/{point_name(index)}/schemes/{group_name(name)}/weights"][()]
            if name not in stacks:
                stacks[name] = np.full((len(sweep.points), *weights.shape), NO_WEIGHT)
            stacks[name] = _with_point(stacks[name], index, weights)
    return stacks


def _with_point(stack: Complex, index: int, weights: Complex) -> Complex:
    """The `stack` with these `weights` at `index`. It is widened if they need more room."""
    if weights.ndim == stack.ndim:  # the first point with several beams
        stack = stack[:, None]
    weights = np.array(weights, ndmin=stack.ndim - 1)
    lacking = np.maximum(np.subtract(weights.shape, stack.shape[1:]), 0)
    if lacking.any():
        stack = np.pad(stack, [(0, 0), *((0, one) for one in lacking)], constant_values=NO_WEIGHT)
    stack[index][tuple(map(slice, weights.shape))] = weights
    return stack


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


@dataclass(frozen=True)
class _Points(Sequence[Run | Failure]):
    path: Path
    size: int
    stamp: tuple[int, int]

    def __len__(self) -> int:
        return self.size

    @overload
    def __getitem__(self, index: int) -> Run | Failure: ...
    @overload
    def __getitem__(self, index: slice) -> list[Run | Failure]: ...
    def __getitem__(self, index: int | slice) -> Run | Failure | list[Run | Failure]:
        if isinstance(index, slice):
            return [self[one] for one in range(self.size)[index]]
        name = point_name(range(self.size)[index])
        with opened(self.path) as root:
            self.unchanged()
            return layout.read_point(root["points"][name])

    def unchanged(self) -> Path:
        if self.path.exists() and _stamp(self.path) != self.stamp:
            raise InputError(f"{self.path}: has changed since it was loaded. Load it again.")
        return self.path


def select(result: Result | Sweep, point: int | None) -> Result | Sweep:
    """One point of a sweep, or all of `result` if `point` is None."""
    if not isinstance(result, Sweep):
        check_no_point(point, "a file of one run")
        return result
    if point is None:
        return result
    if not 0 <= point < len(result.points):
        raise InputError(f"--point {point}: the points are 0 to {len(result.points) - 1}.")
    if isinstance(found := result.points[point], Failure):
        raise InputError(f"--point {point} failed, so it has no result: {found.error}")
    return found


def check_no_point(point: int | None, given: str) -> None:
    """Refuse --point where there is no stored sweep. `given` says what there is instead."""
    if point is not None:
        raise InputError(f"--point is for sweeps' result files, not {given}. Leave it out.")


def one_run(result: Result | Sweep, reason: str) -> Result:
    """Refuse a whole sweep where one run is needed. The message starts with the `reason`."""
    if isinstance(result, Sweep):
        raise InputError(f"{reason}. Choose one of the sweep's points with --point.")
    return result
