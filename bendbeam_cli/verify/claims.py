"""The claims of one beam, checked on a channel that is built again from the stored scenario."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Points, Real, db
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.verify.bound import leaf_bounds, require
from bendbeam_cli.verify.device import Device

# Levels agree to this many dB, which leaves room for another machine's rounding.
LEVEL = 0.0005
# A field in a null agrees to this part of the strongest.
NULL = 1e-6
# In metres: a point this near a target is on it.
PLACE = 1e-9
# Entries of H built at once.
BLOCK = 2_000_000


def same_power(stored: Real | None, found: Real, what: str) -> None:
    require(stored is not None and stored.shape == found.shape, f"{what} has another shape")
    assert stored is not None
    allowed = np.sqrt(found) * (10 ** (LEVEL / 20) - 1) + NULL * np.sqrt(found.max())
    require(np.abs(np.sqrt(stored) - np.sqrt(found)) <= allowed, f"{what} is not what they deliver")


def same_level(stored: float | None, found: float, what: str) -> None:
    close = stored is not None and (stored == found or abs(stored - found) <= LEVEL)
    require(close, f"{what} is stored as {stored} dB, but is {found:.4f} dB")


def check_bound(
    beam: Beam, channel: Complex, quiet: Mask, device: Device, report: Callable[[str], None]
) -> str:
    """`channel` is (N, T, K), for the certificate's targets."""
    tree, arcs, lam, mu = beam.proof_tree, beam.proof_arcs, beam.proof_lambda, beam.proof_mu
    require(all(part is not None for part in (tree, arcs, lam, mu)), "part of the proof is missing")
    assert tree is not None and arcs is not None and lam is not None and mu is not None
    require(beam.proof_nu is None or device.moduli is not None, "the proof is for fixed moduli")
    nu = np.ones((len(lam), len(channel))) if beam.proof_nu is None else beam.proof_nu
    channel = channel if device.moduli is None else channel * device.moduli[:, None, None]
    bounds = []
    for bound in leaf_bounds(channel, quiet, tree, arcs, lam, mu, nu):
        bounds.append(bound)
        report(f"leaf {len(bounds):,} of {len(lam):,}")
    proven, stored = float(db(np.max(bounds))), beam.upper_bound_db
    holds = stored is not None and proven <= stored + LEVEL
    require(holds, f"it is stored as {stored} dB, but the certificate proves only {proven:.4f} dB")
    return f"{stored:.3f} dB, by {len(lam):,} {'leaf' if len(lam) == 1 else 'leaves'}"


@dataclass(frozen=True, eq=False)
class Claims:
    run: Run
    ensemble: Ensemble
    beam: Beam
    device: Device

    def powers(self) -> str:
        run, beam = self.run, self.beam
        scenes = np.zeros(len(run.points)) if run.point_scenes is None else run.point_scenes
        parts = enumerate(self.ensemble.listed)
        band = np.hstack([self._power(one.scene, run.points[scenes == s]) for s, one in parts])
        same_power(beam.power, band.min(axis=0), "power")
        if run.frequencies is not None:
            same_power(beam.band_power, band, "band_power")
        if run.path_points is not None:
            path = self._power(self.ensemble.scene, run.path_points).min(axis=0)
            same_power(beam.path_power, path, "path_power")
        same_level(beam.min_power_db, float(db(beam.power.min())), "min_power_db")
        return f"{band.size:,}, the weakest {beam.min_power_db:.3f} dB"

    def bound(self, report: Callable[[str], None]) -> str:
        beam, path = self.beam, self.ensemble.scene.scenario.trajectory
        assert beam.proof_targets is not None and beam.upper_bound_db is not None
        require(beam.proof_points is not None, "part of the proof is missing")
        assert beam.proof_points is not None
        require(beam.proof_targets >= [0, 0, -1], "the proof names no such scene or subcarrier")
        if beam.delays is not None or beam.thickness is not None:
            require(np.ptp(beam.proof_targets[:, 1]) == 0, "other delays would escape the proof")
        group = self.ensemble.scene.receiver.group
        channel = np.zeros((len(self.device.lags), len(beam.proof_points), group), complex)
        for scene, subcarrier, zone in np.unique(beam.proof_targets, axis=0).tolist():
            rows = (beam.proof_targets == [scene, subcarrier, zone]).all(axis=1)
            columns = self._columns(scene, subcarrier, zone, beam.proof_points[rows])
            channel[:, rows, : columns.shape[2]] = columns
        proven = check_bound(beam, channel, beam.proof_targets[:, 2] >= 0, self.device, report)
        between = beam.path_min_power_db if path and path.continuous else None
        weakest = min(beam.min_power_db, np.inf if between is None else between)
        same_level(beam.gap_db, beam.upper_bound_db - weakest, "gap_db")
        return proven

    def _power(self, scene: Scene, points: Points) -> Real:
        """(F, M). Each point gets a codebook's strongest beam."""
        band, beams = scene.band(), np.atleast_2d(self.beam.weights)
        power = np.empty((len(band.channels), len(points)))
        step = max(1, BLOCK // (max(beams.shape) * len(band.receiver.offsets)))
        for row, channel, offset in zip(power, band.channels, scene.channels.offsets, strict=True):
            for first in range(0, len(points), step):
                matrix = band.receiver.matrix(channel, points[first : first + step])
                each = np.abs((beams * self.device.across(offset)).conj() @ matrix) ** 2
                each = each.reshape(len(beams), -1, band.receiver.group).sum(axis=2)
                row[first : first + step] = each.max(axis=0)
        return power

    def _columns(self, scene: int, subcarrier: int, zone: int, points: Points) -> Complex:
        """(N, T, K), as the carrier's weights see them. Each point must have been asked for."""
        coverage = self.ensemble.listed[scene]
        band, scale = coverage.scene.band(isotropic=zone >= 0), 1.0
        if zone >= 0:
            scale = 10 ** (coverage.scene.scenario.keep_out[zone].below / 20)
            asked = _inside(points, coverage.scene.zone_bounds[[zone]])
        else:
            asked = _inside(points, coverage.scene.user_bounds) | _on_path(points, coverage)
        require(asked, "the proof uses a point that the scenario does not ask for")
        matrix = band.receiver.matrix(band.channels[subcarrier], points) * scale
        matrix *= self.device.across(coverage.scene.channels.offsets[subcarrier]).conj()[:, None]
        return matrix.reshape(len(matrix), len(points), -1)


def _inside(points: Points, boxes: Real) -> Mask:
    within = (boxes[:, None, 0] - PLACE <= points) & (points <= boxes[:, None, 1] + PLACE)
    return np.asarray(within.all(axis=2).any(axis=0))


def _on_path(points: Points, coverage: Coverage) -> Mask:
    if coverage.path is None or coverage.curve is None:
        return np.zeros(len(points), bool)
    depths = coverage.path.target.samples[:, 2]
    if coverage.path.target.whole:
        nearest = np.clip(points[:, 2], depths[0], depths[-1])
    else:
        nearest = depths[np.searchsorted((depths[1:] + depths[:-1]) / 2, points[:, 2])]
    return np.asarray(np.abs(coverage.curve.at(nearest) - points).max(axis=1) <= PLACE)
