import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from tests.helpers import DATA, SMALL, evaluate, finish, run, small, start, wait_until, write


def test_run_prints_the_table_that_show_prints(cli):
    ran = cli("run")
    abf = next(line for line in ran.out.split("\n") if line.startswith("abf")).split()
    assert (
        " ".join(abf[:-1]) == "abf -79.493 -79.493 -79.493 +1.33 over tm within 0.001 dB of optimal"
    )
    assert ran.err == "Wrote results/run.h5\n"
    assert cli("show", "results/run.h5").out == ran.out


def test_json_holds_the_stored_attributes(cli):
    ran = cli("run", write(), "--json", "--quiet", "--set", "array.elements=48", "-o", "a/b/r.h5")
    stored = bendbeam.load_result("a/b/r.h5")
    assert not ran.err and stored.warnings and len(stored.positions) == 48
    for name, values in json.loads(ran.out)["schemes"].items():
        assert {"min_power_db", "user_power_db", "path_min_power_db", "seconds"} <= set(values)
        assert all(getattr(stored.schemes[name], key) == value for key, value in values.items())


def test_earlier_results_at_the_default_path_are_kept(cli):
    for name in "abc":
        said = cli("run", write(), "--set=scheme=focus", f"--set=name={name}").err
    assert said.count("Moved the earlier results/run.h5 to results/previous/") == 1
    kept = [bendbeam.load_result(path).name for path in Path("results/previous").iterdir()]
    assert sorted(kept) == ["a", "b"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--set=array.elements=x"], "--set: array.elements: 'x' is not a number"),
        (["--set=array"], "write KEY=VALUE"),
        (
            ["--set=obstacles=[{type: screen, x: [0, 1], z: 0.1}]"],
            "runs into this screen at z = 0.1",
        ),
        (["--set=scheme=airy", "--set=trajectory.beta=0"], "airy cannot apply"),
        (["-o", "small.yaml"], "is not a result file"),
        (["-o", "results"], "is a folder"),
        (["-o", "small.yaml/r.h5"], "a file stands where a folder must"),
        (["--colour"], "No such option"),
    ],
)
def test_bad_input_solves_and_touches_nothing(cli, monkeypatch, arguments, expected):
    Path("results").mkdir()
    Path("results/run.h5").write_bytes(b"earlier")
    monkeypatch.setattr(pipeline, "measure_scenes", None)
    refused = cli("run", write(), *arguments, status=2)
    assert expected in refused.err and not refused.out
    assert [path.read_bytes() for path in Path("results").iterdir()] == [b"earlier"]
    assert Path("small.yaml").read_text() == SMALL


def test_init_writes_a_valid_starter_and_overwrites_nothing(cli):
    cli("init")
    assert "is valid" in cli("check", "scenario.yaml").out
    assert "exists already" in cli("init", status=2).err
    assert "Choose from" in cli("init", "x.yaml", "--example", "none", status=2).err


def test_check_warns_and_refuses_as_run_does(cli):
    assert "grating lobes" in cli("check", write(), "--set=array.spacing=2 lambda").err
    text = SMALL + "obstacles:\n  - {type: screen, x: [0, 1], z: 0.1}\n"
    assert (
        "s.yaml:12: obstacles.0: the trajectory"
        in cli("check", write("s.yaml", text), status=2).err
    )
    assert not Path("results").exists()


def test_a_local_config_wins_over_the_shipped_one(cli):
    assert "shipped" in cli("check", "configs/link.yaml").err
    Path("configs").mkdir()
    assert "N = 64" in cli("check", write("configs/link.yaml")).out


@pytest.mark.parametrize(
    "command", ["run", "sweep", "evaluate", "plot", "show", "export", "init", "check"]
)
def test_help_has_an_example(cli, command):
    assert f"  bendbeam {command}" in cli(command, "--help").out.partition("Example")[2]


def test_help_keeps_its_brackets_and_the_version_is_printed(cli):
    assert "[CONFIG]" in cli("run", "--help").out
    assert cli("--version").out == f"bendbeam {bendbeam.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "unwanted"), [(["--help"], "numpy"), (["run", "small.yaml"], "cvxpy,matplotlib")]
)
def test_slow_imports_come_late(arguments, unwanted):
    write()
    command = [sys.executable, "-X", "importtime", "-m", "bendbeam_cli", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split("\n")
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported and not imported & set(unwanted.split(","))


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("backend", ["lowrank", "scs"])
def test_ctrl_c_ends_with_130(backend):
    settings = [f"--set=solver.backend={backend}", "--set=solver.effort=1000"]
    process = start("run", write(), *settings, "--set=trajectory.beta=1")
    wait_until(lambda: psutil.Process(process.pid).cpu_times().user > 3)
    process.send_signal(signal.SIGINT)
    finish(process, 130)
    assert not list(Path("results").iterdir())


def test_the_public_api_is_what_was_released():
    released = {"Beam", "Failure", "Parameter", "Run", "Scenario", "Sweep", "__version__"}
    released |= {"BendbeamError", "BendbeamWarning", "InputError"}
    released |= {"evaluate", "figures", "load_result", "load_scenario", "run", "save"}
    assert released <= set(bendbeam.__all__)
    assert all(getattr(bendbeam, name) for name in bendbeam.__all__)
    with pytest.warns(bendbeam.BendbeamWarning) as caught:
        result = bendbeam.run(write())
    assert [str(warning.message) for warning in caught] == list(result.warnings)


def test_the_api_names_a_wrong_argument():
    result = run(small(scheme="tm"))
    assert evaluate(small(), {"mine": result.schemes["tm"]}).schemes["mine"].power.min() > 0
    for call, remedy in [
        (
            lambda: bendbeam.evaluate(small(), result.schemes["tm"].weights),
            "give the weights a name",
        ),
        (lambda: bendbeam.figures("run.h5"), "load_result"),
        (lambda: bendbeam.save(bendbeam.load_result(DATA / "format1_sweep.h5"), "x.h5"), "a Run"),
    ]:
        with pytest.raises(TypeError, match=remedy):
            call()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "configs/bending_study.yaml"], "run it with 'bendbeam sweep'"),
        (["run", "-o", "out.csv"], "end its name in .h5"),
        (["plot", DATA / "format1_run.h5", "-o", "figure.pdf"], "-o names a folder"),
    ],
)
def test_a_mistaken_command_is_told_the_right_one(cli, arguments, expected):
    assert expected in cli(*arguments, status=2).err


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("trajectory.beta=-0.5", "try array.placement: positive_x"),
        ("airy.alpha=5", "no effect without scheme: airy"),
        ("diffraction.refinement=2", "no effect without obstacles"),
        ("solver.max_iterations=9", "no effect without solver.method: sca"),
        ("obstacles.0={type: circle, x: 50, z: 100, radius: 10}", "far outside the scene"),
    ],
)
def test_check_warns_of_what_will_do_nothing(cli, setting, expected):
    assert expected not in cli("check", write()).err
    assert expected in cli("check", write(), "--set", setting).err


def test_what_is_left_from_an_earlier_result_is_named(cli):
    cli("run", write(), "--set=field_map=false", "--set=scheme=tm")
    Path("results/run_field.png").touch()
    Path("results/run.h5.parts").mkdir()
    errors = cli("plot", "results/run.h5").err
    assert "run_field.png is not of this result" in errors and "has not finished" in errors
