"""The schemes that the solver designs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.scheme import DesignStage, Scheme
from bendbeam_cli.design.search import Search
from bendbeam_cli.devices.device import DIGITAL, Device, Devices
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.schemes.closed_form import ClosedForm


@dataclass(frozen=True)
class Optimised(Scheme):
    """The best that its hardware can do."""

    starts: Sequence[ClosedForm] = ()
    """Beams that cost nothing to try. One beam never loses to them, whether listed or not."""
    assumed_model: str | None = None
    """The propagation model that it is designed under, in place of the scenario's."""

    optimised = True

    @property
    def stage(self) -> DesignStage:
        return DesignStage.DIGITAL_OPTIMA if self.hardware == DIGITAL else DesignStage.ANALOG_OPTIMA

    @property
    def model(self) -> str | None:
        return self.assumed_model

    @property
    def sends_several_streams(self) -> bool:
        """Phase shifters alone have one RF chain."""
        return self.hardware == DIGITAL

    def design(self, search: Search, earlier: Sequence[Design]) -> Design:
        return search.optimum([*earlier, *self._closed_forms(search)])

    def _closed_forms(self, search: Search) -> list[Design]:
        """Those of the `starts` that apply, with continuous settings."""
        designs = []
        for start in self.starts:
            device = start.device(search.provider.devices)
            with suppress(NotApplicable):
                if search.device.can_imitate(device):
                    designs.append(search.start_from(device, start.weights))
        return designs


@dataclass(frozen=True)
class OptimisedHybrid(Optimised):
    """The best that the array's own RF chains and wiring can do."""

    @property
    def sends_one_stream(self) -> bool:
        return False

    @property
    def sends_several_streams(self) -> bool:
        return True

    def device(self, devices: Devices) -> Device:
        """Only an evaluation can lack `chains`. The scheme then has one for each user."""
        return devices.hybrid or super().device(devices)
