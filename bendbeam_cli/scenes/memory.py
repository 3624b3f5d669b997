"""Whether a run will fit in memory, judged before anything is allocated."""

import math
import sys
from collections.abc import Mapping

import psutil

from bendbeam_cli import machine
from bendbeam_cli.errors import InputError
from bendbeam_cli.physics.channel.band import KEPT_BYTES
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenes.advice import rays_would_serve
from bendbeam_cli.scenes.retuning import MOST_KEPT
from bendbeam_cli.scenes.scene import Scene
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
# Bytes for each pixel of a map: itself, the file that is built from it, and that file's copy.
PER_PIXEL = 12.0
# Bytes for tracing a band: the responses that are kept, and the one that is being made.
FOR_A_BAND = 1.5 * KEPT_BYTES
# Bytes for each number that a trial keeps. It is held up to three times: in its block, whose
# memory the process may not give back; in the result; and in the file, which grows by eighths.
PER_REAL = 8 * 3.125
PER_COMPLEX = 2 * PER_REAL
# The real numbers that a training's trial keeps beside its readings: for the scene, with one more
# for each uncertain key, and for each codebook.
OF_A_SCENE, OF_A_CODEBOOK = 4, 4
# Bytes for each probe: the noise and the readings of one block of trials. And for each pair of
# probes: the covariance of the decision `combined`, with its temporaries.
PER_PROBE, PER_PROBE_PAIR = 10_000, 48

USUAL_REMEDY = "use fewer elements, samples or subcarriers, or shorter ranges"
REMEDIES = {
    "solver.backend": "use solver.backend: lowrank, which solves the same problem",
    "field_map.pixels": "use fewer pixels",
    "uncertain": "use fewer scenes, samples, subcarriers or receive elements",
    "codebook.beams": "use fewer beams or targets",
    "training.trials": "every reading is kept, so use fewer trials, probes or codebooks",
    "tolerances.trials": "use fewer trials",
}


def available() -> float:
    """Bytes: the least of what the machine has free and what this process is allowed."""
    found = [float(psutil.virtual_memory().available), machine.memory_limit()]
    if sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            found.append(cap - psutil.Process().memory_info().vms + BASE)
    return min(found)


def of_matrix(elements: int, columns: int) -> float:
    """The bytes that the solver takes for an H of this shape."""
    return float(PER_ENTRY * elements * columns + PER_ELEMENT * elements + PER_SAMPLE * columns)


def needs(scenario: Scenario, points: int | None = None) -> dict[str, float]:
    """The peak bytes of a design, by the key that is most to blame for each part.

    `points` counts those of all scenes; by default there is one for each sample, user and zone.
    Raises `InputError` past the limit for uncertain scenes.
    """
    elements, path = scenario.array.size, scenario.trajectory
    scenes = math.prod(map(len, scenario.uncertain.values()))
    per_scene = len(scenario.users) + len(scenario.keep_out) + (path.samples if path else 0)
    targets = (points or scenes * per_scene) * len(scenario.frequencies)
    columns = targets * (scenario.receiver.group if scenario.receiver else 1)
    if scenes > 1 and columns > limits.SCENE_COLUMNS:
        message = (
            f"{scenes:,} scenes give {columns:,} columns (points × subcarriers × receive "
            f"elements), past the limit of {limits.SCENE_COLUMNS:,}; use fewer"
        )
        raise InputError(say(scenario, "uncertain", message))
    parts = {_blamed_for_matrix(scenario, columns): of_matrix(elements, columns)}
    streams = len(scenario.users) if scenario.streams else 0
    if streams:
        shifters = elements * (scenario.array.chains or 0)
        entries = columns + min(elements, columns, USUAL_RANK) ** 2
        parts["streams"] = PER_SHIFTER * (shifters + streams * entries)
    swept = sum(beam.codebook_size for beam in scenario.beams.values())
    if swept:
        parts["beams"] = PER_PAIR * swept * (columns + elements)
    if scenario.codebook:
        pairs = scenario.codebook.beams * (columns + elements * len(scenario.scheme))
        parts["codebook.beams"] = PER_PAIR * pairs + POOL
    if scenario.field_map:
        maps = len(scenario.scheme) * (1 + streams)
        parts["field_map.pixels"] = PER_PIXEL * maps * math.prod(scenario.field_map.pixels)
    for name, plane in scenario.planes.items():
        # In double precision, with the points and the reach.
        maps = 2 * (len(scenario.scheme) + 4)
        parts[f"planes.{name}.pixels"] = PER_PIXEL * maps * math.prod(plane.pixels)
    backend = scenario.solver.backend
    schemes = scenario.listed_schemes().values()
    if backend in ("clarabel", "scs") and any(scheme.optimised for scheme in schemes):
        parts["solver.backend"] = conic.memory_needed(backend, elements, targets)
    return parts


