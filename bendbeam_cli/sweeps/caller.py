"""Exceptions from the caller's own code, which must pass through a sweep unchanged.

A signal handler may raise anywhere. Its TimeoutError is an OSError, so by its type it would pass
for a dead worker, a damaged file, a full disk or a point's crash. Such an exception is therefore
noted where it is raised, and the sweep is unwound as it is by Ctrl-C.
"""

import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, ParamSpec, Self

Arguments = ParamSpec("Arguments")


class _Unwind(BaseException):
    """No `except Exception` stops it."""


class CallerErrors:
    """A context that ends with the first exception of a signal handler or a `guarded` function."""

    def __init__(self) -> None:
        self._errors: list[Exception] = []
        self._undo = ExitStack()

    def guarded(self, function: Callable[Arguments, object]) -> Callable[Arguments, None]:
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
            try:
                function(*args, **kwargs)
            except Exception as error:
                self._errors.append(error)
                raise _Unwind from None

        return call

    def __enter__(self) -> Self:
        # Handlers run only in the main thread, and only it may set them.
        if threading.current_thread() is threading.main_thread():
            for number in signal.valid_signals():
                self._guard_handler(number)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()
        if self._errors:
            error = self._errors[0]
            raise error from error.__cause__

    def _guard_handler(self, number: int) -> None:
        handler = signal.getsignal(number)
        if not callable(handler) or handler is signal.default_int_handler:
            return
        stand_in = self.guarded(handler)
        self._undo.callback(_restore, number, stand_in, handler)
        signal.signal(number, stand_in)


def _restore(number: int, stand_in: object, handler: Callable[..., Any]) -> None:
    """A handler that the caller has set in the meantime stays."""
    if signal.getsignal(number) is stand_in:
        signal.signal(number, handler)
