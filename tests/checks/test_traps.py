"""What would mislead: dirty optima, false leads, and inputs that do not mean what they seem to."""

from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.solver import Columns, Options, PhaseOnly, solve
from tests.helpers import db, paper, run, served, write

OBSTACLE = {"type": "rectangle", "x": [0.06, 0.16], "z": [7.0, 7.5]}
SWINGING = [{"x": 0, "z": 1}, {"x": 0, "z": 5}, {"x": 0.05, "z": 6}, {"x": 0.05, "z": 15}]


def stray(weights, rows=1):
    """The part of the power that leaves a half-wavelength array at over 10°."""
    spectrum = np.abs(np.fft.fft2(weights.reshape(rows, -1), (1 if rows == 1 else 256, 4096))) ** 2
    v, u = (2 * np.fft.fftfreq(size) for size in spectrum.shape)
    return spectrum[np.hypot(u, v[:, None]) > np.sin(np.radians(10))].sum() / spectrum.sum()


def test_behind_the_papers_obstacle_bending_only_ties_with_focusing():
    beams = run(paper(obstacles=[OBSTACLE], scheme="abf,dbf,focus_blind,focus")).schemes
    assert beams["focus_blind"].min_power_db == pytest.approx(-82.622, abs=1e-3)
    assert beams["abf"].lead_db == pytest.approx(0, abs=1e-3)
    assert (beams["dbf"].lead_over, round(beams["dbf"].lead_db, 1)) == ("focus_blind", 1.4)
    assert stray(beams["abf"].weights) < 0.005
    assert stray(beams["dbf"].weights) < 0.005


@pytest.mark.parametrize(("beta", "edge", "depth"), [(0.0015, 0.13, 8.5)])
def test_a_blocked_path_gets_a_clean_beam_for_nothing(beta, edge, depth):
    obstacle = OBSTACLE | {"x": [edge, 0.4], "z": [depth, depth + 0.5]}
    scenario = paper(trajectory__beta=beta, obstacles=[obstacle], scheme="abf")
    beam, plain = run(scenario).schemes["abf"], bendbeam.solve(bendbeam.channel(scenario))
    assert stray(beam.weights) < 0.005 < stray(plain.weights)
    assert beam.min_power_db > plain.min_power_db - 0.005


def test_free_elements_of_a_panel_are_tidied():
    """The right half reaches the targets very faintly, with phases at random."""
    rng, grid = np.random.default_rng(0), np.arange(32 * 32)
    faint = 1e-4 * np.exp(2j * np.pi * rng.random(1024))
    columns = Columns(np.where(grid % 32 < 16, 1, faint)[:, None] * np.ones(2))
    neighbours = served(array__elements=32, array__rows=32).array.aperture().neighbours
    clean, dirty = (solve(columns, PhaseOnly(), Options(neighbours=n)) for n in (neighbours, ()))
    assert (
        stray(clean.weights, 32) < 1.1 * stray(np.ones(1024), 32) < 0.3 * stray(dirty.weights, 32)
    )
    assert db(clean.power) == pytest.approx(db(dirty.power), abs=0.005)


def test_a_swinging_spline_is_warned_of_and_pchip_cures_it():
    path = {"type": "waypoints", "points": SWINGING}
    changes = {"trajectory": path, "array__placement": "centered", "scheme": "abf"}
    (warning,) = run(paper(**changes, solver__effort=0.1)).warnings
    assert "x = 0.28 m" in warning and "interpolation: pchip" in warning
    cured = run(paper(**changes, trajectory__interpolation="pchip"))
    assert not cured.warnings
    assert cured.schemes["abf"].min_power_db == pytest.approx(-79.51, abs=0.01)
    assert 0 <= cured.path_points[:, 0].min() <= cured.path_points[:, 0].max() < 0.05 + 1e-12


def test_tm_says_when_it_is_out_of_range():
    arc = {"type": "arc", "radius": 0.2, "z_start": 0.085, "z_end": 0.17, "samples": 100}
    result = run(paper(trajectory=arc, scheme="abf,tm,tm_exact"))
    assert sum("tm is a small-angle method" in warning for warning in result.warnings) == 1
    assert result.schemes["abf"].lead_db == pytest.approx(4.70, abs=0.02)
    assert not run(paper(scheme="tm")).warnings


def test_the_tangents_warning_never_calls_the_whole_path_a_part():
    reach = (399 * 299_792_458 / 600e9 / 0.001) ** 0.5
    assert not run(
        paper(trajectory__beta=0.001, trajectory__z_end=reach + 0.02, scheme="tm")
    ).warnings
    (warning,) = run(paper(trajectory__beta=0.001, scheme="tm")).warnings
    assert "reach 94% (z = 0 to 14.13 m)" in warning


@pytest.mark.parametrize("thickness", [1e-9, 1e-6])
def test_a_foil_diffracts_as_a_screen(thickness):
    """The value is that of a Rayleigh-Sommerfeld integral."""
    foil = {"type": "rectangle", "x": [-0.04, 0.04], "z": [0.1, 0.1 + thickness]}
    changes = {"users": [{"x": 0, "z": 0.25}], "obstacles": [foil], "propagation": "wave"}
    result = run(served(**changes, array__elements=128, scheme="focus"))
    assert result.schemes["focus"].user_power_db == pytest.approx(-75.24, abs=0.1)


def test_a_thin_sheet_is_converged():
    sheet = {"type": "rectangle", "x": [-0.04, 0.04], "z": [0.1, 0.1001]}
    changes = {"users": [{"x": 0, "z": 0.25}], "obstacles": [sheet], "propagation": "wave"}
    coarse, fine = (
        run(served(**changes, scheme="focus", diffraction__refinement=r)).user_limit_db
        for r in (1, 3)
    )
    assert coarse == pytest.approx(fine, abs=0.1)


def test_a_file_named_at_the_shell_is_found_in_the_current_folder(cli):
    write("path.csv", "x,z\n0,1\n0.01,2\n")
    path = "--set=trajectory={type: waypoints, file: path.csv}"
    assert "waypoints" in cli("check", "configs/parabola_b0008.yaml", path).out
    Path("elsewhere").mkdir()
    write("elsewhere/scene.yaml")
    assert "waypoints" in cli("check", "elsewhere/scene.yaml", path).out
    error = cli("check", "configs/starter.yaml", path.replace("path.", "lost."), status=2).err
    assert "file: lost.csv: No such file" in error
