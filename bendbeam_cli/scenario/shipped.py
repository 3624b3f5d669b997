"""The example scenarios that come with the program."""

import os
from pathlib import Path

DEFAULT = "parabola_b0008.yaml"
STARTER = "starter.yaml"


def shipped(name: str) -> Path:
    """A wheel holds the configs inside the package; in a checkout they lie beside it."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "configs"
    return (folder if folder.is_dir() else package.parent / "configs") / name


def stand_in(path: Path) -> Path | None:
    """The shipped example that `configs/NAME.yaml` means where there is no such file, so that the
    manual's commands work in any folder."""
    wanted = path.parent == Path("configs") and not os.path.lexists(path)
    return shipped(path.name) if wanted and path.name in examples() else None


def examples() -> list[str]:
    return sorted(path.name for path in shipped("").glob("*.yaml"))
