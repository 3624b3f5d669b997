"""Standard output: a result as tables, or as JSON."""

import itertools
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.table import print_table
from bendbeam_cli.ndarrays import db
from bendbeam_cli.results.records import MatrixRun, Run, Sweep, scalars
from bendbeam_cli.results.summary import METRICS, column_of
from bendbeam_cli.results.tables import Table, blocks, formula, user_levels

if TYPE_CHECKING:
    from bendbeam_cli.sweep.plan import Plan

WARNED_POINTS = 3


def show(result: Run | MatrixRun | Sweep, path: Path, as_json: bool) -> None:
    if as_json:
        data = _sweep_data(result) if isinstance(result, Sweep) else _run_data(result)
        print_json(data | {"name": result.name, "file": str(path)})
        return
    for block in blocks(result):
        if isinstance(block, Table):
            print_table(block)
        else:
            print(block)


def show_plan(plan: "Plan", as_json: bool) -> None:
    keys = [parameter.key for parameter in plan.parameters]
    if as_json:
        values = [dict(zip(keys, point, strict=True)) for point in plan.values]
        print_json({"points": [{"point": i, "parameters": v} for i, v in enumerate(values)]})
        return
    for index in range(len(plan.study)):
        print(f"{index:04d}  {plan.study.label(index)}")
    terminal.notice(f"{len(plan.study)} points; nothing was run.")


def warn_of_points(sweep: Sweep) -> None:
    """The first few of the points' warnings. A long sweep would bury its table under them all."""
    counts = sweep.summary[sweep.summary["warnings"] > 0]["point"]
    doubtful = list(dict.fromkeys(counts.tolist()))
    for index in doubtful[:WARNED_POINTS]:
        for message in getattr(sweep.points[index], "warnings", ()):
            terminal.warn(f"point {index}: {message}")
    if len(doubtful) > WARNED_POINTS:
        more = len(doubtful) - WARNED_POINTS
        terminal.warn(
            f"Further points with warnings: {more}. 'bendbeam show FILE --point N' prints them."
        )


def print_json(data: Any) -> None:
    print(json.dumps(_finite(data), indent=2))


def _finite(data: Any) -> Any:
    """JSON has no −inf, which is the level of a power of zero."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _run_data(run: Run | MatrixRun) -> dict[str, Any]:
    shared = {
        "schemes": {name: scalars(beam) for name, beam in run.schemes.items()},
        "skipped": dict(run.skipped) if isinstance(run, Run) else {},
        "user_limit_db": run.user_limit_db,
        "warnings": list(run.warnings),
    }
    if isinstance(run, MatrixRun):
        given = {"shape": list(run.channel.shape), "convention": run.convention}
        return shared | {"kind": "matrix", "formula": formula(run)} | given
    source = {"weights_from": run.weights_from} if run.weights_from else {}
    scenes = {} if run.scene_labels is None else {"scenes": run.scene_labels.tolist()}
    return shared | {"kind": "run"} | _user_data(run) | scenes | source


def _user_data(run: Run) -> dict[str, Any]:
    if run.users is None or run.user_limits is None:
        return {}
    levels = user_levels(run)
    return {
        "users": [
            dict(zip("xyz", bounds.T.tolist(), strict=True))
            | {"limit_db": float(db(run.user_limits[index]))}
            | {"power_db": {name: level[index] for name, level in levels.items()}}
            for index, bounds in enumerate(run.users)
        ]
    }


def _sweep_data(sweep: Sweep) -> dict[str, Any]:
    points = []
    for index, group in itertools.groupby(sweep.rows(), key=lambda row: row["point"]):
        rows = list(group)
        point: dict[str, Any] = {
            "point": index,
            "parameters": {p.key: rows[0].get(column_of(p)) for p in sweep.parameters},
            "status": "failed" if rows[0]["status"] == "failed" else "done",
            "schemes": {
                row["scheme"]: {key: row[key] for key in METRICS if key in row}
                for row in rows
                if row["status"] == "done"
            },
            "skipped": {row["scheme"]: row["reason"] for row in rows if row["status"] == "skipped"},
        }
        points.append(point | ({"error": rows[0]["reason"]} if point["status"] == "failed" else {}))
    return {"points": points, "kind": "sweep"}
