"""A table on standard output."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table

from bendbeam_cli.results import tables


def print_table(table: tables.Table) -> None:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header, alignment in zip(table.headers, table.alignments, strict=True):
        shown.add_column(header, justify=alignment, overflow="fold", no_wrap=True)
    for row in table.rows:
        shown.add_row(*row)
    # No number is ever cut short: a narrow terminal wraps the line instead.
    Console(file=sys.stdout, width=10_000, markup=False, emoji=False, highlight=False).print(shown)
