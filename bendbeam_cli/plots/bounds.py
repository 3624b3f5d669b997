"""The bounds on the weakest power. Schemes with the same bound share a line."""

from collections.abc import Mapping, Sequence

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.plots.line_styles import Arguments, LineStyles
from bendbeam_cli.results import Result

# In dB: lines that are closer print as one.
ALIKE = 0.01
MOST_NAMED = 2


def lines(levels: Mapping[str, Real], styles: LineStyles) -> list[tuple[Real, Arguments]]:
    """Each distinct bound, with its look. `levels` are in dB, and nan where there is none."""
    groups: dict[str, list[str]] = {}
    for name, own in levels.items():
        if np.isfinite(own).any():
            alike = (g for g in groups if np.allclose(levels[g], own, 0, ALIKE, equal_nan=True))
            groups.setdefault(next(alike, name), []).append(name)
    return [
        (
            np.max([levels[name] for name in names], axis=0),
            styles.thin(first, _label(names, styles)),
        )
        for first, names in groups.items()
    ]


def of_runs(runs: Sequence[Result], styles: LineStyles) -> list[tuple[Real, Arguments]]:
    """The lines of the bounds, each with a level for each run."""
    stored = [{name: beam.upper_bound_db for name, beam in run.schemes.items()} for run in runs]
    names = dict.fromkeys(name for own in stored for name in own)
    return lines(
        {name: np.array([own.get(name) for own in stored], float) for name in names}, styles
    )


def _label(names: Sequence[str], styles: LineStyles) -> str:
    labels = [styles.labels[name].strip() for name in names]
    if len(labels) > MOST_NAMED:
        if len(labels) == len(styles.pens):
            return "Bound for every beam"
        labels[1:] = [f"{len(labels) - 1} more"]
    return f"Bound for {' and '.join(labels)}"
