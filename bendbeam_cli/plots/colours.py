"""Power as colour: the scale, the image and its bar."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import FigureBase
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.plots import facing, served
from bendbeam_cli.plots.power_image import PowerImage
from bendbeam_cli.results import Run

# The scale's top is this percentile of the power along the best path: the peak beside the array
# is some 30 dB higher, and would leave the beam itself dark.
TOP_PERCENTILE = 85
# In dB: the scale's least span, and how far it reaches below the weakest point.
SPAN, BELOW = 28, 14
# Stands for no power where a scale needs a number.
DARK = 1e-30

Scale = tuple[float, float]


def field_scale(runs: Sequence[Run]) -> Scale:
    """One scale in dB for every field map of these runs. The maps are of a point receiver."""
    weakest, top = _weakest(runs), max(_top(run) for run in runs)
    if not top:  # the path is dark, so go by the maps
        fields = [field for run in runs for field in _fields(run)]
        top = 10**0.4 * max([DARK, *(float(np.percentile(field, 99)) for field in fields)])
    return _scale(top, weakest)


def scale_of(runs: Sequence[Run], maps: Sequence[Sequence[Real]]) -> Scale:
    """The same for these `maps` of each run, in any plane."""
    tops = [_top_of_any_plane(run, own) for run, own in zip(runs, maps, strict=True)]
    return _scale(max(DARK, *tops), _weakest(runs))


def _weakest(runs: Sequence[Run]) -> float:
    """What the best beam of the hardest run gives a point at its weakest target."""
    best = (max(beam.power.min() for beam in run.schemes.values()) / _gain(run) for run in runs)
    return float(min(best))


def path_scale(run: Run) -> Scale:
    """The scale in dB for what the receiver gets along the path."""
    weakest = max(beam.power[served.on_path(run)].min() for beam in run.schemes.values())
    return _scale(max(_along_path(run), DARK) * 10**0.4, weakest)


def _scale(top: float, weakest: float) -> Scale:
    high = float(np.ceil(db(top)))
    return max(min(high - SPAN, float(np.floor(db(weakest))) - BELOW), high - 2 * SPAN), high


def _top(run: Run) -> float:
    """The power at the top of a run's own scale."""
    if facing.goes_any_way(run):
        return _top_of_any_plane(run, _fields(run))
    # What a horn hears along the path depends on its aim, and so says little of the maps.
    if run.users is None and run.horn_gain_db is None:
        return float(_along_path(run) / _gain(run) * 10**0.4)
    return _crest(_fields(run))


def _top_of_any_plane(run: Run, maps: Sequence[Real]) -> float:
    """A beam may run along either axis, or cross the plane only near the targets."""
    at_targets = max(np.median(beam.power) for beam in run.schemes.values()) / _gain(run)
    return max(_crest(maps), _crest(maps, axis=0), float(at_targets))


def _fields(run: Run) -> list[Real]:
    return [beam.field for beam in run.schemes.values() if beam.field is not None]


def _gain(run: Run) -> float:
    """The most that the receiver gains over a point."""
    if run.horn_gain_db is not None:
        return float(10 ** (run.horn_gain_db / 10))
    return 1 if run.receiver_offsets is None else len(run.receiver_offsets)


def _along_path(run: Run) -> float:
    powers = [beam.power[served.on_path(run)] for beam in run.schemes.values()]
    return float(np.percentile(powers, TOP_PERCENTILE, axis=1).max())


def _crest(maps: Sequence[Real], axis: int = 1) -> float:
    """The level of the beams' crest, across this `axis` of their maps. A user in shadow says
    nothing about the beam on its way."""
    crests = [one.max(axis=axis) for one in maps]
    return float(np.percentile(crests, TOP_PERCENTILE, axis=1).max())


def extent(across: Real, up: Real) -> tuple[float, float, float, float]:
    """The outer edges of pixels with these evenly spaced centres."""
    halves = [np.ptp(axis) / (2 * len(axis) - 2) if len(axis) > 1 else 0.5 for axis in (across, up)]
    return across[0] - halves[0], across[-1] + halves[0], up[0] - halves[1], up[-1] + halves[1]


def image(
    axes: Axes, across: Real, up: Real, power: Real, scale: Scale, smoothing: str = "antialiased"
) -> AxesImage:
    """Show the `power` (len up, len across) in dB."""
    shown = PowerImage(axes, power, scale, smoothing)
    axes.add_image(shown)
    shown.set_in_layout(False)  # the axes may show only a part of it
    shown.set_extent(extent(across, up))
    axes.set_aspect("auto")
    return shown


def bar(
    figure: FigureBase, shown: ScalarMappable, axes: list[Axes], label: str, **options: Any
) -> Colorbar:
    """As wide beside one row of panels as beside several, and with at least four round ticks."""
    rows = len({one.get_subplotspec().rowspan.start for one in axes})  # type: ignore[union-attr]
    options = {"ticks": MaxNLocator(8, steps=[1, 2, 5, 10], min_n_ticks=4)} | options
    return figure.colorbar(shown, ax=axes, label=label, aspect=4 + 14 * rows, pad=0.02, **options)
