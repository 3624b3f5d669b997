"""Power along the path, and the SCA's convergence."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import db
from bendbeam_cli.plots import bounds, lengths, ripples, served, style, ties
from bendbeam_cli.plots.line_styles import Arguments, LineStyles
from bendbeam_cli.results import Run

# A rank residual below this is rounding.
RESIDUAL_FLOOR = 1e-12


def power_figure(
    title: str, runs: Sequence[Run], labels: Sequence[str], styles: LineStyles, quantity: str = ""
) -> Figure:
    """The paper's Fig. 4, a panel for each run. It shows the dense curve, so holes are seen."""
    height, wide = 2.3 if len(runs) == 1 else 1.9, len(runs) > 1 or styles.crowded
    figure, axes = style.flowing(title, len(runs), height, wide=wide, sharey=True)
    rippling = [_power(one, run, styles) for one, run in zip(axes, runs, strict=True)]
    limits = bounds.of_runs(runs, styles)
    for index, (one, run, text) in enumerate(zip(axes, runs, labels, strict=True)):
        for levels, look in limits:
            if np.isfinite(levels[index]):
                one.axhline(levels[index], zorder=1.8, **look)
        _obstacles(one, run)
        one.set_title(text or _conditions(run))
    if any(rippling):
        ripples.explain(axes[-1])
    low, high = _span(runs, [level for levels, _ in limits for level in levels])
    if np.isfinite([low, high]).all():
        axes[0].set_ylim(low - 2, high + 3)
    style.say_if_dark(axes)
    unit = lengths.rescale(one.xaxis for one in axes)
    style.label_outer(axes, styles.axis("z", unit, style.ALONG_PATH), quantity or styles.power())
    style.legend(figure, axes, ties.reveal(axes, "dB"))
    return figure


def _span(runs: Sequence[Run], levels: Sequence[float]) -> tuple[float, float]:
    """In dB: down to the holes and these `levels`, but not up to the peak beside the array."""
    samples = [[beam.power[served.on_path(run)] for beam in run.schemes.values()] for run in runs]
    paths = [beam.path_power for run in runs for beam in run.schemes.values()]
    holes = [float(db(path.min())) for path in paths if path is not None]
    best = min(float(db(np.min(powers, axis=1).max())) for powers in samples)
    tops = [float(db(np.percentile(powers, 98, axis=1).max())) for powers in samples]
    levels = [level for level in levels if np.isfinite(level)]
    return max(min([*holes, *levels]), best - style.DEEPEST), max([*tops, *levels])


def _power(axes: Axes, run: Run, styles: LineStyles) -> bool:
    """Says whether any curve has a band of ripples."""
    assert run.path_points is not None and run.path_samples is not None
    z, samples, rippling = run.path_points[:, 2], run.path_samples[:, 2], False
    for name, beam in run.schemes.items():
        assert beam.path_power is not None
        layer = 3 if name in styles.optimised else 2
        look = styles.line(name, marked=len(z) == 1) | {"zorder": layer}
        rippling |= ripples.plot(axes, z, db(beam.path_power), look)
    axes.grid(visible=True)
    style.few_ticks(axes, 6)
    if len(samples) > 1:
        axes.set_xlim(max(0, 2 * samples[0] - samples[1]), z[-1])
    return rippling


def _obstacles(axes: Axes, run: Run) -> None:
    """The depths at which the path passes one."""
    near, far = axes.get_xlim()
    for outline in run.obstacles:
        front, back = outline[:, 1].min(), outline[:, 1].max()
        if front > far or back < near:
            continue
        if front == back:
            axes.axvline(front, color="0.6", lw=1.5, zorder=1.6, label="Beside a screen")
        else:
            look: Arguments = {
                "fc": "none",
                "ec": "0.6",
                "lw": 0.8,
                "hatch": "/////",
                "zorder": 1.6,
            }
            axes.axvspan(front, back, label="Beside an obstacle", **look)
    axes.set_xlim(near, far)


def _conditions(run: Run) -> str:
    scene = ["in the nominal scene"] * (run.scene_values is not None)
    band = ["at the weakest frequency"] * (run.frequencies is not None)
    return ", ".join(scene + band).capitalize()


def convergence_figure(run: Run, styles: LineStyles) -> Figure:
    figure, ((power,), (rank,)) = style.panels(run.name, 2, 1, 1.75, sharex=True)
    for name, beam in run.schemes.items():
        if beam.history is None or not len(beam.history):
            continue
        line = styles.line(name, marked=True)
        power.plot(db(beam.history[:, 0]), **line)
        rank.semilogy(np.maximum(beam.history[:, 1], RESIDUAL_FLOOR), **line)
        if beam.upper_bound_db is not None:
            power.axhline(beam.upper_bound_db, **styles.thin(name, f"Bound for {line['label']}"))
    power.set_ylabel(styles.power(f"Weakest power $t${style.DECIBELS}"))
    rank.set(
        ylabel="Rank residual\n" r"Tr $\mathbf{V} - \sigma(\mathbf{V})$",
        xlabel="SCA step (0 is the relaxation)",
    )
    rank.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (power, rank):
        axes.grid(visible=True)
    style.legend(figure, [power], ties.reveal([power], "dB"))
    return figure
