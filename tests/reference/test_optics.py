"""The reference's physical optics, against another program, the tracer and scalar screens."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.reference.direct import channel as direct
from tests.reference.direct.scene import BOTH_SIDES, ECHO, TARGETS_ANGLE, axes_of, place_of
from tests.reference.direct.surfaces import LIGHT
from tests.reference.scenes import INF, keys_of

PANEL = {"elements": 12, "rows": 12, "placement": "centered"}
GLASS = {"material": {"permittivity": "6.5+0.1j"}, "thickness": 0.004}
ABSORBER = {"material": "absorber"}


def board(place, width, height, **keys):
    return keys_of(place) | {"width": width, "height": height} | keys


def bench(user, *boards, horn=None, **keys):
    """At 100 GHz. A `horn` of this gain looks at the last board."""
    if horn:
        keys["receiver"] = {"gain": horn, "look_at": keys_of(place_of(boards[-1]))}
    scene = {"carrier_frequency": 100e9, "array": PANEL, "propagation": "wave"}
    return scene | {"users": [keys_of(user)], "boards": list(boards)} | keys


# Scenes, and the powers of abf and dbf in dB by a program that shares no code with this project.
BENCHES = {
    "a small mirror": (
        bench((0.8, 0, 0.55), board((0, 0, 0.6), 0.025, 0.02, yaw=2.3874), horn=20),
        (-42.97, -42.97),
    ),
    "a mirror that is badly aimed": (
        bench((0.8, 0, 0.55), board((0, 0, 0.6), 0.05, 0.05, yaw=2.4224), horn=20),
        (-41.88, -41.62),
    ),
    "a tilted blocker": (
        bench(
            (0.005, 0, 1), board((0, 0, 0.5), 0.16, 0.1, yaw=0.7, pitch=0.2, roll=0.5) | ABSORBER
        ),
        (-67.19, -66.24),
    ),
    "a tilted pane": (
        bench((0.02, 0, 1), board((0.03, 0, 0.5), 0.2, 0.15, yaw=0.8) | GLASS),
        (-58.37, -58.06),
    ),
    "a screen before a mirror": (
        bench(
            (0.6, 0, 0.9),
            board((0, 0, 0.6), 0.07, 0.05, yaw=2.1244),
            obstacles=[{"type": "screen", "x": [-0.002, 0.04], "y": [-0.03, 0.03], "z": 0.3}],
            horn=20,
        ),
        (-37.14, -36.99),
    ),
    "two mirrors": (
        bench(
            (0.45, 0.3, 0.1),
            board((0, 0, 0.4), 0.07, 0.05, yaw=2.4328, pitch=0.3723),
            board((0.25, 0.15, 0.4), 0.07, 0.06, yaw=-2.7191, pitch=-0.1536),
            reflections=2,
            horn=22,
        ),
        (-29.06, -29.05),
    ),
}
# Here a wavelength is a millimetre.
SMALL = {
    "carrier_frequency": LIGHT / 1e-3,
    "array": {"elements": 2, "pattern_exponent": 2, "pose": {"roll": 0.4}},
    "users": [{"x": 0.004, "y": 0.002, "z": 0.1}],
    "propagation": "wave",
}


def difference(found, right):
    return np.linalg.norm(found - right) / np.linalg.norm(right)


@pytest.mark.parametrize("name", BENCHES)
def test_it_gives_the_powers_of_another_program(name):
    scenario, right_db = BENCHES[name]
    moduli = np.abs(direct.channel(scenario))
    powers = moduli.sum() ** 2 / moduli.size, np.sum(moduli**2)
    assert 10 * np.log10(powers) == pytest.approx(right_db, abs=0.02)


@pytest.mark.parametrize("polarisation", ["x", "y"])
@pytest.mark.parametrize(
    "large",
    [
        board((0.01, 0, 0.115), 0.07, 0.07, yaw=0.3, pitch=0.2, material="concrete"),
        board((0, 0, 0.09), 0.07, 0.07, yaw=0.5, pitch=-0.3, material="glass", thickness=0.0004),
    ],
    ids=["mirror", "pane"],
)
def test_a_board_of_many_fresnel_zones_tends_to_the_tracer(large, polarisation):
    scenario = SMALL | {"boards": [large], "polarisation": polarisation}
    free, waves, rays = (
        direct.channel(scenario | keys) for keys in ({"boards": []}, {}, {"propagation": "ray"})
    )
    assert difference(waves - free, rays - free) < 0.05


def test_walls_and_a_horn_without_faces_are_the_tracers():
    walls = [{"x": 0.02, "material": "glass"}, {"y": -0.03, "material": "wood"}, {"x": -0.05}]
    scenario = SMALL | {"walls": walls, "reflections": 2, "receiver": {"gain": 8}}
    rays = direct.channel(scenario | {"propagation": "ray"})
    assert difference(direct.channel(scenario), rays) < 1e-6


SQUARE = {"type": "screen", "x": [-0.008, 0.006], "y": [-0.008, 0.01]}
ARROW = {"type": "polygon", "points": [[-0.01, -0.01], [0, 0], [0.016, -0.008], [0, 0.018]]}
DISTANT = SMALL | {"array": {"elements": 2}, "users": [{"x": 0.008, "y": 0.004, "z": 0.4}]}


@pytest.mark.parametrize(
    ("obstacles", "walls"),
    [
        ([{"type": "disc", "x": 0.006, "radius": 0.012}], []),
        ([ARROW], []),
        ([{"type": "screen", "x": [-INF, 0.008]}], []),
        ([SQUARE | {"x": [0, 0.018]}], [{"x": 0.02}]),
        ([SQUARE | {"z": 0.12}, SQUARE | {"z": 0.28}], []),
    ],
    ids=["disc", "polygon", "endless", "beside a wall", "two in a row"],
)
def test_screens_give_what_their_own_integral_gives(obstacles, walls):
    """A pose that moves nothing is enough to choose physical optics."""
    scenario = DISTANT | {"obstacles": [{"z": 0.2} | one for one in obstacles], "walls": walls}
    scalar = direct.channel(scenario, left_out=[ECHO])
    vector = direct.channel(scenario | {"array": {"elements": 2, "pose": {}}}, left_out=[ECHO])
    assert 0 < difference(vector, scalar) < 0.02


def test_an_absorber_that_faces_the_array_is_a_screen():
    scalar = direct.channel(DISTANT | {"obstacles": [SQUARE | {"z": 0.2}]})
    absorber = board((-0.001, 0.001, 0.2), 0.014, 0.018) | ABSORBER
    assert difference(direct.channel(DISTANT | {"boards": [absorber]}), scalar) < 0.01


def test_an_endless_absorber_lets_nothing_through_to_a_horn():
    """Without the near field of its pattern, 2% would pass."""
    open_space = SMALL | {"receiver": {"gain": 16}}
    endless = {"type": "screen", "x": [-INF, INF], "z": 0.05}
    passed = direct.channel(open_space | {"obstacles": [endless]})
    assert np.abs(passed / direct.channel(open_space)).max() < 0.004


def turned(keys, rotation):
    """A place, or a pose in angles, after the whole scene's `rotation`."""
    across, up, forwards = rotation.apply(axes_of(keys))
    angles = {"yaw": np.arctan2(forwards[0], forwards[2]), "pitch": np.arcsin(forwards[1])}
    roll = np.arctan2(across[1], up[1])
    return keys | keys_of(rotation.apply(place_of(keys))) | angles | {"roll": roll}


