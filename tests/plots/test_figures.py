from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import DATA, db, evaluate, finish, run, small, start, write


def images(figure):
    return [image for axes in figure.axes for image in axes.images]


def labels(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_maps_share_a_scale_that_shows_the_beam():
    circle = {"type": "circle", "x": 0.05, "z": 0.1, "radius": 0.01}
    result = run(small(obstacles=[circle], field_map={}))
    figure = bendbeam.figures(result)["field"]
    ((low, high),) = {image.get_clim() for image in images(figure)}
    beam = result.schemes["abf"]
    assert low + 10 < beam.min_power_db < high < db(beam.field.max()) - 5
    assert labels(figure) == ["Obstacle", "Trajectory", "Array", "User"]


def test_the_power_curve_shows_the_holes():
    result = run(small(trajectory__samples=4, scheme="dbf"))
    (line,) = bendbeam.figures(result)["power"].axes[0].lines
    beam = result.schemes["dbf"]
    assert line.get_ydata().min() == beam.path_min_power_db < beam.min_power_db - 1


@pytest.mark.parametrize(
    "changes",
    [
        {"array__elements": 1, "trajectory__samples": 1, "scheme": "abf"},
        {"array": {"elements": 1, "rows": 4}, "scheme": "dbf", "band": {"width": 1e9}},
        {"array__phase_bits": 1, "field_map": False},
    ],
)
def test_degenerate_runs_are_drawn(changes):
    for figure in bendbeam.figures(run(small(**changes))).values():
        figure.savefig("f.png", dpi=30)
        assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_a_path_without_power_is_drawn():
    wall = {"type": "screen", "x": ["-.inf", ".inf"], "z": 0.01}
    result = evaluate(small(obstacles=[wall], trajectory__z_start=0.1), {"flat": np.ones(64)})
    assert result.schemes["flat"].min_power_db == -np.inf
    assert list(bendbeam.figures(result)) == ["field", "power", "weights"]


def test_a_name_stays_plain_text(cli):
    name = r"$\nope$ [bold]50%[/] ../x"
    assert name in cli("run", write(), f"--set=name={name}", "--set=scheme=tm").out
    paths = cli("plot", "results/run.h5", "--format", "svg").out.split()
    assert paths == [f"results/run_{kind}.svg" for kind in ("field", "power", "weights")]
    assert name in Path(paths[0]).read_text(encoding="utf-8")


def test_pdfs_suit_ieee_whatever_backend_a_notebook_set(monkeypatch):
    bendbeam.save(run(small(field_map={})), "r.h5")
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    finish(start("plot", "r.h5", "--format", "pdf"))
    content = Path("r_field.pdf").read_bytes()
    assert b"/Type3" not in content and b"/FontFile2" in content
    assert len(content) < 1_500_000


def test_a_small_sweep_has_a_grid_of_maps_and_the_bound():
    sweep = bendbeam.load_result(DATA / "format1_sweep.h5")
    drawn = bendbeam.figures(sweep)
    assert len(images(drawn["field"])) == 2 * 2
    assert labels(drawn["metric"]) == ["ABF", "ABF bound", "Focus"]
    abf = drawn["metric"].axes[0].lines[0].get_ydata()
    assert abf[0] == sweep.points[0].schemes["abf"].min_power_db and np.isnan(abf[1])


def test_two_parameters_give_a_heat_map_and_no_illegible_grid(cli):
    cli("sweep", write(), "--beta=0.1,0.3", "--vary=array.elements=32:56:4", "--set=scheme=tm")
    sweep = bendbeam.load_result("results/sweep.h5")
    drawn = bendbeam.figures(sweep, "user_power_db")
    assert list(drawn) == ["metric", "heatmap"]
    (image,) = images(drawn["heatmap"])
    assert image.get_array()[1, 2] == sweep.points[6].schemes["tm"].user_power_db
    assert "Choose from min_power_db" in cli("plot", "results/sweep.h5", "--metric=x", status=2).err
