"""Weights from other programs are read rightly or refused, and never misread."""

import json
import re

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import bendbeam_cli as bendbeam
from tests.helpers import assert_same, db, evaluate, power, run, served, small, spherical, write

FOUR = """\
carrier_frequency: 300 GHz
array: {elements: 4, placement: centered}
trajectory: {type: polynomial, coefficients: [0], z_start: 0.5, z_end: 1, samples: 2}
field_map: false
"""
LAYOUT = """\
# unit: meters
# design frequency: 300000000000 Hz
# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma
1\t-0.00074948\t0\t0\t0.5\t0\t0\t0\t0
2\t-0.00024983\t0\t0\t1\t30\t0\t0\t0
3\t0.00024983\t0\t0\t1\t60\t0\t0\t0
4\t0.00074948\t0\t0\t0.5\t90\t0\t0\t0
"""
MODULI, DEGREES = np.array([0.5, 1, 2, 0.25]), np.array([0, 30, 200, -90])
WEIGHTS = MODULI * np.exp(1j * np.radians(DEGREES))
ORDER = np.array([2, 0, 3, 1])


def read(file, **changes):
    """The weights as evaluated, and the warnings about the file."""
    result = evaluate(bendbeam.load_scenario(write("four.yaml", FOUR), changes), file)
    notes = [w for w in result.warnings if w.startswith(file) and "has norm" not in w]
    return result, notes


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return write("w.csv", "\n".join(",".join(map(str, row)) for row in [columns, *rows]))


def assert_read(file, expected=WEIGHTS, notes=0, **changes):
    result, found = read(file, **changes)
    (beam,) = result.schemes.values()
    np.testing.assert_allclose(beam.weights, expected / np.linalg.norm(expected), atol=1e-9)
    assert len(found) == notes, found
    return found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("magnitude,phase_deg\n1,0\n0,0\n0,0\n0,0\n", -81.990),
        ("Source,Magnitude,Phase\nP1:1,1W,0deg\nP2:1,0W,0deg\nP3:1,0W,0deg\nP4:1,0W,0deg", -81.990),
        ("Amplitude (dB),phase_deg\n-6,0\n0,0\n0,0\n-6,0\n", -76.424),
        (LAYOUT, -77.541),
        (LAYOUT.replace("meters", "millimeters").replace("0.000", "0."), -77.541),
        ("0.5+0i\n0.5+0.01i\n0.5-0.01i\n0.5+0i\n", -75.970),
    ],
)
def test_reference_values(text, expected):
    result, notes = read(write("w.csv", text))
    assert result.schemes["weights"].user_power_db == pytest.approx(expected, abs=1e-3)
    assert len(notes) == ("millimeters" in text)
    assert not any("elements lie" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((name, MODULI) for name in ("mag", "amp", "abs", "Magnitude", "abs(w)", "ampl [linear]")),
        ("Amplitude (V)", MODULI),
        ("amplitude_db", 2 * db(MODULI)),
        ("attenuation (dB)", 10 - 2 * db(MODULI)),
        ("power", MODULI**2),
        ("Power (dBm)", 2 * db(MODULI)),
        ("Magnitude (W)", MODULI**2),
        ("Magnitude", ["250mW", "1W", "4 W", "62.5mW"]),
    ],
)
def test_amplitudes(heading, cells):
    assert_read(table(**{heading: cells, "phase_deg": DEGREES}))


@pytest.mark.parametrize(
    "columns",
    [
        {"Re": WEIGHTS.real, "Im": WEIGHTS.imag},
        {"w_real": WEIGHTS.real, "Imaginary part": WEIGHTS.imag},
        {"amp": MODULI, "Phase (degrees)": DEGREES},
        {"amp": MODULI, "degrees": DEGREES},
        {"amp": MODULI, "angle in radians": np.radians(DEGREES)},
        {"weights": WEIGHTS},
    ],
)
@pytest.mark.parametrize("index", ["index", "Element number", "#", "port"])
def test_forms_and_element_numbers(columns, index):
    assert_read(table(**{index: ORDER + 1} | {name: c[ORDER] for name, c in columns.items()}))


