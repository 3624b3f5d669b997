"""Scenes with a posed array, boards and a horn, under `ray`: the kind `posed`."""

import itertools

import numpy as np

from tests.reference.direct.scene import axes_of, place_of
from tests.reference.direct.surfaces import unit
from tests.reference.drafts.facing import MATERIALS, Draft, keys_of


class PosedDraft(Draft):
    """One that may also have a posed array, boards and a horn. Its features are `POSED`."""

    def __init__(self, kind, seed, folder):
        super().__init__(kind, seed, folder)
        self.mirrors = []

    def offset(self, most):
        return np.array([self.length(-most, most) for _ in "xyz"])

    def facing(self, place, direction):
        """A pose with any roll, in either of its two spellings."""
        x, y, z = unit(direction).tolist()
        angles = {"yaw": float(np.arctan2(x, z)), "pitch": float(np.arcsin(y))}
        aim = self.pick(angles, {"look_at": keys_of(place + direction)})
        return keys_of(place) | aim | {"roll": self.pick(0, self.between(-3, 3))}

    # The array and the users

    def pose(self):
        self.origin = self.offset(8)
        way = place_of(self.user) - self.origin
        self.array["pose"] = self.facing(self.origin, way + self.offset(25))

    def user_anywhere(self):
        self.user |= keys_of(self.length(40, 70) * unit(self.rng.normal(size=3)))
        self.pose()

    def user_behind(self):
        """The array faces a mirror, and has the user behind it."""
        self.user_anywhere()
        way = -unit(place_of(self.user) - self.origin + self.offset(25)) * self.length(15, 25)
        self.array["pose"] = self.facing(self.origin, way)
        self.mirror_at(self.origin + way, 20)

    def straight_down(self):
        self.origin = self.offset(8)
        self.user |= keys_of(self.offset(15) - [0, self.length(40, 60), 0])
        self.array["pose"] = self.facing(self.origin, np.array([0, -0.5, 0]))

    def horn(self):
        self.keys["receiver"] = {"gain": self.between(4, 16)}
        if self.mirrors and self.pick(True, False):
            self.keys["receiver"]["look_at"] = keys_of(self.pick(*self.mirrors))

    def a_range(self):
        axis = self.pick(*"xyz")
        self.user[axis] = [self.user[axis] - self.length(1, 3), self.user[axis] + self.length(1, 3)]

    # The boards

    def slab(self):
        return {"material": self.pick(*MATERIALS), "thickness": self.length(0.3, 2)}

    def stuff(self):
        smooth = self.pick({}, {"material": self.pick(*MATERIALS)}, self.slab())
        return smooth | self.pick({}, {}, {"roughness": self.length(0.02, 0.1)})

    def board(self, place, normal, size, stuff):
        sides = {side: self.length(size, 2 * size) for side in ("width", "height")}
        return self.add("boards", self.facing(place, self.pick(-1, 1) * normal) | sides | stuff)

    def beside_the_way(self, low=0.3, high=0.7):
        aside = np.cross(place_of(self.user) - self.origin, self.rng.normal(size=3))
        return self.on_the_way(self.between(low, high)) + self.length(14, 22) * unit(aside)

    def mirror_at(self, place, size, source=None, sink=None):
        """It turns the wave from the array, or from a `source`, to the user, or to a `sink`."""
        source = self.origin if source is None else source
        sink = place_of(self.user) if sink is None else sink
        self.mirrors.append(place)
        return self.board(place, unit(source - place) + unit(sink - place), size, self.stuff())

    def mirror(self):
        """A small one serves only some of the elements."""
        self.mirror_at(self.beside_the_way(), self.pick(1.5, 8))

    def two_mirrors(self):
        first, second = self.beside_the_way(0.2, 0.4), self.beside_the_way(0.6, 0.8)
        self.mirror_at(first, 6, sink=second)
        self.mirror_at(second, 6, source=first)
        self.keys["reflections"] = 2

    def in_the_way(self, size, stuff, aside):
        place = self.on_the_way(self.between(0.3, 0.7)) + self.offset(aside)
        return self.board(place, place_of(self.user) - self.origin + self.offset(60), size, stuff)

    def blocker(self):
        self.in_the_way(1.5, self.pick({"material": "absorber"}, {}, {"material": "wood"}), 1.5)

    def pane(self):
        return self.in_the_way(self.pick(2, 10), self.slab(), 0)

    def touching(self):
        """Two boards with a common side, where the wave meets them."""
        first = self.pick(self.pane, lambda: self.mirror_at(self.beside_the_way(), 5))()
        first |= {"width": self.length(4, 8)}
        half = axes_of(first)[0] * first["width"] / 2
        second = self.add("boards", dict(first))
        for board, step in ((first, half), (second, -half)):
            board |= keys_of(place_of(board) + step)
            if "look_at" in board:
                board["look_at"] = keys_of(place_of(board["look_at"]) + step)

    def bounce_on_a_wall(self):
        """The place where the way to the user meets a wall, and that wall's normal."""
        wall = self.pick(*self.keys["walls"])
        normal = np.array([float(axis in wall) for axis in "xyz"])
        ends = np.array([self.origin, place_of(self.user)])
        heights = np.abs((ends - place_of(wall)) @ normal)
        place = heights[::-1] @ ends / heights.sum()
        return np.where(normal, place_of(wall), place), normal

    def flush(self):
        stuff = self.pick(self.stuff(), self.slab(), {"material": "absorber"})
        self.board(*self.bounce_on_a_wall(), self.pick(1.5, 8), stuff)

    def through_a_wall(self):
        place, normal = self.bounce_on_a_wall()
        self.board(place + self.offset(1), normal + self.rng.normal(size=3) / 3, 8, self.stuff())

    # The room

    def six_walls(self):
        for axis, side in itertools.product("xyz", (-1, 1)):
            self.wall(axis, self.beyond_the_users(axis, side) + side * self.length(5, 20))

    def mounted(self):
        """The array lies in the ceiling, or in the wall behind it."""
        axis = "y" if "pose" in self.array else "z"
        self.wall(axis, keys_of(self.origin)[axis])

    def more_reflections(self):
        self.keys["reflections"] = 2 if len(self.keys["walls"]) > 3 else self.pick(2, 3)


