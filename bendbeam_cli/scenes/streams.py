"""What a source asks for when each user gets a stream of its own."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.physics.channel.link import reception
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Streams:
    goal: str
    """`min_sinr` or `sum_rate`."""
    snr: float
    """P/σ²: the SNR that a power ratio of one would give."""
    bandwidth: float | None
    """In hertz. A matrix has none."""
    hybrid: Hybrid | None
    """The device of `hbf`."""
    chain_each: Hybrid
    """The device of the analog rivals: one fully wired chain for each user."""

    @classmethod
    def of(cls, scenario: Scenario, aperture: Aperture) -> "Streams | None":
        link, array, band = scenario.link, scenario.array, scenario.band
        if (
            not scenario.streams
            or not link
            or not (width := link.bandwidth or (band and band.width))
        ):
            return None
        snr = 10 ** (
            reception(1, link.tx_power, link.rx_gain, link.noise_figure, width).snr_db / 10
        )
        hybrid, size, bits = None, aperture.size, array.phase_bits
        if chains := array.chains:
            runs = aperture.subarray_index(chains) if array.wiring == "partial" else None
            hybrid = Hybrid.of(size, chains, runs, bits)
        return cls(
            scenario.streams, snr, width, hybrid, Hybrid.of(size, len(scenario.users), None, bits)
        )

    @property
    def for_rate(self) -> bool:
        return self.goal == "sum_rate"

    def device_of(self, scheme: str) -> Hybrid | None:
        """None for a digital scheme."""
        analog = dict.fromkeys(["focus_blind", "airy_tuned"], self.chain_each)
        return self.hybrid if scheme == "hbf" else analog.get(scheme)

    def can_make(self, scheme: str, rival: str) -> bool:
        """Whether the scheme's hardware can send the rival's weights. Two fully wired chains with
        continuous phases can make any one beam."""
        if (own := self.device_of(scheme)) is None:
            return True
        chains, users = own.wired.shape[1], self.chain_each.wired.shape[1]
        any_beam = chains >= 2 * users and not own.bits
        return bool(np.all(own.wired)) and (any_beam or self.device_of(rival) is not None)
