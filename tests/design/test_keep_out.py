"""Keep-out zones, against brute force and a convex program."""

import re

import cvxpy as cp
import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import (
    db,
    evaluate,
    filled,
    on_rays,
    power,
    random_scene,
    run,
    served,
    small,
    spherical,
    write,
)

POINT = {"x": 0.003, "z": 0.08, "below": 20}
LINE = {"x": [0.005, 0.009], "z": 0.08, "below": 20}
AREA = {"x": [-0.012, -0.005], "z": [0.08, 0.1], "below": 20}


def margin(result, beam, screen=None, frequencies=(300e9,)):
    """By brute force, in dB."""
    margins = []
    for bounds, below in zip(result.zones, result.zones_below, strict=True):
        points = filled(bounds, 201 if np.count_nonzero(np.ptp(bounds, axis=0)) > 1 else 10_001)
        channels = (on_rays(result.positions, points, screen, f) for f in frequencies)
        loudest = max(power(beam.weights, channel).max() for channel in channels)
        margins.append(beam.min_power_db - below - db(loudest))
    return min(margins)


@pytest.mark.parametrize("zones", [[POINT], [LINE], [AREA], [LINE, AREA | {"below": "23 dB"}]])
def test_zones_are_kept_everywhere(zones):
    result = run(served(keep_out=zones, scheme="abf,dbf,focus_blind", solver__effort=0.3))
    assert not result.warnings
    for beam in result.schemes.values():
        assert -1e-6 < margin(result, beam) - beam.keep_out_margin_db < 0.01
    assert result.schemes["focus_blind"].keep_out_margin_db < 0
    for name in ("abf", "dbf"):
        assert 0 <= result.schemes[name].keep_out_margin_db < 0.05
        assert result.schemes[name].lead_db is None
        assert result.schemes[name].gap_db < 0.1


@pytest.mark.parametrize("below", [15, 35])
@pytest.mark.parametrize("scheme", ["abf", "dbf"])
def test_one_user_gets_the_convex_optimum(scheme, below):
    """With one user the problem is a cone program, whose moduli end on their limits for abf."""
    result = run(served(keep_out=[LINE | {"below": below}], scheme=scheme))
    user = spherical(result.positions, result.points)[:, 0]
    zone, unit = spherical(result.positions, filled(result.zones[0], 201)), np.linalg.norm(user)
    weights = cp.Variable(len(user), complex=True)
    field = cp.real(user.conj() / unit @ weights)
    budget = cp.abs(weights) <= len(user) ** -0.5 if scheme == "abf" else cp.norm(weights) <= 1
    quiet = cp.abs(zone.conj().T / unit * 10 ** (below / 20) @ weights) <= field
    best = 2 * db(cp.Problem(cp.Maximize(field), [budget, quiet]).solve("CLARABEL") * unit)
    beam = result.schemes[scheme]
    assert best - 0.1 < beam.min_power_db <= best + 1e-3
    assert beam.min_power_db <= beam.upper_bound_db < best + 0.05
    assert scheme == "abf" or best - 1e-3 <= beam.upper_bound_db


