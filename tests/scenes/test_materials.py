"""Polarisations and materials, from the scenario to the result."""

import json

import numpy as np
import pytest
import yaml

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.geometry.materials import named_permittivity
from tests.helpers import DATA, C, db, evaluate, keys, power, run, served, small, write

CASES = yaml.safe_load((DATA / "materials.yaml").read_text(encoding="utf-8"))
PIPE = {"type": "circle", "x": 0.002, "z": 0.07, "radius": 0.012}
BLOCK = {"type": "rectangle", "x": [0.0, 0.01], "z": [0.06, 0.07]}


def case(name, **changes):
    scenario = CASES[name]["keys"] | {"scheme": "abf,dbf,focus_blind", "field_map": False}
    return bendbeam.load_scenario(scenario, keys(**changes))


def levels(result):
    return [beam.min_power_db for beam in result.schemes.values()]


@pytest.mark.parametrize("polarisation", "yx")
@pytest.mark.parametrize("name", CASES)
def test_reference_case(name, polarisation):
    """These values are of a purely two-dimensional ratio."""
    flat = {"diffraction__spreading": False}
    result = run(case(name, propagation="full", polarisation=polarisation, **flat))
    assert levels(result) == pytest.approx(CASES[name][polarisation], abs=0.05)
    assert not result.warnings


@pytest.mark.parametrize("polarisation", "yx")
def test_a_wall_is_right_under_wave(polarisation):
    result = run(case("wall", propagation="wave", polarization=polarisation))
    assert levels(result) == pytest.approx(CASES["wall"][polarisation], abs=0.5)
    assert not result.warnings


def test_wave_names_full_where_it_cannot_be_trusted():
    (creeping,) = run(case("pipe", propagation="wave", polarisation="x")).warnings
    assert "creep" in creeping and "propagation: full" in creeping
    glass = PIPE | {"material": {"permittivity": 4}}
    for propagation in ("ray", "wave"):
        changes = {"obstacles": [glass | {"x": 0.02}], "propagation": propagation}
        (warning,) = run(served(**changes)).warnings
        assert "opaque" in warning and "propagation: full" in warning


@pytest.mark.parametrize("propagation", ["wave", "full"])
def test_an_unchosen_polarisation_is_mentioned_once_where_it_matters(propagation):
    result = run(case("pipe", propagation=propagation))
    (warning,) = result.warnings
    both = [evaluate(case("pipe", propagation="full", polarisation=p), result) for p in "xy"]
    assert f"about {levels(both[0])[0] - levels(both[1])[0]:.0f} dB more" in warning
    assert not run(served(obstacles=[PIPE | {"x": 0.03}], propagation=propagation)).warnings


def test_a_design_is_checked_in_one_step(cli):
    name = write("pipe.yaml", case("pipe", propagation="wave", polarisation="y").to_yaml())
    cli("run", name)
    flags = "--weights=results/run.h5", "--set=propagation=full", "--json"
    blind = json.loads(cli("evaluate", name, *flags).out)["schemes"]["focus_blind"]
    assert blind["min_power_db"] == pytest.approx(CASES["pipe"]["y"][2], abs=0.05)


def test_maps_hold_the_reflections_in_front():
    window = {"x": [-0.02, 0.02], "z": [0.03, 0.1], "pixels": [5, 8]}
    changes = {"obstacles": [BLOCK], "propagation": "full", "polarisation": "x"}
    result = run(served(**changes, field_map=window, scheme="abf"))
    users = [{"x": x, "z": result.field_z[1]} for x in result.field_x]
    channel = bendbeam.channel(served(**changes, users=users))
    beam = result.schemes["abf"]
    np.testing.assert_allclose(beam.field[1], power(beam.weights, channel), rtol=1e-3)
    assert (
        np.abs(db(beam.field[1] / power(beam.weights, bendbeam.channel(served(users=users))))).max()
        > 1
    )


def test_a_standing_wave_hides_no_hole():
    changes = {"obstacles": [BLOCK], "propagation": "full", "polarisation": "y"}
    result = run(served(**changes, users=[{"x": 0.005, "z": [0.03, 0.05]}], scheme="focus_blind"))
    users = [{"x": 0.005, "z": z} for z in np.linspace(0.03, 0.05, 1000)]
    brute = db(
        power(
            result.schemes["focus_blind"].weights, bendbeam.channel(served(**changes, users=users))
        )
    )
    assert np.ptp(brute[-50:]) > 6
    assert -1e-3 < brute.min() - levels(result)[0] < 0.5


