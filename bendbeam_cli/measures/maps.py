"""The field maps, and a panel's cross-section at the user. All are of the nominal scene, at the
carrier, and hold the power at an isotropic receiver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.codebook import shown_beam
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.pixels import mapped
from bendbeam_cli.measures.record import dataset, scalar
from bendbeam_cli.measures.samples import OF_A_MAP, OF_A_SECTION
from bendbeam_cli.ndarrays import Complex, Points, Real, squared
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.maps.pictures import are_sketched, cross_section, framing_of, power_map
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.probe import PointProbe
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.slicing import slice_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Maps:
    cross_section: Real | None = dataset("cross_section", "1")
    """(len y, len x), at the first user's depth."""
    field: Real | None = dataset("field", "1")
    """(len z, len x), at y = 0 or at `Run.field_height`."""
    stream_fields: Real | None = dataset("stream_fields", "1")
    """(K, len z, len x): each stream's part of `field`."""
    side_field: Real | None = dataset("side_field", "1")
    """(len z, len y), at the x of the array's centre, where a screen ends along y."""
    slice_field: Real | None = dataset("slice", "1")
    """(rows, columns), between the `Run.slice_corners`. Its shadows are those of rays."""
    slice_streams: Real | None = dataset("stream_slices", "1")
    """(K, rows, columns): each stream's part of `slice_field`."""
    cross_section_samples: Real | None = dataset("samples/cross_section", "1")
    """Each picture's power at some places between its pixels, in the order of a `Sampling`."""
    field_samples: Real | None = dataset("samples/field", "1")
    stream_samples: Real | None = dataset("samples/stream_fields", "1")
    side_samples: Real | None = dataset("samples/side_field", "1")


@dataclass(frozen=True, eq=False, kw_only=True)
class MapAxes:
    field_height: float | None = scalar()
    """The y of each `field` in metres, if that is not 0."""
    field_x: Real | None = dataset("field/x", "m")
    field_y: Real | None = dataset("field/y", "m")
    field_z: Real | None = dataset("field/z", "m")
    slice_corners: Real | None = dataset("slice/corners", "m")
    """(2, 2, 3): the first and the last pixel of the first and the last row, in the plane through
    the array and the first user. Only a scene in which `field` misses either has them."""
    cross_section_x: Real | None = dataset("cross_section/x", "m")
    cross_section_y: Real | None = dataset("cross_section/y", "m")


def wanted_maps(scene: Scene) -> dict[str, Callable[[Measurement, SceneProvider], Records]]:
    """The measure of each picture that the scene has, by what messages call it."""
    window = scene.window
    every = {
        "field maps": (field_maps, window.map_axes),
        "side maps": (side_maps, window.map_axes and window.side_axis is not None),
        "cross-sections": (cross_sections, window.section_axes),
        "slices": (on_the_slice, window.slice_pixels),
    }
    return {name: measure for name, (measure, is_wanted) in every.items() if is_wanted}


def field_maps(measured: Measurement, scenes: SceneProvider) -> Records:
    scene, weights = scenes.scene, _all_shown_weights(measured)
    window, channel = scene.window, scene.channel
    assert window.map_axes
    x, z = window.map_axes
    yield None, MapAxes(field_x=x, field_z=z, field_height=window.height or None)
    power = power_map(
        channel,
        weights,
        Cut(0, window.height),
        *OF_A_MAP.axes(x, z),
        measured.monitor.bar("field maps"),
    )
    power, samples = OF_A_MAP.split(power, x, z)
    axes = x, np.array([window.height]), z
    _put_in_the_users(power, weights, scene, axes)
    _warn_of_missing_edges(measured, "field map", weights, scene, axes)
    for name, own, sampled in _by_beam(measured, power, samples):
        yield name, Maps(field=own.sum(axis=0), field_samples=sampled.sum(axis=0))
        if scenes.streams:
            yield name, Maps(stream_fields=own, stream_samples=sampled)


def side_maps(measured: Measurement, scenes: SceneProvider) -> Records:
    scene, weights = scenes.scene, _all_shown_weights(measured)
    window, channel = scene.window, scene.channel
    assert window.map_axes and window.side_axis is not None
    y, z = window.side_axis, window.map_axes[1]
    yield None, MapAxes(field_y=y)
    power = power_map(
        channel,
        weights,
        Cut(1, float(scene.centre[0])),
        *OF_A_MAP.axes(y, z),
        measured.monitor.bar("side maps"),
    )
    power, samples = OF_A_MAP.split(power, y, z)
    axes = scene.centre[:1], y, z
    _put_in_the_users(power, weights, scene, axes)
    _warn_of_missing_edges(measured, "side map", weights, scene, axes)
    for name, own, sampled in _by_beam(measured, power, samples):
        yield name, Maps(side_field=own.sum(axis=0), side_samples=sampled.sum(axis=0))


