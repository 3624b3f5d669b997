"""The check of the manual's numbers can fail."""

from pathlib import Path

import pytest

import bendbeam_cli as bendbeam
from tests.helpers import run, served
from tests.quotes import stale


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("At z = 0.15 m it gets {right} dB.\n\n<!-- measured: one.abf -->", None),
        ("It gets {wrong} dB.\n\n<!-- measured: one.abf -->", "but the result is"),
        ("It gets {right} dB, or 1.5 dB more.\n\n<!-- measured: one.abf -->", "1 expressions"),
        ("It gets {right} dB.", "needs a 'measured' comment"),
    ],
)
def test_a_stale_or_unchecked_number_is_found(text, fault):
    Path("top/page/results").mkdir(parents=True)
    bendbeam.save(result := run(served(scheme="abf")), "top/page/results/one.h5")
    level = result.schemes["abf"].min_power_db
    page = Path("page.md")
    page.write_text(text.format(right=f"{level:.2f}", wrong=f"{level + 0.02:.2f}"))
    faults = list(stale(page, Path("top")))
    assert [fault in message for message in faults] == ([True] if fault else [])
