"""Standard output that may be full or closed, and streams that cannot encode every character."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from bendbeam_cli.cli import terminal
from bendbeam_cli.errors import BendbeamError


@contextmanager
def guarded() -> Iterator[None]:
    """Inside, what cannot be encoded is escaped, and a failure to print is a `BendbeamError`."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    output = sys.stdout and _Output(sys.stdout)
    with redirect_stdout(output):
        try:
            yield
        finally:
            if output:
                output.flush()


class _Output:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        # Help would be written to the buffer, and so go unguarded.
        if name == "buffer":
            raise AttributeError(name)
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._explained():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._explained():
            self._stream.flush()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Remembered, since typer probes the stream and swallows what that raises.
            self._failure = error
            terminal.discard(self._stream)
        if isinstance(self._failure, BrokenPipeError):  # its reader has had enough
            sys.exit(1)
        if self._failure:
            raise BendbeamError(
                f"Standard output could not be written ({self._failure.strerror}). "
                "Free some space, or send it elsewhere."
            )


def print_yaml(text: str) -> None:
    """Only quoted text may be other than ASCII. There, YAML reads Python's escapes."""
    wide = text.encode(_encoding(), "replace") == text.encode()
    print(text if wide else text.encode("ascii", "backslashreplace").decode(), end="")


def print_path(path: Path) -> None:
    print(path, flush=True)
    try:
        str(path).encode(_encoding())
    except UnicodeEncodeError:
        terminal.warn(f"{path} is printed with escapes, since {_encoding()} cannot spell its name.")


def _encoding() -> str:
    return getattr(sys.stdout, "encoding", None) or "utf-8"
