"""The channels of all of a scenario's scenes. What they have in common is computed once."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.physics.channel import Channel
from bendbeam_cli.physics.diffraction import Diffraction
from bendbeam_cli.physics.link import absorption
from bendbeam_cli.physics.obstacles import Obstacle
from bendbeam_cli.physics.propagation import Propagation, Rays, Waves
from bendbeam_cli.physics.recall import Recall
from bendbeam_cli.physics.receiver import Receiver
from bendbeam_cli.physics.scattering import Scattering
from bendbeam_cli.physics.sliding import Slid, lattice
from bendbeam_cli.physics.subcarriers import Subcarriers
from bendbeam_cli.physics.wavegrid import WaveGrid
from bendbeam_cli.scenario.model import Scenario

Layout = tuple[Obstacle, ...]
Range = tuple[float, float]

# The models that solve for fields.
WAVES = ("wave", "full")
# One diffraction serves shifts over the array's width, or over this many wavelengths if that is
# more. Its cost grows faster than its reach.
LEAST_SLIDE = 128


@dataclass(frozen=True)
class Stage:
    """What a diffraction is computed for: obstacles, and the range of shifts that it serves."""

    layout: Layout
    shifts: Range | None = None


@dataclass(eq=False)
class Channels:
    scenario: Scenario
    layouts: Sequence[Layout]
    """Those of the nominal scene and the listed ones."""
    extent: Callable[[], tuple[Range, float]]
    """The x range and the depth of every point at which a field will be asked for."""
    recall: Recall = field(default_factory=Recall)
    _bands: dict[tuple[str, Layout, bool], Subcarriers] = field(default_factory=dict)
    _waves: dict[tuple[Stage, float], Waves] = field(default_factory=dict)
    _visited: Layout | None = None

    @cached_property
    def aperture(self) -> Aperture:
        return self.scenario.array.aperture()

    @cached_property
    def frequencies(self) -> Real:
        band = self.scenario.band
        offsets = np.linspace(-0.5, 0.5, band.subcarriers) * band.width if band else np.zeros(1)
        return self.scenario.carrier_frequency + offsets

    @property
    def offsets(self) -> Real:
        """Of the subcarriers from the carrier, in hertz."""
        return self.frequencies - self.scenario.carrier_frequency

    @cached_property
    def receiver(self) -> Receiver:
        return self.scenario.receiver.receiver() if self.scenario.receiver else Receiver()

    def band(self, model: str, layout: Layout, *, isotropic: bool = False) -> Subcarriers:
        """`isotropic` puts a point in place of the scenario's receiver."""
        key = model, () if model == "blind" else layout, isotropic
        if key not in self._bands and isotropic:
            self._bands[key] = replace(self.band(model, layout), receiver=Receiver())
        elif key not in self._bands:
            channels = {f: self._channel(model, layout, f) for f in self._all_frequencies}
            self._bands[key] = Subcarriers(
                tuple(channels[f] for f in self.frequencies),
                channels[self.scenario.carrier_frequency],
                self.receiver,
            )
        return self._bands[key]

    def diffractions(self, stage: Stage) -> list[Waves]:
        """One for each frequency. Nothing is computed until they are used."""
        return [self._diffraction(stage, frequency) for frequency in self._all_frequencies]

    def stage(self, layout: Layout) -> Stage:
        shape, offset = _shape(layout)
        first, low, high = self._slides.get(shape, (layout, offset, offset))
        if not low <= offset <= high or low == high or not self.aperture.is_flat:
            return Stage(layout)
        widest = max(self.aperture.width, LEAST_SLIDE * self.scenario.wavelength)
        count = math.ceil((high - low) / widest)
        ends = np.linspace(low, high, count + 1) - _shape(first)[1]
        part = min(int(count * (offset - low) / (high - low)), count - 1)
        return Stage(first, (float(ends[part]), float(ends[part + 1])))

    def visit(self, layout: Layout | None) -> None:
        """Before using obstacles that may be in none of the scenario's scenes. What was computed
        only for the last such visit is freed."""
        last, self._visited = self._visited, layout
        if layout and (shape := _shape(layout)[0]) not in self._slides and self.slides:
            # Later visits will slide this shape as far as the scenario's own scenes slide theirs.
            _, lows, highs = zip(*self._slides.values(), strict=True)
            self._slides[shape] = layout, min(lows), max(highs)
        if last and last != layout and last not in self._own:
            for isotropic in (False, True):
                self._bands.pop((self.scenario.propagation, last, isotropic), None)
            if (stage := self.stage(last)) not in {*self.stages, layout and self.stage(layout)}:
                for frequency in self._all_frequencies:
                    self._waves.pop((stage, frequency), None)

    @cached_property
    def slides(self) -> bool:
        """Whether any of the scenario's own scenes share a diffraction by sliding."""
        return any(stage.shifts for stage in self.stages)

    @cached_property
    def _own(self) -> set[Layout]:
        return set(self.layouts)

    @cached_property
    def stages(self) -> set[Stage]:
        """Those of the scenario's own scenes."""
        return set(map(self.stage, self._own))

    @property
    def _all_frequencies(self) -> set[float]:
        return {self.scenario.carrier_frequency, *self.frequencies.tolist()}

    @cached_property
    def _slides(self) -> dict[Hashable, tuple[Layout, float, float]]:
        """For each shape: its first layout, and its least and greatest offset."""
        slides: dict[Hashable, tuple[Layout, float, float]] = {}
        for layout in dict.fromkeys(self.layouts):
            shape, offset = _shape(layout)
            first, low, high = slides.get(shape, (layout, offset, offset))
            slides[shape] = first, min(low, offset), max(high, offset)
        return slides

    def _channel(self, model: str, layout: Layout, frequency: float) -> Channel:
        sources, link = self.aperture.sources, self.scenario.link
        propagation: Propagation = Rays(sources, layout if model == "ray" else ())
        if model in WAVES:
            stage = self.stage(layout)
            propagation = base = self._diffraction(stage, frequency)
            if stage.shifts:
                propagation = Slid(base, sources.real, _shape(layout)[1] - _shape(stage.layout)[1])
        loss = absorption(link.gas_loss if link else 0)
        return Channel(self.aperture, SPEED_OF_LIGHT / frequency, propagation, loss, self.recall)

    def _diffraction(self, stage: Stage, frequency: float) -> Waves:
        if (stage, frequency) not in self._waves:
            wavelength, sources = SPEED_OF_LIGHT / frequency, self.aperture.sources
            (left, right), depth = self.extent()
            if stage.shifts:
                sources = lattice(sources.real, stage.shifts, wavelength)
                left = min(left - stage.shifts[1], sources[0])
                right = max(right - stage.shifts[0], sources[-1])
            scenario = self.scenario
            model: Waves
            refinement, in_plane = scenario.diffraction.refinement, scenario.polarisation == "x"
            if scenario.propagation == "full":
                model = Scattering(sources, stage.layout, wavelength, in_plane, refinement)
            else:
                grid = WaveGrid.plan(stage.layout, (left, right), depth, wavelength, refinement)
                model = Diffraction(sources, stage.layout, wavelength, grid, in_plane)
            self._waves[stage, frequency] = model
        return self._waves[stage, frequency]


def _shape(layout: Layout) -> tuple[Hashable, float]:
    """What stays when the obstacles slide along x together, and how far along they are."""
    offset = next((x for obstacle in layout for x in obstacle.x_range if math.isfinite(x)), 0.0)
    shape = tuple(
        (type(one), one.permittivity, *(round(x - offset, 12) for x in one.x_range), *one.z_range)
        for one in layout
    )
    return shape, offset
