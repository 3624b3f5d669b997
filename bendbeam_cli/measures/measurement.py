"""What weights deliver. Every reported power is computed here, on the full channel."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.devices.device import Device, Drive
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.sites import SceneSite, in_blocks
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.solver.codebook import single_target_optimum

Figures = Iterator[tuple[str | None, object]]
"""What a measure yields: records, each with its scheme's name, or None if it is the whole run's."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """All designs are surveyed together, so that they are reported at the same points.

    A survey has a row of powers for each of the `drives`. If any is a codebook, as many rows follow
    with each target's share of its own best power, and as many with its serving beam.
    """

    source: Source
    designs: Mapping[str, Design]
    monitor: Monitor
    evaluated: bool = False
    """Whether the weights were stored, and not designed for this source."""
    stored_points: Mapping[Site, Points] = field(default_factory=dict)
    """For `verify`: where a result gives its powers, on the ranges and along the path."""

    @property
    def ensemble(self) -> Ensemble:
        """The source, for the measures that need a scenario."""
        assert isinstance(self.source, Ensemble)
        return self.source

    @cached_property
    def drives(self) -> list[Drive]:
        """Each design's drive, and then the drives that were designed for the nominal scene."""
        nominal = [design.nominal for design in self.designs.values() if design.nominal]
        return [design.drive for design in self.designs.values()] + nominal

    @cached_property
    def excitations(self) -> list[Complex]:
        return [drive.excitation(self.source.offsets) for drive in self.drives]

    @cached_property
    def has_codebook(self) -> bool:
        """Whether any drive has several rows of weights."""
        return any(drive.settings.ndim > 1 for drive in self.drives)

    def __iter__(self) -> Iterator[tuple[int, str, Design]]:
        return ((row, *item) for row, item in enumerate(self.designs.items()))

    @cached_property
    def delivered(self) -> dict[Site, PowerSamples]:
        """A survey of each site, in the listed scenes and the nominal one, for `min_power_db`."""
        return {site: self._delivered(site) for site in self._traced(self._sites)}

    @cached_property
    def paths(self) -> dict[Site, PowerSamples]:
        """A survey along the whole of each path."""
        paths = [s for s in self._sites if isinstance(s, SceneSite) and s.key == "trajectory"]
        found: dict[Site, PowerSamples] = {
            s: s.survey(self.excitations) for s in self._traced(paths)
        }
        for site, path in found.items():
            # The samples are on the path too. Their own values keep rounding from saying otherwise.
            where = np.searchsorted(path.points[:, 2], site.samples[:, 2])
            path.power[:, :, where] = self.delivered[site].power[: len(self.drives)]
        return found

    @cached_property
    def reported(self) -> dict[Site, PowerSamples]:
        """The same surveys as `delivered`, at the points for which a result holds powers."""
        return self.delivered | {
            site: PowerSamples(points, rows := self.probe(site, points), rows < 0)
            for site, points in self.stored_points.items()
            if site.ranged
        }

    @cached_property
    def zones(self) -> dict[Site, PowerSamples]:
        """The headroom in each keep-out zone."""
        return {zone: zone.delivered(self.excitations) for zone in self.source.zones}

    def least(self, row: int, sites: Sequence[Site]) -> float:
        return float(min(self.delivered[site].power[row].min() for site in sites))

    def objective(self, row: int) -> float:
        """The weakest power as the design sees it: between the samples too, on a whole path."""
        whole = [
            self.paths[s].power[row].min() for s in self.source.sites if s.whole and s in self.paths
        ]
        return float(min([self.least(row, self.source.sites), *whole]))

    def probe(self, site: Site, points: Points) -> Real:
        """A survey's rows at these points."""
        if not self.has_codebook:
            return site.probe(self.excitations)(points)
        assert isinstance(site, SceneSite)
        band, width = site.band(), max(sum(np.atleast_2d(d.weights).shape) for d in self.drives)
        width *= len(band.channels) * band.receiver.group
        return in_blocks(partial(self._with_shares, site), width)(points)

    @property
    def _sites(self) -> list[Site]:
        nominal = self.source.nominal_only or self.source
        return list(dict.fromkeys([*self.source.sites, *nominal.sites]))

    def _traced(self, sites: Sequence[Site]) -> Iterator[Site]:
        return self.monitor.counting("tracing the targets", sites)

    def _delivered(self, site: Site) -> PowerSamples:
        """For a codebook in a range, the lowest powers and the lowest shares are both sought."""
        if not self.has_codebook:
            return site.delivered(self.excitations)
        points, sought = site.samples, 2 * len(self.drives)
        if site.ranged:
            points = site.traced(lambda at: self.probe(site, at)[:sought]).points
        rows = self.probe(site, points)
        return PowerSamples(points, rows, rows == rows.min(axis=(1, 2), keepdims=True))

    def _with_shares(self, site: Site, points: Points) -> Real:
        columns, rows, best = site.at(points), [], dict[Device, Real]()
        for drive in self.drives:
            if (device := drive.device) not in best:
                best[device] = single_target_optimum(device.columns(columns), device.hardware)
            power = (each := drive.power(columns)).max(axis=0)
            # For several columns on phase shifters, the best beam is only searched for.
            most = np.maximum(best[device], power)
            share = np.divide(power, most, out=np.ones_like(power), where=most > 0)
            rows.append([power, share, each.argmax(axis=0)])
        return np.swapaxes(rows, 0, 1).reshape(3 * len(self.drives), -1, len(points))
