"""Running a sweep's tasks in processes on this machine.

The standard pools give up every task in flight when one worker dies, and outlive a killed parent.
Here each worker has its own pipe, so a death costs one task, which is tried again.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any

from threadpoolctl import threadpool_limits

from bendbeam_cli import machine
from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.scenes import memory
from bendbeam_cli.sweeps.point import ATTEMPTS, Outcome, Task, outcome_of, work

# Windows waits on only so many pipes at once.
MOST_ON_WINDOWS = 61


def size(asked: int | None, need: float, notice: Callable[[str], None]) -> int:
    """How many processes to start, if each takes `need` bytes."""
    jobs = asked or min(machine.cores(), max(1, int(memory.available() // need)))
    most = MOST_ON_WINDOWS if sys.platform == "win32" else jobs
    if asked and asked > most:
        notice(f"Windows allows {most} workers, so --jobs {asked} is lowered to that.")
    return min(jobs, most)


def may_start_workers() -> bool:
    """A daemonic process, such as a worker of `multiprocessing.Pool`, may have no children."""
    return not multiprocessing.current_process().daemon


def check_jobs(asked: int | None) -> None:
    if asked and asked > 1 and not may_start_workers():
        raise InputError(
            f"jobs={asked}: this process is daemonic, as a worker of multiprocessing.Pool is, so "
            "it cannot start others. Give jobs=1, or call sweep from the main process or from a "
            "concurrent.futures.ProcessPoolExecutor."
        )


def in_this_process(tasks: Iterator[Task]) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, in turn."""
    for task in tasks:
        # One thread gives a worker's numbers. Between the points, the caller has its own limit.
        with threadpool_limits(1):
            outcome = outcome_of(task)
        yield task, outcome


def on_pool(tasks: Iterator[Task], jobs: int) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as they finish."""
    busy: list[_Worker] = []
    try:
        for _, task in zip(range(jobs), tasks, strict=False):
            # Listed first, so that it is stopped even if giving it the task is interrupted.
            busy.append(_Worker())
            busy[-1].give(task)
        while busy:
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                task, outcome = worker.task, worker.collect()
                if outcome is None:
                    continue
                if (following := next(tasks, None)) is None:
                    busy.remove(worker)
                    worker.stop()
                else:
                    worker.give(following)
                yield task, outcome
    finally:
        for worker in busy:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        self._start()

    def give(self, task: Task, attempt: int = 1) -> None:
        self.task, self.attempt = task, attempt
        with suppress(OSError):  # a dead worker shows in `collect`
            self.pipe.send(task)

    def collect(self) -> Outcome | None:
        """The task's outcome, or None if the worker died and a new one has taken the task."""
        try:
            answer: Outcome | BendbeamError = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            status = self.process.exitcode
            self._start()
            if self.attempt < ATTEMPTS:
                self.give(self.task, self.attempt + 1)
                return None
            return (
                f"its worker died {ATTEMPTS} times, last with status {status}; "
                "if memory ran out, use fewer --jobs"
            )
        if isinstance(answer, BendbeamError):
            raise answer
        return answer

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _apart_from_the_caller():
            self.process.start()
        theirs.close()


@contextmanager
def _apart_from_the_caller() -> Iterator[None]:
    """A process that is started within this takes neither the caller's script nor its Ctrl-C."""
    with ExitStack() as undo:
        # A spawned process runs `__main__` again, and a user's script would start its sweep anew.
        undo.callback(sys.modules.update, {"__main__": sys.modules["__main__"]})
        sys.modules["__main__"] = ModuleType("__main__")
        # A child inherits an ignored signal from its first moment. Only the main thread may set it.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            undo.callback(signal.signal, signal.SIGINT, handler)
        yield


def _serve(pipe: "Connection[Any, Any]") -> None:
    exit_with_parent()
    with suppress(EOFError, OSError):
        while True:
            try:
                pipe.send(work(pipe.recv()))
            except BendbeamError as error:
                pipe.send(error)


def exit_with_parent() -> None:
    """In a worker: do not outlive a parent that is killed."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
