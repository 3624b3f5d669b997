"""A result's tables as HTML, which a notebook shows."""

from collections.abc import Iterable
from html import escape

from bendbeam_cli.results.records import MatrixRun, Run, Sweep
from bendbeam_cli.results.tables import Table, blocks

# A notebook stores what it shows, and a sweep may have thousands of rows and as many notes.
MOST = 60
# MathJax 2 and 3 would set a user's text between two dollar signs as mathematics.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


def html(result: Run | MatrixRun | Sweep) -> str:
    shown = [block for block in blocks(result) if block]
    if not isinstance(result, Sweep):
        shown += [f"Warning: {message}" for message in result.warnings]
    if len(shown) > MOST:
        shown[MOST:] = [f"… and {len(shown) - MOST} more lines"]
    parts = [_table(one) if isinstance(one, Table) else f"<p>{escape(one)}</p>" for one in shown]
    return f'<div class="{NO_MATHS}">{"".join(parts)}</div>'


def _table(table: Table) -> str:
    def row(tag: str, texts: Iterable[str]) -> str:
        cells = (
            f'<{tag} style="text-align: {side}">{escape(text)}</{tag}>'
            for text, side in zip(texts, table.alignments, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>".replace("\n", "<br>")

    body = "".join(row("td", cells) for cells in table.rows[:MOST])
    more = f"<p>… and {len(table.rows) - MOST} more rows</p>" * (len(table.rows) > MOST)
    return f"<table><thead>{row('th', table.headers)}</thead><tbody>{body}</tbody></table>{more}"
