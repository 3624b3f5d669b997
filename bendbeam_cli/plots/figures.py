"""Which figures a result has."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.errors import InputError
from bendbeam_cli.plots import (
    band,
    choices,
    codebook,
    curves,
    data_sets,
    devices,
    distributions,
    link,
    maps,
    matrix,
    patterns,
    planes,
    preview,
    ranges,
    rooms,
    scenes,
    screens,
    served,
    streams,
    sweeps,
    training,
    users,
    weights,
)
from bendbeam_cli.plots.labels import first_of
from bendbeam_cli.plots.line_styles import LineStyles, name_label
from bendbeam_cli.plots.style import PaperFigure, letter, styled
from bendbeam_cli.plots.stylefile import read_style
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import Result, Run, Sweep
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.scene import Scene

# Past these, panels are too small to read.
GRID_POINTS, GRID_SCHEMES, METRIC_PANELS, SCHEME_PANELS = 6, 4, 12, 12
NAMES = (
    "scene",
    "field",
    "level_field",
    "side_field",
    "view",
    "paths",
    "streams",
    "sinr",
    "coupling",
    "power",
    "users",
    "ranges",
    "snr",
    "snr_users",
    "tolerances",
    "scenes",
    "serving",
    "loss",
    "training",
    "weights",
    "pattern",
    "thickness",
    "codes",
    "delays",
    "convergence",
    "band",
    "band_users",
    "cross_section",
    "metric",
    "heatmap",
    "distribution",
)

Recipes = Iterator[tuple[str, Callable[[], Figure] | str]]
"""Each figure's name, with the function that draws it or the reason why it is left out."""


def figures(
    result: Result | Sweep | Scenario,
    metric: str | None = None,
    *,
    schemes: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    style: str | os.PathLike[str] | None = None,
    letters: bool = True,
    equal_axes: bool = False,
    colour_range: tuple[float, float] | None = None,
) -> dict[str, Figure]:
    """Draw every figure that a result has data for, as `bendbeam plot` does.

    Parameters
    ----------
    result : Run, MatrixRun, Sweep or Scenario
        `load_result` reads one from a file. A scenario has only the figure `scene`, for which
        nothing is solved.
    metric : str, optional
        For a sweep, the column of its summary to draw, such as `gap_db`.
    schemes : sequence of str, optional
        Draw only these, in this order.
    labels : mapping, optional
        The text for a scheme, a varied key or an axis, as for `--label`.
    style : path or str, optional
        A matplotlib style, by its file or its name, which is applied over the built-in one.
    letters : bool
        Whether to mark the panels (a), (b) and so on.
    equal_axes : bool
        Whether to draw the maps to scale, so that a circle looks round.
    colour_range : (float, float), optional
        The lowest and the highest power of every map's colours, in dB, so that figures of several
        results can be compared.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        By name, such as `field`, `power` and `weights`. docs/figures.md lists them.

    Examples
    --------
    >>> drawn = bendbeam.figures(bendbeam.run(), schemes=["abf", "tm"], labels={"abf": "Proposed"})
    >>> drawn["power"].savefig("power.pdf")
    """
    if not isinstance(result, Result | Sweep | Scenario):
        raise TypeError(
            "figures takes a Run, a Sweep or a Scenario; load_result or load_scenario reads one "
            "from a file"
        )
    looks: dict[str, Any] = {"equal_axes": equal_axes, "colour_range": colour_range}
    planned = plan(result, metric, schemes, labels, style, letters=letters, **looks)
    return {name: draw() for name, draw in planned.items()}


def plan(
    result: Result | Sweep | Scenario,
    metric: str | None = None,
    schemes: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    style: str | os.PathLike[str] | None = None,
    notice: Callable[[str], None] = lambda _: None,
    *,
    letters: bool = True,
    equal_axes: bool = False,
    colour_range: tuple[float, float] | None = None,
) -> dict[str, Callable[[], PaperFigure]]:
    """The function that draws each figure, once every choice is checked. `notice` is told what is
    left out."""
    own_style = {} if style is None else read_style(style)
    own_style |= {"image.aspect": "equal"} if equal_axes else {}
    own_labels = choices.checked_labels(result, labels or {})
    if isinstance(result, Scenario):
        choices.refuse_for_a_scenario(
            metric=metric, scheme=schemes, colour_range=colour_range, equal_axes=equal_axes or None
        )
        styles = LineStyles.of([], own_labels, (), {})
        scene = partial(preview.scene_figure, result.name, Scene(result), None, styles)
        return {"scene": partial(_draw, scene, own_style, letters)}
    names = choices.chosen_schemes(result, schemes)
    cycle = own_style["axes.prop_cycle"].by_key() if "axes.prop_cycle" in own_style else {}
    typed = {name: result.spellings.beam(name) for name in names}
    labels = {name: name_label(text) for name, text in typed.items() if text != name}
    built_in = choices.built_in_of(result)
    styles = LineStyles.of(names, labels | own_labels, cycle.get("color", ()), built_in)
    styles = replace(styles, colour_range=choices.checked_range(colour_range))
    choices.check_distinct(names, styles.labels)
    if isinstance(result, Sweep):
        recipes = _of_sweep(result, names, styles, metric and metric.lower(), notice)
    else:
        result = replace(result, schemes={name: result.schemes[name] for name in names})
        recipes = _of_result(result, styles)
    if len(names) > SCHEME_PANELS:
        notice(f"Panels show the first {SCHEME_PANELS} of {len(names)} beams; --scheme chooses.")
    planned: dict[str, Callable[[], PaperFigure]] = {}
    for name, recipe in recipes:
        if isinstance(recipe, str):
            notice(f"No {name} figure: {recipe}.")
        else:
            planned[name] = partial(_draw, recipe, own_style, letters)
    if colour_range is not None and not any(_has_colours(result, name) for name in planned):
        raise InputError("--colour-range is for maps of power, and there are none. Leave it out.")
    return planned


