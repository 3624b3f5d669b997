"""Standard error: progress, notices, warnings and errors."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TextIO

from bendbeam_cli.monitor import clock

# In seconds: between redraws on a terminal, and between lines in a log.
REDRAW, LOG_EVERY = 0.1, 5.0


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


def clear_progress() -> None:
    """Free the terminal's last line, so that standard output can use it."""
    _status("")


def _status(text: str) -> None:
    if text or settings.status_width:
        text = text[: shutil.get_terminal_size().columns - 1]
        _send(f"\r{text:{settings.status_width}}\r{text}")
        settings.status_width = len(text)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function that shows what is being done: in place on a terminal, now and then in a log."""
    live, start = sys.stderr.isatty(), time.monotonic()
    shown = -REDRAW if live else 0.0

    def show(text: str) -> None:
        nonlocal shown
        elapsed = time.monotonic() - start
        if not settings.quiet and elapsed - shown >= (REDRAW if live else LOG_EVERY):
            shown = elapsed
            (_status if live else _write)(f"[{clock(elapsed)}] {text}")

    try:
        yield show
    finally:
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
