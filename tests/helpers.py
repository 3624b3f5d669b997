"""Small scenarios, an independent channel, and real processes."""

import dataclasses
import subprocess
import sys
import time
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml
from scipy.special import fresnel

import bendbeam_cli as bendbeam
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.models.catalogue import propagation_for
from bendbeam_cli.physics.models.domain import Domain
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.verification.result import findings

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
C = 299_792_458.0
BENDBEAM = [sys.executable, "-m", "bendbeam_cli"]

# The shape of the paper's path at β = 0.002, for 64 elements.
SMALL = """\
carrier_frequency: 300 GHz
array:
  elements: 64
trajectory:
  type: parabola
  beta: 0.5
  z_end: 0.384
  samples: 40
scheme: [abf, dbf, tm]
field_map: {pixels: [40, 30]}
"""


def write(name="small.yaml", text=SMALL):
    Path(name).write_text(text, encoding="utf-8")
    return name


def keys(**changes):
    """`array__rows=2` as `{"array.rows": 2}`."""
    return {name.replace("__", "."): value for name, value in changes.items()}


def small(**changes):
    return bendbeam.load_scenario(write(), keys(**changes))


def paper(**changes):
    return bendbeam.load_scenario(None, keys(**{"field_map": False} | changes))


def run(scenario):
    """Warnings are left in `Run.warnings`."""
    with warnings.catch_warnings(action="ignore", category=bendbeam.BendbeamWarning):
        return bendbeam.run(scenario)


def evaluate(scenario, weights, **options):
    with warnings.catch_warnings(action="ignore", category=bendbeam.BendbeamWarning):
        return bendbeam.evaluate(scenario, weights, **options)


def spherical(positions, points, frequency=300e9):
    """Eq. (3), written without the package."""
    distance = np.linalg.norm(positions[:, None] - points, axis=2) * frequency / C
    return np.exp(2j * np.pi * distance) / (4 * np.pi * distance)


def channel_past(aperture, wavelength, obstacles=(), model="ray", absorption=0.0, domain=None):
    """The package's own channel, built without a scenario."""
    free = FreeSpace(aperture, wavelength, absorption)
    domain = domain or Domain((-1, 1), (0, 0), 1.0)
    return Channel.direct(propagation_for(model, free, tuple(obstacles), domain))


def power(weights, channel):
    return np.abs(weights.conj() @ channel) ** 2


def db(ratio):
    return 10 * np.log10(ratio)


def assert_same(first, second, ignore=()):
    """Every field of two records, at any depth."""
    if dataclasses.is_dataclass(first):
        for field in dataclasses.fields(first):
            if field.name not in ignore:
                assert_same(getattr(first, field.name), getattr(second, field.name), ignore)
    elif isinstance(first, Mapping):
        assert set(first) == set(second)
        for name in first:
            assert_same(first[name], second[name], ignore)
    else:
        np.testing.assert_equal(first, second)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*BENDBEAM, *map(str, arguments)], **pipes, **options)


def finish(process, status=0):
    """The process's standard error."""
    try:
        _, errors = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    return errors


def behind_screen(positions, points, frequency, x, z):
    """`spherical`, times Fresnel's knife-edge factor for a screen from x[0] to x[1] at depth z."""
    part = z / np.maximum(points[:, 2], z * (1 + 1e-9))
    across = points[:, 0] - positions[:, :1]
    tilt = np.hypot(across, points[:, 2]) / points[:, 2]
    scale = np.sqrt(2 * frequency / C / (z * (1 - part) * tilt**3))
    (s0, c0), (s1, c1) = (fresnel((edge - positions[:, :1] - across * part) * scale) for edge in x)
    factor = 1 - ((c1 - c0) + 1j * (s1 - s0)) / (1 + 1j)
    return spherical(positions, points, frequency) * np.where(points[:, 2] > z, factor, 1)


def served(**changes):
    """A small scene with one user and no path."""
    scenario = {
        "carrier_frequency": "300 GHz",
        "array": {"elements": 48, "placement": "centered"},
        "users": [{"x": 0.005, "z": 0.15}],
        "scheme": "abf,dbf",
        "field_map": False,
    }
    return bendbeam.load_scenario(scenario, keys(**changes))


def reference_scene(name, **changes):
    """The scenario of a case in targets.yaml, and its values for each scheme."""
    case = yaml.safe_load((DATA / "targets.yaml").read_text(encoding="utf-8"))[name]
    scenario = case.pop("keys") | {"scheme": list(case), "field_map": False}
    return bendbeam.load_scenario(scenario, keys(**changes)), case


def filled(bounds, count):
    axes = [np.unique(np.linspace(low, high, count)) for low, high in np.transpose(bounds)]
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)


def on_rays(positions, points, screen=None, frequency=300e9):
    channel = spherical(positions, points, frequency)
    if screen:
        hit = positions[:, :1] + (points[:, 0] - positions[:, :1]) * screen["z"] / points[:, 2]
        channel[
            (points[:, 2] > screen["z"]) & (hit >= screen["x"][0]) & (hit <= screen["x"][1])
        ] = 0
    return channel


def random_scene(seed, **changes):
    """Two users and a screen that hides part of the array from them."""
    rng = np.random.default_rng(seed)
    users = [{"x": rng.uniform(-0.02, 0.02), "z": rng.uniform(0.12, 0.2)} for _ in range(2)]
    edge = rng.uniform(0.01, 0.014)
    screen = {"type": "screen", "x": [edge, edge + 0.004], "z": rng.uniform(0.03, 0.06)}
    keys = {"users": users, "obstacles": [screen], "propagation": rng.choice(["ray", "wave"])}
    return served(**keys | {"array__elements": int(rng.integers(24, 49))} | changes)


def unconfirmed(result):
    """What `verify` has against it, as text."""
    return "; ".join(f"{f.subject}: {f.detail}" for f in findings(result, Monitor()) if f.fails)
