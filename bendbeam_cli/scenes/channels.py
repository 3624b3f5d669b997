"""The channels of all of a scenario's scenes. What they have in common is computed once."""

from collections.abc import Sequence
from dataclasses import replace

from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.link import absorption
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.physics.geometry.obstacles import Layout
from bendbeam_cli.physics.models.catalogue import BLIND, propagation_for
from bendbeam_cli.physics.models.domain import Domain, SharedSolutions
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.window import Window

# One solution serves shifts over the array's width, or over this many wavelengths if that is more.
LEAST_SLIDE = 128


class Channels:
    """Builds a `Band` for each model and each layout of the obstacles, and keeps it.

    The `layouts` are those of the nominal scene and of the listed ones.
    """

    def __init__(
        self, scenario: Scenario, aperture: Aperture, layouts: Sequence[Layout], window: Window
    ) -> None:
        self._scenario = scenario
        self._aperture = aperture
        self._layouts = set(layouts)
        self._bands: dict[tuple[str, Layout], Band] = {}
        self._isotropic_bands: dict[Band, Band] = {}
        self._free_spaces: dict[float, FreeSpace] = {}
        self._visited: Layout | None = None
        # Only the sources of a flat array lie on a line along which they can slide.
        widest_slide = max(aperture.width, LEAST_SLIDE * scenario.wavelength) * aperture.is_flat
        self.domain = Domain(
            window.field_x_range,
            window.y_range,
            window.field_depth,
            scenario.diffraction.refinement,
            scenario.polarisation or "y",
            scenario.diffraction.spreading,
            SharedSolutions(layouts, widest_slide),
        )

    def band(self, model: str, layout: Layout) -> Band:
        """The channels to the scenario's receiver, under the `model` of this name."""
        if model == BLIND:
            layout = ()
        if (model, layout) not in self._bands:
            self._bands[model, layout] = self._new_band(model, layout)
        return self._bands[model, layout]

    def isotropic(self, band: Band) -> Band:
        """The same channels, to a point in place of the scenario's receiver."""
        if band not in self._isotropic_bands:
            self._isotropic_bands[band] = replace(band, receiver=Receiver())
        return self._isotropic_bands[band]

    def distinct_bands(self) -> list[Band]:
        """One for each solution that the scenario's own scenes need."""
        layouts = self.domain.solutions.listed.values()
        return [self.band(self._scenario.propagation, layout) for layout in layouts]

    def visit(self, layout: Layout | None) -> None:
        """Call this before using obstacles that may be in none of the scenario's scenes, and with
        None afterwards. What was computed only for the visit before is freed."""
        last, self._visited = self._visited, layout
        if layout:
            self.domain.solutions.expect(layout)
        if last and last != layout and last not in self._layouts:
            band = self._bands.pop((self._scenario.propagation, last), None)
            if band:
                self._isotropic_bands.pop(band, None)
            self.domain.solutions.release(last, layout)

    def _new_band(self, model: str, layout: Layout) -> Band:
        scenario = self._scenario
        subcarriers = scenario.frequencies.tolist()
        frequencies = {scenario.carrier_frequency, *subcarriers}
        channels = {one: self._channel(model, layout, one) for one in frequencies}
        return Band(
            tuple(channels[frequency] for frequency in subcarriers),
            channels[scenario.carrier_frequency],
            scenario.receiver.receiver() if scenario.receiver else Receiver(),
        )

    def _channel(self, model: str, layout: Layout, frequency: float) -> Channel:
        if frequency not in self._free_spaces:
            link = self._scenario.link
            loss = absorption(link.gas_loss if link else 0)
            wavelength = SPEED_OF_LIGHT / frequency
            self._free_spaces[frequency] = FreeSpace(self._aperture, wavelength, loss)
        free = self._free_spaces[frequency]
        return Channel.direct(propagation_for(model, free, layout, self.domain))