POSED = [
    (0.85, ["pose", "user_anywhere", "user_anywhere", "user_behind", "straight_down"]),
    (0.2, ["second_user"]),
    (0.4, ["panel", "panel", "listed"]),
    (0.45, ["pattern", "pattern", "pattern_table"]),
    (0.25, ["feed"]),
    (0.3, ["plate", "plate", "phase_bits", "states"]),
    (0.25, ["band", "band", "delays"]),
    (0.1, ["gas"]),
    (0.6, ["mirror", "two_mirrors", "touching"]),
    (0.5, ["blocker", "pane", "pane"]),
    (0.15, ["pane"]),
    (0.3, ["endless_screen", "body"]),
    (0.3, ["finite_screen", "sheet"]),
    (0.6, ["six_walls", "six_walls", "side_wall", "floor"]),
    (0.4, ["flush", "flush", "through_a_wall"]),
    (0.3, ["mounted"]),
    (0.4, ["more_reflections"]),
    (0.5, ["horn", "horn", "horn", "receiver"]),
    (0.3, ["a_range"]),
]


def suits_poses(names):
    names = set(names)
    if len(names) < 3 or ("plate" in names and names & {"listed", "delays"}):
        return False
    has_walls = names & {"six_walls", "side_wall", "floor"}
    if names & {"flush", "through_a_wall", "more_reflections"} and not has_walls:
        return False
    if "straight_down" in names and names & {"endless_screen", "body", "finite_screen", "sheet"}:
        return False
    is_askew = names & {"pose", "user_anywhere", "user_behind"}
    if "mounted" in names and (is_askew or names & {"six_walls", "floor", "listed"}):
        return False
    # A range or a band takes long to trace among many paths.
    if (
        "six_walls" in names
        and names & {"band", "delays"}
        and names & {"two_mirrors", "more_reflections"}
    ):
        return False
    beside_a_range = {"second_user", "band", "delays", "six_walls", "more_reflections"}
    return not ("a_range" in names and names & beside_a_range)
