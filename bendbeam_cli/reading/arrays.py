"""Named arrays in the files of NumPy, MATLAB and HDF5, and in a CSV.

Each format first lists its arrays from their headers, so that a size is judged before it is
allocated. Nothing is unpickled.
"""

import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import h5py
import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.matrix_table import read_matrix
from bendbeam_cli.reading.text import plain, quoted, read_text, unreadable

# Bytes for each entry while it is read: as stored, and as a complex number.
PER_ENTRY = 48
LISTED = 12
MATLAB_NUMBERS = re.compile(r"double|single|logical|sparse|u?int\d+")
OCTAVE = "is in one of Octave's own formats. Save it again with: save -v7 H.mat H"
# Structs and cells are searched so deep, and for so many arrays.
DEEPEST, MOST_NESTED = 8, 1000
# Arrays are loaded, to see which is complex, up to so many entries in all.
MOST_TRIED = 10_000_000
# What the libraries raise for a file that is not what its name says.
DAMAGE = (OSError, ValueError, TypeError, LookupError, EOFError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class Header:
    """An array that is not loaded yet."""

    shape: tuple[int, ...]
    other: str | None
    """What it holds, if that is not numbers."""
    load: Callable[[], Any]
    notes: Sequence[str] = ()
    """What was left out in reading."""


def read_array(
    path: Path, name: str | None, free: float, warn: Callable[[str], None] = lambda _: None
) -> tuple[str, Complex]:
    """The array called `name`, or else the file's only one, with what to call it in a message.

    `free` is the memory that may be used, in bytes.
    """
    with headers(path) as found:
        name = _chosen(path, found, name)
        source = f"{path}: {plain(name)}" if name else str(path)
        for note in found[name].notes:
            warn(note)
        return source, loaded(found[name], source, free)


@contextmanager
def headers(path: Path) -> Iterator[Mapping[str, Header]]:
    """The file's arrays by name, to be `loaded` within the block. The one array of a .npy or a
    .csv has the empty name. MATLAB's arrays have the axes that they have in MATLAB."""
    from scipy.io.matlab import MatReadError

    if (suffix := path.suffix.lower()) not in FORMATS:
        raise InputError(f"{path}: cannot tell the format. Give a .npy, .npz, .mat, .h5 or .csv.")
    try:
        file = path.open("rb")
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    try:
        with file:
            if not file.peek(1):
                raise InputError(f"{path}: the file is empty. Save it again.")
            with FORMATS[suffix](path, file) as found:
                yield found
    except InputError:
        raise
    except (*DAMAGE, MatReadError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path}: is truncated, damaged or not a {suffix} file ({plain(str(error))[:200]}). "
            "Copy it again, or save the array again by itself."
        ) from None


def loaded(header: Header, source: str, free: float) -> Complex:
    size, shape = math.prod(header.shape), header.shape
    if header.other:
        raise not_numbers(source, header.other)
    if not size:
        raise InputError(f"{source}: is empty, with shape {shape}. Was it filled before saving?")
    if size > limits.ARRAY_ENTRIES:
        raise InputError(
            f"{source}: has shape {shape}, past the limit of {limits.ARRAY_ENTRIES:,} entries. "
            "Save a part of it."
        )
    if PER_ENTRY * size > free:
        raise InputError(
            f"{source}: reading shape {shape} needs about {PER_ENTRY * size / 1e9:.1f} GB of "
            f"memory, and {max(free, 0) / 1e9:.1f} GB is available. Save a part of it."
        )
    return np.asarray(header.load(), dtype=complex)


def other_than_numbers(dtype: np.dtype[Any]) -> str | None:
    if dtype.kind in "biufc":
        return None
    return {"O": "objects", "S": "text", "U": "text", "V": "records"}.get(dtype.kind, str(dtype))


def not_numbers(source: str, other: str) -> InputError:
    return InputError(
        f"{source}: holds {other}, not numbers. Make it one full array of real or complex numbers."
    )


def _chosen(path: Path, found: Mapping[str, Header], name: str | None) -> str:
    if name is not None and "" in found:
        raise InputError(f"{path}: holds one array, which has no name. Leave out --variable.")
    if not found:
        raise InputError(f"{path}: holds no array. Is it the right file?")
    if name is not None:
        if name.lstrip("/") not in found:
            raise InputError(f"{path}: has no array {quoted(name)}. Choose from {listed(found)}.")
        return name.lstrip("/")
    # A note or a single number, such as the carrier, is often saved beside the array.
    numeric = {key: one for key, one in found.items() if not one.other and math.prod(one.shape) > 1}
    # So are real arrays, such as the frequencies or the positions.
    if len(numeric) > 1 and sum(math.prod(one.shape) for one in numeric.values()) <= MOST_TRIED:
        numeric = {
            key: one for key, one in numeric.items() if np.iscomplexobj(one.load())
        } or numeric
    if len(candidates := numeric or found) > 1:
        raise InputError(
            f"{path}: holds several arrays: {listed(candidates)}. Choose one with --variable NAME."
        )
    return next(iter(candidates))


def listed(found: Mapping[str, Header]) -> str:
    names = [f"{quoted(name)} {header.shape}" for name, header in found.items()]
    return ", ".join(names[:LISTED]) + f" and {len(names) - LISTED} more" * (len(names) > LISTED)


def _numpy_header(stream: IO[bytes]) -> Header:
    npy = np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)

    def load() -> Any:
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)

    return Header(shape, other_than_numbers(dtype), load)


