"""Waves leave towards the edges: patterns and heights among obstacles, against direct integrals."""

import numpy as np
import pytest
from scipy.special import hankel1

import bendbeam_cli as bendbeam
from tests.helpers import DATA, C, db, run, unconfirmed, write
from tests.reference.direct.scene import Scene, screen_of
from tests.reference.direct.waves import diffracted
from tests.reference.scenes import lopsided, write_pattern

pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")
WAVELENGTH = C / 140e9
STRIP = {"type": "screen", "x": [-0.12, 0.12], "z": 0.25}


def isotropic(x, y, z):
    return np.ones_like(z)


def cosine(exponent):
    return lambda x, y, z: np.sqrt(2 * (exponent + 1) * z**exponent)


def cell(side):
    """`side` is in wavelengths."""
    return lambda x, y, z: np.sqrt(4 * np.pi) * side * z * np.sinc(side * x) * np.sinc(side * y)


def lopsided_table():
    return {"element": {"file": write_pattern("lopsided.csv", lopsided)}}


def through_opening(elements, point, screen, gain):
    """The reference's h behind one screen, for a `gain` that is a formula."""

    def pattern(index, direction, wavelength):
        return gain(*np.split(direction, 3, axis=-1))

    scene = Scene(elements, np.eye(3), pattern, screens=(screen_of(screen),))
    return diffracted(scene, point, 140e9, reflections=0)


ELEMENTS = {
    "isotropic": (dict, isotropic),
    "wide": (lambda: {"pattern_exponent": 1}, cosine(1)),
    "narrow": (lambda: {"pattern_exponent": 30}, cosine(30)),
    "cell": (lambda: {"element": "cell", "spacing": "0.9 lambda"}, cell(0.9)),
    "measured": (lopsided_table, lopsided),
}


def scenario(array, user, obstacles, **keys):
    scene = {
        "carrier_frequency": "140 GHz",
        "array": array if "points" in array else {"placement": "centered"} | array,
        "users": [user],
        "obstacles": obstacles,
        "propagation": "wave",
        "scheme": "abf,focus_blind",
        "field_map": False,
    }
    return bendbeam.load_scenario(scene | keys)


def direct(scene, screen, gain, point=None):
    point = scene.users[0].bounds()[0] if point is None else point
    return through_opening(scene.array.aperture().positions, point, screen, gain)


def error_db(found, expected):
    """The level by which the rms error could change the rms field. A common phase is no error."""
    turned = found * np.exp(1j * np.angle(np.vdot(found, expected)))
    return 20 * np.log10(1 + np.linalg.norm(turned - expected) / np.linalg.norm(expected))


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("seed", range(4))
def test_an_endless_strip_and_a_tall_screen_give_the_direct_integral(element, seed):
    rng = np.random.default_rng([seed, len(element)])
    keys, gain = ELEMENTS[element]
    depth, height = rng.uniform(0.25, 0.4), rng.uniform(0.05, 0.2) * rng.choice([-1, 1])
    user = {"x": rng.uniform(-0.02, 0.02), "y": height * (seed > 0), "z": depth}
    sides = [-rng.uniform(0.015, 0.04), rng.uniform(0.015, 0.04) if seed < 3 else np.inf]
    strip = {"type": "screen", "x": sides, "z": depth * rng.uniform(0.4, 0.6)}
    array = {"elements": 3, "rows": 2, "spacing": "3 lambda"} | keys()
    endless = scenario(array, user, [strip])
    tall = scenario(array, user, [strip | {"y": [-np.inf, 0.9]}])
    expected = direct(endless, strip, gain)
    of_endless, of_tall = (bendbeam.channel(one)[:, 0] for one in (endless, tall))
    assert error_db(of_endless, expected) < 0.3
    assert error_db(of_tall, expected) < 0.3
    assert error_db(of_endless, of_tall) < 0.3


@pytest.mark.parametrize(
    ("keys", "level_db"),
    [
        ({"pattern_exponent": 30}, -84.45),
        ({"pattern_exponent": 8}, -80.66),
        ({"element": "cell"}, -86.32),
    ],
)
def test_the_gain_is_that_towards_the_edges(keys, level_db):
    result = run(scenario({"elements": 32} | keys, {"x": 0, "z": 1}, [STRIP], polarisation="y"))
    assert result.schemes["abf"].min_power_db == pytest.approx(level_db, abs=0.15)


def test_a_user_far_above_the_plane():
    strip = {"type": "screen", "x": [-0.04, 0.04], "z": 0.5}
    channel = bendbeam.channel(
        scenario({"elements": 32, "rows": 32}, {"x": 0.03, "y": 1, "z": 1}, [strip])
    )
    assert db(np.abs(channel).sum() ** 2 / 1024) == pytest.approx(-62.87, abs=0.03)


@pytest.mark.parametrize("element", ["narrow", "cell", "measured"])
@pytest.mark.parametrize("half_side", [0.04, 0.07])
def test_nothing_leaks_through_an_opaque_square(element, half_side):
    keys, gain = ELEMENTS[element]
    square = {
        "type": "screen",
        "x": [-half_side, half_side],
        "y": [-half_side, half_side],
        "z": 0.1,
    }
    scene = scenario({"elements": 3} | keys(), {"x": 0.01, "z": 0.6}, [square])
    assert error_db(bendbeam.channel(scene)[:, 0], direct(scene, square, gain)) < 0.3


