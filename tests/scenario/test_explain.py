"""Every fault names the file, the line, the key and a remedy."""

import re
from pathlib import Path

import pytest

from bendbeam_cli import InputError, load_scenario
from tests.helpers import SMALL, write


def message(text):
    with pytest.raises(InputError) as caught:
        load_scenario(write("s.yaml", text))
    return str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("elements", "elemnts", "3: array.elemnts: unknown key; did you mean elements?"),
        ("beta", "radius: 1\n  beta", "6: trajectory.radius: not a key of the type parabola"),
        ("scheme", "rows: 2\nscheme", "9: rows: unknown here; did you mean array.rows?"),
        ("  samples", "  beta: 1\n  samples", "8: trajectory.beta: repeats line 6"),
        ("64", "true", "3: array.elements: 'true' is a boolean"),
        ("64", "64.5", "3: array.elements: must be a whole number"),
        ("64", "0", "3: array.elements: must be above zero"),
        ("64", "1:30", "3: array.elements: '1:30' is not a number"),
        ("64", "2026-13-45", "3: array.elements: '2026-13-45' is not a number"),
        ("0.5", ".nan", "6: trajectory.beta: '.nan' is not a number"),
        ("0.5", ".inf", "6: trajectory.beta: '.inf' is past the limit"),
        ("0.5", "0,5", "6: trajectory.beta: the comma in '0,5' is ambiguous; for a decimal write"),
        ("0.384", "3 GHz", "7: trajectory.z_end: 'ghz' is not a unit of length; use km, m,"),
        ("300 GHz", "300", "1: carrier_frequency: a bare number is in hertz; did you mean '300 GH"),
        ("parabola", "parabolla", "5: trajectory.type: .* did you mean parabola?"),
        ("tm]", "mt]", "9: scheme: 'mt' is not among abf, dbf"),
        ("  z_end: 0.384\n", "", "4: trajectory.z_end: missing; add it"),
        ("  samples", "  z_start: 1\n  samples", "7: trajectory.z_end: must be above z_start"),
        ("pixels: [40, 30]", "x: [0,05, 0,1]", "10: field_map.x: the comma in '0,05' is ambig"),
        ("pixels: [40, 30]", "x: [1, 0]", "10: field_map.x: must rise"),
        ("scheme", "obstacles: [{type: circle, x: 0,5, z: 1}]\nscheme", "9: obstacles.0.x: the c"),
        ("  elements", "\telements", "3: .* indent with spaces, not tabs"),
        ("tm]", "tm", "9: .* close the bracket"),
        ("scheme", "link: {tx_power: 1 W}\nscheme", "9: link.bandwidth: missing"),
        ("scheme", "tolerances: {phase_error: 10}\nscheme", "9: .* did you mean '10 deg'?"),
    ],
)
def test_one_fault(old, new, expected):
    assert re.match(f"s.yaml:{expected}", message(SMALL.replace(old, new)))


def test_all_faults_come_at_once():
    text = SMALL.replace("64", "many").replace("beta", "betta").replace("300 GHz", "300")
    lines = message(text + "scheme: abf\n").split("\n")
    assert sorted(line.split(":")[1] for line in lines) == ["1", "11", "3", "6"]


@pytest.mark.parametrize("text", ["", "\n# nothing\n", "---\n"])
def test_an_empty_file(text):
    assert "the file is empty. 'bendbeam init'" in message(text)


def test_phase_bits_need_a_phase_only_scheme():
    text = SMALL.replace("64", "64\n  phase_bits: 2").replace("[abf, dbf, tm]", "dbf")
    assert message(text).startswith("s.yaml:4: array.phase_bits: applies only to phase-only")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04...", "workbook"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"\x89PNG\r\n\x1a\n\0\0\1", "not plain text"),
    ],
)
def test_a_binary_file(content, cause):
    Path("s.yaml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_scenario("s.yaml")


@pytest.mark.parametrize("path", ["absent.yaml", ".", "configs/absent.yaml"])
def test_a_file_that_cannot_be_read(path):
    with pytest.raises(InputError, match="Check the path"):
        load_scenario(path)
