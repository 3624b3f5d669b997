"""The textbook baselines for several streams, which fix each stream's direction by a formula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.design.search import Search
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.solver.streams.digital import span


@dataclass(frozen=True)
class Precoder(Scheme):
    directions: Callable[[Complex], Complex]
    """From the K users' nominal channels (N, K), each of unit norm, to the directions (K, N)."""

    @property
    def sends_one_stream(self) -> bool:
        return False

    def design(self, search: Search, earlier: Sequence[Design]) -> Design:
        users = search.provider.nominal.regions
        channel = np.column_stack([user.central_column() for user in users])
        return search.precoded(self.directions(channel / np.linalg.norm(channel, axis=0)))


def zero_forcing(channel: Complex) -> Complex:
    """Each stream has a null on every other user."""
    if span(channel).shape[1] < channel.shape[1]:
        raise NotApplicable("the users' channels are not independent, so no nulls can part them")
    return np.asarray(np.linalg.pinv(channel).conj())


def maximum_ratio(channel: Complex) -> Complex:
    """Each stream is matched to its own user's channel."""
    return channel.T
