"""All that the design and the measures know of where a channel comes from."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.devices.device import Device
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.targets.trace import PowerSamples, Probe
from bendbeam_cli.scenario.model import Solver
from bendbeam_cli.scenes.streams import Streams
from bendbeam_cli.schemes import SCHEMES, Scheme
from bendbeam_cli.solver import Columns, Hardware, Options
from bendbeam_cli.solver.options import Neighbours

Beams = Sequence[Complex] | Complex
"""Each is one beam (N,), or a codebook (K, N) of which every point gets the strongest, or either on
each subcarrier, (F, K, N)."""


def strongest(power: Callable[[Complex], Real], beams: Beams) -> Real:
    """`power` takes weights (S, N) to (S, F, points). This gives a row for each of `beams`."""
    books = [weights.reshape(-1, weights.shape[-1]) for weights in beams]
    parts, rows = np.split(power(np.vstack(books)), np.cumsum([*map(len, books)])[:-1]), []
    for weights, part in zip(beams, parts, strict=True):
        if weights.ndim == 3:
            part = np.einsum("fkfp->kfp", part.reshape(len(weights), -1, *part.shape[1:]))
        rows.append(part.max(axis=0))
    return np.array(rows)


@dataclass(frozen=True, eq=False)
class Site:
    """Points to serve, with their columns of H. A `model` names the propagation, by default the
    source's own. This class is a finite set of points; `SceneSite` may hold all between them."""

    samples: Points
    """The points that are always designed for."""
    whole: bool = False
    """Whether the design covers the points between the samples too."""
    ranged: bool = False
    """Whether `min_power_db` covers them too, as it does for a user's range but not for a path."""
    known: dict[str | None, Columns] = field(default_factory=dict)
    """The columns of the samples, by model."""

    def at(self, points: Points, model: str | None = None) -> Columns:
        """A target for each subcarrier and each of `points`, the points changing fastest."""
        return self.known[None].take(points[:, 0])

    def columns(self, model: str | None = None) -> Columns:
        """The columns of the samples."""
        return self.known[None]

    def sparse(self, model: str | None = None) -> Points:
        """The samples, and enough more points for a first design of the whole."""
        return self.samples

    def dense(self, model: str | None = None) -> Points:
        """Points so close together that the power cannot turn twice between two of them."""
        return self.samples

    def sampled(self, beams: Beams, model: str | None = None) -> PowerSamples:
        """The power of `beams` at the samples."""
        columns, count = self.columns(model), len(self.samples)
        power = strongest(lambda w: columns.power(w).reshape(len(w), -1, count), beams)
        return PowerSamples(self.samples, power, np.zeros(power.shape, dtype=bool))

    def probe(self, beams: Beams, model: str | None = None) -> Probe:
        """The function from points of this site to the power of `beams` there."""
        return lambda at: strongest(lambda w: self.at(at).power(w)[:, None], beams)

    def traced(self, probe: Probe) -> PowerSamples:
        """What any `probe` gives all over the site, with every low minimum resolved."""
        return PowerSamples(self.samples, values := probe(self.samples), values < 0)

    def survey(self, beams: Beams, model: str | None = None) -> PowerSamples:
        """The power of `beams` all over the site, with every low minimum resolved."""
        return self.sampled(beams, model)

    def delivered(self, beams: Beams, model: str | None = None) -> PowerSamples:
        """The powers that `min_power_db` is the least of."""
        return self.survey(beams, model) if self.ranged else self.sampled(beams, model)

    def aimed(self, aim: Real, model: str | None = None) -> BaselineInputs:
        """What a baseline needs in order to aim at the point `aim` in this site's scene."""
        raise NotApplicable("a matrix has no geometry")


class Source:
    """A scenario's `Ensemble` of scenes, or a user's `Matrix`. The defaults are a matrix's."""

    keys: Solver
    devices: Mapping[Hardware, Device]
    """By the hardware of a scheme."""
    sites: Sequence[Site]
    """Every distinct place to serve, in any scene."""
    stored_sites: Sequence[Site]
    """The same scene by scene, with repeats, in the order of a result's targets."""
    users: Sequence[Sequence[Site]] = ()
    """For each user, its site in each scene."""
    zones: Sequence[Site] = ()
    schemes: Mapping[str, Scheme] = SCHEMES
    model: str = "blind"
    offsets: Real = np.zeros(1)
    """Of the subcarriers from the carrier, in hertz."""
    neighbours: Neighbours = ()
    codebook: int | None = None
    """The number of beams, if there is to be a codebook."""
    streams: Streams | None = None
    """Set if each user gets a stream of its own."""
    nominal_only: "Source | None" = None
    """Among uncertain scenes: the nominal scene alone."""

    @cached_property
    def owners(self) -> dict[Site, int]:
        """The user that each site belongs to."""
        return {site: user for user, sites in enumerate(self.users) for site in sites}

    def options(self, report: Callable[[str], None]) -> Options:
        """The solver's options. The time limit starts now."""
        keys = self.keys.model_dump(exclude={"gap", "time_limit"})
        deadline = time.perf_counter() + (self.keys.time_limit or np.inf)
        return Options(**keys, deadline=deadline, report=report)

    def setting(self, model: str | None = None) -> BaselineInputs:
        """What a baseline is given: the channel, the path and the point to aim at."""
        raise NotApplicable("a matrix has no geometry")

    def require_room(self, points: int) -> None:
        """Raise `InputError` unless a design for so many points fits in memory."""

    def designs_at_once(self) -> int:
        """How many schemes can be designed side by side, for all that memory allows."""
        return 1

    def labelled(self, site: Site, points: Points, columns: Columns) -> Columns:
        """With the labels by which a proof names these columns. Without any, it counts them."""
        return columns