def test_a_shadow_that_only_a_leak_would_light_is_refused():
    square = {"type": "screen", "x": [-0.12, 0.12], "y": [-0.12, 0.12], "z": 0.1}
    with pytest.raises(bendbeam.InputError, match="wall the user off"):
        run(scenario({"elements": 32, "pattern_exponent": 30}, {"x": 0, "z": 1}, [square]))


def test_nothing_leaks_through_a_second_screen():
    """The first one is clear, and off to the side."""
    square = {"type": "screen", "x": [-0.07, 0.07], "y": [-0.07, 0.07], "z": 0.1}
    clear = {"type": "disc", "x": 0.05, "radius": 0.01, "z": 0.05, "loss": 0}
    scene = scenario(
        {"elements": 2, "pattern_exponent": 30}, {"x": 0.01, "z": 0.6}, [clear, square]
    )
    assert error_db(bendbeam.channel(scene)[:, 0], direct(scene, square, cosine(30))) < 0.3


def test_each_cell_of_a_fed_plate_has_its_own_lobe():
    feed, strip = (
        {"waist": 0.02, "distance": 0.02},
        {"type": "screen", "x": [-0.05, 0.04], "z": 0.15},
    )
    array = {"elements": 4, "rows": 3, "spacing": "2 lambda", "element": "cell", "feed": feed}
    scene = scenario(array, {"x": 0, "y": 0.03, "z": 0.4}, [strip])
    expected = []
    for place in scene.array.aperture().positions:
        tilt = np.append(place[:2], 0.02) / np.hypot(np.linalg.norm(place), 0.02)

        def gain(x, y, z, tilt=tilt):
            return np.sqrt(16 * np.pi) * z * np.sinc(2 * (x - tilt[0])) * np.sinc(2 * (y - tilt[1]))

        expected.extend(through_opening(place[None], np.array([0, 0.03, 0.4]), strip, gain))
    assert error_db(bendbeam.channel(scene)[:, 0], np.array(expected)) < 0.3


def test_listed_elements_off_the_plane_with_a_sliding_or_a_fixed_strip():
    strip = {"type": "screen", "x": [-0.04, 0.05], "z": 0.15}
    user = {"x": 0, "y": 0.1, "z": 0.4}
    points = [{"x": -0.01, "z": -0.004}, {"x": 0.0003, "y": 0.004}, {"x": 0.012, "z": -0.002}]
    curved = scenario({"points": points, "pattern_exponent": 8}, user, [strip])
    assert error_db(bendbeam.channel(curved)[:, 0], direct(curved, strip, cosine(8))) < 0.3
    shifts = {"obstacles.0.shift.x": [-0.01, 0.0071]}
    sliding = scenario({"elements": 3, "pattern_exponent": 8}, user, [strip], uncertain=shifts)
    expected = direct(sliding, strip | {"x": [-0.0329, 0.0571]}, cosine(8))
    assert error_db(bendbeam.channel(sliding)[:, 1], expected) < 0.3


def test_a_receiving_horn_hears_the_edge_from_its_own_direction():
    edge = {"type": "screen", "x": [-0.05, np.inf], "z": 0.25}
    bearing, levels = np.arctan2(-0.05, 0.25), {}
    for angle in (0.0, bearing):
        horn = {"elements": 15, "combining": "fixed", "angle": angle}
        scene = scenario({"elements": 1}, {"x": 0, "z": 0.5}, [edge], receiver=horn)
        offsets = (np.arange(15) - 7) * WAVELENGTH / 2
        fields = [direct(scene, edge, isotropic, np.array([x, 0, 0.5]))[0] for x in offsets]
        steering = np.exp(2j * np.pi * offsets * np.sin(angle) / WAVELENGTH) / np.sqrt(15)
        levels[angle] = db(np.abs(bendbeam.channel(scene).item()) ** 2)
        assert levels[angle] == pytest.approx(db(np.abs(steering @ fields) ** 2), abs=0.3)
    assert levels[bearing] > levels[0] + 10


@pytest.mark.parametrize("polarisation", ["x", "y"])
def test_full_gives_a_row_of_sources_what_it_gives_their_pattern(polarisation):
    """Five sources with binomial weights have the pattern cos⁴(π·sin θ/2) exactly."""
    theta = np.arange(0, 90.5, 0.5)
    gain = np.cos(np.pi / 2 * np.sin(np.radians(theta))) ** 8
    np.savetxt(
        "row.csv",
        np.column_stack([theta, gain]),
        delimiter=",",
        comments="",
        header="Theta [deg],Gain [linear]",
    )
    pipe = [{"type": "circle", "x": 0.005, "z": 0.15, "radius": 0.04}]
    keys = {"propagation": "full", "polarisation": polarisation}
    for user in ({"x": 0, "z": 0.5}, {"x": -0.06, "z": 0.1}):
        row = bendbeam.channel(scenario({"elements": 5}, user, pipe, **keys))[:, 0]
        element = scenario({"elements": 1, "element": {"file": "row.csv"}}, user, pipe, **keys)
        assert error_db(bendbeam.channel(element).item(), row @ [1, 4, 6, 4, 1] / 16) < 0.3


