"""Received power, SNR and Shannon rate, for the weakest user and at the weakest point."""

from dataclasses import dataclass, replace

from bendbeam_cli.devices.device import Device
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.powers import path_minimum, user_powers
from bendbeam_cli.measures.record import GBPS, scalar
from bendbeam_cli.measures.zones import strongest_in_zones
from bendbeam_cli.ndarrays import db
from bendbeam_cli.physics.channel.link import RadioLink
from bendbeam_cli.scenes.provider import SceneProvider


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkBudget:
    user_rx_dbm: float | None = scalar("Weakest user's power (dBm)", "link", "user\ndBm")
    user_snr_db: float | None = scalar("Weakest user's SNR (dB)", "link", "user\nSNR dB")
    user_rate_bps: float | None = scalar(
        "Weakest user's rate (Gbit/s)", "link", "user\nGbit/s", **GBPS
    )
    weakest_rx_dbm: float | None = scalar("Weakest power (dBm)", "link", "weakest\ndBm")
    weakest_snr_db: float | None = scalar("Weakest SNR (dB)", "link", "weakest\nSNR dB")
    weakest_rate_bps: float | None = scalar(
        "Weakest rate (Gbit/s)", "link", "weakest\nGbit/s", **GBPS
    )
    secrecy_bits_per_hz: float | None = scalar(
        "Secrecy rate (bit/s/Hz)", "link", "secrecy\n(bit/s/Hz)"
    )
    """The weakest target's rate less that of the strongest point of any zone, and at least 0."""
    spillover_db: float | None = scalar(
        "Feed's power on the array (dB)", "device", "spillover\n(dB)"
    )
    """The part of a feed's power that reaches the array. The link counts it, and p does not."""


def link_budget(measured: Measurement, scenes: SceneProvider) -> Records:
    """Several streams have their SINR and rates instead, which count the interference."""
    if scenes.streams:
        return
    for beam in measured.beams:
        spillover, link = beam.state.device.spillover, link_of(beam, scenes)
        if spillover is not None:
            yield beam.name, LinkBudget(spillover_db=float(db(spillover)))
        if link is None:
            continue
        user = float(user_powers(measured, beam).min())
        weakest = measured.least_power(beam.index, scenes.regions)
        on_path = path_minimum(measured, beam)
        if on_path:
            weakest = min(weakest, on_path.power)
        record = LinkBudget(
            user_rx_dbm=link.received_dbm(user),
            user_snr_db=link.snr_db(user),
            user_rate_bps=link.rate(user),
            weakest_rx_dbm=link.received_dbm(weakest),
            weakest_snr_db=link.snr_db(weakest),
            weakest_rate_bps=link.rate(weakest),
            secrecy_bits_per_hz=_secrecy(measured, beam, link, weakest),
        )
        yield beam.name, record


def _secrecy(
    measured: Measurement, beam: MeasuredBeam, link: RadioLink, weakest: float
) -> float | None:
    """In bit/s/Hz, for a listener in any zone of any scene who has the link's gain and noise."""
    if not measured.provider.zones:
        return None
    advantage = link.rate(weakest) - link.rate(strongest_in_zones(measured, beam))
    return max(advantage / link.bandwidth, 0.0)


def link_of(beam: MeasuredBeam, scenes: SceneProvider) -> RadioLink | None:
    return link_behind(beam.state.device, scenes)


def link_behind(device: Device, scenes: SceneProvider) -> RadioLink | None:
    """The scenario's link, less the power that the device's feed spills past the array."""
    link, spillover = scenes.scenario.link_budget(), device.spillover
    if link is None or spillover is None:
        return link
    return replace(link, tx_power=link.tx_power * spillover)
