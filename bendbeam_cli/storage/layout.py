"""Records to HDF5 groups and back. A change here needs a new FORMAT_VERSION and a migration,
unless it only adds something that older files may lack."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import h5py
import numpy as np

from bendbeam_cli.measures.record import scalars
from bendbeam_cli.reading.document import parse
from bendbeam_cli.results import Beam, Failure, MatrixRun, Result, Run
from bendbeam_cli.storage.names import group_label, group_name

FORMAT, FORMAT_VERSION = "bendbeam", 2
# In bytes.
LARGEST_CHUNK = 16_000_000
TEXT = h5py.string_dtype()
# The arrays that a sweep's summary takes columns from.
IN_A_SUMMARY = "parameter_names", "parameter_values"
# In the path of a field that holds several arrays, it stands for the name of each.
NAME = "{}"


def write_header(group: h5py.Group, kind: str, versions: Mapping[str, str]) -> None:
    group.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, kind=kind)
    group.attrs.update({f"{name}_version": version for name, version in versions.items()})


def read_versions(group: h5py.Group) -> dict[str, str]:
    names = [name for name in group.attrs if name.endswith("_version") and name != "format_version"]
    return {name.removesuffix("_version"): group.attrs[name] for name in names}


def write_point(group: h5py.Group, point: Result | Failure) -> None:
    _write_record(group, point)
    if isinstance(point, Failure):
        return
    write_header(group, "run" if isinstance(point, Run) else "matrix", point.versions)
    schemes = group.create_group("schemes", track_order=True)
    for name, beam in point.schemes.items():
        _write_record(schemes.create_group(group_name(name)), beam)
    if point.warnings:
        group.create_dataset("warnings", data=list(point.warnings), dtype=TEXT)
    for index, outline in enumerate(point.obstacles if isinstance(point, Run) else ()):
        group.create_dataset(f"obstacles/{index}", data=outline).attrs["units"] = "m"
    if point.skipped:
        group.create_group("skipped", track_order=True).attrs.update(point.skipped)


def read_result(group: h5py.Group) -> Run | MatrixRun | Failure:
    if group.attrs["kind"] == "matrix":
        return MatrixRun(**_read_result(group, MatrixRun, True))
    return read_point(group)


def read_point(group: h5py.Group, *, arrays: bool = True) -> Run | Failure:
    """Without `arrays`, only attributes and what is `IN_A_SUMMARY` are read. The rest is None."""
    if "error" in group.attrs:
        return Failure(**_read_record(group, Failure, arrays))
    values, obstacles = (
        _read_result(group, Run, arrays),
        group.get("obstacles", {}) if arrays else {},
    )
    if arrays and group.attrs["format_version"] == 1:
        values |= _from_format_1(values)
    return Run(**values, obstacles=tuple(obstacles[str(n)][()] for n in range(len(obstacles))))


def _read_result(group: h5py.Group, kind: type, arrays: bool) -> dict[str, Any]:
    # h5py's own iterator holds its global lock, and an error would leave it unfinished.
    beams = list(group["schemes"].items())
    return _read_record(group, kind, arrays) | {
        "schemes": {group_label(n): Beam(**_read_record(own, Beam, arrays)) for n, own in beams},
        "skipped": dict(group["skipped"].attrs) if "skipped" in group else {},
        "warnings": tuple(group["warnings"].asstr()) if "warnings" in group else (),
        "versions": read_versions(group),
    }


def _from_format_1(values: Mapping[str, Any]) -> dict[str, Any]:
    """Its only targets were the path's samples, and only its scenario named the method."""
    samples, designed = values["path_samples"], "weights_from" not in values
    method = parse(values["scenario"], "scenario").data["solver"]["method"] if designed else None
    return {"points": samples, "point_users": np.full(len(samples), -1), "method": method}


def _write_record(group: h5py.Group, record: Any) -> None:
    group.attrs.update(scalars(record))
    for field in fields(record):
        if "path" in field.metadata and (value := getattr(record, field.name)) is not None:
            path, units = field.metadata["path"], field.metadata["units"]
            if NAME not in path:
                _write_dataset(group, path, value, units)
                continue
            folder = path.partition(f"/{NAME}")[0]
            if folder not in group:
                group.create_group(folder, track_order=True)
            for name, own in value.items():
                _write_dataset(group, path.format(name), own, units)


def _write_dataset(group: h5py.Group, path: str, value: Any, units: str | None) -> None:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.astype(TEXT)
    # A checksum, which every HDF5 reader verifies, so that damage is not read as numbers.
    checked = isinstance(value, np.ndarray) and value.size > 0 and value.dtype != object
    options = {"fletcher32": True, "chunks": _chunks(value)} if checked else {}
    stored = group.create_dataset(path, data=value, **options)
    if units:
        stored.attrs["units"] = units


def _chunks(value: np.ndarray[Any, Any]) -> tuple[int, ...] | bool:
    """A small array is one chunk. h5py divides a large one, since HDF5 copies each chunk to find
    its checksum, and before its release 2.0 takes none of over 4 GB."""
    return value.shape if value.nbytes <= LARGEST_CHUNK else True


def _read_record(group: h5py.Group, kind: Any, arrays: bool) -> dict[str, Any]:
    values, attributes = {}, dict(group.attrs)
    for field in fields(kind):
        if field.name in attributes:
            value = attributes[field.name]
            values[field.name] = value.item() if isinstance(value, np.generic) else value
        elif (path := field.metadata.get("path")) and not (arrays or field.name in IN_A_SUMMARY):
            values[field.name] = None
        elif path and NAME in path:
            values[field.name] = _read_by_name(group, path)
        elif path and path in group:
            values[field.name] = (
                group[path].asstr() if group[path].dtype == TEXT else group[path]
            )[()]
    return values


def _read_by_name(group: h5py.Group, path: str) -> dict[str, Any] | None:
    names = list(group.get(path.partition(f"/{NAME}")[0], ()))
    paths = {name: path.format(name) for name in names}
    return {name: group[own][()] for name, own in paths.items() if own in group} or None