def _has_colours(result: Result | Sweep, name: str) -> bool:
    """Whether the figure of this `name` has a colour scale of power."""
    if isinstance(result, Run) and name in ("band", "ranges"):
        has_path, has_area = result.path_points is not None, served.AREA in served.kinds(result)
        return has_path if name == "band" else has_area
    return name.endswith("field") or name.startswith(("plane_", "cross_section", "streams"))


def _draw(recipe: Callable[[], Figure], own_style: Mapping[str, Any], letters: bool) -> PaperFigure:
    with styled(own_style):
        figure = recipe()
        if letters:
            letter(figure)
    assert isinstance(figure, PaperFigure)
    figure.own_style = own_style
    return figure


def _for_panels(run: Run) -> Run:
    """The run with no more schemes than can each have a panel."""
    few = served.with_schemes(run, list(run.schemes)[:SCHEME_PANELS])
    return replace(few, name=first_of(run.name, len(run.schemes), SCHEME_PANELS))


def _of_result(result: Result, styles: LineStyles) -> Recipes:
    if isinstance(result, Run):
        yield from _maps(result, styles)
    if result.streams:
        yield from streams.recipes(result, styles)
    elif isinstance(result, Run):
        yield from _of_one_stream(result, styles)
    else:
        yield from matrix.recipes(result, styles)
    if isinstance(result, Run):
        yield from _band(result, styles)
        yield from _cross_section(result, styles)


def _maps(run: Run, styles: LineStyles) -> Recipes:
    few = _for_panels(run)
    yield "scene", partial(preview.run_figure, run, styles)
    if run.slice_corners is not None:
        yield "field", partial(planes.slice_figure, few, styles)
        if _level_map_adds(run):
            yield "level_field", partial(maps.field_figure, few, styles)
    elif run.field_x is not None:
        yield "field", partial(maps.field_figure, few, styles)
    elif not run.missing:
        yield "field", "the scenario has field_map: false"
    if run.missing:
        yield "map", f"of the run's pictures, these are missing: {plain(run.missing)}"
    for plane in run.plane_points or ():
        yield f"plane_{plane}", partial(planes.plane_figure, few, plane, styles)
    if run.field_y is not None:
        yield "side_field", partial(maps.field_figure, screens.turned(few), styles, "y")
    if run.screens is not None:
        yield "view", screens.why_no_view(run) or partial(screens.view_figure, run, styles)
    if run.path_names is not None:
        yield "paths", partial(rooms.paths_figure, run, styles)


def _level_map_adds(run: Run) -> bool:
    """Whether the map of y = 0 shows what the slice does not: a target, or the diffraction."""
    if run.field_x is None:
        return False
    return not run.points[:, 1].all() or served.scene_of(run).diffracts


def _of_one_stream(run: Run, styles: LineStyles) -> Recipes:
    few, worst = _for_panels(run), served.in_worst_scene(run)
    if run.path_points is not None:
        yield "power", partial(curves.power_figure, run.name, [run], [""], styles)
    if run.users is not None:
        yield "users", partial(users.users_figure, run, styles)
    if any(kind != served.POINT for kind in served.kinds(worst)):
        shown = _for_panels(worst) if served.AREA in served.kinds(worst) else worst
        yield "ranges", partial(ranges.ranges_figure, shown, styles)
    yield from link.recipes(run, styles)
    if any(beam.tolerance_power is not None for beam in run.schemes.values()):
        yield "tolerances", partial(distributions.tolerances_figure, run, styles)
    if run.scene_values is not None:
        yield "scenes", partial(scenes.scenes_figure, run, styles)
    if any(beam.loss is not None for beam in few.schemes.values()):
        yield "serving", partial(codebook.serving_figure, few, styles)
    if any(beam.loss is not None for beam in run.schemes.values()):
        yield "loss", partial(distributions.loss_figure, run, styles)
    if any(beam.probes for beam in run.schemes.values()):
        yield "training", partial(distributions.training_figure, run, styles)
    shown = served.with_shown_beams(few if weights.is_panel(run) else run)
    yield "weights", partial(weights.weights_figure, shown, styles)
    yield "pattern", partial(patterns.pattern_figure, served.with_shown_beams(few), styles)
    yield from devices.recipes(served.with_shown_beams(few), styles)
    histories = [beam.history for beam in run.schemes.values() if beam.history is not None]
    if any(len(history) > 1 for history in histories):
        yield "convergence", partial(curves.convergence_figure, run, styles)
    elif histories and run.method == "sca":
        yield "convergence", "no SCA step was needed"


