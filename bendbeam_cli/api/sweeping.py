"""A sweep from Python, and the warnings of its points."""

# So that `help` shows the short names of the types.
from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from bendbeam_cli.api.arguments import Weights, stored_weights, warn_caller
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.results import Failure, Sweep
from bendbeam_cli.results.remarks import grouped
from bendbeam_cli.scenario.load import Draft, Source
from bendbeam_cli.scenario.point_table import PointTable, read_points, table_of
from bendbeam_cli.scenario.study import Study
from bendbeam_cli.storage.files import doubts_of_the_name, load_result, warnings_of
from bendbeam_cli.storage.output import check_apart
from bendbeam_cli.sweeps.caller import CallerErrors
from bendbeam_cli.sweeps.driver import Observer, run_sweep
from bendbeam_cli.sweeps.plan import Plan


def sweep(
    scenario: Source = None,
    vary: Mapping[str, object] | None = None,
    *,
    output: str | os.PathLike[str],
    table: Mapping[str, object] | str | os.PathLike[str] | None = None,
    weights: Weights | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sweep:
    """Run a scenario over a grid or a table in worker processes, as `bendbeam sweep` does.

    Each point is saved as it finishes. After an interruption, the same call continues. An
    exception from `progress` or from a signal handler stops the sweep, and is raised as it is.

    Parameters
    ----------
    scenario : Scenario, path or mapping, optional
        Anything that `load_scenario` takes. By default the paper's scenario.
    vary : mapping, optional
        Dotted keys, each with a list or an array of values, or with text such as `"1cm:5cm:9"`. A
        bare number is in the key's own unit, which is SI for lengths and frequencies. The last key
        changes fastest. These add to the scenario's own `vary` section, or replace its values.
    output : path
        The result file, which is replaced. Points that it already holds are reused.
    table : mapping or path, optional
        In place of `vary`: dotted keys, each with a list or an array that has a value for every
        point; or a CSV with those keys as its headings.
    weights : Run, MatrixRun, path or mapping, optional
        Apply these at every point, as `evaluate` does, in place of a design.
    jobs : int, optional
        The number of processes. By default as many as the cores and the memory allow. A
        daemonic process, such as a worker of `multiprocessing.Pool`, cannot start any. It runs the
        points itself, and `jobs` may not be over 1.
    scheduler : str, optional
        The address of a dask scheduler, to run the points on its cluster.
    progress : callable, optional
        Called with a short message as each point is checked or finished.

    Returns
    -------
    Sweep
        It reads each point from `output` when that is asked for.

    Raises
    ------
    InputError
        If any point is ill formed or too large. Nothing is run.

    Warns
    -----
    BendbeamWarning
        For each point's warnings, and for each point that failed and is a `Failure`. For a table,
        each kind comes once, with its points.

    Examples
    --------
    >>> scenario = bendbeam.load_scenario(None, {"scheme": "abf", "field_map": False})
    >>> study = bendbeam.sweep(scenario, {"trajectory.beta": [0.001, 0.002]}, output="study.h5")
    >>> study.summary["min_power_db"].round(1).tolist()
    [-79.5, -82.0]
    """
    if not isinstance(vary, Mapping | None):
        raise TypeError("vary maps dotted keys to values, as in {'array.elements': [128, 256]}")
    rows = None if table is None else _point_table(table)
    warn_caller(rows.notes if rows else ())
    study = Study.of(Draft.of(scenario).varied(vary or {}), table=rows)
    if not study.axes:
        raise InputError("Nothing to vary. Give vary={KEY: [A, B]}, or add 'vary:' to the file.")
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("jobs: give at least 1, and leave it out if there is a scheduler.")
    if isinstance(weights, str | os.PathLike):
        check_apart(Path(output), Path(weights), "the weights")
    with CallerErrors() as caller:
        stored = None if weights is None else stored_weights(weights, study.scenario(0))
        tell = caller.guarded(progress or Monitor().progress)
        observer = Observer(tell, lambda done, total: tell(f"{done} of {total} points done"))
        plan = Plan.of(study, tell, stored, fit=not scheduler)
        run_sweep(plan, Path(output), observer, jobs=jobs, scheduler=scheduler)
        result = load_result(output)
        assert isinstance(result, Sweep)
        doubts = [*_doubts(result), *doubts_of_the_name(Path(output))]
    warn_caller(doubts)
    return result


def _point_table(table: Mapping[str, object] | str | os.PathLike[str]) -> PointTable:
    if isinstance(table, str | os.PathLike):
        return read_points(Path(table))
    if not hasattr(table, "items"):  # which a data frame has too
        raise TypeError("table maps dotted keys to values, as in {'users.0.x': [0.1, 0.2]}")
    return table_of(table)


def _doubts(result: Sweep) -> Iterator[str]:
    """Each failure and warning of a sweep. A table may be long, so it has each kind only once."""
    rows = result.summary
    if result.is_table:
        failed = rows[rows["status"] == "failed"]
        failures = [(int(row["point"]), f"failed: {row['reason']}") for row in failed]
        yield from grouped([*failures, *warnings_of(result)], whatever_the_figures=True)
        return
    doubtful = rows[(rows["status"] == "failed") | (rows["warnings"] > 0)]["point"]
    for index in dict.fromkeys(doubtful.tolist()):
        point = result.points[index]
        messages = [f"failed: {point.error}"] if isinstance(point, Failure) else point.warnings
        yield from (f"point {index}: {message}" for message in messages)