def test_a_circle_off_the_plane_is_the_sum_over_its_elevations():
    """Each k_y is a two-dimensional problem, which is here the level one at a lower frequency."""
    pipe, user = [{"type": "circle", "x": 0, "z": 0.1, "radius": 0.012}], {"x": 0.004, "z": 0.2}
    k, height = 2 * np.pi / WAVELENGTH, 0.15
    sines = 0.6 + np.linspace(-0.24, 0.24, 49)
    window = np.exp(-(((sines - 0.6) / 0.17) ** 8))
    terms, factors = [], []
    for sine in sines:
        frequency = {"carrier_frequency": 140e9 * np.sqrt(1 - sine**2), "polarisation": "y"}
        exact = frequency | {"propagation": "full", "diffraction": {"spreading": False}}
        with_pipe = bendbeam.channel(scenario({"elements": 1}, user, pipe, **exact))
        factors.append(
            (with_pipe / bendbeam.channel(scenario({"elements": 1}, user, [], **frequency))).item()
        )
        terms.append(
            hankel1(0, k * np.sqrt(1 - sine**2) * np.hypot(0.004, 0.2))
            * np.exp(1j * k * sine * height)
        )
    expected = (window * terms) @ factors / (window @ terms)
    above = user | {"y": height}
    found = bendbeam.channel(scenario({"elements": 1}, above, pipe)) / bendbeam.channel(
        scenario({"elements": 1}, above, [])
    )
    assert db(np.abs(found.item() / expected) ** 2) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("model", ["wave", "full", "screens"])
def test_a_map_with_a_pattern_agrees_with_the_user(model):
    strip = {"type": "screen", "x": [-0.04, 0.03], "z": 0.2}
    strip |= {"y": [-0.02, 0.025]} if model == "screens" else {}
    window = {"x": [-0.05, 0.05], "z": [0.1, 0.6], "pixels": [201, 6]}
    keys = {"propagation": model.replace("screens", "wave"), "field_map": window}
    array = {"elements": 64, "rows": 1 + 3 * (model != "full"), "pattern_exponent": 12}
    result = run(scenario(array, {"x": 0, "z": 0.6}, [strip], **keys))
    beam = result.schemes["abf"]
    assert db(beam.field[-1, 100]) == pytest.approx(beam.min_power_db, abs=0.2)
    assert not unconfirmed(result)


def warnings_of(*arguments, **keys):
    return " ".join(run(scenario(*arguments, **{"polarisation": "y"} | keys)).warnings)


@pytest.mark.parametrize("height", [None, [-np.inf, 0.5]])
def test_a_wide_angle_is_told_before_the_two_theories_part_by_a_decibel(height):
    edge = {"type": "screen", "x": [0, np.inf], "y": height, "z": 0.2}
    assert "47° or more" in warnings_of({"elements": 2}, {"x": 0.215, "z": 0.4}, [edge])
    assert "differ by 0.8 dB" in warnings_of({"elements": 2}, {"x": 0.115, "z": 0.4}, [edge])
    assert "waves pass it" not in warnings_of({"elements": 2}, {"x": 0.06, "z": 0.4}, [edge])


def test_full_warns_of_a_user_off_the_plane():
    strip = [{"type": "screen", "x": [-0.02, 0.02], "z": 0.2}]
    high, low = ({"x": 0, "y": y, "z": 0.4} for y in (0.15, 0.005))
    assert "full takes them to be level" in warnings_of(
        {"elements": 4}, high, strip, propagation="full"
    )
    assert "level" not in warnings_of({"elements": 4}, low, strip, propagation="full")


def test_a_concrete_side_is_said_to_reflect_as_metal():
    block = {"type": "rectangle", "x": [0.02, 0.03], "z": [0.05, 0.1], "material": "concrete"}
    told = warnings_of({"elements": 4}, {"x": 0, "z": 0.2}, [block])
    assert "its sides to reflect as metal" in told and "use the key walls" in told


@pytest.mark.parametrize("name", ["pattern_strip", "off_plane"])
def test_an_old_result_keeps_its_numbers_and_says_what_cannot_be_checked(name, cli):
    path = DATA / f"format2_{name}.h5"
    old = bendbeam.load_result(path)
    found = bendbeam.verify(path)
    unchecked = {one.claim: one.detail for one in found if one.verdict == "not checked"}
    assert "release 1.2.0's model" in unchecked["min_power_db"] + unchecked["upper_bound_db"]
    assert [one.claim for one in found if one.verdict == "confirmed"] == ["weights"]
    assert "since been corrected" in cli("show", path).err
    today = run(write("again.yaml", old.scenario))
    assert abs(today.schemes["abf"].min_power_db - old.schemes["abf"].min_power_db) > 0.5
