"""How a run talks to whoever started it."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")

BAR_WIDTH = 20


def _ignore(_: str) -> None:
    pass


@dataclass(frozen=True)
class Monitor:
    """Passes on progress and warnings, and keeps each distinct warning."""

    progress: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = _ignore
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)

    def about(self, subject: str) -> Callable[[str], None]:
        """Return a function that reports progress under this `subject`."""
        return lambda text: self.progress(f"{subject}: {text}")

    def bar(self, subject: str) -> Callable[[float], None]:
        """Return a function that shows the part done as a bar. Its clock starts now."""
        start = time.monotonic()

        def show(done: float) -> None:
            filled = "#" * round(BAR_WIDTH * done)
            text = f"{subject} [{filled:.<{BAR_WIDTH}}] {done:.0%}"
            elapsed = time.monotonic() - start
            if done:
                text += f", {clock(elapsed * (1 - done) / done)} left"
            self.progress(text)

        return show

    def counting(self, subject: str, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the `items`, under a `bar`."""
        show = self.bar(subject)
        for index, item in enumerate(items):
            show(index / len(items))
            yield item


def clock(seconds: float) -> str:
    """A duration as m:ss, or as h:mm:ss from an hour on."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes}:{rest:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def rough_time(seconds: float) -> str:
    """A duration to one significant digit, and at least a second."""
    units = (("h", 3600), ("min", 60), ("s", 1))
    seconds = max(seconds, 1)
    unit, length = next((unit, length) for unit, length in units if length <= seconds)
    rounded = float(f"{seconds / length:.1g}")
    return f"{rounded:g} {unit}"
