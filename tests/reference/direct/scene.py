"""A scenario's dictionary as things in space. Lengths are in metres."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.interpolate import RegularGridInterpolator

from tests.reference.direct.surfaces import LIGHT, dot, unit

X, Y, Z = np.eye(3)
FAR = 1e3  # stands for an endless side
MOUNTING = 1e-10  # A wall is moved back by this, so that what is mounted on it is inside the room.

# Effects that can be left out, to show that one of them is the cause of a difference.
ECHO = "a metal screen beyond a target reflects"
SLANT = "a slab transmits by the angle of arrival"
TURNED = "a wave that an edge has turned meets a wall at its own angle"
POINT_SOURCES = "a plane takes the first Rayleigh-Sommerfeld integral, not Kirchhoff's for a line"
BOTH_SIDES = "what a face reflects also spreads behind it, and its shadow before it"
TARGETS_ANGLE = "a face's r and t are those for the wave from the target, and not from the array"


@dataclass(frozen=True, eq=False)
class Mirror:
    point: np.ndarray
    normal: np.ndarray
    """A wall's points into the room."""
    keys: dict
    outline: shapely.Geometry | None = None
    """In its own x and y. A wall has none."""
    axes: np.ndarray | None = None
    """Its own x and y, as rows."""

    def holds(self, points):
        """(...): whether each of these points of its plane lies on it."""
        if self.outline is None:
            return True
        own = (points - self.point) @ self.axes.T
        return shapely.intersects_xy(self.outline, own[..., 0], own[..., 1])

    def height(self, points):
        return dot(points - self.point, self.normal)

    def image(self, points):
        return points - 2 * self.height(points) * self.normal

    def turned(self, vectors):
        return vectors - 2 * dot(vectors, self.normal) * self.normal


@dataclass(frozen=True)
class Screen:
    outline: shapely.Geometry
    """In x and y."""
    z: float
    keys: dict

    @property
    def face(self):
        return Mirror(self.z * Z, -Z, self.keys, self.outline, np.array([X, Y]))


@dataclass(frozen=True)
class Body:
    """Opaque and endless along y: all that lies within `radius` of a `core` in x and z."""

    core: shapely.Geometry
    radius: float


@dataclass(frozen=True)
class Scene:
    elements: np.ndarray
    """(N, 3)."""
    axes: np.ndarray
    """The array's own x, y and z, as rows."""
    pattern: Callable
    """The amplitude for an element's index, a direction in the array's frame and a wavelength."""
    polarisation: str = "y"
    walls: tuple = ()
    boards: tuple = ()
    screens: tuple = ()
    bodies: tuple = ()
    gas_db_per_km: float = 0.0
    left_out: frozenset = frozenset()

    def wavenumber(self, frequency):
        nepers_per_metre = self.gas_db_per_km * np.log(10) / 20_000
        return 2 * np.pi * frequency / LIGHT + 1j * nepers_per_metre

    def gain(self, index, direction, wavelength):
        """The amplitude (..., 1) of the elements of this `index`, along a scene's direction."""
        own = direction @ self.axes.T
        is_forwards = own[..., 2:] > 0
        return is_forwards * self.pattern(index, np.where(is_forwards, own, Z), wavelength)

    def radiated(self, index, points, frequency):
        """The free-space channel (..., 1) from the elements of this `index` to `points`."""
        way = points - self.elements[index]
        distance, wavelength = np.sqrt(dot(way, way)), LIGHT / frequency
        gain = self.gain(index, way / distance, wavelength)
        spreading = wavelength / (4 * np.pi * distance)
        return gain * spreading * np.exp(1j * self.wavenumber(frequency) * distance)

    def polarisations(self, direction):
        """The unit E that the elements send along a `direction`, and the one across it."""
        horizontal = unit(np.cross(self.axes[1], direction))
        vertical = np.cross(direction, horizontal)
        return (vertical, horizontal) if self.polarisation == "y" else (horizontal, vertical)


def scene_of(scenario, left_out=()):
    own, pose = elements_of(scenario), scenario["array"].get("pose", {})
    axes = axes_of(pose)
    inside = centre_of(scenario) + 1e-6 * axes[2]
    walls = tuple(wall_of(keys, inside) for keys in scenario.get("walls", []))
    obstacles = scenario.get("obstacles", [])
    deep = ("rectangle", "circle")
    return Scene(
        place_of(pose) + own @ axes,
        axes,
        pattern_of(scenario, own),
        scenario.get("polarisation", "y"),
        walls,
        tuple(board_of(keys, walls) for keys in scenario.get("boards", [])),
        tuple(screen_of(keys) for keys in obstacles if keys["type"] not in deep),
        tuple(body_of(keys) for keys in obstacles if keys["type"] in deep),
        scenario.get("link", {}).get("gas_loss", 0.0),
        frozenset(left_out),
    )


def place_of(keys):
    return np.array([keys.get(axis, 0.0) for axis in "xyz"])


def axes_of(pose):
    """A thing's own x, y and z, as rows."""
    yaw, pitch, roll = (pose.get(angle, 0.0) for angle in ("yaw", "pitch", "roll"))
    forwards = np.array([np.sin(yaw) * np.cos(pitch), np.sin(pitch), np.cos(yaw) * np.cos(pitch)])
    level = np.array([np.cos(yaw), 0, -np.sin(yaw)])
    if "look_at" in pose:
        forwards = unit(place_of(pose["look_at"]) - place_of(pose))
        level = unit(np.cross(Y, forwards)) if forwards[::2].any() else X
    across = np.cos(roll) * level + np.sin(roll) * np.cross(forwards, level)
    return np.array([across, np.cross(forwards, across), forwards])


