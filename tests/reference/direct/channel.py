"""The channel as a sum over the mirror images of each target, and what a receiver makes of it."""

from dataclasses import replace

import numpy as np

from tests.reference.direct import rays, waves
from tests.reference.direct.scene import (
    DEAF_BEHIND,
    ECHO,
    WALL_EDGE_WALL,
    Mirror,
    X,
    Z,
    centred,
    place_of,
    scene_of,
    spacing_of,
)
from tests.reference.direct.surfaces import LIGHT, is_metal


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


def paths_of(scene, reflections):
    """For each path: the scene that it crosses, its mirrors, and the screen that it comes off."""
    for mirrors in waves.sequences(scene.walls, reflections):
        if WALL_EDGE_WALL in scene.left_out:
            yield replace(scene, walls=tuple(dict.fromkeys(mirrors))), mirrors, None
        else:
            yield scene, mirrors, None
    for screen in () if ECHO in scene.left_out else waves.screens_seen(scene, 0):
        if is_metal(screen.keys):
            mirror = Mirror(screen.z * Z, -Z, {})
            nearer = tuple(other for other in scene.screens if other.z < screen.z - 1e-9)
            yield replace(scene, walls=(mirror,), screens=nearer), (mirror,), screen


def channel_by_path(scenario, points, frequencies, left_out=(), fineness=1.0):
    """h (paths, F, N, M) at isotropic `points`, and whether each path (paths, M) comes from behind,
    travelling towards −z."""
    whole = scene_of(scenario, left_out)
    diffracts = scenario.get("propagation", "ray") != "ray"
    if scenario.get("propagation") == "full" or (diffracts and whole.bodies):
        raise NotImplementedError("the reference diffracts only at thin screens, under wave")
    channels, from_behind = [], []
    for scene, mirrors, aperture in paths_of(whole, scenario.get("reflections", 1)):
        images = waves.imaged(points, mirrors)
        reached = np.all([wall.height(points)[:, 0] > 0 for wall in mirrors], axis=0)
        own = np.flatnonzero(np.broadcast_to(reached, len(points)))
        h = np.zeros((len(frequencies), len(scene.elements), len(points)), dtype=complex)
        if diffracts:
            for row, frequency in enumerate(frequencies):
                for column in own:
                    way = images[column], frequency, len(mirrors), aperture, fineness
                    h[row, :, column] = waves.diffracted(scene, *way)
        elif len(own):
            h[..., own] = traced(scene, images[own], frequencies, aperture)
        channels.append(h)
        forwards = waves.imaged(points + Z, mirrors) - images
        from_behind.append(forwards[:, 2] < 0)
    return np.array(channels), np.array(from_behind)


def traced(scene, images, frequencies, aperture):
    """h (F, N, M) along straight lines. An echo must strike its `aperture`."""
    frequency = np.reshape(frequencies, (-1, 1, 1, 1))
    indices = np.arange(len(scene.elements))[:, None]
    starts = scene.elements[indices] + np.zeros_like(frequency)
    h = scene.radiated(indices, images, frequency)
    h = h * rays.carried(scene, [starts, images], frequency)[0]
    if aperture:
        h = h * rays.crosses(scene, aperture, starts, images)
    return h[..., 0]


def channel(scenario, points=None, **options):
    """h (N, M) at the carrier, for isotropic points. By default they are the scenario's targets."""
    points = targets_of(scenario) if points is None else np.atleast_2d(points)
    by_path, _ = channel_by_path(scenario, points, [scenario["carrier_frequency"]], **options)
    return by_path.sum(axis=0)[0]


def outputs_by_path(scenario, points, frequencies, left_out=(), fineness=1.0):
    """(paths, F, N, M, outputs): the channel to each output of the receiver at each point. The
    powers of its outputs add."""
    receiver = scenario.get("receiver", {"elements": 1})
    offsets = centred(receiver["elements"])
    if "receiver" in scenario:
        offsets = offsets * spacing_of(scenario, "receiver")
    places = (points[:, None] + np.outer(offsets, X)).reshape(-1, 3)
    h, from_behind = channel_by_path(scenario, places, frequencies, left_out, fineness)
    is_fixed = receiver.get("combining") == "fixed"
    if is_fixed and DEAF_BEHIND not in left_out:
        h = h * ~from_behind[:, None, None]
    h = h.reshape(*h.shape[:3], len(points), len(offsets))
    if not is_fixed:
        return h
    # A wave from the side of +x reaches the elements on that side early, so they are delayed.
    delays = offsets * np.sin(receiver.get("angle", 0)) / LIGHT
    steering = np.exp(2j * np.pi * np.outer(frequencies, delays)) / np.sqrt(len(offsets))
    return np.sum(h * steering[:, None, None], axis=-1, keepdims=True)


def power(outputs, excitations):
    """(F, M): |ωᴴh|², for `outputs_by_path` and `excitations` (F, N)."""
    fields = np.einsum("fn,pfnmo->fmo", excitations.conj(), outputs)
    return np.sum(np.abs(fields) ** 2, axis=-1)
