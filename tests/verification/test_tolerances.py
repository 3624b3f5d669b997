"""Each tolerance lets rounding and ties pass, and little more."""

from dataclasses import fields, replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import bendbeam_cli as bendbeam
from bendbeam_cli.design.design import Design
from bendbeam_cli.measures.catalogue import measure_scenes
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.results import Beam, MatrixRun, Run
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes.catalogue import SCHEMES
from bendbeam_cli.training.decisions import Strongest
from bendbeam_cli.training.replay import Replay
from bendbeam_cli.training.trainer import ReadingErrors
from bendbeam_cli.verification.tolerances import FIELDS_BY_TOLERANCE
from tests.helpers import DATA, ROOT, run, unconfirmed
from tests.pairs.features import BASE
from tests.verification.test_other_machines import AHEAD, LINK, SCENARIOS, SCREEN, WALLS
from tests.verification.test_verify import changed

TWINS = {"beams.one": {"phase": "k*x/9"}, "beams.other": {"phase": "-k*x/9"}}
KEYS = SCENARIOS | {
    "rivals": AHEAD | TWINS | {"beams.poor": {"phase": "k*x/7"}, "scheme": "abf,one,other,poor"},
    "link": SCREEN | LINK | {"keep_out": [{"x": -0.015, "z": 0.035, "below": 10}]},
    "two users": WALLS | {"users": [{"x": x, "z": 0.04} for x in (-0.005, 0.005)]},
    "fair streams": SCENARIOS["streams"] | LINK,
}


def result_of(kind, **more):
    return run(bendbeam.load_scenario(BASE, KEYS[kind] | more))


def test_every_checked_field_has_one_tolerance():
    stored = [field for record in (Beam, Run, MatrixRun) for field in fields(record)]
    checked = {field.name for field in stored if not field.metadata.get("unchecked")}
    listed = [name for _, names in FIELDS_BY_TOLERANCE for name in names.split()]
    assert set(listed) == checked - {"schemes"}, "see verification/tolerances.py"
    assert len(listed) == len(set(listed))


def plus(amount):
    return lambda value: value + amount


def times(factor):
    return lambda value: value * factor


def first_times(factor):
    return lambda values: np.r_[values[:1] * factor, values[1:]]


FORGERIES = {
    ("training", "fan"): {
        "trial_readings": times(1 + 1e-4),
        "trial_power": first_times(1.01),
        "trial_loss": plus(0.02),
        "trained_bits_error": plus(1e-7),
        "trained_bits_per_hz": plus(1e-7),
        "trained_loss_db": plus(1e-7),
        "trained_loss_error_db": plus(1e-7),
        "trained_loss_p95_db": plus(1e-7),
        "worst_loss_db": plus(0.02),
        "serving": lambda serving: 3 - serving,
    },
    ("combined", "fan"): {"trial_power": first_times(1.01), "trial_readings": times(1j)},
    ("stages", "fan"): {"trial_readings": lambda readings: readings * np.r_[[1] * 5, 1.001]},
    ("airy", "airy_tuned"): {"airy_focus_rms": plus(0.0003), "airy_focus_db": plus(0.02)},
    ("link", "abf"): {
        "min_power_db": plus(0.002),
        "power": times(1.001),
        "gap_db": plus(0.002),
        "user_power_db": plus(0.02),
        "user_rx_dbm": plus(0.02),
        "weakest_snr_db": plus(0.02),
        "user_rate_bps": times(1.003),
        "secrecy_bits_per_hz": times(1.003),
        "keep_out_margin_db": plus(0.02),
    },
    ("null", "odd"): {"min_power_db": lambda _: -140.0, "user_snr_db": lambda _: -50.0},
    ("zero", "focus"): {"min_power_db": plus(6), "user_power": times(4)},
    ("rivals", "abf"): {"lead_db": plus(0.02), "lead_over": lambda _: "poor"},
    ("faults", "focus"): {"tolerance_power": first_times(1.01), "tolerance_p5_db": plus(0.02)},
    ("tied_beams", "fan"): {
        "shown_beam": lambda _: 0,
        "power_by_path": times(1.01),
        "strongest_path": lambda _: "walls.0",
    },
    ("fair streams", "dbf"): {
        "min_sinr_db": plus(0.02),
        "sum_rate_bps": times(1.003),
        "coupling_db": plus(0.02),
        "tolerance_sinr": times(1.01),
    },
}


