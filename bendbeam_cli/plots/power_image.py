"""An image of power in dB, which averages the power where it has more pixels than the picture."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.image import AxesImage

from bendbeam_cli.ndarrays import Real, db


class PowerImage(AxesImage):
    """matplotlib would average the levels or their colours, which makes fringes look too dark."""

    def __init__(self, axes: Axes, power: Real, scale: tuple[float, float], smoothing: str) -> None:
        super().__init__(axes, origin="lower", interpolation=smoothing)
        self._power = power
        # No power is −∞ dB, which would be left blank. This level has the colour below the scale.
        self._floor_db = scale[0] - 1
        self.set_clim(*scale)
        self._show(power)

    def make_image(
        self, renderer: RendererBase, magnification: float = 1.0, unsampled: bool = False
    ) -> Any:
        """Only now is the picture's size known."""
        width, height = np.abs(self.get_window_extent(renderer).size) * magnification
        fewer_rows = mean_rows(self._power, math.ceil(height))
        self._show(mean_rows(fewer_rows.T, math.ceil(width)).T)
        return super().make_image(renderer, magnification, unsampled)

    def _show(self, power: Real) -> None:
        self.set_data(np.maximum(db(power), self._floor_db))


def mean_rows(power: Real, most: int) -> Real:
    """At `most` so many rows over the same extent, each the mean of what it covers."""
    size = len(power)
    if not 0 < most < size:
        return power
    edges = np.linspace(0, size, most + 1)
    row = np.minimum(edges.astype(int), size - 1)
    sums = np.cumsum(power, axis=0, dtype=float)
    up_to_edges = sums[row] - (row + 1 - edges)[:, None] * power[row]
    # Rounding can leave a dark row slightly negative.
    return np.asarray(np.maximum(np.diff(up_to_edges, axis=0), 0) * most / size)
