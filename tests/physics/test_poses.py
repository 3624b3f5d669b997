"""Poses, boards and horns under `ray`: held to closed forms, to symmetry and to a second tracer."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.channel.antennas import Horn
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.maps.pictures import cross_section, power_map
from bendbeam_cli.scenario.poses import PoseKeys
from bendbeam_cli.scenes.scene import Scene
from tests.helpers import C, db, run, spherical
from tests.reference.direct import channel as direct
from tests.reference.direct.scene import axes_of, place_of
from tests.reference.furnished import FURNISHED
from tests.reference.scenes import INF, drawn, keys_of

WAVELENGTH = C / 300e9
BASE = {
    "carrier_frequency": 300e9,
    "array": {"elements": 5, "rows": 3, "placement": "centered"},
    "users": [{"x": 0.02, "y": 0.013, "z": 0.2}],
    "propagation": "ray",
    "scheme": ["abf", "dbf"],
    "field_map": False,
}
ONE_ELEMENT = BASE | {"array": {"elements": 1}}
GLASS = {"material": {"permittivity": "6.5+0.1j"}, "thickness": 0.0013}
STUFFS = {"metal": {}, "rough": {"material": "concrete", "roughness": 5e-5}, "slab": GLASS}
SIDEWAYS = math.pi / 2


def scene_of(keys):
    return Scene(bendbeam.load_scenario(keys))


def matrix(keys):
    """H (N, users), as the users' receivers hear it."""
    scene = scene_of(keys)
    return scene.channel.matrix(scene.user_centres, scene.receiver.antenna)


def assert_alike(found, right, share=1e-9):
    assert np.abs(right).max() > 0
    np.testing.assert_allclose(found, right, rtol=0, atol=share * np.abs(right).max())


@pytest.mark.parametrize("name", FURNISHED)
def test_a_room_with_six_walls_gives_the_powers_of_a_vector_tracer(name):
    scenario, right_db = FURNISHED[name]
    found = {name: beam.min_power_db for name, beam in run(scenario).schemes.items()}
    assert found == pytest.approx(right_db, abs=0.01)


# Poses


@pytest.mark.parametrize("seed", range(5))
def test_a_pose_is_a_roll_then_a_pitch_then_a_yaw(seed):
    yaw, pitch, roll = np.random.default_rng(seed).uniform(-3, 3, 3)
    axes = np.array(PoseKeys(yaw=yaw, pitch=pitch, roll=roll).pose().axes)
    level = np.cos(pitch)
    assert_alike(axes[2], [np.sin(yaw) * level, np.sin(pitch), np.cos(yaw) * level])
    assert_alike(axes.T, Rotation.from_euler("zxy", [roll, -pitch, yaw]).as_matrix())


@pytest.mark.parametrize(
    ("way", "axes"),
    [
        ((0, 2, 0), [(1, 0, 0), (0, 0, -1), (0, 1, 0)]),
        ((0, -2, 0), [(1, 0, 0), (0, 0, 1), (0, -1, 0)]),
        ((0, 0, -2), [(-1, 0, 0), (0, 1, 0), (0, 0, -1)]),
        ((2, 0, 0), [(0, 0, -1), (0, 1, 0), (1, 0, 0)]),
    ],
)
@pytest.mark.parametrize("place", [(0.0, 0.0, 0.0), (-0.0, 0.0, -0.0), (0.3, 2.7, -1.1)])
def test_a_thing_that_looks_along_an_axis(place, way, axes):
    pose = PoseKeys(**keys_of(place), look_at=keys_of(np.add(place, way))).pose()
    assert_alike(pose.axes, axes)


def test_straight_down_has_no_yaw_though_the_two_places_are_in_different_units():
    """70 cm and 0.7 m differ in the last bit."""
    pose = {"x": "70 cm", "y": 2, "z": "57 cm", "look_at": {"x": 0.7, "y": 0, "z": 0.57}}
    nudged = {"x": 0.1 + 0.2, "y": 2, "look_at": {"x": 0.3}}
    for keys in (pose, nudged):
        axes = scene_of(BASE | {"array": {"elements": 4, "pose": keys}}).pose.axes
        assert_alike(axes, [(1, 0, 0), (0, 0, 1), (0, -1, 0)])


