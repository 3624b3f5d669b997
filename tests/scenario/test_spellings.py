"""Files as people write them give the same scenario as the clean one."""

from pathlib import Path

import pytest

from bendbeam_cli import load_scenario
from tests.helpers import C, write

CLEAN = """\
name: café
carrier_frequency: 300000000000
array:
  elements: 400
  spacing: 0.0005
  placement: negative_x
trajectory:
  type: parabola
  beta: 0.0008
  z_end: 15
  continuous: true
obstacles:
  - {type: circle, x: -0.1, z: 4, radius: 0.02}
  - {type: circle, x: -0.1, z: 6, radius: 0.02}
scheme: [abf, tm]
"""


def loaded(text):
    return load_scenario(write("s.yaml", text))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\t\n", " \t\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(encoding, newline):
    Path("other.yaml").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert load_scenario("other.yaml") == loaded(CLEAN)


SPELLINGS = {
    "300000000000": ["300e9", "3.0e11", "300GHz", "0.3 THz", "'300e9'", "300\u00a0ghz", "3×10^11"],
    "0.0008": ["8e-4", "8E−4", '"0.0008"', ".0008", "8 × 10⁻⁴", "0.0008 1/m"],
    "400": ["0400", "400.0", "4e2", "'400'", "+400"],
    "0.0005": ["0.5 mm", "0.05cm", "500 µm", "500 μm", "500um"],
    "x: -0.1, z: 4": ["x: −0.1, z: 4", "x:\u00a0–10 cm, z: 4 m"],
    "[abf, tm]": ["[ABF, Tm]", "abf, tm", "[abf, tm, abf]", "\n  - abf\n  - tm"],
    "negative_x": ["Negative_X", "negative-x", "null"],
    "type: parabola": ["Type: PARABOLA"],
    "true": ["True", "yes"],
    "  elements": ["\u00a0\u00a0elements"],
    "name": ["---\nname"],
}


@pytest.mark.parametrize(
    ("clean", "typed"), [(clean, one) for clean, typed in SPELLINGS.items() for one in typed]
)
def test_spellings(clean, typed):
    assert clean in CLEAN
    assert loaded(CLEAN.replace(clean, typed)) == loaded(CLEAN)


def test_anchors_and_merge_keys():
    text = CLEAN.replace("- {type: circle, x: -0.1, z: 4", "- &a {type: circle, x: -0.1, z: 4")
    text = text.replace("{type: circle, x: -0.1, z: 6, radius: 0.02}", "{z: 6, <<: *a}")
    assert loaded(text) == loaded(CLEAN)


@pytest.mark.parametrize("typed", ["0.5 lambda", "0.5λ", None])
def test_wavelengths_follow_an_overridden_carrier(typed):
    changes = {"array.spacing": typed, "carrier_frequency": "100 GHz"}
    assert load_scenario(write("s.yaml", CLEAN), changes).array.spacing == pytest.approx(C / 2e11)


def test_the_name_defaults_to_the_stem_in_any_script():
    Path("мои данные").mkdir()
    path = write("мои данные/波束 1.yaml", CLEAN.replace("name: café\n", ""))
    assert load_scenario(path).name == "波束 1"


def test_an_override_changes_one_use_of_an_anchor():
    text = CLEAN.replace("- {type: circle, x: -0.1, z: 4", "- &a {type: circle, x: -0.1, z: 4")
    path = write("s.yaml", text.replace("{type: circle, x: -0.1, z: 6, radius: 0.02}", "*a"))
    assert [o.z for o in load_scenario(path, {"obstacles.1.z": 9}).obstacles] == [4, 9]
