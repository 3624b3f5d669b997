"""Random scenarios, to judge the solver on problems that it was not tuned to."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from bendbeam_cli.monitor import Monitor


def random_scenes(seed: int) -> Iterator[dict[str, Any]]:
    """Parabolas and cubics in the near field, of many sizes and carriers; a third pass a circle.
    A few cannot be run, since the path hits the circle or lies in its shadow."""
    rng = np.random.default_rng(seed)
    while True:
        elements = int(rng.choice([64, 128, 256, 400]))
        frequency = float(rng.choice([100e9, 140e9, 300e9, 600e9]))
        length = elements * 1.5e8 / frequency
        depth = elements * length * rng.uniform(0.05, 0.4)
        shape = rng.normal(size=4) * [0, 1, 2, rng.choice([0, 1.5])] * length
        circle = {
            "type": "circle",
            "x": rng.normal() * 0.6 * length,
            "z": rng.uniform(0.2, 0.7) * depth,
            "radius": 0.12 * length,
        }
        yield {
            "carrier_frequency": frequency,
            "array": {"elements": elements, "placement": rng.choice(["centered", "negative_x"])},
            "trajectory": {
                "type": "polynomial",
                "coefficients": shape / depth ** np.arange(4),
                "z_end": depth,
                "samples": rng.choice([50, 100, 200]),
            },
            "obstacles": [circle] if rng.random() < 1 / 3 else [],
            "scheme": "abf",
            "field_map": False,
        }


def runnable_scenes(seed: int) -> Iterator[bendbeam.Scenario]:
    for scenario in map(bendbeam.load_scenario, random_scenes(seed)):
        try:
            pipeline.check(scenario, Monitor())
        except bendbeam.InputError:
            continue
        yield scenario
