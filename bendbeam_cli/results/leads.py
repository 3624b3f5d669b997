"""A lead in words. Over a baseline that all but misses a target, its number would flatter."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bendbeam_cli.reading.text import plain

# In dB: a baseline that is further behind has a deep null at a target. The lead is then the depth
# of that null. Behind a person, it changes by 14 dB if the person is 1 cm taller.
DEEP_NULL_DB = 20


def is_over_a_null(row: Mapping[str, Any]) -> bool:
    """For a beam's figures. With streams a lead is in SINR, which interference lowers as much."""
    return row.get("lead_db", 0) > DEEP_NULL_DB and "min_sinr_db" not in row


def null_notes(rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """A sentence for each baseline over which some beam's lead is not quoted."""
    for rival in dict.fromkeys(row["lead_over"] for row in rows if is_over_a_null(row)):
        yield (
            f"No lead of more than {DEEP_NULL_DB} dB over {plain(rival)} is quoted: it only "
            "measures that beam's null or shadow at a target. Compare with a stronger baseline."
        )
