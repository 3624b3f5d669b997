"""Comments, columns of words and labels: nothing is guessed without a word."""

from pathlib import Path

import numpy as np
import pytest

from bendbeam_cli import InputError
from bendbeam_cli.reading import read_table as reader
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
        "# steering phases, in degrees",
        "# Steering vector (deg)",
        "# beam 3, in degrees",
        "# phases for a scan angle of 30 deg, in degrees",
        "# scan angle 30 deg; all in degrees",
        "# tilt 5 deg, in degrees",
        "# phase shifter settings after calibration [°]",
        "# phase in deg: 0 to 360",
        "# feed phases in degrees",
        "# scan angle in radians, phases in degrees",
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
        "# Steering angle, in degrees",
        "# angle of incidence (deg)",
        "# azimuth in degrees",
        "# measured at 45 (deg)",
        "# phases for 1e1 deg",
    ],
)
def test_any_other_comment_sets_none(comment):
    phases, _, notes = read(f"{comment}\nphase\n0\n2\n")
    assert phases[1] == pytest.approx(2) and "read in radians" in notes


def place_under(comment):
    """The element that is listed at x = 2 and y = 3, and the notes."""
    notes = []
    _, rows = read_elements(Path(write("e.csv", f"{comment}\nx,y\n0,0\n2,3\n")), 0.01, notes)
    return rows[1][:2], " ".join(notes)


@pytest.mark.parametrize(
    "comment",
    [
        "# element centres in millimetres",
        "% Patch centers (mm)",
        "# measured with calipers, in mm",
        "# ULA 64 [mm]",
        "# Exported from KiCad in millimeters.",
        "# slot offsets in mm, 140 GHz",
        "# x in mm",
        "# x, y in mm",
        "# positions relative to the feed, in mm",
        "# horn array layout in mm",
        "# feed at 50 mm, element centres in mm",
        "# feed position in cm; radiators in mm",
        "# half-wavelength spacing (wavelength 2.14 mm), in mm",
        "# drawn in inches\n# positions in mm",
        "# walk of the user, in mm",
        "# user positions in mm",
    ],
)
def test_a_comments_length_is_that_of_the_places(comment):
    place, notes = place_under(comment)
    assert place == [0.002, 0.003] and "mm is taken as the unit of 'x' and 'y'" in notes


@pytest.mark.parametrize(
    "comment",
    [
        "# a pitch of 1 mm",
        "# pitch (mm): 1.07",
        "# position of the feed in mm",
        "# coordinates of the feed (mm)",
        "# distance to the feed in mm",
        "# focal length in mm",
        "# user position in cm",
        "# wavelength in mm",
        "# substrate thickness in mm",
        "# positions of the mm-wave array",
        "# positions at half wavelength",
        "# positions (lambda/2 spacing)",
    ],
)
def test_the_length_of_another_thing_is_not(comment):
    place, notes = place_under(comment)
    assert place == [2, 3] and "is taken" not in notes


def test_of_two_units_that_name_no_column_neither_is_chosen():
    place, notes = place_under("# drawn in inches\n# checked in mm")
    assert place == [2, 3] and "so it is not applied" in notes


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


def test_labels_under_state_index_leave_the_codes_as_they_are():
    found = WeightTable.read(Path(write("w.csv", "code,state index\n3,A0\n1,A1\n")), None, False)
    assert found.beams()[0]["weights"]["codes"].tolist() == [3, 1]


@pytest.mark.parametrize("heading", ["Label", "Element label", "tag", "Port Name", "RefDes"])
def test_elements_may_have_labels(heading):
    _, rows = read_elements(Path(write("e.csv", f"{heading},X [mm]\nA0,1\nA1,2\n")), 1e-3, [])
    assert [row[0] for row in rows] == [0.001, 0.002]


def test_too_many_rows_are_refused_before_any_is_split(monkeypatch):
    comments = "x\n" + "# a remark\n\n1\n" * 10
    assert len(reader.read_table(Path(write("t.csv", comments)), [("x",)], [], 10).rows) == 10
    monkeypatch.delattr(reader, "_body")
    with pytest.raises(InputError, match=r"t.csv:32: over the limit of 10 rows"):
        reader.read_table(Path(write("t.csv", comments + "1\n")), [("x",)], [], 10)
