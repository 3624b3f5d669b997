"""A sweep over the rows of a table, and the data set that comes of it."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import bendbeam_cli as bendbeam
from bendbeam_cli.results import sweep as sweep_results
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.point_table import read_points, table_of
from bendbeam_cli.scenario.study import Study
from bendbeam_cli.sweeps import pool
from tests.helpers import C, write
from tests.plots.looking import drawn, figure_of

SCENE = {
    "carrier_frequency": "140 GHz",
    "array": {"elements": 8, "placement": "centered"},
    "users": [{"x": 0, "z": 3}],
    "obstacles": [{"type": "screen", "x": [0.05, 0.2], "z": 1.5}],
    "propagation": "ray",
    "scheme": "abf",
    "field_map": False,
}
# The screen hides the second user. The last row repeats the first.
ROWS = "users.0.x,array.elements\n-0.1,8\n0.25,8\n-0.3,6\n-0.1,8\n"


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    monkeypatch.setattr(pool, "may_start_workers", lambda: False)


def scenarios_of(text):
    study = Study.of(Draft.of(SCENE), table=read_points(Path(write("t.csv", text))))
    return [scenario for _, scenario in study.scenarios()]


def test_rows_become_a_data_set(cli, monkeypatch):
    command = "sweep", write("s.yaml", yaml.safe_dump(SCENE)), "--table", write("t.csv", ROWS)
    assert "1 of 4 points failed" in cli(*command, "-o", "s.h5", status=1).err
    assert "Reusing 2 finished" in cli(*command, "-o", "s.h5", status=1).err
    cli("verify", "s.h5")
    cli("export", "s.h5", "-o", "s.npz")
    data = np.load("s.npz")
    assert data["users_0_x"].tolist() == [-0.1, 0.25, -0.3, -0.1]
    weights = data["weights_abf"]
    assert np.isnan(weights).sum(axis=1).tolist() == [0, 8, 2, 0]
    alone = bendbeam.run(bendbeam.load_scenario(SCENE, {"users.0.x": -0.3, "array.elements": 6}))
    assert (weights[2, :6] == alone.schemes["abf"].weights).all()

    drawn = bendbeam.figures(bendbeam.load_result("s.h5"))
    x, levels = drawn["metric"].axes[0].lines[0].get_data()
    np.testing.assert_array_equal([x, levels], [data["users_0_x"], data["min_power_db"]])
    assert drawn["distribution"].axes[0].lines[0].get_xdata()[-1] == np.nanmax(levels)
    monkeypatch.setattr(sweep_results, "MOST_LISTED", 3)
    shown = cli("show", "s.h5").out
    assert "median" in shown and f"{np.nanmedian(levels):.3f}" in shown
    assert "point 1: failed" in shown


def test_python_takes_arrays():
    table = {"users.0.x": np.array([-0.1, 0.25]), "obstacles.0.x": np.array([[0.05, 0.2]] * 2)}
    with pytest.warns(bendbeam.BendbeamWarning, match="point 1: failed"):
        result = bendbeam.sweep(SCENE, table=table, output="s.h5")
    assert result.is_table and result.summary["status"].tolist() == ["done", "failed"]


@pytest.mark.parametrize(
    "text",
    [
        "Random scenes\n\nUsers[0].x (cm);users.0.z\n-10,5;2\n\n-20;2,5\n",
        ",users.0.x,users.0.z [m]\n0,-105 mm,2\n1,-0.2 m,2.5\n",
        "# users.0.x users.0.z\n-1.05e-01 2\n-0.2 2.5\n",
    ],
)
def test_a_table_as_users_save_it(text):
    assert scenarios_of(text) == scenarios_of("users.0.x,users.0.z\n-0.105,2\n-0.2,2.5\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("users.0.x,users.0.z\n0,2\n0,far\n", r"^t.csv:3: users.0.z: 'far' is not a number"),
        ("users.0.x,users.0.z\n0,2\n0,\n", r"^t.csv:3: users.0.z: the cell is empty"),
        ("users.0.x,seed\n0,1\n0,2\n0,3\n", r"^t.csv:2 \(and 2 more\): seed: "),
        ("users.0.x,users[0].x\n0,1\n", "has two columns"),
        ("users.0.x\n1 cm\n2\n", "some have none"),
        ("0,2\n0,3\n", "no header row"),
    ],
)
def test_a_bad_row_is_named(text, message):
    with pytest.raises(bendbeam.InputError, match=message):
        scenarios_of(text)


def test_a_table_is_all_that_varies_and_has_even_columns():
    with pytest.raises(bendbeam.InputError, match="nothing else can vary"):
        Study.of(Draft.of(SCENE), ["array.elements=4,8"], table_of({"users.0.x": [0]}))
    with pytest.raises(bendbeam.InputError, match=r"users\.0\.x has 1, users\.0\.z has 2"):
        table_of({"users.0.x": [0], "users.0.z": [1, 2]})


def test_a_null_leaves_its_column_numbers_on_a_rising_axis(cli):
    rows = (
        "carrier_frequency (GHz),walls.0.thickness (mm),array.spacing,polarisation\n"
        "140,12,0.5 lambda,y\n140,null,1 mm,null\n280,3,0.5 lambda,x\n"
    )
    scene = SCENE | {"obstacles": [], "walls": [{"x": 0.5, "material": "glass"}]}
    study = Study.of(Draft.of(scene), table=read_points(Path(write("t.csv", rows))))
    assert study.label(0).startswith("carrier_frequency = 140 GHz,")
    with pytest.warns(bendbeam.BendbeamWarning, match="polarisation: is not given"):
        sweep = bendbeam.sweep(scene, table="t.csv", output="s.h5")
    np.testing.assert_allclose(sweep.summary["walls.0.thickness"], [0.012, np.nan, 0.003])
    np.testing.assert_allclose(sweep.summary["array.spacing"], [C / 280e9, 1e-3, C / 560e9])
    assert sweep.summary["polarisation"].tolist() == ["y", "null", "x"]
    assert re.search(r"1 +140 +null +1 +null", cli("show", "s.h5").out)
    cli("verify", "s.h5")
    axes = figure_of(sweep, "metric").axes[1]
    ticks = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert list(ticks) == ["3", "12", "none"] and ticks["none"] > 12
    assert drawn(axes, "ABF")[0][:, 0].tolist() == [12, ticks["none"], 3]


def test_a_null_in_a_grid_stays_text_as_earlier_releases_stored_it():
    scene = SCENE | {"obstacles": []}
    sweep = bendbeam.sweep(scene, {"array.phase_bits": [2, None]}, output="s.h5")
    assert sweep.summary["array.phase_bits"].tolist() == ["2", "null"]


def test_a_formulas_tuned_parameter_is_a_column_of_numbers(cli):
    lens = {"phase": "k*sqrt(x**2 + F**2)", "tuned": {"F": ["5 mm", "50 mm"]}}
    scene = SCENE | {"obstacles": [], "beams": {"lens": lens}, "scheme": ["abf", "lens"]}
    sweep = bendbeam.sweep(scene, table={"users.0.z": [0.01, 0.02]}, output="s.h5")
    cli("verify", "s.h5")
    cli("export", "s.h5", "-o", "s.npz")
    focal_lengths = np.load("s.npz")["tuned_f"]
    np.testing.assert_allclose(focal_lengths, [np.nan, 0.01, np.nan, 0.02], rtol=1e-2)
    assert figure_of(sweep, "metric", metric="tuned.F").axes[0].get_ylabel() == "Tuned F (SI units)"
