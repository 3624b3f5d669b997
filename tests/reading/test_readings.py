"""A lab's table of readings: each row must reach its own probe, and only a response is read."""

import re
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.reading import responses
from bendbeam_cli.reading.probes import Probes
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.readings import read_readings
from tests.helpers import db, evaluate, run, write

THETA = np.linspace(-0.21, 0.21, 8)
FAN = Probes(8, 140e9, {"theta": THETA})
READINGS = np.linspace(0.1, 0.8, 8) * np.exp(1j * np.arange(8) ** 2)
RISING, FALLING, MIXED = range(8), range(7, -1, -1), [3, 7, 0, 5, 1, 6, 2, 4]


def text_of(header, row, order=RISING, readings=READINGS):
    lines = [header]
    for line, n in enumerate(order):
        value, theta = complex(readings[n]), THETA[n]
        forms = {"re": value.real, "im": value.imag, "mag": abs(value), "db": db(abs(value) ** 2)}
        forms |= {"deg": np.angle(value, deg=True), "theta": theta, "steer": np.degrees(theta)}
        forms |= {"x": 350 - 25 * n, "n": n, "n1": n + 1, "line": line}
        lines.append(row.format(ri=f"{value.real},{value.imag}", **forms))
    return "\n".join(lines) + "\n"


def said(text, probes=FAN):
    """What is told of a table that gives the right readings."""
    values, notes = read_readings(Path(write("readings.csv", text)), probes)
    np.testing.assert_allclose(values, READINGS, atol=1e-12)
    return " ".join(notes)


@pytest.mark.parametrize(
    "heading",
    [
        "x_mm",
        "X (m)",
        "Position (deg)",
        "stage_pos",
        "probe y [cm]",
        "Code",
        "F",
        "phi",
        "theta_deg",
    ],
)
def test_a_description_moves_no_row_and_is_named(heading):
    told = said(text_of(f"{heading},amplitude,phase_deg", "{x},{mag},{deg}"))
    assert f"'{heading}'" in told
    assert ("does not hold the values" if "theta" in heading else "cannot be checked") in told


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("theta_deg", "{steer:.2f}"),
        ("θ [rad]", "{theta:.3f}"),
        ("THETA", "{steer:.0f}"),
        ("angle_deg", "{steer:.1f}"),
        ("Steering angle (°)", "{steer:.1f}"),
        ("BeamAngle", "{steer:.1f}°"),
        ("index,Azimuth", "{line},{steer:.1f}"),
    ],
)
def test_rows_are_matched_by_the_swept_angle(heading, cell):
    for header, row in (("re,im", "{ri}"), ("s21_mag_db,s21_phase_deg", "{db},{deg}")):
        table = f"{heading},{header}", f"{cell},{row}"
        assert said(text_of(*table)) == ""
        for order in (FALLING, MIXED):
            assert f"by '{heading.split(',')[-1]}' the rows are in" in said(text_of(*table, order))


def test_rows_are_matched_on_a_grid_of_two_parameters():
    ranges, angles = np.repeat([0.3, 0.5], 4), np.tile(THETA[:4], 2)
    probes = Probes(8, 140e9, {"f": ranges, "theta": angles})
    rows = [f"{ranges[n] * 100},{angles[n]},{READINGS[n].real},{READINGS[n].imag}" for n in RISING]
    assert "are matched" in said("\n".join(["F (cm),theta,re,im", *rows[::-1]]), probes)
    nested = [rows[n].partition(",")[2] for n in (0, 4, 1, 5, 2, 6, 3, 7)]
    assert "keep their order" in said("\n".join(["theta,re,im", *nested]), probes)


@pytest.mark.parametrize(
    "heading",
    ["probe_id", "Probe #", "ProbeID", "Probe No.", "index of probe", "beam_idx", "codeword", "n"],
)
def test_numbers_order_the_rows(heading):
    for cell in ("{n}", "{n1}", "P{n1}"):
        assert said(text_of(f"re,im,{heading}", f"{{ri}},{cell}", MIXED)) == ""


def test_numbers_outrank_other_columns():
    assert said(text_of("index,probe_id,x,re,im", "{line},{n},{x},{ri}", MIXED)) == ""
    assert "rising order" in said(text_of("beam_id,re,im", "{n1}0,{ri}", MIXED))
    probes = Probes(8, 140e9, {"theta": -THETA})
    assert "though by 'theta'" in said(text_of("probe,theta,re,im", "{n},{theta},{ri}"), probes)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Magnitude,Angle (deg)", "{mag},{deg}"),
        ("mag,Phase angle (deg)", "{mag},{deg}"),
        ("angle,S21", "{steer},{re}{im:+}j"),
        ("re(S(Port2,Port1)),im(S(Port2,Port1))", "{ri}"),
        ("dB(S(Port1,Port1)),dB(S(Port2,Port1)),ang_deg(S(Port2,Port1))", "-1,{db},{deg}"),
        ('"dB(S(1:1,1:1))","dB(S(2:1,1:1))","ang_deg(S(2:1,1:1))"', "-1,{db},{deg}"),
        ("Power (dBm),S21 (dB),Phase (deg)", "-10,{db},{deg}"),
        ("amplitude,phase_deg,S21 real,S21 imag", "1,{n},{ri}"),
        ("Power (dB),Phase (deg),S11 (dB),S11 (deg)", "{db},{deg},-20,{n}"),
        ("Power (dBm),re,im", "-10,{ri}"),
        ("re,im,S21 (dB),S21 (deg)", "{ri},-40,{n}"),
        ("label,re,im", "shot {n},{ri}"),
    ],
)
def test_the_response_is_found(header, row):
    said(text_of(header, row))


