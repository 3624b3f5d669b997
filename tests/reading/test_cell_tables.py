"""A unit cell's table as its makers write it, and the user's own names for its states."""

import csv
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.reading.readings import read_readings
from bendbeam_cli.reading.states import read_states
from tests.helpers import evaluate, run, unconfirmed, write

STATES = np.array([0.9, 0.7j, -0.5, -0.8j])
CARRIER = 140e9


def text_of(header, row, names="0123"):
    lines = [header]
    for n, (name, state) in enumerate(zip(names, STATES.tolist(), strict=True)):
        size, angle = abs(state), np.angle(state)
        forms = {"mag": size, "db": 20 * np.log10(size), "rad": angle, "deg": np.degrees(angle)}
        forms |= {"re": state.real, "im": state.imag, "power": size**2, "loss": -forms["db"]}
        lines.append(row.format(name=name, n=n, **forms))
    return "\n".join(lines) + "\n"


def read(text, **options):
    return read_states(Path(write("cell.csv", text)), CARRIER, **options)


def scene(states="cell.csv"):
    array = {"elements": 8, "placement": "centered", "states": states}
    keys = {"carrier_frequency": CARRIER, "array": array, "users": [{"x": 0.1, "z": 0.3}]}
    return bendbeam.load_scenario(keys | {"scheme": "abf", "field_map": False})


def named(names):
    write("cell.csv", text_of("State,S11 (dB),S11 (deg)", '"{name}",{db},{deg}', names))
    return scene()


FLOQUET = "S(FloquetPort1:1,FloquetPort1:1)"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"dB(S(1,1)) []","ang_deg(S(1,1)) [deg]"', "{db},{deg}"),
        ("dB(S(2,1)),cang_deg(S(2,1))", "{db},{deg}"),
        (f'"L [mm]","mag({FLOQUET}) []","ang_rad({FLOQUET}) [rad]"', "0.{n},{mag},{rad}"),
        ("re(S(1,1));im(S(1,1))", "{re};{im}"),
        ("freq\tdB(S(1,1))\tphase(S(1,1))", "140 GHz\t{db}\t{deg}"),
        ("S1,1 [Magnitude in dB],S1,1 [Phase in Degrees]", "{db},{deg}"),
        ('#"SZmax(1),Zmax(1) [Real Part]"\t"SZmax(1),Zmax(1) [Imaginary Part]"', "{re}\t{im}"),
        ("S2,1/abs,dB\tS2,1/arg,degrees", "{db}\t{deg}"),
        ("V_bias,S21 Log Mag,S21 Phase", "{n},{db},{deg}"),
        ("!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)", "1.4e11,{db},{deg}"),
        ("freq[Hz];re:Trc1_S21;im:Trc1_S21;", "1.4E11;{re};{im};"),
        ("db:Trc2_S11;ang:Trc2_S11", "{db};{deg}"),
        ("|S11|,∠S11 (°)", "{mag},{deg}"),
        ("|S₂₁|²,arg(S₂₁) [rad]", "{power},{rad}"),
        ("20log10|S11|,s11_phase_deg", "{db},{deg}"),
        ("|Γ|,Reflection phase (deg)", "{mag},{deg}"),
        ("Insertion loss (dB),Phase (deg)", "{loss},{deg}"),
        ("C (fF),S11", "{n}0,{re}{im:+}j"),
        ("S11 (dB),S11 (deg),S21 (dB),S21 (deg)", "-20,{n},{db},{deg}"),
        ("S11(DB),S11(DEG),S21(DB),S21(DEG),S22(DB),S22(DEG)", "{db},{deg},-40,0,0,180"),
        ("amplitude,phase_deg,S11 (dB)", "{mag},{deg},-20"),
        ("Power (dBm),S21(DB),S21(DEG)", "-10,{db},{deg}"),
        ("Source power [dBm],S21 (dB),Phase (deg)", "-1{n},{db},{deg}"),
        ("power_dbm,amplitude,phase_deg", "0,{mag},{deg}"),
        ("re(S21);im(S21);PWR (mW)", "{re};{im};0.1"),
        ("Atten (dB),Phase (deg),S21 (dB),S21 (deg)", "20,{n}0,{db},{deg}"),
        ("att,phase,S11(DB),S11(DEG),S21(DB),S21(DEG)", "0,{n},-30,0,{db},{deg}"),
        ("Power (mW),S11 (dB),Phase (deg)", "1,{db},{deg}"),
        ("amplitude,phase_deg,S21 (dB),S21 (deg)", "1,{n}0,{db},{deg}"),
        ("mag,Angle (deg),S11 (dB),S11 (deg)", "{mag},{deg},-20,0"),
        ("Amplitude (V),|S11|,∠S11 (°)", "0.5,{mag},{deg}"),
        ("Phase setting (deg),S21 (dB),S21 (deg)", "{n}0,{db},{deg}"),
        ("Angle (deg),mag,phase_deg", "30,{mag},{deg}"),
        ("amplitude,phase_deg,S21 (dB),S21 (deg)", "{mag},{deg},-40,0"),
        ("Power (dB),Phase (deg),S11 (dB),S11 (deg)", "{db},{deg},-20,0"),
        ("S(Port1,Port1),S(Port2,Port1),S(Port1,Port2)", "0.01j,{re}{im:+}j,{re}{im:+}j"),
        ("D1 state,D2 state,Loss (dB),Phase (deg)", "ON,{n},{loss},{deg}"),
    ],
)
def test_spellings(header, row):
    found = read(text_of(header, row) + "END\n" * ("BEGIN" in header))
    np.testing.assert_allclose(found.values, STATES, atol=1e-12)


