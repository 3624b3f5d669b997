import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import bendbeam_cli as bendbeam
from tests.helpers import DATA, C, run, small, write


@pytest.fixture
def result():
    result = run(small(array__phase_bits=3, array__rows=2))
    bendbeam.save(result, "r.h5")
    return result


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_holds_every_digit(cli, result):
    cli("export", "r.h5", "-o", "w.csv")
    table = rows("w.csv")
    header = "scheme,element,x_m,y_m,z_m,real,imag,amplitude,phase_deg,code"
    assert ",".join(table[0]) == header and len(table) == 3 * 128
    for row in table:
        beam, n = result.schemes[row["scheme"]], int(row["element"])
        assert complex(float(row["real"]), float(row["imag"])) == beam.weights[n]
        assert [float(row[f"{axis}_m"]) for axis in "xyz"] == result.positions[n].tolist()
        polar = float(row["amplitude"]) * np.exp(1j * np.radians(float(row["phase_deg"])))
        assert polar == pytest.approx(beam.weights[n], abs=1e-15)
        assert row["code"] == ("" if row["scheme"] == "dbf" else str(beam.codes[n]))


def test_evaluating_an_export_gives_the_same_powers(cli, result):
    cli("export", "r.h5", "-o", "w.csv")
    cli("evaluate", write("s.yaml", result.scenario), "--weights", "w.csv", "-o", "e.h5")
    for name, beam in bendbeam.load_result("e.h5").schemes.items():
        assert (beam.power == result.schemes[name].power).all()


@pytest.mark.parametrize(("name", "load"), [("w.npz", np.load), ("w.mat", loadmat)])
def test_arrays_are_excitations_in_the_engineering_convention(cli, result, name, load):
    cli("export", "r.h5", "-o", name)
    data = load(name)
    weights = data["weights_dbf"].ravel()
    assert (weights == result.schemes["dbf"].weights).all()
    cycles = np.linalg.norm(data["points"][:, None] - data["positions"], axis=2) * 300e9 / C
    field = (np.exp(-2j * np.pi * cycles) / (4 * np.pi * cycles)) @ weights
    np.testing.assert_allclose(np.abs(field) ** 2, data["power_dbf"].ravel(), rtol=1e-8)


def test_users_text_is_no_formula(cli):
    cli("sweep", write(), "--set=scheme=tm", "--vary=name==1+1,@a", "--beta=-0.1,0.1", status=1)
    cli("export", "results/sweep.h5", "-o", "s.csv")
    table = rows("s.csv")
    assert [row["name"] for row in table] == ["'=1+1", "'@a"] * 2
    assert [row["trajectory.beta"] for row in table] == ["-0.1", "-0.1", "0.1", "0.1"]


def test_exported_waypoints_give_the_route_again(cli):
    stored = bendbeam.load_result(DATA / "format1_run.h5")
    cli("export", DATA / "format1_run.h5", "--waypoints", "-o", "route.csv")
    path = f"--set=trajectory={{type: waypoints, file: route.csv, samples: {len(stored.points)}}}"
    again = json.loads(cli("run", write("s.yaml", stored.scenario), path, "--json").out)
    expected = stored.schemes["focus"].min_power_db
    assert again["schemes"]["focus"]["min_power_db"] == pytest.approx(expected)


def test_an_unknown_format(cli, result):
    assert ".csv, .mat or .npz" in cli("export", "r.h5", "-o", "w.xlsx", status=2).err


def test_exported_waypoints_give_the_same_samples_and_are_not_overwritten(cli):
    cli("run", write(), "--set=scheme=tm", "-o", "r.h5")
    for _ in range(2):
        cli("export", "r.h5", "--waypoints", "-o", "path.csv")
    assert "holds something else" in cli("export", "r.h5", "-o", "path.csv", status=2).err
    path = {"type": "waypoints", "file": "path.csv", "samples": 40}
    assert run(small(trajectory=path, scheme="tm")).points == pytest.approx(
        bendbeam.load_result("r.h5").points
    )
