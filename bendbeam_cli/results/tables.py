"""A result in words and tables, for a terminal or a notebook to lay out."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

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
from bendbeam_cli.results.summary import column_of, in_usual_unit

WORDS = ("scheme", "lead", "proof", "note", "scene")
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


@dataclass(frozen=True)
class Table:
    headers: list[str]
    alignments: list[Literal["left", "right"]]
    rows: list[list[str]]


Row = Mapping[str, Any]
Blocks = Iterator[Table | str]
"""Tables, and the lines between them."""


def blocks(result: Run | MatrixRun | Sweep) -> Blocks:
    if isinstance(result, Sweep):
        return _sweep_table(result)
    return _run_tables(result) if isinstance(result, Run) else _matrix_table(result)


def _table(rows: Sequence[Row], headers: Mapping[str, str]) -> Table:
    """Columns that are empty throughout are left out."""
    keys = [key for key in headers if any(row.get(key, "") != "" for row in rows)]
    return Table(
        [headers[key] for key in keys],
        ["left" if key in WORDS else "right" for key in keys],
        [list(_cells(row, keys)) for row in rows],
    )


def _cells(row: Row, keys: Iterable[str]) -> Iterable[str]:
    for key in keys:
        value = row.get(key, "")
        if not isinstance(value, float):
            yield plain(str(value))
        elif key in ("airy_theta", "cone_angle"):
            yield f"{math.degrees(value):.3f}"
        elif key in ("longest_delay", "thickest"):
            yield f"{value * (1e3 if key == 'thickest' else 1e12):.2f}"
        elif key.endswith("_bps"):
            yield f"{value / 1e9:.2f}"
        else:
            yield f"{value:.2f}" if key == "seconds" else f"{value:.3f}"


def _run_tables(run: Run) -> Blocks:
    band = "" if run.frequencies is None else f" ± {np.ptp(run.frequencies) / 2e9:g}"
    facts = [f"{run.carrier_frequency / 1e9:g}{band} GHz", f"N = {len(run.positions)}"]
    users = 0 if run.users is None else len(run.users)
    facts += [] if run.path_samples is None else [f"M = {len(run.path_samples)}"]
    facts += [f"{users} user{'s' * (users > 1)}"] * bool(users)
    facts += [] if run.receiver_offsets is None else [f"K = {len(run.receiver_offsets)}"]
    facts += [] if run.scene_labels is None else [f"{len(run.scene_labels)} scenes"]
    facts += [f"weights from {plain(run.weights_from)}"] if run.weights_from else []
    yield f"{plain(run.name)}: {', '.join(facts)}; powers in dB"
    powers = _powers(run.path_samples is not None, users)
    if run.scene_labels is not None and run.path_samples is None:
        powers = {"min_power_db": "worst\nscene"}
    yield from _scheme_tables(run.schemes, powers, run.scene_labels)
    if users > 1:
        yield ""
        yield from _user_table(run)
    for name, reason in run.skipped.items():
        yield f"{plain(name)} does not apply: {plain(reason)}."
    ranged = run.users is not None and np.ptp(run.users, axis=1).any()
    where = "the hardest position" if ranged else "the hardest user" if users > 1 else "the user"
    where += "" if run.scene_labels is None else " in the hardest scene"
    yield f"The limit at {where}, for a beam aimed at it alone, is {run.user_limit_db:.3f} dB."


def _matrix_table(run: MatrixRun) -> Blocks:
    axes = "N = {} elements", "M = {} targets", "K = {} receive elements"
    sizes = [axis.format(size) for axis, size in zip(axes, run.channel.shape, strict=False)]
    yield f"{plain(run.name)}: {', '.join(sizes)}; powers in dB"
    yield f"{formula(run)}, the {run.convention} convention"
    yield from _scheme_tables(run.schemes, {"min_power_db": "weakest\ntarget"})
    limit = f"{run.user_limit_db:.3f} dB"
    yield f"The limit at the hardest target, for a beam aimed at it alone, is {limit}."


def formula(run: MatrixRun) -> str:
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
) -> Blocks:
    rows = [{"scheme": name} | scalars(beam) for name, beam in schemes.items()]
    if scenes is not None:
        rows = [row | {"scene": scenes[int(row["worst_scene"])]} for row in rows]
    rows = [row | {"lead": _lead(row), "proof": _proof(row)} for row in rows]
    last = {"lead": "lead", "proof": "gap to the bound", "seconds": "time\n(s)"}
    yield _table(rows, {"scheme": "scheme", **powers, **AIMS, **last})
    yield from _extras(rows, {"scheme": "scheme"})


def _user_table(run: Run) -> Blocks:
    assert run.users is not None and run.user_limits is not None
    rows = [
        {"user": index, "limit": float(db(run.user_limits[index]))}
        | {axis: _span(*ends) for axis, ends in zip("xyz", bounds.T, strict=True)}
        | {f"of {name}": level[index] for name, level in user_levels(run).items()}
        for index, bounds in enumerate(run.users[:SHOWN_USERS])
    ]
    axes = {axis: f"{axis} (m)" for axis in ("xyz" if run.users[..., 1].any() else "xz")}
    schemes = {f"of {name}": plain(name) for name in run.schemes}
    yield _table(rows, {"user": "user", **axes, **schemes, "limit": "limit"})
    if len(run.users) > SHOWN_USERS:
        yield f"--json gives the other {len(run.users) - SHOWN_USERS} users."


def user_levels(run: Run) -> dict[str, list[float]]:
    powers = {name: beam.user_power for name, beam in run.schemes.items()}
    return {name: db(power).tolist() for name, power in powers.items() if power is not None}


def _span(low: float, high: float) -> str:
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _extras(rows: Sequence[Row], first: Mapping[str, str]) -> Blocks:
    for extra in EXTRAS:
        if having := [row for row in rows if extra.keys() & row.keys()]:
            yield ""
            yield _table(having, {**first, **extra})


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


def _sweep_table(sweep: Sweep) -> Blocks:
    rows = list(sweep.rows())
    failed = [row for row in rows if row["status"] == "failed"]
    yield f"{plain(sweep.name)}: {len(sweep.points)} points, {len(failed)} failed; powers in dB"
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
    yield _table(
        rows, first | powers | {"gap_db": "gap to\nbound", "seconds": "time\n(s)", "note": ""}
    )
    yield from _extras(rows, first)
    for row in rows:
        if "reason" in row:
            subject = f"{row.get('scheme', '')} {row['status']}".strip()
            yield f"point {row['point']}: {subject}: {plain(str(row['reason']))}"


def _heading(parameter: Parameter) -> str:
    unit = in_usual_unit(1, parameter.units)[1]
    return plain(parameter.key).replace(".", ".\n", 1) + (f" ({unit})" if unit else "")


def _parameter(value: Scalar, parameter: Parameter) -> str:
    return value if isinstance(value, str) else f"{in_usual_unit(value, parameter.units)[0]:.6g}"
