"""Schemes, labels and styles that a user chooses."""

import io
from pathlib import Path

import pytest
from PIL import Image

import bendbeam_cli as bendbeam
from tests.helpers import DATA, run, small, write
from tests.plots.looking import figure_of, legend, stored

RUN, MATRIX = DATA / "format1_run.h5", DATA / "format2_matrix.h5"
STYLE = """\
# For a wider column.
font.size: 10  # points
figure.figsize: 4, 3
savefig.dpi: 20
axes.prop_cycle: cycler(color=["#FF0000", "green"])
"""


def test_the_flags_reach_the_figures(cli):
    flags = "--scheme=dbf", "--label=dbf=Ours, $N=6$", "--label=power=Gain", "--title=Measured"
    flags += "--style", write("my.mplstyle", "svg.fonttype: none"), "--format=svg"
    paths = cli("plot", MATRIX, "-o", ".", *flags).out.split()
    assert paths == ["format2_matrix_power.svg", "format2_matrix_weights.svg"]
    text = Path(paths[0]).read_text(encoding="utf-8")
    assert ">Measured</text>" in text and ">Gain</text>" in text and "Ours, $N=6$" in text
    assert "ABF" not in text and "DBF" not in text


def test_schemes_come_in_the_order_asked_for_and_keep_their_looks():
    result = stored("format1_run")
    every, some = (figure_of(result, "power", schemes=s) for s in (None, ["focus, abf"]))
    assert legend(some)[:3] == ["Focus", "ABF", "Bound for ABF"]
    assert some.axes[0].lines[1].get_color() == every.axes[0].lines[0].get_color()


def test_a_sweep_takes_schemes_and_labels():
    labels = {"focus": "_Lens", "trajectory.beta": "Curvature", "metric": "Gain (dB)"}
    figures = bendbeam.figures(stored("format1_sweep"), schemes=["focus"], labels=labels)
    (axes,) = figures["metric"].axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Curvature (m$^{-1}$)", "Gain (dB)")
    assert legend(figures["metric"]) == ["_Lens"]
    titles = [axes.get_title()[3:].strip() for axes in figures["field"].axes if axes.images]
    assert len(titles) == 2 and all(title.startswith("_Lens, Curvature = ") for title in titles)


def test_a_style_holds_when_the_figure_is_saved_and_touches_no_other():
    result, saved = stored("format2_matrix"), io.BytesIO()
    figure = figure_of(result, "power", style=write("my.mplstyle", STYLE))
    (axes,) = figure.axes
    assert [line.get_color() for line in axes.lines[:2]] == ["#FF0000", "green"]
    assert axes.xaxis.label.get_size() == figure.legends[0].get_texts()[0].get_size() == 10
    figure.savefig(saved)
    assert Image.open(saved).width == 4 * 20
    assert figure_of(result, "power").axes[0].xaxis.label.get_size() == 8
    assert figure_of(result, "power", style="grayscale").axes[0].lines[0].get_color() == "0.00"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--scheme=abf,tm"], "'tm': not in this result. Choose from abf, dbf, dbf_blind, focus."),
        (["--scheme=airy"], "'airy': does not apply: "),
        (["--scheme="], "'': not in this result"),
        (["--label=abf"], "Write NAME=TEXT"),
        (["--label=abf="], "has 0 characters"),
        (["--label=tm=Theirs"], "Choose from abf, dbf, dbf_blind, focus, power, x, y, z."),
        (["--label=abf=A", "--label=abf=B"], "given twice"),
        (["--label=abf=DBF"], "abf and dbf would both be 'DBF'"),
        ([r"--label=abf=$\nope$"], r"(Unknown symbol: \nope). Correct it"),
        (["--title=A", "--no-title"], "Keep one"),
        (["--style=absent"], "no such file"),
        (["--style=."], "Check the path"),
    ],
)
def test_a_bad_choice_names_its_cause_and_writes_nothing(cli, flags, message):
    assert message in cli("plot", RUN, "-o", "out", *flags, status=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("font.size 9", "s:2: has no colon"),
        ("font.sise: 9", "s:2: matplotlib has no setting 'font.sise'. Did you mean font.size"),
        ("font.size: big", "s:2: .*'big'.* Correct the value"),
        ("text.color: #112233", "in double quotes"),
        ("font.family: Nowhere Sans", "no font for 'Nowhere Sans' is installed"),
        ("text.usetex: True", "not supported"),
        ("savefig.dpi: 1e6", "Choose from 10 to 2400"),
        ("figure.figsize: 89, 60", "89 inches wide"),
        ("image.cmap: nope", "no colour map 'nope'"),
        ("grid.alpha: 7", "cannot draw with it .*alpha"),
    ],
)
def test_a_bad_style_names_its_line_or_its_setting(line, message):
    with pytest.raises(bendbeam.InputError, match=message):
        bendbeam.figures(stored("format2_matrix"), style=write("s", f"# Mine\n{line}\n"))


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_title_keeps_its_letter_on_whichever_side_a_style_puts_it(side):
    style = write("my.mplstyle", f"axes.titlelocation: {side}\nsvg.fonttype: none")
    drawn = bendbeam.figures(run(small(solver__effort=0.02)), style=style)
    drawn["field"].savefig("field.svg")
    text = Path("field.svg").read_text(encoding="utf-8")
    assert ">(a) ABF</text>" in text and ">(b) DBF</text>" in text
