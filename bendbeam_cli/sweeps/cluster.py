"""Running a sweep's tasks on dask.distributed. The workers need no disk in common with us.

Left to itself, dask queues tasks on a worker without regard to their memory, and blames them all
when it dies. So each task is tied to a worker that can start it at once.
"""

import itertools
import logging
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.sweeps.placement import Job, Worker, hopeless, place
from bendbeam_cli.sweeps.point import Outcome, Task, work
from bendbeam_cli.sweeps.roster import Roster

# In seconds: for the scheduler to answer, and for a result to arrive.
CONNECT, FETCH = 5, 20
# In seconds: between looks at the tasks, and at the workers.
TICK, POLL = 0.02, 1


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. In bendbeam's folder: pip install '.[cluster]'"
        ) from None
    # Their background tasks log a traceback for each broken connection. dask gives its client's
    # logger a level of its own.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no dask scheduler answers there ({error}). Give the address "
            "that 'dask scheduler' prints, as tcp://HOST:PORT."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT)


def on_cluster(
    tasks: Iterator[Task], client: Any, notice: Callable[[str], None]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as they finish."""
    try:
        yield from _Dispatcher(client, notice).run(tasks)
    except BendbeamError:
        raise
    except Exception as error:
        # A client that has lost its scheduler raises errors of any kind.
        lost = client.status != "running"
        if not lost and not isinstance(error, OSError | CancelledError | RuntimeError):
            raise
        cause = "the connection was lost" if lost else str(error).partition("\n")[0]
        raise BendbeamError(
            f"The scheduler failed ({cause or 'it does not answer'}). Check that it is running "
            "and has bendbeam installed; the same command then continues the sweep."
        ) from None


class _Dispatcher:
    def __init__(self, client: Any, notice: Callable[[str], None]) -> None:
        self.client, self.notice = client, notice
        self.roster = Roster(client, notice)
        self.waiting: list[Job] = []
        self.flying: dict[Any, tuple[Job, str, Worker]] = {}

    def run(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        stalled = False
        while True:
            self.roster.update()
            yield from self._collect()
            ahead = sum(worker.threads for worker in self.roster.workers.values()) + 1
            self.waiting += map(Job, itertools.islice(tasks, max(ahead - len(self.waiting), 0)))
            if not self.waiting and not self.flying:
                return
            for job in list(self.waiting):
                if reason := hopeless(job, self.roster.largest):
                    self.waiting.remove(job)
                    yield job.task, reason
            self._submit()
            before = stalled
            stalled = bool(self.waiting) and not self.flying and not self.roster.greetings
            if stalled and not before:
                able = " that can take the next point" if self.roster.workers else ""
                self.notice(f"The scheduler has no workers{able}. Waiting for one to join.")
            if self.waiting or self.flying:
                self._wait()

    def _submit(self) -> None:
        ready = self.roster.ready()
        for job, address in list(place(self.waiting, ready)):
            self.waiting.remove(job)
            future = self.client.submit(work, job.task, pure=False, workers=[address])
            self.flying[future] = job, address, ready[address]

    def _wait(self) -> None:
        deadline = time.monotonic() + POLL
        awaited = [*self.flying, *self.roster.greetings.values()]
        while time.monotonic() < deadline and not any(future.done() for future in awaited):
            time.sleep(TICK)

    def _collect(self) -> Iterator[tuple[Task, Outcome]]:
        from distributed import KilledWorker

        for future, (job, address, worker) in list(self.flying.items()):
            outcome = None
            if self.roster.workers.get(address) is worker:
                if not future.done():
                    continue
                try:
                    outcome = future.result(timeout=None if future.status == "error" else FETCH)
                except TimeoutError:  # its worker has died since, as the roster will show
                    continue
                except KilledWorker:  # by a worker that comes back under the same address
                    pass
            del self.flying[future]
            worker.jobs.remove(job)
            future.release()
            if outcome is None:
                job.deaths += 1
                self.waiting.insert(0, job)
            else:
                yield job.task, outcome
