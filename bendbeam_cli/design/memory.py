"""Whether a run will fit in memory, judged before anything is allocated."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from bendbeam_cli.errors import InputError
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.schemes import optimised
from bendbeam_cli.solver import conic

# Python with NumPy, SciPy and HDF5, and the fixed-size blocks of the field sums.
BASE = 250e6
# Bytes for each entry of H: itself, the solver's scaled copy and their temporaries.
PER_ENTRY = 80
# Bytes for each element and each sample: the search's starts with their L-BFGS memory.
PER_ELEMENT, PER_SAMPLE = 8000, 2000
CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def available() -> float:
    """Bytes: the least of what the machine has free and what this process is allowed."""
    limits = [float(psutil.virtual_memory().available)]
    for name in CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(float(Path(name).read_text()))
    if sys.platform != "win32":
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(cap - psutil.Process().memory_info().vms + BASE)
    return min(limits)


def needs(scenario: Scenario, samples: int | None = None) -> dict[str, float]:
    """Peak bytes, by the key that is most to blame for each part."""
    elements = scenario.array.elements * scenario.array.rows
    path, receiver = scenario.trajectory, scenario.receiver
    points = samples or (path.samples if path else 0) + len(scenario.users)
    targets = points * (scenario.band.subcarriers if scenario.band else 1)
    columns = targets * (receiver.receiver().group if receiver else 1)
    key = "array.elements" if elements > columns else "trajectory.samples" if path else "users"
    parts = {
        key: float(PER_ENTRY * elements * columns + PER_ELEMENT * elements + PER_SAMPLE * columns)
    }
    if scenario.field_map:
        # The maps, the file built from them, and its copy.
        x, z = scenario.field_map.pixels
        parts["field_map.pixels"] = 12.0 * x * z * len(scenario.scheme)
    backend = scenario.solver.backend
    if backend in ("clarabel", "scs") and any(map(optimised, scenario.scheme)):
        parts["solver.backend"] = conic.memory_needed(backend, elements, targets)
    return parts


def require(scenario: Scenario, parts: Mapping[str, float]) -> None:
    """Raise `InputError` if the `parts` together will not fit."""
    total, free = BASE + sum(parts.values()), available()
    if total > free:
        key = max(parts, key=parts.__getitem__)
        remedy = {
            "solver.backend": "use solver.backend: lowrank, which solves the same problem",
            "propagation": "make the scene narrower, and give far edges as .inf",
            "field_map.pixels": "use fewer pixels",
        }.get(key, "use fewer elements, samples or subcarriers, or shorter ranges")
        size = scenario.array.elements * scenario.array.rows
        message = (
            f"with {size:,} elements this run needs about {total / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:.1f} GB is available; {remedy}"
        )
        raise InputError(say(scenario, key, message))