def test_a_constant_loss_counts():
    write("cell.csv", "Phase (deg),S11 (dB)\n0,-3\n180,-3\n")
    lossless = scene([{"phase": 0}, {"phase": "180 deg"}])
    lossy, ideal = (run(one).schemes["abf"].min_power_db for one in (scene(), lossless))
    assert (lossy, ideal) == pytest.approx((-62.389, -59.389), abs=1e-3)


def test_one_of_two_parameters_is_chosen_with_a_word():
    text = text_of("S11 (dB),S11 (deg),S21 (dB),S21 (deg)", "{db},{deg},-20,{n}0")
    assert "are read, and not 'S21 (dB)' and 'S21 (deg)'" in read(text).notes[0]
    assert scene({"file": "cell.csv", "parameter": "S(2,1)"}).array.states[0].amplitude == 0.1
    with pytest.raises(bendbeam.InputError, match="like strength"):
        read(text.replace("-20", "-3"))
    with pytest.raises(bendbeam.InputError, match="no column holds 'S12'"):
        read(text, parameter="S12")


def test_the_carrier_s_rows_or_columns_are_taken():
    rows = "130,{name},1,0\n{f},{name},{mag},{deg}\n150,{name},1,0"
    for frequency, words in (("140", "of the 3 frequencies"), ("135.5", "3% from the carrier")):
        found = read(text_of("Freq [GHz],state,mag,phase_deg", rows.replace("{f}", frequency)))
        np.testing.assert_allclose(found.values, STATES, atol=1e-12)
        assert words in found.notes[0]
    parts = [f"\"{p}(S(1,1)) [] - Freq='{f}GHz'\"" for p in ("re", "im") for f in (130, 140)]
    found = read(text_of(",".join(parts), "1,{re},0,{im}"))
    np.testing.assert_allclose(found.values, STATES, atol=1e-12)
    assert "80% from the carrier" in read(text_of("f (GHz),phase_deg", "28,{deg}")).notes[0]
    with pytest.raises(bendbeam.InputError, match="no nearer than 29 GHz"):
        read(text_of("f (GHz),phase_deg", "28,{deg}\n29,{deg}"))


def swept(header, key, grids):
    """Each state's sweep over its own grid in GHz. Only the row nearest 140 has its value."""
    lines = [f"{header}Freq [GHz],re(S21),im(S21)"]
    for n, (state, grid) in enumerate(zip(STATES, grids, strict=True)):
        for frequency in grid:
            value = state if frequency == min(grid, key=lambda one: abs(one - 140)) else 0.1
            cells = key.format(n=n, high=n // 2, low=n % 2, line=len(lines))
            lines.append(f"{cells}{frequency},{value.real},{value.imag}")
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("state,", "{n},"),
        ("Name,", "S{n},"),
        ("D1 state,D2 state,", "{high},{low},"),
        ("Bias (V),", "{n}.5,"),
        ("index,", "{line},"),
        ("", ""),
    ],
)
def test_each_state_takes_its_own_row(header, key):
    even = [139, 140, 141]
    for other in ([139, 139.99999999999, 141], [138.9, 139.9, 140.9, 141.9]):
        found = read(swept(header, key, [even, other, even, other]))
        np.testing.assert_allclose(found.values, STATES, atol=1e-12)
        assert ("from 139.9 GHz to 140 GHz" in " ".join(found.notes)) == (139.9 in other)


def test_no_state_vanishes_in_silence():
    markers = [[140], [140], [140.01], [135]]
    np.testing.assert_allclose(read(swept("state,", "{n},", markers)).values, STATES)
    assert "only the 2 of its 4 rows" in " ".join(read(swept("", "", markers)).notes)
    two_bands = read(swept("state,", "{n},", [[139, 140]] * 3 + [[219, 220]]))
    assert len(two_bands.values) == 3
    assert "line 8 comes no nearer than 219 GHz" in " ".join(two_bands.notes)