def moved(scenario, turn, shift):
    """The whole scene, turned by a matrix and then shifted."""

    def point(keys):
        return keys_of(turn @ place_of(keys) + shift)

    def posed(keys):
        across, _, forwards = axes_of(keys) @ turn.T
        aim = point(keys) | {"look_at": keys_of(place_of(point(keys)) + forwards)}
        level, up, _ = axes_of(aim)
        return keys | aim | {"roll": math.atan2(across @ up, across @ level)}

    def board(keys):
        return {key: value for key, value in posed(keys).items() if key not in ("yaw", "pitch")}

    def wall(keys):
        normal = turn @ [axis in keys for axis in "xyz"]
        axis = "xyz"[np.abs(normal).argmax()]
        return {key: keys[key] for key in keys.keys() - set("xyz")} | {axis: point(keys)[axis]}

    changes = {
        "array": scenario["array"] | {"pose": board(scenario["array"].get("pose", {}))},
        "users": [point(user) for user in scenario["users"]],
        "boards": [board(keys) for keys in scenario.get("boards", [])],
        "walls": [wall(keys) for keys in scenario.get("walls", [])],
    }
    if "look_at" in (horn := scenario.get("receiver", {})):
        changes["receiver"] = horn | {"look_at": point(horn["look_at"])}
    return scenario | changes


def lit_scenes(count, wanted, unwanted=()):
    """The first random scenes with the `wanted` keys and without the `unwanted` features."""
    for seed in range(1000):
        names, scenario = drawn("posed", seed, ".")
        if {"a_range", "pattern_table", *unwanted} & set(names) or wanted - scenario.keys():
            continue
        if matrix(scenario).any():
            yield scenario
            if not (count := count - 1):
                return


UPRIGHT = ("receiver", "endless_screen", "finite_screen", "sheet", "body")
ROOMS = ("six_walls", "side_wall", "floor", "mounted")


def test_turning_a_whole_scene_in_open_space_changes_no_channel():
    rng = np.random.default_rng(0)
    for scenario in lit_scenes(12, {"boards", "receiver"}, UPRIGHT + ROOMS):
        turn = Rotation.from_quat(rng.normal(size=4)).as_matrix()
        assert_alike(matrix(moved(scenario, turn, rng.normal(size=3))), matrix(scenario), 1e-8)


def test_quarter_turns_of_a_whole_room_change_no_channel():
    rng, turns = np.random.default_rng(0), Rotation.create_group("O").as_matrix().round()
    for scenario, turn in zip(lit_scenes(24, {"walls"}, UPRIGHT), turns, strict=True):
        assert_alike(matrix(moved(scenario, turn, rng.normal(size=3))), matrix(scenario), 1e-8)


@pytest.mark.parametrize("pitch", [-SIDEWAYS, -1.5708, -1.5707])
def test_the_ceiling_hides_no_element_that_is_mounted_in_it(pitch):
    """However the right angle is rounded."""
    keys = BASE | {
        "array": BASE["array"] | {"pose": {"y": 0.3, "pitch": pitch}},
        "users": [{"x": 0.02, "y": 0.1, "z": 0.03}],
        "boards": [{"x": 0.1, "y": 0.2, "yaw": SIDEWAYS, "width": 0.1, "height": 0.1}],
    }
    assert_alike(matrix(keys | {"walls": [{"y": 0.3}]}), matrix(keys))


def test_without_obstacles_waves_from_a_posed_array_are_its_rays():
    for scenario in lit_scenes(6, {"walls"}, UPRIGHT):
        bare = scenario | {"boards": []}
        assert_alike(matrix(bare | {"propagation": "wave"}), matrix(bare))


# Horns


@pytest.mark.parametrize("gain_db", [3.02, 6, 20, 40])
def test_a_horn_hears_as_much_from_all_sides_as_an_isotropic_point(gain_db):
    horn = Horn(10 ** (gain_db / 10), (0.0, 0.0, -1.0))

    def power(cosine):
        arriving = Vectors(math.sqrt(1 - cosine**2), 0.0, cosine)
        return horn.amplitude(np.zeros((1, 3)), arriving).item() ** 2

    assert quad(power, -1, 1, points=[0, 0.9, 0.999])[0] / 2 == pytest.approx(1, rel=1e-6)
    assert db(power(1)) == pytest.approx(gain_db)