def _band(run: Run, styles: LineStyles) -> Recipes:
    if run.frequencies is None:
        return
    worst = served.in_worst_scene(run)
    has_path = run.path_points is not None
    if has_path:
        yield "band", partial(band.path_figure, _for_panels(worst), styles)
    if run.users is not None:
        # The traced curves are the least over all scenes.
        drawn = worst if run.curve_frequencies is None else run
        yield "band_users" if has_path else "band", partial(band.users_figure, drawn, styles)


def _cross_section(run: Run, styles: LineStyles) -> Recipes:
    if run.cross_section_x is not None:
        yield "cross_section", partial(maps.cross_section_figure, _for_panels(run), styles)


def _training(grid: sweeps.SweepGrid, size: int) -> Recipes:
    if "probes" not in grid.sweep.summary.dtype.names:
        return
    if size // grid.shape[training.abscissa(grid)[0]] <= training.MOST_ROWS:
        yield "training", partial(training.sweep_figure, grid)
    else:
        yield "training", f"it would need over {training.MOST_ROWS} rows; vary fewer keys"


def _is_absent(grid: sweeps.SweepGrid, metric: str) -> bool:
    return all(np.isnan(grid.values(scheme, metric)).all() for scheme in grid.schemes)


def _over_the_grid(grid: sweeps.SweepGrid, metric: str) -> Recipes:
    size, absent = len(grid.sweep.points), _is_absent(grid, metric)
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
        yield "heatmap", partial(sweeps.heat_figure, grid, metric, SCHEME_PANELS)
    yield from _training(grid, size)


def _over_the_rows(rows: data_sets.SweepRows, metric: str) -> Recipes:
    if _is_absent(rows, metric):
        yield "metric", f"no point has a value of {metric}"
        return
    yield "metric", partial(data_sets.scatter_figure, rows, metric, METRIC_PANELS)
    yield "distribution", partial(data_sets.distribution_figure, rows, metric)


def _of_sweep(
    sweep: Sweep,
    names: list[str],
    styles: LineStyles,
    metric: str | None,
    notice: Callable[[str], None],
) -> Recipes:
    if not names:
        yield "metric", "every point failed"
        return
    kind = data_sets.SweepRows if sweep.is_table else sweeps.SweepGrid
    grid, size = kind(sweep, names, styles), len(sweep.points)
    if failed := (sweep.summary["status"] == "failed").sum():
        notice(f"{failed} of {size} points failed, and are left out of the figures.")
    metric = metric or grid.default_metric
    if isinstance(grid, data_sets.SweepRows):
        yield from _over_the_rows(grid, metric)
    else:
        yield from _over_the_grid(grid, metric)
    if size > GRID_POINTS:
        yield "field", f"a grid of over {GRID_POINTS} points is not legible; draw one with --point"
        return
    runs = {
        index: served.with_schemes(run, names)
        for index, run in enumerate(sweep.points)
        if isinstance(run, Run) and run.schemes.keys() & names
    }
    shown, labels = list(runs.values()), list(map(grid.label, runs))
    if paths := {index: run for index, run in runs.items() if run.path_points is not None}:
        titles = list(map(grid.label, paths))
        yield (
            "power",
            partial(curves.power_figure, sweep.name, list(paths.values()), titles, styles),
        )
    if any(run.field_x is None and run.slice_corners is None for run in shown):
        yield "field", "a scenario has field_map: false, or its map was too large for the model"
    elif len(grid.schemes) > GRID_SCHEMES:
        yield (
            "field",
            f"a grid of over {GRID_SCHEMES} schemes is not legible; choose some with --scheme",
        )
    elif any(run.slice_corners is not None for run in shown):
        yield "field", partial(planes.slice_grid, sweep.name, shown, labels, styles)
    else:
        if keys := maps.filling_keys(shown):
            flags = " ".join(f"--set '{key}'" for key in keys)
            notice(f"Some maps do not fill their panels. A sweep with {flags} fills them.")
        yield "field", partial(maps.field_grid, sweep.name, shown, labels, styles)