def cross_sections(measured: Measurement, scenes: SceneProvider) -> Records:
    scene, weights = scenes.scene, _all_shown_weights(measured)
    window, channel = scene.window, scene.channel
    assert window.section_axes
    x, y = window.section_axes
    depth = window.first_user[2]
    yield None, MapAxes(cross_section_x=x, cross_section_y=y)
    axes = OF_A_SECTION.axes(x, y)
    power = cross_section(channel, weights, *axes, depth, measured.monitor.bar("cross-sections"))
    power, samples = OF_A_SECTION.split(power, x, y)
    own_axes = x, y, window.first_user[2:]
    _put_in_the_users(power, weights, scene, own_axes)
    _warn_of_missing_edges(measured, "cross-section", weights, scene, own_axes)
    for name, own, sampled in _by_beam(measured, power, samples):
        yield name, Maps(cross_section=own.sum(axis=0))
        yield name, Maps(cross_section_samples=sampled.sum(axis=0))


def on_the_slice(measured: Measurement, scenes: SceneProvider) -> Records:
    raster = slice_of(scenes.scene)
    assert raster is not None
    yield None, MapAxes(slice_corners=raster.corners)
    weights = _all_shown_weights(measured)
    # No model of waves has quick sums for a sloping plane. Its pixels would take minutes.
    on_rays = scenes.scenario.model_copy(update={"propagation": RAYS})

    def power_at(probe: PointProbe, points: Points) -> Real:
        return squared(probe.fields(weights, points)).astype(np.float32)

    power = mapped(on_rays, raster, power_at, measured.monitor.bar("field maps"))
    for name, own in zip(measured.designs, np.split(power, len(measured.beams)), strict=True):
        yield name, Maps(slice_field=own.sum(axis=0), slice_streams=own if scenes.streams else None)


def _put_in_the_users(
    power: Real, weights: Complex, scene: Scene, axes: tuple[Real, Real, Real]
) -> None:
    """If a picture is sketched, give the pixel nearest to each user the full model's power.

    The picture has these `axes` along x, y and z, one of which has a single value.
    """
    if not are_sketched(scene.channel):
        return
    by_axis = power.reshape(len(weights), *(len(axis) for axis in reversed(axes)))
    for user in scene.user_centres:
        column, row, layer = (np.abs(one - at).argmin() for one, at in zip(axes, user, strict=True))
        pixel = np.array([axes[0][column], axes[1][row], axes[2][layer]])
        is_shown = all(
            len(one) == 1 or one[0] <= at <= one[-1] for one, at in zip(axes, user, strict=True)
        )
        if is_shown and scene.room.holds(pixel):
            exact = squared(scene.channel.fields(weights, pixel[None]))
            by_axis[:, layer, row, column] = exact[:, 0]


def _warn_of_missing_edges(
    measured: Measurement, name: str, weights: Complex, scene: Scene, axes: tuple[Real, Real, Real]
) -> None:
    framing = framing_of(scene.channel, weights, axes)
    if framing and framing.is_cut_short:
        message = (
            f"the edges that light the {name} lie too far apart to be drawn, so its shadows may "
            "be far too dark. The reported powers have all edges, and so does a map under planes"
        )
        measured.monitor.warn(say(scene.scenario, "obstacles", message))


def _by_beam(measured: Measurement, power: Real, samples: Real) -> Iterator[tuple[str, Real, Real]]:
    """Each beam's name, maps and samples: one for each stream, or else just one."""
    count = len(measured.beams)
    return zip(measured.designs, np.split(power, count), np.split(samples, count), strict=True)


def _all_shown_weights(measured: Measurement) -> Complex:
    return np.vstack([_shown_weights(measured, beam) for beam in measured.beams])


def _shown_weights(measured: Measurement, beam: MeasuredBeam) -> Complex:
    """(rows, N): one beam, one beam of a codebook, or all the streams."""
    if not measured.is_codebook(beam):
        return np.atleast_2d(beam.state.weights)
    stored = measured.stored_beams.get(beam.name)
    if stored is None or stored.shown_beam is None:
        return beam.state.weights[[shown_beam(measured, beam)]]
    return beam.state.weights[[stored.shown_beam]]
