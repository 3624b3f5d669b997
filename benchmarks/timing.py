"""Clocks, peak memory, and the rows of the table."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")

POLL = 0.01


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str
    target: str
    result: str
    met: bool


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def command(arguments: Sequence[str], folder: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of a `bendbeam` command. A sweep's workers are not counted."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "bendbeam_cli", "--quiet", *arguments],
        cwd=folder,
        stdout=subprocess.DEVNULL,
    )
    while process.poll() is None:
        peak = max(peak, _high_water(process))
        time.sleep(POLL)
    if process.returncode:
        raise RuntimeError(f"bendbeam {' '.join(arguments)} ended with {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def _high_water(process: psutil.Process) -> int:
    """Linux keeps the peak. Elsewhere, polling can miss a short one."""
    try:
        if sys.platform != "linux":
            return int(process.memory_info().rss)
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    except (psutil.Error, OSError, IndexError):  # it has just ended
        return 0
