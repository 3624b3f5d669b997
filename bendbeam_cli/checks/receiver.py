"""Receivers that are credited with a gain which they would not have."""

import math
from typing import Any

import numpy as np

from bendbeam_cli.checks.arrivals import Arrival, arrivals_at
from bendbeam_cli.checks.rims import ERROR, turns_by_key
from bendbeam_cli.checks.trial import Doubts, Trial
from bendbeam_cli.ndarrays import Complex, Real, db, squared
from bendbeam_cli.physics.channel.antennas import Antenna, Horn
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.soft_rims import to_the_rims
from bendbeam_cli.physics.geometry.vectors import Vectors, triple
from bendbeam_cli.physics.rays.legs import Course
from bendbeam_cli.physics.screens.rims import TurnedWay
from bendbeam_cli.physics.screens.sample import relative
from bendbeam_cli.reading import limits

# An antenna of the gain `link.rx_gain` is tried facing each of so many of the strongest waves.
TRIED_AIMS = 4
# In dB: the least loss that is told of a horn's near field.
NEAR_FIELD_DB = 0.5


def gain_from_all_sides(trial: Trial) -> Doubts:
    """On `link.rx_gain`, if no antenna could have that gain for all the waves of a target."""
    scene, link = trial.scene, trial.scene.scenario.link
    if not link or link.rx_gain < limits.HORN_GAINS[0] or isinstance(scene.receiver.antenna, Horn):
        return
    gain = 10 ** (link.rx_gain / 10)
    pairs = zip(trial.places, arrivals_at(trial), strict=True)
    estimate = np.column_stack([_best_heard(trial, *pair, gain) for pair in pairs])
    if change := trial.change_with(estimate / math.sqrt(gain), of_schemes=False):
        horn = min(link.rx_gain, limits.HORN_GAINS[1])
        message = (
            f"is credited to waves from all directions, and no antenna has it for all. With a horn "
            f"that faces the strongest, {change}. In its place give receiver.gain, as in receiver: "
            f"{{gain: {horn:g} dBi}}, and turn that horn with receiver.look_at"
        )
        yield "link.rx_gain", message


def _best_heard(trial: Trial, place: Real, arrivals: list[Arrival], gain: float) -> Complex:
    """(N,): the channel of a horn of this `gain` that faces the best way."""
    strongest = sorted(arrivals, key=lambda one: -squared(one.column).sum())[:TRIED_AIMS]
    aims = [trial.scene.centre, *(one.sources.mean(axis=0) for one in strongest)]
    columns = [_heard(trial, place, arrivals, Horn(gain, triple(aim))) for aim in aims]
    return max(columns, key=lambda column: np.abs(column).sum())


def _heard(trial: Trial, place: Real, arrivals: list[Arrival], antenna: Antenna) -> Complex:
    silence = np.zeros(trial.scene.aperture.size, dtype=complex)
    return sum((one.heard(place, antenna) for one in arrivals), silence)


def waves_off_the_line(trial: Trial) -> Doubts:
    """On a horn or a fixed line under a model of waves, which gives it each path's whole field
    from the direction of the straight line."""
    scene, antenna = trial.scene, trial.scene.receiver.antenna
    if antenna is None or not trial.channel.model.diffracts:
        return
    is_horn = isinstance(antenna, Horn)
    if not is_horn and not trial.channel.model.scatters_backwards:
        return
    pairs = zip(trial.places, arrivals_at(trial), strict=True)
    estimate = np.column_stack([_heard(trial, *pair, antenna) for pair in pairs])
    change = trial.change_with(estimate)
    if change and is_horn:
        message = (
            f"under {scene.model()}, a horn's gain is taken along the straight line, but waves "
            f"arrive from the obstacles. By their true directions, {change}. A line of "
            "receiver.elements with combining: fixed tells those in front apart"
        )
        yield "receiver.gain", message
    elif change:
        message = (
            "under full, a fixed line also hears what obstacles behind it send back. Without that, "
            f"{change}; leave those obstacles out"
        )
        yield "receiver.combining", message


