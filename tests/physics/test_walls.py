"""The channel in a room, against closed forms and independent computations."""

import itertools

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.physics.geometry.materials import Material
from bendbeam_cli.physics.geometry.room import Room, wall_across
from bendbeam_cli.physics.geometry.surfaces import Dielectric
from bendbeam_cli.scenes.scene import Scene
from tests.helpers import C, db, spherical

FREQUENCY = 140e9
WAVELENGTH = C / FREQUENCY
BOX = [
    {"x": 0.9, "material": {"permittivity": "2.5+0.1j"}},
    {"x": -1.3, "material": {"permittivity": "5+0.4j"}},
    {"y": -1.1, "material": {"permittivity": "1.9"}},
    {"y": 0.8, "material": {"permittivity": "6.5+0.2j"}},
    {"z": 4.5, "material": {"permittivity": "4+0.3j"}},
]


def scene(walls, user=(0, 0, 3), elements=1, **keys):
    array = {"elements": elements, "placement": "centered"}
    users = [dict(zip("xyz", map(float, user), strict=True))]
    data = {"carrier_frequency": FREQUENCY, "array": array, "users": users, "walls": walls}
    return Scene(bendbeam.load_scenario(data | {"field_map": False} | keys))


def column(*arguments, **keys):
    own = scene(*arguments, **keys)
    return own.channel.matrix(own.user_centres)[:, 0]


def wave_to(*point):
    return spherical(np.zeros((1, 3)), np.array([point]), FREQUENCY)[0, 0]


def test_nothing_is_reflected_at_brewsters_angle():
    walls, depth = [{"x": 1, "material": {"permittivity": 4}}], 2 * np.sqrt(4)
    assert column(walls, (0, 0, depth), polarisation="x") == pytest.approx(wave_to(0, 0, depth))
    across = (1 - 4) / (1 + 4)
    both = wave_to(0, 0, depth) + across * wave_to(2, 0, depth)
    assert column(walls, (0, 0, depth), polarisation="y") == pytest.approx(both)


@pytest.mark.parametrize("cosine", [1.0, 0.6])
def test_a_half_wave_slab_reflects_nothing_and_a_quarter_wave_slab_most(cosine):
    half_wave = WAVELENGTH / (2 * np.sqrt(3 - 1 + cosine**2))

    def slab(thickness):
        wall = Dielectric(Material(3 + 0j, thickness))
        return np.array(wall.reflection(np.array(cosine), WAVELENGTH))

    assert np.abs(slab(half_wave)).max() < 1e-12
    assert slab(half_wave / 2) == pytest.approx(2 * slab(None) / (1 + slab(None) ** 2))


@pytest.mark.parametrize(("polarisation", "sign"), [("y", 1), ("x", -1)])
def test_two_rays_over_a_rough_metal_floor(polarisation, sign):
    cosine = 1.7 / np.hypot(1.7, 3)
    kept = np.exp(-2 * (2 * np.pi / WAVELENGTH * 2e-4 * cosine) ** 2)
    found = column([{"y": -0.7, "roughness": 2e-4}], (0, 0.3, 3), polarisation=polarisation)
    assert found == pytest.approx(wave_to(0, 0.3, 3) + sign * kept * wave_to(0, -1.7, 3))


def unit(vector):
    return vector / np.linalg.norm(vector)


def antenna(direction, polarisation):
    """E of an antenna that sends in this direction: along −θ or along φ, with y as the pole."""
    level = unit(np.cross([0, 1, 0], direction))
    return level if polarisation == "x" else np.cross(direction, level)


def traced(order, user, polarisation):
    """One ray that is followed from wall to wall with its vector field, or 0 if it has no way."""
    planes = [("xyz".index(next(iter(wall))), next(iter(wall.values()))) for wall in order]
    image = np.array(user, dtype=float)
    for axis, place in reversed(planes):
        image[axis] = 2 * place - image[axis]
    position, direction = np.zeros(3), unit(image)
    field = antenna(direction, polarisation).astype(complex)
    for wall, (axis, place) in zip(order, planes, strict=True):
        distance = (place - position[axis]) / direction[axis]
        position = position + distance * direction
        inside = (position > [-1.3001, -1.1001, 0]) & (position < [0.9001, 0.8001, 4.5001])
        if distance < 1e-9 or not inside.all():
            return 0
        normal, permittivity = np.eye(3)[axis], complex(wall["material"]["permittivity"])
        cosine = abs(direction[axis])
        root = np.sqrt(permittivity - 1 + cosine**2)
        across = unit(np.cross(direction, normal))
        leaving = direction - 2 * direction[axis] * normal
        r_across = (cosine - root) / (cosine + root)
        r_within = (permittivity * cosine - root) / (permittivity * cosine + root)
        within = r_within * (field @ np.cross(across, direction)) * np.cross(across, leaving)
        field, direction = r_across * (field @ across) * across + within, leaving
    if (user - position) @ direction < 0:
        return 0
    # The receiver is polarised as an element that sent in the same direction would be.
    return wave_to(*image) * (field @ antenna(direction, polarisation))


@pytest.mark.parametrize("polarisation", ["y", "x"])
def test_three_reflections_agree_with_rays_traced_from_wall_to_wall(polarisation):
    user = np.array([0.25, -0.35, 3])
    orders = [order for count in range(4) for order in itertools.product(BOX, repeat=count)]
    expected = sum(traced(order, user, polarisation) for order in orders)
    assert column(BOX, user, reflections=3, polarisation=polarisation) == pytest.approx(expected)


