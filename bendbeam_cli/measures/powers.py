"""The weights, and their power at every target. With a band it is the worst subcarrier's."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import DECIBELS, dataset, figure
from bendbeam_cli.ndarrays import Complex, Real, db
from bendbeam_cli.physics.targets.trace import PowerSamples
from bendbeam_cli.schemes import optimised

# A dip between samples or scenes deeper than this, in dB, is a hole.
HOLE_DB = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Powers:
    min_power_db: float = figure(f"Weakest target's power{DECIBELS}", always=True)
    """At the weakest target: a sample of the path, or any position of a user, in any scene."""
    path_min_power_db: float | None = figure(f"Weakest power on the path{DECIBELS}")
    """At the weakest point between the path's first and last samples."""
    path_min_z: float | None = figure("$z$ of the path's weakest point (m)")
    user_power_db: float = figure(f"Weakest user's power{DECIBELS}", always=True)
    """The weakest user's. With only a trajectory, its end's."""
    seconds: float = figure(
        "Design time (s)", digits=2, unchecked="it depends on the machine", always=True
    )
    weights: Complex = dataset("weights", "1", always=True)
    """ω, of shape (N,) and unit norm; p = |ωᴴh|². For a codebook, (K, N)."""
    power: Real = dataset("power", "1", always=True)
    """(M,), at `Run.points`, or for each target of `MatrixRun.channel`."""
    user_power: Real | None = dataset("user_power", "1")
    """(U,): the least in each of `Run.users`."""
    path_power: Real | None = dataset("path_power", "1")
    """At `Run.path_points`, in the nominal scene."""
    band_power: Real | None = dataset("band_power", "1")
    """(subcarriers, M)."""


def powers(measured: Measurement) -> Figures:
    source, on_path = measured.source, path_power(measured)
    for row, name, design in measured:
        band = np.hstack([measured.reported[site].power[row] for site in source.stored_sites])
        users, level = user_powers(measured, row), float(db(measured.least(row, source.sites)))
        lowest, depth = weakest_on_path(measured, row) or (None, None)
        if lowest is not None and depth is not None and db(lowest) < level - HOLE_DB:
            measured.monitor.warn(
                f"{name} falls {level - db(lowest):.1f} dB below its weakest sample between two "
                f"samples, at z = {depth:.4g} m. {_cure(measured, name)}"
            )
        record = Powers(
            min_power_db=level,
            path_min_power_db=None if lowest is None else float(db(lowest)),
            path_min_z=depth,
            user_power_db=float(db(users.min())),
            seconds=design.seconds,
            weights=design.drive.weights,
            power=band.min(axis=0),
            user_power=users if source.users else None,
            path_power=None if on_path is None else on_path.power[row].min(axis=0),
            band_power=band if len(band) > 1 else None,
        )
        yield name, record


def user_powers(measured: Measurement, row: int) -> Real:
    """Each user's least power. Without users, a path's end stands for one, or else any target."""
    if users := measured.source.users:
        return np.array([measured.least(row, sites) for sites in users])
    last = -1 if measured.paths else slice(None)
    return np.array(
        [measured.delivered[s].power[row, :, last].min() for s in measured.source.sites]
    )


def weakest_on_path(measured: Measurement, row: int) -> tuple[float, float] | None:
    """The least power along the path in any scene, and the depth at which it is."""
    paths = [measured.paths[site] for site in measured.source.sites if site in measured.paths]
    if not paths:
        return None
    worst = min(paths, key=lambda path: path.power[row].min())
    power = worst.power[row].min(axis=0)
    return float(power.min()), float(worst.points[power.argmin(), 2])


def path_power(measured: Measurement) -> PowerSamples | None:
    """The survey along the nominal scene's path, if there is a path."""
    if not measured.paths or (site := measured.ensemble.nominal.path) is None:
        return None
    if (points := measured.stored_points.get(site)) is None:
        return measured.paths[site]
    return PowerSamples(points, rows := measured.probe(site, points), rows < 0)


def _cure(measured: Measurement, name: str) -> str:
    if measured.evaluated:
        return "A design with trajectory.continuous: true has no such holes."
    if not optimised(name) or measured.designs[name].model:
        return "Only abf and dbf can close such holes, with trajectory.continuous: true."
    if measured.source.sites[0].whole:
        return "trajectory.continuous is on, so path_min_power_db is what was maximised."
    return "Set trajectory.continuous: true to close such holes."
