"""Every feature, and what becomes of each pair of them. A pair that is not listed here works."""

import itertools

import numpy as np

from tests.helpers import ROOT

BASE = {
    "carrier_frequency": "300 GHz",
    "array": {"elements": 12, "placement": "centered"},
    "users": [{"x": 0.001, "z": 0.04}],
    "solver": {"effort": 0.02},
    "field_map": False,
}
CIRCLE = {"obstacles": [{"type": "circle", "x": 0.006, "z": 0.012, "radius": 0.002}]}
DISC = {"type": "disc", "x": 0.006, "y": 0.001, "z": 0.012, "radius": 0.002}
WEDGE = {"type": "polygon", "points": [[0, 0.002], [0.003, 0.005], [-0.002, 0.004]], "z": 0.02}
SCREENS = {"obstacles": [DISC, WEDGE | {"loss": 6}]}
SHEET = {"type": "screen", "x": [0.004, 0.008], "z": 0.012, "material": "glass", "thickness": 0.001}
BAND = {"band": {"width": "20 GHz", "subcarriers": 2}}
LINK = {"tx_power": "10 dBm", "bandwidth": "1 GHz", "gas_loss": 5}
LISTED = [{"x": 0.0005 * n - 0.003, "z": 1e-5 * n**2, "amplitude": 1 + n % 3} for n in range(12)]
PATH = {"type": "parabola", "beta": -2, "z_start": 0.01, "z_end": 0.04, "samples": 5}
ROUTE = {"type": "route", "user": {"x": 0, "z": 0.045}, "clearance": 0, "samples": 5}
WALLS = [
    {"x": 0.014, "material": "glass", "thickness": 0.001, "roughness": 2e-5},
    {"y": -0.01, "material": "concrete"},
    {"z": 0.05},
]
ROOM = {"walls": WALLS, "reflections": 2}
POSE = {"x": 0.002, "y": 0.001, "z": -0.002, "yaw": 0.1, "pitch": -0.05, "roll": 0.3}
MIRROR = {"x": 0.011, "z": 0.02, "yaw": "-88 deg", "width": 0.02, "height": 0.01}
PANE = {"x": -0.002, "z": 0.006, "pitch": 0.3, "width": 0.003, "height": 0.004}
BOARDS = {"boards": [MIRROR, PANE | {"material": "glass", "thickness": 0.001}]}
FAULTS = {"phase_error": "10 deg", "amplitude_error": "1 dB", "dead_elements": "2%"}
OWN = {"phase": "k*hypot(x, f)"}
STREAMS = {"streams": "min_sinr", "link.tx_power": "0 dBm", "link.bandwidth": "1 GHz"}
TRAINING = {
    "beams.probes": OWN | {"swept": {"f": [0.008, 0.015, 0.06]}},
    "scheme": ["probes"],
    "link.tx_power": "0 dBm",
    "link.bandwidth": "1 GHz",
}


def coupled(size):
    """A calibration in which each element has its own gain and phase, and leaks into the next."""
    own = (1 + 0.2 * np.cos(np.arange(size))) * np.exp(2j * np.arange(size) ** 2)
    return (np.eye(size) + 0.1j * np.eye(size, k=1)) * own


