"""Which way the array and a horn face, as arrows on a field map."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.vectors import triple
from bendbeam_cli.plots.line_styles import Arguments
from bendbeam_cli.results import Run

# An arrow's length, as a part of the map.
LENGTH = 0.13
# In degrees: a smaller tilt is not worth a word, and this near to the vertical there is no arrow.
NOTICED = 0.5


def is_posed(run: Run) -> bool:
    return run.pose is not None and bool(run.pose.any())


def goes_any_way(run: Run) -> bool:
    """Whether the scene is more than an array at the origin that sends along +z."""
    return is_posed(run) or run.boards is not None or bool(run.points[:, 2].min() < 0)


def of_the_array(run: Run) -> Real:
    """(3,): the unit vector along which the array faces."""
    angles = (0.0, 0.0, 0.0) if run.pose is None else triple(run.pose[3:])
    return np.array(Pose.turned((0.0, 0.0, 0.0), *angles).normal)


def tilt_in_words(direction: Real) -> str:
    """How a direction leaves the level plane, as in "29° down". It is empty for a level one."""
    degrees, way = abs(_pitch(direction)), "up" if direction[1] > 0 else "down"
    if degrees < NOTICED:
        return ""
    return f"straight {way}" if degrees > 90 - NOTICED else f"{degrees:.0f}° {way}"


def arrow(axes: Axes, start: Real, direction: Real, colour: str, label: str) -> None:
    """From `start` along `direction`, both (3,), on a field map whose limits are set. A direction
    straight up or down has none."""
    if not direction.any() or abs(_pitch(direction)) > 90 - NOTICED:
        return
    sides = np.array([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())])
    tail, step = start[[2, 0]], direction[[2, 0]]
    head = tail + LENGTH * step / np.linalg.norm(step / sides)
    edge = [withStroke(linewidth=1.9, foreground="black")]
    look: Arguments = {"color": colour, "lw": 1, "path_effects": edge}
    shape = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}
    axes.annotate(
        "",
        tuple(head),
        tuple(tail),
        arrowprops=look | shape,
        annotation_clip=False,
        in_layout=False,
    )
    # A legend takes no arrow, so a line with a head stands for it.
    axes.plot([], [], marker=">", mfc=colour, ms=3, label=label, **look)


def _pitch(direction: Real) -> float:
    """In degrees above the level plane."""
    x, y, z = direction
    return math.degrees(math.atan2(y, math.hypot(x, z)))
