"""A *record* is a dataclass of results. Each field declares its place in the file and the tables.

Powers are ratios to the transmit power, unless they are named `_db`. A field is None where the
scenario did not ask for it. Both kinds of field take two further options:

- `always=True` says that every result has it, so that it has no default.
- `unchecked` gives the reason why `verify` cannot recompute it, if there is one.
"""

from collections.abc import Iterable
from dataclasses import MISSING, field, fields
from typing import Any

import numpy as np

Scalar = float | int | str
Texts = np.ndarray
DECIBELS = "\n(dB rel. transmit power)"
GBPS = {"factor": 1e-9, "digits": 2}
"""The options that show a rate in Gbit/s."""
PERCENT: dict[str, Any] = {"factor": 100, "digits": 1}


def scalar(label: str = "", table: str = "", heading: str = "", **options: Any) -> Any:
    """Declare a number or a text, which is stored as an attribute.

    `label` is for a figure's axis. It has a column with this `heading` in the named `table`. Both
    show it times any `factor`, and the table with so many `digits`.
    """
    return _field({"label": label, "table": table, "heading": heading} | options, in_repr=True)


def dataset(path: str, units: str | None, **options: Any) -> Any:
    """Declare an array, which is stored at `path` within its record's group."""
    return _field({"path": path, "units": units} | options, in_repr=False)


def by_name(path: str, units: str | None) -> Any:
    """Declare a mapping of arrays. Each is stored at `path`, with its name in place of the {}."""
    return dataset(path, units)


def _field(metadata: dict[str, Any], in_repr: bool) -> Any:
    default = MISSING if metadata.get("always") else None
    return field(default=default, repr=in_repr, metadata=metadata)


def texts(values: Iterable[str]) -> Texts:
    return np.array(list(values), dtype=object)


def scalars(record: Any) -> dict[str, Scalar]:
    """The record's numbers and texts, by name."""
    names = [one.name for one in fields(record) if "path" not in one.metadata]
    values = {name: getattr(record, name) for name in names}
    return {name: value for name, value in values.items() if isinstance(value, Scalar)}
