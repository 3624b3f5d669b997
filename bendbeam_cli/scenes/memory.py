"""Whether a run will fit in memory, judged before anything is allocated."""

import math
import sys
from collections.abc import Mapping

import psutil

from bendbeam_cli import machine
from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import optimised
from bendbeam_cli.solver import conic

# Python with NumPy, SciPy and HDF5, and the fixed-size blocks of the field sums.
BASE = 250e6
# Bytes for each entry of H: itself, the solver's scaled copy and their temporaries.
PER_ENTRY = 80
# Bytes for each element and each sample: the search's starts with their L-BFGS memory.
PER_ELEMENT, PER_SAMPLE = 8000, 2000
# Bytes for each beam of a codebook with each column or element, and for a baseline's pool.
PER_PAIR, POOL = 160, 300e6
# Bytes, over all starts, for each phase shifter of a hybrid array; and for each stream with each
# column or entry of a square matrix, whose size is the channel's rank and seldom more than this.
PER_SHIFTER, USUAL_RANK = 1200, 400

WAVE_REMEDY = "make the scene narrower, give far edges as .inf, or use fewer scenes"
FULL_REMEDY = "use smaller obstacles or fewer scenes, or propagation: wave"


def available() -> float:
    """Bytes: the least of what the machine has free and what this process is allowed."""
    found = [float(psutil.virtual_memory().available), machine.memory_limit()]
    if sys.platform != "win32":
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            found.append(cap - psutil.Process().memory_info().vms + BASE)
    return min(found)


def of_matrix(elements: int, columns: int) -> float:
    """The bytes that the solver takes for an H of this shape."""
    return float(PER_ENTRY * elements * columns + PER_ELEMENT * elements + PER_SAMPLE * columns)


def needs(scenario: Scenario, samples: int | None = None) -> dict[str, float]:
    """Peak bytes, by the key that is most to blame for each part. `samples` counts the points of
    all scenes. Raises `InputError` past the limit for uncertain scenes."""
    elements = scenario.array.size
    path, receiver = scenario.trajectory, scenario.receiver
    scenes = math.prod(map(len, scenario.uncertain.values()))
    each = (path.samples if path else 0) + len(scenario.users) + len(scenario.keep_out)
    points = samples or scenes * each
    targets = points * (scenario.band.subcarriers if scenario.band else 1)
    columns = targets * (receiver.receiver().group if receiver else 1)
    key = "array.elements" if elements > columns else "trajectory.samples" if path else "users"
    if scenes > 1 and columns > limits.SCENE_COLUMNS:
        message = (
            f"{scenes:,} scenes give {columns:,} columns (points × subcarriers × receive "
            f"elements), past the limit of {limits.SCENE_COLUMNS:,}; use fewer"
        )
        raise InputError(say(scenario, "uncertain", message))
    key = "uncertain" if scenes > 1 and elements < columns else key
    parts = {key: of_matrix(elements, columns)}
    if streams := len(scenario.users) if scenario.streams else 0:
        shifters = elements * (scenario.array.chains or 0)
        entries = columns + min(elements, columns, USUAL_RANK) ** 2
        parts["streams"] = PER_SHIFTER * (shifters + streams * entries)
    if swept := sum(
        math.prod(map(len, one.swept.values())) for one in scenario.beams.values() if one.swept
    ):
        parts["beams"] = PER_PAIR * swept * (columns + elements)
    if scenario.codebook:
        pairs = scenario.codebook.beams * (columns + elements * len(scenario.scheme))
        parts["codebook.beams"] = PER_PAIR * pairs + POOL
    if scenario.field_map:
        # The maps, the file built from them, and its copy.
        x, z = scenario.field_map.pixels
        parts["field_map.pixels"] = 12.0 * x * z * len(scenario.scheme) * (1 + streams)
    backend = scenario.solver.backend
    if backend in ("clarabel", "scs") and any(map(optimised, scenario.scheme)):
        parts["solver.backend"] = conic.memory_needed(backend, elements, targets)
    return parts


def of_scene(scene: Scene) -> dict[str, float]:
    """The peak bytes by key, as `needs` gives them, with those of the propagation model."""
    parts = needs(scene.scenario)
    if scene.waves:
        channels = scene.channels
        models = [model for setup in channels.setups for model in channels.diffractions(setup)]
        kept, passing = zip(*(model.memory_needed() for model in models), strict=True)
        parts["propagation"] = sum(kept) + max(passing)
    return parts


def copies(parts: Mapping[str, float]) -> int:
    """How many processes can each take these `parts`, with half of the memory to spare."""
    return int(available() / 2 // sum(parts.values()))


def require(scenario: Scenario, parts: Mapping[str, float]) -> None:
    """Raise `InputError` if the `parts` together will not fit."""
    total, free = BASE + sum(parts.values()), available()
    if total > free:
        key = max(parts, key=parts.__getitem__)
        remedy = {
            "solver.backend": "use solver.backend: lowrank, which solves the same problem",
            "propagation": FULL_REMEDY if scenario.propagation == "full" else WAVE_REMEDY,
            "field_map.pixels": "use fewer pixels",
            "uncertain": "use fewer scenes, samples, subcarriers or receive elements",
            "codebook.beams": "use fewer beams or targets",
        }.get(key, "use fewer elements, samples or subcarriers, or shorter ranges")
        size = scenario.array.size
        message = (
            f"with {size:,} elements this run needs about {total / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:.1f} GB is available; {remedy}"
        )
        raise InputError(say(scenario, key, message))
