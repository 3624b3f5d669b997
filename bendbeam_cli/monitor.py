"""How a run talks to whoever started it."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from bendbeam_cli.parallel import MOST_RUNS, Item, Result, shared_out

BAR_WIDTH = 20


def _ignore(_: str) -> None:
    pass


@dataclass(frozen=True)
class Monitor:
    progress: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = _ignore
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)

    def about(self, subject: str) -> Callable[[str], None]:
        return lambda text: self.progress(f"{subject}: {text}")

    def bar(self, subject: str) -> Callable[[float], None]:
        """A function that shows the part done as a bar, with the time left. Its clock starts now,
        and it is silent in a forked copy of this process."""
        start, process = time.monotonic(), os.getpid()

        def show(done: float) -> None:
            if os.getpid() == process:
                text = f"{subject} [{'#' * round(BAR_WIDTH * done):.<{BAR_WIDTH}}] {done:.0%}"
                left = (time.monotonic() - start) * (1 - done) / (done or 1)
                self.progress(f"{text}, {clock(left)} left" if done else text)

        return show

    def counting(self, subject: str, items: Sequence[Item]) -> Iterator[Item]:
        """The `items`, under a `bar`."""
        show = self.bar(subject)
        for index, item in enumerate(items):
            show(index / len(items))
            yield item

    def shared_out(
        self,
        subject: str,
        work: Callable[[Item, "Monitor"], Result],
        items: Sequence[Item],
        most: int = MOST_RUNS,
    ) -> list[Result]:
        """As `parallel.shared_out`, under a `bar`. Each item gets a monitor of its own, so that
        the warnings come in the items' order on any number of cores."""
        show, process = self.bar(subject), os.getpid()

        def watched(index: int) -> tuple[Result, list[str]]:
            show(index / len(items))
            own = Monitor(self.progress if os.getpid() == process else _ignore)
            return work(items[index], own), own.warnings

        found = shared_out(watched, range(len(items)), most)
        for message in (message for _, warnings in found for message in warnings):
            self.warn(message)
        return [result for result, _ in found]


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes > 59 else f"{minutes}:{rest:02}"
    )
