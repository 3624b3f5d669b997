"""Plates, feeds, delays and listed elements, against sums written without the package."""

import numpy as np
import pytest
import trimesh

import bendbeam_cli as bendbeam
from tests.helpers import C, db, evaluate, power, run, served, small, spherical, write

PLATE = {"index": 1.55, "layer": "0.1 mm", "base": "1 mm"}
FEED = {"waist": "10 mm", "distance": "6 cm"}
BAND = {"width": "30 GHz", "subcarriers": 3}
USERS = [{"x": 0.004, "z": 0.12}, {"x": -0.004, "z": 0.15}]
PANEL = {"array__elements": 14, "array__rows": 12, "array__outline": "round"}


def fed(result, waist=0.01, distance=0.06):
    """The feed's moduli, and its path to each element."""
    middle = (result.positions.min(axis=0) + result.positions.max(axis=0)) / 2
    r = np.linalg.norm(result.positions - middle, axis=1)
    moduli = np.exp(-((r / waist) ** 2))
    return moduli / np.linalg.norm(moduli), np.hypot(r, distance)


def through_plate(result, thickness, frequency, index=1.55):
    moduli, path = fed(result)
    weights = moduli * np.exp(-2j * np.pi * frequency / C * (path + (index - 1) * thickness))
    return power(weights, spherical(result.positions, result.points, frequency))


def test_a_feed_fixes_the_moduli_and_one_user_gets_the_closed_form():
    result = run(served(array__feed=FEED, scheme="abf,dbf,focus_blind,airy_tuned"))
    moduli, channel = fed(result)[0], spherical(result.positions, result.points)[:, 0]
    for name in ("abf", "focus_blind", "airy_tuned"):
        np.testing.assert_allclose(np.abs(result.schemes[name].weights), moduli)
        assert result.schemes[name].min_power_db == pytest.approx(
            2 * db(moduli @ abs(channel)), abs=1e-3
        )
    assert result.schemes["abf"].gap_db < 1e-3
    assert result.schemes["dbf"].min_power_db == pytest.approx(2 * db(np.linalg.norm(channel)))


def test_phase_bits_add_to_the_feeds_phase():
    result = run(served(array__feed=FEED, array__phase_bits=2, users=USERS, scheme="abf"))
    (moduli, path), beam = fed(result), result.schemes["abf"]
    expected = moduli * np.exp(-2j * np.pi * path * 300e9 / C) * 1j**beam.codes
    np.testing.assert_allclose(beam.weights, expected, atol=1e-9)


@pytest.mark.parametrize("shape", [{}, PANEL], ids=["line", "round"])
def test_the_printed_plate_gives_the_reported_powers(cli, shape):
    changes = {"array__feed": FEED, "array__plate": PLATE, "array__offset": "2 mm", "band": BAND}
    changes["array__element"] = "isotropic"  # as `through_plate` takes them
    result = run(served(**changes, **shape, users=USERS, scheme="abf,focus_blind"))
    bendbeam.save(result, "r.h5")
    for name, beam in result.schemes.items():
        cli("export", "r.h5", "-o", "plate.stl", "--scheme", name)
        mesh = trimesh.load("plate.stl")
        assert mesh.is_watertight and mesh.is_winding_consistent and mesh.body_count == 1
        assert mesh.bounds[0, 2] == 0 and mesh.volume > 0
        # The highest face over each element's centre.
        tops = mesh.triangles[mesh.face_normals[:, 2] > 0.999]
        low, high, at = tops.min(axis=1), tops.max(axis=1), 1e3 * result.positions[:, None, :2]
        over = ((low[:, :2] < at) & (at < high[:, :2])).all(axis=2)
        heights = np.where(over, high[:, 2], 0).max(axis=1)
        np.testing.assert_allclose(heights, (heights * 10).round() / 10, atol=1e-6)
        assert 1 - 1e-6 <= heights.min() <= heights.max() <= 1 + C / 300e6 / 0.55
        expected = [through_plate(result, heights / 1e3, f) for f in result.frequencies]
        np.testing.assert_allclose(beam.band_power, expected, rtol=1e-5)
        area = (1e3 * C / 600e9) ** 2 * (1 if shape else 48)
        assert mesh.volume == pytest.approx(heights.sum() * area, rel=0.01)
    assert 0 <= result.schemes["abf"].gap_db < 1.5
    inside = np.hypot((np.arange(14) - 6.5) / 7, (np.arange(12)[:, None] - 5.5) / 6) <= 1
    assert len(result.positions) == (inside.sum() if shape else 48)


