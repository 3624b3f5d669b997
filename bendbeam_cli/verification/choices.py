"""Where several targets, beams or rivals are equally good, the choice that the result stores.

Which of two equals wins hangs on the last digit, and so on the machine. Each function here yields
the fields that follow from one choice, once for every way to make it. The first way that agrees
with the stored fields stands, and if none does, the recomputed one stands and refutes them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from bendbeam_cli.design.region import Region
from bendbeam_cli.measures.lead import leads
from bendbeam_cli.measures.link import link_of
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement
from bendbeam_cli.measures.paths import path_powers
from bendbeam_cli.measures.rivals import weakest_db
from bendbeam_cli.measures.scores import score_figure
from bendbeam_cli.measures.tolerances import powers_with_faults, trials
from bendbeam_cli.measures.training import statistics
from bendbeam_cli.ndarrays import Mask, Points, Real, db
from bendbeam_cli.results import Beam
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion
from bendbeam_cli.verification.agreement import agrees
from bendbeam_cli.verification.rounding import Rounding
from bendbeam_cli.verification.tolerances import SOUGHT_DB, part_of

# In dB: targets, paths or rivals that are this close are equal. An optimum leaves many such.
EQUAL_DB = 0.001
# The most combinations of the users' weakest points for which the faults are tried again.
MOST_COMBINATIONS = 32
# A focus is fitted again so many times, to parameters that differ by about this part.
REFITS, LAST_DIGITS = 32, 1e-13

Ways = Iterator[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Choices:
    """Those of one beam, as it is `stored` and as it was `found` again."""

    stored: Beam
    found: Beam
    measured: Measurement
    beam: MeasuredBeam
    rounding: Rounding

    def as_stored(self) -> Beam:
        """The `found` beam, with every stored choice that is as good as its own."""
        result = self.found
        for name, ways in {
            "path_min_z": self._weakest_depth,
            "worst_scene": self._worst_scene,
            "outage": self._outages,
            "lead_over": self._best_rivals,
            "serving": self._serving_beams,
            "shown_beam": self._shown_beams,
            "power_by_path": self._weakest_targets,
            "strongest_path": self._strongest_paths,
            "coupling_db": self._couplings,
            "airy_focus_rms": self._nearest_foci,
            "trial_loss": self._trials,
            "tolerance_power": self._minima_for_faults,
            "tolerance_sinr": self._minima_for_faults,
        }.items():
            if getattr(self.stored, name) is not None and getattr(self.found, name) is not None:
                result = replace(result, **next(filter(self._is_stored, ways()), {}))
        return result

    def _is_stored(self, way: dict[str, Any]) -> bool:
        return all(
            agrees(name, getattr(self.stored, name), value, self.rounding)
            for name, value in way.items()
        )

    # What counts as equal

    def _as_weak(self, scores: Real, least: Real | float, level_db: float = EQUAL_DB) -> Mask:
        """Whether each of these powers, or with streams SINRs, is as low as the `least`."""
        amplitude, floor = np.sqrt(least), self.rounding.field
        if self.measured.provider.streams:
            floor = self.rounding.of_sinr(amplitude)
        return np.asarray(np.sqrt(scores) <= amplitude * (1 + part_of(level_db)) + 2 * floor)

    def _as_strong(self, powers: Real, level_db: float = 0.0) -> Mask:
        """Whether each of these powers is as great as any along the first axis."""
        amplitudes = np.sqrt(powers)
        least = amplitudes.max(axis=0) * (1 - part_of(level_db)) - 2 * self.rounding.field
        return np.asarray(amplitudes >= least)

    def _weakest(
        self, regions: list[Any], *, on_subcarriers: bool = False
    ) -> Iterator[tuple[SceneRegion, float, Points]]:
        """The weakest targets in these regions: a region, an offset, and points there."""
        reported = self.measured.reported
        rows = len(self.measured.provider.offsets) if on_subcarriers else None
        scores = {region: reported[region].score[self.beam.index, :rows] for region in regions}
        least = min(score.min() for score in scores.values())
        for region, score in scores.items():
            weak, points = self._as_weak(score, least), reported[region].points
            for offset, own in zip(region.offsets.tolist(), weak, strict=False):
                if own.any():
                    yield region, offset, points[own]
            if len(weak) > len(region.offsets) and weak[-1].any():
                yield from self._weakest_dips(region, points[weak[-1]], least)

    def _weakest_dips(
        self, region: SceneRegion, points: Points, least: float
    ) -> Iterator[tuple[SceneRegion, float, Points]]:
        """The same between the subcarriers, at these `points`."""
        judge = self.measured.provider.objective.score_judge(region)
        (dips,) = region.dips([self.beam.state], points, judge, below=2 * least)
        dips = dips.take(self._as_weak(dips.levels, least))
        for index, offset in zip(dips.points.tolist(), dips.offsets.tolist(), strict=True):
            yield region, offset, points[[index]]

    def _by_row(self, region: Region, offset: float, points: Points) -> Real:
        """The power (rows of the weights, points) at this `offset`."""
        return self.beam.state.power(
            region.columns_of_targets(points, np.full(len(points), offset))
        )

    def _by_beam(self, region: Region, points: Points) -> Real:
        """The power (beams of the codebook, subcarriers, points)."""
        power = self.beam.state.power(region.columns_at(points))
        return power.reshape(len(power), -1, len(points))

    @property
    def _scenes(self) -> SceneProvider:
        assert isinstance(self.measured.provider, SceneProvider)
        return self.measured.provider

    # The choices

    def _weakest_depth(self) -> Ways:
        assert self.found.path_min_power_db is not None
        least = 10 ** (self.found.path_min_power_db / 10)
        for path in self.measured.provider.regions:
            if path.is_path:
                depth = np.array([[0, 0, self.stored.path_min_z]])
                point = path.nearest(depth, between_samples=True)
                power = path.levels_at(self.measured.states, point)[self.beam.index]
                if self._as_weak(power, least, SOUGHT_DB).any():
                    yield {"path_min_z": float(point[0, 2])}

    def _worst_scene(self) -> Ways:
        if self.stored.scene_power is not None:  # which is itself compared
            yield {"worst_scene": int(self.stored.scene_power.argmin())}

    def _outages(self) -> Ways:
        """A scene whose SNR is just the required one may count either way."""
        keys, link = self._scenes.scenario.link, link_of(self.beam, self._scenes)
        assert keys and link and keys.required_snr is not None
        objective = self._scenes.objective
        scores = score_figure(objective, self.found, "by_scene")
        snr = objective.as_snr(scores, link.snr_at_unit_power)
        shortfall_db = keys.required_snr - db(snr)
        for count in range((shortfall_db > EQUAL_DB).sum(), (shortfall_db > -EQUAL_DB).sum() + 1):
            yield {"outage": count / len(snr)}

    def _best_rivals(self) -> Ways:
        by_rival = leads(self.measured)[self.beam]
        name = "lead_db" if self.found.lead_db is not None else "lead_bits_per_hz"
        for rival, difference in by_rival.items():
            if agrees(name, difference, min(by_rival.values()), self.rounding):
                yield {"lead_over": rival}

    def _serving_beams(self) -> Ways:
        serving, own = self.stored.serving, self.found.serving
        assert serving is not None and own is not None
        if serving.shape != own.shape or (serving == own).all():
            return
        regions, reported = self.measured.provider.stored_regions, self.measured.reported
        by_beam = np.dstack([self._by_beam(one, reported[one].points) for one in regions])
        strongest = self._as_strong(by_beam).reshape(-1, *serving.shape)
        is_named = np.equal.outer(np.arange(len(strongest)), serving)
        yield {"serving": np.where((strongest & is_named).any(axis=0), serving, own)}

    def _shown_beams(self) -> Ways:
        """Any beam that is strongest at any weakest target. The maps are of the stored one."""
        regions = self.measured.provider.nominal.regions
        for target in self._weakest(regions, on_subcarriers=True):
            strongest = self._as_strong(self._by_row(*target))
            for index in np.flatnonzero(strongest.any(axis=1)).tolist():
                yield {"shown_beam": index}

    def _weakest_targets(self) -> Ways:
        """What each path delivers there, with each beam of a codebook that may serve it."""
        yield {"power_by_path": self.found.power_by_path}
        for region, offset, points in self._weakest(self.measured.provider.regions):
            rows = self._scenes.objective.serving_rows(region)
            by_path = path_powers(self.beam.state, region, offset, points)[rows]
            for powers in by_path[self._as_strong(self._by_row(region, offset, points)[rows])]:
                yield {"power_by_path": powers}

    def _strongest_paths(self) -> Ways:
        powers = self.stored.power_by_path  # which is itself compared
        if powers is not None:
            strongest = self._as_strong(powers, EQUAL_DB)
            for image, is_strongest in zip(self._scenes.scene.room.images, strongest, strict=False):
                if is_strongest:
                    yield {"strongest_path": image.name}

    def _couplings(self) -> Ways:
        """Each user's row is taken at whichever of its worst places comes nearest to the stored."""
        yield {"coupling_db": self.found.coupling_db}
        provider, rows = self.measured.provider, []
        assert provider.streams and self.stored.coupling_db is not None
        for regions, stored_db in zip(provider.users, self.stored.coupling_db, strict=True):
            parts = [self._by_row(*target).T for target in self._weakest(list(regions))]
            snr = provider.streams.snr * np.vstack(parts)
            distances = np.linalg.norm(np.sqrt(snr) - 10 ** (stored_db / 20), axis=1)
            rows.append(db(snr[distances.argmin()]))
        yield {"coupling_db": np.array(rows)}

    def _nearest_foci(self) -> Ways:
        """Far from every focus the fit does not settle, and magnifies its own rounding. How much is
        found by changing the last digits of the beam's parameters."""
        names = "airy_focus_rms", "airy_focus_db"
        yield {name: getattr(self.found, name) for name in names}
        family = self.beam.scheme and self.beam.scheme.family(self._scenes)
        assert family
        parameters, fits = self.beam.design.parameters, []
        for changes in np.random.default_rng(0).normal(1, LAST_DIGITS, (REFITS, len(parameters))):
            values = changes * list(parameters.values())
            fits.append(family.nearest_focus(dict(zip(parameters, values, strict=True))))
        foci = [focus for focus in fits if focus]
        if not foci or self.stored.airy_focus_db is None:
            return
        phases = np.array([focus.rms_phase for focus in foci])
        levels_db = weakest_db(self._scenes, self.beam, [focus.settings for focus in foci])
        yield {
            name: _within_spread(getattr(self.stored, name), own)
            for name, own in zip(names, (phases, levels_db), strict=True)
        }

    def _trials(self) -> Ways:
        """Their statistics follow from the stored trials, which are themselves compared."""
        loss, power = self.stored.trial_loss, self.stored.trial_power
        if loss is not None and power is not None and self.rounding.link:
            yield _filled(statistics(loss, power, self.rounding.link))

    def _minima_for_faults(self) -> Ways:
        """In a range, faults are tried at the beam's minima too. Where the power is flat, or two
        minima are equal, rounding decides which points those are."""
        names = [name for name in _filled(self.found) if name.startswith("tolerance_")]
        yield {name: getattr(self.found, name) for name in names}
        ranges = [region for region in self.measured.provider.regions if region.is_range]
        possible = [self._possible_minima(region) for region in ranges]
        weakest = []
        for region, mask in zip(ranges, possible, strict=True):
            score = self.measured.reported[region].score[self.beam.index].min(axis=0)
            indices = np.flatnonzero(mask & self._as_weak(score, score.min()))
            indices = indices[np.argsort(score[indices])][:MOST_COMBINATIONS]
            weakest.append(np.equal.outer(indices, np.arange(len(mask))))
        if not ranges or not all(map(len, weakest)):
            return
        # Of streams, only each user's weakest point was tried.
        singles = islice(product(*weakest), MOST_COMBINATIONS if self._scenes.streams else 0)
        for masks in (possible, *singles):
            measured = self.measured.with_minima(dict(zip(ranges, masks, strict=True)))
            way: dict[str, Any] = {}
            for name, record in trials(measured, self._scenes):
                if name == self.beam.name:
                    way |= _filled(record)
            yield way

    def _possible_minima(self, region: Region) -> Mask:
        """Which of the stored points may be minima, and get no less than any stored trial says."""
        from scipy.spatial import KDTree

        reported, provider = self.measured.reported[region], self._scenes
        score = reported.score[self.beam.index]
        padded = np.pad(score, ((0, 0), (1, 1)), mode="edge")
        lower_neighbour = np.minimum(padded[:, :-2], padded[:, 2:])
        possible = np.asarray(self._as_weak(score, lower_neighbour, level_db=0).any(axis=0))
        # Within an area, neighbours in the list are not neighbours in space.
        own = self.measured.delivered[region].weak_points(self.beam.index)
        possible[KDTree(reported.points).query(own)[1]] = True
        points, keys = reported.points[possible], provider.scenario.tolerances
        stored = score_figure(provider.objective, self.stored, "by_trial")
        assert keys and stored is not None
        columns, seed = region.columns_at(points), provider.options.seed
        blocks = powers_with_faults(self.beam.state, columns, keys, seed)
        scores = np.vstack(
            [provider.objective.scores(one, np.array([region.user])) for one in blocks]
        )
        least = scores.reshape(len(scores), -1, len(points)).min(axis=1)
        possible[possible] = self._as_weak(stored[:, None], least).all(axis=0)
        return possible


def _within_spread(value: float, samples: Real) -> float:
    """The nearest to `value` that lies no further beyond the `samples` than they are apart."""
    spread = np.ptp(samples)
    return float(np.clip(value, samples.min() - spread, samples.max() + spread))


def _filled(record: object) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if value is not None}