def near_field(trial: Trial) -> Doubts:
    """On a horn that is too near to the array, or to the last board on its way, to have its gain.

    It is taken as a Gaussian beam of the waist (λ/π)·√(G/8), whose Rayleigh range is z = λG/8π.
    From a point at the distance r, it gets 1 + (z/r)² times less than its gain says.
    """
    horn = trial.scene.receiver.antenna
    if not isinstance(horn, Horn):
        return
    rayleigh = _rayleigh_range(horn, trial.channel.wavelength)
    reach = rayleigh / math.sqrt(10 ** (NEAR_FIELD_DB / 10) - 1)
    paths = trial.channel.paths
    powers = np.array([squared(path.matrix(trial.places, horn)).sum(axis=0) for path in paths])
    for place, by_path in zip(trial.places, powers.T, strict=True):
        path = paths[by_path.argmax()]
        if by_path.any() and (fault := _too_near(path, place, rayleigh, reach)):
            message = (
                f"so large a horn has its gain only beyond {reach:.2g} m, and {fault}; "
                "use less gain, or a longer way"
            )
            yield "receiver.gain", message
            return


def _rayleigh_range(horn: Horn, wavelength: float) -> float:
    return wavelength * horn.gain / (8 * math.pi)


def rims_near_a_horn(trial: Trial) -> Doubts:
    """On a rim whose waves a horn hears by its far pattern, though it stands too near for that.

    At the distance r, a Gaussian beam differs from its far form by about the part z/r, where z is
    its Rayleigh range. That part of each rim's wave is in doubt.
    """
    horn = trial.scene.receiver.antenna
    if trial.subcarrier is not None or not isinstance(horn, Horn) or not trial.rim_paths:
        return
    rayleigh = _rayleigh_range(horn, trial.channel.wavelength)

    def in_doubt(way: TurnedWay) -> Any:
        return np.minimum(rayleigh / way.onwards.length, 1)

    samples = trial.rim_samples
    whole = sum(sample.whole for sample in samples)
    for key, turns in turns_by_key(trial.scene, samples).items():
        doubtful = sum(sample.sum_of([one], in_doubt) for sample, one in turns)
        share = float(relative(doubtful, whole).max())
        if share > ERROR:
            message = (
                f"its rim is too near to the horn, whose pattern holds only well beyond "
                f"{rayleigh:.2g} m. A target's power may be off by {db((1 + share) ** 2):.1f} dB, "
                "or by more in a deep shadow; use less gain, or more distance"
            )
            yield key, message


def _too_near(path: Path, place: Real, rayleigh: float, reach: float) -> str | None:
    """What lies within `reach` of a horn at the `place`, on this `path`. A mirror counts only if it
    cuts the horn's beam: a larger one just folds the way."""
    from scipy.special import erf

    free, tracer = path.model.free, path.tracer
    length = float(np.linalg.norm(path.own(place[None])[0] - free.aperture.centre))
    if length < reach:
        loss = db(1 + (rayleigh / length) ** 2)
        return f"the array is {length:.2g} m away, where it has about {loss:.1f} dB less"
    if not path.image.bounces or path.image.bounces[-1].is_wall:
        return None
    course = Course(path.image.bounces, tracer.pose, [], tracer.room)
    leg = course.legs(Vectors.of_sources(free.aperture.centre[None]), place[None])[-2]
    mirror, distance = path.image.bounces[-1], length * (1 - leg.last.item())
    radius = math.sqrt(free.wavelength * (rayleigh + distance**2 / rayleigh) / math.pi)
    rims = to_the_rims(mirror.face, leg, leg.last)
    held = np.prod([(erf(high / radius) - erf(low / radius)) / 2 for low, high in rims])
    if distance < reach and held**2 < 10 ** (-NEAR_FIELD_DB / 10):
        return f"{mirror.name} is {distance:.2g} m away, where it cuts the horn's beam"
    return None
