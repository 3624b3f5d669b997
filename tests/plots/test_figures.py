from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.plots.figures import NAMES, plan
from tests.helpers import db, evaluate, finish, run, small, start, write
from tests.plots.looking import drawn, figure_of, images, legend, stored, ticks


def test_maps_share_a_scale_that_shows_the_beam():
    circle = {"type": "circle", "x": 0.05, "z": 0.1, "radius": 0.01}
    result = run(small(obstacles=[circle], field_map={}))
    figure = figure_of(result, "field")
    ((low, high),) = {image.get_clim() for image in images(figure)}
    beam = result.schemes["abf"]
    assert low + 10 < beam.min_power_db < high < db(beam.field.max()) - 5
    assert legend(figure)[:4] == ["Obstacle", "Trajectory", "Array", "User"]
    bar = figure.axes[-1]
    assert len(ticks(bar.yaxis)) >= 5 and "dB rel. transmit power" in bar.get_ylabel()


def test_a_run_with_every_part_has_every_figure():
    names = list(plan(stored("format1_run")))
    assert names == [
        "scene",
        "field",
        "power",
        "snr",
        "tolerances",
        "weights",
        "pattern",
        "convergence",
        "band",
        "cross_section",
    ]
    assert set(names) <= set(NAMES)


def test_one_element_and_one_sample_show_as_marks():
    result = run(small(array__elements=1, trajectory__samples=1, scheme="abf"))
    figures, level = bendbeam.figures(result), result.schemes["abf"].min_power_db
    (axes,), (phase,) = figures["power"].axes, figures["weights"].axes
    assert drawn(axes, "ABF")[0].tolist() == [[0.384, level]]
    assert axes.get_ylim()[0] < level < axes.get_ylim()[1]
    assert drawn(phase, "ABF")[0][0, 1] == 0
    assert {one.lines[0].get_marker() for one in (axes, phase)} == {"o"}


def test_one_column_of_elements_is_an_image():
    result = run(small(array={"elements": 1, "rows": 4}, scheme="dbf", band={"width": 1e9}))
    figures, beam = bendbeam.figures(result), result.schemes["dbf"]
    (phase,) = (image.get_array() for image in images(figures["weights"]))
    assert phase.shape == (4, 1)
    np.testing.assert_allclose(np.radians(phase[:, 0]), np.angle(beam.weights))
    assert ticks(figures["band"].axes[0].yaxis) == pytest.approx(result.frequencies / 1e9)
    assert np.ptp(figures["cross_section"].axes[0].get_xlim()) > 0


def test_one_bit_has_two_phases():
    result = run(small(array__phase_bits=1, field_map=False, scheme="tm"))
    (line,) = figure_of(result, "weights").axes[0].lines
    codes = result.schemes["tm"].codes
    assert np.abs(line.get_ydata()) == pytest.approx(np.pi * (codes != codes[-1]))
    assert line.get_drawstyle() == "steps-mid"


def test_a_path_without_power_is_drawn():
    wall = {"type": "screen", "x": ["-.inf", ".inf"], "z": 0.01}
    result = evaluate(small(obstacles=[wall], trajectory__z_start=0.1), {"flat": np.ones(64)})
    assert result.schemes["flat"].min_power_db == -np.inf
    figures = bendbeam.figures(result)
    assert list(figures) == ["scene", "field", "power", "weights", "pattern"]
    assert [text.get_text() for text in figures["power"].axes[0].texts] == ["no power"]


def test_a_name_stays_plain_text(cli):
    name = r"$\nope$ [bold]50%[/] ../x"
    assert name in cli("run", write(), f"--set=name={name}", "--set=scheme=tm").out
    paths = cli("plot", "results/run.h5", "--format", "svg").out.split()
    kinds = "scene", "field", "power", "weights", "pattern"
    assert paths == [f"results/run_{kind}.svg" for kind in kinds]
    assert name in Path(paths[0]).read_text(encoding="utf-8")


def test_pdfs_suit_ieee_whatever_backend_a_notebook_set(monkeypatch):
    bendbeam.save(run(small(field_map={})), "r.h5")
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    finish(start("plot", "r.h5", "--format", "pdf"))
    content = Path("r_field.pdf").read_bytes()
    assert b"/Type3" not in content and b"/FontFile2" in content
    assert len(content) < 1_500_000
