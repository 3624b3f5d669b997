"""The power of some beams on the pixels of a map or a cross-section, by all of a channel's paths.

All are in single precision, for an isotropic point. Outside the room they are dark.
"""

from collections.abc import Sequence

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Real, chunks, squared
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

# The paths of a cross-section are drawn side by side, until their fields hold so many numbers.
HELD = 1_000_000


def _unheard(_: float) -> None:
    """In place of a report, which only the caller's own thread may make."""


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
    report: Report = _unheard,
) -> Real:
    """The power (S, len z, len across) of `weights` (S, N) in the plane of a `cut`."""
    power = np.zeros((len(weights), len(z), len(across)), dtype=np.float32)
    columns, rows = _in_the_room(channel.room, cut.axis, across), _in_the_room(channel.room, 2, z)
    if not columns.any() or not rows.any():
        return power
    across, z, paths = across[columns], z[rows], _drawn(channel)
    radiated = channel.calibration.radiated(weights)
    by_path = [strip_fields(path, radiated, cut, across, z) for path in paths]
    clear_depths = [painter_of(path.model).clear_depth for path in paths]

    def power_on(depths: Real) -> Real:
        fields = np.zeros((len(weights), len(depths) * len(across)), dtype=complex)
        for fields_on in by_path:
            fields += fields_on(depths)
        return squared(fields).astype(np.float32)

    # The strips just behind the obstacles take longest, so they start first.
    by_strip = strips(z, [NEAR * channel.wavelength, *clear_depths])
    in_front = sum(depths[-1] < min(clear_depths) for depths in by_strip)
    drawn = in_threads(power_on, by_strip[in_front:] + by_strip[:in_front], report)
    behind = len(by_strip) - in_front
    inside = np.hstack(drawn[behind:] + drawn[:behind])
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

    radiated = channel.calibration.radiated(weights)

    def fields_by(path: Path) -> Complex:
        return section_fields_of(path, radiated, points, report if len(paths) == 1 else _unheard)

    def report_from(first: int, count: int) -> Report:
        return lambda done: report((first + done * count) / len(paths))

    # A lone path shares out its own work among the cores.
    fields = np.zeros((len(weights), len(points)), dtype=complex)
    for some in chunks(len(paths), fields.size, HELD):
        own = paths[some]
        fields += sum(in_threads(fields_by, own, report_from(some.start, len(own))))
        report(min(some.stop / len(paths), 1))
    power[:, np.outer(rows, columns)] = squared(fields)
    return power


def _drawn(channel: Channel) -> list[Path]:
    return [path.sketch or path for path in channel.paths]


def _in_the_room(room: Room, axis: int, coordinates: Real) -> Mask:
    low, high = room.bounds[:, axis]
    return np.asarray((low <= coordinates) & (coordinates <= high))