# The scenario's keys for each. Schemes are added to abf and dbf.
FEATURES = {
    "path": {"trajectory": PATH},
    "continuous path": {"trajectory": PATH | {"continuous": True}},
    "route": {"trajectory": ROUTE},
    "several users": {"users": [{"x": 0.001, "z": 0.04}, {"x": -0.006, "z": 0.035}]},
    "range": {"users": [{"x": [-0.002, 0.001], "z": 0.04}]},
    "area": {"users": [{"x": [0, 0.0005], "z": [0.0395, 0.04]}]},
    "range of y": {"users": [{"x": 0.001, "y": [-0.001, 0.001], "z": 0.04}]},
    "rays": CIRCLE | {"propagation": "ray"},
    "wave": CIRCLE | {"propagation": "wave", "polarisation": "y"},
    "full": CIRCLE | {"propagation": "full", "polarisation": "x"},
    "screens on rays": SCREENS | {"propagation": "ray"},
    "screens": SCREENS | {"propagation": "wave"},
    "sheet": {"obstacles": [SHEET], "propagation": "wave"},
    "walls": ROOM | {"scheme": ["focus_wall", "abf_direct"]},
    "uncertain wall": {"uncertain.walls.0.x": [0.014, 0.0141]},
    "posed array": {"array.pose": POSE},
    "uncertain pose": {"array.pose": POSE, "uncertain.array.pose.yaw": [0.1, 0.105]},
    "boards": BOARDS | {"scheme": ["focus_wall", "abf_direct"]},
    "uncertain board": {"uncertain.boards.0.x": [0.011, 0.0111]},
    "diffracting boards": {"boards": [MIRROR], "propagation": "wave"},
    "panel": {"array.rows": 4, "array.outline": "round", "cross_section_pixels": 21},
    "listed elements": {"array": {"points": LISTED}},
    "element pattern": {"array.pattern_exponent": 2},
    "cells": {"array.element": "cell"},
    "feed": {"array.feed": {"gain": "23 dBi", "distance": 0.03}},
    "phase bits": {"array.phase_bits": 3},
    "plate": {"array.plate": {"index": 1.55, "layer": 1e-4, "loss_tangent": 0.03}},
    "states": {
        "array.states": [{"amplitude": 0.9}, {"amplitude": 0.6, "phase": 2.5}, {"phase": 4}]
    },
    "measured pattern": {"array.element": {"file": str(ROOT / "configs" / "patch.csv")}},
    "calibration": {"array.calibration": coupled(12)},
    "delays": BAND | {"array.delays": 2},
    "band": BAND,
    "continuous band": {"band": BAND["band"], "band.continuous": True},
    "adaptive receiver": {"receiver": {"elements": 2}},
    "fixed receiver": {"receiver": {"elements": 3, "combining": "fixed"}},
    "horn": {"receiver": {"gain": "8 dBi", "look_at": {"x": 0.003}}},
    "keep-out zone": {"keep_out": [{"x": [-0.022, -0.021], "z": 0.03, "below": 6}]},
    "codebook": {"codebook": {"beams": 2}},
    "uncertain user": {"uncertain.users.0.y": [0.0005, 0.002]},  # none is the nominal scene
    "uncertain obstacle": {"uncertain.obstacles.0.shift.x": [0, 0.0005]},
    "link": {"link": LINK},
    "tolerances": {"tolerances": FAULTS | {"trials": 10}},
    "gap": {"solver.gap": 0.3},
    "sca": {"solver.method": "sca"},
    "blind design": {"scheme": ["abf_blind"]},
    "focusing": {"scheme": ["focus", "focus_blind"]},
    "tuned beams": {"scheme": ["airy_tuned", "bessel"]},
    "summed beams": {"scheme": ["focus_sum", "airy_sum"]},
    "own beam": {"beams.mine": OWN | {"tuned": {"f": [0.02, 0.1]}}, "scheme": ["mine"]},
    "swept beam": {"beams.fan": OWN | {"swept": {"f": [0.03, 0.05]}}, "scheme": ["fan"]},
    "training": TRAINING | {"training": {"trials": 4}},
    "combined training": TRAINING | {"training": {"trials": 4, "decision": "combined"}},
    "least squares": TRAINING | {"training": {"trials": 4, "decision": "least_squares"}},
    "outage": {"link": LINK | {"required_snr": 45}, "uncertain.users.0.y": [0, 0.002]},
    "streams": STREAMS,
    "hybrid": STREAMS | {"array.chains": 2, "array.wiring": "partial", "scheme": ["hbf", "zf"]},
    "sum rate": STREAMS | {"streams": "sum_rate", "array.chains": 3, "scheme": ["hbf", "mrt"]},
    "planes": {"planes.cut": {"x": [-0.003, 0.002], "z": [0.03, 0.04], "pixels": [3, 2]}},
    "maps": {"field_map": {"pixels": [5, 4]}},
}
# What a feature acts on, unless the other of the pair brings its own.
NEEDED = {
    "uncertain obstacle": CIRCLE,
    "blind design": CIRCLE,
    "uncertain wall": {"walls": WALLS[:1]},
    "uncertain board": {"boards": [MIRROR]},
}
# These change the numbers in the channel, but not what kind of weights are stored and applied.
OF_THE_CHANNEL = {
    *("rays", "wave", "full", "screens on rays", "screens", "sheet"),
    *("walls", "boards", "diffracting boards"),
    *("uncertain wall", "uncertain board", "uncertain pose", "uncertain obstacle"),
    *("element pattern", "cells", "measured pattern", "fixed receiver", "horn"),
}

