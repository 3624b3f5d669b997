"""Scenes with boards, a posed array and a horn, under `wave`: the kind `boards`.

The user is some 300 wavelengths away, so the first Fresnel zone has a radius of about 8. Then a
board of a zone or two is still large against a wavelength, as physical optics needs.
"""

import numpy as np

from tests.reference.direct.scene import axes_of, place_of
from tests.reference.direct.surfaces import unit
from tests.reference.drafts.facing import INF, keys_of
from tests.reference.drafts.posed import PosedDraft

ABSORBER = {"material": "absorber"}


class BoardsDraft(PosedDraft):
    def __init__(self, kind, seed, folder):
        super().__init__(kind, seed, folder)
        self.user |= keys_of(5 * place_of(self.user))

    def beside_the_way(self, low=0.3, high=0.7):
        aside = np.cross(place_of(self.user) - self.origin, self.rng.normal(size=3))
        return self.on_the_way(self.between(low, high)) + self.length(80, 160) * unit(aside)

    def slide(self, board, step):
        board |= keys_of(place_of(board) + step)
        if "look_at" in board:
            board["look_at"] = keys_of(place_of(board["look_at"]) + step)

    # The array

    def pose(self):
        self.origin = self.offset(20)
        way = place_of(self.user) - self.origin
        self.array["pose"] = self.facing(self.origin, way + self.offset(100))

    def user_anywhere(self):
        self.user |= keys_of(self.length(200, 350) * unit(self.rng.normal(size=3)))
        self.pose()

    def user_behind(self):
        """The array faces a mirror, and has the user behind it."""
        self.user_anywhere()
        way = -unit(place_of(self.user) - self.origin + self.offset(120)) * self.length(80, 140)
        self.array["pose"] = self.facing(self.origin, way)
        self.mirror_at(self.origin + way, 8)

    # The mirrors

    def small_mirror(self):
        return self.mirror_at(self.beside_the_way(), 6)

    def large_mirror(self):
        self.mirror_at(self.beside_the_way(), 30)

    def missed_mirror(self):
        """The point of reflection lies just off its rim."""
        mirror = self.mirror_at(self.beside_the_way(), 10)
        self.slide(mirror, axes_of(mirror)[0] * (mirror["width"] / 2 + self.length(0, 4)))

    def two_mirrors(self):
        first, second = self.beside_the_way(0.1, 0.3), self.beside_the_way(0.7, 0.9)
        self.mirror_at(first, 7, sink=second)
        self.mirror_at(second, 7, source=first)
        self.keys["reflections"] = 2

    # What stands in the way

    def across(self, start, end, size, stuff):
        """A board that a leg meets, or only just misses, at up to about 55° to its normal."""
        place = start + self.between(0.3, 0.7) * (end - start) + self.offset(0.6 * size)
        normal = unit(end - start) + self.between(0, 0.8) * unit(self.rng.normal(size=3))
        return self.board(place, normal, size, stuff)

    def opaque(self):
        return self.pick(ABSORBER, ABSORBER, {}, {"material": "wood"})

    def blocker(self):
        return self.across(self.origin, place_of(self.user), 9, self.opaque())

    def pane(self):
        return self.across(self.origin, place_of(self.user), 9, self.slab())

    def blocked_leg(self):
        mirror = place_of(self.small_mirror())
        leg = self.pick((self.origin, mirror), (mirror, place_of(self.user)))
        self.across(*leg, 6, self.pick(self.opaque(), self.slab()))

    def in_a_row(self):
        middle = self.on_the_way(0.5)
        for leg in ((self.origin, middle), (middle, place_of(self.user))):
            self.across(*leg, 7, self.pick(self.opaque(), self.slab()))

    def touching(self):
        """Two boards with a common side, near which the wave meets them."""
        first = self.pick(self.blocker, self.pane, self.small_mirror)()
        second = self.add("boards", dict(first))
        for board, side in ((first, 1), (second, -1)):
            self.slide(board, side * axes_of(board)[0] * board["width"] / 2)

    def clear_of_boards(self, place):
        """A depth near that of the `place`, at which a screen cuts no board that stands there. The
        reference fails where two faces come within half a wavelength."""
        for board in self.keys.get("boards", []):
            sides = np.array([board["width"], board["height"]])
            clearance = np.abs(axes_of(board)[:2, 2]) @ sides / 2 + self.wavelength
            away = place - place_of(board)
            if abs(away[2]) < clearance and np.linalg.norm(away) < 30 * self.wavelength:
                return float(board["z"] + np.copysign(clearance, away[2]))
        return float(place[2])

    def screen(self):
        x, y, z = (self.on_the_way(self.between(0.3, 0.7)) + self.offset(6)).round(7).tolist()
        z = self.clear_of_boards(np.array([x, y, z]))
        radius = self.length(5, 9)
        arrow = radius * np.array([[-1, -1], [0, -0.3], [1.2, -1], [0.2, 1.3]]) + [x, y]
        shape = self.pick(
            {"type": "screen", "x": [x - radius, x + radius], "y": [y - radius, y + radius]},
            {"type": "disc", "x": x, "y": y, "radius": radius},
            {"type": "polygon", "points": arrow.tolist()},
        )
        self.add("obstacles", shape | {"z": z} | self.pick({}, {"loss": self.between(2, 12)}))

    def endless_screen(self):
        x, _, z = (self.on_the_way(self.between(0.3, 0.7)) + self.offset(6)).round(7).tolist()
        other = x + self.pick(-1, 1) * self.pick(INF, self.length(10, 20))
        self.add("obstacles", {"type": "screen", "x": sorted([x, other]), "z": z})

    # The room

    def beyond_the_users(self, axis, side):
        places = [keys_of(self.origin), *self.keys["users"], *self.keys.get("boards", [])]
        return side * (max(side * place[axis] for place in places) + self.length(25, 90))

    def at_a_wall(self):
        """A board across the way by a wall, which it reaches into or only just clears."""
        axis, side = self.pick(*"xy"), self.pick(-1, 1)
        self.wall(axis, self.beyond_the_users(axis, side))
        place, normal = self.bounce_on_a_wall()
        way = place_of(self.user) - self.origin
        along = unit(way - (way @ normal) * normal) + self.rng.normal(size=3) / 6
        self.board(place - side * self.length(3, 9) * normal, along, 7, self.opaque())

    def flush(self):
        self.pick(self.side_wall, self.floor)()
        self.board(*self.bounce_on_a_wall(), 12, self.pick(self.stuff(), ABSORBER))


