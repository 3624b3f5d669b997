"""Tables of results as text, for a terminal or a notebook to lay out."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from html import escape
from typing import Any, Literal

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.measures.record import DECIBELS
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.leads import is_over_a_null
from bendbeam_cli.scenario.spellings import Spellings

FIGURES = {one.name: one.metadata for one in fields(Beam) if "path" not in one.metadata}
NAMES = "scheme", "lead_over"
LEFT_ALIGNED = ("plane", "scheme", "lead", "proof", "note", "tuned", "worst_scene")
# In dB: a power this far under the limit at the user is a null. Its digits would be rounding.
NULL_DB = 80
# A table of users lists no more than these.
SHOWN_USERS = 20
# A notebook stores what it shows, and a sweep may have thousands of rows and as many notes.
MOST = 60
# MathJax 2 and 3 would set a user's text between two dollar signs as mathematics.
NO_MATHS = "tex2jax_ignore mathjax_ignore"
# The first two of these that a result has join its brief table, under headings that stand alone.
ESSENTIAL = {
    "trained_loss_db": "trained\nloss",
    "trained_loss_error_db": "± its\nerror",
    "weakest_rate_bps": "least rate\n(Gbit/s)",
    "outage": "outage\n(%)",
    "between_worst_loss_db": "loss between\nscenes",
    "between_min_power_db": "between\nscenes",
    "between_sinr_db": "SINR between\nscenes",
    "tolerance_p5_db": "with faults,\n5th percentile",
    "tolerance_sinr_p5_db": "SINR with faults,\n5th percentile",
    "weakest_snr_db": "least\nSNR",
}


@dataclass(frozen=True)
class TextTable:
    headers: list[str]
    alignments: list[Literal["left", "right"]]
    rows: list[list[str]]
    brief: "TextTable | None" = None
    """What stands for this table and all that follow it, where only one is wanted."""


Row = Mapping[str, Any]
Blocks = Iterator[TextTable | str]
"""Tables, and the lines between them."""


def table(rows: Sequence[Row], headers: Mapping[str, str]) -> TextTable:
    """Columns that are empty throughout are left out."""
    keys = [key for key in headers if any(row.get(key, "") != "" for row in rows)]
    return TextTable(
        [headers[key] for key in keys],
        ["left" if key in LEFT_ALIGNED else "right" for key in keys],
        [[_cell(row.get(key, ""), FIGURES.get(key, {})) for key in keys] for row in rows],
    )


def _cell(value: Any, how: Mapping[str, Any]) -> str:
    if not isinstance(value, float):
        return plain(str(value))
    return f"{value * how.get('factor', 1):.{how.get('digits', 3)}f}"


def beam_tables(rows: Sequence[Row], first: Row, powers: Row, last: Row) -> Blocks:
    """The main table, and each further one that a beam has a figure for. All begin with the
    columns `first`. The main one has `powers`, the measures' own columns, and then `last`."""
    tables: dict[str, dict[str, str]] = {}
    for key, how in FIGURES.items():
        tables.setdefault(how["table"], {})[key] = how["heading"]
    rows = [_in_words(row) for row in rows]
    main, last = {**first, **powers, **tables.pop("main")}, {"lead": "lead", **last}
    yield replace(table(rows, main | last), brief=_brief(rows, main, last))
    for name, headers in tables.items():
        if name and (having := [row for row in rows if headers.keys() & row.keys()]):
            yield ""
            yield table(having, {**first, **headers})


def with_typed_names(row: Row, spellings: Spellings) -> dict[str, Any]:
    """The row with its schemes' names as the user typed them."""
    return {**row, **{key: spellings.beam(row[key]) for key in NAMES if key in row}}


def _in_words(row: Row) -> Row:
    """The row with the cells that are put together from several of its figures."""
    tuned = {"tuned": row["tuned_as_typed"]} if "tuned_as_typed" in row else {}
    return _with_nulls(row) | {"lead": _lead(row), "proof": _proof(row)} | tuned


