"""The weights, and their power at every target. With a band it is that at the worst frequency."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import DECIBELS, dataset, scalar
from bendbeam_cli.ndarrays import Complex, Real, db

# A dip between samples or scenes that is deeper than this, in dB, is a hole.
HOLE_DB = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Powers:
    min_power_db: float = scalar(f"Weakest target's power{DECIBELS}", always=True)
    """At the weakest target: a sample of the path, or any position of a user, in any scene."""
    path_min_power_db: float | None = scalar(f"Weakest power on the path{DECIBELS}")
    """At the weakest point between the path's first and last samples."""
    path_min_z: float | None = scalar("$z$ of the path's weakest point (m)")
    user_power_db: float = scalar(f"Weakest user's power{DECIBELS}", always=True)
    """The weakest user's. With only a trajectory, its end's."""
    seconds: float = scalar(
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


@dataclass(frozen=True)
class PathMinimum:
    """The weakest point along the path, in any scene."""

    power: float
    z: float


def powers(measured: Measurement) -> Records:
    provider, along_path = measured.provider, _along_nominal_path(measured)
    for beam in measured.beams:
        parts = [measured.reported[region].power[beam.index] for region in provider.stored_regions]
        by_frequency, subcarriers = np.hstack(parts), len(provider.offsets)
        weakest_db = float(db(measured.least_power(beam.index, provider.regions)))
        users, minimum = user_powers(measured, beam), path_minimum(measured, beam)
        if minimum and db(minimum.power) < weakest_db - HOLE_DB:
            measured.monitor.warn(
                f"{beam.name} falls {weakest_db - db(minimum.power):.1f} dB below its weakest "
                f"sample between two samples, at z = {minimum.z:.4g} m. {_remedy(measured, beam)}"
            )
        record = Powers(
            min_power_db=weakest_db,
            path_min_power_db=float(db(minimum.power)) if minimum else None,
            path_min_z=minimum.z if minimum else None,
            user_power_db=float(db(users.min())),
            seconds=beam.design.seconds,
            weights=beam.state.weights,
            power=by_frequency.min(axis=0),
            user_power=users if provider.users else None,
            path_power=None if along_path is None else along_path[beam.index].min(axis=0),
            band_power=by_frequency[:subcarriers] if subcarriers > 1 else None,
        )
        yield beam.name, record


def user_powers(measured: Measurement, beam: MeasuredBeam) -> Real:
    """Each user's least power. Without users, the path's end stands for one, or else any target."""
    provider = measured.provider
    if provider.users:
        return np.array([measured.least_power(beam.index, regions) for regions in provider.users])
    if not provider.regions[0].is_path:
        return np.array([measured.least_power(beam.index, provider.regions)])
    at_ends = [measured.delivered[path].power[beam.index, :, -1] for path in provider.regions]
    return np.asarray(np.min(at_ends, axis=1))


def path_minimum(measured: Measurement, beam: MeasuredBeam) -> PathMinimum | None:
    """None if there is no path."""
    paths = [measured.along_paths[one] for one in measured.provider.regions if one.is_path]
    if not paths:
        return None
    worst = min(paths, key=lambda path: path.power[beam.index].min())
    power = worst.power[beam.index].min(axis=0)
    return PathMinimum(float(power.min()), float(worst.points[power.argmin(), 2]))


def _along_nominal_path(measured: Measurement) -> Real | None:
    """The power (beams, subcarriers, points) at the result's `path_points`, if there is a path."""
    path = measured.provider.nominal.regions[0]
    if not path.is_path:
        return None
    if path in measured.stored_points:
        return path.levels_at(measured.states, measured.stored_points[path])
    return measured.along_paths[path].power


def _remedy(measured: Measurement, beam: MeasuredBeam) -> str:
    """For a hole between the samples of the path."""
    if measured.evaluated:
        return "A design with trajectory.continuous: true has no such holes."
    if beam.is_baseline or beam.design.model:
        return "Only abf and dbf can close such holes, with trajectory.continuous: true."
    if measured.provider.regions[0].between_samples:
        return "trajectory.continuous is on, so path_min_power_db is what was maximised."
    return "Set trajectory.continuous: true to close such holes."
