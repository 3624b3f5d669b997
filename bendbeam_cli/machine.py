"""The cores and memory that this process may use, also in a container or a Slurm job."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from bendbeam_cli.errors import InputError

PROCESS = Path("/proc/self")
# Why a file of the system may not be read. OSError would also take in a caller's TimeoutError.
ABSENT = (FileNotFoundError, NotADirectoryError, PermissionError)


def cores() -> int:
    """Those that the machine and the control groups allow, and BENDBEAM_CORES if it is set."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed, asked = math.ceil(min(count or 1, cpu_quota())), os.environ.get("BENDBEAM_CORES")
    if asked and not (asked.isdecimal() and int(asked)):
        raise InputError(f"BENDBEAM_CORES is {asked!r}; set it to a number such as 4, or unset it")
    return min(allowed, int(asked or allowed))


def memory_limit() -> float:
    """The most memory that this process may take, in bytes; infinite if there is no limit."""
    found = [math.inf]
    for folder in _folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            found += _numbers(folder / name)
    return min(found)


def cpu_quota() -> float:
    """The number of cores that this process may use; infinite if there is no limit."""
    found = [math.inf]
    for folder in _folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            numbers = [number for name in names for number in _numbers(folder / name)]
            if len(numbers) == 2:
                quota, period = numbers
                found.append(quota / period)
    return min(found)


def _numbers(path: Path) -> list[int]:
    """The positive numbers in a control group's file. "max" and −1 mean that there is no limit."""
    try:
        words = path.read_text().split()
    except ABSENT:  # it belongs to the other version of control groups
        return []
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _folders(controller: str) -> Iterator[Path]:
    """Those of this process's group and of its ancestors, whose limits bind it too."""
    groups = {}
    for line in _lines("cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in _lines("mountinfo"):
        fields = line.split(" ")
        kind, options = fields[-3], fields[-1].split(",")
        if kind in groups and (kind == "cgroup2" or controller in options):
            # A container may mount only its own part of the tree.
            root, mount, group = fields[3], Path(fields[4]), groups[kind]
            own = group.relative_to(root) if group.is_relative_to(root) else Path()
            yield from (mount / part for part in (own, *own.parents))


def _lines(name: str) -> list[str]:
    try:
        return os.fsdecode((PROCESS / name).read_bytes()).split("\n")[:-1]
    except ABSENT:  # not Linux
        return []