def _brief(rows: Sequence[Row], main: Row, last: Row) -> TextTable:
    """The main table, with its minor columns given up for the essential ones of the others."""
    added = [key for key in ESSENTIAL if any(key in row for row in rows)][:2]
    headers = {**main, **{key: ESSENTIAL[key] for key in added}, **last}
    minor = ["seconds", "mean_loss_db"] + ["user_power_db"] * ("min_power_db" in main)
    if any(row.get("probes", row.get("beams")) != row.get("beams") for row in rows):
        # Training goes on in stages, and these figures are those of the first alone.
        minor += ["beams", "worst_loss_db"]
        headers = {**main, "probes": "probes", **headers}
    return table(rows, {key: text for key, text in headers.items() if key not in minor})


def in_brief(blocks: Blocks, pointer: str) -> list[TextTable | str]:
    """One table and every sentence. If other tables are left out, `pointer` is the last line."""
    every = list(blocks)
    if sum(isinstance(block, TextTable) for block in every) == 1:
        return every
    kept = (block if isinstance(block, str) else block.brief for block in every)
    return [*filter(None, kept), pointer]


def is_null(level_db: float, limit_db: float) -> bool:
    """Whether a power is zero, but for how closely the search for the weakest point found it."""
    return level_db < limit_db - NULL_DB or level_db == -math.inf


def _with_nulls(row: Row) -> dict[str, Any]:
    """The row with a word for each power that is a null, and for the link that depends on it."""
    levels = [key for key in FIGURES if key in row and FIGURES[key]["label"].endswith(DECIBELS)]
    nulls = [key for key in levels if is_null(row[key], row["user_limit_db"])]
    for key, prefix in (("user_power_db", "user_"), ("min_power_db", "weakest_")):
        nulls += [own for own in row if key in nulls and own.startswith(prefix) and own in FIGURES]
    return {**row, **dict.fromkeys(nulls, "null")}


def power_headings(path: bool, users: int) -> dict[str, str]:
    """The headings of the columns of power."""
    user = {"user_power_db": "weakest\nuser" if users > 1 else "user"}
    if not path:
        return user
    weakest = "weakest\ntarget" if users else "weakest\nsample"
    return {"min_power_db": weakest, "path_min_power_db": "between\nsamples"} | user


def _has_null(row: Row) -> bool:
    """Whether its weakest power is zero, so that a distance in dB from it is only rounding."""
    if "min_power_db" in row and is_null(row["min_power_db"], row["user_limit_db"]):
        return True
    return is_null(-row.get("gap_db", 0), 0)


def _lead(row: Row) -> str:
    if "lead_bits_per_hz" in row:
        return f"{round(row['lead_bits_per_hz'], 2) + 0:+.2f} bit/s/Hz over {row['lead_over']}"
    if "lead_db" not in row or _has_null(row):
        return ""
    if is_null(-row["lead_db"], 0):
        return f"{row['lead_over']} has a null"
    if is_over_a_null(row):
        return f"{row['lead_over']} has a deep null"
    return f"{round(row['lead_db'], 2) + 0:+.2f} over {row['lead_over']}"


def _proof(row: Row) -> str:
    """The gap is rounded up, so that the claim is true."""
    limit = str(row.get("stop_reason", "")).replace("_", " ")
    limit = f"({limit})" if limit.endswith("limit") else ""
    if "gap_db" not in row or not math.isfinite(row["gap_db"]):
        return limit
    if _has_null(row):
        return f"has a null {limit}".strip()
    return (
        f"within {max(math.ceil(row['gap_db'] * 1000), 1) / 1000:.3f} dB of optimal {limit}".strip()
    )


def html(blocks: Iterable[TextTable | str]) -> str:
    if len(shown := [block for block in blocks if block]) > MOST:
        shown[MOST:] = [f"… and {len(shown) - MOST} more lines"]
    parts = [f"<p>{escape(one)}</p>" if isinstance(one, str) else _html(one) for one in shown]
    return f'<div class="{NO_MATHS}">{"".join(parts)}</div>'


def _html(table: TextTable) -> str:
    def row(tag: str, texts: Iterable[str]) -> str:
        cells = (
            f'<{tag} style="text-align: {side}">{escape(text)}</{tag}>'
            for text, side in zip(texts, table.alignments, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>".replace("\n", "<br>")

    body = "".join(row("td", cells) for cells in table.rows[:MOST])
    more = f"<p>… and {len(table.rows) - MOST} more rows</p>" * (len(table.rows) > MOST)
    return f"<table><thead>{row('th', table.headers)}</thead><tbody>{body}</tbody></table>{more}"
