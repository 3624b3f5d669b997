"""Scenes whose array faces +z, among obstacles and walls: the kinds `ray` and `wave`."""

from pathlib import Path

import numpy as np

from tests.reference.direct.scene import place_of
from tests.reference.direct.surfaces import LIGHT

INF = float("inf")
MATERIALS = ["concrete", "glass", "plasterboard", "wood", {"permittivity": "4+0.3j"}]


def lopsided(x, y, z):
    """A pattern that squints along both axes, with its phase centre off the origin."""
    return 1.6 * z * np.exp(0.6 * x + 0.5 * y) * np.exp(-2j * np.pi * (0.4 * x - 0.3 * y))


def write_pattern(file, pattern):
    theta, phi = np.mgrid[0:91:2, 0:361:5].reshape(2, -1)
    sine, turn = np.sin(np.radians(theta)), np.radians(phi)
    field = pattern(sine * np.cos(turn), sine * np.sin(turn), np.cos(np.radians(theta)))
    rows = np.column_stack([theta, phi, np.abs(field) ** 2, -np.degrees(np.angle(field))])
    header = "Theta [deg],Phi [deg],Gain [linear],Phase [deg]"
    np.savetxt(file, rows, delimiter=",", header=header, comments="")
    return str(file)


def keys_of(place):
    return dict(zip("xyz", np.asarray(place).tolist(), strict=True))


