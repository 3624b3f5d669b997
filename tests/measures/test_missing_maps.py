"""Results without some of their maps: by choice, or after Ctrl-C."""

import pytest

import bendbeam_cli as bendbeam

PANEL = {
    "carrier_frequency": "140 GHz",
    "array": {"elements": 4, "rows": 4},
    "users": [{"x": 0, "z": 1}],
    "scheme": "abf",
    "field_map": {"pixels": [8, 6]},
}


def test_a_cross_section_can_be_left_out():
    scenario = bendbeam.load_scenario(PANEL, {"cross_section_pixels": False})
    assert bendbeam.load_scenario(scenario) == scenario
    result = bendbeam.run(scenario)
    beam = result.schemes["abf"]
    assert result.cross_section_x is None and beam.cross_section is None
    assert beam.field.shape == (6, 8)
    bendbeam.verify(result)


@pytest.mark.parametrize("pixels", [0, 1, 2.5, "few"])
def test_a_cross_section_needs_some_pixels_or_false(pixels):
    with pytest.raises(bendbeam.InputError, match="cross_section_pixels"):
        bendbeam.load_scenario(PANEL, {"cross_section_pixels": pixels})
