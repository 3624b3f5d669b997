"""Which of a cluster's workers gets which task. Nothing here knows of dask."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from bendbeam_cli.sweeps.point import ATTEMPTS, Task


@dataclass(eq=False)
class Job:
    task: Task
    deaths: int = 0
    """How many workers have died with it. After one, it gets a worker to itself."""


@dataclass
class Worker:
    threads: int
    memory: float = math.inf
    jobs: list[Job] = field(default_factory=list)

    def takes(self, job: Job) -> bool:
        together = [*self.jobs, job]
        return (
            len(together) <= self.threads
            and sum(one.task.memory for one in together) <= self.memory
            and not (self.jobs and any(one.deaths for one in together))
        )


def place(waiting: Iterable[Job], workers: Mapping[str, Worker]) -> Iterator[tuple[Job, str]]:
    """The jobs that can start now, each added to a worker's and given with its address."""
    free = {address: one for address, one in workers.items() if len(one.jobs) < one.threads}
    for job in waiting:
        if able := [address for address, worker in free.items() if worker.takes(job)]:
            # The large workers are left for the points that need them.
            address = min(able, key=lambda one: (len(free[one].jobs), free[one].memory))
            free[address].jobs.append(job)
            yield job, address


def hopeless(job: Job, largest: float) -> str | None:
    """Why it is given up, if it is. `largest` is the most memory of any worker, or 0 if none."""
    if job.deaths >= ATTEMPTS:
        return (
            f"its worker died {ATTEMPTS} times, even with no other point to run; "
            "it may need workers with more memory"
        )
    if 0 < largest < job.task.memory:
        return (
            f"it needs about {job.task.memory / 1e9:,.2f} GB of memory, and the largest worker "
            f"allows {largest / 1e9:,.2f} GB; start one with a higher --memory-limit, then repeat "
            "the command"
        )
    return None
