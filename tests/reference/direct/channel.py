"""The channel as a sum over the mirror images of each target, and what a receiver makes of it."""

import collections
import functools
import itertools
from dataclasses import replace

import numpy as np

from tests.reference.direct import chains, images, waves
from tests.reference.direct.scene import (
    ECHO,
    Mirror,
    X,
    Z,
    centre_of,
    centred,
    place_of,
    scene_of,
    spacing_of,
)
from tests.reference.direct.surfaces import LIGHT, dot, is_metal, unit


def targets_of(scenario):
    """(M, 3): the samples of a parabola, and then the users, which are points."""
    points = [place_of(user) for user in scenario.get("users", [])]
    if path := scenario.get("trajectory"):
        depths = np.linspace(path.get("z_start", 0), path["z_end"], path["samples"] + 1)[1:]
        points = [(path["beta"] * z**2, 0, z) for z in depths] + points
    return np.array(points)


def frequencies_of(scenario, count=None):
    """The subcarriers, or `count` frequencies across the band."""
    if "band" not in scenario:
        return np.array([scenario["carrier_frequency"]])
    shares = np.linspace(-0.5, 0.5, count or scenario["band"].get("subcarriers", 7))
    return scenario["carrier_frequency"] + scenario["band"]["width"] * shares


def echoing(scene):
    """The metal screens, each of which is also a mirror."""
    seen = () if ECHO in scene.left_out else waves.screens_seen(scene, 0)
    return [screen for screen in seen if is_metal(screen.keys)]


def paths_of(scene, reflections):
    """For each path of waves: the scene that it crosses, its mirrors, and the screen that it comes
    off."""
    for mirrors in waves.sequences(scene.walls, reflections):
        yield scene, mirrors, None
    for screen in echoing(scene):
        mirror = Mirror(screen.z * Z, -Z, {})
        nearer = tuple(other for other in scene.screens if other.z < screen.z - 1e-9)
        yield replace(scene, walls=(mirror,), screens=nearer), (mirror,), screen


def by_waves(whole, reflections, points, frequencies, fineness):
    for scene, mirrors, aperture in paths_of(whole, reflections):
        seen = waves.imaged(points, mirrors)
        reached = np.all([wall.height(points)[:, 0] > 0 for wall in mirrors], axis=0)
        own = np.flatnonzero(np.broadcast_to(reached, len(points)))
        h = np.zeros((len(frequencies), len(scene.elements), len(points)), dtype=complex)
        for (row, frequency), column in itertools.product(enumerate(frequencies), own):
            way = seen[column], frequency, len(mirrors), aperture, fineness
            h[row, :, column] = waves.diffracted(scene, *way)
        yield h, points - waves.imaged(scene.elements, mirrors[::-1])[:, None]


def by_rays(scene, reflections, points, frequencies):
    orders = [*images.orders(scene.walls + scene.boards, reflections)]
    orders += [(screen.face,) for screen in echoing(scene)]
    return filter(None, (images.traced(scene, order, points, frequencies) for order in orders))


def has_directions(scenario):
    """Whether its waves need chains.py, and not only planes that face the array."""
    is_turned = scenario.get("boards") or "pose" in scenario["array"] or is_horn(scenario)
    return scenario.get("propagation") == "wave" and bool(is_turned)


def among_faces(scenario, points, frequencies, left_out, fineness):
    """h (paths, F, N, M) by physical optics. The receiver's pattern acts towards each node."""
    scene, reflections = scene_of(scenario, left_out), scenario.get("reflections", 1)
    if scene.bodies:
        raise NotImplementedError("the reference diffracts only at flat faces")
    shape = len(frequencies), len(scene.elements), len(points)
    paths = collections.defaultdict(lambda: np.zeros(shape, dtype=complex))
    for (row, frequency), (column, point) in itertools.product(
        *map(enumerate, (frequencies, points))
    ):
        hearing = functools.partial(amplitude_heard, scenario, point)
        found = chains.by_chains(scene, reflections, point, frequency, hearing, fineness)
        for path, h in found.items():
            paths[path][row, :, column] = h
    return np.array(list(paths.values()))