# Boards


@pytest.mark.parametrize("stuff", STUFFS)
@pytest.mark.parametrize("polarisation", "xy")
@pytest.mark.parametrize("yaw", [SIDEWAYS, -SIDEWAYS])
def test_either_side_of_a_huge_board_is_a_wall(stuff, polarisation, yaw):
    keys = BASE | {"polarisation": polarisation, "reflections": 3}
    others, side = [{"y": -0.05, "material": "wood"}, {"x": -0.06}], {"x": 0.04} | STUFFS[stuff]
    board = side | {"yaw": yaw, "roll": 0.4, "width": 20, "height": 20}
    with_a_wall = matrix(keys | {"walls": [*others, side]})
    assert_alike(matrix(keys | {"walls": others, "boards": [board]}), with_a_wall)


@pytest.mark.parametrize("stuff", STUFFS)
def test_two_boards_that_touch_are_one(stuff):
    """The middle row's rays meet the joint. One user is behind the boards, and one in front."""
    users = [{"x": 0.01, "z": 0.2}, {"x": -0.1, "z": 0.08}]
    keys = BASE | {"users": users, "reflections": 2, "walls": [{"x": 0.15}]}
    whole = {"z": 0.1, "yaw": 0.7, "width": 0.06, "height": 0.04} | STUFFS[stuff]
    halves = [whole | {"y": y, "height": 0.02} for y in (-0.01, 0.01)]
    assert_alike(matrix(keys | {"boards": halves}), matrix(keys | {"boards": [whole]}))


def test_no_ray_near_the_joint_of_two_panes_passes_both():
    """A range is searched for its shadows' edges, so it would find such a ray, however rare."""
    whole = GLASS | {"z": 0.1, "pitch": 0.3, "width": 0.04, "height": 0.04}
    halves = [whole | {"x": x, "width": 0.02} for x in (-0.01, 0.01)]
    points = np.linspace((-4e-9, 0, 0.2), (4e-9, 0, 0.2), 4001)
    one, two = (scene_of(ONE_ELEMENT | {"boards": own}).channel for own in ([whole], halves))
    assert_alike(two.matrix(points), one.matrix(points))


@pytest.mark.parametrize("pitch", [0.5, math.pi / 4, 0.9])
def test_a_ray_into_the_very_fold_of_two_mirrors_comes_back_once(pitch):
    """They make a right angle, along a line in the plane of the array and the user."""
    boards = [
        {"y": -0.05 * side * math.cos(own), "z": 0.3 - 0.05 * abs(math.sin(own)), "pitch": own}
        | {"width": 1, "height": 0.1}
        for side, own in ((-1, pitch), (1, pitch - SIDEWAYS))
    ]
    keys = BASE | {"array": {"elements": 8}, "boards": boards, "reflections": 2}
    channel = scene_of(keys).channel
    twice = [path for path in channel.paths if len(path.image.bounces) == 2]
    echo = sum(path.matrix(np.array([[0.02, 0, 0.1]])) for path in twice)
    whole = spherical(channel.aperture.positions, np.array([[0.02, 0, 0.5]]))
    assert_alike(np.abs(echo), np.abs(whole), 0.01)


@pytest.mark.parametrize("polarisation", "xy")
@pytest.mark.parametrize("angle", [0, 0.5, 1.1, 1.4])
def test_a_pane_without_loss_reflects_all_that_it_does_not_transmit(polarisation, angle):
    pane = {"material": {"permittivity": 5}, "thickness": 0.0013, "width": 1, "height": 1}
    turned = np.array([-np.sin(2 * angle), 0, -np.cos(2 * angle)])
    points = np.array([0, 0, 0.2]) + 0.1 * np.array([(0, 0, 1), turned])
    keys = {"boards": [pane | {"z": 0.2, "yaw": angle}], "polarisation": polarisation}
    through, reflected = scene_of(ONE_ELEMENT | keys).channel.paths
    fields = [through.matrix(points[:1]).item(), reflected.matrix(points[1:]).item()]
    shares = np.abs(np.array(fields) * 4 * np.pi * 0.3 / WAVELENGTH) ** 2
    assert shares.min() > 1e-6
    assert shares.sum() == pytest.approx(1)


