"""A sweep's summary as the structured array that is stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bendbeam_cli.measures.record import Scalar
from bendbeam_cli.results.sweep import METRICS, TUNED, Parameter, column_of
from bendbeam_cli.storage.layout import TEXT

ALWAYS = ("min_power_db", "path_min_power_db", "user_power_db", "upper_bound_db", "seconds")

Row = dict[str, Scalar]


class SummaryRows:
    """The rows so far. They are kept by column, since a mapping for each takes far more memory."""

    def __init__(self) -> None:
        self._size = 0
        self._columns: dict[str, list[Scalar | None]] = {}

    def add(self, row: Row) -> None:
        """A row holds `point`, the parameters' columns, and one of the `rows_of` the point."""
        for name in row.keys() - self._columns.keys():
            self._columns[name] = [None] * self._size
        for name, column in self._columns.items():
            column.append(row.get(name))
        self._size += 1

    def table(self, parameters: Sequence[Parameter]) -> Any:
        """A structured array."""
        keys = ["point", *map(column_of, parameters)]
        metrics = [name for name in METRICS if name in ALWAYS or name in self._columns]
        tuned = sorted(name for name in self._columns if name.startswith(TUNED))
        names = [*keys, "scheme", "status", *metrics, "warnings", "reason", *tuned]
        columns = {name: self._columns.get(name, [None] * self._size) for name in names}
        text = {name for name in names if any(isinstance(one, str) for one in columns[name])}
        text |= {"scheme", "reason"}
        whole = {name for name in keys if all(isinstance(one, int) for one in columns[name])}
        kinds: dict[str, Any] = dict.fromkeys(names, float)
        kinds |= dict.fromkeys(whole, int)
        kinds |= dict.fromkeys(text, TEXT)
        summary = np.empty(self._size, list(kinds.items()))
        for name, column in columns.items():
            if name in text:
                summary[name] = ["" if one is None else _text(one) for one in column]
            else:
                summary[name] = [np.nan if one is None else one for one in column]
        return summary


def _text(value: Scalar) -> str:
    if isinstance(value, str):
        return value
    return "null" if np.isnan(value) else f"{value:.15g}"
