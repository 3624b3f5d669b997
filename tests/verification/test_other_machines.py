"""An honest result is confirmed on a machine that rounds otherwise than the one that wrote it."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np

import bendbeam_cli as bendbeam
from tests.helpers import evaluate, run
from tests.pairs.features import BASE, FEATURES, keys_of

# OpenBLAS's oldest kernels for each kind of processor, which every processor of that kind can run.
# Any other BLAS ignores the variable.
OLDEST_CORES = {"x86_64": "Nehalem", "AMD64": "Nehalem", "aarch64": "ARMV8", "arm64": "ARMV8"}
VERIFY_ALL = """
import sys
import bendbeam_cli as bendbeam

for path in sys.argv[1:]:
    try:
        bendbeam.verify(path)
    except bendbeam.BendbeamError as error:
        print(error)
"""

# These are symmetric about x = 0, and so full of ties. The screen's model is in single precision.
SCREEN = {"obstacles": [{"type": "screen", "x": [-0.004, 0.004], "z": 0.02}], "propagation": "wave"}
AHEAD = {"users": [{"x": 0, "z": 0.04}]}
ACROSS = {"users": [{"x": [-0.012, 0.012], "z": 0.04}]}
WALLS = {"walls": [{"x": 0.025}, {"x": -0.025}]}
LINK = {"link.tx_power": "0 dBm", "link.bandwidth": "1 GHz"}
FOCUS = {"family": "focus", "given": {"F": 0.04}}
FAN = {"beams.fan": FOCUS | {"swept": {"theta": "-0.13:0.13:4"}}, "scheme": "fan"}
STAGES = {"beams.fan": FOCUS | {"swept": [{"theta": "-0.2:0.2:3"}, {"theta": "-0.1:0.1:3"}]}}
TRAINING = FAN | LINK | {"training.trials": 40}
RAMPS = {
    "beams.fan": {"phase": "k*s*x", "swept": [{"s": "-0.25:0.25:5"}, {"s": "-0.125:0.125:3"}]},
    "array.states": [{"phase": 0}, {"phase": "180 deg"}],
}
FAULTS = FEATURES["tolerances"]
SCENARIOS = {
    "training": SCREEN | ACROSS | TRAINING,
    "combined": SCREEN
    | ACROSS
    | TRAINING
    | {"training.decision": "combined", "array.phase_bits": 2},
    "stages": AHEAD | TRAINING | STAGES | {"array.phase_bits": 2},
    "tied_roundings": ACROSS | TRAINING | RAMPS,
    "tied_beams": AHEAD | FAN | WALLS | FEATURES["maps"],
    "tied_waves": AHEAD | FAN | SCREEN | FEATURES["maps"] | FEATURES["uncertain user"],
    "faults": keys_of(["wave", "band"]) | ACROSS | FAULTS | {"scheme": "focus"},
    "null": AHEAD | SCREEN | LINK | {"beams.odd": {"phase": "pi/2*x/abs(x)"}, "scheme": "abf,odd"},
    "zero": SCREEN
    | {"users": [{"x": [-0.01, 0.013], "z": [0.03, 0.04]}], "scheme": "focus_blind,focus"},
    "deep_zone": SCREEN | {"keep_out": [{"x": -0.015, "z": 0.035, "below": 60}], "scheme": "dbf"},
    "airy": {
        "array.elements": 6,
        "users": [{"x": 0.001, "z": 0.0732}, {"x": -0.0187, "z": 0.0693}],
        "scheme": "airy_tuned",
    },
    "streams": keys_of(["streams", "wave", "tolerances"]) | {"link.tx_power": "50 dBm"},
    "path": keys_of(["path", "full", "link"]),
    "plate": keys_of(["panel", "feed", "plate", "maps"]),
    "screens": keys_of(["screens", "measured pattern"]),
}


def older_processor():
    """The environment in which BLAS and NumPy use none of this processor's newer instructions."""
    newer = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    core = OLDEST_CORES.get(platform.machine())
    return {"NPY_DISABLE_CPU_FEATURES": " ".join(newer)} | {"OPENBLAS_CORETYPE": core or ""}


def test_every_kind_of_result_is_confirmed_elsewhere(cli):
    results = {name: run(bendbeam.load_scenario(BASE, keys)) for name, keys in SCENARIOS.items()}
    shadowed = bendbeam.load_scenario(BASE, SCREEN | AHEAD)
    results["evaluation"] = evaluate(shadowed, results["tied_beams"])
    for name, result in results.items():
        bendbeam.save(result, f"{name}.h5")
    np.save("H.npy", np.random.default_rng(3).standard_normal((4, 12, 2)) @ [1, 1j])
    cli("solve", "H.npy", "--phase-bits=3", "-omatrix.h5")
    threads = {"OPENBLAS_NUM_THREADS": "3", "BENDBEAM_CORES": "2"}
    command = [sys.executable, "-c", VERIFY_ALL, *Path().glob("*.h5")]
    environment = os.environ | older_processor() | threads
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, ""), done.stdout + done.stderr


def test_a_training_from_elsewhere_is_confirmed_here():
    scenario = bendbeam.load_scenario(BASE, SCENARIOS["training"])
    Path("training.yaml").write_text(run(scenario).scenario, encoding="utf-8")
    command = [sys.executable, "-m", "bendbeam_cli", "run", "training.yaml", "-o", "training.h5"]
    subprocess.run(command, env=os.environ | older_processor(), capture_output=True, check=True)
    assert "other figures" in {one.claim for one in bendbeam.verify("training.h5")}
