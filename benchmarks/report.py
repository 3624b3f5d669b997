"""The table, and the plot of quality against time."""

import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from importlib import metadata
from pathlib import Path

import numpy as np
import psutil
from matplotlib.figure import Figure

from benchmarks.numerics import Race
from benchmarks.timing import Row
from bendbeam_cli.plots import style

LIBRARIES = ("bendbeam", "numpy", "scipy", "cvxpy", "clarabel", "scs")
LOOKS = {
    "auto": ("#0072B2", "*", 9),
    "Algorithm 1": ("#D55E00", "s", 4),
    "Gerchberg-Saxton": ("#009E73", "^", 3.5),
    "vector SCA": ("#333333", "o", 2.5),
}


def table(rows: Sequence[Row]) -> str:
    lines = ["| work | bendbeam | peer | target | result | met |", "| --- " * 6 + "|"]
    lines += [f"| {' | '.join(astuple(r)[:-1])} | {'yes' if r.met else 'no'} |" for r in rows]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES)
    return "\n".join([*lines, "", f"{_machine()}; {versions}.", ""])


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0]
    return (
        f"{processor.strip(chr(9) + ': ')}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}, one BLAS thread; "
        f"Python {platform.python_version()}"
    )


def plot(races: Sequence[Race]) -> Figure:
    with style.styled():
        figure, axes = style.flowing("", len(races), 2.3, sharey=True)
        for one, race in zip(axes, races, strict=True):
            for name, points in race.methods.items():
                seconds, levels = np.transpose(points)
                colour, marker, size = LOOKS[name]
                gap = race.bound - levels
                one.loglog(seconds, gap, color=colour, marker=marker, ms=size, lw=0.7, label=name)
            one.set_title(rf"ABF, $\beta$ = {race.beta:g} m$^{{-1}}$")
            one.grid(visible=True)
        axes[0].set_yticks([0.3, 0.5, 1, 2, 5], ["0.3", "0.5", "1", "2", "5"])
        style.label_outer(axes, "Time (s)", "Distance below the bound (dB)")
        style.legend(figure, axes)
    return figure
