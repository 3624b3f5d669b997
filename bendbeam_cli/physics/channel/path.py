"""One way from the array to a point: straight, or by way of some walls."""

from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.room import Image
from bendbeam_cli.physics.maps.fieldmap import StripFields
from bendbeam_cli.physics.models.propagation import Propagation

# The places along x and along y that stand for the whole array, as sources of fringes.
SOURCES_ALONG_X, SOURCES_ALONG_Y = 9, 3


@dataclass(frozen=True, eq=False)
class Path:
    """Its methods take points in the room. Its `propagation` takes their images."""

    propagation: Propagation
    image: Image = field(default_factory=Image)

    @property
    def name(self) -> str:
        return self.image.name

    def matrix(self, points: Points) -> Complex:
        return self.propagation.matrix(self.image.of(points))

    def fields(self, weights: Complex, points: Points) -> Complex:
        return self.propagation.fields(weights, self.image.of(points))

    def strip_fields(self, weights: Complex, axis: int, across: Real, z: Real) -> StripFields:
        """For a map of z and of x or y, as `axis` says. The first lies in the plane y = 0, and the
        second goes through the array's centre."""
        model, image = self.propagation, self.image
        middle = 0.0
        if axis == 1:
            model, middle = model.side_view(), model.free.aperture.centre[0]
        height = float(image.along(1 - axis, np.array(middle)) - middle)
        # A model takes rising axes, which a mirror turns round.
        columns = slice(None, None, (-1) ** len(image.mirrors(axis)))
        rows = slice(None, None, (-1) ** len(image.mirrors(2)))
        axes = image.along(axis, across)[columns], image.along(2, z)[rows]
        unfolded_fields_on = model.strip_fields(weights, *axes, height)

        def fields_on(depths: Real) -> Complex:
            fields = unfolded_fields_on(image.along(2, depths)[rows])
            return fields.reshape(len(weights), len(depths), len(across))[:, rows, columns]

        return fields_on

    def growth(self, points: Points) -> Real:
        """(steps, waves): by how much each wave's length grows from each point to the next, in
        metres."""
        points, edges = self.image.of(points), self.propagation.edges
        aperture = self.propagation.free.aperture
        face = crossed(
            np.linspace(aperture.x[0], aperture.x[-1], SOURCES_ALONG_X),
            np.linspace(aperture.y[0], aperture.y[-1], SOURCES_ALONG_Y),
        )
        depths = aperture.positions[:, 2]
        sources = np.vstack([face + np.array([0, 0, z]) for z in {depths.min(), depths.max()}])
        from_array = np.diff(np.linalg.norm(points[:, None] - sources, axis=2), axis=0)
        edge_distances = np.sqrt(np.nansum((points[:, None] - edges.places) ** 2, axis=2))
        reached = points[1:, 2:] > edges.nearest_z
        from_edges = np.where(reached, np.diff(edge_distances, axis=0), from_array[:, :1])
        return np.hstack([from_array, from_edges])

    def longest_detours(self, points: Points) -> Real:
        """In metres: by about how much the longest way to each point exceeds the straight one. The
        ways are those round an edge, if the model has any, and the echoes within slabs."""
        model = self.propagation
        echoes = sum(
            bounce.wall.echo_length(model.free.wavelength) for bounce in self.image.bounces
        )
        if model.sharp_shadows or not model.layout or not model.cost.size:
            return np.full(len(points), float(echoes))
        straight = np.linalg.norm(self.image.of(points) - model.free.aperture.centre, axis=1)
        return np.asarray(self.way_lengths(points).max(axis=1) - straight)

    def way_lengths(self, points: Points) -> Real:
        """(points, ways), in metres: from across the array to each point, both straight and by way
        of each side of each obstacle. A slab adds the way of the echo within it."""
        points, model = self.image.of(points), self.propagation
        positions = model.free.aperture.positions
        sources = np.linspace(positions.min(axis=0), positions.max(axis=0), 3)
        straight = np.linalg.norm(points[:, None] - sources, axis=2)
        ways = [straight]
        for bounce in self.image.bounces:
            ways.append(straight + bounce.wall.echo_length(model.free.wavelength))
        for obstacle in model.layout:
            depth = np.mean(obstacle.z_range)
            sides = [(x, 0.0, float(depth)) for x in obstacle.x_range]
            sides += [(0.0, y, float(depth)) for y in getattr(obstacle, "y_range", ())]
            reached = (points[:, 2:] > obstacle.z_range[0]) | model.scatters_backwards
            for side in np.array(sides)[np.isfinite(sides).all(axis=1)]:
                first_leg = np.linalg.norm(sources - side, axis=1)
                second_leg = np.linalg.norm(points - side, axis=1, keepdims=True)
                ways.append(np.where(reached, first_leg + second_leg, straight))
        return np.hstack(ways)
