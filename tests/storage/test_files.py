"""The layout that users' scripts rely on, and files that cannot be used."""

import json
import os
from pathlib import Path

import h5py
import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.measures.record import scalars
from tests.helpers import DATA, assert_same, evaluate, run, small, write


def test_layout():
    bendbeam.save(run(small(solver__method="sca")), "r.h5")
    with h5py.File("r.h5") as root:
        header = [root.attrs[key] for key in ("format", "format_version", "kind")]
        assert header == ["bendbeam", 2, "run"]
        assert {"bendbeam_version", "numpy_version", "cvxpy_version", "created"} <= set(root.attrs)
        expected = {
            "array/positions": ((64, 3), "float64", "m"),
            "trajectory/points": ((40, 3), "float64", "m"),
            "field/x": ((40,), "float64", "m"),
            "field/z": ((30,), "float64", "m"),
            "schemes/abf/weights": ((64,), "complex128", "1"),
            "schemes/abf/power": ((40,), "float64", "1"),
            "schemes/abf/field": ((30, 40), "float32", "1"),
        }
        for name, form in expected.items():
            assert (root[name].shape, root[name].dtype, root[name].attrs["units"]) == form
        assert root["schemes/abf/history"].shape[1] == 3
        always = {"min_power_db", "user_power_db", "path_min_power_db", "seconds"}
        assert always <= set(root["schemes/tm"].attrs)
        assert always | {"upper_bound_db", "stop_reason"} <= set(root["schemes/dbf"].attrs)


def test_a_result_survives_and_its_scenario_gives_it_again():
    write("path.csv", "x,z\n0,0\n0.02,0.2\n0.07,0.38\n")
    result = run(small(trajectory={"type": "waypoints", "file": "path.csv"}, scheme="abf,airy"))
    Path("path.csv").unlink()
    bendbeam.save(result, "r.h5")
    stored = bendbeam.load_result("r.h5")
    assert_same(stored, result)
    again = run(write("again.yaml", stored.scenario))
    assert_same(again, result, ignore=("seconds", "created", "warnings"))


def test_a_scenario_over_64_kib_is_stored():
    points = [{"x": z**2 / 2, "z": z} for z in np.linspace(0, 0.38, 2000)]
    result = run(small(trajectory={"type": "waypoints", "points": points}, scheme="focus"))
    bendbeam.save(result, "r.h5")
    assert len(result.scenario) > 2**16
    assert bendbeam.load_result("r.h5").scenario == result.scenario


def test_a_file_that_a_viewer_holds_is_replaced_whole():
    bendbeam.save(run(small(name="old", scheme="tm")), "r.h5")
    with h5py.File("r.h5") as viewer:
        bendbeam.save(run(small(name="new", scheme="tm")), "r.h5")
        assert viewer.attrs["name"] == "old"
    assert bendbeam.load_result("r.h5").name == "new"


def test_a_failed_write_keeps_the_earlier_file(monkeypatch):
    def no_space(_):
        raise OSError(28, "No space left on device")

    result = run(small(scheme="tm"))
    Path("r.h5").write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(bendbeam.BendbeamError, match="No space left"):
        bendbeam.save(result, "r.h5")
    assert Path("r.h5").read_bytes() == b"earlier"
    assert sorted(path.name for path in Path().iterdir()) == ["r.h5", "small.yaml"]


def edited(change):
    def spoil(path):
        with h5py.File(path, "r+") as root:
            change(root)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_text("x,z\n"), "not HDF5"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "truncated or damaged"),
        (lambda path: path.unlink(), "Check the path"),
        (edited(lambda root: root.attrs.pop("format")), "not a bendbeam result"),
        (edited(lambda root: root.attrs.update(format_version=3)), "Upgrade bendbeam"),
        (edited(lambda root: root.pop("array")), "truncated or damaged"),
    ],
)
@pytest.mark.parametrize("command", ["plot", "show"])
def test_files_that_cannot_be_read(cli, command, spoil, cause):
    path = Path("r.h5")
    path.write_bytes((DATA / "format1_run.h5").read_bytes())
    spoil(path)
    assert cause in cli(command, path, status=2).err


def assert_whole(point, group):
    """Everything in the file's group has reached the record."""

    def arrays(record):
        return [value for value in vars(record).values() if isinstance(value, np.ndarray)]

    def same(stored, array):
        # Rows of nan separate the outlines of moved obstacles.
        both_real = stored.dtype.kind == array.dtype.kind == "f"
        return np.array_equal(stored, array, equal_nan=both_real)

    loaded = arrays(point) + list(point.obstacles)
    loaded += [array for beam in point.schemes.values() for array in arrays(beam)]
    names = []
    group.visit(names.append)
    for stored in (group[name] for name in names):
        if isinstance(stored, h5py.Dataset) and stored.dtype != object:
            assert any(same(stored[()], array) for array in loaded), stored.name
    for name, beam in point.schemes.items():
        assert dict(group["schemes"][name].attrs).items() <= scalars(beam).items()
    assert list(point.warnings) == list(group["warnings"].asstr() if "warnings" in group else [])
    assert bendbeam.load_scenario(write("stored.yaml", point.scenario)).name == point.name