def channel_by_path(scenario, points, frequencies, left_out=(), fineness=1.0):
    """h (paths, F, N, M) at isotropic `points`, and a vector (paths, N, M, 3) along which the
    straight line from each element arrives. Under `ray`, it is a unit vector."""
    scene, reflections = scene_of(scenario, left_out), scenario.get("reflections", 1)
    model = scenario.get("propagation", "ray")
    if model == "ray":
        paths = by_rays(scene, reflections, points, frequencies)
    elif model == "wave" and not (scene.bodies or has_directions(scenario)):
        paths = by_waves(scene, reflections, points, frequencies, fineness)
    else:
        raise NotImplementedError("the reference diffracts only at thin screens, under wave")
    shape = len(scene.elements), len(points)
    darkness = np.zeros((len(frequencies), *shape), dtype=complex), np.zeros((*shape, 3))
    channels, arriving = zip(*(list(paths) or [darkness]), strict=True)
    return np.array(channels), np.array(arriving)


def is_horn(scenario):
    return "gain" in scenario.get("receiver", {})


def amplitude_heard(scenario, points, arriving):
    """(..., 1): the receiver's pattern, for waves that reach `points` along `arriving` (..., 3)."""
    receiver = scenario.get("receiver", {})
    if is_horn(scenario):  # The root of G·cos^q θ, which integrates to 4π over the front half.
        gain = 10 ** (receiver["gain"] / 10)
        aim = place_of(receiver["look_at"]) if "look_at" in receiver else centre_of(scenario)
        cosine = -dot(arriving, unit(aim - points))
        return np.sqrt(gain * np.abs(cosine) ** (gain / 2 - 1)) * (cosine > 0)
    if receiver.get("combining") == "fixed":
        # It faces −z, or past a right angle +z, and hears nothing from behind.
        return arriving[..., 2:] * np.cos(receiver.get("angle", 0)) > 0
    return np.ones_like(arriving[..., 2:])


def heard_by_path(scenario, points, frequencies, left_out=(), fineness=1.0):
    """h (paths, F, N, M), with the receiver's pattern."""
    if has_directions(scenario):
        return among_faces(scenario, points, frequencies, left_out, fineness)
    h, arriving = channel_by_path(scenario, points, frequencies, left_out, fineness)
    return h * amplitude_heard(scenario, points, arriving)[:, None, ..., 0]


def channel(scenario, points=None, **options):
    """h (N, M) at the carrier. By default the `points` are the scenario's targets. They have the
    scenario's horn if there is one, and are isotropic otherwise.

    Under `wave`, a scene with boards, a pose or a horn is worked by physical optics. That ends at:

    - two faces in a row, be they mirrors or blockers, and a face's image in a wall counts as one;
    - flat faces, which do not overlap in one plane, nor cut through each other;
    - faces of a few wavelengths and grazing angles, where the currents at a rim matter;
    - shadows as deep as 1/(kr) of the free wave, for a face that is r from an end of the path;
    - shadows of slabs where the waves nearly cancel. A slab's t is taken at the angle of the wave
      from the target. That of the wave from the array would be as right, and differs a little.
    """
    points = targets_of(scenario) if points is None else np.atleast_2d(points)
    if not is_horn(scenario):
        scenario = {key: value for key, value in scenario.items() if key != "receiver"}
    return heard_by_path(scenario, points, [scenario["carrier_frequency"]], **options).sum(axis=0)[
        0
    ]


def outputs_by_path(scenario, points, frequencies, left_out=(), fineness=1.0):
    """(paths, F, N, M, outputs): the channel to each output of the receiver at each point. The
    powers of its outputs add."""
    receiver = scenario.get("receiver", {})
    offsets = centred(receiver.get("elements", 1))
    if "receiver" in scenario:
        offsets = offsets * spacing_of(scenario, "receiver")
    places = (points[:, None] + np.outer(offsets, X)).reshape(-1, 3)
    h = heard_by_path(scenario, places, frequencies, left_out, fineness)
    h = h.reshape(*h.shape[:3], len(points), len(offsets))
    if receiver.get("combining") != "fixed":
        return h
    # A wave from the side of +x reaches the elements on that side early, so they are delayed.
    delays = offsets * np.sin(receiver.get("angle", 0)) / LIGHT
    steering = np.exp(2j * np.pi * np.outer(frequencies, delays)) / np.sqrt(len(offsets))
    return np.sum(h * steering[:, None, None], axis=-1, keepdims=True)


def power(outputs, excitations):
    """(F, M): |ωᴴh|², for `outputs_by_path` and `excitations` (F, N)."""
    fields = np.einsum("fn,pfnmo->fmo", excitations.conj(), outputs)
    return np.sum(np.abs(fields) ** 2, axis=-1)
