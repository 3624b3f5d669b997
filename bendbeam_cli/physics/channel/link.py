"""From a power ratio to a link budget."""

import math
from dataclasses import dataclass

from bendbeam_cli.ndarrays import db

BOLTZMANN, REFERENCE_TEMPERATURE = 1.380649e-23, 290.0


@dataclass(frozen=True)
class Reception:
    dbm: float
    snr_db: float
    rate: float
    """Shannon's B·log₂(1 + SNR), in bit/s."""


def reception(
    power: float, tx_power: float, rx_gain_db: float, noise_figure_db: float, bandwidth: float
) -> Reception:
    """For the ratio p = `power`, `tx_power` in watts and `bandwidth` in hertz. Noise is kT₀BF."""
    received = power * tx_power * 10 ** (rx_gain_db / 10)
    snr = received / (BOLTZMANN * REFERENCE_TEMPERATURE * bandwidth * 10 ** (noise_figure_db / 10))
    return Reception(float(db(received)) + 30, float(db(snr)), bandwidth * math.log2(1 + snr))


def absorption(db_per_km: float) -> float:
    """A loss of power in dB/km as a loss of amplitude in nepers per metre."""
    return db_per_km / 1000 * math.log(10) / 20
