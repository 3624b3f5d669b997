"""One point of a sweep, as a worker sees it: text in, the bytes of a result file out."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_limits

from bendbeam_cli import pipeline
from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.storage.files import encoded
from bendbeam_cli.version import __version__

Outcome = bytes | str
"""A result file, or the reason why there is none."""
# A point is given up once so many workers have died with it.
ATTEMPTS = 3
# The libraries that the numbers depend on. h5py only stores them.
NUMERICS = ("numpy", "scipy", "cvxpy", "clarabel", "scs")


@cache
def build() -> str:
    """All that a result depends on besides its inputs. It has a digest of the source, since a
    checkout can change under one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in NUMERICS)
    return f"{__version__} (source {digest.hexdigest()[:8]}, {libraries})"


@dataclass(frozen=True)
class Task:
    scenario: str
    """Resolved YAML, waypoints included, so that a worker needs no file."""
    build: str
    stored: Stored | None = None
    """Weights to evaluate, in place of a design."""
    memory: float = 0.0
    """The bytes that it is estimated to need."""

    @property
    def fingerprint(self) -> str:
        """A digest that is equal only for tasks that give the same result."""
        weights = self.stored.digest if self.stored else ""
        return hashlib.sha256(f"{self.build}\n{self.scenario}{weights}".encode()).hexdigest()[:32]


def wrong_build(theirs: str, ours: str) -> InputError:
    return InputError(
        f"A worker has bendbeam {theirs}, but this command has {ours}. "
        "Install the same versions on every worker."
    )


def work(task: Task) -> Outcome:
    """Run the task in a worker."""
    if task.build != build():
        raise wrong_build(build(), task.build)
    threadpool_limits(1)  # for good: a worker's other threads may be in a run of their own
    return outcome_of(task)


def outcome_of(task: Task) -> Outcome:
    try:
        scenario = Draft.from_resolved(task.scenario).scenario()
        return encoded(pipeline.run(scenario, Monitor(), task.stored))
    except BendbeamError as error:
        return str(error)
    except Exception as error:  # one point's crash must not cost the others
        return f"{type(error).__name__}: {error}"