def test_ports_in_text_order_and_a_panel_numbered_by_columns():
    names, phases = sorted(f"Port{n}:1" for n in range(1, 13)), np.arange(12) * 7
    cells = [f"{phases[int(name[4:-2]) - 1]}deg" for name in names]
    file = table(Source=names, Magnitude=["1W"] * 12, Phase=cells)
    assert_read(file, np.exp(1j * np.radians(phases)), **{"array.elements": 12})
    x, y, by_columns = np.array([-1, 1, -1, 1]), np.array([-1, -1, 1, 1]), [0, 2, 1, 3]
    columns = {"x (lambda)": x / 4, "y (lambda)": y / 4, "weight": WEIGHTS}
    file = table(element=range(4), **{name: c[by_columns] for name, c in columns.items()})
    assert_read(file, **{"array.elements": 2, "array.rows": 2})


def test_a_long_table_reads_levels_as_a_short_one():
    levels = np.tile([0.0, -6.0], 6000)
    file = table(amplitude_db=levels, phase_deg=0 * levels + 90)
    assert_read(file, 1j * 10 ** (levels / 20), **{"array.elements": 12_000})


@pytest.mark.parametrize("title", ["Weights", "Phases in degrees\n", "Run 7\nweights"])
def test_a_title_is_no_header(title):
    rows = "".join(f"{w.real},{w.imag}\n" for w in WEIGHTS)
    assert_read(write("w.csv", f"{title}\nreal,imag\n{rows}"))


def test_harmless_columns_are_named():
    extra = {"": range(4), "frequency": [3e11] * 4, "maker": list("abab"), "note": [1, 2, 3, 4]}
    notes = assert_read(table(**extra, weight=WEIGHTS), notes=4)
    for name, note in zip(("column 1", "'frequency'", "'maker'", "'note'"), notes, strict=True):
        assert f"ignoring {name}, which" in note and "cannot change" not in note
    (note,) = assert_read(table(phase=[0, 1, 2, 3]), np.exp(1j * np.arange(4)), notes=1)
    assert "read in radians" in note


@pytest.mark.parametrize("extra", [{"enabled": ["yes", "no", "yes", "yes"]}, {"": ORDER}])
def test_an_unknown_column_is_taken_with_a_warning(extra):
    (note,) = assert_read(table(weight=WEIGHTS, **extra), notes=1)
    assert "is no known column, and is ignored" in note


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"magnitde": MODULI}, "'magnitde' is no known column"),
        ({"mag_w": MODULI}, "'mag_w' is no known column"),
        ({"amplitude": [1, -6, 0, 0]}, "w.csv:3: amplitude: is negative"),
        ({"amplitude": MODULI, "power": MODULI}, "sets the amplitudes, as amplitude does"),
        ({"amplitude": ["1W", "1V", "1W", "1W"]}, "Use one unit"),
        ({"amplitude (furlong)": MODULI}, "not a unit"),
        ({"real": MODULI}, "imag: is missing"),
        ({"theta": [0, 0, 9, 0]}, "turns the elements"),
        ({"code": [0, 1, 2, 3]}, "disagrees with the phases"),
        ({"source": ["A[1;1]"] * 4}, "List each element once"),
    ],
)
def test_what_may_change_the_result_is_refused(columns, words):
    with pytest.raises(bendbeam.InputError, match=re.escape(words)):
        read(table(phase_deg=DEGREES, **columns))


@pytest.mark.parametrize(
    ("text", "words"),
    [("amplitude\n1\n1\n", "names 'amplitude' but lacks"), ("1,0\n1,0\n", "no header row found")],
)
def test_what_is_missing_is_named(text, words):
    with pytest.raises(bendbeam.InputError, match=words):
        read(write("w.csv", text))


def test_complex_text_and_arrays():
    np.savetxt("column.csv", WEIGHTS)
    np.savetxt("row.csv", WEIGHTS[None], delimiter=",")
    write("matlab.csv", ",".join(f"{w.real:.12g}{w.imag:+.12g}i" for w in WEIGHTS))
    np.save("w.npy", WEIGHTS[:, None])
    np.savez("w.npz", mine=WEIGHTS)
    savemat("w.mat", {"w": WEIGHTS})
    for file in ("column.csv", "row.csv", "matlab.csv", "w.npy", "w.npz", "w.mat"):
        assert_read(file)
    np.save("real.npy", MODULI)
    assert "If they are phases" in assert_read("real.npy", MODULI, notes=1)[0]
    np.savez("two.npz", a=WEIGHTS, b=WEIGHTS)
    with pytest.raises(bendbeam.InputError, match="which are the weights"):
        read("two.npz")


