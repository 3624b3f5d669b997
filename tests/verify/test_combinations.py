"""Random mixes of all features. Each gives a result that `verify` accepts, or our own error."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.solver import branching
from tests.helpers import evaluate, run, unconfirmed

SEEDS = range(48)
CIRCLE = {"type": "circle", "x": 0.009, "z": 0.04, "radius": 0.002}
LISTED = [{"x": 0.0006 * n - 0.006, "z": 1e-5 * n**2, "amplitude": 1 + n % 3} for n in range(20)]
# Each line gives at most one of its choices, with the chance in front.
FEATURES = [
    (0.6, {"trajectory": {"type": "parabola", "beta": 2, "z_end": 0.08, "samples": 12}},
     {"trajectory": {"type": "arc", "radius": -0.3, "z_end": 0.08, "continuous": True}},
     {"trajectory": {"type": "route", "user": {"x": 0, "z": 0.09}, "clearance": 0, "samples": 9}}),
    (0.7, {"users": [{"x": -0.004, "z": 0.07}, {"x": 0.001, "z": 0.09}]},
     {"users": [{"x": [-0.003, 0.002], "z": 0.08}]},
     {"users": [{"x": [-0.002, 0.001], "z": [0.07, 0.08]}]}),
    (0.5, {"obstacles": [CIRCLE]},
     {"obstacles": [CIRCLE | {"material": {"permittivity": "5.5+5j"}}]},
     {"obstacles": [{"type": "screen", "x": [0.004, 0.009], "z": 0.02}]},
     {"obstacles": [{"type": "rectangle", "x": [0.004, 0.007], "z": [0.02, 0.023]}]}),
    (0.6, {"propagation": "wave"}, {"propagation": "full"}),
    (0.7, {"polarisation": "x"}, {"polarisation": "y"}),
    (0.1, {"diffraction.refinement": 2}),
    (0.4, {"array.rows": 2}, {"array.offset": 0.001}, {"array": {"points": LISTED}},
     {"array.rows": 4, "array.outline": "round"}),
    (0.3, {"array.feed": {"waist": 0.008}}, {"array.feed": {"waist": 0.01, "distance": 0.03}}),
    (0.45, {"array.phase_bits": 2}, {"array.plate": {"index": 1.55, "layer": 1e-4}},
     {"array.delays": 2, "band": {"width": "20 GHz", "subcarriers": 2}}),
    (0.2, {"array.pattern_exponent": 2}),
    (0.25, {"band": {"width": "30 GHz", "subcarriers": 3}}),
    (0.25, {"receiver": {"elements": 2}}, {"receiver": {"elements": 3, "combining": "fixed"}}),
    (0.35, {"keep_out": [{"x": -0.02, "z": 0.06, "below": 10}]}, {"codebook": {"beams": 2}},
     {"keep_out": [{"x": [-0.022, -0.02], "z": 0.06, "below": 8}]}),
    (0.3, {"uncertain": {"users.0.z": [0.07, 0.075]}},
     {"uncertain": {"obstacles.0.shift.x": [0, 0.001]}}),
    (0.2, {"link": {"tx_power": "10 dBm", "bandwidth": "1 GHz", "gas_loss": 5}}),
    (0.2, {"tolerances": {"phase_error": "10 deg", "dead_elements": "2%", "trials": 20}}),
    (0.5, {"solver.gap": 0.02}),
    (0.15, {"solver.method": "sca"}),
    (0.5, {"scheme": "abf,focus_blind,focus"}, {"scheme": "abf,dbf_blind,abf_ray"},
     {"scheme": "dbf,tm,airy", "airy.alpha": 50}, {"scheme": "bessel,airy_tuned"}),
    (0.3, {"field_map": {"pixels": [9, 7]}}),
]  # fmt: skip
BASE = {
    "carrier_frequency": "300 GHz",
    "array": {"elements": 20, "placement": "centered"},
    "scheme": "abf,dbf",
    "solver": {"effort": 0.05},
    "field_map": False,
}


def mix(seed):
    rng, keys = np.random.default_rng(seed), {}
    for chance, *choices in FEATURES:
        if rng.random() < chance:
            keys |= choices[rng.integers(len(choices))]
    return keys


@pytest.mark.parametrize("seed", SEEDS)
def test_a_result_is_confirmed_or_refused_in_words(seed, monkeypatch):
    monkeypatch.setattr(branching, "MOST_BYTES", 5e4)
    try:
        result = run(scenario := bendbeam.load_scenario(BASE, mix(seed)))
    except bendbeam.InputError as error:
        assert len(str(error).split()) > 5
        return
    bendbeam.save(result, "mix.h5")
    assert not unconfirmed(bendbeam.load_result("mix.h5"))
    if seed % 4 == 0:
        assert not unconfirmed(evaluate(scenario, result))


def test_the_mixes_use_every_section_and_most_are_valid():
    valid = []
    for seed in SEEDS:
        try:
            bendbeam.load_scenario(BASE, mix(seed))
        except bendbeam.InputError:
            continue
        valid.append(mix(seed))
    used = {key.split(".")[0] for keys in valid for key in keys}
    assert used | BASE.keys() >= Scenario.model_fields.keys() - {"name", "vary"}
    assert len(valid) > len(SEEDS) / 2