class Draft:
    """A scene in the making. Each method in `FEATURES` adds one feature to its `keys`."""

    def __init__(self, kind, seed, folder):
        self.rng = np.random.default_rng([seed, len(kind)])
        self.diffracts = kind in ("wave", "boards")
        self.origin = np.zeros(3)
        self.folder = folder
        frequency = self.pick(140e9, 220e9, 300e9)
        self.wavelength = LIGHT / frequency
        depth = self.length(40, 70)
        self.user = {"x": depth * self.between(-0.15, 0.15), "y": 0.0, "z": depth}
        self.array = {
            "elements": self.pick(2, 3, 4) if self.diffracts else self.pick(4, 8, 12),
            "placement": self.pick("centered", "negative_x", "positive_x"),
        }
        self.keys = {
            "carrier_frequency": frequency,
            "array": self.array,
            "users": [self.user],
            "propagation": "wave" if self.diffracts else "ray",
            "polarisation": self.pick("y", "x"),
            "scheme": ["abf", "dbf", "focus_blind"],
            "solver": {"effort": 0.02},
            "field_map": False,
        }

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def between(self, low, high):
        return round(float(self.rng.uniform(low, high)), 4)

    def length(self, low, high):
        return round(self.between(low, high) * self.wavelength, 7)

    def add(self, key, item):
        self.keys.setdefault(key, []).append(item)
        return item

    # The targets

    def steep(self):
        self.user["x"] = self.user["z"] * self.pick(-1, 1) * self.between(0.5, 1.2)

    def off_the_plane(self):
        self.user["y"] = self.user["z"] * self.pick(-1, 1) * self.between(0.1, 0.7)

    def second_user(self):
        self.add("users", {axis: at + self.length(-5, 5) for axis, at in self.user.items()})

    def path(self):
        x, z = self.user["x"], self.user["z"] * 0.97
        ends = {"z_start": 0.85 * z, "z_end": z}
        self.keys["trajectory"] = {"type": "parabola", "beta": x / z**2, "samples": 2} | ends

    def receiver(self):
        self.keys["receiver"] = {"elements": 2 if self.diffracts else self.pick(2, 5)}
        if self.pick(True, False):
            self.keys["receiver"] |= {"combining": "fixed", "angle": self.between(-0.5, 0.5)}

    # The array

    def panel(self):
        self.keys["cross_section_pixels"] = 2
        self.array |= {"elements": 2, "rows": 2}
        if not self.diffracts:
            self.array |= {"elements": 4, "rows": 4, "outline": self.pick("square", "round")}

    def listed(self):
        self.keys["cross_section_pixels"] = 2
        del self.array["elements"], self.array["placement"]
        self.array["points"] = [
            {"x": self.length(n - 2, n - 1.6), "y": self.length(-1, 1), "z": self.length(-1, 0)}
            | {"amplitude": self.between(0.5, 1)}
            for n in range(4)
        ]

    def pattern(self):
        self.array |= self.pick({"pattern_exponent": self.pick(1, 4, 10)}, {"element": "cell"})

    def pattern_table(self):
        file = Path(self.folder) / "lopsided.csv"
        if not file.exists():
            write_pattern(file, lopsided)
        self.array["element"] = {"file": str(file)}

    def feed(self):
        self.array["feed"] = {"waist": self.length(2, 6), "distance": self.length(6, 20)}
        self.array["feed"] |= {"x": self.length(-4, 4), "y": self.length(-4, 4)}

    def plate(self):
        self.array["plate"] = {"index": self.between(1.5, 1.9), "layer": self.length(0.05, 0.2)}
        self.keys["scheme"] = ["abf", "focus_blind"]

    def phase_bits(self):
        self.array["phase_bits"] = self.pick(1, 2, 3)

    def states(self):
        self.array["states"] = [{"amplitude": 0.9, "phase": 0}, {"amplitude": 0.6, "phase": 2.8}]

    def band(self):
        width = self.keys["carrier_frequency"] * self.between(0.02, 0.18)
        self.keys["band"] = {"width": width, "subcarriers": 2 if self.diffracts else 3}
        if not self.diffracts and self.pick(True, False):
            del self.keys["band"]["subcarriers"]  # which makes it continuous

    def delays(self):
        self.band()
        self.array["delays"] = 3 if self.array.get("elements") == 3 else 2

    def gas(self):
        """Dense enough to matter over centimetres."""
        self.keys["link"] = {"tx_power": 0.01, "bandwidth": 1e9, "gas_loss": self.between(1e4, 3e4)}

    # The obstacles

    def crossing(self):
        """A depth for an obstacle, and x and y of the line of sight there."""
        share = self.between(0.3, 0.7)
        if self.diffracts and (others := self.keys.get("obstacles")):
            first = others[0]["z"] / self.user["z"]
            share = first + self.pick(0, 0.25 if first < 0.5 else -0.25)
        return self.on_the_way(share).round(7).tolist()

    def on_the_way(self, share):
        return self.origin + share * (place_of(self.user) - self.origin)

    def span(self, middle, open_side=False):
        """One that hides the `middle`, or only just misses it."""
        edge, side = self.length(-2, 1), self.pick(-1, 1)
        if self.diffracts:
            edge += self.length(0, 3) + self.pick(0, self.length(2, 8))
        width = INF if open_side else max(edge, 0) + self.length(4, 10)
        return sorted([middle + side * edge, middle + side * (edge - width)])

    def endless_screen(self):
        x, _, z = self.crossing()
        screen = {"type": "screen", "x": self.span(x, self.pick(True, False)), "z": z}
        return self.add("obstacles", screen)

    def finite_screen(self):
        x, y, z = self.crossing()
        radius = self.length(2.5, 5)
        x, y = x + self.length(-4, 4), y + self.length(-4, 4)
        arrow = radius * np.array([[-1, -1], [0, -0.3], [1.2, -1], [0.2, 1.3]]) + [x, y]
        shape = self.pick(
            {"type": "screen", "x": self.span(x), "y": self.span(y, self.pick(True, False))},
            {"type": "disc", "x": x, "y": y, "radius": radius},
            {"type": "polygon", "points": arrow.tolist()},
        )
        return self.add("obstacles", shape | {"z": z})

    def sheet(self):
        slab = {"material": self.pick(*MATERIALS), "thickness": self.length(0.3, 2)}
        screen = self.pick(self.endless_screen, self.finite_screen)()
        screen |= self.pick({"loss": self.between(2, 12)}, slab)

    def two_panels(self):
        """Sheets that meet on the line of sight."""
        x, y, z = self.crossing()
        sheet = {"type": "screen", "x": self.span(x), "z": z, "loss": self.between(2, 12)}
        for other in (y - self.length(4, 8), y + self.length(4, 8)):
            self.add("obstacles", sheet | {"y": sorted([y, other])})

    def body(self):
        x, _, z = self.crossing()
        side, radius = self.pick(-1, 1), self.length(1, 3)
        edge = x + self.length(-1, 1)
        circle = {"type": "circle", "x": edge + side * radius, "z": z, "radius": radius}
        block = {
            "type": "rectangle",
            "x": sorted([edge, edge + side * radius]),
            "z": [z, z + radius],
        }
        self.add("obstacles", self.pick(circle, block))

    def screen_behind(self):
        x, z = self.user["x"], self.user["z"] + self.length(7, 12)
        screen = {"type": "screen", "x": self.span(x), "z": z}
        self.add("obstacles", screen | self.pick({}, {"loss": 6}, {"loss": 20}))

    # The room

    def wall(self, axis, place):
        wall = {axis: place}
        if self.pick(True, True, False):
            wall["material"] = self.pick(*MATERIALS)
            wall |= self.pick({}, {"thickness": self.length(0.5, 4)})
        self.add("walls", wall | self.pick({}, {}, {"roughness": self.length(0.02, 0.1)}))

    def beyond_the_users(self, axis, side):
        places = [keys_of(self.origin), *self.keys["users"]]
        farthest = max(side * place[axis] for place in places)
        return side * (farthest + self.length(9, 20))

    def side_wall(self):
        side = self.pick(-1, 1)
        self.wall("x", self.beyond_the_users("x", side))
        if not self.diffracts and self.pick(True, False):
            self.wall("x", self.beyond_the_users("x", -side))

    def edge_near_a_wall(self):
        """A partition that stops just short of a wall."""
        side, (_, _, z) = self.pick(-1, 1), self.crossing()
        place = self.beyond_the_users("x", side)
        edge = place - side * self.length(1, 5)
        is_opaque = self.diffracts and self.pick(True, False)
        self.wall("x", place)
        self.add("obstacles", {"type": "screen", "x": sorted([edge, edge - side * INF]), "z": z})
        self.keys["obstacles"][-1] |= {} if is_opaque else {"loss": self.between(3, 10)}

    def floor(self):
        self.wall("y", self.beyond_the_users("y", self.pick(-1, 1)))

    def wall_behind(self):
        self.wall("z", self.beyond_the_users("z", 1) + self.length(4, 5))

    def more_reflections(self):
        self.keys["reflections"] = 2 if self.diffracts else self.pick(2, 3)


