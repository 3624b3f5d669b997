"""The models of waves among obstacles that face the array, and the space that each must solve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, box_round, corners_of
from bendbeam_cli.physics.geometry.room import Image
from bendbeam_cli.physics.geometry.shape import Layout, ends_along_y
from bendbeam_cli.physics.geometry.unfolding import that_matter
from bendbeam_cli.physics.models.catalogue import propagation_for
from bendbeam_cli.physics.models.domain import Domain, SharedSolutions
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenes.surroundings import Surroundings
from bendbeam_cli.scenes.window import Window


@dataclass(frozen=True, eq=False)
class FacingModels:
    """Each path has a domain of its own, which holds its images of the window in every scene."""

    listed: Sequence[Surroundings]
    """Those of the nominal scene and of the listed ones, each once."""
    window: Window
    open_domain: Domain
    """That of the scenario without its walls."""
    widest_slide: float
    _domains: dict[str, Domain] = field(default_factory=dict, init=False)

    def model(
        self, model: str, free: FreeSpace, around: Surroundings, image: Image, *, keep: bool
    ) -> Propagation:
        """That of this name, on one path. With `keep`, its solution is kept for other scenes."""
        layout, domain = around.along(image), self.open_domain
        if around.room.walls:
            domain = self._domain_of(image)
        elif not around.pose.is_plain:
            layout, domain = around.own_obstacles or (), self._posed_domain
        among_screens = ends_along_y(around.obstacles)
        if among_screens and image.bounces:
            array, targets = box_round(free.aperture.positions), self._box_of(image, self._targets)
            layout = that_matter(layout, around.room, array, targets, self._longest_wavelength)
        domain = domain if keep else domain.on_loan()
        return propagation_for(model, free, layout, domain, among_screens=among_screens)

    def release(self, last: Surroundings, following: Surroundings | None) -> None:
        """Free the solutions that only the `last` surroundings needed."""
        if not last.pose.is_plain and last.own_obstacles:
            needed = following.own_obstacles if following else None
            self._posed_domain.solutions.release(last.own_obstacles, needed)
        domains = self._domains if last.room.walls else {Image().name: self.open_domain}
        for image in last.room.images:
            if image.name in domains:
                needed = following.along(following.same_image(image)) if following else None
                domains[image.name].solutions.release(last.along(image), needed)

    def _domain_of(self, image: Image) -> Domain:
        if image.name not in self._domains:
            self._domains[image.name] = self._new_domain(image)
        return self._domains[image.name]

    def _new_domain(self, image: Image) -> Domain:
        layouts = [one.along(one.same_image(image)) for one in self.listed]
        if not image.bounces and layouts == [one.obstacles for one in self.listed]:
            return self.open_domain
        # Screens that end make a lattice of their own for each picture.
        places = self._targets if ends_along_y(self.listed[0].obstacles) else self._everywhere
        return self._domain_round(self._box_of(image, places), layouts)

    @cached_property
    def _posed_domain(self) -> Domain:
        """That of an array with a pose, in the open."""
        places = []
        for one in self.listed:
            box = self._targets
            if one.pose.is_square:  # its maps are no sketches
                box = box_round(np.vstack([box, self._everywhere]))
            places.append(one.pose.to_own(corners_of(box)))
        layouts = [one.own_obstacles for one in self.listed if one.own_obstacles]
        return self._domain_round(np.vstack(places), layouts)

    def _domain_round(self, places: Points, layouts: list[Layout]) -> Domain:
        """That which holds the array and these `places`, in its own frame."""
        low, high = box_round(np.vstack([places, self.window.aperture.positions])).tolist()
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

    def _box_of(self, image: Image, places: Real) -> Real:
        """The box round one path's images of the box `places`, in every scene."""
        corners = [
            one.same_image(image).of(np.clip(places, *one.room.bounds)) for one in self.listed
        ]
        return box_round(np.vstack(corners))

    @property
    def _targets(self) -> Real:
        """The box round the targets and the zones. A route may run anywhere in the window."""
        window = self.window
        places = window.places
        if isinstance(window.scenario.trajectory, Route):
            places = np.vstack([places, [(x, 0, 0) for x in window.x_range]])
        return np.asarray(box_round(places) + np.outer(window.receiver_offsets[[0, -1]], [1, 0, 0]))

    @property
    def _everywhere(self) -> Real:
        """The box round all points at which a field will be asked for."""
        domain = self.open_domain
        return np.column_stack([domain.x_range, domain.y_range, (0.0, domain.depth)])

    @property
    def _longest_wavelength(self) -> float:
        scenario = self.window.scenario
        return float(scenario.wavelength * scenario.carrier_frequency / scenario.frequencies[0])
