"""The table of users that `show` prints for several streams."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.tables import SHOWN_USERS, Blocks, table


def stream_table(schemes: Mapping[str, Beam], goal: str) -> Blocks:
    """Each user's SINR, with its rate where there is a bandwidth."""
    rows: list[dict[str, Any]] = []
    headings = {"user": "user"}
    for name, beam in schemes.items():
        assert beam.user_sinr_db is not None
        rows = rows or [{"user": user} for user in range(len(beam.user_sinr_db))]
        headings |= {f"{name} dB": f"{plain(name)}\nSINR", f"{name} rate": "\nGbit/s"}
        for user, level in enumerate(beam.user_sinr_db.tolist()):
            rows[user][f"{name} dB"] = f"{level:.2f}" if level > -np.inf else "unserved"
            rows[user][f"{name} rate"] = (
                "" if beam.user_rates is None else f"{beam.user_rates[user] / 1e9:.2f}"
            )
    yield from ("", table(rows[:SHOWN_USERS], headings))
    if len(rows) > SHOWN_USERS:
        yield f"'show' lists the first {SHOWN_USERS} users, and --json all {len(rows)}."
    for name in schemes:
        if count := sum(row[f"{name} dB"] == "unserved" for row in rows):
            yield f"{plain(name)} leaves {count} of {len(rows)} users unserved."
    if goal == "sum_rate":
        yield "The sum rate is the best that the search found. It has no bound."