# Each feature's number of faces.
FACES = {
    **dict.fromkeys(["user_behind", "small_mirror", "large_mirror", "missed_mirror"], 1),
    **dict.fromkeys(["blocker", "pane", "screen", "endless_screen", "at_a_wall", "flush"], 1),
    **dict.fromkeys(["two_mirrors", "blocked_leg", "in_a_row", "touching"], 2),
}
BOARDS = [
    (0.7, ["pose", "pose", "user_anywhere", "user_anywhere", "user_behind"]),
    (0.1, ["second_user"]),
    (0.3, ["panel", "panel", "listed"]),
    (0.5, ["pattern", "pattern", "pattern_table"]),
    (0.1, ["band"]),
    (0.1, ["gas"]),
    (0.6, ["small_mirror", "large_mirror", "missed_mirror", *["two_mirrors", "blocked_leg"] * 2]),
    (0.6, ["blocker", "pane", *["in_a_row", "touching"] * 2]),
    (0.3, ["screen", "screen", "endless_screen"]),
    (0.3, ["side_wall", "floor", "at_a_wall", "flush"]),
    (0.5, ["horn"]),
]


def suits_boards(names):
    names, faces = set(names), sum(FACES.get(name, 0) for name in names)
    # The reference ends at two faces in a row.
    if len(names) < 3 or not 1 <= faces <= 2:
        return False
    # Screens lie across z. Without a board, it takes a pose or a horn to make a scene of this kind.
    if screens := names & {"screen", "endless_screen"}:
        is_plain = faces == len(screens) and not names & {"pose", "horn"}
        if is_plain or names & {"user_anywhere", "user_behind"}:
            return False
    # The cost of two faces in a row is the product of their areas, and a wall adds their images.
    has_walls = names & {"side_wall", "floor", "at_a_wall", "flush"}
    if names & {"large_mirror", "endless_screen"} and (faces > 1 or has_walls):
        return False
    if has_walls and "two_mirrors" in names:
        return False
    return faces == 1 or not names & {"second_user", "band"}
