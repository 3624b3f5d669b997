"""A run's targets, taken apart into its path and its users."""

from collections.abc import Iterable

import numpy as np

from bendbeam_cli.ndarrays import Mask, Real
from bendbeam_cli.results.records import Run

POINT, LINE, AREA = range(3)


def on_path(run: Run) -> slice:
    """The path's samples among the targets."""
    return slice(0 if run.path_samples is None else len(run.path_samples))


def of_user(run: Run, user: int) -> Mask:
    return np.asarray(run.point_users == user)


def bounds(run: Run) -> Real:
    """(U, 2, 3). With only a trajectory, its end is the user."""
    return run.points[None, [-1, -1]] if run.users is None else run.users


def kinds(run: Run) -> list[int]:
    """POINT, LINE or AREA for each user."""
    return [int((low < high).sum()) for low, high in bounds(run)]


def user_powers(run: Run) -> Real:
    """(schemes, U), of a run with users."""
    return np.array([beam.user_power for beam in run.schemes.values()])


def weakest(run: Run, users: Iterable[int], most: int) -> list[int]:
    """Those that the best scheme serves worst, in the scenario's order."""
    powers = user_powers(run)
    best = powers[powers.min(axis=1).argmax()]
    return sorted(sorted(users, key=lambda user: best[user])[:most])


def caption(run: Run, user: int) -> str:
    """Which user, and where. They count from 0, as the scenario's keys do."""
    places = [
        f"${axis}$ = {low:.4g}{f' to {high:.4g}' * bool(low < high)} m".replace(" -", " −")
        for axis, low, high in zip("xyz", *bounds(run)[user], strict=True)
        if axis != "y" or low
    ]
    return f"User{f' {user}' * (len(bounds(run)) > 1)}: {', '.join(places)}"


def title(run: Run, shown: int, count: int, noun: str) -> str:
    """The run's name, and what is left out. That must be said even where the name is not."""
    part = f"the weakest {shown} of {count} {noun}" if shown < count else ""
    return ": ".join(filter(None, [run.name, part])) if run.name else part.capitalize()
