"""Training over a sweep: the loss and the rate against the probes, or against the varied key."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.plots import style, ties
from bendbeam_cli.plots.sweeps import SweepGrid, scale_axis

# Each mean, with its standard error.
METRICS = {"trained_loss_db": "trained_loss_error_db", "trained_bits_per_hz": "trained_bits_error"}
MOST_ROWS = 4


def abscissa(grid: SweepGrid) -> tuple[int, bool]:
    """The axis of the grid to draw along, and whether it changes the number of probes."""
    counts = np.array([grid.values(scheme, "probes") for scheme in grid.schemes])
    for axis in np.argsort(grid.shape, kind="stable")[::-1].tolist():
        if (np.abs(np.diff(counts, axis=axis + 1)) > 0).any():
            return axis, True
    return grid.longest, False


def sweep_figure(grid: SweepGrid) -> Figure:
    """A row of two panels for each combination of the other varied keys."""
    axis, by_probes = abscissa(grid)
    along = grid.dimensions[axis]
    others = [one for one in grid.dimensions if one is not along]
    combinations = list(itertools.product(*(range(len(one.values)) for one in others)))
    figure, rows = style.panels(
        grid.sweep.name, len(combinations), 2, 2.0, sharex=True, sharey="col"
    )
    places = np.array(along.values) if along.numeric else np.arange(len(along.values))
    for row, where in zip(rows, combinations, strict=True):
        line: tuple[int | slice, ...] = (*where[:axis], slice(None), *where[axis:])
        title = ", ".join(one.at(index) for one, index in zip(others, where, strict=True))
        for axes, (metric, error) in zip(row, METRICS.items(), strict=True):
            for scheme in grid.schemes:
                probes, means = (grid.values(scheme, name)[line] for name in ("probes", metric))
                # An endless mean has no error.
                errors = grid.values(scheme, error)[line] if np.isfinite(means).any() else means
                if np.isnan(probes).all():
                    continue
                x = probes if by_probes else places
                order, look = np.argsort(x), grid.styles.line(scheme, marked=True)
                axes.plot(x[order], means[order], **look)
                axes.vlines(x, means - errors, means + errors, color=look["color"], lw=0.7)
            axes.set(title=title, ylabel=grid.quantity(metric).replace(" after training", ""))
            axes.grid(visible=True)
    for axes in rows[-1]:
        axes.set_xlabel("Probes" if by_probes else along.title)
        if not by_probes:
            scale_axis(axes, along)
    losses = ties.reveal([row[0] for row in rows], "dB", what="Tied losses")
    rates = ties.reveal([row[1] for row in rows], "bit/s/Hz", what="Tied rates")
    style.legend(figure, rows[0], f"{losses} {rates}".strip())
    return figure
