"""One codebook in training: its noisy readings, its decision, and what that delivers."""

from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.baselines.families import Family
from bendbeam_cli.baselines.formula import Formulated
from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import Device, DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.solver import Columns
from bendbeam_cli.training.decisions import (
    Combined,
    Decision,
    InStages,
    LeastSquares,
    Nudge,
    Strongest,
    matched,
    unchanged,
)
from bendbeam_cli.training.trials import FOR_NOISE


@dataclass(frozen=True)
class ReadingErrors:
    noise: float
    """The variance of a reading, on the scale of |ωᴴh|²."""
    phase: float
    """The rms error of a reading's phase, in radians."""

    @classmethod
    def of(cls, scenario: Scenario) -> "ReadingErrors":
        keys, link = scenario.training, scenario.link_budget()
        assert keys and link
        return cls(1 / (link.snr_at_unit_power * keys.symbols), keys.phase_error)


def combined_decision(scenes: SceneProvider, probes: DeviceState) -> Combined:
    """It knows the listed scenes and the noise, and nothing else."""
    listed = Columns.join([_columns_of(region) for region in scenes.regions])
    device, errors = probes.device, ReadingErrors.of(scenes.scenario)
    channels = device.columns(listed).matrix
    return Combined(probes.settings, channels, errors.noise, errors.phase, device.hardware)


def _columns_of(region: Region) -> Columns:
    return region.columns_at(region.coarse_points) if region.is_range else region.columns


def decision_for(scenes: SceneProvider, probes: DeviceState, family: Family | None) -> Decision:
    """The scenario's. `family` is that of the scheme which made the `probes`, if it has one."""
    assert scenes.scenario.training
    if scenes.scenario.training.decision == "combined":
        return combined_decision(scenes, probes)
    if scenes.scenario.training.decision == "least_squares":
        noise = ReadingErrors.of(scenes.scenario).noise
        return LeastSquares(probes.settings, noise, probes.device.hardware)
    if isinstance(family, Formulated) and len(family.stage_sizes) > 1:
        return InStages(probes.settings, family, probes.device.hardware)
    return Strongest(probes.settings)


@dataclass(eq=False)
class Trainer:
    """Goes through the trials block by block, and keeps their results."""

    decision: Decision
    device: Device
    errors: ReadingErrors
    seed: int
    readings: list[Complex] = field(default_factory=list)
    """(T, K) for each block, on the scale of ωᴴh."""
    powers: list[Real] = field(default_factory=list)
    """(2, T) for each block: that of the beam sent, and that of the best beam."""

    def __post_init__(self) -> None:
        self._generator = np.random.default_rng([self.seed, FOR_NOISE])

    def train(self, bare_channels: Complex) -> None:
        """On a block of trials with these channels (N, T)."""
        channels = self.device.columns(Columns(bare_channels)).matrix
        shape = channels.shape[1], self.decision.probe_count
        real, imaginary, turn = np.moveaxis(self._generator.standard_normal((*shape, 3)), 2, 0)
        noise = np.sqrt(self.errors.noise / 2) * (real + 1j * imaginary)
        readings, sent = self._outcome(channels, noise, np.exp(1j * self.errors.phase * turn))
        best = squared(np.vecdot(matched(self.device.hardware, channels), channels.T))
        self.powers.append(np.array([sent, best]))
        self.readings.append(readings)

    def _outcome(self, channels: Complex, noise: Complex, turns: Complex) -> tuple[Complex, Real]:
        """The readings (T, K) with this `noise` and these `turns` of their phases, and the power
        (T,) of the beam sent."""
        return self._attempt(channels, noise, turns)

    def _attempt(
        self,
        channels: Complex,
        noise: Complex,
        turns: Complex,
        seen: Complex | None = None,
        nudge: Nudge = unchanged,
    ) -> tuple[Complex, Real]:
        """The same, where the decision is shown the readings `seen` in place of its own."""
        readings, taken = noise.copy(), np.zeros(len(noise), dtype=int)

        def read(probes: Complex, trials: Ints | slice) -> Complex:
            """Each reading adds a signal to a draw of noise that none has used before."""
            first = taken[trials][0]
            own = trials, slice(first, first + len(probes))
            readings[own] += (probes.conj() @ channels[:, trials]).T * turns[own]
            taken[trials] += len(probes)
            return np.asarray((readings if seen is None else seen)[own])

        beams = self.decision.beams(read, nudge)
        return readings, squared(np.vecdot(beams, channels.T))
