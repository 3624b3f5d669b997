"""Of a posed array, what goes to the hardware is in its own frame, and all else in the scene's."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import bendbeam_cli as bendbeam
from tests.helpers import power, run, served, spherical, write

PANEL = {"array__elements": 4, "array__rows": 3, "array__phase_bits": 3, "scheme": "abf"}
# Turned about and upside down, so that no element keeps its place in any order by x or y.
POSED = {
    "array__pose": {"x": 2, "y": 1, "z": 3, "yaw": "180 deg", "roll": "180 deg"},
    "users": [{"x": 2.03, "y": 0.98, "z": 2.85}],
}
# The same user, as the array sees it.
PLAIN = {"users": [{"x": 0.03, "y": 0.02, "z": 0.15}]}
ELSEWHERE = {"array__pose": {"yaw": "90 deg"}, "users": [{"x": 0.15, "y": 0.02, "z": -0.03}]}
SMALL_PICTURES = {"cross_section_pixels": 9}
FOR_HARDWARE = [["w.csv"], ["w.txt", "--for=cst"], ["w.csv", "--for=hfss"], ["w.csv", "--codes"]]


def scenario(place, **changes):
    return served(**PANEL | SMALL_PICTURES | place | changes)


@pytest.fixture
def posed():
    result = run(scenario(POSED))
    bendbeam.save(result, "posed.h5")
    return result


@pytest.mark.parametrize(("name", "load"), [("w.npz", np.load), ("w.mat", loadmat)])
def test_arrays_hold_places_that_give_the_power_again(cli, posed, name, load):
    cli("export", "posed.h5", "-o", name)
    data = load(name)
    np.testing.assert_allclose(data["positions"].mean(axis=0), [2, 1, 3])
    np.testing.assert_allclose(data["points"], [[2.03, 0.98, 2.85]])
    again = power(data["weights_abf"].ravel(), spherical(data["positions"], data["points"]))
    np.testing.assert_allclose(again, data["power_abf"].ravel(), rtol=1e-8)


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        *((flags, {}) for flags in FOR_HARDWARE),
        (["w.stl"], {"array__phase_bits": None, "array__plate": {"index": 1.6, "layer": "50 um"}}),
        (["w.csv"], {"array__delays": 2, "band": {"width": "20 GHz", "subcarriers": 2}}),
    ],
)
def test_a_pose_changes_no_file_for_the_hardware(cli, flags, changes):
    plain = run(scenario(PLAIN, **changes))
    moved = run(scenario(POSED, **changes))
    # One design in both, since a search may end at any common phase.
    for folder, result in (("plain", plain), ("posed", replace(moved, schemes=plain.schemes))):
        Path(folder).mkdir()
        bendbeam.save(result, f"{folder}/r.h5")
        said = cli("export", f"{folder}/r.h5", "-o", f"{folder}/{flags[0]}", *flags[1:]).err
        assert "centre at the origin" not in said
    assert Path("posed", flags[0]).read_bytes() == Path("plain", flags[0]).read_bytes()


@pytest.mark.parametrize("flags", [*FOR_HARDWARE, ["w.npz"], ["w.mat"], ["posed.h5"]])
def test_evaluate_takes_each_export_back_in_any_pose(cli, posed, flags):
    if flags != ["posed.h5"]:
        cli("export", "posed.h5", "-o", *flags)
    for place in (POSED, PLAIN, ELSEWHERE):
        write("s.yaml", run(scenario(place)).scenario)
        # With the result beside it, the two must also pass for the same array.
        cli("evaluate", "s.yaml", "--weights", flags[0], "--weights", "posed.h5", "-o", "e.h5")
        again = bendbeam.load_result("e.h5")
        assert not again.warnings
        for beam in again.schemes.values():
            np.testing.assert_allclose(beam.power, posed.schemes["abf"].power, rtol=1e-8)


def test_elements_that_did_move_are_still_noticed(cli, posed):
    cli("export", "posed.h5", "-o", "w.npz")
    write("s.yaml", posed.scenario)
    said = cli("evaluate", "s.yaml", "--set=array.spacing=1mm", "--weights", "w.npz").err
    assert "its elements lie up to 0.751 mm" in said
