"""The search among a table of states, against rounding the best continuous phases."""

from collections.abc import Iterator

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks.timing import Row
from bendbeam_cli.ndarrays import db

TABLES = {
    "a lossy 1-bit surface": [(0.9, 0), (0.6, 160)],
    "a lossy 2-bit surface": [(0.95, 0), (0.55, 75), (0.7, 190), (0.9, 255)],
    "on and off": [(1, 0), (0, 0)],
}
USERS, TURNS = 6, 360


def rows() -> Iterator[Row]:
    """Rounding takes each element's nearest state, under the best of many common phases."""
    places = np.random.default_rng(0).uniform([-0.2, -0.1, 0.3], [0.2, 0.1, 0.6], (USERS, 3))
    users = [dict(zip("xyz", place, strict=True)) for place in places.tolist()]
    keys = {
        "array": {"elements": 24, "rows": 24},
        "users": users,
        "scheme": "abf",
        "field_map": False,
    }
    ideal = bendbeam.load_scenario("configs/surface.yaml", keys)
    channel, phases = bendbeam.channel(ideal), np.angle(bendbeam.run(ideal).schemes["abf"].weights)
    turned = np.exp(1j * (phases + np.linspace(0, 2 * np.pi, TURNS)[:, None]))
    for name, pairs in TABLES.items():
        table = np.array([size * np.exp(1j * np.radians(angle)) for size, angle in pairs])
        rounded = table[np.abs(turned[..., None] - table).argmin(axis=2)] / np.sqrt(len(phases))
        level = float(db((np.abs(rounded.conj() @ channel) ** 2).min(axis=1).max()))
        states = [{"amplitude": size, "phase": f"{angle} deg"} for size, angle in pairs]
        beam = bendbeam.run(bendbeam.load_scenario(ideal, {"array.states": states})).schemes["abf"]
        ours, lead = f"{beam.seconds:.1f} s, {beam.min_power_db:.2f} dB", beam.min_power_db - level
        peer = f"rounding: {level:.2f} dB"
        yield Row(f"{name}, {USERS} users", ours, peer, "better", f"{lead:+.2f} dB", lead > 0)
