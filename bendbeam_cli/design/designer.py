"""Every scheme's design, in the order that lets each start from the beams before it."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from bendbeam_cli.design.codebooks import CodebookSearch
from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import Score
from bendbeam_cli.design.one_beam import BeamSearch
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.design.search import Search
from bendbeam_cli.design.streams import StreamSearch
from bendbeam_cli.devices.device import Device
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.monitor import Monitor

SEARCHES: Mapping[Score, type[Search]] = {Score.POWER: BeamSearch, Score.SINR: StreamSearch}


@dataclass(frozen=True)
class Outcome:
    """By the schemes' names: the designs, and the reason for each scheme that has none."""

    designs: dict[str, Design] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def design_all(
    provider: ChannelProvider, schemes: Mapping[str, Scheme], monitor: Monitor
) -> Outcome:
    """Design each scheme once. The designs keep the order of the `schemes`."""
    designs, skipped = dict[str, Design](), dict[str, str]()
    for name in sorted(schemes, key=lambda name: schemes[name].stage):
        try:
            designs[name] = _design(provider, name, schemes[name], designs.values(), monitor)
        except NotApplicable as reason:
            skipped[name] = str(reason)
    own_beams = [name for name in designs if schemes[name].compared_with_bound]
    designs = with_bounds(provider, designs, own_beams, monitor)
    return Outcome({name: designs[name] for name in schemes if name in designs}, skipped)


def with_bounds(
    provider: ChannelProvider, designs: Mapping[str, Design], names: Iterable[str], monitor: Monitor
) -> dict[str, Design]:
    """The `designs`, of which those with these `names` get the bound for their device."""
    # An optimum's bound serves its device, unless it rests on zones that another beam may break.
    proven = [design for design in designs.values() if design.proof and not provider.zones]
    proofs = {design.state.device: design.proof for design in proven}
    searches: dict[Device, Search] = {}
    bounded = dict(designs)
    for name in names:
        state = designs[name].state
        if provider.objective.is_codebook(state):
            continue
        if state.device not in searches:
            searches[state.device] = _search(provider, state.device, "bound", monitor)
            searches[state.device].zones = provider.zones
        proof = proofs.get(state.device) or searches[state.device].bound_for(state)
        bounded[name] = replace(designs[name], proof=proof)
    return bounded


def _design(
    true_provider: ChannelProvider,
    name: str,
    scheme: Scheme,
    earlier: Iterable[Design],
    monitor: Monitor,
) -> Design:
    provider = true_provider.under(scheme.model)
    other_model = None if provider is true_provider else scheme.model
    if other_model:
        provider.require_visible()
    for region in monitor.counting(f"{name}: channel", provider.regions):
        _ = region.columns  # computed now, so that it is no part of the design's time
    device = scheme.device(provider.devices)
    rivals = [
        design
        for design in earlier
        if design.model == other_model and device.can_imitate(design.state.device)
    ]
    search = _search(provider, device, name, monitor)
    search.zones = provider.zones if scheme.optimised else ()
    start = time.perf_counter()
    design = scheme.design(search, rivals)
    design = replace(design, seconds=time.perf_counter() - start)
    if scheme.optimised:
        design = replace(design, nominal=search.for_nominal_scene(rivals))
    if other_model:  # its bound is for another channel, so it proves nothing of the true one
        return replace(design.unproven(), proof=None, model=other_model)
    if not provider.gap_db:
        return design
    # The proof comes last, since it may use up the time.
    start = time.perf_counter()
    design = search.tightened(design, provider.gap_db)
    return replace(design, seconds=design.seconds + time.perf_counter() - start)


def _search(provider: ChannelProvider, device: Device, subject: str, monitor: Monitor) -> Search:
    """The kind of search that the provider asks for. Its time limit starts now."""
    options = provider.started_options(monitor.about(subject))
    kind = CodebookSearch if provider.codebook_size else SEARCHES[provider.objective.score]
    return kind(provider, device, options, monitor.warn)
