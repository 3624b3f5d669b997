"""The channels of all of a scenario's scenes. What they have in common is computed once."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.link import absorption
from bendbeam_cli.physics.channel.propagation import Rays, Waves
from bendbeam_cli.physics.channel.recall import Recall
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.channel.subcarriers import Subcarriers
from bendbeam_cli.physics.diffraction.model import Diffraction
from bendbeam_cli.physics.diffraction.wavegrid import WaveGrid
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.physics.geometry.flats import Flat, ends_along_y
from bendbeam_cli.physics.geometry.obstacles import Obstacle, at_frequency
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.physics.scattering.spreading import Spreading
from bendbeam_cli.physics.screens.kirchhoff import Diffracted
from bendbeam_cli.physics.screens.planes import Planes, with_edges
from bendbeam_cli.physics.screens.shadows import Shadowed
from bendbeam_cli.physics.waves.sliding import Slid, lattice
from bendbeam_cli.scenario.model import Scenario

Layout = tuple[Obstacle, ...]
Range = tuple[float, float]

# The models that solve for fields.
WAVES = ("wave", "full")
# One diffraction serves shifts over the array's width, or over this many wavelengths if that is
# more. Its cost grows faster than its reach.
LEAST_SLIDE = 128


@dataclass(frozen=True)
class Setup:
    """What a diffraction is computed for: obstacles, and the range of shifts that it serves."""

    layout: Layout
    shifts: Range | None = None


@dataclass(eq=False)
class Channels:
    scenario: Scenario
    layouts: Sequence[Layout]
    """Those of the nominal scene and the listed ones."""
    extent: Callable[[], tuple[Range, Range, float]]
    """The ranges of x and y, and the depth, of every point at which a field will be asked for."""
    recall: Recall = field(default_factory=Recall)
    _bands: dict[tuple[str, Layout, bool], Subcarriers] = field(default_factory=dict)
    _waves: dict[tuple[Setup, float], Waves | Planes] = field(default_factory=dict)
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
        """The subcarriers' offsets from the carrier, in hertz."""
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

    def diffractions(self, setup: Setup) -> list[Waves | Planes]:
        """One for each frequency. Nothing is computed until they are used."""
        return [self._diffraction(setup, frequency) for frequency in self._all_frequencies]

    def setup(self, layout: Layout) -> Setup:
        shape, offset = _shape(layout)
        first, low, high = self._slides.get(shape, (layout, offset, offset))
        if (
            not low <= offset <= high
            or low == high
            or not self.aperture.is_flat
            or ends_along_y(layout)
        ):
            return Setup(layout)
        widest = max(self.aperture.width, LEAST_SLIDE * self.scenario.wavelength)
        count = math.ceil((high - low) / widest)
        ends = np.linspace(low, high, count + 1) - _shape(first)[1]
        part = min(int(count * (offset - low) / (high - low)), count - 1)
        return Setup(first, (float(ends[part]), float(ends[part + 1])))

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
            if (setup := self.setup(last)) not in {*self.setups, layout and self.setup(layout)}:
                for frequency in self._all_frequencies:
                    self._waves.pop((setup, frequency), None)

    @cached_property
    def slides(self) -> bool:
        """Whether any of the scenario's own scenes share a diffraction by sliding."""
        return any(setup.shifts for setup in self.setups)

    @cached_property
    def _own(self) -> set[Layout]:
        return set(self.layouts)

    @cached_property
    def setups(self) -> set[Setup]:
        """The diffractions that the scenario's own scenes need."""
        return set(map(self.setup, self._own))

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
        loss = absorption(link.gas_loss if link else 0)
        free = Channel(self.aperture, SPEED_OF_LIGHT / frequency, Rays(sources), loss, self.recall)
        if model in WAVES:
            base = self._diffraction(setup := self.setup(layout), frequency)
            if isinstance(base, Planes):
                return Diffracted(**vars(free), planes=base)
            shift = _shape(layout)[1] - _shape(setup.layout)[1]
            return replace(
                free, propagation=Slid(base, sources.real, shift) if setup.shifts else base
            )
        obstacles = [at_frequency(one, frequency) for one in layout if model == "ray"]
        if ends_along_y(obstacles):
            return Shadowed(**vars(free), screens=list(map(Flat.of, obstacles)))
        return replace(free, propagation=Rays(sources, obstacles))

    def _diffraction(self, setup: Setup, frequency: float) -> Waves | Planes:
        if (setup, frequency) not in self._waves:
            self._waves[setup, frequency] = self._planned(setup, frequency)
        return self._waves[setup, frequency]

    def _planned(self, setup: Setup, frequency: float) -> Waves | Planes:
        scenario, sources, wavelength = (
            self.scenario,
            self.aperture.sources,
            SPEED_OF_LIGHT / frequency,
        )
        obstacles = [at_frequency(one, frequency) for one in setup.layout]
        refinement, in_plane = scenario.diffraction.refinement, scenario.polarisation == "x"
        (left, right), heights, depth = self.extent()
        if ends_along_y(obstacles):
            screens = list(map(Flat.of, obstacles))
            window = with_edges(np.column_stack([(left, right), heights]), screens)
            return Planes(self.aperture, screens, wavelength, window, depth, refinement)
        if setup.shifts:
            sources = lattice(sources.real, setup.shifts, wavelength)
            left = min(left - setup.shifts[1], sources[0])
            right = max(right - setup.shifts[0], sources[-1])
        if scenario.propagation == "full":
            kind = Spreading if scenario.diffraction.spreading else Scattering
            return kind(sources, obstacles, wavelength, in_plane, refinement)
        grid = WaveGrid.plan(obstacles, (left, right), depth, wavelength, refinement)
        return Diffraction(sources, obstacles, wavelength, grid, in_plane)


def _shape(layout: Layout) -> tuple[Hashable, float]:
    """What stays when the obstacles slide along x together, and how far along they are."""
    offset = next((x for obstacle in layout for x in obstacle.x_range if math.isfinite(x)), 0.0)
    shape = tuple(
        (type(one), one.material, *(round(x - offset, 12) for x in one.x_range), *one.z_range)
        for one in layout
    )
    return shape, offset
