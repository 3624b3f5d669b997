"""Standard error: progress, notices, warnings and errors."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TextIO

from bendbeam_cli.monitor import clock

# In seconds: between redraws on a terminal, until a log's first line, and between its lines.
REDRAW, FIRST_LINE, LOG_EVERY = 0.1, 2.0, 5.0
# The clock is kept going by a thread of its own, which takes turns with the command to write.
_writing = threading.RLock()


@dataclass
class Settings:
    quiet: bool = False
    status_width: int = 0
    """The length of the progress text now on the terminal's last line."""


settings = Settings()


def error(message: str) -> None:
    for line in message.split("\n"):
        _write(f"error: {line}")


def warn(message: str) -> None:
    notice(f"warning: {message}")


def notice(message: str) -> None:
    if not settings.quiet:
        _write(message)


def _write(line: str) -> None:
    with _writing:
        _status("")
        # A file's name may hold escape codes.
        _send("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) + "\n")


def _send(text: str) -> None:
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:  # a full log must not cost the run, and there is nowhere left to say so
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send the rest nowhere. Python would try it again at exit, and complain."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def _status(text: str) -> None:
    with _writing:
        if text or settings.status_width:
            text = text[: shutil.get_terminal_size().columns - 1]
            _send(f"\r{text:{settings.status_width}}\r{text}")
            settings.status_width = len(text)


@contextmanager
def without_progress() -> Iterator[None]:
    """Keep the terminal's last line free, so that standard output can use it."""
    with _writing:
        _status("")
        yield


class _Progress:
    """What is being done: in place on a terminal, and now and then in a log."""

    def __init__(self) -> None:
        self._live, self._start = sys.stderr.isatty(), time.monotonic()
        self._due = 0.0 if self._live else FIRST_LINE
        self._text = "starting"
        self.ended = threading.Event()

    def show(self, text: str) -> None:
        self._text = text
        self._write_if_due()

    def keep_going(self) -> None:
        """Repeat the last text with the time, since one step may take long without a word."""
        while not self.ended.wait(REDRAW):
            self._write_if_due()

    def _write_if_due(self) -> None:
        with _writing:
            elapsed = time.monotonic() - self._start
            if not settings.quiet and elapsed >= self._due:
                self._due = elapsed + (REDRAW if self._live else LOG_EVERY)
                (_status if self._live else _write)(f"[{clock(elapsed)}] {self._text}")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that is told what is being done, and shows it."""
    shown = _Progress()
    ticking = threading.Thread(target=shown.keep_going, name="bendbeam-clock", daemon=True)
    ticking.start()
    try:
        yield shown.show
    finally:
        shown.ended.set()
        ticking.join()
        _status("")


def countdown(show: Callable[[str], None]) -> Callable[[int, int], None]:
    """A function that takes the points done and their total, and shows the time left."""
    start = time.monotonic()

    def advance(done: int, total: int) -> None:
        text = f"{done} of {total} points done"
        if done:
            text += f", {clock((time.monotonic() - start) / done * (total - done))} left"
        show(text)

    return advance
