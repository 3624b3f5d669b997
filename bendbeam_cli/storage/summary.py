"""A sweep's summary as the structured array that is stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bendbeam_cli.measures.record import Scalar
from bendbeam_cli.results.sweep import METRICS, Parameter, column_of
from bendbeam_cli.storage.layout import TEXT

ALWAYS = ("min_power_db", "path_min_power_db", "user_power_db", "upper_bound_db", "seconds")

Row = dict[str, Scalar]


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