# In the order in which they are added. Each group gives one of its features, with this chance.
FEATURES = [
    (0.2, ["steep"]),
    (0.4, ["off_the_plane"]),
    (0.3, ["second_user", "second_user", "path"]),
    (0.25, ["receiver"]),
    (0.4, ["panel", "panel", "listed"]),
    (0.45, ["pattern", "pattern", "pattern_table"]),
    (0.25, ["feed"]),
    (0.35, ["plate", "plate", "phase_bits", "states"]),
    (0.35, ["band", "band", "delays"]),
    (0.15, ["gas"]),
    (0.8, [*["endless_screen", "finite_screen", "sheet", "body"] * 2, "edge_near_a_wall"]),
    (0.25, ["endless_screen", "finite_screen", "sheet", "two_panels"]),
    (0.4, ["side_wall"]),
    (0.25, ["floor"]),
    (0.25, ["wall_behind", "wall_behind", "screen_behind"]),
    (0.3, ["more_reflections"]),
]
# Pairs that the package refuses by name.
APART = [
    {"edge_near_a_wall", "side_wall"},
    {"plate", "listed"},
    {"plate", "delays"},
    {"body", "finite_screen"},
    {"body", "sheet"},
    {"body", "two_panels"},
]
OBSTACLES = {"endless_screen", "finite_screen", "sheet", "two_panels", "edge_near_a_wall"}
COSTLY = {"steep", "path", "second_user", "receiver", "band", "delays", "more_reflections"}
WALLS = {"side_wall", "edge_near_a_wall", "floor", "wall_behind"}


def suits(names, diffracts):
    if len(set(names)) < 3 or any(pair <= set(names) for pair in APART):
        return False
    walls, obstacles = (sum(name in kind for name in names) for kind in (WALLS, OBSTACLES))
    if "more_reflections" in names and walls < 2:
        return False
    if not diffracts:
        return True
    # These multiply the number of integrals.
    if sum(name in COSTLY for name in names) > 2:
        return False
    # The reference diffracts at no bodies, and turns a wave at one plane on its way by a wall.
    return "body" not in names and walls <= 2 and 1 <= obstacles <= 2 - bool(walls)
