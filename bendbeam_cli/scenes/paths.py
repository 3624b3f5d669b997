"""Builds the paths of a scenario's channels. What its scenes have in common is computed once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.flats import ends_along_y
from bendbeam_cli.physics.geometry.obstacles import Layout
from bendbeam_cli.physics.geometry.room import DIRECT, Image, Room
from bendbeam_cli.physics.geometry.unfolding import that_matter, unfolded
from bendbeam_cli.physics.models.catalogue import RAYS, propagation_for
from bendbeam_cli.physics.models.domain import Domain, SharedSolutions
from bendbeam_cli.physics.models.reflected import Reflected
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.reflection import Reflection
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenes.window import Window


@dataclass(frozen=True)
class Surroundings:
    """All that a channel depends on, and that may differ from one scene to the next."""

    obstacles: Layout = ()
    room: Room = field(default_factory=Room)

    def along(self, image: Image) -> Layout:
        """The obstacles on the unfolded path to an `image` of the room."""
        return unfolded(self.obstacles, self.room, image)


@dataclass(frozen=True, eq=False)
class RoomPaths:
    """Each path has a domain of its own, which holds its images of the window in every scene."""

    listed: Sequence[Surroundings]
    """Those of the nominal scene and of the listed ones, each once."""
    window: Window
    open_domain: Domain
    """That of the scenario without its walls."""
    widest_slide: float
    _domains: dict[str, Domain] = field(default_factory=dict, init=False)

    def path(
        self, model: str, free: FreeSpace, around: Surroundings, image: Image, *, keep: bool = True
    ) -> Path:
        """The path to this `image` of the room, under the `model` of this name. With `keep`, its
        solution is kept for other scenes."""
        layout = around.along(image)
        domain = self._domain_of(image.name) if around.room.walls else self.open_domain
        if not keep:
            domain = domain.on_loan()
        if not image.bounces:
            return Path(propagation_for(model, free, layout, domain))
        sketch = propagation_for(RAYS, free, layout, domain)
        among_screens = ends_along_y(layout)
        if among_screens and model != RAYS:
            array, targets = _box(free.aperture.positions), self._box_of(image.name, self._targets)
            layout = that_matter(layout, around.room, array, targets, self._longest_wavelength)
        way = propagation_for(model, free, layout, domain)
        # Diffraction over a whole map is affordable only for level waves among endless obstacles.
        is_drawn = way.sharp_shadows or not sketch.layout or not (among_screens or image.mirrors(1))
        reflection = Reflection(image, free.wavelength, domain.polarisation)
        return Path(
            Reflected(free, layout, domain, way, way if is_drawn else sketch, reflection), image
        )

    def release(self, last: Surroundings, following: Surroundings | None) -> None:
        """Free the solutions that only the `last` surroundings needed."""
        for index, image in enumerate(last.room.images):
            needed = following.along(following.room.images[index]) if following else None
            self._domain_of(image.name).solutions.release(last.along(image), needed)

    def _domain_of(self, name: str) -> Domain:
        if name not in self._domains:
            self._domains[name] = self._new_domain(name)
        return self._domains[name]

    def _new_domain(self, name: str) -> Domain:
        layouts = [one.along(image) for one, image in self._images(name)]
        if name == DIRECT and layouts == [one.obstacles for one in self.listed]:
            return self.open_domain
        # Screens that end make a lattice of their own for each picture.
        places = self._targets if ends_along_y(layouts[0]) else self._everywhere
        images = self._box_of(name, places)
        low, high = _box(np.vstack([images, self.window.aperture.positions])).tolist()
        domain = self.open_domain
        return Domain(
            (low[0], high[0]),
            (low[1], high[1]),
            high[2],
            domain.refinement,
            domain.polarisation,
            solutions=SharedSolutions(layouts, self.widest_slide),
            matrices=domain.matrices,
        )

    def _images(self, name: str) -> list[tuple[Surroundings, Image]]:
        """The image of this name, in each of the listed surroundings."""
        reflections = name.count("walls")
        return [
            (around, image)
            for around in self.listed
            for image in around.room.images_of(reflections)
            if image.name == name
        ]

    def _box_of(self, name: str, places: Real) -> Real:
        """The box round one path's images of the box `places`, in every scene."""
        corners = [image.of(np.clip(places, *one.room.bounds)) for one, image in self._images(name)]
        return _box(np.vstack(corners))

    @property
    def _targets(self) -> Real:
        """The box round the targets and the zones. A route may run anywhere in the window."""
        window = self.window
        places = window.places
        if isinstance(window.scenario.trajectory, Route):
            places = np.vstack([places, [(x, 0, 0) for x in window.x_range]])
        return np.asarray(_box(places) + np.outer(window.receiver_offsets[[0, -1]], [1, 0, 0]))

    @property
    def _everywhere(self) -> Real:
        """The box round all points at which a field will be asked for."""
        domain = self.open_domain
        return np.column_stack([domain.x_range, domain.y_range, (0.0, domain.depth)])

    @property
    def _longest_wavelength(self) -> float:
        scenario = self.window.scenario
        return float(scenario.wavelength * scenario.carrier_frequency / scenario.frequencies[0])


def _box(points: Real) -> Real:
    """(2, 3): the lowest corner and the highest."""
    return np.array([points.min(axis=0), points.max(axis=0)])
