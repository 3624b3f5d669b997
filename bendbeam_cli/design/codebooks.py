"""Each scheme's codebook: beams that minimise the worst loss against each target's own best."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.baselines.codebooks import POOL_ENTRIES, Chosen, TunedTogether
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import Objective
from bendbeam_cli.devices.device import Drive
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real, evenly
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.schemes import ClosedForm, Optimised, OwnBeam, Scheme, Tuned
from bendbeam_cli.solver import Columns, Options, improve
from bendbeam_cli.solver.codebook import grow, single_target_optimum
from bendbeam_cli.solver.columns import BROKEN
from bendbeam_cli.solver.delays import best_delays
from bendbeam_cli.solver.free_codebook import SEARCH_EFFORT, codebook
from bendbeam_cli.solver.hardware import TINY

# The most targets that tuned beams are drawn round, and that focused ones are aimed at.
MOST_FAMILIES, MOST_AIMS = 16, 2000
# For zones or delays the beams are refitted one by one. The targets choose their beam anew in so
# many rounds, and up to so many rounds go on until the zones are kept.
CHOOSING_ROUNDS, MOST_ROUNDS = 3, 10
# A zone is aimed this much under its limit (0.2 dB), since each refit moves the weakest target.
# So much more (0.5 dB) allows for the peaks and holes between the points of a range.
HEADROOM, BETWEEN_POINTS = 1.047, 1.122


@dataclass(frozen=True, eq=False)
class Codebooks:
    """A range is designed for at all of its dense points, since a codebook's weak places lie
    wherever one beam takes over from another."""

    source: Source
    model: str

    def of(
        self, scheme: Scheme, objective: Objective, rivals: Sequence[Drive]
    ) -> tuple[Drive, float]:
        """The codebook and its score. An optimised one is never worse than the `rivals`, which are
        of the same device."""
        device, free = objective.device, isinstance(scheme, Optimised)
        best = single_target_optimum(device.columns(self._targets), device.hardware)
        targets = self._targets.scaled(best**-0.5)
        drives = [device.set_to(self._grown(scheme, objective, targets))]
        if lines := device.delay_lines:
            book = self._grown(scheme, objective, targets.by_subcarrier()[0])
            drives.append(device.set_to(book, np.array([lines.natural(beam) for beam in book])))
        # No target gets less than the worst share of the least best power, so that is the limit.
        whole = any(site.whole for site in (*self.source.sites, *objective.zones))
        gain = (BETWEEN_POINTS if whole else 1) / best.min()
        quiet = [
            part.scaled(np.full(part.targets, gain**0.5)) for part in self._parts(objective.zones)
        ]
        columns = Columns.join([targets], quiet)
        if lines or columns.keep_out_count:
            drives = [_refitted(drive, columns, objective.options, free) for drive in drives]
        drive = max([*drives, *(rivals if free else ())], key=lambda one: _score(one, columns))
        if not device.hardware.discrete:
            objective.require_kept(drive)
        return drive, _score(drive, columns)

    def _points(self, sites: Sequence[Site]) -> list[Points]:
        return [site.dense(self.model) if site.whole else site.samples for site in sites]

    def _parts(self, sites: Sequence[Site]) -> list[Columns]:
        self.source.require_room(sum(map(len, points := self._points(sites))))
        pairs = zip(sites, points, strict=True)
        return [s.at(at, self.model) if s.whole else s.columns(self.model) for s, at in pairs]

    @cached_property
    def _targets(self) -> Columns:
        return Columns.join(self._parts(self.source.sites))

    def _grown(self, scheme: Scheme, objective: Objective, targets: Columns) -> Complex:
        """Settings (K, N) for `targets`, which are scaled so that each one's best power is one."""
        columns, hardware = objective.device.columns(targets), objective.device.hardware
        size, options = self.source.codebook or 1, objective.options
        if isinstance(scheme, Optimised):
            return codebook(columns, hardware, size, options)
        if isinstance(scheme, OwnBeam):
            raise NotApplicable("it is one beam, not a codebook; sweep its parameters")
        if isinstance(scheme, Tuned):
            aims = evenly(merged(*self._points(self.source.sites)), MOST_FAMILIES)
            families = [scheme.family_for(self.source.sites[0].aimed(aim)) for aim in aims]
            return grow(TunedTogether(families, columns, hardware, options), columns, size, options)
        if not isinstance(scheme, ClosedForm) or not scheme.aimed:
            raise NotApplicable("it is one beam, not a codebook; try airy_tuned or focus_blind")
        pool = []
        for site, aim in self._aims(min(MOST_AIMS, POOL_ENTRIES // columns.elements)):
            with suppress(NotApplicable):
                pool.append(scheme.weights(site.aimed(aim)))
        return grow(Chosen(np.array(pool), columns, hardware), columns, size, options)

    def _aims(self, most: int) -> list[tuple[Site, Real]]:
        """Targets, each with its site, and points halfway to the next."""
        each = self._points(self.source.sites)
        owners = np.repeat(np.arange(len(each)), list(map(len, each)))
        picks = evenly(np.arange(len(owners)), most // 2)
        points = np.vstack(each)[picks]
        places, place = np.unique(points, axis=0, return_inverse=True)
        halfway = (points + places[np.minimum(place.ravel() + 1, len(places) - 1)]) / 2
        sites = [self.source.sites[owner] for owner in owners[picks]]
        return list(zip(sites * 2, [*points, *halfway], strict=True))


def swept_design(scheme: OwnBeam, objective: Objective) -> Design | None:
    """The grid of a swept beam, each rounded for the target that it serves best."""
    family, device = scheme.family_for(objective.source.setting()), objective.device
    if (book := family.codebook) is None:
        return None
    columns, lines = objective.columns(), device.delay_lines
    aims = (columns.power(book) / (columns.gains + TINY)).argmax(axis=1)
    rounded = [
        device.hardware.rounded(columns.take([aim]), beam)
        for aim, beam in zip(aims, book, strict=True)
    ]
    delays = np.array([lines.natural(beam) for beam in book]) if lines else None
    return Design(device.set_to(np.array(rounded), delays), parameters=family.named(family.plain))


def _score(drive: Drive, columns: Columns) -> float:
    return float(columns.scores(drive.power(columns).max(axis=0)))


def _refitted(drive: Drive, columns: Columns, options: Options, free: bool) -> Drive:
    """Each beam is fitted again to the targets that it serves: its delays, and if it is `free`,
    its phases under the zones."""
    device, found, quiet = drive.device, [drive], np.arange(columns.keep_out_count)
    brief = replace(options, effort=SEARCH_EFFORT * options.effort, report=lambda _: None)
    for number in range(MOST_ROUNDS):
        options.report(f"refitting the beams, round {number + 1}")
        power, beams, delays = drive.power(columns)[:, : columns.targets], [], []
        if number < CHOOSING_ROUNDS:
            serving = power.argmax(axis=0)
        for index, beam in enumerate(drive.settings):
            own = np.flatnonzero(serving == index) if index in serving else [power[index].argmax()]
            # A zone's limit is set by the weakest target of all, not by this beam's weakest.
            gain = HEADROOM * max(power[index, own].min() / power.max(axis=0).min(), 1)
            cell = columns.take(own, quiet).scaled(
                np.repeat([1, gain**0.5], [len(own), len(quiet)])
            )
            lags = None
            if lines := device.delay_lines:
                start = [(beam, drive.state["delays"][index])]
                beam, lags = best_delays(
                    device.columns(cell), lines.runs, start, brief, phases=free
                )
            if free:
                cell = device.columns(cell, lags)
                beam = device.hardware.refined(
                    cell, improve(cell, device.hardware, brief, beam), brief
                )
            beams.append(beam)
            delays.append(lags)
        found.append(drive := device.set_to(np.array(beams), np.array(delays)))
        if options.expired() or (number + 1 >= CHOOSING_ROUNDS and _score(drive, columns) > BROKEN):
            break
    return max(found, key=lambda one: _score(one, columns))
