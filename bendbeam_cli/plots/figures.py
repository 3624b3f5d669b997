"""Which figures a result has."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.plots import (
    band,
    codebook,
    curves,
    devices,
    maps,
    matrix,
    ranges,
    scenes,
    served,
    style,
    sweeps,
    users,
    weights,
)
from bendbeam_cli.results.records import MatrixRun, Run, Sweep

# Past these, panels are too small to read.
GRID_POINTS, GRID_SCHEMES, METRIC_PANELS = 6, 4, 12
NAMES = (
    "field",
    "power",
    "users",
    "ranges",
    "scenes",
    "serving",
    "loss",
    "weights",
    "thickness",
    "delays",
    "convergence",
    "band",
    "band_users",
    "cross_section",
    "metric",
    "heatmap",
)

Recipes = Iterator[tuple[str, Callable[[], Figure] | str]]
"""Each figure's name, with the function that draws it or the reason why it is left out."""


def figures(result: Run | MatrixRun | Sweep, metric: str | None = None) -> dict[str, Figure]:
    """Every figure of a result, by name. `metric` is the summary column drawn for a sweep."""
    if not isinstance(result, Run | MatrixRun | Sweep):
        raise TypeError("figures takes a Run or a Sweep; load_result reads one from a file")
    return draw(result, metric, lambda _: None)


def draw(
    result: Run | MatrixRun | Sweep, metric: str | None, notice: Callable[[str], None]
) -> dict[str, Figure]:
    if isinstance(result, Sweep):
        recipes = _of_sweep(result, metric, notice)
    else:
        recipes = _of_run(result) if isinstance(result, Run) else matrix.recipes(result)
    drawn = {}
    with style.styled():
        for name, recipe in recipes:
            if isinstance(recipe, str):
                notice(f"No {name} figure: {recipe}.")
            else:
                drawn[name] = recipe()
    return drawn


def _of_run(run: Run) -> Recipes:
    has_map = run.field_x is not None
    yield (
        "field",
        partial(maps.field_figure, run) if has_map else "the scenario has field_map: false",
    )
    if run.path_points is not None:
        yield "power", partial(curves.power_figure, run.name, [run], [""])
    if run.users is not None:
        yield "users", partial(users.users_figure, run)
    worst = served.in_worst_scene(run)
    if any(kind != served.POINT for kind in served.kinds(worst)):
        yield "ranges", partial(ranges.ranges_figure, worst)
    if run.scene_values is not None:
        yield "scenes", partial(scenes.scenes_figure, run)
    if any(beam.loss is not None for beam in run.schemes.values()):
        yield "serving", partial(codebook.serving_figure, run)
        yield "loss", partial(codebook.loss_figure, run)
    yield "weights", partial(weights.weights_figure, served.with_shown_beams(run))
    yield from devices.recipes(run)
    histories = [beam.history for beam in run.schemes.values() if beam.history is not None]
    if any(len(history) > 1 for history in histories):
        yield "convergence", partial(curves.convergence_figure, run)
    elif histories and run.method == "sca":
        yield "convergence", "no SCA step was needed"
    if run.frequencies is not None:
        has_path = run.path_points is not None
        yield "band", partial(band.path_figure if has_path else band.users_figure, worst)
        if has_path and run.users is not None:
            yield "band_users", partial(band.users_figure, worst)
    if run.cross_section_x is not None:
        yield "cross_section", partial(maps.cross_section_figure, run)


def _of_sweep(sweep: Sweep, metric: str | None, notice: Callable[[str], None]) -> Recipes:
    grid, size = sweeps.Grid(sweep), len(sweep.points)
    if not grid.schemes:
        yield "metric", "every point failed"
        return
    if failed := (sweep.summary["status"] == "failed").sum():
        notice(f"{failed} of {size} points failed, and are left out of the figures.")
    metric = metric or grid.default_metric
    absent = all(np.isnan(grid.values(scheme, metric)).all() for scheme in grid.schemes)
    if absent:
        yield "metric", f"no point has a value of {metric}"
    elif size // grid.shape[grid.longest] <= METRIC_PANELS:
        yield "metric", partial(sweeps.metric_figure, grid, metric)
    else:
        yield (
            "metric",
            f"it would need over {METRIC_PANELS} panels; 'bendbeam export' gives the table",
        )
    if len(grid.shape) == 2 and not absent:
        yield "heatmap", partial(sweeps.heat_figure, grid, metric)
    if size > GRID_POINTS:
        yield "field", f"a grid of over {GRID_POINTS} points is not legible; draw one with --point"
        return
    runs = {index: run for index, run in enumerate(sweep.points) if isinstance(run, Run)}
    shown, labels = list(runs.values()), list(map(grid.label, runs))
    if paths := {index: run for index, run in runs.items() if run.path_points is not None}:
        titles = list(map(grid.label, paths))
        yield "power", partial(curves.power_figure, sweep.name, list(paths.values()), titles)
    if len(grid.schemes) > GRID_SCHEMES:
        yield (
            "field",
            f"a grid of over {GRID_SCHEMES} schemes is not legible; draw one with --point",
        )
    elif all(run.field_x is not None for run in shown):
        yield "field", partial(maps.field_grid, sweep.name, shown, labels)
    else:
        yield "field", "a scenario has field_map: false"
