"""Files as other programs write them: each is read rightly, or its fault is named."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

import bendbeam_cli as bendbeam
from tests.helpers import evaluate, run, served, spherical

X = (np.arange(8) - 3.5) * 1.07
PLACES = np.column_stack([X * 1e-3, 0 * X, 0 * X])
CHANNEL = spherical(PLACES, np.array([[0.05, 0, 0.1], [0.03, 0, 0.1]]), 140e9)
CELLS = [[f"{value.real!r}{value.imag:+}j" for value in row] for row in CHANNEL.tolist()]


def scene(**changes):
    keys = {
        "array": {"elements": 8, "spacing": "1.07 mm", "placement": "centered"},
        "scheme": "abf",
    }
    return served(**keys | {"carrier_frequency": 140e9, "users": [{"x": 0.05, "z": 0.1}]} | changes)


def table(header, rows, name="t.csv"):
    Path(name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return name


def solved(cli, name, *flags):
    cli("solve", name, "--scheme=abf", "-osolved.h5", *flags)
    return bendbeam.load_result("solved.h5")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# unit: millimeters\nx,y", "{x},0"),
        ("Positions in mm, at a pitch of 0.107 cm\nx;y", "{x};0"),
        ("x,y,unit", "{x},0,mm"),
        ("ant_id,Name,x (mm)", "{n},A0{n},{x}"),
        ("id,x [millimetres]", "10{n},{x}"),
        ("x (mm)", "{x}"),
        ("x (mm) y (mm)", "{x} 0"),
    ],
)
def test_elements(header, row):
    name = table(header, [row.format(n=n, x=round(x, 3)) for n, x in enumerate(X)])
    level = run(scene(array={"file": name})).schemes["abf"].min_power_db
    assert level == pytest.approx(-47.309, abs=0.001)


@pytest.mark.parametrize("heading", ["Theta", "tilt_deg", "Rotation"])
def test_turned_elements_are_refused(heading):
    with pytest.raises(bendbeam.InputError, match="turns the elements"):
        scene(array={"file": table(f"x (mm),{heading}", [f"{x},40" for x in X])})


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("Phase (deg)", "{phase}", None),
        ("x (mm),y (mm),phase (deg)", "{x},0,{phase}", None),
        ("element,phase_deg,dac_volts", "{n},{phase},{x}", "'dac_volts' is no known column"),
        ("Source,Magnitude,Phase", "Port{n}_T1,0.125W,{phase}deg", None),
        ("Port;Phase [deg]", "{n},1;{phase}", None),
    ],
)
def test_weights(header, row, warning):
    pairs = enumerate(zip(X, np.angle(CHANNEL[:, 0], deg=True), strict=True), start=1)
    name = table(header, [row.format(n=n, x=x, phase=phase) for n, (x, phase) in pairs])
    result = evaluate(scene(), name)
    assert result.schemes["weights"].min_power_db == pytest.approx(-47.309, abs=0.001)
    assert not warning or warning in " ".join(result.warnings)


def test_a_misspelt_heading_and_an_error_cell_are_refused():
    with pytest.raises(bendbeam.InputError, match="If it is the amplitude"):
        evaluate(scene(), table("phase_deg,amplitdue", [f"0,{x}" for x in X]))
    with pytest.raises(bendbeam.InputError, match="#N/A"):
        evaluate(scene(), table("phase_deg", ["0"] * 8 + ["#N/A"]))


@pytest.mark.parametrize("seed", range(3))
def test_a_survey_s_scatter_changes_neither_the_delays_nor_the_order(seed, cli):
    x, y = (np.arange(16) - 7.5) * 1.07e-3, np.random.default_rng(seed).normal(0, 2e-6, 16)
    wide = {"band": {"width": 3e10, "subcarriers": 3}, "array__delays": 4}
    surveyed, even = (
        scene(array={"points": [{"x": a, "y": b} for a, b in zip(x, heights, strict=True)]}, **wide)
        for heights in (y, 0 * y)
    )
    bendbeam.save(result := run(even), "even.h5")
    cli("export", "even.h5", "-o", "even.csv")
    for other in (run(surveyed), evaluate(surveyed, "even.csv")):
        level = other.schemes["abf"].min_power_db
        assert level == pytest.approx(result.schemes["abf"].min_power_db, abs=0.002)


def respelt(text, rng):
    """The same table, as a spreadsheet, pandas or a person might save it."""
    header, *rows = (line.split(",") for line in text.splitlines())
    if rng.random() < 0.5:
        header, rows = ["", *header], [[str(n), *row] for n, row in enumerate(rows)]
    mark, minus = rng.choice([",", ";", "\t"]), rng.choice(["-", "−"])
    decimal = "," if mark == ";" and rng.random() < 0.5 else "."
    lines = [mark.join(row).replace("-", minus).replace(".", decimal) for row in rows]
    lines.insert(rng.integers(len(lines)), mark * (len(header) - 1) * rng.integers(2))
    first, headings = [f"sep={mark}"] * rng.integers(2), mark.join(header)
    if (way := rng.integers(3)) == 1:
        headings = headings.replace("_m", " (m)").replace("_deg", " [deg]").upper()
    elif way == 2:
        headings = headings.replace("_m", "").replace("_deg", "")
        first.append("# units: metres, degrees")
    Path("respelt.csv").write_text("\r\n".join([*first, headings, *lines]), encoding="utf-8")
    return "respelt.csv"


@pytest.mark.parametrize("seed", range(20))
def test_any_table_that_we_write_reads_back_under_any_spelling(seed, cli):
    rng = np.random.default_rng(seed)
    bendbeam.save(result := run(scenario := scene(users__0__x=rng.uniform(-0.1, 0.1))), "run.h5")
    cli("export", "run.h5", "-o", "w.csv")
    again = evaluate(scenario, respelt(Path("w.csv").read_text(), rng))
    np.testing.assert_allclose(again.schemes["abf"].weights, result.schemes["abf"].weights)
    np.testing.assert_allclose(again.positions, result.positions)
    cli("export", "run.h5", "--channel", "-o", "h.csv")
    channel = solved(cli, respelt("0\n" + Path("h.csv").read_text(), rng)).channel
    np.testing.assert_array_equal(channel, bendbeam.channel(scenario))


def test_a_channel_is_found_within_a_struct_a_cell_or_a_sparse_matrix(cli):
    cell = np.empty(2, dtype=object)
    cell[:] = "note", CHANNEL
    for name, held in (("s.H", {"H": CHANNEL}), ("s{2}", cell), ("s", sparse.csc_matrix(CHANNEL))):
        savemat("h.mat", {"f": np.linspace(1e11, 2e11, 5), "s": held})
        result = solved(cli, "h.mat")
        assert result.name == f"h.mat: {name}"
        np.testing.assert_array_equal(result.channel, CHANNEL)


def test_what_cannot_be_read_rightly_is_named(cli):
    rows = [",".join(row) for row in CELLS]
    table(rows[0], [f"#NUM!,{CELLS[1][1]}", *rows[2:]])
    assert "t.csv:2: '#NUM!'" in cli("solve", "t.csv", status=2).err
    table("# Created by Octave 7.3.0", ["# name: H"], "o.mat")
    with h5py.File("o.h5", "w") as root:
        root.create_group("H").attrs["OCTAVE_NEW_FORMAT"] = 1
        root["H/value"] = CHANNEL.T
    for name in ("o.mat", "o.h5"):
        assert "save -v7" in cli("solve", name, status=2).err


@pytest.mark.parametrize(
    ("channel", "warning"),
    [
        (CHANNEL, None),
        (20 * np.log10(np.abs(CHANNEL)), "like levels in dB"),
        (np.abs(CHANNEL), "only real numbers"),
        (1e4 * CHANNEL, "gain over 1"),
        (np.dstack([CHANNEL.real, CHANNEL.imag]), "real and imaginary parts"),
        (CHANNEL.T, "--transpose"),
        (CHANNEL.conj(), "--convention engineering"),
    ],
)
def test_a_channel_that_looks_wrong(channel, warning, cli):
    np.save("h.npy", channel)
    found = " ".join(solved(cli, "h.npy").warnings)
    assert warning in found if warning else not found


def test_matlab_gets_doubles_and_a_far_plate_keeps_its_facets(cli):
    bendbeam.save(run(scene(array__phase_bits=2)), "run.h5")
    cli("export", "run.h5", "-o", "w.mat")
    assert loadmat("w.mat")["codes_abf"].dtype == loadmat("w.mat")["point_users"].dtype == float
    plate = {"array__plate": {"index": 1.55, "layer": 1e-4}, "array__rows": 8}
    bendbeam.save(run(scene(array__offset=100, users__0__x=100.05, **plate)), "run.h5")
    assert "centre at the origin" in cli("export", "run.h5", "-o", "p.stl").err
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    a, b, c = np.fromfile("p.stl", record, offset=84)["corners"].swapaxes(0, 1)
    assert np.cross(b - a, c - a).any(axis=1).all()


def test_a_bare_transmit_power_stays_in_watts_with_a_warning():
    bare, meant = (scene(link={"tx_power": power, "bandwidth": 1e9}) for power in (10, "40 dBm"))
    assert bare.link.tx_power == pytest.approx(meant.link.tx_power)
    assert "a bare 10 means 10 W" in run(bare).warnings[0]
    assert (
        not run(meant).warnings and not run(bendbeam.load_scenario(meant, {"name": "x"})).warnings
    )