def test_a_stored_plate_keeps_its_heights_at_another_frequency():
    changes = {"array__feed": FEED, "array__plate": PLATE, "array__spacing": 5e-4, "scheme": "abf"}
    changes["array__element"] = "isotropic"
    designed = run(served(**changes))
    moved = evaluate(served(**changes, carrier_frequency=280e9, array__plate__index=1.6), designed)
    expected = through_plate(designed, designed.schemes["abf"].thickness, 280e9, 1.6)
    np.testing.assert_allclose(moved.schemes["abf"].power, expected, rtol=1e-8)


def test_a_plate_that_is_not_thin_is_warned_of():
    near = {"waist": "10 mm", "distance": "1 cm"}
    panel = {"array__plate": PLATE, "array__rows": 2, "scheme": "abf"}
    off_axis, shade = run(served(array__feed=near, **panel)).warnings
    assert "off its axis" in off_axis and "steps shade" in shade
    assert not run(served(array__feed=FEED, **panel)).warnings


@pytest.mark.parametrize(
    ("changes", "expected", "bound"),
    [
        ({}, (-82.60, -82.60), -82.16),
        ({"beta": 0.05, "z_end": 2, "samples": 100}, (-67.62, -65.62), -65.26),
    ],
)
@pytest.mark.parametrize("count", [4, 16])
def test_delays_reach_the_reference(changes, expected, bound, count):
    """The bounds are the optima of the top subcarrier's relaxation, which a feasible V reaches."""
    keys = {f"trajectory.{key}": value for key, value in changes.items()}
    keys |= {"array.delays": count, "scheme": "abf", "field_map": False, "solver.effort": 0.3}
    beam = run(bendbeam.load_scenario("configs/delays.yaml", keys)).schemes["abf"]
    assert expected[count > 4] - 0.1 < beam.min_power_db <= beam.upper_bound_db
    assert beam.upper_bound_db == pytest.approx(bound, abs=0.03)


@pytest.mark.parametrize("bits", [None, 3])
def test_delays_give_the_reported_powers(bits):
    changes = {"users": [{"x": 0.1, "z": 0.15}], "band": BAND, "array__phase_bits": bits}
    changes |= {"scheme": "abf,dbf,focus_blind,airy_tuned", "solver__effort": 0.2}
    result, plain = run(served(**changes, array__delays=8)), run(served(**changes))
    for name, beam in result.schemes.items():
        assert beam.delays.shape == (8,) and beam.delays.min() == 0
        assert beam.longest_delay == beam.delays.max()
        for f, found in zip(result.frequencies, beam.band_power, strict=True):
            weights = beam.weights * np.exp(-2j * np.pi * (f - 300e9) * beam.delays.repeat(6))
            np.testing.assert_allclose(
                found, power(weights, spherical(result.positions, result.points, f))
            )
        assert beam.min_power_db > plain.schemes[name].min_power_db + 2
    assert result.schemes["abf"].phase_bits == bits
    assert result.schemes["abf"].lead_db > -1e-3


def test_a_delay_for_each_element_removes_all_squint():
    result = run(served(users=[{"x": 0.1, "z": 0.15}], band=BAND, array__delays=48, scheme="abf"))
    hardest = np.abs(spherical(result.positions, result.points, 315e9)).sum() ** 2 / 48
    assert result.schemes["abf"].min_power_db == pytest.approx(db(hardest), abs=0.01)


