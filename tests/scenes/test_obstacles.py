"""Obstacles in whole runs: both models, blind designs, stored weights and refusals."""

import numpy as np
import pytest

from bendbeam_cli import InputError
from tests.helpers import db, evaluate, paper, run, small

SCREEN = [{"type": "screen", "x": [0.028, 0.05], "z": 0.2}]
SHADE = [{"type": "screen", "x": [0.021, 0.06], "z": 0.2}]


def test_without_obstacles_waves_are_the_papers_channel():
    rays, waves = (run(small(propagation=model)).schemes["abf"] for model in ("ray", "wave"))
    assert (rays.power == waves.power).all() and (rays.field == waves.field).all()


@pytest.mark.parametrize("model", ["ray", "wave"])
def test_the_map_sees_the_obstacles_that_the_powers_see(model):
    window = {"x": [0.073728, 0.1], "z": [0.1, 0.384], "pixels": [30, 5]}
    free = run(small(field_map=window, scheme="focus")).schemes["focus"]
    beam = run(small(field_map=window, obstacles=SCREEN, propagation=model)).schemes["abf"]
    assert beam.user_power_db < free.user_power_db - 3
    assert db(beam.field[-1, 0]) == pytest.approx(beam.user_power_db, abs=0.01)


def test_blind_and_ray_designs_are_judged_by_waves():
    scene = {"obstacles": SCREEN, "propagation": "wave"}
    beams = run(small(**scene, scheme="dbf_blind,dbf_ray,dbf")).schemes
    for name, designed_for in (("dbf_blind", {}), ("dbf_ray", {"obstacles": SCREEN})):
        promised = run(small(**designed_for, scheme="dbf"))
        delivered = evaluate(small(**scene), promised).schemes["dbf"]
        assert beams[name].design_power_db == pytest.approx(promised.schemes["dbf"].min_power_db)
        assert beams[name].power == pytest.approx(delivered.power, rel=1e-6, abs=0)
        assert beams[name].min_power_db < beams["dbf"].min_power_db
        assert beams[name].upper_bound_db is None


def test_a_user_in_full_shadow_needs_waves():
    with pytest.raises(InputError, match=r"shadow of obstacles.0 \(a screen\) from z = .*wave"):
        run(small(obstacles=SHADE, trajectory__z_end=0.5))
    lit = run(
        small(obstacles=SHADE, trajectory__z_end=0.5, propagation="wave", scheme="abf,abf_ray")
    )
    assert -100 < lit.schemes["abf"].min_power_db < lit.user_limit_db
    assert "shadow" in lit.skipped["abf_ray"]


def test_a_path_through_an_obstacle_names_it_and_the_depths():
    circle = {"type": "circle", "x": -1, "z": 3, "radius": 0.1}
    block = {"type": "rectangle", "x": [0.02, 0.08], "z": [4, 12]}
    with pytest.raises(
        InputError, match=r"obstacles.1: .* rectangle from z = 5\S* to (10|9.99\d) m"
    ):
        run(paper(obstacles=[circle, block]))


def test_a_closed_wall_is_refused_under_waves():
    wall = {"type": "screen", "x": ["-.inf", ".inf"], "z": 0.05}
    with pytest.raises(InputError, match="wall the path off"):
        run(small(obstacles=[wall], propagation="wave", trajectory__z_start=0.1))


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"array__spacing": "1.2 lambda"}, "grating lobes"),
        ({"trajectory__z_end": 3, "trajectory__beta": 0.001}, "Rayleigh distance of 1.98 m"),
        ({"trajectory__samples": 400}, "wavelengths from an element"),
        ({"obstacles": [{"type": "screen", "x": [0.04, 0.041], "z": 0.2}]}, "full is exact"),
        ({"obstacles": SHADE}, "passes within 2 wavelengths"),
        ({"obstacles": [{"type": "screen", "x": [-0.1, -0.09], "z": 0.38}]}, None),
    ],
)
def test_doubtful_physics_is_warned_of(changes, doubt):
    warnings = run(small(**changes, propagation="wave", scheme="abf")).warnings
    if doubt:
        assert any(doubt in warning for warning in warnings)
    else:
        assert not warnings


def test_evaluate_at_another_frequency():
    stored = run(small(band={"width": "20 GHz", "subcarriers": 3}))
    same = f"{np.diff(stored.positions[:2, 0])[0]:.17g}"
    result = evaluate(small(carrier_frequency="310 GHz", array__spacing=same), stored)
    for name, beam in result.schemes.items():
        np.testing.assert_allclose(beam.power, stored.schemes[name].band_power[-1], rtol=1e-8)
    moved = evaluate(small(carrier_frequency="310 GHz"), stored)
    assert any("set array.spacing to 0.000499654" in warning for warning in moved.warnings)


@pytest.mark.parametrize(
    ("array", "sizes"),
    [({"elements": 50}, "50 elements.* 64 elements"), ({"elements": 32, "rows": 2}, "2 rows.* 64")],
)
def test_evaluate_refuses_another_array(array, sizes):
    with pytest.raises(InputError, match=sizes):
        evaluate(small(array=array), run(small(scheme="tm")))


def test_evaluate_takes_arrays_and_says_when_it_scales_them():
    result = evaluate(small(), {"flat": np.ones(64)})
    assert result.schemes["flat"].weights == pytest.approx(1 / 8)
    assert "norm 8" in result.warnings[0]
    with pytest.raises(InputError, match="all zero"):
        evaluate(small(), {"flat": np.zeros(64)})


def test_a_blind_design_claims_no_optimum():
    screen = {"type": "screen", "x": [0.06, 0.16], "z": 7}
    assert run(paper(scheme="abf")).schemes["abf"].stop_reason == "gap_closed"
    blind = run(paper(scheme="abf_blind", obstacles=[screen])).schemes["abf_blind"]
    assert (blind.stop_reason, blind.upper_bound_db) == ("converged", None)
