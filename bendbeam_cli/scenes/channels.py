"""The channels of all of a scenario's scenes. What they have in common is computed once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.channel.band import KEPT_BYTES, Band
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.link import absorption
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.physics.models.catalogue import BLIND, propagation_for
from bendbeam_cli.physics.models.domain import Domain, SharedSolutions
from bendbeam_cli.physics.models.propagation import AskewWaves
from bendbeam_cli.physics.waves.caches import RecentCache
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.facing import FacingModels
from bendbeam_cli.scenes.paths import RoomPaths
from bendbeam_cli.scenes.retuning import RetunedPaths, spans_of
from bendbeam_cli.scenes.surroundings import Surroundings
from bendbeam_cli.scenes.window import Window

# One solution serves shifts over the array's width, or over this many wavelengths if that is more.
LEAST_SLIDE = 128


class Channels:
    """Builds a `Band` for each model and for any surroundings, and keeps it.

    The `listed` surroundings are those of the nominal scene and of the listed ones, each once. The
    `targets` are a few places of the nominal scene's targets and zones.
    """

    def __init__(
        self,
        scenario: Scenario,
        aperture: Aperture,
        receiver: Receiver,
        listed: Sequence[Surroundings],
        window: Window,
        targets: Points,
    ) -> None:
        self._scenario = scenario
        self._aperture = aperture
        self._calibration = scenario.array.calibrated()
        self._receiver = receiver
        self._listed = dict.fromkeys(listed)
        self._bands: dict[tuple[str, Surroundings], Band] = {}
        self._isotropic_bands: dict[Band, Band] = {}
        self._free_spaces: dict[float, FreeSpace] = {}
        self._visited: Surroundings | None = None
        self._spans = spans_of(scenario, listed)
        self._retuned, self._responses = RetunedPaths(), RecentCache(KEPT_BYTES)
        # Only the sources of a flat array lie on a line along which they can slide.
        widest_slide = max(aperture.width, LEAST_SLIDE * scenario.wavelength) * aperture.is_flat
        self.domain = Domain(
            window.field_x_range,
            window.y_range,
            window.field_depth,
            scenario.diffraction.refinement,
            scenario.polarisation or "y",
            scenario.diffraction.spreading,
            SharedSolutions([one.obstacles for one in listed], widest_slide),
        )
        carrier = self._free_space(scenario.carrier_frequency)
        facing = FacingModels(listed, window, self.domain, widest_slide)
        self.room_paths = RoomPaths(facing, carrier, targets)

    def band(self, model: str, around: Surroundings) -> Band:
        """The channels to the scenario's receiver, under the `model` of this name."""
        if model == BLIND:
            around = around.without_obstacles()
        band = self._bands.get((model, around))
        if band is None:
            band = self._bands[model, around] = self._new_band(model, around)
        return band

    def isotropic(self, band: Band) -> Band:
        """The same channels, to a point in place of the scenario's receiver."""
        if band not in self._isotropic_bands:
            self._isotropic_bands[band] = replace(band, receiver=Receiver())
        return self._isotropic_bands[band]

    def distinct_bands(self) -> list[Band]:
        """One for each solution that the scenario's own scenes need."""
        distinct = list(self._listed)
        is_open = not self._scenario.walls and not self._scenario.boards
        if is_open and distinct[0].pose.is_plain:  # layouts that only slide then share one
            layouts = self.domain.solutions.listed.values()
            distinct = [replace(distinct[0], obstacles=layout) for layout in layouts]
        return [self.band(self._scenario.propagation, around) for around in distinct]

    def visit(self, around: Surroundings | None) -> None:
        """Call this before using surroundings that may be in none of the scenario's scenes, and
        with None afterwards. What was computed only for the visit before is freed."""
        last, self._visited = self._visited, around
        if around and around.obstacles:
            self.domain.solutions.expect(around.obstacles)
        if last and last != around and last not in self._listed:
            for model in (self._scenario.propagation, BLIND):
                if band := self._bands.pop((model, last), None):
                    self._isotropic_bands.pop(band, None)
                self._retuned.release((model, last))
            self.room_paths.release(last, around)

    def _new_band(self, model: str, around: Surroundings) -> Band:
        scenario = self._scenario
        subcarriers = scenario.frequencies.tolist()
        frequencies = {scenario.carrier_frequency, *subcarriers}
        channels = {one: self._channel(model, around, one) for one in frequencies}
        return Band(
            tuple(channels[frequency] for frequency in subcarriers),
            channels[scenario.carrier_frequency],
            replace(self._receiver, antenna=around.antenna),
            self._spans,
            partial(self._path_at, model, around, channels[scenario.carrier_frequency]),
            self._responses,
        )

    def _path_at(
        self, model: str, around: Surroundings, carrier: Channel, index: int, offset: float
    ) -> Path:
        """The `carrier`'s path with this `index`, at this `offset` from it in hertz."""
        own = carrier.paths[index]
        if not offset:
            return own
        free = self._free_space(self._scenario.carrier_frequency + offset)

        def build(keep: bool) -> Path:
            return self.room_paths.path(model, free, around, own.image, keep=keep)

        size = own.model.cost.kept_bytes
        return self._retuned.path((model, around), index, offset, size, build)

    def _free_space(self, frequency: float) -> FreeSpace:
        if frequency not in self._free_spaces:
            link = self._scenario.link
            loss = absorption(link.gas_loss if link else 0)
            wavelength = SPEED_OF_LIGHT / frequency
            self._free_spaces[frequency] = FreeSpace(self._aperture, wavelength, loss)
        return self._free_spaces[frequency]

    def _channel(self, model: str, around: Surroundings, frequency: float) -> Channel:
        free = self._free_space(frequency)
        paths = [self.room_paths.path(model, free, around, image) for image in around.room.images]
        whole = paths[0].model
        if self.room_paths.goes_by_rims(model, around):
            whole = AskewWaves(free, around.obstacles, self.domain)
        elif around.room.walls:
            whole = propagation_for(model, free, around.obstacles, self.domain)
        return Channel(tuple(paths), whole, self._calibration)
