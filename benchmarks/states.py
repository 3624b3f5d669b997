"""The search among a table of states, against Gerchberg-Saxton on the same states."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks import peers
from benchmarks.timing import Row, timed
from bendbeam_cli.ndarrays import db

TABLES = {
    "a lossy 1-bit surface": [(0.9, 0), (0.6, 160)],
    "a lossy 2-bit surface": [(0.95, 0), (0.55, 75), (0.7, 190), (0.9, 255)],
    "on and off": [(1, 0), (0, 0)],
}
USERS, STARTS, STEPS = 6, 20, 60
# Beams this close, in dB, are equally good.
TIE = 0.05


def rows() -> Iterator[Row]:
    places = np.random.default_rng(0).uniform([-0.2, -0.1, 0.3], [0.2, 0.1, 0.6], (USERS, 3))
    users = [dict(zip("xyz", place, strict=True)) for place in places.tolist()]
    keys = {
        "array": {"elements": 24, "rows": 24},
        "users": users,
        "scheme": "abf",
        "field_map": False,
    }
    ideal = bendbeam.load_scenario("configs/surface.yaml", keys)
    channel = bendbeam.channel(ideal)
    for name, pairs in TABLES.items():
        table = np.array([size * np.exp(1j * np.radians(angle)) for size, angle in pairs])
        search = partial(peers.gerchberg_saxton_on_states, channel, table, STARTS, STEPS)
        seconds, weights = timed(search)
        level = float(db((np.abs(weights.conj() @ channel) ** 2).min()))
        states = [{"amplitude": size, "phase": f"{angle} deg"} for size, angle in pairs]
        beam = bendbeam.run(bendbeam.load_scenario(ideal, {"array.states": states})).schemes["abf"]
        ours, lead = f"{beam.seconds:.1f} s, {beam.min_power_db:.2f} dB", beam.min_power_db - level
        peer = f"Gerchberg-Saxton: {seconds:.2f} s, {level:.2f} dB"
        yield Row(f"{name}, {USERS} users", ours, peer, "a tie", f"{lead:+.2f} dB", lead > -TIE)
