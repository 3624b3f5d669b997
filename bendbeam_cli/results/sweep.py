"""The result of a sweep, and its summary: a row for each point and scheme."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.measures.record import Scalar, dataset, scalars
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.reading import typed_units
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.leads import DEEP_NULL_DB, null_notes
from bendbeam_cli.results.lengths import unit_for
from bendbeam_cli.results.remarks import grouped
from bendbeam_cli.results.run import Run, stored_spellings
from bendbeam_cli.results.tables import (
    FIGURES,
    Blocks,
    beam_tables,
    html,
    power_headings,
    table,
    with_typed_names,
)
from bendbeam_cli.scenario.spellings import Spellings

# The figures of a whole run, which each of its rows repeats.
OF_THE_RUN = "user_limit_db", "reach_covered"
# How each of the summary's figures is shown, by name.
SHOWN = FIGURES | {one.name: one.metadata for one in fields(Run) if one.name in OF_THE_RUN}
METRICS = list(SHOWN)
# Before the name of a formula's tuned parameter, it names that parameter's column.
TUNED = "tuned."
# Whole numbers that the summary holds as floats, since they can be absent.
COUNTS = [one.name for one in fields(Beam) if one.type == int | None] + ["warnings"]
# How engineers quote what was typed as a bare number in SI.
USUAL_UNITS = {"Hz": "GHz", "rad": "deg", "W": "dBm"}
# A table with more points is shown by the spread of these figures, and by so many of its reasons.
MOST_LISTED, MOST_REASONS = 50, 8
SPREAD = (
    "min_power_db gap_db lead_db weakest_snr_db min_sinr_db worst_loss_db trained_loss_db seconds"
)
QUANTILES = {"least": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "most": 1}


@dataclass(frozen=True)
class Parameter:
    """An axis of a sweep's grid, or a column of its table.

    Attributes
    ----------
    key : str
        The dotted key that was varied.
    units : str
        The unit of its column in the summary.
    count : int
        The number of its values. In a table it is that of the rows.
    typed_unit : str
        The unit in which they were given, which tables and figures use. It is empty for bare
        numbers, and in files of release 1.2.0 and before.

    Examples
    --------
    >>> scenario = bendbeam.load_scenario(None, {"scheme": "tm", "field_map": False})
    >>> study = bendbeam.sweep(scenario, {"trajectory.z_end": "10m,15m"}, output="study.h5")
    >>> print(study.parameters[0].key, study.parameters[0].units, study.parameters[0].count)
    trajectory.z_end m 2
    """

    key: str
    units: str
    count: int
    typed_unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A point of a sweep that could not be run.

    Attributes
    ----------
    error : str
        The reason.
    scenario : str
        The point's resolved scenario, as YAML.

    Examples
    --------
    >>> wall = {"type": "screen", "x": [-1, 1], "z": 12}
    >>> scenario = bendbeam.load_scenario(None, {"obstacles": [wall], "scheme": "tm"})
    >>> study = bendbeam.sweep(scenario, {"trajectory.z_end": [10, 15]}, output="study.h5")
    >>> [isinstance(point, bendbeam.Failure) for point in study.points]
    [False, True]
    """

    error: str
    scenario: str = dataset("scenario", None, always=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    """The results of a grid of scenarios, or of a table with one in each row.

    Attributes
    ----------
    parameters : sequence of Parameter
        The grid's axes, of which the last changes fastest; or the table's columns.
    is_table : bool
        Whether the points are the rows of a table.
    summary : structured ndarray, with a row for each point and scheme
        Its columns are `point`, each varied key in SI units, `scheme`, `status`, the scalar
        attributes of a `Beam`, and `tuned.NAME` for each tuned parameter of a formula. An absent
        value is nan, and so is a null in a table's column of numbers.
    points : sequence of Run or Failure
        In the order of the grid or the table. Each is read from the file when it is asked for.

    Examples
    --------
    >>> scenario = bendbeam.load_scenario(None, {"scheme": "tm", "field_map": False})
    >>> study = bendbeam.sweep(scenario, {"trajectory.z_end": "10m,15m"}, output="study.h5")
    >>> study.summary["trajectory.z_end"].tolist(), study.points[1].schemes["tm"].weights.shape
    ([10.0, 15.0], (400,))
    """

    name: str
    parameters: Sequence[Parameter]
    summary: Any = field(repr=False)
    """A NumPy structured array, a row for each point and scheme; nan where a value is absent."""
    points: Sequence[Run | Failure] = field(repr=False)
    created: str
    versions: Mapping[str, str] = field(repr=False)
    is_table: bool = False

    def rows(self) -> Iterator[dict[str, Scalar]]:
        """The summary, without the values that are absent."""
        for row in self.summary:
            cells = zip(self.summary.dtype.names, row.tolist(), strict=True)
            present = {name: value for name, value in cells if value == value and value != ""}
            yield present | {name: int(present[name]) for name in COUNTS if name in present}

    @cached_property
    def spellings(self) -> Spellings:
        return stored_spellings(self.points[0].scenario)

    def _typed_rows(self) -> list[dict[str, Any]]:
        return [with_typed_names(row, self.spellings) for row in self.rows()]

    def _blocks(self) -> Blocks:
        failed = np.count_nonzero(self.summary["status"] == "failed")
        yield f"{plain(self.name)}: {len(self.points)} points, {failed} failed; powers in dB"
        is_long = self.is_table and len(self.points) > MOST_LISTED
        yield from self._spreads() if is_long else self._every_row()
        yield from null_notes(self._typed_rows())

    def _spreads(self) -> Blocks:
        """Each scheme's main figures over all points, and why some points have none."""
        done, rows = self.summary[self.summary["status"] == "done"], []
        metrics = [name for name in SPREAD.split() if name in self.summary.dtype.names]
        for metric, scheme in itertools.product(metrics, dict.fromkeys(done["scheme"])):
            values = done[metric][done["scheme"] == scheme]
            if len(values := values[~np.isnan(values)]):
                # Without interpolation, which a null's level of −inf would spoil.
                levels = np.quantile(values, list(QUANTILES.values()), method="nearest")
                texts = [
                    "deep null" if level > greatest_quoted(self, metric) else f"{level:.3f}"
                    for level in levels
                ]
                row = {
                    "figure": metric,
                    "scheme": self.spellings.beam(scheme),
                    "count": len(values),
                }
                rows.append(row | dict(zip(QUANTILES, texts, strict=True)))
        if rows:
            yield table(rows, {name: name for name in rows[0]})
        reasons = grouped(self._reasons(), whatever_the_figures=True)
        yield from reasons[:MOST_REASONS]
        if len(reasons) > MOST_REASONS:
            yield f"Further reasons: {len(reasons) - MOST_REASONS}."
        yield "'bendbeam export' writes every row, and 'bendbeam show --point N' prints one point."

    def _reasons(self) -> Iterator[tuple[int, str]]:
        """Why a point failed or a scheme was skipped, after the point's number."""
        for row in self.summary[self.summary["reason"] != ""]:
            subject = f"{self.spellings.beam(row['scheme'])} {row['status']}".strip()
            yield int(row["point"]), f"{subject}: {plain(row['reason'])}"

    def _every_row(self) -> Blocks:
        rows = self._typed_rows()
        first = {"point": "point"}
        for parameter in self.parameters:
            key = column_of(parameter)
            values, unit = as_shown(self, parameter)
            typed = plain(self.spellings.key(parameter.key))
            first[key] = typed.replace(".", ".\n", 1) + f" ({unit})" * bool(unit)
            for row, value in zip(rows, values, strict=True):
                if not isinstance(value, str):
                    row[key] = "null" if math.isnan(value) else f"{value:.6g}"
        for row in rows:
            limit = stop if "limit" in (stop := str(row.get("stop_reason", ""))) else ""
            row["note"] = limit if row["status"] == "done" else row["status"]
        powers = power_headings(any("path_min_z" in row for row in rows), 0)
        last = {"gap_db": "gap to\nbound", "seconds": "time\n(s)", "note": ""}
        yield from beam_tables(rows, first | {"scheme": "scheme"}, powers, last)
        yield from grouped(self._reasons(), whatever_the_figures=False)

    def _json(self) -> dict[str, Any]:
        points = []
        for index, group in itertools.groupby(self.rows(), key=lambda row: row["point"]):
            rows = list(group)
            point: dict[str, Any] = {
                "point": index,
                "parameters": {p.key: rows[0].get(column_of(p)) for p in self.parameters},
                "status": "failed" if rows[0]["status"] == "failed" else "done",
                "schemes": {
                    row["scheme"]: {key: row[key] for key in METRICS if key in row}
                    for row in rows
                    if row["status"] == "done"
                },
                "skipped": {
                    row["scheme"]: row["reason"] for row in rows if row["status"] == "skipped"
                },
            }
            points.append(
                point | ({"error": rows[0]["reason"]} if point["status"] == "failed" else {})
            )
        return {"points": points, "kind": "sweep"}

    def _repr_html_(self) -> str:
        return html(self._blocks())


def rows_of(point: Run | Failure) -> list[dict[str, Scalar]]:
    if isinstance(point, Failure):
        return [{"status": "failed", "reason": point.error}]
    shared = {key: value for key, value in scalars(point).items() if key in OF_THE_RUN}
    shared["warnings"] = len(point.warnings)
    rows: list[dict[str, Scalar]] = [
        {"scheme": name, "status": "done"} | scalars(beam) | _tuned_values(beam) | shared
        for name, beam in point.schemes.items()
    ]
    return rows + [
        {"scheme": name, "status": "skipped", "reason": why} for name, why in point.skipped.items()
    ]


def _tuned_values(beam: Beam) -> dict[str, Scalar]:
    """Those of a single beam by a formula. A codebook and streams have several for each name."""
    names, values = beam.parameter_names, beam.parameter_values
    if names is None or values is None or values.ndim > 1:
        return {}
    return {TUNED + name: float(value) for name, value in zip(names, values, strict=True)}


def greatest_quoted(sweep: Sweep, metric: str) -> float:
    """Past this value, the `metric` is a lead that only measures a baseline's deep null."""
    is_of_power = metric == "lead_db" and "min_sinr_db" not in sweep.summary.dtype.names
    return DEEP_NULL_DB if is_of_power else math.inf


def column_of(parameter: Parameter) -> str:
    """The summary's name for a parameter: its key, unless that names another column."""
    return "scheme_list" if parameter.key == "scheme" else parameter.key


def as_shown(sweep: Sweep, parameter: Parameter) -> tuple[list[Any], str]:
    """The parameter's column of the summary and its unit, as tables and figures give them."""
    column = sweep.summary[column_of(parameter)]
    unit = parameter.typed_unit or USUAL_UNITS.get(parameter.units, parameter.units)
    if parameter.units == "m" and not parameter.typed_unit and column.dtype != object:
        unit = unit_for(column).name
    if column.dtype == object or unit == parameter.units:
        return column.tolist(), parameter.units
    wavelength = math.nan
    if unit == typed_units.WAVELENGTH:
        first = next((point for point in sweep.points if isinstance(point, Run)), None)
        if first is None:  # every point failed, so none gives the carrier
            return column.tolist(), parameter.units
        wavelength = SPEED_OF_LIGHT / first.carrier_frequency
    return [typed_units.from_si(value, unit, wavelength) for value in column.tolist()], unit
