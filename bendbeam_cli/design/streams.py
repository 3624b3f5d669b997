"""Each scheme's design where every user gets a stream of its own."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.baselines.focus import focus_blind
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import Objective
from bendbeam_cli.design.sinr import SinrObjective
from bendbeam_cli.design.sums import FULL_USERS, tuned_for
from bendbeam_cli.devices.device import Drive
from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.scenes.streams import Streams
from bendbeam_cli.schemes import AIRY_TUNED, ANALOG, DIGITAL, optimised
from bendbeam_cli.solver import Columns, Options, Stop
from bendbeam_cli.solver.streams.digital import behind, best_digital, span
from bendbeam_cli.solver.streams.hybrid import best_hybrid
from bendbeam_cli.solver.streams.powers import with_best_powers
from bendbeam_cli.solver.streams.problem import Problem

Search = Callable[[Problem, Drive | None], Drive]
"""From the columns and the last round's drive to a better one."""


@dataclass(frozen=True, eq=False)
class StreamDesigner:
    source: Source
    streams: Streams
    monitor: Monitor
    _found: dict[str, Drive] = field(default_factory=dict)

    def all(self, names: Sequence[str]) -> tuple[dict[str, Design], dict[str, str]]:
        """The designs of these schemes, and the reason for each scheme that has none."""
        designs, skipped = {}, {}
        # hbf starts from its rivals, and dbf from all the others, so neither is ever worse.
        for name in sorted(names, key=lambda name: (optimised(name), name == "dbf")):
            try:
                designs[name] = self._design(name)
            except NotApplicable as error:
                skipped[name] = str(error)
        return {name: designs[name] for name in names if name in designs}, skipped

    def _design(self, name: str) -> Design:
        objective = SinrObjective(self.source, self.streams)
        objective.problem()  # the channel is not part of the design's time
        start, options = time.perf_counter(), self.source.options(self.monitor.about(name))
        rivals = [drive for n, drive in self._found.items() if self.streams.can_make(name, n)]
        if (device := self.streams.device_of(name)) is None:
            search = self._digital(name, rivals, options)
        elif name == "hbf":
            search = _hybrid(device, rivals, options)
        else:
            search = _fixed_beams(device, self._own_beams(name, options), options)
        drive = objective.close(search, options)
        if name == "dbf":
            drive = self._set(max((one.weights for one in (drive, *rivals)), key=objective.value))
        elif name == "hbf":
            drive = max(
                [drive, *_on_device(device, rivals)], key=lambda d: objective.value(d.weights)
            )
        self._found[name] = drive
        proof = objective.proof(drive.weights, options) if optimised(name) else None
        stop = Stop.ITERATION_LIMIT if objective.unfinished else None
        stop = Stop.TIME_LIMIT if options.expired() else stop
        return Design(drive, sinr_proof=proof, stop=stop, seconds=time.perf_counter() - start)

    def _set(self, weights: Complex) -> Drive:
        return self.source.devices[DIGITAL].set_to(weights / np.linalg.norm(weights))

    def _digital(self, name: str, rivals: list[Drive], options: Options) -> Search:
        def optimum(problem: Problem, last: Drive | None) -> Drive:
            known = [drive.weights for drive in ([last] if last else rivals)]
            return self._set(best_digital(problem, options, known, afresh=not last))

        if name == "dbf":
            return optimum
        channel = np.column_stack([_nominal_column(site) for site in self._nominal_sites])
        channel /= np.linalg.norm(channel, axis=0)
        if name == "zf" and span(channel).shape[1] < channel.shape[1]:
            raise NotApplicable(
                "the users' channels are not independent, so no nulls can part them"
            )
        directions = np.linalg.pinv(channel).conj() if name == "zf" else channel.T
        return lambda problem, _: self._set(with_best_powers(problem, directions, options))

    @property
    def _nominal_sites(self) -> list[Site]:
        return [sites[0] for sites in (self.source.nominal_only or self.source).users]

    def _own_beams(self, name: str, options: Options) -> Complex:
        """(N, K): each user's own analog beam, rounded for the phase shifters."""
        source, beams = self.source, []
        shifters = source.devices[ANALOG]
        alone = Objective(source, shifters, source.model, options)
        effort = options.effort * min(1, FULL_USERS / len(source.users))
        for sites, nominal in zip(source.users, self._nominal_sites, strict=True):
            setting = nominal.aimed(nominal.samples.mean(axis=0), "blind")
            if name == "focus_blind":
                beam, columns = focus_blind(setting), Columns(setting.at_aim())
            else:
                beam = tuned_for(AIRY_TUNED, list(dict.fromkeys(sites)), alone, effort)
                columns = nominal.columns()
            beams.append(shifters.hardware.rounded(columns, beam))
        return np.column_stack(beams)


def _nominal_column(site: Site) -> Complex:
    """The channel to the middle of the site, at the carrier."""
    try:
        return site.aimed(site.samples.mean(axis=0)).at_aim()[:, 0]
    except NotApplicable:
        return site.columns().matrix[:, 0]


def _fixed_beams(device: Hybrid, analog: Complex, options: Options) -> Search:
    def search(problem: Problem, last: Drive | None) -> Drive:
        return device.sending(
            analog, behind(problem, analog, options, [last.weights] if last else [])
        )

    return search


def _hybrid(device: Hybrid, rivals: list[Drive], options: Options) -> Search:
    def search(problem: Problem, last: Drive | None) -> Drive:
        known = [
            (d.state["analog"], d.weights) for d in ([last] if last else _on_device(device, rivals))
        ]
        ideal = None if last else best_digital(problem, options)
        return device.sending(
            *best_hybrid(problem, device.wired, device.bits, ideal, options, known)
        )

    return search


def _on_device(device: Hybrid | None, rivals: list[Drive]) -> list[Drive]:
    """The rivals' weights on a fully wired array with more chains. A digital rival takes two for
    each stream, since any number of modulus up to 2 is the sum of two phasors."""
    assert device
    (elements, chains), found = device.wired.shape, []
    for rival in rivals:
        if (analog := rival.state.get("analog")) is None:
            moduli = np.abs(rival.weights.T)
            spread = np.arccos(moduli / np.maximum(moduli.max(axis=0), 1e-300))
            phases = np.hstack([np.angle(rival.weights.T) + sign * spread for sign in (1, -1)])
            analog = np.exp(1j * phases) / np.sqrt(elements)
        found.append(device.sending(analog[:, np.arange(chains) % analog.shape[1]], rival.weights))
    return found