def centre_of(scenario):
    """The array's, in the scene."""
    pose = scenario["array"].get("pose", {})
    return place_of(pose) + middle_of(elements_of(scenario)) @ axes_of(pose)


def spacing_of(scenario, part):
    return scenario[part].get("spacing", LIGHT / scenario["carrier_frequency"] / 2)


def centred(count):
    return np.arange(count) - (count - 1) / 2


def elements_of(scenario):
    """(N, 3), in the array's own frame."""
    array = scenario["array"]
    if "points" in array:
        return np.array([place_of(point) for point in array["points"]])
    columns, rows = array["elements"], array.get("rows", 1)
    x, y = (part.ravel() for part in np.meshgrid(centred(columns), centred(rows)))
    if array.get("outline") == "round":
        inside = np.hypot(2 * x / columns, 2 * y / rows) <= 1
        x, y = x[inside], y[inside]
    side = {"negative_x": -1, "centered": 0, "positive_x": 1}[array.get("placement", "negative_x")]
    steps = np.outer(x + side * (columns - 1) / 2, X) + np.outer(y, Y)
    return steps * spacing_of(scenario, "array") + array.get("offset", 0) * X


def middle_of(points):
    return (points.min(axis=0) + points.max(axis=0)) / 2


def from_feed(array, elements):
    """(N, 3): the way from the feed to each element. None if its wave is plane."""
    feed = array.get("feed", {})
    if "distance" not in feed:
        return None
    return elements - (middle_of(elements) + place_of(feed) - feed["distance"] * Z)


def pattern_of(scenario, elements):
    array = scenario["array"]
    element = array.get("element", "cell" if "plate" in array else "isotropic")
    if "pattern_exponent" in array:
        q = array["pattern_exponent"]
        return lambda index, u, wavelength: np.sqrt(2 * (q + 1) * u[..., 2:] ** q)
    if element == "isotropic":
        return lambda index, u, wavelength: 1.0
    if element == "cell":
        ways = from_feed(array, elements)
        lit_along = np.zeros_like(elements) if ways is None else unit(ways)

        def cell(index, u, wavelength):
            side = spacing_of(scenario, "array") / wavelength
            lobes = np.sinc(side * (u - lit_along[index])[..., :2]).prod(axis=-1, keepdims=True)
            return np.sqrt(4 * np.pi) * side * u[..., 2:] * lobes

        return cell
    return table_of(element["file"])


def table_of(file):
    """A CSV of θ, φ from 0 to 360°, a linear gain and a phase in degrees. φ changes fastest."""
    theta, phi, gain, phase = np.loadtxt(file, delimiter=",", skiprows=1).T
    grid = np.radians(np.unique(theta)), np.radians(np.unique(phi))
    amplitude = np.sqrt(gain) * np.exp(-1j * np.radians(phase))
    table = RegularGridInterpolator(grid, amplitude.reshape(len(grid[0]), -1))

    def looked_up(index, u, wavelength):
        azimuth = np.arctan2(u[..., 1], u[..., 0]) % (2 * np.pi)
        return table((np.arccos(u[..., 2].clip(max=1)), azimuth))[..., None]

    return looked_up


def wall_of(keys, inside):
    (axis,) = (np.eye(3)[index] for index, name in enumerate("xyz") if name in keys)
    inwards = axis * np.sign((inside - place_of(keys)) @ axis)
    return Mirror(place_of(keys) - MOUNTING * inwards, inwards, keys)


def board_of(keys, walls):
    axes, sides = axes_of(keys), np.outer([keys["width"], keys["height"]], [-0.5, 0.5])
    for wall in walls:
        # One that lies in a wall takes its place, so what passes it is lost to the room.
        if np.abs(wall.height(place_of(keys) + np.vstack([axes[:2], -axes[:2]]))).max() < 1e-9:
            keys = keys | {"is_in_a_wall": True}
    return Mirror(place_of(keys), axes[2], keys, box(*sides), axes[:2])


def box(first, second):
    (left, right), (bottom, top) = np.clip([first, second], -FAR, FAR)
    return shapely.box(left, bottom, right, top)


def screen_of(keys):
    shift = place_of(keys.get("shift", {}))
    if keys["type"] == "screen":
        outline = box(keys["x"], keys.get("y", [-FAR, FAR]))
    elif keys["type"] == "disc":
        outline = shapely.Point(place_of(keys)[:2]).buffer(keys["radius"], quad_segs=128)
    else:
        outline = shapely.Polygon(keys["points"])
    return Screen(shapely.transform(outline, lambda xy: xy + shift[:2]), keys["z"] + shift[2], keys)


def body_of(keys):
    shift = place_of(keys.get("shift", {}))[::2]
    is_circle = keys["type"] == "circle"
    core = shapely.Point(keys["x"], keys["z"]) if is_circle else box(keys["x"], keys["z"])
    return Body(shapely.transform(core, lambda xz: xz + shift), keys.get("radius", 0.0))
