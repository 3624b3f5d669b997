"""What a scheme is given to design itself with, and what a baseline offers in return."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from bendbeam_cli.baselines.inputs import BaselineBeam, BaselineInputs
from bendbeam_cli.design.design import Design, SinrProof
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import Device, DeviceState
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.solver import Columns, Options, Proof, Stop
from bendbeam_cli.solver.codebook import BeamSet


class BeamTuner(Protocol):
    """Finds a baseline's best beam. Each call's targets include those of the call before."""

    def best(self, columns: Columns) -> Complex:
        """The best settings (N,) for these columns, rounded for the hardware."""

    def describe(self, settings: Complex) -> BaselineBeam:
        """The beam behind `settings`, which `best` returned."""


class BaselineBeams(Protocol):
    """The beams that a baseline can make. Each kind of search asks for them in its own way."""

    @property
    def is_tuned(self) -> bool:
        """Whether its beam depends on the points that it is designed for."""

    def tuner(self, search: "Search") -> BeamTuner:
        """For one beam that serves all targets."""

    def codebook_beams(
        self, search: "Search", columns: Columns, targets: Mapping[Region, Points]
    ) -> BeamSet:
        """For a codebook, which serves these `targets` with these `columns`."""

    def beam_for_user(self, search: "Search", user: int) -> BaselineBeam:
        """For several streams: the beam of the chain that belongs to this user."""


@dataclass(eq=False)
class Search(ABC):
    """The search for one scheme's design, on one device and within one time limit.

    There are three kinds, each with a solver of its own: for one beam, for a codebook, and for
    several streams. A method raises `NotApplicable` if the scheme can have no design here.
    """

    provider: ChannelProvider
    device: Device
    options: Options
    warn: Callable[[str], None]
    zones: Sequence[Region] = ()
    """Those that the design must keep."""
    delays: Real | None = None
    """Once the device's delays are chosen, they are part of the channel."""

    @abstractmethod
    def optimum(self, rivals: Sequence[Design]) -> Design:
        """The best design that can be found. It is never worse than the `rivals`, whose devices
        this one can imitate."""

    @abstractmethod
    def baseline(self, beams: BaselineBeams) -> Design:
        """The best design that is made of a baseline's `beams`."""

    def start_from(self, device: Device, formula: Callable[[BaselineInputs], Complex]) -> Design:
        """A rival for `optimum` that takes no search: one beam for all targets, whose continuous
        settings (N,) on this `device` follow from a `formula`."""
        settings = formula(self.provider.baseline_inputs())
        return Design(DeviceState(device, settings, {}))

    def given_codebook(self, beams: Complex, grid: BaselineBeams) -> Design:
        """The design that uses these `beams` (K, N), which are all that the `grid` has."""
        return self.baseline(grid)

    def precoded(self, directions: Complex) -> Design:
        """Streams in these `directions` (K, N), with the best power for each."""
        raise NotApplicable("it sends each user a stream of its own")

    def for_nominal_scene(self, rivals: Sequence[Design]) -> DeviceState | None:
        """The optimum for the nominal scene alone, where that is reported beside the robust one."""
        return None

    def tightened(self, design: Design, gap_db: float) -> Design:
        """The `design` or a better one, with a bound within `gap_db` of it if that can be had."""
        return design

    @abstractmethod
    def bound_for(self, state: DeviceState) -> Proof | SinrProof | None:
        """The bound that a given beam is compared with, if there is one."""

    def limit_reached(self, *, unfinished: bool = False) -> Stop | None:
        """The limit that has stopped the search, if any."""
        if self.options.expired():
            return Stop.TIME_LIMIT
        return Stop.ITERATION_LIMIT if unfinished else None
