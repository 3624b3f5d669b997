"""A message advises a model only if that model takes the scene."""

import re

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.scenes import memory
from tests.helpers import run

BASE = {
    "carrier_frequency": 100e9,
    "array": {"elements": 4, "placement": "centered"},
    "users": [{"x": 0, "z": 0.1}],
    "polarisation": "y",
    "scheme": ["abf"],
    "field_map": False,
}
STRIP = {"type": "screen", "x": [-0.01, 0.01], "z": 0.05}
ASIDE = STRIP | {"x": [0.02, 0.03], "z": 0.03}
PATCH = ASIDE | {"y": [-0.01, 0.01]}
PIPE = {"type": "circle", "x": 0, "z": 0.05, "radius": 0.008}
GLASS_PIPE = PIPE | {"x": -0.02, "material": "glass"}
GLASS_BOX = {"type": "rectangle", "x": [0.02, 0.03], "z": [0.03, 0.04], "material": "glass"}
WIRE = STRIP | {"x": [0.01, 0.012]}
STEEP = STRIP | {"x": [-0.03, 0.03], "z": 0.09}
DEEP = [STRIP | {"x": [-0.1, 0.012], "z": 0.04}, STRIP | {"x": [-0.012, 0.1], "z": 0.06}]
BEYOND = STRIP | {"x": [-0.03, 0.03], "z": 0.12}
WALL = {"walls": [{"x": 0.3, "material": {"permittivity": 1.01}}]}
BOARD = {"boards": [{"x": 0.2, "z": 0.05, "yaw": "90 deg", "width": 0.3, "height": 0.3}]}
BEHIND = {"users": [{"x": 0.02, "z": -0.02}], "walls": [{"z": 0.2}]}
TWO_USERS = [{"x": 0, "z": 0.1}, {"x": 0.05, "z": 0.1}]
SLIVER = {"users": [{"x": [0.03, 0.068], "z": 0.1}]}


def among(model, *obstacles, **keys):
    return BASE | {"propagation": model, "obstacles": list(obstacles)} | keys


def messages(scenario):
    try:
        return list(run(scenario).warnings)
    except bendbeam.InputError as error:
        return str(error).splitlines()


def advised(message):
    """The models that a message names as a remedy."""
    pattern = (
        r"(?:propagation: |[Uu]se |(?<=wave) or )(ray|wave|full)\b(?! (?:takes|needs|carries))"
    )
    return set(re.findall(pattern, message))


