"""Independent pieces of one run, shared among the cores.

Most of the work is short NumPy calls, which threads cannot overlap. So the pieces go to forked
copies of this process, which start in milliseconds and already hold the scene and its channels.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from bendbeam_cli import machine

Item = TypeVar("Item")
Result = TypeVar("Result")

# The items are handed out in at most so many runs, each of which is named by one byte.
MOST_RUNS = 256
# Held while the cores are shared out, so that the pieces do not share them out again.
_SHARING = threading.Lock()


def usable_cores() -> int:
    """One in a sweep's worker, which has its share already, and wherever a fork is unsafe: off
    Linux, and beside other threads, as in a notebook."""
    cores, safe = machine.cores(), sys.platform == "linux" and threading.active_count() == 1
    return cores if safe and not multiprocessing.parent_process() and not _SHARING.locked() else 1


def shared_out(
    work: Callable[[Item], Result], items: Sequence[Item], most: int = MOST_RUNS
) -> list[Result]:
    """`work` of each item, in at `most` so many processes, of which this is one.

    No item may depend on another, and whatever a copy caches is lost. An item that fails in a
    copy, or whose copy is killed, is done again here, so its error is raised as usual.
    """
    done: dict[int, Result] = {}
    if min(len(items), most) > 1 and (count := min(len(items), most, usable_cores())) > 1:
        with _SHARING, ExitStack() as stack:
            queue = _queue(len(items), stack)

            def take() -> dict[int, Result]:
                with suppress(Exception):
                    for index in queue:
                        done[index] = work(items[index])
                for _ in queue:  # after an error, nobody should start another item
                    pass
                return done

            pipes = [_forked(take, stack) for _ in range(count - 1)]
            take()
            for pipe in pipes:
                with suppress(EOFError, OSError):
                    done |= pipe.recv()
    return [done[index] if index in done else work(item) for index, item in enumerate(items)]


def _queue(count: int, stack: ExitStack) -> Iterator[int]:
    """The indices up to `count`. Each goes to whichever process asks first."""
    (reading, writing), runs = os.pipe(), min(count, MOST_RUNS)
    stack.callback(os.close, reading)
    os.write(writing, bytes(range(runs)))
    os.close(writing)
    taken = (byte[0] for byte in iter(lambda: os.read(reading, 1), b""))
    return (i for run in taken for i in range(run * count // runs, (run + 1) * count // runs))


def _forked(work: Callable[[], object], stack: ExitStack) -> "Connection[Any, Any]":
    """The pipe on which a copy of this process sends the result of `work`."""

    def serve() -> None:
        exit_with_parent()
        theirs.send(work())

    context = multiprocessing.get_context("fork")
    ours, theirs = map(stack.enter_context, context.Pipe(duplex=False))
    # Ctrl-C is for this process alone, which then kills its copies.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        with suppress(OSError):  # the system allows no more processes, so the others do more
            (copy := context.Process(target=serve, daemon=True)).start()
            stack.callback(copy.join)
            stack.callback(copy.kill)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    theirs.close()
    return ours


def exit_with_parent() -> None:
    """In a worker: do not outlive a parent that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