def test_a_parameter_that_is_asked_for_outranks_plain_columns():
    text = text_of("mag,phase_deg,dB(S(Port2,Port1)),ang_deg(S(Port2,Port1))", "0.{n},0,{db},{deg}")
    np.testing.assert_allclose(read(text, parameter="S21").values, STATES, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("State,S11 (deg)\nON,0\non,180\n", ":2: State: 'ON' is in several rows"),
        ("S11 (dB),S11 (deg)\n3,0\n1,180\n", ":2: S11 (dB): gives the amplitude 1.41"),
        ("S11 (dB),S11 (deg)\n-3,0\nn/a,180\n", ":3: S11 (dB): 'n/a' is not a number"),
        ("State,S11 (deg)\nON,0\nOFF,90\nTotal,90\n", ":4: 'Total' sums up the rows"),
        ("dB(S11) - v='0',dB(S11) - v='1'\n-1,-2\n", "two traces of one parameter"),
        ("Efficiency,S11 (deg)\n0.5,0\n0.6,180\n", "'Efficiency' is no known column"),
    ],
)
def test_faults_name_the_user_s_heading(text, words):
    with pytest.raises(bendbeam.InputError, match=re.escape(words)):
        read(text)


@pytest.mark.parametrize(
    "names",
    [
        ["00", "01", "10", "11"],
        "1234",
        "XYZW",
        ["ON", "OFF", "None", "-1"],
        ["a b", "c,d", "é", "=x"],
    ],
)
def test_own_names_come_back_and_are_read(names, cli):
    result = run(scenario := named(names))
    beam = result.schemes["abf"]
    assert beam.min_power_db == pytest.approx(-59.479, abs=1e-3)
    bendbeam.save(result, "run.h5")
    assert not unconfirmed(bendbeam.load_result("run.h5"))
    for _ in range(2):  # an export replaces one of its kind
        cli("export", "run.h5", "--codes", "-o", "grid.csv")
    cli("export", "run.h5", "-o", "table.csv")
    cli("export", "run.h5", "-o", "arrays.mat")
    expected = [names[code].replace("=", "'=") for code in beam.codes]
    grid, table = (Path(f"{n}.csv").read_text("utf-8-sig").splitlines() for n in ("grid", "table"))
    assert list(csv.reader(grid)) == [expected]
    assert [row["code"] for row in csv.DictReader(table)] == expected
    for file in ("grid.csv", "table.csv", "arrays.mat", "run.h5"):
        again = evaluate(scenario, file, bound=False)
        assert next(iter(again.schemes.values())).codes.tolist() == beam.codes.tolist()
        assert again.warnings == result.warnings


def codes_in(scenario, text):
    result = evaluate(scenario, write("codes.csv", text), bound=False)
    return next(iter(result.schemes.values())).codes.tolist(), " ".join(result.warnings)


def test_places_from_0_are_still_read_and_never_in_silence(cli):
    scenario = named("1234")
    codes, warning = codes_in(scenario, "0,1,2,3,0,1,2,3\n")
    assert codes == [0, 1, 2, 3] * 2 and "places from 0" in warning
    codes, warning = codes_in(scenario, "1,2,3,1,2,3,1,2\n")
    assert codes[:3] == [1, 2, 3] and "put the line '# state names'" in warning
    assert codes_in(scenario, "state\n" + "1\n" * 8) == ([0] * 8, "")
    bendbeam.save(evaluate(scenario, "codes.csv"), "e.h5")
    cli("export", "e.h5", "--codes", "-o", "g.csv")
    assert codes_in(scenario, Path("g.csv").read_text()) == ([0] * 8, "")
    with pytest.raises(bendbeam.InputError, match="'5' is no state"):
        codes_in(scenario, "1,2,3,4,5,1,2,3\n")


def test_a_spreadsheet_may_drop_leading_zeros():
    assert codes_in(named(["00", "01", "10", "11"]), "0;1;10;11;0;1;10;11\n")[0] == [0, 1, 2, 3] * 2


def test_names_outlast_another_order_and_are_verified():
    result = run(named("ABCD"))
    header, *rows = Path("cell.csv").read_text().splitlines()
    write("cell.csv", "\n".join([header, *reversed(rows)]))
    again = evaluate(scene(), result, bound=False)
    np.testing.assert_allclose(again.schemes["abf"].weights, result.schemes["abf"].weights)
    bendbeam.save(result, "run.h5")
    with h5py.File("run.h5", "r+") as root:
        root["schemes/abf/state_names"][0] = "Z"
    assert "state_names" in str(unconfirmed(bendbeam.load_result("run.h5")))


def test_an_analyser_s_readings_are_those_of_s21():
    text = text_of("S11(DB),S11(DEG),S21(DB),S21(DEG)", "0,0,{db},{deg}")
    values, notes = read_readings(Path(write("readings.csv", text)))
    np.testing.assert_allclose(values, STATES, atol=1e-12)
    assert "S21 is read" in notes[0]
