"""Every kind of table finds its header by the same rules."""

from pathlib import Path

import pytest

from tests.helpers import small


@pytest.mark.parametrize(
    "title", ["Gain against theta", "# Theta Phi Gain", "Frequency: 300 GHz\n\n% by theta, gain"]
)
def test_a_title_above_a_patterns_header_changes_nothing(title):
    def pattern(above):
        Path("p.csv").write_text(f"{above}theta gain[dBi]\n0 6\n30 5\n60 2\n90 -20\n")
        return small(array__element={"file": "p.csv"}).to_yaml()

    assert pattern(title + "\n") == pattern("")
