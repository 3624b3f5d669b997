"""Received power, SNR and Shannon rate, for the weakest user and at the weakest point."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.powers import user_powers, weakest_on_path
from bendbeam_cli.measures.record import figure
from bendbeam_cli.ndarrays import db
from bendbeam_cli.physics.channel.link import Reception, reception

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
    spillover_db: float | None = figure(
        "Feed's power on the array (dB)", "device", "spillover\n(dB)"
    )
    """The part of a feed's power that reaches the array. The link counts it, and p does not."""


def link_budget(measured: Measurement) -> Figures:
    for row, name, design in measured:
        spillover, found = design.drive.device.spillover, dict[str, Any]()
        on_path = (weakest_on_path(measured, row) or [np.inf])[0]
        weakest = min(measured.least(row, measured.source.sites), on_path)
        for place, power in (("user", user_powers(measured, row).min()), ("weakest", weakest)):
            if got := received(measured, row, power):
                figures = zip(("rx_dbm", "snr_db", "rate_bps"), astuple(got), strict=True)
                found |= {f"{place}_{key}": value for key, value in figures}
        yield (
            name,
            LinkBudget(**found, spillover_db=None if spillover is None else float(db(spillover))),
        )


def received(measured: Measurement, row: int, power: float) -> Reception | None:
    """What the power ratio p comes to on the scenario's link, less what the feed spills."""
    link, band = measured.ensemble.scenario.link, measured.ensemble.scenario.band
    if not link or not (bandwidth := link.bandwidth or (band and band.width)):
        return None
    spillover = measured.drives[row].device.spillover
    power = float(power) * (1 if spillover is None else spillover)
    return reception(power, link.tx_power, link.rx_gain, link.noise_figure, bandwidth)
