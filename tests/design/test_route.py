import itertools

import numpy as np
import pytest

from bendbeam_cli import InputError, load_scenario, save
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns, Options, PhaseOnly, solve
from tests.helpers import db, evaluate, run, small, write

USER, CLEARANCE = {"x": 0.02, "z": 0.3}, 0.006
ROUTE = {"type": "route", "user": USER, "clearance": CLEARANCE, "samples": 30}
OBSTACLES = [
    {"type": "circle", "x": 0.005, "z": 0.1, "radius": 0.005},
    {"type": "rectangle", "x": [0.018, 0.05], "z": [0.2, 0.21]},
]


def scenario(obstacles=OBSTACLES, **changes):
    keys = {"trajectory": ROUTE, "array__placement": "centered", "scheme": "abf"}
    return small(**keys | changes, obstacles=obstacles)


def gap(x, z, obstacles):
    return min(obstacle.distance(x, z).min() for obstacle in obstacles)


def test_a_route_keeps_clear_and_matches_the_best_parabola():
    scene, result = Scene(scenario()), run(scenario())
    x, _, z = result.path_points.T
    assert (x[-1], z[-1]) == pytest.approx((0.02, 0.3))
    assert abs(result.waypoints[0, 0]) <= result.positions[-1, 0] + 1e-9
    assert gap(x, z, scene.obstacles) >= CLEARANCE
    levels, s = [], np.linspace(0, 1, 601)
    for start, bulge in itertools.product(result.positions[::7, 0], np.linspace(-0.03, 0.03, 31)):
        x, z = start + (0.02 - start) * s + 4 * bulge * s * (1 - s), 0.3 * s
        if gap(x, z, scene.obstacles) >= CLEARANCE:
            channel = scene.band().matrix(np.column_stack([x, 0 * x, z])[20::20])
            if channel.any(axis=0).all():
                levels.append(db(solve(Columns(channel), PhaseOnly(), Options(effort=0.3)).power))
    assert len(levels) > 20
    assert max(levels) - 0.1 <= result.schemes["abf"].min_power_db <= result.user_limit_db


@pytest.mark.parametrize("side", [1, -1])
def test_the_better_side_of_an_obstacle_is_taken(side):
    screen = {"type": "screen", "x": sorted([side * -0.002, side * 0.02]), "z": 0.15}
    result = run(scenario([screen], trajectory__user={"x": 0, "z": 0.3}, solver__effort=0.3))
    assert side * np.interp(0.15, *result.path_points.T[[2, 0]]) < -0.002


def test_in_free_space_a_route_costs_nothing():
    result = run(scenario([], scheme="dbf"))
    assert result.schemes["dbf"].min_power_db == pytest.approx(result.user_limit_db, abs=0.01)


def test_a_route_can_be_checked_before_it_is_found(cli):
    assert "N = " in cli("check", write("s.yaml", scenario().to_yaml())).out


def test_a_route_can_be_reused(cli):
    changes = {"propagation": "wave", "solver__effort": 0.1}
    found = run(scenario(**changes))
    points = [{"x": x, "z": z} for x, _, z in found.waypoints.tolist()]
    given = {"type": "waypoints", "points": points, "samples": 30}
    for again in (scenario(**changes), scenario(**changes, trajectory=given)):
        result = evaluate(again, found)
        assert result.points == pytest.approx(found.points)
        assert db(result.schemes["abf"].power) == pytest.approx(
            db(found.schemes["abf"].power), abs=0.01
        )


def test_a_closed_way_names_the_obstacles_that_close_it():
    walls = [
        {"type": "screen", "x": ["-.inf", 0], "z": 0.15},
        {"type": "circle", "x": -0.03, "z": 0.05, "radius": 0.004},
        {"type": "screen", "x": [0.01, ".inf"], "z": 0.15},
    ]
    with pytest.raises(InputError, match=r"closed by obstacles.0 \(a screen\) and obstacles.2 \(a"):
        run(scenario(walls))


def test_a_user_inside_an_obstacle_is_refused():
    with pytest.raises(InputError, match=r"trajectory.user: is inside obstacles.0"):
        run(scenario([{"type": "circle", **USER, "radius": 0.01}]))


def test_a_route_goes_round_a_wide_obstacle():
    screen = {"type": "screen", "x": [-0.06, 0.07], "z": 0.15}
    result = run(scenario([screen], propagation="wave", solver__effort=0.01))
    assert not -0.06 <= np.interp(0.15, *result.path_points.T[[2, 0]]) <= 0.07


@pytest.mark.parametrize("clearance", [0, 0.0005])
def test_a_small_clearance_is_kept_round_a_large_circle(clearance):
    circle = {"type": "circle", "x": 0.06, "z": 0.15, "radius": 0.058}
    found = scenario([circle], trajectory__clearance=clearance, solver__effort=0.05)
    found = load_scenario(found, {"trajectory.user": {"x": 0.005, "z": 0.3}})
    x, _, z = run(found).path_points.T
    assert gap(x, z, Scene(found).obstacles) > clearance


def test_a_routes_exported_weights_give_the_same_powers(cli):
    found = scenario(solver__effort=0.1)
    result = run(found)
    save(result, "r.h5")
    cli("export", "r.h5", "-o", "w.csv")
    again = evaluate(found, "w.csv")
    assert again.schemes["abf"].power == pytest.approx(result.schemes["abf"].power, rel=1e-9, abs=0)
    assert any("holds no route" in warning for warning in again.warnings)
    assert not any("passes only" in warning for warning in evaluate(found, result).warnings)
    wider = scenario(trajectory__clearance=0.02)
    assert any("passes only" in warning for warning in evaluate(wider, result).warnings)
