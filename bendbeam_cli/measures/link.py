"""Received power, SNR and Shannon rate, for the weakest user and at the weakest point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.powers import user_powers, weakest_on_path
from bendbeam_cli.measures.record import figure
from bendbeam_cli.physics.channel.link import reception

GBPS = {"factor": 1e-9, "digits": 2}


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkBudget:
    user_rx_dbm: float | None = figure("Weakest user's power (dBm)", "link", "user\ndBm")
    user_snr_db: float | None = figure("Weakest user's SNR (dB)", "link", "user\nSNR dB")
    user_rate_bps: float | None = figure(
        "Weakest user's rate (Gbit/s)", "link", "user\nGbit/s", **GBPS
    )
    weakest_rx_dbm: float | None = figure("Weakest power (dBm)", "link", "weakest\ndBm")
    weakest_snr_db: float | None = figure("Weakest SNR (dB)", "link", "weakest\nSNR dB")
    weakest_rate_bps: float | None = figure(
        "Weakest rate (Gbit/s)", "link", "weakest\nGbit/s", **GBPS
    )


def link_budget(measured: Measurement) -> Figures:
    link, band = measured.ensemble.scenario.link, measured.ensemble.scenario.band
    if not link or not (bandwidth := link.bandwidth or (band and band.width)):
        return
    for row, name, _ in measured:
        on_path = (weakest_on_path(measured, row) or [np.inf])[0]
        weakest, found = min(measured.least(row, measured.source.sites), on_path), dict[str, Any]()
        for place, power in (("user", user_powers(measured, row).min()), ("weakest", weakest)):
            got = reception(float(power), link.tx_power, link.rx_gain, link.noise_figure, bandwidth)
            found |= {
                f"{place}_rx_dbm": got.dbm,
                f"{place}_snr_db": got.snr_db,
                f"{place}_rate_bps": got.rate,
            }
        yield name, LinkBudget(**found)