def test_a_format_1_run_opens_whole(cli):
    """The format1_* files were written by release 1.0.0. Never write them again."""
    path = DATA / "format1_run.h5"
    result = bendbeam.load_result(path)
    with h5py.File(path) as root:
        assert_whole(result, root)
    assert list(result.schemes) == ["abf", "dbf", "dbf_blind", "focus"]
    assert list(result.skipped) == ["airy"]
    assert (result.points == result.path_samples).all() and (result.point_users == -1).all()
    assert result.method == "sca"
    again = cli("evaluate", "stored.yaml", "--weights", path, "--json")
    for name, values in json.loads(again.out)["schemes"].items():
        assert values["min_power_db"] == pytest.approx(result.schemes[name].min_power_db)
    assert len(cli("plot", path, "-o", ".").out.split()) == 10


def test_a_format_1_sweep_opens_whole(cli):
    path = DATA / "format1_sweep.h5"
    sweep = bendbeam.load_result(path)
    assert [(p.key, p.units, p.count) for p in sweep.parameters] == [("trajectory.beta", "1/m", 3)]
    with h5py.File(path) as root:
        for index in (0, 2):
            assert_whole(sweep.points[index], root[f"points/000{index}"])
        assert sweep.summary.dtype.names == root["summary"].dtype.names
        np.testing.assert_equal(sweep.summary["min_power_db"], root["summary"]["min_power_db"])
    assert "runs into this screen" in sweep.points[1].error
    assert "3 points, 1 failed" in cli("show", path).out
    assert len(cli("plot", path, "-o", ".").out.split()) == 3


def test_a_format_2_run_opens_whole(cli):
    """Like every fixture of a released format, the format2_* files must never be written again."""
    path = DATA / "format2_run.h5"
    result = bendbeam.load_result(path)
    with h5py.File(path) as root:
        assert_whole(result, root)
    assert result.path_samples is None and set(result.point_users) == {0, 1}
    again = cli("evaluate", "stored.yaml", "--weights", path, "--json")
    for name, values in json.loads(again.out)["schemes"].items():
        assert values["min_power_db"] == pytest.approx(result.schemes[name].min_power_db, abs=0.01)
    assert "format2_run_users.png" in cli("plot", path, "-o", ".").out


def test_a_format_2_sweep_opens_whole(cli):
    path = DATA / "format2_sweep.h5"
    sweep = bendbeam.load_result(path)
    with h5py.File(path) as root:
        for index, point in enumerate(sweep.points):
            assert_whole(point, root[f"points/000{index}"])
        np.testing.assert_equal(sweep.summary["lead_db"], root["summary"]["lead_db"])
    assert "over focus_blind" in cli("show", path).out


# Released files, each with its release and the figures that show what is special about it.
RELEASED = {
    "streams": ("1.2.0", {"streams", "sinr", "coupling", "scenes", "tolerances"}),
    "screens": ("1.2.0", {"side_field", "view", "cross_section"}),
    "states": ("1.2.0", {"codes"}),
    "formula": ("1.2.0", {"ranges"}),
    "pattern": ("1.2.0", {"users"}),
    "room": ("1.3.0", {"paths", "side_field"}),
    "band": ("1.3.0", {"band"}),
    "training": ("1.3.0", {"training"}),
}


@pytest.mark.parametrize("kind", RELEASED)
def test_a_released_file_opens_whole_and_is_shown_and_drawn(cli, kind):
    path, (release, figures) = DATA / f"format2_{kind}.h5", RELEASED[kind]
    result = bendbeam.load_result(path)
    assert result.versions["bendbeam"] == release
    with h5py.File(path) as root:
        assert_whole(result, root)
    shown = cli("show", path).out
    assert all(name in shown for name in result.schemes)
    drawn = set(cli("plot", path, "-o", ".").out.split())
    assert {f"{path.stem}_{name}.png" for name in figures} <= drawn


@pytest.mark.parametrize("kind", [kind for kind in RELEASED if RELEASED[kind][0] == "1.2.0"])
def test_a_file_of_release_1_2_and_its_exports_give_its_figures_again(cli, kind):
    path = DATA / f"format2_{kind}.h5"
    result = bendbeam.load_result(path)
    scenario = write("stored.yaml", result.scenario)
    exports = ["w.csv", "w.npz", "w.mat"]
    for name in exports:
        cli("export", path, "-o", name)
    for weights in [path, *exports]:
        again = evaluate(scenario, weights, bound=False)
        assert list(again.schemes) == list(result.schemes)
        for name, beam in result.schemes.items():
            assert again.schemes[name].power == pytest.approx(beam.power, rel=1e-6, abs=0)
            assert again.schemes[name].min_sinr_db == pytest.approx(beam.min_sinr_db)