def test_a_panel_in_the_transposed_shape_is_refused():
    panel, sizes = np.arange(1, 7).reshape(2, 3) * (1 + 1j), {"array.elements": 3, "array.rows": 2}
    np.save("right.npy", panel)
    np.save("wrong.npy", panel.T)
    assert_read("right.npy", panel.ravel(), **sizes)
    for wrong in ("wrong.npy", {"mine": panel.T}):
        with pytest.raises(bendbeam.InputError, match=r"must be \(rows, elements\)"):
            evaluate(bendbeam.load_scenario("four.yaml", sizes), wrong)


@pytest.mark.parametrize("suffix", ["h5", "csv", "npz", "mat"])
def test_any_label_survives_every_format(cli, suffix):
    labels = ["-10", "+10", "a/b", ".", "50%2F", "波束", "ABF", "x" * 90, "x" * 91]
    weights = {label: np.roll(WEIGHTS, index) + index for index, label in enumerate(labels)}
    first = evaluate(bendbeam.load_scenario(write("four.yaml", FOUR)), weights)
    bendbeam.save(first, "w.h5")
    if suffix != "h5":
        cli("export", "w.h5", "-o", f"w.{suffix}")
    again, _ = read(f"w.{suffix}")
    assert list(again.schemes) == labels
    assert_same(again.schemes, first.schemes)
    assert suffix != "mat" or max(map(len, loadmat("w.mat"))) <= 63


def test_repeated_weights_add_up_and_other_repeats_are_refused(cli):
    name = write("four.yaml", FOUR)
    np.save("mine.npy", WEIGHTS)
    for file in ("a.h5", "b.h5"):
        cli("run", name, "--set=scheme=abf", "-o", file)
    files = ["--weights=mine.npy", "--weights=a.h5", "--weights=b.h5"]
    found = json.loads(cli("evaluate", name, *files, "--json").out)
    assert list(found["schemes"]) == ["mine", "a: abf", "b: abf"]
    assert "--output: given 2 times" in cli("run", "-o", "a.h5", "-o", "b.h5", status=2).err


def test_any_beams_are_drawn_distinctly():
    names = ["ours", "abf", "dbf", *map(str, range(20))]
    result = evaluate(small(), {name: np.ones(64) for name in names}, bound=False)
    lines = bendbeam.figures(result)["power"].axes[0].lines
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}) == 23


def test_the_gap_is_to_the_bound_of_the_weights_own_hardware():
    screen = {"type": "screen", "x": [0.004, 0.03], "z": 0.07}
    scenario, turns = served(obstacles=[screen]), np.exp(0.1j * np.arange(48))
    best = run(scenario).schemes
    beams = evaluate(scenario, {"flat": turns, "tapered": turns * np.hanning(48)}).schemes
    for name, scheme in (("flat", "abf"), ("tapered", "dbf")):
        gap = best[scheme].upper_bound_db - beams[name].min_power_db
        assert beams[name].gap_db == pytest.approx(gap, abs=1e-6)
    assert evaluate(scenario, {"flat": turns}, bound=False).schemes["flat"].gap_db is None


def test_a_conjugate_that_is_far_better_is_hinted_at():
    designed = run(small(scheme="abf"))
    weights = designed.schemes["abf"].weights
    assert not evaluate(small(), {"right": weights}).warnings
    (hint,) = (w for w in evaluate(small(), {"wrong": weights.conj()}).warnings if "conjugate" in w)
    weakest = power(weights.conj(), spherical(designed.positions, designed.points)).min()
    assert f"{designed.schemes['abf'].min_power_db - db(weakest):.1f} dB more" in hint


@pytest.mark.parametrize("propagation", ["ray", "wave"])
def test_a_blocker_on_the_path_is_a_result(propagation):
    blocker = {"type": "circle", "x": 0.02, "z": 0.2, "radius": 0.01}
    result = evaluate(small(obstacles=[blocker], propagation=propagation), run(small()))
    assert result.schemes["abf"].min_power_db == -np.inf
    assert result.schemes["abf"].power[0] > 0
    assert any("runs into this circle" in warning for warning in result.warnings)
