"""A dask scheduler's workers: which are there, which answer, and whether they have our build."""

import asyncio
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from bendbeam_cli.sweeps.placement import Worker
from bendbeam_cli.sweeps.point import build, wrong_build

# In seconds: for a busy scheduler to answer, and until a silent worker is named.
ANSWER, SILENCE = 60, 15


class Roster:
    def __init__(self, client: Any, notice: Callable[[str], None]) -> None:
        self.client, self.notice = client, notice
        self.workers: dict[str, Worker] = {}
        self.greetings: dict[str, Future[dict[str, Any]]] = {}
        """For each worker that has not yet said which build it has."""
        self.largest = 0.0
        """The most memory of any worker so far. One that has left may be about to restart."""
        self._listed: dict[str, dict[str, Any]] = {}
        self._heard: dict[str, float] = {}

    def ready(self) -> dict[str, Worker]:
        """Those that may be given a task. A worker pauses when its memory is nearly full."""
        return {
            address: worker
            for address, worker in self.workers.items()
            if address not in self.greetings and self._listed[address]["status"] == "running"
        }

    def update(self) -> None:
        # `scheduler_info` has no time-out, hides a lost connection, and may list only five workers.
        identity = self.client.sync(self.client.scheduler.identity, callback_timeout=ANSWER)
        earlier, self._listed = self._listed, identity["workers"]
        for address in earlier.keys() - self._listed.keys():
            del self.workers[address], self._heard[address]
            self.greetings.pop(address, None)
        for address, entry in self._listed.items():
            if address not in earlier:
                self._greet(address, Worker(entry["nthreads"], entry["memory_limit"] or math.inf))
            elif address in self.greetings:
                self._check(address)
            elif entry["last_seen"] != earlier[address]["last_seen"]:
                self._heard[address] = time.monotonic()
            if time.monotonic() - self._heard[address] > SILENCE:
                self._heard[address] = math.inf  # said once
                self.notice(
                    f"The worker at {address} does not answer. If it is stuck, kill it; the other "
                    "workers take its share."
                )

    def _greet(self, address: str, worker: Worker) -> None:
        """Ask a worker for its build, without waiting: `run` would wait for ever on a stuck one."""
        self.workers[address], self._heard[address] = worker, time.monotonic()
        self.largest = max(self.largest, worker.memory)
        asking = self.client.run(build, workers=[address], on_error="return", asynchronous=True)
        loop = self.client.loop.asyncio_loop
        self.greetings[address] = asyncio.run_coroutine_threadsafe(asking, loop)

    def _check(self, address: str) -> None:
        if not self.greetings[address].done():
            return
        theirs = self.greetings.pop(address).result().get(address)
        self._heard[address] = time.monotonic()
        if isinstance(theirs, ImportError | AttributeError):
            raise wrong_build("missing or too old", build())
        # Any other error is a broken connection. Each task checks the build again.
        if isinstance(theirs, str) and theirs != build():
            raise wrong_build(theirs, build())