# The key that the refusal names.
REFUSED = {
    ("full", "walls"): "propagation",
    ("full", "uncertain wall"): "propagation",
    ("panel", "listed elements"): "array.(rows|outline)",
    ("listed elements", "plate"): "array.plate",
    ("element pattern", "cells"): "array.pattern_exponent",
    ("phase bits", "plate"): "array.plate",
    ("phase bits", "states"): "array.states",
    ("plate", "states"): "array.states",
    ("element pattern", "measured pattern"): "array.pattern_exponent",
    ("plate", "delays"): "array.plate",
    ("codebook", "sca"): "solver.method",
}
AT_AN_ANGLE = ["posed array", "uncertain pose", "boards", "uncertain board"]
REFUSED |= {("full", own): "propagation" for own in AT_AN_ANGLE}
REFUSED |= {("route", own): "trajectory.type" for own in [*AT_AN_ANGLE, "diffracting boards"]}
NOT_FOR_STREAMS = {
    **dict.fromkeys(["path", "continuous path", "route"], "trajectory"),
    **{name: f"array.{name}" for name in ("feed", "plate", "states", "delays")},
    "adaptive receiver": "receiver.combining",
    "keep-out zone": "keep_out",
    "codebook": "codebook",
    "sca": "solver.method",
}
OF_STREAMS = ["streams", "hybrid", "sum rate"]
REFUSED |= {(name, own): key for name, key in NOT_FOR_STREAMS.items() for own in OF_STREAMS}
NOT_FOR_TRAINING = {
    **dict.fromkeys(["path", "continuous path", "route"], "trajectory"),
    "several users": "users",
    **dict.fromkeys(["band", "continuous band", "delays"], "band"),
    "adaptive receiver": "receiver.combining",
}
OF_TRAINING = ["training", "combined training", "least squares"]
REFUSED |= {(name, own): key for name, key in NOT_FOR_TRAINING.items() for own in OF_TRAINING}
REFUSED |= {(own, name): "streams" for own in OF_TRAINING for name in OF_STREAMS}
REFUSED |= {("keep-out zone", own): "keep_out" for own in OF_TRAINING[1:]}
# The schemes that are left out, each with a warning that names it.
SKIPPED = {
    ("codebook", "summed beams"): ["focus_sum", "airy_sum"],
    ("codebook", "own beam"): ["mine"],
}
# The key that a warning says has no effect, and on what.
UNUSED = {
    ("route", "phase bits"): ("array.phase_bits", "the route"),
    ("route", "plate"): ("array.plate", "the route"),
    ("route", "states"): ("array.states", "the route"),
    ("states", "focusing"): ("array.states", "focus"),
    ("route", "delays"): ("array.delays", "the route"),
    ("route", "codebook"): ("codebook", "the route"),
    ("feed", "focusing"): ("array.feed", "focus"),
    ("phase bits", "focusing"): ("array.phase_bits", "focus"),
    ("plate", "focusing"): ("array.plate", "focus"),
    ("phase bits", "streams"): ("array.phase_bits", "dbf"),
    ("gap", "sum rate"): ("solver.gap", "the sum rate"),
    ("phase bits", "hybrid"): ("array.phase_bits", "zf"),
    ("phase bits", "sum rate"): ("array.phase_bits", "mrt"),
    ("codebook", "gap"): ("solver.gap", "a codebook"),
    ("wave", "posed array"): ("polarisation", "these obstacles"),
    ("wave", "uncertain pose"): ("polarisation", "these obstacles"),
    ("walls", "gap"): ("solver.gap", "abf_direct"),
    ("boards", "gap"): ("solver.gap", "abf_direct"),
    ("gap", "blind design"): ("solver.gap", "abf_blind"),
}


def are_alternatives(first, second):
    """Two values of one key, which no scenario can have at once."""
    one, other = FEATURES[first], FEATURES[second]
    return any(one[key] != other[key] for key in one.keys() & other.keys() - {"scheme"})


PAIRS = [pair for pair in itertools.combinations(FEATURES, 2) if not are_alternatives(*pair)]


def keys_of(pair):
    """dbf is left out where a device is for the analog schemes alone, as a warning would say."""
    keys = {key: value for name in pair for key, value in FEATURES[name].items()}
    for name in pair:
        keys = NEEDED.get(name, {}) | keys
    if {"panel", "calibration"} <= set(pair):
        keys["array.calibration"] = coupled(40)
    analog = {"feed", "phase bits", "plate", "states"} & set(pair)
    added = [name for feature in pair for name in FEATURES[feature].get("scheme", [])]
    keys["scheme"] = ["abf", *["dbf"] * (not analog), *added]
    if "streams" in keys:
        # Phase shifters alone have one RF chain, so their schemes give way to others.
        schemes = keys["scheme"][1:] or ["dbf", "focus_blind"]
        schemes = [name for name in schemes if name != "abf_direct"]
        keys["scheme"] = [name.replace("abf_blind", "dbf_blind") for name in schemes]
        keys["users"] = [keys.get("users", BASE["users"])[0], {"x": -0.006, "z": 0.035}]
    return dict(sorted(keys.items()))
