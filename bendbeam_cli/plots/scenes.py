"""Power against each uncertain key."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.plots import labels, style, ties
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

MOST_KEYS = 6
# Up to this many listed values, each has a marker; of more, every few have.
MARKED = 40


def scenes_figure(run: Run, styles: LineStyles) -> Figure:
    """A panel for each key, with the worst over the other keys. Markers are listed scenes."""
    assert run.scene_values is not None
    count = min(run.scene_values.shape[1], MOST_KEYS)
    figure, axes = style.flowing(run.name, count, 2.3, sharey=True)
    for key, one in enumerate(axes):
        for name, beam in run.schemes.items():
            look = styles.line(name, marked=True)
            _curve(one, run, key, beam.scene_power, beam.between_power, look)
            if beam.nominal_scene_power is not None:
                look = styles.thin(name, f"{look['label']}, nominal design") | {"marker": ""}
                _curve(one, run, key, beam.nominal_scene_power, beam.nominal_between_power, look)
        one.set_xlabel(labels.uncertain_axis(run, key, styles.labels))
        one.grid(visible=True)
        style.few_ticks(one, 7 if count < 3 else 4)
    style.say_if_dark(axes)
    style.limit_depth(axes[0], [db(np.array([beam.scene_power for beam in run.schemes.values()]))])
    for one in axes[:: axes[0].get_gridspec().ncols]:  # type: ignore[union-attr]
        one.set_ylabel(styles.power(style.WEAKEST))
    style.note(axes[-1], "Markers are at listed scenes")
    style.legend(figure, axes, ties.reveal(axes, "dB"))
    return figure


def _curve(
    axes: Axes, run: Run, key: int, listed: Real | None, between: Real | None, look: dict[str, Any]
) -> None:
    assert run.scene_values is not None and listed is not None
    values, power = run.scene_values[:, key], listed
    if run.between_values is not None and between is not None:
        own = run.between_keys == key
        values = np.append(values, run.between_values[own, key])
        power = np.append(power, between[own])
    x, group = np.unique(labels.uncertain_values(run, key, values), return_inverse=True)
    worst = np.full(len(x), np.inf)
    np.minimum.at(worst, group, power)
    marks = np.unique(group[: len(listed)]).tolist()
    axes.plot(x, db(worst), **look | {"markevery": marks[:: -(-len(marks) // MARKED)]})