@pytest.mark.parametrize("polarisation", "xy")
def test_a_slab_in_a_wall_is_a_window(polarisation):
    keys = BASE | {"polarisation": polarisation, "reflections": 3}
    window = GLASS | {"x": 0.08, "z": 0.1, "yaw": 1.5708, "width": 0.2, "height": 0.1}
    in_metal = matrix(keys | {"walls": [{"x": 0.08}], "boards": [window]})
    assert_alike(in_metal, matrix(keys | {"walls": [GLASS | {"x": 0.08}]}), 1e-3)


def test_the_ripple_of_a_thick_pane_is_traced_across_a_band():
    pane = {"material": {"permittivity": 2.4}, "thickness": 0.05, "width": 1, "height": 1}
    keys = BASE | {"boards": [pane | {"z": 0.1, "yaw": 0.8}], "band": {"width": 60e9}}
    keys |= {"array": {"elements": 1}, "scheme": ["abf"], "polarisation": "y"}
    outputs = direct.outputs_by_path(keys, direct.targets_of(keys), np.linspace(270e9, 330e9, 9001))
    right_db = db(np.abs(outputs.sum(axis=0)).min() ** 2)
    assert run(keys).schemes["abf"].min_power_db == pytest.approx(right_db, abs=0.02)


# Ranges

SMALL_MIRROR = {"x": 0.05, "z": 0.1, "yaw": SIDEWAYS, "roll": 0.3, "width": 0.006, "height": 0.01}
BLOCKER = {"x": 0.002, "z": 0.1, "yaw": 0.5, "roll": 0.2, "width": 0.004, "height": 0.02}


@pytest.mark.parametrize(
    "keys",
    [
        {"boards": [SMALL_MIRROR]},
        {"boards": [BLOCKER | GLASS]},
        {"boards": [BLOCKER | {"material": "absorber"}], "walls": [{"x": -0.04}]},
    ],
    ids=["a mirror's rim", "a pane's edge", "a shadow's edge"],
)
def test_the_least_power_of_a_range_that_crosses_an_edge_is_that_of_a_dense_scan(keys):
    array = {"elements": 6, "placement": "centered", "pose": {"yaw": 0.1, "roll": 0.4}}
    keys = BASE | keys | {"array": array, "users": [{"x": [-0.004, 0.008], "z": 0.2}]}
    points = np.linspace((-0.004, 0, 0.2), (0.008, 0, 0.2), 8001)
    by_path, _ = direct.channel_by_path(keys, points, [300e9])
    assert np.abs(np.diff(np.abs(by_path))).max() > 0.05 * np.abs(by_path).max()
    for beam in run(keys).schemes.values():
        scan = np.abs(beam.weights.conj() @ by_path.sum(axis=0)[0]) ** 2
        assert beam.min_power_db == pytest.approx(db(scan.min()), abs=0.02)


# Pictures


def crowded(seed):
    """A wide array among shapes of its own size, so that most bundles of rays meet an edge."""
    rng = np.random.default_rng(seed)

    def pose(reach):
        angles = rng.uniform(-3, 3, 3) if rng.random() < 0.7 else SIDEWAYS * rng.integers(-1, 3, 3)
        keys = dict(zip(("yaw", "pitch", "roll"), angles.tolist(), strict=True))
        return keys_of(rng.uniform(-reach, reach, 3)) | keys

    def board():
        sides = dict(zip(("width", "height"), rng.uniform(0.05, 1.5, 2).tolist(), strict=True))
        return pose(0.8) | sides | [{}, GLASS, {"material": "absorber"}][rng.integers(3)]

    x, y, z = rng.uniform(-0.7, 0.7, 3).tolist()
    obstacles = [
        {"type": "circle", "x": x, "z": z, "radius": 0.06},
        {"type": "rectangle", "x": [x, x + 0.1], "z": [z, z + 0.3]},
        {"type": "rectangle", "x": [x, INF], "z": [z, z + 0.03]},
        {"type": "screen", "x": [-INF, x], "z": z, "loss": 6},
        {"type": "disc", "x": x, "y": y, "z": z, "radius": 0.2},
        {"type": "polygon", "points": [(x, y), (x + 0.5, 1), (x, y + 0.2), (x - 0.5, 1)], "z": z},
    ]
    walls = [{"x": -1}, {"y": -1}, {"z": 1}]
    hanging = {"y": -1, "x": x, "pitch": SIDEWAYS, "width": 0.5, "height": 0.8}
    return BASE | {
        "array": {"elements": 5, "rows": 4, "spacing": 0.07, "pose": pose(0.3)},
        "boards": [board(), board(), hanging],
        "walls": [wall for wall in walls if rng.random() < 0.6],
        "obstacles": [obstacles[seed % len(obstacles)]],
        "reflections": 2,
    }


