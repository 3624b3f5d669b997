"""What weights deliver. Every reported power is computed here, on the full channel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.design import losses, proofs
from bendbeam_cli.design.record import Design
from bendbeam_cli.design.tolerances import weakest_powers
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Real, db
from bendbeam_cli.physics.channel.link import reception
from bendbeam_cli.physics.targets.trace import Survey
from bendbeam_cli.results.records import Beam
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import SILENCE, Site, weakest
from bendbeam_cli.solver import Columns

Fields = dict[str, Any]
"""Of a `Beam`."""


@dataclass(frozen=True, eq=False)
class Powers:
    """Of all `designs`, which are known by their index."""

    ensemble: Ensemble
    designs: Sequence[Design]
    monitor: Monitor

    @cached_property
    def beams(self) -> list[Complex]:
        return [design.sent(self.ensemble.scene.channels.offsets) for design in self.designs]

    @cached_property
    def targets(self) -> list[Site]:
        """Scene by scene, as they are stored."""
        return [site for coverage in self.ensemble.listed for site in coverage.sites]

    @cached_property
    def delivered(self) -> dict[Site, Survey]:
        if self._services:
            return {site: service.survey for site, service in self._services.items()}
        return {site: site.delivered(self.beams) for site in self._traced(self._sites)}

    @cached_property
    def paths(self) -> dict[Site, Survey]:
        """Along each whole curve."""
        paths = [site for site in self._sites if site.key == "trajectory"]
        return {site: site.survey(self.beams) for site in self._traced(paths)}

    @property
    def _sites(self) -> list[Site]:
        return list(dict.fromkeys([*self.ensemble.sites, *self.ensemble.nominal.sites]))

    @cached_property
    def _services(self) -> dict[Site, losses.Service]:
        """Empty without a codebook."""
        sites = self._sites if any(design.settings.ndim > 1 for design in self.designs) else []
        return {site: losses.service(site, self.designs) for site in self._traced(sites)}

    @cached_property
    def _rooms(self) -> dict[Site, Real]:
        return {z: z.delivered(self.beams).power.min(axis=(1, 2)) for z in self.ensemble.zones}

    def _traced(self, sites: Sequence[Site]) -> Iterator[Site]:
        for index, site in enumerate(sites):
            self.monitor.progress(f"tracing the targets, {index / len(sites):.0%}")
            yield site

    def least(self, index: int, sites: Sequence[Site]) -> float:
        return float(min(self.delivered[site].power[index].min() for site in sites))

    def by_scene(self, index: int) -> Real:
        return np.array([self.least(index, coverage.sites) for coverage in self.ensemble.listed])

    def objective(self, index: int) -> float:
        """The weakest power that the design maximises."""
        whole = [site for site in self.ensemble.sites if site in self.paths and site.target.whole]
        paths = [self._path_power(index, site).min() for site in whole]
        return float(min([self.least(index, self.ensemble.sites), *paths]))

    def roughly(self, coverage: Coverage) -> Real:
        """(3, designs) in another scene, at few points: the weakest power, the least share of a
        target's own best, and the least room in a zone."""
        found = np.full((3, len(self.designs)), np.inf)
        for site in coverage.sites:
            if self._services:
                rows = losses.served(site, self.designs, site.points)[: 2 * len(self.designs)]
                found[:2] = np.minimum(found[:2], rows.min(axis=(1, 2)).reshape(2, -1))
            else:
                found[0] = np.minimum(
                    found[0], site.probe(self.beams)(site.points).min(axis=(1, 2))
                )
        for zone in coverage.zones:
            found[2] = np.minimum(found[2], zone.probe(self.beams)(zone.points).min(axis=(1, 2)))
        return found

    def beam(self, index: int) -> Beam:
        design, ensemble = self.designs[index], self.ensemble
        band_power = np.hstack([self.delivered[site].power[index] for site in self.targets])
        power = band_power.min(axis=0)
        same_user = zip(*(coverage.users for coverage in ensemble.listed), strict=True)
        users = np.array([self.least(index, sites) for sites in same_user])
        ends = (self.delivered[site].power[index, :, -1].min() for site in ensemble.sites)
        user, path = float(users.min() if len(users) else min(ends)), self._path(index)
        lowest = min(power.min(), 10 ** (path.get("path_min_power_db", np.inf) / 10))
        return Beam(
            weights=design.weights,
            power=power,
            user_power=users if len(users) else None,
            min_power_db=float(db(power.min())),
            user_power_db=float(db(user)),
            seconds=design.seconds,
            stop_reason=design.stop and design.stop.value,
            history=design.history,
            band_power=band_power if ensemble.scene.scenario.band else None,
            **path,
            **self._of_design(index, float(power.min())),
            **self._zones(index),
            **self._codebook(index),
            **self._tolerances(index),
            **_link(ensemble.scene, user=user, weakest=lowest),
        )

    def _of_design(self, index: int, power: float) -> Fields:
        design = self.designs[index]
        found = design.fields()
        if design.proof:
            found |= proofs.fields(design.proof, self.ensemble)
            found["upper_bound_db"] = float(db(design.proof.bound))
            found["gap_db"] = float(db(design.proof.bound) - db(self.objective(index)))
        if design.promised is not None:
            found["design_power_db"] = float(db(design.promised))
        if design.continuous is not None and power:
            sent = design.sent(self.ensemble.scene.channels.offsets, design.continuous)
            before = weakest(self.ensemble.sites, sent)
            found["quantisation_loss_db"] = float(db(before) - db(power))
        return found

    def _path(self, index: int) -> Fields:
        if (nominal := self.ensemble.nominal.path) is None:
            return {}
        curves = {s: self._path_power(index, s) for s in self.ensemble.sites if s in self.paths}
        worst = min(curves, key=lambda site: curves[site].min())
        return {
            "path_power": self._path_power(index, nominal),
            "path_min_power_db": float(db(curves[worst].min())),
            "path_min_z": float(self.paths[worst].points[np.argmin(curves[worst]), 2]),
        }

    def _path_power(self, index: int, site: Site) -> Real:
        path, samples = self.paths[site], self.delivered[site]
        power = path.power[index].min(axis=0)
        # The samples are on the path too. Their own values keep rounding from saying otherwise.
        where = np.searchsorted(path.points[:, 2], samples.points[:, 2])
        power[where] = samples.power[index].min(axis=0)
        return np.asarray(power)

    def _zones(self, index: int) -> Fields:
        if not self._rooms:
            return {}
        same_zone = zip(*(coverage.zones for coverage in self.ensemble.listed), strict=True)
        rooms = np.array([min(self._rooms[zone][index] for zone in zones) for zones in same_zone])
        margins = np.where(rooms * SILENCE > 0.5, np.inf, db(rooms * self.objective(index)))
        return {"keep_out_margins": margins, "keep_out_margin_db": float(margins.min())}

    def _codebook(self, index: int) -> Fields:
        if (weights := self.designs[index].weights).ndim == 1:
            return {}
        loss = -db(np.hstack([self._services[site].share[index] for site in self.targets])) + 0.0
        serving = np.hstack([self._services[site].serving[index] for site in self.targets])
        nominal = min(self.ensemble.nominal.sites, key=lambda site: self.least(index, [site]))
        own, banded = self._services[nominal], self.ensemble.scene.scenario.band
        return {
            "beams": len(weights),
            "worst_loss_db": float(loss.max()),
            "loss": loss if banded else loss[0],
            "serving": (serving if banded else serving[0]).astype(int),
            "shown_beam": int(own.serving[index].flat[own.survey.power[index].argmin()]),
        }

    def _tolerances(self, index: int) -> Fields:
        """Every scheme meets the same faults, so that their results can be compared. In a range,
        they are felt most at the beam's own minima."""
        scenario = self.ensemble.scene.scenario
        if (keys := scenario.tolerances) is None:
            return {}
        parts = [
            site.at(np.vstack([site.points, self.delivered[site].holes(index, np.inf)]))
            if site.ranged
            else site.columns()
            for site in self.ensemble.sites
        ]
        faults = keys.phase_error, keys.dead_elements, keys.trials, scenario.solver.seed
        design = self.designs[index]
        trials = weakest_powers(design.front.columns(Columns.join(parts)), design.settings, *faults)
        median, low = db(np.percentile(trials, [50, 5])).tolist()
        return {"tolerance_power": trials, "tolerance_median_db": median, "tolerance_p5_db": low}


def _link(scene: Scene, **powers: float) -> Fields:
    link, band = scene.scenario.link, scene.scenario.band
    figures: Fields = {}
    if link and (bandwidth := link.bandwidth or (band and band.width)):
        for place, power in powers.items():
            got = reception(float(power), link.tx_power, link.rx_gain, link.noise_figure, bandwidth)
            figures |= {
                f"{place}_rx_dbm": got.dbm,
                f"{place}_snr_db": got.snr_db,
                f"{place}_rate_bps": got.rate,
            }
    return figures
