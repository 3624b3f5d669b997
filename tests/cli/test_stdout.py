"""Consoles with few characters, full outputs and closed pipes."""

import os
import subprocess
from pathlib import Path

import pytest

import bendbeam_cli as bendbeam
from tests.helpers import BENDBEAM, DATA, run, small

NAME = "é β 🙂 \\u"
needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def command(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **variables):
    environment = os.environ | {"PYTHONUNBUFFERED": ""} | variables
    return subprocess.run([*BENDBEAM, *arguments], stdout=stdout, stderr=stderr, env=environment)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
def test_a_printed_scenario_loads_back(encoding):
    scenario = small(name=NAME, scheme="focus", field_map=False)
    bendbeam.save(run(scenario), "r.h5")
    printed = command("show", "r.h5", "--scenario", PYTHONIOENCODING=encoding).stdout
    Path("again.yaml").write_bytes(printed)
    assert bendbeam.load_scenario("again.yaml") == scenario and scenario.name == NAME
    assert printed.isascii() == (encoding != "utf-8")


def test_a_path_is_escaped_and_says_so():
    bendbeam.save(run(small(scheme="focus", field_map=False)), "β.h5")
    ended = command("plot", "β.h5", PYTHONIOENCODING="ascii")
    assert b"\\u03b2_power.png" in ended.stdout.split()
    assert b"\\u03b2_power.png is printed with escapes" in ended.stderr


@needs_full
@pytest.mark.parametrize(
    ("arguments", "variables"),
    [
        (["show", DATA / "format2_run.h5", "-q"], {}),
        (["--version"], {}),
        (["--version"], {"PYTHONUNBUFFERED": "1"}),
        (["--help"], {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "ascii"}),
    ],
)
def test_a_full_output_is_one_error_and_a_closed_pipe_is_quiet(arguments, variables):
    with Path("/dev/full").open("w") as full:
        ended = command(*arguments, stdout=full, **variables)
    [line] = ended.stderr.splitlines()
    assert ended.returncode == 1 and line.startswith(b"error: Standard output could not be written")
    reader, writer = os.pipe()
    os.close(reader)
    ended = command(*arguments, stdout=writer, **variables)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (1, b"")


@needs_full
def test_a_full_log_does_not_fail_the_command():
    with Path("/dev/full").open("w") as full:
        assert command("init", stderr=full).returncode == 0
