"""What several streams need, and what they cannot be combined with."""

from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.reading import limits
from bendbeam_cli.schemes.catalogue import SCHEMES

Goal = Literal["min_sinr", "sum_rate"]
Faults = Iterator[tuple[str, str]]
"""Each has a key, and what is wrong with it."""

ONE_BEAM = "is lit by one RF chain, which cannot send several streams"
REFUSED = {
    "trajectory": "has no stream of its own; give each stream a user, who may have a range",
    "keep_out": "is set against one shared stream's weakest power, which several streams lack",
    "codebook": "serves one user at a time, and streams serve all at once",
    "array.plate": ONE_BEAM,
    "array.feed": ONE_BEAM,
    "array.states": ONE_BEAM,
    "array.delays": "are not designed for several streams",
}


def default_schemes(chains: object) -> list[str]:
    return ["dbf", *["hbf"] * (chains is not None), "zf", "mrt", "focus_blind"]


def hardware_faults(
    goal: str | None,
    schemes: Mapping[str, Scheme],
    chains: int | None,
    wiring: str | None,
    shape: tuple[int, int],
) -> Faults:
    """For a channel of this `shape`: elements and users."""
    elements, users = shape
    for name, scheme in schemes.items():
        if not goal and not scheme.sends_one_stream:
            yield "scheme", f"{name} sends each user a stream of its own; add 'streams: min_sinr'"
        elif goal and not scheme.sends_several_streams:
            choices = [other for other in SCHEMES if SCHEMES[other].sends_several_streams]
            yield (
                "scheme",
                f"{name} sends one stream; for several, choose from {', '.join(choices)}",
            )
    if goal and users > limits.STREAMS:
        yield (
            "streams",
            f"{users:,} users are past the limit of {limits.STREAMS} streams; use fewer",
        )
    if chains is None:
        if SCHEMES["hbf"] in schemes.values() or wiring:
            yield (
                "chains",
                f"missing; a hybrid array needs its number of RF chains, such as {users}",
            )
    elif not goal:
        yield "chains", "are for several streams; add 'streams: min_sinr', or remove them"
    elif not users <= chains <= elements:
        yield (
            "chains",
            (
                f"{chains} cannot send {users} streams from {elements} elements; give at least "
                f"one for each user, and at most one for each element"
            ),
        )
    elif wiring == "partial" and elements % chains:
        fits = next(n for n in range(chains, elements + 1) if elements % n == 0)
        yield "chains", f"must divide the {elements} elements for partial wiring, as {fits} does"


def faults(scenario: Any) -> Faults:
    array, users = scenario.array, scenario.users
    refused = [key for key in REFUSED if attrgetter(key)(scenario)]
    for key in refused if scenario.streams else ():
        yield key, f"{REFUSED[key]}. Remove it, or remove streams"
    if array.chains and refused and not scenario.streams:
        # To advise streams here would only lead to the next refusal.
        yield "array.chains", f"are for several streams, which {refused[0]} rules out; remove one"
        return
    shape = array.size, len(users)
    schemes = scenario.listed_schemes()
    for key, fault in hardware_faults(scenario.streams, schemes, array.chains, array.wiring, shape):
        yield "array." * (key == "chains") + key, fault
    if not scenario.streams:
        return
    if not scenario.link:
        yield (
            "link",
            "missing; streams need it for their SINR, as in {tx_power: 20 dBm, bandwidth: 1 GHz}",
        )
    if scenario.receiver and scenario.receiver.group > 1:
        yield (
            "receiver.combining",
            "adaptive adds powers, which gives no SINR; use fixed for streams",
        )
    for key, usual in (("method", ["auto"]), ("backend", ["auto", "lowrank"])):
        if getattr(scenario.solver, key) not in usual:
            yield f"solver.{key}", "is for one shared stream; remove it, or remove streams"
    low, high = np.array([user.bounds() for user in users]).swapaxes(0, 1)
    meet = (np.maximum(low[:, None], low) <= np.minimum(high[:, None], high)).all(axis=2)
    for first, second in np.argwhere(np.triu(meet, 1)):
        yield (
            f"users.{second}",
            (
                f"shares a point with users.{first}, where no array can tell their streams "
                f"apart; move one of them"
            ),
        )
