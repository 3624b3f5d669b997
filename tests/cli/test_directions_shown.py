"""What the commands say of poses, boards and horns."""

import json
import math
import re
from pathlib import Path

import pytest

import bendbeam_cli as bendbeam
from tests.helpers import write

BENCH = """\
carrier_frequency: 300 GHz
array: {elements: 8, placement: centered, pose: {z: -0.1, roll: 90 deg}}
users: [{x: 0.2, z: 0.3}]
receiver: {gain: 20 dBi, look_at: {z: 0.3}}
walls: [{z: -0.5}]
boards:
  - {x: -0.2, y: 0.5, z: 0.2, width: 0.01, height: 0.01}
  - {z: 0.3, yaw: 135 deg, width: 0.1, height: 0.08}
scheme: dbf
field_map: false
"""


def test_check_and_show_name_them(cli):
    assert "obstacles: 0, walls: 1, boards: 2," in cli("check", write("s.yaml", BENCH)).out
    cli("run", "s.yaml", "-o", "r.h5")
    shown = cli("show", "r.h5").out
    assert "a horn of 20 dBi, 2 boards;" in shown
    assert "x = 0, y = 0, z = -0.1 m, with yaw 0, pitch 0 and roll 90 deg" in shown


def test_json_leaves_out_dark_reflections_only_among_boards(cli):
    data = json.loads(cli("run", write("s.yaml", BENCH), "--json").out)
    assert list(data["schemes"]["dbf"]["power_by_path"]) == ["direct", "boards.1"]
    pose = {"x": 0, "y": 0, "z": -0.1, "yaw": 0, "pitch": 0, "roll": math.pi / 2}
    assert data["pose"] == pytest.approx(pose)
    assert data["horn"] == {"gain_db": 20, "look_at": {"x": 0, "y": 0, "z": 0.3}}
    room = json.loads(cli("run", "s.yaml", "--set=boards=[]", "--json").out)
    assert room["schemes"]["dbf"]["power_by_path"]["walls.0"] == 0


def test_the_starters_commented_keys_for_them_are_valid(cli):
    cli("init")
    lines = r"pose:|receiver: \{gain|walls:|boards:|reflections:|  - .*width"
    text = re.sub(rf"# (?={lines})", "", Path("scenario.yaml").read_text(encoding="utf-8"))
    scenario = bendbeam.load_scenario(write("s.yaml", text))
    assert scenario.array.pose and scenario.receiver.gain and len(scenario.boards) == 2
    assert "is valid" in cli("check", "s.yaml", "--set=array.elements=8").out