def test_bands_and_uncertain_scenes_match_single_runs():
    changes = {"obstacles": [PIPE | {"material": {"permittivity": "2.4-0.1i"}}]}
    changes |= {"propagation": "full", "polarisation": "x", "array__spacing": C / 600e9}
    moving = {"band": {"width": "20 GHz", "subcarriers": 2}, "solver__effort": 0.1}
    result = run(served(**changes, **moving, uncertain={"obstacles.0.shift.x": [-0.002, 0.0013]}))
    for scene, shift in enumerate([-0.002, 0.0013]):
        for index, frequency in enumerate(result.frequencies):
            alone = served(**changes, carrier_frequency=frequency, obstacles__0__shift__x=shift)
            found = evaluate(alone, result).schemes["abf"].min_power_db
            assert db(result.schemes["abf"].band_power[index, scene]) == pytest.approx(
                found, abs=1e-3
            )


@pytest.mark.parametrize("written", ["5.5+5j", "5.5-5i", "5.5 - j5", "(5.5+5j)", 5.5 + 5j])
def test_a_permittivity_as_people_write_it(written):
    scenario = small(obstacles=[PIPE | {"material": {"permittivity": written}}])
    assert scenario.obstacles[0].dielectric == 5.5 + 5j
    assert bendbeam.load_scenario(scenario) == scenario


@pytest.mark.parametrize(
    ("obstacles", "words"),
    [
        ([BLOCK | {"x": [0, "inf"]}], "no open side.* 2.7 m of outline"),
        ([BLOCK | {"material": {"permittivity": 2}}], "only for a circle"),
        ([BLOCK, PIPE], "only separate bodies"),
        ([BLOCK | {"x": [0.02, 3]}], r"past the limit of 12,000. Obstacles about 45.\d% as long"),
        ([BLOCK | {"z": [0.06, 0.060001]}], "cheaper as a screen"),
        ([PIPE | {"material": "cheese"}], "write metal"),
        ([PIPE | {"material": {"permittivity": "wet"}}], "not a number"),
        ([PIPE | {"material": {"permittivity": 0}}], "its size must be"),
        ([PIPE | {"material": {"permitivity": 2}}], "did you mean permittivity"),
    ],
)
def test_what_full_does_not_take_is_refused(obstacles, words):
    with pytest.raises(bendbeam.InputError, match=words):
        run(served(obstacles=obstacles, propagation="full"))


@pytest.mark.parametrize(
    ("name", "gigahertz", "a", "c", "d"),
    [
        ("plasterboard", 100, 2.73, 0.0085, 0.9395),
        ("plasterboard", 105, 2.65, 0.0002, 1.598),
        ("plasterboard", 110, 2.56, 0.0001, 1.7799),
        ("wood", 330, 1.82, 0.004, 1.0761),
        ("wood", 340, 2.1183, 0.0055, 1.1113),
        ("plywood", 28, 2.71, 0.33, 0),
        ("marble", 400, 8.62, 0.0027, 1.15),
        ("brick", 40, 3.91, 0.0238, 0.16),
        ("ceiling_board", 140, 1.2567, 0.00013, 1.454),
        ("floorboard", 60, 3.66, 0.0044, 1.3515),
    ],
)
def test_where_a_materials_bands_overlap_the_narrower_holds(name, gigahertz, a, c, d):
    expected = a + 17.98j * c * gigahertz ** (d - 1)
    assert named_permittivity(name, gigahertz * 1e9) == pytest.approx(expected)


def test_a_band_is_traced_across_the_jumps_between_a_materials_formulas():
    walls = [{"x": 0.02, "material": "plasterboard"}, {"y": -0.02, "material": "Ceiling board"}]
    scene = {"carrier_frequency": "105 GHz", "array__elements": 4, "walls": walls, "scheme": "abf"}
    result = run(served(**scene, band={"width": "20 GHz"}, polarisation="y"))
    beams = {"abf": result.schemes["abf"].weights}
    dense = served(**scene, band={"width": "20 GHz", "subcarriers": 81}, polarisation="y")
    least_db = evaluate(dense, beams, bound=False).schemes["abf"].min_power_db
    assert result.schemes["abf"].min_power_db == pytest.approx(least_db, abs=0.05)
    with pytest.raises(ValueError, match="known from 1 to 60 and 100 to 400 GHz"):
        named_permittivity("marble", 80e9)
