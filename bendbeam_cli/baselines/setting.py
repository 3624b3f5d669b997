"""What a baseline is given."""

from collections.abc import Callable
from dataclasses import dataclass

from bendbeam_cli.physics.channel import Channel
from bendbeam_cli.physics.curves import Curve


@dataclass(frozen=True, eq=False)
class Setting:
    curve: Curve
    channel: Channel
    """At the carrier."""
    airy_alpha: float | None = None
    """In 1/m; None for 1/L, where L is the array's length."""
    warn: Callable[[str], None] = lambda _: None