@pytest.mark.parametrize("method", ["auto", "sca"])
@pytest.mark.parametrize("backend", ["scs", "clarabel"])
def test_every_back_end_keeps_a_zone(backend, method):
    changes = {"array__elements": 10, "users": [{"x": 0, "z": 0.03}, {"x": 0.006, "z": 0.03}]}
    changes |= {"keep_out": [{"x": [-0.015, -0.008], "z": 0.025, "below": 20}]}
    ours = run(served(**changes, solver__method=method))
    theirs = run(served(**changes, solver__method=method, solver__backend=backend))
    for name, beam in theirs.schemes.items():
        assert margin(theirs, beam) >= 0
        assert margin(ours, ours.schemes[name]) >= 0
        assert beam.min_power_db == pytest.approx(ours.schemes[name].min_power_db, abs=0.05)
        assert beam.upper_bound_db == pytest.approx(ours.schemes[name].upper_bound_db, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_random_zones_are_kept_in_every_scene(seed):
    rng = np.random.default_rng(seed)
    left, below = rng.uniform(-0.04, -0.03), rng.uniform(10, 30)
    zone = {"x": [left, left + 0.01], "z": rng.uniform(0.08, 0.2), "below": below}
    shifts = rng.uniform(-0.003, 0.003, 2)
    changes = {"propagation": "ray", "uncertain": {"obstacles.0.shift.x": shifts}}
    scenario = random_scene(seed, keep_out=[zone], **changes, solver__effort=0.3)
    result, free = run(scenario), run(bendbeam.load_scenario(scenario, {"keep_out": None}))
    for name, beam in result.schemes.items():
        assert beam.min_power_db <= min(beam.upper_bound_db, free.schemes[name].upper_bound_db)
        screens = [{"x": scenario.obstacles[0].x + s, "z": scenario.obstacles[0].z} for s in shifts]
        assert 0 <= beam.keep_out_margin_db <= min(margin(result, beam, s) for s in screens) + 1e-6


def test_a_zone_is_kept_on_every_subcarrier_by_an_isotropic_receiver():
    changes = {"band": {"width": "20 GHz", "subcarriers": 3}, "receiver": {"elements": 5}}
    result = run(served(keep_out=[LINE], **changes))
    for beam in result.schemes.values():
        assert 0 <= margin(result, beam, frequencies=result.frequencies) < 0.06


def test_a_zone_across_the_whole_beam_is_kept_at_a_price():
    result = run(served(keep_out=[LINE | {"x": [-0.002, 0.006]}], solver__effort=0.1))
    for beam in result.schemes.values():
        assert margin(result, beam) >= 0
        assert beam.min_power_db <= beam.upper_bound_db < result.user_limit_db - 10


def test_a_path_keeps_a_zone():
    zone = {"x": [0.0, 0.02], "z": 0.3, "below": 25}
    result = run(small(keep_out=[zone], trajectory__continuous=True, scheme="dbf"))
    beam = result.schemes["dbf"]
    assert margin(result, beam) >= beam.min_power_db - beam.path_min_power_db
    unaware = run(small(trajectory__continuous=True, scheme="dbf")).schemes["dbf"]
    assert margin(result, unaware) < -3


def test_a_zone_that_cannot_be_kept_gives_the_level_that_can(cli):
    zone = {"x": 0.005, "z": 0.15, "below": 20}
    scenario = served(keep_out=[zone], scheme="abf,dbf,focus_blind", solver__effort=0.1)
    error = cli("run", write("on.yaml", scenario.to_yaml()), status=2).err
    assert re.search(r"dbf: the zones cannot be kept.* keep_out.0 -?0 dB below", error)
    changes = {"array__elements": 4, "scheme": "abf", "solver__effort": 0.1}
    wide = {"x": [0.03, 0.6], "z": 0.1, "below": 40}
    with pytest.raises(bendbeam.InputError, match="Lower 'below'") as refusal:
        run(served(keep_out=[wide], **changes))
    level = float(re.search(r"keep_out.0 ([\d.]+) dB", str(refusal.value))[1])
    kept = run(served(keep_out=[wide | {"below": level}], **changes))
    assert margin(kept, kept.schemes["abf"]) >= 0


def test_quantised_and_stored_beams_report_their_margin():
    coarse = run(served(keep_out=[LINE | {"below": 35}], array__phase_bits=1, scheme="abf"))
    beam = coarse.schemes["abf"]
    assert beam.keep_out_margin_db == pytest.approx(margin(coarse, beam), abs=0.01)
    assert any("abf breaks keep_out.0" in warning for warning in coarse.warnings)
    fine = run(served(keep_out=[LINE], array__phase_bits=4, scheme="abf"))
    assert margin(fine, fine.schemes["abf"]) >= 0
    stored = evaluate(served(keep_out=[LINE]), run(served()))
    for beam in stored.schemes.values():
        assert beam.keep_out_margin_db == pytest.approx(margin(stored, beam), abs=0.01)
    assert len(stored.warnings) == 2


def test_a_zone_in_full_shadow_costs_nothing():
    screen = {"type": "screen", "x": [-0.1, -0.02], "z": 0.05}
    hidden = {"x": -0.1, "z": 0.1, "below": 60}
    beam = run(served(obstacles=[screen], keep_out=[hidden])).schemes["abf"]
    assert beam.keep_out_margin_db == np.inf
    assert beam.min_power_db == run(served(obstacles=[screen])).schemes["abf"].min_power_db


def test_a_leak_between_uncertain_places_is_found():
    uncertain = {"keep_out.0.x": [-0.004, 0.009]}
    result = run(served(keep_out=[POINT], uncertain=uncertain, scheme="dbf"))
    assert result.schemes["dbf"].keep_out_margin_db >= 0
    assert any("exceeds a keep-out zone's level" in warning for warning in result.warnings)


def test_a_wide_zone_is_kept_all_over_although_it_starts_from_its_sides():
    zone = {"x": [-0.25, -0.05], "z": [0.25, 0.45], "below": "20 dB"}
    keys = {"carrier_frequency": "28 GHz", "array": {"elements": 64, "placement": "centered"}}
    result = run(served(**keys, users=[{"x": 0.5, "z": 0.8}], keep_out=[zone], scheme="abf"))
    beam = result.schemes["abf"]
    x, z = np.meshgrid(np.linspace(*zone["x"], 250), np.linspace(*zone["z"], 250))
    points = np.column_stack([x.ravel(), np.zeros(x.size), z.ravel()])
    loudest = power(beam.weights, spherical(result.positions, points, 28e9)).max()
    assert db(loudest) < beam.min_power_db - 20 + 0.005
    assert beam.gap_db < 0.1
