"""Ctrl-C inside a solver that never looks for it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import finish, wait_until, write

# Clarabel itself, on a problem that it is made to solve over and over without a look at signals.
ENDLESS = """
import collections, itertools, pathlib, clarabel
from bendbeam_cli.cli.main import main

real = clarabel.DefaultSolver

class Endless:
    def __init__(self, *problem):
        self.solver = real(*problem)

    def solve(self):
        pathlib.Path("solving").touch()
        collections.deque(map(real.solve, itertools.repeat(self.solver)), 0)

clarabel.DefaultSolver = Endless
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_stops_clarabel():
    settings = "--set=solver.backend=clarabel", "--set=array.elements=8", "--set=array.spacing=4mm"
    command = [sys.executable, "-c", ENDLESS, "run", write(), *settings]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: Path("solving").exists() or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    finish(process, status=130)
    assert not list(Path("results").iterdir())