@pytest.mark.parametrize("suffix", ["h5", "csv", "npz", "mat"])
@pytest.mark.parametrize(
    "device",
    [{"array__delays": 4}, {"array__plate": PLATE}, {"array__phase_bits": 2, "array__delays": 2}],
    ids=["delays", "plate", "bits"],
)
def test_devices_come_back_from_every_export(cli, device, suffix):
    changes = {"array__feed": FEED, "band": BAND, "uncertain": {"users.0.x": [0.02, 0.022]}}
    scenario = served(**changes, **device, scheme="abf,focus", solver__effort=0.05)
    designed = run(scenario)
    bendbeam.save(designed, "r.h5")
    if suffix != "h5":
        cli("export", "r.h5", "-o", f"r.{suffix}")
    for name, beam in evaluate(scenario, f"r.{suffix}").schemes.items():
        np.testing.assert_allclose(beam.band_power, designed.schemes[name].band_power, rtol=1e-9)
        assert beam.gap_db >= 0


@pytest.mark.parametrize("tool", ["hfss", "cst"])
def test_full_wave_layouts_come_back(cli, tool):
    scenario = served(**PANEL, users=USERS, solver__effort=0.1)
    designed = run(scenario)
    bendbeam.save(designed, "r.h5")
    for _ in range(2):
        cli("export", "r.h5", "--for", tool, "--scheme", "dbf", "-o", "w.csv")
    again = evaluate(scenario, "w.csv")
    np.testing.assert_allclose(again.schemes["weights"].weights, designed.schemes["dbf"].weights)
    assert not again.warnings


def listed(curved, count=30, **changes):
    rng = np.random.default_rng(0)
    x = rng.uniform(-0.015, 0.015, count)
    rows = np.column_stack([x, rng.uniform(-1e-3, 1e-3, count), curved * 30 * (x**2 - 1e-4)])
    amplitudes = rng.uniform(0.3, 1, count)
    table = np.column_stack([rows * 1e3, amplitudes])
    np.savetxt("elements.csv", table, delimiter=";", header="x (mm);y (mm);z (mm);Magnitude")
    return served(array={"file": "elements.csv"}, **changes), rows, amplitudes


@pytest.mark.parametrize("curved", [False, True])
def test_listed_elements_have_the_direct_sum_in_their_maps(curved):
    screen = {"type": "screen", "x": [0.002, 0.01], "z": 0.07}
    window = {"x": [-0.02, 0.02], "z": [0.02, 0.16], "pixels": [21, 12]}
    changes = {
        "obstacles": [screen],
        "field_map": window,
        "users": USERS,
        "scheme": "abf,airy_tuned",
    }
    scenario, positions, amplitudes = listed(curved, **changes, solver__effort=0.1)
    result = run(scenario)
    np.testing.assert_allclose(result.positions, positions, atol=1e-12)
    x, z = (axis.ravel() for axis in np.meshgrid(result.field_x, result.field_z))
    own_x, _, own_z = positions.T[:, :, None]
    hit = own_x + (x - own_x) * (0.07 - own_z) / (z - own_z)
    channel = spherical(positions, np.column_stack([x, 0 * x, z]))
    channel[(z > 0.07) & (hit >= 0.002) & (hit <= 0.01)] = 0
    for beam in result.schemes.values():
        np.testing.assert_allclose(abs(beam.weights), amplitudes / np.linalg.norm(amplitudes))
        expected = power(beam.weights, channel)
        np.testing.assert_allclose(beam.field.ravel(), expected, atol=1e-5 * expected.max())
    assert bendbeam.load_scenario(write("again.yaml", result.scenario)) == scenario
    assert {"field", "weights"} <= set(bendbeam.figures(result))


