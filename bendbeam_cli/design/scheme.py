"""A scheme is a way to choose weights. It designs its own beam, from a search and earlier beams."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from bendbeam_cli.baselines.families import Family
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.search import Search
from bendbeam_cli.devices.device import Device, Devices
from bendbeam_cli.solver import Hardware


class DesignStage(IntEnum):
    """A later stage starts from the beams of the earlier ones, so it never does worse."""

    BASELINES = 0
    ANALOG_OPTIMA = 1
    DIGITAL_OPTIMA = 2


@dataclass(frozen=True)
class Scheme(ABC):
    label: str
    """What figures call it."""
    hardware: Hardware
    """`ANALOG` or `DIGITAL`. An array may restrict the first further, as phase bits do."""

    optimised: ClassVar[bool] = False
    """Whether the solver designs it. Any other scheme is a baseline, which ignores the zones."""
    compared_with_bound: ClassVar[bool] = False
    """Whether it is a baseline whose gap to the bound is reported."""

    @abstractmethod
    def design(self, search: Search, earlier: Sequence[Design]) -> Design:
        """Raises `NotApplicable`. `earlier` holds the designs of earlier stages that this scheme's
        device can imitate."""

    @property
    def stage(self) -> DesignStage:
        return DesignStage.BASELINES

    @property
    def model(self) -> str | None:
        """The propagation model that it is designed under; None for the scenario's own."""
        return None

    @property
    def sends_one_stream(self) -> bool:
        return True

    @property
    def sends_several_streams(self) -> bool:
        return True

    def device(self, devices: Devices) -> Device:
        return devices.of(self.hardware)

    def family(self, provider: ChannelProvider) -> Family | None:
        """The beams that its reported parameters choose among, if it reports any."""
        return None

    def check(self, provider: ChannelProvider, warn: Callable[[str], None]) -> None:
        """Raise what `design` would raise, as far as that can be told without a search."""
        return None