@pytest.mark.parametrize(("kind", "name"), FORGERIES)
def test_a_small_forgery_is_refuted(kind, name):
    result = result_of(kind)
    assert not unconfirmed(result)
    for key, change in FORGERIES[kind, name].items():
        value = change(getattr(result.schemes[name], key))
        assert f"{key} is" in unconfirmed(changed(result, name, **{key: value}))


def test_a_null_may_have_any_depth_under_the_rounding():
    result = result_of("null")
    assert result.schemes["odd"].min_power_db < -160
    assert not unconfirmed(changed(result, "odd", min_power_db=-np.inf, user_rx_dbm=-300.0))


def test_a_fit_that_does_not_settle_may_scatter_as_its_last_digits_make_it():
    """This Airy beam is 13 rad from any focus."""
    users = [
        {"x": 0.00101, "z": 0.0732},
        {"x": -0.01866, "z": 0.06926},
        {"x": 0.00978, "z": 0.07936},
    ]
    scenario = bendbeam.load_scenario(BASE, {"array.elements": 8, "users": users})
    scenes = SceneProvider.of(Scene(scenario), None)
    family = SCHEMES["airy_tuned"].family(scenes)
    wild = {"airy_b": -423.56582, "airy_f": 0.021383327, "airy_theta": 0.97533197}
    design = Design(scenes.devices.shifters.set_to(family.beams_of(wild)[0]), parameters=wild)
    measured = Measurement(scenes, {"airy_tuned": design}, SCHEMES, Monitor())
    result = replace(run(scenario), **measure_scenes(measured, scenes))
    others = [wild | {"airy_b": wild["airy_b"] * (1 + step * 1e-14)} for step in range(20)]
    phases = [family.nearest_focus(other).rms_phase for other in others]
    assert np.ptp(phases) > 3e-4
    for phase in (min(phases), max(phases)):
        assert not unconfirmed(changed(result, "airy_tuned", airy_focus_rms=phase))
    forged = changed(result, "airy_tuned", airy_focus_rms=max(phases) + 0.01)
    assert "airy_focus_rms is off" in unconfirmed(forged)


def test_an_area_without_its_weakest_points_is_refuted():
    area = {"users": [{"x": [-0.002, 0.003], "z": [0.039, 0.04]}], "scheme": "focus_blind"}
    result = run(bendbeam.load_scenario(BASE, area))
    power = result.schemes["focus_blind"].power
    kept = power > 1.01 * power.min()
    level_db = 10 * np.log10(power[kept].min())
    result = replace(result, points=result.points[kept], point_users=result.point_users[kept])
    forged = changed(result, "focus_blind", power=power[kept], min_power_db=level_db)
    assert "min_power_db is off" in unconfirmed(forged)


def test_either_of_two_equal_rivals_may_be_the_best():
    result = result_of("rivals")
    for rival in ("one", "other"):
        assert not unconfirmed(changed(result, lead_over=rival))


def test_either_of_two_equal_beams_may_serve_and_be_shown():
    """The fan's middle beams, 1 and 2, are mirror images of each other."""
    result = result_of("tied_beams")
    beam = result.schemes["fan"]
    choice = {"serving": 3 - beam.serving, "shown_beam": 3 - beam.shown_beam}
    assert "field is off" in unconfirmed(changed(result, "fan", **choice))
    one_beam = {"beams.one": {"family": "focus", "given": {"F": 0.04}}, "scheme": "one"}
    one_beam["beams.one"]["given"]["theta"] = np.linspace(-0.13, 0.13, 4)[choice["shown_beam"]]
    other = result_of("tied_beams", **one_beam).schemes["one"]
    choice |= {"field": other.field, "field_samples": other.field_samples}
    by_path = other.power_by_path
    assert by_path[1] != pytest.approx(by_path[2], rel=0.01, abs=0)
    for powers in (by_path, by_path[[0, 2, 1]]):
        assert not unconfirmed(changed(result, "fan", **choice, power_by_path=powers))


