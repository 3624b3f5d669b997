"""Rows of values as a table on standard output."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from bendbeam_cli.reading.text import plain

Row = Mapping[str, Any]


def print_table(rows: Sequence[Row], headers: Mapping[str, str]) -> None:
    """Columns that are empty throughout are left out."""
    keys = [key for key in headers if any(row.get(key, "") != "" for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for key in keys:
        left = key in ("scheme", "lead", "proof", "note", "scene")
        table.add_column(
            headers[key],
            justify="left" if left else "right",
            overflow="fold",
            no_wrap=key != "proof",
        )
    for row in rows:
        table.add_row(*_cells(row, keys))
    # No number is ever cut short: a narrow terminal wraps the line instead.
    Console(file=sys.stdout, width=10_000, markup=False, emoji=False, highlight=False).print(table)


def _cells(row: Row, keys: Iterable[str]) -> Iterable[str]:
    for key in keys:
        value = row.get(key, "")
        if not isinstance(value, float):
            yield plain(str(value))
        elif key in ("airy_theta", "cone_angle"):
            yield f"{math.degrees(value):.3f}"
        elif key in ("longest_delay", "thickest"):
            yield f"{value * (1e3 if key == 'thickest' else 1e12):.2f}"
        elif key.endswith("_bps"):
            yield f"{value / 1e9:.2f}"
        else:
            yield f"{value:.2f}" if key == "seconds" else f"{value:.3f}"
