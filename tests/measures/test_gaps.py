"""Where a continuum is sampled or a list is pruned, an optimum may use the gap. Each figure is
held to a dense scan that is made without the package, or else its warning is."""

import re

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import C, db, evaluate, power, run, small, spherical

FREQUENCY = 140e9
WAVELENGTH = C / FREQUENCY


def scene(elements=32, rows=1, **keys):
    array = {"elements": elements, "rows": rows, "placement": "centered"}
    fixed = {"carrier_frequency": FREQUENCY, "trajectory": None, "field_map": False}
    return small(**fixed | {"array": array, "scheme": "dbf"} | keys)


def grid(x, y, z):
    return np.stack(np.meshgrid(x, y, z), axis=-1).reshape(-1, 3)


def channel(result, points):
    return spherical(result.positions, points, FREQUENCY)


def warning(result, words):
    return next((message for message in result.warnings if words in message), "")


def figure_in(message):
    return float(re.search(r"([\d.]+) dB", message)[1])


def test_a_codebook_is_searched_where_two_keys_are_both_between_their_values():
    values = {"users.0.x": "-0.015:0.015:2", "users.0.y": "-0.015:0.015:2"}
    users = [{"x": 0, "y": 0, "z": 0.2}]
    result = run(scene(12, 12, users=users, uncertain=values, codebook={"beams": 4}, scheme="abf"))
    beam, across = result.schemes["abf"], np.linspace(-0.015, 0.015, 61)
    columns = channel(result, grid(across, across, 0.2))
    best = np.abs(columns).sum(axis=0) ** 2 / len(columns)
    worst_loss = db(best / power(beam.weights, columns).max(axis=0)).max()
    assert beam.between_worst_loss_db == pytest.approx(worst_loss, abs=0.05)


def test_a_null_in_the_middle_of_a_cell_is_found_and_both_keys_are_advised():
    """Two lobes of opposite sign along each axis: the cell's sides fall far less."""
    values = {"users.0.x": "-0.014,0.014", "users.0.y": "-0.014,0.014"}
    scenario = scene(16, 16, users=[{"x": 0, "y": 0, "z": 0.2}], uncertain=values)
    x, y, _ = run(scenario).positions.T
    vortex = np.exp(1j * np.arctan2(y, x)) / 16
    result = evaluate(scenario, {"vortex": vortex})
    assert db(power(vortex, channel(result, grid(0, 0, 0.2)))) < -200
    assert result.schemes["vortex"].between_min_power_db < -200
    assert re.search("'users.0.x: .*' and 'users.0.y: ", warning(result, "vortex falls"))


def test_all_of_a_range_counts_between_the_scenes():
    """A null in the plane lies between the range's coarse points, and between the looks."""
    users = [{"x": [-0.03, 0.03], "y": 0, "z": 0.2}]
    scenario = scene(12, 12, users=users, uncertain={"users.0.y": "-0.03:0.03:3"})
    positions = run(scenario).positions
    x, y, _ = positions.T
    focus = spherical(positions, grid(0.0077, 0.0113, 0.2), FREQUENCY)[:, 0]
    vortex = focus * (x + 1j * y) * np.exp(-(x**2 + y**2) / (0.8 * WAVELENGTH) ** 2)
    vortex /= np.linalg.norm(vortex)
    beam = evaluate(scenario, {"vortex": vortex}).schemes["vortex"]
    assert db(beam.between_power.min()) > beam.min_power_db - 25
    assert beam.between_min_power_db < beam.min_power_db - 35


@pytest.mark.parametrize("faults", [{"phase_error": 0.5}, {"dead_elements": 0.2}])
def test_faults_are_judged_all_along_a_range(faults):
    users, tolerances = [{"x": [-0.05, 0.05], "z": 0.2}], faults | {"trials": 100}
    result = run(scene(users=users, tolerances=tolerances, scheme="abf", solver={"effort": 0.3}))
    beam, (phases, deaths) = result.schemes["abf"], np.random.default_rng(0).spawn(2)
    errors = faults.get("phase_error", 0) * phases.standard_normal((100, 32))
    alive = deaths.random((100, 32)) >= faults.get("dead_elements", 0)
    columns = channel(result, grid(np.linspace(-0.05, 0.05, 5000), 0, 0.2))
    weakest = power(beam.weights * np.exp(-1j * errors) * alive, columns).min(axis=1)
    expected = db(np.percentile(weakest, [50, 5]))
    assert [beam.tolerance_median_db, beam.tolerance_p5_db] == pytest.approx(expected, abs=0.05)


def test_the_fringes_of_a_wide_horn_are_traced():
    receiver = {"elements": 101, "combining": "fixed"}
    result = run(scene(2, users=[{"x": [-0.05, 0.05], "z": 0.3}], receiver=receiver))
    beam, places = result.schemes["dbf"], np.linspace(-0.05, 0.05, 5000)
    offsets = np.arange(-50, 51) * WAVELENGTH / 2
    columns = sum(channel(result, grid(places + offset, 0, 0.3)) for offset in offsets)
    least = power(beam.weights, columns).min() / 101
    assert beam.min_power_db == pytest.approx(db(least), abs=0.05)


@pytest.mark.parametrize(
    ("spacing", "combining", "words"),
    [
        ("2 lambda", "fixed", "grating lobes"),
        ("0.25 lambda", "adaptive", "by up to 3.0 dB"),
        ("2 lambda", "adaptive", None),
        ("0.9 lambda", "fixed", None),
    ],
)
def test_a_receiver_that_is_no_aperture_is_warned_of(spacing, combining, words):
    receiver = {"elements": 5, "spacing": spacing, "combining": combining}
    message = warning(run(scene(users=[{"x": 0, "z": 0.3}], receiver=receiver)), "receiver.spacing")
    assert words in message if words else not message


