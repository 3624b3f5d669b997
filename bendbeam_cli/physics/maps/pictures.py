"""The power of some beams on the pixels of a map or a cross-section, by all of a channel's paths.

All are in single precision, for an isotropic point. Outside the room they are dark.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Real, squared
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.room import Room
from bendbeam_cli.physics.maps.fieldmap import NEAR, strips
from bendbeam_cli.physics.maps.framing import Framing
from bendbeam_cli.physics.maps.one_path import Cut, section_fields_of, strip_fields
from bendbeam_cli.physics.maps.painters import Report, painter_of
from bendbeam_cli.physics.models.screen_waves import ScreenWaves


def are_sketched(channel: Channel) -> bool:
    """Whether pictures give some path sharp shadows in place of its diffraction."""
    return any(path.sketch for path in channel.paths)


def framing_of(channel: Channel, weights: Complex, axes: Sequence[Real]) -> Framing | None:
    """That of the direct path, for a picture with these `axes` along x, y and z. None unless it is
    drawn behind screens that end."""
    path = _drawn(channel)[0]
    inside = [axis[_in_the_room(channel.room, index, axis)] for index, axis in enumerate(axes)]
    if not isinstance(path.model, ScreenWaves) or not all(map(len, inside)):
        return None
    corners = np.column_stack([axis[[0, -1]] for axis in inside])
    return Framing(path.model, channel.calibration.radiated(weights), path.own(corners))


def power_map(
    channel: Channel,
    weights: Complex,
    cut: Cut,
    across: Real,
    z: Real,
    report: Report = lambda _: None,
) -> Real:
    """The power (S, len z, len across) of `weights` (S, N) in the plane of a `cut`."""
    power = np.zeros((len(weights), len(z), len(across)), dtype=np.float32)
    columns, rows = _in_the_room(channel.room, cut.axis, across), _in_the_room(channel.room, 2, z)
    if not columns.any() or not rows.any():
        return power
    across, z, paths = across[columns], z[rows], _drawn(channel)
    radiated = channel.calibration.radiated(weights)
    by_path = [strip_fields(path, radiated, cut, across, z) for path in paths]
    breaks = [NEAR * channel.wavelength, *(painter_of(path.model).clear_depth for path in paths)]

    def power_on(depths: Real) -> Real:
        fields = np.zeros((len(weights), len(depths) * len(across)), dtype=complex)
        for fields_on in by_path:
            fields += fields_on(depths)
        return squared(fields).astype(np.float32)

    inside = np.hstack(in_threads(power_on, strips(z, breaks), report))
    power[:, np.outer(rows, columns)] = inside.reshape(len(weights), -1)
    return power


def cross_section(
    channel: Channel, weights: Complex, x: Real, y: Real, depth: float, report: Report
) -> Real:
    """The power (S, len y, len x) in the plane z = `depth`."""
    power = np.zeros((len(weights), len(y), len(x)), dtype=np.float32)
    columns, rows = _in_the_room(channel.room, 0, x), _in_the_room(channel.room, 1, y)
    if not columns.any() or not rows.any():
        return power
    points, paths = crossed(x[columns], y[rows]) + np.array([0, 0, depth]), _drawn(channel)

    def report_for(index: int) -> Callable[[float], None]:
        return lambda done: report((index + done) / len(paths))

    fields = np.zeros((len(weights), len(points)), dtype=complex)
    radiated = channel.calibration.radiated(weights)
    for index, path in enumerate(paths):
        fields += section_fields_of(path, radiated, points, report_for(index))
        report((index + 1) / len(paths))
    power[:, np.outer(rows, columns)] = squared(fields)
    return power


def _drawn(channel: Channel) -> list[Path]:
    return [path.sketch or path for path in channel.paths]


def _in_the_room(room: Room, axis: int, coordinates: Real) -> Mask:
    low, high = room.bounds[:, axis]
    return np.asarray((low <= coordinates) & (coordinates <= high))
