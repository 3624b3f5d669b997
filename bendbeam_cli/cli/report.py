"""Standard output: a result as tables, or as JSON."""

import json
import math
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

from bendbeam_cli.cli import terminal
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import Result, Sweep
from bendbeam_cli.results.remarks import grouped
from bendbeam_cli.results.tables import TextTable, in_brief
from bendbeam_cli.storage.files import warnings_of

if TYPE_CHECKING:
    from bendbeam_cli.sweeps.plan import Plan

MOST_WARNINGS = 8


def show(result: Result | Sweep, path: Path, as_json: bool, *, brief: bool = False) -> None:
    if as_json:
        print_json(result._json() | {"name": result.name, "file": str(path)})
        return
    pointer = f"For the detail, run: bendbeam show {plain(shlex.quote(str(path)))}"
    for block in in_brief(result._blocks(), pointer) if brief else result._blocks():
        if isinstance(block, str):
            print(block)
        else:
            _print_table(block)


def _print_table(table: TextTable) -> None:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header, alignment in zip(table.headers, table.alignments, strict=True):
        shown.add_column(header, justify=alignment, overflow="fold", no_wrap=True)
    for row in table.rows:
        shown.add_row(*row)
    # No number is ever cut short: a narrow terminal wraps the line instead.
    Console(file=sys.stdout, width=10_000, markup=False, emoji=False, highlight=False).print(shown)


def show_plan(plan: "Plan", as_json: bool) -> None:
    keys = [parameter.key for parameter in plan.parameters]
    if as_json:
        values = [dict(zip(keys, point, strict=True)) for point in plan.values]
        print_json({"points": [{"point": i, "parameters": v} for i, v in enumerate(values)]})
        return
    for index in range(len(plan.study)):
        print(f"{index:04d}  {plan.study.label(index)}")
    terminal.notice(f"{len(plan.study)} points; nothing was run.")


def warn_of_points(sweep: Sweep) -> None:
    """Each kind of warning once, with its points. Too many would bury the table."""
    kinds = grouped(warnings_of(sweep), whatever_the_figures=True)
    for line in kinds[:MOST_WARNINGS]:
        terminal.warn(line)
    if len(kinds) > MOST_WARNINGS:
        more = len(kinds) - MOST_WARNINGS
        terminal.warn(f"Further warnings: {more}. 'bendbeam show FILE --point N' prints them.")


def print_json(data: Any) -> None:
    print(json.dumps(_finite(data), indent=2))


def _finite(data: Any) -> Any:
    """JSON has no −inf, which is the level of a power of zero."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
