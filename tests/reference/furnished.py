"""Two rooms of 4 × 2.8 × 5 m at 100 GHz, each with a panel that is posed under the ceiling.

The powers, in dB, are those of a vector tracer that shares no code with this project.
"""

PLASTER = {"material": {"permittivity": "2.6+0.03j"}, "thickness": 0.0125}
CONCRETE = {"material": {"permittivity": "5.2+0.4j"}}
WOOD = {"material": {"permittivity": "1.8+0.1j"}, "thickness": 0.025}
ROOM = {
    "carrier_frequency": 100e9,
    "walls": [
        *({axis: place} | PLASTER for axis, place in (("x", 0), ("y", 2.8))),
        *({axis: place} | CONCRETE for axis, place in (("x", 4), ("y", 0), ("z", 5))),
        {"z": 0},
    ],
    "reflections": 2,
    "propagation": "ray",
    "scheme": ["abf", "dbf"],
    "field_map": False,
}
PANEL = {"elements": 12, "rows": 12, "placement": "centered"}

CORNER = {"x": 0.2, "y": 2.6, "z": 0.2}
PERSON = {"x": 1.88, "y": 1.55, "z": 2.44, "look_at": CORNER, "width": 0.45, "height": 0.6}
WHITEBOARD = {"x": 3.4, "y": 1.5, "z": 2.6, "yaw": -1.4896, "pitch": -0.0473}
DESK = {"x": 2.2, "y": 0.75, "z": 3, "pitch": 1.5708, "width": 1.4, "height": 0.8}
OFFICE = ROOM | {
    "array": PANEL
    | {"pattern_exponent": 2, "pose": CORNER | {"look_at": {"x": 2, "y": 1, "z": 2.5}}},
    "users": [{"x": 2.6, "y": 1.1, "z": 3.4}],
    "boards": [
        PERSON | {"material": "absorber"},
        WHITEBOARD | {"width": 1.2, "height": 0.9},
        DESK | WOOD,
    ],
    "polarisation": "y",
}
# The panel looks straight down, and the user's horn looks at a wall.
CEILING = ROOM | {
    "array": PANEL | {"pose": {"x": 2, "y": 2.75, "z": 2.5, "pitch": -1.5708}},
    "users": [{"x": 3.1, "y": 1, "z": 1.2}],
    "receiver": {"gain": 12, "look_at": {"x": 4, "y": 1.5, "z": 1.4}},
    "polarisation": "x",
}

FURNISHED = {
    "office": (OFFICE, {"abf": -58.25, "dbf": -57.92}),
    "ceiling": (CEILING, {"abf": -59.56, "dbf": -59.49}),
}