def test_an_angle_that_steps_evenly_is_doubted_where_no_sweep_is_known():
    path = Path(write("readings.csv", text_of("angle_deg,mag", "{steer:.2f},{mag}")))
    assert "steps evenly" in read_readings(path, Probes(8, 140e9))[1][0]


def test_frequencies_pick_the_carrier_s_rows():
    sweep = "139,{n},1,1\n140,{n},{ri}\n141,{n},1,1"
    assert "of the 3 frequencies" in said(text_of("Freq (GHz),probe,re,im", sweep, MIXED))
    said(text_of("frequency_hz,re,im", "1.39e11,1,1\n1.4e11,{ri}\n1.41e11,1,1"))
    said(text_of("f/MHz,theta,re,im", "140000,{theta},{ri}\n141000,{theta},1,1", MIXED))
    own_grids = "139.{n},{n},1,1\n140.00{n},{n},{ri}"
    assert "takes its own row" in said(text_of("Freq (GHz),probe,re,im", own_grids))
    assert said(text_of("Freq (GHz),re,im", "140.0000{n},{ri}")) == ""
    assert "from the carrier" in said(text_of("Freq (GHz),re,im", "11.7,{ri}"))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("r.csv", text_of("angle_deg,s21_db", "{steer:.2f},{db}"), "values of theta that the"),
        ("r.csv", text_of("mag;Angle", "{mag};{theta:.2f}", MIXED), "values of theta that the"),
        ("r.csv", text_of("position_deg,mag", "{x},{mag}"), "have no phase"),
        ("r.csv", text_of("probe_id,re,im", "{n},{ri}", [0, 1, 1]), "has 1 where 2 is due"),
        ("r.csv", text_of("f_GHz,re,im", "28,{ri}\n29,{ri}"), "no nearer than 29 GHz"),
        ("r.csv", "freq,re,im\nn/a,1,1\n140e9,1,1\n", ":2: freq: 'n/a' is not a number"),
        ("r.S2P", text_of("! CW", "140e9 0 0 {re} {im} 0 0 0 0"), "a Touchstone file"),
        ("r.txt", text_of("# GHz S DB R 50", "140\t{db}\t{deg}"), "a Touchstone file"),
    ],
    ids=range(8),
)
def test_what_is_no_reading_is_refused(name, text, words):
    with pytest.raises(bendbeam.InputError, match=re.escape(words)):
        read_readings(Path(write(name, text)), FAN)


@pytest.mark.parametrize(("header", "row"), [("power_db", "{db}"), ("re(S21),im(S21)", "{ri}")])
def test_powers_need_no_phase(header, row):
    path = Path(write("scan.csv", text_of(header, row)))
    table = read_table(path, responses.FORMS, [], 10, responses.naming, responses.one_response)
    np.testing.assert_allclose(responses.powers(table, []), np.abs(READINGS) ** 2)


def test_a_downward_sweep_gives_the_right_beam(cli):
    scene = {"carrier_frequency": "140 GHz", "array": {"elements": 32, "placement": "centered"}}
    training = {
        "users": [{"x": 0, "z": 0.5}],
        "link": {"tx_power": "20 dBm", "bandwidth": "1 GHz", "noise_figure": "7 dB"},
        "uncertain": {"users.0.x": "-10cm:10cm:21"},
        "training": {"trials": 5, "symbols": 100, "decision": "combined"},
        "beams": {"fan": {"family": "focus", "given": {"F": 0.5}, "swept": {"theta": [*THETA]}}},
    }
    result = run(bendbeam.load_scenario(scene | training | {"field_map": False}))
    bendbeam.save(result, "run.h5")
    truth = bendbeam.load_scenario(scene | {"users": [{"x": 0.043, "z": 0.5}], "field_map": False})
    readings = result.schemes["fan"].weights @ bendbeam.channel(truth)[:, 0].conj()
    write("r.csv", text_of("theta_deg,real,imag", "{steer:.2f},{ri}", FALLING, readings))
    assert "'theta_deg'" in cli("combine", "run.h5", "--readings", "r.csv", "-o", "beam.csv").err
    with pytest.warns(bendbeam.BendbeamWarning, match="are matched"):
        weights = bendbeam.combine(result, "r.csv")
    for given in ("beam.csv", {"beam": weights}):
        (beam,) = evaluate(truth, given, bound=False).schemes.values()
        assert beam.min_power_db == pytest.approx(-54.33, abs=0.01)