CROWDED = SMALL | {
    "boards": [
        board((0.02, 0, 0.05), 0.012, 0.008, yaw=1.55, roll=0.3, material="concrete"),
        board((0.008, 0.002, 0.02), 0.005, 0.006, yaw=0.8, material="glass", thickness=0.0004),
    ]
}


def test_turning_the_whole_scene_changes_nothing():
    rotation = Rotation.from_rotvec([0.7, -1.9, 0.5])
    other = {key: [turned(one, rotation) for one in CROWDED[key]] for key in ("boards", "users")}
    other["array"] = CROWDED["array"] | {"pose": turned(CROWDED["array"]["pose"], rotation)}
    assert difference(direct.channel(CROWDED | other), direct.channel(CROWDED)) < 1e-6


def test_without_dielectrics_the_ends_may_be_exchanged():
    """That needs the form in which each current radiates to one side."""
    mirror, blocker = (
        board((0.02, 0, 0.05), 0.012, 0.008, yaw=1.55, roll=0.3),
        board((0.008, 0.002, 0.02), 0.005, 0.006, yaw=0.8) | ABSORBER,
    )
    scenario = SMALL | {"boards": [mirror, blocker], "receiver": {"gain": 9}, "polarisation": "x"}
    usual = direct.channel(scenario, left_out=[BOTH_SIDES])
    exchanged = direct.channel(scenario, left_out=[BOTH_SIDES, TARGETS_ANGLE])
    assert 0 < difference(exchanged, usual) < 1e-4


def test_more_nodes_change_little():
    assert 0 < difference(direct.channel(CROWDED), direct.channel(CROWDED, fineness=1.5)) < 1e-3


def test_an_absorber_in_a_wall_takes_away_what_a_mirror_there_would_give():
    patch = board((0.02, 0, 0.055), 0.02, 0.01, yaw=np.pi / 2)
    wall = SMALL | {"walls": [{"x": 0.02}]}
    taken = direct.channel(wall) - direct.channel(wall | {"boards": [patch | ABSORBER]})
    mirror = SMALL | {"boards": [patch]}
    given = direct.channel(mirror) - direct.channel(mirror | {"reflections": 0})
    assert difference(taken, given) < 1e-6
