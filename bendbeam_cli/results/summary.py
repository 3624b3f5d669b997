"""A sweep's summary table: a row for each point and scheme."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import db
from bendbeam_cli.results.records import Beam, Failure, Parameter, Run, Scalar, scalars
from bendbeam_cli.storage.layout import TEXT

METRICS = [field.name for field in fields(Beam) if not field.metadata] + ["user_limit_db"]
ALWAYS = ("min_power_db", "path_min_power_db", "user_power_db", "upper_bound_db", "seconds")

Row = dict[str, Scalar]


def rows_of(point: Run | Failure) -> list[Row]:
    if isinstance(point, Failure):
        return [{"status": "failed", "reason": point.error}]
    shared = {"user_limit_db": point.user_limit_db, "warnings": len(point.warnings)}
    rows: list[Row] = [
        {"scheme": name, "status": "done"} | scalars(beam) | shared
        for name, beam in point.schemes.items()
    ]
    return rows + [
        {"scheme": name, "status": "skipped", "reason": why} for name, why in point.skipped.items()
    ]


def column_of(parameter: Parameter) -> str:
    """The key itself, unless the table has a column of that name already."""
    return "scheme_list" if parameter.key == "scheme" else parameter.key


def in_usual_unit(value: Any, unit: str) -> tuple[Any, str]:
    """A parameter's values and unit as engineers quote them, for tables and figures."""
    match unit:
        case "Hz":
            return value / 1e9, "GHz"
        case "rad":
            return np.degrees(value), "deg"
        case "W":
            return db(value) + 30, "dBm"
    return value, unit


def table(parameters: Sequence[Parameter], rows: Sequence[Row]) -> Any:
    """A structured array. `rows` hold `point`, the parameters' columns and `rows_of` the point."""
    metrics = [name for name in METRICS if name in ALWAYS or any(name in row for row in rows)]
    names = [*map(column_of, parameters), "scheme", "status", *metrics, "warnings", "reason"]
    text = {name for row in rows for name, value in row.items() if isinstance(value, str)}
    text |= {"scheme", "reason"}
    whole = {
        name
        for name in map(column_of, parameters)
        if all(isinstance(row[name], int) for row in rows)
    }
    kinds = [(name, TEXT if name in text else int if name in whole else float) for name in names]
    summary = np.empty(len(rows), [("point", int), *kinds])
    summary["point"] = [row["point"] for row in rows]
    for name in names:
        if name in text:
            summary[name] = [_text(row.get(name, "")) for row in rows]
        else:
            summary[name] = [row.get(name, np.nan) for row in rows]
    return summary


def _text(value: Scalar) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"
