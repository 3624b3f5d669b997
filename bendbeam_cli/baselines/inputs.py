"""What a baseline is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.geometry.curves import Curve


@dataclass(frozen=True, eq=False)
class BaselineInputs:
    channel: Channel
    """At the carrier."""
    target: Real
    """(3,), in the scene: the mean of the users' nominal positions. With only a trajectory, its
    end."""
    aim: Real
    """(3,), in the array's own frame: the `target`, or its image if it lies behind the array."""
    at_aim: Callable[[], Complex]
    """The carrier's channel to a receiver at the `target`, of shape (N, K)."""
    path: Curve | None = None
    airy_alpha: float | None = None
    """In 1/m; None for 1/L, where L is the array's length."""
    warn: Callable[[str], None] = lambda _: None

    @property
    def curve(self) -> Curve:
        if self.path is None:
            raise NotApplicable("it follows a trajectory, and there is none; try airy_tuned")
        if not self.channel.pose.is_plain:
            raise NotApplicable(
                "its formula is for a path that starts square to the array, so it takes no "
                "array.pose; try airy_tuned"
            )
        return self.path


@dataclass(frozen=True, eq=False)
class BaselineBeam:
    """One beam of a baseline."""

    settings: Complex
    """(N,), before any rounding."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Named as the fields of a `Beam`."""
    warnings: Sequence[str] = ()