def test_a_zone_that_one_more_reflection_breaks_is_warned_of():
    """Between metal walls, each reflection is a mirror image with the sign turned."""
    keys = {"users": [{"x": 0, "z": 0.3}], "keep_out": [{"x": 0.1, "z": 0.3, "below": 70}]}
    result = run(scene(64, walls=[{"x": 1.5}, {"x": -1.9}], polarisation="y", **keys))

    def level(x):
        images = [x, 3 - x, -3.8 - x, x + 6.8, x - 6.8]
        columns = channel(result, grid(images, 0, 0.3)) @ [1, -1, -1, 1, 1]
        return db(power(result.schemes["dbf"].weights, columns))

    message = warning(result, "with 2 in place of 1, dbf breaks a keep-out zone")
    assert figure_in(message) == pytest.approx(level(0.1) + 70 - level(0), abs=0.1)


def test_every_optimum_is_tried_with_one_more_reflection():
    walls = [{"x": x, "material": "concrete"} for x in (0.3, -0.3)]
    scenario = scene(users=[{"x": 0, "z": 0.5}], walls=walls, polarisation="y")
    positions = run(scenario).positions
    on_the_user, on_an_image = spherical(positions, grid([0, 1.2], 0, 0.5), FREQUENCY).T
    beams = {"direct": on_the_user, "twice": on_an_image}
    result = evaluate(scenario, {name: one / np.linalg.norm(one) for name, one in beams.items()})
    assert warning(result, "the weakest target of twice gets")


def test_interference_by_one_more_reflection_is_warned_of():
    keys = {
        "users": [{"x": 0, "z": 0.3}, {"x": 0.03, "z": 0.3}],
        "walls": [{"x": x, "material": "concrete"} for x in (0.3, -0.4)],
        "link": {"tx_power": "30 dBm", "bandwidth": "1 GHz"},
        "streams": "min_sinr",
        "polarisation": "y",
    }
    result = run(scene(**keys))
    beam = result.schemes["dbf"]
    fuller = evaluate(scene(**keys, reflections=2), {"same": beam.weights}).schemes["same"]
    loss = beam.min_sinr_db - fuller.min_sinr_db
    assert figure_in(warning(result, "with 2 in place of 1")) == pytest.approx(loss, abs=0.1)


@pytest.mark.parametrize(("below", "is_warned"), [(60, True), (10, False)])
def test_a_null_that_a_far_screen_would_fill_is_warned_of(below, is_warned, monkeypatch):
    keys = {
        "users": [{"x": 0.1, "z": 0.6}],
        "keep_out": [{"x": 0, "z": 0.6, "below": below}],
        "obstacles": [{"type": "screen", "x": [-0.06, 0.06], "y": [-0.2, 0.2], "z": 0.3}],
    }
    scenario = scene(16, 4, walls=[{"x": 0.62}], propagation="wave", polarisation="y", **keys)
    result = run(scenario)
    message = warning(result, "leaves out the screens")
    assert bool(message) == is_warned
    monkeypatch.setattr("bendbeam_cli.physics.geometry.unfolding.CLEAR", 1000)
    whole = evaluate(scenario, {"same": result.schemes["dbf"].weights}).schemes["same"]
    breach = figure_in(message) if message else 0
    assert max(0, -whole.keep_out_margin_db) == pytest.approx(breach, abs=0.5)


@pytest.mark.parametrize(
    ("x", "propagation", "is_warned"),
    [(0.009, "ray", True), (0.009, "wave", False), (0.1, "ray", False)],
)
def test_slivers_between_the_shadows_of_elements_are_warned_of(x, propagation, is_warned):
    screen = {"type": "screen", "x": [x, x + 0.0022], "y": [-0.011, -0.0088], "z": 0.05}
    users = [{"x": [0.015, 0.025], "y": [-0.025, -0.015], "z": 0.1}]
    result = run(scene(6, 6, users=users, obstacles=[screen], propagation=propagation))
    assert bool(warning(result, "sliver")) == is_warned


@pytest.mark.parametrize("step", [30, 10, 5])
def test_a_pattern_table_that_is_too_coarse_for_its_lobe_is_warned_of(step, tmp_path):
    def field(degrees):
        return np.exp(-((np.radians(degrees) / 0.25) ** 2)) + 1e-4

    nodes, angles = np.arange(0, 91, step), np.linspace(0, 15, 100)
    rows = "".join(f"{angle},{2 * db(field(angle))}\n" for angle in nodes)
    (tmp_path / "lobe.csv").write_text("Theta [deg],Gain [dBi]\n" + rows)
    element = {"file": str(tmp_path / "lobe.csv")}
    result = run(scene(users=[{"x": 0, "z": 1}], array={"elements": 4, "element": element}))
    error = 2 * np.abs(db(np.interp(angles, nodes, field(nodes)) / field(angles))).max()
    assert bool(warning(result, "too coarse for its main lobe")) == (error > 0.5)


def test_a_result_with_a_search_between_scenes_verifies():
    values = {"users.0.z": "0.12:0.2:3"}
    result = run(scene(users=[{"x": [-0.03, 0.03], "z": 0.2}], uncertain=values))
    bendbeam.save(result, "searched.h5")
    bendbeam.verify("searched.h5")
    assert result.schemes["dbf"].between_min_power_db <= result.schemes["dbf"].min_power_db
