"""The array, the obstacles and the targets, and the most that any beam could give a user."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bendbeam_cli.design.band import DENSE, columns_over_band, frequency_grid
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.measures.measurement import Measurement, Records
from bendbeam_cli.measures.record import DECIBELS, dataset, scalar
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, db
from bendbeam_cli.physics.channel.antennas import Horn
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.shape import Shape, ends_along_y
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns, Digital, Options, solve

# What `point_users` holds for a point of the path.
ON_PATH = -1
# The limit on a band needs only the solver's bound, and no search for a beam.
LEAST_EFFORT = Options(effort=0.01)


@dataclass(frozen=True, eq=False, kw_only=True)
class Geometry:
    carrier_frequency: float = scalar(always=True)
    rows: int = scalar(always=True)
    user_limit_db: float = scalar(f"Limit at the hardest user{DECIBELS}", always=True)
    """No beam delivers more to the weakest user, even if it ignores every other target."""
    obstacles: Sequence[Real] = field(default=(), repr=False)
    """Each one's outline: rows of x and z."""
    screens: Real | None = dataset("screens/corners", "m")
    """Where a screen ends along y: x, y and z of each screen's corners, and a row of nan."""
    transmissions: Complex | None = dataset("screens/transmission", None)
    """Where a screen transmits: each obstacle's T at the carrier."""
    positions: Points = dataset("array/positions", "m", always=True)
    """The elements' places in the scene."""
    points: Points = dataset("targets/points", "m", always=True)
    """The M targets, scene by scene: the path's samples, then each user's positions."""
    point_users: Ints = dataset("targets/user", None, always=True)
    """(M,): the index of the user that each point belongs to, or −1 on the path."""
    point_scenes: Ints | None = dataset("targets/scene", None)
    """(M,): the index of the uncertain scene that each point belongs to."""
    users: Real | None = dataset("users/bounds", "m")
    """(U, 2, 3): each user's lowest and highest x, y and z, which are equal for a point."""
    user_limits: Real | None = dataset("users/limit", "1")
    """(U,): no beam delivers more at the user's hardest position."""
    receiver_offsets: Real | None = dataset("receiver/offsets", "m")
    """(K,): along x, from each target to the receiver's elements."""
    path_samples: Points | None = dataset("trajectory/points", "m")
    """The first of `points`; among uncertain scenes, the nominal one's."""
    path_points: Points | None = dataset("trajectory/path_points", "m")
    """The same curve, dense enough to show every hole."""
    waypoints: Points | None = dataset("trajectory/waypoints", "m")
    """Of a route: as a trajectory of type `waypoints`, they give the same curve."""
    frequencies: Real | None = dataset("band/frequencies", "Hz")


@dataclass(frozen=True, eq=False, kw_only=True)
class Directions:
    """Where the array, the boards and a horn face, in the nominal scene."""

    pose: Real | None = dataset("array/pose", None)
    """(6,): the array's x, y and z in metres, and its yaw, pitch and roll in radians."""
    own_positions: Points | None = dataset("array/own_positions", "m")
    """(N, 3), with a pose: the elements' places in the array's own frame."""
    boards: Real | None = dataset("room/boards", "m")
    """(B, 4, 3): each board's corners."""
    boards_reflect: Ints | None = dataset("room/boards_reflect", None)
    """(B,): 0 for an absorber, and 1 for any other board."""
    horn_gain_db: float | None = scalar()
    horn_look_at: Real | None = dataset("receiver/look_at", "m")


def geometry(measured: Measurement, scenes: SceneProvider) -> Records:
    scene, scenario, path = scenes.scene, scenes.scenario, scenes.nominal_targets.path
    points, point_users, point_scenes = [], [], []
    for index, regions in enumerate(scenes.regions_by_scene):
        for region in regions:
            points.append(measured.reported[region].points)
            point_users += [ON_PATH if region.user is None else region.user] * len(points[-1])
            point_scenes += [index] * len(points[-1])
    path_points = None
    if path:
        path_points = measured.stored_points.get(path, measured.along_paths[path].points)
    surfaces = [obstacle.surface for obstacle in scene.obstacles]
    transmissions = np.array(
        [one.plain_transmission(scenario.wavelength) for one in surfaces], complex
    )
    is_a_line = scenario.receiver is not None and scenario.receiver.gain is None
    limits = _user_limits(measured, scenes)
    record = Geometry(
        carrier_frequency=scenario.carrier_frequency,
        rows=scenario.array.rows,
        user_limit_db=float(db(limits.min())),
        obstacles=tuple(np.column_stack(obstacle.footprint()) for obstacle in scene.obstacles),
        screens=_corners(scene) if ends_along_y(scene.obstacles) else None,
        transmissions=transmissions if transmissions.any() else None,
        positions=scene.elements,
        points=np.vstack(points),
        point_users=np.array(point_users),
        point_scenes=np.array(point_scenes) if scenario.uncertain else None,
        users=scene.user_bounds if scenario.users else None,
        user_limits=limits if scenario.users else None,
        receiver_offsets=scene.receiver.offsets if is_a_line else None,
        path_samples=path.samples if path else None,
        path_points=path_points,
        waypoints=scenes.nominal_targets.waypoints,
        frequencies=scenario.frequencies if scenario.band else None,
    )
    yield None, record
    yield None, _directions(scene)


