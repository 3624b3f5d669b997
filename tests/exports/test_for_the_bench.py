"""One probe alone, and a plate's mark."""

import numpy as np
import pytest
import trimesh

import bendbeam_cli as bendbeam
from tests.helpers import evaluate, run, served

FAN = {"fan": {"family": "focus", "given": {"F": 0.15}, "swept": {"theta": "-0.3:0.3:4"}}}
PLATE = {"index": 1.55, "layer": "0.1 mm"}


def test_one_probe_is_exported_alone(cli):
    keys = {"array__elements": 8, "array__rows": 2, "array__phase_bits": 3}
    scenario = served(**keys, beams=FAN, scheme="focus_blind,fan", cross_section_pixels=2)
    result = run(scenario)
    bendbeam.save(result, "r.h5")
    fan = result.schemes["fan"]
    cli("export", "r.h5", "--beam", 2, "--codes", "-o", "codes.csv")
    np.testing.assert_array_equal(np.loadtxt("codes.csv", delimiter=",").ravel(), fan.codes[2])
    assert not np.array_equal(fan.codes[2], fan.codes[0])
    cli("export", "r.h5", "--probe", 2, "-o", "weights.csv")
    cli("export", "r.h5", "--beam", 2, "--for", "hfss", "-o", "sources.csv")
    for name in ("codes.csv", "weights.csv", "sources.csv"):
        (again,) = evaluate(scenario, name).schemes.values()
        np.testing.assert_allclose(again.weights, fan.weights[2], atol=1e-12)
    refusals = {
        "--codes --scheme fan": "Choose one with --beam",
        "--beam 4": "count from 0 to 3",
        "--beam -1": "count from 0 to 3",
        "--beam 0 --scheme focus_blind": "focus_blind is none",
        "--beam 0 --channel": "--beam is for",
        "--mark": "--mark is for a plate",
    }
    for flags, message in refusals.items():
        assert message in cli("export", "r.h5", *flags.split(), "-o", "no.csv", status=2).err


@pytest.mark.parametrize(
    "shape", [{}, {"rows": 20}, {"rows": 5, "outline": "round"}], ids=["line", "square", "round"]
)
def test_the_mark_is_a_tab_outside_the_cells_on_the_side_of_positive_x(cli, shape):
    array = {"elements": 20, "spacing": "0.5 mm", "plate": PLATE} | shape
    result = run(served(array=array, scheme="focus_blind", cross_section_pixels=2))
    bendbeam.save(result, "r.h5")
    cli("export", "r.h5", "-o", "plain.stl")
    cli("export", "r.h5", "-o", "marked.stl", "--mark")
    plain, marked = trimesh.load("plain.stl"), trimesh.load("marked.stl")
    assert marked.is_watertight and marked.is_winding_consistent and marked.body_count == 1
    np.testing.assert_allclose(marked.bounds - plain.bounds, [[0, 0, 0], [1, 0, 0]], atol=0.03)
    tab = marked.vertices[marked.vertices[:, 0] > plain.bounds[1, 0] + 0.1]
    thinnest = 1e3 * result.schemes["focus_blind"].thickness.min()
    assert tab[:, 2].max() == pytest.approx(thinnest)
    assert 0.4 < np.ptp(tab[:, 1]) < 1.1
    tops = [set(map(tuple, mesh.vertices[:, ::2])) for mesh in (plain, marked)]
    assert tops[0] <= tops[1]