def test_either_of_two_equally_weak_users_may_have_its_paths_listed():
    result = result_of("two users", **{"beams.flat": {"phase": "0*x"}, "scheme": "flat"})
    powers = result.schemes["flat"].power_by_path
    assert powers[1] != pytest.approx(powers[2], rel=0.01, abs=0)
    assert not unconfirmed(changed(result, "flat", power_by_path=powers[[0, 2, 1]]))


def test_a_replayed_training_decides_from_the_stored_readings():
    """But what it keeps are its own readings, which are then compared with those."""
    probes, channel = np.eye(2, dtype=complex), np.array([[2.0], [1.0]], dtype=complex)
    scenes = SceneProvider.of(Scene(bendbeam.load_scenario(BASE, {"array.elements": 2})), None)
    replay = Replay(
        Strongest(probes),
        scenes.devices.digital,
        ReadingErrors(noise=0, phase=0),
        seed=0,
        stored_readings=np.array([[1.0, 2.0]], dtype=complex),
        stored_power=np.ones(1),
    )
    replay.train(channel)
    np.testing.assert_allclose(replay.readings[0], [[2, 1]])
    np.testing.assert_allclose(replay.powers[0], [[1], [5]])


def test_a_result_in_memory_is_confirmed_with_many_threads():
    result = result_of("training")
    with threadpool_limits(4):
        assert bendbeam.verify(result)


@pytest.mark.parametrize("kind", ["room", "training"])
def test_a_file_of_release_1_3_is_confirmed(kind):
    found = bendbeam.verify(DATA / f"format2_{kind}.h5")
    assert {"weights", "powers", "other figures"} <= {one.claim for one in found}


def test_a_map_from_which_release_1_3_left_lit_edges_is_named():
    keys = {"propagation": "wave", "scheme": "focus_blind", "field_map": {"pixels": [4, 4]}}
    for half_width, release, named in [
        (0.04, "1.3.0", True),
        (0.04, bendbeam.__version__, False),
        (0.002, "1.3.0", False),
    ]:
        sides = [-half_width, half_width]
        screen = {"type": "screen", "x": sides, "y": sides, "z": 0.02}
        result = run(bendbeam.load_scenario(BASE, keys | {"obstacles": [screen]}))
        result = changed(result, "focus_blind", field=1.1 * result.schemes["focus_blind"].field)
        result = replace(result, versions={"bendbeam": release})
        if named:
            assert "field map left out edges" in " ".join(map(str, bendbeam.verify(result)))
        else:
            assert "field is off" in unconfirmed(result)


def test_a_cross_section_that_release_1_3_interpolated_is_named():
    table = {"file": str(ROOT / "configs" / "patch.csv")}
    keys = {"array.rows": 4, "scheme": "focus_blind", "field_map": {"pixels": [4, 4]}}
    for element, release, named in [
        (table, "1.3.0", True),
        (table, "1.2.0", False),
        (table, bendbeam.__version__, False),
        ("cell", "1.3.0", False),
    ]:
        result = run(bendbeam.load_scenario(BASE, keys | {"array.element": element}))
        section = 1.1 * result.schemes["focus_blind"].cross_section
        result = changed(result, "focus_blind", cross_section=section)
        result = replace(result, versions={"bendbeam": release})
        if named:
            assert "1.3.0's interpolation" in " ".join(map(str, bendbeam.verify(result)))
        else:
            assert "cross_section is off" in unconfirmed(result)
