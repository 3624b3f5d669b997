import os
import signal
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the tests' processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
# The tests share the cores among themselves. Those of a run on several cores ask for more.
os.environ["BENDBEAM_CORES"] = "1"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    with threadpool_limits(1):
        yield


@dataclass
class Exit:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["bendbeam", *map(str, arguments)])
        monkeypatch.setattr(terminal, "settings", terminal.Settings())
        environment = os.environ.copy()
        with pytest.raises(SystemExit) as stop:
            main()
        os.environ.clear()
        os.environ.update(environment)
        outcome = Exit(stop.value.code or 0, *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return run
