"""Waypoint and weight tables as Excel and MATLAB save them."""

import re
from pathlib import Path

import numpy as np
import pytest

from bendbeam_cli import InputError, load_scenario
from bendbeam_cli.storage.weights import read_weights
from tests.helpers import keys, write


def waypoints(text, encoding="utf-8"):
    Path("scene").mkdir(exist_ok=True)
    Path("scene/my path.csv").write_bytes(text.encode(encoding))
    path = {"type": "waypoints", "file": "my path.csv"}
    scenario = load_scenario(write("scene/s.yaml"), keys(trajectory=path))
    return [(point.x, point.z) for point in scenario.trajectory.points]


def weights(text, encoding="utf-8"):
    Path("w.csv").write_bytes(text.encode(encoding))
    return read_weights(Path("w.csv"), None, load_scenario()).weights


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "x,z\n0,0\n-0.0125,1.5\n0.04,3\n",
        "x;z\r\n0;0\r\n-0,0125;1,5\r\n0,04;3\r\n",
        "sep=;\nx;z\n0;0\n-1,25E-02;1,500\n0,04;3",
        'x,z\n0,0\n"-0,0125","1,5"\n"0,04",3\n',
        "Z\tnote\tX\n0\ta\t0\n1.5\t\t-0.0125\n3\tc\t0.04\n",
        "Path in x and z,\n\nx (mm),z [cm]\n0,0\n,\n-12.5,150\n\n40,300\n,\n",
        "x (µm), z_m\n40000, 3\n-12500, 1.5\n0, 0\n",
        "x,z\n#####\n0,0\n# too near, I think\n#0.1,1\n-0.0125,1.5\n0.04,3\n",
        "% x z\n   0.0000e+00   0.0000e+00\n  -1.2500e-02   1.5000e+00\n   4.0e-02   3\n",
    ],
)
def test_waypoints(text, encoding):
    assert waypoints(text, encoding) == [(0, 0), (-0.0125, 1.5), (0.04, 3)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ": the file is empty"),
        ("0,0\n1,1\n", ":1: no header row found"),
        ("x,depth\n0,0\n", ":1: the header names 'x' and 'depth' but lacks z"),
        ("x,z\n0,0\n1,nan\n", ":3: z: 'nan' is not a number"),
        ("x,z\n#N/A,0\n0,1\n1,2\n", ":2: x: '#N/A' is not a number"),
        ("x;z\n0;0\n#####;1\n1;2\n", ":3: x: '#####' is not a number"),
        ("x,z\n0,0\n,1\n", ":3: x: the cell is empty"),
        ("x,z\n0,0\n0,5,1,5\n", ":3: this row has 4 cells"),
        ('x,z\n0,0\n1,"1,500"\n', ":3: z: the comma in '1,500' is ambiguous"),
        ("x (GHz),z\n0,0\n1,1\n", ":1: x (GHz): 'ghz' is not a unit of length"),
        ("x,z\n0,0\n1,2\n2,1\n3,3\n", ":4: z = 1 m follows 2 m"),
        ("x,z,X_m\n0,0,0\n", ":1: two columns, 'x' and 'X_m', mean the same"),
    ],
)
def test_faulty_waypoints(text, expected):
    with pytest.raises(InputError, match=re.escape(f"my path.csv{expected}")):
        waypoints(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "real,imag\n0.6,0\n0,-0.8\n",
        "My beam\n\nIMAG;Element;Real\n-0,8;2;0\n;;\n0;1;0,6\n",
        "amplitude\tphase (°)\n0.6\t0\n0.8\t270\n",
        "x (mm),amplitude,phase_rad\n0,0.8,-1.5707963267948966\n-0.5,0.6,0\n",
    ],
)
def test_weights(text, encoding):
    assert weights(text, encoding)["weights"] == pytest.approx(np.array([0.6, -0.8j]))


def test_labels_stay_as_typed():
    labels = ["Caf\u00e9 A", "Cafe\u0301 A", "луч", "луч", "-10", "'-10", "+10", "+10"]
    found = weights("scheme,phase_deg\n" + "".join(f"{label},0\n" for label in labels))
    assert {name: len(w) for name, w in found.items()} == {
        "Café A": 2,
        "луч": 2,
        "-10": 2,
        "+10": 2,
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("phase\n0\n90\n", "are these degrees?"),
        ("element,real,imag\n0,1,0\n0,1,0\n", "w.csv:3: element: weights has 0 where 1 is due"),
        ("real,imag,phase_deg\n1,0,0\n1,0,90\n", "w.csv:3: real and imag disagree"),
    ],
)
def test_faulty_weights(text, expected):
    with pytest.raises(InputError, match=re.escape(expected)):
        weights(text)