def _blamed_for_matrix(scenario: Scenario, columns: int) -> str:
    """The key behind the longer side of H."""
    if scenario.array.size > columns:
        return "array.elements"
    if scenario.uncertain:
        return "uncertain"
    return "trajectory.samples" if scenario.trajectory else "users"


def of_trials(scenario: Scenario, stored: Stored | None = None) -> dict[str, float]:
    """The peak bytes, by key, of all that grows with the trials, up to the saving of the file.

    `stored` weights take the place of the scenario's schemes.
    """
    parts = {}
    probes = _probes(scenario, stored)
    if scenario.training and probes:
        reals = OF_A_SCENE + len(scenario.uncertain) + OF_A_CODEBOOK * len(probes)
        per_trial = PER_COMPLEX * sum(probes) + PER_REAL * reals
        needed = scenario.training.trials * per_trial + PER_PROBE * max(probes)
        if scenario.training.decision == "combined":
            needed += PER_PROBE_PAIR * sum(count**2 for count in probes)
        parts["training.trials"] = needed
    if scenario.tolerances:
        # Each beam keeps its weakest power. One beam at a time has a score for each user, whose
        # copies were measured: there are more while the last beam's scores are still held.
        beams = len(stored.weights if stored else scenario.scheme)
        users = len(scenario.users) + bool(scenario.trajectory)
        copies = 1.4 if beams > 1 or scenario.streams else 1.05
        per_trial = PER_REAL * (beams + copies * users)
        parts["tolerances.trials"] = scenario.tolerances.trials * per_trial
    return parts


def _probes(scenario: Scenario, stored: Stored | None) -> list[int]:
    """For each codebook, the readings that one trial of a training takes."""
    if stored:
        return [len(weights) for weights in stored.weights.values() if weights.ndim > 1]
    designed = scenario.codebook.beams if scenario.codebook else 0
    own = scenario.beams
    sizes = [own[name].codebook_size if name in own else designed for name in scenario.scheme]
    return [size for size in sizes if size]


def of_scene(scene: Scene, stored: Stored | None = None) -> dict[str, float]:
    """The peak bytes of a whole run, by key."""
    return without_trials(scene) | of_trials(scene.scenario, stored)


def without_trials(scene: Scene) -> dict[str, float]:
    """The peak bytes by key, as `needs` gives them, with those of the propagation model."""
    parts = needs(scene.scenario)
    if scene.scenario.band:
        parts["band"] = FOR_A_BAND
    if for_models := of_models(scene):
        parts["propagation"] = for_models
    return parts


def of_models(scene: Scene) -> float:
    """The peak bytes of the propagation model's solutions."""
    costs = [cost for band in scene.channels.distinct_bands() for cost in band.costs]
    kept = sum(cost.kept_bytes for cost in costs)
    kept += min(sum(cost.kept_bytes for cost in scene.costs_between_subcarriers), MOST_KEPT)
    return kept + max(cost.passing_bytes for cost in costs) if kept else 0.0


def require(scene: Scene, parts: Mapping[str, float]) -> None:
    """Raise `InputError` if the `parts` together will not fit."""
    total, free = BASE + sum(parts.values()), available()
    if total <= free:
        return
    key = max(parts, key=parts.__getitem__)
    remedies = REMEDIES | {"propagation": scene.limits.memory_remedy}
    if key.startswith("planes."):
        remedies[key] = REMEDIES["field_map.pixels"]
    if scene.room.walls and key == "propagation":
        remedies["propagation"] = _remedy_in_a_room(scene)
    message = (
        f"with {scene.aperture.size:,} elements this run needs about {total / 1e9:,.1f} GB of "
        f"memory, and {free / 1e9:.1f} GB is available; {remedies.get(key, USUAL_REMEDY)}"
    )
    raise InputError(say(scene.scenario, key, message))


def _remedy_in_a_room(scene: Scene) -> str:
    remedies = ["leave out a floor or a far wall"]
    if scene.room.reflections > 1:
        remedies.append("use fewer reflections")
    if rays_would_serve(scene):
        remedies.append("use propagation: ray")
    return ", or ".join(remedies)
