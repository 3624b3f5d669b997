"""Comments, columns of words and labels: nothing is guessed without a word."""

from pathlib import Path

import numpy as np
import pytest

from bendbeam_cli import InputError
from bendbeam_cli.reading import table
from bendbeam_cli.reading.weight_table import WeightTable, read_elements
from tests.helpers import write


def read(text):
    """The one beam's phases, its positions and the notes."""
    found = WeightTable.read(Path(write("w.csv", text)), None, False)
    beams, positions = found.beams()
    return np.angle(beams["weights"]["weights"]), positions, " ".join(found.notes)


@pytest.mark.parametrize(
    "comment",
    [
        "# phase in degrees",
        "# Element phases are given in deg",
        "# units: mm, deg",
        "# unit cell phase [deg]",
        "% 140 GHz; x in mm, phase in degrees, 8 elements",
        "# phase unit = °",
        "# Phases of the new 8x8 panel in degrees",
    ],
)
def test_a_plain_statement_sets_the_unit_and_is_told(comment):
    phases, _, notes = read(f"{comment}\nphase\n0\n2\n")
    assert phases[1] == pytest.approx(np.radians(2))
    assert "as the unit of 'phase', as a comment says" in notes


@pytest.mark.parametrize(
    "comment",
    [
        "# unit cell rotated 45 deg",
        "# unit cell rotated by 45°",
        "# scan angle in degrees",
        "# steering angle (deg): 30",
        "# reference phase: 10 deg",
        "# theta in degrees",
        "# phase of the horn in degrees",
        "# tilt unit: deg",
    ],
)
def test_any_other_comment_sets_none(comment):
    phases, _, notes = read(f"{comment}\nphase\n0\n2\n")
    assert phases[1] == pytest.approx(2) and "read in radians" in notes


def test_a_doubtful_unit_of_length_is_pointed_at():
    _, positions, notes = read("# feed position in mm\nx,phase_deg\n0,0\n2,0\n")
    assert positions[1, 0] == 2 and "mentions mm, but not plainly as the unit of 'x'" in notes


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("stream,unit", "main,board", "main,board"),
        ("element,ant", "0,left", "1,right"),
        ("Unit cell", "patch", "ring"),
        ("Label", "A0", "A1"),
    ],
)
def test_words_and_labels_are_ignored_with_a_warning(headings, first, second):
    phases, _, notes = read(f"phase_rad,{headings}\n0,{first}\n2,{second}\n")
    assert phases == pytest.approx([0, 2]) and "ignoring" in notes


@pytest.mark.parametrize("heading", ["Label", "Element label", "tag", "Port Name", "RefDes"])
def test_elements_may_have_labels(heading):
    _, rows = read_elements(Path(write("e.csv", f"{heading},X [mm]\nA0,1\nA1,2\n")), 1e-3, [])
    assert [row[0] for row in rows] == [0.001, 0.002]


def test_too_many_rows_are_refused_before_any_is_split(monkeypatch):
    comments = "x\n" + "# a remark\n\n1\n" * 10
    assert len(table.read_table(Path(write("t.csv", comments)), [("x",)], [], 10).rows) == 10
    monkeypatch.delattr(table, "_body")
    with pytest.raises(InputError, match=r"t.csv:32: over the limit of 10 rows"):
        table.read_table(Path(write("t.csv", comments + "1\n")), [("x",)], [], 10)
