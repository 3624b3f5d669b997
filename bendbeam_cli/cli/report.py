"""Standard output: a result as tables, or as JSON."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.table import Row, print_table
from bendbeam_cli.ndarrays import db
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.records import (
    FORMULAS,
    Beam,
    MatrixRun,
    Parameter,
    Run,
    Scalar,
    Sweep,
    Texts,
    scalars,
)
from bendbeam_cli.results.summary import METRICS, column_of, in_usual_unit

if TYPE_CHECKING:
    from bendbeam_cli.sweep.plan import Plan

WARNED_POINTS = 3
SHOWN_USERS = 20
# What a design is judged by besides its power.
AIMS = {"beams": "beams", "worst_loss_db": "worst\nloss", "keep_out_margin_db": "keep-out\nmargin"}
# Further tables, each shown if a scheme has a value for it.
EXTRAS = (
    {
        "nominal_power_db": "nominal\nscene",
        "nominal_design_db": "worst of the\nnominal design",
        "between_min_power_db": "between\nscenes",
        "between_worst_loss_db": "loss between\nscenes",
        "scene": "worst scene",
    },
    {"airy_b": "B (1/m)", "airy_f": "F (m)", "airy_theta": "angle (deg)"},
    {"cone_angle": "cone angle (deg)"},
    {"longest_delay": "longest\ndelay (ps)", "thickest": "thickest\n(mm)"},
    {"design_power_db": "promised by\nits design (dB)"},
    {"phase_bits": "phase\nbits", "quantisation_loss_db": "loss against\ncontinuous (dB)"},
    {
        "tolerance_median_db": "weakest with faults,\nmedian (dB)",
        "tolerance_p5_db": "5th\npercentile (dB)",
    },
    {
        f"{place}_{key}": f"{place}\n{unit}"
        for place in ("user", "weakest")
        for key, unit in (("rx_dbm", "dBm"), ("snr_db", "SNR dB"), ("rate_bps", "Gbit/s"))
    },
)


def show(result: Run | MatrixRun | Sweep, path: Path, as_json: bool) -> None:
    if as_json:
        data = _sweep_data(result) if isinstance(result, Sweep) else _run_data(result)
        print_json(data | {"name": result.name, "file": str(path)})
    elif isinstance(result, Run):
        _run_tables(result)
    elif isinstance(result, MatrixRun):
        _matrix_table(result)
    else:
        _sweep_table(result)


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
        return shared | {"kind": "matrix", "formula": _formula(run)} | given
    source = {"weights_from": run.weights_from} if run.weights_from else {}
    scenes = {} if run.scene_labels is None else {"scenes": run.scene_labels.tolist()}
    return shared | {"kind": "run"} | _user_data(run) | scenes | source


def _user_data(run: Run) -> dict[str, Any]:
    if run.users is None or run.user_limits is None:
        return {}
    levels = _user_levels(run)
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


def _run_tables(run: Run) -> None:
    band = "" if run.frequencies is None else f" ± {np.ptp(run.frequencies) / 2e9:g}"
    facts = [f"{run.carrier_frequency / 1e9:g}{band} GHz", f"N = {len(run.positions)}"]
    users = 0 if run.users is None else len(run.users)
    facts += [] if run.path_samples is None else [f"M = {len(run.path_samples)}"]
    facts += [f"{users} user{'s' * (users > 1)}"] * bool(users)
    facts += [] if run.receiver_offsets is None else [f"K = {len(run.receiver_offsets)}"]
    facts += [] if run.scene_labels is None else [f"{len(run.scene_labels)} scenes"]
    facts += [f"weights from {plain(run.weights_from)}"] if run.weights_from else []
    print(f"{plain(run.name)}: {', '.join(facts)}; powers in dB")
    powers = _powers(run.path_samples is not None, users)
    if run.scene_labels is not None and run.path_samples is None:
        powers = {"min_power_db": "worst\nscene"}
    _scheme_tables(run.schemes, powers, run.scene_labels)
    if users > 1:
        print()
        _user_table(run)
    for name, reason in run.skipped.items():
        print(f"{plain(name)} does not apply: {plain(reason)}.")
    ranged = run.users is not None and np.ptp(run.users, axis=1).any()
    where = "the hardest position" if ranged else "the hardest user" if users > 1 else "the user"
    where += "" if run.scene_labels is None else " in the hardest scene"
    print(f"The limit at {where}, for a beam aimed at it alone, is {run.user_limit_db:.3f} dB.")


def _matrix_table(run: MatrixRun) -> None:
    axes = "N = {} elements", "M = {} targets", "K = {} receive elements"
    sizes = [axis.format(size) for axis, size in zip(axes, run.channel.shape, strict=False)]
    print(f"{plain(run.name)}: {', '.join(sizes)}; powers in dB")
    print(f"{_formula(run)}, the {run.convention} convention")
    _scheme_tables(run.schemes, {"min_power_db": "weakest\ntarget"})
    limit = f"{run.user_limit_db:.3f} dB"
    print(f"The limit at the hardest target, for a beam aimed at it alone, is {limit}.")


def _formula(run: MatrixRun) -> str:
    formula = FORMULAS[run.convention]
    return (
        f"p = sum_k {formula.replace('h_n', 'h_nk')}" if run.channel.ndim > 2 else f"p = {formula}"
    )


def _powers(path: bool, users: int) -> dict[str, str]:
    """The headings of the columns of power."""
    user = {"user_power_db": "weakest\nuser" if users > 1 else "user"}
    if not path:
        return user
    weakest = "weakest\ntarget" if users else "weakest\nsample"
    return {"min_power_db": weakest, "path_min_power_db": "between\nsamples"} | user


def _scheme_tables(
    schemes: Mapping[str, Beam], powers: Mapping[str, str], scenes: Texts | None = None
) -> None:
    rows = [{"scheme": name} | scalars(beam) for name, beam in schemes.items()]
    if scenes is not None:
        rows = [row | {"scene": scenes[int(row["worst_scene"])]} for row in rows]
    rows = [row | {"lead": _lead(row), "proof": _proof(row)} for row in rows]
    last = {"lead": "lead", "proof": "gap to the bound", "seconds": "time\n(s)"}
    print_table(rows, {"scheme": "scheme", **powers, **AIMS, **last})
    _print_extras(rows, {"scheme": "scheme"})


def _user_table(run: Run) -> None:
    assert run.users is not None and run.user_limits is not None
    rows = [
        {"user": index, "limit": float(db(run.user_limits[index]))}
        | {axis: _span(*ends) for axis, ends in zip("xyz", bounds.T, strict=True)}
        | {f"of {name}": level[index] for name, level in _user_levels(run).items()}
        for index, bounds in enumerate(run.users[:SHOWN_USERS])
    ]
    axes = {axis: f"{axis} (m)" for axis in ("xyz" if run.users[..., 1].any() else "xz")}
    schemes = {f"of {name}": plain(name) for name in run.schemes}
    print_table(rows, {"user": "user", **axes, **schemes, "limit": "limit"})
    if len(run.users) > SHOWN_USERS:
        print(f"--json gives the other {len(run.users) - SHOWN_USERS} users.")


def _user_levels(run: Run) -> dict[str, list[float]]:
    powers = {name: beam.user_power for name, beam in run.schemes.items()}
    return {name: db(power).tolist() for name, power in powers.items() if power is not None}


def _span(low: float, high: float) -> str:
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _print_extras(rows: Sequence[Row], first: Mapping[str, str]) -> None:
    for extra in EXTRAS:
        if having := [row for row in rows if extra.keys() & row.keys()]:
            print()
            print_table(having, {**first, **extra})


def _lead(row: Row) -> str:
    if "lead_db" not in row:
        return ""
    return f"{round(row['lead_db'], 2) + 0:+.2f} over {row['lead_over']}"


def _proof(row: Row) -> str:
    """Rounded up, so that the claim is true."""
    limit = str(row.get("stop_reason", "")).replace("_", " ")
    limit = f"({limit})" if limit.endswith("limit") else ""
    if "gap_db" not in row or not math.isfinite(row["gap_db"]):
        return limit
    return (
        f"within {max(math.ceil(row['gap_db'] * 1000), 1) / 1000:.3f} dB of optimal {limit}".strip()
    )


def _sweep_table(sweep: Sweep) -> None:
    rows = list(sweep.rows())
    failed = [row for row in rows if row["status"] == "failed"]
    print(f"{plain(sweep.name)}: {len(sweep.points)} points, {len(failed)} failed; powers in dB")
    keys = {column_of(parameter): _heading(parameter) for parameter in sweep.parameters}
    for row in rows:
        row |= {column_of(p): _parameter(row.get(column_of(p), ""), p) for p in sweep.parameters}
        stop = row.get("stop_reason", "")
        row["note"] = (
            row["status"] if row["status"] != "done" else stop if "limit" in str(stop) else ""
        )
    first = {"point": "point"} | keys | {"scheme": "scheme"}
    for row in rows:
        row["lead"] = _lead(row)
    powers = _powers(any("path_min_z" in row for row in rows), 0) | AIMS | {"lead": "lead"}
    print_table(
        rows, first | powers | {"gap_db": "gap to\nbound", "seconds": "time\n(s)", "note": ""}
    )
    _print_extras(rows, first)
    for row in rows:
        if "reason" in row:
            subject = f"{row.get('scheme', '')} {row['status']}".strip()
            print(f"point {row['point']}: {subject}: {plain(str(row['reason']))}")


def _heading(parameter: Parameter) -> str:
    unit = in_usual_unit(1, parameter.units)[1]
    return plain(parameter.key).replace(".", ".\n", 1) + (f" ({unit})" if unit else "")


def _parameter(value: Scalar, parameter: Parameter) -> str:
    return value if isinstance(value, str) else f"{in_usual_unit(value, parameter.units)[0]:.6g}"
