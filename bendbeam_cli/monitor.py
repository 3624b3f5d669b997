"""How a run talks to whoever started it."""

from collections.abc import Callable
from dataclasses import dataclass, field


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
