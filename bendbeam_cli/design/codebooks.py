"""The search for a codebook: K beams, of which each target uses the strongest.

A target's *share* is what it gets, over what the best beam for it alone would give. The search
maximises the least share. A range is designed for at all of its dense points at once, since a
codebook's weak places lie wherever one beam takes over from another. So is a continuous band.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.band import DENSE, columns_over_band
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.one_beam import BeamSearch
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.search import BaselineBeams
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.solver import Columns, Options, improve
from bendbeam_cli.solver.codebook import grow, single_target_optimum
from bendbeam_cli.solver.columns import BROKEN
from bendbeam_cli.solver.delays import best_delays
from bendbeam_cli.solver.free_codebook import SEARCH_EFFORT, codebook

# For zones or delays the beams are refitted one by one. The targets choose their beam anew in so
# many rounds, and up to so many rounds go on until the zones are kept.
CHOOSING_ROUNDS, MOST_ROUNDS = 3, 10
# A zone is aimed this much under its limit (0.2 dB), since each refit moves the weakest target.
REFIT_MARGIN = 1.047
# So much more (0.5 dB) allows for the peaks and holes between the points of a range.
RANGE_MARGIN = 1.122

Grower = Callable[[Columns], Complex]
"""From columns whose power is the share, to the settings (K, N) of a codebook for them."""


@dataclass(eq=False)
class CodebookSearch(BeamSearch):
    @property
    def _size(self) -> int:
        return self.provider.codebook_size or 1

    def optimum(self, rivals: Sequence[Design]) -> Design:
        def grow_freely(columns: Columns) -> Complex:
            return codebook(columns, self.device.hardware, self._size, self.options)

        # A share is against the hardware's own best, so only the same device compares.
        states = [rival.state for rival in rivals if rival.state.device is self.device]
        same_size = [state for state in states if state.settings.shape[:-1] == (self._size,)]
        return self._design(grow_freely, same_size, free_phases=True)

    def baseline(self, beams: BaselineBeams) -> Design:
        targets = {region: _points_of(region) for region in self.provider.regions}

        def grow_from_beams(columns: Columns) -> Complex:
            beam_set = beams.codebook_beams(self, columns, targets)
            return grow(beam_set, columns, self._size, self.options)

        return self._design(grow_from_beams, [], free_phases=False)

    def for_nominal_scene(self, rivals: Sequence[Design]) -> None:
        return None

    def _design(self, grower: Grower, rivals: list[DeviceState], *, free_phases: bool) -> Design:
        device, lines = self.device, self.device.delay_lines
        channel = Columns.join(self._columns_of(self.provider.regions))
        best_alone = single_target_optimum(device.columns(channel), device.hardware)
        shares = channel.scaled(best_alone**-0.5)
        states = [device.set_to(grower(device.columns(shares)))]
        if lines:
            beams = grower(device.columns(shares.by_subcarrier()[0]))
            states.append(device.set_to(beams, np.array([lines.matching(one) for one in beams])))
        columns = Columns.join([shares], self._zone_columns(best_alone.min()))
        if lines or columns.keep_out_count:
            states = [_refitted(one, columns, self.options, free_phases) for one in states]
        best = max([*states, *rivals], key=lambda state: _score(state, columns))
        if not device.hardware.discrete:
            self._require_kept(best)
        return Design(best, stop=self.limit_reached())

    def _zone_columns(self, least_best_power: float) -> list[Columns]:
        """The zones' columns, scaled so that they must get no more than the least share. No target
        gets less power than that share of the `least_best_power`."""
        margin = RANGE_MARGIN if self._points.has_gaps else 1
        factor = (margin / least_best_power) ** 0.5
        return [one.scaled(np.full(one.targets, factor)) for one in self._columns_of(self.zones)]

    def _columns_of(self, regions: Sequence[Region]) -> list[Columns]:
        points = {region: _points_of(region) for region in regions}
        self.provider.require_room(sum(map(len, points.values())))
        return [columns_over_band(self.provider, one, own, DENSE) for one, own in points.items()]


def _points_of(region: Region) -> Points:
    return region.dense_points() if region.between_samples else region.samples


def _score(state: DeviceState, columns: Columns) -> float:
    """The least share, if the zones are kept; otherwise under `BROKEN`."""
    return float(columns.scores(state.power(columns).max(axis=0)))


def _refitted(
    state: DeviceState, columns: Columns, options: Options, free_phases: bool
) -> DeviceState:
    """The best codebook of several rounds, in each of which every beam is fitted again to the
    targets that it serves."""
    brief = replace(options, effort=SEARCH_EFFORT * options.effort, report=lambda _: None)
    found = [state]
    for number in range(MOST_ROUNDS):
        options.report(f"refitting the beams, round {number + 1}")
        shares = state.power(columns)[:, : columns.targets]
        if number < CHOOSING_ROUNDS:
            serving = shares.argmax(axis=0)
        beams, delays = [], []
        for index in range(len(state.settings)):
            cell = _cell(columns, shares, serving, index)
            beam, own_delays = _refitted_beam(state, index, cell, brief, free_phases)
            beams.append(beam)
            delays.append(own_delays)
        state = state.device.set_to(np.array(beams), np.array(delays))
        found.append(state)
        settled = number + 1 >= CHOOSING_ROUNDS and _score(state, columns) > BROKEN
        if settled or options.expired():
            break
    return max(found, key=lambda one: _score(one, columns))


def _cell(columns: Columns, shares: Real, serving: Ints, beam: int) -> Columns:
    """The columns of the targets that a `beam` serves, with those of the zones. `shares` (K, M) has
    a row for each beam. A beam that serves nobody gets the target that it suits best."""
    targets = np.flatnonzero(serving == beam)
    if not len(targets):
        targets = np.array([shares[beam].argmax()])
    # A zone's limit is set by the weakest target of all, not by this beam's weakest.
    lead = max(shares[beam, targets].min() / shares.max(axis=0).min(), 1)
    zones = np.arange(columns.keep_out_count)
    factors = np.repeat([1, (REFIT_MARGIN * lead) ** 0.5], [len(targets), len(zones)])
    return columns.take(targets, zones).scaled(factors)


def _refitted_beam(
    state: DeviceState, index: int, cell: Columns, options: Options, free_phases: bool
) -> tuple[Complex, Real | None]:
    """The settings and any delays of one beam, for its `cell`. Only free phases move."""
    device, beam, delays = state.device, state.settings[index], None
    if device.delay_lines:
        start = [(beam, state.controls["delays"][index])]
        subarrays = device.delay_lines.subarray_index
        beam, delays = best_delays(
            device.columns(cell), subarrays, start, options, phases=free_phases
        )
    if free_phases:
        columns = device.columns(cell, delays)
        continuous = improve(columns, device.hardware, options, beam)
        beam = device.hardware.refined(columns, continuous, options)
    return beam, delays