@contextmanager
def _npy(_: Path, file: IO[bytes]) -> Iterator[dict[str, Header]]:
    yield {"": _numpy_header(file)}


@contextmanager
def _npz(_: Path, file: IO[bytes]) -> Iterator[dict[str, Header]]:
    with zipfile.ZipFile(file) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        yield {name.removesuffix(".npy"): _numpy_header(archive.open(name)) for name in members}


@contextmanager
def _mat(path: Path, file: IO[bytes]) -> Iterator[dict[str, Header]]:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return loadmat(file, variable_names=[name])[name]  # type: ignore[arg-type]

    def dense(name: str) -> Any:
        return _full(load(name))

    if file.read(200).lstrip().startswith((b"# Created by Octave", b"# name:", b"Octave-1-")):
        raise InputError(f"{path}: {OCTAVE}")
    file.seek(0)
    if h5py.is_hdf5(path):  # as -v7.3 writes it
        with _hdf5(path, file) as found:
            yield found
        return
    listing = dict[str, Header]()
    for name, shape, kind in whosmat(file):  # type: ignore[arg-type]
        inside = (
            dict(islice(_nested(name, load(name)), MOST_NESTED))
            if kind in ("struct", "cell")
            else {}
        )
        listing |= inside or {name: Header(shape, _matlab_other(kind), partial(dense, name))}
    yield listing


def _full(values: Any) -> Any:
    return values.toarray() if hasattr(values, "toarray") else values


def _nested(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Header]]:
    """The arrays of numbers within a struct or a cell, named as MATLAB would reach them."""
    if not other_than_numbers(value.dtype):
        yield name, Header(value.shape, None, partial(_full, value))
    elif depth < DEEPEST and value.dtype.kind in "OV":
        for index, item in enumerate(value.ravel(order="F"), start=1):
            own = name if value.size == 1 else f"{name}({index})"
            parts = {f"{own}.{key}": item[key] for key in value.dtype.names or ()}
            for label, part in (parts or {f"{name}{{{index}}}": item}).items():
                yield from _nested(label, part, depth + 1) if hasattr(part, "dtype") else ()


def _matlab_other(kind: str) -> str | None:
    return None if MATLAB_NUMBERS.fullmatch(kind) else f"a MATLAB {plain(kind)} array"


@contextmanager
def _hdf5(path: Path, file: IO[bytes]) -> Iterator[dict[str, Header]]:
    found = dict[str, Header]()

    def visit(name: str, item: Any) -> None:
        if "OCTAVE_NEW_FORMAT" in item.attrs:  # its axes would be read the wrong way round
            raise InputError(f"{path}: {OCTAVE}")
        # MATLAB keeps the contents of cells under #refs#.
        if name.startswith("#") or "MATLAB_sparse" in item.parent.attrs or len(found) > MOST_NESTED:
            return
        if "MATLAB_sparse" in item.attrs:
            found[name] = _sparse(item)
        elif isinstance(item, h5py.Dataset):
            found[name] = _dataset(item, path.suffix.lower() == ".mat")
            if h5py.check_ref_dtype(item.dtype) and name.count("{") < DEEPEST:
                for index, link in enumerate(item[()].ravel()[:MOST_NESTED], start=1):
                    own, inner = f"{name}{{{index}}}", item.file[link]
                    visit(own, inner)
                    for key, part in inner.items() if isinstance(inner, h5py.Group) else ():
                        visit(f"{own}/{key}", part)

    with h5py.File(file, "r") as root:
        root.visititems(visit)
        yield found


def _sparse(group: h5py.Group) -> Header:
    """MATLAB's compressed columns."""
    shape = int(group.attrs["MATLAB_sparse"]), len(group["jc"]) - 1

    def load() -> Any:
        data = _dataset(group["data"], False).load()
        values = np.zeros(shape, data.dtype)
        values[
            group["ir"][()], np.repeat(np.arange(shape[1]), np.diff(group["jc"][()]).astype(int))
        ] = data
        return values

    return (
        Header(shape, None, load)
        if {"data", "ir"} <= set(group)
        else Header((0,), "a MATLAB sparse array", load)
    )


def _dataset(item: h5py.Dataset, matlab: bool) -> Header:
    kind = np.asarray(item.attrs.get("MATLAB_class", "")).astype(str).item()
    order = -1 if matlab or kind else 1
    paired = set(item.dtype.names or ()) == {"real", "imag"}
    other = other_than_numbers(item.dtype["real"] if paired else item.dtype)
    if item.external or item.is_virtual:
        other = "links to other files"

    def load() -> Any:
        values = item[()]
        if paired:
            pairs, values = values, np.empty(item.shape, complex)
            values.real, values.imag = pairs["real"], pairs["imag"]
        return np.transpose(values) if order < 0 else values

    # In place of an empty array, MATLAB stores its shape.
    shape = (0,) if item.shape is None or "MATLAB_empty" in item.attrs else item.shape[::order]
    return Header(shape, (kind and _matlab_other(kind)) or other, load)


@contextmanager
def _csv(path: Path, _: IO[bytes]) -> Iterator[dict[str, Header]]:
    yield {"": matrix_in(path, read_text(path, limits.CSV_BYTES))}


def matrix_in(path: Path, text: str) -> Header:
    values, notes = read_matrix(path, text)
    return Header(values.shape, None, lambda: values, notes)


FORMATS = {".npy": _npy, ".npz": _npz, ".mat": _mat, ".h5": _hdf5, ".hdf5": _hdf5, ".csv": _csv}
