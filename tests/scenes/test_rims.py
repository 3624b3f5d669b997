"""Boards and posed arrays under wave: their values, their continuity and their limits."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.special import erfc

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.screens.tails import slow_tail
from bendbeam_cli.scenes.scene import Scene
from tests.helpers import C, db, run, unconfirmed
from tests.reference.direct import channel as direct
from tests.reference.test_optics import BENCHES

# Here a wavelength is a millimetre.
BASE = {
    "carrier_frequency": C / 1e-3,
    "array": {"elements": 3, "rows": 2, "placement": "centered"},
    "users": [{"x": 0, "z": 0.3}],
    "propagation": "wave",
    "scheme": ["abf"],
    "field_map": False,
    "cross_section_pixels": 3,
}
ABSORBER = {"material": "absorber"}
BLOCKER = {"x": 0.003, "y": 0.002, "z": 0.12, "width": 0.04, "height": 0.03} | ABSORBER
MIRROR = {"z": 0.15, "yaw": 3 * np.pi / 4, "width": 0.04, "height": 0.03}
BY_THE_MIRROR = {"users": [{"x": 0.15, "z": 0.15}], "polarisation": "y"}
GLASS = {"material": "glass", "thickness": 0.002}


def column(**keys):
    scene = Scene(bendbeam.load_scenario(BASE | keys))
    return scene.band().matrix(scene.user_centres)[:, 0]


def difference(found, right):
    return np.linalg.norm(found - right) / np.linalg.norm(right)


def test_two_tails_make_up_the_wave_of_a_quadrant():
    p, along = np.exp(np.random.default_rng(0).uniform(-6, 4, (2, 500)))
    phase = p**2 + along**2
    quadrant = (p * slow_tail(phase, along) + along * slow_tail(phase, p)) * np.exp(1j * phase)
    half_planes = erfc(np.array([p, along]) * np.exp(-1j * np.pi / 4)) / 2
    np.testing.assert_allclose(quadrant, half_planes.prod(axis=0), rtol=3e-4)


@pytest.mark.parametrize("name", BENCHES)
def test_a_bench_has_the_power_and_the_weights_of_physical_optics(name):
    scenario, powers = BENCHES[name]
    result = run(BASE | scenario | {"scheme": ["abf", "dbf"]})
    assert [beam.min_power_db for beam in result.schemes.values()] == pytest.approx(powers, abs=0.2)
    # A few elements, since the reference takes long for each.
    places = [{"x": x, "y": y} for x, y, _ in result.positions[::13].tolist()]
    right = direct.channel(scenario | {"array": {"points": places}})[:, 0]
    agreeing = result.schemes["abf"].weights[::13].conj() * right
    assert db(np.abs(agreeing.sum()) ** 2 / np.abs(agreeing).sum() ** 2) > -0.05
    assert not unconfirmed(result)


@pytest.mark.parametrize("pattern", [{}, {"pattern_exponent": 4}])
def test_absorbers_that_face_the_array_give_what_the_same_screens_give(pattern):
    array = BASE["array"] | pattern
    boards = [BLOCKER, BLOCKER | {"x": -0.024, "z": 0.2}]
    screens = [
        {"type": "screen", "x": [x - 0.02, x + 0.02], "y": [-0.013, 0.017], "z": z}
        for x, z in ((0.003, 0.12), (-0.024, 0.2))
    ]
    for count, tolerance in ((1, 0.005), (2, 0.02)):
        by_planes = column(array=array, obstacles=screens[:count])
        assert difference(column(array=array, boards=boards[:count]), by_planes) < tolerance


def turned(keys, turn):
    """The keys of a place or a pose, in a scene that is turned and moved."""
    place = turn.apply([keys.get(axis, 0) for axis in "xyz"]) + np.array([1, -2, 3])
    own = Rotation.from_euler("YXZ", [keys.get("yaw", 0), -keys.get("pitch", 0), 0])
    yaw, down, roll = (turn * own).as_euler("YXZ").tolist()
    return dict(zip("xyz", place.tolist(), strict=True)), {"yaw": yaw, "pitch": -down, "roll": roll}


def test_turning_a_whole_scene_changes_nothing():
    turn = Rotation.from_rotvec([0.5, -1.9, 0.8])
    boards = [MIRROR, BLOCKER | {"x": 0.019, "z": 0.06}, {"x": 0.08, "z": 0.16, "yaw": 1.2} | GLASS]
    boards[2] |= {"width": 0.03, "height": 0.03}

    def moved(keys):
        place, angles = turned(keys, turn)
        return keys | place | angles

    again = column(
        array=BASE["array"] | {"pose": moved({})},
        users=[turned(BY_THE_MIRROR["users"][0], turn)[0]],
        boards=[moved(board) for board in boards],
    )
    assert difference(again, column(boards=boards, **BY_THE_MIRROR)) < 1e-3


@pytest.mark.parametrize("yaw", [0.7, np.pi])
def test_an_upright_array_keeps_the_model_of_a_body(yaw):
    def placed(x, z):
        x, _, z = Rotation.from_euler("y", yaw).apply([x, 0, z]).tolist()
        return {"x": 1 + x, "z": z - 2}

    pipe, line = {"type": "circle", "radius": 0.01}, {"elements": 8, "placement": "centered"}
    plain = {"array": line, "obstacles": [pipe | {"x": 0.002, "z": 0.15}], "polarisation": "y"}
    posed = {
        "array": line | {"pose": placed(0, 0) | {"yaw": yaw}},
        "users": [placed(0, 0.3)],
        "obstacles": [pipe | placed(0.002, 0.15)],
    }
    result = run(BASE | plain | posed | {"cross_section_pixels": None})
    right = db(np.abs(column(**plain)).sum() ** 2 / 8)
    assert result.schemes["abf"].min_power_db == pytest.approx(right, abs=0.05)
    assert not result.warnings and not unconfirmed(result)


def box(x, yaw):
    """A cube of absorbers, 40 mm wide, with one upright edge at this x and at z = 0.1 m."""
    across, along = np.array([np.cos(yaw), -np.sin(yaw)]), np.array([np.sin(yaw), np.cos(yaw)])

    def face(u, w, **keys):
        place = (np.array([x, 0.1]) + 0.02 * (u * across + w * along)).tolist()
        size = {"width": 0.04, "height": 0.04, "yaw": yaw}
        return dict(zip("xz", place, strict=True)) | size | ABSORBER | keys

    upright = [face(1, 0), face(1, 2), *(face(u, 1, yaw=yaw + np.pi / 2) for u in (0, 2))]
    return upright + [face(1, 1, y=y, pitch=np.pi / 2) for y in (-0.02, 0.02)]


# Each gives a scene's keys for a shift, at 0 of which a rim lies on the straight way.
ON_A_RIM = {
    "a tilted blocker": lambda s: {
        "boards": [BLOCKER | {"x": 0, "y": 0.015 + s, "yaw": 0.6}],
    },
    "a mirror": lambda s: BY_THE_MIRROR | {"boards": [MIRROR | {"y": 0.015 + s}]},
    "a pane": lambda s: {"boards": [BLOCKER | GLASS | {"x": 0, "y": 0.015 + s, "yaw": 0.6}]},
    "a blocker before a mirror": lambda s: (
        BY_THE_MIRROR | {"boards": [MIRROR | {"y": 0.012}, BLOCKER | {"y": -0.015 + s, "z": 0.07}]}
    ),
    "two rims at once": lambda s: (
        BY_THE_MIRROR
        | {"boards": [MIRROR | {"y": 0.015 + s}, BLOCKER | {"y": -0.015 + s / 2, "z": 0.07}]}
    ),
    "an absorber that is seen edge on": lambda s: {
        "users": [{"x": 0.02, "z": 0.3}],
        "boards": [BLOCKER | {"x": s, "yaw": np.pi / 2}],
    },
    "a corner reflector": lambda s: {
        "users": [{"x": s, "y": 0.03, "z": 0.01}],
        "boards": [
            {"x": side * 0.02, "y": 0.015, "z": 0.13, "yaw": side * np.pi / 4}
            | {"width": 0.04 * np.sqrt(2), "height": 0.06}
            for side in (-1, 1)
        ],
        "reflections": 2,
    },
    "a closed box": lambda s: {"boards": box(s, 0.5)},
    "a fold": lambda s: {
        "boards": [
            BLOCKER | {"y": 0.015 + s},
            BLOCKER | {"y": 0.009 + s, "z": 0.132, "pitch": -np.arcsin(0.8)},
        ]
    },
}


@pytest.mark.parametrize("name", ON_A_RIM)
def test_the_field_does_not_jump_at_a_rim(name):
    """The steps are 30 µm, in which a smooth field changes by about half a percent."""
    single = {"array": {"elements": 1}, "cross_section_pixels": None}
    fields = [column(**single, **ON_A_RIM[name](s))[0] for s in np.linspace(-9e-5, 9e-5, 7)]
    assert np.abs(np.diff(fields)).max() < 0.02 * np.abs(fields).mean()


@pytest.mark.parametrize(
    ("board", "keys"), [(BLOCKER, {}), (BLOCKER | GLASS, {}), (MIRROR, BY_THE_MIRROR)]
)
@pytest.mark.parametrize("pitch", [0, 2e-3])
def test_two_boards_that_touch_act_as_one(board, keys, pitch):
    """The seam lies on the straight ways, and may be slightly creased."""
    whole = board | {"x": 0, "y": 0}
    halves = [
        whole | {"y": -0.0075, "height": 0.015},
        whole | {"y": 0.0075, "height": 0.015, "pitch": pitch},
    ]
    own_z = np.array([np.sin(board.get("yaw", 0)), np.cos(board.get("yaw", 0))])
    x, z = (np.array([0, whole["z"]]) - 0.0075 * pitch * own_z).tolist()
    halves[1] |= {"x": x, "z": z}
    tolerance = 0.1 if pitch and keys else 0.02  # the crease of a mirror turns half of its wave
    assert difference(column(boards=halves, **keys), column(boards=[whole], **keys)) < tolerance


@pytest.mark.parametrize("gap", [2e-5, 2e-4, 1e-3])
def test_a_board_just_behind_its_twin_changes_little(gap):
    twins = column(boards=[BLOCKER, BLOCKER | {"z": 0.12 + gap}])
    assert difference(twins, column(boards=[BLOCKER])) < 0.2


@pytest.mark.parametrize("offset", [1e-6, 1e-4])
def test_a_board_that_is_seen_edge_on_does_almost_nothing(offset):
    board = {"x": offset, "z": 0.15, "yaw": np.pi / 2, "width": 0.04, "height": 0.04}
    single = {"array": {"elements": 1}, "cross_section_pixels": None}
    assert difference(column(boards=[board], **single), column(**single)) < 0.05


def test_the_wall_that_holds_the_array_changes_nothing():
    wall = {"z": 0, "material": "concrete"}
    assert difference(column(boards=[BLOCKER], walls=[wall]), column(boards=[BLOCKER])) < 1e-3


def test_a_large_board_tends_to_its_ray_and_then_to_a_wall():
    keys = {"users": [{"x": 0.01, "y": 0.02, "z": 0.3}], "polarisation": "y"}
    wall = column(walls=[{"x": 0.1} | GLASS], propagation="ray", **keys)
    errors, free = [], column(**keys)
    for size in (0.05, 0.5, 50):
        board = {"x": 0.1, "z": 0.15, "yaw": np.pi / 2, "width": size, "height": size} | GLASS
        assert difference(column(boards=[board], propagation="ray", **keys), wall) < 1e-9
        errors.append(difference(column(boards=[board], **keys) - free, wall - free))
    assert errors[0] > 0.05 > errors[1] > errors[2] and errors[2] < 1e-3


def test_a_large_panel_is_interpolated_to_its_own_elements():
    keys = BY_THE_MIRROR | {"boards": [MIRROR, BLOCKER | {"x": 0.02, "z": 0.07}]}
    panel = {"elements": 24, "rows": 24, "placement": "centered", "pattern_exponent": 2}
    positions = Scene(bendbeam.load_scenario(BASE | {"array": panel})).aperture.positions
    few = {"points": [{"x": x, "y": y} for x, y, _ in positions[::61].tolist()]}
    alone = column(array=few | {"pattern_exponent": 2}, **keys)
    assert difference(column(array=panel, **keys)[::61], alone) < 0.005


@pytest.mark.parametrize("polarisation", ["x", "y"])
@pytest.mark.parametrize("gap", [0.002, 0.01])
def test_the_gap_between_a_screen_and_a_metal_wall_is_a_slit_with_its_image(gap, polarisation):
    """Along y, the integral over the slit has a closed form."""
    wavelength, line = C / 140e9, {"elements": 8, "placement": "centered"}
    screen = {"type": "screen", "x": [-np.inf, 0.3 - gap], "z": 3}
    keys = {"carrier_frequency": 140e9, "array": line, "users": [{"x": 0, "z": 4}]}
    found = column(obstacles=[screen], walls=[{"x": 0.3}], polarisation=polarisation, **keys)
    elements, slit = (np.arange(8) - 3.5) * wavelength / 2, np.linspace(0.3 - gap, 0.3 + gap, 2001)
    r, right = np.hypot(slit - elements[:, None], 3), 0
    for user, sign in ((0, 1), (0.6, 1 if polarisation == "x" else -1)):
        s = np.hypot(slit - user, 1)
        along_y = np.sqrt(1j * wavelength * r * s / (r + s))
        waves = np.exp(2j * np.pi * (r + s) / wavelength) * along_y / (4j * np.pi * r * s**2)
        right += sign * np.trapezoid(waves, slit)
    assert difference(found, right) < 0.02


def test_screens_that_are_too_large_for_a_lattice_are_taken_by_their_rims():
    screen = {"type": "screen", "x": [0.01, 3], "y": [-3, 3], "z": 0.15}
    board = {"x": 1.505, "z": 0.15, "width": 2.99, "height": 6} | ABSORBER
    assert difference(column(obstacles=[screen]), column(boards=[board])) < 1e-3


IN_A_ROW = [
    BLOCKER | {"x": x, "y": 0, "z": z} for x, z in ((0.018, 0.08), (-0.022, 0.15), (0.019, 0.22))
]
PIPE = {"type": "circle", "x": 0, "z": 0.15, "radius": 0.01}
GRAZED = {"x": 0.02, "z": 0.15, "yaw": np.pi / 2, "width": 0.05, "height": 0.05}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"boards": [GRAZED], "polarisation": "y"}, "boards.0: is met at over 70°"),
        ({"boards": [BLOCKER | {"x": 0, "width": 0.002}]}, "boards.0: is under 3 wavelengths"),
        ({"boards": [BLOCKER | {"width": 0.16, "height": 0.2}]}, "turns waves so sharply"),
        ({"boards": [BLOCKER, BLOCKER | {"x": 0.004, "z": 0.121}]}, "wavelengths of another face"),
        (
            {"boards": [BLOCKER | GLASS | {"x": 0, "yaw": 0.8, "thickness": 0.003, "width": 0.03}]},
            "two angles",
        ),
        (
            {"boards": box(-0.002, 0), "array": {"elements": 1}, "cross_section_pixels": None},
            "side of a box",
        ),
        ({"boards": IN_A_ROW}, "close to two more rims"),
        ({"boards": [BLOCKER | {"x": 1}], "obstacles": [PIPE]}, "obstacles.0: has depth"),
        (
            {
                "obstacles": [{"type": "rectangle", "x": [-np.inf, 0.028], "z": [0.2, 0.201]}],
                "walls": [{"x": 0.03}],
                "polarisation": "x",
                "array": {"elements": 2},
                "cross_section_pixels": None,
            },
            "no wave goes by way of a wall, an edge and that wall",
        ),
    ],
)
def test_each_limit_is_told(keys, words):
    assert any(words in warning for warning in run(BASE | keys).warnings)


def test_an_ordinary_bench_gets_no_warning():
    boards = [MIRROR, BLOCKER | {"x": 0.02, "z": 0.07}]
    assert not run(BASE | BY_THE_MIRROR | {"boards": boards}).warnings


@pytest.mark.parametrize(("degrees", "tolerance_db"), [(45, 0.3), (70, 0.6)])
@pytest.mark.parametrize("polarisation", ["x", "y"])
def test_a_long_strip_reflects_as_it_does_under_full(degrees, tolerance_db, polarisation):
    assert strip_error_db(degrees, 0.03, polarisation) == pytest.approx(0, abs=tolerance_db)


def strip_error_db(degrees, width, polarisation, *, behind=False):
    """A metal strip, 150 wavelengths from an element and from a user, who is at its reflection or
    `behind` it. The error is that of the reflected wave, or of the whole field in the shadow."""
    across, depth = 0.15 * np.sin(np.radians(degrees)), 0.15 * np.cos(np.radians(degrees))
    user = {"x": 2 * across, "z": 2 * depth if behind else 1e-4}
    keys = {"array": {"elements": 1}, "users": [user], "polarisation": polarisation}
    screen = {"type": "screen", "x": [across - width / 2, across + width / 2], "z": depth}
    board = {"x": across, "z": depth, "width": width, "height": 100}
    free = 0 if behind else column(**keys)
    exact = column(obstacles=[screen], propagation="full", **keys) - free
    return db(np.abs((column(boards=[board], **keys) - free) / exact) ** 2).item()
