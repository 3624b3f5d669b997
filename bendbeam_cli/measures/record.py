"""A record's fields declare their place in the file, in the tables, and in `verify`.

Powers are ratios to the transmit power, unless they are named `_db`. A field is None where the
scenario did not ask for it.
"""

from collections.abc import Iterable
from dataclasses import MISSING, field, fields
from typing import Any

import numpy as np

Scalar = float | int | str
Texts = np.ndarray
DECIBELS = "\n(dB rel. transmit power)"


def figure(label: str = "", table: str = "", heading: str = "", **more: Any) -> Any:
    """A number or a text, stored as an attribute. `label` is for a figure's axis. It has a column
    with this `heading` in the named `table`. Both show it times any `factor`, the table with so
    many `digits`. `unchecked` is the reason why `verify` cannot recompute it, if there is one."""
    return _field({"label": label, "table": table, "heading": heading} | more, shown=True)


def dataset(path: str, units: str | None, **more: Any) -> Any:
    """An array, stored at `path` within its record's group."""
    return _field({"path": path, "units": units} | more, shown=False)


def _field(metadata: dict[str, Any], shown: bool) -> Any:
    """It is None by default, unless every result has it, which `always` says."""
    return field(default=MISSING if metadata.get("always") else None, repr=shown, metadata=metadata)


def texts(values: Iterable[str]) -> Texts:
    return np.array(list(values), dtype=object)


def scalars(record: Any) -> dict[str, Scalar]:
    """The record's attributes, by name."""
    values = {f.name: getattr(record, f.name) for f in fields(record) if "path" not in f.metadata}
    return {name: value for name, value in values.items() if isinstance(value, Scalar)}
