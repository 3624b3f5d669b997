"""Named arrays in the files of NumPy, MATLAB and HDF5, and in a CSV without a header.

Each format first lists its arrays from their headers, so that a size is judged before it is
allocated. Nothing is unpickled.
"""

import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import h5py
import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.text import plain, quoted, read_text, unreadable

# Bytes for each entry while it is read: as stored, and as a complex number.
PER_ENTRY = 48
LISTED = 12
MATLAB_NUMBERS = re.compile(r"double|single|logical|u?int\d+")
# A line of a CSV that is neither blank nor a comment.
ROW = re.compile(r"^[ \t]*[^#%\s].*", re.MULTILINE)
# What the libraries raise for a file that is not what its name says.
DAMAGE = (OSError, ValueError, TypeError, LookupError, EOFError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class Header:
    """An array that is not loaded yet."""

    shape: tuple[int, ...]
    other: str | None
    """What it holds, if that is not numbers."""
    load: Callable[[], Any]


def read_array(path: Path, name: str | None, free: float) -> tuple[str, Complex]:
    """The array called `name`, or else the file's only one, with what to call it in a message.

    `free` is the memory that may be used, in bytes.
    """
    with headers(path) as found:
        name = _chosen(path, found, name)
        source = f"{path}: {plain(name)}" if name else str(path)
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

    if h5py.is_hdf5(path):  # as -v7.3 writes it
        with _hdf5(path, file) as found:
            yield found
        return
    yield {
        name: Header(shape, _matlab_other(kind), partial(load, name))
        for name, shape, kind in whosmat(file)  # type: ignore[arg-type]
    }


def _matlab_other(kind: str) -> str | None:
    return None if MATLAB_NUMBERS.fullmatch(kind) else f"a MATLAB {plain(kind)} array"


@contextmanager
def _hdf5(path: Path, file: IO[bytes]) -> Iterator[dict[str, Header]]:
    found = {}

    def visit(name: str, item: Any) -> None:
        # MATLAB keeps the contents of cells under #refs#.
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            found[name] = _dataset(item, path.suffix.lower() == ".mat")

    with h5py.File(file, "r") as root:
        root.visititems(visit)
        yield found


def _dataset(item: h5py.Dataset, matlab: bool) -> Header:
    kind = np.asarray(item.attrs.get("MATLAB_class", "")).astype(str).item()
    order = -1 if matlab or kind else 1
    paired = set(item.dtype.names or ()) == {"real", "imag"}
    other = other_than_numbers(item.dtype["real"] if paired else item.dtype)
    if "MATLAB_sparse" in item.parent.attrs:
        kind = "sparse"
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
    """The matrix in a CSV without a header."""
    first = found[0] if (found := ROW.search(text)) else ""
    separator = next((mark for mark in ";,\t" if mark in first), None)
    shape = sum(1 for _ in ROW.finditer(text)), len(_cells(first, separator))

    def load() -> Complex:
        values = np.empty(shape, complex)
        for index, row in enumerate(ROW.finditer(text)):
            try:
                values[index] = complex_numbers(_cells(row[0], separator), shape[1])
            except ValueError as error:
                line = text.count("\n", 0, row.start()) + 1
                raise InputError(f"{path}:{line}: {error}") from None
        return values

    return Header(shape, None, load)


def _cells(row: str, separator: str | None) -> list[str]:
    # Semicolons separate where the comma is the decimal mark.
    row = row.replace(",", ".") if separator == ";" else row
    return row.strip().removesuffix(separator or "").split(separator)


def complex_numbers(cells: list[str], count: int) -> list[complex]:
    if len(cells) != count:
        raise ValueError(
            f"has {len(cells)} values, and the first row has {count}. Is the file cut short?"
        )
    numbers = []
    for cell in cells:
        bare = cell.replace(" ", "").strip('\t"()').replace("+-", "-")
        try:
            # Joining "1 2" into 12 would be wrong, unlike joining "1 + 2i".
            if " " in cell.strip() and re.search(r"[\d.] +[\d.]", cell):
                raise ValueError
            numbers.append(complex(bare[:-1] + "j" if bare.endswith("i") else bare))
        except ValueError:
            raise ValueError(
                f"{quoted(cell)} is not a number. Write 1.5, 1+2i or (1+2j), with no header."
            ) from None
    return numbers


FORMATS = {".npy": _npy, ".npz": _npz, ".mat": _mat, ".h5": _hdf5, ".hdf5": _hdf5, ".csv": _csv}
