"""A run's targets, taken apart into its path and its users."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bendbeam_cli.ndarrays import Mask, Real
from bendbeam_cli.plots import lengths
from bendbeam_cli.results import Beam, Run
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes.scene import Scene

POINT, LINE, AREA = range(3)


def scene_of(run: Run) -> Scene:
    """Its nominal scene, in which nothing is solved."""
    return _scene(run.scenario, run.versions["bendbeam"])


@lru_cache(maxsize=1)
def _scene(text: str, release: str) -> Scene:
    return Scene(scenario_of(text, release))


def least_at_users(run: Run, beam: Beam) -> Real | None:
    """(U,): each user's weakest power. With only a trajectory, its end is the user."""
    if run.users is not None:
        return beam.user_power
    return None if beam.user_power_db is None else np.array([10 ** (beam.user_power_db / 10)])


def on_path(run: Run) -> Mask:
    """The path's samples among the targets."""
    return of_user(run, -1)


def of_user(run: Run, user: int) -> Mask:
    return np.asarray(run.point_users == user)


def bounds(run: Run) -> Real:
    """(U, 2, 3). With only a trajectory, its end is the user."""
    if run.users is not None:
        return run.users
    assert run.path_samples is not None
    return run.path_samples[None, [-1, -1]]


def in_worst_scene(run: Run) -> Run:
    """With only the targets of the first scheme's worst scene, which its name then gives."""
    scene = next(iter(run.schemes.values())).worst_scene
    if scene is None or run.scene_labels is None:
        return run
    own = np.asarray(run.point_scenes == scene)
    points, owners = run.points[own], run.point_users[own]
    corners = [
        [f(points[owners == user], axis=0) for f in (np.min, np.max)]
        for user in range(owners.max() + 1)
    ]
    schemes = {
        name: replace(
            beam,
            power=beam.power[own],
            band_power=None if beam.band_power is None else beam.band_power[:, own],
        )
        for name, beam in run.schemes.items()
    }
    return replace(
        run,
        name=": ".join(filter(None, [run.name, f"worst scene, {run.scene_labels[scene]}"])),
        schemes=schemes,
        points=points,
        point_users=owners,
        users=None if run.users is None else np.array(corners),
        path_samples=None if run.path_samples is None else points[owners < 0],
    )


def with_schemes(run: Run, names: Iterable[str]) -> Run:
    return replace(run, schemes={name: run.schemes[name] for name in names if name in run.schemes})


def with_shown_beams(run: Run) -> Run:
    """The run with only that beam of each codebook which the maps show."""
    schemes = dict(run.schemes)
    for name, beam in ((name, beam) for name, beam in run.schemes.items() if beam.beams):
        each = {key: getattr(beam, key) for key in ("weights", "delays", "thickness", "codes")}
        shown = {key: rows[beam.shown_beam] for key, rows in each.items() if rows is not None}
        schemes[name] = replace(beam, **shown)
    return replace(run, schemes=schemes)


def kinds(run: Run) -> list[int]:
    """POINT, LINE or AREA for each user. A volume counts as an area."""
    return [min(int((low < high).sum()), AREA) for low, high in bounds(run)]


def user_powers(run: Run) -> Real:
    """(schemes, U), of a run with users."""
    return np.array([beam.user_power for beam in run.schemes.values()])


def weakest(run: Run, users: Iterable[int], most: int) -> list[int]:
    """The users whom the best scheme serves worst, in the scenario's order."""
    powers = user_powers(run)
    best = powers[powers.min(axis=1).argmax()]
    return sorted(sorted(users, key=lambda user: best[user])[:most])


def caption(run: Run, user: int) -> str:
    """Which user, and where. They count from 0, as the scenario's keys do."""
    corners, places = bounds(run)[user], []
    unit = lengths.unit_of_places(corners)
    for axis, ends in zip("xyz", corners.T, strict=True):
        if axis != "y" or ends.any():
            numbers = [lengths.coordinate(end, unit) for end in np.unique(ends)]
            places.append(f"${axis}$ = {' to '.join(numbers)} {unit.name}")
    return f"User{f' {user}' * (len(bounds(run)) > 1)}: {', '.join(places)}"


def title(run: Run, shown: int, count: int, noun: str) -> str:
    """The run's name, and what is left out. That must be said even where the name is not."""
    part = f"the weakest {shown} of {count} {noun}" if shown < count else ""
    return ": ".join(filter(None, [run.name, part])) if run.name else part.capitalize()