def _directions(scene: Scene) -> Directions:
    record, keys, antenna = Directions(), scene.scenario.array.pose, scene.receiver.antenna
    if keys:
        pose = np.array([*keys.place, *keys.angles])
        record = replace(record, pose=pose, own_positions=scene.aperture.positions)
    if isinstance(antenna, Horn):
        record = replace(
            record, horn_gain_db=float(db(antenna.gain)), horn_look_at=np.array(antenna.look_at)
        )
    if scene.room.boards:
        corners = np.array([board.corners for board in scene.room.boards])
        reflect = np.array([int(board.surface.reflects) for board in scene.room.boards])
        record = replace(record, boards=corners, boards_reflect=reflect)
    return record


def hardest_target_limit_db(provider: ChannelProvider) -> float:
    """For a matrix: the most that any beam delivers to the hardest of its targets alone."""
    return float(db(min(_focused_power(region.columns).min() for region in provider.regions)))


def _corners(scene: Scene) -> Real:
    rows = []
    for shape in scene.obstacles:
        rows += [_front_of(shape).corners, np.full(3, np.nan)]
    return np.vstack(rows)


def _front_of(shape: Shape) -> Face:
    """A screen itself, or else the side of a body that faces −z."""
    if isinstance(shape, Face):
        return shape
    return Face.at_depth(shape.front, Rectangle(shape.range_along(0)), shape.surface)


def _user_limits(measured: Measurement, scenes: SceneProvider) -> Real:
    """For each user, the most that any beam delivers to its hardest point alone, in any scene.
    Without users, the path's end stands for one."""
    same_on_every_subcarrier = all(
        state.excitation(scenes.offsets).ndim == 1 for state in measured.states
    )
    users = zip(*(targets.users or targets.regions for targets in scenes.listed), strict=True)
    return np.array([_limit(scenes, regions, same_on_every_subcarrier) for regions in users])


def _limit(
    scenes: SceneProvider, regions: Sequence[SceneRegion], same_on_every_subcarrier: bool
) -> float:
    """Focusing is best at one frequency only. So if one beam must serve a whole band, the limit is
    the bound for a digital beam over that band."""
    hardest = [_hardest_point(scenes, region) for region in dict.fromkeys(regions)]
    power, region, point = min(hardest, key=lambda found: found[0])
    if len(region.band.channels) == 1 or not power:
        return power
    columns = columns_over_band(scenes, region, point[None], DENSE)
    if region.whole_band:
        fades = region.column_dips(point[None], _focused_power, 0.0, columns.elements)
        in_fades = region.columns_between(point[None], fades.points, fades.offsets)
        power, columns = min(power, fades.levels.min()), Columns.join([columns, in_fades])
    if not same_on_every_subcarrier:
        return float(power)
    return solve(columns, Digital(), LEAST_EFFORT).bound


def _hardest_point(scenes: SceneProvider, region: SceneRegion) -> tuple[float, SceneRegion, Real]:
    """The focused power at the region's hardest point, the region, and that point."""
    points = region.scene.path_end if region.is_path else region.coarse_points
    columns = region.columns if points is region.samples else region.columns_at(points)
    power = _focused_power(columns)
    indices = np.arange(len(power)) % len(points)
    if region.whole_band:
        between, offsets = frequency_grid(scenes, region, points, DENSE)
        power = np.append(power, _focused_power(region.columns_between(points, between, offsets)))
        indices = np.append(indices, between)
    return float(power.min()), region, points[indices[power.argmin()]]


def _focused_power(columns: Columns) -> Real:
    """The most that any beam delivers to each target alone."""
    by_target = columns.matrix.T.reshape(columns.targets, columns.group, columns.elements)
    return np.asarray(np.linalg.svd(by_target, compute_uv=False)[:, 0] ** 2)
