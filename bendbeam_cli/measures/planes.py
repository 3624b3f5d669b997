"""The named planes: each scheme's power there, and the coverage.

Every pixel comes from the full channel of the nominal scene, at the carrier, to an isotropic point.
Its *reach* is what continuous phase shifters deliver when they are aimed at it alone. Those turn
every element's wave into phase, so that

    reach = (Σₙ |ωₙ|·|hₙ|)²

where |ωₙ| is 1/√N, unless a feed or listed amplitudes fix it otherwise. A pixel is *covered* if its
SNR is at least `link.required_snr`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.devices.device import Device
from bendbeam_cli.measures.link import link_behind
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.pixels import mapped
from bendbeam_cli.measures.record import PERCENT, by_name, scalar
from bendbeam_cli.ndarrays import Complex, Points, Real, squared
from bendbeam_cli.scenes.probe import PointProbe
from bendbeam_cli.scenes.provider import SceneProvider


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanePowers:
    planes: Mapping[str, Real] | None = by_name("planes/{}", "1")
    """For each plane, (rows, columns). For a codebook it is the power of each pixel's best beam,
    and with streams that of all together."""
    plane_covered: Mapping[str, float] | None = by_name("covered/{}", "1")
    """For each plane, the share of its pixels that the beam covers."""
    covered: float | None = scalar("Pixels covered (%)", "planes", "covered\n(%)", **PERCENT)
    """The same share of all planes' pixels together."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Coverage:
    plane_points: Mapping[str, Real] | None = by_name("planes/{}/points", "m")
    """For each plane, (rows, columns, 3). Columns run along the first of its ranges."""
    plane_reach: Mapping[str, Real] | None = by_name("planes/{}/reach", "1")
    plane_reach_covered: Mapping[str, float] | None = by_name("planes/{}/covered", "1")
    reach_covered: float | None = scalar("Pixels within reach (%)", **PERCENT)
    """The share of all planes' pixels whose reach is enough."""


def on_planes(measured: Measurement, scenes: SceneProvider) -> Records:
    rasters = {name: keys.raster() for name, keys in scenes.scenario.planes.items()}
    if not rasters:
        return
    size, taper = scenes.scene.aperture.size, scenes.devices.shifters.moduli
    moduli = np.full(size, size**-0.5) if taper is None else taper / np.linalg.norm(taper)

    def powers_and_reach(probe: PointProbe, points: Points) -> Real:
        channel = probe.matrix(points)
        powers = [_power(measured, beam, channel) for beam in measured.beams]
        return np.array([*powers, (moduli @ np.abs(channel)) ** 2])

    maps = {}
    for name, raster in rasters.items():
        report = measured.monitor.bar(f"plane {name}")
        maps[name] = mapped(scenes.scenario, raster, powers_and_reach, report)
    reach = {name: own[-1] for name, own in maps.items()}
    by_plane, of_all = covered_shares(reach, scenes.devices.shifters, scenes)
    coverage = Coverage(
        plane_points={name: raster.points for name, raster in rasters.items()},
        plane_reach=reach,
        plane_reach_covered=by_plane,
        reach_covered=of_all,
    )
    yield None, coverage
    for beam in measured.beams:
        powers = {name: own[beam.index] for name, own in maps.items()}
        by_plane, of_all = covered_shares(powers, beam.state.device, scenes)
        yield beam.name, PlanePowers(planes=powers, plane_covered=by_plane, covered=of_all)


def covered_shares(
    powers: Mapping[str, Real], device: Device, scenes: SceneProvider
) -> tuple[dict[str, float] | None, float | None]:
    """The share of each plane's pixels that a `device` covers with these `powers`, and the share of
    all. Both are None if no SNR is required."""
    keys, link = scenes.scenario.link, link_behind(device, scenes)
    if keys is None or link is None or keys.required_snr is None:
        return None, None
    least = 10 ** (keys.required_snr / 10) / link.snr_at_unit_power
    counts = {name: np.count_nonzero(power >= least) for name, power in powers.items()}
    shares = {name: float(counts[name] / power.size) for name, power in powers.items()}
    return shares, float(sum(counts.values()) / sum(power.size for power in powers.values()))


def _power(measured: Measurement, beam: MeasuredBeam, channel: Complex) -> Real:
    """(pixels,), from the `channel` (N, pixels)."""
    by_row = squared(np.atleast_2d(beam.state.weights).conj() @ channel)
    return np.asarray(by_row.max(axis=0) if measured.is_codebook(beam) else by_row.sum(axis=0))