# Words of a message, a scene that gets it, and the model that it then advises, if any.
CASES = [
    ("opaque", among("ray", GLASS_PIPE), "full"),
    ("opaque", among("ray", GLASS_PIPE, **WALL), None),
    ("opaque", among("ray", GLASS_PIPE, **BOARD), None),
    ("opaque", among("ray", GLASS_BOX), None),
    ("wavelengths wide", among("wave", WIRE), "full"),
    ("wavelengths wide", among("wave", WIRE, **WALL), None),
    ("wavelengths wide", among("wave", WIRE, GLASS_BOX), None),
    ("wavelengths wide", among("wave", WIRE, WIRE | {"x": [0.012, 0.02]}), None),
    ("wavelengths wide", among("wave", WIRE, ASIDE | {"x": [0.02, 20]}), None),
    ("waves pass it", among("wave", STEEP), "full"),
    ("waves pass it", among("wave", STEEP, **WALL), None),
    ("waves pass it", among("wave", STEEP, users=[{"x": 0, "y": 0.06, "z": 0.1}]), None),
    ("creep", among("wave", PIPE, polarisation="x"), "full"),
    ("creep", among("wave", PIPE, polarisation="x", **WALL), None),
    ("deep in shadow", among("wave", *DEEP, STEEP), "full"),
    ("reflects nothing", among("wave", BEYOND), "full"),
    ("reflects nothing", among("wave", BEYOND, **WALL), None),
    ("reflects nothing", among("wave", STRIP, BEYOND | {"x": [0, 0.1]}, users=TWO_USERS), "full"),
    ("ends along y", among("full", PATCH), "wave"),
    ("ends along y", among("full", PATCH, PIPE), None),
    ("separate bodies", among("full", ASIDE, ASIDE | {"x": [0.03, 0.04]}), "wave"),
    ("open side", among("full", ASIDE | {"x": [0.02, np.inf]}), "wave"),
    ("transmits", among("full", STRIP | {"loss": 3}), "wave"),
    ("unknowns", among("full", ASIDE | {"x": [0.02, 20]}), "wave"),
    ("rise or fall", among("full", STRIP, users=[{"x": 0, "y": 0.06, "z": 0.1}]), "wave"),
    ("takes no", among("full", STRIP, **WALL), "wave"),
    ("takes no", among("full", ASIDE, **WALL, **BOARD), "wave"),
    ("no ray reaches", among("ray", STRIP), "wave"),
    ("no ray reaches", among("ray", PIPE, PATCH), None),
    ("no ray reaches", among("ray", STRIP | {"z": 0.003}), None),
    ("sliver", among("ray", PATCH, **SLIVER), "wave"),
    ("sliver", among("ray", PATCH, PIPE | {"x": -0.02}, **SLIVER), None),
    ("not in front", among("wave", ASIDE, **BEHIND), "ray"),
    ("not in front", among("wave", ASIDE, **BEHIND | WALL), None),
    ("no effect", among("ray", ASIDE, diffraction={"refinement": 2}), "wave full"),
    ("no effect", among("ray", ASIDE, diffraction={"refinement": 2}, **WALL), "wave"),
    ("no effect", among("ray", ASIDE, diffraction={"refinement": 2}, **BOARD), "wave"),
    ("no effect", among("ray", ASIDE), "wave full"),
    ("no effect", among("ray", PATCH), None),
    ("no effect", among("wave", ASIDE, diffraction={"spreading": False}), "full"),
    ("no effect", among("wave", ASIDE, diffraction={"spreading": False}, **WALL), None),
]


@pytest.mark.parametrize(("words", "scenario", "models"), CASES, ids=[case[0] for case in CASES])
def test_an_advised_model_runs_and_ends_the_message(words, scenario, models):
    message = next(one for one in messages(scenario) if words in one)
    assert advised(message) == set((models or "").split())
    for model in advised(message):
        changes = {"propagation": model}
        assert not any(words in one for one in run(scenario | changes).warnings)


@pytest.mark.parametrize(
    ("scenario", "model"),
    [
        (among("full", STRIP), "wave"),
        (among("wave", STRIP, **WALL), "ray"),
        (among("wave", STRIP | {"x": [-np.inf, 0.25], "z": 0.03}, **WALL), None),
    ],
)
def test_a_refusal_for_memory_advises_only_what_runs(scenario, model, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(memory, "of_scene", lambda *_: {"propagation": 1e18})
        (message,) = messages(scenario)
    assert "GB of memory" in message and "fewer reflections" not in message
    assert advised(message.split("available")[1]) == ({model} if model else set())
    if model:
        assert run(scenario | {"propagation": model}).schemes


def test_a_steep_edge_is_no_fault_of_a_beam_that_a_wall_carries():
    near = STRIP | {"x": [-0.03, 0.03], "z": 0.01}
    keys = {"users": [{"x": 0, "z": 0.1}], "scheme": ["abf"]}
    assert any("waves pass it" in one for one in messages(among("wave", near, **keys)))
    in_a_room = messages(among("wave", near, **keys, walls=[{"x": 0.3}]))
    assert not any("waves pass it" in one for one in in_a_room)


def test_a_route_is_not_advised_among_boards():
    path = {"type": "parabola", "beta": 0, "z_start": 0.03, "z_end": 0.1, "samples": 5}
    scenario = among("ray", STRIP, trajectory=path, users=[])
    assert "type: route" in messages(scenario)[0]
    assert "route" not in messages(scenario | BOARD)[0]
