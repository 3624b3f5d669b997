"""Threads: ours, which share out long NumPy calls, and those of the linear-algebra libraries.

A run never forks. A forked copy of a process that has had threads, such as Clarabel's, can hang.
"""

import importlib
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from bendbeam_cli import machine

Item = TypeVar("Item")
Result = TypeVar("Result")

THREAD_NAME = "bendbeam-worker"


def usable_cores() -> int:
    """The cores that a run may use. A worker, whether a process or a thread, has just its own."""
    cores = machine.cores()
    in_worker_process = multiprocessing.parent_process() is not None
    in_worker_thread = threading.current_thread().name.startswith(THREAD_NAME)
    return 1 if in_worker_process or in_worker_thread else cores


def in_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    report: Callable[[float], None] = lambda _: None,
) -> list[Result]:
    """Return `work` of each item, in order. The items must not depend on each other.

    `report` is told the part that is done, always in the caller's own thread. Any exception
    reaches the caller as soon as the items under way have ended, and no other item is started.
    """
    count = min(len(items), usable_cores())
    with ExitStack() as stack:
        pending: Iterator[Result] = map(work, items)
        if count > 1:
            threads = ThreadPoolExecutor(count, thread_name_prefix=THREAD_NAME)
            stack.callback(threads.shutdown, cancel_futures=True)
            pending = threads.map(work, items)
        results = []
        for index in range(len(items)):
            report(index / len(items))
            results.append(next(pending))
    return results


class _BlasLimit:
    """The limit is one for the whole process, so it lasts until the last run has ended."""

    lock = threading.Lock()
    runs = 0
    undo = ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep NumPy's and SciPy's linear algebra to one thread.

    The matrices are small, so more threads only contend. With one, results are also the same on
    any number of cores.
    """
    # SciPy has a BLAS of its own, which can be limited only once it is loaded. The command line
    # limits it through the environment instead, which saves the time to load it.
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        importlib.import_module("scipy.linalg")
    with _BlasLimit.lock:
        _BlasLimit.undo.enter_context(threadpool_limits(1))
        _BlasLimit.runs += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.runs -= 1
            if not _BlasLimit.runs:
                _BlasLimit.undo.close()
