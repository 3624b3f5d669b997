"""Results without some of their maps: by choice, after Ctrl-C, or past a limit."""

import pytest
import yaml

import bendbeam_cli as bendbeam
from bendbeam_cli.cli import terminal
from bendbeam_cli.plots.figures import plan
from tests.helpers import write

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


@pytest.mark.parametrize(
    ("step", "missing"),
    [("field maps", "field maps, cross-sections, planes"), ("plane second", "planes")],
)
def test_ctrl_c_during_the_pictures_keeps_the_beams(cli, monkeypatch, step, missing):
    plane = {"x": [-1, 1], "y": 0, "z": [1, 2], "pixels": [3, 3]}
    keys = PANEL | {"cross_section_pixels": 3, "planes": {"first": plane, "second": plane}}
    whole = bendbeam.run(keys)

    def interrupt(_, text):
        if text.startswith(step):
            raise KeyboardInterrupt

    monkeypatch.setattr(terminal._Progress, "show", interrupt)
    ended = cli("run", write("s.yaml", yaml.safe_dump(keys)), "-o", "r.h5", status=130)
    assert f"these are missing: {missing}." in ended.out
    monkeypatch.setattr(terminal._Progress, "show", lambda *_: None)
    result = bendbeam.load_result("r.h5")
    beam = result.schemes["abf"]
    assert result.missing == missing and result.plane_points is None
    assert (beam.weights == whole.schemes["abf"].weights).all()
    assert (beam.field is None) == ("field maps" in missing) == (result.field_x is None)
    assert missing in cli("show", "r.h5").out
    cli("verify", "r.h5")
    assert ("field" in plan(result)) == (beam.field is not None)


def test_a_picture_that_is_too_large_for_the_model_does_not_lose_the_beams(cli, monkeypatch):
    """The pixels just behind the screen need a far finer lattice than the user does."""
    monkeypatch.setattr("bendbeam_cli.physics.screens.planes.MOST_NODES", 12_000)
    screen = {"type": "screen", "x": [-0.06, 0.05], "y": [-0.06, 0.05], "z": 0.5}
    keys = PANEL | {"obstacles": [screen], "propagation": "wave", "cross_section_pixels": False}
    keys["planes"] = {"spot": {"x": [-1e-3, 1e-3], "y": [-1e-3, 1e-3], "z": 1, "pixels": [3, 3]}}
    ended = cli("run", write("s.yaml", yaml.safe_dump(keys)), "-o", "r.h5")
    assert "The field maps are left out" in ended.err and "material: absorber" in ended.err
    result = bendbeam.load_result("r.h5")
    beam = result.schemes["abf"]
    assert result.missing == "field maps, side maps"
    assert beam.field is None and beam.planes["spot"].shape == (3, 3)
    cli("verify", "r.h5")


def test_a_plane_that_the_model_cannot_map_is_an_error():
    steep = {"x": [-0.002, 0.002], "y": [-30, 30], "z": 0.035, "pixels": [4, 4]}
    screen = {"type": "screen", "x": [-0.01, 0.003], "z": 0.03}
    keys = PANEL | {"obstacles": [screen], "propagation": "wave", "planes": {"steep": steep}}
    with pytest.raises(bendbeam.InputError, match="too steep"):
        bendbeam.run(keys | {"field_map": False, "cross_section_pixels": False})


def test_a_map_behind_the_array_is_dark(cli):
    screen = {"type": "screen", "x": [-0.02, 0.005], "y": [-0.02, 0.02], "z": 0.2}
    keys = PANEL | {"obstacles": [screen], "propagation": "wave", "cross_section_pixels": False}
    keys["field_map"] = {"z": [-0.5, -0.05], "pixels": [8, 6]}
    cli("check", write("s.yaml", yaml.safe_dump(keys)))
    cli("run", "s.yaml", "-o", "r.h5")
    assert not bendbeam.load_result("r.h5").schemes["abf"].field.any()
