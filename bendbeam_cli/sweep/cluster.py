"""Running a sweep's tasks on dask.distributed. The workers need no disk in common with us."""

import itertools
import logging
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.sweep.point import Outcome, Task, build, work, wrong_build

# In seconds: for the scheduler to answer, and between looks at the number of workers.
CONNECT, POLL = 5, 2
# Tasks in flight for each worker thread. Results wait on the cluster until they are fetched.
AHEAD = 2


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, whose workers have this build of bendbeam."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. In bendbeam's folder: pip install '.[cluster]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):  # dask's table of library versions
            client = Client(address, timeout=CONNECT)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no dask scheduler answers there ({error}). Give the address "
            "that 'dask scheduler' prints, as tcp://HOST:PORT."
        ) from None
    try:
        _check_builds(client)
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT)


def _check_builds(client: Any) -> None:
    """Workers that join later are checked by each task."""
    for theirs in client.run(build, on_error="return").values():
        if isinstance(theirs, ImportError | AttributeError):
            raise wrong_build("missing or too old", build())
        if isinstance(theirs, str) and theirs != build():
            raise wrong_build(theirs, build())


def on_cluster(
    tasks: Iterator[Task], client: Any, notice: Callable[[str], None]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as they finish."""
    from distributed import KilledWorker, wait

    flying: dict[Any, Task] = {}
    threads = None
    try:
        while True:
            before, threads = threads, sum(client.nthreads().values())
            if not threads and before != 0:
                notice("The scheduler has no workers. Waiting for one to join.")
            for task in itertools.islice(tasks, max(AHEAD * max(threads, 1) - len(flying), 0)):
                flying[client.submit(work, task, pure=False)] = task
            if not flying:
                return
            with suppress(TimeoutError):
                wait(list(flying), timeout=POLL, return_when="FIRST_COMPLETED")
            for future in [future for future in flying if future.done()]:
                try:
                    outcome = future.result(timeout=None if future.status == "error" else 10 * POLL)
                except TimeoutError:  # its worker has died since, and dask will run it again
                    continue
                except KilledWorker:
                    outcome = "every worker that took it died; it may need more memory"
                yield flying.pop(future), outcome
    except (OSError, CancelledError, RuntimeError) as error:
        raise BendbeamError(
            f"The scheduler failed ({str(error).partition(chr(10))[0]}). Check that it is running "
            "and has bendbeam installed; the same command then continues the sweep."
        ) from None
