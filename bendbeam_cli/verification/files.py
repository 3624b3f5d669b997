"""A whole file: each result in it, a sweep's summary, and whatever else is stored beside them."""

import io
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bendbeam_cli.monitor import Monitor
from bendbeam_cli.reading.origin import parse_key
from bendbeam_cli.results import Failure, Result, Run, Sweep
from bendbeam_cli.results.result import NOTED
from bendbeam_cli.results.sweep import column_of, rows_of
from bendbeam_cli.scenario.axes import resolved_at
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.storage.files import encoded, load_result, opened, point_name, select
from bendbeam_cli.verification.bound import require
from bendbeam_cli.verification.findings import Finding, Verdict, attempt
from bendbeam_cli.verification.result import findings

OF_THE_LAYOUT = ("units", "format", "format_version", "kind")


def file_findings(path: Path, point: int | None, monitor: Monitor) -> Iterator[Finding]:
    result = select(load_result(path), point)
    if not isinstance(result, Sweep):
        yield from _of_group(
            path, "/" if point is None else f"points/{point_name(point)}", result, monitor
        )
        return
    rows_by_point: defaultdict[Any, list[dict[str, Any]]] = defaultdict(list)
    for row in result.rows():
        rows_by_point[row["point"]].append(row)
    for index, one in enumerate(result.points):
        own = [*_of_group(path, f"points/{point_name(index)}", one, monitor)]
        check = partial(_check_summary, result, rows_by_point[index], index, one)
        own.append(attempt("result", "summary", check))
        yield from (replace(f, subject=f"point {index}, {f.subject}") for f in own)
    yield attempt("sweep", "grid", lambda: _check_grid(result))
    typed = ["typed_units"] if any(one.typed_unit for one in result.parameters) else []
    for key in ("name", "created", "versions", *typed):
        yield Finding("sweep", key, Verdict.NOT_CHECKED, NOTED)
    for key in (p.key for p in result.parameters if result.summary.dtype[column_of(p)].kind == "O"):
        yield Finding(
            "sweep", key, Verdict.NOT_CHECKED, "its column holds the values as they were typed"
        )


def _of_group(
    path: Path, group: str, result: Result | Failure, monitor: Monitor
) -> Iterator[Finding]:
    if isinstance(result, Failure):
        yield Finding("result", "error", Verdict.NOT_CHECKED, NOTED)
    else:
        yield from findings(result, monitor)
    with opened(path) as root, h5py.File(io.BytesIO(encoded(result))) as again:
        stored, written = _contents(root[group]), _contents(again)
        written["format_version"] = root.attrs["format_version"]
    for name, value in stored.items():
        if name not in written:
            yield Finding("file", name, Verdict.NOT_CHECKED, "no figure is read from it")
        elif name.rpartition("@")[2] in OF_THE_LAYOUT and value != written[name]:
            yield Finding(
                "file", name, Verdict.REFUTED, f"is stored as {value}, not {written[name]}"
            )


def _contents(group: h5py.Group) -> dict[str, Any]:
    """Every dataset's path, and every attribute as `path@name` with its value."""
    items = {"": group}
    group.visititems(items.__setitem__)
    found = {
        f"{path}@{k}".lstrip("@"): v for path, one in items.items() for k, v in one.attrs.items()
    }
    return found | {path: None for path, one in items.items() if isinstance(one, h5py.Dataset)}


def _check_summary(
    sweep: Sweep, stored: list[dict[str, Any]], index: int, point: Run | Failure
) -> None:
    """The summary's rows for one point repeat its figures, and its scenario's values."""
    found = rows_of(point)
    require(len(stored) == len(found), "it has another number of rows")
    scenario, values = Draft.from_resolved(point.scenario).scenario(), {"point": index}
    for parameter in sweep.parameters:
        value: Any = stored[0].get(column := column_of(parameter), "")
        if not isinstance(value, str):
            value, unit = resolved_at(scenario, parse_key(parameter.key), None)
            if (unit, parameter.units) == ("m", "lambda"):
                value, unit = value / scenario.wavelength, "lambda"
            require(unit == parameter.units, f"{parameter.key} is not in {parameter.units}")
        values[column] = value
    for row, expected in zip(stored, found, strict=True):
        for key in sweep.summary.dtype.names:
            one, other = row.get(key, ""), (expected | values).get(key, "")
            other = other if other == other else ""  # a nan is absent
            close = isinstance(one, float) and isinstance(other, float) and math.isclose(one, other)
            require(one == other or close, f"{key} is stored as {one}, but is {other}")


def _check_grid(sweep: Sweep) -> None:
    numbers, firsts = np.unique(sweep.summary["point"], return_index=True)
    shape = [parameter.count for parameter in sweep.parameters]
    require(numbers.tolist() == [*range(len(sweep.points))], "the summary names other points")
    if sweep.is_table:
        require(set(shape) == {len(sweep.points)}, "a column has not one value for each point")
        return
    for axis, parameter in enumerate(sweep.parameters):
        values = np.moveaxis(sweep.summary[column_of(parameter)][firsts].reshape(shape), axis, -1)
        first = values.reshape(-1, parameter.count)[0]
        same = values == first if values.dtype == object else np.isclose(values, first, atol=0)
        require(same, f"{parameter.key} does not form a grid")