@pytest.mark.parametrize("propagation", ["wave", "full"])
def test_an_element_off_the_plane_sees_the_scene_from_there(propagation):
    def scene(dz):
        circle = {"type": "circle", "x": 0.004, "z": 0.07 - dz, "radius": 0.004}
        user = {"x": 0.005, "z": 0.15 - dz}
        return {"obstacles": [circle], "users": [user], "propagation": propagation}

    scenario, positions, _ = listed(True, 5, **scene(0))
    found = bendbeam.channel(scenario)[:, 0]
    for (x, y, z), own in zip(positions, found, strict=True):
        alone = bendbeam.channel(served(array={"points": [{"x": x, "y": y}]}, **scene(z)))
        assert abs(own - alone.item()) < 0.01 * np.abs(found).max()


def test_a_round_panel_has_the_direct_sum_in_its_map():
    changes = PANEL | {"array__elements": 64, "array__offset": 0.003, "scheme": "focus_blind"}
    result = run(served(**changes, field_map={"pixels": [200, 4]}))
    x, z = (axis.ravel() for axis in np.meshgrid(result.field_x, result.field_z))
    beam = result.schemes["focus_blind"]
    expected = power(beam.weights, spherical(result.positions, np.column_stack([x, 0 * x, z])))
    np.testing.assert_allclose(beam.field.ravel(), expected, atol=1e-5 * expected.max())
    assert result.positions[:, 0].mean() == pytest.approx(0.003)


def test_a_codebook_keeps_to_a_feed():
    changes = {"uncertain": {"users.0.x": "-1cm:1cm:3"}, "array__feed": FEED, "scheme": "abf"}
    result = run(served(**changes, codebook__beams=3))
    np.testing.assert_allclose(abs(result.schemes["abf"].weights), [fed(result)[0]] * 3)
    assert result.schemes["abf"].worst_loss_db == pytest.approx(0, abs=1e-9)


def test_the_tangent_says_why_it_cannot_use_a_curved_array():
    points = [{"x": -0.001 * n, "z": -1e-5 * n**2} for n in range(20)]
    assert "plane z = 0" in run(small(array={"points": points}, scheme="tm,focus")).skipped["tm"]


def test_thickness_and_delays_are_drawn():
    plate = run(served(array__plate=PLATE, **PANEL, scheme="abf"))
    shown = bendbeam.figures(plate)["thickness"].axes[0].images[0].get_array().compressed()
    np.testing.assert_allclose(shown, 1e3 * plate.schemes["abf"].thickness)
    delayed = run(served(users__0__x=0.1, array__delays=4, band=BAND, scheme="abf"))
    outline = bendbeam.figures(delayed)["delays"].axes[0].collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(
        np.unique(outline[:, 1]), np.sort(1e12 * delayed.schemes["abf"].delays)
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"array": {"points": [{"x": 0}, {"x": 0.001}, {"x": 0}]}},
            "point 2 is at the same place as point 0",
        ),
        ({"array__points": [{"x": 0}]}, "cannot stand beside points"),
        ({"array": {"rows": 2}}, "elements: missing"),
        ({"array": {"points": [{"x": 0, "z": 0.2}]}}, "not in front of every element"),
        ({"array__plate": PLATE, "array__phase_bits": 2}, "with no phase_bits"),
        ({"array__plate": PLATE, "array__delays": 2, "band": BAND}, "with no delays"),
        ({"array__plate": PLATE | {"layer": "1 mm"}}, "over half a wrap, which is 0.908 mm"),
        ({"array__plate": PLATE, "scheme": "dbf"}, "only to phase-only schemes"),
        ({"array__delays": 4}, "add a band"),
        ({"array__delays": 7, "band": BAND}, "divide the 48 elements evenly, as 6 does"),
        ({"array__outline": "round"}, "is for a panel"),
    ],
)
def test_what_cannot_be_built_is_refused(changes, words):
    with pytest.raises(bendbeam.InputError, match=words):
        run(served(**changes))