def misjudged(seed):
    """How many points the outermost rays call dark or even, and how many of those wrongly."""
    channel = scene_of(crowded(seed)).channel
    points, aperture = np.random.default_rng(seed).uniform(-1, 1, (300, 3)), channel.aperture
    counts = np.zeros((2, 2), dtype=int)
    for path in channel.paths:
        possible, even = path.tracer.lighting(aperture.corners, points)
        marks = path.tracer.marks(aperture.elements, points)
        centre = path.tracer.marks(Vectors.of_sources(aperture.centre[None]), points)
        dark, even = ~possible, possible & even
        counts[0] += dark.sum(), even.sum()
        counts[1] += marks[dark].any(axis=(1, 2)).sum(), (marks != centre)[even].any((1, 2)).sum()
    return counts


def test_the_outermost_rays_call_no_point_dark_or_even_that_is_not():
    called, wrongly = sum(misjudged(seed) for seed in range(12))
    assert called.min() > 300
    assert wrongly.tolist() == [0, 0]


def picture_errors(scenario):
    """For a map, a side map and a cross-section: the greatest error of the field's modulus, as a
    part of what the waves of the direct path would give in phase."""
    scene = scene_of(scenario)
    channel, (x, y, z) = scene.channel, scene.user_centres[0].tolist()
    size = channel.aperture.size
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((2, size)))
    steps = np.linspace(-70, 70, 24) * channel.wavelength
    level, upright = Cut(0, y), Cut(1, x)
    section = np.column_stack([level.pixels(steps, steps)[:, ::2], np.full(24**2, z)])
    pictures = [
        (level.pixels(steps, steps), power_map(channel, weights, level, steps, steps)),
        (upright.pixels(steps, steps), power_map(channel, weights, upright, steps, steps)),
        (section, cross_section(channel, weights, steps, steps, z, lambda _: None)),
    ]
    errors = []
    for points, power in pictures:
        right = np.abs(channel.fields(weights, points)) * channel.room.holds(points)
        in_phase = size * np.abs(spherical(scene.centre[None], points, C / channel.wavelength))
        errors.append((np.abs(np.sqrt(power.reshape(2, -1)) - right) / in_phase).max())
    return errors


def test_pictures_of_posed_scenes_show_the_channel_at_their_pixels():
    for scenario in lit_scenes(8, {"boards"}, ["more_reflections", "six_walls"]):
        assert max(picture_errors(scenario)) < 0.01


@pytest.mark.parametrize("pose", [{}, {"yaw": math.pi}, {"yaw": 0.2, "roll": 0.5}])
def test_a_map_is_right_in_the_small_patches_of_a_pane(pose):
    """Its coefficients turn quickly across the array, and reach neither end of the map."""
    side = -1 if pose.get("yaw") == math.pi else 1
    pane = {"x": 0.03, "z": side * 0.03, "yaw": side * -0.2, "width": 0.03, "height": 0.1}
    keys = {"array": {"elements": 24, "placement": "centered", "pose": pose}}
    channel = scene_of(BASE | keys | {"boards": [pane | GLASS | {"thickness": 0.004}]}).channel
    cut, x, z = Cut(0, 0.0), np.linspace(-0.3, 0.07, 60), np.linspace(-0.3, 0.3, 80)
    focus = channel.matrix(np.array([[0.06, 0, side * 0.06]])).T
    right = np.abs(channel.fields(focus, cut.pixels(x, z)))
    assert_alike(np.sqrt(power_map(channel, focus, cut, x, z)).reshape(1, -1), right, 0.005)
