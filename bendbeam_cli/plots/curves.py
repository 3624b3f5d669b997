"""Power along the path, and the SCA's convergence."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import db
from bendbeam_cli.plots import served, style
from bendbeam_cli.results.records import Run
from bendbeam_cli.schemes import optimised

# A rank residual below this is rounding.
RESIDUAL_FLOOR = 1e-12


def power_figure(title: str, runs: Sequence[Run], labels: Sequence[str]) -> Figure:
    """The paper's Fig. 4, a panel for each run. It shows the dense curve, so holes are seen."""
    figure, axes = style.flowing(title, len(runs), 2.3 if len(runs) == 1 else 1.9, sharey=True)
    for one, run, text in zip(axes, runs, labels, strict=True):
        _power(one, run)
        one.set_title(text or "In the nominal scene" * (run.scene_values is not None))
    samples = [[beam.power[served.on_path(run)] for beam in run.schemes.values()] for run in runs]
    paths = [beam.path_min_power_db for run in runs for beam in run.schemes.values()]
    best = min(float(db(np.min(powers, axis=1).max())) for powers in samples)
    low = max(min(level for level in paths if level is not None), best - style.DEEPEST)
    high = max(float(db(np.percentile(powers, 98, axis=1).max())) for powers in samples)
    if np.isfinite([low, high]).all():
        axes[0].set_ylim(low - 2, high + 3)
    style.label_outer(axes, "$z$ along the path (m)", style.POWER)
    style.legend(figure, axes)
    return figure


def _power(axes: Axes, run: Run) -> None:
    assert run.path_points is not None and run.path_samples is not None
    z, samples = run.path_points[:, 2], run.path_samples[:, 2]
    for index, (name, beam) in enumerate(run.schemes.items()):
        assert beam.path_power is not None
        line = style.line(name, index, marked=len(z) == 1)
        axes.plot(z, db(beam.path_power), zorder=3 if optimised(name) else 2, **line)
    axes.grid(visible=True)
    if len(samples) > 1:
        axes.set_xlim(max(0, 2 * samples[0] - samples[1]), z[-1])


def convergence_figure(run: Run) -> Figure:
    figure, ((power,), (rank,)) = style.panels(run.name, 2, 1, 1.5, sharex=True)
    for index, (name, beam) in enumerate(run.schemes.items()):
        if beam.history is None or not len(beam.history):
            continue
        line = style.line(name, index, marked=True)
        power.plot(db(beam.history[:, 0]), **line)
        rank.semilogy(np.maximum(beam.history[:, 1], RESIDUAL_FLOOR), **line)
        if beam.upper_bound_db is not None:
            power.axhline(
                beam.upper_bound_db,
                color=line["color"],
                lw=0.6,
                ls=":",
                label=f"{line['label']} bound",
            )
    power.set_ylabel("Weakest power $t$ (dB)")
    rank.set(
        ylabel=r"Tr $\mathbf{V} - \sigma(\mathbf{V})$", xlabel="SCA step (0 is the relaxation)"
    )
    rank.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (power, rank):
        axes.grid(visible=True)
    style.legend(figure, [power])
    return figure
