"""The array, the obstacles and the targets, and the most that any beam could give a user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.powers import path_power
from bendbeam_cli.measures.record import DECIBELS, dataset, figure
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, db
from bendbeam_cli.physics.geometry.flats import Flat, ends_along_y
from bendbeam_cli.physics.geometry.obstacles import at_frequency
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import SceneSite
from bendbeam_cli.solver import Columns, Digital, Options, solve


@dataclass(frozen=True, eq=False, kw_only=True)
class Geometry:
    carrier_frequency: float = figure(always=True)
    rows: int = figure(always=True)
    user_limit_db: float = figure(f"Limit at the hardest user{DECIBELS}", always=True)
    """No beam delivers more to the weakest user, even if it ignores every other target."""
    obstacles: Sequence[Real] = field(default=(), repr=False)
    """Each one's outline: rows of x and z."""
    screens: Real | None = dataset("screens/corners", "m")
    """Where a screen ends along y: x, y and z of each screen's corners, and a row of nan."""
    transmissions: Complex | None = dataset("screens/transmission", None)
    """Where a screen transmits: each obstacle's T at the carrier."""
    positions: Points = dataset("array/positions", "m", always=True)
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


def geometry(measured: Measurement) -> Figures:
    ensemble, along = measured.ensemble, path_power(measured)
    scene, scenario, path = ensemble.scene, ensemble.scenario, ensemble.nominal.path
    points = [measured.reported[site].points for site in ensemble.stored_sites]
    sizes, users, each = list(map(len, points)), len(scenario.users), len(ensemble.nominal.sites)
    scenes, owners = np.divmod(np.arange(len(points)), each)
    ends = ((s.at(s.scene.path_end), s.scene, s.scene.path_end) for s in ensemble.sites)
    places = [(_with_columns(s) for s in dict.fromkeys(sites)) for sites in ensemble.users]
    one_beam = all(beam.ndim == 1 for beam in measured.excitations)  # on every subcarrier
    limits = np.array([_limit(own, one_beam) for own in places or [ends]])
    through = [
        at_frequency(one, scenario.carrier_frequency).transmission for one in scene.obstacles
    ]
    record = Geometry(
        carrier_frequency=scenario.carrier_frequency,
        rows=scenario.array.rows,
        user_limit_db=float(db(limits.min())),
        obstacles=tuple(np.column_stack(obstacle.outline()) for obstacle in scene.obstacles),
        screens=_corners(scene) if ends_along_y(scene.obstacles) else None,
        transmissions=np.array(through, dtype=complex) if any(through) else None,
        positions=scene.aperture.positions,
        points=np.vstack(points),
        point_users=np.repeat(owners + users - each, sizes),
        point_scenes=np.repeat(scenes, sizes) if scenario.uncertain else None,
        users=scene.user_bounds if users else None,
        user_limits=limits if users else None,
        receiver_offsets=scene.receiver.offsets if scenario.receiver else None,
        path_samples=path.samples if path else None,
        path_points=along.points if along else None,
        waypoints=ensemble.nominal.waypoints,
        frequencies=scene.frequencies if scenario.band else None,
    )
    yield None, record


def _with_columns(site: SceneSite) -> tuple[Columns, Scene, Points]:
    return site.at(site.points) if site.ranged else site.columns(), site.scene, site.points


def _corners(scene: Scene) -> Real:
    faces = [np.insert(one.face, 2, one.z, axis=1) for one in map(Flat.of, scene.obstacles)]
    return np.vstack([row for face in faces for row in (face, np.full(3, np.nan))])


def focused(columns: Columns) -> Real:
    """The most that any beam delivers to each target alone."""
    groups = columns.matrix.T.reshape(columns.targets, columns.group, -1)
    return np.asarray(np.linalg.svd(groups, compute_uv=False)[:, 0] ** 2)


def _limit(places: Iterable[tuple[Columns, Scene, Points]], one_beam: bool) -> float:
    """The most that any beam delivers to the hardest of the points alone. Focusing is best at one
    frequency only, so for `one_beam` on a band it is the bound on a digital one for all of them."""
    found = [(focused(columns), scene, points) for columns, scene, points in places]
    levels, scene, points = min(found, key=lambda entry: entry[0].min())
    if len(scene.frequencies) == 1 or not levels.min() or not one_beam:
        return float(levels.min())
    hardest = scene.columns(points[[levels.argmin() % len(points)]])
    return solve(hardest, Digital(), Options(effort=0.01)).bound
