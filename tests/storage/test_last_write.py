"""A finished result outlives odd file names and a target that cannot be replaced."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from bendbeam_cli.storage.parts import SweepParts
from tests.helpers import write

QUICK = "--set=scheme=focus"
ODD = "caf\udce9"
any_name = pytest.mark.skipif(sys.platform != "linux", reason="needs names that are not UTF-8")


def after(monkeypatch, owner, name, action):
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: (real(*given), action())[0])


@any_name
def test_names_that_are_not_utf8(cli):
    cli("run", write(f"{ODD}.yaml"), QUICK, "-o", f"{ODD}.h5")
    assert bendbeam.load_result(f"{ODD}.h5").name == "caf"
    cli("evaluate", f"{ODD}.yaml", "--weights", f"{ODD}.h5", "--set=array.spacing=1mm", "-oe.h5")
    assert any("caf\\udce9.h5" in line for line in bendbeam.load_result("e.h5").warnings)


@any_name
def test_names_that_are_not_utf8_in_a_sweep(cli):
    write(f"{ODD}.csv", "element,real,imag\n" + "".join(f"{n},0,0\n" for n in range(64)))
    command = "sweep", write(f"{ODD}.yaml"), "-j1", "-o", f"{ODD}.h5"
    cli(*command, "--beta=0.5", "--weights", f"{ODD}.csv", status=1)
    assert "caf\\udce9.csv: the weights" in bendbeam.load_result(f"{ODD}.h5").points[0].error


@any_name
def test_a_warning_that_names_such_a_scenario(cli):
    text = "carrier_frequency: 300 GHz\narray: {elements: 8}\nusers: [{x: 0, z: 0.1}]\n"
    cli("run", write(f"{ODD}.yaml", text + "scheme: [focus, tm]\n"), "--set=field_map=false")
    assert any("caf\\udce9.yaml" in w for w in bendbeam.load_result("results/run.h5").warnings)


@pytest.mark.parametrize("folder_goes", [False, True])
def test_a_run_is_kept_if_its_target_cannot_be_replaced(cli, monkeypatch, folder_goes):
    target = Path("out/r.h5")
    spoil = (lambda: shutil.rmtree("out")) if folder_goes else target.mkdir
    after(monkeypatch, pipeline, "run", spoil)
    said = cli("run", write(), QUICK, "-o", target, status=1).err
    kept = Path(re.search("is kept in (.*);", said)[1])
    assert kept.parent == (Path.cwd() if folder_goes else target.parent)
    assert list(bendbeam.load_result(kept).schemes) == ["focus"]
    assert not list(Path().rglob("*.tmp"))


def test_a_run_leaves_a_full_disk_for_the_temporary_folder(cli, monkeypatch):
    def full(_):
        if not any(Path("spare").iterdir()):
            raise OSError(28, "No space left on device")

    Path("spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", "spare")
    monkeypatch.setattr(os, "fsync", full)
    said = cli("run", write(), QUICK, status=1).err
    [kept] = Path().rglob("*.h5")
    assert kept.parent.name == "spare" and f"kept in {kept}" in said and "No space" in said


def test_a_sweep_says_where_its_points_are(cli, monkeypatch):
    command = "sweep", write(), "--beta=0.5", QUICK, "-j1", "-os.h5"
    after(monkeypatch, SweepParts, "add", Path("s.h5").mkdir)
    assert f"kept in {Path('s.h5.parts').resolve()}" in cli(*command, status=1).err
    Path("s.h5").rmdir()
    assert "Reusing 1 finished points; 0 to run" in cli(*command).err


@pytest.mark.skipif(os.name != "posix", reason="needs permission bits")
@pytest.mark.parametrize("output", ["r.h5", "results/run.h5"])
def test_replacing_keeps_permissions(cli, output):
    cli("run", write(), QUICK, "-o", output)
    Path(output).chmod(0o660)
    cli("run", write(), QUICK, "-o", output)
    assert Path(output).stat().st_mode & 0o777 == 0o660
