"""No wait is silent, and `check` says what a run will cost without paying it."""

import re
import threading

import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from bendbeam_cli.cli import terminal
from bendbeam_cli.monitor import Monitor, rough_time
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.scenes import duration
from tests.helpers import wait_until, write

WALL = """
carrier_frequency: 60 GHz
array: {elements: 64, placement: centered}
users: [{x: 0, z: 3}]
obstacles: [{type: rectangle, x: [0.8, 0.9], z: [0.2, LENGTH]}]
propagation: full
scheme: [abf, focus]
"""
SECONDS = {"s": 1, "min": 60, "h": 3600}


def test_a_step_that_says_nothing_is_repeated_with_the_time(monkeypatch):
    lines = []
    monkeypatch.setattr(terminal, "settings", terminal.Settings())
    monkeypatch.setattr(terminal, "_send", lines.append)
    monkeypatch.setattr(terminal, "FIRST_LINE", 0.05)
    monkeypatch.setattr(terminal, "LOG_EVERY", 0.05)
    with terminal.progress() as show:
        show("one long step")
        wait_until(lambda: len(lines) >= 3)
    assert re.fullmatch(r"\[0:\d\d\] one long step\n", lines[-1])
    assert "bendbeam-clock" not in [thread.name for thread in threading.enumerate()]


def test_check_solves_no_large_obstacle_and_says_so(cli, monkeypatch):
    monkeypatch.setattr(Scattering, "_solution", property(lambda _: pytest.fail("it was solved")))
    costs = []
    for length in ("2", "4"):
        outcome = cli("check", write("wall.yaml", WALL.replace("LENGTH", length)))
        assert "only the run can tell" in outcome.err
        time, unit, memory = re.search(r"roughly (\S+) (\w+) and (\S+) GB", outcome.out).groups()
        costs.append((float(time) * SECONDS[unit], float(memory)))
    (short_time, short_memory), (long_time, long_memory) = costs
    assert long_time > 2 * short_time and long_memory > 2 * short_memory


def test_the_forecast_follows_the_machine_but_no_decision_does(monkeypatch):
    scenario, forecasts = bendbeam.load_scenario(write()), []
    for seconds in (1e-3, 1.0):
        monkeypatch.setattr(duration, "_seconds_for_the_sample", lambda seconds=seconds: seconds)
        forecasts.append(pipeline.check(scenario, Monitor(), patience=0.1))
    quick, slow = forecasts
    assert slow.seconds == pytest.approx(1000 * quick.seconds)
    assert quick.thorough and slow.thorough


def test_check_is_thorough_where_that_is_quick(cli):
    outcome = cli("check", write())
    assert "A run needs roughly" in outcome.out and "only the run" not in outcome.err
    assert "The tangent and Airy beams reach 65%" in outcome.err


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.01, "1 s"), (4.4, "4 s"), (37, "40 s"), (150, "2 min"), (9e4, "20 h")]
)
def test_a_rough_time_has_one_digit(seconds, text):
    assert rough_time(seconds) == text


def test_check_says_how_to_do_without_a_slow_cross_section(cli, monkeypatch):
    """A small panel's cross-section is wide, and each of its elevations solves the pillar again."""
    monkeypatch.setattr(duration, "_seconds_for_the_sample", lambda: duration.SAMPLE)
    scenario = write(
        "pillar.yaml",
        """
        carrier_frequency: 300 GHz
        array: {elements: 16, rows: 8, placement: centered}
        users: [{x: 0.15, z: 1.3}]
        obstacles: [{type: circle, x: -0.04, z: 0.3, radius: 0.05}]
        propagation: wave
        """,
    )
    assert "cross_section_pixels: false" in cli("check", scenario).out
    without = cli("check", scenario, "--set=cross_section_pixels=false")
    assert "the pictures take" not in without.out
