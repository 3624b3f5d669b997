"""From a power ratio to what a radio link makes of it."""

import math
from dataclasses import dataclass

from bendbeam_cli.ndarrays import db

BOLTZMANN, REFERENCE_TEMPERATURE = 1.380649e-23, 290.0


@dataclass(frozen=True)
class RadioLink:
    """Each method takes p, the ratio of the received power to the transmit power."""

    tx_power: float
    """In watts."""
    rx_gain_db: float
    noise_figure_db: float
    bandwidth: float
    """In hertz."""

    @property
    def snr_at_unit_power(self) -> float:
        """P/σ², with the noise σ² = kT₀BF."""
        thermal = BOLTZMANN * REFERENCE_TEMPERATURE * self.bandwidth
        return float(
            self.tx_power / thermal * 10 ** ((self.rx_gain_db - self.noise_figure_db) / 10)
        )

    def received_dbm(self, power: float) -> float:
        return float(db(power * self.tx_power)) + self.rx_gain_db + 30

    def snr_db(self, power: float) -> float:
        return float(db(power * self.snr_at_unit_power))

    def rate(self, power: float) -> float:
        """Shannon's B·log₂(1 + SNR), in bit/s."""
        return self.bandwidth * math.log2(1 + power * self.snr_at_unit_power)


def absorption(db_per_km: float) -> float:
    """A loss of power in dB/km as a loss of amplitude in nepers per metre."""
    return db_per_km / 1000 * math.log(10) / 20
