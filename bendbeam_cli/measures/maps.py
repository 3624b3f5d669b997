"""The field map, and a panel's cross-section at the user. Both are at the carrier."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bendbeam_cli.measures.codebook import shown_beam
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import dataset
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.parallel import shared_out
from bendbeam_cli.physics.maps.fieldmap import field_map, turned
from bendbeam_cli.physics.screens.kirchhoff import Diffracted
from bendbeam_cli.physics.screens.shadows import Shadowed

# The cross-section is shared among the cores in so many parts.
PARTS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Maps:
    cross_section: Real | None = dataset("cross_section", "1")
    """(len y, len x), at the first user's depth."""
    field: Real | None = dataset("field", "1")
    """(len z, len x), at y = 0."""
    stream_fields: Real | None = dataset("stream_fields", "1")
    """(K, len z, len x): each stream's part of `field`."""
    side_field: Real | None = dataset("side_field", "1")
    """(len z, len y), at the x of the array's centre, where a screen ends along y."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MapAxes:
    field_x: Real | None = dataset("field/x", "m")
    field_y: Real | None = dataset("field/y", "m")
    field_z: Real | None = dataset("field/z", "m")
    cross_section_x: Real | None = dataset("cross_section/x", "m")
    cross_section_y: Real | None = dataset("cross_section/y", "m")


def maps(measured: Measurement) -> Figures:
    scene = measured.ensemble.scene
    streams = measured.source.streams
    each = [np.atleast_2d(drive.weights) for drive in measured.drives[: len(measured.designs)]]
    shown = np.vstack(
        [w if streams else w[shown_beam(measured, row)] for row, w in enumerate(each)]
    )

    def by_scheme(power: Real) -> Iterator[tuple[str, Real]]:
        """Each scheme's maps: one for each stream, or else just one."""
        return zip(measured.designs, np.split(power, len(each)), strict=True)

    scene.channels.recall.clear()  # scenes are freed late, which a sweep would feel
    channel, bar = scene.band().carrier, measured.monitor.bar

    if scene.map_axes:
        fronts = [obstacle.z_range[0] for obstacle in scene.obstacles]
        clear_to = min([np.inf, *fronts, *channel.edges()[1]])
        fields = field_map(channel, shown, *scene.map_axes, clear_to, bar("field maps"))
        yield None, MapAxes(field_x=scene.map_axes[0], field_z=scene.map_axes[1])
        for name, own in by_scheme(fields):
            yield name, Maps(field=own.sum(axis=0), stream_fields=own if streams else None)
        if (y := scene.side_axis) is not None and isinstance(channel, Diffracted | Shadowed):
            sides = field_map(
                turned(channel), shown, y, scene.map_axes[1], clear_to, bar("side maps")
            )
            yield None, MapAxes(field_y=y)
            yield from ((name, Maps(side_field=own.sum(axis=0))) for name, own in by_scheme(sides))
    if axes := scene.section_axes:
        x, y = np.meshgrid(*axes)
        points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, scene.nominal_users[0, 2])])
        channel = channel.within(points) if isinstance(channel, Diffracted) else channel
        parts = shared_out(
            partial(channel.power, shown, single=True), np.array_split(points, PARTS)
        )
        cuts = np.hstack(parts).reshape(-1, *x.shape).astype(np.float32)
        yield None, MapAxes(cross_section_x=axes[0], cross_section_y=axes[1])
        yield from ((name, Maps(cross_section=own.sum(axis=0))) for name, own in by_scheme(cuts))
