"""The manual's table says what the test of pairs checks."""

import itertools

from tests.pairs import table
from tests.pairs.features import FEATURES, REFUSED, SKIPPED, UNUSED


def test_the_page_is_up_to_date():
    written = table.PAGE.read_text(encoding="utf-8")
    assert written == table.page(), "run: python -m tests.pairs.table"


def test_the_rows_hold_each_exception_once_and_nothing_else():
    shown = [
        (sorted(pair), outcome == "Refused")
        for firsts, seconds, outcome in table.rows()
        for pair in itertools.product(firsts, seconds)
    ]
    expected = [(sorted(pair), pair in REFUSED) for pair in (*REFUSED, *SKIPPED, *UNUSED)]
    assert sorted(shown) == sorted(expected)
    assert table.NAMES.keys() <= FEATURES.keys()
