"""Cumulative distributions: of the power under an array's faults, and of a codebook's loss."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.plots import style, ties
from bendbeam_cli.plots.line_styles import Arguments, LineStyles
from bendbeam_cli.results import Run

LOSS = "Loss against the target's own best (dB)"
# No printer resolves more steps, and a million would swell a PDF.
MOST_STEPS = 2000


def tolerances_figure(run: Run, styles: LineStyles) -> Figure:
    figure, ((axes,),) = style.panels(run.name, 1, 1, 2.2)
    trials = {
        n: db(b.tolerance_power) for n, b in run.schemes.items() if b.tolerance_power is not None
    }
    for name, levels in trials.items():
        cumulative(axes, levels, styles.line(name))
        # On the top edge, where a distribution without faults would end.
        mark: Arguments = styles.dots(name) | {"label": "_faultless", "clip_on": False, "zorder": 3}
        axes.plot(run.schemes[name].min_power_db, 100, **mark)
    axes.plot([], [], "o", color="0.4", mfc="0.4", ms=4.5, label="Without faults")
    lowest = max(float(np.median(levels)) for levels in trials.values()) - style.DEEPEST
    if not np.isfinite([*map(np.max, trials.values())]).any():
        axes.text(0.5, 0.5, "no power", ha="center", transform=axes.transAxes)
        axes.set_xticks([])
    elif axes.get_xlim()[0] < lowest:
        axes.set_xlim(left=lowest)
    count = len(next(iter(trials.values())))
    axes.set_xlabel(styles.power(style.WEAKEST).replace("\n", " "))
    axes.set_ylabel(f"Share of {count:,} trials at or below (%)")
    axes.set(ylim=(0, 104), yticks=[5, 25, 50, 75, 100])
    axes.grid(visible=True)
    style.legend(figure, [axes], ties.reveal([axes], "dB", along="y"))
    return figure


def loss_figure(run: Run, styles: LineStyles) -> Figure:
    losses = {name: beam.loss for name, beam in run.schemes.items()}
    return _losses_figure(run, styles, losses, LOSS, "Targets")


def training_figure(run: Run, styles: LineStyles) -> Figure:
    losses = {name: beam.trial_loss for name, beam in run.schemes.items()}
    return _losses_figure(run, styles, losses, "Loss after training (dB)", "Trials")


def _losses_figure(
    run: Run, styles: LineStyles, losses: Mapping[str, Real | None], label: str, counted: str
) -> Figure:
    figure, ((axes,),) = style.panels(run.name, 1, 1, 2.2)
    for name, loss in losses.items():
        if loss is not None:
            cumulative(axes, loss.ravel(), styles.line(name))
    axes.set(xlabel=label, ylabel=f"{counted} with at most that loss (%)", ylim=(0, 102))
    axes.set_xlim(0, min(max(axes.get_xlim()[1], 0.1), style.DEEPEST))
    axes.grid(visible=True)
    style.legend(figure, [axes], ties.reveal([axes], "dB", along="y"))
    return figure


def cumulative(axes: Axes, values: Real, look: Arguments) -> None:
    ranks = np.linspace(0, len(values), min(len(values), MOST_STEPS) + 1).round().astype(int)
    steps = np.sort(values)[np.maximum(ranks - 1, 0)]
    # Without "steps", whose corners would swallow the dashes of a long distribution.
    drawstyle = "steps-post" if len(values) <= 50 else "default"
    axes.plot(steps, 100 * ranks / len(values), drawstyle=drawstyle, **look)
