"""`compare`, on scans that the direct reference makes."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.comparing import model
from bendbeam_cli.reading.scans import read_scan
from tests.helpers import db, evaluate, power
from tests.reference.direct import channel as direct

pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")
FREE = {
    "carrier_frequency": 3e11,
    "array": {"elements": 24, "rows": 12, "placement": "centered"},
    "users": [{"x": 0.0, "y": 0.0, "z": 0.06}],
    "field_map": False,
    "cross_section_pixels": 5,
}
BY_A_MIRROR = FREE | {
    "users": [{"x": 0.03, "y": 0.0, "z": 0.03}],
    "boards": [{"x": 0.0, "y": 0.0, "z": 0.03, "yaw": 2.356, "width": 0.05, "height": 0.05}],
}
BEHIND_A_SCREEN = FREE | {
    "array": {"elements": 24, "placement": "centered"},
    "obstacles": [{"type": "screen", "x": [0.002, 0.02], "y": [-0.01, 0.004], "z": 0.03}],
    "propagation": "wave",
}
SHIFT = np.array([0.0021, -0.0013, 0.003])


def bent_beam(scenario, cubic=4):
    """A result whose beam has its side lobes on one side."""
    columns, rows = scenario["array"]["elements"], scenario["array"].get("rows", 1)
    focus = direct.channel(FREE | {"array": scenario["array"]}, np.array([0, 0, 0.06]))[:, 0]
    weights = focus * np.tile(np.exp(1j * cubic * np.linspace(-1, 1, columns) ** 3), rows)
    return evaluate(scenario, {"bent": weights}, bound=False)


@cache
def in_free_space():
    return bent_beam(FREE)


def grid(centre, axes=(0, 1), count=15):
    points = np.tile(np.array(centre, dtype=float), (count**2, 1))
    for axis, offsets in zip(
        axes, np.meshgrid(*[np.linspace(-0.02, 0.02, count)] * 2), strict=True
    ):
        points[:, axis] += offsets.ravel()
    return points


def scanned(scenario, result, listed, true=None, noise_db=0.0):
    """Rows for `compare`, 7 dB over the reference."""
    channel = direct.channel(scenario, listed if true is None else true)
    levels = db(power(result.schemes["bent"].weights, channel)) + 7
    return np.column_stack([listed, np.random.default_rng(1).normal(levels, noise_db)])


PLANE = grid([0, 0, 0.06])
SCATTERED = np.random.default_rng(0).uniform([-0.015, -0.01, 0.04], [0.015, 0.01, 0.08], (150, 3))


@pytest.mark.parametrize(
    ("scenario", "points", "most_nodes"),
    [
        (FREE, PLANE, model.MOST_NODES),
        (FREE, SCATTERED, 0),
        (BY_A_MIRROR, grid([0.04, 0, 0.03], axes=(1, 2)), model.MOST_NODES),
    ],
)
def test_the_gain_and_the_shift_are_found(scenario, points, most_nodes, monkeypatch):
    monkeypatch.setattr(model, "MOST_NODES", most_nodes)
    result = bent_beam(scenario)
    found = bendbeam.compare(result, scanned(scenario, result, points, points + SHIFT), shift="5mm")
    np.testing.assert_allclose(found.shift, SHIFT, atol=5e-5)
    assert found.gain_db == pytest.approx(7, abs=0.02)
    assert found.matches and found.correlation > 0.9999 and found.rms_db < 0.05


def test_a_line_behind_a_screen_matches_the_direct_integral():
    result, line = bent_beam(BEHIND_A_SCREEN), np.linspace([-0.02, 0, 0.06], [0.01, 0, 0.06], 17)
    scan = scanned(BEHIND_A_SCREEN, result, line, line + np.array([0.001, 0, 0]))
    found = bendbeam.compare(result, scan, shift=0.002)
    assert found.matches and found.rms_db < 0.3
    assert found.shift[0] == pytest.approx(0.001, abs=1e-4)
    assert [len(axes.lines) for axes in found.figure().axes] == [2, 2]


def test_the_figures_follow_their_definitions_under_noise():
    result = in_free_space()
    scan = scanned(FREE, result, PLANE, noise_db=0.7)
    found, true_db = bendbeam.compare(result, scan), scanned(FREE, result, PLANE)[:, 3] - 7
    bright = scan[:, 3] >= scan[:, 3].max() - 20
    rms_db = np.sqrt(np.mean((scan[:, 3] - true_db - found.gain_db)[bright] ** 2))
    correlation = np.corrcoef(10 ** (scan[:, 3] / 10), 10 ** (true_db / 10))[0, 1]
    assert (found.rms_db, found.correlation) == pytest.approx((rms_db, correlation), abs=1e-4)
    assert found.matches and found.gain_db == pytest.approx(7, abs=0.2)
    # Noise says next to nothing of the depth, which must not run to the limit for that.
    assert bendbeam.compare(result, scan, shift=0.001).matches


@pytest.mark.parametrize("shift", [None, "10mm"])
@pytest.mark.parametrize("cubic", [1, 4])
def test_a_mirrored_scan_does_not_pass(shift, cubic):
    """The slightly bent beam, once shifted, correlates well with its own mirror image."""
    result = bent_beam(FREE, cubic)
    scan = scanned(FREE, result, PLANE, PLANE * [-1, 1, 1], noise_db=0.2)
    found = bendbeam.compare(result, scan, shift=shift)
    assert not found.matches and "mirror image along x" in found.warnings[-1]


def test_a_scan_in_the_wrong_unit_or_with_a_noise_floor_is_told():
    far = bendbeam.compare(in_free_space(), scanned(FREE, in_free_space(), 1000 * PLANE))
    assert not far.matches and "A bare number is in m" in far.warnings[-1]
    scan = scanned(FREE, in_free_space(), PLANE)
    scan[:, 3] = np.maximum(scan[:, 3], scan[:, 3].max() - 18)
    assert "its noise" in bendbeam.compare(in_free_space(), scan).warnings[-1]


def test_a_shift_at_its_limit_is_told():
    scan = scanned(FREE, in_free_space(), PLANE, PLANE + np.array([0.0015, 0, 0]))
    with pytest.warns(bendbeam.BendbeamWarning, match="limit of 1 mm along x"):
        assert not bendbeam.compare(in_free_space(), scan, shift="1 mm").matches


def test_the_command_reads_an_analyser_sweep_and_draws(cli):
    bendbeam.save(in_free_space(), "run.h5")
    lines = ["Bench 2", "X (mm);Y (mm);Z (mm);Freq (GHz);S21 real;S21 imag"]
    for *place, level in scanned(FREE, in_free_space(), PLANE, PLANE + SHIFT):
        size, start = 10 ** (level / 20), ";".join(f"{1e3 * one:.6f}" for one in place)
        lines += [f"{start};290;1;0", f"{start};300;{0.6 * size};{-0.8 * size}"]
    Path("scan.csv").write_text("\n".join(lines).replace(".", ","))
    told = json.loads(cli("compare", "run.h5", "scan.csv", "--shift", "5mm", "--json").out)
    np.testing.assert_allclose(told["shift"], SHIFT, atol=5e-5)
    assert told["gain_db"] == pytest.approx(7, abs=0.02) and told["matches"]
    assert Path("run_compare_scan.png").read_bytes().startswith(b"\x89PNG")
    unshifted = cli("compare", "run.h5", "scan.csv", "-o", "scan.svg")
    assert "no good match" in unshifted.out and "--shift fits" in unshifted.err


@pytest.mark.parametrize("unit", ["dB", "dBm"])
def test_the_figure_shows_a_scan_at_its_own_levels(unit):
    line = np.column_stack([np.linspace(-0.02, 0.02, 21), np.zeros(21), np.full(21, PLANE[0, 2])])
    rows = scanned(FREE, in_free_space(), line)
    np.savetxt("scan.csv", rows, delimiter=",", header=f"x,y,z,Power ({unit})", comments="")
    above = bendbeam.compare(in_free_space(), "scan.csv").figure().axes[0]
    assert above.get_ylabel() == f"Power ({unit})"
    assert above.lines[1].get_ydata().max() == pytest.approx(rows[:, 3].max())


def test_a_port_own_reflection_is_not_taken_for_the_scan():
    Path("scan.csv").write_text("x,y,z,power_db,S11 (dB)\n0,0,1,-30,-10\n0.1,0,1,-40,-11\n")
    np.testing.assert_allclose(read_scan(Path("scan.csv"), 3e11).power, [1e-3, 1e-4])


def test_one_beam_of_a_codebook_is_chosen():
    result = in_free_space()
    beam = result.schemes["bent"]
    book = replace(beam, beams=2, weights=np.array([beam.weights.conj(), beam.weights]))
    with_a_book, scan = replace(result, schemes={"book": book}), scanned(FREE, result, PLANE)
    assert [bendbeam.compare(with_a_book, scan, beam=n).matches for n in (0, 1)] == [False, True]
    with pytest.raises(bendbeam.InputError, match="Say which"):
        bendbeam.compare(with_a_book, scan)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda scan: scan * [1, 1, -1, 1], {}, "the model has no power"),
        (lambda scan: scan * [1, 1, -1, 1], {"shift": 0.001}, "the model has no power"),
        (lambda scan: scan * [1, 1, 1, 0], {}, "same power everywhere"),
        (lambda scan: scan * [1, 1, 1, np.nan], {}, r"scan\[0\]"),
        (lambda scan: scan[:5], {"shift": 0.001}, "takes 10 places"),
        (lambda scan: scan, {"shift": "5"}, "as in 5mm"),
        (lambda scan: scan, {"beam": 0}, "is one beam"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, options, message):
    scan = change(scanned(FREE, in_free_space(), PLANE))
    with pytest.raises(bendbeam.InputError, match=message):
        bendbeam.compare(in_free_space(), scan, **options)