@pytest.mark.parametrize("polarisation", ["y", "x"])
def test_the_two_ends_may_change_places(polarisation):
    """The room is moved, and turned half round about y, so that the user is at the origin."""
    x, y, z = 0.25, -0.35, 3
    seen_from_the_user = [
        wall | ({"x": x - wall["x"]} if "x" in wall else {"y": wall["y"] - y}) for wall in BOX[:4]
    ]
    keys = {"reflections": 3, "polarisation": polarisation}
    back = column(seen_from_the_user, (x, -y, z), **keys)
    assert column(BOX[:4], (x, y, z), **keys) == pytest.approx(back)


def test_a_closed_box_has_the_known_numbers_of_images():
    sides = [(axis, side) for axis in range(3) for side in (-1.0, 1.0)]
    walls = tuple(wall_across(*side, np.zeros(3), Dielectric()) for side in sides)
    assert [len(Room(walls).images_of(count)) for count in range(4)] == [1, 6, 18, 38]


@pytest.mark.parametrize("polarisation", ["y", "x"])
def test_a_metal_wall_agrees_with_the_exact_model(polarisation):
    """There, the wall is the side of a long block."""
    screen = {"type": "screen", "x": [-0.025, 0.02], "z": 0.2}
    block = {"type": "rectangle", "x": [0.07, 0.075], "z": [0.02, 0.38]}
    keys = {"user": (0, 0, 0.4), "elements": 16, "polarisation": polarisation}
    walled = column([{"x": 0.07}], obstacles=[screen], propagation="wave", **keys)
    exact = column([], obstacles=[screen, block], propagation="full", **keys)
    beam = walled.conj() / np.abs(walled)
    assert db(abs(beam @ exact) ** 2) == pytest.approx(db(abs(beam @ walled) ** 2), abs=0.3)
    assert abs(np.vdot(unit(walled), unit(exact))) > 0.98


def by_path(own):
    return {path.image.name: path.matrix(own.user_centres)[:, 0] for path in own.channel.paths}


def test_a_person_on_the_floor_hides_its_reflection_as_an_endless_screen_does():
    strip = {"type": "screen", "x": [-0.07, 0.08], "z": 1}
    keys = {"user": (0, 0, 2), "elements": 8, "propagation": "wave"}
    floor = [{"y": -0.6, "material": "concrete"}]
    person = by_path(scene(floor, obstacles=[strip | {"y": [-0.6, 0.5]}], **keys))["walls.0"]
    endless = by_path(scene(floor, obstacles=[strip], **keys))["walls.0"]
    free = by_path(scene(floor, **keys))["walls.0"]
    assert np.linalg.norm(person - endless) < 0.1 * np.linalg.norm(endless)
    assert np.linalg.norm(person) < 0.2 * np.linalg.norm(free)


@pytest.mark.parametrize("model", ["ray", "wave"])
def test_a_polygon_is_cut_at_the_walls_as_a_rectangle_is(model):
    corners = [[-0.02, -0.3], [0.3, -0.3], [0.3, 0.03], [-0.02, 0.03]]
    polygon = {"type": "polygon", "points": corners, "z": 0.2}
    rectangle = {"type": "screen", "x": [-0.02, 0.3], "y": [-0.3, 0.03], "z": 0.2}
    walls = [{"x": 0.08}, {"x": -0.07}, {"y": -0.06}]
    keys = {"user": (0.01, 0, 0.4), "elements": 4, "propagation": model, "reflections": 2}
    expected = column(walls, obstacles=[rectangle], **keys)
    assert np.abs(expected).min() > 0
    assert column(walls, obstacles=[polygon], **keys) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "obstacle",
    [
        {"type": "screen", "x": [0.45, 0.55], "z": 3},
        {"type": "circle", "x": 0.5, "z": 3, "radius": 0.05},
        {"type": "disc", "x": 0.5, "y": 0, "z": 3, "radius": 0.05},
    ],
)
def test_an_obstacle_after_the_bounce_stands_in_the_way(obstacle):
    paths = by_path(scene([{"x": 1}, {"x": -1}], (0, 0, 4), obstacles=[obstacle]))
    assert [name for name, column in paths.items() if not column.any()] == ["walls.0"]


def test_an_obstacle_behind_the_user_hides_the_far_wall():
    screen = {"type": "screen", "x": [-0.1, 0.1], "z": 3.5}
    assert column([{"z": 4}], obstacles=[screen]) == pytest.approx(wave_to(0, 0, 3))


def test_an_elements_pattern_is_taken_towards_the_wall():
    array = {"elements": 1, "pattern_exponent": 6}
    paths = by_path(scene([{"x": 1}], array=array))
    ratio = (paths["walls.0"] / -wave_to(2, 0, 3)) / (paths["direct"] / wave_to(0, 0, 3))
    assert np.abs(ratio) ** 2 == pytest.approx((3 / np.hypot(2, 3)) ** 6)


def test_a_horn_takes_the_wave_that_it_faces():
    horn = {"elements": 16, "combining": "fixed", "angle": float(np.arctan2(2, 3))}
    own = scene([{"x": 1}], receiver=horn)
    received = np.abs(own.band().matrix(own.user_centres))
    assert received == pytest.approx(4 * abs(wave_to(2, 0, 3)), rel=0.1)
